//! The `sos` method, which follows §6 and Appendix D of OptiRefine at the second level of the
//! sum-of-squares hierarchy.

mod moments;

use rand::RngExt;
use rand_distr::StandardNormal;

use self::moments::Moments;
use crate::{
    problem::{Bound, BoundKind, OptionalRule, Problem, Refusal},
    solve::{
        adopt::{adopt_roundings, align, offer_fewer_moves},
        bounds::sdp::rounding::threshold,
        methods::{
            method::{Method, Outcome, POLISH, Task, too_large},
            options::Options,
        },
        numerics::{
            dense::Matrix,
            vector::{add_scaled, dot, normalise},
        },
        quadratic::Quadratic,
        run::{Control, Random},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "sos",
    summary: "Solves the level-2 sum-of-squares relaxation, conditions on a node, and rounds by thresholds.",
    guarantee: "A relaxation at least as tight as sdp's. No factor: the published one needs far higher levels.",
    problems: &[Problem::MaxCut],
    many_parts: &[],
    rules: &[OptionalRule::ExactBudget, OptionalRule::NewNodes],
    options: &[POLISH],
    size_limit: Some("24 nodes that are not pinned"),
    check,
    memory: |_, _| 32 << 20,
    run,
};

const MAX_NODES: usize = 24;

fn check(task: &Task) -> Result<(), Refusal> {
    match task.model.free_nodes().count() {
        ..=MAX_NODES => Ok(()),
        nodes => too_large(format!("sos takes up to {MAX_NODES} nodes that are not pinned, not {nodes}; use sdp")),
    }
}

fn run(control: &Control, _: &Options) -> Outcome {
    let model = &control.model;
    let mut meter = control.patient_meter();
    let quadratic = Quadratic::new(model);
    control.enter_phase("relaxing", 0.05);
    let relax = |moments: Moments| Some((meter.with_share(0.85, |meter| moments.solve(meter))?, moments));
    let Some((solved, moments)) = Moments::new(&quadratic).and_then(relax) else {
        return Outcome { unfinished: true, ..Outcome::default() };
    };
    let bound = solved.bound + quadratic.noise + 8.0 * f64::EPSILON * quadratic.magnitude;
    control.tighten(Bound::certain(bound, BoundKind::SumOfSquares));
    control.enter_phase("rounding", 0.9);
    adopt_roundings(control, &mut meter, |round, random| {
        let sides = round_conditioned(&moments, &solved.vectors, quadratic.len(), round, random);
        let mut parts = quadratic.write(&sides, &model.homes());
        if model.rules.is_empty() {
            align(model, &mut parts);
        }
        parts
    });
    offer_fewer_moves(control, control.best(), &mut meter);
    Outcome { relaxation: Some(solved.value), unfinished: !solved.converged, ..Outcome::default() }
}

/// Draws one variable from its marginal, conditions the others on it, and rounds them by
/// thresholds.
fn round_conditioned(
    moments: &Moments,
    vectors: &Matrix,
    count: usize,
    round: usize,
    random: &mut Random,
) -> Vec<bool> {
    let Some(pivot) = round.checked_rem(count).map(|variable| 1 << variable) else { return Vec::new() };
    let mean = dot(vectors.column(0), vectors.column(moments.row(pivot)));
    let sign = if random.random_range(-1.0..1.0) < mean { 1.0 } else { -1.0 };
    let conditioned = |set: u32| {
        let mut vector = vectors.column(moments.row(set)).to_vec();
        add_scaled(&mut vector, sign, vectors.column(moments.row(set ^ pivot)));
        normalise(&mut vector);
        vector
    };
    let reference = conditioned(0);
    let gaussian: Vec<f64> = (0..vectors.rows()).map(|_| random.sample(StandardNormal)).collect();
    let side = |variable: usize| {
        let mut vector = conditioned(1 << variable);
        let bias = dot(&vector, &reference);
        add_scaled(&mut vector, -bias, &reference);
        dot(&vector, &gaussian) > threshold(bias) * dot(&vector, &vector).sqrt().max(1e-6)
    };
    (0..count).map(side).collect()
}
