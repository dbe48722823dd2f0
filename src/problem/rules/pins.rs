//! `pinned`: nodes that stay in their start part.

use super::rule::Rule;
use crate::{
    graph::Graph,
    problem::{NEW, Node, Refusal, Request, refusal::find_node},
};

/// Records whether any node is pinned. The pins themselves are flags in the nodes, so that they
/// follow the nodes to the coarser levels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pins {
    any: bool,
}

impl Pins {
    /// Marks the request's pinned nodes.
    pub(in crate::problem) fn of(graph: &Graph, request: &Request, nodes: &mut [Node]) -> Result<Self, Refusal> {
        for name in request.pinned.iter().flatten().map(|name| &name.0) {
            let node = &mut nodes[find_node(graph, "pinned", name)?];
            if node.home == NEW {
                let detail = format!("the start gives node {name:?} no part to stay in");
                return Err(Refusal::invalid("pinned", detail));
            }
            node.pinned = true;
        }
        Ok(Self { any: nodes.iter().any(|node| node.pinned) })
    }
}

impl Rule for Pins {
    fn is_active(&self) -> bool {
        self.any
    }

    /// A free node must not be tied down by a pinned one.
    #[inline(always)]
    fn can_merge(&self, member: &Node, leader: &Node) -> bool {
        member.pinned == leader.pinned && (!member.pinned || member.home == leader.home)
    }

    #[inline(always)]
    fn allows(&self, node: &Node, part: u32) -> bool {
        !self.fixes(node) || part == node.home
    }

    #[inline(always)]
    fn fixes(&self, node: &Node) -> bool {
        self.any && node.pinned
    }
}
