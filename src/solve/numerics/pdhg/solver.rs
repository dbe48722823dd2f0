//! The one first-order LP solver: the primal-dual hybrid gradient method, in `f32`.
//!
//! Its steps are those of Pock and Chambolle, 2011, "Diagonal preconditioning for first order primal-dual algorithms in
//! convex optimization". Its iteration is that of Lu and Yang, 2024, "Restarted Halpern PDHG for linear programming".
//!
//! It proves nothing itself. Any multipliers give a bound, which the caller works out from them in `f64`.

use rayon::{ThreadPool, prelude::*};

use crate::solve::{numerics::simd::lanes, run::Meter};

/// A linear program in some layout, with a present point, and the point that it was made with as the anchor.
pub(in crate::solve) trait SaddlePoint: Send {
    /// Makes a step of the variables and then one of the multipliers, which is `weight²` times as long.
    fn iterate(&mut self, blend: Blend, weight: f32, in_pool: bool);

    /// How far the variables and the multipliers are from the anchor, in the norms that the step sizes define.
    fn squared_distances(&self) -> (f64, f64);

    fn is_worth_sharing(&self) -> bool;

    fn iteration_work(&self) -> usize;

    /// The bytes that an iteration reads and writes, counting each gathered vector once.
    fn bytes_moved(&self) -> usize;
}

/// The balance between the two step sizes. It is learnt from run to run.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct PrimalWeight(f32);

impl Default for PrimalWeight {
    fn default() -> Self {
        Self(1.0)
    }
}

impl PrimalWeight {
    /// The weight stays within this factor of 1, which one run without movement could otherwise throw far off.
    const LIMIT: f32 = 100.0;

    /// Moves half way, on a log scale, to the weight at which variables and multipliers have come equally far.
    fn rebalance(&mut self, (primal, dual): (f64, f64)) {
        let ratio = (dual / primal).sqrt();
        if ratio.is_normal() {
            let change = (ratio / f64::from(self.0)).sqrt().clamp(0.5, 2.0);
            self.0 = (self.0 * change as f32).clamp(Self::LIMIT.recip(), Self::LIMIT);
        }
    }
}

/// Iterates from the anchor. Ends at a point that is within all bounds, also when the meter runs out.
pub(in crate::solve) fn run(
    program: &mut dyn SaddlePoint,
    iterations: usize,
    weight: &mut PrimalWeight,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
) {
    let began = std::time::Instant::now();
    let pool = pool.filter(|_| program.is_worth_sharing());
    let mut iterate = || {
        let mut done = 0;
        while meter.spend(program.iteration_work()) && done + 1 < iterations {
            program.iterate(Blend::halpern(done), weight.0, pool.is_some());
            done += 1;
        }
        program.iterate(Blend::PLAIN, weight.0, pool.is_some());
        done + 1
    };
    let iterations = if let Some(pool) = pool { pool.install(iterate) } else { iterate() };
    tracing::trace!(
        iterations,
        bytes = program.bytes_moved(),
        work = program.iteration_work(),
        seconds = began.elapsed().as_secs_f64(),
        "lp iterations"
    );
    weight.rebalance(program.squared_distances());
}

/// How an iterate is made from a step that led from `old` to `new`.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Blend {
    of_new: f32,
    of_old: f32,
    of_anchor: f32,
}

impl Blend {
    /// The step itself, which is within all bounds.
    pub(in crate::solve) const PLAIN: Self = Self { of_new: 1.0, of_old: 0.0, of_anchor: 0.0 };

    /// The reflection of `old` in `new`, drawn towards the anchor ever less.
    fn halpern(iteration: usize) -> Self {
        let of_anchor = 1.0 / (iteration + 2) as f32;
        Self { of_new: 2.0 * (1.0 - of_anchor), of_old: of_anchor - 1.0, of_anchor }
    }

    #[inline(always)]
    pub(in crate::solve) fn of<const W: usize>(self, new: &[f32; W], old: &[f32; W], anchor: &[f32; W]) -> [f32; W] {
        lanes(|lane| self.of_new * new[lane] + self.of_old * old[lane] + self.of_anchor * anchor[lane])
    }
}

pub(in crate::solve) fn run_tasks<T: Send>(
    tasks: impl Iterator<Item = T>,
    in_pool: bool,
    run: impl Fn(T) + Sync + Send,
) {
    if in_pool { tasks.collect::<Vec<_>>().into_par_iter().for_each(run) } else { tasks.for_each(run) }
}

/// Narrows a number to `f32`, within a range where sums and squares stay finite.
pub(in crate::solve) fn narrow(value: f64) -> f32 {
    if value.is_infinite() { value as f32 } else { value.clamp(-1e15, 1e15) as f32 }
}
