//! LP 1 of the move-budget partitioning paper, assembled with sprs and solved by Clarabel.
//!
//! Minimise `Σ w·Σₚ yₑₚ` with `yₑₚ ≥ max(0, xᵤₚ − xᵥₚ)`, each node's x on the simplex, and
//! `Σ (1 − x at home) ≤ r`.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    time::Duration,
};

use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SupportedConeT},
};
use sprs::TriMat;

use crate::{
    problem::{Model, NEW, Sum},
    solve::{bounds::assignment_lp::shares::Shares, run::Meter},
};

/// The interior-point solver is used only up to this many pairs of a node and a part. An iteration
/// then takes a few milliseconds, so it cannot overrun a time limit by much. On larger LPs, PDHG is
/// faster.
const MAX_SHARES: usize = 400;
/// The corresponding limit on the pairs of an edge and a part.
const MAX_DIFFERENCES: usize = 5000;

pub(super) fn suits(model: &Model) -> bool {
    model.nodes.len() * model.part_count <= MAX_SHARES && model.graph.edge_count() * model.part_count <= MAX_DIFFERENCES
}

/// Returns the shares of the last iterate, and a bound on the score.
pub(super) fn solve(model: &Model, meter: &mut Meter) -> Option<(Shares, f64)> {
    let program = Program::new(model);
    let solution = if program.costs.is_empty() {
        // Every node is pinned and there are no edges. Clarabel does not accept an empty program.
        DefaultSolution::new(0, 1)
    } else {
        run_clarabel(&program, meter)?
    };
    let own = |node: usize| {
        program.first_column[node]
            .into_iter()
            .flat_map(|first| (0..).zip(solution.x[first..][..model.part_count].iter().copied()))
    };
    Some((Shares::new(&model.homes(), own), program.bound(model, &solution.z)))
}

/// The LP in Clarabel's form, `matrix·x + slack = limits`. The rows are, in order: one sum per free
/// node, one difference per edge and part, the budget, and the non-negativity of each variable.
struct Program {
    /// The column of each node's first share. It is `None` for a pinned node, whose shares are
    /// constants.
    first_column: Vec<Option<usize>>,
    free_nodes: usize,
    moves: f64,
    /// The edge weight that is scaled to a cost of 1.
    unit: f64,
    costs: Vec<f64>,
    matrix: TriMat<f64>,
    limits: Vec<f64>,
}

impl Program {
    fn new(model: &Model) -> Self {
        let parts = model.part_count;
        let edges = model.graph.edge_count();
        let mut free_nodes = 0;
        let mut next_column = || {
            free_nodes += 1;
            (free_nodes - 1) * parts
        };
        let first_column: Vec<_> =
            (0..model.nodes.len()).map(|node| (!model.is_fixed(node)).then(&mut next_column)).collect();
        let columns = (free_nodes + edges) * parts;
        let unit = (model.graph.edges().map(|edge| edge.2).sum::<f64>() / edges.max(1) as f64).max(1e-200);
        let mut costs = vec![0.0; free_nodes * parts];
        let mut limits = Vec::new();
        let mut matrix = TriMat::new((free_nodes + edges * parts + 1 + columns, columns));
        for first in first_column.iter().flatten() {
            (0..parts).for_each(|part| matrix.add_triplet(limits.len(), first + part, 1.0));
            limits.push(1.0);
        }
        for (u, v, weight) in model.graph.edges() {
            for part in 0..parts {
                let mut limit = 0.0;
                for (node, sign) in [(u, 1.0), (v, -1.0)] {
                    match first_column[node] {
                        Some(first) => matrix.add_triplet(limits.len(), first + part, sign),
                        None => limit -= sign * f64::from(model.nodes[node].home == part as u32),
                    }
                }
                matrix.add_triplet(limits.len(), costs.len(), -1.0);
                costs.push(weight / unit);
                limits.push(limit);
            }
        }
        let mut movable = 0;
        for (node, first) in model.nodes.iter().zip(&first_column) {
            if let Some(first) = first.filter(|_| node.home != NEW) {
                matrix.add_triplet(limits.len(), first + node.home as usize, -1.0);
                movable += 1;
            }
        }
        let moves = model.rules.budget.moves.unwrap_or(movable) as f64;
        limits.push(moves - movable as f64);
        for column in 0..columns {
            matrix.add_triplet(limits.len(), column, -1.0);
            limits.push(0.0);
        }
        Self { first_column, free_nodes, moves, unit, costs, matrix, limits }
    }

    /// Returns the Lagrangian bound on the score, which is valid however inaccurate the multipliers
    /// are.
    ///
    /// For 0 ≤ z ≤ w, we have `w·max(0, d) ≥ z·d`. Once the budget is dualised too, each node can
    /// choose its cheapest part separately.
    fn bound(&self, model: &Model, multipliers: &[f64]) -> f64 {
        let parts = model.part_count;
        let (flows, rest) = multipliers[self.free_nodes..].split_at(model.graph.edge_count() * parts);
        let mut loads = vec![Sum::default(); model.nodes.len() * parts];
        let mut magnitude = 0.0;
        for ((u, v, weight), flows) in model.graph.edges().zip(flows.chunks_exact(parts)) {
            for (part, flow) in flows.iter().enumerate() {
                let flow = (flow * self.unit).max(0.0).min(weight);
                loads[u * parts + part].add(flow);
                loads[v * parts + part].add(-flow);
                magnitude += 2.0 * flow;
            }
        }
        let price = (rest[0] * self.unit).max(0.0);
        let cheapest = model.nodes.iter().zip(loads.chunks_exact(parts)).enumerate().map(|(index, (node, loads))| {
            let open = (0..).zip(loads).filter(|&(part, _)| model.allows(index, part));
            open.map(|(part, load)| load.get() + if node.is_away(part) { price } else { 0.0 })
                .fold(f64::INFINITY, f64::min)
        });
        let magnitude = magnitude + price * (self.moves + model.nodes.len() as f64);
        price * self.moves - Sum::of(cheapest) + 8.0 * f64::EPSILON * magnitude
    }
}

/// Runs Clarabel on a thread of its own while this thread watches the meter. That is necessary
/// because Clarabel's termination callback cannot borrow the meter.
fn run_clarabel(program: &Program, meter: &mut Meter) -> Option<DefaultSolution<f64>> {
    let (rows, columns) = program.matrix.shape();
    let stop = Arc::new(AtomicBool::new(false));
    let (column_starts, row_indices, values) = program.matrix.to_csc::<usize>().into_raw_storage();
    let matrix = CscMatrix::new(rows, columns, column_starts, row_indices, values);
    let cones =
        [SupportedConeT::ZeroConeT(program.free_nodes), SupportedConeT::NonnegativeConeT(rows - program.free_nodes)];
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let asked_to_stop = stop.clone();
    let (done, finished) = mpsc::channel();
    let solve = move || {
        let no_products = CscMatrix::zeros((columns, columns));
        let mut solver =
            DefaultSolver::new(&no_products, &program.costs, &matrix, &program.limits, &cones, settings).ok()?;
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| asked_to_stop.load(Ordering::Relaxed));
        solver.solve();
        done.send(solver.solution).ok()
    };
    if !meter.is_running() {
        return None;
    }
    let solution = std::thread::scope(|scope| {
        scope.spawn(solve);
        loop {
            match finished.recv_timeout(Duration::from_millis(5)) {
                Err(mpsc::RecvTimeoutError::Timeout) => stop.store(!meter.is_running(), Ordering::Relaxed),
                received => return received.ok(),
            }
        }
    });
    meter.spend(4000 * columns);
    solution.filter(|solution| solution.x.iter().chain(&solution.z).all(|value| value.is_finite()))
}
