//! Replays an answer's waves, and finds out which of them keep their limits and are safe while they
//! run. Nothing that the planner of the waves believes about them is used.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    failure::RecheckFailure,
    rules::{Quantity, SLACK},
    score::ScoredAssignment,
};
use crate::{
    formats::listed,
    problem::{Assignment, GroupField, Instance, NEW, Sum, Wave, WaveLimits, WaveMove},
};

/// The notes describe at most this many unsafe waves one by one.
const MAX_DESCRIBED_WAVES: usize = 5;

/// The parts at which a wave is not safe while it runs.
#[derive(Default)]
struct Hazards {
    /// The parts that have no room for the copies that they receive.
    overfull: BTreeSet<u32>,
    /// The parts of the members of a spread group that move at the same time.
    exposed: BTreeSet<u32>,
}

impl Instance {
    /// Returns the waves with the objective after each one, and notes on those that exceed a limit or
    /// are unsafe. Fails unless every moved node and every new node is in exactly one wave.
    pub(super) fn describe_waves(
        &self,
        waves: &[Vec<usize>],
        limits: WaveLimits,
        assignment: &Assignment,
    ) -> Result<(Vec<Wave>, Vec<String>), RecheckFailure> {
        let model = self.model();
        let ends = &assignment.parts;
        let mut listed: Vec<usize> = waves.concat();
        listed.sort_unstable();
        if !listed.into_iter().eq((0..ends.len()).filter(|&node| self.nodes[node].home != ends[node])) {
            return Err(RecheckFailure("its waves do not hold each move once".into()));
        }
        let hazards = limits.copy_first.then(|| self.hazards(waves, assignment));
        let mut replay = ScoredAssignment::new(&model, model.start_for(ends));
        let label = |part: u32| assignment.labels.get(part as usize).cloned();
        let describe = |(number, wave): (usize, &Vec<usize>)| {
            for &node in wave.iter().filter(|&&node| self.nodes[node].home != NEW) {
                replay.apply(node, ends[node]);
            }
            let step = |&node: &usize| WaveMove {
                node: self.graph.name(node).to_owned(),
                from: label(self.nodes[node].home),
                to: label(ends[node]).unwrap_or_default(),
            };
            Wave {
                moves: wave.iter().map(step).collect(),
                value: self.problem.value(replay.score()),
                safe: hazards.as_ref().map(|hazards| hazards[number].is_empty()),
            }
        };
        let described = waves.iter().enumerate().map(describe).collect();

        let sizes = waves.iter().map(Vec::len);
        let busiest = waves.iter().map(|wave| self.most_moves_at_one_part(wave, ends));
        let mut notes = Vec::new();
        notes.extend(note_excess(sizes.collect(), limits.size, "moves"));
        notes.extend(note_excess(busiest.collect(), limits.per_part, "moves into or out of one part"));
        notes.extend(note_hazards(&hazards.unwrap_or_default(), &assignment.labels));
        Ok((described, notes))
    }

    fn most_moves_at_one_part(&self, wave: &[usize], ends: &[u32]) -> usize {
        let touched = wave.iter().flat_map(|&node| [self.nodes[node].home, ends[node]]);
        let mut touched: Vec<_> = touched.filter(|&part| part != NEW).collect();
        touched.sort_unstable();
        touched.chunk_by(|a, b| a == b).map(<[u32]>::len).max().unwrap_or(0)
    }

    /// Returns the hazards of each wave, if every node is copied before it is deleted.
    fn hazards(&self, waves: &[Vec<usize>], assignment: &Assignment) -> Vec<Hazards> {
        let homes = self.model().homes();
        let ends = &assignment.parts;
        let mut hazards: Vec<_> = waves.iter().map(|_| Hazards::default()).collect();
        for quantity in Quantity::all(self).filter(|quantity| !quantity.ranges.is_empty()) {
            let mut loads = vec![Sum::default(); assignment.labels.len()];
            for (&home, &weight) in homes.iter().zip(&quantity.weights).filter(|&(&home, _)| home != NEW) {
                loads[home as usize].add(weight);
            }
            for (wave, hazards) in waves.iter().zip(&mut hazards) {
                for &node in wave.iter().filter(|&&node| quantity.weights[node] > 0.0) {
                    let part = ends[node] as usize;
                    loads[part].add(quantity.weights[node]);
                    if loads[part].get() > quantity.ranges[part].max * (1.0 + SLACK) {
                        hazards.overfull.insert(ends[node]);
                    }
                }
                for &node in wave.iter().filter(|&&node| homes[node] != NEW) {
                    loads[homes[node] as usize].add(-quantity.weights[node]);
                }
            }
        }
        let Some(table) = self.model().rules.groups.table() else { return hazards };
        for (wave, hazards) in waves.iter().zip(&mut hazards) {
            let mut first_movers = BTreeMap::new();
            for &node in wave {
                for group in table.groups_of(node).filter(|&group| table.field_of(group) != GroupField::Together) {
                    let first = *first_movers.entry(group).or_insert(node);
                    let parts = [homes[first], ends[first], homes[node], ends[node]];
                    hazards.exposed.extend(parts.into_iter().filter(|&part| first != node && part != NEW));
                }
            }
        }
        hazards
    }
}

impl Hazards {
    fn is_empty(&self) -> bool {
        self.overfull.is_empty() && self.exposed.is_empty()
    }
}

/// Returns a note if some of the waves' `counts` of `what` exceed `limit`.
fn note_excess(mut counts: Vec<usize>, limit: usize, what: &str) -> Option<String> {
    counts.retain(|&count| count > limit);
    counts.iter().max().map(|most| {
        format!(
            "Waves of more than {limit} {what}: {}, with up to {most}. Each is a group or an exchange for which no \
             split was found that keeps the rules.",
            counts.len()
        )
    })
}

fn note_hazards(hazards: &[Hazards], labels: &[String]) -> Vec<String> {
    let names = |parts: &BTreeSet<u32>| listed(parts.iter().map(|&part| labels[part as usize].as_str()));
    let describe = |&(number, hazards): &(usize, &Hazards)| {
        let causes = [
            ("there is no room for the copies in", &hazards.overfull),
            ("several members of one group move between", &hazards.exposed),
        ];
        let causes = causes.into_iter().filter(|(_, parts)| !parts.is_empty());
        let causes: Vec<_> = causes.map(|(cause, parts)| format!("{cause} {}", names(parts))).collect();
        format!("Wave {number} is not safe while it runs, and no safe order was found: {}.", causes.join(", and "))
    };
    let unsafe_waves: Vec<_> = (1..).zip(hazards).filter(|(_, hazards)| !hazards.is_empty()).collect();
    let (first, rest) = unsafe_waves.split_at(unsafe_waves.len().min(MAX_DESCRIBED_WAVES));
    let parts = rest.iter().flat_map(|(_, hazards)| hazards.overfull.iter().chain(&hazards.exposed)).copied().collect();
    let summary = (!rest.is_empty()).then(|| format!("Further unsafe waves: {}, at {}.", rest.len(), names(&parts)));
    first.iter().map(describe).chain(summary).collect()
}
