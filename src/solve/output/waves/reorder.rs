//! Ranks whole steps by their gain. The first move of a step is a poor guide to that, because the
//! moves that make room for it may gain nothing.

use std::{cmp::Reverse, collections::BinaryHeap};

use ordered_float::OrderedFloat;

use crate::{
    problem::{Model, NEW},
    solve::search::JobPartition,
};

/// A step is rated again after each change beside it only if its nodes have at most this many edges
/// and hyperedges, since the work would otherwise grow with the square of that number. Any other step
/// is rated again when its turn comes. Chosen by judgement.
const MAX_EAGER_DEGREE: usize = 256;

/// Orders the steps greedily by their gain per move. The steps that place new nodes stay first.
pub(super) fn by_gain<'s>(model: &Model, parts: &[u32], steps: &'s [Vec<usize>]) -> Vec<&'s [usize]> {
    let hyperedges = model.graph.hyperedges();
    let mut rollout = Rollout::new(model, parts);
    let mut pending_in = vec![None; parts.len()];
    for (step, nodes) in steps.iter().enumerate() {
        nodes.iter().for_each(|&node| pending_in[node] = Some(step));
    }
    let degree = |&node: &usize| model.graph.row(node).0.len() + hyperedges.map_or(0, |all| all.of_node(node).len());
    let is_eager: Vec<_> =
        steps.iter().map(|step| step.iter().map(degree).sum::<usize>() <= MAX_EAGER_DEGREE).collect();
    let mut means: Vec<_> = steps.iter().map(|step| rollout.mean_gain(step)).collect();
    let mut queue: BinaryHeap<_> = means.iter().enumerate().map(|(step, &mean)| (mean, Reverse(step))).collect();
    // For each step, the number of steps that had been made when it was last rated.
    let mut rated_after = vec![0; steps.len()];
    let mut order = Vec::with_capacity(steps.len());
    while let Some((mean, Reverse(step))) = queue.pop() {
        if pending_in[steps[step][0]].is_none() || mean != means[step] {
            continue;
        }
        if std::mem::replace(&mut rated_after[step], order.len()) < order.len() {
            means[step] = rollout.mean_gain(&steps[step]);
            queue.push((means[step], Reverse(step)));
            continue;
        }
        rollout.make(&steps[step]);
        order.push(&steps[step][..]);
        steps[step].iter().for_each(|&node| pending_in[node] = None);
        for &node in &steps[step] {
            let pins = hyperedges.into_iter().flat_map(|all| all.rated_pins(node));
            for other in model.graph.neighbors(node).chain(pins).filter_map(|(neighbor, _)| pending_in[neighbor]) {
                if is_eager[other] && std::mem::replace(&mut rated_after[other], order.len()) < order.len() {
                    means[other] = rollout.mean_gain(&steps[other]);
                    queue.push((means[other], Reverse(other)));
                }
            }
        }
    }
    order
}

/// Returns the area under the curve of the gain against the number of moves. It is larger the
/// earlier the gain comes.
pub(super) fn earliness(model: &Model, parts: &[u32], steps: &[Vec<usize>]) -> f64 {
    let mut rollout = Rollout::new(model, parts);
    let mut gained = 0.0;
    let mut area = 0.0;
    for step in steps {
        let gain = rollout.make(step);
        area += (gained + gain / 2.0) * step.len() as f64;
        gained += gain;
    }
    area
}

/// An assignment on the way from the start to the answer.
struct Rollout<'a> {
    state: JobPartition<'a>,
    answer: &'a [u32],
}

impl<'a> Rollout<'a> {
    fn new(model: &'a Model<'a>, answer: &'a [u32]) -> Self {
        Self { state: JobPartition::without_gain_cache(model, model.start_for(answer)), answer }
    }

    /// Makes the moves of `step`, and returns their gain.
    fn make(&mut self, step: &[usize]) -> f64 {
        let mut total = 0.0;
        for &node in step {
            let target = self.answer[node];
            if self.state.parts()[node] != target {
                let gain = self.state.gain(node, target);
                self.state.apply_with_gain(node, target, gain);
                total += gain;
            }
        }
        total
    }

    /// The gain per move that `step` would have if it came next, or infinity if it places a new node.
    fn mean_gain(&mut self, step: &[usize]) -> OrderedFloat<f64> {
        if step.iter().any(|&node| self.state.node(node).home == NEW) {
            return f64::INFINITY.into();
        }
        let gain = self.make(step);
        step.iter().for_each(|&node| self.state.apply(node, self.state.node(node).home));
        (gain / step.len() as f64).into()
    }
}
