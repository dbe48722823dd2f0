//! The flags for the metric, the topology, the distances and `spread`.

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use indexmap::IndexMap;

use super::values::{finite, whole};
use crate::problem::{DistanceRow, DistancesRequest, Metric, Request, SpreadRequest, Text};

#[derive(Args)]
#[command(group = ArgGroup::new("spread_groups").multiple(true))]
pub(super) struct TopologyFlags {
    /// What min_cut counts [default: cut]
    #[arg(long)]
    metric: Option<Metric>,
    /// The levels above the parts, the outermost first. Without --location, they are columns of the part table
    #[arg(long, value_name = "LEVEL,…", value_delimiter = ',')]
    levels: Vec<String>,
    /// A part's name on each level; may be repeated
    #[arg(long = "location", value_name = "PART=NAME,…", value_parser = location)]
    locations: Vec<(String, Vec<Text>)>,
    /// What a unit of weight costs across each level and between parts, such as zone=10,part=1
    #[arg(long, value_name = "LEVEL=DISTANCE,…", value_delimiter = ',', value_parser = level_distance)]
    distances: Vec<(String, f64)>,
    /// What a unit of weight costs between two parts; may be repeated
    #[arg(long, value_name = "PART,PART=DISTANCE", value_parser = pair_distance, conflicts_with = "distances")]
    pair_distance: Vec<(String, String, f64)>,
    /// The same for all other pairs
    #[arg(long, value_name = "DISTANCE", value_parser = finite, conflicts_with = "distances")]
    default_distance: Option<f64>,
    /// Nodes of which at most --spread-most end in one domain of --spread-level; may be repeated
    #[arg(long, value_name = "NODE,…", group = "spread_groups")]
    spread: Vec<String>,
    /// The same for the nodes that share a value of this attribute; may be repeated
    #[arg(long, value_name = "NAME", group = "spread_groups")]
    spread_attribute: Vec<String>,
    /// The level over which those nodes are spread [default: part]
    #[arg(long, value_name = "LEVEL", requires = "spread_groups")]
    spread_level: Option<String>,
    /// The most of them in one domain [default: 1]
    #[arg(long, value_name = "N", value_parser = whole::<u32>, requires = "spread_groups")]
    spread_most: Option<u32>,
}

impl TopologyFlags {
    pub(super) fn apply_to(&self, request: &mut Request) -> Result<()> {
        request.metric = self.metric.or(request.metric);
        if !self.levels.is_empty() {
            request.topology.get_or_insert_default().levels.clone_from(&self.levels);
        }
        if !self.locations.is_empty() {
            let topology = request.topology.as_mut().context("--location needs --levels")?;
            topology.parts.get_or_insert_default().extend(self.locations.iter().cloned());
        }
        if !self.distances.is_empty() {
            let levels = Some(self.distances.iter().cloned().collect());
            request.distances = Some(DistancesRequest { levels, ..DistancesRequest::default() });
        }
        if !self.pair_distance.is_empty() {
            let mut matrix = IndexMap::<String, DistanceRow>::new();
            for (first, second, distance) in self.pair_distance.iter().cloned() {
                matrix.entry(first).or_default().0.get_or_insert_default().insert(second, distance);
            }
            request.distances = Some(DistancesRequest { matrix: Some(matrix), ..DistancesRequest::default() });
        }
        if let Some(distance) = self.default_distance {
            let distances = request.distances.get_or_insert_default();
            distances.matrix.get_or_insert_default();
            distances.default = Some(distance);
        }
        let entry = |nodes, attribute| SpreadRequest {
            nodes,
            attribute,
            level: self.spread_level.clone(),
            most: self.spread_most,
        };
        let listed = self.spread.iter().map(|nodes| entry(Some(names(nodes)), None));
        let named = self.spread_attribute.iter().map(|name| entry(None, Some(name.clone())));
        let entries: Vec<_> = listed.chain(named).collect();
        if !entries.is_empty() {
            request.spread = Some(entries);
        }
        Ok(())
    }
}

fn names(text: &str) -> Vec<Text> {
    text.split(',').map(|name| Text(name.to_owned())).collect()
}

fn location(text: &str) -> Result<(String, Vec<Text>)> {
    let (part, path) = text.split_once('=').context("expected PART=NAME,…")?;
    Ok((part.to_owned(), names(path)))
}

fn level_distance(text: &str) -> Result<(String, f64)> {
    let (level, distance) = text.rsplit_once('=').context("expected LEVEL=DISTANCE")?;
    Ok((level.to_owned(), finite(distance)?))
}

fn pair_distance(text: &str) -> Result<(String, String, f64)> {
    let expected = "expected PART,PART=DISTANCE";
    let (pair, distance) = text.rsplit_once('=').context(expected)?;
    let (first, second) = pair.split_once(',').context(expected)?;
    Ok((first.to_owned(), second.to_owned(), finite(distance)?))
}
