//! Reads graphs in JSON. The file has either a list of nodes and a list of edges, or one list that
//! holds both, which may be JSON Lines. A hypergraph has a list of hyperedges, or is in HIF.
//!
//! The lists are streamed through serde visitors, so only one node or edge is in memory as JSON at
//! a time.

mod document;
mod guard;
mod hif;
mod hyperedge;
mod item;
mod nested;
mod records;
mod scalar;
mod syntax;
mod visit;

use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor};

pub(crate) use self::scalar::Scalar;
pub(super) use self::{
    document::Document,
    hyperedge::{Hyperedge, read_baskets},
    item::Item,
    syntax::{is_lines, parse, recognises},
    visit::{Visit, Visiting},
};
use self::{document::Kind, hif::Hif};
use super::{
    Format, ReadLimits,
    builder::Builder,
    error::{ReadError, Result, malformed},
    incidences::Incidences,
    text::{Head, Text},
};

/// Keys that identify other kinds of JSON, with the advice to give if the file has no list of
/// edges.
const ADVICE_BY_KEY: [(&str, &str); 6] = [
    ("adjacency", "in networkx's adjacency_data, the nodes must come before the adjacency"),
    ("columns", "save a table of pandas with orient=\"records\""),
    ("source", "save a table of pandas with orient=\"records\", and a single edge inside [ ]"),
    ("graphs", "send one graph of JSON Graph Format, under \"graph\""),
    ("features", "GeoJSON is not read, so write the edges as CSV"),
    ("data", "of Jaeger, send the reply of /api/dependencies"),
];

/// Reads the file, and returns whether it turned out to be node-link JSON or HIF.
pub(super) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<Format> {
    let limits = builder.limits;
    let mut state = ReadState {
        must_be_hif: builder.options.format == Some(Format::Hif),
        document: Document::new(builder)?,
        has_edges: false,
        edge_count: 0,
        hyperedges: None,
        hif: Hif::new(limits),
        has_incidences: false,
        first_declaration: None,
        limits,
        advice: None,
        fault: None,
    };
    let parsed = parse(text, is_lines(head), limits, SectionVisitor { state: &mut state, role: Role::Root });
    state.fault.map_or(parsed, Err)?;
    if state.has_incidences && state.edge_count == 0 && state.hyperedges.is_none() {
        return state.hif.finish(builder).map(|()| Format::Hif);
    }
    if state.must_be_hif {
        malformed!("a file in HIF needs a list named \"incidences\"");
    }
    if let Some(index) = state.first_declaration {
        malformed!("edges[{index}]: an edge needs a source and a target, or in HIF a list named \"incidences\"");
    }
    if !state.has_edges && state.hyperedges.is_none() {
        let advice = state.advice.unwrap_or(
            "save an object of neighbours as networkx's node_link_data; if this is a start, were the two files \
             swapped?",
        );
        malformed!("the JSON has no list named \"edges\" or \"links\"; {advice}");
    }
    state.document.finish()?;
    state.hyperedges.map_or(Ok(()), |hyperedges| hyperedges.finish(builder)).map(|()| Format::Json)
}

/// The state that the visitors of all sections share.
struct ReadState<'a, 'b> {
    document: Document<'a, 'b>,
    /// Whether a list of edges has begun.
    has_edges: bool,
    /// The number of plain edges so far.
    edge_count: usize,
    hyperedges: Option<Incidences<'b>>,
    hif: Hif<'b>,
    /// Whether the `format` option says that the file is HIF.
    must_be_hif: bool,
    has_incidences: bool,
    /// The position of the first item among the edges that only declares a hyperedge of HIF.
    first_declaration: Option<usize>,
    limits: &'b ReadLimits,
    advice: Option<&'static str>,
    /// serde's errors carry only text, so a [`ReadError`] is kept here while the parser unwinds.
    fault: Option<ReadError>,
}

impl ReadState<'_, '_> {
    /// Adds a node or an edge. `index` is its position in its list, for error messages.
    fn add<E: Error>(&mut self, kind: Kind, item: Item, index: usize) -> Result<(), E> {
        let is_declaration = kind == Kind::Edge && hif::declares_hyperedge(&item);
        if kind == Kind::Node || is_declaration || self.must_be_hif {
            let outcome =
                self.hif.add(if kind == Kind::Node { hif::List::Nodes } else { hif::List::Edges }, &item, index);
            self.keep_fault(outcome)?;
        }
        if is_declaration || self.must_be_hif {
            self.first_declaration.get_or_insert(index);
            return Ok(());
        }
        self.edge_count += usize::from(kind == Kind::Edge);
        let outcome = match kind {
            Kind::Node => self.document.node(item).map_err(|fault| fault.within(format_args!("nodes[{index}]"))),
            Kind::Edge => self.document.edge(item, index),
        };
        self.keep_fault(outcome)
    }

    fn keep_fault<E: Error>(&mut self, outcome: Result<()>) -> Result<(), E> {
        outcome.map_err(|fault| {
            self.fault = Some(fault);
            E::custom("see the fault")
        })
    }

    /// Records that the list of edges has begun. A file may have only one.
    fn begin_edges<E: Error>(&mut self) -> Result<(), E> {
        if self.has_edges {
            return Err(E::custom("there are two lists of edges"));
        }
        self.has_edges = true;
        Ok(())
    }
}

/// What a section of the JSON is expected to hold.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Root,
    /// The value of a key such as `graph` or `data`, which may hold the graph or only its metadata.
    Wrapper,
    List(Kind),
    /// The `adjacency` of networkx's `adjacency_data`, which has a list of neighbours per node.
    Adjacency,
    /// The neighbours of the node at this position in the list of nodes.
    Neighbours(usize),
    Hyperedges,
    /// The `incidences` of HIF. In other files, this key may have any value.
    Incidences,
}

/// Streams one section of the JSON into the document.
struct SectionVisitor<'w, 'a, 'b> {
    state: &'w mut ReadState<'a, 'b>,
    role: Role,
}

impl<'de> Visit<'de> for SectionVisitor<'_, '_, '_> {
    type Value = ();

    fn expected(&self) -> &'static str {
        match self.role {
            Role::Root | Role::Wrapper => "an object with \"nodes\" and \"edges\"",
            Role::List(Kind::Node) => "a list of nodes",
            Role::List(Kind::Edge) => "a list of edges",
            Role::Adjacency | Role::Neighbours(_) => "a list of neighbours for each node",
            Role::Hyperedges | Role::Incidences => "a list",
        }
    }

    fn scalar<E: Error>(self, value: Scalar) -> Result<(), E> {
        let may_be_anything = matches!(self.role, Role::Wrapper | Role::Incidences);
        if may_be_anything { Ok(()) } else { Err(visit::refuse_scalar(&value, self.expected())) }
    }

    fn object<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        if let Role::List(kind) = self.role {
            // JSON Graph Format and Neo4j can write a list as an object whose keys are the ids.
            if kind == Kind::Edge {
                self.state.begin_edges()?;
            }
            let mut index = 0;
            while let Some((id, mut item)) = entries.next_entry::<String, Item>()? {
                if !item.values.is_empty() {
                    return Err(A::Error::invalid_type(Unexpected::Map, &self.expected()));
                }
                item.fields.push(("id".into(), Scalar::Text(id)));
                self.state.add(kind, item, index)?;
                index += 1;
            }
            return Ok(());
        }
        if self.role == Role::Incidences {
            return IgnoredAny.visit_map(entries).map(drop);
        }
        if matches!(self.role, Role::Adjacency | Role::Neighbours(_) | Role::Hyperedges) {
            return Err(A::Error::invalid_type(Unexpected::Map, &self.expected()));
        }
        while let Some(key) = entries.next_key::<String>()? {
            let advice = ADVICE_BY_KEY.iter().find(|(known, _)| *known == key).map(|&(_, advice)| advice);
            self.state.advice = self.state.advice.or(advice);
            let role = match key.to_ascii_lowercase().as_str() {
                "nodes" | "vertices" => Some(Role::List(Kind::Node)),
                "edges" | "links" => Some(Role::List(Kind::Edge)),
                "rels" | "relationships" if !self.state.has_edges => Some(Role::List(Kind::Edge)),
                "adjacency" if self.role == Role::Root && !self.state.has_edges && self.state.document.has_nodes() => {
                    Some(Role::Adjacency)
                }
                "hyperedges" => Some(Role::Hyperedges),
                "incidences" if self.role == Role::Root && self.state.edge_count == 0 => Some(Role::Incidences),
                "graph" | "elements" if self.role == Role::Root => Some(Role::Wrapper),
                "data" | "dependencies" if self.role == Role::Root && !self.state.has_edges => Some(Role::Wrapper),
                _ => None,
            };
            match role {
                Some(role) => entries.next_value_seed(Visiting(SectionVisitor { state: self.state, role }))?,
                None => _ = entries.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { state, role } = self;
        let mut index = 0;
        if role == Role::Adjacency {
            state.begin_edges()?;
            while items.next_element_seed(Visiting(SectionVisitor { state, role: Role::Neighbours(index) }))?.is_some()
            {
                index += 1;
            }
            return Ok(());
        }
        if role == Role::Hyperedges {
            while let Some(hyperedge) = items.next_element::<Hyperedge>()? {
                let outcome = hyperedge.hold_in(state.hyperedges.get_or_insert_with(|| Incidences::new(state.limits)));
                state.keep_fault(outcome.map_err(|fault| fault.within(format_args!("hyperedges[{index}]"))))?;
                index += 1;
            }
            return Ok(());
        }
        if role == Role::Incidences {
            state.has_incidences = true;
            while let Some(item) = items.next_element()? {
                let outcome = state.hif.add(hif::List::Incidences, &item, index);
                state.keep_fault(outcome)?;
                index += 1;
            }
            return Ok(());
        }
        if let Role::Neighbours(node) = role {
            while let Some(item) = items.next_element()? {
                state.edge_count += 1;
                let outcome = state.document.neighbour(node, item);
                state.keep_fault(outcome.map_err(|fault| fault.within(format_args!("adjacency[{node}]"))))?;
            }
            return Ok(());
        }
        let mut has_edges = false;
        while let Some(item) = items.next_element::<Item>()? {
            let kind = match (role, state.document.kind(&item).filter(|_| item.values.is_empty())) {
                (Role::List(kind), _) => kind,
                // A list in a wrapper is the graph only if it begins with an edge or with a
                // Cytoscape element. Any other list is metadata.
                (Role::Wrapper, kind)
                    if index == 0 && kind.is_none_or(|kind| kind == Kind::Node && !item.is_wrapped()) =>
                {
                    return IgnoredAny.visit_seq(items).map(drop);
                }
                (_, kind) => kind.unwrap_or(Kind::Edge),
            };
            if kind == Kind::Edge && !has_edges {
                has_edges = true;
                state.begin_edges()?;
            }
            state.add(kind, item, index)?;
            index += 1;
        }
        if role == Role::List(Kind::Edge) && !has_edges { state.begin_edges() } else { Ok(()) }
    }
}
