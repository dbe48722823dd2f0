//! Single refiners and single cycles, on a grid whose best cuts are known.

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

use serde_json::{Value, json};

use super::{
    coarsening::{Coarsener, MIN_RATING_SHARE, PASSES_IN_HAND, locality_order},
    core_gathering::{degree_skew, gather_core},
    cycles::{Cycle, HASTY, Parents, THOROUGH},
    districts,
    finest_level::FinestLevel,
    pool::Pool,
    refinement::{BudgetMultipliers, Flows, RefinementContext, Refiner},
    repair::repair,
    state::{PartitionContext, PartitionedGraph},
    task::Task,
};
use crate::{
    graph::{Csr, Graph, HypergraphBuilder},
    problem::{Instance, Request},
    solve::{
        run::{Control, Meter, Monitor, Random, Threads},
        testing::grid,
    },
};

const SIDE: usize = 60;

fn on_grid(job: &Value, threads: usize, test: impl FnOnce(&Control, &mut Meter, &mut Random)) {
    on_graph(grid(SIDE, |_| 1.0), job, threads, test);
}

fn on_graph(graph: Csr, job: &Value, threads: usize, test: impl FnOnce(&Control, &mut Meter, &mut Random)) {
    let request = Request::from_json(job.to_string().as_bytes()).unwrap();
    let instance = Instance::new(Arc::new(Graph::numbered(graph)), &request).unwrap();
    let monitor = Monitor::default();
    let threads = Threads::new(threads);
    let control = Control::new(instance.model(), &monitor, &threads, None, 0);
    test(&control, &mut control.meter(), &mut control.random(0));
}

fn by_node(value: impl Fn(usize) -> Value) -> Value {
    (0..SIDE * SIDE).map(|node| (node.to_string(), value(node))).collect()
}

fn jet_cycle(control: &Control, parents: Parents, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
    let multipliers = &mut BudgetMultipliers::opening(&control.model.constraints());
    let pool = Pool::of(control.threads.pool());
    let cycle = Cycle::Jet { preset: THOROUGH, multipliers, pool };
    FinestLevel::new(control.model, pool, meter).run(Task::Cycle(cycle), parents, meter, random).unwrap()
}

/// Two halves whose border has long teeth, which no short sequence of single moves straightens.
fn comb(node: usize) -> Value {
    json!(usize::from(node % SIDE >= SIDE / 2 - 2 + 4 * (node / SIDE / 15 % 2)))
}

#[test]
fn flows_straighten_a_border_within_the_capacities() {
    let job = json!({"problem": "min_cut", "start": {"assignment": by_node(comb)}, "balance": {"tolerance": 0.01}});
    on_grid(&job, 1, |control, meter, random| {
        let mut state = PartitionedGraph::new(&control.model, control.model.homes());
        assert_eq!(state.total(), -72.0);
        Flows.refine(&mut state, &mut RefinementContext::single_level(random), meter);
        // A straight border cuts 60.
        let standing = control.model.assess(state.parts()).unwrap();
        assert!(standing.is_feasible() && standing.score >= -62.0, "{standing:?}");
        assert_eq!(standing.score, state.net_gain() - 72.0);
    });
}

#[test]
fn districts_turn_stripes_into_patches_and_never_cut_more() {
    let stripes = by_node(|node| json!(node % SIDE / 3));
    let job = json!({"problem": "min_cut", "start": {"assignment": stripes}, "balance": {"tolerance": 0.03}});
    on_grid(&job, 1, |control, meter, random| {
        assert!(districts::apply_to(&control.model));
        let finest = FinestLevel::new(control.model, Pool::SEQUENTIAL, meter);
        let mut parts = control.model.homes();
        let mut cuts = vec![19.0 * SIDE as f64];
        for _ in 0..4 {
            parts = finest.run(Task::RebuildDistricts, Some([&parts; 2]), meter, random).unwrap();
            let standing = control.model.assess(&parts).unwrap();
            assert!(standing.is_feasible(), "{standing:?}");
            cuts.push(-standing.score);
        }
        // Twenty rectangles cut 420 edges.
        assert!(cuts.is_sorted_by(|before, after| before >= after) && cuts[4] < 560.0, "{cuts:?}");
    });
}

#[test]
fn a_shared_cycle_is_as_good_as_a_lone_one_and_the_same_on_any_number_of_threads() {
    let job = json!({"problem": "min_cut", "num_parts": 9, "balance": {"tolerance": 0.03}});
    let mut answers = Vec::new();
    for threads in [1, 2, 3] {
        on_grid(&job, threads, |control, meter, random| {
            let parts = jet_cycle(control, None, meter, random);
            let standing = control.model.assess(&parts).unwrap();
            // Nine squares cut 240 edges.
            assert!(standing.is_feasible() && standing.score > -290.0, "{standing:?} on {threads} threads");
            answers.push(parts);
        });
    }
    assert_eq!(answers[1], answers[2]);
}

#[test]
fn threads_that_race_under_a_time_limit_still_find_a_good_partition() {
    let job = json!({"problem": "min_cut", "num_parts": 9, "balance": {"tolerance": 0.03}});
    on_grid(&job, 3, |control, _, random| {
        let (monitor, settled) = (Monitor::default(), AtomicBool::new(false));
        let meter = &mut Meter::new(&monitor, &settled, Some(Instant::now() + Duration::from_secs(3600)));
        let standing = control.model.assess(&jet_cycle(control, None, meter, random)).unwrap();
        // Nine squares cut 240 edges, and nine stripes 480.
        assert!(standing.is_feasible() && standing.score > -340.0, "{standing:?}");
    });
}

#[test]
fn a_node_whose_cluster_is_full_does_not_follow_a_stray_edge() {
    // Each clique has one node more than a cluster can hold, and each node has light edges to two other cliques.
    const CLIQUE: usize = 5;
    const COUNT: usize = 20 * CLIQUE;
    let heavy = (0..COUNT).flat_map(|u| (u - u % CLIQUE..u).map(move |v| (u, v, 10.0)));
    let light = (0..COUNT).map(|u| (u, (u + CLIQUE) % COUNT, 1.0));
    let job = json!({"problem": "min_cut", "num_parts": 2, "balance": {"tolerance": 0.03}});
    on_graph(Csr::from_edges(COUNT, heavy.chain(light)), &job, 1, |control, meter, random| {
        let mut mixes_cliques = |min_rating_share| {
            let coarsener = Coarsener {
                growth_factor: 4.0,
                max_cluster_weight: 4.0,
                max_budget_share: 1.0,
                passes: 3,
                passes_in_hand: PASSES_IN_HAND,
                min_rating_share,
                merges_two_hop_neighbors: false,
            };
            let context = PartitionContext::from(&control.model);
            let (_, clusters) = coarsener.coarsen(&context, None, Pool::SEQUENTIAL, meter, random).unwrap();
            (0..COUNT).any(|u| (0..u - u % CLIQUE).any(|v| clusters[u] == clusters[v]))
        };
        assert!(mixes_cliques(0.0));
        assert!(!mixes_cliques(MIN_RATING_SHARE));
    });
}

#[test]
fn one_cycle_gains_under_each_rule_and_keeps_it() {
    let stripes = by_node(|node| json!(node % SIDE / 5 % 4));
    let pairs = |gap: usize| (0..200).map(|pair| json!([17 * pair, 17 * pair + gap])).collect::<Value>();
    let allowed: Value = (0..100).map(|n| ((SIDE / 2 * n).to_string(), json!([SIDE / 2 * n % SIDE / 5 % 4]))).collect();
    let rules = [
        json!({"pinned": (0..100).map(|n| 31 * n).collect::<Vec<_>>()}),
        json!({"allowed": allowed}),
        json!({"apart": pairs(5)}),
        json!({"together": pairs(20)}),
        json!({"resources": {"cpu": {"weights": by_node(|node| json!(1 + node / SIDE / 20)), "tolerance": 0.05}}}),
        json!({"balance": {"drift": 0.02}}),
        json!({"budget": {"per_part": {"out": 400, "in": 350}}}),
        json!({"budget": {"moves": 1500}}),
        json!({"budget": {"moves": 1500, "exact": true}}),
        json!({"budget": {"cost": 1500}}),
        json!({"connected": true}),
    ];
    for rule in rules {
        let mut job = json!({"problem": "min_cut", "start": {"assignment": stripes}, "balance": {"tolerance": 0.05}});
        job.as_object_mut().unwrap().extend(rule.as_object().unwrap().clone());
        let name = rule.as_object().unwrap().keys().next().unwrap();
        on_grid(&job, 1, |control, meter, random| {
            let model = control.model;
            let homes = model.homes();
            let before = model.problem.score(model.graph, &homes);
            let after = model.assess(&jet_cycle(control, Some([&homes; 2]), meter, random)).expect(name);
            assert!(after.is_feasible() && after.score > before, "{name}: {before} became {after:?}");
        });
    }
}

#[test]
fn the_hubs_gather_in_the_part_that_holds_most_of_them_unless_they_are_pinned() {
    // Nodes 0 to 4 are a clique, and each has twenty leaves in its own part.
    let clique = (0..5).flat_map(|hub| (0..hub).map(move |other| (hub, other, 1.0)));
    let edges = Csr::from_edges(105, clique.chain((5..105).map(|leaf| (leaf, leaf % 5, 1.0))));
    assert!(degree_skew(&edges) > 5.0 && degree_skew(&grid(SIDE, |_| 1.0)) < 1.1);
    let homes: Vec<u32> = (0..105).map(|node| [0, 1, 1, 2, 2][node % 5]).collect();
    let assignment: Value = (0..).zip(&homes).map(|(node, part): (u32, _)| (node.to_string(), json!(part))).collect();
    let job = json!({"problem": "min_cut", "start": {"assignment": assignment}, "pinned": [3]});
    let request = Request::from_json(job.to_string().as_bytes()).unwrap();
    let instance = Instance::new(Arc::new(Graph::numbered(edges)), &request).unwrap();
    let gathered = gather_core(&instance.model(), 4);
    assert_eq!((&gathered[..5], &gathered[5..]), (&[1, 1, 1, 2, 2][..], &homes[5..]));
}

#[test]
fn a_repair_gives_up_on_the_limits_once_its_deadline_has_passed() {
    let start = by_node(|node| json!(usize::from(node < SIDE)));
    on_grid(
        &json!({"problem": "min_cut", "start": {"assignment": start}, "balance": {"tolerance": 0.03}}),
        1,
        |control, _, _| {
            let is_repaired = |deadline| {
                let mut state = PartitionedGraph::new(&control.model, control.model.homes());
                state.rebalancing_deadline = deadline;
                repair(&mut state);
                state.violation() == 0.0
            };
            assert!(is_repaired(None) && !is_repaired(Some(Instant::now())));
        },
    );
}

/// The grid's nodes, with a hyperedge on each of its unit squares and one on all nodes.
fn squares() -> Csr {
    let mut builder = HypergraphBuilder::default();
    for corner in (0..SIDE * (SIDE - 1)).filter(|corner| corner % SIDE < SIDE - 1) {
        builder.add(&mut [0, 1, SIDE, SIDE + 1].map(|offset| (corner + offset) as u32).into(), 1.0);
    }
    builder.add(&mut (0..(SIDE * SIDE) as u32).collect(), 1.0);
    builder.finish(SIDE * SIDE)
}

#[test]
fn flows_straighten_a_border_through_hyperedges_under_either_metric() {
    for metric in ["cut", "connectivity"] {
        let job = json!({"problem": "min_cut", "metric": metric, "start": {"assignment": by_node(comb)}, "balance": {"tolerance": 0.01}});
        on_graph(squares(), &job, 1, |control, meter, random| {
            let mut state = PartitionedGraph::new(&control.model, control.model.homes());
            assert_eq!(state.total(), -72.0);
            Flows.refine(&mut state, &mut RefinementContext::single_level(random), meter);
            let standing = control.model.assess(state.parts()).unwrap();
            assert!(standing.is_feasible() && standing.score >= -62.0, "{standing:?}");
        });
    }
}

#[test]
fn a_cycle_cuts_a_hypergraph_into_connected_patches() {
    for (metric, connected) in [("cut", false), ("connectivity", false), ("connectivity", true)] {
        let job = json!({"problem": "min_cut", "metric": metric, "num_parts": 4, "balance": {"tolerance": 0.03}, "connected": connected});
        on_graph(squares(), &job, 1, |control, meter, random| {
            // Four squares cost about 120, and four stripes about 180.
            let standing = control.model.assess(&jet_cycle(control, None, meter, random)).unwrap();
            assert!(standing.is_feasible() && standing.score > -145.0, "{metric}: {standing:?}");
        });
    }
}

#[test]
fn multisection_makes_the_costliest_border_the_shortest() {
    let places: Value = (0..8).map(|part| (part.to_string(), json!([part % 2, part % 4]))).collect();
    let job = json!({"problem": "min_cut", "balance": {"tolerance": 0.03},
        "topology": {"levels": ["region", "zone"], "parts": places}, "distances": {"levels": {"region": 100, "zone": 10, "part": 1}}});
    on_grid(&job, 1, |control, meter, random| {
        let task = Task::Multisect { preset: THOROUGH, retries: 1.0, pool: Pool::SEQUENTIAL };
        let parts = FinestLevel::new(control.model, Pool::SEQUENTIAL, meter).run(task, None, meter, random).unwrap();
        // Straight borders cost 60 · 100 + 60 · 10 + 120.
        let standing = control.model.assess(&parts).unwrap();
        assert!(standing.is_feasible() && standing.score > -7100.0, "{standing:?}");
    });
}

#[test]
fn permutation_lays_a_scrambled_grid_onto_a_grid_of_machines() {
    let steps = |a: usize, b: usize| (a % 5).abs_diff(b % 5) + (a / 5).abs_diff(b / 5);
    let row = |a: usize| (0..a).map(|b| (b.to_string(), json!(steps(a, b)))).collect::<Value>();
    let matrix: Value = (1..25).map(|a| (a.to_string(), row(a))).collect();
    let job = json!({"problem": "min_cut", "balance": {"capacity": 1}, "distances": {"matrix": matrix}});
    on_graph(grid(5, |_| 1.0), &job, 1, |control, meter, random| {
        let scrambled: Vec<u32> = (0..25).map(|node| node * 7 % 25).collect();
        let task = Task::Permute { heat: 0.0, sweeps: 400.0 };
        let finest = FinestLevel::new(control.model, Pool::SEQUENTIAL, meter);
        assert_eq!(control.model.score(&finest.run(task, Some([&scrambled; 2]), meter, random).unwrap()), -40.0);
    });
}

#[test]
fn a_large_scrambled_mesh_is_renumbered_and_its_answer_is_for_the_jobs_own_nodes() {
    const LARGE_SIDE: usize = 370;
    let count = LARGE_SIDE * LARGE_SIDE;
    let ordered = grid(LARGE_SIDE, |_| 1.0);
    let scramble = |node: usize| node * 7919 % count;
    let scrambled = Csr::from_edges(count, ordered.edges().map(|(u, v, weight)| (scramble(u), scramble(v), weight)));
    assert!(locality_order(&ordered).is_none());
    let positions = locality_order(&scrambled).unwrap().positions;
    assert!(scrambled.edges().all(|(u, v, _)| positions[u].abs_diff(positions[v]) < 2000));
    let job = json!({"problem": "min_cut", "num_parts": 4, "balance": {"tolerance": 0.03}});
    on_graph(scrambled, &job, 2, |control, meter, random| {
        let pool = Pool::of(control.threads.pool());
        let multipliers = &mut BudgetMultipliers::opening(&control.model.constraints());
        let task = Task::Cycle(Cycle::Jet { preset: HASTY, multipliers, pool });
        let finest_level = FinestLevel::new(control.model, pool, meter);
        let standing = control.model.assess(&finest_level.run(task, None, meter, random).unwrap()).unwrap();
        assert!(standing.is_feasible() && standing.score > -3.5 * LARGE_SIDE as f64, "{standing:?}");
        // The answer for a job with no time for a cycle has three diagonal borders.
        let slices = control.model.assess(&finest_level.fill_parts_in_order().unwrap()).unwrap();
        assert!(slices.is_feasible() && slices.score > -6.0 * LARGE_SIDE as f64, "{slices:?}");
    });
}
