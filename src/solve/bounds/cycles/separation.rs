//! Separates violated cycle inequalities by a bidirectional Dijkstra search from the two ends of
//! each edge.
//!
//! For two parts the search runs in the doubled graph of Barahona and Mahjoub, 1986, "On the cut
//! polytope", in which a state is a vertex together with the parity of F so far. A *hop penalty* is
//! added to the length of every edge, which keeps the cycles short and the searches small.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    cut_graph::CutGraph,
    pool::{CyclePool, Literal},
    rounding::spanning_forest,
};
use crate::solve::run::Meter;

/// The hop penalty starts at this value, and is halved whenever too few cycles are found.
const INITIAL_HOP_PENALTY: f32 = 0.05;
/// The hop penalty never falls below this value.
const MIN_HOP_PENALTY: f32 = 2e-4;

/// The number of arcs that the search for one edge may scan at the initial hop penalty. The limit
/// is inversely proportional to the penalty, up to [`MAX_SCAN_LIMIT`].
const INITIAL_SCAN_LIMIT: f32 = 500.0;
const MAX_SCAN_LIMIT: f32 = 20_000.0;

/// The state that the separation keeps from one round to the next.
#[derive(Clone)]
pub(super) struct Separator {
    hop_penalty: f32,
    /// The vertex at which the previous round ran out of work, and the next one resumes.
    next_vertex: u32,
}

/// The outcome of one round of separation.
#[derive(Default, Debug)]
pub(super) struct SeparationOutcome {
    pub(super) cycles: usize,
    /// The total violation of the new cycles.
    pub(super) violation: f64,
    /// The fraction of the vertices whose edges were tried.
    pub(super) coverage: f64,
}

impl Default for Separator {
    fn default() -> Self {
        Self { hop_penalty: INITIAL_HOP_PENALTY, next_vertex: 0 }
    }
}

impl Separator {
    /// Halves the hop penalty, so that longer cycles are found. Returns false if it was already at
    /// its minimum.
    pub(super) fn lower_hop_penalty(&mut self) -> bool {
        let was_above = self.hop_penalty > MIN_HOP_PENALTY;
        self.hop_penalty = (self.hop_penalty / 2.0).max(MIN_HOP_PENALTY);
        was_above
    }

    /// Adds up to `most` violated cycles to the pool, at most one for each edge.
    pub(super) fn separate(
        &mut self,
        graph: &CutGraph,
        cuts: &[f32],
        pool: &mut CyclePool,
        most: usize,
        meter: &mut Meter,
    ) -> SeparationOutcome {
        let vertices = graph.vertex_count() as u32;
        // Every violated inequality has a literal that disagrees with any given cut. It is
        // therefore enough to try one literal per edge: the one that disagrees with a rounding of
        // the solution.
        let mut sides = graph.has_two_parts().then(|| spanning_forest(graph, cuts, |edge| (cuts[edge] - 0.5).abs()));
        let scan_limit = (INITIAL_SCAN_LIMIT * INITIAL_HOP_PENALTY / self.hop_penalty).min(MAX_SCAN_LIMIT) as usize;
        let mut search = BidirectionalSearch::new(graph, cuts, self.hop_penalty, scan_limit);
        let mut found = SeparationOutcome::default();
        meter.spend(if graph.has_two_parts() { 30 } else { 4 } * cuts.len());
        for (vertex, done) in (self.next_vertex..vertices).chain(0..self.next_vertex).zip(1..) {
            search.begin_at(vertex);
            let rank = |vertex: u32| (graph.arcs(vertex).len(), vertex);
            for &(other, edge) in graph.arcs(vertex) {
                let is_uncut = sides.as_mut().is_none_or(|sides| sides.are_opposite([vertex, other]) != Some(true));
                let literal = Literal::new(edge, is_uncut);
                // An edge is tried from its end of higher degree, because all the edges of that
                // vertex share one side of the search.
                if literal.length(cuts[edge as usize]) + 3.0 * self.hop_penalty < 1.0
                    && rank(other) < rank(vertex)
                    && let Some(violation) = search.close_cycle(literal, other)
                    && pool.add(&search.cycle)
                {
                    (found.cycles, found.violation) = (found.cycles + 1, found.violation + f64::from(violation));
                }
            }
            if !meter.spend(search.take_work() + 2 * graph.arcs(vertex).len()) || found.cycles >= most {
                self.next_vertex = (vertex + 1) % vertices;
                return SeparationOutcome { coverage: f64::from(done) / f64::from(vertices), ..found };
            }
        }
        SeparationOutcome { coverage: 1.0, ..found }
    }
}

#[derive(Clone, Copy, Default)]
struct Label {
    /// The number of the search that set this label. A label of an earlier search counts as unset.
    stamp: u32,
    distance: f32,
    previous: u32,
    edge: u32,
}

/// One side of the bidirectional search.
struct DijkstraSide {
    labels: Vec<Label>,
    stamp: u32,
    /// Pairs of a distance and a state. The distances are stored as bit patterns, which sort in the
    /// same order.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    scanned: usize,
}

impl DijkstraSide {
    fn new(states: usize) -> Self {
        Self { labels: vec![Label::default(); states], stamp: 0, queue: BinaryHeap::new(), scanned: 0 }
    }

    fn restart(&mut self, state: u32) {
        self.stamp += 1;
        self.labels[state as usize] = Label { stamp: self.stamp, distance: 0.0, previous: state, edge: 0 };
        self.queue.clear();
        self.queue.push(Reverse((0, state)));
    }

    #[inline]
    fn distance(&self, state: u32) -> f32 {
        let label = &self.labels[state as usize];
        if label.stamp == self.stamp { label.distance } else { f32::INFINITY }
    }

    /// Returns the nearest state that has not been scanned, with its distance.
    fn nearest(&mut self) -> Option<(u32, f32)> {
        while let Some(&Reverse((bits, state))) = self.queue.peek() {
            if f32::from_bits(bits) == self.distance(state) {
                return Some((state, f32::from_bits(bits)));
            }
            self.queue.pop();
        }
        None
    }

    fn path_from(&self, mut state: u32) -> impl Iterator<Item = Literal> {
        std::iter::from_fn(move || {
            let Label { previous, edge, .. } = self.labels[state as usize];
            (previous != state)
                .then(|| Literal::new(edge, (std::mem::replace(&mut state, previous) ^ previous) & 1 == 1))
        })
    }
}

struct BidirectionalSearch<'s> {
    graph: &'s CutGraph,
    cuts: &'s [f32],
    hop_penalty: f32,
    scan_limit: usize,
    /// The search from the shared end, and the search from the other end of the current edge.
    searches: [DijkstraSide; 2],
    work: usize,
    arc_work: usize,
    /// The sorted literals of the last cycle that was found.
    cycle: Vec<Literal>,
}

impl<'s> BidirectionalSearch<'s> {
    fn new(graph: &'s CutGraph, cuts: &'s [f32], hop_penalty: f32, scan_limit: usize) -> Self {
        let searches = [(); 2].map(|()| DijkstraSide::new(2 * graph.vertex_count()));
        // In a large graph, each arc costs a cache miss.
        let arc_work = if graph.edge_count() > 100_000 { 8 } else { 3 };
        Self { graph, cuts, hop_penalty, scan_limit, searches, arc_work, work: 0, cycle: Vec::new() }
    }

    fn begin_at(&mut self, vertex: u32) {
        self.searches[0].restart(vertex << 1);
        self.searches.iter_mut().for_each(|search| search.scanned = 0);
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Searches for a path from `end` to the shared end that forms a violated cycle with `literal`.
    /// Returns the violation, and leaves the cycle in `self.cycle`.
    fn close_cycle(&mut self, literal: Literal, end: u32) -> Option<f32> {
        // This side starts with the parity that the path must have, so the two sides meet in the
        // same state.
        let start = end << 1 | u32::from(!literal.is_in_odd_set());
        let limit = 1.0 - literal.length(self.cuts[literal.edge()]) - self.hop_penalty;
        self.searches[1].restart(start);
        let mut best = (self.searches[0].distance(start), start);
        let mut scans_left = self.scan_limit;
        while best.0 >= limit {
            let (Some(shared), Some(own)) = (self.searches[0].nearest(), self.searches[1].nearest()) else { break };
            if shared.1 + own.1 >= limit {
                break;
            }
            let [shared_arcs, own_arcs] = [shared.0, own.0].map(|state| self.graph.arcs(state >> 1).len());
            let is_at_ends = [shared.1, own.1].map(|distance| distance == 0.0);
            let side = usize::from(
                !is_at_ends[0]
                    && (is_at_ends[1] || self.searches[1].scanned + own_arcs < self.searches[0].scanned + shared_arcs),
            );
            let arcs = if side == 0 { shared_arcs } else { own_arcs };
            // A vertex of very high degree is not scanned unless it is an end of the edge. The two
            // sides can still meet in it.
            let is_skipped = !is_at_ends[side] && arcs > self.scan_limit;
            scans_left = scans_left.checked_sub(if is_at_ends[side] || is_skipped { 1 } else { arcs })?;
            self.scan(side, is_skipped, if side == 0 { 1.0 } else { limit }, &mut best);
        }
        (best.0 < limit).then(|| self.trace(literal, best.1)).flatten()
    }

    /// Scans the nearest state of one side, and labels its neighbours within `radius`. `best` is
    /// updated with the shortest path found so far and the state in which its sides meet.
    #[inline]
    fn scan(&mut self, side: usize, is_skipped: bool, radius: f32, best: &mut (f32, u32)) {
        let [shared, own] = &mut self.searches;
        let (search, other) = if side == 0 { (shared, &*own) } else { (own, &*shared) };
        let Some(Reverse((bits, state))) = search.queue.pop().filter(|_| !is_skipped) else { return };
        let base = f32::from_bits(bits) + self.hop_penalty;
        let arcs = self.graph.arcs(state >> 1);
        for &(neighbor, edge) in arcs {
            let cut = self.cuts[edge as usize];
            let mut visit = |next: u32, distance: f32| {
                if distance < radius && distance < search.distance(next) {
                    search.labels[next as usize] = Label { stamp: search.stamp, distance, previous: state, edge };
                    search.queue.push(Reverse((distance.to_bits(), next)));
                    self.work += 10;
                    let through = distance + other.distance(next);
                    *best = if through < best.0 { (through, next) } else { *best };
                }
            };
            visit(neighbor << 1 | state & 1, base + cut);
            if self.graph.has_two_parts() {
                visit(neighbor << 1 | !state & 1, base + 1.0 - cut);
            }
        }
        search.scanned += arcs.len();
        self.work += 25 + self.arc_work * arcs.len();
    }

    /// Stores the closed walk through `meeting` in `self.cycle`, and returns its violation. Returns
    /// `None` if the walk uses an edge twice.
    fn trace(&mut self, literal: Literal, meeting: u32) -> Option<f32> {
        self.cycle.clear();
        self.cycle.extend(self.searches.iter().flat_map(|search| search.path_from(meeting)).chain([literal]));
        self.cycle.sort_unstable();
        self.work += 30 + 10 * self.cycle.len();
        let is_simple = self.cycle.windows(2).all(|pair| pair[0].edge() != pair[1].edge());
        debug_assert!(self.is_valid_inequality());
        is_simple.then(|| 1.0 - self.cycle.iter().map(|literal| literal.length(self.cuts[literal.edge()])).sum::<f32>())
    }

    /// Whether the cycle is closed and its set F is of a size that the problem allows.
    fn is_valid_inequality(&self) -> bool {
        let mut ends: Vec<u32> = self.cycle.iter().flat_map(|literal| self.graph.ends[literal.edge()]).collect();
        ends.sort_unstable();
        let odd_set = self.cycle.iter().filter(|literal| literal.is_in_odd_set()).count();
        ends.chunks(2).all(|pair| pair[0] == pair[1])
            && if self.graph.has_two_parts() { odd_set % 2 == 1 } else { odd_set == 1 }
    }
}
