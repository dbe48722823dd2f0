//! The pairwise counting bound for any number of parts, with branching on the next move.
//!
//! With r moves left, a node gains at most what its best single move gains, plus half of its r − 1
//! largest bonuses for moving together with a neighbour. That sum is the node's *potential*. For
//! small budgets this bound is tighter than the LP, which can move a small fraction of every node
//! in a large group.

use ordered_float::OrderedFloat;

use super::{
    counting::sum_of_largest,
    incumbent::Incumbent,
    relaxation::{Boxed, Relaxation, RelaxationSpec, fixed_size},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Model, Problem, Sum},
    solve::{numerics::sparse_sums::SparseSums, run::Meter},
};

pub(super) const SPEC: RelaxationSpec = RelaxationSpec {
    // These problems score an edge only by whether its ends share a part. The bound relies on that,
    // and so does the branching, which treats parts that the rules do not tell apart as
    // interchangeable.
    problems: &[Problem::MaxCut, Problem::MaxUncut, Problem::MinCut, Problem::MaxAgree],
    knows_cut_cost: false,
    supports: |model| model.rules.budget.moves.is_some() && !model.has_new_nodes(),
    // With two parts, the flow relaxation already includes this bound.
    useful_work: |model| (model.part_count > 2).then(|| PASSES * (model.graph.size() + 100) as f64),
    can_branch: |model| model.rules.budget.moves <= Some(MAX_BRANCHING_MOVES),
    memory: |model| fixed_size(60 * model.nodes.len() + 20 * model.part_count),
    new: |incumbent| Box::new(FewMoves::new(incumbent.control.model)),
};

/// Computing the bound takes the work of about this many passes over the graph.
const PASSES: f64 = 8.0;

/// With a larger budget, branching on this bound has no prospect of finishing.
const MAX_BRANCHING_MOVES: usize = 30;

/// After variable fixing, the bound is computed again if at least one open node in this many was
/// ruled out.
const DROPPED_ONE_IN: usize = 4;

#[derive(Clone)]
struct FewMoves<'a> {
    model: Model<'a>,
    /// The moves that branching has decided, as pairs of a node and a part.
    moves: Vec<(u32, u32)>,
    /// The score after the decided moves.
    score: f64,
    moves_left: usize,
    /// The nodes that may still move, each with its potential. [`Self::rank_open_nodes`] sorts them
    /// by decreasing potential.
    open: Vec<(f64, u32)>,
    /// Bounds on the rounding errors in the score and in the potentials.
    noise: [f64; 2],
    bound: f64,
    /// Whether the assignment after the decided moves has yet to be offered to the incumbent.
    is_new: bool,
}

impl<'a> FewMoves<'a> {
    fn new(model: Model<'a>) -> Self {
        let score = model.problem.score(model.graph, &model.homes());
        Self {
            moves: Vec::new(),
            moves_left: model.rules.budget.moves.unwrap_or(0),
            open: model.free_nodes().map(|node| (f64::INFINITY, node as u32)).collect(),
            noise: [8.0 * f64::EPSILON * score.abs(), 0.0],
            bound: f64::INFINITY,
            is_new: true,
            model,
            score,
        }
    }

    fn parts(&self) -> Vec<u32> {
        let mut parts = self.model.homes();
        self.moves.iter().for_each(|&(node, part)| parts[node as usize] = part);
        parts
    }

    /// Returns the score plus the `count` largest potentials, with a margin for rounding errors.
    fn with_best(&self, count: usize) -> f64 {
        let gain = Sum::of(self.open.iter().take(count).map(|entry| entry.0.max(0.0)));
        self.score + gain + self.noise[0] + self.noise[1]
    }

    /// Computes the potential of each open node, and sorts the nodes by it.
    fn rank_open_nodes(&mut self, parts: &[u32], meter: &mut Meter) {
        let model = self.model;
        let attraction = self.model.problem.scoring().attraction(0);
        let mut is_open = vec![false; parts.len()];
        let mut tally = SparseSums::new(model.part_count);
        let mut bonuses = Vec::new();
        self.open.iter().for_each(|entry| is_open[entry.1 as usize] = true);
        let mut work = 200 + parts.len() + model.part_count;
        let mut largest_error = 0.0_f64;
        for (potential, node) in self.open.iter_mut().map(|entry| (&mut entry.0, entry.1 as usize)) {
            let own = parts[node];
            let mut magnitude = 0.0;
            tally.clear();
            bonuses.clear();
            for (neighbor, weight) in model.graph.neighbors(node) {
                let pull = attraction * weight;
                tally.add(parts[neighbor], pull);
                magnitude += pull.abs();
                // The ends of an attractive edge gain by leaving their part together, or by meeting
                // in a third part. The ends of a repulsive edge gain by swapping parts.
                let bonus = if parts[neighbor] == own { 2.0 * pull } else { pull.max(-2.0 * pull) };
                bonuses.extend((is_open[neighbor] && bonus > 0.0).then_some(bonus));
            }
            let others = tally.keys().iter().filter(|&&part| part != own);
            let has_distant_part = others.clone().count() + 1 < model.part_count;
            let best =
                others.map(|&part| tally.sum(part)).chain(has_distant_part.then_some(0.0)).fold(f64::MIN, f64::max);
            *potential = best - tally.sum(own) + sum_of_largest(&mut bonuses, self.moves_left - 1) / 2.0;
            largest_error = largest_error.max(2.0 * f64::EPSILON * (model.graph.degree(node) + 8) as f64 * magnitude);
            work += 30 + 5 * model.graph.degree(node);
        }
        self.open.sort_unstable_by_key(|&(potential, node)| (OrderedFloat(-potential), node));
        self.noise[1] = self.moves_left as f64 * largest_error;
        meter.spend(work);
    }
}

impl<'a> Relaxation<'a> for FewMoves<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, _: Aim, meter: &mut Meter) -> Status {
        let parts = self.parts();
        if std::mem::take(&mut self.is_new) && !incumbent.prunes(self.score + self.noise[0]) {
            incumbent.offer(&parts, meter);
        }
        if self.moves_left == 0 || self.open.is_empty() {
            self.bound = f64::NEG_INFINITY;
        } else {
            self.rank_open_nodes(&parts, meter);
            self.bound = self.bound.min(self.with_best(self.moves_left));
        }
        Status::Finished
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.bound, BoundKind::Counting)
    }

    /// Rules out each node whose move cannot reach the cutoff, even together with the best other
    /// moves.
    fn fix_variables(&mut self, incumbent: &Incumbent<'_, 'a>, _: &mut Meter) -> bool {
        let before = self.open.len();
        let others = self.with_best(self.moves_left - 1);
        self.open.retain(|entry| !incumbent.prunes(others + entry.0));
        (before - self.open.len()) * DROPPED_ONE_IN >= before
    }

    /// Branches on the node with the highest potential. It stays in one child, and there is another
    /// child for each destination that could still lead to a better answer.
    fn branch(&mut self, incumbent: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let model = self.model;
        let parts = self.parts();
        let (potential, node) = self.open.first().map(|entry| (entry.0, entry.1 as usize))?;
        let stays = Self { open: self.open[1..].to_vec(), ..self.clone() };
        let others = stays.with_best(self.moves_left - 1);
        let mut is_used = vec![!model.rules.have_symmetric_limits(); model.part_count];
        parts.iter().chain(model.nodes.iter().map(|node| &node.home)).for_each(|&part| is_used[part as usize] = true);
        // The unused parts are interchangeable, so only the first is tried.
        let first_unused = is_used.iter().position(|used| !used);
        let targets =
            (0..model.part_count).filter(|&part| is_used[part] || Some(part) == first_unused).map(|part| part as u32);
        let targets = targets.filter(|&part| part != parts[node] && model.allows(node, part));
        let gains: Vec<_> = targets.map(|part| (part, model.problem.change(model.graph, &parts, node, part))).collect();
        let best = gains.iter().map(|entry| entry.1).fold(f64::MIN, f64::max);
        let moves_left = self.moves_left.checked_sub(model.nodes[node].moves as usize);
        let child = |(part, gain): (u32, f64)| {
            let bound = self.bound.min(others + potential - (best - gain) + self.noise[1]);
            let mut child =
                Self { score: self.score + gain, moves_left: moves_left?, bound, is_new: true, ..stays.clone() };
            child.moves.push((node as u32, part));
            child.noise[0] += 4.0 * f64::EPSILON * (gain.abs() + child.score.abs());
            (!incumbent.prunes(bound)).then_some(child)
        };
        let children: Vec<_> = gains.into_iter().filter_map(child).collect();
        Some([stays].into_iter().chain(children).map(|child| Box::new(child) as Boxed).collect())
    }

    fn bytes(&self) -> usize {
        200 + 16 * self.open.len()
    }
}
