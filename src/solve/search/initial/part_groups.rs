//! Divides the parts into groups for recursive bisection and for multisection, so that the first cuts
//! separate the parts that are furthest apart. This is dual recursive bipartitioning (Pellegrini, 1994, "Static
//! mapping by dual recursive bipartitioning of process architecture graphs").

use ordered_float::OrderedFloat;

use crate::problem::{DistanceMatrix, Distances, Levels};

/// Returns two sets that are not empty, given two or more parts.
pub(super) fn halve(parts: &[u32], distances: &Distances) -> [Vec<u32>; 2] {
    let mut first = parts.to_vec();
    let size = match distances {
        Distances::Uniform => parts.len() / 2,
        Distances::Levels(levels) => order_by_level(&mut first, levels),
        Distances::Matrix(matrix) => order_by_distance(&mut first, matrix),
    };
    let second = first.split_off(size);
    [first, second]
}

/// Returns two or more groups, given two or more parts. They are the groups of the outermost level on which
/// the parts differ. Under a matrix they are two halves, unless all the parts are equally far apart.
pub(in crate::solve::search) fn subgroups(parts: &[u32], distances: &Distances) -> Vec<Vec<u32>> {
    if let Distances::Levels(levels) = distances {
        let mut parts = parts.to_vec();
        let level = sort_by_outermost_group(&mut parts, levels);
        return parts
            .chunk_by(|&a, &b| distances.group(a, level) == distances.group(b, level))
            .map(<[u32]>::to_vec)
            .collect();
    }
    let first_distance = distances.between(parts[0], parts[1]);
    let is_equidistant = |&a: &u32| parts.iter().all(|&b| a == b || distances.between(a, b) == first_distance);
    if parts.iter().all(is_equidistant) {
        parts.iter().map(|&part| vec![part]).collect()
    } else {
        halve(parts, distances).into()
    }
}

/// What the parts of `group` hold together of a quantity with this `total`. A part without a limit holds all of it.
pub(in crate::solve::search) fn capacity_of_group(
    group: &[u32],
    total: f64,
    capacity_of: &dyn Fn(usize) -> f64,
) -> f64 {
    group.iter().map(|&part| Some(capacity_of(part as usize)).filter(|most| most.is_finite()).unwrap_or(total)).sum()
}

/// Sorts the parts by their groups on the outermost level on which they differ, and returns that level.
fn sort_by_outermost_group(parts: &mut [u32], levels: &Levels) -> usize {
    let group = |part: u32, level: usize| levels.groups_of(part)[level];
    let differ_on = |&level: &usize| parts.iter().any(|&part| group(part, level) != group(parts[0], level));
    let level = (0..levels.groups_of(parts[0]).len()).rev().find(differ_on).unwrap_or(0);
    parts.sort_by_key(|&part| group(part, level));
    level
}

/// Sorts the parts by their groups on the outermost level on which they differ, and returns the position
/// of the border between two such groups that is nearest the middle.
fn order_by_level(parts: &mut [u32], levels: &Levels) -> usize {
    let level = sort_by_outermost_group(parts, levels);
    let group = |part: u32, level: usize| levels.groups_of(part)[level];
    let borders = (1..parts.len()).filter(|&index| group(parts[index - 1], level) != group(parts[index], level));
    borders.min_by_key(|index| (2 * index).abs_diff(parts.len())).unwrap_or(1)
}

/// Grows a set from the most remote part, always by the part that is nearest to it on average. Returns the
/// size at which the distances between the set and the rest exceed the mean by the largest total.
fn order_by_distance(parts: &mut [u32], matrix: &DistanceMatrix) -> usize {
    let count = parts.len();
    let distance = |a: u32, b: u32| matrix.row(a)[b as usize];
    // Each entry is a part, its total distance to all parts, and its total distance to the set.
    let with_totals = |&part: &u32| (part, parts.iter().map(|&other| distance(part, other)).sum::<f64>(), 0.0);
    let mut rest: Vec<(u32, f64, f64)> = parts.iter().map(with_totals).collect();
    let mean = rest.iter().map(|entry| entry.1).sum::<f64>() / (count * (count - 1)) as f64;
    let mut across = 0.0;
    let mut best = (f64::NEG_INFINITY, 1);
    for size in 1..=count {
        let nearest = (0..rest.len()).min_by_key(|&index| (OrderedFloat(rest[index].2), OrderedFloat(-rest[index].1)));
        let (part, to_all, to_set) = rest.swap_remove(nearest.unwrap_or(0));
        parts[size - 1] = part;
        rest.iter_mut().for_each(|entry| entry.2 += distance(part, entry.0));
        across += to_all - 2.0 * to_set;
        // Taking slightly less than the mean favours even sizes where all distances are equal.
        let excess = across - (0.999 * mean - f64::MIN_POSITIVE) * (size * (count - size)) as f64;
        if size < count && excess > best.0 {
            best = (excess, size);
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_furthest_parts_are_separated_first_whether_by_levels_or_by_a_matrix() {
        let levels = Levels::new(8, &[(50.0, &[0, 1, 0, 1, 1, 0, 1, 1]), (5.0, &[0, 1, 2, 1, 3, 0, 3, 3])], 1.0);
        let levels = Distances::Levels(levels);
        let matrix = DistanceMatrix::new(8, (0..64).map(|index| levels.between(index / 8, index % 8)).collect());
        for distances in [Distances::Matrix(matrix), levels] {
            let sorted_halves = |parts: &[u32]| {
                let mut halves = halve(parts, &distances);
                halves.iter_mut().for_each(|half| half.sort_unstable());
                halves.sort();
                halves
            };
            assert_eq!(sorted_halves(&[0, 1, 2, 3, 4, 5, 6, 7]), [vec![0, 2, 5], vec![1, 3, 4, 6, 7]]);
            assert_eq!(sorted_halves(&[1, 3, 4, 6, 7]), [vec![1, 3], vec![4, 6, 7]]);
        }
    }
}
