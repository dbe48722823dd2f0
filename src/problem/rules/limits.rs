//! Reads and checks the least and the most of some quantity that each part may hold. The balance
//! and every resource state their limits in this way.

use indexmap::{IndexMap, IndexSet};

use super::row::{Row, RowKind, with_slack};
use crate::{
    graph::Graph,
    problem::{
        NEW, Node, Problem, Refusal, Sum, amount::check_amount, part_changes::PartChanges, refusal::find_node,
        request::Limits, topology::Topology,
    },
};

/// A product within this fraction of a whole number is treated as that number, so that 1.1 × 10
/// does not round up to 12.
const ROUNDING_TOLERANCE: f64 = 1e-12;

/// The packing check looks at this many of the heaviest distinct weights.
const CHECKED_WEIGHTS: usize = 100;

/// What one part may hold. An open end is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub(crate) min: f64,
    pub(crate) max: f64,
}

impl Range {
    pub(super) fn rows(ranges: &[Self], typical_usage: f64) -> impl Iterator<Item = Row> {
        let row = move |(part, &Self { min, max })| Row { min, max, kind: RowKind::Limit, part, typical_usage };
        (0..).zip(ranges).map(row)
    }

    pub(super) fn differ(ranges: &[Self]) -> bool {
        ranges.iter().any(|range| *range != ranges[0])
    }
}

/// The job's nodes and parts, against which its rules are read.
#[derive(Clone, Copy)]
pub(in crate::problem) struct Setting<'a> {
    pub(in crate::problem) graph: &'a Graph,
    pub(in crate::problem) problem: Problem,
    pub(in crate::problem) labels: &'a IndexSet<String>,
    pub(in crate::problem) part_count: usize,
    pub(in crate::problem) changes: &'a PartChanges,
    pub(in crate::problem) topology: &'a Topology,
}

impl Setting<'_> {
    pub(super) fn node(&self, field: &str, name: &str) -> Result<usize, Refusal> {
        find_node(self.graph, field, name)
    }

    pub(super) fn part(&self, field: &str, label: &str) -> Result<usize, Refusal> {
        self.labels.get_index_of(label).ok_or_else(|| {
            let known: Vec<_> = self.labels.iter().take(10).collect();
            Refusal::invalid(field, format_args!("there is no part {label:?}; the parts include {known:?}"))
        })
    }
}

/// One quantity that every node has, with the field of the request that limits it.
pub(in crate::problem) struct Quantity<'a> {
    pub(in crate::problem) setting: Setting<'a>,
    pub(in crate::problem) nodes: &'a [Node],
    pub(in crate::problem) field: &'a str,
    pub(in crate::problem) weights: &'a [f64],
}

impl Quantity<'_> {
    /// Returns one range for each part, or refuses limits that plainly cannot be kept.
    pub(in crate::problem) fn ranges(&self, limits: &Limits) -> Result<Vec<Range>, Refusal> {
        self.check_kinds(limits)?;
        let amount = |name: &str, value| check_amount(&format!("{}.{name}", self.field), "it", value);
        let changes = self.setting.changes;
        let mut range = Range { min: 0.0, max: f64::INFINITY };
        if let Some(tolerance) = limits.tolerance {
            let mean = self.total() / (self.setting.part_count - changes.drained.len()) as f64;
            range.max = (1.0 + amount("tolerance", tolerance)?) * if self.is_whole() { mean.ceil() } else { mean };
        }
        range.max = limits.capacity.map_or(Ok(range.max), |most| amount("capacity", most))?.min(range.max);
        range.min = limits.minimum.map_or(Ok(0.0), |least| amount("minimum", least))?;
        let mut ranges = vec![range; self.setting.part_count];
        for &part in &changes.drained {
            ranges[part as usize] = Range { min: 0.0, max: 0.0 };
        }
        for (part, capacity) in self.by_part("capacities", &limits.capacities)? {
            ranges[part].max = ranges[part].max.min(capacity);
        }
        for (part, minimum) in self.by_part("minimums", &limits.minimums)? {
            if minimum > 0.0 && changes.is_drained(part) {
                let detail = format!("{}.minimums needs {minimum} in part {:?}", self.field, self.setting.labels[part]);
                return Err(Refusal::infeasible("drain", detail));
            }
            ranges[part].min = ranges[part].min.max(minimum);
        }
        if let Some(drift) = limits.drift {
            self.narrow_to_drift(&mut ranges, amount("drift", drift)?)?;
        }
        self.check_minimums(&ranges)?;
        self.check_capacities(&ranges)?;
        ranges.iter_mut().filter(|range| range.min == 0.0).for_each(|range| range.min = f64::NEG_INFINITY);
        Ok(ranges)
    }

    fn check_kinds(&self, limits: &Limits) -> Result<(), Refusal> {
        if *limits == Limits::default() {
            let detail = "give at least one of tolerance, capacity, capacities, minimum, minimums, drift and even";
            return Err(Refusal::invalid(self.field, detail));
        }
        if self.setting.problem == Problem::MaxAgree
            && *limits != (Limits { capacity: limits.capacity, ..Limits::default() })
        {
            return Err(Refusal::invalid(self.field, "clusters open and close, so max_agree takes only capacity"));
        }
        Ok(())
    }

    fn total(&self) -> f64 {
        Sum::of(self.weights.iter().copied())
    }

    fn is_whole(&self) -> bool {
        self.weights.iter().all(|weight| weight.fract() == 0.0)
    }

    fn by_part(&self, name: &str, listed: &Option<IndexMap<String, f64>>) -> Result<Vec<(usize, f64)>, Refusal> {
        let field = &format!("{}.{name}", self.field);
        let check = |(label, &value): (&String, &f64)| {
            Ok((self.setting.part(field, label)?, check_amount(field, format_args!("part {label:?}"), value)?))
        };
        listed.iter().flatten().map(check).collect()
    }

    fn narrow_to_drift(&self, ranges: &mut [Range], drift: f64) -> Result<(), Refusal> {
        if self.nodes.iter().all(|node| node.home == NEW) {
            return Err(Refusal::invalid(&format!("{}.drift", self.field), "it is measured from a start; give one"));
        }
        let mut loads = vec![Sum::default(); ranges.len()];
        for (node, &weight) in self.nodes.iter().zip(self.weights).filter(|(node, _)| node.home != NEW) {
            loads[node.home as usize].add(weight);
        }
        let is_whole = self.is_whole();
        let baselines = self.setting.changes.baselines(loads.into_iter().map(Sum::get).collect());
        for (range, load) in ranges.iter_mut().zip(baselines) {
            let (min, max) = if is_whole {
                // The whole part of the load is kept apart, so that it adds no rounding error.
                let leeway = drift * load * (1.0 - ROUNDING_TOLERANCE);
                (load.floor() + (load.fract() - leeway).floor(), load.floor() + (load.fract() + leeway).ceil())
            } else {
                (load - drift * load, load + drift * load)
            };
            *range = Range { min: range.min.max(min), max: range.max.min(max) };
        }
        Ok(())
    }

    fn refuse(&self, detail: String) -> Result<(), Refusal> {
        let cause = if self.setting.changes.drained.is_empty() { "" } else { ", since drain closes some parts" };
        Err(Refusal::infeasible(self.field, detail + cause))
    }

    fn check_minimums(&self, ranges: &[Range]) -> Result<(), Refusal> {
        let is_whole = self.is_whole();
        let needed = |range: &Range| {
            if is_whole {
                (range.min * (1.0 - ROUNDING_TOLERANCE)).ceil()
            } else {
                range.min * (1.0 - ROUNDING_TOLERANCE)
            }
        };
        for (range, label) in ranges.iter().zip(self.setting.labels) {
            if needed(range) > with_slack(range.max) {
                let Range { min, max } = range;
                return self.refuse(format!("part {label:?} cannot hold at least {min} and at most {max}"));
            }
        }
        let total = self.total();
        let needed = Sum::of(ranges.iter().map(needed));
        if needed > total {
            return self.refuse(format!("the parts need {} in total, but the nodes weigh {total}", needed as f32));
        }
        let parts_with_minimum = ranges.iter().filter(|range| range.min > 0.0).count();
        match self.weights.iter().filter(|&&weight| weight > 0.0).count() {
            count if count < parts_with_minimum => self
                .refuse(format!("{parts_with_minimum} parts have a minimum, but only {count} nodes have any weight")),
            _ => Ok(()),
        }
    }

    /// Makes the checks that are quick. Whether the weights can be packed into the parts at all is
    /// the bin-packing problem, which is left to the solver.
    fn check_capacities(&self, ranges: &[Range]) -> Result<(), Refusal> {
        let Setting { graph, labels, .. } = self.setting;
        let capacities = || ranges.iter().map(|range| range.max);
        let largest = capacities().fold(0.0, f64::max);
        let mut pinned = vec![Sum::default(); ranges.len()];
        for (index, (node, &weight)) in self.nodes.iter().zip(self.weights).enumerate() {
            let name = || graph.name(index);
            if weight > with_slack(largest) {
                return self
                    .refuse(format!("node {:?} weighs {weight}, but no part holds more than {largest}", name()));
            }
            if node.pinned {
                let home = node.home as usize;
                pinned[home].add(weight);
                let load = pinned[home].get();
                let capacity = ranges[home].max;
                let label = &labels[home];
                if load > with_slack(capacity) {
                    let name = name();
                    return self.refuse(format!(
                        "with node {name:?}, the nodes pinned to part {label:?} weigh {load}, but it holds {capacity}"
                    ));
                }
            }
        }
        let is_whole = self.is_whole();
        let usable = |capacity: f64| if is_whole { with_slack(capacity).floor() } else { with_slack(capacity) };
        let total = self.total();
        let room = capacities().map(usable).sum::<f64>();
        if total > room {
            return self.refuse(format!("the nodes weigh {total} in total, but the parts hold only {}", room as f32));
        }
        let mut weights = self.weights.to_vec();
        let mut count = 0;
        weights.sort_unstable_by(|a, b| b.total_cmp(a));
        for run in weights.chunk_by(|a, b| a == b).take_while(|run| run[0] > 0.0).take(CHECKED_WEIGHTS) {
            count += run.len();
            let places: f64 = capacities().map(|capacity| (with_slack(capacity) / run[0]).floor()).sum();
            if count as f64 > places {
                return self
                    .refuse(format!("{count} nodes weigh {} or more, but in total only {places} such fit", run[0]));
            }
        }
        Ok(())
    }
}
