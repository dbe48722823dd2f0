//! Goemans–Williamson rounding with many random hyperplanes, which are scored 64 at a time. It is
//! for problems whose roundings need no repair.

use pulp::{Arch, Simd, WithSimd};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::embedding::Embedding;
use crate::solve::{
    numerics::burer_monteiro::vectors::LANES,
    quadratic::Quadratic,
    run::{Meter, Random},
};

/// The number of hyperplanes per batch. A variable's sides in one batch are the bits of one word.
const BATCH: usize = u64::BITS as usize;

/// A batch takes the work of about this many passes over the graph.
const BATCH_PASSES: usize = 10;

/// Returns the best rounding among at least `count` hyperplanes, or fewer if the meter runs out.
/// One batch is always tried. The quadratic's limits are ignored.
pub(super) fn best_of(
    embedding: &Embedding,
    quadratic: &Quadratic,
    count: usize,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<bool> {
    let mut best = (f64::NEG_INFINITY, Vec::new());
    for _ in 0..count.div_ceil(BATCH) {
        let sides = Arch::new().dispatch(Draw(embedding, random));
        let (winner, score) =
            (0..BATCH).zip(scores(quadratic, &sides)).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        if score > best.0 {
            best = (score, sides.iter().map(|word| word >> winner & 1 == 1).collect());
        }
        if !meter.spend(BATCH_PASSES * embedding.pattern.size()) {
            break;
        }
    }
    best.1
}

struct Draw<'d>(&'d Embedding, &'d mut Random);

impl WithSimd for Draw<'_> {
    type Output = Vec<u64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<u64> {
        draw_sides(self.0, self.1)
    }
}

/// Returns a word per variable, with a bit set for each hyperplane that puts the variable on the
/// same side as the reference vector.
#[inline(always)]
fn draw_sides(embedding: &Embedding, random: &mut Random) -> Vec<u64> {
    let Embedding { pattern, vectors, .. } = embedding;
    let mut normals: Vec<[f32; BATCH]> =
        (0..vectors.width * LANES).map(|_| std::array::from_fn(|_| random.sample(StandardNormal))).collect();
    // The reference vector is the first axis. Making each normal's first coordinate positive puts
    // it on the positive side, and does not change the distribution of the cuts.
    normals[0] = normals[0].map(f32::abs);
    let mut sides = vec![0; pattern.len()];
    for (row, &variable) in pattern.nodes.iter().enumerate() {
        let mut products = [0.0; BATCH];
        for (block, normals) in vectors.row(row).iter().zip(normals.as_chunks::<LANES>().0) {
            for (coordinate, normals) in block.0.iter().zip(normals) {
                for plane in 0..BATCH {
                    products[plane] += coordinate * normals[plane];
                }
            }
        }
        for (plane, &product) in products.iter().enumerate() {
            sides[variable as usize] |= u64::from(product >= 0.0) << plane;
        }
    }
    sides
}

/// Returns the value of the quadratic, without its constant, for each rounding of a batch. The
/// terms are accumulated per value of each byte of the word, so that a term takes 8 additions
/// instead of 64.
fn scores(quadratic: &Quadratic, sides: &[u64]) -> [f64; BATCH] {
    let mut sums = [[0.0; 256]; 8];
    let mut add = |word: u64, term: f64| {
        sums.iter_mut().zip(word.to_le_bytes()).for_each(|(sums, byte)| sums[usize::from(byte)] += term);
    };
    sides.iter().zip(&quadratic.linear).for_each(|(&word, &linear)| add(word, linear));
    quadratic.graph.edges().for_each(|(u, v, weight)| add(sides[u] & sides[v], quadratic.coupling * weight));
    std::array::from_fn(|plane| {
        (0..256).filter(|byte| byte >> (plane % 8) & 1 == 1).map(|byte| sums[plane / 8][byte]).sum()
    })
}
