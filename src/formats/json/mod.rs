//! Graphs in JSON: lists of nodes and of edges, or one list of both, which may be JSON Lines.

mod document;
mod guard;
mod item;
mod nested;
mod scalar;
mod syntax;

use std::fmt;

use serde::{
    Deserializer,
    de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor},
};

use self::document::Kind;
pub(super) use self::{
    document::Document,
    item::Item,
    scalar::Scalar,
    syntax::{is_lines, parse, recognises},
};
use super::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    text::{Head, Text},
};

/// A key that gives away JSON which has no list of edges, with what to tell its sender.
const OTHER_KINDS: [(&str, &str); 6] = [
    ("adjacency", "networkx's adjacency_data is not read, so save node_link_data"),
    ("columns", "save a table of pandas with orient=\"records\""),
    ("source", "save a table of pandas with orient=\"records\", and a single edge inside [ ]"),
    ("graphs", "send one graph of JSON Graph Format, under \"graph\""),
    ("features", "GeoJSON is not read, so write the edges as CSV"),
    ("data", "of Jaeger, send the reply of /api/dependencies"),
];

pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let limits = builder.limits;
    let mut walk = Walk { document: Document::new(builder)?, has_edges: false, advice: None, fault: None };
    let parsed = parse(text, is_lines(head), limits, Part { walk: &mut walk, role: Role::Root });
    walk.fault.map_or(parsed, Err)?;
    if !walk.has_edges {
        let advice = walk.advice.unwrap_or(
            "save an object of neighbours as networkx's node_link_data; if this is a start, were the two files \
             swapped?",
        );
        malformed!("the JSON has no list named \"edges\" or \"links\"; {advice}");
    }
    walk.document.finish()
}

struct Walk<'a, 'b> {
    document: Document<'a, 'b>,
    has_edges: bool,
    advice: Option<&'static str>,
    /// serde carries only text, so an error of ours waits here while the parser unwinds.
    fault: Option<ReadError>,
}

impl Walk<'_, '_> {
    fn add<E: Error>(&mut self, kind: Kind, item: Item, index: usize) -> Result<(), E> {
        let (outcome, list) = match kind {
            Kind::Node => (self.document.node(item), "nodes"),
            Kind::Edge => (self.document.edge(item), "edges"),
        };
        outcome.map_err(|fault| {
            self.fault = Some(fault.within(format_args!("{list}[{index}]")));
            E::custom("see the fault")
        })
    }

    fn begin_edges<E: Error>(&mut self) -> Result<(), E> {
        if std::mem::replace(&mut self.has_edges, true) {
            Err(E::custom("there are two lists of edges"))
        } else {
            Ok(())
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Root,
    /// Such as `graph` or `data`, which may hold the graph or just describe it.
    Wrapper,
    List(Kind),
}

/// Streams one part of the JSON into the document.
struct Part<'w, 'a, 'b> {
    walk: &'w mut Walk<'a, 'b>,
    role: Role,
}

impl Part<'_, '_, '_> {
    fn pass_over<E: Error>(self, value: Unexpected) -> Result<(), E> {
        if self.role == Role::Wrapper { Ok(()) } else { Err(E::invalid_type(value, &self)) }
    }
}

impl<'de> DeserializeSeed<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.role {
            Role::Root | Role::Wrapper => "an object with \"nodes\" and \"edges\"",
            Role::List(Kind::Node) => "a list of nodes",
            Role::List(Kind::Edge) => "a list of edges",
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        if let Role::List(kind) = self.role {
            // JSON Graph Format and Neo4j can list records under their ids.
            (kind == Kind::Edge).then(|| self.walk.begin_edges()).transpose()?;
            let mut index = 0;
            while let Some((id, mut item)) = entries.next_entry::<String, Item>()? {
                if !item.values.is_empty() {
                    return Err(A::Error::invalid_type(Unexpected::Map, &self));
                }
                item.fields.push(("id".into(), Scalar::Text(id)));
                self.walk.add(kind, item, index)?;
                index += 1;
            }
            return Ok(());
        }
        while let Some(key) = entries.next_key::<String>()? {
            let advice = OTHER_KINDS.iter().find(|(known, _)| *known == key).map(|&(_, advice)| advice);
            self.walk.advice = self.walk.advice.or(advice);
            let role = match key.to_ascii_lowercase().as_str() {
                "nodes" | "vertices" => Some(Role::List(Kind::Node)),
                "edges" | "links" => Some(Role::List(Kind::Edge)),
                "rels" | "relationships" if !self.walk.has_edges => Some(Role::List(Kind::Edge)),
                "graph" | "elements" if self.role == Role::Root => Some(Role::Wrapper),
                "data" | "dependencies" if self.role == Role::Root && !self.walk.has_edges => Some(Role::Wrapper),
                _ => None,
            };
            match role {
                Some(role) => entries.next_value_seed(Part { walk: self.walk, role })?,
                None => _ = entries.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { walk, role } = self;
        let mut index = 0;
        let mut has_edges = false;
        while let Some(item) = items.next_element::<Item>()? {
            let kind = match (role, walk.document.kind(&item).filter(|_| item.values.is_empty())) {
                (Role::List(kind), _) => kind,
                // A wrapper's list is the graph only if it begins with an edge or with an element of Cytoscape.
                (Role::Wrapper, kind)
                    if index == 0 && kind.is_none_or(|kind| kind == Kind::Node && !item.is_wrapped()) =>
                {
                    return IgnoredAny.visit_seq(items).map(drop);
                }
                (_, kind) => kind.unwrap_or(Kind::Edge),
            };
            if kind == Kind::Edge && !std::mem::replace(&mut has_edges, true) {
                walk.begin_edges()?;
            }
            walk.add(kind, item, index)?;
            index += 1;
        }
        if role == Role::List(Kind::Edge) && !has_edges { walk.begin_edges() } else { Ok(()) }
    }

    fn visit_str<E: Error>(self, _: &str) -> Result<(), E> {
        self.pass_over(Unexpected::Other("string"))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<(), E> {
        self.pass_over(Unexpected::Unsigned(number))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<(), E> {
        self.pass_over(Unexpected::Signed(number))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<(), E> {
        self.pass_over(Unexpected::Float(number))
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<(), E> {
        self.pass_over(Unexpected::Bool(truth))
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.pass_over(Unexpected::Unit)
    }
}
