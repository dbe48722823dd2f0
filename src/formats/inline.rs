//! Reads a graph that is written inside a job's JSON rather than uploaded as a file.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{DeserializeOwned, Error, SeqAccess, Visitor},
};
use serde_json::value::RawValue;
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, RefOr, Schema, Type, schema::SchemaType},
};

use super::{
    Format, Ids, Loaded, ReadLimits, ReadOptions,
    builder::Builder,
    error::{ReadError, Result, malformed},
    json::{Document, Hyperedge, Item, Scalar},
};
use crate::memory::make_room;

/// A graph written out in the request, which may be networkx's `node_link_data`. Ids are strings or
/// whole numbers.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InlineGraph {
    #[serde(default)]
    #[schema(schema_with = nodes_schema)]
    nodes: RawList,
    #[serde(alias = "links", default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = edges_schema)]
    edges: Option<RawList>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(schema_with = hyperedges_schema)]
    hyperedges: Option<RawList>,
    /// Ignored, as are `multigraph` and `graph`: edges have no direction, and repeated pairs are merged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    directed: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    multigraph: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    graph: Option<Scalar>,
}

impl InlineGraph {
    /// Builds the graph by the same rules as a graph from a file.
    pub(crate) fn load(&self, limits: &ReadLimits) -> Result<Loaded> {
        if self.edges.is_none() && self.hyperedges.is_none() {
            malformed!("a graph needs `edges` or `hyperedges`");
        }
        let empty = RawList::default();
        let [edges, hyperedges] = [&self.edges, &self.hyperedges].map(|list| list.as_ref().unwrap_or(&empty));
        let options = ReadOptions { ids: Some(Ids::Id), ..ReadOptions::default() };
        let mut builder = Builder::new(&options, limits);
        if !self.nodes.has_objects() && !edges.has_objects() {
            self.nodes.for_each("nodes", |node: Item| add_node(&mut builder, &node.values))?;
            edges.for_each("edges", |edge: Item| add_edge(&mut builder, &edge.values))?;
        } else {
            let mut document = Document::new(&mut builder)?;
            self.nodes.for_each("nodes", |node| document.node(node))?;
            // The document holds back its first edges, so an error may concern an earlier edge than the
            // current one. It therefore adds the edge's position itself, and the empty name stops
            // `for_each` from adding another.
            let mut positions = 0..;
            edges.for_each("", |edge| document.edge(edge, positions.next().unwrap_or_default()))?;
            document.finish()?;
        }
        hyperedges.for_each("hyperedges", |hyperedge: Hyperedge| hyperedge.add_to(&mut builder))?;
        builder.finish(Format::Json)
    }
}

/// A JSON array that is kept as text and parsed one item at a time. Parsing it whole would take 24
/// times as much memory.
#[derive(Clone, Debug, Serialize)]
struct RawList(Box<RawValue>);

impl Default for RawList {
    fn default() -> Self {
        Self(RawValue::from_string("[]".into()).expect("it is JSON"))
    }
}

impl<'de> Deserialize<'de> for RawList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Box::<RawValue>::deserialize(deserializer)?;
        if text.get().starts_with('[') {
            Ok(Self(text))
        } else {
            Err(D::Error::custom("invalid type: expected a list"))
        }
    }
}

impl RawList {
    /// Returns whether any item has named fields.
    fn has_objects(&self) -> bool {
        // Searching for a brace is a quick first test, but the brace may be inside a string, so the
        // items are parsed to be sure.
        let refuse_fields = |item: Item| if item.fields.is_empty() { Ok(()) } else { malformed!("it has fields") };
        self.0.get().contains('{') && self.for_each("", refuse_fields).is_err()
    }

    /// Calls `add` on each item. An error is prefixed with the list's `name` and the item's index,
    /// unless `add` returned it and the name is empty.
    fn for_each<T: DeserializeOwned>(&self, name: &str, add: impl FnMut(T) -> Result<()>) -> Result<()> {
        let mut reader = ItemReader { add, item: PhantomData, index: 0, error_to_report: None };
        let parsed = serde_json::Deserializer::from_str(self.0.get()).deserialize_seq(&mut reader);
        parsed.map_err(|error| match reader.error_to_report {
            Some(error) if name.is_empty() => error,
            Some(error) => error.within(format_args!("{name}[{}]", reader.index)),
            None => ReadError::malformed(error).within(format_args!("{name}[{}]", reader.index)),
        })
    }
}

/// A serde visitor that passes each item of a list to `add`.
struct ItemReader<T, Add> {
    add: Add,
    item: PhantomData<T>,
    index: usize,
    /// serde's errors carry only text, so a [`ReadError`] is kept here while the parser unwinds.
    error_to_report: Option<ReadError>,
}

impl<'de, T: DeserializeOwned, Add: FnMut(T) -> Result<()>> Visitor<'de> for &mut ItemReader<T, Add> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            if let Err(error_to_report) = make_room(0).map_err(ReadError::from).and_then(|()| (self.add)(item)) {
                self.error_to_report = Some(error_to_report);
                return Err(A::Error::custom("see the fault"));
            }
            self.index += 1;
        }
        Ok(())
    }
}

/// Adds a node from a list of plain ids. Unlike the node list of a file, this list may repeat a
/// node, and edges cannot refer to positions in it.
fn add_node(builder: &mut Builder, node: &[Scalar]) -> Result<()> {
    match node {
        [id] => builder.nodes.intern(&id.id()?).map(drop),
        _ => malformed!("an id must be a string or a whole number"),
    }
}

fn add_edge(builder: &mut Builder, edge: &[Scalar]) -> Result<()> {
    match edge {
        [from, to] => builder.named_edge(&from.id()?, &to.id()?, None),
        [from, to, weight] => builder.named_edge(&from.id()?, &to.id()?, Some(weight.weight()?)),
        _ => malformed!("an edge is [source, target] or [source, target, weight]"),
    }
}

fn nodes_schema() -> ArrayBuilder {
    let node = OneOfBuilder::new().item(Scalar::schema()).item(ObjectBuilder::new());
    let description =
        "Needed only for nodes without an edge, or with attributes. Each is an id, or an object with `id`.";
    ArrayBuilder::new().items(node).description(Some(description)).examples([["ann", "bob", "cy"]])
}

fn edges_schema() -> ArrayBuilder {
    let edge = OneOfBuilder::new().item(ArrayBuilder::new().items(Scalar::schema())).item(ObjectBuilder::new());
    let description =
        "Each is `[source, target]`, `[source, target, weight]`, or an object with these. Also named `links`.";
    let example = serde_json::json!([["ann", "bob"], ["bob", "cy", 2.5]]);
    ArrayBuilder::new().items(edge).description(Some(description)).examples([example])
}

fn hyperedges_schema() -> ArrayBuilder {
    let nodes = || ArrayBuilder::new().items(Scalar::schema());
    let weighted = ObjectBuilder::new().property("nodes", nodes()).required("nodes").property("weight", f64::schema());
    let description = "For `min_cut`. Each is a list of nodes, or an object with `nodes` and a `weight`. A graph \
                       needs `edges`, `hyperedges` or both.";
    let example = serde_json::json!([["ann", "bob", "cy"], {"nodes": ["bob", "di"], "weight": 2}]);
    let hyperedge = OneOfBuilder::new().item(nodes()).item(weighted);
    ArrayBuilder::new().items(hyperedge).description(Some(description)).examples([example])
}

impl PartialSchema for Scalar {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new().schema_type(SchemaType::from_iter([Type::String, Type::Number])).into()
    }
}

impl ToSchema for Scalar {}
