//! The rules that stop one node of an answer from moving to another part.

use serde::Serialize;
use utoipa::ToSchema;

use crate::problem::{
    Assignment, Goal, GroupField, Instance, NEW, Sum,
    recheck::{Quantity, SLACK, count_pieces, for_message},
    with_slack,
};

/// An obstacle names at most this many nodes.
const MAX_NAMED_NODES: usize = 10;

/// A rule that a move would break, or break further.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Obstacle {
    /// The request's field, such as `pinned`, `budget.moves`, `resources.cpu` or `spread`.
    pub rule: String,
    /// Up to ten other nodes that are in the way: members of the group, or moved nodes that took the
    /// room or left a gap.
    pub nodes: Vec<String>,
    /// What would go wrong, in a sentence.
    pub detail: String,
}

/// Finds the obstacles to the moves of one node, with every other node where the answer has it.
pub(super) struct Obstacles<'a> {
    instance: &'a Instance,
    answer: &'a Assignment,
    node: usize,
    /// The nodes that the answer moves.
    moved: Vec<usize>,
    /// Each limited quantity, with the load of each part.
    loads: Vec<(Quantity<'a>, Vec<f64>)>,
    /// The number of pieces of each part, if the parts must stay connected.
    pieces: Option<Vec<usize>>,
}

impl<'a> Obstacles<'a> {
    pub(super) fn new(instance: &'a Instance, answer: &'a Assignment, node: usize) -> Self {
        let count = answer.labels.len();
        let with_loads = |quantity: Quantity<'a>| {
            let loads = quantity.loads(&answer.parts, count);
            (quantity, loads)
        };
        let is_connected = instance.model().rules.is_connected();
        Self {
            instance,
            answer,
            node,
            moved: (0..answer.parts.len()).filter(|&node| instance.nodes[node].is_away(answer.parts[node])).collect(),
            loads: Quantity::all(instance).filter(|quantity| !quantity.ranges.is_empty()).map(with_loads).collect(),
            pieces: is_connected.then(|| count_pieces(instance.graph.csr(), &answer.parts, count)),
        }
    }

    /// Returns the rules that stop the node from going to `target`, which is not its final part.
    pub(super) fn to(&self, target: u32) -> Vec<Obstacle> {
        let mut found = Vec::new();
        let mut report = |rule: &str, nodes: &mut dyn Iterator<Item = usize>, detail: String| {
            let others = nodes.filter(|&other| other != self.node).take(MAX_NAMED_NODES);
            let nodes = others.map(|other| self.instance.graph.name(other).to_owned()).collect();
            found.push(Obstacle { rule: rule.to_owned(), nodes, detail });
        };
        self.check_node(target, &mut |rule, detail| report(rule, &mut std::iter::empty(), detail));
        self.check_budget(target, &mut |rule, detail| report(rule, &mut std::iter::empty(), detail));
        self.check_limits(target, &mut report);
        self.check_groups(target, &mut report);
        self.check_whole(target, &mut |rule, detail| report(rule, &mut std::iter::empty(), detail));
        found
    }

    fn label(&self, part: u32) -> &str {
        &self.answer.labels[part as usize]
    }

    fn source(&self) -> u32 {
        self.answer.parts[self.node]
    }

    fn check_node(&self, target: u32, report: &mut dyn FnMut(&str, String)) {
        let node = &self.instance.nodes[self.node];
        let tables = &self.instance.tables;
        if node.pinned {
            report("pinned", "the node is pinned".into());
        }
        if tables.changes.is_drained(target as usize) {
            report("drain", format!("part {:?} is drained", self.label(target)));
        } else if tables.allowed.get(node.allowed_list as usize).is_some_and(|parts| !parts.contains(&target)) {
            report("allowed", format!("the node is not allowed in part {:?}", self.label(target)));
        }
    }

    fn check_budget(&self, target: u32, report: &mut dyn FnMut(&str, String)) {
        let Instance { nodes, tables, goal, .. } = self.instance;
        let node = &nodes[self.node];
        let budget = tables.budget;
        let is_further_move = node.is_away(target) && !node.is_away(self.source());
        if let Some(most) = budget.moves.filter(|&most| is_further_move && self.moved.len() >= most) {
            report(
                "budget.moves",
                format!("the budget allows {most} moves, and the answer makes {}", self.moved.len()),
            );
        }
        if let Some(exactly) = budget.moves.filter(|_| budget.exact && target == node.home) {
            report("budget.exact", format!("the answer must make exactly {exactly} moves"));
        }
        let cost = Sum::of(self.moved.iter().map(|&other| nodes[other].cost).chain([node.cost]));
        if let Some(most) = budget.cost.filter(|&most| is_further_move && cost > with_slack(most)) {
            report("budget.cost", format!("the moves would cost {cost}, of at most {most}"));
        }
        if is_further_move && node.cost > 0.0 && matches!(goal, Some(Goal::FewestMoves { .. })) {
            report("fewest_moves", "the job asks for the fewest moves, and this would be one more".into());
        }
        let leaving = self.moved.iter().filter(|&&other| nodes[other].home == node.home).count() as u64;
        if let Some(most) = tables.per_part.most_out.filter(|&most| is_further_move && leaving >= most) {
            report("budget.per_part", format!("at most {most} nodes may leave part {:?}", self.label(node.home)));
        }
        let entering = self.moved.iter().filter(|&&other| self.answer.parts[other] == target).count() as u64;
        if let Some(most) = tables.per_part.most_in.filter(|&most| node.is_away(target) && entering >= most) {
            report("budget.per_part", format!("at most {most} nodes may enter part {:?}", self.label(target)));
        }
    }

    fn check_limits(&self, target: u32, report: &mut Report) {
        let nodes = &self.instance.nodes;
        let parts = &self.answer.parts;
        let source = self.source();
        for (quantity, loads) in self.loads.iter().filter(|(quantity, _)| quantity.weights[self.node] > 0.0) {
            let weight = quantity.weights[self.node];
            let describe = |part: u32, load: f64, side: &str, limit: f64| {
                let [load, limit] = [load, limit].map(for_message);
                format!(
                    "part {:?} would hold {load} of {}, where the {side} is {limit}",
                    self.label(part),
                    quantity.name
                )
            };
            let changed =
                (0..parts.len()).filter(|&other| nodes[other].home != parts[other] && quantity.weights[other] > 0.0);
            let most = quantity.ranges[target as usize].max;
            let load = loads[target as usize] + weight;
            if load > most * (1.0 + SLACK) {
                let mut arrivals = changed.clone().filter(|&other| parts[other] == target && nodes[other].home != NEW);
                report(quantity.field, &mut arrivals, describe(target, load, "most", most));
            }
            let least = quantity.ranges[source as usize].min;
            let load = (loads[source as usize] - weight).max(0.0);
            if load < least * (1.0 - SLACK) {
                let mut departures = changed.filter(|&other| nodes[other].home == source);
                report(quantity.field, &mut departures, describe(source, load, "least", least));
            }
        }
    }

    fn check_groups(&self, target: u32, report: &mut Report) {
        let Some(table) = self.instance.model().rules.groups.table() else { return };
        let parts = &self.answer.parts;
        for group in table.groups_of(self.node) {
            let members = table.members(group).iter().map(|&member| member as usize);
            let others = members.filter(|&member| member != self.node);
            let Some(spread) = table.spread_of(group as u32) else {
                let beside = |part: u32| others.clone().filter(move |&other| parts[other] == part);
                if beside(self.source()).count() > beside(target).count() {
                    let detail = format!("the node's group is in part {:?}", self.label(self.source()));
                    report(GroupField::Together.name(), &mut beside(self.source()), detail);
                }
                continue;
            };
            let domain = spread.domain(target);
            let mut sharers = others.filter(|&other| spread.domain(parts[other]) == domain);
            let count = sharers.clone().count();
            if domain != spread.domain(self.source()) && count >= spread.most as usize {
                let place = spread.describe(domain, &self.answer.labels);
                let detail =
                    format!("{place} would hold {} of the node's group, of at most {}", count + 1, spread.most);
                report(spread.field.name(), &mut sharers, detail);
            }
        }
    }

    /// Checks `connected` and `even`, which depend on the whole assignment.
    fn check_whole(&self, target: u32, report: &mut dyn FnMut(&str, String)) {
        let mut parts = self.answer.parts.clone();
        parts[self.node] = target;
        if let Some(before) = &self.pieces {
            let after = count_pieces(self.instance.graph.csr(), &parts, before.len());
            for part in [self.source(), target] {
                let most = self.instance.tables.most_pieces[part as usize] as usize;
                let pieces = after[part as usize];
                if pieces > most.max(before[part as usize]) {
                    report(
                        "connected",
                        format!("part {:?} would be in {pieces} pieces, of at most {most}", self.label(part)),
                    );
                }
            }
        }
        if !self.instance.is_as_even(&parts, &self.answer.parts) {
            report("even", format!("part {:?} would be fuller than any part is now", self.label(target)));
        }
    }
}

/// Takes a rule's field, the nodes that are in the way, and a description.
type Report<'a> = dyn FnMut(&str, &mut dyn Iterator<Item = usize>, String) + 'a;
