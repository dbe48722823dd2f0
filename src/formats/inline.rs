//! A graph written inside a job.

use serde::{Deserialize, Serialize};
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ObjectBuilder, RefOr, Schema, Type, schema::SchemaType},
};

use super::{
    Format, Ids, Loaded, ReadLimits, ReadOptions,
    builder::Builder,
    error::{Result, malformed},
    json::Scalar,
};

/// A graph written out in the request. Ids are strings or whole numbers.
#[derive(Clone, Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InlineGraph {
    /// Needed only for nodes without an edge.
    #[serde(default)]
    #[schema(inline, example = json!(["ann", "bob", "cy"]))]
    nodes: Vec<Scalar>,
    /// Each is `[source, target]` or `[source, target, weight]`.
    #[schema(inline, example = json!([["ann", "bob"], ["bob", "cy", 2.5]]))]
    edges: Vec<Vec<Scalar>>,
}

impl InlineGraph {
    /// Builds the graph, by the same rules as a file's.
    pub(crate) fn load(&self, limits: &ReadLimits) -> Result<Loaded> {
        let options = ReadOptions { ids: Some(Ids::Id), ..ReadOptions::default() };
        let mut builder = Builder::new(&options, limits);
        for (index, node) in self.nodes.iter().enumerate() {
            let added = node.id().and_then(|id| builder.nodes.intern(&id));
            added.map_err(|error| error.within(format_args!("nodes[{index}]")))?;
        }
        for (index, edge) in self.edges.iter().enumerate() {
            add_edge(&mut builder, edge).map_err(|error| error.within(format_args!("edges[{index}]")))?;
        }
        builder.finish(Format::Json)
    }
}

fn add_edge(builder: &mut Builder, edge: &[Scalar]) -> Result<()> {
    match edge {
        [from, to] => builder.named_edge(&from.id()?, &to.id()?, None),
        [from, to, weight] => builder.named_edge(&from.id()?, &to.id()?, Some(weight.weight()?)),
        _ => malformed!("an edge is [source, target] or [source, target, weight]"),
    }
}

impl PartialSchema for Scalar {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new().schema_type(SchemaType::from_iter([Type::String, Type::Number])).into()
    }
}

impl ToSchema for Scalar {}
