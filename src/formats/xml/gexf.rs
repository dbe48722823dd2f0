//! Reads the Graph Exchange XML Format (GEXF), which Gephi and networkx write.

use std::collections::HashMap;

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::{Handler, add_weight_candidate, attribute, check_key, required, wrong_root};
use crate::formats::{
    builder::Builder,
    error::{Result, malformed},
    nodes::Nodes,
    number,
    text::{Head, Text},
    weight_attribute::WeightAttribute,
};

/// Returns whether the file is XML whose root element is `gexf`.
pub(in crate::formats) fn recognises(head: &Head) -> bool {
    let mut reader = Reader::from_str(&head.text);
    while super::recognises(head) {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => return tag.local_name().as_ref() == "gexf",
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    false
}

pub(in crate::formats) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let limits = builder.limits;
    let weight = WeightAttribute::new(builder)?;

    let nodes = Nodes::new(limits);
    let mut reader = GexfReader {
        builder,
        nodes,
        weight,
        titles: HashMap::new(),
        default_weights: Vec::new(),
        open_elements: Vec::new(),
        has_graph: false,
        is_dynamic: false,
    };
    super::parse(text, limits, &mut reader)?;
    if reader.is_dynamic {
        reader
            .builder
            .note("The graph changes with time. All its nodes and edges are read, and a node's first values.");
    }
    reader.weight.finish(reader.builder)?;
    reader.builder.use_declared_nodes(reader.nodes)
}

/// Whether an attribute belongs to nodes or to edges. Each class has its own attribute ids.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Node,
    Edge,
}

/// An open XML element, with what is needed when it closes.
enum Element {
    Root,
    Graph,
    Attributes(Class),
    /// The declaration of an attribute, with its title.
    Attribute(Class, String),
    Default,
    Nodes,
    Node(u32),
    Edges,
    Edge {
        ends: [String; 2],
        weights: Vec<(usize, String)>,
    },
    Values,
    Other,
}

struct GexfReader<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    /// Maps the class and id of each declared attribute to its title.
    titles: HashMap<(Class, String), String>,
    default_weights: Vec<(usize, String)>,
    open_elements: Vec<Element>,
    has_graph: bool,
    is_dynamic: bool,
}

impl Handler for GexfReader<'_, '_> {
    fn begin(&mut self, tag: &BytesStart) -> Result<()> {
        let element = match (&self.open_elements[..], tag.local_name().as_ref()) {
            ([], "gexf") => Element::Root,
            ([], name) => return Err(wrong_root(name, "GEXF")),
            ([Element::Root], "graph") if self.has_graph => {
                malformed!("a second graph starts here; send one at a time")
            }
            ([Element::Root], "graph") => {
                self.has_graph = true;
                self.is_dynamic = attribute(tag, "mode")?.is_some_and(|mode| mode == "dynamic");
                Element::Graph
            }
            ([.., Element::Graph], "attributes") => match attribute(tag, "class")?.as_deref() {
                Some("edge") => Element::Attributes(Class::Edge),
                Some("node") | None => Element::Attributes(Class::Node),
                Some(_) => Element::Other,
            },
            ([.., Element::Attributes(class)], "attribute") => {
                let id = required(tag, "id")?;
                let title = attribute(tag, "title")?.unwrap_or_else(|| id.clone());
                check_key(&id, &title, self.titles.len(), self.builder.limits)?;
                self.titles.insert((*class, id), title.clone());
                Element::Attribute(*class, title)
            }
            ([.., Element::Attribute(..)], "default") => Element::Default,
            ([.., Element::Graph | Element::Node(_)], "nodes") => Element::Nodes,
            ([.., Element::Graph | Element::Node(_)], "edges") => Element::Edges,
            ([.., Element::Nodes], "node") => {
                let node = self.nodes.declare(&required(tag, "id")?)?;
                for name in ["label", "pid"] {
                    self.nodes.set_attribute(node, name, &attribute(tag, name)?.unwrap_or_default())?;
                }
                Element::Node(node)
            }
            ([.., Element::Edges], "edge") => {
                let stated = attribute(tag, "weight")?.and_then(|value| Some((self.weight.rank("weight")?, value)));
                Element::Edge {
                    ends: [required(tag, "source")?, required(tag, "target")?],
                    weights: Vec::from_iter(stated),
                }
            }
            ([.., Element::Node(_) | Element::Edge { .. }], "attvalues") => Element::Values,
            ([.., Element::Values], "attvalue") => self.read_value(tag).map(|()| Element::Other)?,
            _ => Element::Other,
        };
        self.open_elements.push(element);
        Ok(())
    }

    fn end(&mut self, content: &str) -> Result<()> {
        match (self.open_elements.pop(), self.open_elements.last()) {
            (Some(Element::Edge { ends: [from, to], weights }), _) => {
                let candidates = weights.iter().chain(&self.default_weights).map(|(rank, value)| (*rank, value));
                let weight = self.weight.pick(candidates)?.map(|value| number::weight(value.trim())).transpose()?;
                self.builder.named_edge(&from, &to, weight)
            }
            _ if content.is_empty() || content.len() > self.builder.limits.max_id_bytes => Ok(()),
            (Some(Element::Default), Some(Element::Attribute(Class::Node, title))) => {
                self.nodes.attribute(title).map(|attribute| attribute.set_default(content))
            }
            (Some(Element::Default), Some(Element::Attribute(Class::Edge, title))) => {
                add_weight_candidate(&mut self.default_weights, self.weight.rank(title), content)
            }
            _ => Ok(()),
        }
    }
}

impl GexfReader<'_, '_> {
    /// Reads an `attvalue` element, which sets one attribute of the enclosing node or edge.
    fn read_value(&mut self, tag: &BytesStart) -> Result<()> {
        // GEXF 1.0 names the attribute in `id`, and later versions name it in `for`.
        let id = attribute(tag, "for")?.map_or_else(|| required(tag, "id"), Ok)?;
        let value = attribute(tag, "value")?.unwrap_or_default();
        let title = |class| self.titles.get(&(class, id.clone())).unwrap_or(&id);
        match &mut self.open_elements[..] {
            [.., Element::Node(node), _] => self.nodes.set_attribute(*node, title(Class::Node), &value),
            [.., Element::Edge { weights, .. }, _] if !value.is_empty() => {
                add_weight_candidate(weights, self.weight.rank(title(Class::Edge)), &value).map_err(|error| {
                    error.advise("export one moment of the graph, or set columns=source,target for no weights")
                })
            }
            _ => Ok(()),
        }
    }
}
