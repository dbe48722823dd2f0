//! Redraws the border between two parts as a minimum cut of the region around it (Sanders and Schulz, 2011, "Engineering
//! multilevel graph partitioning algorithms"). While that cut is out of balance, more of the lighter side is tied down.

use hashbrown::HashMap;

use super::split::Split;
use crate::solve::{Meter, network::Network, tuning::TUNING};

/// A border is given up after so many flows.
const MOST_FLOWS: usize = 8;

/// The weights of a region add up to about this many whole units, which leaves room to tie down all its nodes.
const TOTAL_UNITS: f64 = (1_u64 << 36) as f64;

const OUTSIDE: u32 = u32::MAX;

/// The nodes of two parts that have an edge to the other, and the weight of those edges, counted from both ends.
#[derive(Default)]
struct Border {
    nodes: Vec<u32>,
    weight: f32,
}

/// Goes through the borders, the heaviest first. Leaves `split` no worse.
pub(super) fn refine(split: &mut Split, meter: &mut Meter) {
    if !split.pay(meter) {
        return;
    }
    let end = meter.spent() + TUNING.partition.flow_passes * split.level.size() as f64;
    let mut places = vec![OUTSIDE; split.level.len()];
    for (pair, border) in borders(split) {
        if !split.pay(meter) || meter.spent() > end {
            return;
        }
        let region = Region::around(split, pair, &border.nodes, &mut places);
        let sides = region.better_cut(split, &places, meter);
        region.nodes.iter().for_each(|&node| places[node] = OUTSIDE);
        if let Some(sides) = sides {
            region.apply(split, &sides);
        }
    }
}

fn borders(split: &mut Split) -> Vec<([u32; 2], Border)> {
    let mut borders = HashMap::<[u32; 2], Border, foldhash::fast::FixedState>::default();
    for (node, &own) in (0..).zip(&split.parts) {
        for &(other, weight) in split.level.row(node as usize).iter().filter(|arc| split.parts[arc.0 as usize] != own) {
            let other = split.parts[other as usize];
            let border = borders.entry([own.min(other), own.max(other)]).or_default();
            border.weight += weight;
            border.nodes.extend((border.nodes.last() != Some(&node)).then_some(node));
            split.work += 10;
        }
    }
    split.work += split.level.size();
    let is_heavy = |(_, border): &(_, Border)| border.weight >= 2.0 * TUNING.partition.least_flow_border;
    let mut borders: Vec<_> = borders.into_iter().filter(is_heavy).collect();
    borders.sort_unstable_by(|a, b| b.1.weight.total_cmp(&a.1.weight).then(a.0.cmp(&b.0)));
    borders
}

/// Nodes of two parts near their border. Those of each part are in the order of their distance from it.
struct Region {
    pair: [u32; 2],
    nodes: Vec<usize>,
}

impl Region {
    /// Notes each node's place in `places`.
    fn around(split: &mut Split, pair: [u32; 2], border: &[u32], places: &mut [u32]) -> Self {
        let level = split.level;
        let tuning = TUNING.partition;
        let mut nodes = Vec::new();
        for (part, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
            let mut room = tuning.flow_share * level.total_weight / split.rooms.len() as f64;
            let mut layer: Vec<usize> = border.iter().map(|&node| node as usize).collect();
            for _ in 0..tuning.flow_depth {
                split.work += 2 * layer.len();
                for node in std::mem::take(&mut layer) {
                    let is_new = split.parts[node] == part && places[node] == OUTSIDE;
                    if is_new && level.weights[node] <= room && split.admits(node, other, false) {
                        (places[node], room) = (nodes.len() as u32, room - level.weights[node]);
                        nodes.push(node);
                        layer.extend(level.row(node).iter().map(|arc| arc.0 as usize));
                    }
                }
            }
        }
        Self { pair, nodes }
    }

    /// A network whose sets are the nodes that end in the first part, and the value of the present one.
    fn network(&self, split: &mut Split, places: &[u32]) -> (Network, i64) {
        let [first, second] = self.pair;
        let mut excess = Vec::new();
        let mut edges = Vec::new();
        for (place, &node) in (0..).zip(&self.nodes) {
            let mut pull = f64::from(split.refund(node, first) - split.refund(node, second));
            for &(other, weight) in split.level.row(node) {
                match (places[other as usize], split.parts[other as usize]) {
                    (OUTSIDE, part) => {
                        pull += f64::from(weight) * f64::from(i8::from(part == first) - i8::from(part == second))
                    }
                    (theirs, _) => edges.extend((theirs < place).then_some((place, theirs, f64::from(weight)))),
                }
            }
            excess.push(pull);
            split.work += 20 + 8 * split.level.row(node).len();
        }
        let total: f64 = excess.iter().map(|pull| pull.abs()).chain(edges.iter().map(|edge| edge.2)).sum();
        // A power of two keeps equal cuts equal.
        let scale = (TOTAL_UNITS / total.max(1e-30)).log2().floor().exp2();
        let excess: Vec<i64> = excess.iter().map(|pull| (pull * scale) as i64).collect();
        let edges: Vec<_> = edges.iter().map(|&(u, v, weight)| (u, v, (weight * scale) as i64)).collect();
        let is_first = |place: u32| split.parts[self.nodes[place as usize]] == first;
        let kept: i64 = (0..).zip(&excess).filter(|&(place, _)| is_first(place)).map(|(_, pull)| pull).sum();
        let cut: i64 = edges.iter().filter(|edge| is_first(edge.0) != is_first(edge.1)).map(|edge| edge.2).sum();
        (Network::new(excess, &edges), kept - cut)
    }

    /// For each node, whether it ends in the first part, if some cut that fits is smaller than the present one.
    fn better_cut(&self, split: &mut Split, places: &[u32], meter: &mut Meter) -> Option<Vec<bool>> {
        let (mut network, mut to_beat) = self.network(split, places);
        let was_first: Vec<bool> = self.nodes.iter().map(|&node| split.parts[node] == self.pair[0]).collect();
        let weight = |place: usize| split.level.weights[self.nodes[place]];
        let weight_of = |set: &[bool]| (0..set.len()).filter(|&place| set[place]).map(weight).sum::<f64>();
        let [first_room, second_room] = self.pair.map(|part| split.rooms[part as usize].max(0.0));
        let least = weight_of(&was_first) - second_room;
        let most = weight_of(&was_first) + first_room;
        for _ in 0..MOST_FLOWS {
            if !network.saturate(meter) || network.surplus() <= to_beat {
                return None;
            }
            let smallest = network.smallest_set();
            let largest = (0..was_first.len()).map(|place| network.is_chosen(place)).collect::<Vec<_>>();
            let lightest = weight_of(&smallest);
            let heaviest = weight_of(&largest);
            meter.spend(10 * was_first.len());
            let (set, side, shortfall) = match (lightest, heaviest) {
                _ if (least..=most).contains(&lightest) => return Some(smallest),
                _ if (least..=most).contains(&heaviest) => return Some(largest),
                _ if lightest > most => (smallest, false, lightest - most),
                _ if heaviest < least => (largest, true, least - heaviest),
                _ => (smallest, true, least - lightest),
            };
            // The deepest of the nodes that this side would lose. Tying them draws the cut towards the present one.
            let mut tied = 0.0;
            for place in (0..set.len()).rev().filter(|&place| was_first[place] == side && set[place] != side) {
                let tie = 2 * TOTAL_UNITS as i64;
                network.add_excess(place, if side { tie } else { -tie });
                (to_beat, tied) = (to_beat + if side { tie } else { 0 }, tied + weight(place));
                if tied >= shortfall / 2.0 {
                    break;
                }
            }
        }
        None
    }

    /// Takes the moves back unless they are an improvement, as they may break a rule that the flow does not see.
    fn apply(&self, split: &mut Split, ends_in_first: &[bool]) {
        let before = split.rank();
        let mut moved = Vec::new();
        for (&node, &is_first) in self.nodes.iter().zip(ends_in_first) {
            let (from, target) = (split.parts[node], self.pair[usize::from(!is_first)]);
            if from != target && split.admits(node, target, false) {
                split.apply(node, target);
                moved.push((node, from));
            }
        }
        if split.rank() >= before {
            moved.into_iter().for_each(|(node, part)| split.apply(node, part));
        }
    }
}
