//! Why one node ends where it does.

use hashbrown::HashMap;
use indexmap::IndexSet;
use serde::Serialize;
use utoipa::ToSchema;

use super::obstacles::{Obstacle, Obstacles};
use crate::{
    graph::Csr,
    problem::{Assignment, Instance, NEW, recheck::ScoredAssignment},
};

/// The most parts, beside the node's own two, and the most neighbours that are listed.
const MAX_LISTED: usize = 10;

/// The search for the moves that need this one tries at most this many of the heaviest moved neighbours.
const MAX_TRIED_NEIGHBORS: usize = 32;

/// Why a node ends where it does. Each change is one of the objective's value, so less is better for
/// `min_cut`.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Reasons {
    /// The node's id.
    pub node: String,
    /// The label of its start part; null for a new node and for a solve from scratch.
    pub before: Option<String>,
    /// The label of its final part.
    pub after: String,
    /// The change if the node's move were the only one; null if it does not move.
    pub change_alone: Option<f64>,
    /// For a move that gains nothing by itself, the rules and the other moves that need it.
    pub needed_by: Vec<Need>,
    /// The node's final part, its start part, and up to ten more to which it has the most weight.
    pub parts: Vec<NearbyPart>,
    /// Up to ten nodes with which it shares the most weight, the heaviest first.
    pub neighbors: Vec<Neighbor>,
}

/// A part that a node is in or could go to.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct NearbyPart {
    /// The part's label.
    pub part: String,
    /// The weight of the node's edges and hyperedges that reach another node in this part at the start;
    /// null for a solve from scratch.
    pub weight_before: Option<f64>,
    /// The same in the answer.
    pub weight_after: f64,
    /// The change if the node went here, and all others stayed where the answer has them.
    pub change: f64,
    /// The rules that this would break.
    pub stopped_by: Vec<Obstacle>,
}

/// A node that shares an edge or hyperedges with the one that is explained.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Neighbor {
    /// The neighbour's id.
    pub node: String,
    /// The total weight of what they share.
    pub weight: f64,
    /// The label of its start part; null for a new node and for a solve from scratch.
    pub before: Option<String>,
    /// The label of its final part.
    pub after: String,
}

/// A rule or some other moves that need a move.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Need {
    /// The rule that would break without the move; null if the move is needed for the objective.
    pub rule: Option<String>,
    /// Up to ten nodes whose moves, or whose places in a group, need it.
    pub nodes: Vec<String>,
    /// The need, in a sentence.
    pub detail: String,
}

pub(super) fn bytes(instance: &Instance) -> usize {
    let quantities = 1 + instance.tables.resources.len();
    let per_node = 160 + 8 * quantities;
    (1 << 20) + per_node * instance.nodes.len() + 40 * quantities * instance.part_count + 2 * instance.bytes_to_replay()
}

pub(super) fn of(instance: &Instance, answer: &Assignment, node: usize) -> Reasons {
    let model = instance.model();
    let graph = instance.graph.csr();
    let label = |part: u32| answer.labels[part as usize].clone();
    let home_label = |node: usize| Some(instance.nodes[node].home).filter(|&home| home != NEW).map(label);
    let home = instance.nodes[node].home;
    let end = answer.parts[node];
    let start = model.has_start().then(|| model.start_for(&answer.parts));

    let weights_before = start.as_ref().map(|start| weights_by(graph, node, &|other| start[other]));
    let weights_after = weights_by(graph, node, &|other| answer.parts[other]);
    let nearby = heaviest_first(weights_before.iter().flatten().chain(&weights_after));
    let mut shown: IndexSet<u32> = [end, home].into_iter().filter(|&part| part != NEW).collect();
    let room = shown.len() + MAX_LISTED;
    // The parts without weight come last, so that a job with few parts shows them all.
    for part in nearby.into_iter().map(|(part, _)| part).chain(0..answer.labels.len() as u32) {
        if shown.len() < room {
            shown.insert(part);
        }
    }

    let mut scored = ScoredAssignment::new(&model, answer.parts.clone());
    let obstacles = Obstacles::new(instance, answer, node);
    let describe_part = |part: u32| NearbyPart {
        part: label(part),
        weight_before: weights_before.as_ref().map(|weights| weights.get(&part).copied().unwrap_or(0.0)),
        weight_after: weights_after.get(&part).copied().unwrap_or(0.0),
        change: model.problem.value(gain(&mut scored, node, part)),
        stopped_by: if part == end { Vec::new() } else { obstacles.to(part) },
    };
    let parts: Vec<_> = shown.into_iter().map(describe_part).collect();

    let neighbors = heaviest_first(weights_by(graph, node, &|other| other as u32).iter());
    let moves = instance.nodes[node].is_away(end);
    let gain_alone = start.filter(|_| moves).map(|start| ScoredAssignment::new(&model, start).apply(node, end));
    let mut needed_by = Vec::new();
    if gain_alone.is_some_and(|gain| gain <= 0.0) {
        // The start part is the second that is listed.
        needed_by.extend(parts[1].stopped_by.iter().map(|obstacle| Need {
            rule: Some(obstacle.rule.clone()),
            nodes: obstacle.nodes.clone(),
            detail: format!("if the node stayed, {}", obstacle.detail),
        }));
        needed_by.extend(need_of_other_moves(instance, &mut scored, node));
    }
    let describe_neighbor = |(other, weight): (u32, f64)| Neighbor {
        node: instance.graph.name(other as usize).to_owned(),
        weight,
        before: home_label(other as usize),
        after: label(answer.parts[other as usize]),
    };
    Reasons {
        node: instance.graph.name(node).to_owned(),
        before: home_label(node),
        after: label(end),
        change_alone: gain_alone.map(|gain| model.problem.value(gain)),
        needed_by,
        parts,
        neighbors: neighbors.into_iter().take(MAX_LISTED).map(describe_neighbor).collect(),
    }
}

/// If taking back the move of `node` would worsen the answer, names the moves with which it gains.
fn need_of_other_moves(instance: &Instance, scored: &mut ScoredAssignment, node: usize) -> Option<Need> {
    let home = instance.nodes[node].home;
    let worth = -gain(scored, node, home);
    if worth <= 0.0 {
        return None;
    }
    // Under the metric `volume`, the model's graph also joins the nodes that share a neighbour.
    let neighbors = heaviest_first(weights_by(instance.model().graph, node, &|other| other as u32).iter());
    let neighbors = neighbors.into_iter().map(|(other, _)| other as usize);
    let moved: Vec<_> = neighbors
        .filter(|&other| instance.nodes[other].is_away(scored.parts()[other]))
        .take(MAX_TRIED_NEIGHBORS)
        .collect();
    // A neighbour's share is how much less the move would be worth if that neighbour stayed.
    let share = |&other: &usize| {
        let end = scored.parts()[other];
        scored.apply(other, instance.nodes[other].home);
        let worth_without = -gain(scored, node, home);
        scored.apply(other, end);
        (other, worth - worth_without)
    };
    let mut shares: Vec<_> = moved.iter().map(share).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    // If several neighbours can stand in for each other, none has a share, and all are named.
    let has_shares = shares.first().is_some_and(|&(_, share)| share > 0.0);
    let partners = shares.into_iter().filter(|&(_, share)| share > 0.0 || !has_shares).take(MAX_LISTED);
    Some(Need {
        rule: None,
        nodes: partners.map(|(other, _)| instance.graph.name(other).to_owned()).collect(),
        detail: format!(
            "the move gains together with others, and the value would be worse by {worth} if the node stayed"
        ),
    })
}

/// What moving `node` to `part` would add to the score.
fn gain(scored: &mut ScoredAssignment, node: usize, part: u32) -> f64 {
    let present = scored.parts()[node];
    let gain = scored.apply(node, part);
    scored.apply(node, present);
    gain
}

/// For each value of `key`, the weight of the edges and hyperedges of `node` that reach another node
/// with that value.
fn weights_by(graph: &Csr, node: usize, key: &dyn Fn(usize) -> u32) -> HashMap<u32, f64> {
    let mut weights = HashMap::new();
    graph.neighbors(node).for_each(|(other, weight)| *weights.entry(key(other)).or_default() += weight);
    let Some(hyperedges) = graph.hyperedges() else { return weights };
    for &hyperedge in hyperedges.of_node(node) {
        let others = hyperedges.pins(hyperedge as usize).iter().filter(|&&pin| pin as usize != node);
        let mut keys: Vec<_> = others.map(|&pin| key(pin as usize)).collect();
        keys.sort_unstable();
        keys.dedup();
        keys.into_iter().for_each(|key| *weights.entry(key).or_default() += hyperedges.weights()[hyperedge as usize]);
    }
    weights
}

fn heaviest_first<'a>(weights: impl Iterator<Item = (&'a u32, &'a f64)>) -> Vec<(u32, f64)> {
    let mut sorted: Vec<_> = weights.map(|(&key, &weight)| (key, weight)).collect();
    sorted.sort_unstable_by(|a, b| b.1.abs().total_cmp(&a.1.abs()).then(a.0.cmp(&b.0)));
    sorted
}
