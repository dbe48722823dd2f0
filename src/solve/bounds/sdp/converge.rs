//! The outer loop of the Burer–Monteiro method. It runs sweeps until the certificate shows that the
//! SDP is solved, and raises the rank when that is too low.

use std::time::Instant;

use rayon::ThreadPool;

use super::certificate::{Certificate, Dual};
use crate::{
    problem::{Bound, BoundKind},
    solve::{
        numerics::burer_monteiro::vectors::{LANES, MAX_BLOCKS, Vectors},
        run::{Meter, Random},
    },
};

/// The fraction of the work and the time that the sweeps may use. The rest is kept for the
/// certificate.
const SWEEPING_SHARE: f64 = 0.6;

/// The duality gap is estimated once a batch of sweeps changes the value by less than this multiple
/// of the tolerance. This and the next constant were set on the Gset graphs.
const SETTLED: f64 = 0.025;
/// A duality gap above this multiple of the tolerance suggests that the rank is too low.
const WIDE_GAP: f64 = 1.5;

/// Momentum leaves the vectors oscillating, which hardly shows in the value but widens the duality
/// gap. This many sweeps with little momentum remove that. On DBLP they narrow the gap more than a
/// hundred further sweeps would.
pub(super) const CALMING_SWEEPS: usize = 6;
/// With them, the gap is already small when the value has settled to this multiple of the tolerance.
const SETTLED_BEFORE_CALMING: f64 = 0.1;
/// They are not worth their work until this many sweeps have been made.
const SWEEPS_BEFORE_CALMING: usize = 4 * CALMING_SWEEPS;

/// A higher rank first makes the solution worse. It is tried only before this share of the sweeps'
/// work or time has been used, and it is judged only after this many sweeps, as G22 needs.
const LATEST_WIDENING: f64 = 0.6;
const SWEEPS_AFTER_WIDENING: usize = 30;

/// Setting up a certificate takes about this many times as long as measuring the value. The factor
/// comes from counting their passes over the arcs.
const CERTIFICATE_SETUP: u32 = 4;

/// An SDP in the form that the Burer–Monteiro kernel solves. Its values are in its own scaled units
/// and include the constant.
pub(super) trait LowRankSdp {
    /// Runs the sweep with this sequence number, and returns the work that it took.
    fn sweep(&mut self, vectors: &mut Vectors, number: usize) -> usize;

    /// Whether the sweeps use so much momentum that [`Self::calm`] is needed before a certificate.
    fn can_calm(&self) -> bool {
        false
    }

    /// Makes the calming sweeps, and returns the work that they took.
    fn calm(&mut self, _vectors: &mut Vectors) -> usize {
        0
    }

    /// Returns the Lagrangian's value and the violation of the constraints, in the same units.
    fn measure(&mut self, vectors: &Vectors) -> (f64, f64);

    /// Returns the dual solution that the vectors imply, and the constant to add to its bound.
    fn dual(&mut self, vectors: &Vectors) -> (Dual<'_>, f64);
}

/// How accurately to solve an SDP.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Precision {
    /// The target for the gap between the value and the bound, as a fraction of the value. The
    /// value's own error is far smaller.
    pub(in crate::solve) gap: f64,
    pub(in crate::solve) max_sweeps: usize,
}

pub(super) struct Converged {
    pub(super) vectors: Vectors,
    pub(super) value: f64,
    pub(super) bound: Bound,
    pub(super) reached_precision: bool,
}

/// Solves `program` starting from `vectors`, and certifies a bound. `unit` converts the program's
/// values to scores, and is used only for the log.
pub(super) fn converge(
    program: &mut dyn LowRankSdp,
    mut vectors: Vectors,
    precision: Precision,
    unit: f64,
    pool: Option<&ThreadPool>,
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
    let settled = if program.can_calm() { SETTLED_BEFORE_CALMING } else { SETTLED };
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
        if sweeps < next_check || !(change < settled * tolerance(value) && violation < tolerance(value)) {
            continue;
        }
        if program.can_calm() && share.is_running() {
            share.spend(program.calm(&mut vectors));
            value = program.measure(&vectors).0;
        }
        let (dual, constant) = program.dual(&vectors);
        let base = constant + dual.y.iter().sum::<f64>();
        let mut certificate = Certificate::new(dual, pool, random);
        // If no constraint is violated, a settled value with a wide gap can only mean that the rank
        // is too low.
        let wide_gap = if violation == 0.0 { WIDE_GAP * tolerance(value) } else { f64::INFINITY };
        let gap = certificate.estimate_gap_up_to(wide_gap, &mut share) + (base - value).abs();
        tracing::trace!(sweeps, gap = gap * unit.abs(), "sdp gap");
        if gap < tolerance(value) {
            // An estimate that the meter cut short may be far too low.
            let reached_precision = share.is_running();
            meter.settle(&share);
            let bound = with_constant(certificate.bound(tolerance(value) / 2.0, meter), constant);
            return Converged { vectors, value, bound, reached_precision };
        }
        let has_stalled = gap > 0.7 * last_gap || gap > wide_gap;
        let may_bind = vectors.width < MAX_BLOCKS && (vectors.width * LANES).pow(2) < 8 * rows;
        last_gap = gap;
        next_check = sweeps * 7 / 5;
        if has_stalled && may_bind && share.progress() < LATEST_WIDENING {
            vectors.widen(random);
            last_gap = f64::INFINITY;
            next_check = next_check.max(sweeps + SWEEPS_AFTER_WIDENING);
        }
    }
    meter.settle(&share);
    if program.can_calm() && sweeps >= SWEEPS_BEFORE_CALMING && meter.is_running() {
        meter.spend(program.calm(&mut vectors));
    }
    let began = Instant::now();
    let value = program.measure(&vectors).0;
    // Without time for its Lanczos steps, a certificate would prove nothing.
    if !meter.has_time_for(CERTIFICATE_SETUP * began.elapsed()) {
        let bound = Bound::certain(f64::INFINITY, BoundKind::Sdp);
        return Converged { vectors, value, bound, reached_precision: false };
    }
    let (dual, constant) = program.dual(&vectors);
    let mut certificate = Certificate::new(dual, pool, random);
    // A small margin would be wasted work when the solution itself is inaccurate.
    let margin = (tolerance(value) / 2.0).max(certificate.estimate_gap(meter) / 4.0);
    let bound = with_constant(certificate.bound(margin, meter), constant);
    Converged { vectors, value, bound, reached_precision: false }
}

fn with_constant(bound: Bound, constant: f64) -> Bound {
    bound.map(|bound| constant + bound + 4.0 * f64::EPSILON * (constant.abs() + bound.abs()))
}
