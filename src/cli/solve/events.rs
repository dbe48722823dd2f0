//! The events that `--events` writes to standard error, one JSON object per line, for a program
//! that runs this one.

use std::io::{self, Write};

use serde::Serialize;

use crate::{
    formats::{Choices, ReadError},
    problem::Refusal,
    solve::Progress,
};

#[derive(Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(super) enum Event<'a> {
    Graph { notes: &'a [String] },
    Progress(&'a Progress),
    Refusal { code: &'static str, field: Option<&'a str>, detail: String, choices: &'a Choices },
}

impl<'a> Event<'a> {
    /// Returns the event for `error`, with the code that the service would give it, if the error is
    /// a refused request or an unreadable file.
    pub(super) fn refusal(error: &'a anyhow::Error) -> Option<Self> {
        let (code, field, choices) = match error.downcast_ref::<Refusal>() {
            Some(refusal) => (refusal.code, refusal.field.as_deref(), &refusal.choices),
            None => error.downcast_ref::<ReadError>().map(|error| (error.code(), None, error.choices()))?,
        };
        Some(Self::Refusal { code, field, detail: format!("{error:#}"), choices })
    }

    /// Writes the event. This fails when the program that reads the events has closed the pipe.
    pub(super) fn emit(&self) -> io::Result<()> {
        io::stderr().write_all((serde_json::to_string(self)? + "\n").as_bytes())
    }
}
