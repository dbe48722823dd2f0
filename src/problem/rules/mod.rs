//! The rules that an answer must keep, one file for each kind.
//!
//! Solvers ask three things and know no kind by name: may this node go there ([`Model::allows`]), what would this move
//! do to the violations ([`Ledger`]), and what are the linear rows ([`Model::rows`] and [`Model::for_each_usage`]).

pub(super) mod balance;
pub(super) mod budget;
mod ledger;
pub(super) mod pins;
mod row;

use serde::Serialize;
use utoipa::ToSchema;

pub(crate) use self::{
    balance::Capacities,
    budget::Budget,
    ledger::{Effect, Ledger},
    row::{Row, RowKind, with_slack},
};
use super::{Model, Node};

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
    fn usage(&self, _node: &Node, _part: u32, _visit: impl FnMut(usize, f64)) {}

    /// Visits each row that a move changes, once, with the change. Override it if both parts can use one row.
    #[inline(always)]
    fn changes(&self, node: &Node, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        self.usage(node, from, |row, amount| visit(row, -amount));
        self.usage(node, to, visit);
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
                    let ($rule, $first_row) = (&$rules.$field, first_row);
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
    balance: Capacities<'a>,
}

impl Rules<'_> {
    /// Whether every assignment keeps the rules.
    pub(crate) fn is_empty(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active());
        !any
    }

    /// Whether any rule has a row. Without rows, each node keeps the rules or not whatever the others do.
    pub(crate) fn has_rows(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active() && rule.row_count() > 0);
        any
    }

    /// Whether any rule has a row of the kind [`RowKind::Limit`].
    pub(crate) fn has_limits(&self) -> bool {
        Self { budget: Budget::default(), ..*self }.has_rows()
    }

    /// Whether the parts of any answer may swap names without breaking a rule.
    pub(crate) fn are_symmetric(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.tells_parts_apart());
        !any
    }

    /// Whether two parts that are no node's home may swap names without breaking a rule.
    pub(crate) fn have_symmetric_limits(&self) -> bool {
        Self { budget: Budget::default(), pins: pins::Pins::default(), ..*self }.are_symmetric()
    }

    /// Whether some rule ties nodes to certain parts, so that a relaxation cannot spread all of them evenly.
    pub(crate) fn anchor_nodes(&self) -> bool {
        !self.budget.is_unlimited() || self.pins.is_active()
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
        let node = &self.nodes[node];
        for_each_rule!(self.rules, |rule, first| rule.usage(node, part, |row, amount| visit(first + row, amount)));
    }

    /// Visits the rows that a move of `node` changes, each with the change.
    #[inline(always)]
    pub(crate) fn for_each_change(&self, node: usize, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        let node = &self.nodes[node];
        for_each_rule!(self.rules, |rule, first| rule.changes(node, from, to, |row, by| visit(first + row, by)));
    }

    pub(crate) fn with_budget(&self, budget: Budget) -> Self {
        Self { rules: Rules { budget, ..self.rules }, ..*self }
    }

    /// Sends each node that may not be where it is to its home.
    pub(crate) fn send_forbidden_home(&self, parts: &mut [u32]) {
        for (node, part) in parts.iter_mut().enumerate().filter(|(node, part)| !self.allows(*node, **part)) {
            *part = self.nodes[node].home;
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
}

impl Model<'_> {
    /// The optional rules that the model has, each with its name in a sentence.
    pub(crate) fn optional_rules(&self) -> impl Iterator<Item = (OptionalRule, &'static str)> {
        let Rules { budget, pins: _, balance } = self.rules;
        let table = [
            (OptionalRule::ExactBudget, "an exact budget", budget.exact),
            (OptionalRule::CostBudget, "a cost budget", budget.cost.is_some()),
            (OptionalRule::Balance, "a balance", balance.is_active()),
            (OptionalRule::NewNodes, "nodes without a start part", self.has_new_nodes()),
        ];
        table.into_iter().filter(|&(.., is_present)| is_present).map(|(rule, words, _)| (rule, words))
    }
}
