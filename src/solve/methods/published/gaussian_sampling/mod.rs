//! The `gaussian_sampling` method, which solves an SDP without storing its matrix or a factor of
//! it.

mod sampler;

use self::sampler::Sampler;
use crate::{
    problem::{Model, Problem, Refusal},
    solve::{
        adopt::{adopt_roundings, align, offer_fewer_moves},
        bounds::sdp::certificate::dense_bytes,
        methods::{
            method::{BUDGETS_AND_NEW_NODES, Method, Outcome, POLISH, Task, too_large},
            options::{Kind, OptionSpec, Options},
        },
        run::{Control, Meter},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "gaussian_sampling",
    summary: "Frank–Wolfe on the SDP, keeping only Gaussian samples and constraint values. Far slower than sdp, but takes less than half of its memory on a large graph.",
    guarantee: "With epsilon, non-negative cut weights, no budget, and time to converge: in expectation, sdp's factor \
                times 1 − 5·epsilon for cuts and 1 − 7·epsilon for agreement. None by default.",
    problems: &[Problem::MaxCut, Problem::MaxAgree],
    many_parts: &[Problem::MaxCut, Problem::MaxAgree],
    rules: BUDGETS_AND_NEW_NODES,
    options: &[EPSILON, POLISH],
    size_limit: Some("32 parts for max_cut"),
    check,
    memory,
    run,
};

const EPSILON: OptionSpec = OptionSpec {
    name: "epsilon",
    description: "Use the published penalty for this accuracy, in place of a softer one that converges far sooner.",
    kind: Kind::Between(1e-6, 0.2),
};

/// The most Gaussian samples that are maintained. Each rounding uses some of them.
const MAX_SAMPLES: usize = 32;

/// A graph keeps more samples than one rounding needs only while they fit in this many bytes. It
/// was chosen to be small beside the memory of any job.
const SPARE_SAMPLE_BYTES: usize = 1 << 20;

/// A clustering is rounded from at most this many samples.
const CLUSTERING_SAMPLES: usize = 3;

/// The largest number of iterations without a time limit.
const ITERATIONS: usize = 40_000;
/// The work allowed without a time limit.
const WORK: f64 = 1e10;

fn check(task: &Task) -> Result<(), Refusal> {
    match task.model.part_count {
        parts if task.model.problem == Problem::MaxCut && parts > MAX_SAMPLES => {
            too_large(format!("gaussian_sampling takes up to {MAX_SAMPLES} parts, not {parts}; use auto"))
        }
        _ => Ok(()),
    }
}

fn sample_count(model: &Model) -> usize {
    let needed = if model.problem == Problem::MaxAgree { CLUSTERING_SAMPLES } else { model.part_count };
    (SPARE_SAMPLE_BYTES / (size_of::<f32>() * model.nodes.len().max(1))).min(MAX_SAMPLES).max(needed)
}

fn memory(model: &Model, threads: usize) -> usize {
    let count = model.nodes.len();
    Sampler::bytes(model, sample_count(model)) + dense_bytes(count) + 80 * threads * count
}

fn run(control: &Control, options: &Options) -> Outcome {
    let model = &control.model;
    let mut meter = control.patient_meter();
    let mut random = control.random(0);
    let epsilon = options.number(&EPSILON);
    let iterations = if control.is_timed() { usize::MAX } else { ITERATIONS };
    let work = control.work_limit(WORK);
    control.enter_phase("relaxing", 0.05);
    let mut sampler = Sampler::new(model, sample_count(model), epsilon, &mut random);
    let relax = |meter: &mut Meter| sampler.run(iterations, epsilon.unwrap_or(0.01), meter, &mut random);
    let converged = meter.with_share(0.9, |meter| meter.with_work(work, relax));
    control.enter_phase("rounding", 0.9);
    control.tighten(meter.with_share(0.5, |meter| sampler.bound(meter, &mut random)));
    adopt_roundings(control, &mut meter, |round, random| {
        let mut parts = sampler.round(model, round, random);
        align(model, &mut parts);
        parts
    });
    offer_fewer_moves(control, control.best(), &mut meter);
    let unmet = (epsilon.is_some() && !converged).then(|| "It stopped early, so the guarantee is not met.".to_owned());
    Outcome {
        relaxation: Some(sampler.value()),
        unfinished: !converged,
        notes: unmet.into_iter().collect(),
        ..Outcome::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::testing::{Bench, ring_of_triangles};

    #[test]
    fn a_large_graph_keeps_only_the_samples_of_one_rounding() {
        let samples =
            |nodes| Bench::max_cut(ring_of_triangles(nodes), 5).run(|control, _, _| sample_count(&control.model));
        assert_eq!([samples(100), samples(60_000)], [MAX_SAMPLES, 5]);
    }
}
