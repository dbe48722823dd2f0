//! Resolves `warm_start`, which is an answer for the search to begin from.
//!
//! It is no rule. The moves and the budget count from the start whatever it says, so an entry that
//! does not fit the job is skipped with a note, where a start's would be refused.

use indexmap::{IndexMap, IndexSet};

use super::{Assignment, Instance, Refusal, Request, Text, request::WarmStart};
use crate::{
    formats::{counted, listed, lookup, warning},
    graph::Graph,
};

impl Instance {
    /// Sets [`Instance::warm_start`], and notes the entries that were skipped.
    pub(super) fn read_warm_start(&mut self, given: &WarmStart) -> Result<(), Refusal> {
        let assignment = match (&given.assignment, given.job_id) {
            (Some(assignment), None) => assignment,
            (None, Some(_)) => {
                let detail = "only the service knows earlier jobs; give an assignment";
                return Err(Refusal::invalid("warm_start.job_id", detail));
            }
            _ => return Err(Refusal::invalid("warm_start", "give exactly one of assignment and job_id")),
        };
        // Only `max_agree` has more parts than labels. Any other label may name one of those.
        let mut further_labels = IndexSet::new();
        let mut parts = self.model().homes();
        let mut skipped = Vec::new();
        for (name, Text(label)) in assignment {
            let further_part = || self.labels.len() + further_labels.insert_full(label).0;
            let part = self.labels.get_index_of(label).unwrap_or_else(further_part);
            match lookup::find(&self.graph, name) {
                Some(node) if part < self.part_count => parts[node] = part as u32,
                _ => skipped.push(name.as_str()),
            }
        }
        if !skipped.is_empty() {
            let is_useless = skipped.len() == assignment.len();
            let count = counted(skipped.len(), "node");
            let note = format!(
                "warm_start is ignored for {count}, as the job has no such node or no such part: {}.",
                listed(skipped)
            );
            self.notes.push(if is_useless { warning(note) } else { note });
        }
        self.warm_start = Some(parts);
        Ok(())
    }

    /// Drops the entries of the request's warm start that only repeat its start. The request must be
    /// the one that this instance was made from, and its meaning stays the same.
    pub(crate) fn shorten_warm_start(&self, request: &mut Request) {
        let Some(assignment) = request.warm_start.as_mut().and_then(|given| given.assignment.as_mut()) else { return };
        let home_label = |name: &str| self.labels.get_index(self.nodes[self.graph.find(name)?].home as usize);
        assignment.retain(|name, label| home_label(name) != Some(&label.0));
    }
}

impl Request {
    /// Replaces `warm_start.job_id` by that job's `answer`, which is an assignment of the graph
    /// `earlier`.
    pub(crate) fn inherit_warm_start(&mut self, earlier: &Graph, answer: &Assignment) {
        // A warm start with two sources is left as it is. Checking the request refuses it later.
        if let Some(given) = self.warm_start.as_mut().filter(|given| given.assignment.is_none()) {
            let entries = answer.labelled(earlier).map(|(node, label)| (node.to_owned(), Text(label.to_owned())));
            *given = WarmStart { assignment: Some(entries.collect::<IndexMap<_, _>>()), job_id: None };
        }
    }
}
