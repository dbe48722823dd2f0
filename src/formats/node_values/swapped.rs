//! Detects that the user has swapped the graph's file and the start's file, so that the error can
//! say so.

use std::collections::HashSet;

use super::Collector;
use crate::{
    formats::{
        Format,
        columns::names::{is_among, names_both_ends},
        detect,
        error::{Result, malformed},
        table::{Row, Sample},
        text::Head,
        warning,
    },
    graph::Graph,
};

pub(super) const QUESTION: &str = "were the graph's file and this one swapped?";

/// Refuses a file in a format that only graphs have. A Pajek partition is let through, although it
/// begins like a Pajek network.
pub(super) fn check_format(head: &Head) -> Result<()> {
    match detect::self_describing(head) {
        None | Some(Format::Json) => Ok(()),
        Some(Format::Pajek) if head.content().skip(1).all(|(_, line)| line.trim().parse::<f64>().is_ok()) => Ok(()),
        Some(format) => malformed!(
            "the file is a graph in {}; {QUESTION} A part that the graph's own file gives is start.attribute",
            format.description()
        ),
    }
}

/// Returns whether a header names a source and a target, and has no column named `node`.
pub(super) fn is_edge_header(row: &Row) -> bool {
    names_both_ends(row) && !row.cells().any(|cell| is_among(&["node"], cell))
}

/// Checks whether the rows look like edges. If they do, a failed `outcome` gets a remark about
/// swapped files, and a successful one gets a warning or becomes an error.
pub(super) fn check_not_edges(outcome: Result<()>, sample: &Sample, collector: &mut Collector) -> Result<()> {
    let remark = format!("the file's rows look like edges; {QUESTION}");
    let graph = collector.graph;
    let has_header = sample.rows.first().is_some_and(|row| is_edge_header(row) && graph.find(row.cell(0)).is_none());
    let pairs: Vec<_> =
        sample.rows.iter().filter_map(|row| graph.find(row.cell(0)).zip(graph.find(row.cell(1)))).collect();
    let firsts: HashSet<_> = pairs.iter().map(|&(first, _)| first).collect();
    let joins_nodes = pairs.len() > 1 && pairs.len() + 1 >= sample.rows.len();
    // One node with two different values is a mistake in a start, but several such nodes suggest
    // that the rows are edges.
    let has_conflicts = pairs.iter().collect::<HashSet<_>>().len() > firsts.len() + 1;
    let pairs_are_leaves =
        || is_star_forest(graph) && pairs.iter().all(|&(a, b)| graph.csr().degree(a).max(graph.csr().degree(b)) == 1);
    let is_swapped = joins_nodes && pairs_are_leaves();
    match outcome {
        Err(error) if has_header || is_swapped || joins_nodes && has_conflicts => Err(error.advise(&remark)),
        Ok(()) if has_header && is_swapped => malformed!("{remark}"),
        Ok(()) if (has_header || is_swapped) && collector.options.column.is_none() => {
            collector.notes.push(warning(remark));
            Ok(())
        }
        outcome => outcome,
    }
}

/// Returns whether the graph consists of stars. A start that was read as a graph has this shape,
/// since it joins each node only to its part.
fn is_star_forest(graph: &Graph) -> bool {
    let csr = graph.csr();
    csr.hyperedges().is_none()
        && csr.edges().all(|(a, b, _)| csr.degree(a).min(csr.degree(b)) == 1)
        && 2 * csr.edge_count() > csr.node_count()
}
