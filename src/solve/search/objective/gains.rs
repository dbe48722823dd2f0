//! The gains of all moves of one node.

use crate::{
    problem::{DistanceMatrix, Levels},
    solve::numerics::sparse_sums::SparseSums,
};

/// Under a matrix of distances, every part is listed if there are no more than this. A part that holds
/// no neighbour can then be the best one. Chosen by judgement.
const MAX_FULLY_LISTED_PARTS: usize = 64;

/// A node's *affinity* to a part is how much more it scores there than in a part that is far from all
/// its neighbours. For a plain cut, it is the weight of the node's edges into that part. The gain of a
/// move is the difference of two affinities.
///
/// With many parts, only those that hold a neighbour of the node are *listed*.
pub(in crate::solve) struct Gains<'s> {
    sums: Sums<'s>,
    reading: Reading<'s>,
    own: u32,
    internal_weight: f64,
}

/// A sum over the node's edges for each part, or for each group of parts.
#[derive(Clone, Copy)]
pub(super) enum Sums<'s> {
    Dense(&'s [f64]),
    Sparse(&'s SparseSums),
}

/// How the sums give the affinity to a part.
#[derive(Clone, Copy)]
pub(super) enum Reading<'s> {
    /// It is the part's own sum times a factor, which is the first for part 0 and the second otherwise.
    Scaled([f64; 2]),
    /// It is the total of the sums of the part's groups, each times the step of its level.
    ByLevel(&'s Levels),
    /// It is the total of all parts' sums, each times how much nearer that part is than the longest
    /// distance.
    ByDistance(&'s DistanceMatrix),
}

impl Sums<'_> {
    #[inline(always)]
    fn of(self, key: u32) -> f64 {
        match self {
            Self::Dense(row) => row[key as usize],
            Self::Sparse(sums) => sums.sum(key),
        }
    }

    /// Leaves out the levels below `first_level`.
    #[inline]
    fn by_level(self, levels: &Levels, part: u32, first_level: usize) -> f64 {
        levels
            .groups_of(part)
            .iter()
            .zip(levels.steps())
            .skip(first_level)
            .map(|(&group, step)| step * self.of(group))
            .sum()
    }

    fn by_distance(self, matrix: &DistanceMatrix, part: u32) -> f64 {
        let distances = matrix.row(part);
        let affinity = |other: u32| self.of(other) * (matrix.longest() - distances[other as usize]);
        match self {
            Self::Dense(row) => (0..row.len() as u32).map(affinity).sum(),
            Self::Sparse(sums) => sums.keys().iter().copied().map(affinity).sum(),
        }
    }
}

impl<'s> Gains<'s> {
    /// The gains of a node that is in the part `own`.
    #[inline(always)]
    pub(super) fn new(sums: Sums<'s>, reading: Reading<'s>, own: u32) -> Self {
        let mut gains = Self { sums, reading, own, internal_weight: 0.0 };
        gains.internal_weight = gains.to(own);
        gains
    }

    /// The gain of moving to any one part.
    #[inline(always)]
    pub(in crate::solve::search) fn to(&self, part: u32) -> f64 {
        let affinity = match self.reading {
            Reading::Scaled(factors) => factors[usize::from(part != 0)] * self.sums.of(part),
            Reading::ByLevel(levels) => self.sums.by_level(levels, part, 0),
            Reading::ByDistance(matrix) => self.sums.by_distance(matrix, part),
        };
        affinity - self.internal_weight
    }

    /// The node's affinity to its own part. For a plain cut, this is the weight of its edges within
    /// that part.
    #[inline(always)]
    pub(in crate::solve::search) fn internal_weight(&self) -> f64 {
        self.internal_weight
    }

    /// Visits each listed part other than the node's own, with the gain of moving there.
    #[inline(always)]
    pub(in crate::solve::search) fn for_each_listed(&self, mut visit: impl FnMut(u32, f64)) {
        // One loop serves both kinds of list, so that `visit` is compiled only once.
        let keys = self.listed_keys();
        let part_count = self.part_count();
        for index in 0..keys.map_or(part_count, <[u32]>::len) {
            let part = keys.map_or(index as u32, |keys| keys[index]);
            if part != self.own && (part as usize) < part_count {
                visit(part, self.to(part));
            }
        }
    }

    #[inline(always)]
    pub(in crate::solve::search) fn is_listed(&self, part: u32) -> bool {
        self.lists_every_part() || matches!(self.sums, Sums::Sparse(sums) if sums.contains(part))
    }

    #[inline(always)]
    pub(in crate::solve::search) fn lists_every_part(&self) -> bool {
        self.listed_keys().is_none()
    }

    /// With levels, a part that holds no neighbour is still a good target if it is near one that does.
    /// This returns the listed part near which such a move gains most, with that gain.
    #[inline(always)]
    pub(in crate::solve::search) fn best_neighborhood(&self) -> Option<(u32, f64)> {
        let Reading::ByLevel(levels) = self.reading else { return None };
        let parts = self.listed_keys()?.iter().copied().filter(|&key| (key as usize) < levels.part_count());
        let gain_near = |part: u32| self.sums.by_level(levels, part, 1) - self.internal_weight;
        parts.map(|part| (part, gain_near(part))).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The listed parts and groups, or `None` if every part is listed.
    #[inline(always)]
    fn listed_keys(&self) -> Option<&'s [u32]> {
        match (self.sums, self.reading) {
            (_, Reading::ByDistance(matrix)) if matrix.part_count() <= MAX_FULLY_LISTED_PARTS => None,
            (Sums::Dense(_), _) => None,
            (Sums::Sparse(sums), _) => Some(sums.keys()),
        }
    }

    /// The keys below this number are parts.
    #[inline(always)]
    fn part_count(&self) -> usize {
        match (self.sums, self.reading) {
            (_, Reading::ByLevel(levels)) => levels.part_count(),
            (_, Reading::ByDistance(matrix)) => matrix.part_count(),
            (Sums::Dense(row), Reading::Scaled(_)) => row.len(),
            (Sums::Sparse(_), Reading::Scaled(_)) => usize::MAX,
        }
    }
}

/// The number of parts whose gains are computed when a node with edges into `adjacent` parts is rated
/// under a matrix.
pub(super) fn parts_listed_under(matrix: &DistanceMatrix, adjacent: usize) -> usize {
    if matrix.part_count() <= MAX_FULLY_LISTED_PARTS { matrix.part_count() } else { adjacent }
}
