//! Finds where the parts' contents should be, given the distances between the parts.
//!
//! Moving the contents as wholes is a quadratic assignment problem on the quotient graph. It is solved by
//! robust tabu search (Taillard, 1991, "Robust taboo search for the quadratic assignment problem").

use rand::RngExt;

use super::{objective::Objective, state::PartitionContext};
use crate::{
    graph::Adjacency,
    problem::{Constraints, Distances},
    solve::run::{Meter, Random},
};

/// An iteration takes time in proportion to the square of the number of parts, so there may be no more
/// than this. Chosen by judgement.
const MAX_PARTS: usize = 256;

/// A move stays tabu for up to this many iterations per part, and usually for far fewer. A move is forced
/// once it has been open for the second constant times the square of the number of parts. Both are Taillard's.
const TENURE_PER_PART: f64 = 8.0;
const ASPIRATION_FACTOR: usize = 5;

/// The short search makes this many swaps per part. Chosen by judgement.
const SETTLING_SWEEPS: f64 = 2.0;

/// Whether the parts' places matter, and no rule keeps their contents from changing places.
pub(super) fn applies_to(distances: &Distances, constraints: &Constraints) -> bool {
    !distances.is_uniform() && constraints.rules.are_symmetric() && constraints.part_count <= MAX_PARTS
}

/// Lets the parts' contents change places, if that can gain. It begins by swapping the share `heat` of them
/// at random, and then makes this many swaps per part.
pub(super) fn permute<O: Objective>(
    context: &PartitionContext<O>,
    parts: &mut [u32],
    heat: f64,
    sweeps: f64,
    meter: &mut Meter,
    random: &mut Random,
) {
    let distances = context.objective.distances();
    let count = context.constraints.part_count;
    if applies_to(distances, &context.constraints) && meter.spend(2 * context.graph.size() + count.pow(3) / 8) {
        Placement::new(context.graph, distances, parts, count).improve(
            parts,
            heat,
            (sweeps * count as f64) as usize,
            meter,
            random,
        );
    }
}

/// A short search for the parts of a new partition, which never leaves them in worse places.
pub(super) fn settle<O: Objective>(
    context: &PartitionContext<O>,
    parts: &mut [u32],
    meter: &mut Meter,
    random: &mut Random,
) {
    permute(context, parts, 0.0, SETTLING_SWEEPS, meter, random);
}

/// The quadratic assignment problem of placing the contents of `count` parts.
struct Placement {
    count: usize,
    /// The weight between each two contents, and the distance between each two places.
    flows: Vec<f64>,
    distances: Vec<f64>,
    /// The place of each content.
    places: Vec<usize>,
    /// What each content would cost in each place, if the others stayed where they are.
    costs: Vec<f64>,
}

impl Placement {
    fn new(graph: &impl Adjacency, distances: &Distances, parts: &[u32], count: usize) -> Self {
        let mut flows = vec![0.0; count * count];
        for (node, &part) in parts.iter().enumerate() {
            let row = &mut flows[part as usize * count..][..count];
            graph.rated_neighbors(node).for_each(|(neighbor, weight)| row[parts[neighbor] as usize] += weight);
        }
        flows.iter_mut().step_by(count + 1).for_each(|within| *within = 0.0);
        let distance = |index: usize| distances.between((index / count) as u32, (index % count) as u32);
        let distances: Vec<f64> = (0..count * count).map(distance).collect();
        let mut costs = vec![0.0; count * count];
        for (costs, flows) in costs.chunks_exact_mut(count).zip(flows.chunks_exact(count)) {
            for (flow, distances) in flows.iter().zip(distances.chunks_exact(count)).filter(|(flow, _)| **flow != 0.0) {
                costs.iter_mut().zip(distances).for_each(|(cost, distance)| *cost += flow * distance);
            }
        }
        Self { count, flows, distances, places: (0..count).collect(), costs }
    }

    /// Swaps this share of the contents at random, and then searches for at most `iterations`. Moves the
    /// nodes of `parts` to the best places that it has found since the random swaps.
    fn improve(
        mut self,
        parts: &mut [u32],
        shuffled_share: f64,
        iterations: usize,
        meter: &mut Meter,
        random: &mut Random,
    ) {
        let count = self.count;
        for _ in 0..(shuffled_share * count as f64 / 2.0) as usize {
            self.swap(random.random_range(0..count), random.random_range(0..count));
        }
        let mut best_places = self.places.clone();
        let mut above_best = 0.0;
        let mut tabu_until = vec![0; count * count];
        for iteration in (1..=iterations).take_while(|_| meter.spend(2 * count * count)) {
            let Some((first, second, change)) = self.best_swap(&tabu_until, iteration, above_best) else { continue };
            for content in [first, second] {
                let tenure = random.random::<f64>().powi(3) * TENURE_PER_PART * count as f64;
                tabu_until[content * count + self.places[content]] = iteration + 1 + tenure as usize;
            }
            self.swap(first, second);
            above_best += change;
            if above_best < 0.0 {
                above_best = 0.0;
                best_places.copy_from_slice(&self.places);
            }
        }
        parts.iter_mut().for_each(|part| *part = best_places[*part as usize] as u32);
    }

    /// The swap that adds least to the cost, with that change, among those that are not tabu or that lead
    /// to a new best. A swap that has been open for very long comes before all others.
    fn best_swap(&self, tabu_until: &[usize], iteration: usize, above_best: f64) -> Option<(usize, usize, f64)> {
        let Self { count, flows, distances, places, costs } = self;
        let overdue_before = iteration.saturating_sub(ASPIRATION_FACTOR * count * count);
        let mut best = None;
        let mut least_change = f64::INFINITY;
        for (first, &here) in places.iter().enumerate() {
            let row = first * count;
            for (second, &there) in places.iter().enumerate().skip(first + 1) {
                let other_row = second * count;
                let change = costs[row + there] - costs[row + here] + costs[other_row + here]
                    - costs[other_row + there]
                    + 2.0 * flows[row + second] * distances[here * count + there];
                let open_since = tabu_until[row + there].min(tabu_until[other_row + here]);
                if open_since < overdue_before {
                    return Some((first, second, change));
                }
                if change < least_change && (open_since < iteration || above_best + change < 0.0) {
                    least_change = change;
                    best = Some((first, second, change));
                }
            }
        }
        best
    }

    fn swap(&mut self, first: usize, second: usize) {
        let Self { count, flows, distances, places, costs } = self;
        let [here, there] = [first, second].map(|content| &distances[places[content] * *count..][..*count]);
        for (costs, flows) in costs.chunks_exact_mut(*count).zip(flows.chunks_exact(*count)) {
            let shifted = flows[first] - flows[second];
            if shifted != 0.0 {
                costs
                    .iter_mut()
                    .zip(there.iter().zip(here))
                    .for_each(|(cost, (there, here))| *cost += shifted * (there - here));
            }
        }
        places.swap(first, second);
    }
}
