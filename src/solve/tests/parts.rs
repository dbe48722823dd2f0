//! The solvers' building blocks, each against a recomputation.

use rand::{RngExt, SeedableRng};

use super::{case::Case, for_seeds};
use crate::{
    graph::Csr,
    problem::{Budget, Model, NEW, Node, Problem},
    solve::{
        Control, Monitor, Random, Threads,
        bounds::{cheap, flow},
        branch::{Resolve, prove},
        moves::{State, first_answer, keep_start_names, repair},
    },
};

fn with_model<T>(case: &Case, test: impl FnOnce(Model) -> T) -> T {
    let graph = Csr::from_edges(case.start.len(), case.edges.iter().copied());
    let describe = |(index, home): (usize, &Option<usize>)| Node {
        cost: case.cost.as_ref().filter(|_| home.is_some()).map_or(0.0, |(_, costs)| costs[index]),
        weight: case.balance.as_ref().map_or(1.0, |(weights, _)| weights[index]),
        pinned: case.pinned.contains(&index),
        ..Node::at_home(home.map_or(NEW, |home| home as u32))
    };
    let nodes: Vec<Node> = case.start.iter().enumerate().map(describe).collect();
    let budget = Budget { moves: case.moves, exact: case.exact, cost: case.cost.as_ref().map(|cost| cost.0) };
    let capacities = case.balance.as_ref().map(|(_, capacities)| capacities.as_slice());
    test(Model { graph: &graph, problem: case.problem, nodes: &nodes, part_count: case.parts, budget, capacities })
}

#[test]
fn incremental_gains_equal_recomputed_ones() {
    for_seeds(400, |seed| {
        let (case, mut random) = (Case::random(Problem::ALL[(seed % 7) as usize], seed), Random::seed_from_u64(seed));
        let tolerance = 1e-13 * case.edges.iter().map(|edge| edge.2.abs()).sum::<f64>() + 1e-20;
        let widen = |parts: &[u32]| parts.iter().map(|&part| part as usize).collect::<Vec<_>>();
        with_model(&case, |model| {
            let mut state: State = first_answer(model);
            for _ in 0..30 {
                let (node, parts) = (random.random_range(0..case.start.len()), widen(state.parts()));
                let change_to = |target: u32| {
                    let mut moved = parts.clone();
                    moved[node] = target as usize;
                    case.score(&moved) - case.score(&parts)
                };
                state.for_each_target(node, |target, gain| {
                    assert!((state.score_change(target, gain) - change_to(target)).abs() <= tolerance, "{case:?}");
                });
                let target = (state.parts()[node] + random.random_range(1..case.parts as u32)) % case.parts as u32;
                let before = state.standing().score;
                state.apply(node, target);
                assert!((state.standing().score - before - change_to(target)).abs() <= tolerance, "{case:?}");
                assert_eq!(state.moves(), case.moved(&widen(state.parts())).len());
                assert_eq!(state.standing().overload == 0.0, case.is_balanced(&widen(state.parts())), "{case:?}");
            }
        });
    });
}

/// A search finds these optima at once, which would hide a bound or a fixing that cuts one off. So there is none here.
#[test]
fn flow_and_branching_from_a_poor_answer_never_cut_off_the_optimum() {
    for_seeds(1500, |seed| {
        let case = Case::random(Problem::ALL[(seed % 7) as usize], seed);
        let Some(optimum) = case.optimum() else { return };
        let holds = |bound: f64| bound >= optimum - 4.0 * f64::EPSILON * optimum.abs() - 1e-22;
        with_model(&case, |model| {
            assert!(holds(cheap::of_model(&model)), "{case:?}");
            let (monitor, threads, mut state) = (Monitor::default(), Threads::new(1), first_answer(model));
            repair(&mut state, |_, _| true);
            for work in [500.0, 3e3, 3e4, 1e9] {
                let control = Control::new(model, &monitor, &threads, None, seed);
                let mut best = control.offer(state.parts()).unwrap();
                if flow::applies(&model) {
                    control.meter().with_work(work, |meter| flow::tighten(&control, &mut best.clone(), meter));
                    assert!(holds(control.bound()), "flow gives {} against {optimum} in {case:?}", control.bound());
                }
                if case.parts == 2 {
                    let random = &mut control.random(0);
                    control.meter().with_work(work, |meter| prove(&control, &mut best, Resolve::Always, meter, random));
                    assert!(
                        holds(control.bound()),
                        "branching gives {} against {optimum} in {case:?}",
                        control.bound()
                    );
                    assert!(
                        work < 1e9 || optimum - best.standing.score <= 1e-9 * optimum.abs(),
                        "{best:?} in {case:?}"
                    );
                }
            }
        });
    });
}

#[test]
fn interchangeable_parts_are_named_after_the_start() {
    let (graph, nodes) = (Csr::from_edges(6, []), [0, 0, 1, 1, 2, 2].map(Node::at_home));
    let (problem, budget) = (Problem::MaxCut, Budget::default());
    let renamed = |capacities: &[f64]| {
        let mut parts = vec![2, 2, 0, 0, 1, 0];
        keep_start_names(
            &Model { graph: &graph, problem, nodes: &nodes, part_count: 3, budget, capacities: Some(capacities) },
            &mut parts,
        );
        parts
    };
    assert_eq!(renamed(&[3.0, 3.0, 3.0]), [0, 0, 1, 1, 2, 1]);
    assert_eq!(renamed(&[3.0, 1.0, 2.0]), [2, 2, 0, 0, 1, 0]);
}
