//! Describes the parts and the waves of an answer with the user's labels and node ids.

use indexmap::IndexMap;

use super::{failure::RecheckFailure, rules::Quantity, score::ScoredAssignment};
use crate::problem::{
    Assignment, Instance, Load, NEW, Part, Placement, Problem, Wave, WaveMove, report::PartWithResources,
};

/// The note about empty parts names at most this many of them.
const MAX_NAMED_PARTS: usize = 5;

impl Instance {
    /// Returns the size, the loads and the limits of each part, by the part's label.
    pub(super) fn describe_parts(&self, assignment: &Assignment) -> IndexMap<String, PartWithResources> {
        let count = assignment.labels.len();
        let homes = self.model().homes();
        let mut parts = vec![PartWithResources { part: Part::default(), resources: IndexMap::new() }; count];
        for (number, quantity) in Quantity::all(self).enumerate() {
            let loads = quantity.loads(&assignment.parts, count).into_iter().zip(quantity.loads(&homes, count));
            for (index, (whole, (weight, start_weight))) in parts.iter_mut().zip(loads).enumerate() {
                let range = quantity.ranges.get(index);
                let capacity = range.map(|range| range.max).filter(|limit| limit.is_finite());
                let minimum = range.map(|range| range.min).filter(|limit| limit.is_finite());
                if number == 0 {
                    whole.part = Part { weight, start_weight, capacity, minimum, ..Part::default() };
                } else {
                    whole.resources.insert(quantity.name.to_owned(), Load { weight, start_weight, capacity, minimum });
                }
            }
        }
        for (&home, &part) in homes.iter().zip(&assignment.parts) {
            parts[part as usize].part.nodes += 1;
            if home != NEW {
                parts[home as usize].part.start_nodes += 1;
            }
        }
        assignment.labels.iter().cloned().zip(parts).collect()
    }

    /// Lists the new nodes with their parts. Without a start every node is new, and none is listed.
    pub(super) fn describe_placements(&self, assignment: &Assignment) -> Vec<Placement> {
        let has_start = self.model().has_start();
        let new_nodes = (0..self.nodes.len()).filter(|&node| has_start && self.nodes[node].home == NEW);
        let describe = |node: usize| Placement {
            node: self.graph.name(node).to_owned(),
            to: assignment.labels[assignment.parts[node] as usize].clone(),
        };
        new_nodes.map(describe).collect()
    }

    /// Returns a note that names the parts that end empty, if there are any. Only the cut problems
    /// get the note, because an empty cluster or an empty set is a normal result.
    pub(super) fn note_empty_parts(&self, parts: &IndexMap<String, PartWithResources>) -> Option<String> {
        let empty: Vec<_> = parts.iter().filter(|(_, whole)| whole.part.nodes == 0).map(|(label, _)| label).collect();
        let count = empty.len();
        let named = &empty[..empty.len().min(MAX_NAMED_PARTS)];
        (count > 0 && matches!(self.problem, Problem::MinCut | Problem::MaxCut)).then(|| {
            let such_as = if count > MAX_NAMED_PARTS { "such as " } else { "" };
            format!(
                "Parts that end empty: {count} of {} ({such_as}{named:?}). balance.minimum prevents that.",
                parts.len()
            )
        })
    }

    /// Replays the waves to find the objective after each one. Fails unless every moved node and
    /// every new node is in exactly one wave.
    pub(super) fn describe_waves(
        &self,
        waves: &[Vec<usize>],
        assignment: &Assignment,
    ) -> Result<Vec<Wave>, RecheckFailure> {
        let model = self.model();
        let ends = &assignment.parts;
        let mut listed: Vec<usize> = waves.concat();
        listed.sort_unstable();
        if !listed.into_iter().eq((0..ends.len()).filter(|&node| self.nodes[node].home != ends[node])) {
            return Err(RecheckFailure("its waves do not hold each move once".into()));
        }
        let mut replay = ScoredAssignment::new(&model, model.start_for(ends));
        let label = |part: u32| assignment.labels.get(part as usize).cloned();
        let describe = |wave: &Vec<usize>| {
            wave.iter()
                .filter(|&&node| self.nodes[node].home != NEW)
                .for_each(|&node| _ = replay.apply(node, ends[node]));
            let step = |&node: &usize| WaveMove {
                node: self.graph.name(node).to_owned(),
                from: label(self.nodes[node].home),
                to: label(ends[node]).unwrap_or_default(),
            };
            Wave { moves: wave.iter().map(step).collect(), value: self.problem.value(replay.score()) }
        };
        Ok(waves.iter().map(describe).collect())
    }
}
