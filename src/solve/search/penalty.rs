//! Penalised limits: a rule may be broken for a while, at a price that rises with the breach.

use crate::solve::tuning::TUNING;

/// By then a limit is as good as hard.
const MAX_URGENCY: f64 = 1e4;

/// An augmented Lagrangian for `min ≤ used ≤ max`.
///
/// At a full budget it turns the exchange of two nodes into two single moves, and at full parts the swap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Penalty {
    min: f64,
    max: f64,
    /// The price of a unit when usage is at the limit.
    multiplier: f64,
    /// How much the price rises with each further unit.
    stiffness: f64,
    /// What the stiffness must overcome before it holds anything.
    cohesion: f64,
    /// What a typical move uses.
    unit: f64,
    /// About how many typical moves the limit holds.
    room: f64,
    /// A factor on the stiffness that grows for as long as the limit stays broken.
    urgency: f64,
}

impl Penalty {
    pub(super) fn new(min: f64, max: f64, multiplier: f64, unit: f64, room: f64) -> Self {
        let unit = if unit > 0.0 { unit.max(1e-100) } else { 1.0 };
        Self {
            min,
            max,
            multiplier,
            stiffness: 0.0,
            urgency: 1.0,
            cohesion: 0.0,
            unit,
            room: (room / unit).clamp(1.0, 1e9),
        }
    }

    /// For when each unit used makes the next one gain `cohesion` more, as in a clique.
    pub(super) fn against(self, cohesion: f64) -> Self {
        Self { cohesion: 1.2 * cohesion.max(0.0), ..self }
    }

    pub(super) fn multiplier(&self) -> f64 {
        self.multiplier
    }

    /// The price of one more unit.
    #[inline]
    pub(super) fn at(&self, used: f64) -> f64 {
        let beyond = |limit: f64| self.multiplier + self.stiffness * (used - limit);
        beyond(self.max).max(0.0) + beyond(self.min).min(0.0)
    }

    /// The price of changing the usage by `change`.
    #[inline]
    pub(super) fn of(&self, used: f64, change: f64) -> f64 {
        change * self.at(used + change / 2.0)
    }

    /// `temperature`, or more where the price is far above it. The limit would otherwise hardly hold, nor its price adapt.
    pub(super) fn felt_temperature(&self, temperature: f64) -> f64 {
        temperature.max(TUNING.annealing.stiffness_by_price * self.multiplier.abs() * self.unit)
    }

    /// What a typical move is paid for adding to the usage; negative if it is charged.
    pub(super) fn typical_refund(&self, used: f64) -> f64 {
        -self.of(used, self.unit)
    }

    /// Called before each sweep for a limit that no greedy repair can be trusted to mend cheaply.
    pub(super) fn insist(&mut self, used: f64, progress: f64) {
        let is_broken = used > self.max || used < self.min;
        let growth = TUNING.annealing.urgency_growth;
        let factor = if is_broken && progress > TUNING.annealing.urgency_from { growth } else { growth.powf(-0.25) };
        self.urgency = (self.urgency * factor).clamp(1.0, MAX_URGENCY);
    }

    /// Called before each sweep. The limit is loose at first, and tight when `progress` reaches 1.
    pub(super) fn adjust(&mut self, used: f64, temperature: f64, progress: f64) {
        let tightness = 0.5 * self.room.powf(0.75 * (progress.powi(2) - 1.0));
        self.stiffness = self.cohesion + self.urgency * tightness * temperature / self.unit.powi(2);
        self.multiplier += 0.1 / self.urgency * (self.at(used) - self.multiplier);
    }
}
