//! One cycle: coarsen, partition or keep the parents' partition, and refine each level on the way back.

use super::{
    bisection,
    clustering::{self, Growth},
    crew::Crew,
    flows, fm, jet,
    level::Level,
    split::{Split, Terms},
};
use crate::solve::{
    Meter, Random,
    tuning::{Pace, TUNING},
};

/// The price of a move follows this power of moves ÷ budget, by at most this factor at a time.
const PRICE_RESPONSE: f64 = 1.5;
const MOST_PRICE_CHANGE: f64 = 2.0;

/// The finest level is refined again at a new price, up to so many times, until the moves are this near the budget.
const PRICE_ROUNDS: usize = 3;
const PRICE_PRECISION: f64 = 0.03;

/// What a cycle starts from, if anything. It improves on the first, and keeps every edge that either of them cuts.
type Parents<'p> = Option<[&'p [u32]; 2]>;

pub(super) struct Cycle<'a> {
    pub(super) finest: &'a Level,
    pub(super) terms: Terms<'a>,
    /// The most moves.
    pub(super) budget: Option<f64>,
    pub(super) growth: Growth,
    pub(super) pace: Pace,
    pub(super) crew: Crew<'a>,
}

impl<'a> Cycle<'a> {
    pub(super) fn run(
        &mut self,
        level: &Level,
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let may_join =
            |u: usize, v: usize| parents.is_none_or(|[first, second]| first[u] == first[v] && second[u] == second[v]);
        let parts = match (clustering::coarsen(level, self.growth, may_join, self.crew, meter, random), parents) {
            _ if meter.is_out_of_time() => return None,
            (Some((coarse, clusters)), _) => self.through(&coarse, &clusters, parents, meter, random)?,
            (None, Some([first, _])) => first.to_vec(),
            (None, None) => {
                let share = if self.is_finest(level) { 1.0 } else { TUNING.partition.initial_share };
                return Some(meter.with_share(share, |meter| self.best_initial(level, meter, random)));
            }
        };
        let (share, rounds) =
            if self.is_finest(level) { (1.0, PRICE_ROUNDS) } else { (TUNING.partition.level_share, 1) };
        meter.with_share(share, |meter| {
            let mut parts = self.refine(level, parts, meter, random).parts;
            for _ in 0..rounds {
                if self.reprice(level, &parts) || !meter.is_running() {
                    break;
                }
                parts = self.refine(level, parts, meter, random).parts;
            }
            Some(parts)
        })
    }

    fn is_finest(&self, level: &Level) -> bool {
        std::ptr::eq(level, self.finest)
    }

    /// Runs on `coarse` for the finer nodes whose `clusters` it has.
    pub(super) fn through(
        &mut self,
        coarse: &Level,
        clusters: &[u32],
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let lifted = parents.map(|parents| parents.map(|parts| coarse.lift(clusters, parts)));
        let above = self.run(coarse, lifted.as_ref().map(|both| both.each_ref().map(Vec::as_slice)), meter, random)?;
        Some(clusters.iter().map(|&cluster| above[cluster as usize]).collect())
    }

    /// Moves the price towards the one that uses up the budget. Returns whether it was near enough already.
    fn reprice(&mut self, level: &Level, parts: &[u32]) -> bool {
        let Some(budget) = self.budget else { return true };
        let moves = |(node, &part): (usize, &u32)| {
            level.anchor(node).filter(|anchor| anchor.0 != part).map(|anchor| f64::from(anchor.1))
        };
        let ratio = parts.iter().enumerate().filter_map(moves).sum::<f64>() / budget;
        let factor = ratio.powf(PRICE_RESPONSE).clamp(MOST_PRICE_CHANGE.recip(), MOST_PRICE_CHANGE);
        self.terms.price = (self.terms.price * factor as f32).clamp(1e-6, 1e12);
        (ratio - 1.0).abs() < PRICE_PRECISION
    }

    /// Several tries cost little where the coarsest level is much smaller than the finest.
    fn best_initial(&self, level: &Level, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
        let end = meter.spent() + self.pace.initial_passes * self.finest.size() as f64;
        let mut attempt = |meter: &mut Meter| {
            let parts = bisection::partition(level, self.terms.capacities, self.crew, meter, random);
            self.refine(level, parts, meter, random)
        };
        let mut best = attempt(meter);
        for _ in 1..TUNING.partition.most_initial_tries {
            if meter.spent() < end && meter.is_running() {
                best = best.better(attempt(meter));
            }
        }
        best.parts
    }

    fn refine<'l>(&self, level: &'l Level, parts: Vec<u32>, meter: &mut Meter, random: &mut Random) -> Split<'l>
    where
        'a: 'l,
    {
        let mut split = Split::new(level, self.terms, parts, self.crew, meter);
        let pace = self.pace;
        let is_finest = self.is_finest(level);
        jet::refine(&mut split, if is_finest { pace.finest_daring } else { pace.coarse_daring }, meter);
        fm::refine_locally(&mut split, meter, random);
        if pace.runs_flows && is_finest {
            flows::refine(&mut split, meter);
        }
        let nodes = level.len();
        let size = level.size();
        let spent = meter.spent();
        let price = self.terms.price;
        tracing::trace!(nodes, size, cut = split.cut, overload = split.overload(), spent, price, "level");
        split
    }
}
