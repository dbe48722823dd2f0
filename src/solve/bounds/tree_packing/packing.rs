//! Packs tree inequalities into the edge weights by multiplicative updates (Garg and Könemann, 2007,
//! "Faster and simpler algorithms for multicommodity flow and other fractional packing problems").
//!
//! An edge's length is exp(load / weight − *level*), but at most 1. The lengths act as a fractional
//! cut. Each violated inequality is added with the multiplier that makes it about tight, and the level
//! rises slowly, which shortens all edges and so lets more inequalities in. An edge at the full length
//! limits no multiplier, so one light edge cannot hold up the packing.

use rand::RngExt;

use super::{
    certificate::Combination,
    growth::{Grower, Growth, Terrain},
};
use crate::solve::{
    bounds::{edge_index::EdgeIndex, knapsacks::Capacity},
    run::{Meter, Random},
};

// The level's factor and the longest step were measured on 4elt in 64 parts and Facebook in 128. The
// others were chosen by judgement.

/// The level is `FIRST_LEVEL + LEVEL_FACTOR · coversᵖ` with this power p, where a *cover* is as many
/// tree nodes as the graph has nodes.
const LEVEL_POWER: f32 = 0.6;
const LEVEL_FACTOR: f64 = 0.7;
const FIRST_LEVEL: f64 = 2.0;

/// One tree raises the logarithm of its inequality's length by at most this much.
const MAX_STEP: f32 = 0.5;

/// The most times that a multiplier is shortened because it overshoots.
const MAX_BACKTRACKS: usize = 4;

/// A root that is skipped counts as this many tree nodes, so that the level keeps rising.
const SKIPPED_ROOT_SIZE: f64 = 0.1;

/// The stored lengths are rescaled when the level has risen by this much, to keep them within `f32`.
const RESCALING_RISE: f64 = 16.0;

/// The stored lengths stay within e to the power of plus or minus this.
const MAX_EXPONENT: f64 = 60.0;

/// The packing for one level of the hierarchy of parts.
pub(super) struct Packing {
    /// For each quantity, the most that one group of the level can hold.
    capacities: Vec<f64>,
    combination: Combination,
    /// The lengths at the level `base_level`, without their cap.
    lengths: Vec<f32>,
    base_level: f64,
    covers: f64,
    /// For each quantity and root, the full length up to which the root can be skipped. The stored
    /// lengths never fall, so an old value stays true.
    satisfied_up_to: Vec<f32>,
    /// The number of those values that are finite.
    live_roots: usize,
}

impl Packing {
    pub(super) const BYTES_PER_EDGE: usize = 12;

    pub(super) fn new(capacities: Vec<f64>, node_count: usize, edge_count: usize) -> Self {
        let own_roots =
            |capacity: &f64| std::iter::repeat_n(if capacity.is_finite() { 0.0 } else { f32::INFINITY }, node_count);
        let satisfied_up_to: Vec<f32> = capacities.iter().flat_map(own_roots).collect();
        Self {
            combination: Combination::new(node_count, edge_count),
            lengths: vec![1.0; edge_count],
            base_level: 0.0,
            covers: 0.0,
            live_roots: satisfied_up_to.iter().filter(|length| length.is_finite()).count(),
            satisfied_up_to,
            capacities,
        }
    }

    /// Whether every connected component fits in one group, so that there is no inequality.
    pub(super) fn is_exhausted(&self) -> bool {
        self.live_roots == 0
    }

    pub(super) fn least_cut(&self, edges: &EdgeIndex) -> f64 {
        self.combination.least_cut(&edges.weights)
    }

    /// Grows trees from random roots until the meter runs out.
    pub(super) fn pack(
        &mut self,
        edges: &EdgeIndex,
        quantities: &[Capacity],
        grower: &mut Grower,
        random: &mut Random,
        meter: &mut Meter,
    ) {
        let node_count = self.satisfied_up_to.len() / quantities.len();
        while !self.is_exhausted() && meter.spend(30) {
            let level = FIRST_LEVEL + LEVEL_FACTOR * f64::from(libm::powf(self.covers as f32, LEVEL_POWER));
            if level > self.base_level + RESCALING_RISE {
                self.rescale(level, edges, meter);
            }
            let full_length = exp((level - self.base_level) as f32);
            let index = random.random_range(0..self.satisfied_up_to.len());
            if self.satisfied_up_to[index] >= full_length {
                self.covers += SKIPPED_ROOT_SIZE / node_count as f64;
                continue;
            }
            let quantity = index / node_count;
            let node_weights = &quantities[quantity].weights;
            let terrain = Terrain {
                edges,
                lengths: &self.lengths,
                full_length,
                node_weights,
                capacity: self.capacities[quantity],
            };
            match grower.grow((index % node_count) as u32, &terrain, meter) {
                Growth::Violated(excess) => self.add(&grower.coefficients, excess, full_length, edges, meter),
                Growth::SatisfiedUpTo(_) if !meter.spend(0) => {}
                Growth::SatisfiedUpTo(length) => {
                    self.satisfied_up_to[index] = length;
                    self.live_roots -= usize::from(length.is_infinite());
                }
            }
            self.covers += grower.size() as f64 / node_count as f64;
        }
    }

    /// Adds a violated inequality. Its multiplier is a Newton step on the logarithm of its length.
    fn add(
        &mut self,
        coefficients: &[(u32, f64)],
        excess: f64,
        full_length: f32,
        edges: &EdgeIndex,
        meter: &mut Meter,
    ) {
        let mut length = 0.0;
        let mut slope = 0.0;
        for &(edge, coefficient) in coefficients {
            let own = coefficient * f64::from(self.lengths[edge as usize]);
            length += own;
            slope += own * coefficient / edges.weights[edge as usize];
        }
        let wanted = libm::logf((f64::from(full_length) * excess / length) as f32).min(MAX_STEP);
        let mut multiplier = f64::from(wanted) * length / slope;
        for _ in 0..MAX_BACKTRACKS {
            let lengthened = |&(edge, coefficient): &(u32, f64)| {
                let exponent =
                    (multiplier * coefficient / edges.weights[edge as usize]).clamp(0.0, MAX_EXPONENT) as f32;
                coefficient * f64::from((self.lengths[edge as usize] * exp(exponent)).min(full_length))
            };
            let reached = libm::logf((coefficients.iter().map(lengthened).sum::<f64>() / length) as f32);
            meter.spend(5 * coefficients.len());
            if reached <= 1.5 * wanted {
                break;
            }
            multiplier *= f64::from((wanted / reached).sqrt());
        }
        meter.spend(10 * coefficients.len());
        if multiplier > 0.0 && multiplier.is_finite() {
            self.combination.add(multiplier, coefficients, excess);
            coefficients.iter().for_each(|&(edge, _)| self.update_length(edge as usize, edges));
        }
    }

    #[inline]
    fn update_length(&mut self, edge: usize, edges: &EdgeIndex) {
        let exponent = self.combination.loads[edge] / edges.weights[edge] - self.base_level;
        self.lengths[edge] = exp(exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT) as f32);
    }

    fn rescale(&mut self, level: f64, edges: &EdgeIndex, meter: &mut Meter) {
        let factor = exp((self.base_level - level).max(-MAX_EXPONENT) as f32);
        self.base_level = level;
        (0..edges.len()).for_each(|edge| self.update_length(edge, edges));
        self.satisfied_up_to.iter_mut().filter(|length| length.is_finite()).for_each(|length| *length *= factor);
        meter.spend(5 * edges.len());
    }
}

/// Returns about eˣ for |x| ≤ [`MAX_EXPONENT`], to a relative error of 10⁻⁵. It is inlined, unlike
/// `libm`'s function, and gives the same result on every platform, unlike the standard library's.
#[inline(always)]
fn exp(x: f32) -> f32 {
    const BIAS: f32 = 127.0;
    let power = x * std::f32::consts::LOG2_E;
    let exponent = (power + BIAS + 0.5) as u32;
    let rest = (power - (exponent as f32 - BIAS)) * std::f32::consts::LN_2;
    let series = 1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0 + rest / 120.0))));
    f32::from_bits(exponent << 23) * series
}
