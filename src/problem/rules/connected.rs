//! `connected`: no part ends in more pieces than it started in, and an empty one in at most one.

use super::Rule;
use crate::{graph::Csr, problem::NEW};

/// A check of one move gives up after this many arcs, and refuses the move. Meshes need a few dozen.
const MAX_SEARCHED_ARCS: usize = 1500;

/// The most pieces of each part. Empty without the rule.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Connected<'a>(pub(in crate::problem) &'a [u32]);

impl Connected<'_> {
    pub(super) fn most_pieces(graph: &Csr, homes: &[u32], part_count: usize) -> Vec<u32> {
        let mut counts = vec![0; part_count];
        pieces(graph, homes).iter().for_each(|piece| counts[homes[piece[0] as usize] as usize] += 1);
        counts.into_iter().map(|count| count.max(1)).collect()
    }

    /// The pieces that are too many: all but the largest of each part.
    pub(crate) fn stray_pieces(&self, graph: &Csr, parts: &[u32]) -> Vec<Vec<u32>> {
        if !self.is_active() {
            return Vec::new();
        }
        let mut room = self.0.to_vec();
        let mut all = pieces(graph, parts);
        all.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        all.retain(|piece| {
            let room = &mut room[parts[piece[0] as usize] as usize];
            room.checked_sub(1).map(|rest| *room = rest).is_none()
        });
        all
    }
}

impl Rule for Connected<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    fn tells_parts_apart(&self) -> bool {
        self.0.iter().any(|&most| most != self.0[0])
    }
}

/// The connected pieces of all parts. Nodes without a part are in none.
pub(crate) fn pieces(graph: &Csr, parts: &[u32]) -> Vec<Vec<u32>> {
    let mut is_open = parts.iter().map(|&part| part != NEW).collect::<Vec<_>>();
    let mut pieces = Vec::new();
    for first in 0..parts.len() {
        if !std::mem::take(&mut is_open[first]) {
            continue;
        }
        let mut piece = vec![first as u32];
        let mut next = 0;
        while let Some(&node) = piece.get(next) {
            next += 1;
            let is_reached =
                |&other: &u32| parts[other as usize] == parts[first] && std::mem::take(&mut is_open[other as usize]);
            piece.extend(graph.row(node as usize).0.iter().copied().filter(is_reached));
        }
        pieces.push(piece);
    }
    pieces
}

/// Tells by a short search whether a move adds no piece. It errs only by refusing.
#[derive(Clone, Debug, Default)]
pub(crate) struct PieceGuard {
    /// For each node, `stamp` if the present search looks for it, and one more once it has been reached.
    marks: Vec<u64>,
    stamp: u64,
    queue: Vec<u32>,
}

impl PieceGuard {
    pub(crate) fn permits(&mut self, graph: &Csr, parts: &[u32], node: usize, to: u32, is_empty: bool) -> bool {
        let neighbors = graph.row(node).0;
        (is_empty || neighbors.iter().any(|&other| parts[other as usize] == to)) && self.can_spare(graph, parts, node)
    }

    /// Whether the neighbours of `node` in its own part reach each other without it.
    fn can_spare(&mut self, graph: &Csr, parts: &[u32], node: usize) -> bool {
        let Self { marks, stamp, queue } = self;
        marks.resize(parts.len(), 0);
        *stamp += 2;
        let sought = *stamp;
        let reached = *stamp + 1;
        let inside =
            |center: usize| graph.row(center).0.iter().copied().filter(|&other| parts[other as usize] == parts[node]);
        let mut missing = inside(node).map(|other| marks[other as usize] = sought).count().saturating_sub(1);
        queue.clear();
        queue.extend(inside(node).take(1));
        queue.iter().chain([&(node as u32)]).for_each(|&first| marks[first as usize] = reached);
        let mut next = 0;
        let mut arcs = 0;
        while missing > 0 && arcs < MAX_SEARCHED_ARCS && next < queue.len() {
            let center = queue[next] as usize;
            (next, arcs) = (next + 1, arcs + graph.degree(center));
            for other in inside(center) {
                let mark = std::mem::replace(&mut marks[other as usize], reached);
                missing -= usize::from(mark == sought);
                queue.extend((mark != reached).then_some(other));
            }
        }
        missing == 0
    }
}
