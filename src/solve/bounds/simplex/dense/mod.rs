//! The simplex LP with a dual for every edge and part, and branching on it.

mod certificate;
mod domains;
mod iteration;
mod kernel;
mod rows;

use std::sync::Arc;

use ordered_float::OrderedFloat;

use self::{domains::Domains, iteration::Iteration, kernel::Link, rows::RowTerms};
use super::{HEAVIEST_SCALE, Shares, SimplexLp, is_useful, term};
use crate::{
    problem::{Bound, BoundKind, Budget, Model, Row, Sum},
    solve::{
        Meter, Random,
        bounds::{Aim, Boxed, Entry, Incumbent, Relaxation, Status, Tangent, progress::Progress},
        pdhg::{self, PrimalWeight, narrow},
    },
};

pub(in crate::solve::bounds) const ENTRY: Entry = Entry {
    applies: |model| !model.problem.is_set() && fits(model),
    useful_work: |model| is_useful(model).then(|| USEFUL_WORK_A_LANE * (lanes(model) + 2000) as f64),
    can_branch: |model| lanes(model) <= MAX_BRANCHING_LANES,
    new: |incumbent| Box::new(DenseLp::new(incumbent.control.model, &incumbent.best.parts)),
};

const MAX_WIDTH: usize = 64;

/// The most lanes of nodes and edges together, at up to [`BYTES_A_LANE`] each.
const MAX_LANES: usize = 16 << 20;
const BYTES_A_LANE: usize = 16;

/// Each open subproblem of a tree holds all its lanes.
const MAX_BRANCHING_LANES: usize = 1 << 20;

/// About a hundred iterations, which set the prices roughly.
const USEFUL_WORK_A_LANE: f64 = 40.0;

/// The cost of a part that a node may not enter.
const BANNED: f32 = 1e22;

/// Bounding again is worth it when one choice in this many has been banned.
const BANNED_ONE_IN: usize = 5;

fn width(model: &Model) -> usize {
    model.part_count.next_power_of_two().max(4)
}

pub(super) fn lanes(model: &Model) -> usize {
    (model.graph.edge_count() + 3 * model.nodes.len()) * width(model)
}

pub(super) fn fits(model: &Model) -> bool {
    model.part_count <= MAX_WIDTH && lanes(model) <= MAX_LANES
}

pub(super) fn memory(model: &Model) -> usize {
    BYTES_A_LANE * lanes(model) + 30 * model.graph.edge_count()
}

#[derive(Clone)]
pub(super) struct DenseLp<'a> {
    model: Model<'a>,
    rows: Arc<[Row]>,
    terms: Arc<RowTerms>,
    /// The weight that the solver sees as 1.
    unit: f64,
    /// The lanes of each node and link.
    width: usize,
    domains: Domains,
    /// Whether the domains have narrowed since the links and costs were made.
    is_stale: bool,
    /// The score is `constant`, less each node's cost in its part, less the links' losses.
    constant: f64,
    exact_costs: Vec<f64>,
    costs: Vec<f32>,
    links: Vec<Link>,
    pulls: Vec<f64>,
    /// Times ε, covers the rounding errors in the constant and in one cost of each node.
    noise: f64,
    shares: Vec<f32>,
    duals: Vec<f32>,
    multipliers: Vec<f64>,
    weight: PrimalWeight,
    progress: Progress,
}

impl<'a> DenseLp<'a> {
    pub(super) fn new(model: Model<'a>, start: &[u32]) -> Self {
        let model = model.linearised();
        let (rows, width, unit): (Arc<[Row]>, _, _) =
            (model.rows().into(), width(&model), model.graph.typical_weight());
        let scoring = model.problem.scoring();
        let mut constant = Sum::default();
        let mut links = Vec::new();
        let mut pulls = Vec::new();
        for (u, v, weight) in model.graph.edges().filter(|edge| edge.2 != 0.0) {
            let pull = scoring.attraction(0) * weight;
            let strength = narrow(term::dual_range(pull).1 / unit).max(1e-20);
            let scale = (pull.abs() / unit).clamp(1e-20, HEAVIEST_SCALE) as f32;
            links.push(Link {
                ends: [u as u32, v as u32],
                strength: strength.copysign(pull as f32),
                step: scale / 2.0 / strength,
            });
            pulls.push(pull);
            constant.add(scoring.ideal(weight));
        }
        let mut shares = vec![0.0; start.len() * width];
        start.iter().enumerate().for_each(|(node, &part)| shares[node * width + part as usize] = 1.0);
        let mut lp = Self {
            terms: Arc::new(RowTerms::new(&model, &rows, width)),
            domains: Domains::new(&model),
            is_stale: false,
            constant: constant.get(),
            exact_costs: vec![0.0; shares.len()],
            costs: Vec::new(),
            noise: 2.0 * constant.get().abs(),
            duals: vec![0.0; links.len() * width],
            multipliers: vec![0.0; rows.len()],
            weight: PrimalWeight::default(),
            progress: Progress::default(),
            model,
            rows,
            unit,
            width,
            links,
            pulls,
            shares,
        };
        lp.apply_domains();
        lp
    }

    /// Bans the lanes that the domains do, and turns each link with a fixed end into costs of the other end.
    fn apply_domains(&mut self) {
        let model = &self.model;
        let width = self.width;
        let mut kept = 0;
        for index in 0..self.links.len() {
            let [first, second] = self.links[index].ends.map(|end| end as usize);
            let pull = self.pulls[index];
            let fixed = [(first, second), (second, first)].into_iter().find(|ends| self.domains.is_fixed(ends.0));
            let Some((part, other)) =
                fixed.and_then(|(fixed, other)| Some((self.domains.parts(model, fixed).next()?, other)))
            else {
                (self.links[kept], self.pulls[kept]) = (self.links[index], pull);
                self.duals.copy_within(index * width..(index + 1) * width, kept * width);
                kept += 1;
                continue;
            };
            let costs = (0..).zip(&mut self.exact_costs[other * width..][..width]);
            costs.filter(|&(lane, _)| (lane == part) != (pull > 0.0)).for_each(|(_, cost)| *cost += pull.abs());
            self.noise += (model.graph.degree(other) + 8) as f64 * pull.abs();
        }
        self.links.truncate(kept);
        self.pulls.truncate(kept);
        self.duals.truncate(kept * width);
        for (node, costs) in self.exact_costs.chunks_exact_mut(width).enumerate() {
            let is_banned = |lane: u32| lane as usize >= model.part_count || !self.domains.allows(model, node, lane);
            (0..).zip(costs).filter(|&(lane, _)| is_banned(lane)).for_each(|(_, cost)| *cost = f64::INFINITY);
        }
        self.costs = self.exact_costs.iter().map(|cost| narrow(cost / self.unit).min(BANNED)).collect();
    }

    /// The allowed part in which `node` has most, and that share.
    fn heaviest(&self, node: usize) -> (u32, f32) {
        let share = |part: u32| (part, self.shares[node * self.width + part as usize]);
        self.domains.parts(&self.model, node).map(share).max_by_key(|entry| OrderedFloat(entry.1)).unwrap_or_default()
    }

    fn heaviest_parts(&self) -> Vec<u32> {
        (0..self.model.nodes.len()).map(|node| self.heaviest(node).0).collect()
    }

    /// The work of a pass over all lanes in `f64`.
    fn pass_work(&self) -> usize {
        200 + self.duals.len() + 3 * self.shares.len()
    }

    fn with_domains(&self, narrow: impl FnOnce(&mut Domains)) -> Boxed<'a> {
        let mut child = Self { is_stale: true, progress: self.progress.inherited(), ..self.clone() };
        narrow(&mut child.domains);
        Box::new(child)
    }
}

impl<'a> SimplexLp<'a> for DenseLp<'a> {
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
            (self.rows, self.progress) = (self.model.rows().into(), Progress::default());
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

    /// Branches on the share that is most in doubt, among nodes with much weight at stake.
    fn branch(&mut self, _: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let model = self.model;
        let mut stakes = vec![self.unit; self.model.nodes.len()];
        for (link, pull) in self.links.iter().zip(&self.pulls) {
            link.ends.iter().for_each(|&end| stakes[end as usize] += pull.abs());
        }

        let doubt = |&node: &usize| OrderedFloat(stakes[node] * (1.001 - f64::from(self.heaviest(node).1)));
        let node = self.domains.open_nodes().max_by_key(doubt)?;
        let part = self.heaviest(node).0;
        let orbit = self.domains.orbit(&model, part);
        Some(vec![
            self.with_domains(|domains| orbit.iter().for_each(|&part| domains.ban(&model, node, part))),
            self.with_domains(|domains| domains.fix(&model, node, part)),
        ])
    }

    fn bytes(&self) -> usize {
        self.domains.bytes() + 16 * self.shares.len() + 4 * self.duals.len() + 24 * self.links.len() + 300
    }
}
