//! Reads the DIMACS format, which has `c` lines for comments, one `p` line with the counts, and `e`
//! or `a` lines for the edges.

use super::builder::Builder;
use super::error::{Quoted, ReadError, Result, malformed};
use super::number;
use super::text::{Head, Text, is_content};

fn is_comment_or_blank(line: &str) -> bool {
    line.trim_start().starts_with('c') || !is_content(line)
}

/// Returns whether the first line after the comments is a problem line such as `p edge 10 20`.
pub(super) fn recognises(head: &Head) -> bool {
    let Some((_, line)) = head.lines().find(|(_, line)| !is_comment_or_blank(line)) else { return false };
    let cells: Vec<_> = line.split_ascii_whitespace().take(5).collect();
    let is_count = |cell: &str| cell.parse::<u64>().is_ok();
    matches!(cells[..], ["p", kind, nodes, edges] if !is_count(kind) && is_count(nodes) && is_count(edges))
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut counts = None;
    let mut node_lines = 0;
    text.for_each_line(|line| {
        if is_comment_or_blank(line) {
            return Ok(());
        }
        let mut cells = line.split_ascii_whitespace();
        let (from, nodes) = match (cells.next().unwrap_or_default(), counts) {
            ("p", None) => {
                let nodes = number::count(cells.nth(1), "nodes")?;
                let edges = number::count(cells.next(), "edges")?;
                counts = Some((nodes, edges));
                return builder.check_declared_counts(nodes, edges);
            }
            ("n" | "v", Some(_)) => {
                node_lines += 1;
                return Ok(());
            }
            ("e" | "a", Some((nodes, _))) => (cells.next(), nodes),
            // The files of the PACE challenges write an edge without the leading letter.
            (first, Some((nodes, _))) if first.starts_with(|c: char| c.is_ascii_digit()) => (Some(first), nodes),
            (_, None) => malformed!("a DIMACS file needs a line such as \"p edge 10 20\" before its edges"),
            (first, Some(_)) => malformed!("a DIMACS line here starts with e, a, n or c, not {}", Quoted(first)),
        };
        let from = number::node(from, nodes)?;
        let to = number::node(cells.next(), nodes)?;
        let weight = cells.next().map(number::weight).transpose()?;
        if cells.next().is_some() {
            malformed!("an edge has two nodes and at most one weight, but this line has more");
        }
        builder.edge(from, to, weight)
    })?;

    let (nodes, edges) = counts.ok_or_else(|| ReadError::malformed("the DIMACS file has no \"p\" line"))?;
    let listed = builder.record_count();
    // Published files disagree on whether an edge counts once or once per direction, and also on
    // whether it is listed once or twice. All combinations are accepted.
    if ![listed, 2 * listed].contains(&edges) && listed != edges.saturating_mul(2) {
        malformed!("the \"p\" line declares {edges} edges, but the file lists {listed}");
    }
    if listed != edges {
        builder.note(format!(
            "The \"p\" line declares {edges} edges and {listed} are listed; one of the two counts both directions."
        ));
    }
    if node_lines > 0 {
        builder.note("Lines that describe nodes are ignored.");
    }
    builder.nodes.names = builder.numbered_names(1, nodes)?;
    Ok(())
}
