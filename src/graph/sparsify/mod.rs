//! A streaming spectral sparsifier.
//!
//! It follows Kyng, Pachocki, Peng and Sachdeva, "A Framework for Analyzing Resparsification
//! Algorithms". Whenever the buffer fills, each edge in it is kept with a probability proportional
//! to its leverage score (its weight times its effective resistance), and the weight of a kept edge
//! is divided by that probability.

mod resistance;
#[cfg(test)]
mod tests;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use self::resistance::Edge;
use super::{Records, Repeats};

/// The constant C of the sampling rate C ln(n) / τ².
const OVERSAMPLING: f64 = 4.0;
/// The buffer counts as full at this multiple of the number of edges that a round of sampling
/// leaves. It was chosen by judgement.
const CAPACITY_FACTOR: usize = 3;
/// The smallest capacity of a buffer. With fewer edges, a round of sampling is not worth its
/// overhead.
const SMALLEST_BUFFER: usize = 1 << 16;
/// Edges whose weights differ by a factor of more than 2 to this power are sampled separately,
/// which keeps each linear system within the precision of `f64`. Separating them can only increase
/// the number of edges that are kept.
const BAND_BITS: f64 = 24.0;

/// Sparsifies a stream of edges. The positive and the negative edges are sparsified separately.
#[derive(Debug)]
pub(crate) struct Sparsifier {
    tolerance: f64,
    positive: Buffer,
    /// The negative edges, stored with the absolute values of their weights.
    negative: Buffer,
}

impl Sparsifier {
    /// Creates a sparsifier with the spectral error τ = `tolerance`, which must be between 0 and 1.
    pub(crate) fn new(tolerance: f64) -> Self {
        Self { tolerance, positive: Buffer::new(1), negative: Buffer::new(2) }
    }

    #[inline]
    pub(crate) fn push(&mut self, from: u32, to: u32, weight: f64) {
        if weight == 0.0 {
            return;
        }
        let buffer = if weight > 0.0 { &mut self.positive } else { &mut self.negative };
        buffer.nodes = buffer.nodes.max(from.max(to) as usize + 1);
        buffer.records.push(from, to, Some(weight.abs()));
        if buffer.records.len() >= buffer.capacity {
            buffer.make_room(self.tolerance);
        }
    }

    /// Returns the number of edges that are currently buffered.
    pub(crate) fn len(&self) -> usize {
        self.positive.records.len() + self.negative.records.len()
    }

    /// Returns the highest node index so far, plus one.
    pub(crate) fn node_count(&self) -> usize {
        self.positive.nodes.max(self.negative.nodes)
    }

    /// Returns the edges that remain. A pair of nodes appears twice if it has both positive and
    /// negative weight.
    pub(crate) fn finish(self) -> Records {
        let mut records = Records::default();
        for (mut buffer, sign) in [(self.positive, 1.0), (self.negative, -1.0)] {
            for Edge { ends: [from, to], weight } in buffer.drain(self.tolerance) {
                records.push(from, to, Some(sign * weight));
            }
        }
        records
    }
}

/// The buffered edges of one sign.
#[derive(Debug)]
struct Buffer {
    records: Records,
    nodes: usize,
    capacity: usize,
    random: Xoshiro256PlusPlus,
}

impl Buffer {
    /// Creates an empty buffer. Callers pass a fixed seed, so that the same file always gives the
    /// same graph.
    fn new(seed: u64) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { records: Records::default(), nodes: 0, capacity: SMALLEST_BUFFER, random }
    }

    /// Returns the factor by which a leverage score is multiplied to get the probability of keeping
    /// the edge.
    fn rate(&self, tolerance: f64) -> f64 {
        OVERSAMPLING * (self.nodes.max(2) as f64).ln() / (tolerance * tolerance)
    }

    /// Returns about how many edges a round of sampling leaves. By Foster's theorem, the leverage
    /// scores sum to less than n.
    fn target(&self, tolerance: f64) -> usize {
        (self.rate(tolerance) * self.nodes as f64) as usize
    }

    /// Enlarges the buffer if the number of nodes has grown enough to justify that, and otherwise
    /// runs a round of sampling.
    #[cold]
    fn make_room(&mut self, tolerance: f64) {
        self.capacity = self.capacity.max(self.target(tolerance).saturating_mul(CAPACITY_FACTOR));
        if self.records.len() >= self.capacity {
            for Edge { ends: [from, to], weight } in self.drain(tolerance) {
                self.records.push(from, to, Some(weight));
            }
            self.capacity = self.capacity.max(2 * self.records.len());
        }
    }

    /// Empties the buffer and merges parallel edges. If more edges remain than the target, it
    /// returns a sample of them.
    fn drain(&mut self, tolerance: f64) -> Vec<Edge> {
        let merged = std::mem::take(&mut self.records).group(self.nodes).merge(Repeats::sum);
        let mut edges: Vec<_> = merged.edges().map(|(ends, weight)| Edge { ends, weight }).collect();
        drop(merged);
        if edges.len() > self.target(tolerance) {
            let heaviest = edges.iter().fold(0.0, |heaviest, edge| edge.weight.max(heaviest));
            let floor = heaviest * (-BAND_BITS).exp2();
            let band = |edge: &Edge| match edge.weight > floor {
                true => 0,
                false => ((heaviest.log2() - edge.weight.log2()) / BAND_BITS) as u32,
            };
            edges.sort_by_key(band);
            for edges in edges.chunk_by_mut(|a, b| band(a) == band(b)) {
                self.sample(edges, self.rate(tolerance));
            }
            edges.retain(|edge| edge.weight > 0.0);
        }
        edges
    }

    /// Samples `edges` by their leverage scores. A kept edge is reweighted, and a dropped edge gets
    /// the weight 0.
    fn sample(&mut self, edges: &mut [Edge], rate: f64) {
        // If the resistances could not be computed, the only safe choice is to keep every edge.
        let Some(leverages) = resistance::leverages(self.nodes, edges, &mut self.random) else { return };
        for (edge, leverage) in edges.iter_mut().zip(leverages) {
            let probability = (rate * leverage).min(1.0);
            edge.weight = if self.random.random::<f64>() < probability { edge.weight / probability } else { 0.0 };
        }
    }
}
