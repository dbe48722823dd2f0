use faer::{Mat, Side};

use super::*;

type Edges = Vec<(u32, u32, f64)>;

fn clique(nodes: std::ops::Range<u32>, weight: f64) -> impl Iterator<Item = (u32, u32, f64)> {
    nodes.clone().flat_map(move |u| (u + 1..nodes.end).map(move |v| (u, v, weight)))
}

fn sparsify(nodes: usize, edges: &Edges, tolerance: f64) -> Edges {
    let mut sparsifier = Sparsifier::new(tolerance);
    edges.iter().for_each(|&(u, v, weight)| sparsifier.push(u, v, weight));
    sparsifier.finish().group(nodes).pairs().map(|([u, v], repeats)| (u, v, repeats.sum())).collect()
}

fn laplacian(nodes: usize, edges: &Edges) -> Mat<f64> {
    let mut matrix = Mat::zeros(nodes, nodes);
    for &(u, v, weight) in edges {
        for (a, b) in [(u as usize, v as usize), (v as usize, u as usize)] {
            matrix[(a, a)] += weight;
            matrix[(a, b)] -= weight;
        }
    }
    matrix
}

/// The largest |xᵀL̃x / xᵀLx − 1| over all x, for a connected original: the extreme eigenvalues
/// of L̃ in the basis that makes L the identity.
fn distortion(nodes: usize, original: &Edges, sparse: &Edges) -> f64 {
    let eigen = laplacian(nodes, original).self_adjoint_eigen(Side::Lower).unwrap();
    let basis = Mat::from_fn(nodes, nodes - 1, |row, at| eigen.U()[(row, at + 1)] / eigen.S()[at + 1].sqrt());
    let ratios = (basis.transpose() * laplacian(nodes, sparse) * &basis).self_adjoint_eigenvalues(Side::Lower);
    ratios.unwrap().iter().fold(0.0, |worst, ratio| (ratio - 1.0).abs().max(worst))
}

fn cut(edges: &Edges, boundary: u32) -> f64 {
    edges.iter().filter(|&&(u, v, _)| (u < boundary) != (v < boundary)).map(|edge| edge.2).sum()
}

#[test]
fn the_quadratic_form_holds_on_the_extreme_eigenvectors_after_many_rounds() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut edges = Edges::new();
    while edges.len() < 600_000 {
        let u = random.random_range(0..400);
        let v = random.random_range(0..400);
        if u != v && (u % 4 == v % 4 || random.random_bool(0.5)) {
            edges.push((u, v, random.random_range(0.1..3.0)));
        }
    }
    let sparse = sparsify(400, &edges, 0.6);
    assert!(sparse.len() < 40_000, "{} edges of 79,800 pairs remain", sparse.len());
    let distortion = distortion(400, &edges, &sparse);
    assert!(distortion <= 0.6, "{distortion}");
}

#[test]
fn the_bridge_of_a_barbell_keeps_its_weight_however_light_it_is() {
    for bridge in [1.0, 1e-6, 1e-12] {
        let edges: Edges =
            [(0, 300, bridge)].into_iter().chain(clique(0..300, 1.0)).chain(clique(300..600, 1.0)).collect();
        let sparse = sparsify(600, &edges, 0.8);
        assert!(sparse.len() < edges.len() / 2);
        assert_eq!(cut(&sparse, 300), bridge);
    }
}

#[test]
fn a_wide_but_light_bottleneck_keeps_its_weight() {
    let across = (0..100).flat_map(|u| (300..400).map(move |v| (u, v, 1e-6)));
    let edges: Edges = clique(0..300, 1.0).chain(across).chain(clique(300..600, 1.0)).collect();
    let ratio = cut(&sparsify(600, &edges, 0.5), 300) / cut(&edges, 300);
    assert!((0.5..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn positive_and_negative_edges_are_sparsified_apart() {
    let positive: Edges = clique(0..400, 1.0).filter(|&(u, v, _)| (u + v) % 3 != 0).collect();
    let negative: Edges = (0..399).filter(|u| (2 * u + 1) % 3 == 0).map(|u| (u, u + 1, -1e-3)).collect();
    let sparse = sparsify(400, &[positive.clone(), negative.clone()].concat(), 0.7);
    let (kept_positive, kept_negative): (Edges, Edges) = sparse.iter().partition(|edge| edge.2 > 0.0);
    assert_eq!(kept_negative, negative);
    assert!(kept_positive.len() < positive.len() && distortion(400, &positive, &kept_positive) <= 0.7);
}

#[test]
fn memory_does_not_grow_with_the_length_of_the_stream() {
    let mut sparsifier = Sparsifier::new(0.9);
    for _ in 0..10 {
        for (u, v, weight) in clique(0..500, 1.0) {
            sparsifier.push(u, v, weight);
            assert!(sparsifier.len() <= SMALLEST_BUFFER);
        }
    }
}

#[test]
fn a_graph_that_is_already_sparse_only_has_its_repeats_added() {
    assert_eq!(sparsify(3, &vec![(0, 1, 1.0), (1, 0, 2.0), (1, 2, -4.0)], 0.5), [(0, 1, 3.0), (1, 2, -4.0)]);
}
