//! The values that a file has given so far, and the checks that all its forms share.

use indexmap::IndexMap;

use super::ValueOptions;
use crate::{
    formats::{
        Decimal, ReadLimits,
        error::{Quoted, ReadError, Result, malformed},
        export::unguard,
        lookup,
        nodes::Nodes,
        number::{Convention, is_numeric},
        spelling,
    },
    graph::Graph,
    memory::make_room,
};

/// What a file's values are for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Labels,
    Numbers,
}

/// A value as the file gives it.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) text: String,
    pub(super) line: Option<u64>,
}

impl Entry {
    pub(super) fn place(&self, error: ReadError) -> ReadError {
        self.line.into_iter().fold(error, ReadError::at)
    }
}

pub(super) struct Entries<'a> {
    pub(super) graph: &'a Graph,
    pub(super) options: ValueOptions<'a>,
    pub(super) limits: &'a ReadLimits,
    pub(super) purpose: Purpose,
    pub(super) convention: Convention,
    pub(super) notes: Vec<String>,
    /// By node index. The nodes that the graph lacks are numbered after its own.
    values: IndexMap<usize, Entry>,
    absent: Nodes<'a>,
}

impl<'a> Entries<'a> {
    pub(super) fn new(graph: &'a Graph, options: ValueOptions<'a>, limits: &'a ReadLimits, purpose: Purpose) -> Self {
        let convention = Convention::Usual(Decimal::Point);
        let absent = Nodes::new(limits);
        Self { graph, options, limits, purpose, convention, notes: Vec::new(), values: IndexMap::new(), absent }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.graph, self.options, self.limits, self.purpose);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.values.iter().map(|(&node, entry)| (self.name(node), entry))
    }

    pub(super) fn absent_count(&self) -> usize {
        self.absent.names.len()
    }

    /// The most nodes that a file can name.
    pub(super) fn room(&self) -> usize {
        self.graph.node_count().saturating_add(self.limits.max_unused_nodes)
    }

    fn name(&self, node: usize) -> &str {
        match node.checked_sub(self.graph.node_count()) {
            Some(absent) => self.absent.names.get(absent),
            None => self.graph.name(node),
        }
    }

    /// The node that a cell names, with or without the apostrophe of an export, or else respelt.
    pub(super) fn find(&self, cell: &str) -> Option<usize> {
        self.graph.find(unguard(cell)).or_else(|| lookup::find(self.graph, cell))
    }

    /// The index of the node that a cell names, whether the graph has it or not.
    pub(super) fn node_in_cell(&mut self, cell: &str) -> Result<usize> {
        self.find(cell).map_or_else(|| self.node(unguard(cell)), Ok)
    }

    /// As [`Self::node_in_cell`] for an id in JSON, which no export guards.
    pub(super) fn node(&mut self, id: &str) -> Result<usize> {
        if let Some(node) = lookup::find(self.graph, id) {
            return Ok(node);
        }
        let node = self.graph.node_count() + self.absent.intern(id)? as usize;
        if node >= self.room() {
            return Err(ReadError::limit("the file", self.limits.max_unused_nodes, "nodes that the graph lacks"));
        }
        Ok(node)
    }

    pub(super) fn insert(&mut self, node: usize, value: &str, line: Option<u64>) -> Result<()> {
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
            None => _ = self.values.insert(node, Entry { text: value.to_owned(), line }),
        }
        Ok(())
    }

    /// Labels the nodes of a set `1`, and the rest `0` unless the job has a default.
    pub(super) fn insert_members(&mut self, members: impl IntoIterator<Item = (usize, Option<u64>)>) -> Result<()> {
        if self.purpose == Purpose::Numbers {
            malformed!("the file lists nodes, but no number for each");
        }
        members.into_iter().try_for_each(|(node, line)| self.insert(node, "1", line))?;
        if !self.values.is_empty() {
            self.check()?;
        }
        for node in (0..self.graph.node_count()).filter(|_| !self.options.has_default) {
            make_room(0)?;
            self.values.entry(node).or_insert_with(|| Entry { text: "0".into(), line: None });
        }
        self.notes.push("The start file lists the members of a set, which have the label \"1\".".into());
        Ok(())
    }

    /// Refuses `start.column` for a file in a form that has no columns.
    pub(super) fn check_no_column(&self, form: &str) -> Result<()> {
        match self.options.column {
            Some(_) => Err(ReadError::option(format_args!("the file is {form}, so leave start.column out"))),
            None => Ok(()),
        }
    }

    fn advice_on_missing(&self) -> &'static str {
        match self.purpose {
            Purpose::Labels => "give it one, leave its row out, or name the part of such nodes in start.default",
            Purpose::Numbers => "give it one, or leave its row out",
        }
    }

    /// Refuses a file that gives no value, or that names nodes which the graph lacks and the job does not expect.
    pub(super) fn check(&self) -> Result<()> {
        let is_absent = |node: usize| node >= self.graph.node_count();
        let absent: Vec<_> = self.values.keys().filter(|&&node| is_absent(node)).map(|&node| self.name(node)).collect();
        let is_foreign = self.purpose == Purpose::Labels && absent.len() == self.values.len();
        match self.values.iter().find(|&(&node, _)| is_absent(node)) {
            None if self.values.is_empty() => malformed!("the file is empty: it gives no node a value"),
            Some((_, first)) if is_foreign || !self.options.keeps_absent => {
                let is_free = |node| !self.values.contains_key(&node);
                let error =
                    ReadError::malformed(lookup::describe_absent(self.graph, &absent, self.values.len(), is_free));
                Err(first.place(match self.purpose {
                    Purpose::Labels => error.advise(&lookup::advice_on_absent(self.graph, is_foreign)),
                    Purpose::Numbers => error,
                }))
            }
            _ => Ok(()),
        }
    }

    /// Deals with labels that can only be slips: `NA` among numbers, and `1` beside `1.0`.
    pub(super) fn check_labels(&mut self) -> Result<()> {
        let labels: IndexMap<&str, (&usize, &Entry)> = self.values.iter().rev().map(|it| (&*it.1.text, it)).collect();
        for (label, (_, entry)) in &labels {
            if let Some(twin) = spelling::usual(label).filter(|twin| labels.contains_key(twin.as_str())) {
                let twin = Quoted(&twin);
                let label = Quoted(label);
                let fault = format_args!("the parts {twin} and {label} may be one or two; write them alike");
                return Err(entry.place(ReadError::ambiguous(fault)));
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
                return Err(entry.place(ReadError::malformed(fault)));
            }
            None => {}
        }
        Ok(())
    }
}
