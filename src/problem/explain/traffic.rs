//! The weight between each pair of parts, or of the domains of a level, before and after the moves.

use hashbrown::HashMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::problem::{
    Assignment, Instance, Sum, domain_on,
    topology::{Level, PART_LEVEL},
};

/// A hyperedge that touches more domains than this is left out of the pairs, because its pairs would
/// take time in proportion to the square of their number.
const MAX_PAIRED_DOMAINS: usize = 32;

/// The most memory that one pair takes in a growing hash table and in the list that is then sorted.
const BYTES_PER_PAIR: usize = 160;

/// The weight between the parts, or between the domains of a level, before and after the moves.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Traffic {
    /// The level, which is `part` or a level of the topology.
    pub level: String,
    /// The labels of the parts, or the paths of the level's domains, such as `eu/a`.
    pub groups: Vec<String>,
    /// The pairs that have any weight, the heaviest first.
    pub pairs: Vec<TrafficPair>,
    /// False if `pairs` was cut short at the limit, or omits a hyperedge that touches more than 32
    /// groups.
    pub complete: bool,
}

/// The weight of the edges and hyperedges that touch both of two groups. If the two are the same, it
/// is the weight of those that lie wholly inside it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct TrafficPair {
    /// An index into `groups`.
    pub first: usize,
    /// An index into `groups`, which is at least `first`.
    pub second: usize,
    /// The weight at the start, with new nodes in their final parts; null for a solve from scratch.
    pub before: Option<f64>,
    /// The weight in the answer.
    pub after: f64,
    /// What a unit of weight costs between the two. It is given for a job with `distances`, unless it
    /// depends on which parts of the two groups are meant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
}

pub(super) fn bytes(instance: &Instance, answer: &Assignment, limit: usize) -> usize {
    let graph = instance.graph.csr();
    let pairs_among = |count: usize| count * (count + 1) / 2;
    let sizes = graph.hyperedges().into_iter().flat_map(|all| all.iter()).map(|(pins, _)| pins.len());
    let of_hyperedges: usize = sizes.map(|size| pairs_among(size.min(MAX_PAIRED_DOMAINS) - 1)).sum();
    let pairs = pairs_among(answer.labels.len()).min(2 * (graph.edge_count() + of_hyperedges));
    let names: usize = answer.labels.iter().map(|label| 40 + label.len()).sum();
    BYTES_PER_PAIR * (pairs + pairs.min(limit)) + 16 * answer.parts.len() + names + instance.topology.heap_bytes()
}

fn sorted_pair(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

pub(super) fn between_domains(
    instance: &Instance,
    answer: &Assignment,
    level: Option<&Level>,
    limit: usize,
) -> Traffic {
    let model = instance.model();
    let graph = instance.graph.csr();
    let start = model.has_start().then(|| model.start_for(&answer.parts));
    let mut weights = HashMap::<[u32; 2], [Sum; 2]>::new();
    let mut is_complete = true;
    for (u, v, weight) in graph.edges() {
        let pair_in = |parts: &[u32]| sorted_pair(domain_on(level, parts[u]), domain_on(level, parts[v]));
        let after = pair_in(&answer.parts);
        let sums = weights.entry(after).or_default();
        sums[1].add(weight);
        // Most edges join the same pair at both times, and then need no second look-up.
        match start.as_deref().map(pair_in) {
            Some(before) if before == after => sums[0].add(weight),
            Some(before) => weights.entry(before).or_default()[0].add(weight),
            None => {}
        }
    }
    for (time, parts) in [start.as_ref(), Some(&answer.parts)].into_iter().enumerate() {
        let Some(parts) = parts else { continue };
        let domain = |node: usize| domain_on(level, parts[node]);
        let mut add = |a: u32, b: u32, weight: f64| weights.entry(sorted_pair(a, b)).or_default()[time].add(weight);
        let mut touched = Vec::new();
        for (pins, weight) in graph.hyperedges().into_iter().flat_map(|all| all.iter()) {
            touched.clear();
            touched.extend(pins.iter().map(|&pin| domain(pin as usize)));
            touched.sort_unstable();
            touched.dedup();
            match touched[..] {
                [only] => add(only, only, weight),
                _ if touched.len() > MAX_PAIRED_DOMAINS => is_complete = false,
                _ => (1..touched.len()).for_each(|i| touched[..i].iter().for_each(|&a| add(a, touched[i], weight))),
            }
        }
    }

    let totals = weights.into_iter().map(|(pair, sums)| (pair, sums.map(Sum::get)));
    let mut pairs: Vec<_> = totals.filter(|(_, weights)| *weights != [0.0; 2]).collect();
    let heavier_first = |a: &([u32; 2], [f64; 2]), b: &([u32; 2], [f64; 2])| {
        let [first, second] = [a, b].map(|(_, [before, after])| before.abs().max(after.abs()));
        second.total_cmp(&first).then(a.0.cmp(&b.0))
    };
    if pairs.len() > limit {
        pairs.select_nth_unstable_by(limit, heavier_first);
        pairs.truncate(limit);
        is_complete = false;
    }
    pairs.sort_unstable_by(heavier_first);

    let groups = level.map_or(&answer.labels, |level| &level.paths).clone();
    let mut some_part = vec![0; groups.len()];
    (0..answer.labels.len() as u32).for_each(|part| some_part[domain_on(level, part) as usize] = part);
    let distance = |a: u32, b: u32| {
        let is_defined =
            !instance.distances.is_uniform() && (level.is_none() || (a != b && !instance.distances.is_matrix()));
        is_defined.then(|| instance.distances.between(some_part[a as usize], some_part[b as usize]))
    };
    let describe = |([a, b], [before, after]): ([u32; 2], [f64; 2])| TrafficPair {
        first: a as usize,
        second: b as usize,
        before: start.is_some().then_some(before),
        after,
        distance: distance(a, b),
    };
    Traffic {
        level: level.map_or(PART_LEVEL, |level| &level.name).to_owned(),
        groups,
        pairs: pairs.into_iter().map(describe).collect(),
        complete: is_complete,
    }
}
