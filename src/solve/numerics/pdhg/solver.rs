//! The first-order LP solver that all the LP bounds use: the primal-dual hybrid gradient method, in
//! `f32`.
//!
//! The step sizes follow Pock and Chambolle, 2011, "Diagonal preconditioning for first order
//! primal-dual algorithms in convex optimization". The iteration follows Lu and Yang, 2024,
//! "Restarted Halpern PDHG for linear programming".
//!
//! The solver itself proves nothing. Any multipliers give a valid bound, which the caller computes
//! from them in `f64`.

use rayon::{ThreadPool, prelude::*};

use crate::solve::{numerics::simd::lanes, run::Meter};

/// A linear program in some layout, with its current iterate. The iterate that it was built with is
/// the *anchor* of the Halpern iteration.
pub(in crate::solve) trait SaddlePoint: Send {
    /// Makes one primal step and one dual step. The primal step sizes are divided by `weight`, and
    /// the dual ones are multiplied by it.
    fn iterate(&mut self, blend: Blend, weight: f32, in_pool: bool);

    /// Returns the squared distances of the variables and of the multipliers from the anchor, in
    /// the norms that the step sizes define.
    fn squared_distances(&self) -> (f64, f64);

    /// Whether an iteration is long enough to be worth running on several threads.
    fn is_worth_parallelising(&self) -> bool;

    fn iteration_work(&self) -> usize;

    /// Returns the bytes that an iteration reads and writes, counting each gathered vector once.
    fn bytes_moved(&self) -> usize;
}

/// The primal weight, which balances the primal and dual step sizes. It is adapted after each run.
#[derive(Clone, Copy, Debug)]
pub(in crate::solve) struct PrimalWeight(f32);

impl Default for PrimalWeight {
    fn default() -> Self {
        Self(1.0)
    }
}

impl PrimalWeight {
    /// The weight stays within this factor of 1, because a run with almost no movement could
    /// otherwise distort it badly.
    const LIMIT: f32 = 100.0;

    /// Moves the weight halfway, on a log scale, to the value at which the primal and dual
    /// distances are equal.
    fn rebalance(&mut self, (primal, dual): (f64, f64)) {
        let ratio = (dual / primal).sqrt();
        if ratio.is_normal() {
            let change = (ratio / f64::from(self.0)).sqrt().clamp(0.5, 2.0);
            self.0 = (self.0 * change as f32).clamp(Self::LIMIT.recip(), Self::LIMIT);
        }
    }
}

/// Runs Halpern iterations from the anchor. The last step is a plain PDHG step, even if the meter
/// runs out, so the final point is within the bounds of all variables and multipliers.
pub(in crate::solve) fn run(
    program: &mut dyn SaddlePoint,
    iterations: usize,
    weight: &mut PrimalWeight,
    pool: Option<&ThreadPool>,
    meter: &mut Meter,
) {
    let began = std::time::Instant::now();
    let pool = pool.filter(|_| program.is_worth_parallelising());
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

/// The coefficients that combine the result of a PDHG step, the previous iterate and the anchor
/// into the next iterate.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Blend {
    of_new: f32,
    of_old: f32,
    of_anchor: f32,
}

impl Blend {
    /// Takes the result of the step unchanged, which is within all bounds.
    pub(in crate::solve) const PLAIN: Self = Self { of_new: 1.0, of_old: 0.0, of_anchor: 0.0 };

    /// The reflected Halpern iteration. It reflects `old` through `new`, and averages that with the
    /// anchor, whose weight decreases with each iteration.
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

/// Converts a number to `f32`. A finite one is clamped to a range in which sums and squares stay
/// finite.
pub(in crate::solve) fn narrow(value: f64) -> f32 {
    if value.is_infinite() { value as f32 } else { value.clamp(-1e15, 1e15) as f32 }
}
