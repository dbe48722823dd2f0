//! The rules beyond a budget and one capacity, on every level. The job's own ledger judges them.

use super::level::Level;
use crate::problem::{Budget, ContractedTables, Ledger, Model, NEW, Node, Rules};

/// The nodes of a level as the rules see them.
pub(super) struct RuledNodes {
    nodes: Vec<Node>,
    tables: ContractedTables,
}

impl RuledNodes {
    pub(super) fn of(model: &Model) -> Option<Self> {
        if model.without_connected().rules.is_plain() {
            return None;
        }
        let mut nodes = model.nodes.to_vec();
        let count = model.nodes.len();
        if !model.rules.anchor_nodes() {
            // Nodes of different homes could not be merged.
            nodes.iter_mut().for_each(|node| node.home = NEW);
        }
        Some(Self { nodes, tables: ContractedTables::new(&model.rules, &(0..count as u32).collect::<Vec<_>>(), count) })
    }

    /// The clusters must be numbered in the order of their first members.
    pub(super) fn contracted(&self, clusters: &[u32], count: usize) -> Self {
        let mut nodes: Vec<Node> = Vec::with_capacity(count);
        for (member, &cluster) in self.nodes.iter().zip(clusters) {
            match nodes.get_mut(cluster as usize) {
                Some(node) => node.absorb(member),
                None => nodes.push(*member),
            }
        }
        Self { nodes, tables: ContractedTables::new(&self.tables.rules(Rules::default()), clusters, count) }
    }

    /// A member of an `apart` group joins no other node, so that no cluster holds two.
    #[inline]
    pub(super) fn may_join(&self, node: usize, leader: usize) -> bool {
        let own = &self.nodes[node];
        let other = &self.nodes[leader];
        node == leader || (!own.has_rivals() && own.is_pinned() == other.is_pinned() && other.can_absorb(own))
    }
}

/// For each node, the member of its `together` group that it is merged with. `None` without such groups.
pub(super) fn leaders_of_mates(model: &Model, level: &Level) -> Option<Vec<u32>> {
    let nodes = &level.ruled.as_ref()?.nodes;
    let mut groups = model.rules.groups.table()?.together().peekable();
    let mut leaders: Vec<u32> = groups.peek().map(|_| (0..nodes.len() as u32).collect())?;
    for mates in groups {
        let mut merged = nodes[mates[0] as usize];
        for &mate in &mates[1..] {
            if merged.can_absorb(&nodes[mate as usize]) {
                merged.absorb(&nodes[mate as usize]);
                leaders[mate as usize] = mates[0];
            }
        }
    }
    Some(leaders)
}

/// What one partition of a level does to the rules.
pub(super) struct Rulebook<'a> {
    /// The level's nodes and rules. Its graph is the job's, which no rule here reads.
    model: Model<'a>,
    ledger: Ledger,
}

impl<'a> Rulebook<'a> {
    pub(super) fn new(level: &'a RuledNodes, job: Model<'a>, parts: &[u32]) -> Self {
        // The price stands for the total budget.
        let job = job.with_budget(Budget::default()).without_connected();
        let model = Model { nodes: &level.nodes, rules: level.tables.rules(job.rules), ..job };
        Self { ledger: Ledger::new(&model, parts), model }
    }

    pub(super) fn violation(&self) -> f64 {
        self.ledger.violation()
    }

    /// Whether the move would mend something. The part [`NEW`] stands for any that has room.
    pub(super) fn relieves(&self, node: usize, from: u32, to: u32) -> bool {
        self.ledger.effect(&self.model, node, from, to).relief > 0.0
    }

    /// Without `needs_room`, the move may break a capacity or a minimum.
    pub(super) fn admits(&self, node: usize, from: u32, to: u32, needs_room: bool) -> bool {
        let Self { model, ledger } = self;
        let effect = || {
            if needs_room {
                ledger.effect(model, node, from, to)
            } else {
                ledger.effect_on_groups(model, node, from, to)
            }
        };
        model.allows(node, to) && ledger.affords(model, node, from, to) && effect().harm == 0.0
    }

    pub(super) fn record(&mut self, node: usize, from: u32, to: u32) {
        self.ledger.record(&self.model, node, from, to);
    }
}
