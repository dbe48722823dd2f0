//! The flags for the goals, and the lines of the summary that report on them.

use clap::Args;

use super::values::finite;
use crate::{
    cli::input::number,
    problem::{FewestMovesRequest, Report, Request, Text},
};

#[derive(Args)]
pub(super) struct GoalFlags {
    /// Find the fewest moves that keep the rules, and then the best value
    #[arg(long)]
    fewest_moves: bool,
    /// Find the fewest moves that keep the rules and reach this value
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_negative_numbers = true)]
    reach: Option<f64>,
    /// Make the heaviest part as light as possible, and then find the best value
    #[arg(long)]
    even: bool,
    /// Make the loads of this resource as even as possible; may be repeated
    #[arg(long, value_name = "NAME")]
    even_resource: Vec<String>,
    /// Empty this part; may be repeated
    #[arg(long, value_name = "PART")]
    drain: Vec<String>,
    /// Add an empty part with this label; may be repeated
    #[arg(long = "add-part", value_name = "PART")]
    add_parts: Vec<String>,
}

impl GoalFlags {
    pub(super) fn apply_to(&self, request: &mut Request) {
        if self.fewest_moves || self.reach.is_some() {
            let reach = self.reach.or(request.fewest_moves.and_then(|goal| goal.reach));
            request.fewest_moves = Some(FewestMovesRequest { reach });
        }
        if self.even {
            request.balance.get_or_insert_default().even = true;
        }
        for name in &self.even_resource {
            request.resources.get_or_insert_default().entry(name.clone()).or_default().even = true;
        }
        for (labels, field) in [(&self.drain, &mut request.drain), (&self.add_parts, &mut request.add_parts)] {
            if !labels.is_empty() {
                *field = Some(labels.iter().cloned().map(Text).collect());
            }
        }
    }
}

/// Says what the answer achieves for the job's goal, if it has one.
pub(super) fn summary(report: &Report) -> Option<String> {
    let fewest_moves = report.fewest_moves.map(|goal| match goal.reached {
        true => format!("Fewest moves: {} used, and at least {} needed.", number(goal.used), number(goal.bound)),
        false => "Fewest moves: the goal was not reached, so this is the best value found.".to_owned(),
    });
    let evenness = report.evenness.map(|goal| {
        let start = goal.start.map(|start| format!(" from {}", number(start))).unwrap_or_default();
        format!("Evenness: {}{start}, and no answer is below {}.", number(goal.value), number(goal.bound))
    });
    fewest_moves.or(evenness)
}
