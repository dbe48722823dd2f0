//! A first partition by recursive bisection, each the best of several grown regions, refined level by level.

use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};

use super::{
    clustering::{Growth, coarsen},
    crew::Crew,
    fm::{self, Entry},
    level::Level,
    rebalance::rebalance,
    split::{Split, Terms},
};
use crate::solve::{Meter, Random, tuning::TUNING};

pub(super) fn partition(
    level: &Level,
    capacities: &[f64],
    crew: Crew,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<u32> {
    if capacities.len() == 1 || level.len() == 0 {
        return vec![0; level.len()];
    }
    let halves: [_; 2] = capacities.split_at(capacities.len() / 2).into();
    let sides = bisect(level, &limits(level.total_weight, halves), meter, random);
    let seeds: [u64; 2] = random.random();
    let divide = |side: usize, meter: &mut Meter| {
        let nodes: Vec<u32> = (0..level.len() as u32).filter(|&node| sides[node as usize] as usize == side).collect();
        let inner = match halves[side] {
            [_] => vec![0; nodes.len()],
            half => partition(&level.induced(&nodes), half, crew, meter, &mut Random::seed_from_u64(seeds[side])),
        };
        nodes.into_iter().zip(inner)
    };
    let mut parts = vec![0; level.len()];
    for (divided, first_part) in crew.both(meter, divide).into_iter().zip([0, halves[0].len() as u32]) {
        divided.for_each(|(node, part)| parts[node as usize] = first_part + part);
    }
    meter.spend(4 * level.size());
    parts
}

/// What each side may weigh. The slack is shared evenly among this bisection and those below it.
fn limits(total: f64, halves: [&[f64]; 2]) -> [f64; 2] {
    let rooms = halves.map(|half| half.iter().sum::<f64>());
    let room = rooms[0] + rooms[1];
    let depth = ((halves[0].len() + halves[1].len()) as f64).log2().ceil();
    let slack = (room / total).powf(depth.recip()).max(1.0 + TUNING.partition.least_bisection_slack);
    rooms.map(|own| if total > 0.0 && room > 0.0 { slack * total * own / room } else { own })
}

fn bisect(level: &Level, limits: &[f64; 2], meter: &mut Meter, random: &mut Random) -> Vec<u32> {
    let tuning = TUNING.partition;
    let growth =
        Growth { factor: tuning.thorough.growth, max_weight: level.total_weight / tuning.clusters_a_bisection };
    if let Some((coarse, clusters)) = coarsen(level, growth, |_, _| true, Crew::ALONE, meter, random) {
        let above = bisect(&coarse, limits, meter, random);
        return refine(level, limits, clusters.iter().map(|&cluster| above[cluster as usize]).collect(), meter).parts;
    }
    let mut best = refine(level, limits, grow(level, limits, random), meter);
    for _ in 1..tuning.bisection_tries {
        if meter.spend(10 * level.size()) {
            best = best.better(refine(level, limits, grow(level, limits, random), meter));
        }
    }
    best.parts
}

fn refine<'a>(level: &'a Level, limits: &'a [f64], sides: Vec<u32>, meter: &mut Meter) -> Split<'a> {
    let mut split = Split::new(level, Terms { capacities: limits, price: 0.0, model: None }, sides, Crew::ALONE, meter);
    if split.overload() > 0.0 {
        let mut prospects: Vec<_> = (0..level.len()).map(|node| split.prospect(node, false)).collect();
        rebalance(&mut split, &mut prospects);
    }
    if split.pay(meter) {
        fm::refine_globally(&mut split, meter);
    }
    split
}

/// Grows side 0 from a random node to its share. It takes the node that is most tied to it, or that adds least cut.
fn grow(level: &Level, limits: &[f64; 2], random: &mut Random) -> Vec<u32> {
    let count = level.len();
    let repulsion = if random.random_bool(0.7) { 0.5 } else { 0.0 };
    let mut keys: Vec<f32> =
        (0..count).map(|node| -repulsion * level.row(node).iter().map(|arc| arc.1).sum::<f32>()).collect();
    let mut sides = vec![1; count];
    let mut queue = BinaryHeap::new();
    let first = random.random_range(0..count);
    let mut weight = 0.0;
    let share = level.total_weight * limits[0] / (limits[0] + limits[1]);
    let mut seeds = (first..count).chain(0..first);
    while let Some(node) = queue.pop().map(Entry::node).or_else(|| seeds.next()).filter(|_| weight < share) {
        if sides[node] == 0 || weight + level.weights[node] > limits[0] {
            continue;
        }
        (sides[node], weight) = (0, weight + level.weights[node]);
        for &(other, pull) in level.row(node).iter().filter(|arc| sides[arc.0 as usize] == 1) {
            keys[other as usize] += pull;
            queue.push(Entry::new(keys[other as usize], other as usize));
        }
    }
    sides
}
