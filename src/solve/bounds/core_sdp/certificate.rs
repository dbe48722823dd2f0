//! Proves a bound from any iterate. It is the bound of Gilmore and Lawler, applied after a
//! non-negative quadratic form has been added to the objective.
//!
//! Let S be any set of at most k nodes, and x its vector of zeros and ones.
//!
//! 1. Leaving out the negative edges does not lower the weight inside S.
//! 2. An edge with a peeled end belongs to the end that was peeled first. A peeled node i is given
//!    the value r(i), which is the total weight of the edges that belong to it. Those edges can lie inside S only
//!    if i is in S.
//! 3. A Cholesky factorisation shows that P + δI is positive semidefinite on the core. Adding
//!    xᵀ(P + δI)x ≥ 0 gives each node of the core the term P(ii) + δ, because x(i)² = x(i). It gives
//!    each pair of rows the coefficient c(ij) = w(ij) + 2·P(ij), where P is 0 outside the core. The
//!    program lists every pair whose coefficient can differ from 0.
//! 4. Each coefficient is split in any way between its two ends, as c(ij) = s(ij) + s(ji). A node i
//!    of S has at most k − 1 partners in S. So it collects at most r(i), which is its own term plus
//!    the k − 1 largest of its positive s(ij).
//! 5. The weight inside S is therefore at most the sum of r(i) over S. No r(i) is negative, so that
//!    is at most the sum of the k largest.
//!
//! The iterate only proposes P and the splits, so its errors cannot make the bound false.

use super::{iterate::Iterate, program::Program};
use crate::solve::{
    bounds::counting::sum_of_largest,
    numerics::dense::{Matrix, is_positive_definite},
    run::Meter,
};

/// The factorisation is tried after this is added to the diagonal of P, which is for weights of
/// about 1. It is far above the eigensolver's errors, and far too small to show in the bound.
const SHIFT: f64 = 1e-8;

/// Returns an upper bound on the weight inside any set of at most k nodes. It is infinite if P is
/// not shown to be positive semidefinite.
pub(super) fn bound(program: &Program, iterate: &Iterate, meter: &mut Meter) -> f64 {
    meter.spend(program.core.pow(3) / 50 + 10 * program.pairs.len() + program.peeled.len());
    let Some(diagonal) = proven_diagonal(&iterate.multiplier) else { return f64::INFINITY };
    let rows = program.nodes.len();
    let mut splits = vec![Vec::new(); rows];
    // The sum of the magnitudes from which each row's splits are computed.
    let mut magnitudes = vec![0.0; rows];
    for (pair, state) in program.pairs.iter().zip(&iterate.pairs) {
        let [low, high] = pair.rows();
        let added = if high < program.core { 2.0 * program.unit * iterate.multiplier[(high, low)] } else { 0.0 };
        let coefficient = pair.weight + added;
        // Each end takes what its multipliers pay for the pair, and half of the rest.
        let lead = (state.prices[0] + iterate.star_prices[low]) - (state.prices[1] + iterate.star_prices[high]);
        let lead = program.unit * f64::from(lead);
        for (row, split) in [(low, (coefficient + lead) / 2.0), (high, (coefficient - lead) / 2.0)] {
            splits[row].extend((split > 0.0).then_some(split));
            magnitudes[row] += pair.weight + added.abs() + lead.abs();
        }
    }
    if !magnitudes.iter().all(|magnitude| magnitude.is_finite()) {
        return f64::INFINITY;
    }
    // A split takes three rounded operations, which lose less than 2ε of its magnitude. The smallest
    // normal number covers their underflows. All later terms are non-negative, and their sums are
    // compensated, so the last factor covers the rest.
    let value = |(row, (splits, magnitude)): (usize, (&mut Vec<f64>, f64))| {
        let own = diagonal.get(row).map_or(0.0, |entry| program.unit * entry);
        let rounding = 4.0 * f64::EPSILON * magnitude + f64::MIN_POSITIVE;
        own + sum_of_largest(splits, program.size.saturating_sub(1)) + rounding
    };
    let mut values: Vec<f64> = splits.iter_mut().zip(magnitudes).enumerate().map(value).collect();
    values.extend(&program.peeled);
    sum_of_largest(&mut values, program.size) * (1.0 + 16.0 * f64::EPSILON)
}

/// Returns a positive diagonal with which the symmetric matrix that has the lower triangle of
/// `matrix` is positive semidefinite, or `None` if the matrix is too far from that.
fn proven_diagonal(matrix: &Matrix) -> Option<Vec<f64>> {
    let size = matrix.rows();
    let mut shifted = matrix.clone();
    (0..size).for_each(|row| shifted[(row, row)] += SHIFT);
    let diagonal = (0..size).map(|row| shifted[(row, row)]);
    // The test allows an eigenvalue as low as −(n + 1)·ε·trace. Twice that also covers the rounding
    // of the trace and of the sums below.
    let allowance = 2.0 * (size + 1) as f64 * f64::EPSILON * diagonal.clone().sum::<f64>();
    is_positive_definite(&shifted).then(|| diagonal.map(|entry| entry + allowance).collect())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solve::{
        numerics::dense::product_with_transpose,
        run::Random,
        testing::{Bench, random_signed},
    };

    /// The table's tests have a core that holds every row, and multipliers that the solver chose.
    #[test]
    fn the_bound_covers_every_set_with_any_core_any_peeling_and_any_multipliers() {
        const NODES: usize = 11;
        for seed in 0..60 {
            Bench::max_cut(random_signed(NODES, 45, seed), 2).run(|control, meter, _| {
                let random = &mut Random::seed_from_u64(seed);
                let graph = control.model.graph;
                let size = random.random_range(0..=NODES);
                let inside = |set: u32| {
                    graph.edges().filter(|edge| set >> edge.0 & set >> edge.1 & 1 == 1).map(|edge| edge.2).sum()
                };
                let sets = (0..1_u32 << NODES).filter(|set| set.count_ones() as usize <= size);
                let optimum = sets.map(inside).fold(0.0, f64::max);

                let mut program = Program::new(graph, size, random.random_range(0.0..4.0));
                let mut iterate = Iterate::new(&program);
                for core in [program.nodes.len() / 3, 2 * program.nodes.len() / 3] {
                    program.grow_core(core);
                    iterate.follow(&program);
                    for _ in 0..15 {
                        iterate.solve_lp(&program, meter);
                        iterate.project(&program, meter);
                        assert!((optimum..f64::INFINITY).contains(&bound(&program, &iterate, meter)), "seed {seed}");
                    }
                }
                let factor = Matrix::from_fn(program.core, 2, |_, _| random.random_range(-0.5..0.5));
                iterate.multiplier = product_with_transpose(&factor, &factor);
                iterate.star_prices.fill_with(|| random.random_range(-1.0..1.0));
                assert!((optimum..f64::INFINITY).contains(&bound(&program, &iterate, meter)), "seed {seed}");
                iterate.multiplier = iterate.multiplier.scaled(-1.0);
                assert!(program.core == 0 || bound(&program, &iterate, meter).is_infinite(), "seed {seed}");
            });
        }
    }
}
