//! Whichever objective a job has, evaluated on a graph with exact weights.
//!
//! Choosing among the objectives at run time costs one well-predicted branch per call, and spares the
//! compiler a copy of the whole engine for each of them.

use super::{
    gain_cache::GainCache,
    gains::Gains,
    hierarchical::HierarchicalCut,
    interface::{Assigned, Objective},
    matrix::MatrixCut,
    pairwise::Pairwise,
};
use crate::{
    graph::Csr,
    problem::{Distances, Metric, Model, Problem},
    solve::numerics::sparse_sums::SparseSums,
};

#[derive(Clone, Copy)]
pub(in crate::solve) enum AnyObjective<'a> {
    Pairwise(Pairwise<Csr>),
    Hierarchical(HierarchicalCut<'a>),
    Matrix(MatrixCut<'a>),
}

impl<'a> AnyObjective<'a> {
    pub(in crate::solve) fn of(model: &Model<'a>) -> Self {
        match model.distances {
            _ if model.is_pairwise() => Self::Pairwise(Pairwise::new(model.problem)),
            Distances::Matrix(matrix) => Self::Matrix(MatrixCut::new(model.distances, matrix)),
            Distances::Uniform | Distances::Levels(_) => Self::Hierarchical(HierarchicalCut::of(model)),
        }
    }

    /// See [`HierarchicalCut::with_plateaus_tilted`].
    pub(in crate::solve::search) fn with_plateaus_tilted(self) -> Self {
        match self {
            Self::Hierarchical(cut) => Self::Hierarchical(cut.with_plateaus_tilted()),
            other => other,
        }
    }
}

/// Makes the same call on whichever objective this is.
macro_rules! delegate {
    ($any:expr, $objective:ident => $call:expr) => {
        match $any {
            AnyObjective::Pairwise($objective) => $call,
            AnyObjective::Hierarchical($objective) => $call,
            AnyObjective::Matrix($objective) => $call,
        }
    };
}

impl Objective for AnyObjective<'_> {
    type Graph = Csr;

    #[inline]
    fn problem(&self) -> Problem {
        delegate!(self, objective => objective.problem())
    }

    #[inline]
    fn metric(&self) -> Metric {
        delegate!(self, objective => objective.metric())
    }

    #[inline]
    fn distances(&self) -> &Distances {
        delegate!(self, objective => objective.distances())
    }

    fn without_distances(self, graph: &Csr, group_count: usize) -> Self {
        match self {
            Self::Pairwise(_) => self,
            Self::Hierarchical(cut) if graph.hyperedges().is_some() => {
                Self::Hierarchical(cut.without_distances(graph, group_count))
            }
            Self::Hierarchical(_) | Self::Matrix(_) => Self::Pairwise(Pairwise::new(Problem::MinCut)),
        }
    }

    fn total(&self, graph: &Csr, parts: &[u32]) -> f64 {
        delegate!(self, objective => objective.total(graph, parts))
    }

    fn gain_cache(&self, graph: &Csr, parts: &[u32], part_count: usize, with_table: bool) -> GainCache {
        delegate!(self, objective => objective.gain_cache(graph, parts, part_count, with_table))
    }

    #[inline]
    fn update_gain_cache(&self, graph: &Csr, parts: &[u32], cache: &mut GainCache, node: usize, from: u32) -> usize {
        delegate!(self, objective => objective.update_gain_cache(graph, parts, cache, node, from))
    }

    #[inline]
    fn for_each_affected(&self, at: Assigned<Csr>, node: usize, from: u32, mut visit: impl FnMut(usize, f64)) -> usize {
        let visit: &mut dyn FnMut(usize, f64) = &mut visit;
        delegate!(self, objective => objective.for_each_affected(at, node, from, visit))
    }

    #[inline]
    fn gains<'s>(&'s self, at: Assigned<'s, Csr>, node: usize, scratch: &'s mut SparseSums) -> Gains<'s> {
        delegate!(self, objective => objective.gains(at, node, scratch))
    }

    #[inline]
    fn rating_work(&self, at: Assigned<Csr>, node: usize) -> usize {
        delegate!(self, objective => objective.rating_work(at, node))
    }

    fn gain(&self, at: Assigned<Csr>, node: usize, target: u32) -> f64 {
        delegate!(self, objective => objective.gain(at, node, target))
    }

    #[inline]
    fn gain_if(&self, at: Assigned<Csr>, node: usize, target: u32, part_of: impl Fn(usize) -> u32) -> f64 {
        delegate!(self, objective => objective.gain_if(at, node, target, part_of))
    }

    fn is_on_boundary(&self, at: Assigned<Csr>, node: usize) -> bool {
        delegate!(self, objective => objective.is_on_boundary(at, node))
    }
}
