//! The threads that share one multilevel cycle.
//!
//! Work is divided into fixed blocks, and the results are joined in the order of the blocks. A
//! result therefore does not depend on which thread took which block, unless the task writes to shared data.

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use rayon::{ThreadPool, prelude::*};

use crate::solve::run::Meter;

/// The number of items that a thread takes at a time, which is some tens of microseconds of work.
const BLOCK_SIZE: usize = 512;

/// Either the threads of a rayon pool, or the calling thread alone.
#[derive(Clone, Copy)]
pub(super) struct Pool<'a>(Option<&'a ThreadPool>);

impl<'a> Pool<'a> {
    pub(super) const SEQUENTIAL: Self = Self(None);

    pub(super) fn of(threads: Option<&'a ThreadPool>) -> Self {
        Self(threads)
    }

    /// Runs `task` on one of the pool's own threads, from where the others are quicker to call on.
    pub(super) fn install<T: Send>(self, task: impl FnOnce() -> T + Send) -> T {
        match self.0 {
            Some(pool) => pool.install(task),
            None => task(),
        }
    }

    /// One copy of `scratch` for each thread.
    pub(super) fn scratch_per_thread<S: Clone>(self, scratch: S) -> Vec<S> {
        vec![scratch; self.0.map_or(1, ThreadPool::current_num_threads)]
    }

    /// Runs `task` on blocks of `items`, each time with the running thread's own `scratch`, and
    /// returns the results in order.
    pub(super) fn map_blocks<S: Send, T: Send>(
        self,
        scratch: &mut [S],
        items: Range<usize>,
        task: &(dyn Fn(&mut S, Range<usize>) -> T + Sync),
    ) -> Vec<T> {
        let Some(pool) = self.0.filter(|_| items.len() > BLOCK_SIZE) else {
            return vec![task(&mut scratch[0], items)];
        };
        let next = AtomicUsize::new(items.start);
        let take_blocks = |scratch: &mut S| -> Vec<(usize, T)> {
            let firsts = std::iter::repeat_with(|| next.fetch_add(BLOCK_SIZE, Ordering::Relaxed));
            let run = |first: usize| (first, task(scratch, first..items.end.min(first + BLOCK_SIZE)));
            firsts.take_while(|&first| first < items.end).map(run).collect()
        };
        let by_thread: Vec<_> = pool.install(|| scratch.par_iter_mut().map(take_blocks).collect());
        let mut results: Vec<Option<T>> = (0..items.len().div_ceil(BLOCK_SIZE)).map(|_| None).collect();
        for (first, result) in by_thread.into_iter().flatten() {
            results[(first - items.start) / BLOCK_SIZE] = Some(result);
        }
        results.into_iter().flatten().collect()
    }

    /// Runs `task` on blocks of rows, each time with the range of the rows and with their entries. The entries
    /// of row `i` are at `offsets[i]..offsets[i + 1]`.
    pub(super) fn fill_rows<T: Send>(
        self,
        offsets: &[u32],
        entries: &mut [T],
        task: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
    ) {
        let row_count = offsets.len() - 1;
        let mut rest = entries;
        let take_block = |first: usize| {
            let rows = first..row_count.min(first + BLOCK_SIZE);
            let block;
            (block, rest) = std::mem::take(&mut rest).split_at_mut((offsets[rows.end] - offsets[first]) as usize);
            (rows, block)
        };
        let blocks = (0..row_count).step_by(BLOCK_SIZE).map(take_block);
        match self.0 {
            Some(pool) => {
                let blocks: Vec<_> = blocks.collect();
                pool.install(|| blocks.into_par_iter().for_each(|(rows, block)| task(rows, block)));
            }
            None => blocks.for_each(|(rows, block)| task(rows, block)),
        }
    }

    /// Runs `task` for the sides 0 and 1, and charges the work of both to `meter`.
    pub(super) fn join<T: Send>(self, meter: &mut Meter, task: impl Fn(usize, &mut Meter) -> T + Sync) -> [T; 2] {
        let Some(pool) = self.0 else { return [0, 1].map(|side| task(side, meter)) };
        let mut copy = meter.clone();
        let spent_before = meter.spent();
        let results = pool.join(|| task(0, meter), || task(1, &mut copy));
        meter.spend((copy.spent() - spent_before) as usize);
        results.into()
    }
}
