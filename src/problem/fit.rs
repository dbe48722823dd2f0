//! Refuses the graphs, fields and combinations of fields that a job's problem does not take.

use super::{Distances, Metric, Problem, Refusal, Request, amount::AMOUNTS};
use crate::{formats::listed, graph::Graph};

/// Refuses a graph that the request's problem, metric or distances do not take.
pub(super) fn check_graph(graph: &Graph, request: &Request) -> Result<(), Refusal> {
    let problem = request.problem;
    let is_volume = request.metric == Some(Metric::Volume);
    if problem.is_set() && graph.sparsified().is_some() {
        let detail = format!("a sparsifier keeps cuts, not subgraphs, so {problem} needs the graph without sparsify");
        return Err(Refusal::invalid("problem", detail));
    }
    if is_volume && graph.sparsified().is_some() {
        let detail = "a sparsifier keeps cuts, not neighbours, so volume needs the graph without sparsify";
        return Err(Refusal::invalid("metric", detail));
    }
    if graph.csr().hyperedges().is_some() {
        if problem != Problem::MinCut {
            let detail = format!("the graph has hyperedges, which min_cut takes but {problem} does not");
            return Err(Refusal::invalid("problem", detail));
        }
        if is_volume {
            let detail = "volume is for plain graphs, but this one has hyperedges; use cut or connectivity";
            return Err(Refusal::invalid("metric", detail));
        }
        if request.has_distance_matrix() {
            let detail = "a matrix is for plain edges, but the graph has hyperedges; use distances.levels";
            return Err(Refusal::invalid("distances.matrix", detail));
        }
    }
    // The weights play no part in the volume.
    if is_volume { Ok(()) } else { check_weights(graph, problem) }
}

fn check_weights(graph: &Graph, problem: Problem) -> Result<(), Refusal> {
    let csr = graph.csr();
    if !problem.allows_negative_weights()
        && csr.weights().is_some_and(|weights| weights.iter().any(|&weight| weight < 0.0))
        && let Some((u, v, weight)) = csr.edges().find(|edge| edge.2 < 0.0)
    {
        let u = graph.name(u);
        let v = graph.name(v);
        let detail = format!(
            "{problem} takes no negative weights, but the edge from {u:?} to {v:?} weighs {weight}; \
             max_cut, max_uncut and max_agree take them"
        );
        return Err(Refusal::new("negative_weight", "problem", detail));
    }
    if let Some((pins, weight)) = csr.hyperedges().and_then(|all| all.iter().find(|hyperedge| hyperedge.1 < 0.0)) {
        let nodes = listed(pins.iter().map(|&pin| graph.name(pin as usize)));
        let detail = format!("{problem} takes no negative weights, but the hyperedge of {nodes} weighs {weight}");
        return Err(Refusal::new("negative_weight", "problem", detail));
    }
    let total = total_magnitude(graph);
    if total != 0.0 && !AMOUNTS.contains(&total) {
        let detail = format!("the edge weights add up to {total:e} in magnitude; scale them to within 1e-50 to 1e50");
        return Err(Refusal::invalid("graph", detail));
    }
    Ok(())
}

/// The sum of the magnitudes of the weights of all edges and hyperedges.
fn total_magnitude(graph: &Graph) -> f64 {
    let csr = graph.csr();
    let of_edges = match csr.weights() {
        Some(weights) => weights.iter().map(|weight| weight.abs() / 2.0).sum(),
        None => csr.edge_count() as f64,
    };
    of_edges + csr.hyperedges().map_or(0.0, |all| all.weights().iter().map(|weight| weight.abs()).sum())
}

/// Refuses distances that, multiplied by the graph's weights, leave the range that the solvers support.
pub(super) fn check_costs(graph: &Graph, metric: Metric, distances: &Distances) -> Result<(), Refusal> {
    if distances.is_uniform() {
        return Ok(());
    }
    let total = if metric == Metric::Volume { graph.edge_count() as f64 } else { total_magnitude(graph) };
    match distances.extremes().into_iter().find(|distance| total != 0.0 && !AMOUNTS.contains(&(total * distance))) {
        Some(distance) => {
            let detail = format!(
                "the distance {distance:e} times the total weight {total:e} is not within 1e-50 to 1e50; scale one of them"
            );
            Err(Refusal::invalid("distances", detail))
        }
        None => Ok(()),
    }
}

/// Refuses the fields that the request's problem does not take, or that cannot be combined.
pub(super) fn check_fields(request: &Request) -> Result<(), Refusal> {
    let problem = request.problem;
    let check = |takers: &[Problem], names: &str, fields: &[(&str, bool)]| match fields.iter().find(|field| field.1) {
        Some((field, _)) if !takers.contains(&problem) => {
            Err(Refusal::invalid(field, format_args!("it is for {names}, not {problem}")))
        }
        _ => Ok(()),
    };
    let costs = [("metric", request.metric.is_some()), ("distances", request.distances.is_some())];
    check(&[Problem::MinCut], "min_cut", &costs)?;
    check(&[Problem::MinCut, Problem::MaxCut], "min_cut and max_cut", &[("topology", request.topology.is_some())])?;
    let placement_rules = [
        ("balance", request.balance.is_some()),
        ("resources", request.resources.is_some()),
        ("allowed", request.allowed.is_some()),
        ("together", request.together.is_some()),
        ("apart", request.apart.is_some()),
        ("spread", request.spread.is_some()),
        ("connected", request.connected == Some(true)),
        ("drain", request.drain.as_ref().is_some_and(|parts| !parts.is_empty())),
        ("add_parts", request.add_parts.as_ref().is_some_and(|parts| !parts.is_empty())),
        ("budget.per_part", request.budget.as_ref().is_some_and(|budget| budget.per_part.is_some())),
    ];
    check(&[Problem::MinCut, Problem::MaxCut, Problem::MaxAgree], "min_cut, max_cut and max_agree", &placement_rules)?;
    match request.metric {
        Some(metric) if metric != Metric::Cut && request.has_distance_matrix() => {
            let detail = format!("a matrix is for the metric cut, not {}; use distances.levels", metric.name());
            Err(Refusal::invalid("distances.matrix", detail))
        }
        _ => Ok(()),
    }
}
