//! Hierarchical multisection (Schulz and Träff, 2017, "Better process mapping and sparse quadratic
//! assignment").
//!
//! Under distances, most of the cost lies on the few borders between the outermost groups of parts. So the
//! graph is first cut into those groups by cycles of their own, then each group into its subgroups, and so
//! on. Each of these cuts is combined with the one that the best answer has there.

use super::{
    coarsening::{Contract, Level},
    cycles::{Cycles, Preset},
    initial::{capacity_of_group, place_new_nodes, subgroups},
    objective::Objective,
    pool::Pool,
    refinement::BudgetMultipliers,
    state::PartitionContext,
};
use crate::{
    graph::Adjacency,
    problem::{Constraints, ContractedTables, Distances, NEW, Range, Rules},
    solve::run::{Meter, Random},
};

/// A group may always hold this much more than its share, even if the cut above has left it no room. The
/// cycle that follows restores the limits. Chosen by judgement.
const MIN_IMBALANCE: f64 = 0.01;

/// A cut at the longest distance may take this share of the time that is left for its group, and its
/// subgroups have the rest. Chosen by judgement.
const CUT_SHARE: f64 = 0.6;

pub(super) struct Multisection<'m> {
    pub(super) distances: &'m Distances,
    /// What each part may weigh.
    pub(super) capacities: &'m [f64],
    pub(super) preset: Preset,
    /// A cut at the longest distance is built this many further times, and one at a shorter distance less often.
    pub(super) retries: f64,
    pub(super) pool: Pool<'m>,
}

impl Multisection<'_> {
    /// Divides the graph among `parts`. It keeps the capacities of the balance and of the resources, and ignores all
    /// other rules. `best` is the best answer's part for each node, if there is such an answer.
    pub(super) fn divide<O: Objective<Graph: Contract>>(
        &self,
        context: &PartitionContext<O>,
        parts: &[u32],
        best: Option<&[u32]>,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Vec<u32> {
        let count = context.graph.node_count();
        if parts.len() == 1 || count == 0 {
            return vec![parts[0]; count];
        }
        let groups = subgroups(parts, self.distances);
        let share = if groups.len() == parts.len() { 1.0 } else { CUT_SHARE };
        let cut = meter.with_share(share, |meter| self.cut(context, &groups, best, meter, random));

        let mut members = vec![Vec::new(); groups.len()];
        (0..).zip(&cut).for_each(|(node, &group)| members[group as usize].push(node));
        let mut assignment = vec![0; count];
        let mut numbers = vec![None; count];
        for (index, (group, nodes)) in groups.iter().zip(&members).enumerate() {
            let divided = if let [only] = group[..] {
                vec![only; nodes.len()]
            } else {
                let subgraph = Level::induced(context, nodes, &mut numbers);
                let best: Option<Vec<u32>> = best.map(|best| nodes.iter().map(|&node| best[node as usize]).collect());
                let divide =
                    |meter: &mut Meter| self.divide(&subgraph.context(context), group, best.as_deref(), meter, random);
                meter.with_share(((groups.len() - index) as f64).recip(), divide)
            };
            nodes.iter().zip(divided).for_each(|(&node, part)| assignment[node as usize] = part);
        }
        assignment
    }

    /// Returns the index of each node's group.
    fn cut<O: Objective<Graph: Contract>>(
        &self,
        context: &PartitionContext<O>,
        groups: &[Vec<u32>],
        best: Option<&[u32]>,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Vec<u32> {
        let Constraints { nodes, rules, .. } = context.constraints;
        let limits = group_limits(nodes.iter().map(|node| node.weight).sum(), groups, &|part| self.capacities[part]);
        let resources = ContractedTables::with_ranges(&rules, |total, ranges| {
            group_limits(total, groups, &|part| ranges[part].max).into()
        });
        let constraints =
            Constraints { nodes, part_count: groups.len(), rules: resources.apply_to(Rules::balanced(&limits)) };
        let objective = context.objective.without_distances(context.graph, groups.len());
        let cycles = Cycles::new(PartitionContext { objective, graph: context.graph, constraints });

        let placed = |mut parts: Vec<u32>| {
            place_new_nodes(&cycles.context, &mut parts, 0);
            parts
        };
        let mut cut = if let Some(best) = best {
            let mut group_of = vec![NEW; self.capacities.len()];
            (0..).zip(groups).for_each(|(index, group)| group.iter().for_each(|&part| group_of[part as usize] = index));
            cycles.build_and_combine(placed(best.iter().map(|&part| group_of[part as usize]).collect()), meter, random)
        } else {
            let multipliers = &mut BudgetMultipliers::opening(&constraints);
            cycles
                .jet(None, self.preset, multipliers, self.pool, meter, random)
                .unwrap_or_else(|| placed(vec![NEW; nodes.len()]))
        };
        let [_, longest] = self.distances.extremes();
        let retries = (self.retries * self.distances.between(groups[0][0], groups[1][0]) / longest).round();
        for _ in 0..retries as usize {
            if meter.is_running() {
                cut = cycles.build_and_combine(cut, meter, random);
            }
        }
        cut
    }
}

/// What each group may hold of a quantity with this `total`.
fn group_limits(total: f64, groups: &[Vec<u32>], capacity_of: &dyn Fn(usize) -> f64) -> Vec<Range> {
    let capacities: Vec<f64> = groups.iter().map(|group| capacity_of_group(group, total, capacity_of)).collect();
    let needed_factor = (1.0 + MIN_IMBALANCE) * total / capacities.iter().sum::<f64>();
    let factor = if needed_factor.is_finite() { needed_factor.max(1.0) } else { 1.0 };
    capacities.into_iter().map(|capacity| Range { min: f64::NEG_INFINITY, max: factor * capacity }).collect()
}
