//! `resources`: further weights of the nodes, each with limits of its own.

use std::sync::Arc;

use super::{
    limits::{Quantity, Range, Setting},
    row::{Row, typical},
    rule::Rule,
};
use crate::{
    graph::{Graph, further_weight_name},
    problem::{
        NEW, Node, Refusal, Request,
        amount::{check_amount, node_amounts},
        request,
    },
};

/// The margins that the LP bounds keep for rounding errors allow for this many multipliers per node.
const MAX_RESOURCES: usize = 32;

/// The limit on resources times parts. Each pair is a row, and every search keeps a copy of each.
const MAX_ROWS: usize = 1 << 21;

#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub(in crate::problem) name: String,
    /// The field of the request that states its limits.
    pub(in crate::problem) field: String,
    pub(in crate::problem) weights: Vec<f64>,
    pub(in crate::problem) ranges: Arc<[Range]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Resources<'a>(pub(in crate::problem) &'a [Resource]);

impl Resource {
    /// All resources of a job. First come the second and later node weights of a METIS file, which
    /// `balance` limits, and then those that the request names.
    pub(super) fn all(setting: Setting, request: &Request, nodes: &[Node]) -> Result<Vec<Self>, Refusal> {
        let graph = setting.graph;
        let is_in_file = |name: &String| graph.attribute_names().any(|known| known == name);
        let balance = request.balance.as_ref().filter(|_| request.node_weights.is_none());
        let further: Vec<_> =
            (2..).map(further_weight_name).take_while(|name| balance.is_some() && is_in_file(name)).collect();
        let count = further.len() + request.resources.as_ref().map_or(0, |asked| asked.len());
        if count > MAX_RESOURCES || count * setting.part_count > MAX_ROWS {
            let detail = format!(
                "there are {count} in {} parts, but at most {MAX_RESOURCES} are taken, and {MAX_ROWS} resources × parts",
                setting.part_count
            );
            return Err(Refusal::invalid("resources", detail));
        }
        let limited = |name: &str, field: String, weights: Vec<f64>, limits: &request::Limits| {
            let ranges = Quantity { setting, nodes, field: &field, weights: &weights }.ranges(limits)?.into();
            Ok(Self { name: name.to_owned(), field, weights, ranges })
        };
        let of_file = balance.into_iter().flat_map(|limits| {
            further
                .iter()
                .map(move |name| limited(name, "balance".into(), from_attribute(graph, "balance", name)?, limits))
        });
        let asked = request.resources.iter().flatten().map(|(name, resource)| {
            let field = format!("resources.{name}");
            if further.contains(name) {
                return Err(Refusal::invalid(&field, "balance already limits the file's weight of this name"));
            }
            limited(name, field.clone(), weights_of(graph, &field, resource)?, &resource.limits())
        });
        of_file.chain(asked).collect()
    }

    /// The resource on a coarser level, on which node `i` has become part of node `clusters[i]`.
    pub(super) fn contracted(&self, clusters: &[u32], count: usize) -> Self {
        let mut weights = vec![0.0; count];
        for (&cluster, weight) in clusters.iter().zip(&self.weights) {
            weights[cluster as usize] += weight;
        }
        Self { weights, name: self.name.clone(), field: self.field.clone(), ranges: self.ranges.clone() }
    }
}

fn weights_of(graph: &Graph, field: &str, resource: &request::Resource) -> Result<Vec<f64>, Refusal> {
    match (&resource.weights, &resource.attribute) {
        (None, Some(attribute)) => from_attribute(graph, &format!("{field}.attribute"), attribute),
        (listed @ Some(_), None) => {
            let mut weights = vec![0.0; graph.node_count()];
            for (node, weight) in node_amounts(graph, &format!("{field}.weights"), listed)? {
                weights[node] = weight;
            }
            Ok(weights)
        }
        _ => Err(Refusal::invalid(field, "give exactly one of weights and attribute")),
    }
}

fn from_attribute(graph: &Graph, field: &str, attribute: &str) -> Result<Vec<f64>, Refusal> {
    let values = graph.attribute(attribute).ok_or_else(|| Refusal::unknown_attribute(field, graph, attribute))?;
    let weight = |(node, value): (usize, Option<&str>)| {
        let name = graph.name(node);
        let text = value.unwrap_or("0");
        let not_a_number =
            |_| Refusal::invalid(field, format_args!("node {name:?} has {text:?}, which is not a number"));
        check_amount(field, format_args!("node {name:?}"), text.trim().parse().map_err(not_a_number)?)
    };
    values.into_iter().enumerate().map(weight).collect()
}

impl Rule for Resources<'_> {
    fn is_active(&self) -> bool {
        !self.0.is_empty()
    }

    #[inline(always)]
    fn can_merge(&self, _: &Node, _: &Node) -> bool {
        true
    }

    fn tells_parts_apart(&self) -> bool {
        self.0.iter().any(|resource| Range::differ(&resource.ranges))
    }

    fn row_count(&self) -> usize {
        self.0.first().map_or(0, |first| self.0.len() * first.ranges.len())
    }

    fn add_rows(&self, _: &[Node], rows: &mut Vec<Row>) {
        for resource in self.0 {
            rows.extend(Range::rows(&resource.ranges, typical(resource.weights.iter().copied())));
        }
    }

    #[inline(always)]
    fn usage(&self, index: usize, _: &Node, part: u32, mut visit: impl FnMut(usize, f64)) {
        if part != NEW {
            for (number, resource) in self.0.iter().enumerate() {
                visit(number * resource.ranges.len() + part as usize, resource.weights[index]);
            }
        }
    }
}
