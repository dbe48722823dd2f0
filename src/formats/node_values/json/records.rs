//! Reads JSON records as the rows of a table whose column names are the records' keys.

use indexmap::IndexSet;

use crate::formats::{
    columns::Table,
    error::{Result, malformed},
    json::Scalar,
    node_values::{Collector, swapped, table::choose},
    table::{Row, SAMPLE_ROWS},
};

/// Keys beyond this number are ignored, which bounds the sample's memory.
const MAX_KEYS: usize = 1000;

#[derive(Default)]
pub(super) struct Records {
    keys: IndexSet<String>,
    /// The records that have not been passed on yet. The first ones wait here until there are
    /// enough to choose the columns from.
    sample: Vec<Row>,
    /// The columns of the nodes and of the values, once they are chosen.
    columns: Option<[usize; 2]>,
}

impl Records {
    pub(super) fn is_used(&self) -> bool {
        !self.keys.is_empty()
    }

    /// Adds one record.
    pub(super) fn push(&mut self, fields: Vec<(String, Scalar)>, collector: &mut Collector) -> Result<()> {
        let mut cells = vec![String::new(); self.keys.len()];
        for (key, value) in fields {
            if self.keys.len() < MAX_KEYS || self.keys.contains(&key) {
                let column = self.keys.insert_full(key).0;
                cells.resize(self.keys.len(), String::new());
                cells[column] = value.label().unwrap_or_default().into_owned();
            }
        }
        self.sample.push(Row::from_cells(cells.iter().map(String::as_str)));
        if self.columns.is_some() || self.sample.len() == SAMPLE_ROWS { self.flush(collector) } else { Ok(()) }
    }

    /// Chooses the columns if that has not been done, and passes the waiting records to the
    /// collector.
    pub(super) fn flush(&mut self, collector: &mut Collector) -> Result<()> {
        let names = || self.keys.iter().map(String::as_str);
        let [node, value] = match self.columns {
            _ if self.sample.is_empty() => return Ok(()),
            Some(columns) => columns,
            None if collector.options.column.is_none() && swapped::is_edge_header(&Row::from_cells(names())) => {
                malformed!("the records are edges; {}", swapped::QUESTION)
            }
            None if self.keys.len() < 2 => malformed!("a record needs a key for the node and one for its value"),
            None => choose(&Table::new(Some(&Vec::from_iter(names())), self.keys.len(), &self.sample), collector)?,
        };
        self.columns = Some([node, value]);
        self.sample.drain(..).try_for_each(|row| {
            let node = collector.node(row.cell(node))?;
            collector.insert(node, row.cell(value), None)
        })
    }
}
