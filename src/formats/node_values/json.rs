//! Node values as JSON: `{node: value}`, a list of members, or either under the key that a job uses.

use std::fmt;

use serde::{
    Deserializer,
    de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor},
};

use super::Entries;
use crate::formats::{
    error::{ReadError, Result},
    json::{self, Scalar},
    text::{Head, Text},
};

pub(super) fn recognises(head: &Head) -> bool {
    let is_list_of_numbers = || {
        let inside =
            head.text.trim().strip_prefix('[').filter(|_| !head.is_whole_file || head.text.trim().ends_with(']'));
        inside.is_some_and(|inside| {
            inside.trim_end_matches(']').bytes().all(|byte| b"0123456789-, \t\r\n".contains(&byte))
        })
    };
    json::recognises(head) || is_list_of_numbers()
}

pub(super) fn read(text: &mut Text, entries: &mut Entries) -> Result<()> {
    let mut fault = None;
    let parsed = json::parse(text, entries.limits, Values { entries, fault: &mut fault, is_root: true });
    fault.map_or(parsed, Err)
}

struct Values<'a, 'b> {
    entries: &'a mut Entries<'b>,
    /// serde carries only text, so an error of ours waits here while the parser unwinds.
    fault: &'a mut Option<ReadError>,
    is_root: bool,
}

impl Values<'_, '_> {
    fn find(&self, id: &str) -> Result<usize> {
        self.entries.require(id, self.entries.graph.find(id))
    }

    fn pass<T, E: Error>(&mut self, outcome: Result<T>) -> Result<T, E> {
        outcome.map_err(|fault| {
            *self.fault = Some(fault);
            E::custom("see the fault")
        })
    }
}

impl<'de> DeserializeSeed<'de> for Values<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Values<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of nodes and their values, or a list of nodes")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut pairs: A) -> Result<(), A::Error> {
        while let Some(key) = pairs.next_key::<String>()? {
            let node = self.find(&key);
            if self.is_root && node.is_err() && (key == "assignment" || key == "members") {
                pairs.next_value_seed(Values { entries: self.entries, fault: self.fault, is_root: false })?;
                continue;
            }
            let value: Scalar = pairs.next_value()?;
            let inserted = node.and_then(|node| self.entries.insert(node, &value.label().unwrap_or_default(), None));
            self.pass(inserted)?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut ids: A) -> Result<(), A::Error> {
        let mut members = indexmap::IndexSet::new();
        while let Some(id) = ids.next_element::<Scalar>()? {
            // A repeat gives away a list of parts, which has the same shape.
            let repeated =
                || ReadError::malformed("a list must name each member of a set once; give parts as {node: part}");
            let added = id
                .id()
                .and_then(|id| self.find(&id))
                .and_then(|node| members.insert(node).then_some(()).ok_or_else(repeated));
            self.pass(added)?;
        }
        let inserted = self.entries.insert_members(members);
        self.pass(inserted)
    }
}
