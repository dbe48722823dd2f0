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

/// Whether a weighted sum of two Laplacians is positive definite on the vectors whose first
/// coordinate is zero. A Laplacian ignores a constant shift, so these stand for all vectors.
fn is_positive_definite(nodes: usize, terms: [(f64, &Edges); 2]) -> bool {
    let mut rows = vec![vec![0.0; nodes]; nodes];
    for (factor, edges) in terms {
        for &(u, v, weight) in edges {
            for (a, b) in [(u as usize, v as usize), (v as usize, u as usize)] {
                rows[a][a] += factor * weight;
                rows[a][b] -= factor * weight;
            }
        }
    }
    // A symmetric matrix is positive definite if Gaussian elimination meets only positive pivots.
    for pivot in (1..nodes).rev() {
        let (earlier_rows, later_rows) = rows.split_at_mut(pivot);
        let pivot_row = &later_rows[0];
        if pivot_row[pivot] <= 0.0 {
            return false;
        }
        for (index, row) in earlier_rows.iter_mut().enumerate() {
            let factor = pivot_row[index] / pivot_row[pivot];
            row[..=index].iter_mut().zip(pivot_row).for_each(|(entry, other)| *entry -= factor * other);
        }
    }
    true
}

/// Whether |xᵀL̃x / xᵀLx − 1| < `tolerance` for all x, where L is the Laplacian of the connected graph
/// `original` and L̃ is that of `sparse`.
fn is_spectrally_within(tolerance: f64, nodes: usize, original: &Edges, sparse: &Edges) -> bool {
    is_positive_definite(nodes, [(1.0 + tolerance, original), (-1.0, sparse)])
        && is_positive_definite(nodes, [(tolerance - 1.0, original), (1.0, sparse)])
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
    assert!(is_spectrally_within(0.6, 400, &edges, &sparse));
    assert!(!is_spectrally_within(0.01, 400, &edges, &sparse), "the check must be able to fail");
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
    assert!(kept_positive.len() < positive.len() && is_spectrally_within(0.7, 400, &positive, &kept_positive));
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
