//! A multilevel partitioner for balanced minimum cuts, which has a good answer after one quick pass.
//!
//! It knows a price on moves, and keeps every rule but `connected` and a budget of costs. The search repairs its answers
//! to the budget and to those, and anneals them further.

mod bisection;
mod clustering;
mod crew;
mod cycle;
mod districts;
mod flows;
mod fm;
mod jet;
mod level;
mod rebalance;
mod rules;
mod split;
#[cfg(test)]
mod tests;

use std::{sync::Arc, time::Instant};

use rand::RngExt;

pub(super) use self::crew::Crew;
use self::{clustering::Growth, cycle::Cycle, level::Level, split::Terms};
use super::{
    Meter, Random,
    tuning::{Pace, TUNING},
};
use crate::problem::{Budget, Model, Problem};

/// On a smaller graph, annealing does all that a budget allows.
const LEAST_SIZE_UNDER_A_BUDGET: usize = 20_000;

/// About the price, in typical edges, that the drifted partitions have if every node may move. It rises as fewer may.
const OPENING_PRICE: f64 = 0.02;

/// Where only resources are limited, a first partition's parts have about as many nodes, to within this factor.
const GUIDING_SLACK: f64 = 1.1;

/// A few huge hubs say little about the rest of a graph.
const MAX_SKEW: f64 = 5.0;

fn is_balanced_cut(model: &Model) -> bool {
    model.problem == Problem::MinCut && model.rules.has_capacities()
}

/// Whether a partition from scratch is of use.
pub(super) fn can_build(model: &Model) -> bool {
    is_balanced_cut(model) && !model.rules.anchor_nodes()
}

pub(super) fn can_refine(model: &Model) -> bool {
    let Budget { moves, exact, cost } = model.rules.budget;
    let is_large = model.graph.size() >= LEAST_SIZE_UNDER_A_BUDGET;
    let is_known = !model.rules.is_connected() && moves != Some(0) && !exact && cost.is_none();
    can_build(model) || (is_balanced_cut(model) && is_large && is_known)
}

/// Its copies share the finest level.
#[derive(Clone)]
pub(super) struct Partitioner<'a> {
    model: Model<'a>,
    finest: Arc<Level>,
    /// If the finest level has joined the members of `together` groups, each node's place in it.
    places: Option<Arc<[u32]>>,
    capacities: Vec<f64>,
    /// The mean square of the degrees ÷ the square of their mean: 1 for a mesh, and about 4 for a social network.
    skew: f64,
    /// What a move costs, in typical edges.
    price: f64,
}

impl<'a> Partitioner<'a> {
    pub(super) fn new(model: Model<'a>, meter: &mut Meter) -> Self {
        let level = Level::of(&model);
        meter.spend(2 * level.size());
        let joined = rules::leaders_of_mates(&model, &level).and_then(|leaders| {
            let (places, count) = clustering::renumber(&leaders);
            Some((level.contract(&places, count, Crew::ALONE, meter)?, Some(places.into())))
        });
        let (finest, places) = joined.unwrap_or((level, None));
        let mut capacities: Vec<f64> = model.rules.balance.capacities().collect();
        if capacities.iter().all(|most| most.is_infinite()) {
            capacities = vec![GUIDING_SLACK * finest.total_weight / model.part_count as f64; model.part_count];
        }
        capacities.iter_mut().for_each(|most| *most = most.min(finest.total_weight));
        let price = |moves: usize| (OPENING_PRICE * model.nodes.len() as f64 / moves as f64).min(1.0);
        let skew = finest.skew().min(MAX_SKEW);
        let price = model.rules.budget.moves.map_or(0.0, price);
        Self { model, finest: Arc::new(finest), places, capacities, skew, price }
    }

    /// Without parents, builds a partition from scratch. With them, improves the first on levels where the regions in
    /// which the second differs can move as wholes.
    ///
    /// If time runs out before the coarsest level there is no answer, and after it, a rough one.
    pub(super) fn run(
        &mut self,
        parents: Option<[&[u32]; 2]>,
        pace: Pace,
        crew: Crew,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let mut cycle = Cycle {
            finest: &self.finest,
            terms: Terms { capacities: &self.capacities, price: self.price as f32, model: Some(self.model) },
            budget: self.model.rules.budget.moves.map(|moves| moves as f64),
            growth: self.growth(pace, parents.is_some(), random),
            pace,
            crew,
        };
        let began = Instant::now();
        let parts = crew.lead(|| match &self.places {
            Some(places) => cycle.through(&self.finest, places, parents, meter, random),
            None => cycle.run(&self.finest, parents, meter, random),
        });
        tracing::trace!(seconds = began.elapsed().as_secs_f64(), "cycle");
        self.price = cycle.terms.price.into();
        parts
    }

    /// Whether there are many parts, and nothing but their capacities to keep.
    pub(super) fn has_districts(&self) -> bool {
        let is_plain = self.finest.ruled.is_none() && self.places.is_none() && can_build(&self.model);
        is_plain && !self.model.rules.is_connected() && self.capacities.len() >= TUNING.partition.parts_for_districts
    }

    pub(super) fn rebuild_districts(&self, parts: &[u32], meter: &mut Meter, random: &mut Random) -> Vec<u32> {
        let mut parts = parts.to_vec();
        let growth = |random: &mut Random| self.growth(TUNING.partition.thorough, false, random);
        districts::rebuild(&self.finest, &self.capacities, &mut parts, growth, meter, random);
        parts
    }

    fn growth(&self, pace: Pace, has_parents: bool, random: &mut Random) -> Growth {
        let tuning = &TUNING.partition;
        let total = self.finest.total_weight;
        let mean_part = total / self.capacities.len() as f64;
        let mean_node = total / self.finest.len() as f64;
        let mut max_weight = pace.variety.powf(random.random_range(-1.0..1.0)) * mean_part / tuning.clusters_a_part;
        if has_parents {
            // Small parts would otherwise not be coarsened at all.
            let few_nodes = (tuning.few_nodes * mean_node).min(mean_part / 2.0);
            max_weight = max_weight.max(few_nodes * random.random_range(tuning.least_share_of_few..1.0));
        }
        let factor = pace.growth * self.skew.powf(random.random_range(pace.skew_powers[0]..=pace.skew_powers[1]));
        Growth { factor, max_weight }
    }
}
