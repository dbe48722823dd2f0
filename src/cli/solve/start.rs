//! The flags that give a start. Both `solve` and `inspect` take them.

use std::path::PathBuf;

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
    /// Each node's current part: node,part rows, JSON, lists of communities, a METIS partition, or a set's members
    #[arg(long, short, value_name = "FILE")]
    pub(in crate::cli) start: Option<PathBuf>,
    /// Take the start from this node attribute of the graph's file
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

    pub(in crate::cli) fn add_file(&self, request: &mut Request, graph: &Graph, limits: &ReadLimits) -> Result<()> {
        if let Some(path) = &self.start {
            let file = input::parse(path, |bytes| read_start(bytes, graph, request.value_options(), limits))?;
            request.adopt_start(file);
        }
        Ok(())
    }
}
