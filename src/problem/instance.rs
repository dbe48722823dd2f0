//! Checks a request against its graph once, and turns it into an [`Instance`].

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{
    Distances, Goal, Metric, Model, NEW, Node, OptionalRule, Problem, Refusal, Request,
    amount::{AMOUNTS, check_amount, node_amounts},
    attributes,
    part_changes::PartChanges,
    rules::{Constraints, RuleTables, Setting},
    start, warnings,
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
    /// The last nodes of `graph`, which the node table and `start.absent` added to the graph that
    /// was given.
    pub(crate) added: Vec<String>,
    /// How the request was understood.
    pub(crate) notes: Vec<String>,
}

impl Instance {
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        let problem = request.problem;
        check_graph(&graph, problem)?;
        let attributes::Resolved { graph, request, added: from_table } = attributes::resolve(graph, request)?;
        let start::Homes { mut labels, parts, added, ignored, notes } = start::resolve(&graph, &request)?;
        let graph = if added.is_empty() { graph } else { Arc::new(graph.with_nodes(&added)) };
        let added = [from_table, added].concat();
        let request = &*request.without(&ignored);
        let notes = [request.notes.clone(), notes, warnings::in_amounts(&graph, request)].concat();
        let mut nodes = describe_nodes(&graph, request, &parts)?;
        check_rules_fit(request)?;
        let part_count = name_parts(request, &mut labels, nodes.len())?;
        let changes = PartChanges::of(request, &labels, part_count, &parts)?;
        let setting = Setting { graph: &graph, problem, labels: &labels, part_count, changes: &changes };
        let tables = RuleTables::of(setting, request, &mut nodes)?;
        let notes = [notes, tables.warnings(setting, &nodes)].concat();
        let metric = request.metric.unwrap_or_default();
        let distances = Distances::Uniform;
        let neighborhoods =
            (metric == Metric::Volume).then(|| neighborhood_hypergraph(graph.csr(), tables.rules().is_connected()));
        let mut instance = Self {
            graph,
            problem,
            metric,
            distances,
            neighborhoods,
            labels,
            part_count,
            nodes,
            tables,
            goal: None,
            added,
            notes,
        };
        instance.goal = Goal::of(request, &instance.model(), &instance.tables, &instance.labels)?;
        if problem == Problem::MinCut && instance.goal.is_none() && instance.model().rules.is_empty() {
            let detail =
                "min_cut needs a budget, pinned nodes, a balance or another rule; without one, all nodes join one part";
            return Err(Refusal::invalid("problem", detail));
        }
        Ok(instance)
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

/// Returns the labels that are not in use, in the order in which new parts get them.
pub(super) fn unused_labels(labels: &IndexSet<String>) -> impl Iterator<Item = String> {
    (0_usize..).map(|number| number.to_string()).filter(|label| !labels.contains(label))
}

fn check_graph(graph: &Graph, problem: Problem) -> Result<(), Refusal> {
    if problem.is_set() && graph.sparsified().is_some() {
        let detail = format!("a sparsifier keeps cuts, not subgraphs, so {problem} needs the graph without sparsify");
        return Err(Refusal::invalid("problem", detail));
    }
    let Some(weights) = graph.csr().weights() else { return Ok(()) };
    if !problem.allows_negative_weights()
        && weights.iter().any(|&weight| weight < 0.0)
        && let Some((u, v, weight)) = graph.csr().edges().find(|edge| edge.2 < 0.0)
    {
        let u = graph.name(u);
        let v = graph.name(v);
        let detail = format!(
            "{problem} takes no negative weights, but the edge from {u:?} to {v:?} weighs {weight}; \
             max_cut, max_uncut and max_agree take them"
        );
        return Err(Refusal::new("negative_weight", "problem", detail));
    }
    let total = weights.iter().map(|weight| weight.abs() / 2.0).sum::<f64>();
    if total != 0.0 && !AMOUNTS.contains(&total) {
        let detail = format!("the edge weights add up to {total:e} in magnitude; scale them to within 1e-50 to 1e50");
        return Err(Refusal::invalid("graph", detail));
    }
    Ok(())
}

fn check_rules_fit(request: &Request) -> Result<(), Refusal> {
    let placement_rules = [
        ("balance", request.balance.is_some()),
        ("resources", request.resources.is_some()),
        ("allowed", request.allowed.is_some()),
        ("together", request.together.is_some()),
        ("apart", request.apart.is_some()),
        ("connected", request.connected == Some(true)),
        ("drain", request.drain.as_ref().is_some_and(|parts| !parts.is_empty())),
        ("add_parts", request.add_parts.as_ref().is_some_and(|parts| !parts.is_empty())),
        ("budget.per_part", request.budget.as_ref().is_some_and(|budget| budget.per_part.is_some())),
    ];
    match (request.problem, placement_rules.into_iter().find(|&(_, is_given)| is_given)) {
        (Problem::MinCut | Problem::MaxCut | Problem::MaxAgree, _) | (_, None) => Ok(()),
        (problem, Some((field, _))) => {
            Err(Refusal::invalid(field, format_args!("it is for min_cut, max_cut and max_agree, not {problem}")))
        }
    }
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
