use rand::RngExt;
use rayon::ThreadPool;

use super::*;
use crate::solve::{
    numerics::pdhg::solver::{PrimalWeight, run},
    testing::{Bench, ring_of_triangles},
};

fn at_most(max: f32) -> Constraint {
    Constraint { min: f32::NEG_INFINITY, max, penalty: f32::INFINITY, multiplier: 0.0, scale: 1.0 }
}

fn solve(program: &Program, arch: Arch, pool: Option<&ThreadPool>, runs: usize, meter: &mut Meter) -> SparseProgram {
    let mut solver = SparseProgram { arch, ..SparseProgram::new(program, meter) };
    let mut weight = PrimalWeight::default();
    for _ in 0..runs {
        solver.columns.iter_mut().for_each(|slice| slice.anchor = slice.value);
        solver.rows.iter_mut().zip(&solver.multipliers).for_each(|(slice, &now)| slice.anchor = now);
        run(&mut solver, 50, &mut weight, pool, meter);
    }
    solver
}

#[test]
fn a_knapsack_beside_a_simplex_reaches_its_known_solution_on_every_instruction_set() {
    let mut program = Program::default();
    // The knapsack has forty items of rising profit, so its row is long enough to be stored
    // lengthwise.
    let items: Vec<u32> = (1..=40).map(|profit| program.add_group([(-profit as f32 / 10.0, 0.0)])).collect();
    program.add_row(at_most(2.5), items.iter().map(|&item| (item, 1.0)));
    let first = program.add_group([(3.0, 1.0), (1.0, 0.0), (2.0, 0.0)]);
    program.add_row(at_most(0.25), [(first + 1, 1.0)]);
    Bench::max_cut(ring_of_triangles(5), 2).run(|_, meter, _| {
        for arch in [Arch::Scalar, Arch::new()] {
            let solver = solve(&program, arch, None, 40, meter);
            let expected = [(36, 0.0), (37, 0.5), (38, 1.0), (39, 1.0), (40, 0.0), (41, 0.25), (42, 0.75)];
            assert!(expected.iter().all(|&(column, value)| (solver.value(column) - value).abs() < 1e-3), "{arch:?}");
            assert!((solver.multiplier(0) - 3.8).abs() < 1e-3 && (solver.multiplier(1) - 1.0).abs() < 1e-3);
        }
    });
}

#[test]
fn two_threads_give_the_same_bits_as_one() {
    Bench::max_cut(ring_of_triangles(5), 2).run(|control, meter, random| {
        let mut program = Program::default();
        for _ in 0..20_000 {
            program.add_group((0..random.random_range(2..5)).map(|_| (random.random_range(-1.0..1.0), 0.0)));
        }
        for _ in 0..70_000 {
            program.add_row(at_most(1.0), [(); 3].map(|()| (random.random_range(0..40_000), 1.0)));
        }
        let [alone, shared] = [None, control.threads.pool()].map(|pool| solve(&program, Arch::new(), pool, 1, meter));
        assert!(shared.dual_tasks.len().min(shared.primal_tasks.len()) >= MIN_PARALLEL_TASKS);
        assert!(alone.multipliers == shared.multipliers && alone.multipliers.as_flattened().iter().any(|&y| y > 0.0));
    });
}
