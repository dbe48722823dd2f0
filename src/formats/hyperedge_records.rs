//! The hyperedges of a file that is being read, and the rules by which they are merged.

use super::{
    Duplicates, ReadOptions,
    error::{MAX_LISTED, ReadError, Result, counted, listed, malformed},
    number::check_total,
};
use crate::graph::{Csr, HypergraphBuilder, Names, Records, Repeats};

/// Hyperedges as a file lists them. Each one stands for one transaction or net, so by default the
/// weights of equal hyperedges are added, even in a file without weights.
#[derive(Default)]
pub(super) struct HyperedgeRecords {
    /// The hyperedges of two nodes, which become plain edges.
    pairs: Records,
    larger: HypergraphBuilder,
    /// The number of hyperedges so far, including those that were dropped or merged.
    count: usize,
    dropped: usize,
    /// The number of pins so far, as the file lists them.
    pub(super) pin_count: usize,
    total_weight: f64,
}

impl HyperedgeRecords {
    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// Adds a hyperedge whose pins may be repeated and in any order. `names` is for messages.
    pub(super) fn push(
        &mut self,
        pins: &mut Vec<u32>,
        weight: f64,
        options: &ReadOptions,
        names: &Names,
    ) -> Result<()> {
        if let Some(option) = options.sparsify.map(|_| "sparsify").or(options.signs.map(|_| "signs")) {
            return Err(ReadError::option(format_args!("{option} is for plain graphs, and this file has hyperedges")));
        }
        self.count += 1;
        self.pin_count += pins.len();
        self.total_weight += weight;
        check_total(self.total_weight)?;
        pins.sort_unstable();
        pins.dedup();
        match pins[..] {
            [] | [_] => self.dropped += 1,
            [first, second] => self.pairs.push(first, second, Some(weight).filter(|&weight| weight != 1.0)),
            _ => match (self.larger.insert(pins, weight), options.duplicates) {
                (None, _) | (_, Some(Duplicates::First)) => {}
                (Some(earlier), None | Some(Duplicates::Sum)) => *earlier += weight,
                (Some(earlier), Some(Duplicates::Max)) => *earlier = earlier.max(weight),
                (Some(_), Some(Duplicates::Error)) => return Err(repeated(pins, names)),
            },
        }
        Ok(())
    }

    /// Returns the graph that has these hyperedges and the plain `edges`, and adds notes about it.
    pub(super) fn finish(
        self,
        edges: Csr,
        rule: Option<Duplicates>,
        names: &Names,
        notes: &mut Vec<String>,
    ) -> Result<Csr> {
        let grouped = self.pairs.group(names.len());
        if rule == Some(Duplicates::Error)
            && let Some((pins, _)) = grouped.pairs().find(|(_, pair)| pair.count > 1)
        {
            return Err(repeated(&pins, names));
        }
        let (weigh, how): (fn(&Repeats) -> f64, _) = match rule {
            Some(Duplicates::Max) => (|pair| pair.max, "each has its largest weight"),
            Some(Duplicates::First) => (|pair| pair.first, "each has its first weight"),
            _ => (Repeats::sum, "their weights were summed"),
        };
        let mut pairs = grouped.merge(weigh).into_csr();
        notes.push(format!(
            "The file lists {} with {}.",
            counted(self.count, "hyperedge"),
            counted(self.pin_count, "pin")
        ));
        if self.dropped > 0 {
            notes.push(format!(
                "Dropped {} of fewer than two nodes; the nodes stay.",
                counted(self.dropped, "hyperedge")
            ));
        }
        let kept = self.count - self.dropped;
        let distinct = pairs.edge_count() + self.larger.hyperedge_count();
        if distinct < kept {
            notes.push(format!("Merged {kept} hyperedges into {distinct}, because some are equal: {how}."));
        }
        if edges.edge_count() > 0 {
            pairs = Csr::from_edges(names.len(), edges.edges().chain(pairs.edges()));
        }
        Ok(self.larger.finish_on(pairs))
    }
}

/// Refuses a weight that no problem on hyperedges can take.
pub(super) fn check_weight(weight: f64) -> Result<f64> {
    if weight < 0.0 {
        malformed!("a hyperedge's weight cannot be negative, and this is {weight}");
    }
    Ok(weight)
}

fn repeated(pins: &[u32], names: &Names) -> ReadError {
    // The nodes of hMETIS get their names, which are their numbers from 1, after the last hyperedge.
    let name = |&pin: &u32| names.iter().nth(pin as usize).map_or_else(|| (pin + 1).to_string(), str::to_owned);
    let nodes: Vec<_> = pins.iter().take(MAX_LISTED + 1).map(name).collect();
    let nodes = listed(nodes.iter().map(String::as_str));
    ReadError::malformed(format_args!("the hyperedge {nodes} is listed again, and duplicates=error forbids that"))
}
