//! Initial partitions of a disconnected graph whose parts must be connected.

use std::{cmp::Reverse, collections::BinaryHeap};

use ordered_float::OrderedFloat;

use super::bisection::recursive_bisection;
use crate::{
    graph::Adjacency,
    problem::pieces,
    solve::{
        run::{Meter, Random},
        search::{
            coarsening::{Contract, Level},
            objective::Objective,
            pool::Pool,
            state::PartitionContext,
        },
    },
};

/// Gives each connected component parts of its own, and divides it among them by recursive bisection.
///
/// The largest part goes to the component that has the most weight for which it has no room yet, and
/// so on, once every component has a part.
pub(in crate::solve::search) fn bisect_each_component<O: Objective<Graph: Contract>>(
    context: &PartitionContext<O>,
    capacities: &[f64],
    pool: Pool,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<u32> {
    let mut parts = vec![0; context.graph.node_count()];
    let components = pieces(context.graph, &parts);
    meter.spend(2 * context.graph.size());
    if components.len() == 1 || components.len() > capacities.len() {
        return recursive_bisection(context, capacities, pool, meter, random);
    }
    let weight = |nodes: &Vec<u32>| nodes.iter().map(|&node| context.constraints.nodes[node as usize].weight).sum();
    let allotments = allot_parts(&components.iter().map(weight).collect::<Vec<f64>>(), capacities);
    let mut numbers = vec![None; parts.len()];
    for (nodes, allotted) in components.iter().zip(allotments) {
        let subgraph = Level::induced(context, nodes, &mut numbers);
        let own_capacities: Vec<f64> = allotted.iter().map(|&part| capacities[part]).collect();
        let divided = recursive_bisection(&subgraph.context(context), &own_capacities, pool, meter, random);
        nodes.iter().zip(divided).for_each(|(&node, index)| parts[node as usize] = allotted[index as usize] as u32);
    }
    parts
}

/// The parts of each component. There must be at least as many parts as components.
fn allot_parts(weights: &[f64], capacities: &[f64]) -> Vec<Vec<usize>> {
    let mut by_capacity: Vec<usize> = (0..capacities.len()).collect();
    by_capacity.sort_by_key(|&part| Reverse(OrderedFloat(capacities[part])));
    let mut allotments = vec![Vec::new(); weights.len()];
    let mut by_need: BinaryHeap<_> =
        weights.iter().zip(0..).map(|(&weight, component)| (true, OrderedFloat(weight), component)).collect();
    for part in by_capacity {
        let Some((_, unplaced_weight, component)) = by_need.pop() else { break };
        let allotted: &mut Vec<usize> = &mut allotments[component];
        allotted.push(part);
        by_need.push((false, unplaced_weight - capacities[part], component));
    }
    allotments
}
