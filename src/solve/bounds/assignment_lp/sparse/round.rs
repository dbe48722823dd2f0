//! Builds the restricted LP of the working set, and runs one round of PDHG on it.

use rayon::ThreadPool;

use super::state::SparseLp;
use crate::{
    problem::Row,
    solve::{
        bounds::assignment_lp::{
            layout::{MAX_EDGE_SCALE, row_scale},
            term,
        },
        numerics::pdhg::{self, Constraint, Program, SparseProgram, narrow},
        run::Meter,
    },
};

/// Marks a slot whose share is constant, so that it has no column.
const CONSTANT: u32 = u32::MAX;

impl SparseLp<'_> {
    /// Improves the shares, the links' duals and the rows' multipliers by `iterations` iterations.
    pub(super) fn iterate(&mut self, iterations: usize, pool: Option<&ThreadPool>, meter: &mut Meter) {
        let mut program = Program::default();
        let columns = self.add_shares(&mut program);
        self.add_edges(&mut program, &columns);
        let rows = self.add_rows(&mut program, &columns);
        meter.spend(15 * self.set.len());
        let mut solver = SparseProgram::new(&program, meter);
        drop(program);
        pdhg::run(&mut solver, iterations, &mut self.weight, pool, meter);

        for (slot, &column) in self.set.slots.iter_mut().zip(&columns).filter(|&(_, &column)| column != CONSTANT) {
            slot.share = solver.value(column);
        }
        let mut multipliers = (0..).map(|row| f64::from(solver.multiplier(row)) * self.unit);
        for index in 0..self.set.edges.len() {
            self.set.set_duals(index, &mut multipliers);
        }
        for (row, place) in rows {
            self.multipliers[row] = f64::from(solver.multiplier(place)) * self.unit / self.rows[row].unit();
        }
    }

    /// Adds a column per allowed slot, and returns the column of each slot. A node with only one
    /// allowed slot is entirely in that part, and gets no column.
    fn add_shares(&mut self, program: &mut Program) -> Vec<u32> {
        let mut columns = vec![CONSTANT; self.set.slots.len()];
        let set = &mut self.set;
        let mut allowed = Vec::new();
        for node in self.model.free_nodes() {
            allowed.clear();
            allowed.extend(set.slots_of(node).filter(|&slot| self.model.allows(node, set.slots[slot].part)));
            if let [only] = allowed[..] {
                set.slots[only].share = 1.0;
            } else if !allowed.is_empty() {
                let first = program.add_group(
                    allowed.iter().map(|&slot| (narrow(set.slots[slot].loss / self.unit), set.slots[slot].share)),
                );
                allowed.iter().zip(first..).for_each(|(&slot, column)| columns[slot] = column);
            }
        }
        columns
    }

    /// Adds one row per link, and one per attractive edge for its aggregated unlisted parts. If the
    /// edge has only one link, those two rows are equivalent and are merged.
    fn add_edges(&self, program: &mut Program, columns: &[u32]) {
        let set = &self.set;
        let mut aggregate = Vec::new();
        for edge in &set.edges {
            let most = term::dual_range(edge.pull).1;
            let is_merged = set.is_merged(edge);
            let scale = narrow((edge.pull.abs() / self.unit).min(MAX_EDGE_SCALE));
            let row = |limit: f32, dual: f64, count: f32| Constraint {
                min: if edge.pull > 0.0 { limit } else { f32::NEG_INFINITY },
                max: limit,
                penalty: count * narrow(most / self.unit),
                multiplier: narrow(dual / self.unit),
                scale: count * scale,
            };
            let mut aggregate_limit = 0.0;
            for link in set.links_of(edge).map(|link| &set.links[link]) {
                let default_dual = set.term(edge, link).default_dual / self.unit;
                let first = aggregate.len();
                let mut limit = if edge.pull > 0.0 { 0.0 } else { 1.0 };
                for (&slot, sign) in link.slots.iter().zip([1.0, term::second_sign(edge.pull)]) {
                    match columns[slot as usize] {
                        CONSTANT => limit -= sign as f32 * set.slots[slot as usize].share,
                        column => {
                            program.add_to_cost(column, narrow(-sign * default_dual));
                            aggregate.push((column, sign as f32));
                        }
                    }
                }
                let own = if is_merged {
                    row(limit, link.dual - edge.aggregate_dual, 2.0)
                } else {
                    row(limit, link.dual, 1.0)
                };
                program.add_row(own, aggregate[first..].iter().copied());
                aggregate_limit += limit;
            }
            if edge.pull > 0.0 && !is_merged {
                program.add_row(row(aggregate_limit, -edge.aggregate_dual, 1.0), aggregate.iter().copied());
            }
            aggregate.clear();
        }
    }

    /// Adds the rows of the rules, expressed as changes from the reference assignment. Returns the
    /// index of each added row in the model and in the program.
    fn add_rows(&self, program: &mut Program, columns: &[u32]) -> Vec<(usize, usize)> {
        let reference = &self.set.reference;
        let mut entries = vec![Vec::new(); self.rows.len()];
        for (slot, &column) in self.set.slots.iter().zip(columns).filter(|&(_, &column)| column != CONSTANT) {
            let node = slot.node as usize;
            let own = reference.parts[slot.node as usize];
            if slot.part != own {
                self.model.for_each_change(node, own, slot.part, |row, change| {
                    entries[row].push((column, narrow(change / self.rows[row].unit())));
                });
            }
        }
        let limited = self.rows.iter().zip(entries).enumerate().filter(|(_, (row, _))| !row.is_unlimited());
        let add = |(index, (row, entries)): (usize, (&Row, Vec<_>))| {
            let room = |limit: f64| narrow((limit - reference.ledger.used(index)) / row.unit());
            let multiplier = narrow(self.multipliers[index] * row.unit() / self.unit);
            let scale = row_scale(multiplier);
            let constraint =
                Constraint { min: room(row.min), max: room(row.max), penalty: f32::INFINITY, multiplier, scale };
            (index, program.add_row(constraint, entries))
        };
        limited.map(add).collect()
    }
}
