//! A lower bound on the moves that any answer within the rules makes.

use super::rules::{Quantity, SLACK, by_part};
use crate::problem::{Instance, NEW, Sum};

/// Covers the errors of the running sums below, which must never ask for a move too many.
const ROUNDING: f64 = 1e-9;

/// Each move leaves one part, enters one part, and belongs to at most one `together` group, so each count adds up.
pub(super) fn moves_needed(instance: &Instance) -> usize {
    let homes = instance.model().homes();
    let mut leaving = leaving_by_name(instance, &homes);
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
            leaving[part] = leaving[part].max(fewest_to_make_up(load - range.max * (1.0 + 2.0 * SLACK), inside));
            let lack = range.min * (1.0 - 2.0 * SLACK) - load - for_free;
            entering[part] = entering[part].max(fewest_to_make_up(lack, outside));
        }
    }
    let strays = |group: &[u32]| {
        let sizes: Vec<_> = by_part(group.iter().copied(), &homes).into_values().map(|nodes| nodes.len()).collect();
        sizes.iter().sum::<usize>() - sizes.iter().max().unwrap_or(&0)
    };
    let joining = instance.tables.groups.together().map(strays).sum();
    leaving.iter().sum::<usize>().max(entering.iter().sum()).max(joining)
}

/// For each part, the nodes that must leave it for `allowed` and `apart`. No node is counted for two of these.
fn leaving_by_name(instance: &Instance, homes: &[u32]) -> Vec<usize> {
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

/// How many of the `weights`, heaviest first, add up to `amount`.
fn fewest_to_make_up(amount: f64, weights: impl Iterator<Item = f64>) -> usize {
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
