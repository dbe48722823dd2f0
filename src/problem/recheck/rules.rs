//! Every rule, written a second time as plainly as possible.
//!
//! Nothing here calls into `problem::rules`, so that a rule forgotten or misread there cannot pass both.

use super::RecheckFailure;
use crate::problem::{Budget, Instance, NEW, Node, Sum};

/// A sum may pass its limit by this factor, as `docs/jobs.md` says.
const SLACK: f64 = 1.0 + 1e-12;

/// How an answer stands to the rules that a result may report as broken.
pub(super) struct Compliance {
    pub(super) balanced: bool,
    pub(super) moves: usize,
}

/// Fails if `parts` breaks a rule that every answer must keep.
pub(super) fn check(instance: &Instance, parts: &[u32], budget: Budget) -> Result<Compliance, RecheckFailure> {
    let (nodes, fail) = (&instance.nodes, |cause: String| Err(RecheckFailure(cause)));
    if parts.len() != nodes.len() || parts.iter().any(|&part| part as usize >= instance.part_count) {
        return fail("it leaves a node without a part".into());
    }
    let moved: Vec<usize> =
        (0..nodes.len()).filter(|&node| nodes[node].home != NEW && nodes[node].home != parts[node]).collect();
    if let Some(&node) = moved.iter().find(|&&node| nodes[node].pinned) {
        return fail(format!("it moves the pinned node {:?}", instance.graph.name(node)));
    }
    let (moves, cost) = (moved.len(), Sum::of(moved.iter().map(|&node| nodes[node].cost)));
    match budget {
        Budget { moves: Some(limit), .. } if moves > limit => {
            fail(format!("it makes {moves} moves, of at most {limit}"))
        }
        Budget { moves: Some(limit), exact: true, .. } if moves < limit => {
            fail(format!("it makes {moves} moves, of exactly {limit}"))
        }
        Budget { cost: Some(limit), .. } if cost > limit * SLACK => {
            fail(format!("it costs {cost}, of at most {limit}"))
        }
        _ => Ok(Compliance { balanced: is_balanced(instance, parts), moves }),
    }
}

fn is_balanced(instance: &Instance, parts: &[u32]) -> bool {
    let capacities = &instance.capacities;
    capacities.is_empty() || {
        let loads = loads(&instance.nodes, parts.iter().copied(), capacities.len());
        loads.iter().zip(capacities).all(|(&load, &capacity)| load <= capacity * SLACK)
    }
}

/// Each part's weight.
pub(super) fn loads(nodes: &[Node], parts: impl Iterator<Item = u32>, part_count: usize) -> Vec<f64> {
    let mut loads = vec![Sum::default(); part_count];
    for (node, part) in nodes.iter().zip(parts).filter(|&(_, part)| part != NEW) {
        loads[part as usize].add(node.weight);
    }
    loads.into_iter().map(Sum::get).collect()
}
