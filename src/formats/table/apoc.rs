//! Supports the CSV that Neo4j's `apoc.export.csv` writes, in which one table holds the nodes and
//! then the relationships.

use super::{layout::Layout, row::Row};
use crate::formats::{ReadLimits, columns::names::APOC_ENDS, error::Result, nodes::Nodes};

/// Collects the rows that declare nodes, which have an `_id` but no ends.
pub(super) struct NodeRows<'a> {
    id_column: usize,
    pub(super) nodes: Nodes<'a>,
}

impl<'a> NodeRows<'a> {
    /// Returns a collector if the table's header is that of an APOC export.
    pub(super) fn for_layout(layout: &Layout, limits: &'a ReadLimits) -> Option<Self> {
        let id_column = layout.header.as_ref()?.cells().position(|name| name.eq_ignore_ascii_case("_id"))?;
        layout
            .name(layout.source)
            .eq_ignore_ascii_case(APOC_ENDS[0])
            .then(|| Self { id_column, nodes: Nodes::new(limits) })
    }

    /// Declares a node if the row describes one, and returns whether it did.
    pub(super) fn take(&mut self, row: &Row, layout: &Layout) -> Result<bool> {
        if row.cell(self.id_column).is_empty() || !row.cell(layout.source).is_empty() {
            return Ok(false);
        }
        let node = self.nodes.declare(row.cell(self.id_column))?;
        (0..row.len())
            .filter(|&column| column != self.id_column)
            .try_for_each(|column| self.nodes.set_attribute(node, layout.name(column), row.cell(column)))?;
        Ok(true)
    }
}
