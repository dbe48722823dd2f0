//! The assignment LP with star rows, in a layout whose size does not grow with the number of parts.
//!
//! The plain assignment LP can spread a group of nodes evenly over many parts, and so cut none of its
//! edges although no part could hold it. A *star row* prevents that by multiplying a rule by the
//! share x(u,p) of one node (Sherali and Adams, 1990, "A hierarchy of relaxations between the
//! continuous and convex hull representations for zero-one programming problems"). With y(uv,p) for
//! both ends of an edge being in part p, it reads
//!
//! ```text
//! Σ over neighbours v of amount(v) · y(uv,p)  ≤  (limit(p) − amount(u)) · x(u,p)
//! ```
//!
//! The rules that are multiplied are the [knapsacks](super::knapsacks), which include the budget.
//!
//! Each node and each edge lists only a few parts, and treats all others as one, its *rest*. That
//! merging is itself a relaxation, so the bound is valid without pricing any other part. The LP
//! begins with the homes alone, and [`separation`] lists more parts and adds rows where they matter.

mod certificate;
mod round;
mod separation;
mod state;

use std::time::{Duration, Instant};

use ordered_float::OrderedFloat;

use self::state::{REST, StarLp};
use super::{
    assignment_lp::{dense, violation_penalty},
    incumbent::Incumbent,
    knapsacks::Knapsacks,
    relaxation::{Relaxation, RelaxationSpec},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Budget, Model, Problem},
    solve::{
        numerics::{knapsack::clearing_price, sparse_sums::SparseSums},
        run::{Meter, Random},
    },
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
    // The terms assume that no weight is negative. Clusterings get their star rows in the cycle LP.
    problems: &[Problem::MinCut],
    knows_cut_cost: false,
    supports: |model| least_items(model) <= MAX_ITEMS,
    useful_work,
    can_branch: |_| false,
    memory: |model| memory(model, least_items(model))..=memory(model, most_items(model)),
    new: |Incumbent { control, .. }| {
        let model = control.model;
        Box::new(StarLp::new(model, control.bound_memory.size_between(least_items(&model), most_items(&model))))
    },
};

/// The first rounds, which find rough multipliers, take the work of about this many passes over the
/// graph.
const PASSES: f64 = 200.0;

/// The most items, which are terms and pairs of star entries, of about [`BYTES_PER_ITEM`] bytes each
/// with the solver's copies. Once the LP is that large, the bound stays valid but may be looser.
const MAX_ITEMS: usize = 2_000_000;
const BYTES_PER_ITEM: usize = 300;

/// The LP may grow to three times its first size. A small one may grow by ten times that size more, up
/// to this many items, because add20 in 128 parts reached the first limit.
const MAX_EXTRA_ITEMS: usize = 300_000;

/// With a smaller [`overfull_share`] than this, the star rows are expected to gain less. The LP then
/// starts later in proportion, by up to [`MAX_DELAY`] times its usual work. Both were chosen by judgement.
const CLEARLY_OVERFULL_SHARE: f64 = 0.15;
const MAX_DELAY: f64 = 8.0;

/// The overfull share is estimated from about this many nodes and arcs.
const SAMPLE_SIZE: usize = 250_000;

/// Setting up a round and computing its bound cannot be interrupted. They take about this long per item
/// on a slow machine.
const SETUP_TIME_PER_ITEM: Duration = Duration::from_nanos(400);

/// Without a start that matters, the bound is about the overfull share of the weight, so the LP is not
/// run below this share.
const MIN_UNANCHORED_SHARE: f64 = 0.01;

/// The budget's first price is this share of the one at which the moves that gain under the first duals
/// just fit in it. A price that is too high falls slowly. Measured on add20, Facebook and M3.
const FIRST_PRICE_SHARE: f64 = 0.15;

/// A round makes at least this many iterations, because setting it up costs as much as some dozens.
const MIN_ITERATIONS: usize = 60;

/// An edge begins with up to three terms.
fn least_items(model: &Model) -> usize {
    3 * model.graph.edge_count() + model.nodes.len()
}

fn most_items(model: &Model) -> usize {
    let least = least_items(model);
    (3 * least + (10 * least).min(MAX_EXTRA_ITEMS)).min(MAX_ITEMS).max(least)
}

fn memory(model: &Model, items: usize) -> usize {
    BYTES_PER_ITEM * items + 100 * model.part_count + model.rules.bytes_per_search()
}

fn useful_work(model: &Model) -> Option<f64> {
    let share = overfull_share(model);
    let is_useful =
        if model.rules.anchor_nodes() { share > 0.0 || !dense::is_quick(model) } else { share >= MIN_UNANCHORED_SHARE };
    let delay = (CLEARLY_OVERFULL_SHARE / share).clamp(1.0, MAX_DELAY);
    is_useful.then(|| delay * PASSES * (model.graph.size() + 1000) as f64)
}

/// Estimates the share of the edge weight that would be cut if each node moved to a part of its own,
/// and took as many of its neighbours along as the knapsacks allow.
fn overfull_share(model: &Model) -> f64 {
    let knapsacks = Knapsacks::new(model);
    let mut loads = SparseSums::new(knapsacks.len());
    let mut weights = SparseSums::new(knapsacks.len());
    let mut total = f64::MIN_POSITIVE;
    let mut cut = 0.0;
    for node in (0..model.nodes.len()).step_by(1 + model.graph.size() / SAMPLE_SIZE) {
        let mut own_total = 0.0;
        for (neighbor, weight) in model.graph.neighbors(node) {
            own_total += weight;
            knapsacks.for_each_amount(neighbor, REST, |knapsack, amount| {
                loads.add(knapsack as u32, amount);
                weights.add(knapsack as u32, weight);
            });
        }
        let mut own_cut = 0.0;
        loads.drain(|knapsack, load| {
            let room = knapsacks.room(knapsack as usize, node, REST).max(0.0);
            own_cut += if load > room { weights.sum(knapsack) * (1.0 - room / load) } else { 0.0 };
        });
        weights.clear();
        total += own_total;
        cut += f64::min(own_cut, own_total);
    }
    cut / total
}

impl StarLp<'_> {
    /// Adds the summed star rows of the nodes whose neighbours do not fit in one part, and gives the
    /// budget its first price.
    fn prepare(&mut self, meter: &mut Meter) {
        meter.spend(40 * self.terms.len());
        self.separate_stars(meter);
        self.reset_to_start();
        let gains = self.linearise().gains;
        let mut bids = [vec![(0.0, f64::INFINITY)], vec![(0.0, f64::INFINITY)]];
        for (node, own) in self.model.nodes.iter().enumerate().filter(|&(node, _)| self.model.is_movable(node)) {
            let at_home = self.find_slot(node as u32, own.home).map_or(0.0, |slot| gains[slot as usize].get());
            let gain = self.allowed_slots(node).map(|slot| gains[slot].get() - at_home).fold(0.0, f64::max);
            for (bids, usage) in bids.iter_mut().zip([own.moves.into(), own.cost]) {
                bids.extend((gain > 0.0 && usage > 0.0).then(|| (gain / usage, usage)));
            }
        }
        for (row, bids) in [Budget::MOVES_ROW, Budget::COST_ROW].into_iter().zip(bids) {
            if !self.rows[row].is_unlimited() {
                self.multipliers[row] = FIRST_PRICE_SHARE * clearing_price(bids, self.rows[row].max);
            }
        }
        self.is_prepared = true;
    }

    /// Iterates on the LP, records its bound, and tightens it.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter) {
        let iterations = self.progress.next_iterations(aim).max(MIN_ITERATIONS);
        self.iterate(iterations, incumbent.pool(aim), meter);
        meter.spend(10 * (self.item_count() + self.slots.len()));
        let bound = self.certify();
        if meter.is_out_of_time() {
            return self.progress.record(bound, f64::NEG_INFINITY);
        }
        let score = self.estimate();
        let by_stars = self.separate_stars(meter);
        let by_parts = self.list_more_parts(meter);
        self.progress.record(bound, score - by_stars - by_parts);
        tracing::trace!(
            bound,
            score,
            by_stars,
            by_parts,
            terms = self.terms.len(),
            stars = self.stars.len(),
            entries = self.star_entries.len(),
            weight = ?self.weight,
            price = self.multipliers[0],
            "star round"
        );
    }

    /// Returns the score of the current terms minus a penalty for the rules' rows that the shares
    /// violate. It is not a bound.
    fn estimate(&self) -> f64 {
        let mut score = 0.0;
        for (edge, weight) in self.edges.weights.iter().enumerate() {
            let together =
                |term: usize| self.end_shares(edge, term).into_iter().fold(self.terms[term].together, f32::min);
            score -= weight * f64::from(1.0 - self.terms_of(edge).map(together).sum::<f32>());
        }
        let rows = self.rows.iter().zip(self.usage()).zip(&self.multipliers).filter(|((row, used), _)| *used > row.max);
        score - rows.map(|((row, used), &price)| violation_penalty(row, used, price, self.unit)).sum::<f64>()
    }
}

impl<'a> Relaxation<'a> for StarLp<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        if !self.is_prepared {
            self.prepare(meter);
        }
        while meter.is_running() {
            let setup_time = SETUP_TIME_PER_ITEM * self.item_count() as u32;
            if meter.end_of_grace().is_some_and(|end| Instant::now() + setup_time > end) {
                return Status::Finished;
            }
            self.round(incumbent, aim, meter);
            if self.progress.is_enough(aim, incumbent.cutoff(), self.unit) {
                return Status::Finished;
            }
        }
        Status::Interrupted
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.progress.bound(), BoundKind::SimplexLp)
    }

    /// Puts each node in the listed part in which it has its largest share.
    fn suggest(&self, _: &mut Random) -> Option<Vec<u32>> {
        let heaviest = |node: usize| {
            let home = self.model.nodes[node].home;
            let listed = self.allowed_slots(node).map(|slot| &self.slots[slot]).filter(|slot| slot.part != REST);
            listed.max_by_key(|slot| (OrderedFloat(slot.share), slot.part == home)).map_or(0, |slot| slot.part)
        };
        (self.model.rules.anchor_nodes() && self.model.has_start())
            .then(|| (0..self.model.nodes.len()).map(heaviest).collect())
    }

    fn bytes(&self) -> usize {
        memory(&self.model, self.item_count())
    }
}
