//! The flags that ask for the traffic table and for a node's reasons, and their form as text.

use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use serde::Serialize;

use super::text::{figure, signed, table};
use crate::{
    cli::input::printable,
    graph::Graph,
    problem::{Assignment, Explainer, Reasons, Request, Traffic},
};

/// The most pairs that the text shows. The JSON has them all.
const SHOWN_PAIRS: usize = 20;

#[derive(Args)]
pub(super) struct Questions {
    /// Also show the weight between the domains of this level, or with "part" between the parts
    #[arg(long, value_name = "LEVEL")]
    traffic: Option<String>,
    /// Also show why this node ends where it does; may be repeated
    #[arg(long, value_name = "NODE")]
    explain: Vec<String>,
}

/// The answers to the [`Questions`].
#[derive(Default, Serialize)]
pub(super) struct Explanations {
    #[serde(skip_serializing_if = "Option::is_none")]
    traffic: Option<Traffic>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reasons: Vec<Reasons>,
}

impl Questions {
    /// Returns the job's explainer if there are any questions. It refuses an unknown level or node, so
    /// that a long solve is not wasted.
    pub(super) fn prepare(&self, graph: &Arc<Graph>, request: &Request) -> Result<Option<Explainer>> {
        if self.traffic.is_none() && self.explain.is_empty() {
            return Ok(None);
        }
        let explainer = Explainer::new(Arc::clone(graph), request)?;
        explainer.check_questions(self.traffic.as_deref(), &self.explain)?;
        Ok(Some(explainer))
    }

    pub(super) fn answer(&self, explainer: Option<Explainer>, answer: &Assignment) -> Result<Explanations> {
        let Some(explainer) = explainer else { return Ok(Explanations::default()) };
        let traffic = self.traffic.as_deref().map(|level| explainer.traffic(answer, Some(level), usize::MAX));
        let reasons = self.explain.iter().map(|node| explainer.reasons(answer, node));
        Ok(Explanations { traffic: traffic.transpose()?, reasons: reasons.collect::<Result<_, _>>()? })
    }
}

impl Explanations {
    pub(super) fn text(&self) -> String {
        let lines =
            self.traffic.iter().flat_map(describe_traffic).chain(self.reasons.iter().flat_map(describe_reasons));
        lines.map(|line| line + "\n").collect()
    }
}

fn optional(value: Option<f64>) -> String {
    value.map_or("-".into(), figure)
}

fn describe_traffic(traffic: &Traffic) -> Vec<String> {
    let rows = traffic.pairs.iter().map(|pair| {
        let other = if pair.first == pair.second { "(inside)" } else { &traffic.groups[pair.second] };
        [traffic.groups[pair.first].clone(), other.to_owned(), optional(pair.before), figure(pair.after)]
    });
    let title = format!("\nTraffic by {}", printable(&traffic.level));
    [vec![title], table(["between", "and", "before", "after"], rows, SHOWN_PAIRS)].concat()
}

fn describe_reasons(reasons: &Reasons) -> Vec<String> {
    let Reasons { node, after, .. } = reasons;
    let title = match (&reasons.before, reasons.change_alone) {
        (Some(before), Some(change)) => {
            format!("Node {node} moves from {before} to {after}, which alone changes the value by {}", signed(change))
        }
        (Some(_), None) => format!("Node {node} stays in {after}"),
        (None, _) => format!("Node {node} is placed in {after}"),
    };
    let mut lines = vec![format!("\n{}", printable(&title))];
    let needs = reasons.needed_by.iter().map(|need| {
        [need.rule.clone().unwrap_or_else(|| "other moves".into()), need.nodes.join(", "), need.detail.clone()]
    });
    lines.extend(table(["needed by", "nodes", "because"], needs, usize::MAX));
    let parts = reasons.parts.iter().map(|part| {
        let rules: Vec<_> = part.stopped_by.iter().map(|obstacle| obstacle.rule.as_str()).collect();
        [
            part.part.clone(),
            optional(part.weight_before),
            figure(part.weight_after),
            signed(part.change),
            rules.join(", "),
        ]
    });
    lines.extend(table(["part", "weight before", "weight after", "change", "stopped by"], parts, usize::MAX));
    let neighbors =
        reasons.neighbors.iter().map(|other| [other.node.clone(), figure(other.weight), other.after.clone()]);
    lines.extend(table(["neighbour", "weight", "part"], neighbors, usize::MAX));
    lines
}
