//! Runs one round of PDHG on the pool of cycles, and computes the bound that its multipliers give.

use rayon::ThreadPool;

use super::{cut_graph::EdgeLimit, state::CycleLp};
use crate::{
    problem::Sum,
    solve::{
        numerics::pdhg::{self, Constraint, Program, SparseProgram, narrow},
        run::Meter,
    },
};

const NO_COLUMN: u32 = u32::MAX;

/// A cycle's preconditioning scale is this constant plus its multiplier. This and the next constant
/// were measured on the wiki and Gset cuts.
const CYCLE_SCALE: f32 = 0.2;
/// A limit's preconditioning scale is this constant plus the magnitude of its multiplier.
const LIMIT_SCALE: f32 = 2.0;

impl CycleLp<'_> {
    /// Improves the edges' values and all multipliers by `iterations` iterations.
    pub(super) fn iterate(&mut self, iterations: usize, pool: Option<&ThreadPool>, meter: &mut Meter) {
        let graph = &*self.graph;
        let mut program = Program::default();
        // An edge that is in no row needs no column. It takes the value 0 or 1 that its gain
        // prefers.
        let mut columns = vec![NO_COLUMN; graph.edge_count()];
        let in_cycles =
            self.pool.cycles.iter().flat_map(|cycle| self.pool.literals(cycle)).map(|literal| literal.edge());
        let in_limits = graph.limits.iter().flat_map(|limit| &limit.usage).map(|entry| entry.0 as usize);
        in_cycles.chain(in_limits).for_each(|edge| columns[edge] = 0);
        for (edge, column) in columns.iter_mut().enumerate() {
            let gain = graph.gains[edge];
            let cut = &mut self.cuts[edge];
            match self.fixed[edge] {
                Some(value) => (*column, *cut) = (NO_COLUMN, value.into()),
                None if *column == 0 => *column = program.add_group([(narrow(-gain / self.unit), *cut)]),
                None if gain != 0.0 => *cut = (gain > 0.0).into(),
                None => {}
            }
        }

        for cycle in &self.pool.cycles {
            let open = self.pool.literals(cycle).iter().filter(|literal| columns[literal.edge()] != NO_COLUMN);
            let max = open.clone().filter(|literal| literal.is_in_odd_set()).count() as f32 - 1.0;
            let multiplier = cycle.multiplier;
            let scale = CYCLE_SCALE + cycle.multiplier;
            let row = Constraint { min: f32::NEG_INFINITY, max, penalty: f32::INFINITY, multiplier, scale };
            program.add_row(
                row,
                open.map(|literal| (columns[literal.edge()], if literal.is_in_odd_set() { 1.0 } else { -1.0 })),
            );
        }
        for (limit, &multiplier) in graph.limits.iter().zip(&self.multipliers) {
            let unit = usage_unit(limit);
            let fixed_use = Sum::of(
                limit.usage.iter().filter(|entry| self.fixed[entry.0 as usize] == Some(true)).map(|entry| entry.1),
            );
            let [min, max] = [limit.min, limit.max].map(|end| narrow((end - fixed_use) / unit));
            let multiplier = narrow(multiplier * unit / self.unit);
            let row =
                Constraint { min, max, penalty: f32::INFINITY, multiplier, scale: LIMIT_SCALE + multiplier.abs() };
            let entries = limit.usage.iter().map(|&(edge, usage)| (columns[edge as usize], narrow(usage / unit)));
            program.add_row(row, entries.filter(|entry| entry.0 != NO_COLUMN));
        }
        meter.spend(4 * (graph.edge_count() + self.pool.size()));
        let mut solver = SparseProgram::new(&program, meter);
        drop(program);
        pdhg::run(&mut solver, iterations, &mut self.weight, pool, meter);

        for (cut, &column) in self.cuts.iter_mut().zip(&columns).filter(|&(_, &column)| column != NO_COLUMN) {
            *cut = solver.value(column);
        }
        for (row, cycle) in self.pool.cycles.iter_mut().enumerate() {
            cycle.multiplier = solver.multiplier(row).max(0.0);
            cycle.idle_rounds = if cycle.multiplier > 0.0 { 0 } else { cycle.idle_rounds + 1 };
        }
        for ((limit, multiplier), row) in graph.limits.iter().zip(&mut self.multipliers).zip(self.pool.cycles.len()..) {
            *multiplier = f64::from(solver.multiplier(row)) * self.unit / usage_unit(limit);
        }
    }

    /// Returns the Lagrangian bound and each edge's reduced gain. Once the rows are dualised, each
    /// free edge independently takes the value 0 or 1 that its reduced gain prefers.
    pub(super) fn certify(&self) -> (f64, Vec<f64>) {
        let graph = &*self.graph;
        let mut prices = vec![Sum::default(); graph.edge_count()];
        let mut bound = Sum::default();
        let mut noise = 0.0;
        for cycle in self.pool.cycles.iter().filter(|cycle| cycle.multiplier > 0.0) {
            let multiplier = f64::from(cycle.multiplier) * self.unit;
            let literals = self.pool.literals(cycle);
            for literal in literals {
                prices[literal.edge()].add(if literal.is_in_odd_set() { multiplier } else { -multiplier });
            }
            bound.add(multiplier * (literals.iter().filter(|literal| literal.is_in_odd_set()).count() as f64 - 1.0));
            noise += 2.0 * multiplier * literals.len() as f64;
        }
        for (limit, &multiplier) in
            graph.limits.iter().zip(&self.multipliers).filter(|&(_, &multiplier)| multiplier != 0.0)
        {
            let allowed = if multiplier > 0.0 { limit.max } else { limit.min };
            limit.usage.iter().for_each(|&(edge, usage)| prices[edge as usize].add(multiplier * usage));
            bound.add(multiplier * allowed);
            noise += multiplier.abs() * (allowed.abs() + limit.usage.iter().map(|entry| entry.1.abs()).sum::<f64>());
        }
        let reduced: Vec<f64> = graph.gains.iter().zip(prices).map(|(gain, price)| gain - price.get()).collect();
        for (&gain, _) in reduced.iter().zip(&self.fixed).filter(|&(&gain, fixed)| fixed.unwrap_or(gain > 0.0)) {
            bound.add(gain);
            noise += gain.abs();
        }
        bound.add(graph.constant);
        (bound.get() + graph.noise + 4.0 * f64::EPSILON * (noise + graph.constant.abs()), reduced)
    }

    /// Estimates the LP's optimum as the score of the current values minus a penalty for the rows
    /// that they violate. The estimate is not a bound.
    pub(super) fn estimate(&self) -> f64 {
        let graph = &*self.graph;
        let cut = |edge: usize| f64::from(self.cuts[edge]);
        let value: f64 = graph.gains.iter().enumerate().map(|(edge, gain)| gain * cut(edge)).sum();
        let of_cycles = self.pool.cycles.iter().map(|cycle| {
            let length: f32 =
                self.pool.literals(cycle).iter().map(|literal| literal.length(self.cuts[literal.edge()])).sum();
            f64::from((1.0 - length).max(0.0) * cycle.multiplier) * self.unit
        });
        let of_limits = graph.limits.iter().zip(&self.multipliers).map(|(limit, multiplier)| {
            let used: f64 = limit.usage.iter().map(|&(edge, usage)| usage * cut(edge as usize)).sum();
            (used - limit.max).max(limit.min - used).max(0.0) * multiplier.abs()
        });
        graph.constant + value - of_cycles.chain(of_limits).sum::<f64>()
    }
}

/// Returns the mean magnitude of a limit's coefficients, by which its row is scaled.
fn usage_unit(limit: &EdgeLimit) -> f64 {
    let total: f64 = limit.usage.iter().map(|entry| entry.1.abs()).sum();
    if total > 0.0 { total / limit.usage.len() as f64 } else { 1.0 }
}
