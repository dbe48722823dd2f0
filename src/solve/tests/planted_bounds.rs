//! Each relaxation alone against a planted optimum, on graphs large enough for its sparse and
//! threaded code.
//!
//! For cuts, the graph is a ring of cliques with light edges between them, and each part holds one clique.
//! Splitting a clique costs more than all its light edges, so the cliques are the optimum.

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use serde_json::json;

use super::{
    case::Case,
    costs::{Distances, Topology},
};
use crate::{
    problem::{BoundKind, Problem},
    solve::{
        bounds::{
            assignment_lp, core_sdp, incumbent::Incumbent, relaxation::RelaxationSpec, star_lp, stopping::Aim,
            tree_packing,
        },
        run::{Control, Monitor, Random, Threads},
        search::{first_answer, repair},
    },
};

/// Returns the job from scratch, and its optimum.
fn ring_of_cliques(parts: usize, size: usize, random: &mut Random) -> (Case, Vec<usize>) {
    let nodes = parts * size;
    let mut edges = Vec::new();
    for v in 0..nodes {
        edges.extend((v - v % size..v).map(|u| (u, v, f64::from(random.random_range(40..80)) / 10.0)));
        edges.push((v, (v + size) % nodes, 0.3));
    }
    let balance = Some((vec![1.0; nodes], vec![size as f64; parts]));
    let planted = (0..nodes).map(|node| node / size).collect();
    (Case { balance, ..Case::plain(Problem::MinCut, parts, nodes, edges) }, planted)
}

/// Starts the job from `planted` with a tenth of its nodes shuffled, and allows just their moves.
fn drift(case: &mut Case, planted: &[usize], random: &mut Random) {
    let mut shuffled: Vec<_> = planted.iter().copied().step_by(10).collect();
    shuffled.shuffle(random);
    let part = |node: usize| if node.is_multiple_of(10) { shuffled[node / 10] } else { planted[node] };
    case.start = (0..planted.len()).map(|node| Some(part(node))).collect();
    case.moves = Some(case.moved(planted).len());
}

/// Checks the bound after each of several turns on two threads, and returns the last one as a share
/// of the planted score.
fn certified_share(spec: &RelaxationSpec, case: &Case, planted: &[usize], work: f64) -> f64 {
    assert!(case.is_feasible(planted));
    let instance = case.instance().unwrap();
    let model = instance.model();
    assert!(spec.applies_to(&model));
    let monitor = Monitor::default();
    let threads = Threads::new(2);
    let control = Control::new(model, &monitor, &threads, None, 0);
    let mut state = first_answer(&model);
    repair(&mut state);
    let mut incumbent = Incumbent { control: &control, best: control.offer(state.parts()).unwrap() };
    let mut relaxation = (spec.new)(&incumbent);
    let optimum = case.score(planted);
    for share in [0.01, 0.3, 0.7] {
        control.meter().with_work(share * work, |meter| relaxation.tighten(&mut incumbent, Aim::Bound, meter));
        assert!(
            relaxation.bound().score >= optimum - 1e-12 * optimum.abs(),
            "{:?} against {optimum}",
            relaxation.bound()
        );
    }
    relaxation.bound().score / optimum
}

#[test]
fn the_lps_for_many_parts_stay_below_the_optimum_and_the_star_rows_nearly_reach_it() {
    let random = &mut Random::seed_from_u64(1);
    let (mut case, planted) = ring_of_cliques(100, 14, random);
    drift(&mut case, &planted, random);
    certified_share(&assignment_lp::sparse::SPEC, &case, &planted, 1e7);
    let share = certified_share(&star_lp::SPEC, &case, &planted, 2e8);
    assert!(share > 0.9, "{share}");
}

#[test]
fn trees_certify_much_of_a_balanced_cut_from_scratch() {
    let random = &mut Random::seed_from_u64(2);
    let (mut case, planted) = ring_of_cliques(40, 6, random);
    let share = certified_share(&tree_packing::SPEC, &case, &planted, 2e7);
    assert!(share > 0.7, "{share}");
    case.topology = Topology::random(case.parts, random);
    case.costs.distances = Distances::Levels([3.0, 2.0, 1.0]);
    assert!(certified_share(&tree_packing::SPEC, &case, &planted, 5e6) > 0.2);
}

#[test]
fn the_dense_lp_nearly_reaches_the_optimum_with_hyperedges_and_distances() {
    for kind in 0..3 {
        let random = &mut Random::seed_from_u64(kind);
        let (mut case, planted) = ring_of_cliques(8, 51, random);
        drift(&mut case, &planted, random);
        if kind == 0 {
            let row = |part| (0..part).map(|_| f64::from(random.random_range(10..20)) / 10.0).collect();
            case.costs.distances = Distances::Matrix((0..case.parts).map(row).collect());
        } else {
            let mut hyperedge = |first: usize| ((0..4).map(|_| first + random.random_range(0..51)).collect(), 5.0);
            case.costs.hyperedges = (0..2500).map(|index| hyperedge(index % 8 * 51)).collect();
            case.costs.metric = Some(if kind == 1 { "cut" } else { "connectivity" });
            case.topology = Topology::random(case.parts, random);
            case.costs.distances = Distances::Levels([2.5, 2.0, 1.0]);
        }
        let share = certified_share(&assignment_lp::dense::SPEC, &case, &planted, 3e7);
        assert!(share > 0.9, "{share} for kind {kind}");
    }
}

/// No edge is heavier than those of the planted clique, so it is an optimum. The random graph around
/// it is denser than the clique, which makes the flow bound useless, and larger than the first core.
#[test]
fn the_sdp_on_the_core_nearly_reaches_a_planted_clique() {
    const NODES: usize = 200;
    const SIZE: usize = 30;
    let random = &mut Random::seed_from_u64(4);
    let planted: Vec<usize> = (0..NODES).map(|node| usize::from(node % 5 == 0 && node / 5 < SIZE)).collect();
    let mut edges = Vec::new();
    for (u, v) in (0..NODES).flat_map(|v| (0..v).map(move |u| (u, v))) {
        if planted[u] + planted[v] == 2 {
            edges.push((u, v, 0.7));
        } else if random.random_bool(0.3) {
            edges.push((u, v, random.random_range(0.5..0.7)));
        }
    }
    let mut case = Case::plain(Problem::Densify, 2, NODES, edges);
    (case.start, case.moves) = (vec![Some(0); NODES], Some(SIZE));
    let share = certified_share(&core_sdp::SPEC, &case, &planted, 3e7);
    assert!(share < 1.02, "{share}");
}

#[test]
fn a_one_to_one_linkage_is_proved_by_the_summed_star_rows() {
    const RECORDS: usize = 60;
    let random = &mut Random::seed_from_u64(3);
    let mut edges = Vec::new();
    for record in 0..RECORDS {
        edges.push((record, RECORDS + record, 90.0));
        edges.extend(
            [1, 7, 20].map(|gap| (record, RECORDS + (record + gap) % RECORDS, random.random_range(50..90).into())),
        );
    }
    let sources: Vec<Vec<_>> = vec![(0..RECORDS).collect(), (RECORDS..2 * RECORDS).collect()];
    let case = Case::plain(Problem::MaxAgree, 2 * RECORDS, 2 * RECORDS, edges);
    let objective = case.solve(&json!({"apart": sources, "threads": 1})).unwrap().report.objective;
    assert_eq!(objective.bound, 90.0 * RECORDS as f64);
    assert!(matches!(objective.bound_kind, Some(BoundKind::CycleLp | BoundKind::BranchAndBound)));
}
