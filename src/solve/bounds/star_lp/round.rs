//! Writes the star LP as a sparse program, and runs one round of PDHG on it.
//!
//! A term that is in no star row needs no column, because its best value is the smaller of its ends'
//! shares A and B, which is (A + B − |A − B|) / 2. Over all terms of an edge, A + B adds up to the
//! constant 2. So such a term is only a penalty on |A − B|, and every other term costs (A + B) / 2 − y.

use rayon::ThreadPool;

use super::state::{REST, StarLp};
use crate::{
    problem::{Budget, RowKind},
    solve::{
        bounds::assignment_lp::row_scale,
        numerics::pdhg::{self, Constraint, Program, SparseProgram, narrow},
        run::Meter,
    },
};

/// Marks a slot whose share is constant, or a term that is in no star row.
const NO_COLUMN: u32 = u32::MAX;

// The preconditioning scales were measured on add20 in 128 parts, where they matter little.

/// The scale of the rows y ≤ x, as a multiple of the edge's weight.
const LINK_SCALE: f32 = 1.0;
/// The scale of a star row is its multiplier plus this multiple of the mean weight of its edges.
const STAR_SCALE: f32 = 0.1;

/// The program, with the column of each slot and of each term.
struct Layout {
    program: Program,
    slot_columns: Vec<u32>,
    term_columns: Vec<u32>,
}

impl StarLp<'_> {
    /// Improves all values and multipliers by `iterations` iterations.
    pub(super) fn iterate(&mut self, iterations: usize, pool: Option<&ThreadPool>, meter: &mut Meter) {
        self.list_star_entries(meter);
        let mut layout = self.add_columns();
        let first_star = self.add_terms(&mut layout);
        let star_units = self.add_stars(&mut layout);
        let rows = self.add_rows(&mut layout);
        let Layout { program, slot_columns, term_columns } = layout;
        meter.spend(30 * (self.terms.len() + self.slots.len()));
        let mut solver = SparseProgram::new(&program, meter);
        drop(program);
        pdhg::run(&mut solver, iterations, &mut self.weight, pool, meter);

        for (slot, &column) in self.slots.iter_mut().zip(&slot_columns).filter(|&(_, &column)| column != NO_COLUMN) {
            slot.share = solver.value(column);
        }
        self.read_terms(&solver, &term_columns);
        for ((star, star_unit), row) in self.stars.iter_mut().zip(star_units).zip(first_star..) {
            star.multiplier = f64::from(solver.multiplier(row).max(0.0)) * self.unit / star_unit;
            star.idle_rounds = if star.multiplier > 0.0 { 0 } else { star.idle_rounds + 1 };
        }
        for (row, place) in rows {
            self.multipliers[row] = f64::from(solver.multiplier(place)) * self.unit / self.rows[row].unit();
        }
    }

    /// Lists the left side of each star row. The rows that do not fit in the memory are dropped.
    fn list_star_entries(&mut self, meter: &mut Meter) {
        let mut entries = std::mem::take(&mut self.star_entries);
        let mut stars = std::mem::take(&mut self.stars);
        let room = 2 * self.max_items.saturating_sub(self.terms.len());
        entries.clear();
        stars.retain_mut(|star| {
            let first = entries.len();
            if first >= room || !meter.spend(0) && meter.is_out_of_time() {
                return false;
            }
            let arcs = self.edges.arcs(star.key.node as usize);
            for &(neighbor, edge) in arcs {
                for term in self.terms_of(edge as usize).filter(|&term| self.covers(star.key, self.terms[term].part)) {
                    let part = self.terms[term].part;
                    let amount = self.knapsacks.amount(star.key.knapsack as usize, neighbor as usize, part);
                    entries.extend((amount > 0.0).then_some((term as u32, amount)));
                }
            }
            meter.spend(10 * arcs.len());
            star.entries = first..entries.len();
            entries.len() > first
        });
        (self.stars, self.star_entries) = (stars, entries);
    }

    fn scaled_weight(&self, edge: usize) -> f32 {
        narrow(self.edges.weights[edge] / self.unit).max(1e-12)
    }

    /// Adds a simplex for each node that has a choice, and a column for each term of a star row.
    fn add_columns(&mut self) -> Layout {
        let mut program = Program::default();
        let mut slot_columns = vec![NO_COLUMN; self.slots.len()];
        let mut allowed = Vec::new();
        for node in 0..self.model.nodes.len() {
            allowed.clear();
            allowed.extend(self.allowed_slots(node));
            if let [only] = allowed[..] {
                self.slots[only].share = 1.0;
            } else if !allowed.is_empty() {
                let first = program.add_group(allowed.iter().map(|&slot| (0.0, self.slots[slot].share)));
                allowed.iter().zip(first..).for_each(|(&slot, column)| slot_columns[slot] = column);
            }
        }
        self.slots.iter_mut().filter(|slot| !slot.is_allowed).for_each(|slot| slot.share = 0.0);
        let mut term_columns = vec![NO_COLUMN; self.terms.len()];
        self.star_entries.iter().for_each(|&(term, _)| term_columns[term as usize] = 0);
        for edge in 0..self.edges.len() {
            for term in self.terms_of(edge) {
                if term_columns[term] != NO_COLUMN {
                    term_columns[term] = program.add_group([(-self.scaled_weight(edge), self.terms[term].together)]);
                }
            }
        }
        Layout { program, slot_columns, term_columns }
    }

    /// Whether an edge lists one part and is in no star row. Its two penalties are then equal, and
    /// share one row.
    fn is_merged(&self, edge: usize, term_columns: &[u32]) -> bool {
        term_columns[self.terms_of(edge)] == [NO_COLUMN; 2]
    }

    /// Appends `sign` times one end's share in a term's part to `entries`, and returns the constant
    /// that goes with them.
    #[inline]
    fn add_share(&self, place: [usize; 3], sign: f32, slot_columns: &[u32], entries: &mut Vec<(u32, f32)>) -> f32 {
        let [edge, term, end] = place;
        let (mut constant, sign, terms) = match self.terms[term].part {
            REST => (sign, -sign, self.listed_terms(edge)),
            _ => (0.0, sign, &self.terms[term..=term]),
        };
        for slot in terms.iter().map(|term| term.slots[end] as usize) {
            match slot_columns[slot] {
                NO_COLUMN => constant += sign * self.slots[slot].share,
                column => entries.push((column, sign)),
            }
        }
        constant
    }

    /// Adds the rows of the terms, and returns their number.
    fn add_terms(&self, Layout { program, slot_columns, term_columns }: &mut Layout) -> usize {
        let mut entries = Vec::new();
        let mut count = 0;
        for edge in 0..self.edges.len() {
            let weight = self.scaled_weight(edge);
            let is_merged = self.is_merged(edge, term_columns);
            let difference = |term: usize| weight * (self.terms[term].duals[1] - self.terms[term].duals[0]) / 2.0;
            for term in self.terms_of(edge).skip(is_merged.into()) {
                if term_columns[term] == NO_COLUMN {
                    let limit = -self.add_share([edge, term, 0], 1.0, slot_columns, &mut entries)
                        - self.add_share([edge, term, 1], -1.0, slot_columns, &mut entries);
                    let (scale, multiplier) = if is_merged {
                        (2.0 * weight, difference(term) - difference(term - 1))
                    } else {
                        (weight, difference(term))
                    };
                    let row = Constraint { min: limit, max: limit, penalty: scale / 2.0, multiplier, scale };
                    count = 1 + program.add_row(row, entries.drain(..));
                    continue;
                }
                for end in 0..2 {
                    let max = -self.add_share([edge, term, end], -1.0, slot_columns, &mut entries);
                    entries.iter().for_each(|&(column, sign)| program.add_to_cost(column, -sign * weight / 2.0));
                    entries.push((term_columns[term], 1.0));
                    let multiplier = weight * self.terms[term].duals[end];
                    let scale = LINK_SCALE * weight;
                    let row = Constraint { min: f32::NEG_INFINITY, max, penalty: weight, multiplier, scale };
                    count = 1 + program.add_row(row, entries.drain(..));
                }
            }
        }
        count
    }

    /// Reads the terms' values and duals from the rows that [`Self::add_terms`] added.
    fn read_terms(&mut self, solver: &SparseProgram, term_columns: &[u32]) {
        let mut multipliers = (0..).map(|row| solver.multiplier(row));
        for edge in 0..self.edges.len() {
            let weight = self.scaled_weight(edge);
            let mut next = || multipliers.next().unwrap_or(0.0) / weight;
            let is_merged = self.is_merged(edge, term_columns);
            let mut difference = if is_merged { next() / 2.0 } else { 0.0 };
            for term in self.terms_of(edge) {
                let [first, second] = self.end_shares(edge, term);
                let own = &mut self.terms[term];
                own.together = first.min(second);
                if term_columns[term] == NO_COLUMN {
                    difference = if is_merged { -difference } else { next() };
                    own.duals = [0.5 - difference, 0.5 + difference];
                } else {
                    own.together = solver.value(term_columns[term]);
                    own.duals = [next(), next()];
                }
            }
        }
    }

    /// Adds the star rows, each divided by its mean amount. Returns those means.
    fn add_stars(&self, Layout { program, slot_columns, term_columns }: &mut Layout) -> Vec<f64> {
        let mut term_weights = Vec::with_capacity(self.terms.len());
        (0..self.edges.len()).for_each(|edge| term_weights.resize(self.terms_of(edge).end, self.scaled_weight(edge)));
        let mut entries = Vec::new();
        let mut units = Vec::with_capacity(self.stars.len());
        for star in &self.stars {
            let terms = &self.star_entries[star.entries.clone()];
            let unit = terms.iter().map(|entry| entry.1).sum::<f64>() / terms.len() as f64;
            let mean_weight =
                terms.iter().map(|entry| term_weights[entry.0 as usize]).sum::<f32>() / terms.len() as f32;
            entries.extend(terms.iter().map(|&(term, amount)| (term_columns[term as usize], narrow(amount / unit))));
            // The node's shares sum to 1. So the largest room can be a constant in a summed row,
            // which leaves only the home's entry if all parts have the same limit.
            let node = star.key.node as usize;
            let room = |part| self.knapsacks.room(star.key.knapsack as usize, node, part);
            let constant = if star.key.part.is_none() { room(REST) } else { 0.0 };
            let mut max = constant;
            for slot in self.allowed_slots(node) {
                let part = self.slots[slot].part;
                let coefficient = constant - if self.covers(star.key, part) { room(part) } else { 0.0 };
                match slot_columns[slot] {
                    NO_COLUMN => max -= coefficient,
                    column => entries.extend((coefficient != 0.0).then(|| (column, narrow(coefficient / unit)))),
                }
            }
            let multiplier = narrow(star.multiplier * unit / self.unit);
            let scale = STAR_SCALE * mean_weight + multiplier;
            let row = Constraint {
                min: f32::NEG_INFINITY,
                max: narrow(max / unit),
                penalty: f32::INFINITY,
                multiplier,
                scale,
            };
            program.add_row(row, entries.drain(..));
            units.push(unit);
        }
        units
    }

    /// Adds the rows of the rules that are active and can be violated. Returns the index of each in
    /// the model and in the program.
    fn add_rows(&mut self, Layout { program, slot_columns, .. }: &mut Layout) -> Vec<(usize, usize)> {
        for ((row, used), is_active) in self.rows.iter().zip(self.usage()).zip(&mut self.is_row_active) {
            *is_active |= !row.is_unlimited() && (row.kind == RowKind::Budget || used > row.max - row.unit());
        }
        let mut constants = vec![0.0; self.rows.len()];
        let mut entries = vec![Vec::new(); self.rows.len()];
        for node in 0..self.model.nodes.len() {
            self.model.for_each_usage(node, REST, |row, amount| constants[row] += amount);
            for slot in self.allowed_slots(node).filter(|&slot| self.slots[slot].part != REST) {
                self.model.for_each_change(node, REST, self.slots[slot].part, |row, change| match slot_columns[slot] {
                    NO_COLUMN => constants[row] += change,
                    _ if change == 0.0 || !self.is_row_active[row] => {}
                    column => entries[row].push((column, narrow(change / self.rows[row].unit()))),
                });
            }
        }
        let mut places = Vec::new();
        for (index, (row, entries)) in self.rows.iter().zip(entries).enumerate() {
            let room = |limit: f64| narrow((limit - constants[index]) / row.unit());
            // The rest understates what a node uses of any row but the budget's, so only the budget
            // keeps its lower limit.
            let min = if index < Budget::ROW_COUNT { room(row.min) } else { f32::NEG_INFINITY };
            let max = room(row.max);
            let most: f32 = entries.iter().map(|entry| entry.1.max(0.0)).sum();
            if self.is_row_active[index] && (most > max || min.is_finite()) {
                let multiplier = narrow(self.multipliers[index] * row.unit() / self.unit);
                let scale = row_scale(multiplier);
                let constraint = Constraint { min, max, penalty: f32::INFINITY, multiplier, scale };
                places.push((index, program.add_row(constraint, entries)));
            }
        }
        places
    }

    /// Returns how much of each row the current shares use.
    pub(super) fn usage(&self) -> Vec<f64> {
        let mut used = vec![0.0; self.rows.len()];
        for (node, slots) in self.node_slots.iter().enumerate() {
            for slot in slots.iter().map(|&slot| &self.slots[slot as usize]).filter(|slot| slot.share > 0.0) {
                self.model.for_each_usage(node, slot.part, |row, amount| used[row] += f64::from(slot.share) * amount);
            }
        }
        used
    }
}
