//! The flags that say where the answer goes and in which form, and the code that writes it.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use indexmap::IndexMap;
use serde::Serialize;

use super::{
    explain::{Explanations, Questions},
    summary,
};
use crate::{
    cli::input::{self, is_standard_stream},
    formats::export,
    graph::Graph,
    problem::{Problem, Report, Request, Solution, Wave},
};

#[derive(Args)]
#[command(next_help_heading = "The answer")]
pub(super) struct Output {
    /// Print the result as JSON, with every node's part, in place of the summary
    #[arg(long)]
    json: bool,
    /// Write the answer to this file, or with - to standard output in place of the summary
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write there [default: json for a .json file, else assignment]
    #[arg(long, value_name = "FORM", requires = "output")]
    output_format: Option<Form>,
    /// Show neither how the graph was read nor the progress bar, but only warnings
    #[arg(long, short)]
    pub(super) quiet: bool,
    /// Report how the graph was read, the progress and any refusal as JSON lines on standard error
    #[arg(long)]
    pub(super) events: bool,
    #[command(flatten)]
    pub(super) questions: Questions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// CSV of node,part, which is valid as a start
    Assignment,
    /// CSV of node,from,to,change
    Moves,
    /// CSV of node,from,to: the moves, and then the new nodes with an empty from
    Changes,
    /// CSV of wave,node,from,to; needs --waves
    Waves,
    /// A METIS partition file: one part number a line
    Metis,
    /// The result with every node's part
    Json,
}

#[derive(Serialize)]
struct ReportWithAssignment<'a> {
    #[serde(flatten)]
    report: &'a Report,
    assignment: IndexMap<&'a str, &'a str>,
    #[serde(flatten)]
    explanations: &'a Explanations,
}

impl Output {
    /// Checks that the output file can be written, so that a long solve is not wasted. The check
    /// creates and changes no file.
    pub(super) fn check(&self) -> Result<()> {
        let Some(path) = self.output.as_ref().filter(|path| !is_standard_stream(path)) else { return Ok(()) };
        let cannot_write = || format!("cannot write {}", input::name(path));
        ensure!(!path.is_dir(), "{}: it is a directory", cannot_write());
        if path.is_file() {
            fs::File::options().append(true).open(path).with_context(cannot_write)?;
        } else if let Some(directory) = std::path::absolute(path)?.parent().filter(|_| !path.exists()) {
            tempfile::tempfile_in(directory).with_context(cannot_write)?;
        }
        Ok(())
    }

    /// Checks that the job will produce what the output format needs, so that a long solve is not
    /// wasted.
    pub(super) fn check_against(&self, request: &Request) -> Result<()> {
        let lacks_waves = matches!(self.output_format, Some(Form::Waves)) && request.waves.is_none();
        ensure!(!lacks_waves, "--output-format waves needs --waves");
        Ok(())
    }

    pub(super) fn write(
        &self,
        problem: Problem,
        solution: &Solution,
        explanations: &Explanations,
        graph: &Graph,
    ) -> Result<()> {
        if let Some(path) = &self.output {
            let is_json = path.extension().map_or(self.json, |extension| extension.eq_ignore_ascii_case("json"));
            let form = self.output_format.unwrap_or(if is_json { Form::Json } else { Form::Assignment });
            let text = form.render(solution, explanations, graph)?;
            if is_standard_stream(path) {
                return input::print(&text);
            }
            fs::write(path, text).with_context(|| format!("cannot write {}", input::name(path)))?;
        }
        input::print(&if self.json {
            Form::Json.render(solution, explanations, graph)?
        } else {
            summary::of(problem, &solution.report) + &explanations.text()
        })
    }
}

impl Form {
    fn render(self, solution: &Solution, explanations: &Explanations, graph: &Graph) -> Result<String> {
        let report = &solution.report;
        let parts = solution.assignment.labelled(graph);
        Ok(match self {
            Self::Assignment => export::assignment_csv(parts),
            Self::Moves => {
                export::moves_csv(report.moves.iter().map(|step| (&*step.node, &*step.from, &*step.to, step.change)))
            }
            Self::Changes if report.placements.len() < report.placed => {
                export::changes_csv(parts.map(|(node, part)| (node, "", part)))
            }
            Self::Changes => export::changes_csv(report.changes()),
            Self::Waves => export::waves_csv(Wave::rows(report.waves.as_deref().unwrap_or_default())),
            Self::Metis => export::metis_partition(parts),
            Self::Json => {
                serde_json::to_string_pretty(&ReportWithAssignment {
                    report,
                    assignment: parts.collect(),
                    explanations,
                })? + "\n"
            }
        })
    }
}
