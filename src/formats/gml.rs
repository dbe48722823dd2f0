//! Reads the Graph Modelling Language (GML), which consists of nested lists of keys and values, as
//! in `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`.
//!
//! The parser keeps an explicit stack of open lists, so it reads a stream and needs no recursion.

use std::borrow::Cow;

use super::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    nodes::Nodes,
    number,
    text::{Head, Text},
    weight_attribute::WeightAttribute,
};

/// Returns whether the first list is `graph [`. Only pairs such as `Creator "igraph"` may come
/// before it.
pub(super) fn recognises(head: &Head) -> bool {
    let mut tokens =
        head.content().take(50).flat_map(|(_, mut line)| std::iter::from_fn(move || next_token(&mut line)).take(100));
    while let Some(Token::Word(key)) = tokens.next() {
        match tokens.next() {
            Some(Token::Open) => return key.eq_ignore_ascii_case("graph"),
            Some(Token::Word(_) | Token::Text(_)) => {}
            _ => break,
        }
    }
    false
}

pub(super) fn read(text: &mut Text, builder: &mut Builder) -> Result<()> {
    let nodes = Nodes::new(builder.limits);
    let weight = WeightAttribute::new(builder)?;
    let mut parser =
        Parser { builder, nodes, weight, open_lists: Vec::new(), key: None, fields: Vec::new(), graphs: 0 };
    // A quoted string may span several lines. This holds the part of it that has been read so far.
    let mut unfinished: Option<String> = None;
    text.for_each_line(|mut line| {
        if let Some(mut string) = unfinished.take() {
            let (inside, rest) = line.split_once('"').unzip();
            string.extend(["\n", inside.unwrap_or(line)]);
            parser.check_size(string.len())?;
            let Some(rest) = rest else {
                unfinished = Some(string);
                return Ok(());
            };
            parser.push_token(Token::Text(&string))?;
            line = rest;
        }
        while let Some(token) = next_token(&mut line) {
            match token {
                Token::UnclosedText(start) => unfinished = Some(start.to_owned()),
                token => parser.push_token(token)?,
            }
        }
        Ok(())
    })?;
    if unfinished.is_some() || !parser.open_lists.is_empty() || parser.key.is_some() {
        return Err(
            ReadError::malformed("the file ends inside a list or a string; it may be cut short").at(text.line())
        );
    }
    parser.weight.finish(parser.builder)?;
    parser.builder.use_declared_nodes(parser.nodes)
}

enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
    /// The start of a quoted string that continues on the next line.
    UnclosedText(&'a str),
}

/// Removes the first token from `line` and returns it. Returns `None` at the end of the line or at
/// a comment.
fn next_token<'a>(line: &mut &'a str) -> Option<Token<'a>> {
    let start = line.trim_start();
    let (token, rest) = match start.bytes().next()? {
        b'#' => return None,
        b'[' => (Token::Open, &start[1..]),
        b']' => (Token::Close, &start[1..]),
        b'"' => match start[1..].split_once('"') {
            Some((inside, rest)) => (Token::Text(inside), rest),
            None => (Token::UnclosedText(&start[1..]), ""),
        },
        _ => {
            let end = start.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"')).unwrap_or(start.len());
            (Token::Word(&start[..end]), &start[end..])
        }
    };
    *line = rest;
    Some(token)
}

#[derive(Clone, Copy, PartialEq)]
enum ListKind {
    Graph,
    Node,
    Edge,
    Other,
}

struct Parser<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    /// The lists that are open, outermost first.
    open_lists: Vec<ListKind>,
    /// The key whose value comes next.
    key: Option<String>,
    /// The keys and scalar values of the node or edge that is open.
    fields: Vec<(String, String)>,
    graphs: usize,
}

impl Parser<'_, '_> {
    /// The most values that one node or edge may have. It only bounds memory.
    const MAX_FIELDS: usize = 1000;

    /// Advances the parser by one token.
    fn push_token(&mut self, token: Token) -> Result<()> {
        match (self.key.take(), token) {
            (None, Token::Word(key)) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                self.key = Some(key.to_owned());
            }
            (None, Token::Close) => match self.open_lists.pop() {
                Some(ListKind::Node) => self.end_node()?,
                Some(ListKind::Edge) => self.end_edge()?,
                Some(_) => {}
                None => malformed!("a ] closes nothing"),
            },
            (None, _) => malformed!("a value has no key before it; a name with spaces needs quotes"),
            (Some(key), Token::Open) => self.begin(&key)?,
            (Some(key), Token::Word(value) | Token::Text(value)) => {
                if let Some(ListKind::Node | ListKind::Edge) = self.open_lists.last() {
                    if self.fields.len() == Self::MAX_FIELDS {
                        return Err(ReadError::limit("a node or edge", Self::MAX_FIELDS, "attributes"));
                    }
                    self.check_size(self.fields.iter().map(|(key, value)| key.len() + value.len()).sum())?;
                    self.fields.push((key, unescape(value).into_owned()));
                }
            }
            (Some(key), _) => malformed!("the key {} has no value", Quoted(&key)),
        }
        Ok(())
    }

    fn check_size(&self, bytes: usize) -> Result<()> {
        let limit = self.builder.limits.max_line_bytes;
        if bytes > limit { Err(ReadError::limit("a string or a list of attributes", limit, "bytes")) } else { Ok(()) }
    }

    /// Opens the list that is the value of `key`.
    fn begin(&mut self, key: &str) -> Result<()> {
        let list = match (&self.open_lists[..], key.to_ascii_lowercase().as_str()) {
            ([], "graph") => ListKind::Graph,
            ([ListKind::Graph], "node") => ListKind::Node,
            ([ListKind::Graph], "edge") => ListKind::Edge,
            ([], "node" | "edge") => malformed!("a node or edge stands outside the graph; is there a ] too many?"),
            _ => ListKind::Other,
        };
        self.graphs += usize::from(list == ListKind::Graph);
        if self.graphs > 1 {
            malformed!("a second graph starts here; send one at a time");
        }
        if self.open_lists.len() == self.builder.limits.max_nesting {
            return Err(ReadError::limit("the nesting", self.open_lists.len(), "levels"));
        }
        self.open_lists.push(list);
        Ok(())
    }

    /// Removes the field `key` and returns its value. The node or edge must have it exactly once.
    fn take(&mut self, key: &str, owner: &str) -> Result<String> {
        let mut values = self.fields.extract_if(.., |(name, _)| name.eq_ignore_ascii_case(key));
        match (values.next(), values.next()) {
            (Some((_, value)), None) => Ok(value),
            _ => malformed!("the {owner} that ends here needs exactly one {key}"),
        }
    }

    fn end_node(&mut self) -> Result<()> {
        let id = self.take("id", "node")?;
        let node = self.nodes.declare(&id)?;
        self.fields.drain(..).try_for_each(|(name, value)| self.nodes.set_attribute(node, &name, &value))
    }

    fn end_edge(&mut self) -> Result<()> {
        let from = self.take("source", "edge")?;
        let to = self.take("target", "edge")?;
        let candidates: Vec<_> =
            self.fields.drain(..).filter_map(|(name, value)| Some((self.weight.rank(&name)?, value))).collect();
        let weight = self.weight.pick(candidates)?.map(|value| number::weight(&value)).transpose()?;
        self.builder.named_edge(&from, &to, weight)
    }
}

/// Expands the HTML entities with which GML escapes characters. Many files also contain a bare `&`,
/// and such a value is kept as it is.
fn unescape(value: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(value).unwrap_or(Cow::Borrowed(value))
}
