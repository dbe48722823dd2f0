//! `budget`: how many nodes may leave home, and at what cost.

use super::{
    row::{Row, RowKind, typical},
    rule::Rule,
};
use crate::problem::{NEW, Node, Refusal, Request, amount::check_amount};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Budget {
    pub(crate) moves: Option<usize>,
    /// Whether an answer must make exactly `moves` moves, rather than at most that many.
    pub(crate) exact: bool,
    pub(crate) cost: Option<f64>,
}

impl Budget {
    pub(crate) const MOVES_ROW: usize = 0;
    pub(crate) const COST_ROW: usize = 1;
    pub(crate) const ROW_COUNT: usize = 2;

    pub(crate) fn exactly(moves: usize) -> Self {
        Self { moves: Some(moves), exact: true, cost: None }
    }

    pub(crate) fn is_unlimited(&self) -> bool {
        self.moves.is_none() && self.cost.is_none()
    }

    /// Whether the two budgets limit the same things in the same way, and differ only in amount.
    pub(crate) fn is_of_kind(&self, other: Self) -> bool {
        (self.moves.is_some(), self.exact, self.cost.is_some())
            == (other.moves.is_some(), other.exact, other.cost.is_some())
    }

    /// A positive number in proportion to the share of the budget that moving `node` uses. Greedy
    /// choices divide gains by it, so that a cheap move can beat an expensive one.
    pub(crate) fn share_of(&self, node: &Node) -> f64 {
        let Some(cost) = self.cost else { return 1.0 };
        let of_moves = self.moves.map_or(1e-9, |moves| 1.0 / moves.max(1) as f64);
        of_moves + (node.cost / cost.max(f64::MIN_POSITIVE)).min(1e9)
    }

    /// Reads and checks the budget of `request`, given the number of nodes that can move.
    pub(in crate::problem) fn of(request: &Request, movable: usize) -> Result<Self, Refusal> {
        let cost = request.budget.as_ref().and_then(|budget| budget.cost);
        if request.move_costs.is_some() && cost.is_none() {
            return Err(Refusal::invalid("move_costs", "they count against budget.cost, which is not given"));
        }
        let Some(asked) = &request.budget else { return Ok(Self::default()) };
        if request.start.is_none() && !request.problem.is_set() {
            return Err(Refusal::invalid("budget", "it limits the moves from a start; give a start, or no budget"));
        }
        if asked.moves.is_none() && cost.is_none() && asked.per_part.is_none() {
            return Err(Refusal::invalid("budget", "give moves, cost or per_part, or leave the budget out"));
        }
        if asked.exact && cost.is_some() {
            return Err(Refusal::invalid("budget.exact", "it goes with moves alone, not with cost"));
        }
        if asked.exact && asked.moves.is_none() {
            return Err(Refusal::invalid("budget.exact", "it needs moves"));
        }
        if let Some(moves) = asked.moves.filter(|&moves| asked.exact && moves > movable as u64) {
            let detail = format!("exactly {moves} moves are asked for, but only {movable} nodes can move");
            return Err(Refusal::infeasible("budget.moves", detail));
        }
        Ok(Self {
            moves: asked.moves.map(|moves| moves.min(movable as u64) as usize),
            exact: asked.exact,
            cost: cost.map(|cost| check_amount("budget.cost", "it", cost)).transpose()?,
        })
    }

    #[inline(always)]
    fn charge(&self, node: &Node, sign: f64, mut visit: impl FnMut(usize, f64)) {
        if self.moves.is_some() {
            visit(Self::MOVES_ROW, sign * f64::from(node.moves));
        }
        if self.cost.is_some() {
            visit(Self::COST_ROW, sign * node.cost);
        }
    }
}

impl Rule for Budget {
    fn is_active(&self) -> bool {
        !self.is_unlimited()
    }

    /// A cluster is either at home or away as a whole.
    #[inline(always)]
    fn can_merge(&self, member: &Node, leader: &Node) -> bool {
        member.home == leader.home
    }

    fn row_count(&self) -> usize {
        Self::ROW_COUNT
    }

    fn add_rows(&self, nodes: &[Node], rows: &mut Vec<Row>) {
        let row = |limit: Option<f64>, usage: fn(&Node) -> f64| Row {
            min: limit.filter(|_| self.exact).unwrap_or(f64::NEG_INFINITY),
            max: limit.unwrap_or(f64::INFINITY),
            kind: RowKind::Budget,
            part: NEW,
            typical_usage: limit.map_or(0.0, |_| typical(nodes.iter().map(usage))),
        };
        rows.push(row(self.moves.map(|moves| moves as f64), |node| node.moves.into()));
        rows.push(row(self.cost, |node| node.cost));
    }

    #[inline(always)]
    fn usage(&self, _: usize, node: &Node, part: u32, visit: impl FnMut(usize, f64)) {
        if node.is_away(part) {
            self.charge(node, 1.0, visit);
        }
    }

    #[inline(always)]
    fn changes(&self, _: usize, node: &Node, from: u32, to: u32, visit: impl FnMut(usize, f64)) {
        if self.is_active() && node.is_away(from) != node.is_away(to) {
            self.charge(node, if node.is_away(to) { 1.0 } else { -1.0 }, visit);
        }
    }
}
