//! Solves the LP with the solver that suits its size, and certifies how close the solution is to
//! the optimum.

use super::interior_point;
use crate::{
    problem::{Bound, BoundKind, Model, Sum},
    solve::{
        bounds::{
            assignment_lp::{self, shares::Shares},
            incumbent::Incumbent,
            stopping::Aim,
        },
        run::{Control, Meter},
    },
};

/// The LP counts as solved when its solution's cut and its certified bound differ by at most this
/// fraction.
const AGREEMENT: f64 = 1e-3;

/// PDHG continues until they differ by at most this fraction, if there is time.
const PRECISION: f64 = 2e-5;

/// A fractional solution within the budget, with its cut and a lower bound on the LP's optimum.
pub(super) struct Fractional {
    pub(super) shares: Shares,
    cut: f64,
    pub(super) least_cut: f64,
    /// An absolute tolerance, below which a difference is ignored however small the cut is.
    negligible: f64,
}

impl Fractional {
    /// Solves the LP and tightens the control's bound. Returns `None` if there was no time to
    /// start.
    pub(super) fn solve(control: &Control, meter: &mut Meter) -> Option<Self> {
        let model = &control.model;
        let solved = interior_point::suits(model).then(|| interior_point::solve(model, meter)).flatten();
        let mut best = solved.map(|(shares, bound)| Self::new(model, &shares, bound));
        if !best.as_ref().is_some_and(|best| best.is_within(PRECISION)) && meter.is_running() {
            let incumbent = Incumbent { control, best: control.offer(&model.homes())? };
            let mut lp = assignment_lp::new(&incumbent);
            while !best.as_ref().is_some_and(|best| best.is_within(PRECISION)) && meter.spend(10 * model.graph.size()) {
                lp.round(&incumbent, Aim::Bound, meter);
                let latest = Self::new(model, &lp.shares(), lp.bound().score);
                best = Some(match best {
                    Some(best) if best.cut < latest.cut => {
                        Self { least_cut: best.least_cut.max(latest.least_cut), ..best }
                    }
                    _ => Self { least_cut: best.map_or(0.0, |best| best.least_cut).max(latest.least_cut), ..latest },
                });
            }
        }
        best.inspect(|best| control.tighten(Bound::certain(-best.least_cut, BoundKind::SimplexLp)))
    }

    /// Scales `shares` towards the start until they satisfy the budget, which a solver's last
    /// iterate may violate slightly.
    fn new(model: &Model, shares: &Shares, bound: f64) -> Self {
        let homes = model.homes();
        let away = |node: usize| {
            shares.of(node).iter().filter(|entry| entry.0 != homes[node]).map(|entry| entry.1).sum::<f64>()
        };
        let used = Sum::of((0..homes.len()).map(away));
        let kept =
            model.rules.budget.moves.map_or(1.0, |moves| if used > moves as f64 { moves as f64 / used } else { 1.0 });
        let shares = Shares::new(&homes, |node| {
            let home = homes[node];
            let at_home = 1.0 - kept * away(node);
            let elsewhere = shares.of(node).iter().filter(move |entry| entry.0 != home);
            elsewhere.map(move |&(part, share)| (part, kept * share)).chain([(home, at_home)])
        });
        let mut cut = Sum::default();
        for (u, v, weight) in model.graph.edges() {
            shares.for_each_part([u, v], |_, first, second| cut.add(weight * (first - second).abs() / 2.0));
        }
        let lightest = model.graph.edges().map(|edge| edge.2).filter(|&weight| weight > 0.0).fold(f64::MAX, f64::min);
        Self { shares, cut: cut.get(), least_cut: (-bound).max(0.0), negligible: PRECISION * lightest }
    }

    /// Returns the cut to which a rounding's approximation factor applies.
    pub(super) fn promised_cut(&self) -> f64 {
        self.cut + self.negligible
    }

    pub(super) fn is_solved(&self) -> bool {
        self.is_within(AGREEMENT)
    }

    fn is_within(&self, fraction: f64) -> bool {
        self.cut - self.least_cut <= fraction * self.cut + self.negligible
    }
}
