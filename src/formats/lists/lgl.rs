//! Reads the format of the Large Graph Layout program (LGL). A line of `# node` starts a section,
//! and each line in it is a neighbour with an optional weight.

use std::collections::HashSet;

use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number::{self, is_numeric},
    table::SAMPLE_ROWS,
    text::{Head, Text},
};

/// Returns whether the file is LGL, and fails if it could equally be an edge list.
///
/// An edge list can have one-word comments that look like sections. The difference is that its
/// second cells are node ids, whereas those of LGL are weights or are missing.
pub(super) fn recognises(head: &Head) -> Result<bool> {
    if !head.text.starts_with("# ") {
        return Ok(false);
    }
    let mut nodes = Vec::new();
    let mut rows = Vec::new();
    for (_, line) in head.lines().filter(|(_, line)| !line.trim().is_empty()).take(SAMPLE_ROWS) {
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
    let second_cells_are_not_ids = rows.iter().all(|(_, weight)| weight.is_none())
        || rows.iter().any(|(_, weight)| weight.is_some_and(|weight| weight.contains('.')));
    let sections_name_neighbours = nodes.iter().any(|(node, _)| neighbours.contains(node));
    if second_cells_are_not_ids && (has_sections || !are_numbers || rows[0].1.is_none())
        || has_sections && sections_name_neighbours && !are_numbers
    {
        return Ok(true);
    }
    if has_sections {
        let fault = "the lines with # may be comments, or the nodes of LGL; set format=edgelist or format=lgl";
        return Err(ReadError::ambiguous(fault).offer("format", ["edgelist", "lgl"]).at(1));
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
