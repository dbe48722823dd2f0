//! The kinds of multilevel cycle. Each is a choice of coarsener and refiners for the one driver.

use rand::RngExt;

use super::{
    coarsening::{Coarsener, Contract, MIN_RATING_SHARE, PASSES_IN_HAND},
    core_gathering::degree_skew,
    initial::{bisect_each_component, place_new_nodes, recursive_bisection},
    multilevel::{InitialPartitioner, Multilevel},
    objective::Objective,
    permutation,
    pool::Pool,
    refinement::{
        Annealer, AugmentingPaths, BoundaryFm, BudgetMultipliers, BudgetPricing, EjectionChains, Flows, Jet,
        LocalizedFm, ReCom, Rebalance, Reconnect, RefinementContext, Refiner, ViolationSearch, WithShare,
    },
    relabel::relabel,
    repair::repair,
    state::{PartitionContext, PartitionedGraph},
};
use crate::{
    graph::Adjacency,
    problem::{Constraints, NEW, Problem, RowKind},
    solve::run::{Meter, Random},
};

// The settings of the Jet cycles were measured on the Facebook pages, delaunay_n15, PGP, astro-ph
// and DBLP, and those of the annealing cycles on the drifted partitions.

/// How much care a Jet cycle takes.
#[derive(Clone, Copy)]
pub(super) struct Preset {
    /// From one level to the next, a cluster grows to at most this many mean nodes.
    growth_factor: f64,
    /// A hub must gather its neighbours in one step, so the growth factor is multiplied by the skew
    /// of the degrees, raised to a random power in this range.
    skew_exponents: [f64; 2],
    /// The limit on a cluster's weight varies from cycle to cycle, by up to this factor either way.
    weight_variation: f64,
    /// Initial partitions are tried until they have taken the work of this many passes over the graph.
    initial_passes: f64,
    jet: Jet,
    runs_flows: bool,
}

/// For a first cycle that has time for hardly more than coarsening.
pub(super) const HASTY: Preset = Preset { growth_factor: 40.0, initial_passes: 3.0, ..QUICK };

/// For a first cycle that has little time.
pub(super) const QUICK: Preset = Preset {
    growth_factor: 8.0,
    skew_exponents: [0.5, 0.5],
    weight_variation: 1.0,
    initial_passes: 30.0,
    jet: Jet { coarse_gain_temperatures: &[0.75], finest_gain_temperatures: &[0.375], patience: 6 },
    runs_flows: false,
};

pub(super) const THOROUGH: Preset = Preset {
    growth_factor: 3.0,
    skew_exponents: [0.6, 2.0],
    weight_variation: 2.5,
    initial_passes: 120.0,
    jet: Jet { coarse_gain_temperatures: &[0.75, 0.375], finest_gain_temperatures: &[0.75, 0.375, 0.0], patience: 6 },
    runs_flows: true,
};

/// For the first cycle on a large mesh. That cycle is often the only one, so its limit on a cluster's weight is not
/// varied at random. The settings were measured on the geometric graphs of the `kaminpar` benchmark.
pub(super) const LARGE_MESH: Preset =
    Preset { weight_variation: 1.0, initial_passes: 30.0, jet: Jet { patience: 3, ..THOROUGH.jet }, ..THOROUGH };

/// In a Jet cycle, a cluster weighs at most a mean part divided by the first constant, and at most the whole graph
/// divided by the second. They were measured on the `leaders`, `hypergraphs` and `kaminpar` benchmarks.
const CLUSTERS_PER_PART: f64 = 12.0;
const MIN_CLUSTERS: f64 = 128.0;

/// Where the start matters, the best gains often come from moving whole communities, so clusters may
/// be larger. Measured on the drifted partitions. A large mesh does best with the same number.
const FEW_CLUSTERS_PER_PART: f64 = 8.0;

/// Small parts would then not be coarsened at all, so in a V-cycle a cluster may always weigh as
/// much as a random number of mean nodes from this range.
const SMALL_CLUSTER_NODES: std::ops::Range<f64> = 2.4..8.0;

/// Where the start does not matter, clusters may grow faster by this factor, so that they end at the sparse places
/// and not where they become full. It lowers the cuts of the ISPD98 circuits by 2%, and saves time on large graphs.
const UNANCHORED_GROWTH: f64 = 3.0;

/// The skew of the degrees is capped here, since a few huge hubs say little about the other nodes.
const MAX_SKEW: f64 = 5.0;

/// A graph with this many nodes, and with degrees less skewed than the second constant, is a large mesh. Its
/// clusters may grow faster by the third, which lets them end at the sparse places. On a random geometric graph
/// of a million nodes, that is quicker and cuts 9% less.
const LARGE_MESH_NODES: usize = 200_000;
const MAX_MESH_SKEW: f64 = 1.5;
const LARGE_MESH_GROWTH: f64 = 10.0;

/// The share of a level's time that Jet may take on a large mesh. The rest is left to FM and flows, which gain more
/// there than the last iterations of Jet. For the same reason, flows run on a large mesh even if the preset omits
/// them. The share was measured on a random geometric graph of a million nodes.
const LARGE_MESH_JET_SHARE: f64 = 0.4;

/// The [`Coarsener::passes_in_hand`] for a large mesh. On a random geometric graph of a million nodes, the rest of a
/// cycle takes about as long as this many passes of label propagation.
const LARGE_MESH_PASSES_IN_HAND: u32 = 4;

/// Of the time that is left, the initial partitions may take the first share, and then the
/// refinement of each coarse level the second.
const INITIAL_SHARE: f64 = 0.5;
const JET_LEVEL_SHARE: f64 = 0.4;

/// At most this many initial partitions are tried.
const MAX_INITIAL_TRIES: usize = 12;

/// The number of tries times the number of parts is kept within this limit, but there is always one try. With many
/// parts, all tries have nearly the same cut, so further ones waste time. Chosen by judgement.
const MAX_PARTS_OF_ALL_TRIES: usize = 1024;

/// Where only resources are limited, initial parts have equal numbers of nodes to within this factor.
const INITIAL_SLACK: f64 = 1.1;

/// The share of a level's work that an annealing cycle gives to the coarser levels.
const ANNEALING_COARSER_SHARE: f64 = 0.55;

/// In an annealing cycle, a cluster weighs at most this share of the smallest capacity.
const ANNEALING_CAPACITY_SHARE: f64 = 0.1;

/// On a graph with more nodes than this, an annealing cycle coarsens by the large factor.
const LARGE_GRAPH_NODES: usize = 50_000;
const LARGE_GROWTH_FACTOR: f64 = 16.0;

/// The refiners take this share of an annealing cycle, and the repair has the rest.
const REFINEMENT_SHARE: f64 = 0.9;

/// If a Jet cycle ends with broken rules, restoring them may take this share of the cycle's work.
const JET_RESTORATION_SHARE: f64 = 0.5;

/// Augmenting paths may take this share of a restoration, and the violation search has the rest.
const AUGMENTING_SHARE: f64 = 0.5;

/// The share of a cycle that may ignore `connected`, before the rest restores it.
const UNCONNECTED_SHARE: f64 = 0.75;

/// What a cycle starts from. With `None` it builds a partition from nothing. Otherwise it improves
/// the first partition, and the second guides its coarsening.
pub(super) type Parents<'p> = Option<[&'p [u32]; 2]>;

/// A kind of cycle with its settings. Each is described at the method of [`Cycles`] that runs it.
pub(super) enum Cycle<'c> {
    Jet { preset: Preset, multipliers: &'c mut BudgetMultipliers, pool: Pool<'c> },
    ScratchRemap { multipliers: &'c mut BudgetMultipliers },
    Anneal { max_depth: usize, heat: f64 },
    Eject { heat: f64 },
    Recombine { max_depth: usize, heat: f64 },
    Restore,
}

/// Runs the driver once. It returns `None` if it was stopped before it had an answer.
type DriverRun<'c, O> = dyn FnMut(&PartitionContext<O>, Parents, &mut Meter, &mut Random) -> Option<Vec<u32>> + 'c;

/// Runs cycles on one graph. Each returns an assignment that has been repaired to the budget, or
/// `None` if the time ran out before it had any.
#[derive(Clone, Copy)]
pub(super) struct Cycles<'a, O: Objective> {
    pub(super) context: PartitionContext<'a, O>,
    /// The [`degree_skew`] of the graph, up to [`MAX_SKEW`].
    skew: f64,
    is_large_mesh: bool,
    total_weight: f64,
}

impl<'a, O: Objective<Graph: Contract>> Cycles<'a, O> {
    pub(super) fn new(context: PartitionContext<'a, O>) -> Self {
        Self {
            context,
            skew: degree_skew(context.graph).clamp(1.0, MAX_SKEW),
            is_large_mesh: is_large_mesh(context.graph),
            total_weight: context.constraints.nodes.iter().map(|node| node.weight).sum(),
        }
    }

    /// The kinds that can only improve a partition return `None` without `parents`.
    pub(super) fn run(
        &self,
        cycle: Cycle,
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let start = parents.map(|[first, _]| first);
        match cycle {
            Cycle::Jet { preset, multipliers, pool } => self.jet(parents, preset, multipliers, pool, meter, random),
            Cycle::ScratchRemap { multipliers } => self.scratch_remap(multipliers, meter, random),
            Cycle::Anneal { max_depth, heat } => self.anneal(parents, max_depth, heat, meter, random),
            Cycle::Eject { heat } => self.eject(start?, heat, meter, random),
            Cycle::Recombine { max_depth, heat } => self.recombine(start?, max_depth, heat, meter, random),
            Cycle::Restore => Some(self.restore(start, meter, random)),
        }
    }

    /// A cycle that refines each level by Jet and localized FM, and the finest also by flows. It is
    /// quick, and the best at finding the shape of a balanced cut.
    pub(super) fn jet(
        &self,
        parents: Parents,
        preset: Preset,
        multipliers: &mut BudgetMultipliers,
        pool: Pool,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let coarsener = self.jet_coarsener(preset, parents.is_some(), random);
        let is_connected = self.context.constraints.rules.is_connected();
        let divide = if is_connected { bisect_each_component } else { recursive_bisection };
        self.with_connectivity_relaxed(parents, meter, random, &mut |context, parents, meter, random| {
            let spent_before = meter.spent();
            let mut jet =
                WithShare { refiner: preset.jet, share: if self.is_large_mesh { LARGE_MESH_JET_SHARE } else { 1.0 } };
            let mut priced: [&mut dyn Refiner<O>; 4] = [&mut Rebalance, &mut jet, &mut LocalizedFm, &mut Flows];
            // Jet's own rebalancing is enough where every node may enter every part.
            let first = usize::from(!context.constraints.rules.restrict_targets());
            let priced = &mut priced[first..if preset.runs_flows || self.is_large_mesh { 4 } else { 3 }];
            let mut refiners: [&mut dyn Refiner<O>; 2] =
                [&mut Reconnect, &mut BudgetPricing { multipliers, refiners: priced }];
            let capacities = self.initial_capacities();
            let all_parts: Vec<u32> = (0..capacities.len() as u32).collect();
            let initial = InitialPartitioner {
                partition: &|context, meter, random| {
                    let mut parts = divide(context, &all_parts, &capacities, pool, meter, random);
                    permutation::settle(context, &mut parts, meter, random);
                    parts
                },
                in_haste: &place_greedily,
                max_tries: (MAX_PARTS_OF_ALL_TRIES / all_parts.len()).clamp(1, MAX_INITIAL_TRIES),
                max_work: preset.initial_passes * context.graph.size() as f64,
                time_share: INITIAL_SHARE,
            };
            let mut driver = Multilevel::new(coarsener, &mut refiners, pool);
            driver.level_share = JET_LEVEL_SHARE;
            let parts = pool.install(|| match parents {
                Some(parents) => driver.v_cycle(context, parents, meter, random),
                None => driver.partition(context, &initial, meter, random),
            })?;
            let work = JET_RESTORATION_SHARE * (meter.spent() - spent_before);
            Some(meter.with_work(work, |meter| repaired(context, parts, None, meter, random)))
        })
    }

    /// Builds a new partition and combines it with the `old` one. Returns the best of the three.
    pub(super) fn build_and_combine(&self, old: Vec<u32>, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
        let multipliers = &mut BudgetMultipliers::opening(&self.context.constraints);
        let with_loss = |parts: Vec<u32>| {
            let state = PartitionedGraph::without_gain_cache(self.context, parts);
            ((state.violation(), -state.total()), state.into_parts())
        };
        meter.spend(6 * self.context.graph.size());
        let Some(built) = self.jet(None, THOROUGH, multipliers, Pool::SEQUENTIAL, meter, random) else { return old };
        let mut better = with_loss(built);
        let mut worse = with_loss(old);
        if worse.0 < better.0 {
            std::mem::swap(&mut better, &mut worse);
        }
        let combined = self.jet(Some([&better.1, &worse.1]), THOROUGH, multipliers, Pool::SEQUENTIAL, meter, random);
        combined.map(with_loss).filter(|combined| combined.0 <= better.0).unwrap_or(better).1
    }

    /// Partitions afresh without regard to the budget, names the parts after the start's, and then
    /// runs a Jet cycle under the budget. This is scratch-remap repartitioning (Oliker and Biswas,
    /// 1998, "PLUM: parallel load balancing for adaptive unstructured meshes").
    fn scratch_remap(
        &self,
        multipliers: &mut BudgetMultipliers,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let constraints =
            Constraints { rules: self.context.constraints.rules.without_budgets(), ..self.context.constraints };
        let unbudgeted = Self { context: PartitionContext { constraints, ..self.context }, ..*self };
        let no_prices = &mut BudgetMultipliers::opening(&constraints);
        let mut parts = unbudgeted.jet(None, THOROUGH, no_prices, Pool::SEQUENTIAL, meter, random)?;
        if constraints.rules.are_symmetric() {
            relabel(&mut parts, &constraints.homes(), constraints.part_count);
        }
        self.jet(Some([&parts; 2]), THOROUGH, multipliers, Pool::SEQUENTIAL, meter, random)
    }

    /// A cycle that anneals each level, and coarsens at most `max_depth` times. It uses all of
    /// `meter`, and is the best at trading one move for another under a tight budget.
    fn anneal(
        &self,
        parents: Parents,
        max_depth: usize,
        heat: f64,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let coarsener = self.annealing_coarsener(random);
        self.with_connectivity_relaxed(parents, meter, random, &mut |context, parents, meter, random| {
            let mut fm = BoundaryFm::after_annealing();
            let mut refiners: [&mut dyn Refiner<O>; 3] = [&mut Reconnect, &mut Annealer::new(heat), &mut fm];
            // FM moves a node only towards its neighbours, which is of no use in a maximum cut.
            let refiners = &mut refiners[..if context.objective.problem() == Problem::MaxCut { 2 } else { 3 }];
            let mut driver = Multilevel::new(coarsener, refiners, Pool::SEQUENTIAL);
            driver.max_depth = max_depth;
            driver.coarser_share = ANNEALING_COARSER_SHARE;
            let initial = InitialPartitioner {
                partition: &place_greedily,
                in_haste: &place_greedily,
                max_tries: 1,
                max_work: 0.0,
                time_share: 1.0,
            };
            let parts = meter.with_share(REFINEMENT_SHARE, |meter| match parents {
                Some(parents) => driver.v_cycle(context, parents, meter, random),
                None => driver.partition(context, &initial, meter, random),
            })?;
            Some(repaired(context, parts, driver.best_visited, meter, random))
        })
    }

    /// Anneals the finest level by ejection chains, which uses all of `meter`.
    fn eject(&self, parts: &[u32], heat: f64, meter: &mut Meter, random: &mut Random) -> Option<Vec<u32>> {
        let mut refiners: [&mut dyn Refiner<O>; 2] = [&mut Reconnect, &mut EjectionChains { heat }];
        let mut driver = Multilevel::new(self.annealing_coarsener(random), &mut refiners, Pool::SEQUENTIAL);
        driver.max_depth = 0;
        let parts = driver.v_cycle(&self.context, [parts; 2], meter, random)?;
        Some(repaired(&self.context, parts, driver.best_visited, meter, random))
    }

    /// A cycle that anneals each level by recombination, and coarsens at most `max_depth` times. It
    /// uses all of `meter`.
    fn recombine(
        &self,
        parts: &[u32],
        max_depth: usize,
        heat: f64,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Vec<u32>> {
        let mut refiners: [&mut dyn Refiner<O>; 2] = [&mut Reconnect, &mut ReCom { heat }];
        let mut driver = Multilevel::new(self.annealing_coarsener(random), &mut refiners, Pool::SEQUENTIAL);
        driver.max_depth = max_depth;
        driver.coarser_share = ANNEALING_COARSER_SHARE;
        let parts = driver.v_cycle(&self.context, [parts; 2], meter, random)?;
        Some(repaired(&self.context, parts, None, meter, random))
    }

    /// Looks for an assignment that keeps the rules, and pays little regard to its score. Without
    /// `parts` it begins at the start, from where augmenting paths spend the budget most sparingly.
    pub(super) fn restore(&self, parts: Option<&[u32]>, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
        let parts = parts.map_or_else(
            || {
                let mut homes = self.context.constraints.homes();
                place_new_nodes(&self.context, &mut homes, random.random_range(0..self.context.graph.node_count()));
                let mut state = PartitionedGraph::without_gain_cache(self.context, homes);
                augment_within_budget(&mut state, meter, random);
                state.into_parts()
            },
            <[u32]>::to_vec,
        );
        repaired(&self.context, parts, None, meter, random)
    }

    /// Runs `cycle`. Under `connected`, it often runs it twice, and the first time without that rule.
    /// Parts find better shapes when they may split on the way, and parts of a good shape need few
    /// moves to be whole again.
    fn with_connectivity_relaxed(
        &self,
        parents: Parents,
        meter: &mut Meter,
        random: &mut Random,
        cycle: &mut DriverRun<'_, O>,
    ) -> Option<Vec<u32>> {
        let constraints = self.context.constraints;
        if !constraints.rules.is_connected() || (parents.is_some() && random.random_bool(0.5)) {
            return cycle(&self.context, parents, meter, random);
        }
        let constraints = Constraints { rules: constraints.rules.without_connected(), ..constraints };
        let relaxed = PartitionContext { constraints, ..self.context };
        let parts = meter.with_share(UNCONNECTED_SHARE, |meter| cycle(&relaxed, parents, meter, random))?;
        cycle(&self.context, Some([&parts; 2]), meter, random)
            .or_else(|| Some(repaired(&self.context, parts, None, meter, random)))
    }

    fn mean_node_weight(&self) -> f64 {
        self.total_weight / self.context.graph.node_count() as f64
    }

    fn jet_coarsener(&self, preset: Preset, is_v_cycle: bool, random: &mut Random) -> Coarsener {
        let mean_part_weight = self.total_weight / self.context.constraints.part_count as f64;
        let variation = preset.weight_variation.powf(random.random_range(-1.0..1.0));
        let is_anchored = self.context.constraints.rules.anchor_nodes();
        let clusters_per_part = if is_anchored {
            FEW_CLUSTERS_PER_PART
        } else {
            let usual = if self.is_large_mesh { FEW_CLUSTERS_PER_PART } else { CLUSTERS_PER_PART };
            usual.max(MIN_CLUSTERS / self.context.constraints.part_count as f64)
        };
        let mut max_cluster_weight = variation * mean_part_weight / clusters_per_part;
        if is_v_cycle {
            let most = (SMALL_CLUSTER_NODES.end * self.mean_node_weight()).min(mean_part_weight / 2.0);
            max_cluster_weight =
                max_cluster_weight.max(most * random.random_range(SMALL_CLUSTER_NODES) / SMALL_CLUSTER_NODES.end);
        }
        let [lowest, highest] = preset.skew_exponents;
        let speedup = if self.is_large_mesh {
            LARGE_MESH_GROWTH
        } else if is_anchored {
            1.0
        } else {
            UNANCHORED_GROWTH
        };
        Coarsener {
            growth_factor: speedup * preset.growth_factor * self.skew.powf(random.random_range(lowest..=highest)),
            max_cluster_weight,
            max_budget_share: 1.0,
            passes: 3,
            passes_in_hand: if self.is_large_mesh { LARGE_MESH_PASSES_IN_HAND } else { PASSES_IN_HAND },
            min_rating_share: MIN_RATING_SHARE,
            merges_two_hop_neighbors: !self.context.constraints.rules.is_connected(),
        }
    }

    /// A cluster must stay small beside the budget and the capacities, or it could never move.
    fn annealing_coarsener(&self, random: &mut Random) -> Coarsener {
        let constraints = &self.context.constraints;
        let count = constraints.nodes.len();
        let limits = constraints.rows().into_iter().filter(|row| row.kind == RowKind::Limit && row.max > 0.0);
        let nodes_per_part = limits.map(|row| row.max / row.unit()).fold(count as f64 / 2.0, f64::min);
        let max_cluster_weight = ANNEALING_CAPACITY_SHARE * nodes_per_part * self.mean_node_weight();
        Coarsener {
            growth_factor: if count > LARGE_GRAPH_NODES { LARGE_GROWTH_FACTOR } else { random.random_range(2.0..7.0) },
            max_cluster_weight: if constraints.rules.has_limits() { max_cluster_weight } else { f64::INFINITY },
            max_budget_share: random.random_range(0.1..0.6),
            passes: 1,
            passes_in_hand: PASSES_IN_HAND,
            min_rating_share: 0.0,
            merges_two_hop_neighbors: false,
        }
    }

    /// The capacities among which recursive bisection divides the nodes' weights.
    pub(super) fn initial_capacities(&self) -> Vec<f64> {
        let Constraints { part_count, rules, .. } = self.context.constraints;
        if rules.balance.capacities().all(f64::is_infinite) {
            return vec![INITIAL_SLACK * self.total_weight / part_count as f64; part_count];
        }
        rules.balance.capacities().map(|capacity| capacity.min(self.total_weight)).collect()
    }
}

pub(super) fn is_large_mesh(graph: &impl Adjacency) -> bool {
    graph.node_count() >= LARGE_MESH_NODES && graph.hyperedges().is_none() && degree_skew(graph) < MAX_MESH_SKEW
}

/// Places all nodes greedily, from a random one on. Nodes that a rule ties to their homes stay there.
fn place_greedily<O: Objective>(context: &PartitionContext<O>, meter: &mut Meter, random: &mut Random) -> Vec<u32> {
    let count = context.graph.node_count();
    let mut parts =
        if context.constraints.rules.anchor_nodes() { context.constraints.homes() } else { vec![NEW; count] };
    place_new_nodes(context, &mut parts, random.random_range(0..count));
    meter.spend(5 * context.graph.size());
    parts
}

fn augment_within_budget<O: Objective>(state: &mut PartitionedGraph<O>, meter: &mut Meter, random: &mut Random) {
    let level = &mut RefinementContext::single_level(random);
    meter.with_share(AUGMENTING_SHARE, |meter| AugmentingPaths { enforces_budget: true }.refine(state, level, meter));
}

/// Repairs the partition with which a cycle ended. Where the greedy repair fails, the feasibility
/// refiners have the rest of `meter`. Returns the result, or the best partition that the cycle
/// passed through if that is better.
fn repaired<O: Objective>(
    context: &PartitionContext<O>,
    last: Vec<u32>,
    best_visited: Option<Vec<u32>>,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<u32> {
    let mut state = PartitionedGraph::without_gain_cache(*context, last);
    state.rebalancing_deadline = meter.end_of_grace();
    repair(&mut state);
    if state.violation() > 0.0 && meter.is_running() {
        // What the greedy repair took is charged afterwards, so that it cannot use up this allowance.
        let repair_work = state.take_work();
        augment_within_budget(&mut state, meter, random);
        ViolationSearch.refine(&mut state, &mut RefinementContext::single_level(random), meter);
        state.add_work(repair_work);
    }
    if let Some(best_visited) = best_visited {
        let standing = state.standing();
        let repaired = state.parts().to_vec();
        state.assign(&best_visited);
        if state.standing().rank(&standing).is_le() {
            state.assign(&repaired);
        }
    }
    state.charge(meter);
    state.into_parts()
}
