//! Edges as a file lists them, and their merging into one edge a pair.

use std::ops::Range;

use super::Csr;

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
    #[inline]
    pub(crate) fn push(&mut self, from: u32, to: u32, weight: Option<f64>) {
        if weight.is_some() || self.weights.is_some() {
            self.weights.get_or_insert_with(|| vec![1.0; self.ends.len()]).push(weight.unwrap_or(1.0));
        }
        self.ends.push([from, to]);
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// Turns each node `v` into `new_index[v]`.
    pub(crate) fn renumber(&mut self, new_index: &[u32]) {
        for node in self.ends.as_flattened_mut() {
            *node = new_index[*node as usize];
        }
    }

    /// Brings the records of each pair together, by a counting sort on the lower node.
    pub(crate) fn group(self, nodes: usize) -> Grouped {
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
        let weight = |at: usize| self.weights.as_ref().map_or(1.0, |weights| weights[at]);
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
    pub(crate) fn merge(self, weigh: impl Fn(&Repeats) -> f64) -> Triangle {
        let mut triangle = Triangle::with_capacity(self.offsets.len() - 1, self.keys.len());
        for Range { start: mut at, end } in rows(&self.offsets) {
            while at < end {
                let repeats = self.repeats(at, end);
                triangle.push(self.keys[at] >> 1, weigh(&repeats));
                at += repeats.count;
            }
            triangle.end_row();
        }
        triangle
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
    pub(super) fn with_capacity(nodes: usize, edges: usize) -> Self {
        let mut offsets = Vec::with_capacity(nodes + 1);
        offsets.push(0);
        Self { offsets, higher: Vec::with_capacity(edges), weights: None }
    }

    #[inline]
    pub(super) fn push(&mut self, higher: u32, weight: f64) {
        if weight != 1.0 || self.weights.is_some() {
            self.weights.get_or_insert_with(|| vec![1.0; self.higher.len()]).push(weight);
        }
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

    pub(super) fn edges(&self) -> impl Iterator<Item = ([u32; 2], f64)> {
        rows(&self.offsets).zip(0..).flat_map(move |(row, lower)| {
            row.map(move |at| ([lower, self.higher[at]], self.weights.as_ref().map_or(1.0, |all| all[at])))
        })
    }

    /// Mirrors the triangle. Going through it in order leaves every row sorted.
    pub(crate) fn into_csr(self) -> Csr {
        let mut offsets = vec![0; self.offsets.len()];
        for (degree, [start, end]) in offsets[1..].iter_mut().zip(self.offsets.array_windows()) {
            *degree = end - start;
        }
        for &higher in &self.higher {
            offsets[higher as usize + 1] += 1;
        }
        accumulate(&mut offsets);
        let mut next = offsets.clone();
        let mut targets = vec![0; 2 * self.len()];
        let mut weights = self.weights.as_ref().map(|_| vec![0.0; targets.len()]);
        self.edges().for_each(|([lower, higher], weight)| {
            for (node, neighbour) in [(lower, higher), (higher, lower)] {
                let slot = &mut next[node as usize];
                targets[*slot as usize] = neighbour;
                if let Some(weights) = &mut weights {
                    weights[*slot as usize] = weight;
                }
                *slot += 1;
            }
        });
        Csr::from_parts(offsets, targets, weights)
    }
}

fn rows(offsets: &[u32]) -> impl Iterator<Item = Range<usize>> {
    offsets.array_windows().map(|&[start, end]| start as usize..end as usize)
}

fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
