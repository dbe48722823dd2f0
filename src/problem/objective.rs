//! The seven problems, and the objective of each.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Sense, Sum};
use crate::graph::Csr;

/// In a set problem, this part holds the members of the set. The other nodes are in part 0.
pub(crate) const INSIDE: u32 = 1;

/// What to optimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Problem {
    DensestSubgraph,
    Densify,
    VertexCover,
    MaxCut,
    MaxUncut,
    MinCut,
    MaxAgree,
}

/// The definition of an objective for the solvers. The gains, the quadratic form and the
/// relaxations are all derived from it.
///
/// An edge of weight w scores `apart · w`, and `attraction · w` more when its ends share a part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scoring {
    /// The factor on the weight of an edge between two parts, first for a positive weight and then
    /// for a negative one.
    apart: [f64; 2],
    /// The further factor on the weight of an edge inside a part, first for part 0 and then for
    /// every other part.
    attraction: [f64; 2],
}

impl Scoring {
    /// Returns the score of an edge whose ends are in different parts.
    #[inline]
    pub(crate) fn apart(&self, weight: f64) -> f64 {
        self.apart[usize::from(weight < 0.0)] * weight
    }

    /// Returns how much more a unit of weight scores inside `part` than between parts, which is 1,
    /// 0 or −1.
    #[inline]
    pub(crate) fn attraction(&self, part: u32) -> f64 {
        self.attraction[usize::from(part != 0)]
    }

    /// Returns what an edge between parts `a` and `b` adds to the score, before any division by the
    /// set's size.
    #[inline]
    pub(crate) fn edge(&self, a: u32, b: u32, weight: f64) -> f64 {
        self.apart(weight) + if a == b { self.attraction(a) * weight } else { 0.0 }
    }

    /// Returns the highest score that an edge of this weight can have.
    #[inline]
    pub(crate) fn ideal(&self, weight: f64) -> f64 {
        self.edge(INSIDE, INSIDE, weight).max(self.apart(weight))
    }

    /// Returns the total score of a node's edges in a graph without weights. Counting them is
    /// several times quicker than adding up their scores.
    #[inline]
    pub(crate) fn unit_edges(&self, graph: &Csr, parts: &[u32], node: usize) -> f64 {
        let own = parts[node];
        let neighbors = graph.row(node).0;
        let alike = neighbors.iter().filter(|&&neighbor| parts[neighbor as usize] == own).count();
        neighbors.len() as f64 * self.apart(1.0) + alike as f64 * self.attraction(own)
    }
}

impl Problem {
    pub(crate) const ALL: [Self; 7] = [
        Self::DensestSubgraph,
        Self::Densify,
        Self::VertexCover,
        Self::MaxCut,
        Self::MaxUncut,
        Self::MinCut,
        Self::MaxAgree,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::DensestSubgraph => "densest_subgraph",
            Self::Densify => "densify",
            Self::VertexCover => "vertex_cover",
            Self::MaxCut => "max_cut",
            Self::MaxUncut => "max_uncut",
            Self::MinCut => "min_cut",
            Self::MaxAgree => "max_agree",
        }
    }

    /// Whether the answer is a set of nodes, not a partition.
    pub(crate) fn is_set(self) -> bool {
        matches!(self, Self::DensestSubgraph | Self::Densify | Self::VertexCover)
    }

    pub(crate) fn allows_negative_weights(self) -> bool {
        matches!(self, Self::MaxCut | Self::MaxUncut | Self::MaxAgree)
    }

    pub(crate) fn sense(self) -> Sense {
        if self == Self::MinCut { Sense::Minimize } else { Sense::Maximize }
    }

    /// Converts a *score*, which the solvers always maximise, into the value that users see. The
    /// same function converts a value back into a score.
    pub(crate) fn value(self, score: f64) -> f64 {
        // Adding zero turns −0 into 0.
        if self == Self::MinCut { -score + 0.0 } else { score + 0.0 }
    }

    #[inline]
    pub(crate) fn scoring(self) -> Scoring {
        let (apart, attraction) = match self {
            Self::DensestSubgraph | Self::Densify => ([0.0, 0.0], [0.0, 1.0]),
            Self::VertexCover => ([1.0, 1.0], [-1.0, 0.0]),
            Self::MaxCut => ([1.0, 1.0], [-1.0, -1.0]),
            Self::MaxUncut => ([0.0, 0.0], [1.0, 1.0]),
            Self::MinCut => ([-1.0, -1.0], [1.0, 1.0]),
            Self::MaxAgree => ([0.0, -1.0], [1.0, 1.0]),
        };
        Scoring { apart, attraction }
    }

    /// Returns the sum of [`Scoring::edge`] over all edges.
    pub(crate) fn total(self, graph: &Csr, parts: &[u32]) -> f64 {
        let scoring = self.scoring();
        let only_inside = scoring.apart == [0.0; 2] && scoring.attraction(0) == 0.0;
        let mut total = Sum::default();
        for (u, &part) in parts.iter().enumerate().filter(|&(_, &part)| !only_inside || part == INSIDE) {
            if graph.weights().is_none() {
                total.add(scoring.unit_edges(graph, parts, u) / 2.0);
                continue;
            }
            for (v, weight) in graph.neighbors(u).take_while(|&(v, _)| v < u) {
                total.add(scoring.edge(part, parts[v], weight));
            }
        }
        total.get()
    }

    pub(crate) fn score(self, graph: &Csr, parts: &[u32]) -> f64 {
        let size = if self == Self::DensestSubgraph { set_size(parts) } else { 1 };
        self.total(graph, parts) / size.max(1) as f64
    }

    /// Returns what moving `node` to `target` adds to [`Self::total`]. It is computed from the
    /// node's edges, without any cached gain.
    pub(crate) fn change(self, graph: &Csr, parts: &[u32], node: usize, target: u32) -> f64 {
        let scoring = self.scoring();
        let change = |(v, weight): (usize, f64)| {
            scoring.edge(target, parts[v], weight) - scoring.edge(parts[node], parts[v], weight)
        };
        Sum::of(graph.neighbors(node).map(change))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

pub(crate) fn set_size(parts: &[u32]) -> usize {
    parts.iter().filter(|&&part| part == INSIDE).count()
}
