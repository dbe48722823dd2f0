//! Turns a request's balance into capacities, and refuses those that no assignment can meet.

use indexmap::IndexSet;

use super::{Node, Refusal, Sum, instance::amount, request::Balance, with_slack};
use crate::graph::Graph;

/// One capacity for each label, infinite where there is no limit.
pub(super) fn capacities(balance: &Balance, labels: &IndexSet<String>, nodes: &[Node]) -> Result<Vec<f64>, Refusal> {
    match (balance.tolerance, &balance.capacities) {
        (Some(tolerance), None) => {
            let tolerance = amount("balance.tolerance", "it", tolerance)?;
            let mean = Sum::of(nodes.iter().map(|node| node.weight)) / labels.len() as f64;
            let mean = if nodes.iter().all(|node| node.weight.fract() == 0.0) { mean.ceil() } else { mean };
            Ok(vec![(1.0 + tolerance) * mean; labels.len()])
        }
        (None, Some(listed)) => labels
            .iter()
            .map(|label| match listed.get(label) {
                Some(&capacity) => amount("balance.capacities", format_args!("part {label:?}"), capacity),
                None => Ok(f64::INFINITY),
            })
            .collect(),
        _ => Err(Refusal::invalid("balance", "give exactly one of tolerance and capacities")),
    }
}

/// Checks what can be known quickly. Whether the weights pack into the parts is in general a hard problem itself.
pub(super) fn check_attainable(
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
