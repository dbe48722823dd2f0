//! Completes a request with the inputs that are not in its JSON: a start file, an earlier job's
//! answer, and the warnings from reading the graph.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::{Assignment, OrAttribute, Request, Text, request::Absent};
use crate::{
    formats::{
        Purpose, ReadError, ReadLimits, StartFile, ValueOptions, counted, is_warning, listed, lookup, read_node_values,
    },
    graph::Graph,
};

impl Request {
    /// Replaces the request's notes by the warnings among the graph's `notes`.
    pub(crate) fn note_graph(&mut self, notes: &[String]) {
        self.notes = notes.iter().filter(|note| is_warning(note)).cloned().collect();
    }

    /// Returns the options for reading the job's start, cost and weight files.
    pub(crate) fn value_options(&self) -> ValueOptions<'_> {
        self.start.as_ref().map_or_else(ValueOptions::default, |start| ValueOptions {
            column: start.column.as_ref().map(|column| column.0.as_str()),
            keeps_absent: start.absent.is_some_and(|absent| absent != Absent::Refuse),
            has_default: start.default.is_some(),
        })
    }

    /// Makes the contents of a start file the request's `start.assignment`.
    pub(crate) fn adopt_start(&mut self, file: StartFile) {
        let start = self.start.get_or_insert_default();
        start.assignment = Some(file.parts.into_iter().map(|(node, label)| (node, Text(label))).collect());
        start.column = None;
        self.notes.extend(file.notes);
    }

    /// Reads a file of move costs, node weights or a resource's weights into the field for `purpose`.
    pub(crate) fn read_amounts(
        &mut self,
        file: &[u8],
        purpose: Purpose,
        graph: &Graph,
        limits: &ReadLimits,
    ) -> Result<(), ReadError> {
        let file = read_node_values(file, graph, purpose, self.value_options().keeps_absent, limits)?;
        self.notes.extend(file.notes);
        match purpose {
            Purpose::Resource(name) => {
                let resource = self.resources.get_or_insert_default().entry(name.to_owned()).or_default();
                resource.weights = Some(file.amounts);
                resource.attribute = None;
            }
            Purpose::MoveCosts => self.move_costs = OrAttribute::plain(file.amounts),
            Purpose::NodeWeights | Purpose::Parts => self.node_weights = OrAttribute::plain(file.amounts),
        }
        Ok(())
    }

    /// Replaces `start.job_id` by that job's `answer`, which is an assignment of the graph
    /// `earlier`. The nodes that `graph` no longer has are dropped, unless `start.absent` says
    /// otherwise.
    pub(crate) fn inherit_start(&mut self, graph: &Graph, earlier: &Graph, answer: &Assignment) {
        let start = self.start.get_or_insert_default();
        if start.assignment.is_some() {
            // The start has two sources. Checking the request refuses that later.
            return;
        }
        // A node may match another spelling of its id, such as `1.0` for `1`, unless the earlier
        // graph had a separate node with that spelling.
        let is_same = |name: &str, other: &str| name == other || earlier.find(other).is_none();
        let remains = |name| lookup::find(graph, name).is_some_and(|node| is_same(name, graph.name(node)));
        let (kept, dropped): (Vec<_>, Vec<_>) =
            answer.labelled(earlier).partition(|(node, _)| start.absent.is_some() || remains(node));
        start.assignment =
            Some(kept.into_iter().map(|(node, label)| (node.to_owned(), Text(label.to_owned()))).collect());
        start.job_id = None;
        if !dropped.is_empty() {
            let count = counted(dropped.len(), "node");
            let shown = listed(dropped.iter().map(|&(node, _)| node));
            self.notes.push(format!("Dropped {count} of start.job_id's answer that the graph lacks: {shown}."));
        }
    }

    /// Returns this request without the costs and weights of the `ignored` nodes.
    pub(super) fn without(&self, ignored: &IndexSet<String>) -> Cow<'_, Self> {
        let has_amounts = self.move_costs.is_some() || self.node_weights.is_some() || self.resources.is_some();
        if ignored.is_empty() || !has_amounts {
            return Cow::Borrowed(self);
        }
        let mut request = self.clone();
        let of_resources = request.resources.iter_mut().flatten().map(|(_, resource)| &mut resource.weights);
        for amounts in
            [request.move_costs.plain_mut(), request.node_weights.plain_mut()].into_iter().chain(of_resources).flatten()
        {
            amounts.retain(|node, _| !ignored.contains(node));
        }
        Cow::Owned(request)
    }
}
