//! A general sparse linear program in the layout that the solver iterates on. The iterates are the
//! same on any number of threads.

mod kernel;
mod matrix;
mod program;
#[cfg(test)]
mod tests;

use std::ops::Range;

use pulp::Arch;

pub(in crate::solve) use self::program::{Constraint, Program};
use self::{
    kernel::{ColumnSlice, DualStep, PrimalStep, RowSlice},
    matrix::{Builder, LANES, Lanes, SlicedMatrix},
};
use super::solver::{Blend, SaddlePoint, run_tasks};
use crate::solve::run::Meter;

/// Lines are sorted by length within windows of this many, which keeps neighbours near each other
/// in memory.
const SORTING_WINDOW: usize = 1 << 14;

/// One task takes about this many steps of sixteen entries: some tens of microseconds.
const TASK_STEPS: usize = 2048;

/// With fewer tasks than this in a half iteration, waking other threads costs more than they save.
const MIN_PARALLEL_TASKS: usize = 6;

/// The work of one step of sixteen entries, in the meter's unit.
const STEP_WORK: usize = 8;
/// The work of updating one slice.
const SLICE_WORK: usize = 12;
/// The work of setting up one entry.
const SETUP_WORK: usize = 12;

pub(in crate::solve) struct SparseProgram {
    matrix: SlicedMatrix,
    transpose: SlicedMatrix,
    columns: Vec<ColumnSlice>,
    reflected: Vec<Lanes>,
    rows: Vec<RowSlice>,
    multipliers: Vec<Lanes>,
    /// The number of slices in each block of sixteen groups, which is the size of those groups.
    depths: Vec<u32>,
    /// The position in the layout of each of the program's columns.
    column_places: Vec<u32>,
    /// The position in the layout of each of the program's rows.
    row_places: Vec<u32>,
    /// The tasks of the primal step, each as a range of `depths` and the corresponding range of
    /// slices.
    primal_tasks: Vec<(Range<usize>, Range<usize>)>,
    /// The tasks of the dual step, each as a range of row slices.
    dual_tasks: Vec<Range<usize>>,
    arch: Arch,
}

impl SparseProgram {
    pub(in crate::solve) fn new(program: &Program, meter: &mut Meter) -> Self {
        meter.spend(1000 + SETUP_WORK * (program.entries.len() + program.costs.len() + program.rows.len()));
        let mut lengths = vec![0; program.costs.len()];
        let mut loads = vec![0.0_f32; program.costs.len()];
        for (index, row) in program.rows.iter().enumerate() {
            for &(column, value) in program.row(index) {
                lengths[column as usize] += 1;
                loads[column as usize] += row.scale * value.abs();
            }
        }
        let (column_places, depths) = place_columns(program, &lengths);
        let mut columns = vec![ColumnSlice::default(); depths.iter().sum::<u32>() as usize];
        let mut placed_lengths = vec![0; columns.len() * LANES];
        for group in (0..program.group_starts.len()).map(|group| program.group(group)) {
            // A projection onto the simplex needs one step size for all its coordinates.
            let step = loads[group.clone()].iter().fold(1e-9_f32, |most, &load| most.max(load)).recip();
            for column in group {
                let place = column_places[column] as usize;
                let slice = &mut columns[place / LANES];
                let lane = place % LANES;
                (slice.value[lane], slice.cost[lane], slice.step[lane]) =
                    (program.primal[column], program.costs[column], step);
                slice.anchor[lane] = program.primal[column];
                placed_lengths[place] = lengths[column];
            }
        }

        let (row_places, row_lengths) = place_rows(program);
        let mut matrix = Builder::new(&row_lengths);
        let mut transpose = Builder::new(&placed_lengths);
        let mut rows = vec![RowSlice::default(); row_lengths.len() / LANES];
        let mut multipliers = vec![[0.0; LANES]; rows.len()];
        for (index, (row, &place)) in program.rows.iter().zip(&row_places).enumerate() {
            let mut load = 0.0_f32;
            for &(column, value) in program.row(index) {
                matrix.push(place, column_places[column as usize], value);
                transpose.push(column_places[column as usize], place, value);
                load += value.abs();
            }
            let slice = &mut rows[place as usize / LANES];
            let lane = place as usize % LANES;
            (slice.min[lane], slice.max[lane], slice.penalty[lane]) = (row.min, row.max, row.penalty);
            slice.step[lane] = (row.scale / if load > 0.0 { load } else { 1.0 }).clamp(1e-15, 1e15);
            (slice.anchor[lane], multipliers[place as usize / LANES][lane]) = (row.multiplier, row.multiplier);
        }

        let matrix = matrix.finish();
        let transpose = transpose.finish();
        Self {
            primal_tasks: split_into_tasks(&transpose, depths.iter().map(|&depth| depth as usize)),
            dual_tasks: split_into_tasks(&matrix, rows.iter().map(|_| 1)).into_iter().map(|task| task.1).collect(),
            reflected: vec![[0.0; LANES]; columns.len()],
            arch: Arch::new(),
            matrix,
            transpose,
            columns,
            rows,
            multipliers,
            depths,
            column_places,
            row_places,
        }
    }

    pub(in crate::solve) fn value(&self, column: u32) -> f32 {
        let place = self.column_places[column as usize] as usize;
        self.columns[place / LANES].value[place % LANES]
    }

    /// Returns a row's multiplier, which is always finite and has a sign that the row allows.
    pub(in crate::solve) fn multiplier(&self, row: usize) -> f32 {
        Some(self.multipliers.as_flattened()[self.row_places[row] as usize]).filter(|y| y.is_finite()).unwrap_or(0.0)
    }
}

impl SaddlePoint for SparseProgram {
    fn is_worth_parallelising(&self) -> bool {
        self.primal_tasks.len().min(self.dual_tasks.len()) >= MIN_PARALLEL_TASKS
    }

    fn iteration_work(&self) -> usize {
        let steps = self.matrix.total_steps() + self.transpose.total_steps();
        30 + STEP_WORK * steps + SLICE_WORK * (self.rows.len() + 2 * self.columns.len())
    }

    fn iterate(&mut self, blend: Blend, weight: f32, in_pool: bool) {
        let matrix = &self.matrix;
        let transpose = &self.transpose;
        let arch = self.arch;
        let mut columns = &mut self.columns[..];
        let mut reflected = &mut self.reflected[..];
        let primal_steps = self.primal_tasks.iter().filter_map(|(groups, slices)| {
            Some(PrimalStep {
                transpose,
                multipliers: self.multipliers.as_flattened(),
                first: slices.start,
                depths: &self.depths[groups.clone()],
                columns: columns.split_off_mut(..slices.len())?,
                reflected: reflected.split_off_mut(..slices.len())?,
                step_factor: weight.recip(),
                blend,
            })
        });
        run_tasks(primal_steps, in_pool, |step| arch.dispatch(step));
        let mut multipliers = &mut self.multipliers[..];
        let dual_steps = self.dual_tasks.iter().filter_map(|slices| {
            Some(DualStep {
                matrix,
                reflected: self.reflected.as_flattened(),
                first: slices.start,
                rows: &self.rows[slices.clone()],
                multipliers: multipliers.split_off_mut(..slices.len())?,
                step_factor: weight,
                blend,
            })
        });
        run_tasks(dual_steps, in_pool, |step| arch.dispatch(step));
    }

    fn squared_distances(&self) -> (f64, f64) {
        let distance = |now: &Lanes, anchor: &Lanes, step: &Lanes| {
            let lanes = (0..LANES).filter(|&lane| step[lane] > 0.0);
            lanes.map(|lane| f64::from(now[lane] - anchor[lane]).powi(2) / f64::from(step[lane])).sum::<f64>()
        };
        let primal: f64 = self.columns.iter().map(|slice| distance(&slice.value, &slice.anchor, &slice.step)).sum();
        let rows = self.rows.iter().zip(&self.multipliers);
        (primal, rows.map(|(slice, now)| distance(now, &slice.anchor, &slice.step)).sum())
    }

    fn bytes_moved(&self) -> usize {
        let entries = 2 * size_of::<Lanes>() * (self.matrix.total_steps() + self.transpose.total_steps());
        entries
            + size_of_val(&self.columns[..])
            + size_of_val(&self.rows[..])
            + 3 * size_of::<Lanes>() * (self.columns.len() + self.rows.len())
    }
}

/// Arranges groups of equal size in blocks of sixteen, with one group per lane and one slice per
/// column of a group. Returns the position of each column, and the number of slices in each block.
fn place_columns(program: &Program, lengths: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let describe = |group: usize| {
        let columns = program.group(group);
        (columns.len() as u32, lengths[columns].iter().copied().max().unwrap_or(0), group as u32)
    };
    let mut groups: Vec<_> = (0..program.group_starts.len()).map(describe).collect();
    groups.chunks_mut(SORTING_WINDOW).for_each(|window| window.sort_unstable_by_key(|group| (group.0, group.1)));
    let mut places = vec![0; lengths.len()];
    let mut depths = Vec::new();
    let mut first_slice = 0;
    for side_by_side in groups.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.chunks(LANES)) {
        for (lane, &(.., group)) in side_by_side.iter().enumerate() {
            for (level, column) in program.group(group as usize).enumerate() {
                places[column] = ((first_slice + level) * LANES + lane) as u32;
            }
        }
        depths.push(side_by_side[0].0);
        first_slice += side_by_side[0].0 as usize;
    }
    (places, depths)
}

/// Returns the position of each row, and the length of the row at each position.
fn place_rows(program: &Program) -> (Vec<u32>, Vec<u32>) {
    let mut rows: Vec<(u32, u32)> =
        (0..program.rows.len()).map(|row| (program.row(row).len() as u32, row as u32)).collect();
    rows.chunks_mut(SORTING_WINDOW).for_each(|window| window.sort_by_key(|row| row.0));
    let mut places = vec![0; rows.len()];
    let mut lengths = vec![0; rows.len().next_multiple_of(LANES)];
    for (place, (length, row)) in rows.into_iter().enumerate() {
        (places[row as usize], lengths[place]) = (place as u32, length);
    }
    (places, lengths)
}

/// Splits consecutive blocks, given by their numbers of slices, into tasks of about equal work.
/// Returns each task's range of blocks and range of slices.
fn split_into_tasks(
    matrix: &SlicedMatrix,
    blocks: impl ExactSizeIterator<Item = usize>,
) -> Vec<(Range<usize>, Range<usize>)> {
    let count = blocks.len();
    let mut tasks = Vec::new();
    let mut steps = 0;
    let mut first_block = 0;
    let mut first_slice = 0;
    let mut end = 0;
    for (block, slices) in blocks.enumerate() {
        steps += (end..end + slices).map(|slice| matrix.steps(slice) + 1).sum::<usize>();
        end += slices;
        if steps >= TASK_STEPS || block + 1 == count {
            tasks.push((first_block..block + 1, first_slice..end));
            (first_block, first_slice, steps) = (block + 1, end, 0);
        }
    }
    tasks
}
