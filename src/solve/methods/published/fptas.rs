//! The `fptas` method: a bounded search tree for `min_cut` with few moves.
//!
//! Suppose that the current cut C is more than 1 + ε times the best cut within r moves. Then one of
//! those moves is made by a node whose cut edges weigh at least εC/((1 + ε)·r). At most 2r(1 + ε)/ε
//! nodes have that much cut weight, so it is enough to branch on them.

use std::collections::HashSet;

use crate::{
    problem::{Bound, BoundKind, Problem, Refusal, Sum},
    solve::{
        methods::{
            method::{Method, Outcome, POLISH, Task, no_extra_memory, too_large},
            options::{Kind, OptionSpec, Options},
        },
        run::{Control, Meter},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "fptas",
    summary: "Branches on the nodes with the most cut weight. Its time grows exponentially with the budget.",
    guarantee: "At most 1 + epsilon times the least cut, if it finishes. The result says when it does not.",
    problems: &[Problem::MinCut],
    many_parts: &[Problem::MinCut],
    rules: &[],
    options: &[EPSILON, POLISH],
    size_limit: Some("a budget of 50 moves"),
    check,
    memory: no_extra_memory,
    run,
};

const EPSILON: OptionSpec =
    OptionSpec { name: "epsilon", description: "The accuracy. Default: 0.1.", kind: Kind::Between(0.0, 1000.0) };

const MAX_MOVES: usize = 50;

/// The work allowed without a time limit, which takes a few seconds.
const WORK: f64 = 3e9;

/// Comparisons are shifted by this fraction, in the direction that preserves the guarantee despite
/// rounding errors.
const ROUNDING: f64 = 1e-12;

fn check(task: &Task) -> Result<(), Refusal> {
    match task.model.rules.budget.moves.unwrap_or(task.model.nodes.len()) {
        ..=MAX_MOVES => Ok(()),
        moves => too_large(format!("fptas takes a budget of up to {MAX_MOVES} moves, not {moves}; use auto")),
    }
}

fn run(control: &Control, options: &Options) -> Outcome {
    let model = &control.model;
    let epsilon = options.number(&EPSILON).unwrap_or(0.1);
    let mut tree = Tree { control, epsilon, parts: model.homes(), banned: HashSet::new(), best: f64::INFINITY };
    let work = control.work_limit(WORK);
    let moves = model.rules.budget.moves.unwrap_or(model.nodes.len());
    if control.meter().with_work(work, |meter| tree.explore(moves, meter)) {
        control
            .tighten(Bound::certain(-tree.best / (1.0 + epsilon) * (1.0 - 4.0 * ROUNDING), BoundKind::BranchAndBound));
        return Outcome::default();
    }
    let unmet =
        (!control.is_proved()).then(|| "The search was cut short, so the 1 + epsilon guarantee is not met.".into());
    Outcome { unfinished: true, notes: unmet.into_iter().collect(), ..Outcome::default() }
}

struct Tree<'a> {
    control: &'a Control<'a>,
    epsilon: f64,
    parts: Vec<u32>,
    /// The moves that need not be tried, because an earlier sibling of some ancestor has covered
    /// them.
    banned: HashSet<(usize, u32)>,
    best: f64,
}

impl Tree<'_> {
    /// Searches all sequences of up to `moves` further moves by heavy nodes. Returns false if the
    /// meter ran out.
    fn explore(&mut self, moves: usize, meter: &mut Meter) -> bool {
        let model = self.control.model;
        let parts = &self.parts;
        let cut_weight = |node: usize| {
            Sum::of(model.graph.neighbors(node).filter(|&(v, _)| parts[v] != parts[node]).map(|edge| edge.1))
        };
        let mut heavy: Vec<(f64, usize)> = (0..parts.len()).map(cut_weight).zip(0..).collect();
        let cut = Sum::of(heavy.iter().map(|node| node.0)) / 2.0;
        if cut < self.best {
            self.best = cut;
            self.control.offer(parts);
        }
        heavy.retain(|&(weight, node)| weight > 0.0 && !model.is_fixed(node) && parts[node] == model.nodes[node].home);
        heavy.sort_by(|a, b| b.0.total_cmp(&a.0));
        let floor = cut - Sum::of(heavy.iter().take(moves).map(|node| node.0)) - ROUNDING * cut;
        let threshold = self.epsilon * cut / ((1.0 + self.epsilon) * moves as f64) * (1.0 - ROUNDING);
        heavy.truncate(heavy.partition_point(|node| node.0 >= threshold));
        heavy.shrink_to_fit();

        let mut running = meter.spend(3 * model.graph.size());
        let mut tried = Vec::new();
        for (node, target) in
            heavy.into_iter().flat_map(|(_, node)| (0..model.part_count as u32).map(move |part| (node, part)))
        {
            if !running || self.best <= (1.0 + self.epsilon) * floor || self.best == 0.0 {
                break;
            }
            running = meter.spend(50 + 4 * model.graph.degree(node));
            let home = self.parts[node];
            // The last move of a sequence is explored only if it improves on the best cut.
            let is_useless = || {
                cut - model.problem.change(model.graph, &self.parts, node, target)
                    > self.best * (1.0 - ROUNDING) + 4.0 * f64::EPSILON * cut
            };
            if target == home || (moves == 1 && is_useless()) || !self.banned.insert((node, target)) {
                continue;
            }
            tried.push((node, target));
            self.parts[node] = target;
            running &= self.explore(moves - 1, meter);
            self.parts[node] = home;
        }
        for done in &tried {
            self.banned.remove(done);
        }
        running
    }
}
