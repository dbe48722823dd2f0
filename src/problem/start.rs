//! Resolves a request's start against the graph, which gives the parts' labels and each node's
//! start part (its home).

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{
    INSIDE, NEW, Problem, Refusal, Request, attributes,
    request::{Absent, Start},
    warnings,
};
use crate::{
    formats::{counted, listed, lookup, warning},
    graph::Graph,
};

/// A start that has been resolved against the graph.
#[derive(Default)]
pub(super) struct Homes {
    pub(super) labels: IndexSet<String>,
    /// The start part of each node, as an index into `labels`, or [`NEW`] for a node that the start
    /// does not list. The graph's nodes come first, followed by those in `added`.
    pub(super) parts: Vec<u32>,
    /// The start's nodes that the graph lacks and that `start.absent` adds to it.
    pub(super) added: Vec<String>,
    /// The start's nodes that the graph lacks and that `start.absent` ignores.
    pub(super) ignored: IndexSet<String>,
    pub(super) notes: Vec<String>,
}

/// Resolves the request's start. Without one, a set problem starts from the empty set, and in any
/// other problem every node is new.
pub(super) fn resolve(graph: &Graph, request: &Request) -> Result<Homes, Refusal> {
    let mut homes = resolve_start(graph, request.problem, request.start.as_ref())?;
    if let Some(table) = &request.parts {
        let known: IndexSet<_> = table.ids().collect();
        if let Some(label) = homes.labels.iter().find(|label| !known.contains(label.as_str())) {
            let detail = format!(
                "the start uses the part {}, but the part table has only {}; to empty a part, list it with a capacity of 0",
                listed([label.as_str()]),
                listed(table.ids())
            );
            return Err(Refusal::invalid("parts", detail));
        }
        homes.labels.extend(table.ids().map(String::from));
    }
    Ok(homes)
}

fn resolve_start(graph: &Graph, problem: Problem, start: Option<&Start>) -> Result<Homes, Refusal> {
    let mut homes = Homes { parts: vec![NEW; graph.node_count()], ..Homes::default() };
    let Some(start) = start else {
        return if problem.is_set() { homes.into_set(None) } else { Ok(homes) };
    };
    homes.read(graph, start)?;
    homes.notes.extend(warnings::in_labels(&homes.labels, &homes.parts, problem));
    match (problem.is_set(), &start.inside) {
        (true, inside) => homes.into_set(inside.as_ref().map(|label| label.0.as_str())),
        (false, None) => {
            homes.notes.extend(warnings::unlisted_nodes(graph, &homes.parts, homes.labels.len()));
            Ok(homes)
        }
        (false, Some(_)) => Err(Refusal::invalid("start.inside", format_args!("{problem} is not a set problem"))),
    }
}

/// Returns the number of nodes in each part of a request's start, by label, and the notes about the
/// start. It checks none of the job's rules.
pub(crate) fn survey_start(
    graph: Arc<Graph>,
    request: &Request,
) -> Result<(IndexMap<String, usize>, Vec<String>), Refusal> {
    let attributes::Resolved { graph, request, .. } = attributes::resolve(graph, request)?;
    let homes = resolve(&graph, &request)?;
    let mut sizes: IndexMap<_, _> = homes.labels.into_iter().map(|label| (label, 0)).collect();
    for &home in homes.parts.iter().filter(|&&home| home != NEW) {
        sizes[home as usize] += 1;
    }
    sizes.sort_keys();
    Ok((sizes, [request.notes.clone(), homes.notes].concat()))
}

impl Homes {
    /// Fills in the start parts from the one source that `start` gives, and then applies
    /// `start.default` to the nodes that are left.
    fn read(&mut self, graph: &Graph, start: &Start) -> Result<(), Refusal> {
        if start.column.is_some() {
            return Err(Refusal::invalid("start.column", "it names a column of a start file, and the job has none"));
        }
        let absent = start.absent.unwrap_or(Absent::Refuse);
        let mut default = start.default.as_ref().map(|label| label.0.as_str());
        match (&start.assignment, &start.members, &start.attribute, start.job_id) {
            (Some(assignment), None, None, None) => {
                let pairs = assignment.iter().map(|(name, label)| (name.as_str(), label.0.as_str()));
                self.assign_all(graph, "start.assignment", pairs, |name| assignment.contains_key(name), absent)?;
            }
            (None, Some(members), None, None) => {
                self.labels = [*default.get_or_insert("0"), "1"].map(String::from).into();
                let members: IndexSet<_> = members.iter().map(|name| name.0.as_str()).collect();
                let pairs = members.iter().map(|&name| (name, "1"));
                self.assign_all(graph, "start.members", pairs, |name| members.contains(name), absent)?;
            }
            (None, None, Some(attribute), None) => {
                let unknown = || Refusal::unknown_attribute("start.attribute", graph, attribute);
                for (node, label) in graph.attribute(attribute).ok_or_else(unknown)?.into_iter().enumerate() {
                    self.parts[node] = label.map_or(NEW, |label| self.part_for(label));
                }
            }
            (None, None, None, Some(_)) => {
                return Err(Refusal::invalid(
                    "start.job_id",
                    "only the service knows earlier jobs; give an assignment",
                ));
            }
            _ => {
                return Err(Refusal::invalid("start", "give exactly one of assignment, members, attribute and job_id"));
            }
        }
        let unlisted = self.parts.iter().filter(|&&home| home == NEW).count();
        if let Some(label) = default.filter(|_| unlisted > 0) {
            let part = self.part_for(label);
            self.parts.iter_mut().filter(|home| **home == NEW).for_each(|home| *home = part);
            let note = format!("start.default puts {} in part {}.", counted(unlisted, "node"), listed([label]));
            self.notes.extend(start.default.is_some().then_some(note));
        }
        Ok(())
    }

    /// Puts each node of `pairs` in the part with its label. The nodes that the graph lacks are
    /// refused, ignored or added, as `absent` says.
    fn assign_all<'a>(
        &mut self,
        graph: &Graph,
        field: &str,
        pairs: impl ExactSizeIterator<Item = (&'a str, &'a str)>,
        is_listed: impl Fn(&str) -> bool,
        absent: Absent,
    ) -> Result<(), Refusal> {
        let total = pairs.len();
        let mut names = Vec::new();
        let mut labels = Vec::new();
        for (name, label) in pairs {
            // Another spelling of an id, such as `1.0` for `1`, matches a node only if the start
            // does not also list that node under its own id.
            match graph.find(name).or_else(|| lookup::find(graph, name).filter(|&node| !is_listed(graph.name(node)))) {
                Some(node) => self.parts[node] = self.part_for(label),
                None => {
                    names.push(name);
                    labels.push(label);
                }
            }
        }
        if names.is_empty() {
            return Ok(());
        }
        let is_unlisted = |node: usize| self.parts[node] == NEW;
        if absent == Absent::Refuse || names.len() == total {
            let fault = lookup::describe_absent(graph, &names, total, is_unlisted);
            let advice = lookup::advice_on_absent(graph, names.len() == total);
            let remedies = ["ignore", "add"].into_iter().filter(|_| names.len() < total);
            let refusal = Refusal::new("unknown_node", field, format_args!("{fault}; {advice}"));
            return Err(refusal.offer("start.absent", remedies));
        }
        let spelling_warning = lookup::explain(graph, &names, is_unlisted)
            .map(|cause| warning(format_args!("start.absent may hide a slip in the ids: {cause}.")));
        let count = counted(names.len(), "node");
        let shown = listed(names.iter().copied());
        if absent == Absent::Ignore {
            self.notes.push(format!("Ignored {count} of the start that the graph lacks: {shown}."));
            self.ignored = names.into_iter().map(String::from).collect();
        } else {
            if names.iter().any(|name| name.is_empty() || name.contains('\0')) {
                return Err(Refusal::invalid(field, "a node's id cannot be empty or hold a NUL character"));
            }
            self.notes.push(format!("Added {count} of the start that the graph lacks, without edges: {shown}."));
            for label in labels {
                let part = self.part_for(label);
                self.parts.push(part);
            }
            self.added = names.into_iter().map(String::from).collect();
        }
        self.notes.extend(spelling_warning);
        Ok(())
    }

    /// Returns the index of the part with this label, and adds the part if it is new.
    fn part_for(&mut self, label: &str) -> u32 {
        self.labels.get_index_of(label).unwrap_or_else(|| self.labels.insert_full(label.to_owned()).0) as u32
    }

    /// Reduces the start to the two parts of a set problem: the nodes with the label `inside`, and
    /// all the others.
    fn into_set(self, inside: Option<&str>) -> Result<Self, Refusal> {
        let label = inside.unwrap_or("1");
        let part = self.labels.get_index_of(label);
        // A start whose only label is "0" is the empty set. Any other start that lacks the set's
        // label is probably a mistake.
        if part.is_none() && (inside.is_some() || self.labels.iter().any(|label| label != "0")) {
            let known: Vec<_> = self.labels.iter().take(10).collect();
            let detail = format!("no node has the label {label:?}; name the set's label, such as one of {known:?}");
            return Err(
                Refusal::invalid("start.inside", detail).offer("start.inside", self.labels.iter().map(String::as_str))
            );
        }
        let parts = self.parts.iter().map(|&home| if Some(home as usize) == part { INSIDE } else { 0 }).collect();
        Ok(Self { labels: ["0", "1"].map(String::from).into(), parts, ..self })
    }
}
