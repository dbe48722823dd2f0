//! Fills waves under `per_part` and `copy_first`, which limit what may happen at the same time.
//!
//! This is list scheduling: each wave takes the highest-ranked moves that it has room for, and the
//! others wait. With weights, deciding whether a safe order exists is NP-hard. All orders of a few
//! moves are tried, but a longer plan may have an unsafe wave that some other order avoids.

use super::{running::RunningWave, steps::Scheduler};
use crate::problem::{Model, WaveLimits};

/// The most plans that are made. Each ranks first the moves that were stuck in the one before it.
const MAX_ATTEMPTS: usize = 4;

/// All orders are tried for up to this many moves, which visits at most 2¹⁴ sets of them.
const MAX_ENUMERATED_MOVES: usize = 14;

/// A wave that has some moves is closed after this many more have been passed over, which keeps the
/// time linear when few moves can run at once.
const MAX_PASSED_OVER: usize = 1024;

/// Building a step and taking it back is slow, so a wave gives up after a number of such failures.
/// That number is this total shared among the job's moves, within the two limits after it. All were
/// chosen by judgement.
const TOTAL_FAILED_STEPS: usize = 50_000;
const FAILED_STEPS_PER_WAVE: [usize; 2] = [8, 256];

/// Finding that no move is safe takes a look at all of them. That finding is therefore trusted for
/// one further wave per this many pending moves.
const PENDING_MOVES_PER_STUCK_WAVE: usize = 256;

/// What a step must satisfy to join a wave, from the strictest standard to the most lenient.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Standard {
    /// It keeps all limits, and leaves room for the moves after it.
    Farsighted,
    /// It keeps all limits.
    Safe,
    /// It keeps `size` and `per_part`, and shares no part with the wave's other steps.
    Unsafe,
    /// It has at most this many moves, and shares no part with the wave's other steps.
    Oversized(usize),
}

/// Puts the nodes of `ranking`, which are all that move, into waves.
pub(super) fn plan(model: &Model, parts: &[u32], mut ranking: Vec<usize>, limits: WaveLimits) -> Vec<Vec<usize>> {
    let mut best = Planner::new(model, parts, &ranking, limits).plan();
    if !best.stuck.is_empty() && ranking.len() <= MAX_ENUMERATED_MOVES {
        let mut planner = Planner::new(model, parts, &ranking, limits);
        if let Some(steps) = planner.find_safe_order(&ranking, 0, &mut vec![false; 1 << ranking.len()]) {
            return Planner::new(model, parts, &ranking, limits).pack(steps.into_iter().rev());
        }
    }
    let mut stuck = best.stuck.clone();
    for _ in 1..MAX_ATTEMPTS {
        let mut is_stuck = vec![false; parts.len()];
        stuck.iter().for_each(|&node| is_stuck[node] = true);
        if ranking.is_sorted_by_key(|&node| !is_stuck[node]) {
            break;
        }
        ranking.sort_by_key(|&node| !is_stuck[node]);
        let next = Planner::new(model, parts, &ranking, limits).plan();
        stuck.clone_from(&next.stuck);
        if next.stuck.len() < best.stuck.len() {
            best = next;
        }
    }
    best.waves
}

#[derive(Default)]
struct WavePlan {
    waves: Vec<Vec<usize>>,
    /// The nodes of the waves that break a limit.
    stuck: Vec<usize>,
}

struct Planner<'a> {
    scheduler: Scheduler<'a>,
    wave: RunningWave<'a>,
    limits: WaveLimits,
    max_failed_steps: usize,
}

impl<'a> Planner<'a> {
    fn new(model: &'a Model<'a>, parts: &'a [u32], ranking: &'a [usize], limits: WaveLimits) -> Self {
        let [least, most] = FAILED_STEPS_PER_WAVE;
        Self {
            scheduler: Scheduler::new(model, parts, ranking),
            wave: RunningWave::first(model.constraints(), parts, limits),
            limits,
            max_failed_steps: (TOTAL_FAILED_STEPS / ranking.len().max(1)).clamp(least, most),
        }
    }

    fn plan(mut self) -> WavePlan {
        let mut plan = WavePlan::default();
        let mut stuck_waves_left = 0;
        while self.scheduler.pending_count() > 0 {
            if stuck_waves_left > 0 {
                stuck_waves_left -= 1;
            } else if self.fill(Standard::Farsighted) || self.fill(Standard::Safe) {
                plan.waves.push(self.wave.finish());
                continue;
            } else {
                stuck_waves_left = self.scheduler.pending_count() / PENDING_MOVES_PER_STUCK_WAVE;
            }
            let mut standard = Standard::Unsafe;
            let mut size = 1_usize;
            while !self.fill(standard) {
                size = size.saturating_mul(2);
                standard = Standard::Oversized(size);
            }
            let wave = self.wave.finish();
            plan.stuck.extend(&wave);
            plan.waves.push(wave);
        }
        plan
    }

    /// Searches depth first for steps that each keep all limits as a wave of their own, and returns
    /// them from the last to the first. The bits of `made` mark the `nodes` that have moved, and
    /// `is_tried` has an entry for each such set.
    fn find_safe_order(&mut self, nodes: &[usize], made: usize, is_tried: &mut [bool]) -> Option<Vec<Vec<usize>>> {
        if self.scheduler.pending_count() == 0 {
            return Some(Vec::new());
        }
        if std::mem::replace(&mut is_tried[made], true) {
            return None;
        }
        for &seed in nodes {
            let admits = |step: &[usize]| self.wave.admits(step);
            let Some(step) = self.scheduler.step_from(&[seed], self.limits.size, &admits) else { continue };
            let bits: usize = (0..nodes.len()).filter(|&bit| step.contains(&nodes[bit])).map(|bit| 1 << bit).sum();
            self.wave.add(step);
            let step = self.wave.finish();
            if let Some(mut steps) = self.find_safe_order(nodes, made | bits, is_tried) {
                steps.push(step);
                return Some(steps);
            }
            self.wave.take_back(&step);
            self.scheduler.take_back(&step);
        }
        None
    }

    /// Joins consecutive steps, each of which keeps all limits by itself, into waves.
    fn pack(mut self, steps: impl Iterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
        let mut waves = Vec::new();
        for step in steps {
            if !self.wave.is_empty() && (step.len() > self.wave.room() || !self.wave.admits(&step)) {
                waves.push(self.wave.finish());
            }
            self.wave.add(step);
        }
        waves.push(self.wave.finish());
        waves
    }

    /// Adds the steps that meet `standard` to the wave, which must be empty. Returns whether there
    /// were any.
    fn fill(&mut self, standard: Standard) -> bool {
        let Self { scheduler, wave, limits, .. } = self;
        // A part that only one move may touch cannot make room during the wave either.
        let needs_room = standard <= Standard::Safe && (limits.copy_first || limits.per_part == 1);
        let mut passed_over = 0;
        let mut failed_steps = 0;
        let mut next_rank = 0;
        while let Some((rank, seed)) = scheduler.pending_from(next_rank) {
            if wave.room() == 0 || passed_over == MAX_PASSED_OVER || failed_steps == self.max_failed_steps {
                break;
            }
            next_rank = rank + 1;
            let admits = |step: &[usize]| match standard {
                Standard::Farsighted | Standard::Safe => {
                    wave.admits(step) && (!needs_room || wave.has_room_for_copies(step))
                }
                Standard::Unsafe => wave.is_clear_of(step) && wave.keeps_per_part(step),
                Standard::Oversized(_) => wave.is_clear_of(&step[step.len() - 1..]),
            };
            if !admits(&[seed]) {
                passed_over += usize::from(!wave.is_empty());
                continue;
            }
            let size = match standard {
                Standard::Oversized(size) if wave.is_empty() => size,
                Standard::Oversized(size) => size.min(wave.room()),
                _ => wave.room(),
            };
            match scheduler.step_from(&[seed], size, &admits) {
                Some(step) if standard == Standard::Farsighted && needs_room && scheduler.strands_moves(&step) => {
                    scheduler.take_back(&step);
                    failed_steps += 1;
                }
                Some(step) => wave.add(step),
                None => failed_steps += 1,
            }
        }
        !wave.is_empty()
    }
}
