//! Trivial Graph Format: nodes with their labels, a line with `#`, and edges with theirs.

use std::collections::HashSet;

use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number,
    text::{Head, Text},
};

/// The first word of a line, and the rest.
fn split(line: &str) -> (&str, &str) {
    let (word, rest) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
    (word, rest.trim_start())
}

/// The lines above the mark list distinct nodes, and those below join only these.
pub(super) fn recognises(head: &Head) -> bool {
    let is_mark = |at: usize| head.text[at + 1..].trim_start_matches([' ', '\t']).starts_with(['\r', '\n']);
    if !memchr::memchr_iter(b'#', head.text.as_bytes()).any(|at| at > 0 && is_mark(at)) {
        return false;
    }
    let mut lines = head.lines().map(|(_, line)| split(line)).filter(|(word, _)| !word.is_empty());
    let mut ids = HashSet::new();
    let mut labels = Vec::new();
    for (id, label) in lines.by_ref().take_while(|&line| line != ("#", "")) {
        if id.starts_with(['#', '%']) || !ids.insert(id) {
            return false;
        }
        labels.push((id, label));
    }
    // In an edge list with such a comment, the lines above it join nodes too, or there are none below.
    let are_edges = labels.iter().all(|&(id, label)| split(label).0 != id && ids.contains(split(label).0));
    let mut edges = lines.peekable();
    !are_edges && edges.peek().is_some() && edges.all(|(from, rest)| ids.contains(from) && ids.contains(split(rest).0))
}

/// For an edge list that meets a lone `#` below its head: if no node has come twice, the lines were nodes and labels.
pub(in crate::formats) fn check_mark(line: &str, builder: &Builder) -> Result<()> {
    /// Fewer lines than this fit in the head, where the lines below the mark can be looked at too.
    const UNSEEN_LINES: usize = 1000;
    let lines = builder.listed();
    if line.trim() == "#"
        && lines > UNSEEN_LINES
        && builder.options.format.is_none()
        && builder.nodes.names.len() > lines
    {
        let is_counted = |number: usize| builder.nodes.names.find(itoa::Buffer::new().format(number)).is_some();
        if builder.nodes.names.len() == 2 * lines || (1..lines).all(is_counted) && !is_counted(lines + 1) {
            let fault = "this may be a comment, or the end of the nodes of TGF; set format=edgelist or format=tgf";
            return Err(ReadError::ambiguous(fault));
        }
    }
    Ok(())
}

pub(in crate::formats) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut is_past_nodes = false;
    let mut has_weights = false;
    text.for_each_line(|line| match split(line) {
        ("", _) => Ok(()),
        ("#", "") if !std::mem::replace(&mut is_past_nodes, true) => Ok(()),
        (id, label) if !is_past_nodes => {
            let node = builder.nodes.declare(id)?;
            builder.nodes.describe(node, "label", label)
        }
        (_, "") => malformed!("an edge needs two nodes"),
        (from, rest) => {
            let (to, label) = split(rest);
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
