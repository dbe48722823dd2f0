//! What a unit of weight costs between two parts.

use std::ops::Range;

/// The distances between the parts of a `min_cut` job.
///
/// Uniform distances and levels are both described as a hierarchy. Its level 0 consists of the parts
/// themselves, and each further level of larger *groups* of parts. The groups of all levels share
/// one numbering, in which a part's group on level 0 has the part's own number. Two parts are as
/// far apart as the sum of the *steps* of the levels on which their groups differ.
#[derive(Clone, Debug, Default)]
pub(crate) enum Distances {
    /// Any two parts are at distance 1.
    #[default]
    Uniform,
    Levels(Levels),
    /// The distances follow no hierarchy, so the methods about levels must not be used.
    Matrix(DistanceMatrix),
}

impl Distances {
    pub(crate) const UNIFORM: &'static Self = &Self::Uniform;

    #[inline(always)]
    pub(crate) fn is_uniform(&self) -> bool {
        matches!(self, Self::Uniform)
    }

    pub(super) fn is_matrix(&self) -> bool {
        matches!(self, Self::Matrix(_))
    }

    /// The distance as the request gave it. It is 0 between a part and itself.
    #[inline]
    pub(crate) fn between(&self, a: u32, b: u32) -> f64 {
        match self {
            Self::Uniform => f64::from(a != b),
            Self::Levels(levels) => levels.between(a, b),
            Self::Matrix(matrix) => matrix.row(a)[b as usize],
        }
    }

    /// Numbers among which are all the distances between two different parts.
    pub(crate) fn values(&self) -> &[f64] {
        match self {
            Self::Uniform => &[1.0],
            Self::Levels(levels) => &levels.distances[1..],
            Self::Matrix(matrix) => &matrix.entries,
        }
    }

    /// The smallest positive distance and the largest one. Both are 1 if none is positive.
    #[inline]
    pub(crate) fn extremes(&self) -> [f64; 2] {
        match self {
            Self::Uniform => [1.0; 2],
            Self::Levels(_) => extremes(self.values()),
            Self::Matrix(matrix) => matrix.extremes,
        }
    }

    /// These distances, each multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let scale = |values: &[f64]| values.iter().map(|value| value * factor).collect();
        match self {
            Self::Uniform => Self::Uniform,
            Self::Levels(levels) => Self::Levels(Levels {
                distances: scale(&levels.distances),
                steps: scale(&levels.steps),
                ..levels.clone()
            }),
            Self::Matrix(matrix) => Self::Matrix(DistanceMatrix::new(matrix.part_count, scale(&matrix.entries))),
        }
    }

    /// The step of each level, from level 0 outwards. The steps of the outer levels are positive.
    #[inline(always)]
    pub(crate) fn steps(&self) -> &[f64] {
        match self {
            Self::Levels(levels) => &levels.steps,
            _ => &[1.0],
        }
    }

    /// The group that holds `part` on `level`.
    #[inline(always)]
    pub(crate) fn group(&self, part: u32, level: usize) -> u32 {
        match self {
            Self::Levels(levels) => levels.groups_of(part)[level],
            _ => part,
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        match self {
            Self::Uniform => 0,
            Self::Levels(levels) => 4 * (levels.groups.len() + levels.parts.len()) + 16 * levels.spans.len(),
            Self::Matrix(matrix) => 8 * matrix.entries.len(),
        }
    }

    /// The number of groups on all levels together, for a job with this many parts.
    pub(crate) fn group_count(&self, part_count: usize) -> usize {
        match self {
            Self::Levels(levels) => levels.spans.len(),
            _ => part_count,
        }
    }
}

fn extremes(distances: &[f64]) -> [f64; 2] {
    let positive = || distances.iter().copied().filter(|&distance| distance > 0.0);
    [positive().reduce(f64::min).unwrap_or(1.0), positive().reduce(f64::max).unwrap_or(1.0)]
}

/// Distances that depend only on the outermost level of a hierarchy on which two parts differ.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    /// The distance between two parts whose groups differ on 0, 1, 2, … levels.
    distances: Vec<f64>,
    steps: Vec<f64>,
    /// The groups of each part, from level 0 outwards.
    groups: Vec<u32>,
    /// All parts, in an order in which those of each group are consecutive.
    parts: Vec<u32>,
    /// For each group, the positions of its parts in that order.
    spans: Vec<Range<u32>>,
}

impl Levels {
    /// Builds the hierarchy from its outer levels, the outermost first. Each has its distance, and
    /// for each part a number that the parts of one group share. Every group must lie within one
    /// group of the level before it, and the distances must not grow inwards.
    ///
    /// A level is left out if it has only one group, or the same distance as the next one inwards.
    pub(crate) fn new(part_count: usize, outer_levels: &[(f64, &[u32])], part_distance: f64) -> Self {
        let mut distances = vec![0.0, part_distance];
        let mut kept: Vec<&[u32]> = Vec::new();
        for &(distance, names) in outer_levels.iter().rev() {
            if distance > distances[distances.len() - 1] && names.iter().any(|&name| name != names[0]) {
                distances.push(distance);
                kept.push(names);
            }
        }
        let mut parts: Vec<u32> = (0..part_count as u32).collect();
        kept.iter().for_each(|names| parts.sort_by_key(|&part| names[part as usize]));

        let depth = kept.len() + 1;
        let mut groups = vec![0; depth * part_count];
        let mut spans = vec![0..0; part_count];
        for (position, &part) in (0..).zip(&parts) {
            groups[part as usize * depth] = part;
            spans[part as usize] = position..position + 1;
        }
        for (level, names) in (1..).zip(kept) {
            let mut position = 0;
            for members in parts.chunk_by(|&a, &b| names[a as usize] == names[b as usize]) {
                members.iter().for_each(|&part| groups[part as usize * depth + level] = spans.len() as u32);
                spans.push(position..position + members.len() as u32);
                position += members.len() as u32;
            }
        }
        let steps = distances.windows(2).map(|pair| pair[1] - pair[0]).collect();
        Self { distances, steps, groups, parts, spans }
    }

    #[inline(always)]
    pub(crate) fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// See [`Distances::steps`].
    #[inline(always)]
    pub(crate) fn steps(&self) -> &[f64] {
        &self.steps
    }

    /// The groups that hold `part`, from level 0 outwards.
    #[inline(always)]
    pub(crate) fn groups_of(&self, part: u32) -> &[u32] {
        let depth = self.steps.len();
        &self.groups[part as usize * depth..][..depth]
    }

    /// The parts that `group` holds.
    #[inline]
    pub(crate) fn parts_of(&self, group: u32) -> &[u32] {
        let Range { start, end } = self.spans[group as usize];
        &self.parts[start as usize..end as usize]
    }

    #[inline]
    fn between(&self, a: u32, b: u32) -> f64 {
        self.distances[self.groups_of(a).iter().zip(self.groups_of(b)).filter(|(a, b)| a != b).count()]
    }
}

/// A symmetric matrix of distances with zeros on its diagonal. It need not be a metric.
#[derive(Clone, Debug)]
pub(crate) struct DistanceMatrix {
    part_count: usize,
    entries: Vec<f64>,
    extremes: [f64; 2],
}

impl DistanceMatrix {
    /// `entries` holds the rows one after another.
    pub(crate) fn new(part_count: usize, entries: Vec<f64>) -> Self {
        debug_assert_eq!(entries.len(), part_count * part_count);
        Self { part_count, extremes: extremes(&entries), entries }
    }

    #[inline(always)]
    pub(crate) fn part_count(&self) -> usize {
        self.part_count
    }

    /// The largest distance, or 1 if none is positive.
    #[inline(always)]
    pub(crate) fn longest(&self) -> f64 {
        self.extremes[1]
    }

    /// The distances from `part` to all parts.
    #[inline(always)]
    pub(crate) fn row(&self, part: u32) -> &[f64] {
        &self.entries[part as usize * self.part_count..][..self.part_count]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_of_the_levels_that_differ_add_up_to_the_distance() {
        let regions = [1, 0, 1, 0, 1];
        let zones = [7, 3, 5, 3, 7];
        let racks = [0, 1, 2, 3, 4];
        let outer_levels = [(500.0, &[0; 5][..]), (100.0, &regions), (10.0, &zones), (1.0, &racks)];
        let levels = Levels::new(5, &outer_levels, 1.0);
        assert_eq!(levels.parts_of(levels.groups_of(0)[1]), [0, 4]);
        assert_eq!(levels.parts_of(levels.groups_of(0)[2]), [2, 0, 4]);
        let distances = Distances::Levels(levels);
        assert_eq!(distances.steps(), [1.0, 9.0, 90.0]);
        for (part, expected) in (0..).zip([0.0, 100.0, 10.0, 100.0, 1.0]) {
            let differs = |&(level, _): &(usize, &f64)| distances.group(0, level) != distances.group(part, level);
            let by_steps: f64 = distances.steps().iter().enumerate().filter(differs).map(|(_, step)| step).sum();
            assert_eq!([distances.between(0, part), by_steps], [expected; 2]);
        }
    }
}
