//! The inner loop of the annealer for two parts.
//!
//! Most flips are refused, so the variables are screened 64 at a time with SIMD, and only those that
//! pass are looked at one by one.

use std::ops::RangeInclusive;

use pulp::{Arch, Simd, WithSimd};

use crate::solve::{
    numerics::pattern::Pattern,
    quadratic::{Limit, Quadratic, balancing_price},
    run::{Meter, Random},
    search::{
        refinement::annealing::schedule::{NOISE_BATCH as BLOCK, Schedule, noise},
        state::{Penalty, Snapshot},
    },
};

/// Anneals from `sides`. Returns the last assignment, and also the best one that kept the limits if
/// that is better than the first.
pub(super) fn anneal(
    quadratic: &Quadratic,
    sides: &[bool],
    schedule: Schedule,
    meter: &mut Meter,
    random: &mut Random,
) -> (Vec<bool>, Option<Vec<bool>>) {
    let (pattern, couplings) = Pattern::new(&quadratic.graph, quadratic.coupling / schedule.hot);
    let mut annealer = FlipAnnealer::new(quadratic, &pattern, couplings, sides, schedule.hot);
    meter.spend(10 * pattern.size());
    Arch::new().dispatch(Run { annealer: &mut annealer, schedule, meter, random });
    tracing::trace!(moves = annealer.flips, "annealed");
    debug_assert!(annealer.has_consistent_limits(quadratic));
    let read = |directions: &[f32]| pattern.by_node(|row| directions[row] < 0.0);
    (read(&annealer.directions), annealer.has_improved.then(|| read(annealer.best.values())))
}

/// How much two units of the limit gain from each other on average, among the variables that use
/// the limit now.
fn cohesion(quadratic: &Quadratic, limit: &Limit, sides: &[bool]) -> f64 {
    let is_user = |variable: usize| limit.usage[variable] != 0.0 && sides[variable] == (limit.usage[variable] > 0.0);
    let mut bonus = 0.0;
    let mut used = 0.0;
    for variable in (0..sides.len()).filter(|&variable| is_user(variable)) {
        let partners = quadratic.terms(variable).filter(|&(other, _)| is_user(other));
        bonus += partners.map(|(other, q)| if sides[other] == sides[variable] { q } else { -q }).sum::<f64>();
        used += limit.usage[variable].abs();
    }
    bonus / (used * used).max(1e-200)
}

/// A linear limit with its penalty. Its vectors are in the annealer's order of the variables.
struct PenalisedLimit {
    usage: Vec<f64>,
    /// The usage in units of a typical move, which keeps it within the range of `f32`.
    units: Vec<f32>,
    unit: f64,
    allowed: RangeInclusive<f64>,
    used: f64,
    penalty: Penalty,
}

/// All scores are in units of the first temperature, and the vectors are padded to whole blocks.
struct FlipAnnealer<'a> {
    /// Orders the variables so that neighbours are in different blocks. A flip then does not make
    /// the screening of its own block out of date.
    pattern: &'a Pattern,
    couplings: Vec<f32>,
    /// The gain cache, which holds what each variable adds to the score by being 1 rather than 0.
    fields: Vec<f32>,
    /// What a flip would add to each variable, which is 1 or −1.
    directions: Vec<f32>,
    limits: Vec<PenalisedLimit>,
    score: f64,
    best_score: f64,
    best: Snapshot<f32>,
    has_improved: bool,
    flips: u64,
}

impl<'a> FlipAnnealer<'a> {
    fn new(quadratic: &Quadratic, pattern: &'a Pattern, couplings: Vec<f64>, sides: &[bool], scale: f64) -> Self {
        let padded = |value: &dyn Fn(usize) -> f64, padding: f32| {
            let mut values = pattern.by_row(|variable| value(variable).clamp(-1e30, 1e30) as f32);
            values.resize(sides.len().next_multiple_of(BLOCK), padding);
            values
        };
        let fields = quadratic.fields(sides);
        let penalise = |limit: &Limit| {
            let (least, most) = limit.reach();
            let unit = ((most - least) / limit.usage.iter().filter(|&&usage| usage != 0.0).count() as f64).max(1e-100);
            let room = (limit.max - least).min(most - limit.min);
            let multiplier = balancing_price(limit, &fields) / (scale * quadratic.limits.len() as f64);
            let penalty = Penalty::new(limit.min, limit.max, multiplier, unit, room);
            PenalisedLimit {
                usage: pattern.by_row(|variable| limit.usage[variable]),
                units: padded(&|variable| limit.usage[variable] / unit, 0.0),
                unit,
                allowed: limit.min..=limit.max,
                used: limit.used(sides.iter().map(|&side| side.into())),
                penalty: penalty.with_cohesion(cohesion(quadratic, limit, sides) / scale),
            }
        };
        let directions = padded(&|variable| if sides[variable] { -1.0 } else { 1.0 }, 1.0);
        Self {
            pattern,
            couplings: couplings.into_iter().map(|coupling| coupling as f32).collect(),
            limits: quadratic.limits.iter().map(penalise).collect(),
            fields: padded(&|variable| fields[variable] / scale, f32::NEG_INFINITY),
            score: 0.0,
            best_score: if quadratic.admits(sides) { 1e-6 } else { f64::NEG_INFINITY },
            best: Snapshot::of(&directions),
            has_improved: false,
            flips: 0,
            directions,
        }
    }

    /// Whether the running usage of each limit equals a fresh count. This is for debug assertions.
    fn has_consistent_limits(&self, quadratic: &Quadratic) -> bool {
        let sides = self.pattern.by_node(|row| f64::from(u8::from(self.directions[row] < 0.0)));
        self.limits.iter().zip(&quadratic.limits).all(|(kept, limit)| {
            let (least, most) = limit.reach();
            (kept.used - limit.used(sides.iter().copied())).abs() <= 1e-6 * (most - least)
        })
    }

    /// Offers each variable one flip, and returns the work that this took.
    #[inline(always)]
    fn sweep(&mut self, temperature: f32, random: &mut Random) -> usize {
        let mut work = 0;
        for block in 0..self.fields.len() / BLOCK {
            let noise = noise(random);
            let mut candidates = self.screen(block, temperature, noise);
            while candidates != 0 {
                let lane = candidates.trailing_zeros() as usize % BLOCK;
                candidates &= candidates - 1;
                work += self.try_flip(block * BLOCK + lane, temperature * noise[lane]);
            }
        }
        work + self.fields.len() / 4 + 30
    }

    /// Returns one bit for each variable of the block, which is set if its flip would be accepted at
    /// the present fields and prices.
    #[inline(always)]
    fn screen(&self, block: usize, temperature: f32, noise: &[f32; BLOCK]) -> u64 {
        let mut fields = self.fields.as_chunks::<BLOCK>().0[block];
        for limit in &self.limits {
            let price = (limit.penalty.marginal_price(limit.used) * limit.unit) as f32;
            let units = &limit.units.as_chunks::<BLOCK>().0[block];
            for lane in 0..BLOCK {
                fields[lane] -= price * units[lane];
            }
        }
        let directions = &self.directions.as_chunks::<BLOCK>().0[block];
        let mut passes = [0_u8; BLOCK];
        for lane in 0..BLOCK {
            passes[lane] = u8::from(directions[lane] * fields[lane] + temperature * noise[lane] > 0.0);
        }
        let mut bits = 0;
        for (index, bytes) in passes.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the low bits of the eight bytes in its top byte.
            bits |= (u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index);
        }
        bits
    }

    #[inline(always)]
    fn try_flip(&mut self, variable: usize, allowance: f32) -> usize {
        let direction = self.directions[variable];
        let gain = direction * self.fields[variable];
        let change = |limit: &PenalisedLimit| f64::from(direction) * limit.usage[variable];
        let price: f64 = self.limits.iter().map(|limit| limit.penalty.price(limit.used, change(limit))).sum();
        if gain + allowance <= price as f32 {
            return 5;
        }
        self.directions[variable] = -direction;
        self.score += f64::from(gain);
        self.flips += 1;
        let arcs = self.pattern.arcs(variable);
        for (&target, &coupling) in self.pattern.columns[arcs.clone()].iter().zip(&self.couplings[arcs.clone()]) {
            self.fields[target as usize] += direction * coupling;
        }
        let mut admitted = true;
        for limit in &mut self.limits {
            limit.used += change(limit);
            admitted &= limit.allowed.contains(&limit.used);
        }
        self.best.note_change(variable);
        if self.score > self.best_score && admitted {
            self.best_score = self.score;
            self.has_improved = true;
            self.best.update(&self.directions);
        }
        10 + arcs.len()
    }
}

struct Run<'r, 'a, 'm> {
    annealer: &'r mut FlipAnnealer<'a>,
    schedule: Schedule,
    meter: &'r mut Meter<'m>,
    random: &'r mut Random,
}

impl WithSimd for Run<'_, '_, '_> {
    type Output = ();

    /// Everything is inlined here, so that the compiler vectorises the screening for the instruction
    /// set that was detected.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { annealer, schedule, meter, random } = self;
        let mut work = 0;
        while meter.spend(work) {
            let progress = meter.progress();
            let temperature = schedule.temperature(progress) / schedule.hot;
            for limit in &mut annealer.limits {
                limit.penalty.update(limit.used, temperature, progress);
            }
            work = annealer.sweep(temperature as f32, random);
        }
    }
}
