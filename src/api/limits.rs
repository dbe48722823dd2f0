//! The limits on what a client may ask for. Each refusal names the setting that caused it.

use std::{collections::HashSet, fmt::Display, num::NonZero, time::Duration};

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};

use super::{
    error::{ApiError, Result},
    labels,
};
use crate::{
    formats::{ReadLimits, listed},
    problem::Request,
    solve::Plan,
};

/// The most characters in the name of a graph or a job.
const LONGEST_NAME: usize = 255;

/// The `[limits]` settings, which `config/graphrefine.toml` explains.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    pub(crate) upload_bytes: u64,
    pub(crate) decompressed_bytes: u64,
    pub(crate) request_bytes: u64,
    pub(crate) nodes: usize,
    pub(crate) unused_nodes: usize,
    pub(crate) edges: usize,
    pub(crate) line_bytes: usize,
    pub(crate) id_bytes: usize,
    pub(crate) nesting: usize,
    pub(crate) parts: usize,
    pub(crate) time_limit_seconds: f64,
    pub(crate) queued_jobs: u32,
    pub(crate) event_streams: usize,
    pub(crate) client_timeout_seconds: NonZero<u16>,
    pub(crate) idle_timeout_seconds: NonZero<u16>,
    pub(crate) connections: NonZero<u16>,
    pub(crate) concurrent_uploads: NonZero<u16>,
}

impl Default for Limits {
    fn default() -> Self {
        let reading = ReadLimits::default();
        Self {
            upload_bytes: 8 << 30,
            decompressed_bytes: reading.max_decompressed_bytes,
            request_bytes: 512 << 20,
            nodes: reading.max_nodes,
            unused_nodes: reading.max_unused_nodes,
            edges: reading.max_edges,
            line_bytes: reading.max_line_bytes,
            id_bytes: reading.max_id_bytes,
            nesting: reading.max_nesting,
            parts: 1_000_000,
            time_limit_seconds: 86_400.0,
            queued_jobs: 10_000,
            event_streams: 256,
            client_timeout_seconds: const { NonZero::new(30).unwrap() },
            idle_timeout_seconds: const { NonZero::new(620).unwrap() },
            connections: const { NonZero::new(4096).unwrap() },
            concurrent_uploads: const { NonZero::new(16).unwrap() },
        }
    }
}

impl Limits {
    /// Returns the limits that the file readers enforce.
    pub(super) fn for_reading(&self) -> ReadLimits {
        ReadLimits {
            max_decompressed_bytes: self.decompressed_bytes,
            max_nodes: self.nodes,
            max_unused_nodes: self.unused_nodes,
            max_edges: self.edges,
            max_line_bytes: self.line_bytes,
            max_id_bytes: self.id_bytes,
            max_nesting: self.nesting,
        }
    }

    pub(super) fn client_timeout(&self) -> Duration {
        Duration::from_secs(self.client_timeout_seconds.get().into())
    }

    /// Checks the number and the length of the parts' labels. Labels can come from files,
    /// attributes and several fields, so this check needs the finished plan.
    pub(super) fn check_labels(&self, plan: &Plan) -> Result<()> {
        if plan.labels().len() > self.parts.max(2) {
            return Err(exceeded(format_args!("{} parts", plan.labels().len()), "limits.parts", self.parts).at("start"));
        }
        match plan.labels().find(|label| label.len() > self.id_bytes) {
            Some(label) => {
                let asked = format_args!("the label {}, of {} bytes,", listed([label]), label.len());
                Err(exceeded(asked, "limits.id_bytes", self.id_bytes))
            }
            None => Ok(()),
        }
    }

    /// Checks the limits that can be checked before a plan is built.
    pub(super) fn check_job(&self, request: &Request) -> Result<()> {
        check_name(request.name.as_deref())?;
        request.labels.iter().try_for_each(labels::check)?;
        if let Some(seconds) = request.time_limit_seconds.filter(|&seconds| seconds > self.time_limit_seconds) {
            return Err(
                exceeded(seconds, "limits.time_limit_seconds", self.time_limit_seconds).at("time_limit_seconds")
            );
        }
        // The length of a resource's name is limited because a result repeats the name for every
        // part.
        if let Some((name, _)) = request.resources.iter().flatten().find(|(name, _)| name.len() > self.id_bytes) {
            return Err(exceeded(format_args!("a name of {} bytes", name.len()), "limits.id_bytes", self.id_bytes)
                .at("resources"));
        }
        let start = request.start.as_ref().and_then(|start| start.assignment.as_ref());
        let start_labels = start
            .filter(|assignment| assignment.len() > self.parts)
            .map(|assignment| assignment.values().map(|label| &label.0).collect::<HashSet<_>>().len());
        let capacities = request.balance.as_ref().and_then(|balance| balance.capacities.as_ref());
        for (field, parts) in [
            ("num_parts", request.num_parts.map(|parts| parts as usize)),
            ("start", start_labels),
            ("balance.capacities", capacities.map(|capacities| capacities.len())),
        ] {
            if let Some(parts) = parts.filter(|&parts| parts > self.parts) {
                return Err(exceeded(format_args!("{parts} parts"), "limits.parts", self.parts).at(field));
            }
        }
        Ok(())
    }

    /// Checks that a graph with `nodes` nodes stays within the limits on graphs after
    /// the request's `field` has added the nodes `added`.
    pub(super) fn check_added(&self, nodes: usize, added: &[String], field: &str) -> Result<()> {
        let Some(longest) = added.iter().map(String::len).max() else { return Ok(()) };
        for (amount, unit, setting, limit) in [
            (nodes + added.len(), "nodes", "limits.nodes", self.nodes),
            (added.len(), "added nodes", "limits.unused_nodes", self.unused_nodes),
            (longest, "bytes in an id", "limits.id_bytes", self.id_bytes),
        ] {
            if amount > limit {
                return Err(exceeded(format_args!("{amount} {unit}"), setting, limit).at(field));
            }
        }
        Ok(())
    }
}

/// Returns the error for a job that asks for more than a setting allows.
pub(super) fn exceeded(asked: impl Display, setting: &str, limit: impl Display) -> ApiError {
    let detail = format!("{asked} is more than this service's {setting} of {limit}");
    ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, "limit_exceeded", detail)
}

pub(super) fn check_size(bytes: u64, setting: &str, limit: u64) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let detail = format!("the request is larger than this service's {setting} of {limit}");
    Err(ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, "limit_exceeded", detail))
}

pub(super) fn check_name(name: Option<&str>) -> Result<()> {
    if name.is_some_and(|name| name.chars().count() > LONGEST_NAME || name.contains('\0')) {
        let detail = format!("use at most {LONGEST_NAME} characters, and no NUL");
        return Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_field", detail).at("name"));
    }
    Ok(())
}
