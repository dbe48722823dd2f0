//! How much work a search does when the job has no time limit.
//!
//! It always does a base amount, and then goes on in epochs for as long as its answer keeps
//! improving. Only work is counted, and never time, so the result is repeatable. A *pass* is as much
//! work as the graph has nodes and arcs.

use super::scheduler::{can_partition_afresh, is_small_packing, starts_from_nothing};
use crate::problem::{Model, Problem, Standing};

/// The base effort has a fixed part, chosen so that it takes a tenth of a second or two.
const FIXED_WORK: f64 = 1e8;

/// A small graph gets no more than this many passes. More found no better answers.
const MAX_BASE_PASSES: f64 = 8000.0;

/// Limits on the parts make a job hard however few edges it has, so such a job may instead get this
/// multiple of the cube of its nodes. Measured on jobs of 28 to 60 nodes with tight limits.
const PACKING_WORK_FACTOR: f64 = 300.0;

/// The passes that are added to the fixed part. They allow a round or two of refining a start, or one
/// cycle from nothing.
const PASSES_TO_REFINE: f64 = 20.0;
const PASSES_TO_BUILD: f64 = 150.0;

/// A search that keeps improving may do this many times the base effort, but no more than the
/// fixed amount and the passes together. On 200,000 edges that takes about two seconds.
const MAX_EFFORTS: f64 = 8.0;
const MAX_FIXED_WORK: f64 = 4.5e8;
const MAX_PASSES: f64 = 300.0;

/// A small packing improves in rare jumps, so its first epoch has this many base efforts instead of
/// one. Measured on the same jobs as [`PACKING_WORK_FACTOR`].
const PACKING_FIRST_EFFORTS: f64 = 2.0;

/// Each epoch after the first multiplies the work done so far by this factor.
const EPOCH_GROWTH: f64 = 1.5;

/// The search has stalled if its last two epochs, which are over half of its work, have gained less
/// than this share of what is at stake. Chosen by judgement.
const STALL_SHARE: f64 = 1e-3;

/// One or two rounds can fail by chance, so no stall is declared from fewer than this many, unless
/// they have taken [`MAX_FIXED_WORK`].
const MIN_ROUNDS_TO_STALL: usize = 4;

/// The most memory that the tabu search for the places of the parts takes.
const PERMUTATION_BYTES: usize = 2 << 20;

/// The work that each thread spends on searching at the least. The bounds get their work in
/// proportion to this.
pub(in crate::solve) fn base_effort(model: &Model) -> f64 {
    let size = model.graph.size() as f64;
    let passes =
        if can_partition_afresh(model) || starts_from_nothing(model) { PASSES_TO_BUILD } else { PASSES_TO_REFINE };
    let for_packing =
        if model.rules.has_limits() { PACKING_WORK_FACTOR * (model.nodes.len() as f64).powi(3) } else { 0.0 };
    (MAX_BASE_PASSES * size).max(for_packing).min(FIXED_WORK + passes * size)
}

/// The work of each thread in the first epoch.
pub(super) fn first_effort(model: &Model) -> f64 {
    base_effort(model) * if is_small_packing(model) { PACKING_FIRST_EFFORTS } else { 1.0 }
}

/// The work after which each thread stops, even if it is still improving.
pub(super) fn max_effort(model: &Model) -> f64 {
    (MAX_EFFORTS * base_effort(model)).min(MAX_FIXED_WORK + MAX_PASSES * model.graph.size() as f64)
}

/// Whether a first cycle that has taken this much work is the whole search. On a graph so large, the
/// few further rounds that would fit gain next to nothing.
pub(super) fn is_enough_for_one_cycle(model: &Model, work: f64) -> bool {
    can_partition_afresh(model) && work >= MAX_FIXED_WORK
}

/// An estimate of the most bytes that a search on this many threads takes.
pub(in crate::solve) fn memory(model: &Model, threads: usize) -> usize {
    let bytes_per_arc = if model.problem == Problem::MinCut && model.rules.has_capacities() { 48 } else { 24 };
    let groups = model.distances.group_count(model.part_count);
    // A pin has a count on each level of the topology, in the state of the job and in that of a cycle.
    let pins = model.graph.hyperedges().map_or(0, |hyperedges| hyperedges.pin_count());
    let pin_counts = 16 * pins * model.distances.steps().len();
    let of_distances =
        if model.distances.is_uniform() { 0 } else { PERMUTATION_BYTES + 8 * model.distances.values().len() };
    threads * (bytes_per_arc * model.graph.size() + 200 * model.nodes.len() + 100 * groups + pin_counts + of_distances)
}

/// Where a search stood at the end of an epoch.
#[derive(Clone, Copy)]
pub(super) struct Milestone {
    pub(super) work: f64,
    pub(super) rounds: usize,
    pub(super) standing: Standing,
}

/// Decides after each epoch whether the search goes on.
pub(super) struct Epochs {
    first_length: f64,
    /// The score of the answer with which the search began, if that kept the rules.
    first_score: Option<f64>,
    milestones: Vec<Milestone>,
}

impl Epochs {
    pub(super) fn new(first_length: f64, first: Standing) -> Self {
        Self { first_length, first_score: first.is_feasible().then_some(first.score), milestones: Vec::new() }
    }

    pub(super) fn first_length(&self) -> f64 {
        self.first_length
    }

    /// Records the end of an epoch. Returns the work of the next, or `None` if the search has stalled.
    pub(super) fn next_length(&mut self, now: Milestone) -> Option<f64> {
        let earlier = self.milestones.iter().rev().take(2).next_back();
        let has_stalled =
            now.work >= self.first_length && earlier.is_some_and(|earlier| self.has_stalled(earlier, &now));
        self.milestones.push(now);
        (!has_stalled).then_some((EPOCH_GROWTH - 1.0) * now.work.max(self.first_length()))
    }

    fn has_stalled(&self, earlier: &Milestone, now: &Milestone) -> bool {
        // An answer that breaks a rule is of little use, so the search does not give up on those.
        if !earlier.standing.is_feasible() {
            return false;
        }
        // Under a small budget, what can be gained is far less than the score.
        let score = now.standing.score;
        let at_stake = self.first_score.map_or(score.abs(), |first| (score - first).min(score.abs()));
        let has_had_its_chance = now.rounds - earlier.rounds >= MIN_ROUNDS_TO_STALL || now.work >= MAX_FIXED_WORK;
        has_had_its_chance && score - earlier.standing.score <= STALL_SHARE * at_stake
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The work, in first epochs, after which a search stops whose score follows `score_at`.
    fn stops_after(score_at: impl Fn(f64) -> f64) -> f64 {
        let standing = |work| Standing { violation: 0.0, score: score_at(work), moves: 0 };
        let mut epochs = Epochs::new(1.0, standing(0.0));
        let mut work = epochs.first_length();
        while work < 100.0
            && let Some(length) =
                epochs.next_length(Milestone { work, rounds: (100.0 * work) as usize, standing: standing(work) })
        {
            work += length;
        }
        work
    }

    #[test]
    fn the_search_goes_on_while_it_gains_and_stops_when_it_stalls() {
        assert_eq!(stops_after(|_| -1e6), EPOCH_GROWTH);
        assert_eq!(stops_after(|work| -1e6 + 100.0 * work.min(0.5)), EPOCH_GROWTH);
        assert!((4.0..14.0).contains(&stops_after(|work| -1e6 + 100.0 * work.min(4.0))));
        assert!(stops_after(|work| -1e6 + 100.0 * work) >= 100.0);
    }
}
