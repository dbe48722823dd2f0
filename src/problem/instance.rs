//! Checks a request against its graph once, and turns it into an [`Instance`].

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{
    Distances, Goal, Metric, Model, NEW, Node, OptionalRule, Problem, Refusal, Request, WaveLimits,
    amount::{check_amount, node_amounts},
    attributes, fit,
    part_changes::PartChanges,
    read_distances::MAX_MATRIX_PARTS,
    rules::{Constraints, RuleTables, Setting},
    start,
    topology::{MAX_LEVELS, Topology},
    warnings,
};
use crate::graph::{Csr, Graph, neighborhood_hypergraph};

/// The most parts that a request may ask for beyond those of its start.
const MAX_PARTS: usize = 1 << 20;

/// A problem on a graph, with rules in which the quick checks have found no contradiction.
#[derive(Debug)]
pub(crate) struct Instance {
    pub(crate) graph: Arc<Graph>,
    pub(crate) problem: Problem,
    pub(super) metric: Metric,
    pub(super) topology: Topology,
    pub(super) distances: Distances,
    /// For the metric `volume`, the hypergraph that the solvers see in place of the graph.
    neighborhoods: Option<Csr>,
    /// The labels of the first parts. Only `max_agree` has further parts, which get their labels
    /// when an answer uses them.
    pub(crate) labels: IndexSet<String>,
    pub(super) part_count: usize,
    pub(super) nodes: Vec<Node>,
    pub(super) tables: RuleTables,
    /// What the job minimises before it optimises the value.
    pub(crate) goal: Option<Goal>,
    pub(crate) waves: Option<WaveLimits>,
    /// The parts in which the search begins. They may break any rule, and a new node may have none.
    pub(crate) warm_start: Option<Vec<u32>>,
    /// The last nodes of `graph`, which the node table and `start.absent` added to the graph that
    /// was given.
    pub(crate) added: Vec<String>,
    /// How the request was understood.
    pub(crate) notes: Vec<String>,
}

impl Instance {
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        let problem = request.problem;
        fit::check_graph(&graph, request)?;
        let attributes::Resolved { graph, request, added: from_table } = attributes::resolve(graph, request)?;
        let start::Homes { mut labels, parts, added, ignored, notes } = start::resolve(&graph, &request)?;
        let graph = if added.is_empty() { graph } else { Arc::new(graph.with_nodes(&added)) };
        let added = [from_table, added].concat();
        let request = &*request.without(&ignored);
        let mut notes = [request.notes.clone(), notes, warnings::in_amounts(&graph, request)].concat();
        notes.extend(warnings::in_signs(&graph, request));
        let mut nodes = describe_nodes(&graph, request, &parts)?;
        fit::check_fields(request)?;
        let part_count = name_parts(request, &mut labels, nodes.len())?;
        let changes = PartChanges::of(request, &labels, part_count, &parts)?;
        let topology = Topology::of(request, &labels)?;
        let metric = request.metric.unwrap_or_default();
        let distances = request.distances.as_ref().map(|given| given.read(&topology, &labels));
        let distances = distances.transpose()?.unwrap_or_default();
        fit::check_costs(&graph, metric, &distances)?;
        let setting =
            Setting { graph: &graph, problem, labels: &labels, part_count, changes: &changes, topology: &topology };
        let tables = RuleTables::of(setting, request, &mut nodes)?;
        let notes = [notes, tables.warnings(setting, &nodes)].concat();
        let neighborhoods =
            (metric == Metric::Volume).then(|| neighborhood_hypergraph(graph.csr(), tables.rules().is_connected()));
        let mut instance = Self {
            graph,
            problem,
            metric,
            topology,
            distances,
            neighborhoods,
            labels,
            part_count,
            nodes,
            tables,
            goal: None,
            waves: WaveLimits::of(request)?,
            warm_start: None,
            added,
            notes,
        };
        request.warm_start.iter().try_for_each(|given| instance.read_warm_start(given))?;
        instance.goal = Goal::of(request, &instance.model(), &instance.tables, &instance.labels)?;
        if problem == Problem::MinCut && instance.goal.is_none() && instance.model().rules.is_empty() {
            let detail =
                "min_cut needs a budget, pinned nodes, a balance or another rule; without one, all nodes join one part";
            return Err(Refusal::invalid("problem", detail));
        }
        Ok(instance)
    }

    /// The memory that the topology, the distances and the hypergraph of the volume take.
    pub(crate) fn bytes_for_costs(&self) -> usize {
        let neighborhoods = self.neighborhoods.as_ref().map_or(0, Csr::heap_bytes);
        self.topology.heap_bytes() + self.distances.heap_bytes() + neighborhoods
    }

    pub(crate) fn has_drain(&self) -> bool {
        !self.tables.changes.drained.is_empty()
    }

    /// Returns the goals and rules of the job that not every method takes, each with the words by
    /// which a refusal names it.
    pub(crate) fn optional_rules(&self) -> impl Iterator<Item = (OptionalRule, &'static str)> + use<> {
        let goal = self.goal.as_ref().map(|goal| match goal {
            Goal::FewestMoves { .. } => (OptionalRule::FewestMoves, "fewest_moves"),
            Goal::Even(_) => (OptionalRule::Even, "even"),
        });
        let drain = self.has_drain().then_some((OptionalRule::Drain, "drain"));
        let objectives = [
            (OptionalRule::Hyperedges, "hyperedges", self.graph.csr().hyperedges().is_some()),
            (OptionalRule::Hyperedges, "the metric volume", self.metric == Metric::Volume),
            (OptionalRule::Distances, "distances", !self.distances.is_uniform()),
        ];
        let objectives = objectives.into_iter().filter_map(|(rule, words, is_given)| is_given.then_some((rule, words)));
        objectives.chain(goal).chain(drain).chain(OptionalRule::of(&self.model().constraints()))
    }

    pub(crate) fn model(&self) -> Model<'_> {
        let graph = self.neighborhoods.as_ref().unwrap_or(self.graph.csr());
        let constraints = Constraints { nodes: &self.nodes, part_count: self.part_count, rules: self.tables.rules() };
        Model { metric: self.metric, distances: &self.distances, ..Model::new(graph, self.problem, constraints) }
    }
}

impl Request {
    /// An estimate of the most memory that building the topology, the distances, the spread groups
    /// and the hypergraph of the volume takes.
    pub(crate) fn bytes_to_build_costs(&self, graph: &Graph) -> u64 {
        let matrix = if self.has_distance_matrix() { 8 * MAX_MATRIX_PARTS * MAX_MATRIX_PARTS } else { 0 };
        // A path is stored once for each level that it passes through.
        let topology = self.topology.as_ref().map_or(0, |topology| {
            let names = topology.parts.iter().flat_map(IndexMap::values).flatten();
            let text = names.map(|name| 64 + name.0.len()).sum::<usize>();
            (2 + topology.levels.len().min(MAX_LEVELS)) * (text + self.parts.as_ref().map_or(0, |table| table.bytes()))
        });
        let spread = self.spread.iter().flatten().map(|entry| 150 + 60 * entry.nodes.as_ref().map_or(0, Vec::len));
        let per_edge = if self.connected == Some(true) { 100 } else { 32 };
        let is_volume = self.metric == Some(Metric::Volume);
        let neighborhoods = if is_volume { per_edge * graph.edge_count() + 100 * graph.node_count() } else { 0 };
        (matrix + topology + spread.sum::<usize>() + neighborhoods) as u64
    }
}

/// Returns the labels that are not in use, in the order in which new parts get them.
pub(super) fn unused_labels(labels: &IndexSet<String>) -> impl Iterator<Item = String> {
    (0_usize..).map(|number| number.to_string()).filter(|label| !labels.contains(label))
}

fn describe_nodes(graph: &Graph, request: &Request, homes: &[u32]) -> Result<Vec<Node>, Refusal> {
    let mut nodes: Vec<Node> = homes.iter().map(|&home| Node::at_home(home)).collect();
    for (index, &weight) in graph.node_weights().unwrap_or_default().iter().enumerate() {
        nodes[index].weight = check_amount("node_weights", format_args!("node {:?}", graph.name(index)), weight)?;
    }
    for (index, weight) in node_amounts(graph, "node_weights", &request.node_weights)? {
        nodes[index].weight = weight;
    }
    for (index, cost) in node_amounts(graph, "move_costs", &request.move_costs)? {
        nodes[index].cost = if homes[index] == NEW { 0.0 } else { cost };
    }
    Ok(nodes)
}

/// Adds the labels of the empty parts, and returns the number of parts.
fn name_parts(request: &Request, labels: &mut IndexSet<String>, nodes: usize) -> Result<usize, Refusal> {
    let problem = request.problem;
    let of_resources = request.resources.iter().flat_map(IndexMap::values).map(|resource| &*resource.capacities);
    let capacities = request.balance.iter().map(|balance| &*balance.capacities).chain(of_resources);
    labels.extend(capacities.flatten().flat_map(IndexMap::keys).cloned());
    labels.extend(request.add_parts.iter().flatten().map(|label| label.0.clone()));
    for (_, label) in request.located_parts() {
        if !labels.contains(label) {
            labels.insert(label.clone());
        }
    }
    let named = labels.len();
    let asked = request.num_parts.map(|count| count as usize);
    let refuse = |detail: String| Err(Refusal::invalid("num_parts", detail));
    let two_only = problem.is_set() || problem == Problem::MaxUncut;
    let count = match asked {
        _ if two_only && named > 2 => {
            return Err(Refusal::invalid("start", format_args!("{problem} has 2 parts, but there are {named} labels")));
        }
        Some(asked) if two_only && asked != 2 => return refuse(format!("{problem} has 2 parts, not {asked}")),
        Some(asked) if asked < named => return refuse(format!("it is {asked}, but {named} parts are already named")),
        Some(asked) if !(2..=MAX_PARTS.max(named)).contains(&asked) => {
            return refuse(format!("it is {asked}, but must be from 2 to {MAX_PARTS}"));
        }
        // No answer needs more clusters than those of the start and one more per node.
        _ if problem == Problem::MaxAgree => return Ok(asked.unwrap_or(usize::MAX).min(named + nodes).max(2)),
        _ => asked.unwrap_or(named).max(2),
    };
    let added: Vec<_> = unused_labels(labels).take(count - named).collect();
    labels.extend(added);
    Ok(count)
}
