//! Collects a hypergraph in the Hypergraph Interchange Format (HIF).
//!
//! HIF has lists named `nodes` and `edges`, as node-link JSON does. The list `incidences`, which
//! tells the two apart, may come last. So whatever could be HIF is collected here while the file is
//! read, and a fault counts only if the file turns out to be HIF.

use super::{Scalar, item::Item};
use crate::formats::{
    ReadErrorKind, ReadLimits,
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    incidences::Incidences,
    nodes::Nodes,
    number,
};

/// The three lists of the format.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum List {
    Nodes,
    Edges,
    Incidences,
}

pub(super) struct Hif<'a> {
    declared: Nodes<'a>,
    /// The weight of each declared node.
    node_weights: Vec<f64>,
    incidences: Incidences<'a>,
    has_incidence_weights: bool,
    fault: Option<ReadError>,
}

/// Returns whether an item of the list `edges` declares a hyperedge, and so cannot be a plain edge.
pub(super) fn declares_hyperedge(item: &Item) -> bool {
    item.field("edge").is_some() && item.fields.iter().all(|(name, _)| ["edge", "weight", "attrs"].contains(&&**name))
}

impl<'a> Hif<'a> {
    pub(super) fn new(limits: &'a ReadLimits) -> Self {
        Self {
            declared: Nodes::new(limits),
            node_weights: Vec::new(),
            incidences: Incidences::new(limits),
            has_incidence_weights: false,
            fault: None,
        }
    }

    /// Adds the item at `index` of a list. Most errors are kept until we know whether the file is HIF.
    /// Only a list of incidences that exceeds a limit fails at once.
    pub(super) fn add(&mut self, list: List, item: &Item, index: usize) -> Result<()> {
        let (name, outcome) = match list {
            _ if self.fault.is_some() => return Ok(()),
            List::Nodes => ("nodes", self.node(item)),
            List::Edges => ("edges", self.edge(item)),
            List::Incidences => ("incidences", self.incidence(item)),
        };
        match outcome.map_err(|fault| fault.within(format_args!("{name}[{index}]"))) {
            Err(fault) if fault.kind() == ReadErrorKind::LimitExceeded && list == List::Incidences => {
                return Err(fault);
            }
            outcome => self.fault = outcome.err(),
        }
        Ok(())
    }

    fn node(&mut self, item: &Item) -> Result<()> {
        let node = self.declared.declare(&required(item, "node")?.id()?)?;
        let weight = stated_weight(item, "weight")?.map(number::check_node_weight).transpose()?;
        self.node_weights.push(weight.unwrap_or(1.0));
        let mut attributes = item.nested.iter().filter_map(|(path, value)| Some((path.strip_prefix("attrs.")?, value)));
        attributes
            .try_for_each(|(name, value)| self.declared.set_attribute(node, name, &value.label().unwrap_or_default()))
    }

    fn edge(&mut self, item: &Item) -> Result<()> {
        // XGI keeps a weight among the attributes.
        let weight = stated_weight(item, if item.field("weight").is_some() { "weight" } else { "attrs.weight" })?;
        self.incidences.intern_hyperedge(&required(item, "edge")?.id()?, weight).map(drop)
    }

    fn incidence(&mut self, item: &Item) -> Result<()> {
        self.has_incidence_weights |= stated_weight(item, "weight").is_ok_and(|weight| weight.unwrap_or(1.0) != 1.0);
        let hyperedge = self.incidences.intern_hyperedge(&required(item, "edge")?.id()?, None)?;
        self.incidences.add_pin(hyperedge, &required(item, "node")?.id()?)
    }

    /// Hands the hypergraph to a builder that has no nodes yet.
    pub(super) fn finish(mut self, builder: &mut Builder<'a>) -> Result<()> {
        self.fault.map_or(Ok(()), Err)?;
        builder.nodes = self.declared;
        self.incidences.finish(builder)?;
        if self.node_weights.iter().any(|&weight| weight != 1.0) {
            self.node_weights.resize(builder.nodes.names.len(), 1.0);
            builder.nodes.set_weights(self.node_weights)?;
            builder.note("Nodes have weights.");
        }
        if self.has_incidence_weights {
            builder
                .note("The weights of the incidences are ignored; a hyperedge has the weight that \"edges\" gives it.");
        }
        Ok(())
    }
}

fn required<'i>(item: &'i Item, key: &str) -> Result<&'i Scalar> {
    let Some(value) = item.field(key) else {
        malformed!("in HIF, this must be an object with the key {}", Quoted(key))
    };
    Ok(value)
}

fn stated_weight(item: &Item, key: &str) -> Result<Option<f64>> {
    item.field(key).map(Scalar::weight).transpose()
}
