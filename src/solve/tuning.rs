//! The numbers that steer `auto`, `exact` and the search. None of them affects whether a bound is valid.
//!
//! "Measured" means chosen by comparing values on the benchmarks' graphs. "Chosen" means a judgement that was not tuned.
//! Work is in the meter's unit, and a pass is as much work as the graph has nodes and arcs.

pub(super) struct Tuning {
    pub(super) effort: Effort,
    pub(super) stages: Stages,
    pub(super) rounds: Rounds,
    pub(super) annealing: Annealing,
    pub(super) exchange: Exchange,
    pub(super) partition: Partition,
}

/// The work that each thread spends on searching when there is no time limit.
pub(super) struct Effort {
    /// On a small graph. Measured: more passes found no better answers.
    pub(super) most_passes: f64,
    /// Chosen, so that a job of medium size takes a tenth of a second or two.
    pub(super) base_work: f64,
    /// Added to the base, to mend a start. Chosen, to allow a round or two on any graph.
    pub(super) passes_to_mend: f64,
    /// The same, to build a partition from nothing, which takes several levels.
    pub(super) passes_to_build: f64,
    /// The same for a balanced cut, of which the partitioner's first pass takes about 200.
    pub(super) passes_to_partition: f64,
}

/// How `auto` and `exact` divide their time. Shares are of what is left, efforts are multiples of [`Effort`]. All chosen.
pub(super) struct Stages {
    /// Greedy takes far less, unless the time limit is tiny for the graph.
    pub(super) greedy_share: f64,
    /// For the first attempt at a proof.
    pub(super) opening_share: f64,
    /// The same for dense subgraphs, where the flow's cuts are also the best answers.
    pub(super) dense_opening_share: f64,
    /// What a set problem's flows may take in the opening, beside one effort.
    pub(super) set_flow_passes: f64,
    /// For the starts from peeling and Frank–Wolfe, which are skipped unless they get so many passes.
    pub(super) dense_start_effort: f64,
    pub(super) dense_start_passes: f64,
    /// For the search that gives the opening an answer to prove, which is skipped unless an effort is so many passes.
    pub(super) short_search_effort: f64,
    pub(super) short_search_passes: f64,
    pub(super) opening_bound_effort: f64,
    /// No larger balanced cut is proved that soon, so all threads begin at once. Chosen.
    pub(super) most_opening_size: f64,
    /// For the bounds on all of three or more threads, from this size of graph on.
    pub(super) shared_bound_share: f64,
    pub(super) shared_bound_size: f64,
    /// For the bounds on the first thread, while others search.
    pub(super) bound_share: f64,
    /// The same when the job has one thread.
    pub(super) lone_bound_share: f64,
    /// For the bounds without a time limit, with several threads and with one.
    pub(super) bound_effort: f64,
    pub(super) lone_bound_effort: f64,
    /// For the search that follows them, from the answers that they suggested.
    pub(super) least_search_effort: f64,
    /// For branching on all threads, once a proof looks within reach.
    pub(super) proof_share: f64,
    /// The same without a time limit: some tens of milliseconds.
    pub(super) proof_work: f64,
    /// A proof is given up when it would take this many times the work that is left.
    pub(super) proof_patience: f64,
    /// Up to this many nodes the search is soon done, so a proof is always tried, and under a time limit never given up.
    pub(super) tiny_nodes: usize,
    /// For the search and the bounds of such a job, before the proof.
    pub(super) tiny_effort: f64,
    /// For the search with which `exact` begins.
    pub(super) exact_search_share: f64,
    /// For `exact` without a time limit: some seconds.
    pub(super) exact_work: f64,
}

/// The rounds of the search. Measured, unless they say otherwise.
pub(super) struct Rounds {
    /// A round needs this many passes to set itself up.
    pub(super) least_passes: f64,
    /// Under a time limit, a thread takes up the best answer of all after so many rounds.
    pub(super) sharing_interval: usize,
    /// Many short rounds escape more traps than a few long ones. They grow from the first length to the longest.
    pub(super) first_sweeps: f64,
    pub(super) added_sweeps: f64,
    pub(super) most_sweeps: f64,
    /// Each such round starts between this heat and 1.
    pub(super) least_heat: f64,
    /// Before one long anneal comes a short one, so that a cancel has something to keep.
    pub(super) trial_sweeps: f64,
    /// With two parts, one round in so many moves groups. The others use the quicker flip annealer.
    pub(super) group_interval: usize,
    /// A round coarsens fewer times than this, and not at all unless it has so many passes.
    pub(super) depth: usize,
    pub(super) passes_to_coarsen: f64,
    /// For the round from a relaxation's rounded solution. Chosen.
    pub(super) polishing_heat: f64,
    pub(super) polishing_sweeps: f64,
}

/// Temperatures, in units of an edge's pull. All measured.
pub(super) struct Annealing {
    /// Times the root mean square of the local fields, near half of which a spin glass orders.
    pub(super) melting: f64,
    /// Nodes that attract each other stay ordered at so many times that.
    pub(super) attractive_melting: f64,
    /// Times the lower quartile of the weights.
    pub(super) freezing: f64,
    /// The last temperature is at least this share of the first.
    pub(super) least_freezing: f64,
    /// Under a budget the first and last temperatures, and the one that sets a limit's stiffness, are at least so many
    /// times the price of a move. Set, as are the next two, on the container cluster and the email network.
    pub(super) melting_by_price: f64,
    pub(super) freezing_by_price: f64,
    pub(super) stiffness_by_price: f64,
    /// From this share of a round on, each sweep that a limit stays broken stiffens it by this factor.
    pub(super) urgency_from: f64,
    pub(super) urgency_growth: f64,
}

/// The search by ejection chains. Chosen, and checked on the container cluster and on small tight packings.
pub(super) struct Exchange {
    /// A chain ejects at most so many nodes, each the best of a sample.
    pub(super) most_ejections: usize,
    pub(super) sample: usize,
    /// While rules are broken, a chain may add about this violation at first, and the score has this much say.
    pub(super) violation_temperature: f64,
    pub(super) lean: f64,
    /// Chains begin with nodes within so many temperatures of gaining. The list lasts so many times what it costs.
    pub(super) focus_reach: f64,
    pub(super) focus_lifetime: usize,
    /// How fast the share of these rounds follows their success and returns to the usual, and the least for either kind.
    pub(super) learning_rate: f64,
    pub(super) forgetting_rate: f64,
    pub(super) usual_share: f64,
    pub(super) least_share: f64,
}

/// The multilevel partitioner. Set on the Facebook pages, delaunay_n15, PGP, astro-ph and DBLP.
pub(super) struct Partition {
    /// For a first pass with little time, and for all others.
    pub(super) quick: Pace,
    pub(super) thorough: Pace,
    /// No cluster outweighs a part divided by this.
    pub(super) clusters_a_part: f64,
    /// In a cycle from parents it may still have up to so many mean nodes, or a random share of that from this one on.
    pub(super) few_nodes: f64,
    pub(super) least_share_of_few: f64,
    /// Of the time that is left, what the first partitions may take, and then each coarse level.
    pub(super) initial_share: f64,
    pub(super) level_share: f64,
    pub(super) most_initial_tries: usize,
    /// From so many parts on, later builds redo districts, whose numbers of parts are in this range.
    pub(super) parts_for_districts: usize,
    pub(super) district_sizes: [usize; 2],
    /// A bisection coarsens to about so many nodes, grows so many regions, and may be uneven by at least this share.
    pub(super) clusters_a_bisection: f64,
    pub(super) bisection_tries: usize,
    pub(super) least_bisection_slack: f64,
    pub(super) fm_passes: usize,
    /// The iterations without progress that end Jet.
    pub(super) jet_patience: usize,
    /// The local searches of a level cost at most so many passes. Each ends after so many moves without a new best.
    pub(super) local_fm_passes: f64,
    pub(super) local_fm_patience: usize,
    /// The flows of a level cost at most so many passes. They are for pairs of parts that share so many typical edges.
    pub(super) flow_passes: f64,
    pub(super) least_flow_border: f32,
    /// A flow's region reaches so many edges deep, and holds at most this share of a part.
    pub(super) flow_depth: usize,
    pub(super) flow_share: f64,
    /// From this size of graph on, all threads share the first cycle. Chosen: a cycle then takes most of a second.
    pub(super) shared_size: usize,
    /// A later build, and a combination, begin only with so many passes left. So many rounds of annealing follow each pair.
    pub(super) passes_to_build: f64,
    pub(super) passes_to_combine: f64,
    pub(super) annealing_rounds: usize,
    /// The first cycle from a start needs only so many.
    pub(super) passes_to_begin: f64,
    /// A new partition within this factor of the best cut is improved for its own sake. Chosen.
    pub(super) near_miss: f64,
    /// When fewer than this share of the nodes may move, annealing comes first unless so many passes are left. Chosen.
    pub(super) small_budget_share: f64,
    pub(super) passes_under_small_budget: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// From one level to the next, a cluster grows to at most so many mean nodes.
    pub(super) growth: f64,
    /// Hubs must gather their neighbours in one step, so that is multiplied by the degrees' skew to a power in this range.
    pub(super) skew_powers: [f64; 2],
    /// The heaviest cluster varies from cycle to cycle by up to this factor either way.
    pub(super) variety: f64,
    /// First partitions are tried until they have cost so many passes over the finest level.
    pub(super) initial_passes: f64,
    /// For each run of Jet, the share of its hold that a node may offer to lose.
    pub(super) coarse_daring: &'static [f32],
    pub(super) finest_daring: &'static [f32],
    pub(super) runs_flows: bool,
}

pub(super) const TUNING: Tuning = Tuning {
    effort: Effort {
        most_passes: 8000.0,
        base_work: 1e8,
        passes_to_mend: 20.0,
        passes_to_build: 150.0,
        passes_to_partition: 250.0,
    },
    stages: Stages {
        greedy_share: 0.5,
        opening_share: 0.4,
        dense_opening_share: 0.9,
        set_flow_passes: 300.0,
        dense_start_effort: 0.1,
        dense_start_passes: 100.0,
        short_search_effort: 0.05,
        short_search_passes: 1000.0,
        opening_bound_effort: 0.25,
        most_opening_size: 2e4,
        shared_bound_share: 0.2,
        shared_bound_size: 1e5,
        bound_share: 0.85,
        lone_bound_share: 0.3,
        bound_effort: 0.8,
        lone_bound_effort: 0.45,
        least_search_effort: 0.2,
        proof_share: 0.9,
        proof_work: 5e7,
        proof_patience: 8.0,
        tiny_nodes: 64,
        tiny_effort: 4.0,
        exact_search_share: 0.2,
        exact_work: 3e9,
    },
    rounds: Rounds {
        least_passes: 20.0,
        sharing_interval: 8,
        first_sweeps: 30.0,
        added_sweeps: 5.0,
        most_sweeps: 4000.0,
        least_heat: 0.1,
        trial_sweeps: 1000.0,
        group_interval: 3,
        depth: 7,
        passes_to_coarsen: 100.0,
        polishing_heat: 0.5,
        polishing_sweeps: 300.0,
    },
    annealing: Annealing {
        melting: 0.42,
        attractive_melting: 1.5,
        freezing: 0.15,
        least_freezing: 1e-4,
        melting_by_price: 3.0,
        freezing_by_price: 0.02,
        stiffness_by_price: 1.2,
        urgency_from: 0.45,
        urgency_growth: 1.05,
    },
    exchange: Exchange {
        most_ejections: 3,
        sample: 12,
        violation_temperature: 0.1,
        lean: 0.5,
        focus_reach: 3.0,
        focus_lifetime: 4,
        learning_rate: 0.2,
        forgetting_rate: 0.05,
        usual_share: 0.15,
        least_share: 0.1,
    },
    partition: Partition {
        quick: Pace {
            growth: 8.0,
            skew_powers: [0.5, 0.5],
            variety: 1.0,
            initial_passes: 30.0,
            coarse_daring: &[0.75],
            finest_daring: &[0.375],
            runs_flows: false,
        },
        thorough: Pace {
            growth: 3.0,
            skew_powers: [0.6, 2.0],
            variety: 2.5,
            initial_passes: 120.0,
            coarse_daring: &[0.75, 0.375],
            finest_daring: &[0.75, 0.375, 0.0],
            runs_flows: true,
        },
        clusters_a_part: 40.0,
        few_nodes: 8.0,
        least_share_of_few: 0.3,
        initial_share: 0.5,
        level_share: 0.4,
        most_initial_tries: 12,
        parts_for_districts: 16,
        district_sizes: [3, 8],
        clusters_a_bisection: 30.0,
        bisection_tries: 6,
        least_bisection_slack: 0.04,
        fm_passes: 4,
        jet_patience: 6,
        local_fm_passes: 30.0,
        local_fm_patience: 25,
        flow_passes: 30.0,
        least_flow_border: 10.0,
        flow_depth: 4,
        flow_share: 0.3,
        shared_size: 1_000_000,
        passes_to_build: 800.0,
        passes_to_combine: 120.0,
        annealing_rounds: 1,
        passes_to_begin: 20.0,
        near_miss: 1.05,
        small_budget_share: 0.1,
        passes_under_small_budget: 1500.0,
    },
};
