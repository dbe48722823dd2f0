//! Greedy walks, which make the best single move again and again.

use super::{
    objective::Objective,
    state::{Move, MoveQueue, PartitionedGraph, TieBreak},
};
use crate::{graph::Adjacency, problem::Problem, solve::run::Meter};

/// A descent ends after this many passes, because rounding errors can make a cycle of moves seem to
/// gain for ever.
const MAX_DESCENT_PASSES: usize = 50;

/// Restricts a walk to some moves, given the node and its target.
pub(in crate::solve) type MoveFilter<'f> = &'f dyn Fn(usize, u32) -> bool;

/// The filter that lets every move through.
pub(in crate::solve) const ANY_MOVE: MoveFilter<'static> = &|_, _| true;

/// Gives the move that a walk would make with a node, if any.
type Rate<'f, 'a, O> = &'f dyn Fn(&PartitionedGraph<'a, O>, usize) -> Option<Move>;

/// Offers the moves of all nodes, the best first. Each node moves at most once.
pub(in crate::solve) struct GreedyMoves<'f, 'a, O: Objective> {
    rate: Rate<'f, 'a, O>,
    /// There is one queue, except for a density. There the worth of an addition against a removal
    /// changes with every step, so the nodes outside and inside the set have a queue each.
    queues: Vec<MoveQueue>,
}

impl<'f, 'a, O: Objective> GreedyMoves<'f, 'a, O> {
    pub(in crate::solve) fn new(state: &PartitionedGraph<'a, O>, rate: Rate<'f, 'a, O>) -> Self {
        Self::above(f64::NEG_INFINITY, state, rate)
    }

    /// Offers only the moves whose priority is above `floor`.
    fn above(floor: f64, state: &PartitionedGraph<'a, O>, rate: Rate<'f, 'a, O>) -> Self {
        let count = if state.context.objective.problem() == Problem::DensestSubgraph { 2 } else { 1 };
        let new_queue = |_| MoveQueue::new(state.node_count(), TieBreak::HighestDegree).with_floor(floor);
        let mut queues: Vec<_> = (0..count).map(new_queue).collect();
        for (node, &part) in state.parts().iter().enumerate() {
            if let Some(best) = rate(state, node) {
                queues[part as usize % count].push(state.graph(), node, &best);
            }
        }
        Self { rate, queues }
    }

    /// The best move that is left.
    pub(in crate::solve) fn peek(&mut self, state: &PartitionedGraph<'a, O>) -> Option<(usize, Move)> {
        let priority = |best: &Move| state.score_change(best) / best.size;
        let tops = self.queues.iter_mut().filter_map(|queue| queue.peek(state, |node| (self.rate)(state, node)));
        tops.reduce(|first, second| if priority(&second.1) > priority(&first.1) { second } else { first })
    }

    /// Makes a move that [`Self::peek`] has offered.
    pub(in crate::solve) fn apply(&mut self, state: &mut PartitionedGraph<'a, O>, node: usize, best: Move) {
        let from = state.parts()[node];
        state.apply_with_gain(node, best.target, best.gain);
        let count = self.queues.len();
        for (index, queue) in self.queues.iter_mut().enumerate() {
            let belongs_here = |neighbor: usize| state.parts()[neighbor] as usize % count == index;
            queue.record_move(state, node, from, |neighbor, _| {
                if belongs_here(neighbor) { (self.rate)(state, neighbor) } else { None }
            });
        }
    }
}

/// Judges a move by its gain for each unit of the budget that it uses.
pub(super) fn per_budget_share<O: Objective>(state: &PartitionedGraph<O>, node: usize, proposed: Move) -> Move {
    proposed.per(state.constraints().rules.budget.share_of(state.node(node)))
}

/// The best `allowed` move of `node` that keeps the budget and breaks no rule further.
fn best_feasible_move<O: Objective>(state: &PartitionedGraph<O>, node: usize, allowed: MoveFilter) -> Option<Move> {
    let is_feasible = |target| state.can_afford(node, target) && allowed(node, target) && state.fits(node, target);
    state.best_move(node, &is_feasible).map(|best| per_budget_share(state, node, best))
}

/// Makes the one `allowed` move that adds most to the score, whatever it costs within the budget.
pub(in crate::solve) fn make_best_move<O: Objective>(state: &mut PartitionedGraph<O>, allowed: MoveFilter) {
    let moves = (0..state.node_count()).filter_map(|node| Some((node, best_feasible_move(state, node, allowed)?)));
    if let Some((node, best)) = moves.max_by(|a, b| state.score_change(&a.1).total_cmp(&state.score_change(&b.1))) {
        state.apply_with_gain(node, best.target, best.gain);
    }
}

/// Makes the best `allowed` move until none gains. This is steepest ascent on the score.
pub(in crate::solve) fn descend<O: Objective>(state: &mut PartitionedGraph<O>, meter: &mut Meter, allowed: MoveFilter) {
    let is_exact = state.constraints().rules.budget.exact;
    let rate = |state: &PartitionedGraph<O>, node: usize| {
        let keeps_count = |target| !is_exact || state.added_moves(node, target) == 0;
        best_feasible_move(state, node, &|node, target| keeps_count(target) && allowed(node, target))
    };
    // Removing a node from a set can lose weight and still raise its density.
    let is_density = state.context.objective.problem() == Problem::DensestSubgraph;
    let floor = if is_density { f64::NEG_INFINITY } else { 0.0 };
    for _ in 0..MAX_DESCENT_PASSES {
        if !meter.spend(state.graph().size()) {
            return;
        }
        let mut moves = GreedyMoves::above(floor, state, &rate);
        let mut has_moved = false;
        while let Some((node, best)) = moves.peek(state).filter(|(_, best)| state.score_change(best) > 0.0) {
            moves.apply(state, node, best);
            has_moved = true;
            if !state.charge(meter) {
                return;
            }
        }
        if !has_moved {
            return;
        }
    }
}

/// Spends the rest of an at-most budget on the best `allowed` moves, even on those that lose, and
/// keeps the best prefix of them.
pub(in crate::solve) fn advance<O: Objective>(state: &mut PartitionedGraph<O>, meter: &mut Meter, allowed: MoveFilter) {
    keep_best_prefix(state, meter, &|state, node| {
        if state.is_away(node) { None } else { best_feasible_move(state, node, allowed) }
    });
}

/// Takes moves back, the least useful first, and keeps the best prefix of those steps.
pub(in crate::solve) fn retreat<O: Objective>(state: &mut PartitionedGraph<O>, meter: &mut Meter) {
    keep_best_prefix(state, meter, &|state, node| {
        let home = state.node(node).home;
        let can_return = state.is_away(node) && state.fits(node, home);
        can_return.then(|| per_budget_share(state, node, state.move_to(node, home)))
    });
}

fn keep_best_prefix<'a, O: Objective>(state: &mut PartitionedGraph<'a, O>, meter: &mut Meter, rate: Rate<'_, 'a, O>) {
    if !meter.spend(state.graph().size()) {
        return;
    }
    let mut moves = GreedyMoves::new(state, rate);
    let mut best_standing = state.standing();
    let mut since_best = Vec::new();
    while let Some((node, best)) = moves.peek(state) {
        since_best.push((node, state.parts()[node]));
        moves.apply(state, node, best);
        if state.standing().rank(&best_standing).is_gt() {
            best_standing = state.standing();
            since_best.clear();
        }
        // A full budget forbids every queued move, and finding that out one by one would be slow.
        let is_full = state.is_away(node) && state.constraints().rules.budget.moves == Some(state.moves());
        if !state.charge(meter) || is_full {
            break;
        }
    }
    state.undo(&mut since_best);
}
