//! The state of the cycle LP.

use std::sync::Arc;

use super::{cut_graph::CutGraph, pool::CyclePool, separation::Separator};
use crate::{
    problem::Model,
    solve::{bounds::progress::Progress, numerics::pdhg::PrimalWeight},
};

#[derive(Clone)]
pub(super) struct CycleLp<'a> {
    pub(super) model: Model<'a>,
    pub(super) graph: Arc<CutGraph>,
    /// The edge weight that is scaled to 1 for the solver.
    pub(super) unit: f64,
    /// For each edge that is fixed, whether it is cut.
    pub(super) fixed: Vec<Option<bool>>,
    /// Whether edges have been fixed since the last propagation.
    pub(super) is_stale: bool,
    /// The current value of each edge, from 0 (uncut) to 1 (cut).
    pub(super) cuts: Vec<f32>,
    pub(super) pool: CyclePool,
    /// The most edges that the cycles of the pool may have in all.
    pub(super) max_literals: usize,
    /// The Lagrange multiplier of each of the graph's limits.
    pub(super) multipliers: Vec<f64>,
    pub(super) separator: Separator,
    pub(super) weight: PrimalWeight,
    pub(super) progress: Progress,
}

impl<'a> CycleLp<'a> {
    pub(super) fn new(model: Model<'a>, incumbent: &[u32], max_literals: usize) -> Self {
        let graph = CutGraph::new(&model);
        let mut fixed = vec![None; graph.edge_count()];
        graph.forced.iter().for_each(|&(edge, cut)| fixed[edge as usize] = Some(cut));
        Self {
            unit: model.graph.typical_weight(),
            cuts: (0..graph.edge_count()).map(|edge| graph.is_cut(edge, incumbent).into()).collect(),
            multipliers: vec![0.0; graph.limits.len()],
            is_stale: !graph.forced.is_empty(),
            graph: Arc::new(graph),
            pool: CyclePool::default(),
            separator: Separator::default(),
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            model,
            fixed,
            max_literals,
        }
    }
}
