//! The low-rank SDP of a two-part problem, strengthened by triangle and other hypermetric
//! inequalities as cutting planes.
//!
//! This is the relaxation of Rendl, Rinaldi and Wiegele, 2010, "Solving max-cut to optimality by
//! intersecting semidefinite and polyhedral relaxations". It is the best one to branch on when a
//! graph is too dense for the cycle LP.

mod ascent;
mod balls;
mod certificate;
mod inequalities;
mod polish;
mod rank;
mod spins;

use std::sync::Arc;

use ordered_float::OrderedFloat;
use pulp::Arch;
use rand::{RngExt, SeedableRng};

use self::{
    ascent::{Ascent, Iterations, Point},
    certificate::{DenseDual, Lagrangian},
    inequalities::{Gram, MAX_DENSE_SPINS, separate},
    spins::{Merge, SignedSpin, Spins},
};
use super::{
    incumbent::Incumbent,
    relaxation::{Boxed, Relaxation, RelaxationSpec, fixed_size},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Model, Problem},
    solve::{
        numerics::burer_monteiro::vectors::dot,
        quadratic::Quadratic,
        run::{Meter, Random},
    },
};

pub(super) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[
        Problem::Densify,
        Problem::VertexCover,
        Problem::MaxCut,
        Problem::MaxUncut,
        Problem::MinCut,
        Problem::MaxAgree,
    ],
    knows_cut_cost: false,
    supports,
    useful_work,
    can_branch: |model| model.free_nodes().count() < MAX_DENSE_SPINS,
    memory: |model| fixed_size(memory(model)),
    new: |incumbent| Box::new(TriangleSdp::new(incumbent.control.model, incumbent.control.random(usize::MAX - 3))),
};

/// On a small graph, the first rounds take about this much work per pair of nodes.
const WORK_PER_PAIR: f64 = 300.0;

/// On a large graph, the first rounds take the work of about this many passes. That schedules this
/// relaxation after the plain SDP, which it seldom beats by much.
const PASSES: f64 = 8000.0;

/// A round adds up to this many inequalities per spin. This and the constants below were set by
/// measurement.
const CUTS_PER_SPIN: usize = 3;
/// The number of iterations per round.
const ITERATIONS: usize = 30;

/// An inactive inequality is dropped once its multiplier has decayed to this value.
const NEGLIGIBLE_MULTIPLIER: f32 = 1e-4;

/// In a tree, the rounds end when the distance to the cutoff is more than this many times the
/// progress of the last two rounds.
const PATIENCE_TO_PROVE: f64 = 3.0;
/// The corresponding factor at the root, where the bound itself is wanted.
const PATIENCE_TO_BOUND: f64 = 20.0;
const MAX_ROUNDS: usize = 30;

fn supports(model: &Model) -> bool {
    // A limit makes the certificate's matrix dense, so limits are supported only on small graphs.
    let can_certify = (SPEC.can_branch)(model) || !model.rules.has_rows();
    Quadratic::can_express(model) && can_certify
}

/// The vectors and the inequalities grow with the nodes, and a small problem has dense matrices too.
fn memory(model: &Model) -> usize {
    let nodes = model.nodes.len();
    40 * model.graph.size() + 1200 * nodes + 40 * (nodes + 1).min(MAX_DENSE_SPINS).pow(2)
}

fn useful_work(model: &Model) -> Option<f64> {
    let count = model.free_nodes().count();
    let is_frustrated = matches!(model.problem, Problem::MaxCut | Problem::MaxUncut | Problem::MaxAgree);
    if count < MAX_DENSE_SPINS {
        Some(WORK_PER_PAIR * (count + 20).pow(2) as f64)
    } else {
        is_frustrated.then(|| PASSES * model.graph.size() as f64)
    }
}

#[derive(Clone)]
struct TriangleSdp<'a> {
    model: Model<'a>,
    spins: Arc<Spins>,
    /// A branching decision that has not been applied yet. Until it is, both children share their
    /// parent's spins.
    decision: Option<Merge>,
    /// The weight that is scaled to 1 for the iteration. It is about the length of a typical
    /// gradient.
    unit: f64,
    point: Point,
    bound: Bound,
    /// The estimated bounds of the last three rounds, the latest first.
    values: [f64; 3],
    /// How far the last certified bound lay above its estimate, as a multiple of `unit`.
    excess: f64,
    rounds: usize,
    random: Random,
}

impl<'a> TriangleSdp<'a> {
    fn new(model: Model<'a>, mut random: Random) -> Self {
        let spins = Spins::new(&model);
        let degree = (2 * spins.couplings.edge_count()) as f64 / spins.len() as f64;
        let unit = spins.couplings.typical_weight() * degree.max(1.0).sqrt();
        Self {
            point: Point::random(&spins, unit, &mut random),
            unit,
            spins: Arc::new(spins),
            decision: None,
            bound: Bound::certain(f64::INFINITY, BoundKind::TriangleSdp),
            values: [f64::INFINITY; 3],
            excess: 1.0,
            rounds: 0,
            model,
            random,
        }
    }

    fn is_dense(&self) -> bool {
        self.spins.len() <= MAX_DENSE_SPINS
    }

    /// Drops the inactive inequalities, separates new ones, and iterates.
    fn round(&mut self, ascent: &mut Ascent, meter: &mut Meter) {
        let point = &mut self.point;
        if self.rounds > 0 {
            point
                .inequalities
                .retain(|inequality| inequality.price > 0.0 || inequality.multiplier > NEGLIGIBLE_MULTIPLIER);
            separate(
                &self.spins.couplings,
                &point.vectors,
                &mut point.inequalities,
                CUTS_PER_SPIN * self.spins.len(),
                meter,
            );
        }
        point.perturb(&mut self.random);
        Arch::new().dispatch(Iterations { ascent, point, count: ITERATIONS, meter });
        self.rounds += 1;
    }

    /// Estimates the bound at the current multipliers, and certifies it if it could prune or if
    /// `is_last` says that this is the last round. Returns whether the rounds should end.
    fn review(&mut self, cutoff: f64, is_last: impl FnOnce([f64; 3]) -> bool, meter: &mut Meter) -> bool {
        let dense = DenseDual::new(Lagrangian::new(&self.spins, &self.point, self.unit), meter);
        self.values = [dense.estimate(), self.values[0], self.values[1]];
        let is_last = is_last(self.values) || !meter.is_running();
        if is_last || self.values[0] < cutoff {
            let bound = dense.bound(&mut self.excess, cutoff, is_last, meter);
            self.bound.tighten(Bound::certain(bound, BoundKind::TriangleSdp));
        }
        tracing::trace!(
            spins = self.spins.len(),
            self.rounds,
            estimate = self.values[0],
            bound = self.bound.score,
            pool = self.point.inequalities.len(),
            "triangle round"
        );
        is_last || self.bound.score < cutoff
    }

    /// Rounds the vectors by a random hyperplane.
    fn rounded(&self, random: &mut Random) -> Vec<u32> {
        let vectors = &self.point.vectors;
        let normal = self.point.vectors.gaussian(random);
        let sides: Vec<bool> = (0..self.spins.len()).map(|spin| dot(vectors.row(spin), &normal) > 0.0).collect();
        self.spins.assignment(&self.model, &sides)
    }

    fn tighten_dense(&mut self, ascent: &mut Ascent, incumbent: &mut Incumbent, aim: Aim, meter: &mut Meter) {
        for round in 1.. {
            let cutoff = incumbent.cutoff();
            let patience = if aim == Aim::Proof { PATIENCE_TO_PROVE } else { PATIENCE_TO_BOUND };
            let is_slow =
                |[value, _, earlier]: [f64; 3]| (earlier - value) * patience < value - cutoff || round >= MAX_ROUNDS;
            self.round(ascent, meter);
            if self.review(cutoff, is_slow, meter) {
                break;
            }
        }
        if aim == Aim::Proof && !incumbent.prunes(self.bound.score) {
            let random = &mut Random::seed_from_u64(self.random.random());
            incumbent.offer_repaired(self.rounded(random), meter);
        }
    }

    fn tighten_sparse(&mut self, ascent: &mut Ascent, cutoff: f64, meter: &mut Meter) {
        meter.with_share(0.6, |meter| {
            while meter.is_running() {
                self.round(ascent, meter);
            }
        });
        self.bound.tighten(Lagrangian::new(&self.spins, &self.point, self.unit).sparse_bound(
            cutoff,
            meter,
            &mut self.random,
        ));
    }
}

impl<'a> Relaxation<'a> for TriangleSdp<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        if let Some(merge) = self.decision.take() {
            meter.spend(30 * self.spins.couplings.size() + 50 * self.point.inequalities.len());
            self.spins = Arc::new(self.spins.merged(merge));
            self.point.merge(merge, &self.spins, self.unit);
            (self.values, self.rounds) = ([f64::INFINITY; 3], 0);
        }
        if self.spins.len() == 1 {
            incumbent.offer(&self.spins.assignment(&self.model, &[true]), meter);
        }
        if self.spins.len() == 1 || self.spins.is_infeasible() {
            self.bound.score = f64::NEG_INFINITY;
            return Status::Finished;
        }
        let ascent = &mut Ascent::new(&self.spins, self.unit);
        if !self.is_dense() {
            self.tighten_sparse(ascent, incumbent.cutoff(), meter);
            return Status::Interrupted;
        }
        self.tighten_dense(ascent, incumbent, aim, meter);
        if meter.is_running() { Status::Finished } else { Status::Interrupted }
    }

    fn bound(&self) -> Bound {
        self.bound
    }

    fn suggest(&self, random: &mut Random) -> Option<Vec<u32>> {
        Some(self.rounded(random))
    }

    /// Branches on whether two spins are equal. It prefers heavy spins whose vectors are nearly
    /// orthogonal.
    fn branch(&mut self, _: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let count = self.spins.len();
        let gram = Gram::new(&self.point.vectors, self.spins.len());
        let importance = |spin: usize| self.point.alignments[spin].max(1e-6);
        let pairs = (0..count).flat_map(|dropped| (0..dropped).map(move |kept| (kept, dropped)));
        let rank = |&(kept, dropped): &(usize, usize)| {
            OrderedFloat(importance(kept) * importance(dropped) * (1.001 - gram.row(kept)[dropped].abs()))
        };
        let (kept, dropped) = pairs.max_by_key(rank)?;
        let child = |is_negated: bool| -> Boxed<'a> {
            Box::new(Self {
                decision: Some(Merge { kept: SignedSpin::new(kept, is_negated), dropped }),
                ..self.clone()
            })
        };
        let are_opposite = gram.row(kept)[dropped] < 0.0;
        Some(vec![child(!are_opposite), child(are_opposite)])
    }

    fn bytes(&self) -> usize {
        6 * self.spins.couplings.size() + 140 * self.spins.len() + size_of_val(&self.point.inequalities[..])
    }
}
