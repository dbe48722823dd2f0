//! A bound on a cut with capacities that needs no start. No connected set that is heavier than a part
//! can stay uncut, and [`certificate`] turns many such sets into a bound.
//!
//! With levels of distances, each level gets a packing of its own, weighted by its step.

mod certificate;
mod growth;
mod packing;

use self::{growth::Grower, packing::Packing};
use super::{
    edge_index::EdgeIndex,
    incumbent::Incumbent,
    knapsacks::Capacity,
    relaxation::{Relaxation, RelaxationSpec, fixed_size},
    stopping::{Aim, Status},
};
use crate::{
    problem::{Bound, BoundKind, Distances, Model, Problem, Sum},
    solve::run::{Control, Meter, Random},
};

pub(in crate::solve) const SPEC: RelaxationSpec = RelaxationSpec {
    problems: &[Problem::MinCut],
    // Hyperedges are left out, which only loosens the bound.
    knows_cut_cost: true,
    supports: |model| model.rules.has_capacities(),
    useful_work: |model| is_useful(model).then(|| PASSES * (model.graph.size() + 1000) as f64),
    can_branch: |_| false,
    memory: |model| fixed_size(memory(model)),
    new: |incumbent| Box::new(TreePacking::new(incumbent.control)),
};

/// The first trees that cover the graph a few times take the work of about this many passes over it.
const PASSES: f64 = 100.0;

/// Under a budget of fewer moves than this share of the nodes, the start says far more than the
/// trees do. It was chosen by judgement.
const MIN_MOVING_SHARE: f64 = 0.1;

fn is_useful(model: &Model) -> bool {
    let is_free = |moves: usize| moves as f64 >= MIN_MOVING_SHARE * model.nodes.len() as f64;
    model.graph.hyperedges().is_none()
        && model.graph.edge_count() > 0
        && (model.has_new_nodes() || model.rules.budget.moves.is_none_or(is_free))
}

fn memory(model: &Model) -> usize {
    let levels = model.distances.steps().len();
    let quantities = 1 + model.rules.resource_limits().count();
    // Computing the bound takes a pair of numbers per edge, and the queue up to one entry per edge.
    let per_edge = EdgeIndex::BYTES_PER_EDGE + levels * Packing::BYTES_PER_EDGE + 32;
    let per_node = Grower::BYTES_PER_NODE + 12 + 4 * levels * quantities;
    per_edge * model.graph.edge_count() + per_node * model.nodes.len() + 24 * quantities * levels * model.part_count
}

struct TreePacking<'a> {
    edges: EdgeIndex,
    quantities: Vec<Capacity<'a>>,
    /// The packing of each level, with what a unit of weight costs at least when it is cut there.
    levels: Vec<(f64, Packing)>,
    grower: Grower,
    random: Random,
    bound: f64,
    bytes: usize,
}

impl<'a> TreePacking<'a> {
    fn new(control: &Control<'a>) -> Self {
        let model = &control.model;
        let edges = EdgeIndex::new(model.graph);
        let quantities = Capacity::all(model);
        let level = |(level, &step): (usize, &f64)| {
            let capacities = quantities.iter().map(|quantity| largest_group(model, quantity, level)).collect();
            (step, Packing::new(capacities, model.nodes.len(), edges.len()))
        };
        let steps = match model.distances {
            Distances::Matrix(_) => &[least_distance(model)],
            distances => distances.steps(),
        };
        let levels = steps.iter().enumerate().filter(|&(_, &step)| step > 0.0).map(level).collect();
        let grower = Grower::new(model.nodes.len());
        let random = control.random(usize::MAX - 2);
        Self { edges, quantities, levels, grower, random, bound: 0.0, bytes: memory(model) }
    }
}

/// Returns an upper bound on what one group of `level` can hold.
fn largest_group(model: &Model, quantity: &Capacity, level: usize) -> f64 {
    let mut limits = vec![0.0; model.distances.group_count(model.part_count)];
    (0..).zip(&quantity.limits).for_each(|(part, limit)| limits[model.distances.group(part, level) as usize] += limit);
    limits.into_iter().fold(0.0, f64::max) * (1.0 + (model.part_count + 8) as f64 * f64::EPSILON)
}

/// Returns the least distance between two different parts, or 0 if there is only one part.
fn least_distance(model: &Model) -> f64 {
    let pairs = (0..model.part_count as u32).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.map(|(a, b)| model.distances.between(a, b)).reduce(f64::min).unwrap_or(0.0)
}

impl<'a> Relaxation<'a> for TreePacking<'a> {
    fn tighten(&mut self, _: &mut Incumbent<'_, 'a>, _: Aim, meter: &mut Meter) -> Status {
        let Self { edges, quantities, levels, grower, random, .. } = self;
        levels.retain(|(_, packing)| !packing.is_exhausted());
        let mut least_cost = Sum::default();
        for index in 0..levels.len() {
            // The levels share the work in proportion to the square roots of their steps.
            let share = levels[index].0.sqrt() / levels[index..].iter().map(|level| level.0.sqrt()).sum::<f64>();
            let (step, packing) = &mut levels[index];
            meter.with_share(share, |meter| packing.pack(edges, quantities, grower, random, meter));
            least_cost.add(*step * packing.least_cut(edges));
            meter.spend(10 * edges.len());
        }
        // The margin covers the products, their sum, and the rounding of the steps themselves.
        self.bound = self.bound.min(-least_cost.get() * (1.0 - 8.0 * f64::EPSILON));
        if levels.iter().all(|(_, packing)| packing.is_exhausted()) { Status::Finished } else { Status::Interrupted }
    }

    fn bound(&self) -> Bound {
        Bound::certain(self.bound, BoundKind::TreePacking)
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
