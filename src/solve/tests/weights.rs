//! Weights that are very uneven, or that hardly pack.

use serde_json::json;

use super::requests::{solve, start};
use crate::{
    graph::Csr,
    problem::{Model, Node, Problem, Resolution},
    solve::testing::grid,
};

#[test]
fn a_huge_penalty_does_not_hide_the_light_edges_from_the_proof() {
    let graph = Csr::from_edges(4, [(0, 2, 0.8), (0, 1, 0.1), (2, 3, 0.5), (1, 3, -1e9)]);
    let report = solve(&graph, &json!({"problem": "max_agree"}));
    assert!(report.optimal && (report.objective.value - 1e9 - 1.3).abs() < 1e-3, "{report:?}");
}

#[test]
fn a_density_near_1e12_is_not_called_optimal_while_a_step_short() {
    let graph = Csr::from_edges(3, [(0, 1, 1e12 + 1.0), (0, 2, 1e12), (1, 2, 1e12 + 3.0)]);
    for method in ["auto", "exact", "local_search", "greedy"] {
        let job = json!({
            "problem": "densest_subgraph", "start": {"members": [2]}, "move_costs": {"0": 1, "1": 9, "2": 1},
            "budget": {"moves": 1, "cost": 10}, "method": method,
        });
        let report = solve(&graph, &job);
        assert!(report.objective.value == 5e11 + 1.5 || (!report.optimal && method != "auto"), "{report:?}");
    }
    // Greedy may find the best set by itself, so the tolerance of a proof is also checked directly.
    let nodes = [Node::at_home(0); 3];
    let problem = Problem::DensestSubgraph;
    let model = Model::new(
        &graph,
        problem,
        crate::problem::Constraints { nodes: &nodes, part_count: 2, rules: <_>::default() },
    );
    assert!(!Resolution::of(&model).proves(5e11, 5e11 + 1.5));
}

#[test]
fn the_lp_claims_no_guarantee_below_its_own_bound() {
    let job =
        json!({"problem": "min_cut", "start": start(36, |node| node % 3), "budget": {"moves": 5}, "method": "lp"});
    let report = solve(&grid(6, |edge| if edge == 1 { 1e12 } else { 1.0 }), &job);
    let agrees = report.relaxation.is_some_and(|value| value >= (1.0 - 2e-3) * (report.objective.bound - 1.0));
    assert!(agrees || report.notes.iter().any(|note| note.contains("guarantee")), "{report:?}");
}

#[test]
fn heavy_edges_do_not_spoil_the_cut_of_a_grid() {
    let job = json!({"problem": "min_cut", "num_parts": 4, "balance": {"tolerance": 0.03}});
    for (scale, heavy) in [(1.0, 1e6), (1e-9, 1e3)] {
        // A row has 47 edges, the first of which joins its first two nodes.
        let graph = grid(24, |edge| if edge % 47 == 0 { heavy } else { scale });
        assert!((solve(&graph, &job).objective.value / scale - 48.0).abs() < 1e-6);
    }
}

#[test]
fn an_exact_packing_is_found_on_every_seed() {
    let weights = json!({"0": 9, "1": 8, "2": 7, "3": 5, "4": 4, "5": 1});
    for seed in 0..10 {
        let job = json!({
            "problem": "min_cut", "start": start(6, |node| node / 3), "budget": {"moves": 3}, "node_weights": weights,
            "balance": {"tolerance": 0}, "method": "local_search", "threads": 1, "seed": seed,
        });
        assert!(solve(&Csr::from_edges(6, (0..5).map(|node| (node, node + 1, 1.0))), &job).balanced);
    }
}

#[test]
fn captured_is_the_gain_over_the_most_that_could_be_gained() {
    let job = json!({"problem": "min_cut", "start": start(400, |node| node % 3), "budget": {"moves": 60}, "method": "greedy"});
    let objective = solve(&grid(20, |_| 1.0), &job).objective;
    let start = objective.start.unwrap();
    let captured = objective.captured.unwrap();
    assert!(captured < 1.0 && (captured - (start - objective.value) / (start - objective.bound)).abs() < 1e-12);
    assert_eq!(solve(&grid(4, |_| 1.0), &json!({"problem": "max_cut"})).objective.captured, None);
}
