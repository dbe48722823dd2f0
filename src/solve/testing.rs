//! Small models for tests that call into the solvers directly.

use rand::{RngExt, SeedableRng};

use super::run::{Control, Meter, Monitor, Random, Threads};
use crate::{
    graph::Csr,
    problem::{Model, NEW, Node, Problem, Rules},
};

/// Node i is joined to i + 1 and i + 2.
pub(super) fn ring_of_triangles(nodes: usize) -> Csr {
    Csr::from_edges(nodes, (0..nodes).flat_map(|u| [1, 2].map(|step| (u, (u + step) % nodes, 1.0))))
}

/// About `edges` edges, with weights from −1 to 2.
pub(super) fn random_signed(nodes: usize, edges: usize, seed: u64) -> Csr {
    let mut random = Random::seed_from_u64(seed);
    let mut edge = |_| (random.random_range(0..nodes), random.random_range(0..nodes), random.random_range(-1.0..2.0));
    Csr::from_edges(nodes, (0..edges).map(&mut edge))
}

pub(super) struct Bench {
    graph: Csr,
    nodes: Vec<Node>,
    parts: usize,
}

impl Bench {
    pub(super) fn max_cut(graph: Csr, parts: usize) -> Self {
        Self { nodes: vec![Node::at_home(NEW); graph.node_count()], graph, parts }
    }

    pub(super) fn run<T>(&self, test: impl FnOnce(&Control, &mut Meter, &mut Random) -> T) -> T {
        let monitor = Monitor::default();
        let threads = Threads::new(2);
        let rules = Rules::default();
        let graph = &self.graph;
        let nodes = &self.nodes;
        let model =
            Model::new(graph, Problem::MaxCut, crate::problem::Constraints { nodes, part_count: self.parts, rules });
        let control = Control::new(model, &monitor, &threads, None, 0);
        test(&control, &mut control.meter(), &mut control.random(0))
    }
}

/// A square grid. Its edges are numbered node by node, the one to the right before the one below.
pub(super) fn grid(side: usize, weight: impl Fn(usize) -> f64) -> Csr {
    let onward = |node: usize| {
        [(node % side + 1 < side).then_some((node, node + 1)), (node / side + 1 < side).then_some((node, node + side))]
    };
    let edges = (0..side * side).flat_map(onward).flatten().enumerate();
    Csr::from_edges(side * side, edges.map(|(number, (u, v))| (u, v, weight(number))))
}
