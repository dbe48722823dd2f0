//! Algorithm 2 of Gonzalez Torres et al., which moves each vector towards its gradient and halves
//! the step until the edge inequalities hold.
//!
//! The vectors stay feasible throughout, but they can stall short of the optimum, so the method
//! gives no bound.

use super::{converge::Converged, edge_program::EdgeProgram, embedding::Embedding};
use crate::{
    problem::{Bound, BoundKind, Model},
    solve::{
        numerics::{
            burer_monteiro::vectors::{Block, LANES, Vectors, dot},
            pattern::Pattern,
        },
        run::{Meter, Random},
    },
};

const MAX_HALVINGS: usize = 10;
const MAX_SWEEPS: usize = 500;

pub(super) fn relax(model: &Model, meter: &mut Meter, random: &mut Random) -> Embedding {
    let program = EdgeProgram::of(model);
    let unit = program.unit(model);
    let (pattern, values) = Pattern::new(model.graph, program.factor / unit);
    // The paper starts from the identity matrix, which needs full rank. Vectors without negative
    // coordinates are also feasible, at any rank.
    let mut vectors = Vectors::random(pattern.len(), 2, random);
    vectors.blocks.iter_mut().flat_map(|block| &mut block.0).for_each(|coordinate| *coordinate = coordinate.powi(4));
    vectors.normalise();
    let mut value = f64::NEG_INFINITY;
    let mut stalled = false;
    for _ in 0..MAX_SWEEPS {
        for row in 0..pattern.len() {
            if meter.spend(100 + 60 * pattern.arcs(row).len()) {
                step(&pattern, &values, program.floor as f32, &mut vectors, row);
            }
        }
        let product = |row, arc: usize| f64::from(dot(vectors.row(row), vectors.row(pattern.columns[arc] as usize)));
        let row_value = |row| pattern.arcs(row).map(|arc| values[arc] * product(row, arc)).sum::<f64>();
        let latest = program.constant / unit + (0..pattern.len()).map(row_value).sum::<f64>() / 2.0;
        stalled = latest - std::mem::replace(&mut value, latest) <= 1e-6 * latest.abs();
        if stalled || !meter.is_running() {
            break;
        }
    }
    let bound = Bound::certain(f64::INFINITY, BoundKind::Sdp);
    Embedding::new(pattern, Converged { vectors, value, bound, reached_precision: stalled }, unit, 0.0)
}

fn step(pattern: &Pattern, values: &[f64], floor: f32, vectors: &mut Vectors, row: usize) {
    let neighbors = || pattern.arcs(row).map(|arc| (vectors.row(pattern.columns[arc] as usize), values[arc] as f32));
    let mut target = [Block::default(); 2];
    for (neighbor, weight) in neighbors() {
        target = blend(&target, 1.0, neighbor, weight);
    }
    let Some(target) = unit_vector(target) else { return };
    let shares = std::iter::successors(Some(1.0), |share| Some(share / 2.0)).take(MAX_HALVINGS);
    let mut candidates = shares.filter_map(|share| unit_vector(blend(&target, share, vectors.row(row), 1.0 - share)));
    if let Some(next) = candidates.find(|next| neighbors().all(|(neighbor, _)| dot(next, neighbor) >= floor)) {
        vectors.blocks[2 * row..][..2].copy_from_slice(&next);
    }
}

fn blend(a: &[Block], of_a: f32, b: &[Block], of_b: f32) -> [Block; 2] {
    [0, 1].map(|block| {
        Block(std::array::from_fn::<_, LANES, _>(|lane| of_a * a[block].0[lane] + of_b * b[block].0[lane]))
    })
}

fn unit_vector(vector: [Block; 2]) -> Option<[Block; 2]> {
    let length = dot(&vector, &vector).sqrt();
    (length > 1e-15).then(|| blend(&vector, length.recip(), &vector, 0.0))
}
