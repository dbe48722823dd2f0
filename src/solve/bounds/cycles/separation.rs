//! Finds violated cycle inequalities, by shortest paths that grow from both ends of an edge.
//!
//! For two parts the paths run in the doubled graph of Barahona and Mahjoub, 1986, "On the cut polytope": a state is a
//! vertex and the parity of F so far. Each edge also costs a toll, which keeps the cycles short and the searches small.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    cut_graph::CutGraph,
    pool::{Literal, Pool},
    rounding::spanning_forest,
};
use crate::solve::run::Meter;

/// The toll falls from the first to the last, by half each time that it lets too few cycles through.
const FIRST_TOLL: f32 = 0.05;
const LAST_TOLL: f32 = 2e-4;

/// The arcs that the search for one edge may scan, at the first toll. It grows as the toll falls.
const FIRST_REACH: f32 = 500.0;
const MOST_REACH: f32 = 20_000.0;

/// What the separation remembers from round to round.
#[derive(Clone)]
pub(super) struct Separator {
    toll: f32,
    /// Where the last round ran out of work.
    next_vertex: u32,
}

/// What one round found.
#[derive(Default, Debug)]
pub(super) struct Found {
    pub(super) cycles: usize,
    pub(super) violation: f64,
    /// The share of the vertices whose edges were tried.
    pub(super) coverage: f64,
}

impl Default for Separator {
    fn default() -> Self {
        Self { toll: FIRST_TOLL, next_vertex: 0 }
    }
}

impl Separator {
    /// Lets longer cycles in. False if the toll is as low as it goes.
    pub(super) fn lower_toll(&mut self) -> bool {
        let was_above = self.toll > LAST_TOLL;
        self.toll = (self.toll / 2.0).max(LAST_TOLL);
        was_above
    }

    /// Adds up to `most` violated cycles to the pool, at most one for each edge.
    pub(super) fn separate(
        &mut self,
        graph: &CutGraph,
        cuts: &[f32],
        pool: &mut Pool,
        most: usize,
        meter: &mut Meter,
    ) -> Found {
        let vertices = graph.vertex_count() as u32;
        // Every violated cycle has an edge that goes against any given cut, so only that way need each edge be tried.
        let mut sides = graph.has_two_parts().then(|| spanning_forest(graph, cuts, |edge| (cuts[edge] - 0.5).abs()));
        let reach = (FIRST_REACH * FIRST_TOLL / self.toll).min(MOST_REACH) as usize;
        let mut search = Search::new(graph, cuts, self.toll, reach);
        let mut found = Found::default();
        meter.spend(if graph.has_two_parts() { 30 } else { 4 } * cuts.len());
        for (vertex, done) in (self.next_vertex..vertices).chain(0..self.next_vertex).zip(1..) {
            search.begin_at(vertex);
            let rank = |vertex: u32| (graph.arcs(vertex).len(), vertex);
            for &(other, edge) in graph.arcs(vertex) {
                let is_uncut = sides.as_mut().is_none_or(|sides| sides.are_opposite([vertex, other]) != Some(true));
                let literal = Literal::new(edge, is_uncut);
                // An edge is tried from its busier end, whose side of the search all its edges share.
                if literal.length(cuts[edge as usize]) + 3.0 * self.toll < 1.0
                    && rank(other) < rank(vertex)
                    && let Some(violation) = search.close(literal, other)
                    && pool.add(&search.cycle)
                {
                    (found.cycles, found.violation) = (found.cycles + 1, found.violation + f64::from(violation));
                }
            }
            if !meter.spend(search.take_work() + 2 * graph.arcs(vertex).len()) || found.cycles >= most {
                self.next_vertex = (vertex + 1) % vertices;
                return Found { coverage: f64::from(done) / f64::from(vertices), ..found };
            }
        }
        Found { coverage: 1.0, ..found }
    }
}

#[derive(Clone, Copy, Default)]
struct Label {
    /// The search that set it.
    stamp: u32,
    distance: f32,
    previous: u32,
    edge: u32,
}

/// One side of a search, by Dijkstra's method.
struct Ball {
    labels: Vec<Label>,
    stamp: u32,
    /// Distances as their bits, which sort in the same order.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    scanned: usize,
}

impl Ball {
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

    /// The nearest state that is not yet scanned, and its distance.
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

struct Search<'s> {
    graph: &'s CutGraph,
    cuts: &'s [f32],
    toll: f32,
    reach: usize,
    /// The side of the shared end, and that of the other end.
    balls: [Ball; 2],
    work: usize,
    arc_work: usize,
    /// The last cycle found, sorted.
    cycle: Vec<Literal>,
}

impl<'s> Search<'s> {
    fn new(graph: &'s CutGraph, cuts: &'s [f32], toll: f32, reach: usize) -> Self {
        let balls = [(); 2].map(|()| Ball::new(2 * graph.vertex_count()));
        // In a large graph, each arc is a miss in the cache.
        let arc_work = if graph.edge_count() > 100_000 { 8 } else { 3 };
        Self { graph, cuts, toll, reach, balls, arc_work, work: 0, cycle: Vec::new() }
    }

    fn begin_at(&mut self, vertex: u32) {
        self.balls[0].restart(vertex << 1);
        self.balls.iter_mut().for_each(|ball| ball.scanned = 0);
    }

    fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// Looks for a path from `end` to the shared end that makes a violated cycle with `literal`. Returns the violation.
    fn close(&mut self, literal: Literal, end: u32) -> Option<f32> {
        // Starting with the parity that the path must make up, the two sides meet in one and the same state.
        let start = end << 1 | u32::from(!literal.is_in_odd_set());
        let limit = 1.0 - literal.length(self.cuts[literal.edge()]) - self.toll;
        self.balls[1].restart(start);
        let mut best = (self.balls[0].distance(start), start);
        let mut reach_left = self.reach;
        while best.0 >= limit {
            let (Some(shared), Some(own)) = (self.balls[0].nearest(), self.balls[1].nearest()) else { break };
            if shared.1 + own.1 >= limit {
                break;
            }
            let [shared_arcs, own_arcs] = [shared.0, own.0].map(|state| self.graph.arcs(state >> 1).len());
            let is_at_ends = [shared.1, own.1].map(|distance| distance == 0.0);
            let side = usize::from(
                !is_at_ends[0]
                    && (is_at_ends[1] || self.balls[1].scanned + own_arcs < self.balls[0].scanned + shared_arcs),
            );
            let arcs = if side == 0 { shared_arcs } else { own_arcs };
            // A hub is passed over, unless it is an end. The two sides can still meet in it.
            let is_skipped = !is_at_ends[side] && arcs > self.reach;
            reach_left = reach_left.checked_sub(if is_at_ends[side] || is_skipped { 1 } else { arcs })?;
            self.scan(side, is_skipped, if side == 0 { 1.0 } else { limit }, &mut best);
        }
        (best.0 < limit).then(|| self.trace(literal, best.1)).flatten()
    }

    /// Takes a side's nearest state, and labels its neighbours up to `radius`. Notes where the two sides meet.
    #[inline]
    fn scan(&mut self, side: usize, is_skipped: bool, radius: f32, best: &mut (f32, u32)) {
        let [shared, own] = &mut self.balls;
        let (ball, other) = if side == 0 { (shared, &*own) } else { (own, &*shared) };
        let Some(Reverse((bits, state))) = ball.queue.pop().filter(|_| !is_skipped) else { return };
        let base = f32::from_bits(bits) + self.toll;
        let arcs = self.graph.arcs(state >> 1);
        for &(neighbor, edge) in arcs {
            let cut = self.cuts[edge as usize];
            let mut visit = |next: u32, distance: f32| {
                if distance < radius && distance < ball.distance(next) {
                    ball.labels[next as usize] = Label { stamp: ball.stamp, distance, previous: state, edge };
                    ball.queue.push(Reverse((distance.to_bits(), next)));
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
        ball.scanned += arcs.len();
        self.work += 25 + self.arc_work * arcs.len();
    }

    /// Writes out the closed walk through `meeting`. `None` if it uses an edge twice.
    fn trace(&mut self, literal: Literal, meeting: u32) -> Option<f32> {
        self.cycle.clear();
        self.cycle.extend(self.balls.iter().flat_map(|ball| ball.path_from(meeting)).chain([literal]));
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
