//! The rules that limit what the nodes of one part may add up to, in the common form from which the
//! star rows and the tree inequalities are derived.

use std::borrow::Cow;

use crate::problem::{Budget, Model, NEW, Range, Row, with_slack};

/// The balance, or one resource.
pub(super) struct Capacity<'a> {
    pub(super) weights: Cow<'a, [f64]>,
    /// The most that each part may hold. It is rounded down if all weights are whole.
    pub(super) limits: Vec<f64>,
    largest_limit: f64,
}

impl<'a> Capacity<'a> {
    /// Returns the quantities that are limited in at least one part.
    pub(super) fn all(model: &Model<'a>) -> Vec<Self> {
        let ranges = model.rules.balance.ranges();
        let node_weights = || Cow::Owned(model.nodes.iter().map(|node| node.weight).collect());
        let balance = (!ranges.is_empty()).then(|| (node_weights(), ranges));
        let resources = model.rules.resource_limits().map(|(weights, ranges)| (Cow::Borrowed(weights), ranges));
        let limited =
            balance.into_iter().chain(resources).filter(|own| own.1.iter().any(|range| range.max.is_finite()));
        limited.map(|(weights, ranges)| Self::new(weights, ranges)).collect()
    }

    fn new(weights: Cow<'a, [f64]>, ranges: &[Range]) -> Self {
        let is_whole = weights.iter().all(|weight| weight.fract() == 0.0);
        let limit = |range: &Range| if is_whole { with_slack(range.max).floor() } else { with_slack(range.max) };
        let limits: Vec<f64> = ranges.iter().map(limit).collect();
        Self { weights, largest_limit: limits.iter().copied().fold(0.0, f64::max), limits }
    }
}

/// Returns the model's rows. If the nodes' weights are whole, the limits of the balance are rounded
/// inwards, which excludes no assignment and tightens an LP with many small parts.
pub(super) fn rounded_rows(model: &Model) -> Vec<Row> {
    let mut rows = model.rows();
    if model.nodes.iter().all(|node| node.weight.fract() == 0.0) {
        for row in (0..model.part_count as u32).filter_map(|part| model.rules.balance.row_of(part)) {
            let (min, max) = rows[row].range();
            if min.ceil() <= max.floor() {
                (rows[row].min, rows[row].max) = (min.ceil(), max.floor());
            }
        }
    }
    rows
}

/// A *knapsack* says that in every feasible assignment, the amounts of the nodes in one part add up
/// to at most a limit. No amount is negative.
///
/// They are numbered with the two budgets first, then the capacities, and then the groups of `apart`
/// and `spread`. A budget is a knapsack because it also limits the nodes that move into one part, and
/// a `spread` group is one because a part holds no more members than its zone does.
///
/// The part [`NEW`] stands for any part other than the node's home.
pub(super) struct Knapsacks<'a> {
    model: Model<'a>,
    capacities: Vec<Capacity<'a>>,
    group_limits: Vec<f64>,
}

impl<'a> Knapsacks<'a> {
    pub(super) fn new(model: &Model<'a>) -> Self {
        let groups = model.rules.groups.table().into_iter().flat_map(|table| table.spread());
        let group_limits = groups.map(|(_, spread)| spread.most.into()).collect();
        Self { model: *model, capacities: Capacity::all(model), group_limits }
    }

    pub(super) fn len(&self) -> usize {
        self.first_group() + self.group_limits.len()
    }

    fn first_group(&self) -> usize {
        Budget::ROW_COUNT + self.capacities.len()
    }

    /// Whether a knapsack's amounts depend on whether the node has moved.
    pub(super) fn is_budget(knapsack: usize) -> bool {
        knapsack < Budget::ROW_COUNT
    }

    /// Visits the knapsacks that `node` may fill while it is in `part`, each with its amount.
    #[inline]
    pub(super) fn for_each_amount(&self, node: usize, part: u32, mut visit: impl FnMut(usize, f64)) {
        let own = &self.model.nodes[node];
        let rules = &self.model.rules;
        if own.is_away(part) && rules.budget.moves.is_some() {
            visit(Budget::MOVES_ROW, own.moves.into());
        }
        if own.is_away(part) && rules.budget.cost.is_some() {
            visit(Budget::COST_ROW, own.cost);
        }
        for (knapsack, capacity) in (Budget::ROW_COUNT..).zip(&self.capacities) {
            visit(knapsack, capacity.weights[node]);
        }
        if let Some(table) = rules.groups.table() {
            let groups = table.groups_of(node).filter(|&group| group < self.group_limits.len());
            groups.for_each(|group| visit(self.first_group() + group, 1.0));
        }
    }

    #[inline]
    pub(super) fn amount(&self, knapsack: usize, node: usize, part: u32) -> f64 {
        let mut found = 0.0;
        self.for_each_amount(node, part, |other, amount| found = if other == knapsack { amount } else { found });
        found
    }

    #[inline]
    pub(super) fn limit(&self, knapsack: usize, part: u32) -> f64 {
        let budget = self.model.rules.budget;
        match knapsack {
            Budget::MOVES_ROW => budget.moves.map_or(f64::INFINITY, |moves| moves as f64),
            Budget::COST_ROW => budget.cost.map_or(f64::INFINITY, with_slack),
            _ => match self.capacities.get(knapsack - Budget::ROW_COUNT) {
                Some(capacity) if part == NEW => capacity.largest_limit,
                Some(capacity) => capacity.limits[part as usize],
                None => self.group_limits[knapsack - self.first_group()],
            },
        }
    }

    /// Returns what `node` leaves to the other nodes when it is in `part`.
    #[inline]
    pub(super) fn room(&self, knapsack: usize, node: usize, part: u32) -> f64 {
        self.limit(knapsack, part) - self.amount(knapsack, node, part)
    }
}
