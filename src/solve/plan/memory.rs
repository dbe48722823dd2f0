//! Estimates the memory that a plan takes, and keeps its bounds within what was granted.

use super::Plan;
use crate::{
    problem::NEW,
    solve::{bounds::MemoryNeeds, methods::POLISH, run::BoundMemory, search},
};

/// A further thread's stack, which counts under a limit on address space.
const STACK_BYTES: usize = 2 << 20;

/// The memory for bounds that every estimate includes, so that a small job always has its bounds.
const LEAST_BOUND_BYTES: usize = 8 << 20;

/// The memory for a part's label, its limits, and its entries in the report and in the report's
/// JSON. A million parts were measured at 1,080 bytes each.
const REPORT_BYTES_PER_PART: usize = 1200;

/// The size of the search's count of the pins that a hyperedge has in one part.
const BYTES_PER_PIN_COUNT: usize = 8;

impl Plan {
    /// Makes a run keep its bounds within `spare_bytes` more than [`Self::memory_estimate`].
    pub(crate) fn limit_bounds(&mut self, spare_bytes: u64) {
        self.spare_bytes = Some(spare_bytes);
    }

    /// Returns the most bytes beyond [`Self::memory_estimate`] that the bounds could make use of.
    pub(crate) fn memory_for_bounds(&self) -> u64 {
        self.bound_needs().map_or(0, |needs| needs.most().saturating_sub(LEAST_BOUND_BYTES) as u64)
    }

    /// Divides the memory that was granted among the relaxations.
    pub(super) fn bound_memory(&self) -> BoundMemory {
        match self.bound_needs().zip(self.spare_bytes) {
            Some((needs, spare_bytes)) => needs.divide(LEAST_BOUND_BYTES.saturating_add(spare_bytes as usize)),
            None => BoundMemory::UNLIMITED,
        }
    }

    /// Returns what the relaxations need, if the job runs any besides its method's own.
    fn bound_needs(&self) -> Option<MemoryNeeds> {
        let has_frontier = self.frontier.is_some();
        let runs_relaxations = has_frontier || matches!(self.method.name, "auto" | "exact");
        let tightens_rules = has_frontier || self.instance.goal.is_some();
        runs_relaxations.then(|| MemoryNeeds::of(&self.instance.model(), tightens_rules))
    }

    /// Returns a note for the result if the bounds had less memory than they could have used.
    pub(super) fn note_on_memory(&self) -> Option<String> {
        let missing = self.memory_for_bounds().saturating_sub(self.spare_bytes?).div_ceil(1_000_000);
        (missing > 0).then(|| {
            format!(
                "The bounds were sized to fit the worker's memory. With up to {missing} MB more they may be tighter."
            )
        })
    }

    /// About the most bytes that a run takes beside the graph, when it has nothing to spare for
    /// bounds.
    pub(crate) fn memory_estimate(&self, max_threads: usize) -> u64 {
        let model = self.instance.model();
        let threads = self.threads.min(max_threads).max(1);
        let graph_copy = if self.added_nodes().is_empty() { 0 } else { self.instance.graph.heap_bytes() };
        let shared = graph_copy
            + self.instance.bytes_for_costs()
            + threads * model.rules.bytes_per_search()
            + (threads - 1) * STACK_BYTES;
        let searches = self.options.flag(&POLISH) || self.frontier.is_some();
        let own = (self.method.memory)(&model, threads).max(if searches { search::memory(&model, threads) } else { 0 });
        let bounds = self.bound_needs().map_or(0, |needs| needs.most().min(LEAST_BOUND_BYTES));
        let frontier = 4 * model.nodes.len() * self.frontier.unwrap_or(0);
        // A checkpoint is turned into a result beside the search, and that may still be under way
        // when the search has ended and its own result is made.
        let to_conclude = self.memory_to_conclude();
        (shared + bounds + frontier) as u64 + to_conclude.max(own as u64) + to_conclude
    }

    /// The same for turning an answer into a result, and writing that as JSON.
    pub(crate) fn memory_to_conclude(&self) -> u64 {
        let model = self.instance.model();
        let graph = &self.instance.graph;
        let count = model.nodes.len();
        let label = self.labels().map(str::len).max().unwrap_or(0);
        let moves =
            if model.has_start() { model.rules.budget.moves.map_or(count, |moves| moves.min(count)) } else { 0 };
        let in_waves =
            self.instance.waves.map_or(0, |_| moves + model.nodes.iter().filter(|node| node.home == NEW).count());
        let name = graph.nodes().map(str::len).sum::<usize>() / count.max(1);
        let loads: usize = model.rules.resource_names().map(|name| 500 + 4 * name.len()).sum();
        let placements = model.nodes.iter().filter(|node| node.home == NEW).count() * usize::from(model.has_start());
        // Ordering the moves follows a partition, which counts the pins of each hyperedge on each level.
        let pins = model.graph.hyperedges().map_or(0, |hyperedges| hyperedges.pin_count());
        let pin_counts =
            if moves + in_waves > 0 { BYTES_PER_PIN_COUNT * pins * model.distances.steps().len() } else { 0 };
        let texts = (moves + placements + in_waves) * (300 + 3 * (name + 2 * label))
            + model.part_count * (REPORT_BYTES_PER_PART + 4 * label + loads);
        ((1 << 20) + 200 * count + 4 * model.graph.size() + texts + pin_counts.max(self.instance.bytes_to_replay()))
            as u64
    }
}
