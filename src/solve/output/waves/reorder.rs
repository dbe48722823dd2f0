//! Ranks whole steps by their gain. The first move of a step is a poor guide to that, because the
//! moves that make room for it may gain nothing.

use std::{cmp::Reverse, collections::BinaryHeap};

use ordered_float::OrderedFloat;

use crate::problem::{Model, NEW};

/// Orders the steps greedily by their gain per move. The steps that place new nodes stay first.
pub(super) fn by_gain<'s>(model: &Model, parts: &[u32], steps: &'s [Vec<usize>]) -> Vec<&'s [usize]> {
    let mut rollout = Rollout::new(model, parts, steps);
    let places: Vec<bool> = steps.iter().map(|step| step.iter().any(|&node| model.nodes[node].home == NEW)).collect();
    let entry = |gains: &[f64], step: usize| {
        let mean = if places[step] { f64::INFINITY } else { gains[step] / steps[step].len() as f64 };
        (OrderedFloat(mean), Reverse(step))
    };
    let mut queue: BinaryHeap<_> = (0..steps.len()).map(|step| entry(&rollout.gains, step)).collect();
    let mut order = Vec::with_capacity(steps.len());
    while let Some(top @ (_, Reverse(step))) = queue.pop() {
        if rollout.is_pending(step) && top == entry(&rollout.gains, step) {
            rollout.make(step, |gains, changed| queue.push(entry(gains, changed)));
            order.push(&steps[step][..]);
        }
    }
    order
}

/// Returns the area under the curve of the gain against the number of moves. It is larger the
/// earlier the gain comes.
pub(super) fn earliness(model: &Model, parts: &[u32], steps: &[Vec<usize>]) -> f64 {
    let mut rollout = Rollout::new(model, parts, steps);
    let mut gained = 0.0;
    let mut area = 0.0;
    for (step, nodes) in steps.iter().enumerate() {
        area += (gained + rollout.gains[step] / 2.0) * nodes.len() as f64;
        gained += rollout.gains[step];
        rollout.make(step, |_, _| {});
    }
    area
}

/// An assignment on the way from the start to the answer, with the gain that each pending step
/// would have if it came next.
struct Rollout<'a> {
    model: &'a Model<'a>,
    steps: &'a [Vec<usize>],
    present: Vec<u32>,
    answer: &'a [u32],
    pending_in: Vec<Option<usize>>,
    gains: Vec<f64>,
}

impl<'a> Rollout<'a> {
    fn new(model: &'a Model<'a>, answer: &'a [u32], steps: &'a [Vec<usize>]) -> Self {
        let present = model.start_for(answer);
        let scoring = model.problem.scoring();
        let mut pending_in = vec![None; answer.len()];
        for (step, nodes) in steps.iter().enumerate() {
            nodes.iter().for_each(|&node| pending_in[node] = Some(step));
        }
        let gain_at = |node: usize| {
            let change = |(other, weight): (usize, f64)| {
                // An edge within the step is visited from both of its ends, so each visit counts
                // half.
                let is_within = pending_in[other] == pending_in[node];
                let (after, share) = if is_within { (answer[other], 0.5) } else { (present[other], 1.0) };
                share
                    * (scoring.edge(answer[node], after, weight) - scoring.edge(present[node], present[other], weight))
            };
            model.graph.neighbors(node).map(change).sum::<f64>()
        };
        let gains = steps.iter().map(|nodes| nodes.iter().copied().map(gain_at).sum()).collect();
        Self { model, steps, present, answer, pending_in, gains }
    }

    fn is_pending(&self, step: usize) -> bool {
        self.pending_in[self.steps[step][0]].is_some()
    }

    /// Applies `step`, and calls `on_change` for each other step whose gain changes as a result.
    fn make(&mut self, step: usize, mut on_change: impl FnMut(&[f64], usize)) {
        let scoring = self.model.problem.scoring();
        self.steps[step].iter().for_each(|&node| self.pending_in[node] = None);
        for &node in &self.steps[step] {
            for (other, weight) in self.model.graph.neighbors(node) {
                let Some(other_step) = self.pending_in[other] else { continue };
                let gain_beside = |part: u32| {
                    scoring.edge(self.answer[other], part, weight) - scoring.edge(self.present[other], part, weight)
                };
                let change = gain_beside(self.answer[node]) - gain_beside(self.present[node]);
                if change != 0.0 {
                    self.gains[other_step] += change;
                    on_change(&self.gains, other_step);
                }
            }
            self.present[node] = self.answer[node];
        }
    }
}
