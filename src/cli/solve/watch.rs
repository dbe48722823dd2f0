//! Runs a plan while showing its progress. The first Ctrl-C stops the search and keeps the best
//! answer so far, and a second one exits at once.

use std::{num::NonZero, pin::pin, process, sync::Arc, thread, time::Duration};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use tokio::signal::unix::{SignalKind, signal};

use super::events::Event;
use crate::{
    cli::input::number,
    problem::Solution,
    solve::{Monitor, Plan, Progress},
    tasks,
};

/// The resolution of the progress bar.
const STEPS: u64 = 1000;
/// The exit status that shells report for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

/// Runs the plan to its end. The `introduction` is printed only after the handler for Ctrl-C is
/// installed, so whoever has seen it can safely interrupt.
pub(super) fn run(plan: Plan, introduction: &str, is_quiet: bool, emits_events: bool) -> Result<Solution> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut interrupts = signal(SignalKind::interrupt())?;
        eprint!("{introduction}");
        // The bar draws itself only if standard error is a terminal.
        let bar = if is_quiet { ProgressBar::hidden() } else { ProgressBar::new(STEPS) };
        bar.set_style(ProgressStyle::with_template("{bar:24} {percent:>3}% {wide_msg}")?);
        let monitor = Arc::new(Monitor::default());
        let mut solve = pin!(tasks::blocking({
            let monitor = Arc::clone(&monitor);
            move || plan.run(&monitor, thread::available_parallelism().map_or(1, NonZero::get))
        }));
        let mut is_stopping = false;
        let outcome = loop {
            tokio::select! {
                outcome = &mut solve => break outcome,
                _ = interrupts.recv() => {
                    if is_stopping {
                        bar.finish_and_clear();
                        process::exit(INTERRUPTED);
                    }
                    is_stopping = true;
                    monitor.cancel();
                }
                () = tokio::time::sleep(Duration::from_millis(100)) => {
                    let progress = monitor.progress();
                    show(&bar, &progress);
                    // If the event cannot be written, the program that started this one has died,
                    // and nobody is waiting for the answer.
                    if emits_events && Event::Progress(&progress).emit().is_err() {
                        monitor.cancel();
                    }
                }
            }
        };
        bar.finish_and_clear();
        Ok(outcome??)
    })
}

fn show(bar: &ProgressBar, progress: &Progress) {
    let figure = |value: Option<f64>| value.map_or("-".into(), number);
    bar.set_position((progress.fraction * STEPS as f64) as u64);
    bar.set_message(format!("best {}  bound {}  {}", figure(progress.best), figure(progress.bound), progress.phase));
}
