//! A bound on the score, together with the kind of argument that proves it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// An upper bound on the score, which already allows for its own rounding errors. It is stored in
/// checkpoints, so its serialised form must stay readable.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Bound {
    pub(crate) score: f64,
    pub(crate) kind: BoundKind,
    /// Whether the bound rests on an eigenvalue bound from the Lanczos iteration, which is false
    /// with a tiny probability.
    pub(crate) is_probabilistic: bool,
}

impl Bound {
    pub(crate) fn certain(score: f64, kind: BoundKind) -> Self {
        Self { score, kind, is_probabilistic: false }
    }

    /// Applies `change` to the score, for example to convert its units or to add a margin.
    pub(crate) fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        Self { score: change(self.score), ..self }
    }

    /// Replaces this bound by `other` if that is lower. Of two equal bounds, a certain one is
    /// preferred to a probabilistic one.
    pub(crate) fn tighten(&mut self, other: Self) {
        if (other.score, other.is_probabilistic) < (self.score, self.is_probabilistic) {
            *self = other;
        }
    }
}

/// The argument behind a bound. Later releases may add values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundKind {
    /// The start, plus the most that the budget's best nodes could gain.
    Counting,
    /// A minimum cut, with a price on each limit.
    Flow,
    /// The linear program that spreads each node over the parts.
    SimplexLp,
    /// The linear program on edges, with cycle inequalities.
    CycleLp,
    /// A semidefinite program.
    Sdp,
    /// A semidefinite program with triangle inequalities.
    TriangleSdp,
    /// The second level of the sum-of-squares hierarchy.
    SumOfSquares,
    /// A search tree over one of the others.
    BranchAndBound,
    /// Many trees that are each too heavy for one part, packed into the edge weights.
    TreePacking,
}
