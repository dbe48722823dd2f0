//! The `black_box` method: Algorithms 1 and 2 of OptiRefine, which reduce the job to a problem
//! without a start and pass that to a base solver.

use rand::RngExt;

use super::{frank_wolfe, sdp};
use crate::{
    graph::Csr,
    problem::{Budget, INSIDE, Model, NEW, Node, OptionalRule, Problem, Refusal, Rules},
    solve::{
        adopt::{adopt, offer_fewer_moves},
        bounds::sdp::Variant,
        methods::{
            method::{Method, Outcome, POLISH, Task},
            options::{Kind, OptionSpec, Options},
        },
        run::{Control, Meter},
        search::{ANY_MOVE, JobPartition, descend, first_answer, repair},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "black_box",
    summary: "Reduces the job to a densest k-subgraph or a plain max-cut, solves that, and repairs greedily.",
    guarantee: "With an exact budget that is a constant share of the nodes, a constant times the base solver's factor.",
    problems: &[Problem::DensestSubgraph, Problem::Densify, Problem::MaxCut],
    many_parts: &[],
    rules: &[OptionalRule::ExactBudget, OptionalRule::NewNodes],
    options: &[BASE, POLISH],
    size_limit: None,
    check,
    memory: |model, threads| sdp::memory(model, threads) + 32 * model.graph.size(),
    run,
};

const BASE: OptionSpec = OptionSpec {
    name: "base",
    description: "For sets: peel (default), sdp or frank_wolfe. For max_cut: greedy, local_search (default) or sdp.",
    kind: Kind::OneOf(&["peel", "sdp", "frank_wolfe", "greedy", "local_search"]),
};

const SDP: Variant = Variant { biased: false, halving: false, parallel: true };

/// The assignments that a base solver found, and whether it ran out of work.
type Assignments = (Vec<Vec<u32>>, bool);

fn check(task: &Task) -> Result<(), Refusal> {
    let problem = task.model.problem;
    let bases = if problem.is_set() { ["peel", "sdp", "frank_wolfe"] } else { ["greedy", "local_search", "sdp"] };
    match task.options.choice(&BASE).filter(|base| !bases.contains(base)) {
        Some(base) => {
            Err(Refusal::invalid("options.base", format_args!("{problem} takes {}, not {base}", bases.join(", "))))
        }
        None => Ok(()),
    }
}

fn run(control: &Control, options: &Options) -> Outcome {
    let mut meter = control.meter();
    let base = options.choice(&BASE);
    let solve = if control.model.problem.is_set() { densest_additions } else { free_cuts };
    let (answers, unfinished) = meter.with_share(0.8, |meter| solve(control, base, meter));
    for mut parts in answers {
        control.model.send_forbidden_home(&mut parts);
        adopt(control, parts, &mut meter);
    }
    offer_fewer_moves(control, control.best(), &mut meter);
    Outcome { unfinished, ..Outcome::default() }
}

/// Contracts the start set to one node, and adds the nodes of a densest (k + 1)-subgraph of the
/// result.
fn densest_additions(control: &Control, base: Option<&str>, meter: &mut Meter) -> Assignments {
    let model = &control.model;
    let outsiders: Vec<usize> = model.free_nodes().filter(|&node| model.nodes[node].home != INSIDE).collect();
    let hub = outsiders.len();
    let mut index: Vec<Option<usize>> = model.nodes.iter().map(|node| (node.home == INSIDE).then_some(hub)).collect();
    outsiders.iter().enumerate().for_each(|(new, &node)| index[node] = Some(new));
    let graph =
        Csr::from_edges(hub + 1, model.graph.edges().filter_map(|(u, v, weight)| Some((index[u]?, index[v]?, weight))));
    let nodes = vec![Node::at_home(0); hub + 1];
    let budget = Budget::exactly(model.rules.budget.moves.unwrap_or(hub).min(hub) + 1);
    let rules = Rules { budget, ..Rules::default() };
    let contracted =
        control.subproblem(Model { graph: &graph, nodes: &nodes, problem: Problem::Densify, rules, ..*model });
    let unfinished = match base {
        Some("sdp") => sdp::solve(&contracted, SDP, meter).unfinished,
        Some("frank_wolfe") => frank_wolfe::solve(&contracted, meter).unfinished,
        _ => {
            let mut state = JobPartition::new(&contracted.model, vec![INSIDE; hub + 1]);
            repair(&mut state);
            contracted.offer(state.parts());
            false
        }
    };
    // If the contracted node was not chosen, there is one node too many, and the repair drops the
    // least connected one.
    let add = |chosen: &[u32]| {
        let mut parts = model.homes();
        outsiders.iter().zip(chosen).for_each(|(&node, &part)| parts[node] = part);
        parts
    };
    (contracted.best().iter().map(|best| add(&best.parts)).collect(), unfinished)
}

/// Finds cuts without regard to the start, and returns each with both labellings of its sides.
fn free_cuts(control: &Control, base: Option<&str>, meter: &mut Meter) -> Assignments {
    let nodes = vec![Node::at_home(NEW); control.model.nodes.len()];
    let free = Model { nodes: &nodes, rules: Rules::default(), ..control.model };
    let mut unfinished = false;
    let cuts = match base {
        Some("greedy") => vec![first_answer(&free).into_parts()],
        Some("sdp") => {
            let unbudgeted = control.subproblem(free);
            unfinished = sdp::solve(&unbudgeted, SDP, meter).unfinished;
            control.tighten(unbudgeted.bound());
            unbudgeted.best().iter().map(|best| best.parts.to_vec()).collect()
        }
        _ => {
            let mut random = control.random(0);
            let at_random = JobPartition::new(&free, nodes.iter().map(|_| random.random_range(0..2)).collect());
            let climb = |mut state: JobPartition| {
                descend(&mut state, meter, ANY_MOVE);
                state.into_parts()
            };
            [at_random, first_answer(&free)].map(climb).into()
        }
    };
    (cuts.into_iter().flat_map(|cut| [cut.iter().map(|part| part ^ 1).collect(), cut]).collect(), unfinished)
}
