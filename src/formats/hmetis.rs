//! hMETIS hypergraphs, which are not read, but can pass for edge lists: `nets nodes [flags]`, then a net a line.

use super::{
    builder::Builder,
    error::{ReadError, Result},
    text::Head,
    warning,
};
use crate::graph::plain_number;

/// The first line, if the head leaves it possible that it counts nets and nodes.
struct Counts {
    line: u64,
    nets: usize,
    nodes: usize,
    has_weights: bool,
    /// Every line has as many cells as the first, so the file is also a valid edge list.
    is_even: bool,
    /// Every net joins two nodes.
    is_graph: bool,
}

impl Counts {
    fn of(head: &Head) -> Option<Self> {
        let numbers = |line: &str| line.split_ascii_whitespace().map(plain_number).collect::<Option<Vec<_>>>();
        let mut lines = head.content();
        let (line, first) = lines.next()?;
        let first = numbers(first)?;
        let (nets, nodes, flags) = match first[..] {
            [nets, nodes] => (nets as usize, nodes, 0),
            [nets, nodes, flags @ (0 | 1 | 10 | 11)] => (nets as usize, nodes, flags),
            _ => return None,
        };
        let has_weights = flags % 10 == 1;
        let mut is_even = true;
        let mut is_graph = true;
        let mut rows = 0;
        for (_, row) in lines {
            let cells = numbers(row)?;
            let pins = &cells[usize::from(has_weights)..];
            let fits = match rows < nets {
                true => !pins.is_empty() && pins.iter().all(|pin| (1..=nodes).contains(pin)),
                false => flags >= 10 && cells.len() == 1,
            };
            fits.then_some(())?;
            is_even &= cells.len() == first.len();
            is_graph &= pins.len() == 2 && rows < nets;
            rows += 1;
        }
        let expected = nets + if flags >= 10 { nodes as usize } else { 0 };
        let counts = Self { line, nets, nodes: nodes as usize, has_weights, is_even, is_graph };
        (rows > 0 && (rows == expected || rows < expected && !head.is_whole_file)).then_some(counts)
    }

    fn advice(&self) -> &'static str {
        match (self.is_graph, self.has_weights) {
            (true, false) => "remove that line",
            (true, true) => "remove that line and set columns=2,3,1",
            (false, _) => "hypergraphs are not read, so write each net as edges between its nodes",
        }
    }

    fn refusal(&self) -> ReadError {
        let Self { nets, nodes, .. } = self;
        let otherwise = if self.is_even { ". If the line is an edge, set format=edgelist" } else { "" };
        let fault = format!(
            "this looks like hMETIS, whose first line counts {nets} nets and {nodes} nodes; {}{otherwise}",
            self.advice()
        );
        if self.is_even { ReadError::ambiguous(fault) } else { ReadError::malformed(fault) }.at(self.line)
    }
}

/// METIS has a line for each node, and this has one for each net: the same first count. So the second must tell.
pub(super) fn is_borne_out(head: &Head) -> bool {
    let cells = head.content().skip(1).map(|(_, line)| line.split_ascii_whitespace().count());
    let is_unlike_metis =
        |counts: Counts| !counts.has_weights && counts.is_graph && cells.sum::<usize>() != 2 * counts.nodes;
    head.is_whole_file && Counts::of(head).is_some_and(is_unlike_metis)
}

/// Refuses a hypergraph that is no valid edge list. Gset begins alike, with its counts the other way round.
pub(super) fn check_head(head: &Head) -> Result<()> {
    let is_gset = |counts: &Counts| {
        let has_weights = head.content().skip(1).all(|(_, line)| line.split_ascii_whitespace().count() == 3);
        has_weights && !counts.has_weights && (counts.nets == counts.nodes || !head.is_whole_file)
    };
    Counts::of(head).filter(|counts| !counts.is_even && !is_gset(counts)).map_or(Ok(()), |counts| Err(counts.refusal()))
}

/// After the file has been read as an edge list: whether its first edge counts the others after all.
pub(super) fn check_edges(head: &Head, builder: &mut Builder) -> Result<()> {
    let first = head.content().next().and_then(|(_, line)| line.split_ascii_whitespace().next());
    if first.and_then(plain_number).is_none_or(|nets| nets as usize + 1 != builder.listed()) {
        return Ok(());
    }
    match Counts::of(head) {
        // As an id, the count of nets would be higher than any other.
        Some(counts) if counts.nets > counts.nodes => return Err(counts.refusal()),
        Some(counts) if counts.nets > 2 => builder.note(warning(format_args!(
            "the first line was read as an edge, but may count the nets and nodes of hMETIS. If so, {}; \
             format=edgelist confirms the edge.",
            counts.advice()
        ))),
        _ => {}
    }
    Ok(())
}
