//! Branch and bound for two parts.
//!
//! Each subproblem is bounded by flow, and by the SDP where that is tighter. Variables that cannot differ in a better
//! answer are fixed before any branching.

use std::{cmp::Ordering, collections::BinaryHeap};

use super::{
    Answer, Control, Meter, Random,
    bounds::{Goal, Lagrangian, Relaxed, cheap},
    quadratic::Quadratic,
    sdp,
};

/// Beyond this many bytes of open subproblems the search goes depth first, which needs no more.
const MAX_QUEUE_BYTES: usize = 64 << 20;

/// The most variables for which an SDP at each subproblem can pay.
const MAX_SDP_VARIABLES: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Resolve {
    /// Branch until the meter runs out.
    Always,
    /// Branch only if few variables or a small gap are left, so that a proof is in reach.
    IfPromising,
}

/// Tightens the control's bound and improves `best`, until they meet or the meter runs out.
pub(super) fn prove(control: &Control, best: &mut Answer, resolve: Resolve, meter: &mut Meter, random: &mut Random) {
    while meter.spend(10 * control.model.graph.size()) {
        let goal = Goal::to_beat(control, best);
        let mut tree = Tree { control, goal, background: best.parts.to_vec(), best, uses_sdp: true, random };
        if tree.explore(resolve, meter) != Ending::NewGoal {
            return;
        }
    }
}

#[derive(PartialEq)]
enum Ending {
    Done,
    /// A denser set was found, which changes the function.
    NewGoal,
}

/// The root's variables, some of them fixed.
struct Subproblem {
    bound: f64,
    fixed: Vec<Option<bool>>,
    prices: Vec<f64>,
}

impl Ord for Subproblem {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Subproblem {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Subproblem {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Subproblem {}

/// A subproblem that may still hold a better answer, with all that could be fixed.
struct Reduced {
    quadratic: Quadratic<'static>,
    relaxed: Relaxed,
}

struct Tree<'t, 'a> {
    control: &'t Control<'a>,
    goal: Goal<'a>,
    /// An assignment that agrees with every variable fixed in the subproblem at hand.
    background: Vec<u32>,
    best: &'t mut Answer,
    /// Cleared when the SDP turns out no tighter than the flow.
    uses_sdp: bool,
    random: &'t mut Random,
}

impl Tree<'_, '_> {
    fn explore(&mut self, resolve: Resolve, meter: &mut Meter) -> Ending {
        let whole = self.goal.quadratic.restrict(&vec![None; self.goal.quadratic.len()]);
        let reduced = self.reduce(whole, f64::INFINITY, None, meter);
        self.report(reduced.as_ref().map(|root| root.relaxed.bound));
        if !self.goal.raise(self.best) {
            return Ending::NewGoal;
        }
        let Some(Reduced { quadratic: root, relaxed }) = reduced else { return Ending::Done };
        let gap = crate::problem::gap(self.best.standing.score, self.goal.score_bound(relaxed.bound));
        if resolve == Resolve::IfPromising && root.len() > 80 && gap > 0.01 {
            return Ending::Done;
        }
        let first = Subproblem { bound: relaxed.bound, fixed: vec![None; root.len()], prices: relaxed.prices };
        let (mut queue, mut dive) = (BinaryHeap::from([first]), Vec::new());
        while meter.spend(500 + 4 * root.graph.size())
            && let Some(subproblem) = dive.pop().or_else(|| queue.pop())
        {
            let children = self.branch(&root, subproblem, meter);
            if queue.len() * (root.len() + 100) < MAX_QUEUE_BYTES && dive.is_empty() {
                queue.extend(children);
            } else {
                dive.extend(children);
            }
            if self.control.is_timed() {
                self.best.keep_better(self.control.best());
            }
            self.report(queue.peek().into_iter().chain(&dive).max().map(|open| open.bound));
            if !self.goal.raise(self.best) {
                return Ending::NewGoal;
            }
            if dive.is_empty() && queue.peek().is_none_or(|open| open.bound < self.goal.needed) {
                self.report(None);
                break;
            }
        }
        Ending::Done
    }

    /// Passes on the highest bound among the open subproblems; `None` when there are none.
    ///
    /// A better answer in a closed one has been offered, so the best answer's score counts too.
    fn report(&self, open: Option<f64>) {
        let standing = self.best.standing;
        let closed = if standing.overload == 0.0 { Some(standing.score) } else { None };
        if open.is_some() || closed.is_some() {
            let bound = self.goal.score_bound(open.unwrap_or(f64::NEG_INFINITY));
            self.control.tighten(bound.max(closed.unwrap_or(bound)));
        }
    }

    fn branch(&mut self, root: &Quadratic, subproblem: Subproblem, meter: &mut Meter) -> Vec<Subproblem> {
        let Subproblem { bound, fixed, prices } = subproblem;
        if bound < self.goal.needed {
            return Vec::new();
        }
        let restricted = self.fix(root, &fixed);
        let Some(Reduced { quadratic, relaxed }) = self.reduce(restricted, bound, Some(prices), meter) else {
            return Vec::new();
        };
        let position = |node: &u32| root.nodes.partition_point(|other| other < node);
        let mut fixed: Vec<_> = root.read(&self.background).into_iter().map(Some).collect();
        quadratic.nodes.iter().for_each(|node| fixed[position(node)] = None);
        let pivot = position(&quadratic.nodes[pivot(&quadratic, &relaxed)]);
        let child = |side| {
            fixed[pivot] = Some(side);
            Subproblem { bound: relaxed.bound, fixed: fixed.clone(), prices: relaxed.prices.clone() }
        };
        [false, true].map(child).into()
    }

    /// Bounds and fixes in turn while that pays. `None` when no better answer is left in the subproblem.
    fn reduce(
        &mut self,
        mut quadratic: Quadratic<'static>,
        mut bound: f64,
        mut prices: Option<Vec<f64>>,
        meter: &mut Meter,
    ) -> Option<Reduced> {
        loop {
            if quadratic.limits.iter().any(|limit| limit.is_out_of_reach()) {
                return None;
            }
            if quadratic.len() == 0 {
                self.best.keep_better(self.control.offer(&self.background));
                return None;
            }
            let lagrangian = Lagrangian::new(&quadratic);
            let mut relaxed = lagrangian.relax(prices.as_deref(), self.goal.needed, 0.0, meter);
            relaxed.solutions.iter().for_each(|sides| self.try_solution(&quadratic, sides, meter));
            bound = bound.min(relaxed.bound).min(cheap::of_quadratic(&quadratic));
            if bound < self.goal.needed {
                return None;
            }
            let forced = if meter.is_running() && relaxed.bound.is_finite() {
                lagrangian.forced_sides(&relaxed, self.goal.needed, meter)
            } else {
                Vec::new()
            };
            if forced.iter().flatten().count() * 20 >= quadratic.len() {
                quadratic = self.fix(&quadratic, &forced);
                prices = Some(relaxed.prices);
                continue;
            }
            if self.uses_sdp && (12..=MAX_SDP_VARIABLES).contains(&quadratic.len()) {
                let sdp_bound = sdp::quick_bound(&quadratic, meter, self.random);
                self.uses_sdp = sdp_bound < relaxed.bound;
                bound = bound.min(sdp_bound);
            }
            relaxed.bound = bound;
            return (bound >= self.goal.needed).then_some(Reduced { quadratic, relaxed });
        }
    }

    fn fix(&mut self, quadratic: &Quadratic, fixed: &[Option<bool>]) -> Quadratic<'static> {
        for (&node, side) in quadratic.nodes.iter().zip(fixed) {
            if let &Some(side) = side {
                self.background[node as usize] = side.into();
            }
        }
        quadratic.restrict(fixed)
    }

    /// Offers a cut that happens to keep the limits and to reach the goal.
    fn try_solution(&mut self, quadratic: &Quadratic, sides: &[Option<bool>], meter: &mut Meter) {
        let sides: Vec<bool> = sides.iter().map(|side| side.unwrap_or(false)).collect();
        if quadratic.admits(&sides) && quadratic.value(&sides) >= self.goal.needed {
            meter.spend(2 * self.control.model.graph.size());
            self.best.keep_better(self.control.offer(&quadratic.write(&sides, &self.background)));
            self.goal.raise(self.best);
        }
    }
}

/// The variable to branch on: of those that are fractional in the LP, the one with the most weight at stake.
fn pivot(quadratic: &Quadratic, relaxed: &Relaxed) -> usize {
    let rank = |&variable: &usize| {
        let mut sides = relaxed.solutions.iter().map(|sides| sides[variable]);
        let first = sides.next().flatten();
        let is_fractional = first.is_none() || sides.any(|side| side != first);
        let at_stake: f64 = quadratic.terms(variable).map(|term| term.1.abs()).sum();
        (is_fractional, ordered_float::OrderedFloat(at_stake))
    };
    (0..quadratic.len()).max_by_key(rank).unwrap_or(0)
}
