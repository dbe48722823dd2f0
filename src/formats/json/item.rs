//! One element of a list of nodes or of edges.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, SeqAccess, Visitor},
};

use super::Scalar;

/// Bounds the memory of one node or edge, together with the limit on strings.
const MAX_FIELDS: usize = 1000;
/// Longer strings are descriptions and the like, never ids, labels or weights that could be used.
const MAX_FIELD_BYTES: usize = 64 << 10;

/// A node or an edge, however it is written.
#[derive(Debug, Default)]
pub(super) struct Item {
    /// The values without a name: `"a"` or `["a", "b", 2]`.
    pub(super) values: Vec<Scalar>,
    /// The named values, including those of an inner object such as Cytoscape's `data`.
    pub(super) fields: Vec<(String, Scalar)>,
}

impl Item {
    /// Removes the field whose name ranks best.
    pub(super) fn take(&mut self, rank: impl Fn(&str) -> Option<usize>) -> Option<Scalar> {
        let (_, at) = self.fields.iter().zip(0..).filter_map(|((name, _), at)| Some((rank(name)?, at))).min()?;
        Some(self.fields.remove(at).1)
    }

    fn of(value: Scalar) -> Self {
        Self { values: vec![value], fields: Vec::new() }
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
                item.fields.extend(element.fields);
            } else {
                item.values.push(element.into_value());
            }
            item.check_size()?;
        }
        Ok(item)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Item, A::Error> {
        let mut item = Item::default();
        while let Some(name) = entries.next_key::<String>()? {
            if name.len() > MAX_FIELD_BYTES {
                return Err(A::Error::custom(format_args!("a key exceeds the limit of {MAX_FIELD_BYTES} bytes")));
            }
            match name.as_str() {
                "source" | "target" => item.fields.push((name, entries.next_value::<Item>()?.into_value())),
                "data" | "attributes" | "metadata" | "properties" => {
                    item.fields.extend(entries.next_value::<Item>()?.fields);
                }
                _ => match entries.next_value()? {
                    Scalar::Text(text) if text.len() > MAX_FIELD_BYTES => item.fields.push((name, Scalar::Nested)),
                    value => item.fields.push((name, value)),
                },
            }
            item.check_size()?;
        }
        Ok(item)
    }
}
