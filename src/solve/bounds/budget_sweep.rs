//! Computes bounds for a series of budgets, warm-starting each from the previous solution.

use super::{
    assignment_lp, cycles, flow,
    incumbent::Incumbent,
    relaxation::{Boxed, RelaxationSpec},
    stopping::Aim,
};
use crate::solve::run::Meter;

/// The relaxations whose duals give a bound for every budget, in order of preference.
const LINEAR: [&RelaxationSpec; 3] = [&cycles::SPEC, &assignment_lp::dense::SPEC, &assignment_lp::sparse::SPEC];

#[derive(Default)]
pub(in crate::solve) struct BudgetSweep<'a> {
    relaxation: Option<Boxed<'a>>,
}

impl<'a> BudgetSweep<'a> {
    /// Tightens the bound of the incumbent's model, which must differ from the previous call's
    /// model only in its budget.
    pub(in crate::solve) fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, meter: &mut Meter) {
        let control = incumbent.control;
        let budget = incumbent.control.model.rules.budget;
        let linear = LINEAR.into_iter().find(|spec| spec.work_in(control).is_some());
        if flow::SPEC.work_in(control).is_some() {
            let mut flow = (flow::SPEC.new)(incumbent);
            meter.with_share(if linear.is_some() { 0.3 } else { 1.0 }, |meter| {
                flow.tighten(incumbent, Aim::Bound, meter)
            });
            incumbent.report(flow.bound());
        }
        let Some(spec) = linear.filter(|_| !control.is_proved() && meter.is_running()) else { return };
        let earlier = self.relaxation.take().and_then(|mut earlier| earlier.change_budget(budget).then_some(earlier));
        let relaxation = self.relaxation.insert(earlier.unwrap_or_else(|| (spec.new)(incumbent)));
        relaxation.tighten(incumbent, Aim::Bound, meter);
        incumbent.report(relaxation.bound());
        relaxation.tangent().into_iter().for_each(|tangent| control.add_tangent(tangent));
    }
}
