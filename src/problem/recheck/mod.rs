//! The last gate: nothing that a solver says about its answer is taken on trust.

mod describe;
mod failure;
mod repair_bound;
mod rules;
mod score;
mod start;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use self::{failure::RecheckFailure, start::StartCheck};
use self::{
    rules::Compliance,
    score::{ScoredAssignment, score_of},
};
use super::{
    Assignment, Bound, Budget, Frontier, FrontierPoint, Instance, Move, NEW, Objective, Report, Resolution, Seconds,
    Solution, StopReason, report::PartWithResources,
};

/// What a solver says it found.
pub(crate) struct Proposal {
    pub(crate) parts: Vec<u32>,
    /// The moved nodes, in the order to apply them.
    pub(crate) order: Vec<usize>,
    /// The moved and the new nodes, in batches.
    pub(crate) waves: Option<Vec<Vec<usize>>>,
    pub(crate) bound: Bound,
    /// The score of the relaxation.
    pub(crate) relaxation: Option<f64>,
    /// The budget that the method promises to keep, which only `lp_bicriteria` widens.
    pub(crate) allowance: Budget,
    pub(crate) stop_reason: StopReason,
    pub(crate) method: &'static str,
    pub(crate) frontier: Option<ProposedFrontier>,
    pub(crate) notes: Vec<String>,
}

pub(crate) struct ProposedFrontier {
    pub(crate) points: Vec<ProposedPoint>,
    pub(crate) knee: f64,
}

pub(crate) struct ProposedPoint {
    /// The moves or the cost, as the result shows it.
    pub(crate) amount: f64,
    pub(crate) budget: Budget,
    pub(crate) parts: Arc<[u32]>,
    pub(crate) bound: f64,
}

/// |bound − score| ÷ the larger of their magnitudes.
pub(crate) fn gap(score: f64, bound: f64) -> f64 {
    if score == bound { 0.0 } else { (bound - score).abs() / score.abs().max(bound.abs()) }
}

/// The gain as a share of the most that could be gained. `None` where the rules force a loss that may not be the least.
fn captured(start: f64, score: f64, bound: f64, optimal: bool) -> Option<f64> {
    if optimal { Some(1.0) } else { (start <= score && start < bound).then(|| (score - start) / (bound - start)) }
}

impl Instance {
    /// Rescores the proposal from the graph, checks every rule, and puts the user's names on it.
    pub(crate) fn recheck(&self, proposal: Proposal) -> Result<Solution, RecheckFailure> {
        let problem = self.problem;
        let (Compliance { violations, balanced, moves }, assignment) =
            rules::check(self, &proposal.parts, proposal.allowance)?;
        let feasible = violations.is_empty();
        let over_budget = self.tables.budget.moves.is_some_and(|limit| moves > limit);
        let comparable = feasible && !over_budget;
        let score = score_of(&self.model(), &proposal.parts);
        let bound = self.check_bound(proposal.bound.score, comparable.then_some(score))?;
        let gap = comparable.then(|| gap(score, bound));
        let optimal = comparable && Resolution::of(&self.model()).proves(score, bound);

        let (start, listed) = self.replay(&proposal, &assignment)?;
        let waves = proposal.waves.map(|waves| self.describe_waves(&waves, &assignment)).transpose()?;
        let parts = self.describe_parts(&assignment);
        let mut notes = [self.notes.clone(), proposal.notes].concat();
        notes.extend(self.note_empty_parts(&parts));
        if let Some(tau) = self.graph.sparsified() {
            notes.push(format!(
                "Values and bounds are those of the graph's sparsifier (τ = {tau}), not the original's."
            ));
        }
        let report = Report {
            objective: Objective {
                sense: problem.sense(),
                start: start.map(|score| problem.value(score)),
                value: problem.value(score),
                bound: problem.value(bound),
                gap,
                captured: start.filter(|_| comparable).and_then(|start| captured(start, score, bound, optimal)),
                bound_kind: Some(proposal.bound.kind),
                bound_is_probabilistic: Some(proposal.bound.is_probabilistic),
            },
            optimal,
            stop_reason: if optimal { StopReason::Optimal } else { proposal.stop_reason },
            moves: listed,
            placed: self.nodes.iter().filter(|node| node.home == NEW).count(),
            parts: PartWithResources::plain(&parts),
            parts_with_resources: parts,
            balanced,
            feasible,
            violations,
            moves_needed: (!feasible).then(|| repair_bound::moves_needed(self)),
            waves,
            over_budget,
            method: proposal.method.to_owned(),
            relaxation: proposal.relaxation.filter(|score| score.is_finite()).map(|score| problem.value(score)),
            seconds: Seconds { load: 0.0, solve: 0.0 },
            frontier: proposal.frontier.map(|frontier| self.recheck_frontier(frontier)).transpose()?,
            notes,
        };
        Ok(Solution { report, assignment: Assignment { added: self.added.clone(), ..assignment } })
    }

    /// Fails if an answer that keeps the rules has beaten the bound. Returns the bound to report.
    fn check_bound(&self, bound: f64, score: Option<f64>) -> Result<f64, RecheckFailure> {
        // The score is itself a rounded sum, so it may pass an exact bound by a few units in the last place.
        match score {
            _ if !bound.is_finite() => Err(RecheckFailure(format!("its bound is {}", self.problem.value(bound)))),
            Some(score) if bound < score && gap(score, bound) > 4.0 * f64::EPSILON => {
                let [value, bound] = [score, bound].map(|score| self.problem.value(score));
                Err(RecheckFailure(format!("its value is {value}, against a bound of {bound}")))
            }
            _ => Ok(score.map_or(bound, |score| bound.max(score))),
        }
    }

    fn recheck_frontier(&self, frontier: ProposedFrontier) -> Result<Frontier, RecheckFailure> {
        let recheck = |point: &ProposedPoint| {
            let balanced = rules::check(self, &point.parts, point.budget)?.0.violations.is_empty();
            let score = score_of(&self.model(), &point.parts);
            let bound = self.problem.value(self.check_bound(point.bound, balanced.then_some(score))?);
            Ok(FrontierPoint { budget: point.amount, value: self.problem.value(score), bound, balanced })
        };
        let located = |point: &ProposedPoint| {
            let at_budget = |RecheckFailure(cause)| format!("at the frontier's budget of {}, {cause}", point.amount);
            recheck(point).map_err(at_budget).map_err(RecheckFailure)
        };
        Ok(Frontier { points: frontier.points.iter().map(located).collect::<Result<_, _>>()?, knee: frontier.knee })
    }

    /// Applies the moves to the start one by one. Returns the start's score and the moves.
    fn replay(&self, proposal: &Proposal, assignment: &Assignment) -> Result<(Option<f64>, Vec<Move>), RecheckFailure> {
        let model = self.model();
        let problem = self.problem;
        if !problem.is_set() && !model.has_start() {
            return Ok((None, Vec::new()));
        }
        let mut replay = ScoredAssignment::new(&model, model.start_for(&proposal.parts));
        let start = replay.score();
        let mut moves = Vec::with_capacity(proposal.order.len());
        for &node in &proposal.order {
            let from = replay.parts()[node];
            let to = proposal.parts[node];
            if from == to {
                return Err(RecheckFailure("it lists a move that changes nothing".into()));
            }
            moves.push(Move {
                node: self.graph.name(node).to_owned(),
                from: assignment.labels[from as usize].clone(),
                to: assignment.labels[assignment.parts[node] as usize].clone(),
                change: problem.value(replay.apply(node, to)),
            });
        }
        if replay.parts() != proposal.parts {
            return Err(RecheckFailure("its moves do not lead to its assignment".into()));
        }
        Ok((Some(start), moves))
    }
}
