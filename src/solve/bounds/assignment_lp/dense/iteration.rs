//! Presents the dense layout to the PDHG solver, for one round of iterations.

use pulp::Arch;

use super::{
    kernel::NodeStep,
    layers::pin_count,
    rows::NO_ROW,
    state::DenseLp,
    terms::{Terms, squares},
};
use crate::{
    problem::Row,
    solve::{
        bounds::assignment_lp::layout::row_scale,
        numerics::{
            pdhg::{Blend, SaddlePoint, narrow, run_tasks},
            simd::{max, min},
        },
    },
};

/// With fewer duals than this, waking other threads costs more than it saves.
const MIN_PARALLEL_LANES: usize = 200_000;

pub(super) struct Iteration<'i, 'a> {
    lp: &'i mut DenseLp<'a>,
    arch: Arch,
    rows: Vec<DualisedRow>,
    node_steps: Vec<f32>,
    share_anchors: Vec<f32>,
    reflected: Vec<f32>,
    terms: Terms,
    /// The buffers in which each thread sums the rows' usage per pattern.
    usages: Vec<Vec<f32>>,
    /// The multiplier of the row in each lane of each pattern.
    prices: Vec<f32>,
}

/// A row of the rules in the solver's units, with its Lagrange multiplier.
struct DualisedRow {
    multiplier: f32,
    anchor: f32,
    step: f32,
    min: f32,
    max: f32,
    used: f32,
}

impl<'i, 'a> Iteration<'i, 'a> {
    pub(super) fn new(lp: &'i mut DenseLp<'a>, threads: usize) -> Self {
        let tasks = if lp.dual_count() >= MIN_PARALLEL_LANES { threads } else { 1 };
        let scaled = |(row, multiplier): (&Row, &f64)| {
            let unit = row.unit();
            let multiplier = narrow(multiplier * row.unit() / lp.unit);
            DualisedRow {
                multiplier,
                anchor: multiplier,
                step: 0.0,
                min: narrow(row.min / unit),
                max: narrow(row.max / unit),
                used: 0.0,
            }
        };
        let mut iteration = Self {
            arch: Arch::new(),
            rows: lp.rows.iter().zip(&lp.multipliers).map(scaled).collect(),
            node_steps: Vec::new(),
            share_anchors: lp.shares.clone(),
            reflected: lp.shares.clone(),
            terms: Terms::new(lp, tasks),
            usages: vec![vec![0.0; lp.terms.patterns.len()]; tasks],
            prices: vec![0.0; lp.terms.patterns.len()],
            lp,
        };
        iteration.choose_steps();
        // A step of length zero leaves the duals unchanged and initialises the divergences.
        iteration.terms.step(iteration.lp, &iteration.reflected, Blend::PLAIN, 0.0, false);
        iteration
    }

    /// Writes the rows' multipliers back to the LP, in the model's units.
    pub(super) fn finish(self) {
        for ((multiplier, row), priced) in self.lp.multipliers.iter_mut().zip(&*self.lp.rows).zip(&self.rows) {
            *multiplier = if priced.multiplier.is_finite() {
                f64::from(priced.multiplier) * self.lp.unit / row.unit()
            } else {
                0.0
            };
        }
    }

    /// Chooses the step sizes by diagonal preconditioning. A node's shares sum to 1, so a row
    /// counts each node once, however many of the node's parts use the row.
    fn choose_steps(&mut self) {
        let lp = &*self.lp;
        let rows = &mut self.rows;
        let patterns =
            || lp.terms.patterns.chunks_exact(lp.width).map(|pattern| pattern.iter().filter(|&&row| row != NO_ROW));
        let scales: Vec<f32> = patterns()
            .map(|pattern| pattern.map(|&row| row_scale(rows[row as usize].multiplier)).fold(0.0, max))
            .collect();
        let mut loads = vec![1e-9; lp.model.nodes.len()];
        let mut amounts = vec![0.0; scales.len()];
        for link in &lp.links {
            link.ends.iter().for_each(|&end| loads[end as usize] += 2.0 * link.step * link.strength.abs());
        }
        for (net, (pins, _)) in lp.nets.iter().zip(lp.hyperedges()) {
            pins.iter().for_each(|&pin| loads[pin as usize] += net.step * net.strength);
        }
        for node in lp.domains.open_nodes() {
            for &(pattern, amount) in lp.terms.of(node) {
                loads[node] += amount * scales[pattern as usize];
                amounts[pattern as usize] += amount;
            }
        }
        let mut last_counted = vec![usize::MAX; rows.len()];
        for (index, pattern) in patterns().enumerate() {
            for &row in pattern.filter(|&&row| std::mem::replace(&mut last_counted[row as usize], index) != index) {
                rows[row as usize].step += amounts[index];
            }
        }
        rows.iter_mut()
            .for_each(|row| row.step = row_scale(row.multiplier) / if row.step > 0.0 { row.step } else { 1.0 });
        self.node_steps = loads.into_iter().map(f32::recip).collect();
    }

    fn step_nodes(&mut self, blend: Blend, step_factor: f32, in_pool: bool) {
        let lp = &mut *self.lp;
        let arch = self.arch;
        for (price, &row) in self.prices.iter_mut().zip(&lp.terms.patterns) {
            *price = self.rows.get(row as usize).map_or(0.0, |row| row.multiplier);
        }
        let count = lp.model.nodes.len().div_ceil(self.usages.len()).max(1);
        let chunks = lp.shares.chunks_mut(count * lp.width).zip(self.reflected.chunks_mut(count * lp.width));
        let steps = chunks.zip(&mut self.usages).enumerate().map(|(task, ((shares, reflected), usage))| NodeStep {
            width: lp.width,
            first: task * count,
            anchors: &self.share_anchors,
            costs: &lp.costs,
            steps: &self.node_steps,
            divergences: &self.terms.divergences,
            terms: &lp.terms,
            prices: &self.prices,
            shares,
            reflected,
            usage,
            step_factor,
            blend,
        });
        run_tasks(steps, in_pool, |step| arch.dispatch(step));
    }

    fn step_rows(&mut self, blend: Blend, step_factor: f32) {
        for usage in &self.usages {
            for (&row, used) in self.lp.terms.patterns.iter().zip(usage).filter(|&(&row, _)| row != NO_ROW) {
                self.rows[row as usize].used += used;
            }
        }
        for row in &mut self.rows {
            let step = step_factor * row.step;
            let used = std::mem::take(&mut row.used);
            let old = row.multiplier;
            let new = max(old + step * (used - row.max), 0.0) + min(old + step * (used - row.min), 0.0);
            [row.multiplier] = blend.of(&[new], &[old], &[row.anchor]);
        }
    }
}

impl SaddlePoint for Iteration<'_, '_> {
    fn iterate(&mut self, blend: Blend, weight: f32, in_pool: bool) {
        self.step_nodes(blend, weight.recip(), in_pool);
        self.terms.step(self.lp, &self.reflected, blend, weight, in_pool);
        self.step_rows(blend, weight);
    }

    fn squared_distances(&self) -> (f64, f64) {
        let lp = &*self.lp;
        let of_nodes = squares(&lp.shares, &self.share_anchors, lp.width).zip(&self.node_steps);
        let of_nodes: f64 = of_nodes.map(|(square, &step)| square / f64::from(step)).sum();
        let (of_plans, of_terms) = self.terms.squared_distances(lp);
        let of_rows = self.rows.iter().map(|row| f64::from(row.multiplier - row.anchor).powi(2) / f64::from(row.step));
        (of_nodes + of_plans, of_terms + of_rows.sum::<f64>())
    }

    fn is_worth_parallelising(&self) -> bool {
        self.usages.len() > 1
    }

    fn iteration_work(&self) -> usize {
        let lp = &*self.lp;
        let registers = self.lp.width.div_ceil(8);
        let nodes = lp.model.nodes.len();
        let mut on_one_thread = (10 + 4 * registers) * nodes + 2 * self.prices.len();
        for layer in &lp.layers {
            let per_link = 2 + 2 * layer.width.div_ceil(8);
            on_one_thread += per_link * (lp.links.len() + pin_count(&lp.model) + 2 * lp.nets.len());
            on_one_thread += if layer.is_of_parts { 0 } else { (1 + registers) * layer.groups.len() * nodes };
        }
        if lp.transport.is_some() {
            on_one_thread += (1 + registers) * (lp.model.part_count + 4) * lp.links.len();
        }
        // The threads share the memory bandwidth, so each extra thread adds only about half the
        // speed of the first.
        30 + 2 * on_one_thread / (1 + self.usages.len())
    }

    /// Each dual takes two reads and one write. Each node has five vectors that are read, and three
    /// of them are also written.
    fn bytes_moved(&self) -> usize {
        size_of_val(&self.lp.links[..]) + size_of::<f32>() * (3 * self.lp.dual_count() + 8 * self.lp.shares.len())
    }
}
