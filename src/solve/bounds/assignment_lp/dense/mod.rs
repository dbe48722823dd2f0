//! The dense layout of the assignment LP, which stores a dual for every edge and part. It supports
//! hyperedges, distances, reduced-cost fixing and branching.

mod certificate;
mod domains;
mod estimate;
mod iteration;
mod kernel;
mod layers;
mod nets;
mod rows;
pub(super) mod state;
mod terms;
mod transport;

use ordered_float::OrderedFloat;

use self::{
    domains::Domains,
    iteration::Iteration,
    layers::{MAX_WIDTH, group_ranges, padded, pin_count},
    state::DenseLp,
};
use super::{
    layout::{AssignmentLp, is_useful},
    shares::Shares,
};
use crate::{
    problem::{Bound, BoundKind, Budget, Distances, Model, Problem},
    solve::{
        bounds::{
            incumbent::Incumbent,
            knapsacks::rounded_rows,
            progress::Progress,
            relaxation::{Boxed, Relaxation, RelaxationSpec, fixed_size},
            stopping::{Aim, Status},
        },
        numerics::pdhg,
        run::{Meter, Random, Tangent},
    },
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
    // These problems score an edge only by the distance between its ends' parts. The bound relies on
    // that, and so does the branching, which treats parts that neither the rules nor the distances
    // tell apart as interchangeable.
    problems: &[Problem::MaxCut, Problem::MaxUncut, Problem::MinCut, Problem::MaxAgree],
    knows_cut_cost: true,
    supports: fits,
    useful_work: |model| is_useful(model).then(|| USEFUL_WORK_PER_LANE * (lanes(model) + 2000) as f64),
    can_branch: |model| lanes(model) <= MAX_BRANCHING_LANES,
    memory: |model| fixed_size(memory(model)),
    new: |incumbent| Box::new(DenseLp::new(incumbent.control.model, &incumbent.best.parts)),
};

/// The largest number of lanes, over all nodes, edges and pins. Each takes up to [`BYTES_PER_LANE`]
/// bytes.
const MAX_LANES: usize = 16 << 20;
const BYTES_PER_LANE: usize = 16;

/// Up to this many lanes, this layout is faster than the others.
const MAX_QUICK_LANES: usize = 4 << 20;

/// Larger models are not branched on, because each open subproblem keeps a copy of all lanes.
const MAX_BRANCHING_LANES: usize = 1 << 20;

/// The work of about a hundred iterations, which is enough for rough multipliers.
const USEFUL_WORK_PER_LANE: f64 = 40.0;

/// After variable fixing, the LP is solved again if at least one choice in this many was removed.
const BANNED_ONE_IN: usize = 5;

pub(super) fn lanes(model: &Model) -> usize {
    let width = padded(model.part_count);
    let edges = model.graph.edge_count();
    let in_layers: usize = group_ranges(model).map(|groups| padded(groups.len())).sum();
    let in_plans = if matches!(model.distances, Distances::Matrix(_)) { (model.part_count + 2) * width } else { 0 };
    (edges + pin_count(model)) * in_layers + edges * in_plans + 3 * model.nodes.len() * in_layers.max(width)
}

pub(super) fn fits(model: &Model) -> bool {
    model.part_count <= MAX_WIDTH && lanes(model) <= MAX_LANES
}

pub(in crate::solve::bounds) fn is_quick(model: &Model) -> bool {
    fits(model) && lanes(model) <= MAX_QUICK_LANES
}

pub(super) fn memory(model: &Model) -> usize {
    BYTES_PER_LANE * lanes(model) + 30 * model.graph.edge_count()
}

impl<'a> DenseLp<'a> {
    /// Returns a subproblem whose domains `narrow` has reduced.
    fn with_domains(&self, narrow: impl FnOnce(&mut Domains)) -> Boxed<'a> {
        let mut child = Self { is_stale: true, progress: self.progress.inherited(), ..self.clone() };
        narrow(&mut child.domains);
        Box::new(child)
    }
}

impl<'a> AssignmentLp<'a> for DenseLp<'a> {
    fn round(&mut self, incumbent: &Incumbent, aim: Aim, meter: &mut Meter) {
        let iterations = self.progress.next_iterations(aim);
        let pool = incumbent.pool(aim);
        let mut weight = self.weight;
        meter.spend(3 * self.pass_work());
        let mut iteration = Iteration::new(self, pool.map_or(1, |pool| pool.current_num_threads()));
        pdhg::run(&mut iteration, iterations, &mut weight, pool, meter);
        iteration.finish();
        self.weight = weight;
        let bound = self.certify().bound;
        let estimate = self.estimate();
        self.progress.record(bound, estimate);
        tracing::trace!(bound, estimate, ?weight, price = self.multipliers[0], "simplex round");
    }

    fn shares(&self) -> Shares {
        let own = |node: usize| {
            (0..).zip(&self.shares[node * self.width..][..self.width]).map(|(part, &share)| (part, share.into()))
        };
        Shares::new(&self.heaviest_parts(), own)
    }
}

impl<'a> Relaxation<'a> for DenseLp<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        if std::mem::take(&mut self.is_stale) {
            meter.spend(3 * self.pass_work());
            if !self.domains.propagate(&self.model, &self.rows) {
                return self.progress.close();
            }
            self.apply_domains();
        }
        if self.domains.open_nodes().next().is_none() {
            incumbent.offer(&self.heaviest_parts(), meter);
            return self.progress.close();
        }
        while meter.is_running() {
            self.round(incumbent, aim, meter);
            if self.progress.is_enough(aim, incumbent.cutoff(), self.unit) {
                if aim == Aim::Proof && !incumbent.prunes(self.progress.bound()) {
                    incumbent.offer(&self.heaviest_parts(), meter);
                }
                return Status::Finished;
            }
        }
        Status::Interrupted
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.progress.bound(), BoundKind::SimplexLp)
    }

    fn suggest(&self, _: &mut Random) -> Option<Vec<u32>> {
        Some(self.heaviest_parts())
    }

    fn tangent(&self) -> Option<Tangent> {
        let slopes = [Budget::MOVES_ROW, Budget::COST_ROW].map(|row| self.multipliers[row]);
        Some(Tangent { budget: self.model.rules.budget, bound: self.certify().bound, slopes })
    }

    fn change_budget(&mut self, budget: Budget) -> bool {
        let is_alike = budget.is_of_kind(self.model.rules.budget);
        if is_alike {
            self.model = self.model.with_budget(budget);
            (self.rows, self.progress) = (rounded_rows(&self.model).into(), Progress::default());
        }
        is_alike
    }

    fn fix_variables(&mut self, incumbent: &Incumbent<'_, 'a>, meter: &mut Meter) -> bool {
        meter.spend(self.pass_work());
        let certificate = self.certify();
        let before = self.domains.choices();
        if incumbent.prunes(certificate.bound) {
            self.progress.close();
            return true;
        }
        for (node, costs) in certificate.reduced_costs.chunks_exact(self.width).enumerate() {
            for (part, cost) in (0..).zip(costs).filter(|(_, cost)| cost.is_finite()) {
                if incumbent.prunes(certificate.bound - cost) {
                    self.domains.ban(&self.model, node, part);
                }
            }
        }
        let after = self.domains.choices();
        self.is_stale = after < before;
        self.is_stale && (before - after) * BANNED_ONE_IN >= before
    }

    /// Branches on the node whose largest share is furthest from 1, weighted by the node's weighted
    /// degree. One child fixes the node in that part, and the other bans the part's orbit.
    fn branch(&mut self, _: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let model = self.model;
        let mut importance = vec![self.unit; self.model.nodes.len()];
        for (link, pull) in self.links.iter().zip(&self.pulls) {
            link.ends.iter().for_each(|&end| importance[end as usize] += pull.abs() * self.largest_distance);
        }
        for (pins, weight) in self.hyperedges() {
            pins.iter().for_each(|&pin| importance[pin as usize] += weight * self.largest_distance);
        }
        let fractionality = |&node: &usize| OrderedFloat(importance[node] * (1.001 - f64::from(self.heaviest(node).1)));
        let node = self.domains.open_nodes().max_by_key(fractionality)?;
        let part = self.heaviest(node).0;
        let orbit = self.domains.orbit(&model, part);
        Some(vec![
            self.with_domains(|domains| orbit.iter().for_each(|&part| domains.ban(&model, node, part))),
            self.with_domains(|domains| domains.fix(&model, node, part)),
        ])
    }

    fn bytes(&self) -> usize {
        self.domains.bytes() + 16 * self.shares.len() + 4 * self.dual_count() + 24 * self.links.len() + 300
    }
}
