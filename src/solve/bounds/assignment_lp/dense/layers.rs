//! Arranges the levels of a hierarchy of parts in SIMD lanes.
//!
//! The cost of a cut is a sum over the levels, and a node's share in a group of parts is the sum of
//! its shares in those parts. So each group gets a lane in which the edges and the hyperedges have
//! the same terms as they have in a part. A *layer* is a set of lanes that are processed together.
//! The first holds the parts themselves, and the others hold the groups of all outer levels.

use std::sync::Arc;

use crate::problem::{Distances, Model};

/// The largest number of lanes in a layer, and so the most parts that the dense layout handles.
pub(super) const MAX_WIDTH: usize = 64;

/// Returns the number of lanes, with padding, that hold this many parts or groups.
pub(super) fn padded(count: usize) -> usize {
    count.next_power_of_two().max(4)
}

/// A part, or a group of an outer level.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// One bit for each of its parts.
    parts: u64,
    /// The step of its level.
    pub(super) step: f64,
}

impl Group {
    pub(super) fn parts(&self) -> impl Iterator<Item = usize> + use<> {
        let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
        std::iter::successors(Some(self.parts), without_lowest).map(|rest| rest.trailing_zeros() as usize)
    }

    pub(super) fn size(&self) -> f32 {
        self.parts.count_ones() as f32
    }
}

#[derive(Clone)]
pub(super) struct Layer {
    pub(super) groups: Arc<[Group]>,
    /// Whether the groups are the parts themselves, in their own order.
    pub(super) is_of_parts: bool,
    pub(super) width: usize,
    /// The duals of each link in each lane.
    pub(super) link_duals: Vec<f32>,
    /// The duals of each pin in each lane. In one lane, those of a hyperedge sum to 1.
    pub(super) pin_duals: Vec<f32>,
}

impl Layer {
    /// Returns the layers of a model with this many links.
    pub(super) fn all(model: &Model, links: usize) -> Vec<Self> {
        let distances = model.distances;
        let mut groups = vec![Group { parts: 0, step: 0.0 }; distances.group_count(model.part_count)];
        for (level, &step) in distances.steps().iter().enumerate() {
            for part in 0..model.part_count as u32 {
                let group = &mut groups[distances.group(part, level) as usize];
                *group = Group { parts: group.parts | 1 << part, step };
            }
        }
        let layer = |range: std::ops::Range<usize>| {
            let width = padded(range.len());
            let hyperedges = model.graph.hyperedges().into_iter().flat_map(|hyperedges| hyperedges.iter());
            let mut pin_duals = Vec::with_capacity(width * pin_count(model));
            for (pins, _) in hyperedges {
                pin_duals.extend(std::iter::repeat_n(1.0 / pins.len() as f32, pins.len() * width));
            }
            let is_of_parts = range.start == 0;
            Self { groups: groups[range].into(), is_of_parts, width, link_duals: vec![0.0; links * width], pin_duals }
        };
        group_ranges(model).map(layer).collect()
    }

    pub(super) fn dual_count(&self) -> usize {
        self.link_duals.len() + self.pin_duals.len()
    }
}

/// Returns the numbers of the groups in each layer. There is no layer for the parts if their step is
/// 0, and none at all for a matrix of distances.
pub(super) fn group_ranges(model: &Model) -> impl Iterator<Item = std::ops::Range<usize>> {
    let has_parts = !matches!(model.distances, Distances::Matrix(_)) && model.distances.steps()[0] > 0.0;
    let end = model.distances.group_count(model.part_count);
    let outer = (model.part_count..end).step_by(MAX_WIDTH).map(move |first| first..end.min(first + MAX_WIDTH));
    has_parts.then_some(0..model.part_count).into_iter().chain(outer)
}

pub(super) fn pin_count(model: &Model) -> usize {
    model.graph.hyperedges().map_or(0, |hyperedges| hyperedges.pin_count())
}
