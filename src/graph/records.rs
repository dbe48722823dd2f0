//! Builds a CSR graph from edges in the order in which a file lists them.
//!
//! [`Records`] collects the edges. A counting sort groups the records of each node pair
//! ([`Grouped`]), merging them gives the upper triangle of the adjacency matrix ([`Triangle`]), and
//! mirroring that gives the [`Csr`].

use std::ops::Range;

use super::Csr;

/// From this many records on, a direct counting sort is dominated by cache misses, so the records
/// are first partitioned into blocks. Tests use a tiny value to reach that code.
const MANY_RECORDS: usize = if cfg!(test) { 8 } else { 1 << 21 };
/// The number of blocks in that partitioning pass.
const BLOCKS: usize = 256;

/// Edge records in file order. A pair of nodes may appear many times and in either direction, but
/// self-loops are not allowed.
#[derive(Debug, Default)]
pub(crate) struct Records {
    ends: Vec<[u32; 2]>,
    /// The weight of each record. It is `None` until some record states a weight.
    weights: Option<Vec<f64>>,
}

/// A summary of all the records of one pair of nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Repeats {
    pub(crate) count: usize,
    pub(crate) first: f64,
    pub(crate) max: f64,
    /// The total weight of the records from the lower node to the higher, and of those in the other
    /// direction. A direction without records has `None`.
    pub(crate) directed: [Option<f64>; 2],
}

impl Repeats {
    pub(crate) fn sum(&self) -> f64 {
        self.directed.iter().flatten().sum()
    }

    /// Returns whether both directions are listed with the same total weight.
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

    /// Replaces each node `v` by `new_index[v]`.
    pub(crate) fn renumber(&mut self, new_index: &[u32]) {
        for node in self.ends.as_flattened_mut() {
            *node = new_index[*node as usize];
        }
    }

    /// Replaces the contents by `records`, reusing the memory.
    fn refill(&mut self, records: impl Iterator<Item = ([u32; 2], f64)>, is_weighted: bool) {
        self.ends.clear();
        self.weights = is_weighted.then(|| resized(self.weights.take().unwrap_or_default(), 0));
        records.for_each(|([from, to], weight)| self.push(from, to, is_weighted.then_some(weight)));
    }

    /// Replaces the contents by `records`, stably partitioned by the leading bits of the node that
    /// `key` selects. This is one pass of an MSD radix sort. A counting sort that follows then
    /// stays within the cache, which saves more time than this pass takes.
    fn refill_in_blocks(
        &mut self,
        records: impl Iterator<Item = ([u32; 2], f64)> + Clone,
        key: impl Fn([u32; 2]) -> u32,
        nodes: usize,
        is_weighted: bool,
    ) {
        let shift = (nodes / BLOCKS + 1).next_power_of_two().ilog2();
        let mut next = [0; BLOCKS + 1];
        records.clone().for_each(|(ends, _)| next[(key(ends) >> shift) as usize + 1] += 1);
        prefix_sums(&mut next);
        let count = next[BLOCKS] as usize;
        self.ends.resize(count, [0; 2]);
        self.weights = is_weighted.then(|| resized(self.weights.take().unwrap_or_default(), count));
        records.for_each(|(ends, weight)| {
            let slot = take_slot(&mut next, key(ends) >> shift);
            self.ends[slot] = ends;
            if let Some(weights) = &mut self.weights {
                weights[slot] = weight;
            }
        });
    }

    /// Groups the records of each pair of nodes, by a counting sort on the lower node.
    ///
    /// From here to the finished graph, each step reuses the memory that the previous step no
    /// longer needs, because page faults on fresh memory would cost a fifth of the time.
    pub(crate) fn group(mut self, nodes: usize) -> Grouped {
        let lower = |[from, to]: [u32; 2]| from.min(to);
        let mut spare = Self::default();
        if self.len() >= MANY_RECORDS && !self.ends.is_sorted_by_key(|&ends| lower(ends)) {
            spare.refill_in_blocks(self.iter(), lower, nodes, self.is_weighted());
            std::mem::swap(&mut self, &mut spare);
        }
        let mut offsets = vec![0; nodes + 1];
        self.ends.iter().for_each(|&ends| offsets[lower(ends) as usize + 1] += 1);
        prefix_sums(&mut offsets);
        let mut next = offsets.clone();
        let mut keys = resized(spare.ends.into_flattened(), self.len());
        let mut weights = self.is_weighted().then(|| resized(spare.weights.unwrap_or_default(), self.len()));
        for ([from, to], weight) in self.iter() {
            let slot = take_slot(&mut next, from.min(to));
            keys[slot] = from.max(to) << 1 | u32::from(from > to);
            if let Some(weights) = &mut weights {
                weights[slot] = weight;
            }
        }
        let mut grouped = Grouped { offsets, keys, weights, spare: self };
        grouped.sort_rows();
        grouped
    }
}

/// Records that are grouped into rows by their lower node, with each row sorted by the higher node.
#[derive(Debug)]
pub(crate) struct Grouped {
    offsets: Vec<u32>,
    /// The higher node of each record, shifted left by one bit. The lowest bit is set if the record
    /// listed the higher node first.
    keys: Vec<u32>,
    weights: Option<Vec<f64>>,
    /// Memory that is no longer in use, and that a later step reuses.
    spare: Records,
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
                    // The sort is stable so that the first record of a pair stays first.
                    entries.sort_by_key(|&(key, _)| key >> 1);
                    for (at, &entry) in entries.iter().enumerate() {
                        keys[at] = entry.0;
                        weights[at] = entry.1;
                    }
                }
            }
        }
    }

    /// Summarises the records of the pair that starts at position `start`, in a row that ends at
    /// `end`.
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

    /// Returns each pair of nodes with the summary of its records.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = ([u32; 2], Repeats)> {
        rows(&self.offsets).zip(0..).flat_map(move |(Range { start: mut at, end }, lower)| {
            std::iter::from_fn(move || {
                let pair = (at < end).then(|| ([lower, self.keys[at] >> 1], self.repeats(at, end)))?;
                at += pair.1.count;
                Some(pair)
            })
        })
    }

    /// Merges the records of each pair into one edge, with the weight that `weigh` returns.
    pub(crate) fn merge(mut self, weigh: impl Fn(&Repeats) -> f64) -> Triangle {
        // The merge works in place, because the write position `edges` never passes the read
        // position `at`.
        let mut at = 0;
        let mut edges = 0;
        let mut counted = None;
        for row in 1..self.offsets.len() {
            let end = self.offsets[row] as usize;
            while at < end {
                let repeats = self.repeats(at, end);
                let weight = weigh(&repeats);
                match &mut self.weights {
                    Some(weights) => weights[edges] = weight,
                    None => push_weight(&mut counted, edges, Some(weight).filter(|&weight| weight != 1.0)),
                }
                self.keys[edges] = self.keys[at] >> 1;
                at += repeats.count;
                edges += 1;
                debug_assert!(edges <= at);
            }
            self.offsets[row] = edges as u32;
        }
        let weights = self.weights.or(counted).map(|weights| resized(weights, edges));
        Triangle { offsets: self.offsets, higher: resized(self.keys, edges), weights, spare: self.spare }
    }
}

/// The upper triangle of an adjacency matrix. It is built row by row, with each row's neighbours in
/// increasing order.
#[derive(Debug)]
pub(crate) struct Triangle {
    offsets: Vec<u32>,
    higher: Vec<u32>,
    /// The weight of each edge. It may be `None` if every weight is 1.
    weights: Option<Vec<f64>>,
    spare: Records,
}

impl Triangle {
    pub(super) fn new() -> Self {
        Self { offsets: vec![0], higher: Vec::new(), weights: None, spare: Records::default() }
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

    /// Returns the sum of the weights' absolute values.
    pub(crate) fn magnitude(&self) -> f64 {
        self.weights.as_ref().map_or(self.len() as f64, |weights| weights.iter().map(|weight| weight.abs()).sum())
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = ([u32; 2], f64)> + Clone {
        rows(&self.offsets)
            .zip(0..)
            .flat_map(move |(row, lower)| row.map(move |at| ([lower, self.higher[at]], weight_at(&self.weights, at))))
    }

    /// Mirrors the triangle into a symmetric matrix. Each row is moved towards the end of the array
    /// to make room for its lower neighbours.
    pub(crate) fn into_csr(mut self) -> Csr {
        let mut mirrored = std::mem::take(&mut self.spare);
        if self.len() < MANY_RECORDS {
            mirrored.refill(self.edges(), self.weights.is_some());
        } else {
            mirrored.refill_in_blocks(self.edges(), |[_, higher]| higher, self.offsets.len(), self.weights.is_some());
        }
        let mut offsets: Vec<_> = [0].into_iter().chain(rows(&self.offsets).map(|row| row.len() as u32)).collect();
        mirrored.ends.iter().for_each(|&[_, higher]| offsets[higher as usize + 1] += 1);
        prefix_sums(&mut offsets);

        let mut targets = spread(self.higher, &self.offsets, &offsets);
        let mut weights = self.weights.map(|weights| spread(weights, &self.offsets, &offsets));
        let mut next = offsets.clone();
        for ([lower, higher], weight) in mirrored.iter() {
            let slot = take_slot(&mut next, higher);
            targets[slot] = lower;
            if let Some(weights) = &mut weights {
                weights[slot] = weight;
            }
        }
        debug_assert!(rows(&offsets).all(|row| targets[row].is_sorted()));
        Csr::from_parts(offsets, targets, weights)
    }
}

/// Doubles the length of `values`, and moves each row from its place in the offsets `narrow` to the
/// end of its longer row in the offsets `wide`.
fn spread<T: Copy + Default>(mut values: Vec<T>, narrow: &[u32], wide: &[u32]) -> Vec<T> {
    values.reserve_exact(values.len());
    values.resize(2 * values.len(), T::default());
    values.shrink_to_fit();
    for (row, &end) in rows(narrow).rev().zip(wide.iter().rev()) {
        values.copy_within(row.clone(), end as usize - row.len());
    }
    values
}

fn resized<T: Copy + Default>(mut values: Vec<T>, length: usize) -> Vec<T> {
    values.resize(length, T::default());
    values
}

/// Returns the next free position in a bucket of a counting sort, and advances it.
#[inline]
fn take_slot(next: &mut [u32], bucket: u32) -> usize {
    next[bucket as usize] += 1;
    next[bucket as usize] as usize - 1
}

/// Appends a weight to a list of `count` weights. The list is allocated only once some weight is
/// given, and a missing weight is 1.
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

fn rows(offsets: &[u32]) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    offsets.array_windows().map(|&[start, end]| start as usize..end as usize)
}

/// Replaces `counts` by their inclusive prefix sums.
fn prefix_sums(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
