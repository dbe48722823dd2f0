//! The hyperedges of a graph, each of which joins three or more nodes. Those nodes are its *pins*.

/// Rating every pair of pins is quadratic in a hyperedge's size, so heuristics skip the largest
/// hyperedges. They rate as many sizes as they can without exceeding this number of pairs per pin,
/// which was chosen by judgement.
const MAX_RATED_PAIRS_PER_PIN: usize = 12;

/// Hyperedges of up to the first size are always rated, and those above the second size never are.
const RATED_SIZES: [usize; 2] = [16, 1000];

/// The pins and the weight of each hyperedge, and the hyperedges of each node.
///
/// No two hyperedges have the same pins, and the pins of each are in increasing order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Hyperedges {
    /// The pins of hyperedge `e` are at the positions `pin_offsets[e]..pin_offsets[e + 1]`.
    pin_offsets: Vec<u32>,
    pins: Vec<u32>,
    weights: Vec<f64>,
    incidence_offsets: Vec<u32>,
    /// The hyperedges of each node, in increasing order.
    incidences: Vec<u32>,
    max_rated_size: usize,
    joins_pins: bool,
}

impl Hyperedges {
    /// Indexes hyperedges that are already distinct and sorted.
    pub(super) fn new(node_count: usize, mut pin_offsets: Vec<u32>, mut pins: Vec<u32>, mut weights: Vec<f64>) -> Self {
        pin_offsets.shrink_to_fit();
        pins.shrink_to_fit();
        weights.shrink_to_fit();
        debug_assert_eq!(pin_offsets.len(), weights.len() + 1);
        let mut incidence_offsets = vec![0_u32; node_count + 1];
        pins.iter().for_each(|&pin| incidence_offsets[pin as usize] += 1);
        (1..=node_count).for_each(|node| incidence_offsets[node] += incidence_offsets[node - 1]);
        let mut incidences = vec![0; pins.len()];
        for (hyperedge, ends) in pin_offsets.windows(2).enumerate().rev() {
            let own = &pins[ends[0] as usize..ends[1] as usize];
            debug_assert!(own.len() > 2 && own.is_sorted_by(|a, b| a < b));
            for &pin in own {
                incidence_offsets[pin as usize] -= 1;
                incidences[incidence_offsets[pin as usize] as usize] = hyperedge as u32;
            }
        }
        let max_rated_size = max_rated_size(&pin_offsets);
        Self { pin_offsets, pins, weights, incidence_offsets, incidences, max_rated_size, joins_pins: true }
    }

    /// The number of hyperedges.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    /// The total number of pins.
    #[inline]
    pub(crate) fn pin_count(&self) -> usize {
        self.pins.len()
    }

    /// The positions of the pins of `hyperedge` among all pins, by which data per pin can be indexed.
    #[inline(always)]
    pub(crate) fn pin_range(&self, hyperedge: usize) -> std::ops::Range<usize> {
        self.pin_offsets[hyperedge] as usize..self.pin_offsets[hyperedge + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn pins(&self, hyperedge: usize) -> &[u32] {
        &self.pins[self.pin_range(hyperedge)]
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The pins and the weight of each hyperedge.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (&[u32], f64)> + Clone {
        self.weights.iter().enumerate().map(|(hyperedge, &weight)| (self.pins(hyperedge), weight))
    }

    /// The indices of the hyperedges that `node` is a pin of.
    #[inline(always)]
    pub(crate) fn of_node(&self, node: usize) -> &[u32] {
        &self.incidences[self.incidence_offsets[node] as usize..self.incidence_offsets[node + 1] as usize]
    }

    /// The other pins of the hyperedges of `node`, each with its heavy-edge rating, which is the
    /// hyperedge's weight shared among those pins. The largest hyperedges are left out, so that
    /// visiting all nodes takes time in proportion to the number of pins.
    #[inline(always)]
    pub(crate) fn rated_pins(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.of_node(node).iter().flat_map(move |&hyperedge| {
            let pins = self.pins(hyperedge as usize);
            let rating = self.weights[hyperedge as usize] / (pins.len() - 1) as f64;
            let rated = if pins.len() <= self.max_rated_size { pins } else { &[] };
            rated.iter().filter(move |&&pin| pin as usize != node).map(move |&pin| (pin as usize, rating))
        })
    }

    /// The size above which [`Self::rated_pins`] skips a hyperedge.
    #[inline(always)]
    pub(crate) fn max_rated_size(&self) -> usize {
        self.max_rated_size
    }

    /// Whether the rule `connected` treats the pins of a hyperedge as adjacent to each other. It
    /// does not if the hyperedges only stand for the neighbourhoods of a plain graph.
    pub(crate) fn joins_pins(&self) -> bool {
        self.joins_pins
    }

    pub(super) fn set_joins_pins(&mut self, joins_pins: bool) {
        self.joins_pins = joins_pins;
    }

    pub(super) fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.weights
    }

    /// Extends the graph to `node_count` nodes with ones that are in no hyperedge.
    pub(super) fn pad(&mut self, node_count: usize) {
        self.incidence_offsets.resize(node_count + 1, self.pins.len() as u32);
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let lists = [&self.pin_offsets, &self.pins, &self.incidence_offsets, &self.incidences];
        4 * lists.map(Vec::capacity).iter().sum::<usize>() + 8 * self.weights.capacity()
    }
}

fn max_rated_size(pin_offsets: &[u32]) -> usize {
    let [least, most] = RATED_SIZES;
    let mut pairs_by_size = vec![0; most + 1];
    for size in pin_offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize).filter(|&size| size <= most) {
        pairs_by_size[size] += size * (size - 1);
    }
    let allowance = MAX_RATED_PAIRS_PER_PIN * pin_offsets.last().map_or(0, |&pins| pins as usize);
    let mut pairs = 0;
    let first_too_large = pairs_by_size.iter().position(|more| {
        pairs += more;
        pairs > allowance
    });
    let limit = first_too_large.map_or(most, |size| (size - 1).max(least));
    pairs_by_size[..=limit].iter().rposition(|&pairs| pairs > 0).unwrap_or(0)
}
