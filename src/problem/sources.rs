//! Brings into a request what lies outside it: its files, an earlier job's answer, and the graph's warnings.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::{Assignment, Request, Text, request::Absent};
use crate::{
    formats::{StartFile, ValueOptions, counted, is_warning, listed, lookup},
    graph::Graph,
};

impl Request {
    /// Begins the notes afresh, with the warnings among the graph's own.
    pub(crate) fn note_graph(&mut self, notes: &[String]) {
        self.notes = notes.iter().filter(|note| is_warning(note)).cloned().collect();
    }

    /// How the job's start, cost and weight files are to be read.
    pub(crate) fn value_options(&self) -> ValueOptions<'_> {
        self.start.as_ref().map_or_else(ValueOptions::default, |start| ValueOptions {
            column: start.column.as_ref().map(|column| column.0.as_str()),
            keeps_absent: start.absent.is_some_and(|absent| absent != Absent::Refuse),
            has_default: start.default.is_some(),
        })
    }

    pub(crate) fn adopt_start(&mut self, file: StartFile) {
        let start = self.start.get_or_insert_default();
        start.assignment = Some(file.parts.into_iter().map(|(node, label)| (node, Text(label))).collect());
        start.column = None;
        self.notes.extend(file.notes);
    }

    /// Replaces `start.job_id` by that job's `answer` on `earlier`. Unless `start.absent` says otherwise, the nodes
    /// that `graph` no longer has are dropped.
    pub(crate) fn inherit_start(&mut self, graph: &Graph, earlier: &Graph, answer: &Assignment) {
        let start = self.start.get_or_insert_default();
        if start.assignment.is_some() {
            return; // Two sources, which the check refuses.
        }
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

    /// This request without the costs and weights of the nodes that its start ignores.
    pub(super) fn without(&self, ignored: &IndexSet<String>) -> Cow<'_, Self> {
        let has_amounts = self.move_costs.is_some() || self.node_weights.is_some() || self.resources.is_some();
        if ignored.is_empty() || !has_amounts {
            return Cow::Borrowed(self);
        }
        let mut request = self.clone();
        let of_resources = request.resources.iter_mut().flatten().map(|(_, resource)| &mut resource.weights);
        for amounts in [&mut request.move_costs, &mut request.node_weights].into_iter().chain(of_resources).flatten() {
            amounts.retain(|node, _| !ignored.contains(node));
        }
        Cow::Owned(request)
    }
}
