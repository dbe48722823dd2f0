//! Reads per-node values from JSON. The file is an object of the form `{node: value}`, a list of
//! records, or lists of nodes. Any of these may be nested under a key such as `assignment`.

mod element;
mod lists;
mod records;

use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess};

use self::{
    element::{Element, ElementReader},
    records::Records,
};
use super::{Collector, Purpose, swapped};
use crate::formats::{
    columns::names::{NODES, rank},
    error::{Quoted, ReadError, Result, malformed},
    json::{self, Scalar, Visit, Visiting},
    text::{Head, Text},
};

/// Keys that pandas writes when it saves a table in an orientation other than records.
const PANDAS_TABLE_KEYS: [&str; 3] = ["columns", "index", "schema"];

/// Returns whether the file is JSON. Unlike a graph, it may be a plain list of numbers.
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

pub(super) fn read(text: &mut Text, head: &Head, collector: &mut Collector) -> Result<()> {
    let mut reader = ValueReader { collector, records: Records::default(), fault: None };
    let limits = reader.collector.limits;
    let parsed = json::parse(text, json::is_lines(head), limits, ValuesVisitor { reader: &mut reader, is_root: true });
    reader.fault.map_or(parsed, Err)?;
    reader.records.flush(reader.collector)
}

struct ValueReader<'a, 'b> {
    collector: &'a mut Collector<'b>,
    records: Records,
    /// The first error. Parsing continues after it, because a saved result has other fields before
    /// its `assignment`, and finding that key cancels the error.
    fault: Option<ReadError>,
}

impl ValueReader<'_, '_> {
    /// Runs `step` and keeps its error, unless there has been an error already.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) {
        if self.fault.is_none() {
            self.fault = step(self).err();
        }
    }

    fn element_reader(&self) -> Visiting<ElementReader> {
        Visiting(ElementReader { max_len: self.collector.max_nodes(), max_bytes: self.collector.limits.max_id_bytes })
    }

    /// Records one key of an object. Depending on its value, the key is a node or a part.
    fn insert(&mut self, key: String, value: Element) -> Result<()> {
        let collector = &mut *self.collector;
        let is_node = collector.graph.find(&key).is_some();
        match value {
            Element::Plain(value) => {
                collector.check_no_column("an object of nodes and their parts")?;
                let node = collector.node(&key)?;
                collector.insert(node, &value.label().unwrap_or_default(), None)
            }
            _ if !is_node && ["nodes", "edges", "links", "graph", "elements"].contains(&key.as_str()) => {
                malformed!("the JSON has {}, as a graph has; {}", Quoted(&key), swapped::QUESTION)
            }
            _ if !is_node && (rank(NODES, &key).is_some() || PANDAS_TABLE_KEYS.contains(&key.as_str())) => {
                malformed!("the JSON is a table by columns; save it with to_json(orient=\"records\"), or as CSV")
            }
            Element::List(nodes) => {
                collector.check_no_column("an object of parts and their nodes")?;
                lists::insert_part(&key, &nodes, collector)
            }
            Element::Record(fields)
                if !is_node
                    && fields.len() > 1
                    && fields.iter().take(2).all(|(name, _)| collector.graph.find(name).is_some()) =>
            {
                let advice =
                    if collector.purpose == Purpose::Parts { "name that in start.column" } else { "send only those" };
                malformed!("the JSON has values for the nodes under {}; {advice}", Quoted(&key))
            }
            Element::Record(mut fields) => {
                // The key becomes a column that may hold the nodes. If the record has a field
                // `node`, the key is only a row number and is left out.
                if !fields.iter().any(|(name, _)| name == "node") {
                    fields.insert(0, (String::new(), Scalar::Text(key)));
                }
                self.records.push(fields, collector)
            }
        }
    }
}

/// Streams an object or a list into the reader.
struct ValuesVisitor<'d, 'a, 'b> {
    reader: &'d mut ValueReader<'a, 'b>,
    is_root: bool,
}

impl<'de> Visit<'de> for ValuesVisitor<'_, '_, '_> {
    type Value = ();

    fn expected(&self) -> &'static str {
        "an object of nodes and their values, or a list"
    }

    fn object<A: MapAccess<'de>>(self, mut pairs: A) -> Result<(), A::Error> {
        let reader = self.reader;
        while let Some(key) = pairs.next_key::<String>()? {
            let collector = &mut *reader.collector;
            let is_result_key = ["assignment", "members"].contains(&key.as_str());
            let names_values = match collector.options.column {
                Some(column) => column == key,
                None => key == "communities" || collector.purpose.is_named_by(&key),
            };
            if !self.is_root || !(is_result_key || names_values) || collector.graph.find(&key).is_some() {
                let value = pairs.next_value_seed(reader.element_reader())?;
                let is_node = reader.collector.graph.find(&key).is_some();
                if PANDAS_TABLE_KEYS.contains(&key.as_str()) && !is_node && !matches!(value, Element::Plain(_)) {
                    // This key shows that pandas wrote the file, which is a more useful error than
                    // any about the keys before it.
                    reader.fault = None;
                }
                reader.attempt(|reader| reader.insert(key, value));
                continue;
            }
            // The values are under this key, so whatever was read from the other keys is discarded.
            collector.clear();
            collector.options.column = None;
            collector.notes.push(format!("The file has {} under the key {}.", collector.subject(), Quoted(&key)));
            reader.records = Records::default();
            reader.fault.take_if(|_| is_result_key);
            pairs.next_value_seed(Visiting(ValuesVisitor { reader, is_root: false }))?;
            while let Some((key, IgnoredAny)) = pairs.next_entry::<String, _>()? {
                if !is_result_key && rank(NODES, &key).is_some() {
                    reader.attempt(|reader| reader.insert(key, Element::List(Vec::new())));
                }
            }
            break;
        }
        Ok(())
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let reader = self.reader;
        let mut plain = Vec::new();
        let mut nested = Vec::new();
        // The limit is twice the number of nodes, because a pair holds two values per node.
        let mut remaining = reader.collector.max_nodes().saturating_mul(2);
        while let Some(item) = items.next_element_seed(reader.element_reader())? {
            let size = match item {
                Element::Plain(value) => {
                    plain.push(value.within(reader.collector.limits.max_id_bytes));
                    1
                }
                Element::List(list) => nested.push_mut(list).len().max(1),
                Element::Record(fields) => {
                    reader.attempt(|reader| reader.records.push(fields, reader.collector));
                    0
                }
            };
            remaining = remaining
                .checked_sub(size)
                .ok_or_else(|| A::Error::custom("the list is far longer than the graph has nodes"))?;
        }
        reader.attempt(|reader| match (plain.is_empty(), nested.is_empty(), reader.records.is_used()) {
            (_, true, false) => lists::insert_plain(&plain, reader.collector),
            (true, false, false) => lists::insert_nested(&nested, reader.collector),
            (true, true, true) => Ok(()),
            _ => malformed!("a list must hold only nodes, only lists or only records"),
        });
        Ok(())
    }
}
