//! Empties overloaded parts of the nodes that lose least for their weight. The same fills starving parts, and mends most other rules.

use std::collections::BinaryHeap;

use super::{
    fm::Entry,
    split::{Prospect, Split},
};

/// Under other rules the roomiest part may not take a node, which then tries so many more.
const OTHER_PARTS_TRIED: usize = 16;

/// Returns the nodes that moved. The `prospects` of the overloaded parts' nodes must be fresh, and are spoilt beside those.
pub(super) fn rebalance(split: &mut Split, prospects: &mut [Prospect]) -> Vec<usize> {
    let level = split.level;
    let entry = |node: usize, gain: f32| {
        let weight = (level.weights[node] * level.len() as f64 / level.total_weight) as f32;
        Entry::new(if gain > 0.0 { gain * weight } else { gain / weight.max(f32::MIN_POSITIVE) }, node)
    };
    let mut queue: BinaryHeap<_> = (0..level.len())
        .filter(|&node| split.relieves(node, prospects[node].target))
        .map(|node| entry(node, prospects[node].gain))
        .collect();
    let mut moved = Vec::new();
    let mut overloaded = split.rooms.iter().filter(|&&room| room < 0.0).count();
    let mut roomiest = roomiest_part(split);
    split.work += 2 * level.len() + 5 * queue.len();
    while let Some(top) =
        queue.pop().filter(|_| split.ruled_violation().map_or(overloaded > 0, |violation| violation > 0.0))
    {
        let node = top.node();
        split.work += 30;
        if !split.relieves(node, prospects[node].target) {
            continue;
        }
        let own = split.parts[node];
        let mut prospect = split.prospect(node, true);
        if prospect.target == own {
            if split.rooms[roomiest] < level.weights[node] {
                roomiest = roomiest_part(split);
            }
            let others = if level.ruled.is_some() { OTHER_PARTS_TRIED } else { 0 };
            let mut parts = std::iter::once(roomiest).chain((node..node + others).map(|part| part % split.rooms.len()));
            split.work += 10 * others;
            let Some(part) = parts.find(|&part| part as u32 != own && split.admits(node, part as u32, true)) else {
                continue;
            };
            prospect.target = part as u32;
        }
        if !split.relieves(node, prospect.target) {
            continue;
        }
        if entry(node, prospect.gain) < top {
            queue.push(entry(node, prospect.gain));
            continue;
        }
        split.apply(node, prospect.target);
        moved.push(node);
        overloaded = overloaded.saturating_sub(usize::from(split.rooms[own as usize] >= 0.0));
        for &(other, weight) in level.row(node).iter().filter(|arc| split.parts[arc.0 as usize] == own) {
            prospects[other as usize].gain += 2.0 * weight;
            queue.push(entry(other as usize, prospects[other as usize].gain));
        }
    }
    moved
}

fn roomiest_part(split: &mut Split) -> usize {
    split.work += split.rooms.len();
    (0..split.rooms.len()).max_by(|&a, &b| split.rooms[a].total_cmp(&split.rooms[b])).unwrap_or(0)
}
