//! `balance`: the most that each part may weigh.

use indexmap::IndexSet;

use super::{Row, RowKind, Rule, row::typical, with_slack};
use crate::{
    graph::Graph,
    problem::{NEW, Node, Refusal, Sum, amount::check_amount, request::Balance},
};

/// One capacity for each part, infinite where there is no limit. Empty for a job without a balance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Capacities<'a>(pub(in crate::problem) &'a [f64]);

impl Rule for Capacities<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    fn tells_parts_apart(&self) -> bool {
        self.0.iter().any(|&capacity| capacity != self.0[0])
    }

    fn row_count(&self) -> usize {
        self.0.len()
    }

    fn add_rows(&self, nodes: &[Node], rows: &mut Vec<Row>) {
        let typical_usage = if self.is_active() { typical(nodes.iter().map(|node| node.weight)) } else { 0.0 };
        rows.extend(self.0.iter().map(|&max| Row { min: f64::NEG_INFINITY, max, kind: RowKind::Limit, typical_usage }));
    }

    #[inline(always)]
    fn usage(&self, node: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if self.is_active() && part != NEW {
            visit(part as usize, node.weight);
        }
    }
}

/// One capacity for each label, infinite where there is no limit.
pub(in crate::problem) fn capacities(
    balance: &Balance,
    labels: &IndexSet<String>,
    nodes: &[Node],
) -> Result<Vec<f64>, Refusal> {
    match (balance.tolerance, &balance.capacities) {
        (Some(tolerance), None) => {
            let tolerance = check_amount("balance.tolerance", "it", tolerance)?;
            let mean = Sum::of(nodes.iter().map(|node| node.weight)) / labels.len() as f64;
            let mean = if nodes.iter().all(|node| node.weight.fract() == 0.0) { mean.ceil() } else { mean };
            Ok(vec![(1.0 + tolerance) * mean; labels.len()])
        }
        (None, Some(listed)) => labels
            .iter()
            .map(|label| match listed.get(label) {
                Some(&capacity) => check_amount("balance.capacities", format_args!("part {label:?}"), capacity),
                None => Ok(f64::INFINITY),
            })
            .collect(),
        _ => Err(Refusal::invalid("balance", "give exactly one of tolerance and capacities")),
    }
}

/// Checks what can be known quickly. Whether the weights pack into the parts is in general a hard problem itself.
pub(in crate::problem) fn check_attainable(
    graph: &Graph,
    labels: &IndexSet<String>,
    nodes: &[Node],
    capacities: &[f64],
) -> Result<(), Refusal> {
    let refuse = |detail: String| Err(Refusal::infeasible("balance", detail));
    let largest = capacities.iter().copied().fold(0.0, f64::max);
    let mut pinned = vec![Sum::default(); capacities.len()];
    for (index, node) in nodes.iter().enumerate() {
        let (name, weight) = (|| graph.name(index), node.weight);
        if weight > with_slack(largest) {
            return refuse(format!("node {:?} weighs {weight}, but no part holds more than {largest}", name()));
        }
        if node.pinned {
            let home = node.home as usize;
            pinned[home].add(weight);
            let (load, capacity, label) = (pinned[home].get(), capacities[home], &labels[home]);
            if load > with_slack(capacity) {
                let name = name();
                return refuse(format!(
                    "with node {name:?}, the nodes pinned to part {label:?} weigh {load}, but it holds {capacity}"
                ));
            }
        }
    }
    let whole = nodes.iter().all(|node| node.weight.fract() == 0.0);
    let usable = |&capacity: &f64| if whole { with_slack(capacity).floor() } else { with_slack(capacity) };
    let (total, room) = (Sum::of(nodes.iter().map(|node| node.weight)), capacities.iter().map(usable).sum::<f64>());
    if total > room {
        return refuse(format!("the nodes weigh {total} in total, but the parts hold only {}", room as f32));
    }
    let mut weights: Vec<f64> = nodes.iter().map(|node| node.weight).collect();
    weights.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut count = 0;
    for run in weights.chunk_by(|a, b| a == b).take_while(|run| run[0] > 0.0).take(100) {
        count += run.len();
        let places: f64 = capacities.iter().map(|&capacity| (with_slack(capacity) / run[0]).floor()).sum();
        if count as f64 > places {
            return refuse(format!("{count} nodes weigh {} or more, but in total only {places} such fit", run[0]));
        }
    }
    Ok(())
}
