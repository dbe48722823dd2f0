//! `graphrefine solve`, which runs one job in this process and needs no database.

mod attributes;
mod events;
mod explain;
mod goals;
mod job;
mod output;
mod rules;
pub(super) mod start;
mod summary;
mod text;
mod topology;
mod values;
mod watch;

use std::{path::PathBuf, sync::Arc, time::Instant};

use anyhow::{Result, bail, ensure};
use clap::Args;

use self::{events::Event, job::JobFlags, output::Output};
use super::{
    advice,
    input::{Reading, is_standard_stream, printable},
};
use crate::{formats::is_warning, solve::Plan};

const EXAMPLES: &str = "\
Examples:
  Cut fewer edges between shards by moving at most 50 nodes:
    graphrefine solve calls.csv --problem min_cut --start shards.csv --moves 50 --tolerance 0.03 -o new.csv
  Place services on machines, within two resources and with replicas apart:
    graphrefine solve calls.csv --problem min_cut --nodes services.csv --parts-table machines.csv \\
      --start-attribute machine --resource cpu --resource memory --apart-attribute replica_of --moves 5
  Price traffic by the machines' zones, and spread the replicas over those:
    graphrefine solve calls.csv --problem min_cut --nodes services.csv --parts-table machines.csv \\
      --start-attribute machine --levels zone --distances zone=10,part=1 --moves 5 \\
      --spread-attribute replica_of --spread-level zone --traffic zone
  Find the densest 20 nodes:
    graphrefine solve graph.txt --problem densify --moves 20 --exact
  Search a piped graph for its maximum cut for ten seconds:
    zcat G22.gz | graphrefine solve - --problem max_cut --time-limit 10 --json
  Run the JSON that POST /v1/jobs takes:
    graphrefine solve calls.csv --job job.json

Ctrl-C ends the search and prints the best answer so far.";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// The graph's file, or - for standard input. A job with an inline graph needs none
    #[arg(required_unless_present = "job")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    solve(arguments).inspect_err(|error| {
        if let Some(refusal) = Event::refusal(error).filter(|_| arguments.output.events) {
            let _ = refusal.emit();
        }
    })
}

fn solve(arguments: &Arguments) -> Result<()> {
    let Arguments { graph, job, output, reading } = arguments;
    let piped = graph.iter().chain(job.files()).filter(|path| is_standard_stream(path));
    ensure!(piped.count() <= 1, "only one file can come from standard input");
    output.check()?;

    let began = Instant::now();
    let mut request = job.request()?;
    output.check_against(&request)?;
    let loaded = match (graph, request.graph.take()) {
        (Some(path), None) => reading.graph(path)?,
        (None, Some(inline)) => inline.load(&reading.limits())?,
        (Some(_), Some(_)) => bail!("the job has an inline graph, so it takes no graph file"),
        (None, None) => bail!("name the graph's file, or write the graph inline in the job"),
    };
    let graph = Arc::new(loaded.graph);
    request.note_graph(&loaded.notes);
    job.add_files(&mut request, &graph, &reading.limits())?;
    let plan = Plan::new(Arc::clone(&graph), &request)?;
    let explainer = output.questions.prepare(&graph, &request)?;
    let load_seconds = began.elapsed().as_secs_f64();

    let [nodes, edges] = [graph.node_count(), graph.edge_count()].map(text::count);
    let kind = if graph.csr().hyperedges().is_some() { "hyperedges" } else { "edges" };
    let size = format!("The graph has {nodes} nodes and {edges} {kind}.");
    let on_graph = loaded.notes.iter().filter(|note| !is_warning(note)).chain([&size]).filter(|_| !output.quiet);
    let warnings: Vec<_> = plan.notes().iter().filter(|note| is_warning(note)).cloned().collect();
    let flags = advice::flags_for(&warnings.join(" "));
    let notes: String =
        on_graph.chain(&warnings).chain(&flags).map(|note| printable(note).into_owned() + "\n").collect();
    if output.events {
        Event::Graph { notes: &loaded.notes }.emit()?;
    }
    // With `--events` the notes are not printed as text. The calling program finds the warnings in
    // the result's notes.
    let introduction = if output.events { "" } else { &notes };
    let mut solution = watch::run(plan, introduction, output.quiet || output.events, output.events)?;
    solution.report.seconds.load = load_seconds;
    let explanations = output.questions.answer(explainer, &solution.assignment)?;
    output.write(request.problem, &solution, &explanations, &graph)
}
