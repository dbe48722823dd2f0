//! Makes the dual step on all the terms of the objective, for one round of iterations.

use std::ops::Range;

use pulp::Arch;

use super::{
    kernel::{GatherStep, LinkStep, ScatterStep},
    layers::Layer,
    nets::{self, NetStep},
    state::DenseLp,
    transport::{Transport, TransportStep},
};
use crate::solve::numerics::pdhg::{Blend, run_tasks};

pub(super) struct Terms {
    arch: Arch,
    /// The links, the nets and the pins that each thread works on.
    tasks: Vec<Task>,
    layers: Vec<LayerBuffers>,
    transport_anchor: Option<Transport>,
    /// The buffers in which each thread sums the terms' duals per node and part.
    pub(super) divergences: Vec<Vec<f32>>,
}

struct Task {
    links: Range<usize>,
    nets: Range<usize>,
    pins: Range<usize>,
}

/// What a round needs for one layer. The layer of the parts has only its anchor.
struct LayerBuffers {
    anchor: Layer,
    /// For each group, the coefficients that average a node's shares in its parts. Averaging
    /// divides the group's dual step by its size, without which the iteration diverges.
    averages: Vec<f32>,
    /// For each group, its step in each of its parts.
    steps: Vec<f32>,
    /// The nodes' average shares in each group.
    reflected: Vec<f32>,
    /// Each thread's sums of the duals per node and group.
    divergences: Vec<Vec<f32>>,
}

impl LayerBuffers {
    fn new(lp: &DenseLp, layer: &Layer, tasks: usize) -> Self {
        let groups = if layer.is_of_parts { &[][..] } else { &layer.groups };
        let mut averages = vec![0.0; groups.len() * lp.width];
        let mut steps = averages.clone();
        for (index, group) in groups.iter().enumerate() {
            for part in group.parts() {
                averages[index * lp.width + part] = group.size().recip();
                steps[index * lp.width + part] = lp.scaled_step(group);
            }
        }
        let reflected = vec![0.0; if layer.is_of_parts { 0 } else { lp.model.nodes.len() * layer.width }];
        Self { anchor: layer.clone(), averages, steps, divergences: vec![reflected.clone(); tasks], reflected }
    }
}

impl Terms {
    pub(super) fn new(lp: &DenseLp, task_count: usize) -> Self {
        let first_pin = |net: usize| match lp.model.graph.hyperedges() {
            Some(hyperedges) if net > 0 => hyperedges.pin_range(net - 1).end,
            _ => 0,
        };
        let task = |index: usize| {
            let slice = |count: usize| index * count / task_count..(index + 1) * count / task_count;
            let nets = slice(lp.nets.len());
            Task { links: slice(lp.links.len()), pins: first_pin(nets.start)..first_pin(nets.end), nets }
        };
        Self {
            arch: Arch::new(),
            tasks: (0..task_count).map(task).collect(),
            layers: lp.layers.iter().map(|layer| LayerBuffers::new(lp, layer, task_count)).collect(),
            transport_anchor: lp.transport.clone(),
            divergences: vec![vec![0.0; lp.shares.len()]; task_count],
        }
    }

    /// Steps all duals towards the extrapolated shares `reflected`, and recomputes the divergences.
    /// With a `weight` of 0 the duals stay as they are.
    pub(super) fn step(&mut self, lp: &mut DenseLp, reflected: &[f32], blend: Blend, weight: f32, in_pool: bool) {
        if lp.transport.is_some() {
            return self.step_transport(lp, reflected, blend, weight, in_pool);
        }
        if !lp.layers.first().is_some_and(|layer| layer.is_of_parts) {
            self.divergences[0].fill(0.0);
        }
        for index in 0..lp.layers.len() {
            let width = lp.width;
            let group_width = lp.layers[index].width;
            let is_of_groups = !lp.layers[index].is_of_parts;
            if is_of_groups {
                let LayerBuffers { averages, reflected: in_groups, .. } = &mut self.layers[index];
                self.arch.dispatch(GatherStep { width, group_width, averages, in_parts: reflected, in_groups });
            }
            self.step_layer(lp, index, reflected, blend, weight, in_pool);
            let LayerBuffers { steps, divergences, .. } = &self.layers[index];
            for in_groups in divergences.iter().filter(|_| is_of_groups) {
                let in_parts = &mut self.divergences[0];
                self.arch.dispatch(ScatterStep { width, group_width, steps, in_groups, in_parts });
            }
        }
    }

    fn step_layer(&mut self, lp: &mut DenseLp, index: usize, shares: &[f32], blend: Blend, weight: f32, in_pool: bool) {
        let arch = self.arch;
        let LayerBuffers { anchor, reflected, divergences, .. } = &mut self.layers[index];
        let (reflected, divergences, strength_factor) = if anchor.is_of_parts {
            (shares, &mut self.divergences, lp.scaled_step(&anchor.groups[0]))
        } else {
            (&reflected[..], divergences, 1.0)
        };
        let width = anchor.width;
        let in_lanes = |range: &Range<usize>| range.start * width..range.end * width;
        let sign = nets::sign(&lp.model);
        let Layer { link_duals, pin_duals, .. } = &mut lp.layers[index];
        let mut link_duals = &mut link_duals[..];
        let mut pin_duals = &mut pin_duals[..];
        let tasks = self.tasks.iter().zip(divergences).filter_map(|(task, divergences)| {
            let of_links = link_duals.split_off_mut(..task.links.len() * width)?;
            Some((task, divergences, of_links, pin_duals.split_off_mut(..task.pins.len() * width)?))
        });
        run_tasks(tasks, in_pool, |(task, divergences, link_duals, pin_duals)| {
            divergences.fill(0.0);
            arch.dispatch(LinkStep {
                width,
                links: &lp.links[task.links.clone()],
                duals: link_duals,
                anchors: &anchor.link_duals[in_lanes(&task.links)],
                reflected,
                divergences,
                step_factor: weight,
                strength_factor,
                blend,
            });
            if let Some(hyperedges) = lp.model.graph.hyperedges() {
                arch.dispatch(NetStep {
                    width,
                    hyperedges,
                    first: task.nets.start,
                    nets: &lp.nets[task.nets.clone()],
                    duals: pin_duals,
                    anchors: &anchor.pin_duals[in_lanes(&task.pins)],
                    reflected,
                    divergences,
                    step_factor: sign * weight,
                    strength_factor: sign * strength_factor,
                    blend,
                });
            }
        });
    }

    fn step_transport(&mut self, lp: &mut DenseLp, reflected: &[f32], blend: Blend, weight: f32, in_pool: bool) {
        let (Some(transport), Some(anchor)) = (&mut lp.transport, &self.transport_anchor) else { return };
        let arch = self.arch;
        let width = lp.width;
        let plan_size = transport.distances.len();
        let [plan_step, potential_step] = Transport::steps(lp.model.part_count);
        let steps = [if weight > 0.0 { plan_step / weight } else { 0.0 }, potential_step * weight];
        let mut plans = &mut transport.plans[..];
        let mut potentials = &mut transport.potentials[..];
        let tasks = self.tasks.iter().zip(&mut self.divergences).filter_map(|(Task { links, .. }, divergences)| {
            Some(TransportStep {
                width,
                links: &lp.links[links.clone()],
                distances: &anchor.distances,
                plans: plans.split_off_mut(..links.len() * plan_size)?,
                plan_anchors: &anchor.plans[links.start * plan_size..],
                potentials: potentials.split_off_mut(..links.len() * 2 * width)?,
                potential_anchors: &anchor.potentials[links.start * 2 * width..],
                reflected,
                divergences,
                steps,
                blend,
            })
        });
        run_tasks(tasks, in_pool, |step| {
            step.divergences.fill(0.0);
            arch.dispatch(step);
        });
    }

    /// Returns the squared distances of the plans and of the duals from their anchors, in the norms
    /// that the step sizes define.
    pub(super) fn squared_distances(&self, lp: &DenseLp) -> (f64, f64) {
        let mut primal = 0.0;
        let mut dual = 0.0;
        for (layer, LayerBuffers { anchor, .. }) in lp.layers.iter().zip(&self.layers) {
            let norms: Vec<f32> = layer.groups.iter().map(|group| lp.scaled_step(group) * group.size()).collect();
            let square = |(now, anchor): (&[f32], &[f32])| -> f64 {
                let lanes = now.iter().zip(anchor).zip(&norms);
                lanes.map(|((now, anchor), norm)| norm * (now - anchor).powi(2)).sum::<f32>().into()
            };
            let of_links = layer.link_duals.chunks_exact(layer.width).zip(anchor.link_duals.chunks_exact(layer.width));
            for (link, square) in lp.links.iter().zip(of_links.map(square)) {
                dual += square * f64::from(link.strength.abs()) / f64::from(link.step);
            }
            let of_pins = layer.pin_duals.chunks_exact(layer.width).zip(anchor.pin_duals.chunks_exact(layer.width));
            let mut of_pins = of_pins.map(square);
            for (net, (pins, _)) in lp.nets.iter().zip(lp.hyperedges()) {
                dual += of_pins.by_ref().take(pins.len()).sum::<f64>() * f64::from(net.strength / net.step);
            }
        }
        if let (Some(transport), Some(anchor)) = (&lp.transport, &self.transport_anchor) {
            let [plan_step, potential_step] = Transport::steps(lp.model.part_count).map(f64::from);
            let plans = squares(&transport.plans, &anchor.plans, transport.distances.len());
            let potentials = squares(&transport.potentials, &anchor.potentials, 2 * lp.width);
            for (link, (plan, potentials)) in lp.links.iter().zip(plans.zip(potentials)) {
                let weight = 2.0 * f64::from(link.strength);
                primal += plan * weight * f64::from(link.step) / plan_step;
                dual += potentials * weight / f64::from(link.step) / potential_step;
            }
        }
        (primal, dual)
    }
}

/// Returns the squared distance between each chunk of `size` values and its anchor.
pub(super) fn squares(now: &[f32], anchors: &[f32], size: usize) -> impl Iterator<Item = f64> {
    let square = |(now, anchor): (&[f32], &[f32])| now.iter().zip(anchor).map(|(a, b)| (a - b).powi(2)).sum::<f32>();
    now.chunks_exact(size).zip(anchors.chunks_exact(size)).map(square).map(f64::from)
}
