//! Maximum flow with integer capacities, by the FIFO push–relabel algorithm with global relabelling
//! (Goldberg and Tarjan, 1988, "A new approach to the maximum-flow problem").

use std::collections::VecDeque;

use crate::solve::run::Meter;

const UNREACHED: u32 = u32::MAX;

/// The largest number of arcs that one probe scans.
const PROBE_WORK: usize = 4000;

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    reverse: u32,
    residual: i64,
}

/// A residual network in which the source and the sink are implicit: a node has a positive excess,
/// or a negative one, called a deficit.
///
/// The network represents a function of node sets, `Σ excess(u) − Σ residual(u → v)`, where u
/// ranges over the set and the arcs are those that leave it. Pushing flow changes the terms but
/// never the function. The sum of the positive excesses is therefore always an upper bound on the
/// function's maximum, and equals it once the flow is maximum.
pub(in crate::solve) struct Network {
    offsets: Vec<u32>,
    arcs: Vec<Arc>,
    excess: Vec<i64>,
    /// A lower bound on each node's distance to a deficit.
    labels: Vec<u32>,
    /// The arc by which a probe's breadth-first search reached each node.
    reached_by: Vec<u32>,
}

impl Network {
    /// Builds a network from each node's excess, and from undirected edges with their capacities.
    pub(in crate::solve) fn new(excess: Vec<i64>, edges: &[(u32, u32, i64)]) -> Self {
        Self::directed(excess, edges.iter().map(|&(u, v, capacity)| (u, v, [capacity; 2])))
    }

    /// Builds a network whose edges have one capacity from their first node to their second, and another
    /// in the opposite direction.
    pub(in crate::solve) fn directed(
        excess: Vec<i64>,
        edges: impl ExactSizeIterator<Item = (u32, u32, [i64; 2])> + Clone,
    ) -> Self {
        let count = excess.len();
        let mut offsets = vec![0; count + 1];
        for (u, v, _) in edges.clone() {
            offsets[u as usize + 1] += 1;
            offsets[v as usize + 1] += 1;
        }
        (0..count).for_each(|node| offsets[node + 1] += offsets[node]);
        let mut next = offsets.clone();
        let mut arcs = vec![Arc::default(); 2 * edges.len()];
        for (u, v, capacities) in edges {
            let forward = next[u as usize];
            let backward = next[v as usize];
            arcs[forward as usize] = Arc { head: v, reverse: backward, residual: capacities[0] };
            arcs[backward as usize] = Arc { head: u, reverse: forward, residual: capacities[1] };
            next[u as usize] += 1;
            next[v as usize] += 1;
        }
        Self { offsets, arcs, excess, labels: vec![0; count], reached_by: vec![UNREACHED; count] }
    }

    /// Returns the sum of the positive excesses, which is an upper bound on the function.
    pub(in crate::solve) fn surplus(&self) -> i64 {
        self.excess.iter().filter(|&&excess| excess > 0).sum()
    }

    /// Whether `node` is in the largest set that maximises the function. The network must be
    /// saturated.
    pub(in crate::solve) fn is_chosen(&self, node: usize) -> bool {
        self.labels[node] == UNREACHED
    }

    /// Returns whether each node is in the smallest set that maximises the function. The network
    /// must be saturated.
    pub(in crate::solve) fn smallest_set(&self) -> Vec<bool> {
        let mut is_reached: Vec<bool> = self.excess.iter().map(|&excess| excess > 0).collect();
        let mut stack: Vec<usize> = (0..is_reached.len()).filter(|&node| is_reached[node]).collect();
        while let Some(node) = stack.pop() {
            for arc in self.arcs[self.arcs_of(node)].iter().filter(|arc| arc.residual > 0) {
                if !std::mem::replace(&mut is_reached[arc.head as usize], true) {
                    stack.push(arc.head as usize);
                }
            }
        }
        is_reached
    }

    /// Adds `amount` to the function of every set that contains `node`. The network must then be
    /// saturated again.
    pub(in crate::solve) fn add_excess(&mut self, node: usize, amount: i64) {
        self.excess[node] += amount;
    }

    /// Pushes excess towards the deficits until the flow is maximum. Returns false if the meter ran
    /// out first.
    pub(in crate::solve) fn saturate(&mut self, meter: &mut Meter) -> bool {
        let size = self.excess.len() + self.arcs.len();
        loop {
            self.relabel_all();
            let is_active = |&node: &u32| self.excess[node as usize] > 0 && !self.is_chosen(node as usize);
            let mut active: VecDeque<u32> = (0..self.excess.len() as u32).filter(is_active).collect();
            if active.is_empty() {
                return true;
            }
            // A global relabelling pays off about once per pass over the network.
            let mut work = 0;
            while work < size
                && let Some(node) = active.pop_front()
            {
                work += self.discharge(node as usize, &mut active);
            }
            if !meter.spend(3 * (size + work)) {
                return false;
            }
        }
    }

    /// Pushes along every admissible arc, and then relabels and requeues the node if it has excess
    /// left. Returns the work done.
    fn discharge(&mut self, node: usize, active: &mut VecDeque<u32>) -> usize {
        let label = self.labels[node];
        let mut lowest = UNREACHED;
        let arcs = self.arcs_of(node);
        for index in arcs.clone() {
            let Arc { head, residual, .. } = self.arcs[index];
            if residual == 0 {
                continue;
            }
            if self.labels[head as usize] >= label {
                lowest = lowest.min(self.labels[head as usize]);
                continue;
            }
            let amount = residual.min(self.excess[node]);
            let was_idle = self.excess[head as usize] <= 0;
            self.shift(index, amount);
            self.excess[node] -= amount;
            self.excess[head as usize] += amount;
            if was_idle && self.excess[head as usize] > 0 {
                active.push_back(head);
            }
            if self.excess[node] == 0 {
                return 4 + index - arcs.start;
            }
        }
        if (lowest as usize) < self.excess.len() {
            self.labels[node] = lowest + 1;
            active.push_back(node as u32);
        } else {
            self.labels[node] = UNREACHED;
        }
        4 + arcs.len()
    }

    /// The global relabelling, which sets each label to the exact distance to a deficit by
    /// breadth-first search.
    fn relabel_all(&mut self) {
        let mut queue: Vec<u32> =
            (0..self.excess.len() as u32).filter(|&node| self.excess[node as usize] < 0).collect();
        self.labels.fill(UNREACHED);
        queue.iter().for_each(|&node| self.labels[node as usize] = 0);
        let mut next = 0;
        while let Some(&node) = queue.get(next).filter(|_| queue.len() < self.labels.len()) {
            next += 1;
            for &Arc { head, reverse, .. } in &self.arcs[self.arcs_of(node as usize)] {
                if self.labels[head as usize] == UNREACHED && self.arcs[reverse as usize].residual > 0 {
                    self.labels[head as usize] = self.labels[node as usize] + 1;
                    queue.push(head);
                }
            }
        }
    }

    /// Returns a lower bound, capped at `enough`, on how much the maximum falls if `node` is forced
    /// to the other side of the cut.
    ///
    /// The bound is the flow that can still pass between the node and the terminals on its own
    /// side. The network is left unchanged.
    pub(in crate::solve) fn probe(&mut self, node: usize, enough: i64, meter: &mut Meter) -> i64 {
        let chosen = self.is_chosen(node);
        let sign = if chosen { 1 } else { -1 };
        let mut shifted = Vec::new();
        let mut drained = Vec::new();
        let mut lost = 0;
        let mut work = 0;
        while lost < enough && work < PROBE_WORK {
            let Some((terminal, path)) = self.path_to_terminal(node, chosen, &mut work) else { break };
            let narrowest = path.iter().map(|&arc| self.arcs[arc].residual).min().unwrap_or(i64::MAX);
            let amount = narrowest.min(self.excess[terminal].abs()).min(enough - lost);
            path.iter().for_each(|&arc| self.shift(arc, amount));
            shifted.extend(path.into_iter().map(|arc| (arc, amount)));
            self.excess[terminal] -= sign * amount;
            drained.push((terminal, amount));
            lost += amount;
        }
        // Undoing the pushes in reverse order never makes a residual capacity negative.
        shifted.into_iter().rev().for_each(|(arc, amount)| self.shift(arc, -amount));
        drained.into_iter().for_each(|(terminal, amount)| self.excess[terminal] += sign * amount);
        meter.spend(30 + 4 * work);
        lost
    }

    /// Ties `node` to its side of the cut by this extra capacity, for later probes.
    /// [`Self::surplus`] is meaningless afterwards.
    pub(in crate::solve) fn anchor(&mut self, node: usize, amount: i64) {
        self.add_excess(node, if self.is_chosen(node) { amount } else { -amount });
    }

    /// Returns the nearest node with an excess (if `chosen`) or a deficit (if not), and the arcs of
    /// an augmenting path to it.
    fn path_to_terminal(&mut self, from: usize, chosen: bool, work: &mut usize) -> Option<(usize, Vec<usize>)> {
        let is_terminal = |excess: i64| if chosen { excess > 0 } else { excess < 0 };
        let flow_arc = |arcs: &[Arc], index: usize| if chosen { arcs[index].reverse as usize } else { index };
        let mut queue = vec![from];
        let mut next = 0;
        let mut found = is_terminal(self.excess[from]).then_some(from);
        while found.is_none() && *work < PROBE_WORK && next < queue.len() {
            for index in self.arcs_of(queue[next]) {
                *work += 1;
                let head = self.arcs[index].head as usize;
                let is_new = head != from && self.reached_by[head] == UNREACHED && self.is_chosen(head) == chosen;
                if is_new && self.arcs[flow_arc(&self.arcs, index)].residual > 0 {
                    self.reached_by[head] = index as u32;
                    queue.push(head);
                    if is_terminal(self.excess[head]) {
                        found = Some(head);
                        break;
                    }
                }
            }
            next += 1;
        }
        let mut path = Vec::new();
        let mut node = found.unwrap_or(from);
        while node != from {
            let index = self.reached_by[node] as usize;
            path.push(flow_arc(&self.arcs, index));
            node = self.arcs[self.arcs[index].reverse as usize].head as usize;
        }
        queue.into_iter().for_each(|node| self.reached_by[node] = UNREACHED);
        found.map(|terminal| (terminal, path))
    }

    fn shift(&mut self, arc: usize, amount: i64) {
        let reverse = self.arcs[arc].reverse as usize;
        self.arcs[arc].residual -= amount;
        self.arcs[reverse].residual += amount;
        debug_assert!(self.arcs[arc].residual >= 0 && self.arcs[reverse].residual >= 0);
    }

    fn arcs_of(&self, node: usize) -> std::ops::Range<usize> {
        self.offsets[node] as usize..self.offsets[node + 1] as usize
    }
}
