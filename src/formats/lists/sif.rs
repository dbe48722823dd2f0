//! Reads Cytoscape's Simple Interaction Format (SIF). Each line has a node, a type of interaction,
//! and the nodes that it interacts with.

use std::collections::HashSet;

use super::adjacency::add_edges;
use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number::is_numeric,
    table::{Row, SAMPLE_ROWS},
    text::{Head, Text, is_content},
};

/// The interaction types in Cytoscape's manual, its default type, and the arrows that people write
/// between two nodes.
const INTERACTION_TYPES: [&str; 15] =
    ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts", "->", "-->", "--", "<->", "=>"];

/// A text column between two numeric columns is taken for the target, not for an interaction type,
/// if it has more distinct values than this. It was chosen by judgement.
const MAX_TYPES_BETWEEN_NUMBERS: usize = 2;

/// Splits a line into cells. As in Cytoscape, only tabs separate cells if the file has any tab, and
/// names may then contain spaces.
fn cells(line: &str, has_tabs: bool) -> impl Iterator<Item = &str> + Clone {
    line.split(move |mark| mark == '\t' || mark == ' ' && !has_tabs).map(str::trim).filter(|cell| !cell.is_empty())
}

pub(super) fn recognises(head: &Head) -> bool {
    let has_tabs = head.text.contains('\t');
    let rows = || head.content().take(SAMPLE_ROWS).map(|(_, line)| cells(line, has_tabs));
    let is_arrow = |kind: &str| !kind.starts_with(char::is_alphabetic);
    // A fourth cell after an arrow is more often a weight or another arrow than another node.
    let fits = |row: Vec<&str>| match row[..] {
        [_] => true,
        [_, kind, _, ref more @ ..] => INTERACTION_TYPES.contains(&kind) && (more.is_empty() || !is_arrow(kind)),
        _ => false,
    };
    rows().all(|row| fits(row.take(4).collect())) && rows().any(|row| row.count() > 1)
}

/// Refuses a table without a header whose rows look like triples of subject, relation and object,
/// because its second column would be misread as the target.
pub(in crate::formats) fn check_not_triples(rows: &[Row]) -> Result<()> {
    let edge_rows = || rows.iter().filter(|row| row.width() > 1);
    let column = |at: usize| edge_rows().map(|row| row.cell(at)).collect::<HashSet<_>>();
    if edge_rows().count() < 2 || edge_rows().any(|row| row.width() < 3 || is_numeric(row.cell(1))) {
        return Ok(());
    }
    let firsts = column(0);
    let kinds = column(1);
    let thirds = column(2);
    let is_known = kinds.iter().all(|kind| INTERACTION_TYPES.contains(kind));
    // A table of users, films and ratings also has text between two numbers, but it has many films
    // and few distinct ratings.
    let thirds_resemble_firsts =
        kinds.len() <= MAX_TYPES_BETWEEN_NUMBERS && kinds.len() < thirds.len() && 2 * thirds.len() > firsts.len();
    let are_ids = thirds_resemble_firsts || !thirds.iter().all(|cell| is_numeric(cell));
    let links_ends = are_ids && kinds.len() < edge_rows().count() && !firsts.is_disjoint(&thirds);
    if (is_known || links_ends) && kinds.is_disjoint(&firsts) && kinds.is_disjoint(&thirds) {
        let fault = "the second column may be a kind of relation, as in SIF, or the target; \
                     set format=sif, or the ends and any weight as in columns=1,3 or columns=1,2,3";
        let error = ReadError::ambiguous(fault).offer("format", ["sif"]).offer("columns", ["1,3", "1,2,3"]);
        return Err(error.at(rows[0].line));
    }
    Ok(())
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let has_tabs = head.text.contains('\t');
    text.for_each_line(|line| {
        let mut cells = cells(line, has_tabs).peekable();
        let Some(node) = cells.next().filter(|_| is_content(line)) else { return Ok(()) };
        if cells.next().is_some() && cells.peek().is_none() {
            malformed!("a line of SIF is a node alone, or a node, a kind of interaction and other nodes");
        }
        if !has_tabs && node.contains(',') && cells.peek().is_none() {
            malformed!("SIF has blanks between its cells; for commas, set columns=1,3 and leave format out");
        }
        add_edges(node, cells, builder)
    })
}
