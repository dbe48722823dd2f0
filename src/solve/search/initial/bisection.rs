//! Recursive bisection. Each bisection is multilevel, and starts from the best of several tries of
//! greedy graph growing (Karypis and Kumar, 1998, "A fast and high quality multilevel scheme for
//! partitioning irregular graphs").

use rand::{RngExt, SeedableRng};

use super::part_groups::{capacity_of_group, halve};
use crate::{
    graph::Adjacency,
    problem::{Constraints, ContractedTables, Range, Rules},
    solve::{
        run::{Meter, Random},
        search::{
            coarsening::{Coarsener, Contract, Level, MIN_RATING_SHARE, PASSES_IN_HAND},
            multilevel::{InitialPartitioner, Multilevel},
            objective::Objective,
            pool::Pool,
            refinement::{BoundaryFm, Rebalance, Refiner},
            state::{Move, MoveQueue, PartitionContext, PartitionedGraph, TieBreak},
        },
    },
};

// These were measured on the Facebook pages, delaunay_n15, PGP, astro-ph and DBLP.

/// A bisection coarsens its graph to about this many nodes for each kind of weight.
const COARSEST_NODES: f64 = 30.0;

/// From one level to the next, a cluster grows to at most this many mean nodes.
const GROWTH_FACTOR: f64 = 3.0;

/// The number of regions that are grown and refined on the coarsest level.
const TRIES: usize = 6;

/// A side may always exceed its share by this fraction, since the refiners rebalance later.
const MIN_IMBALANCE: f64 = 0.04;

/// The share of the regions that grow by the node that adds least to the cut. The others grow by
/// the node with most weight into the region.
const CUT_GROWING_SHARE: f64 = 0.7;

/// Divides the graph among `parts`. It keeps the nodes' weights within `capacities`, which has one
/// value for each part of the job, and the resources within theirs. All other rules are ignored.
pub(in crate::solve::search) fn recursive_bisection<O: Objective<Graph: Contract>>(
    context: &PartitionContext<O>,
    parts: &[u32],
    capacities: &[f64],
    pool: Pool,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<u32> {
    let count = context.graph.node_count();
    if parts.len() == 1 || count == 0 {
        return vec![parts[0]; count];
    }
    let halves = halve(parts, context.objective.distances());
    let halves = [&halves[0][..], &halves[1][..]];
    let sides = bisect(context, halves, capacities, meter, random);
    let seeds: [u64; 2] = random.random();
    let divide_side = |side: usize, meter: &mut Meter| {
        let nodes: Vec<u32> = (0..count as u32).filter(|&node| sides[node as usize] as usize == side).collect();
        let divided = if let [only] = halves[side] {
            vec![*only; nodes.len()]
        } else {
            let subgraph = Level::induced(context, &nodes, &mut vec![None; count]);
            let random = &mut Random::seed_from_u64(seeds[side]);
            recursive_bisection(&subgraph.context(context), halves[side], capacities, pool, meter, random)
        };
        nodes.into_iter().zip(divided)
    };
    let mut assignment = vec![0; count];
    pool.join(meter, divide_side).into_iter().flatten().for_each(|(node, part)| assignment[node as usize] = part);
    meter.spend(4 * context.graph.size());
    assignment
}

/// What each side may weigh. The slack is shared evenly among this bisection and those below it.
fn side_limits(total_weight: f64, halves: [&[u32]; 2], capacity_of: impl Fn(usize) -> f64) -> [Range; 2] {
    let capacities = halves.map(|half| capacity_of_group(half, total_weight, &capacity_of));
    let total_capacity = capacities[0] + capacities[1];
    let depth = ((halves[0].len() + halves[1].len()) as f64).log2().ceil();
    let slack = (total_capacity / total_weight).powf(depth.recip()).max(1.0 + MIN_IMBALANCE);
    let is_degenerate = total_weight <= 0.0 || total_capacity <= 0.0;
    capacities.map(|own| Range {
        min: f64::NEG_INFINITY,
        max: if is_degenerate { own } else { slack * total_weight * own / total_capacity },
    })
}

fn bisect<O: Objective<Graph: Contract>>(
    context: &PartitionContext<O>,
    halves: [&[u32]; 2],
    capacities: &[f64],
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<u32> {
    let Constraints { nodes, rules, .. } = context.constraints;
    let total_weight: f64 = nodes.iter().map(|node| node.weight).sum();
    let limits = side_limits(total_weight, halves, |part| capacities[part]);
    let resources = ContractedTables::with_ranges(&rules, |total, ranges| {
        side_limits(total, halves, |part| ranges[part].max).into()
    });
    let constraints = Constraints { nodes, part_count: 2, rules: resources.apply_to(Rules::balanced(&limits)) };
    let context =
        PartitionContext { objective: context.objective.without_distances(context.graph, 2), constraints, ..*context };
    let coarsest_nodes = COARSEST_NODES * (1 + rules.resource_names().count()) as f64;
    let coarsener = Coarsener {
        growth_factor: GROWTH_FACTOR,
        max_cluster_weight: total_weight / coarsest_nodes,
        max_budget_share: 1.0,
        passes: 3,
        passes_in_hand: PASSES_IN_HAND,
        min_rating_share: MIN_RATING_SHARE,
        merges_two_hop_neighbors: true,
    };
    let initial = InitialPartitioner {
        partition: &grow_region,
        in_haste: &grow_region,
        max_tries: TRIES,
        max_work: f64::INFINITY,
        time_share: 1.0,
    };
    let mut refiners: [&mut dyn Refiner<O>; 2] = [&mut Rebalance, &mut BoundaryFm::for_bisection()];
    let mut driver = Multilevel::new(coarsener, &mut refiners, Pool::SEQUENTIAL);
    // A bisection is owed even when the time is up.
    driver.partition(&context, &initial, meter, random).unwrap_or_else(|| grow_region(&context, meter, random))
}

/// Grows side 0 from a random node until it has its share of the weight.
fn grow_region<O: Objective>(context: &PartitionContext<O>, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
    let count = context.graph.node_count();
    let [first_limit, second_limit] = [0, 1].map(|side| context.constraints.rules.balance.ranges()[side].max);
    let total_weight: f64 = context.constraints.nodes.iter().map(|node| node.weight).sum();
    let share = total_weight * first_limit / (first_limit + second_limit);
    let minimises_cut = random.random_bool(CUT_GROWING_SHARE);
    let first_seed = random.random_range(0..count);

    let mut state = PartitionedGraph::new(*context, vec![1; count]);
    // A node's gain exceeds its first gain by twice its weight into the region.
    let baselines: Vec<f64> = (0..count).map(|node| if minimises_cut { 0.0 } else { state.gain(node, 0) }).collect();
    let rate = |state: &PartitionedGraph<O>, node: usize| {
        let gain = state.gain(node, 0);
        state.fits(node, 0).then(|| Move { merit: gain - baselines[node], ..Move::new(0, gain) })
    };
    let mut queue = MoveQueue::new(count, TieBreak::HighestDegree);
    let mut seeds = (first_seed..count).chain(0..first_seed);
    while first_limit - state.room(0) < share {
        let next_seed = || {
            seeds.by_ref().filter(|&node| state.parts()[node] == 1).find_map(|node| Some((node, rate(&state, node)?)))
        };
        let Some((node, best)) = queue.peek(&state, |node| rate(&state, node)).or_else(next_seed) else { break };
        state.apply_with_gain(node, 0, best.gain);
        queue.record_move(&state, node, 1, |neighbor, _| rate(&state, neighbor));
    }
    state.charge(meter);
    state.into_parts()
}
