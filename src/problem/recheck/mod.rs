//! Checks a solver's answer independently before it becomes a result.
//!
//! The score is recomputed from the graph and every rule is checked again, by code that the solvers
//! do not share. Nothing that a solver claims about its answer is taken on trust.

mod counted;
mod describe;
mod failure;
mod goal;
mod hyperedges;
mod repair_bound;
mod rules;
mod score;
mod start;
#[cfg(test)]
mod tests;
mod waves;

use std::sync::Arc;

pub(crate) use self::{
    failure::RecheckFailure,
    repair_bound::{is_infeasible_by_counting, least_cost},
    start::StartCheck,
};
use self::{rules::Compliance, score::score_of};
pub(super) use self::{
    rules::{Quantity, SLACK, count_pieces, for_message},
    score::ScoredAssignment,
};
use super::{
    Assignment, Bound, Budget, Frontier, FrontierPoint, Instance, Metric, Move, NEW, Objective, Report, Resolution,
    Seconds, Solution, StatedRule, StopReason, report::PartWithResources,
};

/// The answer that a solver claims to have found, before it is rechecked.
pub(crate) struct Proposal {
    pub(crate) parts: Vec<u32>,
    /// The moved nodes, in the order to apply them.
    pub(crate) order: Vec<usize>,
    /// The moved nodes and the new nodes, grouped into waves, if the job asked for that.
    pub(crate) waves: Option<Vec<Vec<usize>>>,
    pub(crate) bound: Bound,
    /// The value of the relaxation that a named method solved, as a score.
    pub(crate) relaxation: Option<f64>,
    /// The budget that the method promises to respect. It is the job's own budget, except that
    /// `lp_bicriteria` allows itself more moves.
    pub(crate) allowance: Budget,
    pub(crate) stop_reason: StopReason,
    pub(crate) method: &'static str,
    pub(crate) frontier: Option<ProposedFrontier>,
    pub(crate) notes: Vec<String>,
    /// A lower bound on what the job's goal minimises. It is not read for a job without a goal.
    pub(crate) goal_bound: f64,
    /// Rules that cannot hold together, if it is proved that the job has no feasible answer.
    pub(crate) conflict: Option<Vec<StatedRule>>,
}

/// The trade-off between the budget and the objective, before it is rechecked.
pub(crate) struct ProposedFrontier {
    pub(crate) points: Vec<ProposedPoint>,
    pub(crate) knee: f64,
}

/// The answer and the bound that a solver claims for one budget of the frontier.
pub(crate) struct ProposedPoint {
    /// The number of moves or the cost that the result shows for this point.
    pub(crate) amount: f64,
    pub(crate) budget: Budget,
    pub(crate) parts: Arc<[u32]>,
    pub(crate) bound: f64,
}

/// Returns the relative gap, which is |bound − score| divided by the larger of their magnitudes.
pub(crate) fn gap(score: f64, bound: f64) -> f64 {
    if score == bound { 0.0 } else { (bound - score).abs() / score.abs().max(bound.abs()) }
}

/// Returns the gain as a fraction of the largest gain that the bound allows. Returns `None` if the
/// answer is not optimal and there is no gain to compare, as when the rules force a loss.
fn captured(start: f64, score: f64, bound: f64, optimal: bool) -> Option<f64> {
    if optimal { Some(1.0) } else { (start <= score && start < bound).then(|| (score - start) / (bound - start)) }
}

impl Instance {
    /// Recomputes the proposal's score from the graph, checks every rule, and builds the result
    /// with the user's labels and node ids.
    pub(crate) fn recheck(&self, proposal: Proposal) -> Result<Solution, RecheckFailure> {
        let problem = self.problem;
        let (Compliance { violations, balanced, moves }, assignment) =
            rules::check(self, &proposal.parts, proposal.allowance)?;
        let feasible = violations.is_empty();
        let over_budget = self.tables.budget.moves.is_some_and(|limit| moves > limit);
        let comparable = feasible && !over_budget;
        let score = score_of(&self.model(), &proposal.parts);
        self.check_volume(&proposal.parts, score)?;
        let bound = self.check_bound(proposal.bound.score, comparable.then_some(score))?;
        let gap = comparable.then(|| gap(score, bound));
        let is_value_proved = comparable && Resolution::of(&self.model()).proves(score, bound);
        let goal = self.check_goal(&proposal.parts, comparable.then_some(score), proposal.goal_bound)?;
        let optimal = is_value_proved && !goal.is_open;
        if comparable && proposal.conflict.is_some() {
            return Err(RecheckFailure("it keeps rules that are said to conflict".into()));
        }
        // An answer that is over the budget can keep rules that no answer within the budget does.
        let conflict = proposal.conflict.as_deref().filter(|_| !feasible).map(|rules| self.describe_conflict(rules));

        let (start, listed) = self.replay(&proposal, &assignment)?;
        let waves =
            proposal.waves.zip(self.waves).map(|(waves, limits)| self.describe_waves(&waves, limits, &assignment));
        let (waves, notes_on_waves) = waves.transpose()?.unzip();
        let parts = self.describe_parts(&assignment);
        let mut notes = [self.notes.clone(), proposal.notes, notes_on_waves.unwrap_or_default()].concat();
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
                captured: start.filter(|_| comparable).and_then(|start| captured(start, score, bound, is_value_proved)),
                bound_kind: Some(proposal.bound.kind),
                bound_is_probabilistic: Some(proposal.bound.is_probabilistic),
            },
            counted: self.describe_counted(&assignment.parts),
            optimal,
            stop_reason: match proposal.stop_reason {
                _ if optimal => StopReason::Optimal,
                _ if conflict.is_some() => StopReason::Infeasible,
                reason => reason,
            },
            moves: listed,
            placed: self.nodes.iter().filter(|node| node.home == NEW).count(),
            placements: self.describe_placements(&assignment),
            parts: PartWithResources::plain(&parts),
            parts_with_resources: parts,
            balanced,
            feasible,
            violations,
            moves_needed: (!feasible).then(|| repair_bound::moves_needed(&self.model())),
            proved_infeasible: conflict.is_some(),
            conflict: conflict.unwrap_or_default(),
            fewest_moves: goal.fewest_moves,
            evenness: goal.evenness,
            waves,
            over_budget,
            method: proposal.method.to_owned(),
            relaxation: proposal.relaxation.filter(|score| score.is_finite()).map(|score| problem.value(score)),
            seconds: Seconds { load: 0.0, solve: 0.0 },
            frontier: proposal.frontier.map(|frontier| self.recheck_frontier(frontier, &proposal.parts)).transpose()?,
            notes,
        };
        Ok(Solution { report, assignment: Assignment { added: self.added.clone(), ..assignment } })
    }

    /// Under the metric `volume`, fails unless `score` agrees with that metric's definition.
    fn check_volume(&self, parts: &[u32], score: f64) -> Result<(), RecheckFailure> {
        let volume =
            (self.metric == Metric::Volume).then(|| hyperedges::volume(self.graph.csr(), &self.distances, parts));
        match volume.filter(|&volume| gap(volume, -score) > 1e-12) {
            Some(volume) => Err(RecheckFailure(format!("its volume is {volume}, but was counted as {}", -score))),
            None => Ok(()),
        }
    }

    /// Returns the bound to report. Fails if the bound is not finite, or if it is below `score`,
    /// which is given only for an answer that satisfies the rules.
    fn check_bound(&self, bound: f64, score: Option<f64>) -> Result<f64, RecheckFailure> {
        // The score is itself a rounded sum, so it may exceed an exact bound by a few units in the
        // last place.
        match score {
            _ if !bound.is_finite() => Err(RecheckFailure(format!("its bound is {}", self.problem.value(bound)))),
            Some(score) if bound < score && gap(score, bound) > 4.0 * f64::EPSILON => {
                let [value, bound] = [score, bound].map(|score| self.problem.value(score));
                Err(RecheckFailure(format!("its value is {value}, against a bound of {bound}")))
            }
            _ => Ok(score.map_or(bound, |score| bound.max(score))),
        }
    }

    fn recheck_frontier(&self, frontier: ProposedFrontier, answer: &[u32]) -> Result<Frontier, RecheckFailure> {
        let recheck = |point: &ProposedPoint| {
            let balanced = rules::check(self, &point.parts, point.budget)?.0.violations.is_empty();
            let feasible = balanced && self.is_as_even(&point.parts, answer);
            let score = score_of(&self.model(), &point.parts);
            let bound = self.problem.value(self.check_bound(point.bound, feasible.then_some(score))?);
            Ok(FrontierPoint { budget: point.amount, value: self.problem.value(score), bound, balanced, feasible })
        };
        let located = |point: &ProposedPoint| {
            let at_budget = |RecheckFailure(cause)| format!("at the frontier's budget of {}, {cause}", point.amount);
            recheck(point).map_err(at_budget).map_err(RecheckFailure)
        };
        Ok(Frontier { points: frontier.points.iter().map(located).collect::<Result<_, _>>()?, knee: frontier.knee })
    }

    /// Applies the moves to the start in their order, and checks that they lead to the assignment.
    /// Returns the start's score, and each move with its change in the objective.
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
