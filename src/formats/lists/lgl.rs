//! LGL: `# node`, then a neighbour and perhaps a weight on each line.

use std::collections::HashSet;

use super::JUDGED_LINES;
use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number::{self, is_numeric},
    text::{Head, Text},
};

/// An edge list can have comments of one word too, but its rows are not lone names, nor a name and a number.
pub(super) fn recognises(head: &Head) -> Result<bool> {
    if !head.text.starts_with("# ") {
        return Ok(false);
    }
    let mut nodes = Vec::new();
    let mut rows = Vec::new();
    for (_, line) in head.lines().filter(|(_, line)| !line.trim().is_empty()).take(JUDGED_LINES) {
        match line.split_ascii_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["#", node] => nodes.push((node, rows.len())),
            [neighbour] if !neighbour.contains([',', ';', '|']) => rows.push((neighbour, None)),
            [neighbour, weight] if is_numeric(weight) && !neighbour.ends_with(',') => {
                rows.push((neighbour, Some(weight)))
            }
            _ => return Ok(false),
        }
    }
    let neighbours: HashSet<_> = rows.iter().map(|&(neighbour, _)| neighbour).collect();
    let are_numbers = neighbours.iter().all(|name| is_numeric(name));
    if rows.is_empty() || are_numbers && !nodes.iter().all(|(node, _)| is_numeric(node)) {
        return Ok(false);
    }
    let has_sections = nodes.iter().any(|&(_, rows_above)| rows_above > 0);
    let has_no_ids = rows.iter().all(|(_, weight)| weight.is_none())
        || rows.iter().any(|(_, weight)| weight.is_some_and(|weight| weight.contains('.')));
    let is_linked = nodes.iter().any(|(node, _)| neighbours.contains(node));
    if has_no_ids && (has_sections || !are_numbers || rows[0].1.is_none()) || has_sections && is_linked && !are_numbers
    {
        return Ok(true);
    }
    if has_sections {
        let fault = "the lines with # may be comments, or the nodes of LGL; set format=edgelist or format=lgl";
        return Err(ReadError::ambiguous(fault).at(1));
    }
    Ok(false)
}

pub(in crate::formats) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut node = None;
    text.for_each_line(|line| {
        let mut cells = line.split_ascii_whitespace();
        match (cells.next(), cells.next(), cells.next(), node) {
            (None, ..) => Ok(()),
            (Some("#"), Some(name), None, _) => builder.nodes.intern(name).map(|index| node = Some(index)),
            (Some(neighbour), weight, None, Some(from)) if neighbour != "#" => {
                let to = builder.nodes.intern(neighbour)?;
                builder.edge(from, to, weight.map(number::weight).transpose()?)
            }
            _ => {
                malformed!("LGL has lines of # and a node, each followed by lines of a neighbour and perhaps a weight")
            }
        }
    })
}
