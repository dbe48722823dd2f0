//! The rules that an answer must keep, one file for each kind.
//!
//! Solvers ask three things and know no kind by name: may this node go there ([`Model::allows`]), what would this move
//! do to the violations ([`Ledger`]), and what are the linear rows ([`Model::rows`] and [`Model::for_each_usage`]).

mod allowed;
mod balance;
mod budget;
mod connected;
mod groups;
mod ledger;
mod limits;
mod per_part;
mod pins;
mod resources;
mod row;
mod tables;

use serde::Serialize;
use utoipa::ToSchema;

use self::{
    allowed::Allowed,
    balance::Balance,
    connected::Connected,
    groups::{GroupTable, Groups},
    per_part::PerPart,
    resources::Resources,
};
pub(crate) use self::{
    budget::Budget,
    connected::{PieceGuard, pieces},
    ledger::{Constraint, Effect, Ledger},
    row::{Row, RowKind, with_slack},
    tables::ContractedTables,
};
pub(super) use self::{
    limits::{Range, Setting},
    resources::Resource,
    tables::RuleTables,
};
use super::{Model, NEW, Node};

/// What a solver needs to know of one kind of rule. A rule may forbid parts, add rows, or both.
trait Rule {
    /// Whether the job has this rule.
    fn is_active(&self) -> bool;

    /// Whether swapping the names of two parts could turn an assignment that keeps the rule into one that does not.
    fn tells_parts_apart(&self) -> bool {
        self.is_active()
    }

    fn allows(&self, _node: &Node, _part: u32) -> bool {
        true
    }

    /// Whether the rule allows `node` no part but its home.
    fn holds_at_home(&self, _node: &Node) -> bool {
        false
    }

    fn row_count(&self) -> usize {
        0
    }

    /// Appends [`Self::row_count`] rows.
    fn add_rows(&self, _nodes: &[Node], _rows: &mut Vec<Row>) {}

    /// Visits each row that `node` uses while it is in `part`, with the amount, which is never negative.
    ///
    /// The part [`super::NEW`] stands for no part at all: the node has left its home and arrived nowhere.
    fn usage(&self, _index: usize, _node: &Node, _part: u32, _visit: impl FnMut(usize, f64)) {}

    /// Visits each row that a move changes, once, with the change. Override it if both parts can use one row.
    #[inline(always)]
    fn changes(&self, index: usize, node: &Node, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        self.usage(index, node, from, |row, amount| visit(row, -amount));
        self.usage(index, node, to, visit);
    }
}

/// Declares [`Rules`] from the table of kinds, with a macro that runs a statement for each kind and its first row.
///
/// A loop over trait objects would do, but the annealer asks millions of times a second and needs the calls inlined.
macro_rules! rule_table {
    ($($field:ident: $kind:ty,)*) => {
        /// All the rules of a job. The default has none.
        #[derive(Clone, Copy, Debug, Default)]
        pub(crate) struct Rules<'a> {
            $(pub(crate) $field: $kind,)*
        }

        macro_rules! for_each_rule {
            ($rules:expr, |$rule:ident, $first_row:pat_param| $statement:expr) => {{
                let first_row = 0;
                $(
                    let $rule = &$rules.$field;
                    let $first_row = first_row;
                    $statement;
                    let first_row = first_row + $rule.row_count();
                )*
                let _ = first_row;
            }};
        }
    };
}

// The budget comes first, so that its rows have fixed numbers.
rule_table! {
    budget: Budget,
    pins: pins::Pins,
    balance: Balance<'a>,
    per_part: PerPart,
    resources: Resources<'a>,
    allowed: Allowed<'a>,
    groups: Groups<'a>,
    connected: Connected<'a>,
}

impl Rules<'_> {
    /// Whether every assignment keeps the rules.
    pub(crate) fn is_empty(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active());
        !any
    }

    /// Whether any rule has a row.
    pub(crate) fn has_rows(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active() && rule.row_count() > 0);
        any
    }

    /// Whether any rule has rows beside those of the total budget, so that it matters which part a node leaves home for.
    pub(crate) fn has_limits(&self) -> bool {
        Self { budget: Budget::default(), ..*self }.has_rows()
    }

    /// Whether one node's part can decide if another's keeps the rules.
    pub(crate) fn couple_nodes(&self) -> bool {
        self.has_rows() || self.groups.is_active() || self.is_connected()
    }

    #[inline]
    pub(crate) fn is_connected(&self) -> bool {
        self.connected.is_active()
    }

    /// Whether there are rules beyond a budget, pins and a balance.
    #[inline]
    pub(crate) fn has_placement_rules(&self) -> bool {
        !Self { budget: Budget::default(), pins: pins::Pins::default(), balance: Balance::default(), ..*self }
            .is_empty()
    }

    /// About the memory that one search needs to follow the rules.
    pub(crate) fn bytes_a_search(&self) -> usize {
        let mut rows = 0;
        for_each_rule!(self, |rule, _| rows += rule.row_count());
        let weights: usize = self.resources.0.iter().map(|resource| resource.weights.len()).sum();
        400 * rows + 16 * weights + 100 * self.groups.table().map_or(0, GroupTable::member_count)
    }

    /// Whether a balance or a resource limits what a part may hold.
    pub(crate) fn has_capacities(&self) -> bool {
        self.ranges().any(|range| range.max.is_finite())
    }

    /// Whether there is no rule but a total budget and a balance's capacities.
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_placement_rules() && !self.pins.is_active() && !self.has_minimums()
    }

    pub(crate) fn resource_names(&self) -> impl Iterator<Item = &str> {
        self.resources.0.iter().map(|resource| resource.name.as_str())
    }

    pub(crate) fn has_minimums(&self) -> bool {
        self.ranges().any(|range| range.min > 0.0)
    }

    fn ranges(&self) -> impl Iterator<Item = &Range> {
        self.balance.0.iter().chain(self.resources.0.iter().flat_map(|resource| resource.ranges.iter()))
    }

    /// Whether they can leave too few moves open for an exact budget. Falling short of it is then a violation.
    pub(crate) fn can_block_moves(&self) -> bool {
        self.allowed.is_active() || self.per_part.is_active()
    }

    /// Whether the parts of any answer may swap names without breaking a rule.
    pub(crate) fn are_symmetric(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.tells_parts_apart());
        !any
    }

    /// Whether two parts that are no node's home may swap names without breaking a rule.
    pub(crate) fn have_symmetric_limits(&self) -> bool {
        Self { budget: Budget::default(), pins: pins::Pins::default(), per_part: PerPart::default(), ..*self }
            .are_symmetric()
    }

    /// Whether some rule ties nodes to certain parts, so that a relaxation cannot spread all of them evenly.
    pub(crate) fn anchor_nodes(&self) -> bool {
        !self.budget.is_unlimited() || self.pins.is_active() || self.can_block_moves()
    }
}

impl<'a> Model<'a> {
    /// Whether `node` may end in `part`, whatever the other nodes do.
    #[inline]
    pub(crate) fn allows(&self, node: usize, part: u32) -> bool {
        let mut allowed = true;
        for_each_rule!(self.rules, |rule, _| allowed &= rule.allows(&self.nodes[node], part));
        allowed
    }

    /// Whether `node` is allowed no part but its home.
    #[inline]
    pub(crate) fn is_fixed(&self, node: usize) -> bool {
        let mut fixed = false;
        for_each_rule!(self.rules, |rule, _| fixed |= rule.holds_at_home(&self.nodes[node]));
        fixed
    }

    /// The linear rows of all rules. Some may be unlimited, and no node uses those.
    pub(crate) fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for_each_rule!(self.rules, |rule, _| rule.add_rows(self.nodes, &mut rows));
        rows
    }

    /// Visits the rows that `node` uses while it is in `part`, each with the amount.
    #[inline(always)]
    pub(crate) fn for_each_usage(&self, node: usize, part: u32, mut visit: impl FnMut(usize, f64)) {
        let own = &self.nodes[node];
        for_each_rule!(self.rules, |rule, first| rule.usage(node, own, part, |row, amount| visit(first + row, amount)));
    }

    /// Visits the rows that a move of `node` changes, each with the change.
    #[inline(always)]
    pub(crate) fn for_each_change(&self, node: usize, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        let own = &self.nodes[node];
        for_each_rule!(self.rules, |rule, first| rule.changes(node, own, from, to, |row, by| visit(first + row, by)));
    }

    pub(crate) fn with_budget(&self, budget: Budget) -> Self {
        Self { rules: Rules { budget, ..self.rules }, ..*self }
    }

    /// With no limit on the moves, in all or for any part.
    pub(crate) fn without_budgets(&self) -> Self {
        Self { rules: Rules { budget: Budget::default(), per_part: PerPart::default(), ..self.rules }, ..*self }
    }

    pub(crate) fn without_connected(&self) -> Self {
        Self { rules: Rules { connected: Connected::default(), ..self.rules }, ..*self }
    }

    /// The same model, with its groups written as rows where those are few enough for an LP.
    pub(crate) fn linearised(&self) -> Self {
        Self { rules: Rules { groups: self.rules.groups.with_rows(self.part_count), ..self.rules }, ..*self }
    }

    /// Sends each node that may not be where it is to its home, or a new one to a part that it is allowed.
    pub(crate) fn send_forbidden_home(&self, parts: &mut [u32]) {
        for (node, part) in parts.iter_mut().enumerate().filter(|(node, part)| !self.allows(*node, **part)) {
            let own = &self.nodes[node];
            *part = self.rules.allowed.parts_of(own).filter(|_| own.home == NEW).map_or(own.home, |parts| parts[0]);
        }
    }
}

/// A rule that not every method keeps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = Rule)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OptionalRule {
    ExactBudget,
    CostBudget,
    Balance,
    NewNodes,
    Minimums,
    Resources,
    Allowed,
    Together,
    Apart,
    Connected,
    PerPart,
}

impl Model<'_> {
    /// The optional rules that the model has, each with its name in a sentence.
    pub(crate) fn optional_rules(&self) -> impl Iterator<Item = (OptionalRule, &'static str)> {
        let Rules { budget, pins: _, balance, per_part, resources, allowed, groups, connected } = self.rules;
        let has_groups = |first: fn(&GroupTable) -> bool| groups.table().is_some_and(first);
        let table = [
            (OptionalRule::ExactBudget, "an exact budget", budget.exact),
            (OptionalRule::CostBudget, "a cost budget", budget.cost.is_some()),
            (OptionalRule::Balance, "a balance", balance.is_active()),
            (OptionalRule::NewNodes, "nodes without a start part", self.has_new_nodes()),
            (OptionalRule::Minimums, "minimums or drift", self.rules.has_minimums()),
            (OptionalRule::Resources, "resources, or several weights a node", resources.is_active()),
            (OptionalRule::Allowed, "allowed", allowed.is_active()),
            (OptionalRule::Together, "together", has_groups(|table| table.together().next().is_some())),
            (OptionalRule::Apart, "apart", has_groups(|table| table.apart().next().is_some())),
            (OptionalRule::Connected, "connected", connected.is_active()),
            (OptionalRule::PerPart, "budget.per_part", per_part.is_active()),
        ];
        table.into_iter().filter(|&(.., is_present)| is_present).map(|(rule, words, _)| (rule, words))
    }
}
