//! Expresses a cut or a clustering with one variable per edge, which is 1 when the edge is cut.
//!
//! An *apex* is an extra vertex that represents a part. The edge between a node and an apex is
//! uncut exactly when the node is in that part, so moves, pins and linear terms all become edge
//! variables.

use crate::{
    problem::{Budget, Model, NEW, Sum},
    solve::{bounds::knapsacks::Knapsacks, quadratic::Quadratic},
};

/// Up to this many start clusters, every pair of apexes is kept apart by an edge. With more, only
/// the apexes of adjacent clusters are.
pub(super) const MAX_JOINED_APEXES: usize = 200;

/// Each member of an `apart` group gets an edge to this many later members, so that a large group
/// takes linear space.
const APART_EDGES_PER_MEMBER: usize = 8;

/// The star rows have at most this many entries per node and arc of the graph, which limits their
/// memory when nodes are in many groups.
pub(super) const STAR_ENTRIES_PER_ITEM: usize = 2;

/// The problem of maximising `constant + Σ gain·d` over the edge variables d, subject to the
/// limits.
pub(super) struct CutGraph {
    pub(super) shape: Shape,
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) gains: Vec<f64>,
    pub(super) constant: f64,
    /// The most by which rounding errors have changed any value of the function.
    pub(super) noise: f64,
    pub(super) limits: Vec<EdgeLimit>,
    /// The edges whose value the rules determine, each with whether it is cut.
    pub(super) forced: Vec<(u32, bool)>,
    /// The vertices from this index on are apexes.
    pub(super) first_apex: usize,
    offsets: Vec<u32>,
    /// The neighbours of each vertex, each with the index of the edge to it.
    arcs: Vec<(u32, u32)>,
}

pub(super) enum Shape {
    /// There is one apex, which is in part 0. The other vertices are the listed nodes of the model.
    TwoParts(Vec<u32>),
    /// The vertices are the model's nodes, followed by one apex per start cluster if the rules
    /// refer to the start.
    Clusters,
}

/// The constraint `min ≤ Σ usage·d ≤ max` on the edge variables.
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
        Self {
            shape,
            ends: Vec::new(),
            gains: Vec::new(),
            constant: 0.0,
            noise: 0.0,
            limits: Vec::new(),
            forced: Vec::new(),
            first_apex,
            offsets: vec![0; first_apex + apexes + 1],
            arcs: Vec::new(),
        }
    }

    /// Linearises the quadratic form. A product x·y equals (x + y − d)/2, where d is the variable
    /// of the edge, and x itself is the variable of the edge to the apex.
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

    /// Builds the graph of a clustering. Rows that depend on a node's destination enter only
    /// through the star rows, which loosens the bound.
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
        graph.add_stars(model);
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

    /// Adds the star rows, summed over the parts. They must be added while the graph has only the
    /// model's edges.
    ///
    /// The neighbours that stay with a node u fit in the room that u leaves in its cluster. So for each
    /// capacity and each group, Σ amount(v)·d(uv) ≥ Σ amount(v) − room, over any set of neighbours v.
    /// When two `apart` groups are linked one to one, these are the rows of the matching LP. The right
    /// side is lowered by 8 ε times its terms, which covers the rounding of its compensated sum.
    fn add_stars(&mut self, model: &Model) {
        let knapsacks = Knapsacks::new(model);
        if !model.rules.has_capacities() && model.rules.groups.table().is_none() {
            return;
        }
        self.index();
        let mut entries_left = STAR_ENTRIES_PER_ITEM * model.graph.size();
        let mut entries = Vec::new();
        for node in 0..model.nodes.len() {
            entries.clear();
            for &(neighbor, edge) in self.arcs(node as u32).iter().filter(|arc| self.gains[arc.1 as usize] < 0.0) {
                knapsacks.for_each_amount(neighbor as usize, NEW, |knapsack, amount| {
                    entries
                        .extend((amount > 0.0 && !Knapsacks::is_budget(knapsack)).then_some((knapsack, edge, amount)));
                });
            }
            entries.sort_by_key(|entry| entry.0);
            for star in entries.chunk_by(|a, b| a.0 == b.0) {
                let knapsack = star[0].0;
                let total = Sum::of(star.iter().map(|entry| entry.2)) + knapsacks.amount(knapsack, node, NEW);
                let min =
                    total * (1.0 - 8.0 * f64::EPSILON) - knapsacks.limit(knapsack, NEW) * (1.0 + 8.0 * f64::EPSILON);
                if min > 0.0 && star.len() <= entries_left {
                    entries_left -= star.len();
                    let usage = star.iter().map(|&(_, edge, amount)| (edge, amount)).collect();
                    self.limits.push(EdgeLimit { usage, min, max: f64::INFINITY, budget_row: None });
                }
            }
        }
    }

    /// Adds the groups as forced edges. A `together` group gets a path of uncut edges, and each
    /// member of an `apart` group gets cut edges to the next few members.
    fn add_groups(&mut self, model: &Model) {
        let Some(table) = model.rules.groups.table() else { return };
        let groups = table
            .together()
            .map(|group| (group, 1, false))
            .chain(table.apart().map(|group| (group, APART_EDGES_PER_MEMBER, true)));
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

    /// Builds the adjacency lists from `ends`.
    fn index(&mut self) {
        self.offsets.fill(0);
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

    /// Whether the assignment `parts` cuts `edge`.
    pub(super) fn is_cut(&self, edge: usize, parts: &[u32]) -> bool {
        let part = |vertex: u32| match (&self.shape, (vertex as usize).checked_sub(self.first_apex)) {
            (_, Some(apex)) => apex as u32,
            (Shape::TwoParts(nodes), None) => parts[nodes[vertex as usize] as usize],
            (Shape::Clusters, None) => parts[vertex as usize],
        };
        part(self.ends[edge][0]) != part(self.ends[edge][1])
    }
}

/// Returns the pairs of start clusters whose apexes are joined by a forced cut edge.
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
