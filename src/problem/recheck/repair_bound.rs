//! Lower bounds on the moves that any feasible answer makes, and the proofs of infeasibility that
//! follow from counting.

use super::rules::{Quantity, SLACK, by_domain, by_part};
use crate::problem::{Model, NEW, Sum, rules::Spread};

/// The relative error allowed for in the running sums below, so that rounding never makes the bound
/// too high.
const ROUNDING: f64 = 1e-9;

/// Whether counting proves that no answer keeps the model's budget and rules. Either the repair
/// takes more than the budget, or some quantity does not fit into the parts.
pub(crate) fn is_infeasible_by_counting(model: &Model) -> bool {
    let budget = model.rules.budget;
    if !model.rules.has_limits() && !model.rules.has_placement_rules() {
        return false;
    }
    let does_not_fit = |quantity: Quantity| {
        let room = |capacity: f64| capacity * (1.0 + 2.0 * SLACK);
        let capacities = || quantity.ranges.iter().map(|range| room(range.max));
        let heaviest = quantity.weights.iter().copied().fold(0.0, f64::max);
        let total = Sum::of(quantity.weights.iter().copied());
        capacities().all(|capacity| capacity < heaviest)
            || (capacities().all(f64::is_finite) && Sum::of(capacities()) < total)
            || quantity.ranges.iter().any(|range| room(range.max) < range.min * (1.0 - 2.0 * SLACK))
    };
    budget.moves.is_some_and(|moves| moves_needed(model) > moves)
        || budget.cost.is_some_and(|cost| least_cost(model) > cost * (1.0 + 2.0 * SLACK))
        || Quantity::of(*model).filter(|quantity| !quantity.ranges.is_empty()).any(does_not_fit)
}

/// Returns a lower bound on the cost of any feasible answer. Such an answer moves at least
/// [`moves_needed`] nodes, which cost no less than so many of the cheapest.
pub(crate) fn least_cost(model: &Model) -> f64 {
    let movable = (0..model.nodes.len()).filter(|&node| model.is_movable(node));
    let mut costs: Vec<f64> = movable.map(|node| model.nodes[node].cost).collect();
    costs.sort_unstable_by(f64::total_cmp);
    Sum::of(costs.into_iter().take(moves_needed(model)))
}

/// Returns the largest of four lower bounds: the nodes that must leave their part, those that must
/// leave their part or their domain for a placement rule, those that must enter a part, and those
/// that must join their `together` group.
///
/// A move leaves one part, enters one part and belongs to at most one group, so the counts of the
/// different parts or groups can be added within each bound.
pub(super) fn moves_needed(model: &Model) -> usize {
    let homes = model.homes();
    let spread = model.rules.groups.table().map(|table| table.spread()).into_iter().flatten();
    let (by_parts, by_levels): (Vec<_>, Vec<_>) = spread.partition(|(_, spread)| spread.level.is_none());
    let mut leaving = vec![0; model.part_count];
    count_leaving(model, &homes, &by_parts, &mut |part, count| leaving[part as usize] += count);
    let mut displaced = 0;
    count_leaving(model, &homes, &[by_levels, by_parts].concat(), &mut |_, count| displaced += count);
    let mut entering = vec![0; model.part_count];
    for quantity in Quantity::of(*model).filter(|quantity| !quantity.ranges.is_empty()) {
        let weight = |node: u32| quantity.weights[node as usize];
        let mut movable: Vec<u32> = (0..homes.len() as u32).filter(|&node| model.is_movable(node as usize)).collect();
        movable.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        let members = by_part(movable.iter().copied(), &homes);
        let loads = quantity.loads(&homes, model.part_count);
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
    let joining = model.rules.groups.table().into_iter().flat_map(|table| table.together()).map(strays).sum();
    leaving.iter().sum::<usize>().max(entering.iter().sum()).max(joining).max(displaced)
}

/// Visits parts and domains with a number of nodes that must leave them to satisfy `allowed` and
/// these spread `groups`. No node is counted twice.
fn count_leaving(model: &Model, homes: &[u32], groups: &[(&[u32], &Spread)], visit: &mut dyn FnMut(u32, usize)) {
    let mut is_counted = vec![false; homes.len()];
    for (index, node) in model.nodes.iter().enumerate().filter(|(_, node)| node.home != NEW) {
        let allowed = model.rules.allowed.0.get(node.allowed_list as usize);
        is_counted[index] = allowed.is_some_and(|parts| parts.binary_search(&node.home).is_err());
        visit(node.home, usize::from(is_counted[index]));
    }
    for &(group, spread) in groups {
        let most = spread.most as usize;
        let uncounted = group.iter().copied().filter(|&node| !is_counted[node as usize]);
        for (domain, sharers) in by_domain(uncounted, homes, spread).into_iter().filter(|entry| entry.1.len() > most) {
            visit(domain, sharers.len() - most);
            sharers.into_iter().for_each(|node| is_counted[node as usize] = true);
        }
    }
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
