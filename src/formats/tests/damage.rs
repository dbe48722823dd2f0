//! Damages the fuzzers' seed files at random, and checks that each is read or refused without a
//! panic.

use std::{fs, path::Path};

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

/// The number of damaged copies per seed. It is enough to reach most refusals within a few seconds,
/// and the fuzzers go further.
const COPIES: usize = 100;
const PIECES: [&str; 24] = [
    "\n", "\n#\n", " ", ",", "\t", ";", ":", "\"", "{", "}", "[", "]", "<", ">", "-", "->", "0", "1", "99", "0.5", "é",
    "NA", "null", "*",
];

fn damaged_seeds(target: &str) -> Vec<Vec<u8>> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target)).unwrap();
    let mut seeds: Vec<_> = folder.map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
    seeds.sort();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut damage = |mut file: Vec<u8>| {
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..=file.len());
            let end = file.len().min(start + random.random_range(0..4));
            file.splice(start..end, PIECES.choose(&mut random).unwrap().bytes().filter(|_| start % 4 != 0));
        }
        file
    };
    seeds.iter().flat_map(|seed| std::iter::repeat_n(seed.clone(), COPIES)).map(&mut damage).collect()
}

#[test]
fn a_damaged_graph_is_refused_or_has_finite_weights() {
    let queries = ["", "", "", "format=matrix", "format=two_mode", "format=adjlist", "header=true"];
    for (file, query) in damaged_seeds("graph").iter().zip(queries.iter().cycle()) {
        assert!(try_read(file, query).map_or(true, |loaded| loaded.graph.total_weight().is_finite()));
    }
}

#[test]
fn a_damaged_hypergraph_is_refused_or_has_finite_weights() {
    let queries = ["", "format=hmetis", "format=baskets", "format=incidence&columns=1,2,3", "format=incidence"];
    for (file, query) in damaged_seeds("hypergraph").iter().zip(queries.iter().cycle()) {
        assert!(try_read(file, query).map_or(true, |loaded| loaded.graph.total_weight().is_finite()));
    }
}

#[test]
fn a_damaged_start_is_refused_or_names_only_nodes() {
    let graph = read("1,2\n2,a\na,b c\n", "").graph;
    for (file, column) in damaged_seeds("node_values").iter().zip([None, None, Some("2")].into_iter().cycle()) {
        let options = ValueOptions { column, has_default: file.len() % 2 == 0, keeps_absent: false };
        let start = read_start(file, &graph, options, &ReadLimits::default());
        assert!(start.iter().flat_map(|start| start.parts.keys()).all(|node| graph.find(node).is_some()));
    }
}
