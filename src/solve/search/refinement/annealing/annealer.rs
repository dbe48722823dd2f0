//! Simulated annealing by single moves, for any number of parts and under every rule.
//!
//! Budgets and limits are soft while it runs: a move that breaks one pays a penalty. Groups and
//! connectivity are hard.

use super::{
    penalties::Penalties,
    schedule::{MAX_NOISE, NOISE_BATCH, Schedule, noise},
};
use crate::{
    problem::Standing,
    solve::{
        run::{Meter, Random},
        search::{
            objective::Objective,
            refinement::refiner::{RefinementContext, Refiner},
            state::{BudgetPrices, PartitionedGraph, Snapshot},
        },
    },
};

/// The number of sweeps between two prunings of the list of nodes that might move.
const PRUNE_INTERVAL: usize = 8;

/// The most heat on any level but the coarsest. More would undo what the coarser level has found.
const MAX_FINER_HEAT: f64 = 0.7;

/// The anneal takes this share of a level's work, and leaves the rest to the refiners after it.
const WORK_SHARE: f64 = 0.95;

/// Anneals each level for as long as its meter runs. It leaves its prices for the budget in the state.
pub(in crate::solve::search) struct Annealer {
    heat: f64,
    /// The penalties with which the previous level ended.
    penalties: Option<Penalties>,
}

impl Annealer {
    /// A `heat` of 0 keeps the partition of the coarsest level frozen, and a heat of 1 melts it.
    pub(in crate::solve::search) fn new(heat: f64) -> Self {
        Self { heat, penalties: None }
    }
}

impl<O: Objective> Refiner<O> for Annealer {
    fn refine(&mut self, state: &mut PartitionedGraph<O>, level: &mut RefinementContext, meter: &mut Meter) {
        state.set_budget_prices(BudgetPrices::default());
        let (penalties, heat) = match self.penalties.take().filter(|_| !level.is_coarsest) {
            Some(coarser) => (coarser.carried_to(state), self.heat.min(MAX_FINER_HEAT)),
            None => (Penalties::opening(state), self.heat),
        };
        let price = penalties.typical_budget_price(state);
        let schedule = Schedule::of_objective(&state.context, price).with_heat(heat);
        state.charge(meter);

        let mut anneal = Anneal::new(state, penalties);
        meter.with_share(WORK_SHARE, |meter| anneal.run(schedule, meter, level.random));
        let Anneal { penalties, best, has_improved, .. } = anneal;
        level.best_visited = (has_improved && level.is_finest).then(|| best.values().to_vec());
        state.set_budget_prices(penalties.of_total_budget(state));
        self.penalties = Some(penalties);
    }
}

/// One anneal of one level.
struct Anneal<'s, 'a, O: Objective> {
    state: &'s mut PartitionedGraph<'a, O>,
    penalties: Penalties,
    /// An upper bound on each node's best gain, which spares most nodes a look at their edges.
    gain_bounds: Vec<f64>,
    /// The nodes that have some chance to move at the present temperature.
    active: Vec<u32>,
    is_active: Vec<bool>,
    /// The best assignment so far that kept the budget.
    best: Snapshot<u32>,
    best_standing: Option<Standing>,
    has_improved: bool,
}

impl<'s, 'a, O: Objective> Anneal<'s, 'a, O> {
    fn new(state: &'s mut PartitionedGraph<'a, O>, penalties: Penalties) -> Self {
        let count = state.node_count();
        let unknown_gain = |node| if state.constraints().is_fixed(node) { f64::NEG_INFINITY } else { f64::INFINITY };
        Self {
            penalties,
            gain_bounds: (0..count).map(unknown_gain).collect(),
            active: Vec::new(),
            is_active: vec![false; count],
            best: Snapshot::of(state.parts()),
            best_standing: state.ledger().keeps_budget().then(|| state.standing()),
            has_improved: false,
            state,
        }
    }

    fn run(&mut self, schedule: Schedule, meter: &mut Meter, random: &mut Random) {
        for sweep in 0.. {
            let progress = meter.progress();
            let temperature = schedule.temperature(progress);
            self.penalties.update(self.state, temperature, progress);
            if sweep == 0 || sweep % PRUNE_INTERVAL == 1 {
                self.prune(temperature);
            }
            for first in (0..self.active.len().max(1)).step_by(NOISE_BATCH) {
                let thresholds = noise(random);
                let tie_breaks = noise(random);
                let end = self.active.len().min(first + NOISE_BATCH);
                for index in first..end {
                    let node = self.active[index] as usize;
                    let allowance = temperature * f64::from(thresholds[index % NOISE_BATCH]);
                    if self.gain_bounds[node] + self.penalties.max_refund(self.state, node) + allowance > 0.0 {
                        self.try_move(node, allowance, temperature, tie_breaks);
                    }
                }
                self.state.add_work(10 * (end - first));
                if !self.state.charge(meter) {
                    return;
                }
            }
        }
    }

    fn prune(&mut self, temperature: f64) {
        self.active.clear();
        for (node, is_active) in self.is_active.iter_mut().enumerate() {
            *is_active =
                self.gain_bounds[node] + self.penalties.max_refund(self.state, node) + MAX_NOISE * temperature > 0.0;
            if *is_active {
                self.active.push(node as u32);
            }
        }
        self.state.add_work(10 * self.is_active.len());
    }

    /// Moves `node` if some target loses less than `allowance`. Among several such targets, thermal
    /// noise has a say in the choice.
    #[inline]
    fn try_move(&mut self, node: usize, allowance: f64, temperature: f64, tie_breaks: &[f32; NOISE_BATCH]) {
        let state = &*self.state;
        let mut best_gain = f64::NEG_INFINITY;
        let mut distant_gain = f64::NEG_INFINITY;
        let mut chosen = None;
        let mut best_noisy_merit = f64::NEG_INFINITY;
        let mut draw = node;
        let consider = |target, gain: f64| {
            best_gain = best_gain.max(gain);
            let merit = gain - self.penalties.price(state, node, target);
            if merit + allowance > 0.0 && state.keeps_groups(node, target) {
                draw += 1;
                let noisy_merit = merit + temperature * f64::from(tie_breaks[draw % NOISE_BATCH]);
                if noisy_merit > best_noisy_merit {
                    best_noisy_merit = noisy_merit;
                    chosen = Some((target, gain));
                }
            }
        };
        state.for_each_target(node, consider, |gain| {
            distant_gain = gain;
            gain + self.penalties.max_refund(state, node) + allowance > 0.0
        });
        // A node that has nowhere to go now may have somewhere once a neighbour moves.
        let best_gain = Some(best_gain.max(distant_gain)).filter(|gain| gain.is_finite()).unwrap_or(0.0);
        self.gain_bounds[node] = best_gain;
        state.add_work(10);
        if let Some((target, gain)) = chosen.filter(|&(target, _)| state.keeps_connectivity(node, target)) {
            self.gain_bounds[node] = best_gain.max(0.0) - gain;
            self.apply(node, target, gain, temperature);
        }
    }

    #[inline]
    fn apply(&mut self, node: usize, target: u32, gain: f64, temperature: f64) {
        let state = &mut *self.state;
        let from = state.parts()[node];
        state.apply_with_gain(node, target, gain);
        state.for_each_affected(node, from, 3, |neighbor, increase| {
            self.gain_bounds[neighbor] += increase;
            if !self.is_active[neighbor] && self.gain_bounds[neighbor] + MAX_NOISE * temperature > 0.0 {
                self.is_active[neighbor] = true;
                self.active.push(neighbor as u32);
            }
        });
        state.add_work(10);
        self.best.note_change(node);
        if state.ledger().keeps_budget() && self.best_standing.is_none_or(|best| state.standing().rank(&best).is_gt()) {
            self.best_standing = Some(state.standing());
            self.has_improved = true;
            self.best.update(state.parts());
        }
    }
}
