//! Node values as JSON: `{node: value}`, records, lists of nodes, or any of them under a key such as `assignment`.

mod element;
mod lists;
mod records;

use std::fmt;

use serde::{
    Deserializer,
    de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor},
};

use self::{
    element::{Bounded, Element},
    records::Records,
};
use super::{
    Entries, Purpose,
    names::{self, NODES, rank},
    swapped,
};
use crate::formats::{
    error::{Quoted, ReadError, Result, malformed},
    json::{self, Scalar},
    text::{Head, Text},
};

/// Keys of the ways in which pandas saves a table, other than as records.
const OF_TABLES: [&str; 3] = ["columns", "index", "schema"];

pub(super) fn recognises(head: &Head) -> bool {
    let is_list_of_numbers = || {
        let inside =
            head.text.trim().strip_prefix('[').filter(|_| !head.is_whole_file || head.text.trim().ends_with(']'));
        inside.is_some_and(|inside| {
            inside.trim_end_matches(']').bytes().all(|byte| b"0123456789-., \t\r\n".contains(&byte))
        })
    };
    json::recognises(head) || is_list_of_numbers()
}

pub(super) fn read(text: &mut Text, head: &Head, entries: &mut Entries) -> Result<()> {
    let mut document = Document { entries, records: Records::default(), fault: None };
    let limits = document.entries.limits;
    let parsed = json::parse(text, json::is_lines(head), limits, Values { document: &mut document, is_root: true });
    document.fault.map_or(parsed, Err)?;
    document.records.flush(document.entries)
}

struct Document<'a, 'b> {
    entries: &'a mut Entries<'b>,
    records: Records,
    /// The first fault. Reading goes on past it, since a result has other fields before its `assignment`.
    fault: Option<ReadError>,
}

impl Document<'_, '_> {
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) {
        if self.fault.is_none() {
            self.fault = step(self).err();
        }
    }

    fn element(&self) -> Bounded {
        Bounded { max_len: self.entries.room(), max_bytes: self.entries.limits.max_id_bytes }
    }

    /// Takes one key of an object with its value.
    fn insert(&mut self, key: String, value: Element) -> Result<()> {
        let entries = &mut *self.entries;
        let is_node = entries.graph.find(&key).is_some();
        match value {
            Element::Plain(value) => {
                entries.check_no_column("an object of nodes and their parts")?;
                let node = entries.node(&key)?;
                entries.insert(node, &value.label().unwrap_or_default(), None)
            }
            _ if !is_node && ["nodes", "edges", "links", "graph", "elements"].contains(&key.as_str()) => {
                malformed!("the JSON has {}, as a graph has; {}", Quoted(&key), swapped::QUESTION)
            }
            _ if !is_node && (rank(NODES, &key).is_some() || OF_TABLES.contains(&key.as_str())) => {
                malformed!("the JSON is a table by columns; save it with to_json(orient=\"records\"), or as CSV")
            }
            Element::List(nodes) => {
                entries.check_no_column("an object of parts and their nodes")?;
                lists::insert_part(&key, &nodes, entries)
            }
            Element::Record(fields)
                if !is_node
                    && fields.len() > 1
                    && fields.iter().take(2).all(|(name, _)| entries.graph.find(name).is_some()) =>
            {
                let advice =
                    if entries.purpose == Purpose::Labels { "name that in start.column" } else { "send only those" };
                malformed!("the JSON has values for the nodes under {}; {advice}", Quoted(&key))
            }
            Element::Record(mut fields) => {
                // A key that is a row's number must not hide the record's own node.
                if !fields.iter().any(|(name, _)| name == NODES[0]) {
                    fields.insert(0, (String::new(), Scalar::Text(key)));
                }
                self.records.push(fields, entries)
            }
        }
    }
}

/// Streams an object or a list into the document.
struct Values<'d, 'a, 'b> {
    document: &'d mut Document<'a, 'b>,
    is_root: bool,
}

impl<'de> DeserializeSeed<'de> for Values<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Values<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of nodes and their values, or a list")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut pairs: A) -> Result<(), A::Error> {
        let document = self.document;
        while let Some(key) = pairs.next_key::<String>()? {
            let entries = &mut *document.entries;
            let is_of_a_job = ["assignment", "members"].contains(&key.as_str());
            let names_values = match entries.options.column {
                Some(column) => column == key,
                None => key == "communities" || rank(names::of_values(entries.purpose), &key).is_some(),
            };
            if !self.is_root || !(is_of_a_job || names_values) || entries.graph.find(&key).is_some() {
                let value = pairs.next_value_seed(document.element())?;
                let is_node = document.entries.graph.find(&key).is_some();
                if OF_TABLES.contains(&key.as_str()) && !is_node && !matches!(value, Element::Plain(_)) {
                    document.fault = None; // This key explains those before it.
                }
                document.attempt(|document| document.insert(key, value));
                continue;
            }
            // The values are under this key, and whatever stands beside it is about something else.
            entries.clear();
            entries.options.column = None;
            entries.notes.push(format!("The start is under the key {} of its file.", Quoted(&key)));
            document.records = Records::default();
            document.fault.take_if(|_| is_of_a_job);
            pairs.next_value_seed(Values { document, is_root: false })?;
            while let Some((key, IgnoredAny)) = pairs.next_entry::<String, _>()? {
                if !is_of_a_job && rank(NODES, &key).is_some() {
                    document.attempt(|document| document.insert(key, Element::List(Vec::new())));
                }
            }
            break;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let document = self.document;
        let mut plain = Vec::new();
        let mut nested = Vec::new();
        // A pair holds two values for one node.
        let mut room = document.entries.room().saturating_mul(2);
        while let Some(item) = items.next_element_seed(document.element())? {
            let size = match item {
                Element::Plain(value) => {
                    plain.push(document.element().keep(value));
                    1
                }
                Element::List(list) => nested.push_mut(list).len().max(1),
                Element::Record(fields) => {
                    document.attempt(|document| document.records.push(fields, document.entries));
                    0
                }
            };
            room = room
                .checked_sub(size)
                .ok_or_else(|| A::Error::custom("the list is far longer than the graph has nodes"))?;
        }
        document.attempt(|document| match (plain.is_empty(), nested.is_empty(), document.records.is_used()) {
            (_, true, false) => lists::insert_plain(&plain, document.entries),
            (true, false, false) => lists::insert_nested(&nested, document.entries),
            (true, true, true) => Ok(()),
            _ => malformed!("a list must hold only nodes, only lists or only records"),
        });
        Ok(())
    }
}
