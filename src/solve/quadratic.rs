//! Any two-part problem as a quadratic function of 0/1 variables under linear limits.
//!
//! Bounds, the SDP, branch and bound and the flip annealer all work on this one form.

use std::borrow::Cow;

use crate::{
    graph::Csr,
    problem::{Model, NEW, Node, Problem, Sum, with_slack},
};

/// `min ≤ Σ usageᵢ·xᵢ ≤ max`.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub(super) usage: Vec<f64>,
    pub(super) min: f64,
    pub(super) max: f64,
    /// Whether this is the budget of moves. Usage is then 1 for a node at home in part 0, −1 in part 1, 0 if new.
    pub(super) counts_moves: bool,
}

impl Limit {
    pub(super) fn used(&self, sides: impl IntoIterator<Item = f64>) -> f64 {
        Sum::of(self.usage.iter().zip(sides).filter(|&(_, side)| side != 0.0).map(|(usage, side)| usage * side))
    }

    /// The least and the most that the variables can use.
    pub(super) fn reach(&self) -> (f64, f64) {
        let (mut least, mut most) = (Sum::default(), Sum::default());
        for usage in &self.usage {
            least.add(usage.min(0.0));
            most.add(usage.max(0.0));
        }
        (least.get(), most.get())
    }

    pub(super) fn is_out_of_reach(&self) -> bool {
        let (least, most) = self.reach();
        least > self.max || most < self.min || self.min > self.max
    }

    /// A limit on what nodes use by leaving home.
    fn on_leaving(nodes: &[Node], amount: impl Fn(&Node) -> f64, min: f64, max: f64) -> Self {
        let usage = nodes.iter().map(|node| if node.home == 1 { -amount(node) } else { amount(node) }).collect();
        let offset = Sum::of(nodes.iter().filter(|node| node.home == 1).map(&amount));
        Self::widened(usage, min - offset, max - offset)
    }

    /// Makes sure that rounding errors, here and in later restrictions, cut off no assignment that keeps the rule.
    fn widened(usage: Vec<f64>, min: f64, max: f64) -> Self {
        let total: f64 = usage.iter().map(|usage| usage.abs()).sum();
        let slack = 64.0 * f64::EPSILON * total;
        let whole = slack < 0.1 && usage.iter().all(|&usage| usage == usage as i64 as f64);
        let (min, max) = if whole { ((min - slack).ceil(), (max + slack).floor()) } else { (min - slack, max + slack) };
        Self { usage, min, max, counts_moves: false }
    }
}

/// Maximise `constant + Σ linearᵢ·xᵢ + coupling · Σ wᵢⱼ·xᵢ·xⱼ`, where xᵢ is 1 when node i is in part 1.
#[derive(Clone, Debug)]
pub(super) struct Quadratic<'a> {
    pub(super) graph: Cow<'a, Csr>,
    pub(super) coupling: f64,
    pub(super) linear: Vec<f64>,
    pub(super) constant: f64,
    pub(super) limits: Vec<Limit>,
    /// The model's node behind each variable.
    pub(super) nodes: Vec<u32>,
    /// No value of the function, nor any sum of its terms, is larger than this in magnitude.
    pub(super) magnitude: f64,
    /// The most by which rounding errors may have changed any value of the function.
    pub(super) noise: f64,
}

impl<'a> Quadratic<'a> {
    /// The total of the edge scores, over the nodes that are not pinned. For a density, that is its numerator.
    pub(super) fn new(model: &Model<'a>) -> Self {
        let graph = model.graph;
        let degrees: Vec<f64> = (0..graph.node_count())
            .map(|node| match graph.weights() {
                Some(_) => Sum::of(graph.row(node).1.iter().copied()),
                None => graph.degree(node) as f64,
            })
            .collect();
        let total = Sum::of(degrees.iter().copied()) / 2.0;
        let absolute = graph.weights().map_or(total, |weights| Sum::of(weights.iter().map(|w| w.abs())) / 2.0);
        let (constant, per_degree, coupling): (f64, f64, f64) = match model.problem {
            Problem::DensestSubgraph | Problem::Densify => (0.0, 0.0, 1.0),
            Problem::VertexCover => (0.0, 1.0, -1.0),
            Problem::MaxCut => (0.0, 1.0, -2.0),
            Problem::MinCut => (0.0, -1.0, 2.0),
            Problem::MaxUncut => (total, -1.0, 2.0),
            Problem::MaxAgree => ((total + absolute) / 2.0, -1.0, 2.0),
        };
        let magnitude = constant.abs() + (2.0 * per_degree.abs() + coupling.abs()) * absolute;
        let whole = Self {
            graph: Cow::Borrowed(graph),
            coupling,
            linear: degrees.iter().map(|degree| per_degree * degree).collect(),
            constant,
            limits: limits(model),
            nodes: (0..graph.node_count() as u32).collect(),
            magnitude,
            noise: 4.0 * f64::EPSILON * magnitude,
        };
        if !model.has_pins() {
            return whole;
        }
        whole.restrict(&model.nodes.iter().map(|node| node.pinned.then_some(node.home == 1)).collect::<Vec<_>>())
    }

    /// The function `size · total − weight · |set|`, which is positive for the sets denser than `weight ÷ size`.
    pub(super) fn denser_than(model: &Model<'a>, weight: f64, size: f64) -> Self {
        let mut quadratic = Self::new(model);
        let pinned_inside = model.nodes.iter().filter(|node| node.pinned && node.home == 1).count();
        quadratic.coupling *= size;
        quadratic.linear.iter_mut().for_each(|linear| *linear = *linear * size - weight);
        quadratic.constant = quadratic.constant * size - weight * pinned_inside as f64;
        quadratic.magnitude = quadratic.magnitude * size + weight * model.nodes.len() as f64;
        quadratic.noise = quadratic.noise * size + 2.0 * f64::EPSILON * quadratic.magnitude;
        quadratic
    }

    pub(super) fn len(&self) -> usize {
        self.linear.len()
    }

    /// A variable's neighbours, each with the coefficient of their product.
    #[inline]
    pub(super) fn terms(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.graph.neighbors(variable).map(|(other, weight)| (other, self.coupling * weight))
    }

    /// The function of the variables that `fixed` leaves open.
    pub(super) fn restrict(&self, fixed: &[Option<bool>]) -> Quadratic<'static> {
        let open: Vec<u32> = (0..self.len() as u32).filter(|&variable| fixed[variable as usize].is_none()).collect();
        let is_one = |variable: usize| fixed[variable] == Some(true);
        let from_ones = |variable| Sum::of(self.terms(variable).filter(|&(other, _)| is_one(other)).map(|term| term.1));
        let ones = || (0..self.len()).filter(|&variable| is_one(variable));
        let restrict_limit = |limit: &Limit| {
            let used = Sum::of(ones().map(|variable| limit.usage[variable]));
            let usage = open.iter().map(|&variable| limit.usage[variable as usize]).collect();
            Limit { usage, min: limit.min - used, max: limit.max - used, ..*limit }
        };
        Quadratic {
            graph: Cow::Owned(self.graph.induced(&open)),
            linear: open
                .iter()
                .map(|&variable| self.linear[variable as usize] + from_ones(variable as usize))
                .collect(),
            constant: self.constant + Sum::of(ones().map(|variable| self.linear[variable] + from_ones(variable) / 2.0)),
            limits: self.limits.iter().map(restrict_limit).collect(),
            nodes: open.iter().map(|&variable| self.nodes[variable as usize]).collect(),
            noise: self.noise + 4.0 * f64::EPSILON * self.magnitude,
            ..*self
        }
    }

    /// What each variable adds by being 1 rather than 0, the others being as in `sides`.
    pub(super) fn fields(&self, sides: &[bool]) -> Vec<f64> {
        let mut fields = self.linear.clone();
        for variable in (0..self.len()).filter(|&variable| sides[variable]) {
            self.terms(variable).for_each(|(other, coefficient)| fields[other] += coefficient);
        }
        fields
    }

    pub(super) fn value(&self, sides: &[bool]) -> f64 {
        let own = |variable: usize| {
            let shared = self.terms(variable).filter(|&(other, _)| sides[other]).map(|term| term.1);
            self.linear[variable] + Sum::of(shared) / 2.0
        };
        self.constant + Sum::of((0..self.len()).filter(|&variable| sides[variable]).map(own))
    }

    pub(super) fn admits(&self, sides: &[bool]) -> bool {
        let used = |limit: &Limit| limit.used(sides.iter().map(|&side| side.into()));
        self.limits.iter().all(|limit| (limit.min..=limit.max).contains(&used(limit)))
    }

    pub(super) fn read(&self, parts: &[u32]) -> Vec<bool> {
        self.nodes.iter().map(|&node| parts[node as usize] == 1).collect()
    }

    /// `parts` with the variables' nodes put on their `sides`.
    pub(super) fn write(&self, sides: &[bool], parts: &[u32]) -> Vec<u32> {
        let mut parts = parts.to_vec();
        self.nodes.iter().zip(sides).for_each(|(&node, &side)| parts[node as usize] = side.into());
        parts
    }
}

/// The limits that can bind, the budget of moves first.
fn limits(model: &Model) -> Vec<Limit> {
    let (nodes, budget) = (model.nodes, model.budget);
    let moves = budget.moves.map(|moves| {
        let (max, moves_of) = (moves as f64, |node: &Node| f64::from(node.home != NEW));
        let min = if budget.exact { max } else { f64::NEG_INFINITY };
        Limit { counts_moves: true, ..Limit::on_leaving(nodes, moves_of, min, max) }
    });
    let cost = budget.cost.map(|cost| {
        // A huge cost means no more than an unaffordable one, but would widen the limit by its rounding errors.
        let unaffordable = if cost > 0.0 { 2.0 * cost } else { 1.0 };
        let capped = |node: &Node| if node.cost > with_slack(cost) { unaffordable } else { node.cost };
        Limit::on_leaving(nodes, capped, f64::NEG_INFINITY, with_slack(cost))
    });
    let balance = model.capacities.map(|capacities| {
        let weights: Vec<f64> = nodes.iter().map(|node| node.weight).collect();
        let total = Sum::of(weights.iter().copied());
        Limit::widened(weights, total - with_slack(capacities[0]), with_slack(capacities[1]))
    });
    let can_bind = |limit: &Limit| {
        let (least, most) = limit.reach();
        least < limit.min || most > limit.max
    };
    [moves, cost, balance].into_iter().flatten().filter(can_bind).collect()
}
