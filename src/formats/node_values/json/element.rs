//! Parses one value of a JSON list or object to a depth of one level, within limits on its size.

use serde::de::{Error, MapAccess, SeqAccess};

use crate::formats::json::{Scalar, Visit};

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

impl<'de> Visit<'de> for ElementReader {
    type Value = Element;

    fn expected(&self) -> &'static str {
        "a value, a list of nodes or a record"
    }

    fn scalar<E>(self, value: Scalar) -> Result<Element, E> {
        Ok(Element::Plain(value))
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Element, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element::<Scalar>()? {
            if list.len() == self.max_len {
                return Err(A::Error::custom("a list is far longer than the graph has nodes"));
            }
            list.push(item.within(self.max_bytes));
        }
        Ok(Element::List(list))
    }

    fn object<A: MapAccess<'de>>(self, mut entries: A) -> Result<Element, A::Error> {
        let mut fields = Vec::new();
        while let Some((name, value)) = entries.next_entry::<String, Scalar>()? {
            if fields.len() < MAX_FIELDS && name.len() <= self.max_bytes {
                fields.push((name, value.within(self.max_bytes)));
            }
        }
        Ok(Element::Record(fields))
    }
}
