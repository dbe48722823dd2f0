//! Annealing by ejection chains, for parts so full that a node can enter only if others leave (Glover, 1996, "Ejection
//! chains, reference structures and alternating path methods for traveling salesman problems").
//!
//! From an assignment that keeps the limits it visits only such. From any other it first anneals the violation.

use rand::{RngExt, seq::IndexedRandom};

use super::{
    penalties::Penalties,
    schedule::{NOISE_RUN, Schedule, Snapshot, noise},
};
use crate::{
    problem::NEW,
    solve::{Meter, Random, moves::State, tuning::TUNING},
};

/// The chains that are tried between two adjustments of the budget's price.
const CHAINS_A_SWEEP: usize = 4 * NOISE_RUN;

/// Returns the best assignment on the way that kept the budget, if that beats the first.
pub(super) fn anneal(state: State, heat: f64, meter: &mut Meter, random: &mut Random) -> Option<Vec<u32>> {
    let mut best = Snapshot::of(state.parts());
    let mut best_standing = state.standing();
    let mut improved = false;
    let mut walk = Walk::new(state, random);
    let schedule = Schedule::of_model(&walk.state.model, walk.penalties.going_rate(&walk.state.model)).reheated(heat);
    meter.spend(4 * walk.state.model.graph.size());
    while !walk.free.is_empty() && meter.spend(std::mem::take(&mut walk.work)) {
        let progress = meter.progress();
        let temperature = schedule.at(meter.progress());
        walk.penalties.adjust_budget(&walk.state, temperature, progress);
        walk.renew_focus(temperature);
        for _ in 0..CHAINS_A_SWEEP / NOISE_RUN {
            for &threshold in noise(walk.random) {
                let violation_temperature = TUNING.exchange.violation_temperature * (1.0 - progress);
                if !walk.try_chain(f64::from(threshold), temperature, violation_temperature) {
                    continue;
                }
                walk.chain.iter().for_each(|&(node, _)| best.note_change(node));
                if walk.state.keeps_budget() && walk.state.standing().rank(&best_standing).is_gt() {
                    (best_standing, improved) = (walk.state.standing(), true);
                    best.update(walk.state.parts());
                }
            }
        }
    }
    debug_assert!(walk.state.is_consistent());
    improved.then(|| best.values().to_vec())
}

/// The share of the search's rounds to give to chains. The kind of round that finds the better answers gets more.
pub(super) fn next_share(share: f64, was_exchange: bool, has_gained: bool) -> f64 {
    let tuning = TUNING.exchange;
    let (aim, rate) = match (has_gained, was_exchange) {
        (true, true) => (1.0, tuning.learning_rate),
        (true, false) => (0.0, tuning.learning_rate),
        (false, _) => (tuning.usual_share, tuning.forgetting_rate),
    };
    share + rate * (aim.clamp(tuning.least_share, 1.0 - tuning.least_share) - share)
}

struct Walk<'a, 'r> {
    state: State<'a>,
    penalties: Penalties,
    free: Vec<u32>,
    /// The moves that most chains begin with, and the work since they were chosen. [`NEW`] stands for any target.
    focus: Vec<(u32, u32)>,
    work_in_focus: usize,
    /// The free nodes of each part, and each one's place among them.
    members: Vec<Vec<u32>>,
    places: Vec<u32>,
    /// The moves of the present chain, each with the part that it left, and their gains less their prices.
    chain: Vec<(usize, u32)>,
    merit: f64,
    work: usize,
    random: &'r mut Random,
}

impl<'a, 'r> Walk<'a, 'r> {
    fn new(state: State<'a>, random: &'r mut Random) -> Self {
        let free: Vec<u32> = state.model.free_nodes().map(|node| node as u32).collect();
        let mut members = vec![Vec::new(); state.model.part_count];
        let mut places = vec![0; state.parts().len()];
        for &node in &free {
            let members = &mut members[state.parts()[node as usize] as usize];
            places[node as usize] = members.len() as u32;
            members.push(node);
        }
        let penalties = Penalties::new(&state);
        let focus = Vec::new();
        let chain = Vec::new();
        Self {
            state,
            penalties,
            free,
            focus,
            work_in_focus: usize::MAX,
            members,
            places,
            chain,
            merit: 0.0,
            work: 0,
            random,
        }
    }

    /// Lists the moves that the temperature could pay for, and the nodes that break a rule or are away from home.
    fn renew_focus(&mut self, temperature: f64) {
        let cost = 8 * self.state.model.graph.size();
        if self.work_in_focus < TUNING.exchange.focus_lifetime * cost {
            return;
        }
        let Self { state, penalties, focus, .. } = self;
        focus.clear();
        for node in self.free.iter().map(|&node| node as usize) {
            state.for_each_target(node, |target, gain| {
                let merit = gain - penalties.budget_price(state, node, target);
                focus
                    .extend((merit + TUNING.exchange.focus_reach * temperature > 0.0).then_some((node as u32, target)));
            });
            focus.extend((state.is_away(node) || state.effect(node, NEW).relief > 0.0).then_some((node as u32, NEW)));
        }
        (self.work_in_focus, self.work) = (0, self.work + cost);
    }

    /// Moves a random node, ejects others until the limits are no worse, and keeps that or takes it back.
    fn try_chain(&mut self, noise: f64, temperature: f64, violation_temperature: f64) -> bool {
        let before = self.state.standing().violation;
        let work_before = self.work;
        let allowance = temperature * noise;
        (self.merit, self.work) = (0.0, self.work + 60);
        self.chain.clear();
        let is_complete = self.open(before > 0.0, allowance) && self.close(before, allowance);
        let rise = self.state.standing().violation - before;
        let is_accepted = is_complete
            && match rise {
                _ if before > 0.0 && self.state.ledger().is_overspent() => false,
                _ if before == 0.0 => rise == 0.0 && self.merit + allowance > 0.0,
                // While mending, the score only leans on the choice, since it must not stand in the way.
                _ => {
                    rise - (TUNING.exchange.lean * self.merit / temperature).clamp(-0.5, 0.5) * violation_temperature
                        < violation_temperature * noise
                }
            };
        if !is_accepted {
            while let Some((node, part)) = self.chain.pop() {
                self.relocate(node, part, 0.0);
            }
        }
        self.work_in_focus += self.work - work_before;
        is_accepted
    }

    /// Makes the chain's first move. A chain that gains is found from its best move, so that one must nearly pay.
    fn open(&mut self, is_mending: bool, allowance: f64) -> bool {
        let in_focus = self.focus.choose(self.random).copied().filter(|_| !self.random.random_ratio(1, 8));
        let Some((node, target)) = in_focus.or_else(|| Some((*self.free.choose(self.random)?, NEW))) else {
            return false;
        };
        let node = node as usize;
        let target = if target == NEW { self.random_target(node) } else { target };
        if target == self.state.parts()[node] || !self.state.model.allows(node, target) {
            return false;
        }
        let is_alone = self.state.model.rules.groups.mates(node).is_empty();
        let could_pay = is_mending || !is_alone || self.merit_of(node, target) + allowance > 0.0;
        could_pay && self.move_with_mates(node, target)
    }

    /// Returns false if a move was barred.
    fn close(&mut self, violation: f64, allowance: f64) -> bool {
        for _ in 0..TUNING.exchange.most_ejections {
            if self.state.standing().violation <= violation {
                break;
            }
            let floor = if violation > 0.0 { f64::NEG_INFINITY } else { -self.merit - allowance };
            match self.best_ejection(floor) {
                Some((node, target)) if !self.move_with_mates(node, target) => return false,
                Some(_) => {}
                None => break,
            }
        }
        true
    }

    /// Of a sample of the nodes in the parts that the chain has entered, the move that mends most and then gains most.
    fn best_ejection(&mut self, floor: f64) -> Option<(usize, u32)> {
        let origin = self.chain.first()?.1;
        let violation = self.state.standing().violation;
        let mut best = None::<((f64, f64), (usize, u32))>;
        let entered = self.state.parts()
            [self.chain[self.random.random_range(0..self.chain.len().min(2)) * (self.chain.len() - 1)].0];
        for _ in 0..TUNING.exchange.sample.min(2 * self.members[entered as usize].len()) {
            let node = *self.members[entered as usize].choose(self.random)? as usize;
            for target in [origin, self.random_target(node)] {
                self.work += 20;
                let has_moved = || self.chain.iter().any(|&(moved, _)| moved == node);
                if target == entered || has_moved() || !self.state.model.allows(node, target) {
                    continue;
                }
                let rise = self.state.effect(node, target).rise().max(-violation);
                if rise < 0.0 && best.is_none_or(|((relief, _), _)| -rise >= relief * (1.0 - 1e-9)) {
                    let merit = self.merit_of(node, target);
                    let is_better =
                        best.is_none_or(|((relief, best), _)| -rise > relief * (1.0 + 1e-9) || merit > best);
                    if merit > floor && is_better {
                        best = Some(((-rise, merit), (node, target)));
                    }
                }
            }
        }
        best.map(|(_, ejection)| ejection)
    }

    /// Mostly the part of a close neighbour, and else home, a mate's part, an allowed part or any.
    fn random_target(&mut self, node: usize) -> u32 {
        let model = &self.state.model;
        let parts = self.state.parts();
        let part_of = |other: &u32| parts[*other as usize];
        let preferred = match self.random.random_range(0..8) {
            0 | 1 if self.state.is_away(node) => Some(model.nodes[node].home),
            2 => model.rules.allowed.parts_of(&model.nodes[node]).and_then(|parts| parts.choose(self.random)).copied(),
            3 => model.rules.groups.mates(node).choose(self.random).map(part_of),
            _ => {
                let (neighbors, weights) = model.graph.row(node);
                let draws = (0..neighbors.len().min(3)).map(|_| self.random.random_range(0..neighbors.len()));
                draws.max_by(|&a, &b| weights[a].total_cmp(&weights[b])).map(|place| part_of(&neighbors[place]))
            }
        };
        preferred.unwrap_or_else(|| self.random.random_range(0..model.part_count as u32))
    }

    fn merit_of(&mut self, node: usize, target: u32) -> f64 {
        self.work += 10 + self.state.look_up_cost(node);
        self.state.gain(node, target) - self.penalties.budget_price(&self.state, node, target)
    }

    /// Moves `node` and its `together` group. False if one of them may not go.
    fn move_with_mates(&mut self, node: usize, target: u32) -> bool {
        let model = self.state.model;
        for member in [node].into_iter().chain(model.rules.groups.mates(node).iter().map(|&mate| mate as usize)) {
            let from = self.state.parts()[member];
            if from == target {
                continue;
            }
            if !model.allows(member, target) || !self.state.keeps_pieces(member, target) {
                return false;
            }
            let price = self.penalties.budget_price(&self.state, member, target);
            self.chain.push((member, from));
            self.relocate(member, target, price);
        }
        true
    }

    fn relocate(&mut self, node: usize, target: u32, price: f64) {
        let from = self.state.parts()[node];
        let gain = self.state.gain(node, target);
        self.state.apply_with_gain(node, target, gain);
        (self.merit, self.work) = (self.merit + gain - price, self.work + 80 + 3 * self.state.model.graph.degree(node));
        let left = &mut self.members[from as usize];
        let place = self.places[node];
        left.swap_remove(place as usize);
        if let Some(&shifted) = left.get(place as usize) {
            self.places[shifted as usize] = place;
        }
        self.places[node] = self.members[target as usize].len() as u32;
        self.members[target as usize].push(node as u32);
    }
}
