//! GML: nested lists of keys and values, as in `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`.

use std::borrow::Cow;

use super::{
    builder::Builder,
    error::{Quoted, ReadError, Result, malformed},
    nodes::Nodes,
    number,
    text::{Head, Text},
    weight_attribute::WeightAttribute,
};

/// Whether `graph [` comes after nothing but pairs such as `Creator "igraph"`.
pub(super) fn recognises(head: &Head) -> bool {
    let mut tokens =
        head.content().take(50).flat_map(|(_, mut line)| std::iter::from_fn(move || split_token(&mut line)).take(100));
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
    let mut parser = Parser { builder, nodes, weight, open: Vec::new(), key: None, fields: Vec::new(), graphs: 0 };
    // A string that has run over the end of its line.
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
            parser.accept(Token::Text(&string))?;
            line = rest;
        }
        while let Some(token) = split_token(&mut line) {
            match token {
                Token::Unfinished(start) => unfinished = Some(start.to_owned()),
                token => parser.accept(token)?,
            }
        }
        Ok(())
    })?;
    if unfinished.is_some() || !parser.open.is_empty() || parser.key.is_some() {
        return Err(
            ReadError::malformed("the file ends inside a list or a string; it may be cut short").at(text.line())
        );
    }
    parser.weight.finish(parser.builder)?;
    parser.builder.adopt(parser.nodes)
}

enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
    Unfinished(&'a str),
}

fn split_token<'a>(line: &mut &'a str) -> Option<Token<'a>> {
    let start = line.trim_start();
    let (token, rest) = match start.bytes().next()? {
        b'#' => return None,
        b'[' => (Token::Open, &start[1..]),
        b']' => (Token::Close, &start[1..]),
        b'"' => match start[1..].split_once('"') {
            Some((inside, rest)) => (Token::Text(inside), rest),
            None => (Token::Unfinished(&start[1..]), ""),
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
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

struct Parser<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    open: Vec<List>,
    /// The key that waits for its value.
    key: Option<String>,
    /// The plain values of the node or edge that is open.
    fields: Vec<(String, String)>,
    graphs: usize,
}

impl Parser<'_, '_> {
    /// More than this many values in one node or edge are refused, which bounds their memory.
    const MAX_FIELDS: usize = 1000;

    fn accept(&mut self, token: Token) -> Result<()> {
        match (self.key.take(), token) {
            (None, Token::Word(key)) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                self.key = Some(key.to_owned());
            }
            (None, Token::Close) => match self.open.pop() {
                Some(List::Node) => self.end_node()?,
                Some(List::Edge) => self.end_edge()?,
                Some(_) => {}
                None => malformed!("a ] closes nothing"),
            },
            (None, _) => malformed!("a value has no key before it; a name with spaces needs quotes"),
            (Some(key), Token::Open) => self.begin(&key)?,
            (Some(key), Token::Word(value) | Token::Text(value)) => {
                if let Some(List::Node | List::Edge) = self.open.last() {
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

    fn begin(&mut self, key: &str) -> Result<()> {
        let list = match (&self.open[..], key.to_ascii_lowercase().as_str()) {
            ([], "graph") => List::Graph,
            ([List::Graph], "node") => List::Node,
            ([List::Graph], "edge") => List::Edge,
            ([], "node" | "edge") => malformed!("a node or edge stands outside the graph; is there a ] too many?"),
            _ => List::Other,
        };
        self.graphs += usize::from(list == List::Graph);
        if self.graphs > 1 {
            malformed!("a second graph starts here; send one at a time");
        }
        if self.open.len() == self.builder.limits.max_nesting {
            return Err(ReadError::limit("the nesting", self.open.len(), "levels"));
        }
        self.open.push(list);
        Ok(())
    }

    /// Removes the field `key`, which must be there exactly once.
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
        self.fields.drain(..).try_for_each(|(name, value)| self.nodes.describe(node, &name, &value))
    }

    fn end_edge(&mut self) -> Result<()> {
        let from = self.take("source", "edge")?;
        let to = self.take("target", "edge")?;
        let offers: Vec<_> =
            self.fields.drain(..).filter_map(|(name, value)| Some((self.weight.rank(&name)?, value))).collect();
        let weight = self.weight.pick(offers)?.map(|value| number::weight(&value)).transpose()?;
        self.builder.named_edge(&from, &to, weight)
    }
}

/// GML borrows HTML's entities. Many files have a bare `&` too, which stays as it is.
fn unescape(value: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(value).unwrap_or(Cow::Borrowed(value))
}
