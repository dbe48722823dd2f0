//! Partitions districts of a few adjacent parts afresh, and keeps each that gets better.
//!
//! With many parts a whole new partition is better in some places and worse in others, and so seldom wins. An edge that
//! leaves a district is cut whatever happens inside, so each district is a problem of its own.

use rand::{RngExt, seq::SliceRandom};

use super::{
    clustering::Growth,
    crew::Crew,
    cycle::Cycle,
    level::{Level, Sums},
    split::{Split, Terms},
};
use crate::solve::{Meter, Random, tuning::TUNING};

/// Rebuilds each part at most once. The level must have no anchors and no rules.
pub(super) fn rebuild(
    level: &Level,
    capacities: &[f64],
    parts: &mut [u32],
    growth: impl Fn(&mut Random) -> Growth,
    meter: &mut Meter,
    random: &mut Random,
) {
    let Some(borders) = level.contract(parts, capacities.len(), Crew::ALONE, meter) else { return };
    let mut members = vec![Vec::new(); capacities.len()];
    parts.iter().zip(0..).for_each(|(&part, node)| members[part as usize].push(node));
    let mut numbers = vec![None; level.len()];
    for district in draw(&borders, random) {
        if !meter.is_running() {
            return;
        }
        let places =
            district.iter().zip(0..).flat_map(|(&part, place)| members[part].iter().map(move |&node| (node, place)));
        let (nodes, old): (Vec<u32>, Vec<u32>) = places.unzip();
        let inner = level.induced_with(&nodes, &mut numbers);
        let capacities: Vec<f64> = district.iter().map(|&part| capacities[part]).collect();
        if let Some(new) = improve(&inner, &capacities, old, growth(random), meter, random) {
            nodes.iter().zip(new).for_each(|(&node, place)| parts[node as usize] = district[place as usize] as u32);
        }
    }
}

/// Disjoint sets of two or more parts. Each grows from a random part, by the longest borders more often than not.
fn draw(borders: &Level, random: &mut Random) -> Vec<Vec<usize>> {
    let (mut seeds, labels): (Vec<usize>, Vec<u32>) = (0..borders.len()).map(|part| (part, part as u32)).unzip();
    seeds.shuffle(random);
    let mut is_taken = vec![false; borders.len()];
    let mut pulls = Sums::new(borders.len());
    let mut districts = Vec::new();
    for seed in seeds {
        let [least, most] = TUNING.partition.district_sizes;
        let size = random.random_range(least..=most).min(borders.len() / 2);
        let mut district = Vec::new();
        let mut next = Some(seed).filter(|&seed| !is_taken[seed]);
        while let Some(part) = next.take().filter(|_| district.len() < size) {
            is_taken[part] = true;
            district.push(part);
            district.iter().for_each(|&part| pulls.add_row(borders.row(part), &labels));
            let mut strongest = 0.0;
            pulls.drain(|other, pull| {
                let pull = pull * random.random_range(0.5..1.0);
                if !is_taken[other as usize] && pull > strongest {
                    (strongest, next) = (pull, Some(other as usize));
                }
            });
        }
        districts.extend(Some(district).filter(|district| district.len() > 1));
    }
    districts
}

/// A new partition, crossed with the `old` one. `None` if it is worse, or time runs out.
fn improve(
    level: &Level,
    capacities: &[f64],
    old: Vec<u32>,
    growth: Growth,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<u32>> {
    let terms = Terms { capacities, price: 0.0, model: None };
    let pace = TUNING.partition.thorough;
    let mut cycle = Cycle { finest: level, terms, budget: None, growth, pace, crew: Crew::ALONE };
    let split = |parts, meter: &mut Meter| Split::new(level, terms, parts, Crew::ALONE, meter);
    let old = split(old, meter);
    let built = split(cycle.run(level, None, meter, random)?, meter);
    let [better, worse] = if built.rank() <= old.rank() { [built, old] } else { [old, built] };
    let crossed = cycle.run(level, Some([&better.parts, &worse.parts]), meter, random);
    Some(crossed.into_iter().fold(better, |better, crossed| split(crossed, meter).better(better)).parts)
}
