//! Describes the parts of an answer with the user's labels and node ids.

use indexmap::IndexMap;

use super::rules::Quantity;
use crate::problem::{Assignment, Instance, Load, NEW, Part, Placement, Problem, report::PartWithResources};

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
    /// get the note, because an empty cluster or an empty set is a normal result. A drained part
    /// is meant to end empty, so it is not named.
    pub(super) fn note_empty_parts(&self, parts: &IndexMap<String, PartWithResources>) -> Option<String> {
        let is_noted = |part: usize| parts[part].part.nodes == 0 && !self.tables.changes.is_drained(part);
        let empty: Vec<_> =
            parts.keys().enumerate().filter(|&(part, _)| is_noted(part)).map(|(_, label)| label).collect();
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
}
