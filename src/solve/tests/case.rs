//! Small random jobs, and their optimum by enumeration. Nothing here uses the solvers' own scoring.

use std::sync::Arc;

use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use serde_json::{Map, Value, json};

use super::{
    costs::{Costs, Distances, Topology},
    placement::Placement,
};
use crate::{
    graph::{Csr, Graph, HypergraphBuilder},
    problem::{Instance, Problem, Refusal, Request, Solution},
    solve::{Monitor, Plan, run::Random},
};

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) problem: Problem,
    pub(super) edges: Vec<(usize, usize, f64)>,
    pub(super) parts: usize,
    /// `None` for a new node.
    pub(super) start: Vec<Option<usize>>,
    pub(super) pinned: Vec<usize>,
    pub(super) moves: Option<usize>,
    pub(super) exact: bool,
    pub(super) cost: Option<(f64, Vec<f64>)>,
    /// Node weights and capacities.
    pub(super) balance: Option<(Vec<f64>, Vec<f64>)>,
    pub(super) placement: Placement,
    pub(super) topology: Topology,
    pub(super) costs: Costs,
    /// Whether the weights span more orders of magnitude than `f64` has digits.
    pub(super) is_extreme: bool,
    pub(super) seed: u64,
}

impl Case {
    /// A job from scratch, without rules.
    pub(super) fn plain(problem: Problem, parts: usize, nodes: usize, edges: Vec<(usize, usize, f64)>) -> Self {
        let start = vec![None; nodes];
        let pinned = Vec::new();
        Self {
            problem,
            edges,
            parts,
            start,
            pinned,
            moves: None,
            exact: false,
            cost: None,
            balance: None,
            placement: Placement::default(),
            topology: Topology::default(),
            costs: Costs::default(),
            is_extreme: false,
            seed: 0,
        }
    }

    pub(super) fn random(problem: Problem, seed: u64) -> Self {
        Self::among(problem, &[2, 2, 3, 3, 5], seed)
    }

    /// A random job whose number of parts is one of `part_counts`, if the problem takes more than two.
    fn among(problem: Problem, part_counts: &[usize], seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let has_more_parts = matches!(problem, Problem::MaxCut | Problem::MinCut | Problem::MaxAgree);
        let parts = if has_more_parts { *part_counts.choose(random).unwrap() } else { 2 };
        let most_nodes = match parts {
            2 => 13,
            3 => 8,
            4 => 6,
            _ => 5,
        };
        let nodes = random.random_range(1..=most_nodes).max(random.random_range(1..=most_nodes));
        let density = *[0.0, 0.2, 0.4, 0.4, 0.7, 1.0].choose(random).unwrap();
        let kind = random.random_range(0..6);
        let is_signed = problem.allows_negative_weights() && (problem == Problem::MaxAgree || random.random_bool(0.4));
        let mut edges = Vec::new();
        for (u, v) in (0..nodes).flat_map(|v| (0..v).map(move |u| (u, v))) {
            let weight = match kind {
                0 => 1.0,
                1 => random.random_range(0..6).into(),
                2 => random.random_range(0.0..3.0),
                3 => random.random_range(1e-9..9e-9),
                4 => 1e12 - f64::from(random.random_range(0..4)),
                _ => 10_f64.powf(random.random_range(-9.0..12.0)),
            };
            if random.random_bool(density) {
                edges.push((u, v, if is_signed && random.random_bool(0.4) { -weight } else { weight }));
            }
        }
        let unlisted = if problem.is_set() { 0.0 } else { *[0.0, 0.0, 0.0, 0.3, 1.0].choose(random).unwrap() };
        let start: Vec<_> =
            (0..nodes).map(|_| (!random.random_bool(unlisted)).then(|| random.random_range(0..parts))).collect();
        let pin = *[0.0, 0.0, 0.3].choose(random).unwrap();
        let pinned: Vec<_> = (0..nodes).filter(|&node| start[node].is_some() && random.random_bool(pin)).collect();
        let movable = start.iter().flatten().count() - pinned.len();
        let budget = if start.iter().any(Option::is_some) { random.random_range(0..8) } else { 0 };
        let amounts = |random: &mut Random| -> Vec<f64> {
            let choices = [&[1.0][..], &[0.0, 1.0, 2.0, 3.0], &[0.1, 0.2, 0.7]].choose(random).copied().unwrap();
            (0..nodes).map(|_| *choices.choose(random).unwrap()).collect()
        };
        let balance = (matches!(problem, Problem::MinCut | Problem::MaxCut) && random.random_bool(0.35)).then(|| {
            let weights = amounts(random);
            let mean = weights.iter().sum::<f64>() / parts as f64;
            (
                weights,
                (0..parts).map(|_| (mean * [0.0, 1.0, 1.0, 1.2, 1.5, 2.5].choose(random).unwrap()).ceil()).collect(),
            )
        });
        Self {
            moves: (1..=6).contains(&budget).then(|| random.random_range(0..=movable)),
            exact: (1..=2).contains(&budget),
            cost: (budget >= 6).then(|| (f64::from(random.random_range(0..40)) / 10.0, amounts(random))),
            placement: Placement::default(),
            topology: Topology::default(),
            costs: Costs::default(),
            is_extreme: kind >= 4,
            problem,
            edges,
            parts,
            start,
            pinned,
            balance,
            seed,
        }
    }

    pub(super) fn with_placement_rules(seed: u64) -> Self {
        let case = Self::random([Problem::MinCut, Problem::MaxCut, Problem::MaxAgree][(seed % 3) as usize], seed);
        case.and_placement_rules(&mut Random::seed_from_u64(!seed))
    }

    /// A `min_cut` job with hyperedges, a metric or distances. Half of them have placement rules too.
    pub(super) fn with_costs(seed: u64) -> Self {
        let mut case = Self::among(Problem::MinCut, &[2, 3, 3, 4, 4, 5], seed);
        let random = &mut Random::seed_from_u64(!seed);
        let weights: Vec<_> = case.edges.iter().map(|edge| edge.2).collect();
        case.costs = Costs::random(case.start.len(), case.parts, &weights, random);
        if !case.costs.hyperedges.is_empty() {
            let share = *[0.0, 0.3, 1.0].choose(random).unwrap();
            case.edges.retain(|_| random.random_bool(share));
        }
        if matches!(case.costs.distances, Distances::Levels(_)) {
            case.topology = Topology::random(case.parts, random);
        }
        if random.random_bool(0.5) { case.and_placement_rules(random) } else { case }
    }

    fn and_placement_rules(mut self, random: &mut Random) -> Self {
        self.placement = Placement::random(&self, random);
        if random.random_bool(0.35) {
            if self.problem != Problem::MaxAgree && !self.topology.is_given() {
                self.topology = Topology::random(self.parts, random);
            }
            self.placement.draw_spread(self.start.len(), self.parts, &self.topology, random);
        }
        self
    }

    fn graph(&self) -> Csr {
        if self.costs.hyperedges.is_empty() {
            return Csr::from_edges(self.start.len(), self.edges.iter().copied());
        }
        let mut builder = HypergraphBuilder::default();
        for (pins, weight) in self.costs.sets(self.start.len(), &self.edges) {
            builder.add(&mut pins.into_iter().map(|pin| pin as u32).collect(), weight);
        }
        builder.finish(self.start.len())
    }

    /// The most that each edge or hyperedge costs for one further part, in magnitude.
    pub(super) fn magnitudes(&self) -> Vec<f64> {
        let sets = self.costs.sets(self.start.len(), &self.edges);
        sets.iter().map(|(_, weight)| weight.abs() * self.costs.largest_distance()).collect()
    }

    fn request(&self, extra: &Value) -> Result<(Arc<Graph>, Request), Refusal> {
        let by_index =
            |values: &[f64]| (0..).zip(values).map(|(i, x)| (i.to_string(), json!(x))).collect::<Map<_, _>>();
        let mut job =
            json!({"problem": self.problem, "num_parts": self.parts, "pinned": self.pinned, "seed": self.seed});
        let listed = (0..).zip(&self.start).filter_map(|(node, part)| Some((node.to_string(), json!((*part)?))));
        if self.start.iter().any(Option::is_some) {
            job["start"] = json!({"assignment": listed.collect::<Map<_, _>>()});
        }
        if let Some(moves) = self.moves {
            job["budget"] = json!({"moves": moves, "exact": self.exact});
        }
        if let Some((limit, costs)) = &self.cost {
            (job["budget"]["cost"], job["move_costs"]) = (json!(limit), by_index(costs).into());
        }
        if let Some((weights, capacities)) = &self.balance {
            (job["node_weights"], job["balance"]) =
                (by_index(weights).into(), json!({"capacities": by_index(capacities)}));
        }
        self.placement.write(&mut job);
        self.topology.write(&mut job);
        self.costs.write(&mut job);
        job.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        let graph = Graph::numbered(self.graph());
        Ok((Arc::new(graph), Request::from_json(job.to_string().as_bytes())?))
    }

    pub(super) fn plan(&self, extra: &Value) -> Result<Plan, Refusal> {
        self.request(extra).and_then(|(graph, request)| Plan::new(graph, &request))
    }

    /// `None` for a job that is refused.
    pub(super) fn instance(&self) -> Option<Instance> {
        self.request(&json!({})).and_then(|(graph, request)| Instance::new(graph, &request)).ok()
    }

    pub(super) fn solve(&self, extra: &Value) -> Result<Solution, Refusal> {
        let solved = self.plan(extra)?.run(&Monitor::default(), 1 + usize::from(self.seed.is_multiple_of(4)));
        Ok(solved.unwrap_or_else(|failure| panic!("{failure}: {extra} on {self:?}")))
    }

    /// Labels are the parts' numbers.
    pub(super) fn parts_of(solution: &Solution) -> Vec<usize> {
        let assignment = &solution.assignment;
        assignment.parts.iter().map(|&part| assignment.labels[part as usize].parse().unwrap()).collect()
    }

    /// The same for the solvers' own numbering. Only clusters lack labels, and any distinct numbers do for those.
    pub(super) fn labels_of(instance: &Instance, parts: &[u32]) -> Vec<usize> {
        let label = |part: usize| instance.labels.get_index(part).map_or(100 + part, |label| label.parse().unwrap());
        parts.iter().map(|&part| label(part as usize)).collect()
    }

    /// The objective, negated where it is minimised.
    pub(super) fn score(&self, parts: &[usize]) -> f64 {
        if !self.costs.is_plain() {
            return -self.costs.total(&self.topology, &self.edges, parts);
        }
        let edge = |&(u, v, weight): &(usize, usize, f64)| match (self.problem, parts[u], parts[v]) {
            (Problem::DensestSubgraph | Problem::Densify, 1, 1) => weight,
            (Problem::VertexCover, 1, _) | (Problem::VertexCover, _, 1) => weight,
            (Problem::MaxCut, a, b) if a != b => weight,
            (Problem::MinCut, a, b) if a != b => -weight,
            (Problem::MaxUncut, a, b) if a == b => weight,
            (Problem::MaxAgree, a, b) => (if a == b { weight } else { -weight }).max(0.0),
            _ => 0.0,
        };
        // In fixed point, so that no cancellation can hide in the reference.
        let total = self.edges.iter().map(|e| (edge(e) * 2_f64.powi(79)) as i128).sum::<i128>() as f64 / 2_f64.powi(79);
        let size = if self.problem == Problem::DensestSubgraph { parts.iter().sum::<usize>().max(1) } else { 1 };
        total / size as f64
    }

    pub(super) fn moved(&self, parts: &[usize]) -> Vec<usize> {
        (0..parts.len()).filter(|&node| self.start[node].is_some_and(|home| home != parts[node])).collect()
    }

    pub(super) fn keeps_budget(&self, parts: &[usize]) -> bool {
        let moved = self.moved(parts);
        let cost = |costs: &[f64]| moved.iter().map(|&node| costs[node]).sum::<f64>();
        !moved.iter().any(|node| self.pinned.contains(node))
            && self.moves.is_none_or(|moves| {
                moved.len() == moves || (moved.len() < moves && (!self.exact || self.placement.can_block_moves()))
            })
            && self.placement.keeps_per_part(self, parts)
            && self.cost.as_ref().is_none_or(|(limit, costs)| cost(costs) <= limit + 1e-9)
    }

    /// By how much each part is outside each limit.
    pub(super) fn excesses(&self, parts: &[Option<usize>]) -> Vec<f64> {
        let mut excesses = self.placement.excesses(self, parts);
        if let Some((weights, capacities)) = &self.balance {
            let load = |part| {
                (0..parts.len()).filter(|&node| parts[node] == Some(part)).map(|node| weights[node]).sum::<f64>()
            };
            excesses.extend((0..self.parts).map(|part| (load(part) - capacities[part]).max(0.0)));
        }
        excesses
    }

    pub(super) fn is_balanced(&self, parts: &[usize]) -> bool {
        self.excesses(&parts.iter().copied().map(Some).collect::<Vec<_>>()).iter().all(|&excess| excess <= 1e-9)
    }

    /// Whether it keeps the rules that a result may report as broken.
    pub(super) fn is_feasible(&self, parts: &[usize]) -> bool {
        let is_short = self.exact && self.moves > Some(self.moved(parts).len());
        !is_short && self.is_balanced(parts) && self.placement.keeps_the_rest(self, parts)
    }

    /// Every assignment that keeps the rules.
    pub(super) fn answers(&self) -> impl Iterator<Item = Vec<usize>> {
        let nodes = self.start.len() as u32;
        let decode =
            move |code: usize| (0..nodes).map(|node| code / self.parts.pow(node) % self.parts).collect::<Vec<_>>();
        (0..self.parts.pow(nodes)).map(decode).filter(|parts| self.keeps_budget(parts) && self.is_feasible(parts))
    }

    /// `None` when no assignment keeps the rules.
    pub(super) fn optimum(&self) -> Option<f64> {
        self.answers().map(|parts| self.score(&parts)).reduce(f64::max)
    }
}
