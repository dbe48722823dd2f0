//! The `random` method, which is the baseline in §7 of OptiRefine.

use rand::{RngExt, seq::SliceRandom};

use crate::{
    problem::{NEW, Problem},
    solve::{
        methods::{
            method::{BUDGETS_AND_NEW_NODES, Method, Outcome, PARTITIONS, POLISH, accept_all, no_extra_memory},
            options::Options,
        },
        run::Control,
        search::JobPartition,
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "random",
    summary: "Moves nodes at random: the baseline to compare against.",
    guarantee: "None.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: BUDGETS_AND_NEW_NODES,
    options: &[POLISH],
    size_limit: None,
    check: accept_all,
    memory: no_extra_memory,
    run,
};

fn run(control: &Control, _: &Options) -> Outcome {
    let model = control.model;
    let mut random = control.random(0);
    let mut meter = control.meter();
    let homes = model.homes();
    // A clustering may have as many parts as nodes, so drawing from all parts would isolate almost
    // every moved node.
    let in_use = homes.iter().filter(|&&home| home != NEW).max().map_or(0, |&last| last as usize + 1);
    let parts =
        if model.problem == Problem::MaxAgree { (in_use + 1).clamp(2, model.part_count) } else { model.part_count };
    let placed = homes.into_iter().map(|home| if home == NEW { random.random_range(0..parts as u32) } else { home });
    let mut state = JobPartition::new(&model, placed.collect());
    let mut movable: Vec<usize> = (0..model.nodes.len()).filter(|&node| model.is_movable(node)).collect();
    movable.shuffle(&mut random);
    let mut best = state.standing();
    let mut since_best = Vec::new();
    for node in movable {
        let target = (model.nodes[node].home + random.random_range(1..parts as u32)) % parts as u32;
        if !meter.spend(20 + model.graph.degree(node)) && !model.rules.budget.exact {
            break;
        }
        if state.can_afford(node, target) {
            state.apply(node, target);
            since_best.push(node);
            if model.rules.budget.exact || state.standing().rank(&best).is_gt() {
                best = state.standing();
                since_best.clear();
            }
        }
    }
    let mut parts = state.into_parts();
    since_best.into_iter().for_each(|node| parts[node] = model.nodes[node].home);
    control.offer(&parts);
    Outcome::default()
}
