//! `drain`: no node ends in a drained part.
//!
//! The solvers see it as `allowed` lists without those parts. A capacity of 0 would not be enough,
//! because it lets nodes of weight 0 stay.

use super::limits::Setting;
use crate::{
    formats::warning,
    problem::{NEW, Node, Refusal, part_changes::suggest, rules::limits::Range},
};

/// The most parts that get a warning, which keeps the search for near matches short.
const MAX_WARNINGS: usize = 5;

/// Takes the drained parts out of the nodes' `lists` of allowed parts, and gives a list of the
/// remaining parts to every node that has none.
pub(super) fn narrow_lists(setting: Setting, nodes: &mut [Node], lists: &mut Vec<Vec<u32>>) -> Result<(), Refusal> {
    if setting.changes.drained.is_empty() {
        return Ok(());
    }
    let remains = |part: &u32| !setting.changes.is_drained(*part as usize);
    lists.push((0..setting.part_count as u32).collect());
    lists.iter_mut().for_each(|list| list.retain(remains));
    for (index, node) in nodes.iter_mut().enumerate() {
        node.allowed_list = node.allowed_list.min(lists.len() as u32 - 1);
        let name = || setting.graph.name(index);
        if node.pinned && !remains(&node.home) {
            let detail = format!("node {:?} is pinned to part {:?}", name(), setting.labels[node.home as usize]);
            return Err(Refusal::infeasible("drain", detail));
        }
        if lists[node.allowed_list as usize].is_empty() {
            return Err(Refusal::infeasible("drain", format_args!("node {:?} is allowed only drained parts", name())));
        }
    }
    Ok(())
}

/// Warns of each part that begins empty and has a capacity of 0 in `field`. Such a part is usually a
/// misspelling of one that was meant to be drained, or a new part under `drift`.
pub(super) fn warn_of_closed_parts(setting: Setting, nodes: &[Node], field: &str, ranges: &[Range]) -> Vec<String> {
    let mut is_used = vec![false; ranges.len()];
    for node in nodes {
        if let Some(is_used) = is_used.get_mut(node.home as usize) {
            *is_used = true;
        }
    }
    let has_start = nodes.iter().any(|node| node.home != NEW);
    let parts = || setting.labels.iter().zip(ranges).enumerate();
    let closed = parts()
        .filter(|&(part, (_, range))| has_start && range.max == 0.0 && !is_used[part])
        .filter(|&(part, _)| !setting.changes.is_drained(part) && !setting.changes.is_added(part));
    let warn = |(_, (label, _)): (usize, (&String, &Range))| {
        let used = parts().filter(|&(part, _)| is_used[part]).map(|(_, (label, _))| label.as_str());
        let fact = format!("{field} gives a capacity of 0 to part {label:?}, which the start does not use");
        match suggest(label, used) {
            Some(question) => Some(warning(format_args!("{fact}, so nothing is drained; {question}"))),
            // A machine may well have none of some resource, so only the balance gets this warning.
            None => (field == "balance").then(|| {
                warning(format_args!("{fact}. Use drain to empty a part, and add_parts to give one a fair share."))
            }),
        }
    };
    closed.take(MAX_WARNINGS).filter_map(warn).collect()
}
