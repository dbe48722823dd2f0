//! Where every reader puts what it finds, so that one set of rules makes the graph.

use super::error::{Quoted, ReadError, Result, counted, listed, malformed};
use super::nodes::Nodes;
use super::{Duplicates, Format, Ids, Loaded, ReadLimits, ReadOptions, Signs};
use crate::graph::{Csr, Graph, Names, Records, Repeats, Sparsifier, Triangle, jaccard};
use crate::memory::make_room;

/// Memory is looked at after so many records, as a few bytes can stand for many.
const RECORDS_A_STEP: usize = 1 << 14;

/// What a round of the sparsifier takes for each edge that it holds and for each node.
const SPARSIFYING_BYTES: [usize; 2] = [100, 300];

/// What an edge takes more if it gets a weight after it was read.
const LATE_WEIGHT_BYTES: usize = 32;

const NUMBERED_NODE_BYTES: usize = 64;

/// About half a minute of work.
const MAX_JACCARD_STEPS: u64 = 40_000_000_000;

pub(super) struct Builder<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) limits: &'a ReadLimits,
    pub(super) nodes: Nodes<'a>,
    records: Records,
    /// While there is one, edges go to it instead of `records`.
    sparsifier: Option<Sparsifier>,
    /// Every record so far, loops included.
    listed: usize,
    loops: usize,
    /// Records that state a weight.
    weighted: usize,
    notes: Vec<String>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(options: &'a ReadOptions, limits: &'a ReadLimits) -> Self {
        Self {
            options,
            limits,
            nodes: Nodes::new(limits),
            records: Records::default(),
            sparsifier: options.sparsify.map(Sparsifier::new),
            listed: 0,
            loops: 0,
            weighted: 0,
            notes: Vec::new(),
        }
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// How many edge records there have been.
    pub(super) fn listed(&self) -> usize {
        self.listed
    }

    /// Adds an edge between two node indices.
    #[inline(always)]
    pub(super) fn edge(&mut self, from: u32, to: u32, weight: Option<f64>) -> Result<()> {
        self.listed += 1;
        self.weighted += usize::from(weight.is_some());
        if from == to {
            self.loops += 1;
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
        if self.listed.is_multiple_of(RECORDS_A_STEP) {
            self.make_room_to_go_on()?;
        }
        self.check_edge_count(held)
    }

    #[cold]
    fn make_room_to_go_on(&self) -> Result<()> {
        let to_sparsify =
            |held: &Sparsifier| SPARSIFYING_BYTES[0] * held.len() + SPARSIFYING_BYTES[1] * held.node_count();
        Ok(make_room(self.sparsifier.as_ref().map_or(0, to_sparsify))?)
    }

    pub(super) fn named_edge(&mut self, from: &str, to: &str, weight: Option<f64>) -> Result<()> {
        let from = self.nodes.intern(from)?;
        let to = self.nodes.intern(to)?;
        self.edge(from, to, weight)
    }

    #[inline]
    pub(super) fn check_edge_count(&self, edges: usize) -> Result<()> {
        let limit = self.limits.max_edges.min(Graph::MAX_EDGES);
        if edges > limit { Err(ReadError::limit("the graph", limit, "edges")) } else { Ok(()) }
    }

    /// Refuses at once a header that declares more than the limits allow.
    pub(super) fn expect(&self, nodes: usize, edges: usize) -> Result<()> {
        self.nodes.check_count(nodes)?;
        match self.sparsifier {
            // A sparsifier's rounds take memory for every index up to the highest.
            Some(_) => self.check_unused(nodes, edges),
            None => self.check_edge_count(edges),
        }
    }

    fn check_unused(&self, nodes: usize, edges: usize) -> Result<()> {
        let limit = self.limits.max_unused_nodes;
        if nodes.saturating_sub(edges.saturating_mul(2)) > limit {
            return Err(ReadError::limit(&format!("declaring {nodes} nodes"), limit, "nodes without an edge"));
        }
        Ok(())
    }

    /// The names of `count` declared nodes. Readers ask last, once the file has borne the count out.
    pub(super) fn numbered(&self, first: u32, count: usize) -> Result<Names> {
        self.nodes.check_count(count)?;
        self.check_unused(count, self.listed)?;
        make_room(NUMBERED_NODE_BYTES * count)?;
        Ok(Names::numbered(first, count))
    }

    /// Ends the edges, and puts the nodes that the file declares, in their order, in place of those
    /// that its edges named.
    pub(super) fn adopt(&mut self, mut declared: Nodes<'a>) -> Result<()> {
        let count = declared.names.len();
        let new_index: Vec<_> = self.nodes.names.iter().map(|id| declared.intern(id)).collect::<Result<_>>()?;
        if count > 0 && declared.names.len() > count {
            let missing = listed(declared.names.iter().skip(count));
            self.note(format!("Edges name nodes that the file does not declare, which were added: {missing}."));
        }
        self.renumber(declared, &new_index);
        Ok(())
    }

    /// Ends the edges, and turns each node `v` of theirs into node `new_index[v]` of `nodes`.
    pub(super) fn renumber(&mut self, nodes: Nodes<'a>, new_index: &[u32]) {
        self.end_stream();
        self.records.renumber(new_index);
        self.nodes = nodes;
    }

    fn end_stream(&mut self) {
        if let Some(sparsifier) = self.sparsifier.take() {
            self.records = sparsifier.finish();
        }
    }

    pub(super) fn finish(mut self, format: Format) -> Result<Loaded> {
        if self.nodes.names.len() == 0 {
            malformed!("the graph is empty: it has no nodes and no edges");
        }
        match self.options.ids {
            Some(Ids::Label) => self.nodes.use_labels()?,
            None if matches!(format, Format::Edgelist | Format::Csv | Format::Xlsx) => {
                self.notes.extend(self.nodes.check_spellings()?.into_iter().chain(self.nodes.warn_of_labels()))
            }
            None => self.notes.extend(self.nodes.warn_of_labels()),
            Some(Ids::Id) => {}
        }
        self.notes.insert(0, format!("Read as {}.", format.description()));
        if self.loops > 0 {
            self.note(format!("Dropped {}; the nodes stay.", counted(self.loops, "self-loop")));
        }
        if (1..self.listed).contains(&self.weighted) {
            self.note(format!("Gave weight 1 to {} without a weight.", counted(self.listed - self.weighted, "record")));
        }
        self.make_room_to_go_on()?;
        if self.options.duplicates == Some(Duplicates::Sum) || self.options.signs.is_some() {
            make_room(LATE_WEIGHT_BYTES * self.records.len())?;
        }
        let edges = self.merge()?;
        // Objectives add up each edge from both of its ends.
        if !(2.0 * edges.magnitude()).is_finite() {
            malformed!("the weights are too large: their sum is beyond the range of a 64-bit float; scale them down");
        }
        let mut csr = edges.into_csr();
        if self.options.signs == Some(Signs::Jaccard) {
            csr = self.sign(&csr)?;
        }
        let Nodes { names, attributes, weights, .. } = self.nodes;
        if !attributes.is_empty() {
            self.notes.push(format!("Node attributes: {}.", listed(attributes.keys().map(String::as_str))));
        }
        let graph = Graph::new(csr, names, weights, attributes, self.options.sparsify);
        Ok(Loaded { graph, format, notes: self.notes })
    }

    /// Applies the rule for repeated pairs.
    fn merge(&mut self) -> Result<Triangle> {
        self.end_stream();
        let count = self.records.len();
        let weighted = self.records.is_weighted();
        let grouped = std::mem::take(&mut self.records).group(self.nodes.names.len());
        if let Some(tolerance) = self.options.sparsify {
            let edges = grouped.merge(Repeats::sum);
            self.note(format!(
                "Sparsified with tolerance {tolerance}: {} of {} remain, reweighted, with repeated pairs added up. \
                 Values and bounds on this graph are the sparsifier's.",
                edges.len(),
                counted(self.listed - self.loops, "record"),
            ));
            return Ok(edges);
        }
        let (edges, how) = match self.options.duplicates {
            None if !weighted => (grouped.merge(|_| 1.0), "each is one edge of weight 1"),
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
