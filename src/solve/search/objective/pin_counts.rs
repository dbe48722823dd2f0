//! How many pins each hyperedge has in each part, and in each larger group of parts.

use std::ops::Range;

use crate::{graph::Hyperedges, problem::Distances};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct PinCount {
    pub(super) group: u32,
    pub(super) count: u32,
}

/// For each level and hyperedge, a list of the groups that it touches, which the literature calls its
/// connectivity set. A list has room for one entry per pin, so the memory does not depend on the
/// number of parts. Its unused entries come last, and have a count of 0.
#[derive(Clone, Default)]
pub(super) struct PinCounts {
    by_level: Vec<Vec<PinCount>>,
}

impl PinCounts {
    pub(super) fn new(hyperedges: &Hyperedges, distances: &Distances, parts: &[u32], part_count: usize) -> Self {
        let mut positions = vec![usize::MAX; distances.group_count(part_count)];
        let count_level = |level: usize| {
            let mut lists = vec![PinCount::default(); hyperedges.pin_count()];
            for hyperedge in 0..hyperedges.len() {
                let first = hyperedges.pin_range(hyperedge).start;
                let mut end = first;
                for &pin in hyperedges.pins(hyperedge) {
                    let group = distances.group(parts[pin as usize], level);
                    let position = &mut positions[group as usize];
                    if !(first..end).contains(position) {
                        *position = end;
                        lists[end].group = group;
                        end += 1;
                    }
                    lists[*position].count += 1;
                }
            }
            lists
        };
        Self { by_level: (0..distances.steps().len()).map(count_level).collect() }
    }

    /// The groups of `level` that a hyperedge touches, given the range of its pins.
    #[inline(always)]
    pub(super) fn touched(&self, level: usize, pins: Range<usize>) -> impl Iterator<Item = PinCount> {
        self.by_level[level][pins].iter().copied().take_while(|entry| entry.count > 0)
    }

    /// The numbers of pins that a hyperedge has in two groups.
    #[inline(always)]
    pub(super) fn counts(&self, level: usize, pins: Range<usize>, groups: [u32; 2]) -> [usize; 2] {
        let mut counts = [0; 2];
        for entry in self.touched(level, pins) {
            counts[0] += usize::from(entry.group == groups[0]) * entry.count as usize;
            counts[1] += usize::from(entry.group == groups[1]) * entry.count as usize;
        }
        counts
    }

    /// Takes note that a pin has moved between two different groups. Returns how many other pins
    /// each of the two holds, and the length of the list.
    #[inline(always)]
    pub(super) fn record_move(
        &mut self,
        level: usize,
        pins: Range<usize>,
        [from, to]: [u32; 2],
    ) -> ([usize; 2], usize) {
        let list = &mut self.by_level[level][pins];
        let mut length = 0;
        let mut left = 0;
        let mut joined = usize::MAX;
        for entry in list.iter().take_while(|entry| entry.count > 0) {
            left = if entry.group == from { length } else { left };
            joined = if entry.group == to { length } else { joined };
            length += 1;
        }
        debug_assert_eq!(list[left].group, from);
        list[left].count -= 1;
        let others = [list[left].count as usize, list.get(joined).map_or(0, |entry| entry.count as usize)];
        match others {
            [0, 0] => list[left] = PinCount { group: to, count: 1 },
            [_, 0] => list[length] = PinCount { group: to, count: 1 },
            [remaining, _] => {
                list[joined].count += 1;
                if remaining == 0 {
                    list.swap(left, length - 1);
                }
            }
        }
        (others, length)
    }

    /// Whether both have the same counts, in whatever order. This is for debug assertions.
    pub(super) fn agrees_with(&self, fresh: &Self, hyperedges: &Hyperedges) -> bool {
        let agree = |level: usize, pins: Range<usize>| {
            let own = || self.touched(level, pins.clone());
            let fresh = || fresh.touched(level, pins.clone());
            own().count() == fresh().count() && own().all(|entry| fresh().any(|other| other == entry))
        };
        (0..self.by_level.len())
            .all(|level| (0..hyperedges.len()).all(|index| agree(level, hyperedges.pin_range(index))))
    }
}
