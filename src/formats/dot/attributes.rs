//! Collects the node attributes of a DOT file. A file may set them in any order and overwrite them
//! later, so they are handed to the graph only at the end.

use std::collections::BTreeMap;

use crate::{
    formats::{error::Result, nodes::Nodes},
    graph::Names,
};

/// Attributes that only say how to draw a node. They are dropped, because they are of no use as a
/// start and a default for one would take memory for every node.
const DRAWING_ATTRIBUTES: [&str; 14] = [
    "shape",
    "style",
    "fontname",
    "fontsize",
    "fontcolor",
    "width",
    "height",
    "fixedsize",
    "margin",
    "penwidth",
    "pos",
    "tooltip",
    "URL",
    "peripheries",
];

/// An attribute's name and value, as indices into the interned strings.
pub(super) type Setting = (u32, u32);

#[derive(Default)]
pub(super) struct Attributes {
    strings: Names,
    /// Maps a node and an attribute's name to the value. It is sorted because the graph takes
    /// attributes in the order of the nodes.
    values: BTreeMap<(u32, u32), u32>,
}

impl Attributes {
    /// Interns a name and a value. Returns `None` for a drawing attribute, and for the label `\N`,
    /// which only repeats the node's id.
    pub(super) fn setting(&mut self, name: &str, value: &str, nodes: &mut Nodes) -> Result<Option<Setting>> {
        if DRAWING_ATTRIBUTES.contains(&name) || value == "\\N" {
            return Ok(None);
        }
        nodes.attribute(name)?;
        Ok(Some((self.strings.intern(name), self.strings.intern(value))))
    }

    pub(super) fn set(&mut self, node: u32, (name, value): Setting) {
        self.values.insert((node, name), value);
    }

    pub(super) fn finish(self, nodes: &mut Nodes) -> Result<()> {
        let text = |index: u32| self.strings.get(index as usize);
        self.values.iter().try_for_each(|(&(node, name), &value)| nodes.set_attribute(node, text(name), text(value)))
    }
}
