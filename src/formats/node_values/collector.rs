//! Collects the values that a file gives to nodes, and applies the checks that all forms of such a
//! file share.

use indexmap::IndexMap;

use crate::{
    formats::{
        Decimal, ReadLimits,
        columns::keyed::Purpose,
        error::{Quoted, ReadError, Result, malformed},
        export::unescape_formula,
        lookup,
        nodes::Nodes,
        number::{Convention, is_numeric},
        spelling,
    },
    graph::Graph,
    memory::make_room,
};

/// The settings of a job that affect how its start and its per-node files are read.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ValueOptions<'a> {
    /// The column that holds a start's parts, by name or by number from 1.
    pub(crate) column: Option<&'a str>,
    /// Whether nodes that the graph lacks are returned to the caller instead of being refused.
    pub(crate) keeps_absent: bool,
    /// Whether the job has a default part, in which case nodes with an empty value are left out.
    pub(crate) has_default: bool,
}

/// A value as the file writes it, with its line number if the format has lines.
#[derive(Debug)]
pub(super) struct RawValue {
    pub(super) text: String,
    pub(super) line: Option<u64>,
}

impl RawValue {
    /// Attaches this value's line number to an error.
    pub(super) fn locate(&self, error: ReadError) -> ReadError {
        match self.line {
            Some(line) => error.at(line),
            None => error,
        }
    }
}

/// The values that have been read so far.
pub(super) struct Collector<'a> {
    pub(super) graph: &'a Graph,
    pub(super) options: ValueOptions<'a>,
    pub(super) limits: &'a ReadLimits,
    pub(super) purpose: Purpose<'a>,
    pub(super) convention: Convention,
    pub(super) notes: Vec<String>,
    /// The values by node index. The nodes that the graph lacks are numbered after its own.
    values: IndexMap<usize, RawValue>,
    /// The ids that the file names but the graph lacks.
    absent: Nodes<'a>,
}

impl<'a> Collector<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        options: ValueOptions<'a>,
        limits: &'a ReadLimits,
        purpose: Purpose<'a>,
    ) -> Self {
        let convention = Convention::Usual(Decimal::Point);
        let absent = Nodes::new(limits);
        Self { graph, options, limits, purpose, convention, notes: Vec::new(), values: IndexMap::new(), absent }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.graph, self.options, self.limits, self.purpose);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &RawValue)> {
        self.values.iter().map(|(&node, entry)| (self.name(node), entry))
    }

    /// Returns how a note refers to the values.
    pub(super) fn subject(&self) -> String {
        match self.purpose {
            Purpose::Parts => "the start".into(),
            Purpose::NodeWeights => "node_weights".into(),
            Purpose::MoveCosts => "move_costs".into(),
            Purpose::Resource(name) => format!("the resource {}", Quoted(name)),
        }
    }

    pub(super) fn absent_count(&self) -> usize {
        self.absent.names.len()
    }

    /// Returns the largest number of nodes that a file may name.
    pub(super) fn max_nodes(&self) -> usize {
        self.graph.node_count().saturating_add(self.limits.max_unused_nodes)
    }

    fn name(&self, node: usize) -> &str {
        match node.checked_sub(self.graph.node_count()) {
            Some(absent) => self.absent.names.get(absent),
            None => self.graph.name(node),
        }
    }

    /// Returns the node of the graph that a table's cell names. The cell may have the apostrophe
    /// that an export adds, or be another spelling of the id.
    pub(super) fn find(&self, cell: &str) -> Option<usize> {
        self.graph.find(unescape_formula(cell)).or_else(|| lookup::find(self.graph, cell))
    }

    /// Returns the index of the node that a table's cell names. A node that the graph lacks gets a
    /// new index.
    pub(super) fn node_in_cell(&mut self, cell: &str) -> Result<usize> {
        self.find(cell).map_or_else(|| self.node(unescape_formula(cell)), Ok)
    }

    /// Returns the index of the node with this id, taken literally as in JSON. A node that the
    /// graph lacks gets a new index.
    pub(super) fn node(&mut self, id: &str) -> Result<usize> {
        if let Some(node) = lookup::find(self.graph, id) {
            return Ok(node);
        }
        let node = self.graph.node_count() + self.absent.intern(id)? as usize;
        if node >= self.max_nodes() {
            return Err(ReadError::limit("the file", self.limits.max_unused_nodes, "nodes that the graph lacks"));
        }
        Ok(node)
    }

    /// Records a node's value. A node may be listed again only with the same value.
    pub(super) fn insert(&mut self, node: usize, value: &str, line: Option<u64>) -> Result<()> {
        debug_assert!(node < self.graph.node_count() + self.absent_count());
        make_room(0)?;
        let id = Quoted(self.name(node));
        match self.values.get(&node) {
            _ if value.is_empty() && self.options.has_default => {}
            _ if value.is_empty() => malformed!("node {id} has no value; {}", self.advice_on_missing()),
            _ if value.len() > self.limits.max_id_bytes => {
                return Err(ReadError::limit(&format!("the value of node {id}"), self.limits.max_id_bytes, "bytes"));
            }
            Some(entry) if entry.text != value => {
                malformed!("node {id} is listed twice, with {} and with {}", Quoted(&entry.text), Quoted(value));
            }
            Some(_) => {}
            None => _ = self.values.insert(node, RawValue { text: value.to_owned(), line }),
        }
        Ok(())
    }

    /// Gives the members of a set the label `1`. The other nodes get `0`, unless the job has a
    /// default part.
    pub(super) fn insert_members(&mut self, members: impl IntoIterator<Item = (usize, Option<u64>)>) -> Result<()> {
        if self.purpose != Purpose::Parts {
            malformed!("the file lists nodes, but no number for each");
        }
        members.into_iter().try_for_each(|(node, line)| self.insert(node, "1", line))?;
        if !self.values.is_empty() {
            self.check()?;
        }
        for node in (0..self.graph.node_count()).filter(|_| !self.options.has_default) {
            make_room(0)?;
            self.values.entry(node).or_insert_with(|| RawValue { text: "0".into(), line: None });
        }
        self.notes.push("The start file lists the members of a set, which have the label \"1\".".into());
        Ok(())
    }

    /// Refuses `start.column` for a file that has no columns. `form` says what the file is instead.
    pub(super) fn check_no_column(&self, form: &str) -> Result<()> {
        match self.options.column {
            Some(_) => Err(ReadError::option(format_args!("the file is {form}, so leave start.column out"))),
            None => Ok(()),
        }
    }

    fn advice_on_missing(&self) -> &'static str {
        match self.purpose {
            Purpose::Parts => "give it one, leave its row out, or name the part of such nodes in start.default",
            _ => "give it one, or leave its row out",
        }
    }

    /// Refuses a file that gives no value, or that names nodes which the graph lacks and the job does not expect.
    pub(super) fn check(&self) -> Result<()> {
        let is_absent = |node: usize| node >= self.graph.node_count();
        let absent: Vec<_> = self.values.keys().filter(|&&node| is_absent(node)).map(|&node| self.name(node)).collect();
        let is_foreign = self.purpose == Purpose::Parts && absent.len() == self.values.len();
        match self.values.iter().find(|&(&node, _)| is_absent(node)) {
            None if self.values.is_empty() => malformed!("the file is empty: it gives no node a value"),
            Some((_, first)) if is_foreign || !self.options.keeps_absent => {
                let is_free = |node| !self.values.contains_key(&node);
                let error =
                    ReadError::malformed(lookup::describe_absent(self.graph, &absent, self.values.len(), is_free));
                Err(first.locate(match self.purpose {
                    Purpose::Parts if is_foreign => error.advise(&lookup::advice_on_absent(self.graph, true)),
                    Purpose::Parts => error
                        .advise(&lookup::advice_on_absent(self.graph, false))
                        .offer("start.absent", ["ignore", "add"]),
                    _ => error,
                }))
            }
            _ => Ok(()),
        }
    }

    /// Refuses labels that are almost certainly mistakes: `1` together with `1.0`, and `NA` among
    /// numbers. If the job has a default part, the nodes with `NA` are left out instead.
    pub(super) fn check_labels(&mut self) -> Result<()> {
        // Each label is mapped to the first node that has it, so that an error names the earliest
        // line.
        let labels: IndexMap<&str, (&usize, &RawValue)> =
            self.values.iter().rev().map(|(node, value)| (value.text.as_str(), (node, value))).collect();
        for (label, (_, entry)) in &labels {
            if let Some(other_spelling) =
                spelling::canonical(label).filter(|other_spelling| labels.contains_key(other_spelling.as_str()))
            {
                let other_spelling = Quoted(&other_spelling);
                let label = Quoted(label);
                let fault = format_args!("the parts {other_spelling} and {label} may be one or two; write them alike");
                return Err(entry.locate(ReadError::ambiguous(fault)));
            }
        }
        let (missing, others): (Vec<_>, Vec<_>) = labels.iter().partition(|(label, _)| spelling::means_missing(label));
        let among_numbers = !others.is_empty() && others.iter().all(|(label, _)| is_numeric(label));
        match missing.last().filter(|_| among_numbers) {
            Some(_) if self.options.has_default => self.values.retain(|_, entry| !spelling::means_missing(&entry.text)),
            Some(&(label, &(&node, entry))) => {
                let id = Quoted(self.name(node));
                let label = Quoted(label);
                let advice = self.advice_on_missing();
                let fault = format_args!("node {id} has {label} among numbered parts, which means no value; {advice}");
                return Err(entry.locate(ReadError::malformed(fault)));
            }
            None => {}
        }
        Ok(())
    }
}
