//! The nodes of a file, with what it says about them.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::error::{Quoted, ReadError, Result, listed, malformed};
use super::{ReadLimits, spelling, warning};
use crate::graph::{Attribute, Graph, Names, labels};
use crate::memory::make_room;

const MAX_ATTRIBUTES: usize = 1000;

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

    /// The index of the node `id`, which is added if it is new.
    #[inline]
    pub(super) fn intern(&mut self, id: &str) -> Result<u32> {
        self.names.find(id).map_or_else(|| self.add(id), Ok)
    }

    #[inline]
    pub(super) fn intern_number(&mut self, id: u32) -> Result<u32> {
        let node = self.names.intern_number(id);
        self.check_count(node as usize + 1).map(|()| node)
    }

    /// Adds a node that the file declares, which it may do only once.
    pub(super) fn declare(&mut self, id: &str) -> Result<u32> {
        if self.names.find(id).is_some() {
            malformed!("node {} is declared twice", Quoted(id));
        }
        self.add(id)
    }

    fn add(&mut self, id: &str) -> Result<u32> {
        if id.len() > self.limits.max_id_bytes {
            return Err(ReadError::limit(&format!("the id {}", Quoted(id)), self.limits.max_id_bytes, "bytes"));
        }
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

    /// Records an attribute of the newest node. Empty and very long values are not labels.
    pub(super) fn describe(&mut self, node: u32, name: &str, value: &str) -> Result<()> {
        if !value.is_empty() && value.len() <= self.limits.max_id_bytes {
            self.attribute(name)?.push(node, value);
        }
        Ok(())
    }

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

    /// Names each node by its label.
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

    /// networkx and igraph number the nodes afresh in GML and Pajek, and keep the real ids as labels. Where these are
    /// numbers too, a start that names the real ids would be accepted, and land on the wrong nodes.
    pub(super) fn warn_of_labels(&self) -> Option<String> {
        let (attribute, labels) = labels(&self.attributes)?;
        let is_other = |node: usize, label: &str| self.names.find(label).is_some_and(|other| other as usize != node);
        let labelled = || (0..self.names.len()).filter_map(|node| Some((node, labels.get(node)?)));
        let (node, label) = labelled().find(|&(node, label)| is_other(node, label))?;
        // Labels that repeat are classes, not names.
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

    /// Refuses `12` beside `12.0`, which is far more often one node written twice than two nodes.
    /// Gives a note if `12.0` stands alone.
    pub(super) fn check_spellings(&self) -> Result<Option<String>> {
        let mut note = None;
        for (id, usual) in self.names.iter().filter_map(|id| Some((id, spelling::usual(id)?))) {
            let shown = Quoted(id);
            let other = Quoted(&usual);
            if self.names.find(&usual).is_some() {
                return Err(ReadError::ambiguous(format_args!(
                    "the ids {other} and {shown} may be one node or two; write them alike, or set ids=id to keep both"
                )));
            }
            note.get_or_insert_with(|| format!("Ids are kept as they are written: {shown} is not {other}."));
        }
        Ok(note)
    }
}
