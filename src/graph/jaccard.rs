//! Turns an unsigned graph into a signed one for correlation clustering, using the Jaccard
//! coefficient of the neighbourhoods of each edge's ends.
//!
//! This is the construction of Shinde, Narayanan and Saunderson, "Memory-Efficient Approximation
//! Algorithms for Max-k-Cut and Correlation Clustering". The ratio inside the logarithm is oriented
//! so that it reproduces the edge counts in their tables.

use super::{Csr, Records};

/// The threshold δ. An edge is positive when the Jaccard coefficient of its ends is above it.
const THRESHOLD: f64 = 0.05;

/// Returns the number of neighbours that [`sign`] visits, which is the sum over the edges of the
/// smaller degree of their ends.
pub(crate) fn steps(csr: &Csr) -> u64 {
    csr.edges().map(|(u, v, _)| csr.degree(u).min(csr.degree(v)) as u64).sum()
}

/// Returns a graph with the same edges, each with the weight ln((1 + J − δ) / (1 − J + δ)), where J
/// is the Jaccard coefficient of its ends.
pub(crate) fn sign(csr: &Csr) -> Csr {
    let mut signed = Records::default();
    let mut is_neighbour = vec![false; csr.node_count()];
    for u in 0..csr.node_count() {
        let row = csr.row(u).0;
        row.iter().for_each(|&v| is_neighbour[v as usize] = true);
        for &v in row {
            let other = csr.row(v as usize).0;
            // Each edge is handled once, from its end of higher degree, so that we scan the shorter
            // of its two rows.
            if (other.len(), v as usize) < (row.len(), u) {
                let shared = other.iter().filter(|&&w| is_neighbour[w as usize]).count();
                let excess = shared as f64 / (row.len() + other.len() - shared) as f64 - THRESHOLD;
                signed.push(u as u32, v, Some(((1.0 + excess) / (1.0 - excess)).ln()));
            }
        }
        row.iter().for_each(|&v| is_neighbour[v as usize] = false);
    }
    signed.group(csr.node_count()).merge(|pair| pair.first).into_csr()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_in_a_triangle_are_positive_and_a_pendant_edge_is_negative() {
        let csr = Csr::from_edges(4, [(0, 1, 1.0), (0, 2, 1.0), (1, 2, 1.0), (2, 3, 1.0)]);
        let expected = [1.0 / 3.0, 0.25, 0.25, 0.0].map(|j: f64| ((0.95 + j) / (1.05 - j)).ln());
        let signed = sign(&csr);
        assert_eq!(signed.edge_count(), 4);
        for ((_, _, weight), expected) in signed.edges().zip(expected) {
            assert!((weight - expected).abs() < 1e-12, "{weight} is not {expected}");
        }
    }

    #[test]
    fn a_coefficient_at_the_threshold_gives_exactly_zero() {
        // Nodes 0 and 1 have 20 neighbours between them, and share only node 2.
        let edges: Vec<_> = (1..20).map(|v| (0, v, 1.0)).chain([(1, 2, 1.0)]).collect();
        assert_eq!(sign(&Csr::from_edges(20, edges)).edges().next(), Some((0, 1, 0.0)));
    }
}
