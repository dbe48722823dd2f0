//! Counting bounds, which take one pass over the graph.

use super::{
    goal::{Goal, least_size},
    incumbent::Incumbent,
};
use crate::{
    graph::Hyperedges,
    problem::{Bound, BoundKind, Budget, Model, NEW, Problem, Sum, with_slack},
    solve::{
        numerics::{knapsack::clearing_price, sparse_sums::SparseSums},
        quadratic::Quadratic,
    },
};

/// Bounds the relative rounding error of a few compensated sums.
const MARGIN: f64 = 8.0 * f64::EPSILON;

/// Returns the lower of two bounds. The first lets every edge have its highest score. The second
/// adds to the start's score the largest total potential of nodes that fit in the budget, where a
/// node's *potential* is what its edges would gain if they all had their highest score.
pub(in crate::solve) fn of_model(model: &Model) -> Bound {
    if !model.is_pairwise() {
        return Bound::certain(of_cut_cost(model), BoundKind::Counting);
    }
    let Model { graph, problem, nodes, rules, .. } = *model;
    let budget = rules.budget;
    let scoring = problem.scoring();
    let ideal = |weight| scoring.ideal(weight);
    let mut all = Sum::default();
    let mut start = Sum::default();
    let mut magnitude = 0.0;
    let mut heaviest = 0.0_f64;
    let homes = model.homes();
    let mut potentials = Vec::new();
    let is_plain = graph.weights().is_none() && (budget.is_unlimited() || !homes.contains(&NEW));
    for (index, node) in nodes.iter().enumerate() {
        // An edge to a new node is counted at its highest score from the start, because placing the
        // node is free.
        let now = |(neighbor, weight): (usize, f64)| match (node.home, homes[neighbor]) {
            (NEW, _) | (_, NEW) => ideal(weight),
            (own, other) => scoring.edge(own, other, weight),
        };
        let edges = graph.neighbors(index);
        let own_ideal = if is_plain {
            graph.degree(index) as f64 * ideal(1.0)
        } else {
            Sum::of(edges.clone().map(|edge| ideal(edge.1)))
        };
        all.add(own_ideal);
        heaviest = heaviest.max(own_ideal);
        if budget.is_unlimited() {
            continue;
        }
        let potential = if is_plain {
            own_ideal - scoring.unit_edges(graph, &homes, index)
        } else {
            Sum::of(edges.map(|edge| ideal(edge.1) - now(edge)))
        };
        start.add(own_ideal - potential);
        magnitude += own_ideal + potential;
        if model.is_movable(index) && potential > 0.0 {
            potentials.push((potential, node.cost));
        }
    }
    let within_budget = |gain: f64| start.get() / 2.0 + gain + MARGIN * (magnitude + gain);
    let everything = all.get() / 2.0 * (1.0 + MARGIN);
    let total = largest_gains(&potentials, budget).map(within_budget).fold(everything, f64::min);
    // This match is exhaustive on purpose, so that a new problem does not compile until someone has
    // checked that this bound holds for it.
    let score = match problem {
        Problem::DensestSubgraph => (total / least_size(model)).min(heaviest / 2.0) * (1.0 + MARGIN),
        Problem::Densify
        | Problem::VertexCover
        | Problem::MaxCut
        | Problem::MaxUncut
        | Problem::MinCut
        | Problem::MaxAgree => total,
    };
    Bound::certain(score, BoundKind::Counting)
}

/// Returns the counting bound for `min_cut` with hyperedges or distances.
///
/// Leaving out pins never raises a hyperedge's cost, so the new nodes are left out. Of the start's
/// cost, an edge's share can be saved only by moving one of its ends. A hyperedge leaves a group only
/// if all its pins there move, and it lies in one group only if all but its largest share of pins
/// move. Each such saving is divided among the moves that it needs, which gives the potentials.
fn of_cut_cost(model: &Model) -> f64 {
    let Model { graph, metric, distances, nodes, .. } = *model;
    if model.rules.budget.is_unlimited() {
        return 0.0;
    }
    let homes = model.homes();
    let mut start = Sum::default();
    let mut potentials = vec![Sum::default(); nodes.len()];
    for (u, v, weight) in graph.edges().filter(|&(u, v, _)| homes[u] != NEW && homes[v] != NEW) {
        let cost = weight * distances.between(homes[u], homes[v]);
        start.add(cost);
        [u, v].into_iter().for_each(|end| potentials[end].add(cost));
    }
    let mut counts = SparseSums::new(distances.group_count(model.part_count));
    for (pins, weight) in graph.hyperedges().into_iter().flat_map(Hyperedges::iter) {
        for (level, step) in distances.steps().iter().enumerate() {
            let placed = pins.iter().map(|&pin| pin as usize).filter(|&pin| homes[pin] != NEW);
            let placed = placed.map(|pin| (pin, distances.group(homes[pin], level)));
            counts.clear();
            counts.add_all(placed.clone().map(|(_, group)| (group, 1.0)));
            if counts.keys().len() < 2 {
                continue;
            }
            start.add(weight * step * metric.cost(counts.keys().len()));
            let shares = || counts.keys().iter().map(|&group| counts.sum(group));
            let outside_largest_share = shares().sum::<f64>() - shares().fold(0.0, f64::max);
            for (pin, group) in placed {
                let moves = if metric.counts_each_part() { counts.sum(group) } else { outside_largest_share };
                potentials[pin].add(weight * step / moves);
            }
        }
    }
    let movable = (0..nodes.len()).filter(|&node| model.is_movable(node));
    let items: Vec<_> = movable.map(|node| (potentials[node].get(), nodes[node].cost)).collect();
    let within_budget = |gain: f64| gain - start.get() + MARGIN * (start.get() + gain);
    largest_gains(&items, model.rules.budget).map(within_budget).fold(0.0, f64::min)
}

/// Returns, for each limit of the budget, a bound on the total potential of the nodes that fit in it.
/// Each item is the potential and the cost of a node.
fn largest_gains(items: &[(f64, f64)], budget: Budget) -> impl Iterator<Item = f64> {
    let by_moves = budget.moves.map(|moves| knapsack(items.iter().map(|item| (item.0, 1.0)), moves as f64));
    let by_cost = budget.cost.map(|cost| knapsack(items.iter().copied(), with_slack(cost)));
    by_moves.into_iter().chain(by_cost)
}

/// On larger graphs, the pairwise bound would take longer than the `greedy` method itself.
const MAX_PAIRED_SIZE: usize = 500_000;

/// Tightens the control's bound by [`of_quadratic`], which is sharper than [`of_model`]. It does
/// nothing unless the model has two parts and a budget of moves, and is small enough.
pub(in crate::solve) fn tighten_by_pairs(incumbent: &Incumbent) {
    let model = &incumbent.control.model;
    if Quadratic::can_express(model) && model.rules.budget.moves.is_some() && model.graph.size() <= MAX_PAIRED_SIZE {
        let total = Quadratic::new(model);
        let goal = Goal::to_beat(incumbent, &total);
        incumbent.report(Bound::certain(goal.score_bound(of_quadratic(&goal.function)), BoundKind::Counting));
    }
}

/// Returns the fractional knapsack bound on the profit of items, given as (profit, size), that fit
/// in `room`.
fn knapsack(items: impl Iterator<Item = (f64, f64)> + Clone, room: f64) -> f64 {
    let mut bids: Vec<_> =
        items.clone().filter(|item| item.1 > 1e-200).map(|(profit, size)| (profit / size, size)).collect();
    bids.push((0.0, f64::INFINITY));
    // Any multiplier gives a valid bound. Raising it slightly makes the terms of the critical items
    // exactly zero, which removes their rounding errors.
    let price = clearing_price(bids, room) * (1.0 + 4.0 * f64::EPSILON);
    price * room + Sum::of(items.map(|(profit, size)| (profit - price * size).max(0.0)))
}

/// Returns the pairwise counting bound. With k moves, flipping a variable gains at most its own
/// gain plus half of its k − 1 largest bonuses, where a bonus is the extra gain from flipping a
/// neighbour too.
///
/// The bound is tight on cliques, and never exceeds the weight of the k(k − 1)/2 heaviest edges.
pub(in crate::solve) fn of_quadratic(quadratic: &Quadratic) -> f64 {
    let Some(limit) = quadratic.move_limit() else { return f64::INFINITY };
    let moves = (limit.max - limit.reach().0).max(0.0) as usize;
    let homes: Vec<bool> = limit.usage.iter().map(|&usage| usage < 0.0).collect();
    let partners = (moves + limit.usage.iter().filter(|&&usage| usage == 0.0).count()).saturating_sub(1);
    let mut free = Sum::default();
    let mut potentials = Vec::new();
    let mut bonuses = Vec::new();
    for (variable, &home) in homes.iter().enumerate() {
        let mut field = Sum::default();
        field.add(quadratic.linear[variable]);
        bonuses.clear();
        for (other, coefficient) in quadratic.terms(variable) {
            if homes[other] {
                field.add(coefficient);
            }
            let bonus = if homes[other] == home { coefficient } else { -coefficient };
            if bonus > 0.0 {
                bonuses.push(bonus);
            }
        }
        let potential = if home { -field.get() } else { field.get() } + sum_of_largest(&mut bonuses, partners) / 2.0;
        match limit.usage[variable] {
            0.0 => free.add(potential.max(0.0)),
            _ if potential > 0.0 || limit.min == limit.max => potentials.push(potential),
            _ => {}
        }
    }
    let bound = quadratic.value(&homes) + free.get() + sum_of_largest(&mut potentials, moves);
    bound + quadratic.noise + 2.0 * MARGIN * quadratic.magnitude
}

/// Returns the sum of the `count` largest values, and reorders `values`.
pub(super) fn sum_of_largest(values: &mut [f64], count: usize) -> f64 {
    if count < values.len() {
        values.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
    }
    Sum::of(values.iter().copied().take(count))
}
