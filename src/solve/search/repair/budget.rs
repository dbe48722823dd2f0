//! Brings an assignment to its budget, by taking moves back or by making more.

use std::cell::RefCell;

use crate::{
    problem::{Constraints, Ledger, NEW},
    solve::search::{
        greedy::{GreedyMoves, MoveFilter, per_budget_share},
        objective::Objective,
        state::PartitionedGraph,
    },
};

/// The condition under which a node may be sent home.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RevertIf {
    /// Its return breaks no rule.
    Fits,
    /// It would fit if the nodes that have moved into its home were not there. Those can move on to
    /// another part at no cost to the budget.
    FitsAmongUnmovedNodes,
    Always,
}

/// Sends nodes home for as long as that `is_needed`, beginning with those whose moves gain least.
pub(super) fn revert_moves<'a, O: Objective>(
    state: &mut PartitionedGraph<'a, O>,
    condition: RevertIf,
    is_needed: &dyn Fn(&PartitionedGraph<'a, O>) -> bool,
) {
    if !is_needed(state) {
        return;
    }
    let unmoved = (condition == RevertIf::FitsAmongUnmovedNodes).then(|| UnmovedNodes::of(state));
    let rate = |state: &PartitionedGraph<'a, O>, node: usize| {
        let home = state.node(node).home;
        let ledger = state.ledger();
        let helps = || !ledger.is_overspent() || ledger.overspends(state.constraints(), node, state.parts()[node]);
        let may_return = || match &unmoved {
            Some(unmoved) => unmoved.have_room_for(node),
            None => condition == RevertIf::Always || state.fits(node, home),
        };
        (state.is_away(node) && helps() && may_return())
            .then(|| per_budget_share(state, node, state.move_to(node, home)))
    };
    let mut moves = GreedyMoves::new(state, &rate);
    while is_needed(state)
        && let Some((node, best)) = moves.peek(state)
    {
        moves.apply(state, node, best);
        if let Some(unmoved) = &unmoved {
            unmoved.add(node);
        }
    }
}

/// What the nodes that are at home use of the limits.
struct UnmovedNodes<'a> {
    /// These leave out the budgets, which would count a node that is left out as having moved.
    constraints: Constraints<'a>,
    ledger: RefCell<Ledger>,
}

impl<'a> UnmovedNodes<'a> {
    fn of<O: Objective>(state: &PartitionedGraph<'a, O>) -> Self {
        let constraints = Constraints { rules: state.constraints().rules.without_budgets(), ..*state.constraints() };
        let unless_away = |(node, &part): (usize, &u32)| if state.is_away(node) { NEW } else { part };
        let parts: Vec<u32> = state.parts().iter().enumerate().map(unless_away).collect();
        Self { constraints, ledger: RefCell::new(Ledger::new(&constraints, &parts)) }
    }

    fn have_room_for(&self, node: usize) -> bool {
        self.ledger.borrow().effect(&self.constraints, node, NEW, self.constraints.nodes[node].home).harm == 0.0
    }

    fn add(&self, node: usize) {
        self.ledger.borrow_mut().record(&self.constraints, node, NEW, self.constraints.nodes[node].home);
    }
}

/// How many more moves the budget has room for.
pub(super) fn missing_moves<O: Objective>(state: &PartitionedGraph<O>) -> usize {
    state.constraints().rules.budget.moves.map_or(0, |moves| moves.saturating_sub(state.moves()))
}

/// Makes the best `allowed` moves that fit, even those that lose, until the budget is used up.
pub(super) fn fill_exact_budget<O: Objective>(state: &mut PartitionedGraph<O>, allowed: MoveFilter) {
    if missing_moves(state) == 0 {
        return;
    }
    let rate = |state: &PartitionedGraph<O>, node: usize| {
        let is_open = |target| state.can_afford(node, target) && allowed(node, target) && state.fits(node, target);
        if state.node(node).home == state.parts()[node] { state.best_move(node, &is_open) } else { None }
    };
    let mut moves = GreedyMoves::new(state, &rate);
    while missing_moves(state) > 0
        && let Some((node, best)) = moves.peek(state)
    {
        moves.apply(state, node, best);
    }
}

/// Moves `count` nodes away from home, whatever that does to the limits. The nodes are taken in
/// order from `next_node` on. Returns false if they run out first.
pub(super) fn force_moves<O: Objective>(state: &mut PartitionedGraph<O>, count: usize, next_node: &mut usize) -> bool {
    let goal = state.moves() + count;
    while state.moves() < goal {
        let node = *next_node;
        if node == state.node_count() {
            return false;
        }
        *next_node += 1;
        let home = state.node(node).home;
        if state.parts()[node] != home {
            continue;
        }
        let is_open =
            |target| target != home && state.constraints().allows(node, target) && state.can_afford(node, target);
        let best = state.best_move(node, &is_open).map(|best| best.target);
        if let Some(target) = best.or_else(|| (0..state.part_count() as u32).find(|&target| is_open(target))) {
            state.apply(node, target);
        }
    }
    true
}
