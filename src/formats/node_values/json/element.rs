//! Parses one value of a JSON list or object to a depth of one level, within limits on its size.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeSeed, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor},
};

use crate::formats::json::Scalar;

/// A record's fields beyond this number are dropped, which bounds its memory.
const MAX_FIELDS: usize = 1000;

/// A scalar, a list of scalars, or an object of scalars.
pub(super) enum Element {
    Plain(Scalar),
    List(Vec<Scalar>),
    Record(Vec<(String, Scalar)>),
}

/// Deserializes an [`Element`]. A list may have `max_len` items. Text longer than `max_bytes` is
/// dropped, because it cannot be an id or a label.
#[derive(Clone, Copy)]
pub(super) struct ElementReader {
    pub(super) max_len: usize,
    pub(super) max_bytes: usize,
}

impl ElementReader {
    pub(super) fn drop_if_too_long(self, value: Scalar) -> Scalar {
        if matches!(&value, Scalar::Text(text) if text.len() > self.max_bytes) { Scalar::Nested } else { value }
    }

    fn plain<'de, E: Error>(self, value: impl IntoDeserializer<'de, E>) -> Result<Element, E> {
        Scalar::deserialize(value.into_deserializer()).map(Element::Plain)
    }
}

impl<'de> DeserializeSeed<'de> for ElementReader {
    type Value = Element;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Element, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ElementReader {
    type Value = Element;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value, a list of nodes or a record")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Element, E> {
        self.plain(text)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Element, E> {
        self.plain(number)
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Element, E> {
        self.plain(number)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Element, E> {
        self.plain(number)
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<Element, E> {
        self.plain(truth)
    }

    fn visit_unit<E: Error>(self) -> Result<Element, E> {
        self.plain(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Element, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element()? {
            if list.len() == self.max_len {
                return Err(A::Error::custom("a list is far longer than the graph has nodes"));
            }
            list.push(self.drop_if_too_long(item));
        }
        Ok(Element::List(list))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Element, A::Error> {
        let mut fields = Vec::new();
        while let Some((name, value)) = entries.next_entry::<String, Scalar>()? {
            if fields.len() < MAX_FIELDS && name.len() <= self.max_bytes {
                fields.push((name, self.drop_if_too_long(value)));
            }
        }
        Ok(Element::Record(fields))
    }
}
