//! Graphviz DOT. The crates for it parse a whole string by recursion, and so can keep no limit on size or nesting.

mod attributes;
mod lexer;

use std::io::BufRead;

use indexmap::{IndexMap, IndexSet};

use self::{
    attributes::Attributes,
    lexer::{Lexer, Token},
};
use super::{
    builder::Builder,
    error::{ReadError, Result, malformed},
    number,
    text::{Head, Text},
    weight_attribute::WeightAttribute,
};
use crate::memory::make_room;

/// `{a b} -> {c d}` joins all pairs. So that a small file cannot ask for a huge graph, it may imply this many edges,
/// and [`EDGES_A_MENTION`] more for each node that it names.
const IMPLIED_EDGES: usize = 1 << 20;
const EDGES_A_MENTION: usize = 16;
/// Each new node takes a copy of the defaults.
const MAX_DEFAULTS: usize = 16;

pub(super) fn recognises(head: &Head) -> bool {
    // networkx's edge from "graph" to another node has a brace too, but no statement after it.
    let is_dot = |mut lexer: Lexer<&[u8]>| {
        open(&mut lexer).is_ok()
            && (lexer.ahead != Token::Mark(b'}') || lexer.next().is_ok() && lexer.ahead == Token::End)
    };
    Lexer::new(head.text.as_bytes(), head.text.len()).is_ok_and(is_dot)
}

/// Reads up to the graph's opening brace.
fn open(lexer: &mut Lexer<impl BufRead>) -> Result<()> {
    if lexer.ahead.is("strict") {
        lexer.next()?;
    }
    if lexer.ahead.is("graph") || lexer.ahead.is("digraph") {
        lexer.next()?;
        lexer.id()?;
        if lexer.skip(&Token::Mark(b'{'))? {
            return Ok(());
        }
    }
    malformed!("DOT begins with graph or digraph, perhaps a name, and {{")
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    parse(text, builder).map_err(|error| error.at(text.line() + 1))
}

fn parse(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut lexer = Lexer::new(text, builder.limits.max_line_bytes)?;
    open(&mut lexer)?;
    let weight = WeightAttribute::new(builder)?;
    let mut parser = Parser { lexer, builder, weight, attributes: Attributes::default(), room: IMPLIED_EDGES };
    parser.body(Scope::default())?;
    if parser.lexer.ahead != Token::End {
        malformed!("more follows the graph's closing brace; send one graph at a time");
    }
    parser.attributes.finish(&mut parser.builder.nodes)?;
    parser.weight.finish(parser.builder)
}

/// What a graph or subgraph has said so far about its later nodes and edges.
#[derive(Clone, Default)]
struct Scope {
    depth: usize,
    node_defaults: IndexMap<u32, u32>,
    /// By the attribute's rank as a weight.
    default_weights: IndexMap<usize, String>,
}

struct Parser<'a, 'b, R> {
    lexer: Lexer<R>,
    builder: &'a mut Builder<'b>,
    weight: WeightAttribute,
    attributes: Attributes,
    /// How many more edges the file may imply.
    room: usize,
}

impl<R: BufRead> Parser<'_, '_, R> {
    /// Reads statements up to the closing brace. A subgraph returns the nodes that it names.
    fn body(&mut self, mut scope: Scope) -> Result<IndexSet<u32>> {
        let mut members = IndexSet::new();
        while !self.lexer.skip(&Token::Mark(b'}'))? {
            match ["node", "edge", "graph"].into_iter().find(|keyword| self.lexer.ahead.is(keyword)) {
                Some(keyword) => self.defaults(keyword, &mut scope)?,
                None if self.lexer.skip(&Token::Mark(b';'))? => {}
                None => self.statement(&scope, &mut members)?,
            }
        }
        Ok(members)
    }

    fn defaults(&mut self, keyword: &str, scope: &mut Scope) -> Result<()> {
        self.lexer.next()?;
        self.settings(|parser, name, value| {
            match keyword {
                "node" => scope.node_defaults.extend(parser.setting(name, &value)?),
                "edge" => scope.default_weights.extend(parser.weight.rank(name).map(|rank| (rank, value))),
                _ => {}
            }
            if scope.node_defaults.len() > MAX_DEFAULTS {
                return Err(ReadError::limit("a graph", MAX_DEFAULTS, "defaults for its nodes"));
            }
            Ok(())
        })
    }

    /// Nodes, a subgraph, a chain of edges between such, or `name = value`.
    fn statement(&mut self, scope: &Scope, members: &mut IndexSet<u32>) -> Result<()> {
        let mut pairs = Vec::new();
        let mut last = Vec::new();
        let mut is_chain = false;
        loop {
            let nodes = self.operand(scope)?;
            members.extend(nodes.iter().filter(|_| scope.depth > 0));
            let count = last.len().saturating_mul(nodes.len());
            let too_many = || ReadError::limit("joining subgraphs", IMPLIED_EDGES, "edges");
            self.room = self.room.checked_sub(count).ok_or_else(too_many)?;
            self.builder.check_edge_count(pairs.len() + count)?;
            make_room(count * size_of::<(u32, u32)>())?;
            pairs.extend(last.iter().flat_map(|&from| nodes.iter().map(move |&to| (from, to))));
            last = nodes;
            if !self.lexer.skip(&Token::Edge)? {
                break;
            }
            is_chain = true;
        }
        let mut weights = scope.default_weights.clone();
        self.settings(|parser, name, value| {
            if is_chain {
                weights.extend(parser.weight.rank(name).map(|rank| (rank, value)));
            } else if let Some(setting) = parser.setting(name, &value)? {
                last.iter().for_each(|&node| parser.attributes.set(node, setting));
            }
            Ok(())
        })?;
        let offers = weights.into_iter().filter(|(_, value)| is_chain && !value.is_empty());
        let weight = self.weight.pick(offers)?.map(|value| number::weight(value.trim())).transpose()?;
        pairs.into_iter().try_for_each(|(from, to)| self.builder.edge(from, to, weight))
    }

    fn operand(&mut self, scope: &Scope) -> Result<Vec<u32>> {
        if self.lexer.ahead.is("subgraph") || self.lexer.ahead == Token::Mark(b'{') {
            return self.subgraph(scope);
        }
        let mut nodes = IndexSet::new();
        loop {
            let id = self.required_id("a node")?;
            if self.lexer.skip(&Token::Mark(b'='))? {
                return self.required_id("a value").map(|_| Vec::new());
            }
            let known = self.builder.nodes.names.len();
            let node = self.builder.nodes.intern(&id)?;
            if node as usize == known {
                scope.node_defaults.iter().for_each(|(&name, &value)| self.attributes.set(node, (name, value)));
            }
            nodes.insert(node);
            self.room += EDGES_A_MENTION;
            while self.lexer.skip(&Token::Mark(b':'))? {
                self.required_id("a port")?;
            }
            if !self.lexer.skip(&Token::Mark(b','))? {
                return Ok(Vec::from_iter(nodes));
            }
        }
    }

    /// The nodes of a cluster get its name as the attribute `cluster`. Of nested ones, the outermost counts.
    fn subgraph(&mut self, scope: &Scope) -> Result<Vec<u32>> {
        let name = if self.lexer.next()? == Token::Mark(b'{') { None } else { Some(self.lexer.id()?) };
        if name.is_some() && !self.lexer.skip(&Token::Mark(b'{'))? {
            malformed!("a subgraph needs its {{");
        }
        if scope.depth + 1 >= self.builder.limits.max_nesting {
            return Err(ReadError::limit("the nesting", self.builder.limits.max_nesting, "levels"));
        }
        let members = self.body(Scope { depth: scope.depth + 1, ..scope.clone() })?;
        if let Some(name) = name.flatten().filter(|name| name.starts_with("cluster"))
            && let Some(setting) = self.setting("cluster", &name)?
        {
            members.iter().for_each(|&node| self.attributes.set(node, setting));
        }
        Ok(Vec::from_iter(members))
    }

    /// Hands each `name = value` of the lists in brackets that follow to `take`.
    fn settings(&mut self, mut take: impl FnMut(&mut Self, &str, String) -> Result<()>) -> Result<()> {
        while self.lexer.skip(&Token::Mark(b'['))? {
            while !self.lexer.skip(&Token::Mark(b']'))? {
                let name = self.required_id("an attribute")?;
                let value =
                    if self.lexer.skip(&Token::Mark(b'='))? { self.required_id("a value")? } else { "true".into() };
                if name.len().max(value.len()) <= self.builder.limits.max_id_bytes {
                    take(self, &name, value)?;
                }
                while self.lexer.skip(&Token::Mark(b','))? || self.lexer.skip(&Token::Mark(b';'))? {}
            }
        }
        Ok(())
    }

    fn setting(&mut self, name: &str, value: &str) -> Result<Option<attributes::Setting>> {
        self.attributes.setting(name, value, &mut self.builder.nodes)
    }

    fn required_id(&mut self, what: &str) -> Result<String> {
        match self.lexer.id()? {
            Some(id) => Ok(id),
            None if self.lexer.ahead == Token::End => {
                malformed!("the DOT ends before its braces are closed; it may be cut short")
            }
            None => malformed!("{what} must come here"),
        }
    }
}
