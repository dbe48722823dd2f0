//! Measures an answer against the job's goal, and describes a conflict among its rules.

use super::{failure::RecheckFailure, repair_bound, rules::Quantity};
use crate::problem::{
    Evenness, FewestMoves, GroupField, Instance, NEW, StatedRule, Sum, Violation,
    goal::{FairShares, GOAL_GAP, Goal},
};

/// What a result says about the job's goal.
#[derive(Default)]
pub(super) struct GoalReport {
    pub(super) fewest_moves: Option<FewestMoves>,
    pub(super) evenness: Option<Evenness>,
    /// Whether the bound leaves room for an answer that serves the goal better.
    pub(super) is_open: bool,
}

impl Instance {
    /// Measures `parts` against the goal, given the solver's `bound` for it. `score` is given only
    /// for an answer that keeps the rules. Fails if the answer beats the bound.
    pub(super) fn check_goal(
        &self,
        parts: &[u32],
        score: Option<f64>,
        bound: f64,
    ) -> Result<GoalReport, RecheckFailure> {
        // Returns the bound to report, and whether it falls short of what the answer achieves.
        let compare = |achieved: f64, counts: bool| match bound {
            _ if !counts => Ok((bound, false)),
            _ if bound > achieved * (1.0 + GOAL_GAP) => {
                Err(RecheckFailure(format!("it achieves {achieved} for its goal, against a bound of {bound}")))
            }
            _ => Ok((bound.min(achieved), bound < achieved * (1.0 - GOAL_GAP))),
        };
        Ok(match &self.goal {
            None => GoalReport::default(),
            Some(Goal::FewestMoves { target }) => {
                let moved = self.nodes.iter().zip(parts).filter(|&(node, &part)| node.home != NEW && node.home != part);
                let used = Sum::of(moved.map(|(node, _)| node.cost));
                let reached = score.is_some_and(|score| target.is_none_or(|target| score >= target));
                let (bound, is_open) = compare(used, reached)?;
                GoalReport { fewest_moves: Some(FewestMoves { used, bound, reached }), evenness: None, is_open }
            }
            Some(Goal::Even(shares)) => {
                let model = self.model();
                let start = model.has_start().then(|| evenness(shares, &model.start_for(parts)));
                let value = evenness(shares, parts);
                let (bound, is_open) = compare(value, score.is_some())?;
                GoalReport { fewest_moves: None, evenness: Some(Evenness { start, value, bound }), is_open }
            }
        })
    }

    /// Whether `parts` is as even as `answer`. It always is in a job without that goal.
    pub(in crate::problem) fn is_as_even(&self, parts: &[u32], answer: &[u32]) -> bool {
        let Some(Goal::Even(shares)) = &self.goal else { return true };
        evenness(shares, parts) <= evenness(shares, answer) * (1.0 + 16.0 * f64::EPSILON)
    }

    /// Describes rules that cannot hold together, in the form of violations.
    pub(super) fn describe_conflict(&self, rules: &[StatedRule]) -> Vec<Violation> {
        let tables = &self.tables;
        let entry = |rule: &str, detail: String| Violation {
            rule: rule.to_owned(),
            parts: Vec::new(),
            nodes: Vec::new(),
            amount: 0.0,
            detail,
        };
        let mut conflict = Vec::new();
        for rule in rules {
            match rule {
                StatedRule::Moves => {
                    let moves = tables.budget.moves.unwrap_or_default();
                    let needed = repair_bound::moves_needed(&self.model());
                    let how = if tables.budget.exact { "exactly" } else { "at most" };
                    let mut detail = format!("the number of moves is {how} {moves}");
                    if needed > moves {
                        detail += &format!(", but the rules take at least {needed}");
                    }
                    conflict.push(Violation {
                        amount: needed.saturating_sub(moves) as f64,
                        ..entry("budget.moves", detail)
                    });
                }
                StatedRule::Cost => {
                    let cost = tables.budget.cost.unwrap_or_default();
                    conflict.push(entry("budget.cost", format!("the moves cost at most {cost}")));
                }
                StatedRule::PerPart => conflict.push(entry("budget.per_part", "each part's moves are limited".into())),
                StatedRule::Pinned => conflict.push(entry("pinned", "the pinned nodes stay where they are".into())),
                StatedRule::Connected => conflict.push(entry("connected", "no part splits into more pieces".into())),
                StatedRule::Groups(field) => {
                    let detail = match field {
                        GroupField::Together => "each group ends in one part",
                        GroupField::Apart => "no two members of a group share a part",
                        GroupField::Spread => "no part or domain holds too many members of a group",
                    };
                    conflict.push(entry(field.name(), detail.into()));
                }
                StatedRule::Limits(field) => conflict.push(entry(field, "every part stays within its limits".into())),
                StatedRule::Allowed => {
                    let drained = &tables.changes.drained;
                    // Draining adds one list to those that the request gives.
                    if tables.allowed.len() > usize::from(!drained.is_empty()) {
                        conflict.push(entry("allowed", "each node ends in a part that it is allowed".into()));
                    }
                    if !drained.is_empty() {
                        let parts = drained.iter().map(|&part| self.labels[part as usize].clone()).collect();
                        conflict.push(Violation { parts, ..entry("drain", "the drained parts end empty".into()) });
                    }
                }
            }
        }
        conflict
    }
}

fn evenness(fair_shares: &FairShares, parts: &[u32]) -> f64 {
    let mut largest = None::<f64>;
    for even in &fair_shares.0 {
        let quantity = Quantity { field: "", name: "", weights: even.weights.clone(), ranges: &[] };
        for (load, &share) in quantity.loads(parts, even.shares.len()).into_iter().zip(&even.shares) {
            if share > 0.0 {
                largest = Some(largest.unwrap_or(0.0).max(load / share));
            }
        }
    }
    largest.unwrap_or(1.0)
}
