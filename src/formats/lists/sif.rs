//! Cytoscape's SIF: a node, a kind of interaction, and the nodes that it has that with.

use std::collections::HashSet;

use super::{JUDGED_LINES, adjacency::link};
use crate::formats::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number::is_numeric,
    table::Row,
    text::{Head, Text, is_content},
};

/// Those of Cytoscape's manual, its default, and the arrows that people write between two nodes.
const KINDS: [&str; 15] =
    ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts", "->", "-->", "--", "<->", "=>"];

/// A second column with more values than this, beside two of numbers, is taken for the target.
const FEW_KINDS: usize = 2;

/// With a tab anywhere in the file, names may hold spaces.
fn cells(line: &str, has_tabs: bool) -> impl Iterator<Item = &str> + Clone {
    line.split(move |mark| mark == '\t' || mark == ' ' && !has_tabs).map(str::trim).filter(|cell| !cell.is_empty())
}

pub(super) fn recognises(head: &Head) -> bool {
    let has_tabs = head.text.contains('\t');
    let rows = || head.content().take(JUDGED_LINES).map(|(_, line)| cells(line, has_tabs));
    let is_arrow = |kind: &str| !kind.starts_with(char::is_alphabetic);
    // After an arrow, a further cell is more often a weight or another arrow than another node.
    let fits = |row: Vec<&str>| match row[..] {
        [_] => true,
        [_, kind, _, ref more @ ..] => KINDS.contains(&kind) && (more.is_empty() || !is_arrow(kind)),
        _ => false,
    };
    rows().all(|row| fits(row.take(4).collect())) && rows().any(|row| row.count() > 1)
}

/// Refuses rows without a header whose second cell is more like a relation than like a node.
pub(in crate::formats) fn check_not_triples(rows: &[Row]) -> Result<()> {
    let full = || rows.iter().filter(|row| row.width() > 1);
    let column = |at: usize| full().map(|row| row.cell(at)).collect::<HashSet<_>>();
    if full().count() < 2 || full().any(|row| row.width() < 3 || is_numeric(row.cell(1))) {
        return Ok(());
    }
    let firsts = column(0);
    let kinds = column(1);
    let thirds = column(2);
    let is_known = kinds.iter().all(|kind| KINDS.contains(kind));
    // People, films and ratings have this shape too, but many films and few ratings.
    let is_like_firsts = kinds.len() <= FEW_KINDS && kinds.len() < thirds.len() && 2 * thirds.len() > firsts.len();
    let are_ids = is_like_firsts || !thirds.iter().all(|cell| is_numeric(cell));
    let links_ends = are_ids && kinds.len() < full().count() && !firsts.is_disjoint(&thirds);
    if (is_known || links_ends) && kinds.is_disjoint(&firsts) && kinds.is_disjoint(&thirds) {
        let fault = "the second column may be a kind of relation, as in SIF, or the target; \
                     set format=sif, or the ends and any weight as in columns=1,3 or columns=1,2,3";
        return Err(ReadError::ambiguous(fault).at(rows[0].line));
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
        link(node, cells, builder)
    })
}
