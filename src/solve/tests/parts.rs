//! The solvers' building blocks, each against a recomputation.

use rand::{RngExt, SeedableRng};

use super::{case::Case, for_seeds};
use crate::{
    problem::Problem,
    solve::{
        output::finish::keep_start_names,
        run::Random,
        search::{Move, first_answer},
    },
};

#[test]
fn incremental_gains_equal_recomputed_ones() {
    for_seeds(400, |seed| {
        let case = Case::random(Problem::ALL[(seed % 7) as usize], seed);
        let mut random = Random::seed_from_u64(seed);
        let tolerance = 1e-13 * case.edges.iter().map(|edge| edge.2.abs()).sum::<f64>() + 1e-20;
        let Some(instance) = case.instance() else { return };
        let widen = |parts: &[u32]| Case::labels_of(&instance, parts);
        let model = instance.model();
        let mut state = first_answer(&model);
        for _ in 0..30 {
            let node = random.random_range(0..case.start.len());
            let parts = widen(state.parts());
            let change_to = |target: u32| {
                let mut moved = parts.clone();
                moved[node] = widen(&[target])[0];
                case.score(&moved) - case.score(&parts)
            };
            let check = |target, gain| {
                assert!(
                    (state.score_change(&Move::new(target, gain)) - change_to(target)).abs() <= tolerance,
                    "{case:?}"
                );
            };
            state.for_each_target(node, check, |_| true);
            let target =
                (state.parts()[node] + random.random_range(1..model.part_count as u32)) % model.part_count as u32;
            let before = state.standing().score;
            state.apply(node, target);
            assert!((state.standing().score - before - change_to(target)).abs() <= tolerance, "{case:?}");
            assert_eq!(state.moves(), case.moved(&widen(state.parts())).len());
            assert_eq!(state.standing().is_feasible(), case.is_balanced(&widen(state.parts())), "{case:?}");
        }
        assert!(state.is_consistent());
    });
}

#[test]
fn interchangeable_parts_are_named_after_the_start() {
    let renamed = |capacities: [f64; 3]| {
        let case = Case {
            start: [0, 0, 1, 1, 2, 2].map(Some).into(),
            balance: Some((vec![1.0; 6], capacities.into())),
            ..Case::plain(Problem::MaxCut, 3, 6, Vec::new())
        };
        let instance = case.instance().unwrap();
        let mut parts = vec![2, 2, 0, 0, 1, 0];
        keep_start_names(&instance.model(), &mut parts);
        parts
    };
    assert_eq!(renamed([3.0, 3.0, 3.0]), [0, 0, 1, 1, 2, 1]);
    assert_eq!(renamed([3.0, 1.0, 2.0]), [2, 2, 0, 0, 1, 0]);
}
