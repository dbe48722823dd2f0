//! The table of all kinds of rule, and the questions that are asked of a job's rules as a whole.

use super::{
    allowed::Allowed,
    balance::Balance,
    budget::Budget,
    connected::Connected,
    groups::{GroupTable, Groups},
    limits::Range,
    per_part::PerPart,
    pins::Pins,
    resources::Resources,
    row::Row,
    rule::Rule,
};
use crate::problem::node::Node;

/// Declares [`Rules`] from the table of kinds. It also declares `for_each_rule!`, which runs a
/// statement for each kind, given the rule and the index of its first row.
///
/// A loop over trait objects would do the same, but the refiners ask millions of times per second
/// and need the calls to be inlined.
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

// The budget and the balance come first among the rules with rows, so that theirs are easy to find.
rule_table! {
    budget: Budget,
    pins: Pins,
    balance: Balance<'a>,
    per_part: PerPart,
    resources: Resources<'a>,
    allowed: Allowed<'a>,
    groups: Groups<'a>,
    connected: Connected<'a>,
}

/// Questions about single nodes, which every rule answers.
impl Rules<'_> {
    #[inline(always)]
    pub(crate) fn allows(&self, node: &Node, part: u32) -> bool {
        let mut is_allowed = true;
        for_each_rule!(self, |rule, _| is_allowed &= rule.allows(node, part));
        is_allowed
    }

    #[inline(always)]
    pub(crate) fn fixes(&self, node: &Node) -> bool {
        let mut is_fixed = false;
        for_each_rule!(self, |rule, _| is_fixed |= rule.fixes(node));
        is_fixed
    }

    /// Whether coarsening may put `member` into the cluster of `leader`.
    #[inline(always)]
    pub(crate) fn can_merge(&self, member: &Node, leader: &Node) -> bool {
        let mut can_merge = true;
        for_each_rule!(self, |rule, _| can_merge &= !rule.is_active() || rule.can_merge(member, leader));
        can_merge
    }

    pub(in crate::problem) fn rows(&self, nodes: &[Node]) -> Vec<Row> {
        let mut rows = Vec::new();
        for_each_rule!(self, |rule, _| rule.add_rows(nodes, &mut rows));
        rows
    }

    #[inline(always)]
    pub(in crate::problem) fn for_each_usage(
        &self,
        index: usize,
        node: &Node,
        part: u32,
        mut visit: impl FnMut(usize, f64),
    ) {
        for_each_rule!(self, |rule, first| rule.usage(index, node, part, |row, amount| visit(first + row, amount)));
    }

    #[inline(always)]
    pub(in crate::problem) fn for_each_change(
        &self,
        index: usize,
        node: &Node,
        from: u32,
        to: u32,
        mut visit: impl FnMut(usize, f64),
    ) {
        for_each_rule!(self, |rule, first| rule.changes(index, node, from, to, |row, by| visit(first + row, by)));
    }
}

impl<'a> Rules<'a> {
    /// For each resource, the amount that each node needs and the range of each part.
    pub(crate) fn resource_limits(&self) -> impl Iterator<Item = (&'a [f64], &'a [Range])> + use<'a> {
        self.resources.0.iter().map(|resource| (&resource.weights[..], &resource.ranges[..]))
    }
}

/// Variants of a job's rules, for subproblems and relaxations.
impl<'a> Rules<'a> {
    /// Rules that limit the weight of each part to its range, and nothing else.
    pub(crate) fn balanced(ranges: &'a [Range]) -> Self {
        Self { balance: Balance(ranges), ..Self::default() }
    }

    /// These rules with no limit on the moves, either in total or for any part.
    pub(crate) fn without_budgets(&self) -> Self {
        Self { budget: Budget::default(), per_part: PerPart::default(), ..*self }
    }

    pub(crate) fn without_connected(&self) -> Self {
        Self { connected: Connected::default(), ..*self }
    }

    pub(crate) fn without_groups(&self) -> Self {
        Self { groups: Groups::default(), ..*self }
    }

    pub(in crate::problem) fn linearised(&self, part_count: usize) -> Self {
        Self { groups: self.groups.with_rows(part_count), ..*self }
    }
}

/// Questions about the rules as a whole, from which solvers choose their approach.
impl Rules<'_> {
    /// Whether there is no rule, so that every assignment is feasible.
    pub(crate) fn is_empty(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active());
        !any
    }

    pub(crate) fn has_rows(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.is_active() && rule.row_count() > 0);
        any
    }

    /// Whether there are rows other than those of the total budget. If so, it matters to the rules
    /// which part a node goes to, and not only whether it leaves home.
    pub(crate) fn has_limits(&self) -> bool {
        Self { budget: Budget::default(), ..*self }.has_rows()
    }

    /// Whether the part of one node can decide if another node's part keeps the rules.
    pub(crate) fn couple_nodes(&self) -> bool {
        self.has_rows() || self.groups.is_active() || self.is_connected()
    }

    #[inline]
    pub(crate) fn is_connected(&self) -> bool {
        self.connected.is_active()
    }

    /// Whether a free node can be barred from a part that has room for it.
    pub(crate) fn restrict_targets(&self) -> bool {
        self.allowed.is_active() || self.groups.is_active() || self.is_connected()
    }

    /// Whether there are rules other than a total budget, pins and a balance.
    #[inline]
    pub(crate) fn has_placement_rules(&self) -> bool {
        !Self { budget: Budget::default(), pins: Pins::default(), balance: Balance::default(), ..*self }.is_empty()
    }

    /// Whether a balance is the only rule.
    pub(crate) fn is_balance_only(&self) -> bool {
        self.balance.is_active() && Self { balance: Balance::default(), ..*self }.is_empty()
    }

    /// An estimate of the memory that each searching thread needs to follow the rules.
    pub(crate) fn bytes_per_search(&self) -> usize {
        let mut rows = 0;
        for_each_rule!(self, |rule, _| rows += rule.row_count());
        let weights: usize = self.resources.0.iter().map(|resource| resource.weights.len()).sum();
        400 * rows + 16 * weights + 100 * self.groups.table().map_or(0, GroupTable::member_count)
    }

    /// Whether the balance or a resource limits what some part may hold.
    pub(crate) fn has_capacities(&self) -> bool {
        self.ranges().any(|range| range.max.is_finite())
    }

    /// Whether the balance or a resource requires some part to hold something.
    pub(crate) fn has_minimums(&self) -> bool {
        self.ranges().any(|range| range.min > 0.0)
    }

    fn ranges(&self) -> impl Iterator<Item = &Range> {
        self.balance.0.iter().chain(self.resources.0.iter().flat_map(|resource| resource.ranges.iter()))
    }

    pub(crate) fn resource_names(&self) -> impl Iterator<Item = &str> {
        self.resources.0.iter().map(|resource| resource.name.as_str())
    }

    /// Whether the rules can leave fewer moves open than an exact budget asks for. An answer that
    /// falls short of the budget is then reported as a violation.
    pub(crate) fn can_block_moves(&self) -> bool {
        self.allowed.is_active() || self.per_part.is_active()
    }

    /// Whether the parts of any answer may swap their names without breaking a rule.
    pub(crate) fn are_symmetric(&self) -> bool {
        let mut any = false;
        for_each_rule!(self, |rule, _| any |= rule.tells_parts_apart());
        !any
    }

    /// Whether two parts that are no node's home may swap their names without breaking a rule.
    pub(crate) fn have_symmetric_limits(&self) -> bool {
        Self { pins: Pins::default(), ..self.without_budgets() }.are_symmetric()
    }

    /// Whether some rule ties nodes to particular parts. Without such a rule the start is of no
    /// importance, and a relaxation can spread every node evenly over the parts.
    pub(crate) fn anchor_nodes(&self) -> bool {
        !self.budget.is_unlimited() || self.pins.is_active() || self.can_block_moves()
    }
}
