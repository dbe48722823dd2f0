//! One element of a list of nodes or of edges.

use std::fmt;

use indexmap::IndexMap;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, MapAccess, SeqAccess, Visitor},
    ser::SerializeSeq,
};

use super::{Scalar, nested::Flatten};
use crate::formats::weight_attribute::WRAPPERS;

/// Bounds the memory of one node or edge, together with the limit on strings.
const MAX_FIELDS: usize = 1000;
/// Longer strings are descriptions and the like, never ids, labels or weights that could be used.
const MAX_FIELD_BYTES: usize = 64 << 10;

/// A node or an edge, however it is written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    /// The values without a name: `"a"` or `["a", "b", 2]`.
    pub(in crate::formats) values: Vec<Scalar>,
    /// The named values, and after them those of a wrapper such as Cytoscape's `data`.
    pub(in crate::formats) fields: Vec<(String, Scalar)>,
    /// The values inside other objects, under dotted names.
    pub(super) nested: Vec<(String, Scalar)>,
    is_wrapped: bool,
}

impl Item {
    /// Removes the field whose name ranks best.
    pub(super) fn take(&mut self, rank: impl Fn(&str) -> Option<usize>) -> Option<Scalar> {
        let (_, at) = self.fields.iter().zip(0..).filter_map(|((name, _), at)| Some((rank(name)?, at))).min()?;
        Some(self.fields.remove(at).1)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().chain(&self.nested).map(|(name, _)| name.as_str())
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        match &self.fields.iter().find(|field| field.0 == name)?.1 {
            Scalar::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether some of its fields came in a wrapper.
    pub(super) fn is_wrapped(&self) -> bool {
        self.is_wrapped
    }

    fn absorb(&mut self, inner: Self) {
        self.fields.extend(inner.fields);
        self.nested.extend(inner.nested.into_iter().take(MAX_FIELDS.saturating_sub(self.nested.len())));
    }

    fn of(value: Scalar) -> Self {
        Self { values: vec![value], ..Self::default() }
    }

    fn check_size<E: Error>(&self) -> Result<(), E> {
        if self.values.len() + self.fields.len() > MAX_FIELDS {
            return Err(E::custom(format_args!("a node or edge exceeds the limit of {MAX_FIELDS} values")));
        }
        Ok(())
    }

    /// What stands for this item as a value inside another. D3 replaces a link's ends by its nodes.
    fn into_value(mut self) -> Scalar {
        match self.values.pop() {
            Some(value) if self.values.is_empty() => value,
            _ => self.take(|name| (name == "id").then_some(0)).unwrap_or(Scalar::Nested),
        }
    }
}

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ItemVisitor)
    }
}

/// Writes what reads back as the same node or edge, but for its nested values.
impl Serialize for Item {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // The first of two fields with one name is the one that counts.
        let fields: IndexMap<_, _> = self.fields.iter().rev().map(|(name, value)| (name, value)).collect();
        match &self.values[..] {
            [] => fields.serialize(serializer),
            [value] if fields.is_empty() => value.serialize(serializer),
            values => {
                let mut list = serializer.serialize_seq(None)?;
                values.iter().try_for_each(|value| list.serialize_element(value))?;
                (!fields.is_empty()).then(|| list.serialize_element(&fields)).transpose()?;
                list.end()
            }
        }
    }
}

struct ItemVisitor;

impl<'de> Visitor<'de> for ItemVisitor {
    type Value = Item;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a node or an edge")
    }

    fn visit_str<E>(self, text: &str) -> Result<Item, E> {
        Ok(Item::of(if text.len() > MAX_FIELD_BYTES { Scalar::Nested } else { Scalar::Text(text.to_owned()) }))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Item, E> {
        Ok(Item::of(Scalar::Unsigned(number)))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Item, E> {
        Ok(Item::of(Scalar::Signed(number)))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Item, E> {
        Ok(Item::of(Scalar::Float(number)))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Item, E> {
        Ok(Item::of(Scalar::Bool(truth)))
    }

    fn visit_unit<E>(self) -> Result<Item, E> {
        Ok(Item::of(Scalar::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Item, A::Error> {
        let mut item = Item::default();
        while let Some(element) = elements.next_element::<Item>()? {
            // networkx's `[source, target, {attributes}]`.
            if element.values.is_empty() {
                item.absorb(element);
            } else {
                item.values.push(element.into_value());
            }
            item.check_size()?;
        }
        Ok(item)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Item, A::Error> {
        let mut item = Item::default();
        let mut wrapped = Item::default();
        while let Some(name) = entries.next_key::<String>()? {
            if name.len() > MAX_FIELD_BYTES {
                return Err(A::Error::custom(format_args!("a key exceeds the limit of {MAX_FIELD_BYTES} bytes")));
            }
            match name.as_str() {
                "source" | "target" => item.fields.push((name, entries.next_value::<Item>()?.into_value())),
                wrapper if WRAPPERS.contains(&wrapper) => {
                    item.is_wrapped = true;
                    wrapped.absorb(entries.next_value()?);
                    wrapped.check_size()?;
                }
                _ => match entries.next_value_seed(Flatten { path: &name, found: &mut item.nested })? {
                    Scalar::Text(text) if text.len() > MAX_FIELD_BYTES => item.fields.push((name, Scalar::Nested)),
                    value => item.fields.push((name, value)),
                },
            }
            item.check_size()?;
        }
        item.absorb(wrapped);
        item.check_size().map(|()| item)
    }
}
