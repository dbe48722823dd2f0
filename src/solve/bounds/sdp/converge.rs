//! Runs sweeps until the certificate shows that the SDP is solved, raising the rank when it binds.

use std::time::Instant;

use super::certificate::{Certificate, Dual};
use crate::{
    problem::{Bound, BoundKind},
    solve::{
        numerics::burer_monteiro::vectors::{LANES, MAX_BLOCKS, Vectors},
        run::{Meter, Random},
    },
};

/// Of the work and the time. The rest is kept for the certificate.
const SWEEPING_SHARE: f64 = 0.6;

/// The gap is looked at once a batch of sweeps gains less than the first of these, and is wide above the second. Both
/// are in tolerances, and were set on the Gset graphs.
const SETTLED: f64 = 0.025;
const WIDE_GAP: f64 = 1.5;

/// Setting up a certificate takes about as long as measuring the value so many times. Chosen from its passes over the arcs.
const CERTIFICATE_SETUP: u32 = 4;

/// An SDP in the kernel's form. Values are in its own scaled units, with the constant included.
pub(super) trait Program {
    /// Makes the sweep with this number, and returns the work done.
    fn sweep(&mut self, vectors: &mut Vectors, number: usize) -> usize;

    /// The Lagrangian's value, and how far the constraints are from holding, in the same units.
    fn measure(&mut self, vectors: &Vectors) -> (f64, f64);

    /// The dual solution that the vectors suggest, and the constant to add to its bound.
    fn dual(&mut self, vectors: &Vectors) -> (Dual<'_>, f64);
}

/// How closely to solve, as fractions of the value.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Precision {
    /// The gap between value and bound to aim for. The value's own error is far smaller.
    pub(in crate::solve) gap: f64,
    pub(in crate::solve) max_sweeps: usize,
}

pub(super) struct Converged {
    pub(super) vectors: Vectors,
    pub(super) value: f64,
    pub(super) bound: Bound,
    pub(super) reached_precision: bool,
}

/// `unit` is what 1 in the program's units is worth, for the log.
pub(super) fn converge(
    program: &mut dyn Program,
    mut vectors: Vectors,
    precision: Precision,
    unit: f64,
    meter: &mut Meter,
    random: &mut Random,
) -> Converged {
    let rows = vectors.blocks.len() / vectors.width;
    let mut sweeps = 0;
    let mut value = f64::NAN;
    let mut last_gap = f64::INFINITY;
    let mut sweeping = 0.0;
    let mut next_check = 0;
    let tolerance = |value: f64| precision.gap * value.abs().max(1e-3 * rows as f64);
    let mut share = meter.share(SWEEPING_SHARE);
    while sweeps < precision.max_sweeps && share.is_running() {
        let began = Instant::now();
        let batch_end = sweeps + (sweeps / 5).max(4);
        while sweeps < batch_end && share.spend(program.sweep(&mut vectors, sweeps)) {
            sweeps += 1;
        }
        sweeping += began.elapsed().as_secs_f64();
        let (latest, violation) = program.measure(&vectors);
        tracing::trace!(
            sweeps,
            seconds = sweeping,
            value = latest * unit,
            violation = violation * unit.abs(),
            rank = vectors.width * LANES,
            "sdp sweeps"
        );
        let change = (latest - std::mem::replace(&mut value, latest)).abs();
        if sweeps < next_check || !(change < SETTLED * tolerance(value) && violation < tolerance(value)) {
            continue;
        }
        let (dual, constant) = program.dual(&vectors);
        let base = constant + dual.y.iter().sum::<f64>();
        let mut certificate = Certificate::new(dual, random);
        let gap = certificate.estimate_gap(&mut share) + (base - value).abs();
        tracing::trace!(sweeps, gap = gap * unit.abs(), "sdp gap");
        if gap < tolerance(value) {
            meter.settle(&share);
            let bound = with_constant(certificate.bound(tolerance(value) / 2.0, meter), constant);
            return Converged { vectors, value, bound, reached_precision: true };
        }
        // Without multipliers that are still on their way, a settled value with a wide gap can only be the rank's fault.
        let has_stalled = gap > 0.7 * last_gap || (violation == 0.0 && gap > WIDE_GAP * tolerance(value));
        let may_bind = vectors.width < MAX_BLOCKS && (vectors.width * LANES).pow(2) < 8 * rows;
        last_gap = gap;
        if has_stalled && may_bind {
            vectors.widen(random);
            last_gap = f64::INFINITY;
        }
        next_check = sweeps * 7 / 5;
    }
    meter.settle(&share);
    let began = Instant::now();
    let value = program.measure(&vectors).0;
    // With no time for its Lanczos steps, a certificate would prove nothing.
    if !meter.has_time_for(CERTIFICATE_SETUP * began.elapsed()) {
        let bound = Bound::certain(f64::INFINITY, BoundKind::Sdp);
        return Converged { vectors, value, bound, reached_precision: false };
    }
    let (dual, constant) = program.dual(&vectors);
    let mut certificate = Certificate::new(dual, random);
    // A fine margin is wasted on a rough solution.
    let margin = (tolerance(value) / 2.0).max(certificate.estimate_gap(meter) / 4.0);
    let bound = with_constant(certificate.bound(margin, meter), constant);
    Converged { vectors, value, bound, reached_precision: false }
}

fn with_constant(bound: Bound, constant: f64) -> Bound {
    bound.map(|bound| constant + bound + 4.0 * f64::EPSILON * (constant.abs() + bound.abs()))
}
