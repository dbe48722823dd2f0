//! The flow bound of a two-part problem. The limits are dualised by Lagrangian relaxation, and the
//! remaining problem is bounded by one minimum cut.

mod lagrangian;
mod line_search;
mod roof;

use std::sync::Arc;

use ordered_float::OrderedFloat;

use self::lagrangian::{DualSolution, Lagrangian};
use super::{
    counting,
    goal::Goal,
    incumbent::Incumbent,
    relaxation::{Boxed, Relaxation, RelaxationSpec, fixed_size},
    restriction::Restriction,
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Model, Problem},
    solve::{quadratic::Quadratic, run::Meter},
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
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
    supports: Quadratic::can_express,
    useful_work,
    can_branch: |_| true,
    memory: |model| fixed_size(50 * model.graph.size() + 200 * model.nodes.len()),
    new: |incumbent| Box::new(Flow::new(&incumbent.control.model)),
};

/// A search over the multipliers takes the work of about this many passes over the graph.
const PASSES: f64 = 160.0;

/// Up to this many nodes, branching can finish even if the flow bound itself is trivial.
const ENUMERABLE_NODES: usize = 20;

/// The largest number of Dinkelbach iterations. A few are enough to reach the LP's density.
const DENSITY_ROUNDS: usize = 8;

/// A Dinkelbach iteration may be inexact by this fraction of its bound, because the next one
/// corrects it.
const DENSITY_SLACK: f64 = 0.03;

/// The Dinkelbach iteration ends when the density rises by less than this fraction.
const DENSITY_PRECISION: f64 = 2e-6;

/// After variable fixing, the bound is computed again if at least one variable in this many was
/// fixed.
const FIXED_ONE_IN: usize = 20;

fn useful_work(model: &Model) -> Option<f64> {
    // If no rule ties nodes to parts, the LP sets every variable to ½ and its bound is trivial.
    let is_informative = model.problem.is_set() || model.rules.anchor_nodes() || model.nodes.len() <= ENUMERABLE_NODES;
    is_informative.then(|| PASSES * (model.graph.size() + 100) as f64)
}

struct Flow<'a> {
    problem: Arc<Restriction<'a>>,
    /// A branching decision that has not been applied yet. Until it is, both children share their
    /// parent's problem.
    decision: Option<(usize, bool)>,
    is_root: bool,
    bound: f64,
    /// The last multiplier of each limit, per unit of edge weight, for warm starts.
    multipliers: Option<Vec<f64>>,
    /// The result of the last search over the multipliers, and the [`Goal::key`] of the function
    /// that it bounded.
    relaxed: Option<(DualSolution, (f64, f64))>,
}

impl<'a> Flow<'a> {
    fn new(model: &Model<'a>) -> Self {
        let problem = Arc::new(Restriction::whole(model));
        Self { problem, decision: None, is_root: true, bound: f64::INFINITY, multipliers: None, relaxed: None }
    }

    fn relax(&mut self, goal: &Goal, slack: f64, meter: &mut Meter) -> DualSolution {
        let scaled = |multipliers: &[f64], factor: f64| {
            multipliers.iter().map(|multiplier| multiplier * factor).collect::<Vec<_>>()
        };
        let warm = self.multipliers.as_ref().map(|multipliers| scaled(multipliers, goal.scale));
        meter.spend(300 + 8 * goal.function.graph.size());
        let relaxed = Lagrangian::new(&goal.function).relax(warm.as_deref(), goal.needed, slack, meter);
        self.multipliers = Some(scaled(&relaxed.multipliers, goal.scale.recip()));
        self.bound = self.bound.min(goal.score_bound(relaxed.bound));
        relaxed
    }

    /// Offers the LP's solutions to the incumbent. At the root they are repaired first. Deeper in
    /// the tree that would cost too much, so only feasible improvements are offered.
    fn offer_solutions(&self, goal: &Goal, relaxed: &DualSolution, incumbent: &mut Incumbent, meter: &mut Meter) {
        let model = incumbent.control.model;
        let function = &goal.function;
        for sides in &relaxed.solutions {
            let present = function.read(&incumbent.best.parts);
            let sides: Vec<bool> = sides.iter().zip(present).map(|(side, now)| side.unwrap_or(now)).collect();
            if self.is_root {
                incumbent.offer_repaired(self.problem.assignment(&model, &sides), meter);
            } else if function.admits(&sides) && function.value(&sides) >= goal.needed {
                incumbent.offer(&self.problem.assignment(&model, &sides), meter);
            }
        }
    }

    /// Bounds a density by Dinkelbach's iteration. The next target is the density of the new
    /// incumbent if that has improved enough, and otherwise an estimate of the LP's own density.
    fn bound_density(&mut self, incumbent: &mut Incumbent, meter: &mut Meter) {
        let model = incumbent.control.model;
        let problem = self.problem.clone();
        let mut goal = Goal::to_beat(incumbent, &problem.quadratic);
        let mut density = incumbent.score();
        for _ in 0..DENSITY_ROUNDS {
            let relaxed = self.relax(&goal, DENSITY_SLACK, meter);
            let before = incumbent.score();
            if relaxed.bound < goal.needed || !meter.is_running() {
                return;
            }
            self.offer_solutions(&goal, &relaxed, incumbent, meter);
            let members = |sides: &Vec<Option<bool>>| sides.iter().filter(|&&side| side != Some(false)).count();
            let size = problem.quadratic.ones + relaxed.solutions.iter().map(members).max().unwrap_or(0);
            let step = relaxed.bound / goal.scale / size.max(1) as f64;
            if incumbent.score() > before && incumbent.score() > density + step / 2.0 {
                (goal, density) = (Goal::to_beat(incumbent, &problem.quadratic), incumbent.score());
            } else if step > DENSITY_PRECISION * density {
                density += step;
                goal = Goal::denser_than(&model, &problem.quadratic, density);
            } else {
                return;
            }
        }
    }
}

impl<'a> Relaxation<'a> for Flow<'a> {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, aim: Aim, meter: &mut Meter) -> Status {
        if let Some((variable, side)) = self.decision.take() {
            self.problem = Arc::new(self.problem.fix_one(variable, side));
        }
        let model = incumbent.control.model;
        let problem = self.problem.clone();
        if problem.quadratic.len() == 0 {
            incumbent.offer(&problem.assignment(&model, &[]), meter);
        }
        if problem.quadratic.len() == 0 || problem.is_infeasible() {
            self.bound = f64::NEG_INFINITY;
            return Status::Finished;
        }
        let goal = Goal::to_beat(incumbent, &problem.quadratic);
        let mut bound = counting::of_quadratic(&goal.function);
        self.bound = self.bound.min(goal.score_bound(bound));
        if bound >= goal.needed && aim == Aim::Bound && model.problem == Problem::DensestSubgraph {
            self.bound_density(incumbent, meter);
        } else if bound >= goal.needed {
            let relaxed = self.relax(&goal, 0.0, meter);
            bound = relaxed.bound;
            if bound >= goal.needed {
                self.offer_solutions(&goal, &relaxed, incumbent, meter);
            }
            self.relaxed = Some((relaxed, goal.key()));
        }
        if bound < goal.needed {
            self.bound = f64::NEG_INFINITY;
        }
        if meter.is_running() { Status::Finished } else { Status::Interrupted }
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.bound, BoundKind::Flow)
    }

    fn fix_variables(&mut self, incumbent: &Incumbent<'_, 'a>, meter: &mut Meter) -> bool {
        let Some((relaxed, key)) = self.relaxed.as_ref().filter(|(relaxed, _)| relaxed.bound.is_finite()) else {
            return false;
        };
        let goal = Goal::to_beat(incumbent, &self.problem.quadratic);
        // An incumbent with another density or size changes the function, so the multipliers must
        // be searched again.
        if *key != goal.key() {
            return true;
        }
        let forced = Lagrangian::new(&goal.function).forced_sides(relaxed, goal.needed, meter);
        let is_worthwhile = forced.iter().flatten().count() * FIXED_ONE_IN >= forced.len();
        if is_worthwhile {
            (self.problem, self.relaxed, self.is_root) = (Arc::new(self.problem.fix(&forced)), None, false);
        }
        is_worthwhile
    }

    /// Branches on the fractional variable with the largest weighted degree.
    fn branch(&mut self, _: &Incumbent<'_, 'a>) -> Option<Vec<Boxed<'a>>> {
        let solutions = self.relaxed.as_ref().map_or(&[][..], |(relaxed, _)| &relaxed.solutions);
        let quadratic = &self.problem.quadratic;
        let rank = |&variable: &usize| {
            let mut sides = solutions.iter().map(|sides| sides[variable]);
            let first = sides.next().flatten();
            let is_fractional = first.is_none() || sides.any(|side| side != first);
            (is_fractional, OrderedFloat(quadratic.terms(variable).map(|term| term.1.abs()).sum::<f64>()))
        };
        let variable = (0..quadratic.len()).max_by_key(rank)?;
        let child = |side| -> Boxed<'a> {
            let problem = self.problem.clone();
            let multipliers = self.multipliers.clone();
            let decision = Some((variable, side));
            Box::new(Self { problem, decision, is_root: false, bound: self.bound, multipliers, relaxed: None })
        };
        Some([false, true].map(child).into())
    }

    fn bytes(&self) -> usize {
        self.problem.bytes() / 2
    }
}
