//! The event loop and the helpers that the GraphML and GEXF readers share.
//!
//! The parser cannot fetch anything, and it refuses entities that the file defines itself. That
//! rules out attacks by external entities and by entity expansion.

pub(super) mod gexf;
pub(super) mod graphml;

use std::io::{Read, Take};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesRef, BytesStart, Event},
};

use super::{
    ReadLimits,
    error::{Quoted, ReadError, Result, malformed},
    foreign,
    text::{Head, Text},
};

/// The most attributes that a file may declare. It only bounds memory.
const MAX_KEYS: usize = 10_000;

/// Returns whether the file is XML of any kind, so that kinds which are not read can be refused by
/// name. A leading `<` is not enough, because an edge list of `<iri>`s has one too.
pub(super) fn recognises(head: &Head) -> bool {
    let start = head.text.trim_start();
    ["<?xml", "<!", "<graphml", "<gexf", "<html", "<graph ", "<gxl", "<svg "].iter().any(|tag| start.starts_with(tag))
}

/// The reader of one XML format, which is told when each element opens and closes.
trait Handler {
    fn begin(&mut self, tag: &BytesStart) -> Result<()>;
    /// Closes the innermost element. `content` is its text after its last child.
    fn end(&mut self, content: &str) -> Result<()>;
}

/// Streams the whole document through `handler`, and attaches the line number to any error.
fn parse(text: &mut Text, limits: &ReadLimits, handler: &mut impl Handler) -> Result<()> {
    let mut reader = Reader::from_reader(text.take(0));
    reader.config_mut().expand_empty_elements = true;
    dispatch_events(&mut reader, limits, handler).map_err(|error| error.at(reader.get_ref().get_ref().line() + 1))
}

fn dispatch_events(
    reader: &mut Reader<Take<&mut Text>>,
    limits: &ReadLimits,
    handler: &mut impl Handler,
) -> Result<()> {
    let limit = limits.max_line_bytes;
    let mut buffer = Vec::new();
    let mut content = String::new();
    let mut depth = 0_usize;
    loop {
        buffer.clear();
        // The parser buffers a whole tag or text at once, so its input is limited afresh for each
        // event.
        reader.get_mut().set_limit(limit as u64 + 1);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 || content.len() > limit {
            return Err(ReadError::limit("a tag or text", limit, "bytes"));
        }
        match event.map_err(xml_error)? {
            Event::Start(_) if depth == limits.max_nesting => {
                return Err(ReadError::limit("the nesting", depth, "levels"));
            }
            Event::Start(tag) => {
                depth += 1;
                content.clear();
                handler.begin(&tag)?;
            }
            Event::End(_) => {
                depth = depth.saturating_sub(1);
                handler.end(content.trim())?;
                content.clear();
            }
            Event::Text(text) => content.push_str(&text.xml10_content()),
            Event::CData(text) => content.push_str(&text.xml10_content()),
            Event::GeneralRef(entity) => push_entity(&mut content, &entity)?,
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => malformed!("the XML ends before its elements are closed; it may be cut short"),
            _ => {}
        }
    }
}

/// Expands a character reference or one of XML's five predefined entities.
fn push_entity(content: &mut String, entity: &BytesRef) -> Result<()> {
    match (entity.resolve_char_ref().map_err(xml_error)?, resolve_xml_entity(entity)) {
        (Some(character), _) => content.push(character),
        (_, Some(text)) => content.push_str(text),
        _ => malformed!("the entity {} is not one of XML's own, and no others are expanded", Quoted(entity)),
    }
    Ok(())
}

/// Returns the error for a document whose root element is not that of the `expected` format.
fn wrong_root(root: &str, expected: &str) -> ReadError {
    ReadError::malformed(match foreign::identify_xml(root) {
        Some((name, advice)) => format!("this is {name}, which is not read; {advice}"),
        None => format!("this is XML with the root {}, not {expected}; GraphML and GEXF are read", Quoted(root)),
    })
}

/// Refuses the declaration of an attribute if it exceeds a limit. `count` is the number of earlier
/// declarations.
fn check_key(id: &str, name: &str, count: usize, limits: &ReadLimits) -> Result<()> {
    if count >= MAX_KEYS {
        return Err(ReadError::limit("the file", MAX_KEYS, "keys"));
    }
    if id.len().max(name.len()) > limits.max_id_bytes {
        return Err(ReadError::limit("a key's name", limits.max_id_bytes, "bytes"));
    }
    Ok(())
}

/// Records a value if its attribute has a `rank` as a weight.
///
/// networkx declares one key per numeric type of the weight, each with the same default. So a
/// second value for the same attribute is an error only if it differs from the first.
fn add_weight_candidate(candidates: &mut Vec<(usize, String)>, rank: Option<usize>, value: &str) -> Result<()> {
    let Some(rank) = rank else { return Ok(()) };
    match candidates.iter().find(|candidate| candidate.0 == rank) {
        Some((_, earlier))
            if earlier != value && earlier.parse::<f64>().ok().is_none_or(|number| value.parse() != Ok(number)) =>
        {
            malformed!("the weight is given as {} and as {}", Quoted(earlier), Quoted(value))
        }
        Some(_) => {}
        None => candidates.push((rank, value.to_owned())),
    }
    Ok(())
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(attribute) = tag.try_get_attribute(name).map_err(|error| xml_error(error.into()))? else {
        return Ok(None);
    };
    Ok(Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(xml_error)?.into_owned()))
}

fn required(tag: &BytesStart, name: &str) -> Result<String> {
    attribute(tag, name)?
        .ok_or_else(|| ReadError::malformed(format_args!("a <{}> has no {name}", tag.local_name().as_ref())))
}

fn xml_error(error: quick_xml::Error) -> ReadError {
    match error {
        quick_xml::Error::Io(error) => ReadError::from_wrapped(&error),
        error => {
            let shown: String = error.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
            ReadError::malformed(format_args!("the XML is not well formed: {shown}"))
        }
    }
}
