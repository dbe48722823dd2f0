//! Gathers hyperedges from files that list their pins one at a time, in any order.

use super::{
    ReadLimits,
    builder::{Builder, check_pin_count},
    error::{Quoted, Result, malformed},
    hyperedge_records::check_weight,
    nodes::Nodes,
};
use crate::graph::Names;

/// Pairs of a hyperedge and one of its nodes, which are held until the file has ended.
pub(super) struct Incidences<'a> {
    limits: &'a ReadLimits,
    /// The nodes in the order in which the pins name them.
    nodes: Nodes<'a>,
    /// The ids of the hyperedges, if they have ids.
    ids: Names,
    /// The stated weight of each hyperedge.
    weights: Vec<Option<f64>>,
    /// Each pin, with its hyperedge in the high half and its node in the low half.
    pins: Vec<u64>,
}

impl<'a> Incidences<'a> {
    pub(super) fn new(limits: &'a ReadLimits) -> Self {
        Self { limits, nodes: Nodes::new(limits), ids: Names::default(), weights: Vec::new(), pins: Vec::new() }
    }

    /// Adds a hyperedge without an id, and returns its index. Either all hyperedges have ids, or none.
    pub(super) fn add_hyperedge(&mut self, weight: Option<f64>) -> Result<u32> {
        check_pin_count(self.weights.len() + 1, self.limits)?;
        self.weights.push(weight.map(check_weight).transpose()?);
        Ok(self.weights.len() as u32 - 1)
    }

    /// Returns the index of the hyperedge `id`, and adds it if it is new. Its `weight` may be stated
    /// any number of times, but must always be the same.
    pub(super) fn intern_hyperedge(&mut self, id: &str, weight: Option<f64>) -> Result<u32> {
        let Some(hyperedge) = self.ids.find(id) else {
            self.limits.check_id(id)?;
            self.ids.intern(id);
            return self.add_hyperedge(weight);
        };
        if let Some(weight) = weight {
            let earlier = *self.weights[hyperedge as usize].get_or_insert(check_weight(weight)?);
            if earlier != weight {
                malformed!("hyperedge {} has the weights {earlier} and {weight}, but can have only one", Quoted(id));
            }
        }
        Ok(hyperedge)
    }

    /// Prepares for adding pins, each of which is given as the ids of its hyperedge and its node.
    pub(super) fn prefetch<'i>(&self, pins: impl Iterator<Item = [&'i str; 2]> + Clone) {
        self.ids.prefetch_names(pins.clone().map(|[hyperedge, _]| hyperedge));
        self.nodes.names.prefetch_names(pins.map(|[_, node]| node));
    }

    pub(super) fn add_pin(&mut self, hyperedge: u32, node: &str) -> Result<()> {
        self.pins.push(u64::from(hyperedge) << 32 | u64::from(self.nodes.intern(node)?));
        check_pin_count(self.pins.len(), self.limits)
    }

    /// Hands the hyperedges to the builder. Nodes that the builder lacks are appended to its own.
    pub(super) fn finish(self, builder: &mut Builder) -> Result<()> {
        let Self { nodes, ids, weights, mut pins, .. } = self;
        drop(ids);
        let new_index: Vec<_> = if builder.nodes.names.len() == 0 {
            builder.nodes.names = nodes.names;
            (0..builder.nodes.names.len() as u32).collect()
        } else {
            nodes.names.iter().map(|id| builder.nodes.intern(id)).collect::<Result<_>>()?
        };
        pins.sort_unstable();
        let mut members = Vec::new();
        for own in pins.chunk_by(|a, b| a >> 32 == b >> 32) {
            members.clear();
            members.extend(own.iter().map(|&pin| new_index[pin as u32 as usize]));
            builder.hyperedge(&mut members, weights[(own[0] >> 32) as usize])?;
        }
        Ok(())
    }
}
