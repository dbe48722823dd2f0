//! Parses one element of a JSON list of nodes or edges, whatever shape it has.

use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, SeqAccess},
};

use super::{
    Scalar,
    nested::Flatten,
    visit::{Visit, Visiting},
};
use crate::formats::weight_attribute::WRAPPERS;

/// The most values that one node or edge may have. Together with the limit on strings, it bounds an
/// item's memory.
const MAX_FIELDS: usize = 1000;
/// Longer strings are dropped. They are descriptions and the like, and could not serve as ids,
/// labels or weights.
const MAX_FIELD_BYTES: usize = 64 << 10;

/// A node or an edge, which may be written as a scalar, a list or an object.
#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    /// The values that have no name, as in `"a"` or `["a", "b", 2]`.
    pub(in crate::formats) values: Vec<Scalar>,
    /// The named values. Those from a wrapper such as Cytoscape's `data` come last.
    pub(in crate::formats) fields: Vec<(String, Scalar)>,
    /// The values inside nested objects, under dotted names such as `traffic.rates.http`.
    pub(super) nested: Vec<(String, Scalar)>,
    is_wrapped: bool,
}

impl Item {
    /// Removes the field whose name has the lowest `rank`, and returns its value.
    pub(super) fn take(&mut self, rank: impl Fn(&str) -> Option<usize>) -> Option<Scalar> {
        let (_, at) = self.fields.iter().zip(0..).filter_map(|((name, _), at)| Some((rank(name)?, at))).min()?;
        Some(self.fields.remove(at).1)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().chain(&self.nested).map(|(name, _)| name.as_str())
    }

    /// Returns the value of the field `name`, which may be the dotted name of a nested one.
    pub(super) fn field(&self, name: &str) -> Option<&Scalar> {
        self.fields.iter().chain(&self.nested).find(|field| field.0 == name).map(|field| &field.1)
    }

    /// Returns the value of the field `name` if it is a string.
    pub(super) fn text(&self, name: &str) -> Option<&str> {
        match self.field(name)? {
            Scalar::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Returns whether some of the fields came from a wrapper.
    pub(super) fn is_wrapped(&self) -> bool {
        self.is_wrapped
    }

    fn merge_fields(&mut self, inner: Self) {
        self.fields.extend(inner.fields);
        self.nested.extend(inner.nested.into_iter().take(MAX_FIELDS.saturating_sub(self.nested.len())));
    }

    fn check_size<E: Error>(&self) -> Result<(), E> {
        if self.values.len() + self.fields.len() > MAX_FIELDS {
            return Err(E::custom(format_args!("a node or edge exceeds the limit of {MAX_FIELDS} values")));
        }
        Ok(())
    }

    /// Reduces this item to the scalar that represents it inside another item. An object is
    /// represented by its `id`, because D3 replaces a link's ends with the node objects.
    fn into_value(mut self) -> Scalar {
        match self.values.pop() {
            Some(value) if self.values.is_empty() => value,
            _ => self.take(|name| (name == "id").then_some(0)).unwrap_or(Scalar::Nested),
        }
    }
}

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Visiting(ItemVisitor))
    }
}

struct ItemVisitor;

impl<'de> Visit<'de> for ItemVisitor {
    type Value = Item;

    fn expected(&self) -> &'static str {
        "a node or an edge"
    }

    fn scalar<E>(self, value: Scalar) -> Result<Item, E> {
        Ok(Item { values: vec![value.within(MAX_FIELD_BYTES)], ..Item::default() })
    }

    fn list<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Item, A::Error> {
        let mut item = Item::default();
        while let Some(element) = elements.next_element::<Item>()? {
            // networkx writes an edge as `[source, target, {attributes}]`.
            if element.values.is_empty() {
                item.merge_fields(element);
            } else {
                item.values.push(element.into_value());
            }
            item.check_size()?;
        }
        Ok(item)
    }

    fn object<A: MapAccess<'de>>(self, mut entries: A) -> Result<Item, A::Error> {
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
                    wrapped.merge_fields(entries.next_value()?);
                    wrapped.check_size()?;
                }
                _ => {
                    let value = entries.next_value_seed(Visiting(Flatten { path: &name, found: &mut item.nested }))?;
                    item.fields.push((name, value.within(MAX_FIELD_BYTES)));
                }
            }
            item.check_size()?;
        }
        item.merge_fields(wrapped);
        item.check_size().map(|()| item)
    }
}
