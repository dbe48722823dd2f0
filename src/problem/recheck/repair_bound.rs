//! A lower bound on the number of moves that any feasible answer makes.

use super::rules::{Quantity, SLACK, by_part};
use crate::problem::{Instance, NEW, Sum};

/// The relative error allowed for in the running sums below, so that rounding never makes the bound
/// too high.
const ROUNDING: f64 = 1e-9;

/// Returns the largest of three lower bounds: the nodes that must leave their part, the nodes that
/// must enter a part, and the nodes that must join their `together` group.
///
/// A move leaves one part, enters one part and belongs to at most one group, so the counts of the
/// different parts or groups can be added within each bound.
pub(super) fn moves_needed(instance: &Instance) -> usize {
    let homes = instance.model().homes();
    let mut leaving = leaving_for_placement_rules(instance, &homes);
    let mut entering = vec![0; instance.part_count];
    for quantity in Quantity::all(instance).filter(|quantity| !quantity.ranges.is_empty()) {
        let weight = |node: u32| quantity.weights[node as usize];
        let mut movable: Vec<u32> =
            (0..homes.len() as u32).filter(|&node| instance.model().is_movable(node as usize)).collect();
        movable.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        let members = by_part(movable.iter().copied(), &homes);
        let loads = quantity.loads(&homes, instance.part_count);
        let for_free =
            Sum::of(homes.iter().zip(&quantity.weights).filter(|entry| *entry.0 == NEW).map(|entry| *entry.1));
        for (part, (load, range)) in loads.into_iter().zip(quantity.ranges).enumerate() {
            let inside = members.get(&(part as u32)).into_iter().flatten().map(|&node| weight(node));
            let outside = movable.iter().filter(|&&node| homes[node as usize] != part as u32).map(|&node| weight(node));
            leaving[part] = leaving[part].max(fewest_to_reach(load - range.max * (1.0 + 2.0 * SLACK), inside));
            let lack = range.min * (1.0 - 2.0 * SLACK) - load - for_free;
            entering[part] = entering[part].max(fewest_to_reach(lack, outside));
        }
    }
    let strays = |group: &[u32]| {
        let sizes: Vec<_> = by_part(group.iter().copied(), &homes).into_values().map(|nodes| nodes.len()).collect();
        sizes.iter().sum::<usize>() - sizes.iter().max().unwrap_or(&0)
    };
    let joining = instance.tables.groups.together().map(strays).sum();
    leaving.iter().sum::<usize>().max(entering.iter().sum()).max(joining)
}

/// Returns, for each part, how many nodes must leave it to satisfy the `allowed` and `apart` rules.
/// No node is counted twice.
fn leaving_for_placement_rules(instance: &Instance, homes: &[u32]) -> Vec<usize> {
    let mut leaving = vec![0; instance.part_count];
    let mut is_counted = vec![false; homes.len()];
    for (index, node) in instance.nodes.iter().enumerate().filter(|(_, node)| node.home != NEW) {
        is_counted[index] =
            instance.tables.allowed.get(node.allowed_list as usize).is_some_and(|parts| !parts.contains(&node.home));
        leaving[node.home as usize] += usize::from(is_counted[index]);
    }
    for group in instance.tables.groups.apart() {
        let uncounted = group.iter().copied().filter(|&node| !is_counted[node as usize]);
        for (part, sharers) in by_part(uncounted, homes).into_iter().filter(|entry| entry.1.len() > 1) {
            leaving[part as usize] += sharers.len() - 1;
            sharers.into_iter().for_each(|node| is_counted[node as usize] = true);
        }
    }
    leaving
}

/// Returns how many of the `weights`, which must be in descending order, are needed to reach
/// `amount`.
fn fewest_to_reach(amount: f64, weights: impl Iterator<Item = f64>) -> usize {
    if amount <= 0.0 {
        return 0;
    }
    let mut total = 0.0;
    let mut count = 0;
    for weight in weights {
        (total, count) = (total + weight, count + 1);
        if total * (1.0 + ROUNDING) >= amount {
            break;
        }
    }
    count
}
