//! Adjacency lists: a node and then its neighbours, as networkx writes them or with a colon between.

use std::collections::{HashMap, HashSet};

use super::JUDGED_LINES;
use crate::formats::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    table::{Row, Sample},
    text::{Head, Text, is_content},
};

/// Fewer rows than this fit the shape of adjacency lists by chance.
const TELLING_ROWS: usize = 5;

pub(super) fn recognises(head: &Head) -> Result<bool> {
    if has_colons(head) {
        return Ok(true);
    }
    // networkx begins with the command and the time.
    let is_of_networkx =
        head.text.starts_with('#') && head.lines().nth(1).is_some_and(|(_, line)| line.starts_with("# GMT "));
    if is_of_networkx && head.content().take(JUDGED_LINES).any(|(_, line)| line.ends_with('}')) {
        malformed!("this is networkx's multiline adjacency list, which is not read; save the graph with write_graphml");
    }
    Ok(is_of_networkx)
}

/// Whether every line is a node, a colon and more. Ids such as `host:80` have a colon too, but no blank after it,
/// and what follows theirs is not another line's node.
fn has_colons(head: &Head) -> bool {
    let lines: Option<Vec<_>> = head.content().map(|(_, line)| split_at_colon(line)).collect();
    let lines = lines.unwrap_or_default();
    let lists = || lines.iter().map(|&(_, rest)| rest).filter(|rest| !rest.trim().is_empty());
    let is_tight = || {
        let nodes: HashSet<_> = lines.iter().map(|&(node, _)| node).collect();
        let leads_with_node = |list: &&str| list.split([',', ' ']).next().is_some_and(|first| nodes.contains(first));
        nodes.len() == lines.len()
            && !lists().any(|list| list.contains(':'))
            && 2 * lists().filter(leads_with_node).count() > lists().count()
    };
    lists().next().is_some() && (lists().all(|list| list.starts_with([' ', '\t', '['])) || is_tight())
}

fn split_at_colon(line: &str) -> Option<(&str, &str)> {
    let (node, rest) = line.split_once(':')?;
    (!node.contains([',', ';', '\t', '{']) && !node.trim().is_empty()).then_some((node.trim(), rest))
}

/// Refuses rows without a header that are more like lists of neighbours than like edges.
pub(in crate::formats) fn check_not_lists(rows: &[Row], is_whole_file: bool) -> Result<()> {
    fn neighbours(row: &Row) -> impl Iterator<Item = &str> {
        row.cells().take(row.width()).skip(1)
    }
    let Some(widest) = rows.iter().map(Row::width).max().filter(|&widest| widest > 2) else { return Ok(()) };
    let lists: HashMap<_, HashSet<_>> = rows.iter().map(|row| (row.cell(0), neighbours(row).collect())).collect();
    // A list names no node twice, nor its own, as a column of small weights soon does.
    let is_a_set = |row: &Row| lists[row.cell(0)].len() + 1 == row.width() && !lists[row.cell(0)].contains(row.cell(0));
    if lists.len() < rows.len() || rows.len() < 3 || 20 * rows.iter().filter(|row| !is_a_set(row)).count() > rows.len()
    {
        return Ok(());
    }
    // After the first neighbour come the cells that an edge list would have for weights.
    let pairs =
        |skipped| rows.iter().flat_map(move |row| neighbours(row).skip(skipped).map(move |cell| (row.cell(0), cell)));
    let known = pairs(1).filter(|(_, cell)| lists.contains_key(cell)).count();
    let is_closed = pairs(0).all(|(_, cell)| lists.contains_key(cell));
    let is_mutual = pairs(0).all(|(node, cell)| lists.get(cell).map_or(!is_whole_file, |list| list.contains(node)));
    let is_ragged = rows.iter().any(|row| row.width() < widest);
    let is_odd = widest > 3 || rows.iter().any(|row| row.width() == 1);
    let is_long = rows.len() >= TELLING_ROWS;
    let are_lists = match is_whole_file {
        true => is_closed && (is_mutual || is_ragged || is_odd && is_long) || is_ragged && is_odd && is_long,
        false => is_mutual && known >= TELLING_ROWS || is_ragged && is_odd,
    };
    if are_lists {
        let fault = "the rows may be adjacency lists, each a node and its neighbours, or edges with further columns; \
                     set format=adjlist or format=edgelist";
        return Err(ReadError::ambiguous(fault).at(rows[0].line));
    }
    Ok(())
}

pub(in crate::formats) fn read(text: &mut Text, head: &Head, builder: &mut Builder) -> Result<()> {
    let has_one_colon = |(_, line): (u64, &str)| split_at_colon(line).is_some_and(|(_, rest)| !rest.contains(':'));
    if builder.options.separator.is_none() && (has_colons(head) || head.content().all(has_one_colon)) {
        return text.for_each_line(|line| if is_content(line) { read_with_colon(line, builder) } else { Ok(()) });
    }
    let separator = Sample::take(head, builder.options.separator.as_deref())?.separator;
    let mut row = Row::default();
    while text.advance()? {
        if row.read(text, separator)? {
            let neighbours = row.cells().skip(1).filter(|cell| !cell.is_empty());
            link(row.cell(0), neighbours, builder).map_err(|error| error.at(row.line))?;
        }
    }
    Ok(())
}

/// `a: b c`, `a: b, c` or `a: ['b', 'c']`.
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
    let marks: &[char] =
        if inside.is_some() || list.contains(',') || node.contains(' ') { &[','] } else { &[' ', '\t'] };
    link(unquote(node), list.split(marks).map(unquote).filter(|cell| !cell.is_empty()), builder)
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    ['"', '\''].into_iter().find_map(|quote| cell.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(cell)
}

pub(super) fn link<'a>(node: &str, mut neighbours: impl Iterator<Item = &'a str>, builder: &mut Builder) -> Result<()> {
    let from = builder.nodes.intern(node)?;
    neighbours.try_for_each(|neighbour| {
        let to = builder.nodes.intern(neighbour)?;
        builder.edge(from, to, None)
    })
}
