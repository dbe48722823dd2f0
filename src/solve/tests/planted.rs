//! The search finds optima that were planted in graphs of a few hundred nodes.
//!
//! The jobs have no time limit, so their work is fixed and a slow machine cannot fail them. They use `local_search`,
//! as a bound's rounding could find the optimum for it.

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use serde_json::json;

use super::{case::Case, for_seeds};
use crate::{problem::Problem, solve::run::Random};

const NODES: usize = 300;

/// Joins each pair with the first chance if `part` gives them the same part, and else with the second.
fn blocks(part: &[usize], chances: [f64; 2], weights: [f64; 2], random: &mut Random) -> Vec<(usize, usize, f64)> {
    let pairs = (0..part.len()).flat_map(|v| (0..v).map(move |u| (u, v, usize::from(part[u] != part[v]))));
    pairs.filter(|&(.., kind)| random.random_bool(chances[kind])).map(|(u, v, kind)| (u, v, weights[kind])).collect()
}

fn shuffled_parts(count: usize, random: &mut Random) -> Vec<usize> {
    let mut parts: Vec<usize> = (0..NODES).map(|node| node % count).collect();
    parts.shuffle(random);
    parts
}

fn assert_reaches(case: &Case, planted: &[usize]) {
    assert!(case.keeps_budget(planted) && case.is_balanced(planted));
    let solution = case.solve(&json!({"method": "local_search"})).unwrap();
    let found = case.score(&Case::parts_of(&solution));
    let wanted = case.score(planted);
    assert!(solution.report.balanced && found >= wanted, "{found} against {wanted} with seed {}", case.seed);
}

#[test]
fn a_colourable_graph_has_all_its_edges_cut() {
    for_seeds(4, |seed| {
        let random = &mut Random::seed_from_u64(seed);
        let parts = 2 + (seed % 2) as usize;
        let planted = shuffled_parts(parts, random);
        let edges = blocks(&planted, [0.0, 0.05], [1.0; 2], random);
        assert_reaches(&Case { seed, ..Case::plain(Problem::MaxCut, parts, NODES, edges) }, &planted);
    });
}

#[test]
fn even_communities_are_found_from_scratch() {
    for_seeds(4, |seed| {
        let random = &mut Random::seed_from_u64(seed);
        let planted = shuffled_parts(6, random);
        let edges = blocks(&planted, [0.2, 0.01], [1.0; 2], random);
        let balance = Some((vec![1.0; NODES], vec![51.0; 6]));
        assert_reaches(&Case { seed, balance, ..Case::plain(Problem::MinCut, 6, NODES, edges) }, &planted);
    });
}

#[test]
fn nodes_that_were_swapped_between_full_parts_go_back() {
    for_seeds(4, |seed| {
        let random = &mut Random::seed_from_u64(seed);
        let planted = shuffled_parts(5, random);
        let edges = blocks(&planted, [0.15, 0.01], [1.0; 2], random);
        let mut start = planted.clone();
        start[..60].shuffle(random);
        let moves = Some(start.iter().zip(&planted).filter(|(start, planted)| start != planted).count());
        let start = start.into_iter().map(Some).collect();
        let balance = Some((vec![1.0; NODES], vec![60.0; 5]));
        assert_reaches(
            &Case { seed, start, moves, balance, ..Case::plain(Problem::MinCut, 5, NODES, edges) },
            &planted,
        );
    });
}

#[test]
fn clusters_are_found_through_wrong_signs() {
    for_seeds(4, |seed| {
        let random = &mut Random::seed_from_u64(seed);
        let planted = shuffled_parts(12, random);
        let mut edges = blocks(&planted, [0.4, 0.03], [1.0, -1.0], random);
        edges.iter_mut().filter(|_| random.random_bool(0.1)).for_each(|edge| edge.2 = -edge.2);
        assert_reaches(&Case { seed, ..Case::plain(Problem::MaxAgree, NODES, NODES, edges) }, &planted);
    });
}

#[test]
fn a_clique_is_found_in_a_sparse_graph() {
    for_seeds(4, |seed| {
        let random = &mut Random::seed_from_u64(seed);
        let planted: Vec<usize> = shuffled_parts(25, random).into_iter().map(|part| usize::from(part == 0)).collect();
        let apart: Vec<usize> = (0..NODES).map(|node| if planted[node] == 1 { NODES } else { node }).collect();
        let edges = blocks(&apart, [1.0, 0.05], [1.0; 2], random);
        let start = vec![Some(0); NODES];
        let moves = Some(12);
        assert_reaches(&Case { seed, start, moves, ..Case::plain(Problem::Densify, 2, NODES, edges) }, &planted);
    });
}
