//! A bound on the weight inside a set of at most k nodes, from an LP on the graph and an SDP on its
//! densest part, the *core*.
//!
//! The flow bound can take a small share of every node of a large, dense subgraph, and with it the
//! same share of every edge. Here x(i) says that node i is in the set, and y(ij) that both i and j
//! are. The relaxation maximises Σ w(ij)·y(ij) subject to:
//!
//! - 0 ≤ y(ij) ≤ x(i) ≤ 1, and Σ x(i) ≤ k.
//! - Σⱼ y(ij) ≤ (k − 1)·x(i), which is the limit on the size multiplied by x(i).
//! - On the core, the matrix with the entries y(ij) and the diagonal x(i) is positive semidefinite.
//!
//! Every two nodes of the core have a y, and outside it only the edges have one. The core starts
//! small and grows as work is granted. [`certificate`] proves a bound from any iterate.

mod certificate;
mod iterate;
mod program;

use std::{
    ops::RangeInclusive,
    time::{Duration, Instant},
};

use rand::RngExt;

use self::{iterate::Iterate, program::Program};
use super::{
    incumbent::Incumbent,
    relaxation::{Relaxation, RelaxationSpec},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, INSIDE, Model, NEW, Problem},
    solve::run::{Meter, Random},
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[Problem::Densify],
    knows_cut_cost: false,
    // Only the size of the set is used. Leaving out the other rules only loosens the bound.
    supports: |model| model.rules.budget.moves.is_some(),
    useful_work,
    can_branch: |_| false,
    memory,
    new: |incumbent| Box::new(CoreSdp::new(incumbent)),
};

// The constants below were set on the densest 30 to 300 nodes of email-Enron and the densest 100 of
// wiki-Vote. None of them affects whether a bound is valid.

/// The core has this many nodes at first, and at most. A round takes time cubic in that number.
const FIRST_CORE: usize = 128;
const MAX_CORE: usize = 1000;

/// The core grows by this factor after this many rounds.
const CORE_GROWTH: f64 = 1.41;
const ROUNDS_PER_CORE: usize = 4;

/// The number of rounds on the largest core, after which the bound hardly falls.
const LAST_ROUNDS: usize = 100;

/// A useful bound takes the work of this many passes over the graph, and this much for each node of
/// the first core.
const PASSES: f64 = 100.0;
const WORK_PER_CORE_NODE: f64 = 1e5;

/// A node is peeled off if it adds at most this share of the incumbent's weight per node.
const PEELING_SHARE: f64 = 0.8;

/// What the pairs, the dense matrices and the eigensolver's rotations take per entry of the core.
const BYTES_PER_CORE_ENTRY: usize = 150;

/// Returns an upper bound on the size of the set. Each node that joins it from outside takes a move.
fn most_members(model: &Model) -> usize {
    let without_a_move = model.nodes.iter().filter(|node| [INSIDE, NEW].contains(&node.home) || node.moves == 0);
    model.rules.budget.moves.unwrap_or(usize::MAX).saturating_add(without_a_move.count()).min(model.nodes.len())
}

fn useful_work(model: &Model) -> Option<f64> {
    // The relaxation does not know that most of a large start must stay, and it adds little to the
    // flow bound unless the core is much larger than the set.
    let size = most_members(model);
    let is_useful = size / 2 <= model.rules.budget.moves? && 4 * size <= MAX_CORE.min(model.nodes.len());
    is_useful
        .then(|| PASSES * model.graph.size() as f64 + WORK_PER_CORE_NODE * FIRST_CORE.min(model.nodes.len()) as f64)
}

fn memory(model: &Model) -> RangeInclusive<usize> {
    let count = model.nodes.len();
    let with_core = |core: usize| 48 * model.graph.size() + 120 * count + BYTES_PER_CORE_ENTRY * core.min(count).pow(2);
    with_core(FIRST_CORE)..=with_core(MAX_CORE)
}

struct CoreSdp {
    program: Program,
    iterate: Iterate,
    node_count: usize,
    max_core: usize,
    /// The number of rounds since the core last grew.
    rounds: usize,
    /// How long the next projection and certificate are expected to take. Nothing interrupts them.
    dense_time: Duration,
    bound: f64,
}

impl CoreSdp {
    fn new(incumbent: &Incumbent) -> Self {
        let model = &incumbent.control.model;
        let node_count = model.nodes.len();
        let size = most_members(model);
        let mut program = Program::new(model.graph, size, PEELING_SHARE * incumbent.score() / size.max(1) as f64);
        let [least, most] = [FIRST_CORE, MAX_CORE].map(|core| core.min(node_count).pow(2));
        let max_core = incumbent.control.bound_memory.size_between(least, most).isqrt().min(program.nodes.len());
        program.grow_core(FIRST_CORE.min(max_core));
        let iterate = Iterate::new(&program);
        Self { program, iterate, node_count, max_core, rounds: 0, dense_time: Duration::ZERO, bound: f64::INFINITY }
    }

    fn grow_core(&mut self) {
        let old = self.program.core as f64;
        self.program.grow_core(((CORE_GROWTH * old) as usize).min(self.max_core));
        self.iterate.follow(&self.program);
        self.dense_time = self.dense_time.mul_f64((self.program.core as f64 / old).powi(3));
        self.rounds = 0;
    }
}

impl<'a> Relaxation<'a> for CoreSdp {
    fn tighten(&mut self, incumbent: &mut Incumbent<'_, 'a>, _: Aim, meter: &mut Meter) -> Status {
        while self.rounds < LAST_ROUNDS && !incumbent.prunes(self.bound) {
            if self.rounds >= ROUNDS_PER_CORE && self.program.core < self.max_core && meter.is_running() {
                self.grow_core();
            }
            if !self.iterate.solve_lp(&self.program, meter) {
                return Status::Interrupted;
            }
            // Without the time for the dense steps, the meter runs out in the LP's steps instead.
            if meter.has_time_for(self.dense_time) {
                let began = Instant::now();
                self.iterate.project(&self.program, meter);
                self.bound = self.bound.min(certificate::bound(&self.program, &self.iterate, meter));
                self.dense_time = began.elapsed();
                self.rounds += 1;
                tracing::trace!(core = self.program.core, bound = self.bound, "core sdp");
            }
        }
        Status::Finished
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.bound, BoundKind::Sdp)
    }

    /// Takes the k nodes whose shares are largest after each is multiplied by a random factor.
    fn suggest(&self, random: &mut Random) -> Option<Vec<u32>> {
        let draw = |(share, &node): (&f32, &u32)| (share * random.random::<f32>(), node);
        let mut ranked: Vec<_> = self.iterate.shares.iter().zip(&self.program.nodes).map(draw).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut parts = vec![0; self.node_count];
        ranked.iter().take(self.program.size).for_each(|&(_, node)| parts[node as usize] = INSIDE);
        Some(parts)
    }

    fn bytes(&self) -> usize {
        28 * self.program.pairs.len() + 40 * self.program.nodes.len() + 16 * self.program.core.pow(2)
    }
}
