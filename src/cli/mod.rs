//! The `graphrefine` program. This file parses the command line and runs the subcommand.

mod advice;
mod connections;
mod database;
mod database_url;
mod input;
mod inspect;
mod keys;
mod logging;
mod serve;
mod settings;
mod solve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use crate::memory::CountingAllocator;

#[derive(Parser)]
#[command(version, about)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the API, the dashboard and workers
    Serve(serve::ServeArguments),
    /// Run workers alone, to add capacity to a service
    Worker(serve::WorkerArguments),
    /// Run one job on a graph's file, with no service
    Solve(Box<solve::Arguments>),
    /// Show how a graph's file is read
    Inspect(Box<inspect::Arguments>),
    /// Create, list and revoke API keys
    Keys(keys::Arguments),
}

/// Runs the program with the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Serve(arguments) => serve::serve(arguments),
        Command::Worker(arguments) => serve::work(arguments),
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Keys(arguments) => keys::run(arguments),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            if let Some(line) = advice::for_error(&error) {
                eprintln!("{line}");
            }
            ExitCode::FAILURE
        }
    }
}
