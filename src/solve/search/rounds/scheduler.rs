//! Chooses the kind of each round of search.
//!
//! The objective and the rules decide only which kinds make sense. Among those, each gets a share
//! of the work that grows with what it has recently gained per unit of work, as in adaptive large
//! neighbourhood search (Ropke and Pisinger, 2006, "An adaptive large neighborhood search heuristic
//! for the pickup and delivery problem with time windows").

use crate::{
    graph::Hyperedges,
    problem::{Model, Problem, Standing},
    solve::{
        quadratic::Quadratic,
        search::{core_gathering::degree_skew, cycles::is_large_mesh, permutation},
    },
};

/// The share of the work that follows the recent gains. The rest follows the kinds' fixed weights.
/// Chosen by judgement.
const ADAPTIVE_SHARE: f64 = 0.6;

/// A round's gain and work are forgotten over about this share of the work done so far.
const MEMORY_SHARE: f64 = 0.5;

// A round begins only if this many passes over the graph are left. They were measured on the graphs
// of the `leaders` benchmark.

/// Any round needs this many to set itself up.
pub(in crate::solve) const MIN_PASSES: f64 = 20.0;

/// A thorough partition from nothing, and its combination with the best one, need this many.
pub(super) const PASSES_TO_PARTITION: f64 = 800.0;

/// A quick cycle from a gathered core, and the rounds that refine its answer, need this many.
const PASSES_TO_GATHER: f64 = 500.0;

/// A V-cycle of Jet needs this many, unless it is the first round and can be a quick one.
const PASSES_FOR_V_CYCLE: f64 = 120.0;

/// If less than this share of the nodes can move, annealing comes before the first V-cycle of Jet,
/// unless there are more passes left than the second constant. On a large mesh the V-cycle comes first all the same,
/// because its work goes to the borders, and that of annealing to all nodes.
const SMALL_BUDGET_SHARE: f64 = 0.1;
const PASSES_UNDER_SMALL_BUDGET: f64 = 1500.0;

/// If this share of the nodes can move, a partition from nothing may be within the budget. Chosen by
/// judgement.
const LARGE_BUDGET_SHARE: f64 = 0.3;

/// A graph has a core if its degrees are this skewed. Meshes have about 1, and social networks 3 or more.
const MIN_SKEW_FOR_A_CORE: f64 = 2.5;

/// A hypergraph counts as dense if its hyperedges have this many pins on average, and the mean node is in the second
/// number of them. The retail data has 26 and 130, and the circuits, where Jet does best, have about 4 and 4.
const DENSE_HYPEREDGE_SIZE: usize = 4;
const DENSE_HYPEREDGES_PER_NODE: usize = 25;

/// Recombination gets most of the work if the mean part and the graph have no more nodes than these.
/// Chosen by judgement.
const SMALL_PART_NODES: usize = 300;
const SMALL_GRAPH_NODES: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Round {
    /// A Jet cycle from nothing, of the whole graph or of some districts.
    Partition,
    /// A Jet cycle from the present answer.
    VCycle,
    /// An annealing cycle from the present answer.
    Anneal,
    /// An annealing cycle from nothing.
    AnnealAfresh,
    /// The annealer for two parts.
    TwoWay,
    EjectionChains,
    /// A Jet cycle from nothing that ignores the budget, and then one that keeps it.
    ScratchRemap,
    /// A Jet cycle from the start with its hubs gathered in one part.
    GatherCore,
    /// A search for any answer that keeps the rules.
    Restore,
    /// Annealing by recombination of connected parts.
    ReCom,
    /// A search for better places for the contents of the parts, under distances.
    Permute,
}

impl Round {
    const ALL: [Self; 11] = [
        Self::Partition,
        Self::VCycle,
        Self::GatherCore,
        Self::ScratchRemap,
        Self::Restore,
        Self::TwoWay,
        Self::ReCom,
        Self::AnnealAfresh,
        Self::Anneal,
        Self::EjectionChains,
        Self::Permute,
    ];

    /// The fixed weight of this kind of round, which is 0 where it makes no sense. The weights of the
    /// V-cycle were measured on the drifted partitions, and the others were chosen by judgement.
    fn weight(self, model: &Model, is_feasible: bool) -> f64 {
        let has_two_way = has_two_way(model);
        let is_hard_to_place = model.rules.has_placement_rules() || !is_feasible;
        let (applies, weight) = match self {
            Self::Partition | Self::VCycle if is_dense_hypergraph(model) => (false, 0.0),
            Self::Partition => (can_partition_afresh(model), 4.0),
            Self::VCycle => (model.problem == Problem::MinCut, if can_partition_afresh(model) { 0.5 } else { 2.0 }),
            Self::Anneal => (!has_two_way || is_attractive(model), 1.0),
            Self::AnnealAfresh => {
                (starts_from_nothing(model) && (is_hard_to_place || !can_partition_afresh(model)), 1.0)
            }
            Self::TwoWay => (has_two_way, 1.0),
            Self::EjectionChains if is_small_packing(model) => (true, 2.0),
            Self::EjectionChains => (is_hard_to_place, 0.5),
            Self::GatherCore => (can_gather_core(model), 0.2),
            Self::ScratchRemap => (can_remap(model), 0.5),
            Self::Restore => (!is_feasible, 3.0),
            Self::ReCom => (model.rules.is_connected(), if has_small_parts(model) { 8.0 } else { 0.5 }),
            Self::Permute => (
                permutation::applies_to(model.distances, &model.constraints()),
                if model.nodes.len() <= model.part_count { 100.0 } else { 0.05 },
            ),
        };
        if applies { weight } else { 0.0 }
    }
}

/// Whether the hypergraph is so dense that few single moves change the score, and few pairs of nodes are worth
/// merging. Annealing the graph as it is then does far better than any cycle of Jet.
pub(super) fn is_dense_hypergraph(model: &Model) -> bool {
    let is_large = |all: &Hyperedges| all.pin_count() >= DENSE_HYPEREDGE_SIZE * (all.len() + model.graph.edge_count());
    model
        .graph
        .hyperedges()
        .is_some_and(|all| is_large(all) && all.pin_count() >= DENSE_HYPEREDGES_PER_NODE * model.nodes.len())
}

/// Whether the annealer for two parts can take the job.
pub(super) fn has_two_way(model: &Model) -> bool {
    Quadratic::can_express(model) && !model.rules.has_placement_rules()
}

/// Whether nodes do best in their neighbours' part, so that clusters are worth moving as one.
pub(super) fn is_attractive(model: &Model) -> bool {
    matches!(model.problem, Problem::MinCut | Problem::MaxUncut | Problem::MaxAgree)
}

/// Whether the job is a balanced cut whose start, if it has one, is of no importance.
pub(in crate::solve) fn can_partition_afresh(model: &Model) -> bool {
    model.problem == Problem::MinCut && model.rules.has_capacities() && !model.rules.anchor_nodes()
}

/// Whether the job is a balanced cut in which only a budget ties the nodes to the start.
fn is_budgeted_cut(model: &Model) -> bool {
    let unbudgeted = Model { rules: model.rules.without_budgets(), ..*model };
    model.rules.anchor_nodes() && can_partition_afresh(&unbudgeted)
}

/// Whether the budget might cover a partition that ignores the start.
fn can_remap(model: &Model) -> bool {
    is_budgeted_cut(model) && budget_share(model) >= LARGE_BUDGET_SHARE
}

/// Whether the graph has hubs, and the budget might cover moving them all.
fn can_gather_core(model: &Model) -> bool {
    is_budgeted_cut(model)
        && budget_share(model) >= SMALL_BUDGET_SHARE
        && !model.has_new_nodes()
        && degree_skew(model.graph) >= MIN_SKEW_FOR_A_CORE
}

/// Whether nodes of unequal weights must be packed into small parts, so that few single moves fit.
pub(super) fn is_small_packing(model: &Model) -> bool {
    let has_unequal_weights = || model.nodes.iter().any(|node| node.weight != model.nodes[0].weight);
    model.rules.has_limits() && has_small_parts(model) && has_unequal_weights()
}

fn has_small_parts(model: &Model) -> bool {
    model.nodes.len() <= SMALL_PART_NODES * model.part_count && model.nodes.len() <= SMALL_GRAPH_NODES
}

/// Whether the start, if there is one, may as well be forgotten, and the parts be built up from
/// small clusters.
pub(super) fn starts_from_nothing(model: &Model) -> bool {
    let keeps_parts_distinct =
        model.rules.has_limits() || model.rules.groups.table().is_some() || model.problem == Problem::MaxAgree;
    is_attractive(model) && keeps_parts_distinct && model.rules.budget.is_unlimited()
}

/// What one kind of round has recently cost and gained. Older rounds count less.
#[derive(Clone, Copy, Default)]
struct Record {
    work: f64,
    gain: f64,
}

#[derive(Clone)]
pub(super) struct Scheduler {
    /// The fixed weight of each kind of round, first while the answer breaks a rule and then once it does not.
    weights: [[f64; Round::ALL.len()]; 2],
    anneals_first: bool,
    records: [Record; Round::ALL.len()],
    total_work: f64,
    rounds: usize,
}

impl Scheduler {
    pub(super) fn new(model: &Model) -> Self {
        Self {
            weights: [false, true].map(|is_feasible| Round::ALL.map(|round| round.weight(model, is_feasible))),
            anneals_first: budget_share(model) < SMALL_BUDGET_SHARE && !is_large_mesh(model.graph),
            records: Default::default(),
            total_work: 0.0,
            rounds: 0,
        }
    }

    /// The number of rounds so far.
    pub(super) fn rounds(&self) -> usize {
        self.rounds
    }

    pub(super) fn has_run(&self, round: Round) -> bool {
        self.records[round as usize].work > 0.0
    }

    /// The kind of round that is furthest behind its share of the work, among those that fit in
    /// `passes_left` passes over the graph.
    pub(super) fn choose(&self, is_feasible: bool, passes_left: f64) -> Option<Round> {
        let fits = |round: Round| passes_left > self.passes_needed(round, is_feasible);
        let weights = &self.weights[usize::from(is_feasible)];
        let weighed: [_; Round::ALL.len()] =
            std::array::from_fn(|index| (Round::ALL[index], weights[index], self.records[Round::ALL[index] as usize]));
        let open = || weighed.iter().filter(|&&(round, weight, _)| weight > 0.0 && fits(round));
        let rate = |record: &Record| if record.gain > 0.0 { record.gain / record.work } else { 0.0 };
        let total_weight: f64 = open().map(|(_, weight, _)| weight).sum();
        let total_rate: f64 = open().map(|(_, weight, record)| weight * rate(record)).sum();
        let lead = |(_, weight, record): &(Round, f64, Record)| {
            let earned = if total_rate > 0.0 { weight * rate(record) / total_rate } else { 0.0 };
            record.work / ((1.0 - ADAPTIVE_SHARE) * weight / total_weight + ADAPTIVE_SHARE * earned)
        };
        open().min_by(|a, b| lead(a).total_cmp(&lead(b))).map(|&(round, ..)| round)
    }

    fn passes_needed(&self, round: Round, is_feasible: bool) -> f64 {
        match round {
            Round::Partition if self.rounds == 0 => 0.0,
            Round::Partition | Round::ScratchRemap => PASSES_TO_PARTITION,
            Round::GatherCore => PASSES_TO_GATHER,
            Round::VCycle if is_feasible && self.anneals_first => PASSES_UNDER_SMALL_BUDGET,
            Round::VCycle if self.rounds > 0 => PASSES_FOR_V_CYCLE,
            _ => MIN_PASSES,
        }
    }

    /// Takes note that a round took `work`, and led from one standing to another.
    pub(super) fn record(&mut self, round: Round, work: f64, before: Standing, after: Standing) {
        self.total_work += work;
        let kept = (-work / (MEMORY_SHARE * self.total_work).max(1.0)).exp();
        // Gains in the score and in the violation cannot be compared with each other.
        let has_become_feasible = after.is_feasible() && !before.is_feasible();
        for record in &mut self.records {
            record.work *= kept;
            record.gain *= if has_become_feasible { 0.0 } else { kept };
        }
        let gain = if before.is_feasible() { after.score - before.score } else { before.violation - after.violation };
        let record = &mut self.records[round as usize];
        record.work += work.max(1.0);
        // The first round has the easy gains, whatever its kind.
        if self.rounds > 0 && !has_become_feasible {
            record.gain += gain.max(0.0);
        }
        self.rounds += 1;
    }
}

/// About what share of the nodes the total budget lets move.
pub(super) fn budget_share(model: &Model) -> f64 {
    let budget = model.rules.budget;
    let by_moves = budget.moves.map_or(1.0, |moves| moves as f64 / model.nodes.len() as f64);
    let by_cost = budget.cost.map_or(1.0, |cost| cost / model.nodes.iter().map(|node| node.cost).sum::<f64>());
    by_moves.min(by_cost)
}
