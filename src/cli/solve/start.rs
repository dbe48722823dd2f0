//! The flags that give a start and the tables of nodes and parts.
//! Both `solve` and `inspect` take them.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result};
use clap::Args;

use crate::{
    cli::input,
    formats::{ReadLimits, read_start},
    graph::Graph,
    problem::{Absent, Request, Text},
};

#[derive(Args)]
pub(in crate::cli) struct StartFlags {
    /// A table with a row for each node. The --…-attribute flags and --resource name its columns
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// A table with a row for each part, such as the machines and their capacities
    #[arg(long, value_name = "FILE")]
    parts_table: Option<PathBuf>,
    /// Each node's current part: node,part rows, JSON, lists of communities, a METIS partition, or a set's members
    #[arg(long, short, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Take the start from this column of the node table, or node attribute of the graph's file
    #[arg(long, value_name = "NAME", conflicts_with = "start")]
    start_attribute: Option<String>,
    /// The start file's column of parts, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    start_column: Option<String>,
    /// What to do with the start's nodes that the graph lacks [default: refuse]
    #[arg(long, value_name = "RULE")]
    start_absent: Option<Absent>,
    /// The part of every node that the start does not list [default: they are placed for free]
    #[arg(long, value_name = "LABEL")]
    start_default: Option<String>,
}

impl StartFlags {
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.nodes, &self.parts_table, &self.start].into_iter().flatten()
    }

    pub(super) fn has_part_table(&self) -> bool {
        self.parts_table.is_some()
    }

    /// Applies the flags to the request. A start file or attribute replaces the job's own source of
    /// the start, but the start's other fields, such as `default`, stay.
    pub(in crate::cli) fn apply_to(&self, request: &mut Request) -> Result<()> {
        if self.start.is_some() || self.start_attribute.is_some() {
            let start = request.start.get_or_insert_default();
            start.assignment = None;
            start.members = None;
            start.job_id = None;
            start.attribute.clone_from(&self.start_attribute);
        }
        if self.start_column.is_some() || self.start_absent.is_some() || self.start_default.is_some() {
            let start =
                request.start.as_mut().context("--start-column, --start-absent and --start-default need a start")?;
            start.column = self.start_column.clone().map(Text).or(start.column.take());
            start.default = self.start_default.clone().map(Text).or(start.default.take());
            start.absent = self.start_absent.or(start.absent);
        }
        Ok(())
    }

    /// Reads the tables and the start into the request. Returns the graph with the node table's
    /// further nodes, against which the job's other files are read.
    pub(in crate::cli) fn add_files(
        &self,
        request: &mut Request,
        graph: &Arc<Graph>,
        limits: &ReadLimits,
    ) -> Result<Arc<Graph>> {
        if let Some(path) = &self.nodes {
            input::parse(path, |bytes| request.read_nodes(bytes, graph, limits))?;
        }
        let graph = request.graph_with_table_nodes(graph)?;
        if let Some(path) = &self.start {
            let file = input::parse(path, |bytes| read_start(bytes, &graph, request.value_options(), limits))?;
            request.adopt_start(file);
        }
        if let Some(path) = &self.parts_table {
            input::parse(path, |bytes| request.read_parts(bytes, &graph, limits))?;
        }
        Ok(graph)
    }
}
