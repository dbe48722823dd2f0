//! `greedy`: §5.2 of Tu, Stankovic, Neumann and Gionis, "OptiRefine", with the θ rule of §2.

use super::{
    method::{EVERY_RULE, Method, Outcome, PARTITIONS, POLISH, Task, no_extra_memory},
    options::{Kind, OptionSpec, Options},
};
use crate::{
    problem::{INSIDE, Model, Problem, Refusal},
    solve::{
        run::{Candidate, Control, Meter},
        search::{
            self, ANY_MOVE, MoveFilter, advance, descend, fill_parts_in_order, first_answer, make_best_move,
            repair_with,
        },
    },
};

pub(super) const METHOD: Method = Method {
    name: "greedy",
    summary: "Makes the best single move, again and again.",
    guarantee: "None, but a budget of one move is solved exactly.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: EVERY_RULE,
    options: &[MIN_ATTACHMENT, POLISH],
    size_limit: None,
    check,
    memory: no_extra_memory,
    run,
};

/// On a larger graph greedy takes longer than the multilevel partitioner, and cuts several times as much.
const MAX_SIZE_BEFORE_PARTITIONING: usize = 20_000;

/// With fewer passes over the graph left than this, the partitioner may not get as far as an answer.
/// Chosen by judgement.
const PASSES_FOR_ANY_CYCLE: f64 = 15.0;

/// The share of the time limit that greedy may take before a search. It takes far less, unless the
/// limit is tiny for the graph. Chosen by judgement.
const GREEDY_SHARE: f64 = 0.5;

const MIN_ATTACHMENT: OptionSpec = OptionSpec {
    name: "min_attachment",
    description: "For set problems: a node may join only if this share of its edge weight leads into the start set.",
    kind: Kind::Fraction,
};

fn check(task: &Task) -> Result<(), Refusal> {
    let model = &task.model;
    let field = "options.min_attachment";
    let Some(share) = task.options.number(&MIN_ATTACHMENT) else { return Ok(()) };
    if !model.problem.is_set() {
        return Err(Refusal::invalid(field, format_args!("it is for set problems, not {}", model.problem)));
    }
    if task.options.flag(&POLISH) {
        return Err(Refusal::invalid(field, "polish would not keep it; give one of the two"));
    }
    let open = model.free_nodes().filter(|&node| may_move(model, node, share)).count();
    match model.rules.budget.moves.filter(|&moves| model.rules.budget.exact && moves > open) {
        Some(moves) => Err(Refusal::infeasible(
            field,
            format_args!("it lets {open} nodes move, but the budget is exactly {moves}"),
        )),
        None => Ok(()),
    }
}

/// Any member may leave, but only a node attached to the start set may join.
fn may_move(model: &Model, node: usize, share: f64) -> bool {
    let is_member = |node: usize| model.nodes[node].home == INSIDE;
    let attachment = || model.graph.neighbors(node).filter(|edge| is_member(edge.0)).map(|edge| edge.1).sum::<f64>();
    is_member(node) || attachment() >= share * model.graph.row(node).1.iter().sum::<f64>()
}

fn run(control: &Control, options: &Options) -> Outcome {
    let model = &control.model;
    let open_at = |share| (0..model.nodes.len()).map(|node| may_move(model, node, share)).collect::<Vec<_>>();
    let open = options.number(&MIN_ATTACHMENT).map(open_at);
    solve(control, &mut control.meter(), &|node, _| open.as_ref().is_none_or(|open| open[node]));
    Outcome::default()
}

/// Offers greedy's answer, making only `allowed` moves. There is one even when the meter has run out.
pub(in crate::solve) fn solve(control: &Control, meter: &mut Meter, allowed: MoveFilter) -> Option<Candidate> {
    let mut state = first_answer(&control.model);
    state.build_gain_cache();
    let mut best_single = None;
    if control.model.rules.budget.exact {
        repair_with(&mut state, allowed);
    } else if control.model.rules.budget.is_unlimited() {
        descend(&mut state, meter, allowed);
    } else {
        // Moves are ranked by their gain per cost, which can overlook one costly move that is worth more.
        if control.model.rules.budget.cost.is_some() {
            let mut single = state.clone();
            make_best_move(&mut single, allowed);
            best_single = control.offer(single.parts());
        }
        advance(&mut state, meter, allowed);
    }
    let mut answer = control.offer(state.parts())?;
    answer.keep_better(best_single);
    Some(answer)
}

/// Greedy's answer as the start of a search. It gives way to the partitioner where that is quicker and better.
pub(super) fn start_search(control: &Control, meter: &mut Meter) -> Option<Candidate> {
    let model = &control.model;
    if search::can_partition_afresh(model) && model.graph.size() > MAX_SIZE_BEFORE_PARTITIONING {
        // This answer only holds the place of the partitioner's, so it is not worth a pass over the edges.
        let has_time = meter.remaining() > PASSES_FOR_ANY_CYCLE * model.graph.size() as f64;
        let wants_placeholder = has_time && !model.has_start() && model.rules.is_balance_only();
        let placeholder = wants_placeholder.then(|| fill_parts_in_order(&model.constraints())).flatten();
        let placeholder =
            placeholder.and_then(|parts| control.offer(&parts)).filter(|answer| answer.standing.is_feasible());
        return placeholder.or_else(|| control.offer(first_answer(model).parts()));
    }
    search::rebalance_in_haste(control, meter)
        .or_else(|| meter.with_share(GREEDY_SHARE, |meter| solve(control, meter, ANY_MOVE)))
}
