//! The cycle inequalities that are in the LP.
//!
//! No cut crosses a cycle an odd number of times, and no clustering exactly once. So for an odd set F of a cycle's edges
//! (one edge, for a clustering), `Σ_F (1 − d) + Σ_rest d ≥ 1`.

use hashbrown::HashSet;

/// An edge of a cycle, and whether it is in F.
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

    /// Its term in the inequality, when its edge has the value `cut`.
    #[inline]
    pub(super) fn length(self, cut: f32) -> f32 {
        if self.is_in_odd_set() { 1.0 - cut } else { cut }
    }
}

#[derive(Clone)]
pub(super) struct Cycle {
    literals: std::ops::Range<u32>,
    fingerprint: u64,
    /// Never negative.
    pub(super) multiplier: f32,
    /// The rounds since the multiplier was last positive.
    pub(super) idle_rounds: u32,
}

#[derive(Clone, Default)]
pub(super) struct Pool {
    pub(super) cycles: Vec<Cycle>,
    literals: Vec<Literal>,
    /// Two cycles with one fingerprint would only keep the second out.
    fingerprints: HashSet<u64, foldhash::fast::FixedState>,
}

impl Pool {
    #[inline]
    pub(super) fn literals(&self, cycle: &Cycle) -> &[Literal] {
        &self.literals[cycle.literals.start as usize..cycle.literals.end as usize]
    }

    /// The lengths of all cycles together.
    pub(super) fn size(&self) -> usize {
        self.literals.len()
    }

    /// Adds a cycle whose literals are sorted, unless it is here already. Says whether it did.
    pub(super) fn add(&mut self, literals: &[Literal]) -> bool {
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
    }

    pub(super) fn bytes(&self) -> usize {
        4 * self.literals.len() + 40 * self.cycles.len()
    }
}
