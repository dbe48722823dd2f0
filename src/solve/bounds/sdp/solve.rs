//! Chooses the semidefinite relaxation that fits a model, solves it and rounds it.

use super::{converge::Precision, embedding::Embedding, halving, hyperplanes, many_parts, rounding, two_sided};
use crate::{
    problem::{Bound, Model, Problem},
    solve::{
        bounds::goal::least_size,
        quadratic::Quadratic,
        run::{Control, Meter, Random},
    },
};

/// The options of the SDP solver and its rounding.
#[derive(Clone, Copy, Default)]
pub(in crate::solve) struct Variant {
    /// Whether to use threshold rounding instead of hyperplanes. It applies to two parts.
    pub(in crate::solve) biased: bool,
    /// Whether to enforce the edge inequalities by halving steps instead of multipliers. It applies
    /// to many parts.
    pub(in crate::solve) halving: bool,
    /// Whether the sweeps may use all threads.
    pub(in crate::solve) parallel: bool,
}

/// The solved SDP of a model, which is ready to be rounded.
pub(in crate::solve) struct Solved<'a> {
    model: Model<'a>,
    pub(super) embedding: Embedding,
    /// For two parts, the quadratic form, and the thresholds if the rounding is biased.
    two_sided: Option<(Quadratic<'a>, Option<Vec<f32>>)>,
}

/// Whether the model uses the SDP for many parts, which has one inequality per edge.
pub(in crate::solve) fn has_many_parts(model: &Model) -> bool {
    model.part_count > 2 || model.problem == Problem::MaxAgree
}

/// Solves the model's relaxation and tightens the control's bound.
pub(in crate::solve) fn solve<'a>(
    control: &Control<'a>,
    variant: Variant,
    meter: &mut Meter,
    random: &mut Random,
) -> Solved<'a> {
    let model = control.model;
    let pool = (variant.parallel && model.graph.size() > 50_000).then(|| control.threads.pool()).flatten();
    let mut relax = || {
        if !has_many_parts(&model) {
            let quadratic = Quadratic::new(&model);
            let embedding =
                two_sided::relax(&quadratic, Precision { gap: 4e-4, max_sweeps: 20_000 }, pool, meter, random);
            let thresholds = variant.biased.then(|| embedding.thresholds());
            (embedding, Some((quadratic, thresholds)))
        } else if variant.halving {
            (halving::relax(&model, meter, random), None)
        } else {
            (many_parts::relax(&model, Precision { gap: 1.5e-3, max_sweeps: 20_000 }, pool, meter, random), None)
        }
    };
    // On one of the pool's threads, the many short parallel steps need not wake the caller.
    let (embedding, two_sided) = match pool {
        Some(pool) => pool.install(relax),
        None => relax(),
    };
    let solved = Solved { model, embedding, two_sided };
    control.tighten(solved.bound());
    solved
}

impl Solved<'_> {
    /// Returns a bound on the score.
    pub(in crate::solve) fn bound(&self) -> Bound {
        self.embedding.bound.map(|bound| match self.model.problem {
            Problem::DensestSubgraph => bound / least_size(&self.model) * (1.0 + f64::EPSILON),
            Problem::Densify
            | Problem::VertexCover
            | Problem::MaxCut
            | Problem::MaxUncut
            | Problem::MinCut
            | Problem::MaxAgree => bound,
        })
    }

    pub(in crate::solve) fn value(&self) -> f64 {
        self.embedding.value
    }

    pub(in crate::solve) fn reached_precision(&self) -> bool {
        self.embedding.reached_precision
    }

    /// Returns the best of `count` hyperplane roundings, or `None` if the roundings would have to
    /// be repaired before they could be compared.
    pub(in crate::solve) fn best_hyperplane(
        &self,
        count: usize,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let Some((quadratic, None)) = &self.two_sided else { return None };
        let is_plain = !self.model.rules.has_rows() && !self.model.problem.is_set();
        let best = is_plain.then(|| hyperplanes::best_of(&self.embedding, quadratic, count, meter, random))?;
        Some(quadratic.write(&best, &self.model.homes()))
    }

    /// Returns one random rounding, which may break any rule.
    pub(in crate::solve) fn round(&self, round: usize, random: &mut Random) -> Vec<u32> {
        let embedding = &self.embedding;
        match &self.two_sided {
            Some((quadratic, None)) => quadratic.write(&embedding.hyperplane(random), &self.model.homes()),
            Some((quadratic, Some(levels))) => quadratic.write(&embedding.biased(levels, random), &self.model.homes()),
            None => rounding::parts_from_samples(&self.model, round, || embedding.sample(random)),
        }
    }
}
