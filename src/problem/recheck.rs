//! The last gate: nothing that a solver says about its answer is taken on trust.

use indexmap::IndexMap;

use super::{
    Assignment, Budget, Frontier, INSIDE, Instance, Model, Move, NEW, Objective, Part, Problem, Report, Seconds,
    Solution, StopReason, Sum, instance::unused_labels, set_size,
};

/// An answer within this fraction of its bound is optimal.
pub(crate) const OPTIMALITY_GAP: f64 = 1e-9;

/// A solver's answer broke a rule or beat its own bound. This is a bug, and no result is given.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the answer failed its recheck: {0}")]
pub(crate) struct RecheckFailure(String);

/// What a solver says it found.
pub(crate) struct Claim {
    pub(crate) parts: Vec<u32>,
    /// The moved nodes, in the order to apply them.
    pub(crate) order: Vec<usize>,
    /// An upper bound on the score.
    pub(crate) bound: f64,
    /// The score of the relaxation.
    pub(crate) relaxation: Option<f64>,
    /// The budget that the method promises to keep, which only `lp_bicriteria` widens.
    pub(crate) allowance: Budget,
    pub(crate) stop_reason: StopReason,
    pub(crate) method: &'static str,
    pub(crate) frontier: Option<Frontier>,
    pub(crate) notes: Vec<String>,
}

/// |bound − score| ÷ the larger of their magnitudes.
pub(crate) fn gap(score: f64, bound: f64) -> f64 {
    if score == bound { 0.0 } else { (bound - score).abs() / score.abs().max(bound.abs()) }
}

impl Instance {
    /// Rescores the claim from the graph, checks every rule, and puts the user's names on it.
    pub(crate) fn recheck(&self, claim: Claim) -> Result<Solution, RecheckFailure> {
        let (model, problem) = (self.model(), self.problem);
        let fail = |cause: String| Err(RecheckFailure(cause));
        let Some(standing) = (Model { budget: claim.allowance, ..model }).assess(&claim.parts) else {
            return fail("it breaks the budget or a pin, or leaves a node without a part".into());
        };
        let (moves, cost) = model.usage(&claim.parts);
        let (balanced, over_budget) = (standing.overload == 0.0, !model.budget.covers(moves, cost));
        let comparable = balanced && !over_budget;
        let (score, bound) = (standing.score, claim.bound);
        if !bound.is_finite() || (comparable && bound < score && gap(score, bound) > 4.0 * f64::EPSILON) {
            return fail(format!("its value is {}, against a bound of {}", problem.value(score), problem.value(bound)));
        }
        let bound = if comparable { bound.max(score) } else { bound };
        let gap = comparable.then(|| gap(score, bound));
        let optimal = gap.is_some_and(|gap| gap <= OPTIMALITY_GAP);

        let assignment = self.label(&claim.parts);
        let (start, listed) = self.replay(&claim, &assignment)?;
        let mut notes = claim.notes;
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
            },
            optimal,
            stop_reason: if optimal { StopReason::Optimal } else { claim.stop_reason },
            moves: listed,
            placed: model.nodes.iter().filter(|node| node.home == NEW).count(),
            parts: self.describe_parts(&assignment),
            balanced,
            over_budget,
            method: claim.method.to_owned(),
            relaxation: claim.relaxation.filter(|score| score.is_finite()).map(|score| problem.value(score)),
            seconds: Seconds { load: 0.0, solve: 0.0 },
            frontier: claim.frontier,
            notes,
        };
        Ok(Solution { report, assignment })
    }

    /// Names the parts that `parts` opened, in order of their first node.
    fn label(&self, parts: &[u32]) -> Assignment {
        let named = self.labels.len();
        let mut opened = IndexMap::<u32, (), foldhash::fast::RandomState>::default();
        let mut renumber =
            |part: u32| if (part as usize) < named { part } else { (named + opened.insert_full(part, ()).0) as u32 };
        let parts = parts.iter().map(|&part| renumber(part)).collect();
        let labels = self.labels.iter().cloned().chain(unused_labels(&self.labels).take(opened.len())).collect();
        Assignment { labels, parts }
    }

    /// Applies the moves to the start one by one. Returns the start's score and the moves.
    fn replay(&self, claim: &Claim, assignment: &Assignment) -> Result<(Option<f64>, Vec<Move>), RecheckFailure> {
        let model @ Model { graph, problem, .. } = self.model();
        if !problem.is_set() && !model.has_start() {
            return Ok((None, Vec::new()));
        }
        let mut parts = model.start_for(&claim.parts);
        let divisor = |size: usize| if problem == Problem::DensestSubgraph { size.max(1) as f64 } else { 1.0 };
        let (mut total, mut size) = (Sum::default(), set_size(&parts));
        total.add(problem.total(graph, &parts));
        let start = total.get() / divisor(size);
        let mut moves = Vec::with_capacity(claim.order.len());
        for &node in &claim.order {
            let (from, to) = (parts[node], claim.parts[node]);
            if from == to {
                return Err(RecheckFailure("it lists a move that changes nothing".into()));
            }
            let mut change = problem.change(graph, &parts, node, to);
            if problem == Problem::DensestSubgraph {
                let before = total.get() / divisor(size);
                total.add(change);
                size = if to == INSIDE { size + 1 } else { size - 1 };
                change = total.get() / divisor(size) - before;
            }
            parts[node] = to;
            moves.push(Move {
                node: self.graph.name(node).to_owned(),
                from: assignment.labels[from as usize].clone(),
                to: assignment.labels[assignment.parts[node] as usize].clone(),
                change: problem.value(change),
            });
        }
        if parts != claim.parts {
            return Err(RecheckFailure("its moves do not lead to its assignment".into()));
        }
        Ok((Some(start), moves))
    }

    fn describe_parts(&self, assignment: &Assignment) -> IndexMap<String, Part> {
        let model = Model { part_count: assignment.labels.len(), ..self.model() };
        let (loads, start_loads) = (model.loads(&assignment.parts), model.loads(&model.homes()));
        let describe = |part: usize| Part {
            weight: loads[part].get(),
            start_weight: start_loads[part].get(),
            capacity: model.capacities.map(|capacities| capacities[part]).filter(|capacity| capacity.is_finite()),
            ..Part::default()
        };
        let mut parts: Vec<Part> = (0..model.part_count).map(describe).collect();
        for (node, &part) in model.nodes.iter().zip(&assignment.parts) {
            parts[part as usize].nodes += 1;
            if node.home != NEW {
                parts[node.home as usize].start_nodes += 1;
            }
        }
        assignment.labels.iter().cloned().zip(parts).collect()
    }
}
