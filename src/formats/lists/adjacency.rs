//! Reads adjacency lists, in which each line is a node followed by its neighbours. networkx writes
//! them as plain cells, and people often put a colon after the node.

use std::collections::{HashMap, HashSet};

use crate::formats::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    table::{Row, SAMPLE_ROWS, Sample, for_each_row},
    text::{Head, Text, is_content},
};

/// Fewer rows than this can have the shape of adjacency lists by chance. It was chosen by
/// judgement.
const MIN_ROWS_AS_EVIDENCE: usize = 5;

pub(super) fn recognises(head: &Head) -> Result<bool> {
    if has_colons(head) {
        return Ok(true);
    }
    // networkx begins the file with two comments, which give the command and the time.
    let is_from_networkx =
        head.text.starts_with('#') && head.lines().nth(1).is_some_and(|(_, line)| line.starts_with("# GMT "));
    if is_from_networkx && head.content().take(SAMPLE_ROWS).any(|(_, line)| line.ends_with('}')) {
        malformed!("this is networkx's multiline adjacency list, which is not read; save the graph with write_graphml");
    }
    Ok(is_from_networkx)
}

/// Returns whether every line is a node, a colon and a list.
///
/// An id such as `host:80` contains a colon too. So either a blank or a bracket must follow each
/// colon, or most lists must begin with the node of another line.
fn has_colons(head: &Head) -> bool {
    let lines: Option<Vec<_>> = head.content().map(|(_, line)| split_at_colon(line)).collect();
    let lines = lines.unwrap_or_default();
    let lists = || lines.iter().map(|&(_, rest)| rest).filter(|rest| !rest.trim().is_empty());
    let lists_name_nodes = || {
        let nodes: HashSet<_> = lines.iter().map(|&(node, _)| node).collect();
        let leads_with_node = |list: &&str| list.split([',', ' ']).next().is_some_and(|first| nodes.contains(first));
        nodes.len() == lines.len()
            && !lists().any(|list| list.contains(':'))
            && 2 * lists().filter(leads_with_node).count() > lists().count()
    };
    lists().next().is_some() && (lists().all(|list| list.starts_with([' ', '\t', '['])) || lists_name_nodes())
}

fn split_at_colon(line: &str) -> Option<(&str, &str)> {
    let (node, rest) = line.split_once(':')?;
    (!node.contains([',', ';', '\t', '{']) && !node.trim().is_empty()).then_some((node.trim(), rest))
}

/// Refuses a table without a header whose rows look more like adjacency lists than like edges with
/// extra columns.
pub(in crate::formats) fn check_not_lists(rows: &[Row], is_whole_file: bool) -> Result<()> {
    fn neighbours(row: &Row) -> impl Iterator<Item = &str> {
        row.cells().take(row.width()).skip(1)
    }
    let Some(widest) = rows.iter().map(Row::width).max().filter(|&widest| widest > 2) else { return Ok(()) };
    let lists: HashMap<_, HashSet<_>> = rows.iter().map(|row| (row.cell(0), neighbours(row).collect())).collect();
    // An adjacency list neither repeats a node nor contains its own node, whereas a row with small
    // integer weights often does.
    let has_distinct_nodes =
        |row: &Row| lists[row.cell(0)].len() + 1 == row.width() && !lists[row.cell(0)].contains(row.cell(0));
    if lists.len() < rows.len()
        || rows.len() < 3
        || 20 * rows.iter().filter(|row| !has_distinct_nodes(row)).count() > rows.len()
    {
        return Ok(());
    }
    // This yields each node with each of its neighbours after the first `skipped`. Skipping one
    // leaves the cells that an edge list would use for weights.
    let pairs =
        |skipped| rows.iter().flat_map(move |row| neighbours(row).skip(skipped).map(move |cell| (row.cell(0), cell)));
    let known = pairs(1).filter(|(_, cell)| lists.contains_key(cell)).count();
    let is_closed = pairs(0).all(|(_, cell)| lists.contains_key(cell));
    let is_symmetric = pairs(0).all(|(node, cell)| lists.get(cell).map_or(!is_whole_file, |list| list.contains(node)));
    let is_ragged = rows.iter().any(|row| row.width() < widest);
    let has_non_edge_row = widest > 3 || rows.iter().any(|row| row.width() == 1);
    let is_long = rows.len() >= MIN_ROWS_AS_EVIDENCE;
    let are_lists = match is_whole_file {
        true => {
            is_closed && (is_symmetric || is_ragged || has_non_edge_row && is_long)
                || is_ragged && has_non_edge_row && is_long
        }
        false => is_symmetric && known >= MIN_ROWS_AS_EVIDENCE || is_ragged && has_non_edge_row,
    };
    if are_lists {
        let fault = "the rows may be adjacency lists, each a node and its neighbours, or edges with further columns; \
                     set format=adjlist or format=edgelist";
        return Err(ReadError::ambiguous(fault).offer("format", ["adjlist", "edgelist"]).at(rows[0].line));
    }
    Ok(())
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let has_one_colon = |(_, line): (u64, &str)| split_at_colon(line).is_some_and(|(_, rest)| !rest.contains(':'));
    if builder.options.separator.is_none() && (has_colons(head) || head.content().all(has_one_colon)) {
        return text.for_each_line(|line| if is_content(line) { read_with_colon(line, builder) } else { Ok(()) });
    }
    let separator = Sample::take(head, builder.options.separator.as_deref())?.separator;
    let read_row = |row: &Row| add_edges(row.cell(0), row.cells().skip(1).filter(|cell| !cell.is_empty()), builder);
    for_each_row(text, separator, 1, read_row).map(drop)
}

/// Reads a line of the form `a: b c`, `a: b, c` or `a: ['b', 'c']`.
fn read_with_colon(line: &str, builder: &mut Builder) -> Result<()> {
    let Some((node, rest)) = split_at_colon(line) else {
        malformed!("an adjacency list is a node, a colon and its neighbours")
    };
    let rest = rest.trim();
    let inside = rest.strip_prefix('[').and_then(|rest| rest.trim_end_matches(',').strip_suffix(']'));
    let list = inside.unwrap_or(rest);
    if list.contains(['(', '{', '[', ':', '=']) {
        malformed!(
            "the adjacency list {} has more than names; write weighted edges as source,target,weight",
            Quoted(list)
        );
    }
    let separators: &[char] =
        if inside.is_some() || list.contains(',') || node.contains(' ') { &[','] } else { &[' ', '\t'] };
    add_edges(unquote(node), list.split(separators).map(unquote).filter(|cell| !cell.is_empty()), builder)
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    ['"', '\''].into_iter().find_map(|quote| cell.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(cell)
}

/// Adds `node`, and an unweighted edge from it to each of its neighbours.
pub(super) fn add_edges<'a>(
    node: &str,
    neighbours: impl Iterator<Item = &'a str>,
    builder: &mut Builder,
) -> Result<()> {
    let from = builder.nodes.intern(node)?;
    for neighbour in neighbours {
        let to = builder.nodes.intern(neighbour)?;
        builder.edge(from, to, None)?;
    }
    Ok(())
}
