//! Reads the Trivial Graph Format (TGF). It lists the nodes with their labels, then has a line with
//! only `#`, and then lists the edges with their labels.

use std::collections::HashSet;

use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number,
    text::{Head, Text},
    warning,
};

/// Splits a line into its first word and the rest.
fn split_first_word(line: &str) -> (&str, &str) {
    let (word, rest) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
    (word, rest.trim_start())
}

/// Returns whether the file has the shape of TGF, and its labels do not look like ids.
pub(super) fn recognises(head: &Head) -> bool {
    labelled_nodes(head).is_some_and(|nodes| !labels_look_like_ids(&nodes))
}

/// Returns a warning for an edge list that has the shape of TGF.
pub(in crate::formats) fn warn_of_shape(head: &Head) -> Option<String> {
    labelled_nodes(head).map(|_| {
        warning(
            "the lone # was read as a comment. If it ends the nodes of TGF, set format=tgf; format=edgelist confirms.",
        )
    })
}

/// Returns whether every id and every label is one word in lower case, as in `web db`. The ids of
/// TGF are usually numbers or abbreviations of the labels.
fn labels_look_like_ids(nodes: &[(&str, &str)]) -> bool {
    let is_word = |text: &str| {
        text.len() > 1 && text.starts_with(char::is_lowercase) && !text.contains(|c: char| c.is_uppercase() || c == ' ')
    };
    let is_numbered = |id: &str| id.trim_end_matches(|c: char| c.is_ascii_digit()).len() == 1;
    nodes.iter().all(|&(id, label)| is_word(id) && is_word(label) && !is_numbered(id) && !label.starts_with(id))
}

/// Returns the ids and labels above a lone `#`, if the ids are distinct and the lines below it join
/// only those ids.
fn labelled_nodes(head: &Head) -> Option<Vec<(&str, &str)>> {
    let is_separator_line = |at: usize| head.text[at + 1..].trim_start_matches([' ', '\t']).starts_with(['\r', '\n']);
    if !memchr::memchr_iter(b'#', head.text.as_bytes()).any(|at| at > 0 && is_separator_line(at)) {
        return None;
    }
    let mut lines = head.lines().map(|(_, line)| split_first_word(line)).filter(|(word, _)| !word.is_empty());
    let mut ids = HashSet::new();
    let mut labels = Vec::new();
    for (id, label) in lines.by_ref().take_while(|&line| line != ("#", "")) {
        if id.starts_with(['#', '%']) || !ids.insert(id) {
            return None;
        }
        labels.push((id, label));
    }
    // An edge list may have an empty comment too. In that case the lines above it also join known
    // nodes, or no lines follow it.
    let are_edges =
        labels.iter().all(|&(id, label)| split_first_word(label).0 != id && ids.contains(split_first_word(label).0));
    let mut edges = lines.peekable();
    let joins_ids = edges.peek().is_some()
        && edges.all(|(from, rest)| ids.contains(from) && ids.contains(split_first_word(rest).0));
    (!are_edges && joins_ids).then_some(labels)
}

/// Refuses an edge list in which a lone `#` appears beyond the head, if the lines so far look like
/// TGF's nodes and labels. They do if no id has been repeated, or if the first cells count the
/// lines.
pub(in crate::formats) fn check_not_separator_line(line: &str, builder: &Builder) -> Result<()> {
    /// A `#` within this many lines lies in the head, where [`recognises`] has already judged it.
    const MIN_LINES_BEYOND_HEAD: usize = 1000;
    let lines = builder.record_count();
    if line.trim() == "#"
        && lines > MIN_LINES_BEYOND_HEAD
        && builder.options.format.is_none()
        && builder.nodes.names.len() > lines
    {
        let has_id = |number: usize| builder.nodes.names.find(itoa::Buffer::new().format(number)).is_some();
        if builder.nodes.names.len() == 2 * lines || (1..lines).all(has_id) && !has_id(lines + 1) {
            let fault = "this may be a comment, or the end of the nodes of TGF; set format=edgelist or format=tgf";
            return Err(ReadError::ambiguous(fault).offer("format", ["edgelist", "tgf"]));
        }
    }
    Ok(())
}

pub(in crate::formats) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut is_past_nodes = false;
    let mut has_weights = false;
    text.for_each_line(|line| match split_first_word(line) {
        ("", _) => Ok(()),
        ("#", "") if !is_past_nodes => {
            is_past_nodes = true;
            Ok(())
        }
        (id, label) if !is_past_nodes => {
            let node = builder.nodes.declare(id)?;
            builder.nodes.set_attribute(node, "label", label)
        }
        (_, "") => malformed!("an edge needs two nodes"),
        (from, rest) => {
            let (to, label) = split_first_word(rest);
            let weight = number::weight(label).ok();
            has_weights |= weight.is_some();
            builder.named_edge(from, to, weight)
        }
    })?;
    if has_weights {
        builder.note("An edge's label is its weight where it is a number.");
    }
    Ok(())
}
