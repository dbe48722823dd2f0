//! Reads GraphML. Nested graphs are flattened into one, and hyperedges are refused.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use super::{Handler, add_weight_candidate, attribute, check_key, required, wrong_root};
use crate::formats::{
    builder::Builder,
    error::{Result, malformed},
    nodes::Nodes,
    number,
    text::Text,
    weight_attribute::WeightAttribute,
};

pub(in crate::formats) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let limits = builder.limits;
    let weight = WeightAttribute::new(builder)?;

    let mut reader = GraphmlReader {
        builder,
        nodes: Nodes::new(limits),
        weight,
        keys: HashMap::new(),
        default_weights: Vec::new(),
        open_elements: Vec::new(),
        graphs: 0,
    };
    super::parse(text, limits, &mut reader)?;
    reader.weight.finish(reader.builder)?;
    reader.builder.use_declared_nodes(reader.nodes)
}

/// An attribute that the file declares in a `key` element.
struct Key {
    name: String,
    for_nodes: bool,
    for_edges: bool,
}

/// An open XML element, with what is needed when it closes.
enum Element {
    Root,
    Key(String),
    Default,
    Graph,
    Node(u32),
    Edge {
        ends: [String; 2],
        weights: Vec<(usize, String)>,
    },
    Data(String),
    /// A `NodeLabel` element, in which yEd keeps the label of this node among its drawing data.
    Label(u32),
    Other,
}

struct GraphmlReader<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    keys: HashMap<String, Key>,
    default_weights: Vec<(usize, String)>,
    open_elements: Vec<Element>,
    graphs: usize,
}

impl Handler for GraphmlReader<'_, '_> {
    fn begin(&mut self, tag: &BytesStart) -> Result<()> {
        let element = match (&self.open_elements[..], tag.local_name().as_ref()) {
            ([], "graphml") => Element::Root,
            ([], name) => return Err(wrong_root(name, "GraphML")),
            ([Element::Root], "key") => self.declare_key(tag)?,
            ([Element::Root], "graph") if self.graphs > 0 => {
                malformed!("a second graph starts here; send one at a time")
            }
            ([.., Element::Root | Element::Node(_) | Element::Edge { .. }], "graph") => {
                self.graphs += 1;
                if self.graphs == 2 {
                    self.builder.note("Nested graphs were flattened; each group is a node too.");
                }
                Element::Graph
            }
            ([.., Element::Key(_)], "default") => Element::Default,
            ([.., Element::Graph], "node") => Element::Node(self.nodes.declare(&required(tag, "id")?)?),
            ([.., Element::Graph], "edge") => {
                Element::Edge { ends: [required(tag, "source")?, required(tag, "target")?], weights: Vec::new() }
            }
            ([.., Element::Graph], "hyperedge") => malformed!(
                "GraphML's hyperedges are not read; save the hypergraph as HIF, or with one hyperedge on each line"
            ),
            ([.., Element::Node(_) | Element::Edge { .. }], "data") => Element::Data(required(tag, "key")?),
            ([.., Element::Node(node), Element::Data(_), _], "NodeLabel") => Element::Label(*node),
            _ => Element::Other,
        };
        self.open_elements.push(element);
        Ok(())
    }

    fn end(&mut self, value: &str) -> Result<()> {
        // If a key was never declared, its id serves as its name.
        let name = |id| self.keys.get(id).map_or(id, |key: &Key| &key.name);
        match (&self.open_elements.pop(), self.open_elements.last_mut()) {
            (Some(Element::Edge { ends: [from, to], weights }), _) => {
                let candidates = weights.iter().chain(&self.default_weights).map(|(rank, value)| (*rank, value));
                let weight = self.weight.pick(candidates)?.map(|value| number::weight(value)).transpose()?;
                self.builder.named_edge(from, to, weight)?;
            }
            _ if value.is_empty() => {}
            (Some(Element::Label(node)), _) => self.nodes.set_attribute(*node, "label", value)?,
            (Some(Element::Data(id)), Some(Element::Node(node))) => self.nodes.set_attribute(*node, name(id), value)?,
            (Some(Element::Data(id)), Some(Element::Edge { weights, .. })) => {
                add_weight_candidate(weights, self.weight.rank(name(id)), value)?;
            }
            (Some(Element::Default), Some(Element::Key(id))) => {
                let key = &self.keys[id];
                if key.for_edges {
                    add_weight_candidate(&mut self.default_weights, self.weight.rank(&key.name), value)?;
                }
                if key.for_nodes && value.len() <= self.builder.limits.max_id_bytes {
                    self.nodes.attribute(&key.name)?.set_default(value);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl GraphmlReader<'_, '_> {
    fn declare_key(&mut self, tag: &BytesStart) -> Result<Element> {
        let id = required(tag, "id")?;
        let name = attribute(tag, "attr.name")?.unwrap_or_else(|| id.clone());
        check_key(&id, &name, self.keys.len(), self.builder.limits)?;
        let owner = attribute(tag, "for")?.unwrap_or_else(|| "all".into());
        let key =
            Key { name, for_nodes: owner == "node" || owner == "all", for_edges: owner == "edge" || owner == "all" };
        self.keys.insert(id.clone(), key);
        Ok(Element::Key(id))
    }
}
