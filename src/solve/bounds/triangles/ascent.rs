//! The inner loop of the triangle SDP: an augmented Lagrangian method that alternates one sweep
//! over the Burer–Monteiro vectors with one update of the multipliers.
//!
//! An inequality's gradient is computed directly from the signed sum of its members' vectors, so no
//! matrix is ever formed. The constants were set by a random search for the quickest proofs on
//! seven Biq Mac graphs.

use pulp::{Simd, WithSimd};
use rand::RngExt;

use super::{
    balls::BallPenalty,
    inequalities::Inequality,
    rank::{BLOCKS, Blocks},
    spins::{Merge, Spins},
};
use crate::solve::{
    numerics::burer_monteiro::vectors::{Block, LANES, Vector, Vectors},
    run::{Meter, Random},
};

/// The penalty parameter of a triangle inequality.
const PENALTY_PARAMETER: f32 = 0.28;
/// In each iteration, a multiplier moves this fraction of the way to its effective value.
const MULTIPLIER_STEP: f32 = 0.17;

/// The step size of a vector, relative to the length of its gradient.
const STEP: f32 = 0.87;
/// The fraction of its previous step that a vector keeps.
const MOMENTUM: f32 = 0.5;
/// How much each active inequality of a spin shortens that spin's step.
const DAMPING: f32 = 0.13;

/// The weight of a regularising penalty on all squared inner products. It keeps the vectors from
/// collapsing onto a single cut, where no inequality is violated and the multipliers stop
/// improving.
const REGULARISATION: f32 = 0.085;
/// The size of the random perturbation in each round, which also keeps the vectors spread out.
const PERTURBATION: f32 = 0.01;

/// Quantities that change slowly are recomputed only once per this many iterations.
const MEASURING_INTERVAL: usize = 5;

/// The current iterate, with its vectors and its multipliers. Weights are in units of a typical
/// gradient's length.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) vectors: Vectors,
    pub(super) inequalities: Vec<Inequality>,
    pub(super) balls: Vec<BallPenalty>,
    /// The inner product of each vector with its gradient, which measures how much the spin matters
    /// to the objective.
    pub(super) alignments: Vec<f32>,
}

impl Point {
    pub(super) fn random(spins: &Spins, unit: f64, random: &mut Random) -> Self {
        Self {
            vectors: Vectors::random(spins.len(), BLOCKS, random),
            inequalities: Vec::new(),
            balls: spins.balls.iter().map(|ball| BallPenalty::new(spins, ball, unit, Blocks::default())).collect(),
            alignments: vec![0.0; spins.len()],
        }
    }

    /// Updates the iterate after `merge`, which produced `spins`.
    pub(super) fn merge(&mut self, merge: Merge, spins: &Spins, unit: f64) {
        let dropped: Vec<Block> =
            self.vectors.blocks.drain(merge.dropped * BLOCKS..(merge.dropped + 1) * BLOCKS).collect();
        let weight = self.alignments.remove(merge.dropped).max(0.0) / self.alignments[merge.kept.spin()].max(1e-6);
        for (kept, dropped) in self.vectors.blocks[merge.kept.spin() * BLOCKS..].iter_mut().zip(dropped) {
            kept.0 = std::array::from_fn(|lane| kept.0[lane] + weight.min(0.99) * merge.kept.sign() * dropped.0[lane]);
        }
        self.inequalities = self.inequalities.iter().filter_map(|inequality| inequality.merged(merge)).collect();
        for (penalty, ball) in self.balls.iter_mut().zip(&spins.balls) {
            *penalty = BallPenalty::new(spins, ball, unit, penalty.multiplier);
        }
        debug_assert_eq!(self.alignments.len(), spins.len());
        debug_assert_eq!(self.vectors.blocks.len(), spins.len() * BLOCKS);
    }

    pub(super) fn perturb(&mut self, random: &mut Random) {
        let coordinates = self.vectors.blocks.iter_mut().flat_map(|block| &mut block.0);
        coordinates.for_each(|coordinate| *coordinate += PERTURBATION * (random.random::<f32>() - 0.5));
        self.vectors.normalise();
    }
}

/// The couplings in `f32`, with the scratch space of the iteration.
pub(super) struct Ascent {
    offsets: Vec<u32>,
    arcs: Vec<(u32, f32)>,
    forces: Vec<Blocks>,
    velocities: Vec<Blocks>,
    /// For each spin, the sum of its inequalities' effective multipliers, and the number of those
    /// inequalities that are active.
    loads: Vec<[f32; 2]>,
    /// VᵀV times the regularisation weight. Multiplying a vector by it gives the regulariser's
    /// gradient.
    moments: [Blocks; LANES * BLOCKS],
}

impl Ascent {
    pub(super) fn new(spins: &Spins, unit: f64) -> Self {
        let graph = &spins.couplings;
        let count = spins.len();
        let mut offsets = vec![0];
        let mut arcs = Vec::with_capacity(graph.size());
        for spin in 0..count {
            arcs.extend(
                graph
                    .neighbors(spin)
                    .map(|(other, coupling)| (other as u32, (coupling / unit).clamp(-1e12, 1e12) as f32)),
            );
            offsets.push(arcs.len() as u32);
        }
        let forces = vec![Blocks::default(); count];
        let loads = vec![[0.0; 2]; count];
        Self { offsets, arcs, velocities: forces.clone(), forces, loads, moments: Default::default() }
    }

    /// Updates the inequalities' multipliers, and sums their gradients for each vector.
    #[inline(always)]
    fn update_multipliers<S: Simd>(&mut self, simd: S, point: &mut Point) {
        let all = point.vectors.blocks.as_chunks::<BLOCKS>().0;
        self.forces.fill(Blocks::default());
        for inequality in &mut point.inequalities {
            let mut sum = Vector::<BLOCKS>::ZERO;
            for member in inequality.members() {
                sum.add_scaled(simd, member.sign(), &all[member.spin()]);
            }
            let penalty_parameter = PENALTY_PARAMETER * 3.0 / inequality.members().len() as f32;
            let price = (inequality.multiplier - penalty_parameter * (sum.dot(simd, &sum.0) - 1.0) / 2.0).max(0.0);
            inequality.multiplier += MULTIPLIER_STEP * (price - inequality.multiplier);
            inequality.price = price;
            for member in if price > 0.0 { inequality.members() } else { &[] } {
                let mut force = Vector(self.forces[member.spin()]);
                force.add_scaled(simd, price * member.sign(), &sum.0);
                self.forces[member.spin()] = force.0;
            }
        }
    }

    fn measure_loads(&mut self, point: &Point) {
        self.loads.fill([0.0; 2]);
        for inequality in point.inequalities.iter().filter(|inequality| inequality.multiplier > 0.0) {
            for member in inequality.members() {
                let [prices, count] = self.loads[member.spin()];
                self.loads[member.spin()] = [prices + inequality.price, count + 1.0];
            }
        }
    }

    #[inline(always)]
    fn measure_moments<S: Simd>(&mut self, simd: S, point: &Point) {
        let all = point.vectors.blocks.as_chunks::<BLOCKS>().0;
        for (first, moments) in (0..).step_by(4).zip(self.moments.as_chunks_mut::<4>().0) {
            let mut sums = [Vector::<BLOCKS>::ZERO; 4];
            for vector in all {
                for (sum, &coordinate) in sums.iter_mut().zip(&vector[first / LANES].0[first % LANES..]) {
                    sum.add_scaled(simd, coordinate, vector);
                }
            }
            for (moment, sum) in moments.iter_mut().zip(sums) {
                *moment = sum.blend(simd, (-REGULARISATION / all.len() as f32, 0.0), &sum.0).0;
            }
        }
    }

    #[inline(always)]
    fn gradient<S: Simd>(&self, simd: S, all: &[Blocks], spin: usize) -> Vector<BLOCKS> {
        let (pairs, rest) = self.arcs[self.offsets[spin] as usize..self.offsets[spin + 1] as usize].as_chunks::<2>();
        // Two independent sums hide the latency of the additions.
        let mut even = Vector(self.forces[spin]);
        let mut odd = Vector::<BLOCKS>::ZERO;
        for [first, second] in pairs {
            even.add_scaled(simd, first.1, &all[first.0 as usize]);
            odd.add_scaled(simd, second.1, &all[second.0 as usize]);
        }
        for last in rest {
            odd.add_scaled(simd, last.1, &all[last.0 as usize]);
        }
        for lane in 0..LANES {
            even.add_scaled(simd, all[spin][0].0[lane], &self.moments[lane]);
            odd.add_scaled(simd, all[spin][1].0[lane], &self.moments[LANES + lane]);
        }
        even.blend(simd, (1.0, 1.0), &odd.0)
    }

    /// Moves each vector along its gradient on the sphere, with momentum.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, point: &mut Point) {
        let all = point.vectors.blocks.as_chunks_mut::<BLOCKS>().0;
        for ball in &mut point.balls {
            ball.measure(simd, all);
        }
        for spin in 0..all.len() {
            let old = all[spin];
            let [prices, priced] = self.loads[spin];
            let mut gradient = self.gradient(simd, all, spin);
            let mut curvature = DAMPING * PENALTY_PARAMETER * priced + 1e-6;
            for ball in &point.balls {
                curvature += ball.add_gradient(simd, spin, &mut gradient);
            }
            let alignment = gradient.dot(simd, &old);
            point.alignments[spin] = alignment;
            if spin == 0 && !point.balls.is_empty() {
                continue;
            }
            gradient.add_scaled(simd, -alignment, &old);
            // An inequality's gradient includes the spin's own vector, whose term is constant on
            // the sphere, so that part is subtracted.
            let length = (gradient.dot(simd, &gradient.0) + (alignment - prices).powi(2)).sqrt();
            self.velocities[spin] =
                gradient.blend(simd, (STEP / (length + curvature), MOMENTUM), &self.velocities[spin]).0;
            let next = Vector(old).blend(simd, (1.0, 1.0), &self.velocities[spin]);
            all[spin] = next.blend(simd, (next.dot(simd, &next.0).max(1e-20).sqrt().recip(), 0.0), &old).0;
            for ball in &mut point.balls {
                ball.record(simd, spin, &old, &all[spin]);
            }
        }
        for ball in &mut point.balls {
            ball.update_multiplier(simd);
        }
    }
}

pub(super) struct Iterations<'i, 'm> {
    pub(super) ascent: &'i mut Ascent,
    pub(super) point: &'i mut Point,
    pub(super) count: usize,
    pub(super) meter: &'i mut Meter<'m>,
}

impl WithSimd for Iterations<'_, '_> {
    type Output = ();

    /// Everything is inlined here, so that it is compiled for the dispatched instruction set.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { ascent, point, count, meter } = self;
        let members: usize = point.inequalities.iter().map(|inequality| inequality.members().len()).sum();
        let work = 100 + ascent.arcs.len() / 2 + 3 * members + (50 + 20 * point.balls.len()) * ascent.forces.len();
        for iteration in 0..count {
            if !meter.spend(work) {
                return;
            }
            ascent.update_multipliers(simd, point);
            if iteration.is_multiple_of(MEASURING_INTERVAL) {
                ascent.measure_loads(point);
                ascent.measure_moments(simd, point);
            }
            ascent.sweep(simd, point);
        }
    }
}
