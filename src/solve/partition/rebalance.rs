//! Empties overloaded parts of the nodes that lose least for their weight.

use std::collections::BinaryHeap;

use super::{
    fm::Entry,
    split::{Prospect, Split},
};

/// Returns the nodes that moved. The `prospects` of the overloaded parts' nodes must be fresh, and are spoilt beside those.
pub(super) fn rebalance(split: &mut Split, prospects: &mut [Prospect]) -> Vec<usize> {
    let level = split.level;
    let entry = |node: usize, gain: f32| {
        let weight = (level.weights[node] * level.len() as f64 / level.total_weight) as f32;
        Entry::new(if gain > 0.0 { gain * weight } else { gain / weight.max(f32::MIN_POSITIVE) }, node)
    };
    let is_needed =
        |split: &Split, node: usize| split.rooms[split.parts[node] as usize] < 0.0 && level.weights[node] > 0.0;
    let mut queue: BinaryHeap<_> =
        (0..level.len()).filter(|&node| is_needed(split, node)).map(|node| entry(node, prospects[node].gain)).collect();
    let (mut moved, mut overloaded) = (Vec::new(), split.rooms.iter().filter(|&&room| room < 0.0).count());
    let mut roomiest = roomiest_part(split);
    split.work += 2 * level.len() + 5 * queue.len();
    while let Some(top) = queue.pop().filter(|_| overloaded > 0) {
        let node = top.node();
        split.work += 30;
        if !is_needed(split, node) {
            continue;
        }
        let (own, mut prospect) = (split.parts[node], split.prospect(node, true));
        if prospect.target == own {
            if split.rooms[roomiest] < level.weights[node] {
                roomiest = roomiest_part(split);
            }
            prospect.target = roomiest as u32;
        }
        if split.rooms[prospect.target as usize] < level.weights[node] {
            continue;
        }
        if entry(node, prospect.gain) < top {
            queue.push(entry(node, prospect.gain));
            continue;
        }
        split.apply(node, prospect.target);
        moved.push(node);
        overloaded -= usize::from(split.rooms[own as usize] >= 0.0);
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
