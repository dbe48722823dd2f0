//! Edges as a file lists them, and their merging into one edge a pair.

use std::ops::Range;

use super::Csr;

/// From this many on, scattering records straight to their rows mostly waits for memory.
const MANY_RECORDS: usize = if cfg!(test) { 8 } else { 1 << 21 };
const BLOCKS: usize = 256;

/// Edge records in file order. A pair may come many times, in either direction; loops may not.
#[derive(Debug, Default)]
pub(crate) struct Records {
    ends: Vec<[u32; 2]>,
    /// Absent until a record states a weight.
    weights: Option<Vec<f64>>,
}

/// All the records of one pair of nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Repeats {
    pub(crate) count: usize,
    pub(crate) first: f64,
    pub(crate) max: f64,
    /// The total weight listed from the lower node to the higher, and the other way.
    pub(crate) directed: [Option<f64>; 2],
}

impl Repeats {
    pub(crate) fn sum(&self) -> f64 {
        self.directed.iter().flatten().sum()
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.directed[0] == self.directed[1]
    }
}

impl Records {
    #[inline(always)]
    pub(crate) fn push(&mut self, from: u32, to: u32, weight: Option<f64>) {
        push_weight(&mut self.weights, self.ends.len(), weight);
        self.ends.push([from, to]);
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    fn iter(&self) -> impl Iterator<Item = ([u32; 2], f64)> + Clone {
        self.ends.iter().enumerate().map(|(at, &ends)| (ends, weight_at(&self.weights, at)))
    }

    /// Turns each node `v` into `new_index[v]`.
    pub(crate) fn renumber(&mut self, new_index: &[u32]) {
        for node in self.ends.as_flattened_mut() {
            *node = new_index[*node as usize];
        }
    }

    /// Sorts records stably but roughly, by the leading bits of the node that `key` picks. A counting
    /// sort that follows then stays in the cache, which more than pays for the extra pass.
    fn in_blocks(
        records: impl Iterator<Item = ([u32; 2], f64)> + Clone,
        key: impl Fn([u32; 2]) -> u32,
        nodes: usize,
        is_weighted: bool,
    ) -> Self {
        let shift = (nodes / BLOCKS + 1).next_power_of_two().ilog2();
        let mut next = [0; BLOCKS + 1];
        records.clone().for_each(|(ends, _)| next[(key(ends) >> shift) as usize + 1] += 1);
        accumulate(&mut next);
        let count = next[BLOCKS] as usize;
        let mut sorted = Self { ends: vec![[0; 2]; count], weights: is_weighted.then(|| vec![0.0; count]) };
        records.for_each(|(ends, weight)| {
            let slot = &mut next[(key(ends) >> shift) as usize];
            sorted.ends[*slot as usize] = ends;
            if let Some(weights) = &mut sorted.weights {
                weights[*slot as usize] = weight;
            }
            *slot += 1;
        });
        sorted
    }

    /// Brings the records of each pair together, by a counting sort on the lower node.
    pub(crate) fn group(mut self, nodes: usize) -> Grouped {
        let lower = |[from, to]: [u32; 2]| from.min(to);
        if self.len() >= MANY_RECORDS && !self.ends.is_sorted_by_key(|&ends| lower(ends)) {
            self = Self::in_blocks(self.iter(), lower, nodes, self.is_weighted());
        }
        let mut offsets = vec![0; nodes + 1];
        for &[from, to] in &self.ends {
            offsets[from.min(to) as usize + 1] += 1;
        }
        accumulate(&mut offsets);
        let mut next = offsets.clone();
        let mut keys = vec![0; self.ends.len()];
        let mut weights = self.weights.as_ref().map(|weights| vec![0.0; weights.len()]);
        for (record, &[from, to]) in self.ends.iter().enumerate() {
            let slot = &mut next[from.min(to) as usize];
            keys[*slot as usize] = from.max(to) << 1 | u32::from(from > to);
            if let (Some(grouped), Some(listed)) = (&mut weights, &self.weights) {
                grouped[*slot as usize] = listed[record];
            }
            *slot += 1;
        }
        let mut grouped = Grouped { offsets, keys, weights };
        grouped.sort_rows();
        grouped
    }
}

/// Records in rows by their lower node, each row sorted by the higher node.
#[derive(Debug)]
pub(crate) struct Grouped {
    offsets: Vec<u32>,
    /// The higher node, shifted left to make room for a bit that says it was listed first.
    keys: Vec<u32>,
    weights: Option<Vec<f64>>,
}

impl Grouped {
    fn sort_rows(&mut self) {
        let mut entries = Vec::new();
        for Range { start, end } in rows(&self.offsets) {
            let keys = &mut self.keys[start..end];
            match &mut self.weights {
                None => keys.sort_unstable(),
                Some(_) if keys.is_sorted() => {}
                Some(weights) => {
                    let weights = &mut weights[start..end];
                    entries.clear();
                    entries.extend(keys.iter().copied().zip(weights.iter().copied()));
                    // Stable, so that the first record of a pair stays first.
                    entries.sort_by_key(|&(key, _)| key >> 1);
                    for (at, &entry) in entries.iter().enumerate() {
                        (keys[at], weights[at]) = entry;
                    }
                }
            }
        }
    }

    /// The records of the pair that starts at `start`, in a row that ends at `end`.
    #[inline]
    fn repeats(&self, start: usize, end: usize) -> Repeats {
        let weight = |at: usize| weight_at(&self.weights, at);
        let mut repeats = Repeats { count: 0, first: weight(start), max: weight(start), directed: [None; 2] };
        for at in (start..end).take_while(|&at| self.keys[at] >> 1 == self.keys[start] >> 1) {
            repeats.count += 1;
            repeats.max = repeats.max.max(weight(at));
            *repeats.directed[self.keys[at] as usize & 1].get_or_insert(0.0) += weight(at);
        }
        repeats
    }

    /// Each pair of nodes with its records.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = ([u32; 2], Repeats)> {
        rows(&self.offsets).zip(0..).flat_map(move |(Range { start: mut at, end }, lower)| {
            std::iter::from_fn(move || {
                let pair = (at < end).then(|| ([lower, self.keys[at] >> 1], self.repeats(at, end)))?;
                at += pair.1.count;
                Some(pair)
            })
        })
    }

    /// Makes one edge of each pair, with the weight that `weigh` gives it.
    pub(crate) fn merge(mut self, weigh: impl Fn(&Repeats) -> f64) -> Triangle {
        // In place: there are never more edges than records behind the one being read.
        let (mut at, mut edges, mut weights) = (0, 0, None);
        for row in 1..self.offsets.len() {
            let end = self.offsets[row] as usize;
            while at < end {
                let repeats = self.repeats(at, end);
                push_weight(&mut weights, edges, Some(weigh(&repeats)).filter(|&weight| weight != 1.0));
                self.keys[edges] = self.keys[at] >> 1;
                (at, edges) = (at + repeats.count, edges + 1);
            }
            self.offsets[row] = edges as u32;
        }
        self.keys.truncate(edges);
        Triangle { offsets: self.offsets, higher: self.keys, weights }
    }
}

/// The upper triangle of an adjacency matrix, built row by row with rising neighbours.
#[derive(Debug)]
pub(crate) struct Triangle {
    offsets: Vec<u32>,
    higher: Vec<u32>,
    /// Absent while every weight is 1.
    weights: Option<Vec<f64>>,
}

impl Triangle {
    pub(super) fn new() -> Self {
        Self { offsets: vec![0], higher: Vec::new(), weights: None }
    }

    #[inline]
    pub(super) fn push(&mut self, higher: u32, weight: f64) {
        push_weight(&mut self.weights, self.higher.len(), Some(weight).filter(|&weight| weight != 1.0));
        self.higher.push(higher);
    }

    pub(super) fn end_row(&mut self) {
        self.offsets.push(self.higher.len() as u32);
    }

    pub(crate) fn len(&self) -> usize {
        self.higher.len()
    }

    /// The sum of the weights' magnitudes.
    pub(crate) fn magnitude(&self) -> f64 {
        self.weights.as_ref().map_or(self.len() as f64, |weights| weights.iter().map(|weight| weight.abs()).sum())
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = ([u32; 2], f64)> + Clone {
        rows(&self.offsets)
            .zip(0..)
            .flat_map(move |(row, lower)| row.map(move |at| ([lower, self.higher[at]], weight_at(&self.weights, at))))
    }

    /// Mirrors the triangle.
    pub(crate) fn into_csr(self) -> Csr {
        if self.len() < MANY_RECORDS {
            return self.mirror(self.edges());
        }
        let by_higher =
            Records::in_blocks(self.edges(), |[_, higher]| higher, self.offsets.len(), self.weights.is_some());
        self.mirror(by_higher.iter())
    }

    /// Each row gets its lower neighbours from `edges`, where they must rise, and then its own.
    fn mirror(&self, edges: impl Iterator<Item = ([u32; 2], f64)> + Clone) -> Csr {
        let mut offsets: Vec<_> = [0].into_iter().chain(rows(&self.offsets).map(|row| row.len() as u32)).collect();
        edges.clone().for_each(|([_, higher], _)| offsets[higher as usize + 1] += 1);
        accumulate(&mut offsets);
        let mut next = offsets.clone();
        let mut targets = vec![0; 2 * self.len()];
        let mut weights = self.weights.as_ref().map(|_| vec![0.0; targets.len()]);
        edges.for_each(|([lower, higher], weight)| {
            let slot = &mut next[higher as usize];
            targets[*slot as usize] = lower;
            if let Some(weights) = &mut weights {
                weights[*slot as usize] = weight;
            }
            *slot += 1;
        });
        for (row, &start) in rows(&self.offsets).zip(&next) {
            let slots = start as usize..start as usize + row.len();
            targets[slots.clone()].copy_from_slice(&self.higher[row.clone()]);
            if let (Some(mirrored), Some(own)) = (&mut weights, &self.weights) {
                mirrored[slots].copy_from_slice(&own[row]);
            }
        }
        Csr::from_parts(offsets, targets, weights)
    }
}

/// Adds to `count` weights, which stay absent until one is given. An absent one is 1.
#[inline(always)]
fn push_weight(weights: &mut Option<Vec<f64>>, count: usize, weight: Option<f64>) {
    if weight.is_some() || weights.is_some() {
        weights.get_or_insert_with(|| vec![1.0; count]).push(weight.unwrap_or(1.0));
    }
}

#[inline]
fn weight_at(weights: &Option<Vec<f64>>, at: usize) -> f64 {
    weights.as_ref().map_or(1.0, |weights| weights[at])
}

fn rows(offsets: &[u32]) -> impl Iterator<Item = Range<usize>> + Clone {
    offsets.array_windows().map(|&[start, end]| start as usize..end as usize)
}

fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
