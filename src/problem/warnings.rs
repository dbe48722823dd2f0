//! Warnings about jobs that are valid but probably not what their sender meant, such as a tolerance
//! given as a percentage or two labels that differ only in case.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::{NEW, Problem, Request};
use crate::{
    formats::{counted, listed, means_missing, warning},
    graph::Graph,
};

/// A graph usually gains only a few nodes between two jobs. If a larger share than this is new, the
/// start probably lists only some of the old nodes. The share was chosen by judgement.
const USUAL_NEW_SHARE: f64 = 0.1;

/// Warns of labels that look like mistakes: a word for a missing value, two spellings of one label,
/// or a different label for every node.
pub(super) fn in_labels(labels: &IndexSet<String>, homes: &[u32], problem: Problem) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(label) = labels.iter().find(|label| means_missing(label)) {
        notes.push(warning(format_args!(
            "the start has a part named {}. If that means no part, leave its nodes out of the start, \
             and they are placed for free or by start.default.",
            listed([label.as_str()])
        )));
    }
    let mut by_normal_form = HashMap::new();
    for label in labels {
        if let Some(earlier) = by_normal_form.insert(label.trim().to_lowercase(), label) {
            let first = listed([earlier.as_str()]);
            let second = listed([label.as_str()]);
            notes.push(warning(format_args!(
                "the start has both the parts {first} and {second}; if they are one, write them alike."
            )));
            break;
        }
    }
    // Correlation clustering often starts with every node in its own cluster, so it gets no
    // warning.
    let placed = homes.iter().filter(|&&home| home != NEW).count();
    if labels.len() == placed && placed > 2 && problem != Problem::MaxAgree {
        notes.push(warning(
            "the start gives each node a part of its own. If these are the nodes' names, choose other values \
             with start.column or start.attribute.",
        ));
    }
    notes
}

/// Describes the nodes that the start does not list. The note is a warning if they are unusually
/// many, or if the start has fewer than two parts.
pub(super) fn unlisted_nodes(graph: &Graph, homes: &[u32], parts: usize) -> Option<String> {
    let unlisted = || (0..graph.node_count()).filter(|&node| homes[node] == NEW);
    let count = unlisted().count();
    if count == 0 {
        return None;
    }
    let text = format!(
        "{count} of {} nodes {} not in the start, and so placed for free, outside the budget: {}. \
         start.default gives such nodes a part.",
        homes.len(),
        if count == 1 { "is" } else { "are" },
        listed(unlisted().map(|node| graph.name(node))),
    );
    Some(if parts < 2 || count as f64 > USUAL_NEW_SHARE * homes.len() as f64 { warning(text) } else { text })
}

/// Warns of a clustering in which nothing but the budget keeps all nodes from joining one cluster.
pub(super) fn in_signs(graph: &Graph, request: &Request) -> Option<String> {
    let has_negative_weight =
        || graph.csr().weights().is_some_and(|weights| weights.iter().any(|&weight| weight < 0.0));
    let limits =
        [request.balance.is_some(), request.resources.is_some(), request.apart.is_some(), request.spread.is_some()];
    (request.problem == Problem::MaxAgree && !limits.contains(&true) && !has_negative_weight()).then(|| {
        warning(
            "the graph has no negative weight, so max_agree is best with all nodes in one cluster. Reading it with \
             signs=jaccard makes the edges between dissimilar nodes negative.",
        )
    })
}

/// Notes the nodes that a table of costs or weights leaves out, and warns of a tolerance or drift
/// that is so large that it was probably meant as a percentage.
pub(super) fn in_amounts(graph: &Graph, request: &Request) -> Vec<String> {
    let unlisted = |field: &str, amounts: &Option<IndexMap<String, f64>>, instead: &str| {
        let count = graph.node_count().checked_sub(amounts.as_ref()?.len()).filter(|&count| count > 0)?;
        Some(format!("{field} leaves out {}, which get {instead}.", counted(count, "node")))
    };
    let weight = if graph.node_weights().is_some() { "the weight in the graph's file" } else { "the weight 1" };
    let mut notes = Vec::new();
    notes.extend(unlisted("node_weights", &request.node_weights, weight));
    notes.extend(unlisted("move_costs", &request.move_costs, "the cost 1"));
    let balance = request.balance.iter().map(|limits| ("balance".to_owned(), limits.tolerance, limits.drift));
    let mut shares: Vec<_> = balance.collect();
    for (name, resource) in request.resources.iter().flatten() {
        let field = format!("resources.{name}");
        notes.extend(unlisted(&field, &resource.weights, "the weight 0"));
        shares.push((field, resource.tolerance, resource.drift));
    }
    for (field, tolerance, drift) in shares {
        for (name, share) in [("tolerance", tolerance), ("drift", drift)] {
            if let Some(share) = share.filter(|&share| share >= 1.0) {
                let percent = 100.0 * share;
                let meant = share / 100.0;
                notes.push(warning(format_args!(
                    "{field}.{name} is {share}, which is {percent}%; for {share}%, give {meant}."
                )));
            }
        }
    }
    notes
}
