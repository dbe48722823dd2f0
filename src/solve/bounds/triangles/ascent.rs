//! The hot loop: an augmented Lagrangian, with one step of the vectors for each step of the multipliers.
//!
//! An inequality's pull on its members comes straight from the sum of their vectors, so no matrix is ever formed.
//! The constants were set by a random search for the quickest proofs of seven Biq Mac graphs.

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

/// The penalty on a violated triangle, and the share of the way to its price that a multiplier goes in an iteration.
const STIFFNESS: f32 = 0.28;
const MULTIPLIER_STEP: f32 = 0.17;

/// A vector's step, the share of its last one that it keeps, and how much each of its priced inequalities shortens it.
const STEP: f32 = 0.87;
const MOMENTUM: f32 = 0.5;
const DAMPING: f32 = 0.13;

/// Vectors that collapse onto one cut tell the multipliers nothing. A penalty on all squared products, and a little
/// noise each round, keep them spread.
const SPREADING: f32 = 0.085;
const NOISE: f32 = 0.01;

/// What changes slowly is measured only once in so many iterations.
const MEASURING_INTERVAL: usize = 5;

/// Where the iteration stands. Weights are in units of a typical gradient.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) vectors: Vectors,
    pub(super) inequalities: Vec<Inequality>,
    pub(super) balls: Vec<BallPenalty>,
    /// Each vector's product with its gradient, which says how much is at stake on its spin.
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

    /// Follows a merge that led to `spins`.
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
    }

    pub(super) fn shake(&mut self, random: &mut Random) {
        let coordinates = self.vectors.blocks.iter_mut().flat_map(|block| &mut block.0);
        coordinates.for_each(|coordinate| *coordinate += NOISE * (random.random::<f32>() - 0.5));
        self.vectors.normalise();
    }
}

/// The couplings in `f32`, with the scratch space of the iteration.
pub(super) struct Ascent {
    offsets: Vec<u32>,
    arcs: Vec<(u32, f32)>,
    forces: Vec<Blocks>,
    velocities: Vec<Blocks>,
    /// For each spin, the sum of its inequalities' prices and the number that have one.
    loads: Vec<[f32; 2]>,
    /// VᵀV times the penalty that spreads the vectors, through which each feels its products with all the others.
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

    /// Prices the inequalities, and adds up their pulls on each vector.
    #[inline(always)]
    fn price<S: Simd>(&mut self, simd: S, point: &mut Point) {
        let all = point.vectors.blocks.as_chunks::<BLOCKS>().0;
        self.forces.fill(Blocks::default());
        for inequality in &mut point.inequalities {
            let mut sum = Vector::<BLOCKS>::ZERO;
            for member in inequality.members() {
                sum.add_scaled(simd, member.sign(), &all[member.spin()]);
            }
            let stiffness = STIFFNESS * 3.0 / inequality.members().len() as f32;
            let price = (inequality.multiplier - stiffness * (sum.dot(simd, &sum.0) - 1.0) / 2.0).max(0.0);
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
                *moment = sum.blend(simd, (-SPREADING / all.len() as f32, 0.0), &sum.0).0;
            }
        }
    }

    #[inline(always)]
    fn gradient<S: Simd>(&self, simd: S, all: &[Blocks], spin: usize) -> Vector<BLOCKS> {
        let (pairs, rest) = self.arcs[self.offsets[spin] as usize..self.offsets[spin + 1] as usize].as_chunks::<2>();
        // Two sums, so that an addition need not wait for the one before.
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
            let mut curvature = DAMPING * STIFFNESS * priced + 1e-6;
            for ball in &point.balls {
                curvature += ball.pull(simd, spin, &mut gradient);
            }
            let alignment = gradient.dot(simd, &old);
            point.alignments[spin] = alignment;
            if spin == 0 && !point.balls.is_empty() {
                continue;
            }
            gradient.add_scaled(simd, -alignment, &old);
            // An inequality's pull includes the spin's own vector, which is constant on the sphere.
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

    /// Inlined whole, so that it is compiled for the instruction set at hand.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { ascent, point, count, meter } = self;
        let members: usize = point.inequalities.iter().map(|inequality| inequality.members().len()).sum();
        let work = 100 + ascent.arcs.len() / 2 + 3 * members + (50 + 20 * point.balls.len()) * ascent.forces.len();
        for iteration in 0..count {
            if !meter.spend(work) {
                return;
            }
            ascent.price(simd, point);
            if iteration.is_multiple_of(MEASURING_INTERVAL) {
                ascent.measure_loads(point);
                ascent.measure_moments(simd, point);
            }
            ascent.sweep(simd, point);
        }
    }
}
