//! `auto`: greedy, then every kind of start and bound that fits, beside a search on all threads.

use super::{Method, Outcome, PARTITIONS, Rule, accept_all, frank_wolfe, greedy, lp};
use crate::{
    problem::{INSIDE, Model, Problem},
    solve::{
        Answer, Control, Meter, Random,
        adopt::{align, restore_pins},
        bounds::flow::{self, offer_repaired},
        branch::{Resolve, prove},
        options::Options,
        sdp, search,
    },
};

pub(super) const METHOD: Method = Method {
    name: "auto",
    summary: "Combines the starts, searches and bounds of the other methods, and stops as soon as it has a proof.",
    guarantee: "No worse than greedy. Under an at-most budget, every move is needed.",
    problems: &Problem::ALL,
    many_parts: &PARTITIONS,
    rules: &Rule::ALL,
    options: &[],
    size_limit: None,
    check: accept_all,
    memory,
    run,
};

/// The passes over the graph that an SDP takes to give a useful bound.
const SDP_PASSES: f64 = 800.0;

pub(super) fn memory(model: &Model, threads: usize) -> usize {
    search::memory(model, threads) + 40 * model.graph.size()
}

fn run(control: &Control, _: &Options) -> Outcome {
    let mut meter = control.meter();
    if let Some(mut best) = meter.with_share(0.5, |meter| greedy::solve(control, meter, |_, _| true)) {
        // For dense subgraphs the flow's cuts are the best answers too.
        let share =
            if matches!(control.model.problem, Problem::DensestSubgraph | Problem::Densify) { 0.9 } else { 0.4 };
        let opened = meter.with_share(share, |meter| open(control, &mut best, meter));
        if !control.is_proved() {
            control.enter_phase("searching", 0.3);
            search::improve_beside(control, &mut meter, |best, meter, random| {
                close_gap(control, best, opened, meter, random)
            });
        }
    }
    Outcome { searched: true, ..Outcome::default() }
}

/// A short, bounded attempt on one thread, which settles most small jobs and most dense subgraphs.
/// Says whether the flow bound ran to its end.
pub(super) fn open(control: &Control, best: &mut Answer, meter: &mut Meter) -> bool {
    let (model, mut random) = (&control.model, control.random(usize::MAX));
    let (effort, size) = (search::effort(model), model.graph.size() as f64);
    if control.is_proved() {
        return true;
    }
    control.enter_phase("bounding", 0.05);
    let has_flow = flow::applies(model) && model.part_count == 2 && model.capacities.is_none();
    let flow_ended = has_flow
        && meter.with_work(if model.problem.is_set() { effort + 300.0 * size } else { effort }, |meter| {
            tighten_by_flow(control, best, meter)
        });
    if model.problem.is_set() && !control.is_proved() {
        meter.with_work(effort / 10.0, |meter| start_from_dense_sets(control, best, meter));
    }
    if !control.is_proved() && meter.remaining().min(effort) > 1000.0 * size {
        meter.with_share(0.5, |meter| {
            meter.with_work(effort / 20.0, |meter| search::search(control, best, meter, &mut random))
        });
    }
    if model.part_count == 2 && (flow_ended || size < 1000.0) && !control.is_proved() {
        meter.with_work(effort / 4.0, |meter| prove(control, best, Resolve::IfPromising, meter, &mut random));
    }
    flow_ended
}

fn tighten_by_flow(control: &Control, best: &mut Answer, meter: &mut Meter) -> bool {
    if meter.remaining() > 20.0 * (control.model.graph.size() * control.model.part_count) as f64 {
        flow::tighten(control, best, meter);
        return meter.is_running();
    }
    false
}

/// Peeling and Frank–Wolfe find dense groups far from the start, which single moves never reach.
fn start_from_dense_sets(control: &Control, best: &mut Answer, meter: &mut Meter) {
    let model = &control.model;
    if model.problem == Problem::VertexCover || meter.remaining() < 100.0 * model.graph.size() as f64 {
        return;
    }
    let mut everything = vec![INSIDE; model.nodes.len()];
    restore_pins(model, &mut everything);
    offer_repaired(control, everything, best, meter);
    if let Some(parts) = meter.with_share(0.7, |meter| frank_wolfe::ascend(model, meter, &mut control.random(0))) {
        offer_repaired(control, parts, best, meter);
    }
}

/// What the first thread does before it joins the search.
fn close_gap(control: &Control, best: &mut Answer, flow_ended: bool, meter: &mut Meter, random: &mut Random) {
    let model = &control.model;
    let size = model.graph.size() as f64;
    // Under a balance, these bounds ignore what makes the problem hard, and the time is better spent searching.
    let share = if model.capacities.is_some() { 0.1 } else { 0.3 };
    if model.problem == Problem::MinCut && model.part_count > 2 && lp::is_quick(model, share * meter.remaining()) {
        meter.with_share(share, |meter| lp::tighten_and_round(control, best, meter));
    } else if flow::applies(model) && !flow_ended {
        meter.with_share(share, |meter| tighten_by_flow(control, best, meter));
    }
    let is_frustrated = match model.problem {
        Problem::MinCut | Problem::DensestSubgraph => false,
        Problem::MaxCut | Problem::MaxAgree => model.part_count == 2 || model.budget.is_unlimited() || size < 1e5,
        Problem::Densify | Problem::VertexCover | Problem::MaxUncut => true,
    };
    let sdp_share = if control.is_timed() { 0.2 } else { 0.6 };
    if is_frustrated && sdp_share * meter.remaining() > SDP_PASSES * size {
        meter.with_share(sdp_share, |meter| {
            let solved = meter.with_share(0.9, |meter| sdp::solve(control, sdp::Variant::default(), meter, random));
            for round in 0..4 {
                let mut parts = solved.round(round, random);
                align(model, &mut parts);
                offer_repaired(control, parts, best, meter);
            }
        });
    }
    if model.part_count == 2 && control.is_timed() && (flow::applies(model) || size < 2000.0) {
        meter.with_share(0.1, |meter| search::search(control, best, meter, random));
        best.keep_better(control.best());
        meter.with_share(share, |meter| prove(control, best, Resolve::IfPromising, meter, random));
    }
}
