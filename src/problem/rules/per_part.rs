//! `budget.per_part`: the most moves out of, and into, any one part.

use super::{
    row::{Row, RowKind, typical},
    rule::Rule,
};
use crate::problem::{NEW, Node, Refusal, Request};

/// The first half of the rows counts the moves out of each part, and the second half the moves
/// into each part.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PerPart {
    pub(in crate::problem) most_out: Option<u64>,
    pub(in crate::problem) most_in: Option<u64>,
    /// This is 0 for a job without the rule.
    part_count: usize,
}

impl PerPart {
    pub(super) fn of(request: &Request, part_count: usize) -> Result<Self, Refusal> {
        let Some(asked) = request.budget.as_ref().and_then(|budget| budget.per_part) else {
            return Ok(Self::default());
        };
        if asked.most_out.is_none() && asked.most_in.is_none() {
            return Err(Refusal::invalid("budget.per_part", "give out, in or both, or leave it out"));
        }
        Ok(Self { most_out: asked.most_out, most_in: asked.most_in, part_count })
    }

    #[inline(always)]
    fn arrival_row(&self, node: &Node, part: u32) -> Option<usize> {
        (self.most_in.is_some() && part != NEW && node.is_away(part)).then(|| self.part_count + part as usize)
    }

    #[inline(always)]
    fn departure_row(&self, node: &Node, part: u32) -> Option<usize> {
        (self.most_out.is_some() && node.is_away(part)).then_some(node.home as usize)
    }
}

impl Rule for PerPart {
    fn is_active(&self) -> bool {
        self.part_count > 0
    }

    /// A cluster is either at home or away as a whole.
    #[inline(always)]
    fn can_merge(&self, member: &Node, leader: &Node) -> bool {
        member.home == leader.home
    }

    fn row_count(&self) -> usize {
        2 * self.part_count
    }

    fn add_rows(&self, nodes: &[Node], rows: &mut Vec<Row>) {
        for most in [self.most_out, self.most_in].into_iter().filter(|_| self.is_active()) {
            let min = f64::NEG_INFINITY;
            let max = most.map_or(f64::INFINITY, |most| most as f64);
            let typical_usage = typical(nodes.iter().map(|node| node.moves.into()));
            rows.extend((0..self.part_count as u32).map(|part| Row {
                min,
                max,
                kind: RowKind::Budget,
                part,
                typical_usage,
            }));
        }
    }

    #[inline(always)]
    fn usage(&self, _: usize, node: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        for row in [self.departure_row(node, part), self.arrival_row(node, part)].into_iter().flatten() {
            visit(row, node.moves.into());
        }
    }

    #[inline(always)]
    fn changes(&self, _: usize, node: &Node, from: u32, to: u32, mut visit: impl FnMut(usize, f64)) {
        if !self.is_active() {
            return;
        }
        for (part, other, sign) in [(from, to, -1.0), (to, from, 1.0)] {
            let departure = self.departure_row(node, part).filter(|_| !node.is_away(other));
            for row in [departure, self.arrival_row(node, part)].into_iter().flatten() {
                visit(row, sign * f64::from(node.moves));
            }
        }
    }
}
