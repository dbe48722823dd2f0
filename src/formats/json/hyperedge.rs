//! Parses a hyperedge that is written as a JSON list of its nodes, or as an object with `nodes` and
//! perhaps a `weight`.

use std::borrow::Cow;

use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, SeqAccess},
};

use super::{
    Scalar,
    item::Item,
    visit::{Visit, Visiting},
};
use crate::{
    formats::{
        builder::Builder,
        error::{Quoted, ReadError, Result},
        incidences::Incidences,
        text::{Head, Text},
    },
    memory::make_room,
};

/// The keys that JSON Graph Format gives a hyperedge, and that mean nothing here. Any other key is
/// refused, because it may be a misspelt `weight`.
const IGNORED_KEYS: [&str; 4] = ["id", "label", "relation", "directed"];

pub(in crate::formats) struct Hyperedge {
    nodes: Vec<Scalar>,
    weight: Option<Scalar>,
}

impl Hyperedge {
    fn parts(&self) -> Result<(Vec<Cow<'_, str>>, Option<f64>)> {
        let ids = self.nodes.iter().map(Scalar::id).collect::<Result<_>>()?;
        Ok((ids, self.weight.as_ref().map(Scalar::weight).transpose()?))
    }

    pub(in crate::formats) fn add_to(&self, builder: &mut Builder) -> Result<()> {
        let (ids, weight) = self.parts()?;
        builder.named_hyperedge(ids.iter().map(|id| &**id), weight, &mut Vec::with_capacity(ids.len()))
    }

    /// Holds the hyperedge back, for a file whose nodes are not yet in their final order.
    pub(super) fn hold_in(&self, incidences: &mut Incidences) -> Result<()> {
        let (ids, weight) = self.parts()?;
        let hyperedge = incidences.add_hyperedge(weight)?;
        ids.iter().try_for_each(|id| incidences.add_pin(hyperedge, id))
    }
}

impl<'de> Deserialize<'de> for Hyperedge {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visiting(HyperedgeVisitor))
    }
}

struct HyperedgeVisitor;

impl<'de> Visit<'de> for HyperedgeVisitor {
    type Value = Hyperedge;

    fn expected(&self) -> &'static str {
        "a hyperedge, which is a list of nodes or an object with \"nodes\""
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Hyperedge, A::Error> {
        let mut nodes = Vec::new();
        while let Some(node) = items.next_element()? {
            make_room(0).map_err(A::Error::custom)?;
            nodes.push(node);
        }
        Ok(Hyperedge { nodes, weight: None })
    }

    fn object<A: MapAccess<'de>>(self, mut entries: A) -> Result<Hyperedge, A::Error> {
        let mut nodes = None;
        let mut weight = None;
        while let Some(key) = entries.next_key::<String>()? {
            match key.as_str() {
                "nodes" if nodes.is_none() => nodes = Some(entries.next_value::<Hyperedge>()?.nodes),
                "weight" => weight = Some(entries.next_value()?),
                "metadata" => weight = weight.or(entries.next_value::<Item>()?.field("weight").cloned()),
                known if IGNORED_KEYS.contains(&known) => _ = entries.next_value::<Scalar>()?,
                other => {
                    let fault =
                        format_args!("a hyperedge has \"nodes\" and perhaps a \"weight\", not {}", Quoted(other));
                    return Err(A::Error::custom(fault));
                }
            }
        }
        Ok(Hyperedge { nodes: nodes.ok_or_else(|| A::Error::missing_field("nodes"))?, weight })
    }
}

/// Reads JSON Lines of hyperedges, or one JSON list of them.
pub(in crate::formats) fn read_baskets(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let is_one_list =
        head.text.trim_start().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['[', '{']));
    let limits = builder.limits;
    let mut fault = None;
    let parsed =
        super::syntax::parse(text, !is_one_list, limits, Baskets { builder, fault: &mut fault, is_one: false });
    parsed.map_err(|error| match (fault, error.line()) {
        (Some(fault), Some(line)) => fault.at(line),
        (fault, _) => fault.unwrap_or(error),
    })
}

/// A serde visitor that adds hyperedges to the builder. It adds each one before the parser has left
/// it, so that the parser's error has the hyperedge's line.
struct Baskets<'a, 'b> {
    builder: &'a mut Builder<'b>,
    /// serde's errors carry only text, so a [`ReadError`] is kept here while the parser unwinds.
    fault: &'a mut Option<ReadError>,
    /// Whether this visits one hyperedge, as opposed to the list of all.
    is_one: bool,
}

impl Baskets<'_, '_> {
    fn add<E: Error>(self, hyperedge: &Hyperedge) -> Result<(), E> {
        *self.fault = hyperedge.add_to(self.builder).err();
        if self.fault.is_some() { Err(E::custom("see the fault")) } else { Ok(()) }
    }
}

impl<'de> Visit<'de> for Baskets<'_, '_> {
    type Value = ();

    fn expected(&self) -> &'static str {
        HyperedgeVisitor.expected()
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if self.is_one {
            return self.add(&HyperedgeVisitor.list(items)?);
        }
        let Self { builder, fault, .. } = self;
        while items.next_element_seed(Visiting(Baskets { builder, fault, is_one: true }))?.is_some() {}
        Ok(())
    }

    fn object<A: MapAccess<'de>>(self, entries: A) -> Result<(), A::Error> {
        self.add(&HyperedgeVisitor.object(entries)?)
    }
}
