//! Says in the user's terms what `min_cut` counted.

use crate::problem::{Counted, Crossing, Instance, Metric, Problem, Sum, domain_on, topology::Level};

impl Instance {
    /// Returns `None` for a job whose objective is the plain one of its problem, and which has no
    /// topology.
    pub(super) fn describe_counted(&self, parts: &[u32]) -> Option<Counted> {
        let model = self.model();
        let is_plain = model.is_pairwise() && self.metric == Metric::Cut && self.topology.levels.is_empty();
        if is_plain || self.problem != Problem::MinCut {
            return None;
        }
        let start = model.has_start().then(|| model.start_for(parts));
        let levels = self.topology.levels.iter().map(|level| Some(&**level)).chain([None]);
        let crossing = |(level, name): (Option<&Level>, &str)| Crossing {
            level: name.to_owned(),
            start: start.as_ref().map(|start| self.crossing_weight(start, level)),
            value: self.crossing_weight(parts, level),
        };
        Some(Counted {
            metric: self.metric,
            description: self.describe_metric(),
            total_weight: self.graph.total_weight(),
            crossing: levels.zip(self.topology.names()).map(crossing).collect(),
        })
    }

    fn describe_metric(&self) -> String {
        let has_hyperedges = self.graph.csr().hyperedges().is_some();
        let counted = match self.metric {
            Metric::Volume => "the number of other parts among each node's neighbours, added up over the nodes",
            _ if !has_hyperedges => "the weight of the edges between parts",
            Metric::Cut => "the weight of the hyperedges that span several parts",
            Metric::Connectivity => "each hyperedge's weight times the number of further parts that it touches",
        };
        match self.metric {
            _ if self.distances.is_uniform() => counted.to_owned(),
            Metric::Cut | Metric::Connectivity if !has_hyperedges => {
                "each edge's weight times the distance between its parts".to_owned()
            }
            _ => format!("{counted}, taken on each level and weighted by the distances"),
        }
    }

    /// The weight of the edges and hyperedges that span several domains of `level`.
    fn crossing_weight(&self, parts: &[u32], level: Option<&Level>) -> f64 {
        let graph = self.graph.csr();
        let are_apart = |u: usize, v: usize| domain_on(level, parts[u]) != domain_on(level, parts[v]);
        let edges = graph.edges().filter(|&(u, v, _)| are_apart(u, v)).map(|(_, _, weight)| weight);
        let hyperedges = graph.hyperedges().into_iter().flat_map(|all| all.iter());
        let spanning = hyperedges.filter(|(pins, _)| pins.iter().any(|&pin| are_apart(pins[0] as usize, pin as usize)));
        Sum::of(edges.chain(spanning.map(|(_, weight)| weight)))
    }
}
