//! Interprets a JSON list of scalars, or a list of such lists, as values for the nodes.

use std::collections::HashSet;

use crate::formats::{
    error::{ReadError, Result, malformed},
    json::Scalar,
    lookup,
    node_values::{Collector, Purpose, communities, list},
};

/// Records a list of scalars, which is either the members of a set or one number per node in order.
pub(super) fn insert_plain(values: &[Scalar], collector: &mut Collector) -> Result<()> {
    collector.check_no_column("a plain list")?;
    let texts: Vec<_> = values.iter().map(|value| value.label().unwrap_or_default()).collect();
    let has_repeats = texts.iter().collect::<HashSet<_>>().len() < texts.len();
    let are_numbers =
        values.iter().all(|value| matches!(value, Scalar::Unsigned(_) | Scalar::Signed(_) | Scalar::Float(_)));
    let nodes = collector.graph.node_count();
    if are_numbers && values.len() == nodes && (has_repeats || collector.purpose != Purpose::Parts) {
        return list::insert_in_node_order(texts.iter().map(|text| (None, &**text)), collector);
    }
    if has_repeats {
        malformed!(
            "a list must name each member of a set once, or have a number for each of {nodes} nodes; \
             give parts as {{node: part}}"
        );
    }
    let members = values.iter().map(|id| Ok((collector.node(&id.id()?)?, None))).collect::<Result<Vec<_>>>()?;
    collector.insert_members(members)
}

/// Records a list of lists, which are either pairs of a node and its value, or the nodes of each
/// part.
pub(super) fn insert_nested(lists: &[Vec<Scalar>], collector: &mut Collector) -> Result<()> {
    collector.check_no_column("a list of lists")?;
    if are_pairs(lists, collector)? {
        return lists.iter().try_for_each(|pair| {
            let node = collector.node(&pair[0].id()?)?;
            collector.insert(node, &pair[1].label().unwrap_or_default(), None)
        });
    }
    collector.notes.push(communities::NOTE.into());
    lists.iter().enumerate().try_for_each(|(part, nodes)| insert_part(&part.to_string(), nodes, collector))
}

/// Gives each of `nodes` the part `label`.
pub(super) fn insert_part(label: &str, nodes: &[Scalar], collector: &mut Collector) -> Result<()> {
    if collector.purpose != Purpose::Parts {
        malformed!("the file has lists of nodes, but no number for each");
    }
    nodes.iter().try_for_each(|id| {
        let node = collector.node(&id.id()?)?;
        collector.insert(node, label, None)
    })
}

/// Returns whether the lists are pairs of a node and its value. Lists of two are communities
/// instead if they name every node of the graph exactly once.
fn are_pairs(lists: &[Vec<Scalar>], collector: &Collector) -> Result<bool> {
    if lists.iter().any(|list| list.len() != 2) {
        return Ok(false);
    }
    let find = |value: &Scalar| lookup::find(collector.graph, &value.label()?);
    let nodes: Vec<_> = lists.iter().flatten().filter_map(find).collect();
    let are_distinct = nodes.iter().collect::<HashSet<_>>().len() == nodes.len();
    let seconds = lists.iter().filter_map(|pair| find(&pair[1])).count();
    if collector.purpose != Purpose::Parts || !are_distinct || seconds == 0 {
        return Ok(true);
    }
    if seconds == lists.len() && nodes.len() == collector.graph.node_count() {
        return Ok(false);
    }
    Err(ReadError::ambiguous(
        "each list of two may be a node and its part, or a part's two nodes; write {node: part} or {part: [nodes]}",
    ))
}
