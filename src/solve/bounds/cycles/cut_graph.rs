//! A cut or a clustering as one variable an edge, which is 1 when the edge's ends are apart.
//!
//! An *apex* is an added vertex that stands for a part. A node's edge to it says whether the node is in that part, so
//! moves, pins and linear terms all become edges.

use crate::{
    problem::{Budget, Model, NEW, Sum},
    solve::quadratic::Quadratic,
};

/// With more clusters in the start, only those that share an edge have their apexes joined.
pub(super) const MAX_JOINED_APEXES: usize = 200;

/// A member of an `apart` group gets an edge to this many later ones, so that a large group costs linear space.
const RIVALS: usize = 8;

/// Maximise `constant + Σ gain·d` under the limits.
pub(super) struct CutGraph {
    pub(super) shape: Shape,
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) gains: Vec<f64>,
    pub(super) constant: f64,
    /// The most by which rounding errors have changed any value of the function.
    pub(super) noise: f64,
    pub(super) limits: Vec<EdgeLimit>,
    /// The edges that the rules decide.
    pub(super) forced: Vec<(u32, bool)>,
    /// The vertices from this one on are apexes.
    pub(super) first_apex: usize,
    offsets: Vec<u32>,
    /// Each vertex's neighbours, with the edge to each.
    arcs: Vec<(u32, u32)>,
}

pub(super) enum Shape {
    /// One apex, in part 0. The other vertices are these nodes of the model.
    TwoParts(Vec<u32>),
    /// The model's nodes, and an apex for each cluster of the start if the rules refer to it.
    Clusters,
}

/// `min ≤ Σ usage·d ≤ max`.
pub(super) struct EdgeLimit {
    pub(super) usage: Vec<(u32, f64)>,
    pub(super) min: f64,
    pub(super) max: f64,
    /// Which of the budget's rows this is, if that is known.
    pub(super) budget_row: Option<usize>,
}

impl CutGraph {
    pub(super) fn new(model: &Model) -> Self {
        let mut graph = if model.part_count == 2 { Self::of_two_parts(model) } else { Self::of_clusters(model) };
        graph.index();
        graph
    }

    fn empty(shape: Shape, first_apex: usize, apexes: usize) -> Self {
        let (ends, gains, limits, forced, arcs) = Default::default();
        let offsets = vec![0; first_apex + apexes + 1];
        Self { shape, ends, gains, constant: 0.0, noise: 0.0, limits, forced, first_apex, offsets, arcs }
    }

    /// A product x·y is (x + y − d)/2, and x itself is the edge to the apex.
    fn of_two_parts(model: &Model) -> Self {
        let quadratic = Quadratic::new(model);
        let count = quadratic.len();
        let has_rules = !model.rules.is_empty();
        let mut graph = Self::empty(Shape::TwoParts(quadratic.nodes.clone()), count, 1);
        let mut apex_edges = vec![0; count];
        for (variable, edge) in apex_edges.iter_mut().enumerate() {
            let gain = quadratic.linear[variable] + Sum::of(quadratic.terms(variable).map(|term| term.1)) / 2.0;
            if has_rules || gain != 0.0 {
                *edge = graph.add(variable, count, gain);
            }
        }
        for (u, v, weight) in quadratic.graph.edges() {
            graph.add(u, v, -quadratic.coupling * weight / 2.0);
        }
        for limit in &quadratic.limits {
            let usage =
                apex_edges.iter().copied().zip(limit.usage.iter().copied()).filter(|entry| entry.1 != 0.0).collect();
            let budget_row = limit.counts_moves.then_some(Budget::MOVES_ROW);
            graph.limits.push(EdgeLimit { usage, min: limit.min, max: limit.max, budget_row });
        }
        (graph.constant, graph.noise) =
            (quadratic.constant, quadratic.noise + 8.0 * f64::EPSILON * quadratic.magnitude);
        graph
    }

    /// Leaves out the rows that depend on where a node goes, which only loosens the bound.
    fn of_clusters(model: &Model) -> Self {
        let count = model.nodes.len();
        let scoring = model.problem.scoring();
        let apexes = model.anchored_parts();
        let mut graph = Self::empty(Shape::Clusters, count, apexes);
        let mut constant = Sum::default();
        for (u, v, weight) in model.graph.edges() {
            graph.add(u, v, -scoring.attraction(0) * weight);
            constant.add(scoring.edge(0, 0, weight));
        }
        (graph.constant, graph.noise) = (constant.get(), 4.0 * f64::EPSILON * constant.get().abs());
        graph.add_groups(model);
        if apexes == 0 {
            return graph;
        }
        let rows = model.rows();
        let mut usages = vec![Vec::new(); rows.len()];
        for (node, own) in model.nodes.iter().enumerate().filter(|(_, own)| own.home != NEW) {
            let edge = graph.add(node, count + own.home as usize, 0.0);
            graph.forced.extend(model.is_fixed(node).then_some((edge, false)));
            model.for_each_usage(node, NEW, |row, amount| usages[row].push((edge, amount)));
        }
        for (index, (row, usage)) in rows.iter().zip(usages).enumerate().filter(|(_, (_, usage))| !usage.is_empty()) {
            let (min, max) = row.range();
            graph.limits.push(EdgeLimit { usage, min, max, budget_row: (index <= Budget::COST_ROW).then_some(index) });
        }
        for (a, b) in distinct_homes(model, apexes) {
            let edge = graph.add(count + a, count + b, 0.0);
            graph.forced.push((edge, true));
        }
        graph
    }

    /// Holds each `together` group together by a path. Of an `apart` group, each member is cut from the next few.
    fn add_groups(&mut self, model: &Model) {
        let Some(table) = model.rules.groups.table() else { return };
        let groups =
            table.together().map(|group| (group, 1, false)).chain(table.apart().map(|group| (group, RIVALS, true)));
        for (group, reach, is_cut) in groups {
            for (place, &node) in group.iter().enumerate() {
                for &other in group[place + 1..].iter().take(reach) {
                    let edge = self.add(node as usize, other as usize, 0.0);
                    self.forced.push((edge, is_cut));
                }
            }
        }
    }

    fn add(&mut self, u: usize, v: usize, gain: f64) -> u32 {
        self.ends.push([u as u32, v as u32]);
        self.gains.push(gain);
        self.ends.len() as u32 - 1
    }

    fn index(&mut self) {
        self.ends.iter().flatten().for_each(|&end| self.offsets[end as usize + 1] += 1);
        (1..self.offsets.len()).for_each(|vertex| self.offsets[vertex] += self.offsets[vertex - 1]);
        let mut next = self.offsets.clone();
        self.arcs = vec![(0, 0); 2 * self.ends.len()];
        for (&[u, v], edge) in self.ends.iter().zip(0..) {
            for (from, to) in [(u, v), (v, u)] {
                self.arcs[next[from as usize] as usize] = (to, edge);
                next[from as usize] += 1;
            }
        }
    }

    pub(super) fn has_two_parts(&self) -> bool {
        matches!(self.shape, Shape::TwoParts(_))
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn edge_count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn arcs(&self, vertex: u32) -> &[(u32, u32)] {
        &self.arcs[self.offsets[vertex as usize] as usize..self.offsets[vertex as usize + 1] as usize]
    }

    /// Whether an assignment puts the ends of `edge` apart.
    pub(super) fn is_cut(&self, edge: usize, parts: &[u32]) -> bool {
        let part = |vertex: u32| match (&self.shape, (vertex as usize).checked_sub(self.first_apex)) {
            (_, Some(apex)) => apex as u32,
            (Shape::TwoParts(nodes), None) => parts[nodes[vertex as usize] as usize],
            (Shape::Clusters, None) => parts[vertex as usize],
        };
        part(self.ends[edge][0]) != part(self.ends[edge][1])
    }
}

/// The pairs of start clusters whose apexes are held apart.
fn distinct_homes(model: &Model, count: usize) -> Vec<(usize, usize)> {
    if count <= MAX_JOINED_APEXES {
        return (0..count).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
    }
    let homes = model.graph.edges().map(|(u, v, _)| (model.nodes[u].home, model.nodes[v].home));
    let mut pairs: Vec<_> = homes
        .filter(|&(a, b)| a != b && a.max(b) != NEW)
        .map(|(a, b)| (a.min(b) as usize, a.max(b) as usize))
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
