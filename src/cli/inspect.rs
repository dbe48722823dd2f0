//! `graphrefine inspect`, which shows how a graph file and a start are read, without solving
//! anything.

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;
use clap::Args;
use indexmap::IndexMap;
use serde::Serialize;

use super::{
    input::{self, Reading, number, printable},
    solve::start::StartFlags,
};
use crate::{
    formats::{Format, listed},
    problem::{Request, survey_start},
};

const EXAMPLES: &str = "\
Examples:
  graphrefine inspect calls.xlsx
  graphrefine inspect calls.csv --columns caller,callee,minutes --start teams.csv
  zcat roads.gr.gz | graphrefine inspect - --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The graph's file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    start: StartFlags,
    /// How many edges and hyperedges to show
    #[arg(long, value_name = "N", default_value_t = 5)]
    show: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// What `inspect` reports. With `--json` it is printed as it is.
#[derive(Serialize)]
struct Findings<'a> {
    format: Format,
    nodes: usize,
    edges: usize,
    total_weight: f64,
    notes: &'a [String],
    first_edges: Vec<(&'a str, &'a str, f64)>,
    /// The first hyperedges of three or more nodes, each with its weight.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    first_hyperedges: Vec<(Vec<&'a str>, f64)>,
    /// The number of nodes in each part of the start.
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<IndexMap<String, usize>>,
    /// The number of nodes, including those that only the node table has.
    #[serde(skip)]
    nodes_of_job: usize,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let loaded = arguments.reading.graph(&arguments.file)?;
    let graph = &Arc::new(loaded.graph);
    // The start is read as part of a request. Any problem that is not a set problem would do.
    let mut request = Request::from_json(br#"{"problem": "min_cut"}"#)?;
    arguments.start.apply_to(&mut request)?;
    let nodes_of_job = arguments.start.add_files(&mut request, graph, &arguments.reading.limits())?.node_count();
    let mut notes = loaded.notes.clone();
    let mut start = None;
    if request.start.is_some() || request.nodes.is_some() || request.parts.is_some() {
        let (sizes, start_notes) = survey_start(Arc::clone(graph), &request)?;
        start = request.start.is_some().then_some(sizes);
        notes.extend(start_notes);
    }
    let findings = Findings {
        format: loaded.format,
        nodes: graph.node_count(),
        edges: graph.edge_count(),
        total_weight: graph.total_weight(),
        notes: &notes,
        first_edges: graph.edges().take(arguments.show).collect(),
        first_hyperedges: graph.hyperedges().take(arguments.show).collect(),
        start,
        nodes_of_job,
    };
    input::print(&if arguments.json { serde_json::to_string_pretty(&findings)? + "\n" } else { findings.describe() })
}

impl Findings<'_> {
    fn describe(&self) -> String {
        let mut lines = vec![
            format!("Format        {}", self.format),
            format!("Nodes         {}", self.nodes),
            format!("Edges         {}", self.edges),
            format!("Total weight  {}", number(self.total_weight)),
            String::new(),
        ];
        lines.extend(self.notes.iter().map(|note| printable(note).into_owned()));
        if !self.first_edges.is_empty() {
            lines.push("\nFirst edges".into());
            // The names are quoted so that a stray space in one is visible.
            lines.extend(
                self.first_edges.iter().map(|(from, to, weight)| format!("  {from:?}  {to:?}  {}", number(*weight))),
            );
        }
        if !self.first_hyperedges.is_empty() {
            lines.push("\nFirst hyperedges".into());
            for (nodes, weight) in &self.first_hyperedges {
                lines.push(format!("  {}  {}", listed(nodes.iter().copied()), number(*weight)));
            }
        }
        if let Some(sizes) = &self.start {
            lines.push(format!("\nThe start places {} of {} nodes", sizes.values().sum::<usize>(), self.nodes_of_job));
            lines.extend(sizes.iter().take(20).map(|(part, nodes)| format!("  {part:?}  {nodes}")));
            lines.extend((sizes.len() > 20).then(|| format!("  and {} more parts", sizes.len() - 20)));
        }
        lines.join("\n") + "\n"
    }
}
