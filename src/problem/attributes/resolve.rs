//! Adds the node table's further nodes to the graph, and replaces each field that names an attribute
//! by its plain form.

use std::{borrow::Cow, sync::Arc};

use indexmap::{IndexMap, IndexSet};

use super::{field::OrAttribute, table::AttributeTable};
use crate::{
    formats::{counted, listed, lookup, means_missing, parse_numbers, warning},
    graph::Graph,
    problem::{
        Problem, Refusal, Request, Text,
        request::SpreadRequest,
        topology::{MAX_NAME_BYTES, check_level_names},
    },
};

/// The cells that pin a node, and those that plainly do not, in lower case.
const PINNED: [&str; 5] = ["true", "yes", "x", "1", "1.0"];
const NOT_PINNED: [&str; 5] = ["false", "no", "-", "0", "0.0"];

/// An estimate of the memory that one node takes in the plain form of a field, beside its id.
const BYTES_PER_ENTRY: usize = 150;

/// A graph with all the job's nodes, and a request in which only `start` and `resources` still name
/// attributes, and only those of the graph's file.
pub(in crate::problem) struct Resolved<'a> {
    pub(in crate::problem) graph: Arc<Graph>,
    pub(in crate::problem) request: Cow<'a, Request>,
    /// The nodes of the node table that were added at the end of the graph.
    pub(in crate::problem) added: Vec<String>,
}

pub(in crate::problem) fn resolve(graph: Arc<Graph>, request: &Request) -> Result<Resolved<'_>, Refusal> {
    if !request.needs_resolving() {
        return Ok(Resolved { graph, request: Cow::Borrowed(request), added: Vec::new() });
    }
    let mut plain = request.clone();
    let added = request.further_nodes(&graph)?;
    plain.notes.extend(describe_added(&graph, request, &added));
    let graph = if added.is_empty() { graph } else { Arc::new(graph.with_nodes(&added)) };
    NodeAttributes::new(&graph, request.nodes.as_ref())?.fill_in(&mut plain)?;
    request.parts.iter().try_for_each(|table| check_part_table(table, request))?;
    fill_in_limits(request.parts.as_ref(), &mut plain)?;
    fill_in_topology(request.parts.as_ref(), &mut plain)?;
    Ok(Resolved { graph, request: Cow::Owned(plain), added })
}

impl Request {
    fn needs_resolving(&self) -> bool {
        let has_tables = self.nodes.is_some() || self.parts.is_some();
        has_tables || !self.node_attributes().is_empty() || !self.part_attributes().is_empty()
    }

    /// Returns the nodes of the node table that `graph` lacks.
    fn further_nodes(&self, graph: &Graph) -> Result<Vec<String>, Refusal> {
        let Some(table) = &self.nodes else { return Ok(Vec::new()) };
        table.check("nodes")?;
        let absent: Vec<_> = table.ids().filter(|id| lookup::find(graph, id).is_none()).collect();
        if !absent.is_empty() && absent.len() == table.ids.len() {
            let fault = lookup::describe_absent(graph, &absent, absent.len(), |_| true);
            let detail = format!("{fault}; the graph's ids are like {}", listed(graph.nodes().take(3)));
            return Err(Refusal::new("unknown_node", "nodes", detail));
        }
        Ok(absent.into_iter().map(String::from).collect())
    }

    /// Returns the graph with the node table's further nodes. The job's other files, and an earlier
    /// job's answer, are read against it.
    pub(crate) fn graph_with_table_nodes(&self, graph: &Arc<Graph>) -> Result<Arc<Graph>, Refusal> {
        let added = self.further_nodes(graph)?;
        Ok(if added.is_empty() { Arc::clone(graph) } else { Arc::new(graph.with_nodes(&added)) })
    }

    /// Returns an estimate of the memory that resolving the attributes takes. It copies the request,
    /// and with a node table also the graph.
    pub(crate) fn bytes_to_resolve(&self, graph: &Graph) -> u64 {
        if !self.needs_resolving() {
            return 0;
        }
        let ids = graph.nodes().chain(self.nodes.iter().flat_map(AttributeTable::ids));
        let per_field: usize = ids.map(|id| BYTES_PER_ENTRY + id.len()).sum();
        let per_limit = self.parts.as_ref().map_or(0, AttributeTable::bytes);
        let node_table = self.nodes.as_ref().map_or(0, |table| 2 * table.bytes() + graph.heap_bytes());
        // Each group of `spread` has at least two nodes, and a copy of its level's name.
        let levels =
            self.spread.iter().flatten().filter(|entry| entry.attribute.is_some()).flat_map(|entry| &entry.level);
        let nodes = graph.node_count() + self.nodes.as_ref().map_or(0, |table| table.ids.len());
        let names: usize = levels.map(|level| level.len().min(MAX_NAME_BYTES) * nodes / 2).sum();
        (self.node_attributes().len() * per_field + names + (1 + self.part_attributes().len()) * per_limit + node_table)
            as u64
    }
}

/// Notes the nodes that only the node table has, and warns if one may be a misspelt node.
fn describe_added(graph: &Graph, request: &Request, added: &[String]) -> Vec<String> {
    if added.is_empty() {
        return Vec::new();
    }
    let added: Vec<_> = added.iter().map(String::as_str).collect();
    let count = counted(added.len(), "node");
    let note =
        format!("Added {count} of the node table that the graph lacks, without edges: {}.", listed(added.clone()));
    let in_table: IndexSet<_> = request.nodes.iter().flat_map(AttributeTable::ids).collect();
    let cause = lookup::explain(graph, &added, |node| !in_table.contains(graph.name(node)));
    let slip = cause.map(|cause| warning(format_args!("the node table may have a mistake in its ids: {cause}.")));
    [note].into_iter().chain(slip).collect()
}

/// The attributes of the nodes. A column of the node table hides an attribute of the same name in
/// the graph's file.
struct NodeAttributes<'a> {
    graph: &'a Graph,
    table: Option<&'a AttributeTable>,
    /// The node of each row of the table.
    rows: Vec<usize>,
    notes: Vec<String>,
}

impl<'a> NodeAttributes<'a> {
    fn new(graph: &'a Graph, table: Option<&'a AttributeTable>) -> Result<Self, Refusal> {
        let mut rows = IndexSet::new();
        for node in table.iter().flat_map(|table| table.ids()).filter_map(|id| lookup::find(graph, id)) {
            if !rows.insert(node) {
                let detail = format!("node {} is listed twice, in two spellings", listed([graph.name(node)]));
                return Err(Refusal::invalid("nodes", detail));
            }
        }
        Ok(Self { graph, table, rows: rows.into_iter().collect(), notes: Vec::new() })
    }

    fn is_in_table(&self, name: &str) -> bool {
        self.table.is_some_and(|table| table.column(name).is_some())
    }

    /// Returns the nodes that have a value of the attribute `name`, in the graph's order, each with
    /// its value.
    fn values(&self, field: &str, name: &str) -> Result<Vec<(&'a str, &'a str)>, Refusal> {
        let mut values: Vec<_> = match (self.table.and_then(|table| table.column(name)), self.graph.attribute(name)) {
            (Some(cells), _) => self.rows.iter().copied().zip(cells).collect(),
            (None, Some(values)) => values.into_iter().map(Option::unwrap_or_default).enumerate().collect(),
            (None, None) => {
                let known =
                    self.table.iter().flat_map(|table| table.column_names()).chain(self.graph.attribute_names());
                return Err(Refusal::unknown_attribute_among(&format!("{field}.attribute"), "the nodes", name, known));
            }
        };
        values.sort_unstable_by_key(|&(node, _)| node);
        let filled = values.into_iter().filter(|(_, value)| !value.trim().is_empty());
        Ok(filled.map(|(node, value)| (self.graph.name(node), value)).collect())
    }

    /// Returns the values like [`Self::values`], but without words such as `NA`, and warns of those.
    fn present(&mut self, field: &str, name: &str) -> Result<Vec<(&'a str, &'a str)>, Refusal> {
        let (missing, present): (Vec<_>, _) =
            self.values(field, name)?.into_iter().partition(|cell| means_missing(cell.1));
        self.notes.extend(missing.first().map(|&(_, word)| {
            let count = counted(missing.len(), "node");
            warning(format_args!("{field} takes {} for an empty cell, which affects {count}.", listed([word])))
        }));
        Ok(present)
    }

    fn amounts(&mut self, field: &str, name: &str) -> Result<IndexMap<String, f64>, Refusal> {
        let separator = self.table.filter(|_| self.is_in_table(name)).and_then(|table| table.separator.as_deref());
        amounts(field, "node", &self.present(field, name)?, separator)
    }

    fn pinned(&mut self, name: &str) -> Result<Vec<Text>, Refusal> {
        let is_among = |words: &[&str], cell: &str| words.iter().any(|word| word.eq_ignore_ascii_case(cell.trim()));
        let values = self.present("pinned", name)?;
        if let Some(&(node, cell)) =
            values.iter().find(|cell| !is_among(&PINNED, cell.1) && !is_among(&NOT_PINNED, cell.1))
        {
            let [node, cell] = [node, cell].map(|text| listed([text]));
            self.notes.push(warning(format_args!("node {node} is not pinned by {cell}; only true, yes, x and 1 pin.")));
        }
        Ok(values.into_iter().filter(|cell| is_among(&PINNED, cell.1)).map(|cell| Text(cell.0.to_owned())).collect())
    }

    /// Returns the groups of nodes that share a value.
    fn groups(&mut self, field: &str, name: &str) -> Result<Vec<Vec<Text>>, Refusal> {
        let values = self.present(field, name)?;
        let mut groups: IndexMap<&str, Vec<Text>> = IndexMap::new();
        for &(node, value) in &values {
            groups.entry(value).or_default().push(Text(node.to_owned()));
        }
        // A column such as `replica_of` may point at a primary whose own cell is empty.
        let grouped: IndexSet<_> = values.iter().map(|&(node, _)| node).collect();
        let is_left_out = |value: &&&str| {
            self.graph.find(value).is_some() && !grouped.contains(**value) && value.parse::<f64>().is_err()
        };
        if let Some(value) = groups.keys().find(is_left_out).map(|value| listed([*value])) {
            self.notes.push(warning(format_args!(
                "the node {value} is not in the group {value} of {field}, because its own cell is empty."
            )));
        }
        Ok(groups.into_values().filter(|group| group.len() > 1).collect())
    }

    /// Replaces each entry of `spread` that names an attribute by one entry for each of its values.
    fn spread(&mut self, entries: Vec<SpreadRequest>) -> Result<Vec<SpreadRequest>, Refusal> {
        let mut plain = Vec::new();
        for mut entry in entries {
            let Some(name) = entry.attribute.take_if(|_| entry.nodes.is_none()) else {
                plain.push(entry);
                continue;
            };
            if entry.level.as_ref().is_some_and(|level| level.len() > MAX_NAME_BYTES) {
                return Err(Refusal::invalid("spread.level", format_args!("it has more than {MAX_NAME_BYTES} bytes")));
            }
            let mut groups = self.groups("spread", &name)?;
            if groups.is_empty() {
                self.notes.push(warning(format_args!(
                    "no two nodes share a value of {}, so none are spread by it.",
                    listed([&*name])
                )));
                // An empty group keeps the entry, so that its other fields are still checked.
                groups.push(Vec::new());
            }
            plain.extend(groups.into_iter().map(|nodes| SpreadRequest { nodes: Some(nodes), ..entry.clone() }));
        }
        Ok(plain)
    }

    /// Returns the parts that each node may end in. A cell separates them by commas, semicolons or
    /// pipes.
    fn allowed(&self, name: &str) -> Result<IndexMap<String, Vec<Text>>, Refusal> {
        let parts = |cell: &str| {
            let labels = cell.split([',', ';', '|']).map(str::trim).filter(|label| !label.is_empty());
            labels.map(|label| Text(label.to_owned())).collect()
        };
        Ok(self.values("allowed", name)?.into_iter().map(|(node, cell)| (node.to_owned(), parts(cell))).collect())
    }

    /// Replaces the references to the nodes' attributes in `request`.
    fn fill_in(mut self, request: &mut Request) -> Result<(), Refusal> {
        // The start and the resources read the attributes of the graph's file by themselves.
        let has_table = self.table.is_some();
        if let Some(start) = request.start.as_mut().filter(|start| has_table && start.assignment.is_none())
            && let Some(name) = start.attribute.take()
        {
            let labels = self.values("start", &name)?.into_iter();
            start.assignment = Some(labels.map(|(node, label)| (node.to_owned(), Text(label.to_owned()))).collect());
        }
        for (resource, fields) in request.resources.iter_mut().flatten() {
            if let Some(name) = fields.attribute.take_if(|_| has_table && fields.weights.is_none()) {
                fields.weights = Some(self.amounts(&format!("resources.{resource}"), &name)?);
            }
        }
        replace(&mut request.node_weights, |name| self.amounts("node_weights", name))?;
        replace(&mut request.move_costs, |name| self.amounts("move_costs", name))?;
        replace(&mut request.pinned, |name| self.pinned(name))?;
        replace(&mut request.allowed, |name| self.allowed(name))?;
        replace(&mut request.together, |name| self.groups("together", name))?;
        replace(&mut request.apart, |name| self.groups("apart", name))?;
        request.spread = request.spread.take().map(|entries| self.spread(entries)).transpose()?;
        request.notes.extend(self.notes);
        Ok(())
    }
}

/// Replaces a field that names an attribute by what `read` makes of that attribute.
fn replace<T>(field: &mut OrAttribute<T>, read: impl FnOnce(&str) -> Result<T, Refusal>) -> Result<(), Refusal> {
    if let Some(name) = field.attribute() {
        *field = OrAttribute::plain(read(name)?);
    }
    Ok(())
}

/// Parses the cells of nodes or parts as numbers. `subject` says which of the two they belong to.
fn amounts(
    field: &str,
    subject: &str,
    cells: &[(&str, &str)],
    separator: Option<&str>,
) -> Result<IndexMap<String, f64>, Refusal> {
    let numbers = parse_numbers(cells, separator).map_err(|(id, fault)| {
        Refusal::invalid(&format!("{field}.attribute"), format_args!("{subject} {} has {fault}", listed([id])))
    })?;
    Ok(cells.iter().map(|&(id, _)| id.to_owned()).zip(numbers).collect())
}

/// Refuses a part table that the job cannot honour.
fn check_part_table(table: &AttributeTable, request: &Request) -> Result<(), Refusal> {
    table.check("parts")?;
    let count = table.ids.len();
    let problem = request.problem;
    if problem.is_set() || problem == Problem::MaxAgree {
        return Err(Refusal::invalid("parts", format_args!("{problem} has no fixed parts, so it takes no part table")));
    }
    if count < 2 || problem == Problem::MaxUncut && count > 2 {
        let needed = if problem == Problem::MaxUncut { "2" } else { "at least 2" };
        let detail = format!("the table lists {}, but {problem} needs {needed}", counted(count, "part"));
        return Err(Refusal::invalid("parts", detail));
    }
    let labels: IndexSet<_> = table.ids().collect();
    if let Some((field, label)) = request.located_parts().find(|(_, label)| !labels.contains(label.as_str())) {
        return Err(Refusal::invalid(field, format_args!("the part table has no part {}", listed([label.as_str()]))));
    }
    match request.num_parts.filter(|&asked| asked as usize != count) {
        Some(asked) => {
            Err(Refusal::invalid("num_parts", format_args!("it is {asked}, but the part table lists {count}")))
        }
        None => Ok(()),
    }
}

/// Replaces the references to the part table's columns in `request`, and refuses limits on parts
/// that the table lacks.
fn fill_in_limits(table: Option<&AttributeTable>, request: &mut Request) -> Result<(), Refusal> {
    let balance =
        request.balance.iter_mut().map(|limits| ("balance".into(), &mut limits.capacities, &mut limits.minimums));
    let resources = request.resources.iter_mut().flatten();
    let resources =
        resources.map(|(name, limits)| (format!("resources.{name}"), &mut limits.capacities, &mut limits.minimums));
    let labels: IndexSet<_> = table.iter().flat_map(|table| table.ids()).collect();
    for (owner, capacities, minimums) in balance.chain(resources) {
        for (field, limits) in [(format!("{owner}.capacities"), capacities), (format!("{owner}.minimums"), minimums)] {
            let is_unknown = |label: &&String| table.is_some() && !labels.contains(label.as_str());
            if let Some(label) = limits.iter().flat_map(IndexMap::keys).find(is_unknown) {
                let detail = format!("the part table has no part {}", listed([label.as_str()]));
                return Err(Refusal::invalid(&field, detail));
            }
            replace(limits, |name| read_limits(table, &field, name, &mut request.notes))?;
        }
    }
    Ok(())
}

/// Reads a topology without `parts` from the part table's columns that its levels name.
fn fill_in_topology(table: Option<&AttributeTable>, request: &mut Request) -> Result<(), Refusal> {
    let Some(topology) = request.topology.as_mut().filter(|topology| topology.parts.is_none()) else { return Ok(()) };
    check_level_names(&topology.levels)?;
    let Some(table) = table else {
        return Err(Refusal::invalid("topology.parts", "give it, or a part table with a column for each level"));
    };
    let mut parts: IndexMap<_, _> = table.ids().map(|label| (label.to_owned(), Vec::new())).collect();
    for level in &topology.levels {
        let unknown = || Refusal::unknown_attribute_among("topology.levels", "the parts", level, table.column_names());
        for (path, cell) in parts.values_mut().zip(table.column(level).ok_or_else(unknown)?) {
            path.push(Text(cell.to_owned()));
        }
    }
    topology.parts = Some(parts);
    Ok(())
}

/// Returns the limits in the part table's column `name`, and notes the parts whose cell is empty.
fn read_limits(
    table: Option<&AttributeTable>,
    field: &str,
    name: &str,
    notes: &mut Vec<String>,
) -> Result<IndexMap<String, f64>, Refusal> {
    let path = format!("{field}.attribute");
    let table =
        table.ok_or_else(|| Refusal::invalid(&path, "it names a column of the part table, and the job has none"))?;
    let unknown = || Refusal::unknown_attribute_among(&path, "the parts", name, table.column_names());
    let cells = table.ids().zip(table.column(name).ok_or_else(unknown)?);
    let (empty, filled): (Vec<_>, Vec<_>) = cells.partition(|(_, cell)| cell.trim().is_empty() || means_missing(cell));
    if !empty.is_empty() {
        let labels = listed(empty.iter().map(|&(label, _)| label));
        notes.push(format!("{field} sets no limit for the parts whose cell is empty: {labels}."));
    }
    amounts(field, "part", &filled, table.separator.as_deref())
}
