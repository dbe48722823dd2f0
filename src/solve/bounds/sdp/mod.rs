//! Semidefinite relaxations, solved at low rank by the Burer–Monteiro method, and their row in the
//! table of relaxations.

pub(in crate::solve) mod certificate;
mod converge;
pub(in crate::solve) mod edge_program;
mod embedding;
mod halving;
mod hyperplanes;
mod many_parts;
mod part_vectors;
pub(in crate::solve) mod rounding;
mod solve;
#[cfg(test)]
mod tests;
mod two_sided;

use self::solve::Solved;
pub(in crate::solve) use self::solve::{Variant, has_many_parts, solve};
use super::{
    incumbent::Incumbent,
    relaxation::{Relaxation, RelaxationSpec, fixed_size},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Model, Problem},
    solve::{
        adopt::align,
        run::{Meter, Random},
    },
};

pub(super) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[
        Problem::DensestSubgraph,
        Problem::Densify,
        Problem::VertexCover,
        Problem::MaxCut,
        Problem::MaxUncut,
        Problem::MinCut,
        Problem::MaxAgree,
    ],
    knows_cut_cost: false,
    // Each rule is either dualised or left out, and leaving one out only loosens the bound.
    supports: |_| true,
    useful_work,
    can_branch: |_| false,
    memory: |model| fixed_size(memory(model)),
    new: |Incumbent { control, .. }| {
        Box::new(Sdp { model: control.model, solved: None, random: control.random(usize::MAX - 2) })
    },
};

/// An SDP takes the work of about this many passes over the graph to give a useful bound.
const PASSES: f64 = 3000.0;

/// An upper estimate of the bytes that one SDP takes, with its certificate.
pub(in crate::solve) fn memory(model: &Model) -> usize {
    let per_arc = if has_many_parts(model) { 44 } else { 20 };
    per_arc * model.graph.size() + 640 * model.nodes.len() + certificate::dense_bytes(model.nodes.len())
}

fn useful_work(model: &Model) -> Option<f64> {
    let is_useful = match model.problem {
        Problem::Densify | Problem::VertexCover | Problem::MaxCut | Problem::MaxUncut | Problem::MaxAgree => true,
        // The LPs are stronger on a minimum cut, and the bound on a density would have to assume
        // the smallest possible set.
        Problem::MinCut | Problem::DensestSubgraph => false,
    };
    is_useful.then(|| PASSES * (model.graph.size() + 100) as f64)
}

struct Sdp<'a> {
    model: Model<'a>,
    /// The solution with the tightest bound so far.
    solved: Option<Solved<'a>>,
    random: Random,
}

impl<'a> Relaxation<'a> for Sdp<'a> {
    /// Solves the SDP from scratch. Each call gets twice the work of the previous one, so
    /// restarting at most doubles the total work.
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, _: Aim, meter: &mut Meter) -> Status {
        let solved = solve(incumbent.control, Variant::default(), meter, &mut self.random);
        let status = if solved.reached_precision() { Status::Finished } else { Status::Interrupted };
        if solved.bound().score <= self.bound().score {
            self.solved = Some(solved);
        }
        status
    }

    fn bound(&self) -> Bound {
        self.solved.as_ref().map_or(Bound::certain(f64::INFINITY, BoundKind::Sdp), Solved::bound)
    }

    fn expected_limit(&self) -> f64 {
        self.solved.as_ref().map_or(f64::NEG_INFINITY, Solved::value)
    }

    fn suggest(&self, random: &mut Random) -> Option<Vec<u32>> {
        let mut parts = self.solved.as_ref()?.round(0, random);
        align(&self.model, &mut parts);
        Some(parts)
    }

    fn bytes(&self) -> usize {
        300 * self.model.nodes.len() + 4 * self.model.graph.size()
    }
}
