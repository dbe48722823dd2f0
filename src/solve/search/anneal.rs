//! Simulated annealing for any number of parts, under every rule.

use super::{
    penalties::Penalties,
    schedule::{MAX_NOISE, NOISE_RUN, Schedule, Snapshot, noise},
};
use crate::solve::{Meter, Random, moves::State};

/// The sweeps between two prunings of the list of nodes that might move.
const PRUNE_INTERVAL: usize = 8;

/// About the work of checking that a move splits no part.
const GUARD_WORK: usize = 150;

/// Anneals `state`, which ends near the rules but may break them.
///
/// Returns the best assignment on the way that kept the budget, if that beats the first.
pub(super) fn anneal(
    state: &mut State,
    penalties: &mut Penalties,
    schedule: Schedule,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let graph = state.model.graph;
    let count = state.parts().len();
    let guard_work = if state.model.rules.is_connected() { GUARD_WORK } else { 0 };
    let mut best = Snapshot::of(state.parts());
    let mut best_standing = state.keeps_budget().then(|| state.standing());
    let mut improved = false;
    // An upper bound on each node's best gain. It spares most nodes a look at their edges.
    let mut gain_bounds: Vec<f64> =
        (0..count).map(|node| if state.model.is_fixed(node) { f64::NEG_INFINITY } else { f64::INFINITY }).collect();
    let mut active = Vec::new();
    let mut is_active = vec![false; count];
    for sweep in 0.. {
        let progress = meter.progress();
        let first = sweep == 0;
        let temperature = schedule.at(progress);
        penalties.adjust(state, temperature, progress);
        if first || sweep % PRUNE_INTERVAL == 1 {
            for (node, flag) in is_active.iter_mut().enumerate() {
                *flag = gain_bounds[node] + penalties.most_refund(state, node) + MAX_NOISE * temperature > 0.0;
            }
            active.clear();
            active.extend((0..count as u32).filter(|&node| is_active[node as usize]));
            meter.spend(10 * count);
        }
        let mut work = 50 + penalties.len();
        for begin in (0..active.len().max(1)).step_by(NOISE_RUN) {
            let thresholds = noise(random);
            let tie_breaks = noise(random);
            for index in begin..active.len().min(begin + NOISE_RUN) {
                let node = active[index] as usize;
                let allowance = temperature * f64::from(thresholds[index % NOISE_RUN]);
                work += 10;
                if gain_bounds[node] + penalties.most_refund(state, node) + allowance <= 0.0 {
                    continue;
                }
                let mut best_gain = f64::MIN;
                let mut chosen = None;
                let mut draw = index;
                let mut top = f64::NEG_INFINITY;
                state.for_each_target(node, |target, gain| {
                    best_gain = best_gain.max(gain);
                    let merit = gain - penalties.price(state, node, target);
                    if merit + allowance > 0.0 && state.keeps_groups(node, target) {
                        draw += 1;
                        let noisy_merit = merit + temperature * f64::from(tie_breaks[draw % NOISE_RUN]);
                        if noisy_merit > top {
                            (top, chosen) = (noisy_merit, Some((target, gain)));
                        }
                    }
                });
                work += 30 + 2 * state.look_up_cost(node);
                // A node with nowhere to go has nothing to lose, and may have somewhere once a neighbour moves.
                gain_bounds[node] = if best_gain == f64::MIN { 0.0 } else { best_gain };
                let Some((target, gain)) = chosen else { continue };
                work += guard_work;
                if !state.keeps_pieces(node, target) {
                    continue;
                }
                let from = state.parts()[node];
                state.apply_with_gain(node, target, gain);
                gain_bounds[node] = best_gain.max(0.0) - gain;
                for (neighbor, weight) in graph.neighbors(node) {
                    gain_bounds[neighbor] += state.rise(neighbor, from, target, weight);
                    if !is_active[neighbor] && gain_bounds[neighbor] + MAX_NOISE * temperature > 0.0 {
                        is_active[neighbor] = true;
                        active.push(neighbor as u32);
                    }
                }
                work += 30 + 4 * graph.degree(node);
                best.note_change(node);
                if state.keeps_budget() && best_standing.is_none_or(|best| state.standing().rank(&best).is_gt()) {
                    (best_standing, improved) = (Some(state.standing()), true);
                    best.update(state.parts());
                }
            }
            if !meter.spend(std::mem::take(&mut work)) {
                debug_assert!(state.is_consistent());
                return improved.then(|| best.values().to_vec());
            }
        }
    }
    None
}
