//! Collects the nodes and edges that a reader finds, and builds the graph from them.
//!
//! Every reader goes through this builder, so the limits and the rules for self-loops, missing
//! weights and repeated pairs are the same in all formats. An edge record is one edge as the file
//! lists it, before repeated pairs are merged.

use super::error::{Quoted, ReadError, Result, counted, listed, malformed};
use super::hyperedge_records::{HyperedgeRecords, check_weight};
use super::nodes::Nodes;
use super::number::check_total;
use super::{Duplicates, Format, Ids, ReadLimits, ReadOptions, Signs};
use crate::graph::{Csr, Graph, Names, Records, Repeats, Sparsifier, Triangle, jaccard};
use crate::memory::make_room;

/// The memory budget is checked after this many records. Counting input bytes is not enough,
/// because a few bytes can expand to many edges. The interval was chosen by judgement.
const RECORDS_PER_MEMORY_CHECK: usize = 1 << 14;

/// An estimate of the memory that one round of the sparsifier needs per edge that it holds.
const SPARSIFIER_BYTES_PER_EDGE: usize = 100;

/// An estimate of the memory that one round of the sparsifier needs per node.
const SPARSIFIER_BYTES_PER_NODE: usize = 300;

/// An estimate of the extra memory per edge when an option gives weights to an unweighted graph.
const LATE_WEIGHT_BYTES: usize = 32;

/// An estimate of the memory for the name of a node that a header declares by number.
const NUMBERED_NODE_BYTES: usize = 64;

/// The most neighbour comparisons that `signs=jaccard` may need, which is about half a minute of
/// work.
const MAX_JACCARD_STEPS: u64 = 40_000_000_000;

/// A graph, together with an account of how its file was understood.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The format that was detected or asked for.
    pub format: Format,
    /// Sentences that say what the reader decided, such as which columns it used and how many pairs
    /// it merged.
    pub notes: Vec<String>,
}

/// Refuses more pins than the limit on edges, towards which each pin counts as one.
#[inline]
pub(super) fn check_pin_count(pins: usize, limits: &ReadLimits) -> Result<()> {
    let limit = limits.max_edges.min(Graph::MAX_EDGES);
    if pins > limit { Err(ReadError::limit("the graph", limit, "edges, where each pin counts as one")) } else { Ok(()) }
}

/// A graph under construction.
pub(super) struct Builder<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) limits: &'a ReadLimits,
    pub(super) nodes: Nodes<'a>,
    records: Records,
    hyperedges: HyperedgeRecords,
    /// With the `sparsify` option, edges go here instead of to `records` until the stream ends.
    sparsifier: Option<Sparsifier>,
    /// The number of edge records so far, including self-loops.
    record_count: usize,
    loop_count: usize,
    /// The number of edge records that state a weight.
    weighted_records: usize,
    notes: Vec<String>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(options: &'a ReadOptions, limits: &'a ReadLimits) -> Self {
        Self {
            options,
            limits,
            nodes: Nodes::new(limits),
            records: Records::default(),
            hyperedges: HyperedgeRecords::default(),
            sparsifier: options.sparsify.map(Sparsifier::new),
            record_count: 0,
            loop_count: 0,
            weighted_records: 0,
            notes: Vec::new(),
        }
    }

    /// Adds a sentence to the notes that are returned with the graph.
    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Returns the number of edge records so far, including self-loops.
    pub(super) fn record_count(&self) -> usize {
        self.record_count
    }

    /// Adds an edge between two node indices. A self-loop is counted and dropped.
    #[inline(always)]
    pub(super) fn edge(&mut self, from: u32, to: u32, weight: Option<f64>) -> Result<()> {
        self.record_count += 1;
        self.weighted_records += usize::from(weight.is_some());
        if from == to {
            self.loop_count += 1;
            return Ok(());
        }
        let held = match &mut self.sparsifier {
            Some(sparsifier) => {
                sparsifier.push(from, to, weight.unwrap_or(1.0));
                sparsifier.len()
            }
            None => {
                self.records.push(from, to, weight);
                self.records.len()
            }
        };
        if self.record_count.is_multiple_of(RECORDS_PER_MEMORY_CHECK) {
            self.check_memory()?;
        }
        debug_assert!(held + self.loop_count <= self.record_count);
        self.check_edge_count(held)
    }

    /// Checks that the memory budget leaves room to continue, which includes the sparsifier's next
    /// round.
    #[cold]
    fn check_memory(&self) -> Result<()> {
        let sparsifier_bytes =
            |held: &Sparsifier| SPARSIFIER_BYTES_PER_EDGE * held.len() + SPARSIFIER_BYTES_PER_NODE * held.node_count();
        Ok(make_room(self.sparsifier.as_ref().map_or(0, sparsifier_bytes))?)
    }

    /// Adds an edge between two node ids, and adds the nodes if they are new.
    pub(super) fn named_edge(&mut self, from: &str, to: &str, weight: Option<f64>) -> Result<()> {
        let from = self.nodes.intern(from)?;
        let to = self.nodes.intern(to)?;
        self.edge(from, to, weight)
    }

    /// Adds a hyperedge of node indices, which may be repeated and in any order. The nodes must not be
    /// renumbered afterwards.
    pub(super) fn hyperedge(&mut self, pins: &mut Vec<u32>, weight: Option<f64>) -> Result<()> {
        check_pin_count(self.records.len() + self.hyperedges.pin_count + pins.len(), self.limits)?;
        make_room(size_of_val(&pins[..]))?;
        self.hyperedges.push(pins, weight.map_or(Ok(1.0), check_weight)?, self.options, &self.nodes.names)
    }

    /// Adds a hyperedge of node ids, and adds the nodes that are new. `pins` is a buffer to reuse.
    pub(super) fn named_hyperedge<'i>(
        &mut self,
        ids: impl Iterator<Item = &'i str>,
        weight: Option<f64>,
        pins: &mut Vec<u32>,
    ) -> Result<()> {
        pins.clear();
        for id in ids {
            pins.push(self.nodes.intern(id)?);
        }
        self.hyperedge(pins, weight)
    }

    #[inline]
    pub(super) fn check_edge_count(&self, edges: usize) -> Result<()> {
        let limit = self.limits.max_edges.min(Graph::MAX_EDGES);
        if edges > limit { Err(ReadError::limit("the graph", limit, "edges")) } else { Ok(()) }
    }

    /// Refuses a header that declares more nodes or edges than the limits allow, before any of them
    /// are read.
    pub(super) fn check_declared_counts(&self, nodes: usize, edges: usize) -> Result<()> {
        self.nodes.check_count(nodes)?;
        match self.sparsifier {
            // The sparsifier does not hold all the edges, but it allocates memory for every node
            // index up to the highest.
            Some(_) => self.check_unused(nodes, edges),
            None => self.check_edge_count(edges),
        }
    }

    /// Refuses a count of nodes that is far larger than the edges could touch.
    fn check_unused(&self, nodes: usize, edges: usize) -> Result<()> {
        let limit = self.limits.max_unused_nodes;
        if nodes.saturating_sub(edges.saturating_mul(2)) > limit {
            return Err(ReadError::limit(&format!("declaring {nodes} nodes"), limit, "nodes without an edge"));
        }
        Ok(())
    }

    /// Returns the names of `count` nodes that are numbered from `first`.
    ///
    /// Readers call this after the last edge, so that the count can be checked against the number
    /// of edges before memory is allocated for it.
    pub(super) fn numbered_names(&self, first: u32, count: usize) -> Result<Names> {
        self.nodes.check_count(count)?;
        self.check_unused(count, self.record_count + self.hyperedges.pin_count / 2)?;
        make_room(NUMBERED_NODE_BYTES * count)?;
        Ok(Names::numbered(first, count))
    }

    /// Replaces the nodes that the edges named with the nodes that the file declares, in the order
    /// of their declaration. Nodes that only the edges name are appended. No edge may be added
    /// afterwards.
    pub(super) fn use_declared_nodes(&mut self, mut declared: Nodes<'a>) -> Result<()> {
        let count = declared.names.len();
        let new_index: Vec<_> = self.nodes.names.iter().map(|id| declared.intern(id)).collect::<Result<_>>()?;
        if count > 0 && declared.names.len() > count {
            let missing = listed(declared.names.iter().skip(count));
            self.note(format!("Edges name nodes that the file does not declare, which were added: {missing}."));
        }
        self.renumber(declared, &new_index);
        Ok(())
    }

    /// Replaces the nodes with `nodes`, mapping each old index `v` to `new_index[v]`. No edge may
    /// be added afterwards.
    pub(super) fn renumber(&mut self, nodes: Nodes<'a>, new_index: &[u32]) {
        self.end_stream();
        self.records.renumber(new_index);
        self.nodes = nodes;
    }

    /// Moves the sparsifier's edges, if there is a sparsifier, into `records`.
    fn end_stream(&mut self) {
        if let Some(sparsifier) = self.sparsifier.take() {
            self.records = sparsifier.finish();
        }
    }

    /// Merges repeated pairs, applies the remaining options and returns the graph.
    pub(super) fn finish(mut self, format: Format) -> Result<Loaded> {
        debug_assert!(self.loop_count.max(self.weighted_records) <= self.record_count);
        if self.nodes.names.len() == 0 {
            malformed!("the graph is empty: it has no nodes and no edges");
        }
        match self.options.ids {
            Some(Ids::Label) => self.nodes.use_labels()?,
            None if matches!(
                format,
                Format::Edgelist | Format::Csv | Format::Xlsx | Format::Baskets | Format::Incidence
            ) =>
            {
                self.notes.extend(self.nodes.check_spellings()?);
                self.notes.extend(self.nodes.warn_of_missing_ids());
                self.notes.extend(self.nodes.warn_of_labels());
            }
            None => self.notes.extend(self.nodes.warn_of_labels()),
            Some(Ids::Id) => {}
        }
        self.notes.insert(0, format!("Read as {}.", format.description()));
        if self.loop_count > 0 {
            self.note(format!("Dropped {}; the nodes stay.", counted(self.loop_count, "self-loop")));
        }
        if (1..self.record_count).contains(&self.weighted_records) {
            self.note(format!(
                "Gave weight 1 to {} without a weight.",
                counted(self.record_count - self.weighted_records, "record")
            ));
        }
        self.check_memory()?;
        if self.options.duplicates == Some(Duplicates::Sum) || self.options.signs.is_some() {
            make_room(LATE_WEIGHT_BYTES * self.records.len())?;
        }
        let edges = self.merge()?;
        check_total(edges.magnitude())?;
        let mut csr = edges.into_csr();
        if self.options.signs == Some(Signs::Jaccard) {
            csr = self.sign(&csr)?;
        }
        let Nodes { names, attributes, weights, .. } = self.nodes;
        if self.hyperedges.len() > 0 {
            csr = self.hyperedges.finish(csr, self.options.duplicates, &names, &mut self.notes)?;
        }
        if !attributes.is_empty() {
            self.notes.push(format!("Node attributes: {}.", listed(attributes.keys().map(String::as_str))));
        }
        let graph = Graph::new(csr, names, weights, attributes, self.options.sparsify);
        Ok(Loaded { graph, format, notes: self.notes })
    }

    /// Merges the records of each pair of nodes into one edge, as the `duplicates` option or the
    /// default rule says.
    fn merge(&mut self) -> Result<Triangle> {
        self.end_stream();
        let count = self.records.len();
        let is_weighted = self.records.is_weighted();
        let grouped = std::mem::take(&mut self.records).group(self.nodes.names.len());
        if let Some(tolerance) = self.options.sparsify {
            let edges = grouped.merge(Repeats::sum);
            self.note(format!(
                "Sparsified with tolerance {tolerance}: {} of {} remain, reweighted, with repeated pairs added up. \
                 Values and bounds on this graph are the sparsifier's.",
                edges.len(),
                counted(self.record_count - self.loop_count, "record"),
            ));
            return Ok(edges);
        }
        let (edges, how) = match self.options.duplicates {
            None if !is_weighted => (grouped.merge(|_| 1.0), "each is one edge of weight 1"),
            None if grouped.pairs().all(|(_, pair)| pair.is_mirrored()) => (
                grouped.merge(|pair| pair.directed[0].unwrap_or_default()),
                "every record has its reverse with the same weight, so each pair counts once",
            ),
            None | Some(Duplicates::Sum) => (grouped.merge(Repeats::sum), "their weights were summed"),
            Some(Duplicates::Max) => (grouped.merge(|pair| pair.max), "each has its largest weight"),
            Some(Duplicates::First) => (grouped.merge(|pair| pair.first), "each has its first weight"),
            Some(Duplicates::Error) => {
                if let Some((ends, pair)) = grouped.pairs().find(|(_, pair)| pair.count > 1) {
                    let [a, b] = ends.map(|node| Quoted(self.nodes.names.get(node as usize)));
                    malformed!("the pair {a}, {b} is listed {} times, and duplicates=error forbids that", pair.count);
                }
                return Ok(grouped.merge(|pair| pair.first));
            }
        };
        if edges.len() < count {
            self.note(format!("Merged {count} records into {}: {how}.", counted(edges.len(), "pair")));
        }
        Ok(edges)
    }

    /// Replaces the weights with signed ones that are derived from the Jaccard similarity of the
    /// ends' neighbourhoods.
    fn sign(&mut self, csr: &Csr) -> Result<Csr> {
        if csr.edges().any(|(_, _, weight)| weight < 0.0) {
            return Err(ReadError::option("signs=jaccard is for unsigned graphs, and this one has negative weights"));
        }
        if jaccard::steps(csr) > MAX_JACCARD_STEPS {
            return Err(ReadError::limit("signs=jaccard on this graph", MAX_JACCARD_STEPS, "neighbour comparisons"));
        }
        let signed = jaccard::sign(csr);
        let count = |sign: f64| signed.edges().filter(|&(_, _, weight)| sign * weight > 0.0).count();
        let positive = count(1.0);
        let negative = count(-1.0);
        let zero = signed.edge_count() - positive - negative;
        self.note(format!(
            "Weights are Jaccard signs: {positive} positive, {negative} negative and {zero} of weight 0."
        ));
        Ok(signed)
    }
}
