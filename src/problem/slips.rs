//! Notes on what a job says or leaves out that it may not mean.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::{NEW, Problem, Request};
use crate::{
    formats::{counted, listed, means_missing, warning},
    graph::Graph,
};

/// A week brings a few new nodes. More than this share suggests a start that lists only some of the old ones.
const USUAL_NEW_SHARE: f64 = 0.1;

pub(super) fn in_labels(labels: &IndexSet<String>, homes: &[u32], problem: Problem) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(label) = labels.iter().find(|label| means_missing(label)) {
        notes.push(warning(format_args!(
            "the start has a part named {}. If that means no part, leave its nodes out of the start, \
             and they are placed for free or by start.default.",
            listed([label.as_str()])
        )));
    }
    let mut seen = HashMap::new();
    let twins = labels.iter().find_map(|label| Some([seen.insert(label.trim().to_lowercase(), label)?, label]));
    if let Some([first, second]) = twins.map(|twins| twins.map(|label| listed([label.as_str()]))) {
        notes.push(warning(format_args!(
            "the start has both the parts {first} and {second}; if they are one, write them alike."
        )));
    }
    // Clustering often starts from single nodes.
    let placed = homes.iter().filter(|&&home| home != NEW).count();
    if labels.len() == placed && placed > 2 && problem != Problem::MaxAgree {
        notes.push(warning(
            "the start gives each node a part of its own. If these are the nodes' names, choose other values \
             with start.column or start.attribute.",
        ));
    }
    notes
}

pub(super) fn unlisted_nodes(graph: &Graph, homes: &[u32], parts: usize) -> Option<String> {
    let unlisted = || (0..graph.node_count()).filter(|&node| homes[node] == NEW);
    let count = Some(unlisted().count()).filter(|&count| count > 0)?;
    let text = format!(
        "{count} of {} nodes {} not in the start, and so placed for free, outside the budget: {}. \
         start.default gives such nodes a part.",
        homes.len(),
        if count == 1 { "is" } else { "are" },
        listed(unlisted().map(|node| graph.name(node))),
    );
    Some(if parts < 2 || count as f64 > USUAL_NEW_SHARE * homes.len() as f64 { warning(text) } else { text })
}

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
