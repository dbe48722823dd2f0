//! Large neighbourhood search over *districts*, which are sets of a few adjacent parts.
//!
//! With many parts, a whole new partition is better than the best one in some places and worse in
//! others, so it seldom wins. But an edge that leaves a district is cut whatever happens inside it.
//! Each district is therefore a problem of its own, and can be partitioned afresh and kept if better.

use std::ops::RangeInclusive;

use rand::{RngExt, seq::SliceRandom};

use super::{
    coarsening::{Contract, Level},
    cycles::Cycles,
    objective::Objective,
    pool::Pool,
    state::PartitionContext,
};
use crate::{
    graph::Adjacency,
    problem::{Constraints, Model, Rules},
    solve::{
        numerics::sparse_sums::SparseSums,
        run::{Meter, Random},
    },
};

// These were measured on the Facebook pages, delaunay_n15, PGP, astro-ph and DBLP.

/// With fewer parts than this, a whole new partition does better.
const MIN_PARTS: usize = 16;

/// The number of parts in a district.
const DISTRICT_SIZES: RangeInclusive<usize> = 3..=8;

/// Whether there are many parts, and no rule but a balance, which a district can keep on its own. Under
/// distances, the cost of an edge that leaves a district would depend on what happens inside it.
pub(super) fn apply_to(model: &Model) -> bool {
    model.part_count >= MIN_PARTS && model.rules.is_balance_only() && model.distances.is_uniform()
}

/// Partitions disjoint districts afresh until `meter` runs out or no part is left.
pub(super) fn rebuild<O: Objective<Graph: Contract>>(
    context: &PartitionContext<O>,
    parts: &mut [u32],
    meter: &mut Meter,
    random: &mut Random,
) {
    let Constraints { part_count, rules, .. } = context.constraints;
    let Some(quotient) = context.graph.contract(parts, part_count, Pool::SEQUENTIAL, meter) else { return };
    let mut members = vec![Vec::new(); part_count];
    (0..).zip(&*parts).for_each(|(node, &part)| members[part as usize].push(node));
    let mut numbers = vec![None; parts.len()];
    for district in draw_districts(&quotient, random) {
        if !meter.is_running() {
            return;
        }
        let placed =
            (0..).zip(&district).flat_map(|(index, &part)| members[part].iter().map(move |&node| (node, index)));
        let (nodes, old): (Vec<u32>, Vec<u32>) = placed.unzip();
        let subgraph = Level::induced(context, &nodes, &mut numbers);
        let ranges: Vec<_> = district.iter().map(|&part| rules.balance.ranges()[part]).collect();
        let mut inner = subgraph.context(context);
        inner.constraints.part_count = ranges.len();
        inner.constraints.rules = Rules::balanced(&ranges);
        for (&node, index) in nodes.iter().zip(Cycles::new(inner).build_and_combine(old, meter, random)) {
            parts[node as usize] = district[index as usize] as u32;
        }
    }
}

/// Draws disjoint sets of two or more parts from the quotient graph. Each grows from a random part,
/// and tends to take the neighbours with which it has the heaviest borders.
fn draw_districts(quotient: &impl Adjacency, random: &mut Random) -> Vec<Vec<usize>> {
    let count = quotient.node_count();
    let mut seeds: Vec<usize> = (0..count).collect();
    seeds.shuffle(random);
    let mut is_taken = vec![false; count];
    let mut border_weights = SparseSums::new(count);
    let mut districts = Vec::new();
    for seed in seeds {
        let size = random.random_range(DISTRICT_SIZES).min(count / 2);
        let mut district = Vec::new();
        let mut next = Some(seed).filter(|&seed| !is_taken[seed]);
        border_weights.clear();
        while let Some(part) = next.take().filter(|_| district.len() < size) {
            is_taken[part] = true;
            district.push(part);
            border_weights.add_all(quotient.rated_neighbors(part).map(|(other, weight)| (other as u32, weight)));
            let mut heaviest = 0.0;
            for &other in border_weights.keys().iter().filter(|&&other| !is_taken[other as usize]) {
                let weight = border_weights.sum(other) * random.random_range(0.5..1.0);
                if weight > heaviest {
                    heaviest = weight;
                    next = Some(other as usize);
                }
            }
        }
        if district.len() > 1 {
            districts.push(district);
        }
    }
    districts
}
