//! Reads Graphviz's DOT language with a recursive-descent parser whose depth is limited.
//!
//! The existing crates for DOT need the whole file as one string, and cannot limit its size or its
//! nesting.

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

/// The number of edges that any file may produce. A statement such as `{a b} -> {c d}` joins all
/// pairs, so without a limit a small file could produce a huge graph. The three limits here were
/// chosen by judgement.
const BASE_EDGE_ALLOWANCE: usize = 1 << 20;
/// The number of further edges that a file may produce each time that it mentions a node.
const EDGES_PER_MENTION: usize = 16;
/// The most default attributes that nodes may have. Each new node takes a copy of them.
const MAX_DEFAULTS: usize = 16;

pub(super) fn recognises(head: &Head) -> bool {
    // networkx writes an edge from a node named "graph" as `graph x {}`, which is also an empty DOT
    // graph. So an empty body counts only if the file ends after it.
    let is_dot = |mut lexer: Lexer<&[u8]>| {
        read_graph_header(&mut lexer).is_ok()
            && (lexer.lookahead != Token::Punctuation(b'}') || lexer.next().is_ok() && lexer.lookahead == Token::End)
    };
    Lexer::new(head.text.as_bytes(), head.text.len()).is_ok_and(is_dot)
}

/// What the keywords before a graph's body say.
struct GraphKind {
    is_strict: bool,
    is_directed: bool,
}

/// Consumes `[strict] graph|digraph [name] {`.
fn read_graph_header(lexer: &mut Lexer<impl BufRead>) -> Result<GraphKind> {
    let is_strict = lexer.lookahead.is_keyword("strict");
    if is_strict {
        lexer.next()?;
    }
    let is_directed = lexer.lookahead.is_keyword("digraph");
    if lexer.lookahead.is_keyword("graph") || is_directed {
        lexer.next()?;
        lexer.id()?;
        if lexer.skip(&Token::Punctuation(b'{'))? {
            return Ok(GraphKind { is_strict, is_directed });
        }
    }
    malformed!("DOT begins with graph or digraph, perhaps a name, and {{")
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    parse(text, builder).map_err(|error| error.at(text.line() + 1))
}

fn parse(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let mut lexer = Lexer::new(text, builder.limits.max_line_bytes)?;
    let GraphKind { is_strict, is_directed } = read_graph_header(&mut lexer)?;
    let strict_edges = (is_strict && builder.options.duplicates.is_none()).then(IndexMap::new);
    let weight = WeightAttribute::new(builder)?;
    let mut parser = Parser {
        lexer,
        builder,
        weight,
        is_directed,
        strict_edges,
        attributes: Attributes::default(),
        edge_allowance: BASE_EDGE_ALLOWANCE,
    };
    parser.body(Scope::default())?;
    if parser.lexer.lookahead != Token::End {
        malformed!("more follows the graph's closing brace; send one graph at a time");
    }
    for ((from, to), weight) in parser.strict_edges.take().unwrap_or_default() {
        parser.builder.edge(from, to, weight)?;
    }
    parser.attributes.finish(&mut parser.builder.nodes)?;
    parser.weight.finish(parser.builder)
}

/// The defaults that a graph or subgraph has set so far for its later nodes and edges.
#[derive(Clone, Default)]
struct Scope {
    depth: usize,
    /// Maps the interned name of each attribute to its interned value.
    node_defaults: IndexMap<u32, u32>,
    /// Maps the rank of each attribute that may be the weight to its default value.
    default_weights: IndexMap<usize, String>,
}

struct Parser<'a, 'b, R> {
    lexer: Lexer<R>,
    builder: &'a mut Builder<'b>,
    weight: WeightAttribute,
    is_directed: bool,
    /// The edges of a strict graph. They are held until its end, because a statement that repeats an
    /// edge only changes that edge's attributes.
    strict_edges: Option<IndexMap<(u32, u32), Option<f64>>>,
    attributes: Attributes,
    /// The number of edges that the file may still produce.
    edge_allowance: usize,
}

impl<R: BufRead> Parser<'_, '_, R> {
    /// Reads statements up to the closing brace. For a subgraph, it returns the nodes that they
    /// mention.
    fn body(&mut self, mut scope: Scope) -> Result<IndexSet<u32>> {
        let mut members = IndexSet::new();
        while !self.lexer.skip(&Token::Punctuation(b'}'))? {
            match ["node", "edge", "graph"].into_iter().find(|keyword| self.lexer.lookahead.is_keyword(keyword)) {
                Some(keyword) => self.defaults(keyword, &mut scope)?,
                None if self.lexer.skip(&Token::Punctuation(b';'))? => {}
                None => self.statement(&scope, &mut members)?,
            }
        }
        Ok(members)
    }

    /// Reads a statement such as `node [color=red]`, which sets defaults for the rest of the scope.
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

    /// Reads one statement: a list of nodes, a subgraph, a chain of edges between those, or an
    /// assignment `name = value`.
    fn statement(&mut self, scope: &Scope, members: &mut IndexSet<u32>) -> Result<()> {
        let mut pairs = Vec::new();
        let mut previous_nodes = Vec::new();
        let mut is_chain = false;
        loop {
            let nodes = self.operand(scope)?;
            members.extend(nodes.iter().filter(|_| scope.depth > 0));
            let count = previous_nodes.len().saturating_mul(nodes.len());
            let too_many = || ReadError::limit("joining subgraphs", BASE_EDGE_ALLOWANCE, "edges");
            self.edge_allowance = self.edge_allowance.checked_sub(count).ok_or_else(too_many)?;
            self.builder.check_edge_count(pairs.len() + count)?;
            make_room(count * size_of::<(u32, u32)>())?;
            pairs.extend(previous_nodes.iter().flat_map(|&from| nodes.iter().map(move |&to| (from, to))));
            previous_nodes = nodes;
            if !self.lexer.skip(&Token::EdgeOperator)? {
                break;
            }
            is_chain = true;
        }
        let mut weights = scope.default_weights.clone();
        let mut states_weight = false;
        self.settings(|parser, name, value| {
            if is_chain {
                let rank = parser.weight.rank(name);
                states_weight |= rank.is_some();
                weights.extend(rank.map(|rank| (rank, value)));
            } else if let Some(setting) = parser.setting(name, &value)? {
                previous_nodes.iter().for_each(|&node| parser.attributes.set(node, setting));
            }
            Ok(())
        })?;
        let candidates = weights.into_iter().filter(|(_, value)| is_chain && !value.is_empty());
        let weight = self.weight.pick(candidates)?.map(|value| number::weight(value.trim())).transpose()?;
        let Some(edges) = &mut self.strict_edges else {
            return pairs.into_iter().try_for_each(|(from, to)| self.builder.edge(from, to, weight));
        };
        for (from, to) in pairs {
            let ends = if !self.is_directed && edges.contains_key(&(to, from)) { (to, from) } else { (from, to) };
            let held = edges.entry(ends).or_insert(weight);
            *held = if states_weight { weight } else { *held };
            make_room(0)?;
        }
        self.builder.check_edge_count(edges.len())
    }

    /// Reads one side of an edge operator, which is a subgraph or a list of nodes, and returns its
    /// nodes.
    fn operand(&mut self, scope: &Scope) -> Result<Vec<u32>> {
        if self.lexer.lookahead.is_keyword("subgraph") || self.lexer.lookahead == Token::Punctuation(b'{') {
            return self.subgraph(scope);
        }
        let mut nodes = IndexSet::new();
        loop {
            let id = self.required_id("a node")?;
            if self.lexer.skip(&Token::Punctuation(b'='))? {
                return self.required_id("a value").map(|_| Vec::new());
            }
            let known = self.builder.nodes.names.len();
            let node = self.builder.nodes.intern(&id)?;
            if node as usize == known {
                scope.node_defaults.iter().for_each(|(&name, &value)| self.attributes.set(node, (name, value)));
            }
            nodes.insert(node);
            self.edge_allowance += EDGES_PER_MENTION;
            while self.lexer.skip(&Token::Punctuation(b':'))? {
                self.required_id("a port")?;
            }
            if !self.lexer.skip(&Token::Punctuation(b','))? {
                return Ok(Vec::from_iter(nodes));
            }
        }
    }

    /// Reads a subgraph and returns its nodes. If its name begins with `cluster`, the nodes get
    /// that name as their attribute `cluster`. Where clusters are nested, the outermost one wins.
    fn subgraph(&mut self, scope: &Scope) -> Result<Vec<u32>> {
        let name = if self.lexer.next()? == Token::Punctuation(b'{') { None } else { Some(self.lexer.id()?) };
        if name.is_some() && !self.lexer.skip(&Token::Punctuation(b'{'))? {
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

    /// Reads any attribute lists in brackets that follow, and calls `take` with each name and
    /// value.
    fn settings(&mut self, mut take: impl FnMut(&mut Self, &str, String) -> Result<()>) -> Result<()> {
        while self.lexer.skip(&Token::Punctuation(b'['))? {
            while !self.lexer.skip(&Token::Punctuation(b']'))? {
                let name = self.required_id("an attribute")?;
                let value = if self.lexer.skip(&Token::Punctuation(b'='))? {
                    self.required_id("a value")?
                } else {
                    "true".into()
                };
                if name.len().max(value.len()) <= self.builder.limits.max_id_bytes {
                    take(self, &name, value)?;
                }
                while self.lexer.skip(&Token::Punctuation(b','))? || self.lexer.skip(&Token::Punctuation(b';'))? {}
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
            None if self.lexer.lookahead == Token::End => {
                malformed!("the DOT ends before its braces are closed; it may be cut short")
            }
            None => malformed!("{what} must come here"),
        }
    }
}
