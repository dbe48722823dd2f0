//! A request checked once against its graph.

use std::{fmt::Display, ops::RangeInclusive, sync::Arc};

use indexmap::{IndexMap, IndexSet};

use super::{Budget, Model, NEW, Node, Problem, Refusal, Request, balance, start};
use crate::graph::Graph;

/// The most parts that a request may ask for beyond those of its start.
const MAX_PARTS: usize = 1 << 20;

/// The range of costs, node weights and capacities other than 0, and of the total edge weight.
/// Solvers multiply, divide and square these, which must stay finite.
const AMOUNTS: RangeInclusive<f64> = 1e-50..=1e50;

/// A problem on a graph, with rules that some answer can keep.
#[derive(Debug)]
pub(crate) struct Instance {
    pub(crate) graph: Arc<Graph>,
    pub(crate) problem: Problem,
    /// The names of the first parts. Only `max_agree` has more parts, which are named once they are used.
    pub(super) labels: IndexSet<String>,
    part_count: usize,
    nodes: Vec<Node>,
    budget: Budget,
    capacities: Option<Vec<f64>>,
}

impl Instance {
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        let problem = request.problem;
        check_graph(&graph, problem)?;
        let start::Homes { mut labels, parts } = start::resolve(&graph, problem, request.start.as_ref())?;
        let nodes = describe_nodes(&graph, request, &parts)?;
        let budget = check_budget(request, &nodes)?;
        let part_count = name_parts(request, &mut labels, nodes.len())?;
        let capacities = request.balance.as_ref().map(|rule| balance::capacities(rule, &labels, &nodes)).transpose()?;
        if let Some(capacities) = &capacities {
            balance::check_attainable(&graph, &labels, &nodes, capacities)?;
        }
        let instance = Self { graph, problem, labels, part_count, nodes, budget, capacities };
        if problem == Problem::MinCut && instance.model().is_unconstrained() {
            let detail = "min_cut needs a budget, pinned nodes or a balance; without one, all nodes join one part";
            return Err(Refusal::invalid("problem", detail));
        }
        Ok(instance)
    }

    pub(crate) fn model(&self) -> Model<'_> {
        Model {
            graph: self.graph.csr(),
            problem: self.problem,
            nodes: &self.nodes,
            part_count: self.part_count,
            budget: self.budget,
            capacities: self.capacities.as_deref(),
        }
    }
}

/// Passes a cost, weight or capacity that is in range.
pub(super) fn amount(field: &str, owner: impl Display, value: f64) -> Result<f64, Refusal> {
    if value == 0.0 || AMOUNTS.contains(&value) {
        return Ok(value);
    }
    Err(Refusal::invalid(field, format_args!("{owner} has {value:?}, but must have 0, or from 1e-50 to 1e50")))
}

/// Labels that are not in use, in the order that new parts get them.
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
        let (u, v) = (graph.name(u), graph.name(v));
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

fn describe_nodes(graph: &Graph, request: &Request, homes: &[u32]) -> Result<Vec<Node>, Refusal> {
    let mut nodes: Vec<Node> = homes.iter().map(|&home| Node::at_home(home)).collect();
    for (index, &weight) in graph.node_weights().unwrap_or_default().iter().enumerate() {
        nodes[index].weight = amount("node_weights", format_args!("node {:?}", graph.name(index)), weight)?;
    }
    for (index, weight) in node_amounts(graph, "node_weights", &request.node_weights)? {
        nodes[index].weight = weight;
    }
    for (index, cost) in node_amounts(graph, "move_costs", &request.move_costs)? {
        nodes[index].cost = if homes[index] == NEW { 0.0 } else { cost };
    }
    for name in request.pinned.iter().flatten().map(|name| &name.0) {
        let node = &mut nodes[graph.find(name).ok_or_else(|| Refusal::unknown_node("pinned", name))?];
        if node.home == NEW {
            return Err(Refusal::invalid("pinned", format_args!("the start gives node {name:?} no part to stay in")));
        }
        node.pinned = true;
    }
    Ok(nodes)
}

fn node_amounts(
    graph: &Graph,
    field: &str,
    amounts: &Option<IndexMap<String, f64>>,
) -> Result<Vec<(usize, f64)>, Refusal> {
    let check = |(name, &value): (&String, &f64)| {
        let node = graph.find(name).ok_or_else(|| Refusal::unknown_node(field, name))?;
        Ok((node, amount(field, format_args!("node {name:?}"), value)?))
    };
    amounts.iter().flatten().map(check).collect()
}

fn check_budget(request: &Request, nodes: &[Node]) -> Result<Budget, Refusal> {
    let cost = request.budget.as_ref().and_then(|budget| budget.cost);
    if request.move_costs.is_some() && cost.is_none() {
        return Err(Refusal::invalid("move_costs", "they count against budget.cost, which is not given"));
    }
    let Some(asked) = &request.budget else { return Ok(Budget::default()) };
    if request.start.is_none() && !request.problem.is_set() {
        return Err(Refusal::invalid("budget", "it limits the moves from a start; give a start, or no budget"));
    }
    if asked.moves.is_none() && cost.is_none() {
        return Err(Refusal::invalid("budget", "give moves, cost or both, or leave the budget out"));
    }
    if asked.exact && cost.is_some() {
        return Err(Refusal::invalid("budget.exact", "it goes with moves alone, not with cost"));
    }
    let movable = nodes.iter().filter(|node| node.is_movable()).count() as u64;
    if let Some(moves) = asked.moves.filter(|&moves| asked.exact && moves > movable) {
        let detail = format!("exactly {moves} moves are asked for, but only {movable} nodes can move");
        return Err(Refusal::infeasible("budget.moves", detail));
    }
    Ok(Budget {
        moves: asked.moves.map(|moves| moves.min(movable) as usize),
        exact: asked.exact,
        cost: cost.map(|cost| amount("budget.cost", "it", cost)).transpose()?,
    })
}

/// Adds the labels of the empty parts, and returns the number of parts.
fn name_parts(request: &Request, labels: &mut IndexSet<String>, nodes: usize) -> Result<usize, Refusal> {
    let problem = request.problem;
    if let Some(balance) = &request.balance {
        if !matches!(problem, Problem::MinCut | Problem::MaxCut) {
            return Err(Refusal::invalid("balance", format_args!("it is for min_cut and max_cut, not {problem}")));
        }
        labels.extend(balance.capacities.iter().flat_map(IndexMap::keys).cloned());
    }
    let (named, asked) = (labels.len(), request.num_parts.map(|count| count as usize));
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
        // No answer needs more clusters than one for each node beside those of the start.
        _ if problem == Problem::MaxAgree => return Ok(asked.unwrap_or(usize::MAX).min(named + nodes).max(2)),
        _ => asked.unwrap_or(named).max(2),
    };
    let added: Vec<_> = unused_labels(labels).take(count - named).collect();
    labels.extend(added);
    Ok(count)
}
