use pulp::Arch;

use super::{
    certificate::{Certificate, Dual},
    converge::{LowRankSdp, Precision, converge},
    embedding::Embedding,
    solve::{Variant, solve},
};
use crate::{
    graph::Csr,
    problem::Bound,
    solve::{
        numerics::{
            burer_monteiro::{
                kernel::Kernel,
                vectors::{self, LANES, MAX_BLOCKS, Vectors},
            },
            dense::{Matrix, symmetric_eigenpairs},
            edge_matrix::EdgeMatrix,
            eigenvalue_bound::EigenvalueBound,
            lanczos,
            lanczos_runs::EightRuns,
            operator,
            pattern::Pattern,
            vector::{add_scaled, normalise},
        },
        testing::{Bench, random_signed},
    },
};

fn coordinates(vectors: &Vectors) -> Vec<Vec<f64>> {
    let row = |blocks: &[vectors::Block]| blocks.iter().flat_map(|block| block.0).map(f64::from).collect();
    vectors.blocks.chunks(vectors.width).map(row).collect()
}

/// Runs one sweep in `f64`, directly from the formula.
fn plain_sweep(pattern: &Pattern, values: &[f64], fields: &[f32], momentum: f64, vectors: &mut [Vec<f64>]) {
    for row in 0..pattern.len() {
        let mut gradient = vec![0.0; vectors[row].len()];
        gradient[0] = fields[row].into();
        for arc in pattern.arcs(row) {
            add_scaled(&mut gradient, values[arc], &vectors[pattern.columns[arc] as usize]);
        }
        normalise(&mut gradient);
        vectors[row].iter_mut().zip(gradient).for_each(|(own, aim)| *own = (1.0 + momentum) * aim - momentum * *own);
        normalise(&mut vectors[row]);
    }
}

#[test]
fn the_simd_kernel_follows_a_plain_f64_one_at_every_rank_and_on_every_instruction_set() {
    let mut arches = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    arches.extend(pulp::x86::V3::try_new().map(Arch::V3));
    Bench::max_cut(random_signed(700, 3000, 1), 2).run(|control, _, random| {
        let (pattern, values) = Pattern::new(control.model.graph, -0.25);
        for (&arch, width) in arches.iter().flat_map(|arch| [1, 2, MAX_BLOCKS].map(|width| (arch, width))) {
            let mut kernel = Kernel::new(&pattern, &values);
            (kernel.arch, kernel.fields) = (arch, (0..700).map(|row| (row % 5) as f32 - 2.5).collect());
            let mut vectors = Vectors::random(700, width, random);
            let mut expected = coordinates(&vectors);
            for _ in 0..4 {
                kernel.sweep(&mut vectors, 0.8, None, None);
                plain_sweep(&pattern, &values, &kernel.fields, 0.8, &mut expected);
            }
            for (got, expected) in coordinates(&vectors).iter().zip(&expected) {
                assert!((0..width * LANES).all(|i| (got[i] - expected[i]).abs() < 1e-3), "{arch:?}, width {width}");
            }
        }
    });
}

#[test]
fn a_sweep_gives_the_same_bits_on_two_threads_as_on_one() {
    Bench::max_cut(random_signed(20_000, 60_000, 2), 2).run(|control, _, random| {
        let (pattern, values) = Pattern::new(control.model.graph, -0.25);
        let mut kernel = Kernel::new(&pattern, &values);
        let mut alone = Vectors::random(20_000, 1, random);
        let mut shared = alone.clone();
        kernel.sweep(&mut alone, 0.8, None, None);
        kernel.sweep(&mut shared, 0.8, None, Some(control.threads.pool().unwrap()));
        assert!(coordinates(&alone) == coordinates(&shared));
    });
}

#[test]
fn a_certificate_gives_the_same_bits_on_two_threads_as_on_one() {
    Bench::max_cut(random_signed(3000, 9000, 2), 2).run(|control, meter, _| {
        let (pattern, values) = Pattern::new(control.model.graph, -0.25);
        let [alone, shared] = [None, Some(control.threads.pool().unwrap())].map(|pool| {
            let random = &mut control.random(0);
            let alignments = Kernel::new(&pattern, &values).alignments(&Vectors::random(3000, 1, random), pool);
            let y = alignments.into_iter().map(f64::from).chain([0.0]).collect();
            let dual = Dual { pattern: &pattern, values: &values, fields: vec![0.1; 3000], y, null: None };
            Certificate::new(dual, pool, random).bound(100.0, meter).score
        });
        assert_eq!(alone, shared);
    });
}

#[test]
fn the_five_cycle_has_its_known_relaxation() {
    Bench::max_cut(Csr::from_edges(5, (0..5).map(|u| (u, (u + 1) % 5, 1.0))), 2).run(|control, meter, random| {
        let known = 2.5 * (1.0 + (std::f64::consts::PI / 5.0).cos());
        let Embedding { value, bound: Bound { score: bound, .. }, .. } =
            solve(control, Variant::default(), meter, random).embedding;
        assert!((value - known).abs() < 1e-4 * known, "{value}");
        assert!(known <= bound && bound < 1.001 * known, "{bound}");
    });
}

/// A program whose value settles after a given sweep, and whose duality gap stays wide.
struct Stubborn<'a> {
    pattern: &'a Pattern,
    values: &'a [f64],
    settles_at: usize,
    sweeps: usize,
    is_calm: bool,
}

impl LowRankSdp for Stubborn<'_> {
    fn sweep(&mut self, _: &mut Vectors, number: usize) -> usize {
        (self.sweeps, self.is_calm) = (number, false);
        100_000
    }

    fn can_calm(&self) -> bool {
        true
    }

    fn calm(&mut self, _: &mut Vectors) -> usize {
        self.is_calm = true;
        0
    }

    fn measure(&mut self, _: &Vectors) -> (f64, f64) {
        (self.sweeps.min(self.settles_at) as f64, 0.0)
    }

    fn dual(&mut self, _: &Vectors) -> (Dual<'_>, f64) {
        assert!(self.is_calm, "a certificate was made from oscillating vectors");
        let Self { pattern, values, .. } = *self;
        (Dual { pattern, values, fields: vec![0.0; pattern.len()], y: vec![0.0; pattern.len() + 1], null: None }, 0.0)
    }
}

#[test]
fn the_rank_is_raised_only_while_there_is_work_left_to_converge_again() {
    Bench::max_cut(random_signed(40, 200, 5), 2).run(|control, meter, random| {
        let (pattern, values) = Pattern::new(control.model.graph, -1.0);
        // The sweeps' share of this work is 120 of them.
        let widths = [20, 70].map(|settles_at| {
            let mut program = Stubborn { pattern: &pattern, values: &values, settles_at, sweeps: 0, is_calm: false };
            let vectors = Vectors::random(40, 1, random);
            let precision = Precision { gap: 4e-4, max_sweeps: 1000 };
            meter.with_work(2e7, |meter| {
                converge(&mut program, vectors, precision, 1.0, None, meter, random).vectors.width
            })
        });
        assert_eq!(widths, [2, 1]);
    });
}

/// The matrix is too large for the Cholesky test, so this checks the Lanczos bound and its margin.
#[test]
fn a_certificate_from_a_wrong_dual_and_little_work_still_covers_the_top_eigenvalue() {
    let count = 1010;
    let ring = Csr::from_edges(count, (0..count).map(|u| (u, (u + 1) % count, 1.0)));
    Bench::max_cut(ring, 2).run(|control, meter, random| {
        let (pattern, values) = Pattern::new(control.model.graph, -1.0);
        // An even ring is bipartite, so the optimum is 1 per edge. The ring's largest eigenvalues
        // lie close together, which is the hard case for Lanczos.
        for (work, within) in [(1e4, 2.1), (2e5, 1.2), (1e8, 1.001)] {
            let fields = vec![0.0; count];
            let y = vec![0.0; count + 1];
            let certificate =
                Certificate::new(Dual { pattern: &pattern, values: &values, fields, y, null: None }, None, random);
            let bound = meter.with_work(work, |meter| certificate.bound(0.1, meter).score) / count as f64;
            assert!((1.0..within).contains(&bound), "{bound} after {work}");
        }
    });
}

/// The first ring is small enough for the Cholesky test, and the second is not.
#[test]
fn a_certificate_in_little_memory_covers_the_top_eigenvalue_too() {
    for count in [60, 1010] {
        let ring = Csr::from_edges(count, (0..count).map(|u| (u, (u + 1) % count, 1.0)));
        Bench::max_cut(ring, 2).run(|control, meter, random| {
            let mut matrix = EdgeMatrix::new(control.model.graph, -1.5);
            matrix.additions.fill(0.5);
            for (work, within) in [(1e4, 2.1), (2e6, 1.2), (1e8, 1.011)] {
                let certificate = Certificate::in_little_memory(&matrix, vec![0.25; count], random);
                let bound = meter.with_work(work, |meter| certificate.bound(1e-2 * count as f64, meter).score);
                assert!((1.0..within).contains(&(bound / count as f64)), "{bound} after {work}");
            }
        });
    }
}

#[test]
fn lanczos_finds_the_top_eigenvalue_of_a_dense_solver() {
    Bench::max_cut(random_signed(60, 300, 3), 2).run(|control, _, random| {
        let graph = control.model.graph;
        let mut dense = Matrix::zeros(60, 60);
        graph.edges().for_each(|(u, v, weight)| dense[(v, u)] = weight);
        let mut lanczos = lanczos::Lanczos::at_random(60, random);
        for _ in 0..200 {
            lanczos.step(|x, out| (0..60).for_each(|u| out[u] = graph.neighbors(u).map(|(v, w)| w * x[v]).sum()));
        }
        assert!((lanczos.top_value() - symmetric_eigenpairs(&dense, |_| true).unwrap().values[59]).abs() < 1e-9);
    });
}

/// The largest eigenvalue is isolated just above a dense cluster, where a few Lanczos steps would
/// miss it.
#[test]
fn the_ceiling_covers_the_top_eigenvalue_after_any_number_of_steps_and_comes_within_its_margin() {
    for seed in 0..6 {
        Bench::max_cut(random_signed(150, 400 * (seed % 3), seed as u64), 2).run(|control, meter, random| {
            let (pattern, values) = Pattern::new(control.model.graph, 0.01);
            let operator = || {
                let diagonal =
                    (0..=150).map(|row| if row == 7 { 0.31 } else { 0.3 - f64::from(row % 50) / 100.0 }).collect();
                let mut operator =
                    operator::Operator { pattern: &pattern, values: values.clone(), diagonal, dense_pairs: Vec::new() };
                if seed >= 3 {
                    operator.project_out(vec![151_f64.sqrt().recip(); 151]);
                }
                operator
            };
            let top = -symmetric_eigenpairs(&operator().negated_dense(), |_| true).unwrap().values[0];
            let mut after = |steps: usize| {
                let bound = EigenvalueBound::new(EightRuns::at_random(operator(), None, random), 5.0);
                meter.with_work((steps * bound.runs.work()) as f64, |meter| bound.upper_bound(1e-6, meter))
            };
            (0..60).for_each(|steps| assert!(after(steps) >= top, "seed {seed}, {steps} steps"));
            assert!((top..top + 1.1e-6).contains(&after(10_000)), "seed {seed}");
        });
    }
}

#[test]
fn the_best_of_many_hyperplanes_beats_nearly_every_single_one() {
    Bench::max_cut(random_signed(300, 1500, 4), 2).run(|control, meter, random| {
        let solved = solve(control, Variant::default(), meter, random);
        let score = |parts: Vec<u32>| control.model.assess(&parts).unwrap().score;
        let best = score(solved.best_hyperplane(640, meter, random).unwrap());
        assert!((0..200).filter(|&round| score(solved.round(round, random)) > best).count() <= 3);
    });
}
