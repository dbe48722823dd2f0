//! The flags that describe a job. They override the fields of an optional JSON file.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result, ensure};
use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use serde_json::Value;

use super::{
    attributes::AttributeFlags,
    goals::GoalFlags,
    rules::RuleFlags,
    start::StartFlags,
    topology::TopologyFlags,
    values::{finite, whole},
};
use crate::{
    cli::input,
    formats::{Purpose, ReadLimits},
    graph::Graph,
    problem::{OrAttribute, Problem, Request, Text},
};

#[derive(Args)]
#[command(next_help_heading = "The job")]
pub(super) struct JobFlags {
    /// What to optimise
    #[arg(long, short, required_unless_present = "job", value_parser = problem_parser())]
    problem: Option<Problem>,
    /// The job as JSON, as POST /v1/jobs takes it. Flags override its fields
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    start: StartFlags,
    /// For set problems, the start's label for the set [default: 1]
    #[arg(long, value_name = "LABEL")]
    inside: Option<String>,
    /// Move at most this many nodes
    #[arg(long, short, value_name = "N", value_parser = whole::<u64>)]
    moves: Option<u64>,
    /// Move exactly that many, even if it loses
    #[arg(long)]
    exact: bool,
    /// Spend at most this on moves
    #[arg(long, value_parser = finite)]
    cost: Option<f64>,
    /// What each node costs to move [default: 1 each]
    #[arg(long, value_name = "FILE")]
    move_costs: Option<PathBuf>,
    /// Keep this node in its start part; may be repeated
    #[arg(long = "pin", value_name = "NODE")]
    pinned: Vec<String>,
    /// The number of parts [default: as in the start, at least 2]
    #[arg(long, visible_alias = "parts", value_name = "N", value_parser = whole::<u32>)]
    num_parts: Option<u32>,
    /// What each node weighs in its part [default: as in the graph's file, else 1]
    #[arg(long, value_name = "FILE")]
    node_weights: Option<PathBuf>,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    topology: TopologyFlags,
    #[command(flatten)]
    goals: GoalFlags,
    #[command(flatten)]
    attributes: AttributeFlags,
    /// The solver [default: auto]
    #[arg(long)]
    method: Option<String>,
    /// An option of the method; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = option)]
    options: Vec<(String, Value)>,
    /// Search this long, or until the answer is proved best [default: a fixed amount of work]
    #[arg(long, short, visible_alias = "time-limit-seconds", value_name = "SECONDS", value_parser = finite)]
    time_limit: Option<f64>,
    /// Also report value and bound at this many budgets
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    frontier: Option<u32>,
    /// Seeds every random choice [default: 0]
    #[arg(long, value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// The most threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    threads: Option<u32>,
}

impl JobFlags {
    /// Returns the paths of all the files that the flags name.
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.job, &self.move_costs, &self.node_weights]
            .into_iter()
            .flatten()
            .chain(self.start.files())
            .chain(self.rules.files())
    }

    /// Builds the request, except for the files that are read against the graph. `add_files` reads
    /// those.
    pub(super) fn request(&self) -> Result<Request> {
        let mut request = match &self.job {
            Some(path) => input::parse(path, |json| self.parse_job(json))?,
            None => self.parse_job(b"{}")?,
        };
        request.graph_id = None;
        request.problem = self.problem.unwrap_or(request.problem);
        self.start.apply_to(&mut request)?;
        if let Some(label) = &self.inside {
            request.start.as_mut().context("--inside needs a start")?.inside = Some(Text(label.clone()));
        }
        let needs_service = request.start.as_ref().is_some_and(|start| start.job_id.is_some());
        ensure!(!needs_service, "start.job_id needs the service; give that job's assignment with --start");

        if self.moves.is_some() || self.cost.is_some() || self.exact {
            let budget = request.budget.get_or_insert_default();
            budget.moves = self.moves.or(budget.moves);
            budget.cost = self.cost.or(budget.cost);
            budget.exact |= self.exact;
        }
        self.rules.apply_to(&mut request);
        self.topology.apply_to(&mut request)?;
        self.goals.apply_to(&mut request);
        if !self.pinned.is_empty() {
            request.pinned = OrAttribute::plain(self.pinned.iter().cloned().map(Text).collect());
        }
        self.attributes.apply_to(&mut request);
        if self.start.has_part_table() {
            self.rules.limit_by_part_table(&mut request);
        }
        if !self.options.is_empty() {
            request.options.get_or_insert_default().extend(self.options.iter().cloned());
        }
        request.num_parts = self.num_parts.or(request.num_parts);
        request.method = self.method.clone().or(request.method);
        request.time_limit_seconds = self.time_limit.or(request.time_limit_seconds);
        request.frontier = self.frontier.or(request.frontier);
        request.seed = self.seed.or(request.seed);
        request.threads = self.threads.or(request.threads);
        Ok(request)
    }

    /// Parses a job file. The file may leave out `problem` if the flag gives it.
    fn parse_job(&self, json: &[u8]) -> Result<Request> {
        // This also decodes UTF-16 with a byte order mark, which is what PowerShell's redirection
        // writes.
        let (json, _, is_damaged) = encoding_rs::UTF_8.decode(json);
        ensure!(!is_damaged, "the job is not valid UTF-8");
        // The missing field is spliced into the text, so that errors keep their line numbers and
        // repeated keys are still noticed.
        let completed = match (serde_json::from_slice(json.as_bytes()), self.problem, json.split_once('{')) {
            (Ok(Value::Object(fields)), Some(problem), Some((before, rest))) if !fields.contains_key("problem") => {
                format!("{before}{{\"problem\":\"{problem}\"{}{rest}", if fields.is_empty() { "" } else { "," }).into()
            }
            _ => json,
        };
        Ok(Request::from_json(completed.as_bytes())?)
    }

    /// Reads the tables, and the start, cost, weight and resource files into the request.
    pub(super) fn add_files(&self, request: &mut Request, graph: &Arc<Graph>, limits: &ReadLimits) -> Result<()> {
        let graph = &*self.start.add_files(request, graph, limits)?;
        for (path, purpose) in [(&self.move_costs, Purpose::MoveCosts), (&self.node_weights, Purpose::NodeWeights)] {
            if let Some(path) = path {
                input::parse(path, |bytes| request.read_amounts(bytes, purpose, graph, limits))?;
            }
        }
        self.rules.add_files(request, graph, limits)
    }
}

fn problem_parser() -> impl TypedValueParser<Value = Problem> {
    PossibleValuesParser::new(Problem::ALL.map(Problem::name)).try_map(|name| serde_json::from_value(name.into()))
}

/// Parses `NAME=VALUE`. A value that is not valid JSON is taken as a string, so that a word needs
/// no quotes.
fn option(text: &str) -> Result<(String, Value)> {
    let (name, value) = text.split_once('=').context("expected NAME=VALUE")?;
    Ok((name.to_owned(), serde_json::from_slice(value.as_bytes()).unwrap_or_else(|_| value.into())))
}
