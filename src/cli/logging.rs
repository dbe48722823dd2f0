//! Sets up logging to standard error. By default the log is text on a terminal, and JSON lines
//! anywhere else.

use std::io::{IsTerminal, stderr};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tracing_subscriber::EnvFilter;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Format {
    Auto,
    Json,
    Text,
}

pub(super) fn start(filter: &str, format: Format) -> Result<()> {
    let filter = EnvFilter::try_new(filter).context("the setting `log` must be a filter such as `info`")?;
    let on_terminal = stderr().is_terminal();
    // The logger must not report its own write errors. After a hang-up that report would fail too,
    // and panic.
    let logger = tracing_subscriber::fmt()
        .log_internal_errors(false)
        .with_env_filter(filter)
        .with_writer(stderr)
        .with_target(false);
    if format == Format::Text || (format == Format::Auto && on_terminal) {
        logger.with_ansi(on_terminal).init();
    } else {
        logger.json().flatten_event(true).with_span_list(false).init();
    }
    Ok(())
}
