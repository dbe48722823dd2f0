//! The threads that share one cycle. What they compute depends on the blocks of work, never on who took which.

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use rayon::{ThreadPool, prelude::*};

use crate::solve::Meter;

/// The items that a thread takes at a time: some tens of microseconds of work.
const BLOCK: usize = 512;

#[derive(Clone, Copy)]
pub(in crate::solve) struct Crew<'a>(Option<&'a ThreadPool>);

impl<'a> Crew<'a> {
    pub(in crate::solve) const ALONE: Self = Self(None);

    pub(in crate::solve) fn of(pool: &'a ThreadPool) -> Self {
        Self(Some(pool))
    }

    /// Runs `task` on one of the crew's threads, from where the others are quicker to call.
    pub(super) fn lead<T: Send>(self, task: impl FnOnce() -> T + Send) -> T {
        match self.0 {
            Some(pool) => pool.install(task),
            None => task(),
        }
    }

    pub(super) fn for_each_member<S: Clone>(self, scratch: S) -> Vec<S> {
        vec![scratch; self.0.map_or(1, ThreadPool::current_num_threads)]
    }

    /// Runs `task` on blocks of `items`, with a member's own `scratch`, and returns the results in order.
    pub(super) fn share<S: Send, T: Send>(
        self,
        scratch: &mut [S],
        items: Range<usize>,
        task: impl Fn(&mut S, Range<usize>) -> T + Sync,
    ) -> Vec<T> {
        let Some(pool) = self.0.filter(|_| items.len() > BLOCK) else { return vec![task(&mut scratch[0], items)] };
        let next = AtomicUsize::new(items.start);
        let take_blocks = |scratch: &mut S| -> Vec<(usize, T)> {
            let firsts = std::iter::repeat_with(|| next.fetch_add(BLOCK, Ordering::Relaxed));
            let run = |first: usize| (first, task(scratch, first..items.end.min(first + BLOCK)));
            firsts.take_while(|&first| first < items.end).map(run).collect()
        };
        let mut results: Vec<_> = pool.install(|| scratch.par_iter_mut().flat_map_iter(take_blocks).collect());
        results.sort_unstable_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }

    /// Runs `task` for 0 and for 1. The work of both counts.
    pub(super) fn both<T: Send>(self, meter: &mut Meter, task: impl Fn(usize, &mut Meter) -> T + Sync) -> [T; 2] {
        let Some(pool) = self.0 else { return [0, 1].map(|side| task(side, meter)) };
        let mut copy = meter.clone();
        let before = meter.spent();
        let results = pool.join(|| task(0, meter), || task(1, &mut copy));
        meter.spend((copy.spent() - before) as usize);
        results.into()
    }
}
