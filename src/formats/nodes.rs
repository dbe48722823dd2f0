//! The nodes of a file that is being read, with their ids, attributes and weights.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::error::{Quoted, ReadError, Result, listed, malformed};
use super::{ReadLimits, spelling, warning};
use crate::graph::{Attribute, Graph, Names, labels};
use crate::memory::make_room;

/// The most node attributes that a file may have. It bounds memory, and was chosen by judgement.
const MAX_ATTRIBUTES: usize = 1000;

/// The nodes found so far. A node's index is its position in `names`.
pub(super) struct Nodes<'a> {
    pub(super) names: Names,
    pub(super) attributes: IndexMap<String, Attribute>,
    pub(super) weights: Option<Vec<f64>>,
    limits: &'a ReadLimits,
}

impl<'a> Nodes<'a> {
    pub(super) fn new(limits: &'a ReadLimits) -> Self {
        Self { names: Names::default(), attributes: IndexMap::new(), weights: None, limits }
    }

    /// Returns the index of the node `id`, and adds the node if it is new.
    #[inline]
    pub(super) fn intern(&mut self, id: &str) -> Result<u32> {
        self.names.find(id).map_or_else(|| self.add(id), Ok)
    }

    /// Returns the index of the node whose id is the decimal number `id`, and adds the node if it
    /// is new. This avoids hashing text when a file's ids are plain numbers.
    #[inline]
    pub(super) fn intern_number(&mut self, id: u32) -> Result<u32> {
        let node = self.names.intern_number(id);
        self.check_count(node as usize + 1)?;
        Ok(node)
    }

    /// Adds a node that the file declares. Declaring a node twice is an error.
    pub(super) fn declare(&mut self, id: &str) -> Result<u32> {
        if self.names.find(id).is_some() {
            malformed!("node {} is declared twice", Quoted(id));
        }
        self.add(id)
    }

    fn add(&mut self, id: &str) -> Result<u32> {
        self.limits.check_id(id)?;
        if id.is_empty() || id.contains('\0') {
            malformed!("a node's id cannot be empty or hold a NUL character");
        }
        self.check_count(self.names.len() + 1)?;
        Ok(self.names.intern(id))
    }

    #[inline]
    pub(super) fn check_count(&self, nodes: usize) -> Result<()> {
        let limit = self.limits.max_nodes.min(Graph::MAX_NODES);
        if nodes > limit { Err(ReadError::limit("the graph", limit, "nodes")) } else { Ok(()) }
    }

    /// Gives the nodes their weights, of which there must be one for each.
    pub(super) fn set_weights(&mut self, weights: Vec<f64>) -> Result<()> {
        debug_assert_eq!(weights.len(), self.names.len());
        if !weights.iter().sum::<f64>().is_finite() {
            malformed!("the node weights are too large: their sum is beyond the range of a 64-bit float");
        }
        self.weights = Some(weights);
        Ok(())
    }

    /// Sets an attribute of a node. Nodes must be given in rising order. An empty or very long
    /// value is dropped, because it could not serve as a label.
    pub(super) fn set_attribute(&mut self, node: u32, name: &str, value: &str) -> Result<()> {
        if !value.is_empty() && value.len() <= self.limits.max_id_bytes {
            self.attribute(name)?.push(node, value);
        }
        Ok(())
    }

    /// Returns the attribute `name`, and creates it if it is new.
    pub(super) fn attribute(&mut self, name: &str) -> Result<&mut Attribute> {
        make_room(0)?;
        let index = match self.attributes.get_index_of(name) {
            Some(index) => index,
            None if name.len() > self.limits.max_id_bytes => {
                return Err(ReadError::limit("an attribute's name", self.limits.max_id_bytes, "bytes"));
            }
            None if self.attributes.len() == MAX_ATTRIBUTES => {
                return Err(ReadError::limit("the graph", MAX_ATTRIBUTES, "node attributes"));
            }
            None => self.attributes.insert_full(name.to_owned(), Attribute::default()).0,
        };
        Ok(&mut self.attributes[index])
    }

    /// Renames each node to its label, as `ids=label` asks. Every node must have a label of its
    /// own.
    pub(super) fn use_labels(&mut self) -> Result<()> {
        let Some((_, labels)) = labels(&self.attributes) else {
            return Err(ReadError::option(
                "ids=label needs a node attribute named label or name, and the file has none",
            ));
        };
        let mut renamed = Self::new(self.limits);
        for (node, id) in self.names.iter().enumerate() {
            let Some(label) = labels.get(node) else {
                return Err(ReadError::option(format_args!("ids=label: node {} has no label", Quoted(id))));
            };
            let other = renamed.intern(label)? as usize;
            if other != node {
                let both = listed([self.names.get(other), id]);
                return Err(ReadError::option(format_args!(
                    "ids=label: nodes {both} share the label {}",
                    Quoted(label)
                )));
            }
        }
        self.names = renamed.names;
        Ok(())
    }

    /// Returns a warning if one node's label is another node's id.
    ///
    /// When networkx and igraph write GML or Pajek, they number the nodes afresh and keep the
    /// original ids as labels. If the original ids are numbers too, a start that uses them would be
    /// accepted but would be applied to the wrong nodes.
    pub(super) fn warn_of_labels(&self) -> Option<String> {
        let (attribute, labels) = labels(&self.attributes)?;
        let is_other = |node: usize, label: &str| self.names.find(label).is_some_and(|other| other as usize != node);
        let labelled = || (0..self.names.len()).filter_map(|node| Some((node, labels.get(node)?)));
        let (node, label) = labelled().find(|&(node, label)| is_other(node, label))?;
        // Labels that repeat are categories rather than names, so a start cannot refer to nodes by
        // them.
        let mut seen = HashSet::new();
        labelled().all(|(_, label)| seen.insert(label)).then(|| {
            warning(format_args!(
                "nodes go by their ids, but node {} has the {attribute} {}, which is another node's id. \
                 If your start means the labels, as with files from networkx, set ids=label; ids=id confirms the ids.",
                Quoted(self.names.get(node)),
                Quoted(label)
            ))
        })
    }

    /// Returns a warning if a node has the id that R, pandas or a database writes for a missing value.
    pub(super) fn warn_of_missing_ids(&self) -> Option<String> {
        let id = Quoted(self.names.iter().find(|id| spelling::means_missing(id) && !["Na", "na"].contains(id))?);
        Some(warning(format_args!(
            "{id} was read as a node. If it marks a missing value, remove its rows; ids=id confirms it."
        )))
    }

    /// Refuses a graph that has both `12` and `12.0`, which are far more often one node written in
    /// two ways than two nodes. Returns a note if only `12.0` occurs.
    pub(super) fn check_spellings(&self) -> Result<Option<String>> {
        let mut note = None;
        for (id, canonical) in self.names.iter().filter_map(|id| Some((id, spelling::canonical(id)?))) {
            let shown = Quoted(id);
            let other = Quoted(&canonical);
            if self.names.find(&canonical).is_some() {
                return Err(ReadError::ambiguous(format_args!(
                    "the ids {other} and {shown} may be one node or two; write them alike, or set ids=id to keep both"
                ))
                .offer("ids", ["id"]));
            }
            note.get_or_insert_with(|| format!("Ids are kept as they are written: {shown} is not {other}."));
        }
        Ok(note)
    }
}
