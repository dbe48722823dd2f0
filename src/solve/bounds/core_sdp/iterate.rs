//! Solves the relaxation by the alternating direction method of multipliers (ADMM).
//!
//! The core's matrix Y has a positive semidefinite copy Z, and P is the multiplier of Y = Z. A round
//! makes a few steps of diagonally preconditioned PDHG on the LP, with the term ⟨P, Y⟩ −
//! ρ/2·‖Y − Z‖² added to its objective. One eigendecomposition then gives the next Z and P.

use super::program::Program;
use crate::solve::{
    numerics::{
        dense::{Eigenpairs, Matrix, product_with_transpose, symmetric_eigenpairs},
        simd::{max, min},
    },
    run::Meter,
};

// These were set on the same graphs as the constants in the parent module.

/// The penalty parameter ρ, for weights of about 1.
const PENALTY: f64 = 2.0;

/// The projection is applied this far along the way from Z to Y.
const OVER_RELAXATION: f64 = 1.6;

/// The primal steps are multiplied by this factor, and the dual steps are divided by it.
const PRIMAL_STEP: f32 = 0.4;

/// The number of PDHG steps in a round.
const LP_STEPS: usize = 12;

/// The price of the size is found by this many bisections.
const BISECTIONS: usize = 22;

/// The variables of one pair.
#[derive(Clone, Copy, Default)]
pub(super) struct PairState {
    /// The variable y(ij).
    share: f32,
    /// The multipliers of y(ij) ≤ x(i) and of y(ij) ≤ x(j).
    pub(super) prices: [f32; 2],
}

pub(super) struct Iterate {
    /// The variable x(i) of each row.
    pub(super) shares: Vec<f32>,
    /// The multiplier of each row's limit on the sum of its pairs.
    pub(super) star_prices: Vec<f32>,
    pub(super) pairs: Vec<PairState>,
    /// The multiplier P. Only its lower triangle is used, as is that of Z.
    pub(super) multiplier: Matrix,
    copy: Matrix,
    /// The PDHG steps that this round has made.
    steps: usize,
}

impl Iterate {
    pub(super) fn new(program: &Program) -> Self {
        let rows = program.nodes.len();
        Self {
            shares: vec![(program.size as f32 / rows as f32).min(1.0); rows],
            star_prices: vec![0.0; rows],
            pairs: vec![PairState::default(); program.pairs.len()],
            multiplier: Matrix::zeros(program.core, program.core),
            copy: Matrix::zeros(program.core, program.core),
            steps: 0,
        }
    }

    /// Adds the variables of a core that has grown. The new entries of Z start at those of Y.
    pub(super) fn follow(&mut self, program: &Program) {
        self.pairs.reserve_exact(program.pairs.len() - self.pairs.len());
        self.pairs.resize(program.pairs.len(), PairState::default());
        let extended = |old: &Matrix, mut new: Matrix| {
            (0..old.columns()).for_each(|at| new.column_mut(at)[..old.rows()].copy_from_slice(old.column(at)));
            new
        };
        self.copy = extended(&self.copy, self.core_matrix(program));
        self.multiplier = extended(&self.multiplier, Matrix::zeros(program.core, program.core));
    }

    /// Makes the PDHG steps that are left of this round. Returns false if the meter ran out first.
    pub(super) fn solve_lp(&mut self, program: &Program, meter: &mut Meter) -> bool {
        if !meter.is_running() {
            return false;
        }
        let lp = self.lp(program);
        meter.spend(3 * program.pairs.len());
        while self.steps < LP_STEPS {
            self.step(program, &lp);
            self.steps += 1;
            if !meter.spend(3 * program.pairs.len() + BISECTIONS * self.shares.len() + 100) {
                return false;
            }
        }
        self.steps = 0;
        true
    }

    /// Splits a mixture of Y, Z and P into its positive part, which is the next Z, and its negative
    /// part, which gives the next P.
    pub(super) fn project(&mut self, program: &Program, meter: &mut Meter) {
        meter.spend(program.core.pow(3) / 10 + 30 * program.core.pow(2));
        let mixture = self
            .core_matrix(program)
            .scaled(OVER_RELAXATION)
            .plus_scaled(1.0 - OVER_RELAXATION, &self.copy)
            .plus_scaled(-PENALTY.recip(), &self.multiplier);
        let Some(Eigenpairs { values, mut vectors }) = symmetric_eigenpairs(&mixture, |value| value > 0.0) else {
            return;
        };
        for (column, value) in values.iter().enumerate() {
            vectors.column_mut(column).iter_mut().for_each(|entry| *entry *= value.sqrt());
        }
        self.copy = product_with_transpose(&vectors, &vectors);
        self.multiplier = mixture.scaled(-PENALTY).plus_scaled(PENALTY, &self.copy);
    }

    /// Returns Y.
    fn core_matrix(&self, program: &Program) -> Matrix {
        let mut matrix = Matrix::zeros(program.core, program.core);
        (0..program.core).for_each(|row| matrix[(row, row)] = self.shares[row].into());
        for (pair, state) in program.pairs.iter().zip(&self.pairs) {
            let [low, high] = pair.rows();
            if high < program.core {
                (matrix[(high, low)], matrix[(low, high)]) = (state.share.into(), state.share.into());
            }
        }
        matrix
    }

    fn lp(&self, program: &Program) -> Lp {
        let size = program.size as f32;
        let pull = |low: usize, high: usize| PENALTY * self.copy[(high, low)] + self.multiplier[(high, low)];
        // Each row's numbers of pairs and of edges.
        let mut counts = vec![[0.0_f32; 2]; self.shares.len()];
        let mut pair_gains = Vec::with_capacity(program.pairs.len());
        for pair in &program.pairs {
            let [low, high] = pair.rows();
            let from_core = if high < program.core { 2.0 * pull(low, high) } else { 0.0 };
            pair_gains.push((pair.weight / program.unit + from_core) as f32);
            for row in [low, high] {
                counts[row] = [counts[row][0] + 1.0, counts[row][1] + f32::from(pair.weight > 0.0)];
            }
        }
        let row = |(row, [pairs, edges]): (usize, [f32; 2])| {
            // The row of the LP that limits the sum of the pairs counts a quarter, and the rows of
            // the pairs without an edge seldom bind.
            let step = PRIMAL_STEP / (edges + size / 4.0 + 1.0);
            let (gain, curvature) =
                if row < program.core { (pull(row, row) as f32, PENALTY as f32) } else { (0.0, 0.0) };
            let star_step = 1.0 / (PRIMAL_STEP * (pairs + 4.0 * size + 1.0));
            Row { gain, step, shrink: 1.0 / (1.0 + step * curvature), star_step }
        };
        Lp { pair_gains, rows: counts.into_iter().enumerate().map(row).collect() }
    }

    fn step(&mut self, program: &Program, lp: &Lp) {
        let partners = program.size.saturating_sub(1) as f32;
        let extrapolated = self.step_shares(program, lp);
        // A pair is in four rows of the LP, of which about three bind.
        let step = PRIMAL_STEP / 3.0;
        let core_shrink = 1.0 / (1.0 + 2.0 * PENALTY as f32 * step);
        let mut loads = vec![0.0; self.shares.len()];
        for ((pair, state), gain) in program.pairs.iter().zip(&mut self.pairs).zip(&lp.pair_gains) {
            let [low, high] = pair.rows();
            let price = state.prices[0] + state.prices[1] + self.star_prices[low] + self.star_prices[high];
            let shrink = if high < program.core { core_shrink } else { 1.0 };
            let share = max(shrink * (state.share + step * (gain - price)), 0.0);
            let ahead = 2.0 * share - std::mem::replace(&mut state.share, share);
            for (price, row) in state.prices.iter_mut().zip([low, high]) {
                *price = max(*price + (ahead - extrapolated[row]) * (0.5 / PRIMAL_STEP), 0.0);
                loads[row] += ahead;
            }
        }
        for ((price, row), (load, share)) in
            self.star_prices.iter_mut().zip(&lp.rows).zip(loads.iter().zip(extrapolated))
        {
            *price = max(*price + row.star_step * (load - partners * share), 0.0);
        }
    }

    /// Makes the step of x, which keeps its sum at most k. Returns twice the new x minus the old.
    fn step_shares(&mut self, program: &Program, lp: &Lp) -> Vec<f32> {
        let partners = program.size.saturating_sub(1) as f32;
        let mut gains: Vec<f32> =
            lp.rows.iter().zip(&self.star_prices).map(|(row, price)| row.gain + partners * price).collect();
        for (pair, state) in program.pairs.iter().zip(&self.pairs) {
            pair.rows().into_iter().zip(state.prices).for_each(|(row, price)| gains[row] += price);
        }
        // A row's gain becomes the price of the size at which its share falls to 0.
        gains.iter_mut().zip(&lp.rows).zip(&self.shares).for_each(|((gain, row), share)| *gain += share / row.step);
        let shares_at = |price: f32| {
            gains
                .iter()
                .zip(&lp.rows)
                .map(move |(gain, row)| min(max((gain - price) * row.step * row.shrink, 0.0), 1.0))
        };
        let mut low = 0.0_f32;
        let mut high = gains.iter().copied().fold(0.0, max);
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if shares_at(middle).sum::<f32>() > program.size as f32 { low = middle } else { high = middle }
        }
        self.shares
            .iter_mut()
            .zip(shares_at(high))
            .map(|(share, new)| 2.0 * new - std::mem::replace(share, new))
            .collect()
    }
}

/// The objective and the step sizes of one round's LP.
struct Lp {
    pair_gains: Vec<f32>,
    rows: Vec<Row>,
}

struct Row {
    gain: f32,
    step: f32,
    /// The factor by which the quadratic penalty shrinks the share in a step.
    shrink: f32,
    star_step: f32,
}
