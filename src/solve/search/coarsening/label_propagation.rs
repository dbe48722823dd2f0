//! Coarsening by size-constrained label propagation (Meyerhenke, Sanders and Schulz, 2014,
//! "Partitioning complex networks via size-constrained clustering").

use std::{ops::Range, time::Instant};

use rand::{RngExt, seq::SliceRandom};

use super::{
    contract::Contract,
    level::Level,
    rating_map::RatingMap,
    relaxed::{RelaxedF64, RelaxedU32},
};
use crate::{
    graph::Adjacency,
    problem::{Constraints, pieces},
    solve::{
        run::{Meter, Random},
        search::{objective::Objective, pool::Pool, state::PartitionContext},
    },
};

/// The [`Coarsener::min_rating_share`] of the Jet cycles. On a generated social graph of a million nodes
/// it lowers the cut by 2%. Shares from 0.2 to 0.9 did equally well on the ISPD98 circuits.
pub(in crate::solve::search) const MIN_RATING_SHARE: f64 = 0.4;

/// Coarsening stops when a level would keep more than this share of the nodes of the one before.
const MAX_KEPT_SHARE: f64 = 0.92;

/// Label propagation stops after a pass in which fewer than this share of the nodes changed.
const CONVERGED_SHARE: f64 = 0.02;

/// The usual [`Coarsener::passes_in_hand`]. The rest of a quick cycle takes about as long as this many passes.
pub(in crate::solve::search) const PASSES_IN_HAND: u32 = 10;

/// Nodes are visited in random order within windows of this size, which is kind to the cache.
const WINDOW_SIZE: usize = 512;

/// Several threads share a longer run of nodes. Where the result must be repeatable, they visit it in this many
/// interleaved sub-rounds, and the nodes of one sub-round choose their clusters without seeing each other's choices.
const SHARED_RUN_LENGTH: usize = 1 << 16;
const SUB_ROUNDS: usize = 8;

/// The settings that decide how quickly a hierarchy shrinks, and how far.
#[derive(Clone, Copy)]
pub(in crate::solve::search) struct Coarsener {
    /// A cluster may weigh at most this many times the mean node of the level that it is made from.
    pub(in crate::solve::search) growth_factor: f64,
    /// No cluster on any level may weigh more than this.
    pub(in crate::solve::search) max_cluster_weight: f64,
    /// No cluster may need more than this share of the budget to move.
    pub(in crate::solve::search) max_budget_share: f64,
    pub(in crate::solve::search) passes: usize,
    /// Under a time limit, a further pass is made only if this many would fit.
    pub(in crate::solve::search) passes_in_hand: u32,
    /// A node whose favourite cluster is full joins another only if that has at least this share of the favourite's
    /// rating. With a share of 0, a single stray edge can tie it to a cluster that lies far away.
    pub(in crate::solve::search) min_rating_share: f64,
    /// Whether nodes that are left alone may be merged because they have a neighbour in common.
    pub(in crate::solve::search) merges_two_hop_neighbors: bool,
}

impl Coarsener {
    /// Returns the next coarser level, and for each node its cluster on that level.
    ///
    /// A cluster holds only nodes that the rules allow to be merged and, if there are `parents`,
    /// that share a part in both of them. Returns `None` if the level would hardly be smaller.
    pub(in crate::solve::search) fn coarsen<O: Objective<Graph: Contract>>(
        &self,
        finer: &PartitionContext<O>,
        parents: Option<[&[u32]; 2]>,
        pool: Pool,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<(Level<O::Graph>, Vec<u32>)> {
        let PartitionContext { graph, constraints, .. } = *finer;
        let count = graph.node_count();
        let mean_weight = constraints.nodes.iter().map(|node| node.weight).sum::<f64>() / count as f64;
        if count < 4 || 1.5 * mean_weight >= self.max_cluster_weight || meter.is_out_of_time() {
            return None;
        }
        let max_size = self.max_cluster_weight.min(self.growth_factor * mean_weight);
        let sizes = self.node_sizes(&constraints, max_size);
        let clustering = Clustering {
            graph,
            constraints,
            parents,
            max_size,
            min_rating_share: self.min_rating_share,
            labels: (0..count as u32).map(RelaxedU32::new).collect(),
            cluster_sizes: sizes.iter().copied().map(RelaxedF64::new).collect(),
            favourites: (0..count).map(|_| RelaxedU32::new(count as u32)).collect(),
            sizes,
        };
        clustering.propagate(self, pool, meter, random)?;
        if constraints.rules.is_connected() {
            clustering.split_disconnected_clusters();
        } else if self.merges_two_hop_neighbors {
            clustering.merge_two_hop_neighbors();
        }
        let (clusters, cluster_count) = renumber(&clustering.into_labels());
        if cluster_count as f64 >= MAX_KEPT_SHARE * count as f64 {
            return None;
        }
        Some((Level::contracted(finer, &clusters, cluster_count, pool, meter)?, clusters))
    }

    /// A node's size is its weight, or its use of the budget scaled to the same limit if that is
    /// larger. One limit on a cluster's size then keeps both quantities within theirs.
    fn node_sizes(&self, constraints: &Constraints, max_size: f64) -> Vec<f64> {
        let budget = constraints.rules.budget;
        let scale =
            |limit: Option<f64>| limit.map_or(0.0, |limit| max_size / (self.max_budget_share * limit).max(1e-100));
        let per_move = scale(budget.moves.map(|moves| moves as f64)).min(max_size / 2.0);
        let per_cost = scale(budget.cost);
        let nodes = constraints.nodes.iter();
        nodes.map(|node| node.weight.max(per_move * f64::from(node.moves)).max(per_cost * node.cost)).collect()
    }
}

/// Numbers the labels from 0 in the order of their first use, and returns how many there are.
pub(in crate::solve::search) fn renumber(labels: &[u32]) -> (Vec<u32>, usize) {
    let mut numbers = vec![u32::MAX; labels.len()];
    let mut count = 0;
    let number = |&label: &u32| {
        let number = &mut numbers[label as usize];
        if *number == u32::MAX {
            *number = count;
            count += 1;
        }
        *number
    };
    (labels.iter().map(number).collect(), count as usize)
}

/// Nodes with few edges choose first, so that they are not left over once the hubs' clusters are full.
fn visiting_order(graph: &impl Adjacency, random: &mut Random) -> Vec<u32> {
    let mut buckets = vec![Vec::new(); 33];
    for node in 0..graph.node_count() {
        buckets[(graph.rated_degree(node) / 2).checked_ilog2().unwrap_or(0) as usize].push(node as u32);
    }
    for window in buckets.iter_mut().flat_map(|bucket| bucket.chunks_mut(WINDOW_SIZE)) {
        window.shuffle(random);
    }
    buckets.concat()
}

struct Clustering<'a, G> {
    graph: &'a G,
    constraints: Constraints<'a>,
    parents: Option<[&'a [u32]; 2]>,
    sizes: Vec<f64>,
    max_size: f64,
    min_rating_share: f64,
    /// A cluster's label is the index of a node, its leader, that all its members may be merged with.
    labels: Vec<RelaxedU32>,
    /// If threads race, a size may miss an update. The limit on it is only a heuristic, so that does no harm.
    cluster_sizes: Vec<RelaxedF64>,
    /// For each node, the cluster that attracts it most, even if that has no room. A node that no
    /// cluster attracts has the number of nodes here.
    favourites: Vec<RelaxedU32>,
}

/// The cluster that a node has chosen to join.
struct Choice {
    node: usize,
    label: u32,
    favourite: u32,
}

impl<G: Adjacency> Clustering<'_, G> {
    /// Returns `None` if the time runs out.
    fn propagate(&self, settings: &Coarsener, pool: Pool, meter: &mut Meter, random: &mut Random) -> Option<()> {
        let order = visiting_order(self.graph, random);
        let mut scratch = pool.scratch_per_thread(RatingMap::default());
        // A job with a time limit is not repeatable anyway, so its threads need not wait for each other.
        let may_race = meter.has_deadline();
        for _ in 0..settings.passes {
            let began = Instant::now();
            let mut changes = 0;
            for run in order.chunks(if scratch.len() > 1 { SHARED_RUN_LENGTH } else { WINDOW_SIZE }) {
                changes += match &mut scratch[..] {
                    [ratings] => self.visit_in_turn(run, ratings, random.random()),
                    scratch if may_race => self.visit_at_once(run, scratch, pool, random.random()),
                    scratch => self.visit_in_sub_rounds(run, scratch, pool, random.random()),
                };
                let work = run.iter().map(|&node| 25 + 5 * self.graph.rated_degree(node as usize)).sum();
                if !meter.spend(work) && meter.is_out_of_time() {
                    return None;
                }
            }
            let has_converged = (changes as f64) < CONVERGED_SHARE * order.len() as f64;
            if has_converged || !meter.is_running() || !meter.has_time_for(settings.passes_in_hand * began.elapsed()) {
                break;
            }
        }
        debug_assert!((may_race && scratch.len() > 1) || self.has_consistent_sizes());
        Some(())
    }

    /// Returns how many of `nodes` changed their cluster.
    fn visit_in_turn(&self, nodes: &[u32], ratings: &mut RatingMap, salt: u32) -> usize {
        nodes.iter().filter(|&&node| self.follow(self.choose(node as usize, ratings, salt))).count()
    }

    /// Each thread visits its windows in turn, and sees the choices of the others as they are made. Returns how many
    /// of `nodes` changed their cluster.
    fn visit_at_once(&self, nodes: &[u32], scratch: &mut [RatingMap], pool: Pool, salt: u32) -> usize {
        let visit = |ratings: &mut RatingMap, block: Range<usize>| self.visit_in_turn(&nodes[block], ratings, salt);
        pool.map_blocks(scratch, 0..nodes.len(), &visit).into_iter().sum()
    }

    /// Returns how many of `nodes` changed their cluster.
    fn visit_in_sub_rounds(&self, nodes: &[u32], scratch: &mut [RatingMap], pool: Pool, salt: u32) -> usize {
        let mut changes = 0;
        for sub_round in 0..SUB_ROUNDS.min(nodes.len()) {
            let choose = |ratings: &mut RatingMap, block: Range<usize>| -> Vec<Choice> {
                block.map(|index| self.choose(nodes[sub_round + SUB_ROUNDS * index] as usize, ratings, salt)).collect()
            };
            let choices = pool.map_blocks(scratch, 0..(nodes.len() - sub_round).div_ceil(SUB_ROUNDS), &choose);
            for choice in choices.into_iter().flatten() {
                // Other nodes may since have filled the cluster, or all left it.
                let is_abandoned =
                    self.cluster_sizes[choice.label as usize].get() <= 0.0 && self.sizes[choice.node] > 0.0;
                let is_open = !is_abandoned && self.has_room(choice.label, choice.node);
                let label = if is_open { choice.label } else { self.labels[choice.node].get() };
                changes += usize::from(self.follow(Choice { label, ..choice }));
            }
        }
        changes
    }

    #[inline(always)]
    fn choose(&self, node: usize, ratings: &mut RatingMap, salt: u32) -> Choice {
        let own = self.labels[node].get();
        let salt = (salt ^ node as u32).wrapping_mul(0x85eb_ca6b);
        ratings.prepare(self.graph.max_rated_neighbors(node).min(self.labels.len()));
        ratings
            .add_all(self.graph.rated_neighbors(node).map(|(neighbor, weight)| (self.labels[neighbor].get(), weight)));
        let mut choice = Choice { node, label: own, favourite: self.favourites[node].get() };
        let mut best_rating = ratings.sum(own).max(0.0);
        let mut favourite_rating = 0.0;
        ratings.drain(|label, rating| {
            // A hash of the node and the label breaks ties at random.
            let hash = (label ^ salt).wrapping_mul(0x9e37_79b1) >> 24;
            let rating = rating * (0.999 + 1e-5 * f64::from(hash));
            if rating > best_rating && self.may_join(node, label) {
                if rating > favourite_rating {
                    favourite_rating = rating;
                    choice.favourite = label;
                }
                if label == own || self.has_room(label, node) {
                    best_rating = rating;
                    choice.label = label;
                }
            }
        });
        if best_rating < self.min_rating_share * favourite_rating {
            choice.label = own;
        }
        choice
    }

    #[inline(always)]
    fn may_join(&self, node: usize, label: u32) -> bool {
        let leader = label as usize;
        let Constraints { nodes, rules, .. } = &self.constraints;
        self.parents.is_none_or(|[first, second]| first[node] == first[leader] && second[node] == second[leader])
            && (node == leader || rules.can_merge(&nodes[node], &nodes[leader]))
    }

    #[inline(always)]
    fn has_room(&self, label: u32, node: usize) -> bool {
        self.cluster_sizes[label as usize].get() + self.sizes[node] <= self.max_size
    }

    /// Returns whether the node changed its cluster.
    #[inline(always)]
    fn follow(&self, Choice { node, label, favourite }: Choice) -> bool {
        let changes = label != self.labels[node].get();
        self.favourites[node].set(favourite);
        if changes {
            self.relabel(node, label);
        }
        changes
    }

    #[inline(always)]
    fn relabel(&self, node: usize, label: u32) {
        self.cluster_sizes[self.labels[node].get() as usize].add(-self.sizes[node]);
        self.cluster_sizes[label as usize].add(self.sizes[node]);
        self.labels[node].set(label);
    }

    /// Two-hop clustering, as in KaMinPar. If the level would shrink by less than half, it merges
    /// lone nodes that favour the same full cluster, and nodes that have no edges.
    fn merge_two_hop_neighbors(&self) {
        let count = self.labels.len();
        let mut members = vec![0_u32; count];
        self.labels.iter().for_each(|label| members[label.get() as usize] += 1);
        if 2 * members.iter().filter(|&&members| members > 0).count() < count {
            return;
        }
        let mut open_cluster_by_favourite = vec![None::<u32>; count + 1];
        for node in 0..count {
            let own = self.labels[node].get();
            let favourite = self.favourites[node].get() as usize;
            if members[own as usize] > 1 || (favourite == count && self.graph.rated_neighbors(node).next().is_some()) {
                continue;
            }
            let open = &mut open_cluster_by_favourite[favourite];
            match open.filter(|&label| self.has_room(label, node) && self.may_join(node, label)) {
                Some(label) => self.relabel(node, label),
                None => *open = Some(own),
            }
        }
    }

    /// A cluster falls apart when the member that joined its halves leaves it. With connected
    /// clusters, a part has as many pieces on the coarser level as on this one.
    fn split_disconnected_clusters(&self) {
        let labels: Vec<u32> = self.labels.iter().map(RelaxedU32::get).collect();
        for piece in pieces(self.graph, &labels) {
            piece.iter().for_each(|&node| self.labels[node as usize].set(piece[0]));
        }
    }

    fn into_labels(self) -> Vec<u32> {
        self.labels.into_iter().map(|label| label.get()).collect()
    }

    fn has_consistent_sizes(&self) -> bool {
        let mut fresh = vec![0.0; self.labels.len()];
        self.labels.iter().zip(&self.sizes).for_each(|(label, size)| fresh[label.get() as usize] += size);
        let tolerance = 1e-9 * self.sizes.iter().sum::<f64>();
        fresh.iter().zip(&self.cluster_sizes).all(|(fresh, kept)| (fresh - kept.get()).abs() <= tolerance)
    }
}
