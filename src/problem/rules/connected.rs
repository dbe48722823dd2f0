//! `connected`: no part ends in more pieces than it started in, and a part that started empty ends
//! in at most one. A *piece* is a connected component of the subgraph that a part induces. A
//! hyperedge joins all its pins in a part.

use std::cmp::Reverse;

use super::rule::Rule;
use crate::{
    graph::{Adjacency, Hyperedges},
    problem::node::{NEW, Node},
};

/// The check of one move gives up after this many arcs, and refuses the move. On a mesh the check
/// needs a few dozen arcs, so the limit only stops searches that would go around a whole part.
const MAX_SEARCHED_ARCS: usize = 1500;

/// The most pieces that each part may have. The slice is empty for a job without the rule.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Connected<'a>(pub(in crate::problem) &'a [u32]);

impl Connected<'_> {
    pub(super) fn most_pieces(graph: &impl Adjacency, homes: &[u32], part_count: usize) -> Vec<u32> {
        let mut counts = vec![0; part_count];
        for piece in pieces(graph, homes) {
            counts[homes[piece[0] as usize] as usize] += 1;
        }
        counts.into_iter().map(|count| count.max(1)).collect()
    }

    /// The pieces that break the rule, given that each part keeps as many of its largest as it may.
    pub(crate) fn surplus_pieces(&self, graph: &impl Adjacency, parts: &[u32]) -> Vec<Vec<u32>> {
        if !self.is_active() {
            return Vec::new();
        }
        let mut allowances = self.0.to_vec();
        let mut all = pieces(graph, parts);
        all.sort_by_key(|piece| Reverse(piece.len()));
        all.retain(|piece| {
            let allowance = &mut allowances[parts[piece[0] as usize] as usize];
            let is_surplus = *allowance == 0;
            *allowance = allowance.saturating_sub(1);
            is_surplus
        });
        all
    }
}

impl Rule for Connected<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    /// Any two nodes may share a cluster, provided that the coarsener keeps each cluster connected.
    fn can_merge(&self, _: &Node, _: &Node) -> bool {
        true
    }

    fn tells_parts_apart(&self) -> bool {
        self.0.iter().any(|&most| most != self.0[0])
    }
}

/// The pieces of all parts, each in breadth-first order. A node without a part is in no piece.
pub(crate) fn pieces(graph: &impl Adjacency, parts: &[u32]) -> Vec<Vec<u32>> {
    let mut is_unvisited: Vec<bool> = parts.iter().map(|&part| part != NEW).collect();
    let hyperedges = joining_hyperedges(graph);
    // A piece reads the pins of a hyperedge only once, and no other piece of its part can touch that.
    let mut last_read_by = vec![usize::MAX; hyperedges.map_or(0, Hyperedges::len)];
    let mut pieces = Vec::new();
    for first in 0..parts.len() {
        if !std::mem::take(&mut is_unvisited[first]) {
            continue;
        }
        let mut piece = vec![first as u32];
        let mut next = 0;
        while let Some(&node) = piece.get(next) {
            next += 1;
            let mut reach = |other: usize| {
                if parts[other] == parts[first] && std::mem::take(&mut is_unvisited[other]) {
                    piece.push(other as u32);
                }
            };
            graph.neighbors(node as usize).for_each(|(neighbor, _)| reach(neighbor));
            let Some(hyperedges) = hyperedges else { continue };
            for &hyperedge in hyperedges.of_node(node as usize) {
                if std::mem::replace(&mut last_read_by[hyperedge as usize], first) != first {
                    hyperedges.pins(hyperedge as usize).iter().for_each(|&pin| reach(pin as usize));
                }
            }
        }
        pieces.push(piece);
    }
    pieces
}

#[inline]
fn joining_hyperedges(graph: &impl Adjacency) -> Option<&Hyperedges> {
    graph.hyperedges().filter(|hyperedges| hyperedges.joins_pins())
}

/// The pins of each hyperedge of `node` that counts for the rule.
#[inline]
fn pin_lists(graph: &impl Adjacency, node: usize) -> impl Iterator<Item = &[u32]> {
    joining_hyperedges(graph)
        .into_iter()
        .flat_map(move |all| all.of_node(node).iter().map(|&index| all.pins(index as usize)))
}

/// The nodes that share an edge or hyperedge with `node`, with repeats, and possibly including itself.
#[inline]
fn adjacent_nodes(graph: &impl Adjacency, node: usize) -> impl Iterator<Item = usize> {
    graph.neighbors(node).map(|arc| arc.0).chain(pin_lists(graph, node).flatten().map(|&pin| pin as usize))
}

/// Decides by a short breadth-first search whether a move leaves no part in more pieces.
///
/// It may refuse a move that would have been safe, but it never permits an unsafe one.
#[derive(Clone, Debug, Default)]
pub(crate) struct ConnectivityCheck {
    /// A node's mark is `stamp` while the present search looks for it, and `stamp + 1` once the
    /// search has reached it. Each search takes a new stamp, so the marks are never cleared.
    marks: Vec<u64>,
    stamp: u64,
    queue: Vec<u32>,
    visited_arcs: usize,
}

impl ConnectivityCheck {
    /// Whether `node` may move to the part `to`, given whether that part is empty.
    pub(crate) fn permits(
        &mut self,
        graph: &impl Adjacency,
        parts: &[u32],
        node: usize,
        to: u32,
        is_empty: bool,
    ) -> bool {
        let joins_a_piece = is_empty || adjacent_nodes(graph, node).any(|other| parts[other] == to);
        joins_a_piece && self.can_leave(graph, parts, node)
    }

    /// The number of arcs that the searches have visited since this was last asked.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.visited_arcs)
    }

    /// Whether the neighbours of `node` in its own part can reach each other without it.
    fn can_leave(&mut self, graph: &impl Adjacency, parts: &[u32], node: usize) -> bool {
        let Self { marks, stamp, queue, visited_arcs } = self;
        marks.resize(parts.len(), 0);
        *stamp += 2;
        let sought = *stamp;
        let reached = *stamp + 1;
        let is_inside = |other: &usize| parts[*other] == parts[node] && *other != node;
        // The other pins of a hyperedge stay joined by it, so one of them can stand for all.
        let first_inside = |pins: &[u32]| pins.iter().map(|&pin| pin as usize).find(is_inside);
        let neighbors = || {
            graph
                .neighbors(node)
                .map(|arc| arc.0)
                .filter(is_inside)
                .chain(pin_lists(graph, node).filter_map(first_inside))
        };
        // The search begins with all of those that the largest hyperedge joins, which it might never
        // finish reading.
        let largest = pin_lists(graph, node).max_by_key(|pins| pins.len()).unwrap_or_default();

        queue.clear();
        if !largest.is_empty() {
            queue.extend(neighbors().map(|other| other as u32).filter(|other| largest.binary_search(other).is_ok()));
        }
        if queue.is_empty() {
            queue.extend(neighbors().next().map(|other| other as u32));
        }
        queue.iter().for_each(|&other| marks[other as usize] = reached);
        let mut missing = 0;
        neighbors().for_each(|other| {
            missing += usize::from(marks[other] < sought);
            marks[other] = marks[other].max(sought);
        });
        let mut next = 0;
        let mut arcs = 0;
        while missing > 0 && next < queue.len() {
            let center = queue[next] as usize;
            next += 1;
            if arcs >= MAX_SEARCHED_ARCS {
                break;
            }
            adjacent_nodes(graph, center).take(MAX_SEARCHED_ARCS).inspect(|_| arcs += 1).filter(is_inside).for_each(
                |other| {
                    let mark = std::mem::replace(&mut marks[other], reached);
                    missing -= usize::from(mark == sought);
                    if mark != reached {
                        queue.push(other as u32);
                    }
                },
            );
        }
        *visited_arcs += graph.rated_degree(node) + arcs;
        missing == 0
    }
}
