//! The flags for the placement rules and for waves, with the parsers of their values.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use indexmap::IndexMap;

use super::values::{finite, whole};
use crate::{
    cli::input,
    formats::{Purpose, ReadLimits},
    graph::Graph,
    problem::{Limits, OrAttribute, Request, Text},
};

#[derive(Args)]
pub(super) struct RuleFlags {
    /// Let no part be heavier than the mean by more than this share, such as 0.03 or 3%
    #[arg(long, value_parser = share)]
    tolerance: Option<f64>,
    /// The most that every part, or this one, may weigh; may be repeated
    #[arg(long, value_name = "[PART=]WEIGHT", value_parser = limit)]
    capacity: Vec<(Option<String>, f64)>,
    /// The least that every part, or this one, may weigh; may be repeated
    #[arg(long, value_name = "[PART=]WEIGHT", value_parser = limit)]
    minimum: Vec<(Option<String>, f64)>,
    /// Keep each part within this share of its start weight, such as 0.1 or 10%
    #[arg(long, value_parser = share)]
    drift: Option<f64>,
    /// A resource whose weights are in this file, or else in the nodes' attribute NAME; may be repeated. Unless the
    /// job limits it otherwise, the part table's column NAME has its capacities
    #[arg(long = "resource", value_name = "NAME[=FILE]", value_parser = named_file)]
    resources: Vec<(String, Option<PathBuf>)>,
    /// The most of a resource that every part may hold; may be repeated
    #[arg(long, value_name = "NAME=WEIGHT", value_parser = named_weight)]
    resource_capacity: Vec<(String, f64)>,
    /// The parts that a node may end in; may be repeated
    #[arg(long, value_name = "NODE=PART,…", value_parser = allowed_parts)]
    allowed: Vec<(String, Names)>,
    /// Nodes that end in one part; may be repeated
    #[arg(long, value_name = "NODE,…", value_parser = names)]
    together: Vec<Names>,
    /// Nodes of which no two end in one part; may be repeated
    #[arg(long, value_name = "NODE,…", value_parser = names)]
    apart: Vec<Names>,
    /// Let no part end in more connected pieces than it started in
    #[arg(long)]
    connected: bool,
    /// Move at most this many nodes out of any one part
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    moves_out: Option<u64>,
    /// Move at most this many nodes into any one part
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    moves_in: Option<u64>,
    /// Also batch the moves in waves of this size, after each of which the rules hold
    #[arg(long, value_name = "SIZE", value_parser = whole::<u64>)]
    waves: Option<u64>,
    /// Let a wave have at most this many moves into and out of any one part
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    waves_per_part: Option<u64>,
    /// Count a node in both its parts during its wave, and move one member of a group at a time
    #[arg(long)]
    copy_first: bool,
}

/// The comma-separated names in one flag. They are wrapped because clap would take a bare `Vec` to
/// mean that the flag is repeated.
#[derive(Clone)]
struct Names(Vec<Text>);

impl RuleFlags {
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.resources.iter().filter_map(|(_, path)| path.as_ref())
    }

    /// Applies the flags to the request. Any flag that concerns the balance replaces the job's
    /// whole `balance` field.
    pub(super) fn apply_to(&self, request: &mut Request) {
        let (capacity, capacities) = split(&self.capacity);
        let (minimum, minimums) = split(&self.minimum);
        let balance = Limits {
            tolerance: self.tolerance,
            drift: self.drift,
            capacity,
            capacities,
            minimum,
            minimums,
            even: false,
        };
        if balance != Limits::default() {
            request.balance = Some(balance);
        }
        for (name, _) in &self.resources {
            // If the flag names a file, `add_files` replaces this attribute.
            let resource = request.resources.get_or_insert_default().entry(name.clone()).or_default();
            resource.attribute = Some(name.clone());
            resource.weights = None;
        }
        for (name, capacity) in &self.resource_capacity {
            request.resources.get_or_insert_default().entry(name.clone()).or_default().capacity = Some(*capacity);
        }
        if !self.allowed.is_empty() {
            request.allowed =
                OrAttribute::plain(self.allowed.iter().map(|(node, parts)| (node.clone(), parts.0.clone())).collect());
        }
        for (groups, field) in [(&self.together, &mut request.together), (&self.apart, &mut request.apart)] {
            if !groups.is_empty() {
                *field = OrAttribute::plain(groups.iter().map(|group| group.0.clone()).collect());
            }
        }
        if self.moves_out.is_some() || self.moves_in.is_some() {
            let per_part = request.budget.get_or_insert_default().per_part.get_or_insert_default();
            per_part.most_out = self.moves_out.or(per_part.most_out);
            per_part.most_in = self.moves_in.or(per_part.most_in);
        }
        request.connected = self.connected.then_some(true).or(request.connected);
        if self.waves.is_some() || self.waves_per_part.is_some() || self.copy_first {
            let waves = request.waves.get_or_insert_default();
            waves.size = self.waves.or(waves.size);
            waves.per_part = self.waves_per_part.or(waves.per_part);
            waves.copy_first |= self.copy_first;
        }
    }

    /// Gives each `--resource` that has no limit the capacities in the part table's column of its name.
    pub(super) fn limit_by_part_table(&self, request: &mut Request) {
        for (name, resource) in request.resources.iter_mut().flatten() {
            if self.resources.iter().any(|flag| flag.0 == *name) && resource.limits() == Limits::default() {
                resource.capacities = OrAttribute::named(name);
            }
        }
    }

    pub(super) fn add_files(&self, request: &mut Request, graph: &Graph, limits: &ReadLimits) -> Result<()> {
        for (name, path) in &self.resources {
            if let Some(path) = path {
                input::parse(path, |bytes| request.read_amounts(bytes, Purpose::Resource(name), graph, limits))?;
            }
        }
        Ok(())
    }
}

/// Splits the values of a repeated flag into the limit for all parts and the limits by label. The
/// last value wins in both.
fn split(limits: &[(Option<String>, f64)]) -> (Option<f64>, OrAttribute<IndexMap<String, f64>>) {
    let by_label: IndexMap<_, _> = limits.iter().filter_map(|(part, weight)| Some((part.clone()?, *weight))).collect();
    let for_all = limits.iter().rfind(|(part, _)| part.is_none()).map(|&(_, weight)| weight);
    (for_all, if by_label.is_empty() { OrAttribute::default() } else { OrAttribute::plain(by_label) })
}

/// Parses a fraction, which may be written as `0.03` or as `3%`.
fn share(text: &str) -> Result<f64> {
    text.strip_suffix('%').map_or_else(|| finite(text), |percent| Ok(finite(percent)? / 100.0))
}

fn limit(text: &str) -> Result<(Option<String>, f64)> {
    match text.rsplit_once('=') {
        Some((part, weight)) => Ok((Some(part.to_owned()), finite(weight)?)),
        None => Ok((None, finite(text).context("expected WEIGHT or PART=WEIGHT")?)),
    }
}

fn named_weight(text: &str) -> Result<(String, f64)> {
    let (name, weight) = text.rsplit_once('=').context("expected NAME=WEIGHT")?;
    Ok((name.to_owned(), finite(weight)?))
}

fn named_file(text: &str) -> Result<(String, Option<PathBuf>)> {
    Ok(text.split_once('=').map_or((text.to_owned(), None), |(name, path)| (name.to_owned(), Some(path.into()))))
}

fn allowed_parts(text: &str) -> Result<(String, Names)> {
    let (node, parts) = text.split_once('=').context("expected NODE=PART,…")?;
    Ok((node.to_owned(), names(parts)?))
}

fn names(text: &str) -> Result<Names> {
    Ok(Names(text.split(',').map(|name| Text(name.to_owned())).collect()))
}
