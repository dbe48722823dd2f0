//! Turns the items of a JSON graph into nodes and edges of the builder.

use super::{Scalar, item::Item, records::choose_keys};
use crate::{
    formats::{
        builder::Builder,
        columns::names::{source_rank, target_rank},
        error::{Result, listed, malformed},
        nodes::Nodes,
        table::SAMPLE_ROWS,
        weight_attribute::{WeightAttribute, is_same_field},
    },
    graph::plain_number,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Node,
    Edge,
}

/// A JSON graph that is being read. Its nodes are kept apart from the builder's until the end,
/// because the edges may come first.
pub(in crate::formats) struct Document<'a, 'b> {
    builder: &'a mut Builder<'b>,
    nodes: Nodes<'b>,
    weight: WeightAttribute,
    /// The keys of the source and the target, if the `columns` option names them.
    ends: Option<[&'b str; 2]>,
    /// The first edges, with their positions. They wait here until there are enough of them to choose
    /// the keys of the ends. It is `None` once that is done, or if there is nothing to choose.
    waiting: Option<Vec<(usize, Item)>>,
    /// The keys of the source and the target, if the column resolver has chosen them.
    resolved_ends: Option<[String; 2]>,
}

impl<'a, 'b> Document<'a, 'b> {
    pub(in crate::formats) fn new(builder: &'a mut Builder<'b>) -> Result<Self> {
        let nodes = Nodes::new(builder.limits);
        let weight = WeightAttribute::new(builder)?;
        let ends = builder.options.column_names()?.map(|names| [names[0], names[1]]);
        Ok(Self { builder, nodes, weight, ends, waiting: ends.is_none().then(Vec::new), resolved_ends: None })
    }

    pub(super) fn has_nodes(&self) -> bool {
        self.nodes.names.len() > 0
    }

    /// Returns whether an item of a mixed list is a node or an edge, or `None` if it has neither an
    /// id nor ends.
    pub(super) fn kind(&self, item: &Item) -> Option<Kind> {
        let has = |wanted: &dyn Fn(&str) -> bool| item.names().any(wanted);
        let has_usual_end = has(&|name| name == "source" || name == "target");
        let has_end = match self.ends {
            Some(keys) => has(&|name| keys.iter().any(|key| is_same_field(key, name))),
            // In a Cytoscape element, `parent` names a node's group and is not the source of an
            // edge.
            None if item.is_wrapped() && !has_usual_end => has(&|name| target_rank(name).is_some()),
            None => has(&|name| source_rank(name).or(target_rank(name)).is_some() || name.ends_with(".start")),
        };
        match (item.text("group"), item.text("type")) {
            (Some("nodes"), _) | (_, Some("node")) => Some(Kind::Node),
            (Some("edges"), _) | (_, Some("relationship")) => Some(Kind::Edge),
            _ if has_end || has_usual_end => Some(Kind::Edge),
            _ => has(&|name| name == "id").then_some(Kind::Node),
        }
    }

    /// Adds a node. Its id is the field `id` or `key`, or else its `name`, or else its position in
    /// the list.
    pub(in crate::formats) fn node(&mut self, mut item: Item) -> Result<()> {
        let id = match item.values.len() {
            0 => item.take(|name| ["id", "key"].iter().position(|known| name.eq_ignore_ascii_case(known))),
            1 => item.values.pop(),
            _ => malformed!("a node's id must be a string or a whole number"),
        };
        let name = || item.fields.iter().find(|(key, _)| key == "name").map(|(_, name)| name.clone());
        let id = id.or_else(name).unwrap_or(Scalar::Unsigned(self.nodes.names.len() as u64));
        let node = self.nodes.declare(&id.id()?)?;
        item.fields
            .iter()
            .try_for_each(|(name, value)| self.nodes.set_attribute(node, name, &value.label().unwrap_or_default()))
    }

    /// Adds an edge, which is either an object with named ends or a list of two ends and an
    /// optional weight. `index` is its position in its list, for error messages.
    pub(in crate::formats) fn edge(&mut self, item: Item, index: usize) -> Result<()> {
        let is_record = item.values.is_empty() && item.text("type") != Some("relationship");
        if let Some(waiting) = self.waiting.as_mut().filter(|waiting| is_record && waiting.len() < SAMPLE_ROWS) {
            waiting.push((index, item));
            return Ok(());
        }
        self.resolve_keys()?;
        self.add_edge(item).map_err(|fault| fault.within(format_args!("edges[{index}]")))
    }

    /// Adds the edge from the node at `position` to one of its neighbours in `adjacency_data`.
    pub(super) fn neighbour(&mut self, position: usize, mut item: Item) -> Result<()> {
        if position >= self.nodes.names.len() {
            malformed!("there are more lists of neighbours than nodes");
        }
        let Some(id) = item.take(|name| (name == "id").then_some(0)) else {
            malformed!("a neighbour is an object with an id");
        };
        item.values = vec![Scalar::Text(self.nodes.names.get(position).to_owned()), id];
        self.add_edge(item)
    }

    /// Chooses the keys of the ends from the edges that are waiting, and adds those edges.
    fn resolve_keys(&mut self) -> Result<()> {
        let Some(waiting) = self.waiting.take() else { return Ok(()) };
        if let Some(keys) = choose_keys(waiting.iter().map(|(_, item)| item)) {
            self.weight.adopt(keys.weight, keys.figure);
            if keys.ends != ["source", "target"] {
                self.builder.note(format!("The ends are the keys {}.", listed(keys.ends.iter().map(String::as_str))));
            }
            keys.warning.into_iter().for_each(|warning| self.builder.note(warning));
            self.resolved_ends = Some(keys.ends);
        }
        waiting.into_iter().try_for_each(|(index, item)| self.edge(item, index))
    }

    fn add_edge(&mut self, mut item: Item) -> Result<()> {
        item.fields.append(&mut item.nested);
        if item.values.is_empty() {
            let ends = self.take_ends(&mut item);
            item.values.extend(ends.into_iter().flatten());
        }
        let offers: Vec<_> =
            item.fields.iter().filter_map(|(name, value)| Some((self.weight.rank(name)?, value))).collect();
        let (from, to, weight) = match &item.values[..] {
            [from, to] => (from, to, self.weight.pick(offers)?),
            [from, to, weight] if offers.is_empty() => (from, to, Some(weight)),
            [_, _, _, ..] => malformed!(
                "an edge is [source, target] and perhaps a weight; save a matrix as CSV, and two rows of ends \
                 transposed"
            ),
            _ => malformed!(
                "an edge is an object with a source and a target, or [source, target] and perhaps a weight; \
                 other keys need columns=SOURCE,TARGET"
            ),
        };
        self.builder.named_edge(&from.id()?, &to.id()?, weight.map(Scalar::weight).transpose()?)
    }

    /// Removes the source and the target from an edge's fields, and returns them.
    fn take_ends(&self, item: &mut Item) -> [Option<Scalar>; 2] {
        if let Some(keys) = self.ends {
            return keys.map(|key| item.take(|name| is_same_field(key, name).then_some(0)));
        }
        // A Neo4j relationship may have properties with names such as `source`, so its own `start`
        // and `end` take precedence.
        let is_from_neo4j = item.text("type") == Some("relationship");
        let has_keys =
            |keys: &&[String; 2]| !is_from_neo4j && keys.iter().all(|key| item.names().any(|name| name == key));
        if let Some(keys) = self.resolved_ends.as_ref().filter(has_keys) {
            return keys.each_ref().map(|key| item.take(|name| (name == key).then_some(0)));
        }
        // An edge that differs from the first ones is judged by its own keys.
        [("source", "start.id", ".start", source_rank as fn(&str) -> _), ("target", "end.id", ".end", target_rank)].map(
            |(usual, neo4j_key, record_suffix, rank)| {
                let first = if is_from_neo4j { neo4j_key } else { usual };
                item.take(|name| (name == first).then_some(0))
                    .or_else(|| item.take(rank))
                    .or_else(|| item.take(|name| name.ends_with(record_suffix).then_some(0)))
            },
        )
    }

    /// Matches the ends of the edges with the declared nodes.
    pub(in crate::formats) fn finish(mut self) -> Result<()> {
        self.resolve_keys()?;
        let Self { builder, nodes, weight, .. } = self;
        weight.finish(builder)?;

        // D3 and old versions of networkx refer to a node by its position in the list of nodes.
        // That reading is used if some end is not an id and all ends are valid positions.
        let ends = &builder.nodes.names;
        let position = |id| plain_number(id).filter(|&position| (position as usize) < nodes.names.len());
        if ends.iter().any(|id| nodes.names.find(id).is_none())
            && let Some(positions) = ends.iter().map(position).collect::<Option<Vec<_>>>()
        {
            builder.note("Edges name their nodes by position in the list of nodes, from 0.");
            builder.renumber(nodes, &positions);
            return Ok(());
        }
        builder.use_declared_nodes(nodes)
    }
}
