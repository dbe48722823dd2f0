//! GraphML. The parser has no means to fetch anything, and entities of the file's own are refused.

use std::{
    collections::HashMap,
    io::{Read, Take},
};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesRef, BytesStart, Event},
};

use super::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    nodes::Nodes,
    number,
    text::{Head, Text},
    weight_attribute::WeightAttribute,
};

const MAX_KEYS: usize = 10_000;

/// Claims all XML, so that other kinds are refused by name. Edge lists of `<iri>`s are not XML.
pub(super) fn recognises(head: &Head) -> bool {
    let start = head.text.trim_start();
    ["<?xml", "<!", "<graphml", "<gexf", "<html"].iter().any(|tag| start.starts_with(tag))
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let (nodes, weight) = (Nodes::new(builder.limits), WeightAttribute::new(builder)?);
    let mut document = Document {
        builder,
        nodes,
        weight,
        keys: HashMap::new(),
        open: Vec::new(),
        default_weights: Vec::new(),
        content: String::new(),
        graphs: 0,
    };
    let mut reader = Reader::from_reader(text.take(0));
    reader.config_mut().expand_empty_elements = true;
    document.read(&mut reader).map_err(|error| error.at(reader.get_ref().get_ref().line() + 1))?;
    document.weight.finish(document.builder)?;
    document.builder.adopt(document.nodes)
}

/// An attribute that the file declares.
struct Key {
    name: String,
    for_nodes: bool,
    for_edges: bool,
}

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
    /// Where yEd keeps a node's label, deep inside its drawing.
    Label(u32),
    Other,
}

struct Document<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    keys: HashMap<String, Key>,
    default_weights: Vec<(usize, String)>,
    open: Vec<Element>,
    /// The text of the innermost element.
    content: String,
    graphs: usize,
}

impl Document<'_, '_> {
    fn read(&mut self, reader: &mut Reader<Take<&mut Text>>) -> Result<()> {
        let limit = self.builder.limits.max_line_bytes;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            // The parser holds a whole tag or text at once, so each gets an allowance.
            reader.get_mut().set_limit(limit as u64 + 1);
            let event = reader.read_event_into(&mut buffer);
            if reader.get_ref().limit() == 0 || self.content.len() > limit {
                return Err(ReadError::limit("a tag or text", limit, "bytes"));
            }
            match event.map_err(xml_error)? {
                Event::Start(tag) => self.begin(&tag)?,
                Event::End(_) => self.end()?,
                Event::Text(text) => self.content.push_str(&text.xml10_content()),
                Event::CData(text) => self.content.push_str(&text.xml10_content()),
                Event::GeneralRef(entity) => self.push_entity(&entity)?,
                Event::Eof if self.open.is_empty() => return Ok(()),
                Event::Eof => malformed!("the XML ends before its elements are closed; it may be cut short"),
                _ => {}
            }
        }
    }

    fn push_entity(&mut self, entity: &BytesRef) -> Result<()> {
        match (entity.resolve_char_ref().map_err(xml_error)?, resolve_xml_entity(entity)) {
            (Some(character), _) => self.content.push(character),
            (_, Some(text)) => self.content.push_str(text),
            _ => malformed!("the entity {} is not one of XML's own, and no others are expanded", Quoted(entity)),
        }
        Ok(())
    }

    fn begin(&mut self, tag: &BytesStart) -> Result<()> {
        if self.open.len() == self.builder.limits.max_nesting {
            return Err(ReadError::limit("the nesting", self.open.len(), "levels"));
        }
        self.content.clear();
        let element = match (&self.open[..], tag.local_name().as_ref()) {
            ([], "graphml") => Element::Root,
            ([], name) => malformed!("this is XML with the root {}, not GraphML", Quoted(name)),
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
            ([.., Element::Graph], "hyperedge") => malformed!("hyperedges cannot be read; an edge joins two nodes"),
            ([.., Element::Node(_) | Element::Edge { .. }], "data") => Element::Data(required(tag, "key")?),
            ([.., Element::Node(node), Element::Data(_), _], "NodeLabel") => Element::Label(*node),
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn declare_key(&mut self, tag: &BytesStart) -> Result<Element> {
        let id = required(tag, "id")?;
        let name = attribute(tag, "attr.name")?.unwrap_or_else(|| id.clone());
        if self.keys.len() == MAX_KEYS {
            return Err(ReadError::limit("the file", MAX_KEYS, "keys"));
        }
        if id.len().max(name.len()) > self.builder.limits.max_id_bytes {
            return Err(ReadError::limit("a key's name", self.builder.limits.max_id_bytes, "bytes"));
        }
        let owner = attribute(tag, "for")?.unwrap_or_else(|| "all".into());
        let key =
            Key { name, for_nodes: owner == "node" || owner == "all", for_edges: owner == "edge" || owner == "all" };
        self.keys.insert(id.clone(), key);
        Ok(Element::Key(id))
    }

    fn end(&mut self) -> Result<()> {
        let content = std::mem::take(&mut self.content);
        let value = content.trim();
        // A key that was never declared stands for itself.
        let name = |id| self.keys.get(id).map_or(id, |key: &Key| &key.name);
        match (&self.open.pop(), self.open.last_mut()) {
            (Some(Element::Edge { ends: [from, to], weights }), _) => {
                let offers = weights.iter().chain(&self.default_weights).map(|(rank, value)| (*rank, value));
                let weight = self.weight.pick(offers)?.map(|value| number::weight(value)).transpose()?;
                self.builder.named_edge(from, to, weight)?;
            }
            _ if value.is_empty() => {}
            (Some(Element::Label(node)), _) => self.nodes.describe(*node, "label", value)?,
            (Some(Element::Data(id)), Some(Element::Node(node))) => self.nodes.describe(*node, name(id), value)?,
            (Some(Element::Data(id)), Some(Element::Edge { weights, .. })) => {
                offer(weights, self.weight.rank(name(id)), value)?;
            }
            (Some(Element::Default), Some(Element::Key(id))) => {
                let key = &self.keys[id];
                if key.for_edges {
                    offer(&mut self.default_weights, self.weight.rank(&key.name), value)?;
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

/// Keeps a value that may be the weight. networkx declares one key for each type of a weight, each
/// with the same default, so a repeat is a fault only if it differs.
fn offer(offers: &mut Vec<(usize, String)>, rank: Option<usize>, value: &str) -> Result<()> {
    let Some(rank) = rank else { return Ok(()) };
    match offers.iter().find(|offer| offer.0 == rank) {
        Some((_, earlier)) if earlier != value => {
            malformed!("the weight is given as {} and as {}", Quoted(earlier), Quoted(value))
        }
        Some(_) => {}
        None => offers.push((rank, value.to_owned())),
    }
    Ok(())
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(attribute) = tag.try_get_attribute(name).map_err(|error| xml_error(error.into()))? else {
        return Ok(None);
    };
    Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(xml_error)?.into_owned()))
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?
        .ok_or_else(|| ReadError::malformed(format_args!("a <{}> has no {name}", tag.local_name().as_ref())))
}

fn xml_error(error: quick_xml::Error) -> ReadError {
    match error {
        quick_xml::Error::Io(error) => ReadError::from_layer(&error),
        error => {
            let shown: String = error.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
            ReadError::malformed(format_args!("the XML is not well formed: {shown}"))
        }
    }
}
