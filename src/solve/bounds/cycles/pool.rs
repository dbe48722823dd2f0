//! The pool of cycle inequalities that are currently in the LP.
//!
//! A cut never crosses a cycle an odd number of times, and a clustering never crosses it exactly
//! once. Therefore `Σ_F (1 − d) + Σ_rest d ≥ 1` holds for every odd subset F of a cycle's edges.
//! For a clustering, F must be a single edge.

use hashbrown::HashSet;

/// An edge of a cycle, together with whether it is in the odd set F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    #[inline]
    pub(super) fn new(edge: u32, is_in_odd_set: bool) -> Self {
        Self(edge << 1 | u32::from(is_in_odd_set))
    }

    #[inline]
    pub(super) fn edge(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(super) fn is_in_odd_set(self) -> bool {
        self.0 & 1 == 1
    }

    /// Returns the literal's term in the inequality when its edge has the value `cut`.
    #[inline]
    pub(super) fn length(self, cut: f32) -> f32 {
        if self.is_in_odd_set() { 1.0 - cut } else { cut }
    }
}

#[derive(Clone)]
pub(super) struct Cycle {
    literals: std::ops::Range<u32>,
    fingerprint: u64,
    /// The inequality's Lagrange multiplier, which is never negative.
    pub(super) multiplier: f32,
    /// The number of rounds since the multiplier was last positive.
    pub(super) idle_rounds: u32,
}

#[derive(Clone, Default)]
pub(super) struct CyclePool {
    pub(super) cycles: Vec<Cycle>,
    literals: Vec<Literal>,
    /// The hashes of the cycles, for finding duplicates. A collision is harmless, because it only
    /// keeps a cycle out of the pool.
    fingerprints: HashSet<u64, foldhash::fast::FixedState>,
}

impl CyclePool {
    #[inline]
    pub(super) fn literals(&self, cycle: &Cycle) -> &[Literal] {
        &self.literals[cycle.literals.start as usize..cycle.literals.end as usize]
    }

    /// Returns the total length of the cycles.
    pub(super) fn size(&self) -> usize {
        self.literals.len()
    }

    /// Adds a cycle whose literals are sorted, unless it is already in the pool. Returns whether it
    /// was added.
    pub(super) fn add(&mut self, literals: &[Literal]) -> bool {
        debug_assert!(literals.is_sorted());
        let mix = |hash: u64, literal: &Literal| {
            (hash.rotate_left(26) ^ u64::from(literal.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let fingerprint = literals.iter().fold(1, mix);
        let start = self.literals.len() as u32;
        let is_new = self.fingerprints.insert(fingerprint);
        if is_new {
            self.literals.extend(literals);
            self.cycles.push(Cycle {
                literals: start..self.literals.len() as u32,
                fingerprint,
                multiplier: 0.0,
                idle_rounds: 0,
            });
        }
        is_new
    }

    pub(super) fn retain(&mut self, keep: impl Fn(&Cycle, &[Literal]) -> bool) {
        let mut end = 0;
        self.cycles.retain_mut(|cycle| {
            let range = cycle.literals.start as usize..cycle.literals.end as usize;
            if !keep(cycle, &self.literals[range.clone()]) {
                self.fingerprints.remove(&cycle.fingerprint);
                return false;
            }
            self.literals.copy_within(range.clone(), end);
            cycle.literals = end as u32..(end + range.len()) as u32;
            end += range.len();
            true
        });
        self.literals.truncate(end);
        debug_assert_eq!(self.fingerprints.len(), self.cycles.len());
    }

    pub(super) fn bytes(&self) -> usize {
        4 * self.literals.len() + 40 * self.cycles.len()
    }
}
