//! The cycle LP, which has one variable per edge and is solved by the cutting-plane method.
//!
//! For two parts the cutting planes are the odd-cycle inequalities of Barahona and Mahjoub, 1986,
//! "On the cut polytope". For clusterings they are the cycle inequalities of Chopra and Rao, 1993,
//! "The partition problem".

mod cut_graph;
mod forest;
mod pool;
mod round;
mod rounding;
mod separation;
mod state;

use std::sync::Arc;

use ordered_float::OrderedFloat;
use rand::RngExt;

use self::{
    cut_graph::{CutGraph, MAX_JOINED_APEXES, STAR_ENTRIES_PER_ITEM},
    state::CycleLp,
};
use super::{
    incumbent::Incumbent,
    progress::Progress,
    relaxation::{Boxed, Relaxation, RelaxationSpec},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Budget, Model, Problem},
    solve::{
        adopt::align,
        run::{Meter, Random, Tangent},
    },
};

pub(super) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[Problem::MaxCut, Problem::MaxUncut, Problem::MaxAgree],
    knows_cut_cost: false,
    supports,
    useful_work: |model| Some(PASSES * (model.graph.size() + 100) as f64),
    can_branch: |model| model.part_count == 2 || is_exact_for(model),
    memory: |model| memory(model, least_literals(model))..=memory(model, most_literals(model)),
    new: |Incumbent { control, best }| {
        let model = control.model;
        let max_literals = control.bound_memory.size_between(least_literals(&model), most_literals(&model));
        Box::new(CycleLp::new(model, &best.parts, max_literals))
    },
};

/// The first rounds, which find the short cycles, take about this many passes over the graph.
const PASSES: f64 = 200.0;

/// The largest total length of the cycles in the pool. Each edge of a cycle takes about
/// [`BYTES_PER_LITERAL`] bytes.
const MAX_LITERALS: usize = 6_000_000;
const BYTES_PER_LITERAL: usize = 60;

/// After variable fixing, the LP is solved again if at least one free edge in this many was fixed.
const FIXED_ONE_IN: usize = 3;

/// A cycle leaves the pool after this many rounds with a zero multiplier. This and the next two
/// constants were set by measurement.
const MAX_IDLE_ROUNDS: u32 = 2;

/// The hop penalty is lowered when a full separation pass would grow the pool by less than this
/// fraction.
const MIN_POOL_GROWTH: f64 = 0.1;

/// The separation gets as much work as the round's LP took, but at least this much per edge.
const SEPARATION_WORK_PER_EDGE: f64 = 100.0;

/// A new cycle that is violated by 1 is expected to lower the bound by this fraction of a typical
/// edge weight. The value was chosen by judgement.
const GAIN_PER_VIOLATION: f64 = 0.2;

/// Random amounts up to this size are added to the edges' confidences, so that repeated roundings
/// differ. The value was chosen by judgement.
const JITTER: f32 = 0.05;

fn supports(model: &Model) -> bool {
    // An edge's number must fit in 31 bits, and the edges to the apexes are numbered too.
    (model.problem == Problem::MaxAgree || model.part_count == 2) && model.graph.size() < 1 << 30
}

/// Whether the LP is an exact formulation of a clustering problem, so that branching on edges ends
/// in a proof.
///
/// An integral solution is decoded as the finest clustering that cuts those edges, which is the
/// best choice for `apart` rules. The formulation is exact if that clustering is feasible whenever
/// any clustering with the same cut edges is.
pub(super) fn is_exact_for(model: &Model) -> bool {
    let apexes = model.anchored_parts();
    !model.rules.has_limits()
        && !model.rules.is_connected()
        && apexes <= MAX_JOINED_APEXES
        && model.part_count >= apexes + model.nodes.len()
}

fn most_literals(model: &Model) -> usize {
    (20 * model.graph.size() + 100_000).min(MAX_LITERALS)
}

/// The smallest pool that is worth having can hold each edge about once.
fn least_literals(model: &Model) -> usize {
    (model.graph.size() / 2 + 1000).min(MAX_LITERALS)
}

fn memory(model: &Model, literals: usize) -> usize {
    let has_stars = model.part_count > 2 && (model.rules.has_capacities() || model.rules.groups.table().is_some());
    let star_entries = if has_stars { STAR_ENTRIES_PER_ITEM * model.graph.size() } else { 0 };
    BYTES_PER_LITERAL * (literals + star_entries) + 40 * model.graph.size() + 100 * model.nodes.len()
}

impl CycleLp<'_> {
    /// Fixes the edges that the fixed ones imply. Returns false if the subproblem is infeasible.
    fn propagate(&mut self, meter: &mut Meter) -> bool {
        meter.spend(20 * self.graph.edge_count() + 2 * self.pool.size());
        if !rounding::propagate(&self.graph, &mut self.fixed) {
            return false;
        }
        // A cycle with a literal fixed at length 1 is always satisfied. It must be removed, because
        // `iterate` assumes that every fixed literal has length 0.
        let fixed = &self.fixed;
        self.pool.retain(|_, literals| {
            !literals.iter().any(|literal| fixed[literal.edge()] == Some(!literal.is_in_odd_set()))
        });
        self.cuts.iter_mut().zip(fixed).for_each(|(cut, fixed)| *cut = fixed.map_or(*cut, f32::from));
        true
    }

    /// Runs one round of the cutting-plane method: iterates on the LP, records its bound, drops the
    /// idle cycles and separates new ones.
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter) {
        let before = meter.spent();
        let iterations = self.progress.next_iterations(aim);
        self.iterate(iterations, incumbent.pool(aim), meter);
        let bound = self.certify().0;
        let estimate = self.estimate();
        meter.spend(5 * (self.graph.edge_count() + self.pool.size()));

        self.pool.retain(|cycle, _| cycle.idle_rounds < MAX_IDLE_ROUNDS);
        if incumbent.prunes(bound) || self.pool.size() >= self.max_literals {
            return self.progress.record(bound, estimate);
        }
        let most = (1000 + self.graph.edge_count()).min((self.max_literals - self.pool.size()) / 4 + 1);
        let work = (meter.spent() - before).max(SEPARATION_WORK_PER_EDGE * self.graph.edge_count() as f64);
        let found = meter
            .with_work(work, |meter| self.separator.separate(&self.graph, &self.cuts, &mut self.pool, most, meter));
        let is_scarce = (found.cycles as f64) <= MIN_POOL_GROWTH * found.coverage * self.pool.cycles.len() as f64;
        let may_find_more = if is_scarce { self.separator.lower_hop_penalty() } else { found.coverage < 1.0 };
        let unseen = if may_find_more && aim == Aim::Bound { 1.0 } else { 0.0 };
        self.progress.record(bound, estimate - (GAIN_PER_VIOLATION * found.violation + unseen) * self.unit);
        tracing::trace!(bound, estimate, cycles = self.pool.cycles.len(), ?found, "cycle round");
    }

    /// Rounds the solution along a spanning forest of the edges that are closest to 0 or 1.
    /// `jitter` perturbs the order of nearly equal edges.
    fn rounded(&self, mut jitter: impl FnMut() -> f32) -> Vec<u32> {
        let confidence =
            |edge: usize| if self.fixed[edge].is_some() { f32::MAX } else { (self.cuts[edge] - 0.5).abs() + jitter() };
        let mut forest = rounding::spanning_forest(&self.graph, &self.cuts, confidence);
        let mut parts = rounding::assignment(&self.model, &self.graph, &mut forest);
        if self.model.rules.is_empty() {
            align(&self.model, &mut parts);
        }
        parts
    }

    fn open_edges(&self) -> impl Iterator<Item = usize> {
        (0..self.fixed.len()).filter(|&edge| self.fixed[edge].is_none())
    }
}

impl<'a> Relaxation<'a> for CycleLp<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        if std::mem::take(&mut self.is_stale) && !self.propagate(meter) {
            return self.progress.close();
        }
        if self.open_edges().next().is_none() && (SPEC.can_branch)(&self.model) {
            incumbent.offer(&self.rounded(|| 0.0), meter);
            return self.progress.close();
        }
        while meter.is_running() {
            self.round(incumbent, aim, meter);
            if self.progress.is_enough(aim, incumbent.cutoff(), self.unit) {
                if aim == Aim::Proof && !incumbent.prunes(self.progress.bound()) {
                    incumbent.offer_repaired(self.rounded(|| 0.0), meter);
                }
                return Status::Finished;
            }
        }
        Status::Interrupted
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.progress.bound(), BoundKind::CycleLp)
    }

    fn suggest(&self, random: &mut Random) -> Option<Vec<u32>> {
        Some(self.rounded(|| JITTER * random.random::<f32>()))
    }

    fn tangent(&self) -> Option<Tangent> {
        // With two parts, the coefficients of the cost row depend on its limit, so its multiplier
        // is not valid for another limit.
        let mut slopes = [0.0, if self.graph.has_two_parts() { f64::NAN } else { 0.0 }];
        let is_budget_unknown = self.graph.limits.iter().all(|limit| limit.budget_row.is_none());
        for (limit, &multiplier) in self.graph.limits.iter().zip(&self.multipliers) {
            match limit.budget_row {
                Some(row) => slopes[row] = multiplier,
                None if is_budget_unknown => slopes[0] = f64::NAN,
                None => {}
            }
        }
        Some(Tangent { budget: self.model.rules.budget, bound: self.certify().0, slopes })
    }

    fn change_budget(&mut self, budget: Budget) -> bool {
        let graph = CutGraph::new(&self.model.with_budget(budget));
        let is_alike = graph.ends == self.graph.ends && graph.limits.len() == self.multipliers.len();
        if is_alike {
            let is_open = |limit: &cut_graph::EdgeLimit, multiplier: f64| {
                if multiplier > 0.0 { limit.max } else { limit.min }.is_infinite()
            };
            self.multipliers
                .iter_mut()
                .zip(&graph.limits)
                .filter(|(y, limit)| is_open(limit, **y))
                .for_each(|(y, _)| *y = 0.0);
            (self.model, self.graph, self.progress) =
                (self.model.with_budget(budget), Arc::new(graph), Progress::default());
        }
        is_alike
    }

    fn fix_variables(&mut self, incumbent: &Incumbent<'_, 'a>, meter: &mut Meter) -> bool {
        let (bound, reduced) = self.certify();
        let open = self.open_edges().count();
        meter.spend(5 * (self.graph.edge_count() + self.pool.size()));
        for (fixed, gain) in self.fixed.iter_mut().zip(reduced).filter(|(fixed, _)| fixed.is_none()) {
            *fixed = incumbent.prunes(bound - gain.abs() * (1.0 - 4.0 * f64::EPSILON)).then_some(gain > 0.0);
        }
        if !self.propagate(meter) {
            self.progress.close();
            return true;
        }
        (open - self.open_edges().count()) * FIXED_ONE_IN >= open
    }

    /// Branches on the most fractional edge, weighted by the multipliers of the cycles through it.
    fn branch(&mut self, _: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let mut importance: Vec<f32> = vec![0.1; self.graph.edge_count()];
        for cycle in &self.pool.cycles {
            self.pool.literals(cycle).iter().for_each(|literal| importance[literal.edge()] += cycle.multiplier);
        }
        let edge = self
            .open_edges()
            .max_by_key(|&edge| OrderedFloat(importance[edge] * (0.501 - (self.cuts[edge] - 0.5).abs())))?;
        let child = |cut: bool| -> Boxed<'a> {
            let mut child = Self { is_stale: true, progress: self.progress.inherited(), ..self.clone() };
            child.fixed[edge] = Some(cut);
            Box::new(child)
        };
        let likely = self.cuts[edge] >= 0.5;
        Some(vec![child(!likely), child(likely)])
    }

    fn bytes(&self) -> usize {
        5 * self.graph.edge_count() + self.pool.bytes() + 300
    }
}
