//! Expresses any two-part problem as a quadratic function of 0/1 variables under linear
//! constraints. The two-part bounds and searches all work on this form.

use std::borrow::Cow;

use crate::{
    graph::Csr,
    problem::{Budget, INSIDE, Model, Problem, RowKind, Sum},
    solve::numerics::knapsack::clearing_price,
};

/// The linear constraint `min ≤ Σ usageᵢ·xᵢ ≤ max`.
#[derive(Clone, Debug)]
pub(super) struct Limit {
    pub(super) usage: Vec<f64>,
    pub(super) min: f64,
    pub(super) max: f64,
    /// Whether this is the budget of moves. A node's usage is then 1 if its home is part 0, −1 if
    /// its home is part 1, and 0 if it is new.
    pub(super) counts_moves: bool,
}

impl Limit {
    pub(super) fn used(&self, sides: impl IntoIterator<Item = f64>) -> f64 {
        Sum::of(self.usage.iter().zip(sides).filter(|&(_, side)| side != 0.0).map(|(usage, side)| usage * side))
    }

    /// Returns the lowest and the highest value that the sum can take.
    pub(super) fn reach(&self) -> (f64, f64) {
        let mut least = Sum::default();
        let mut most = Sum::default();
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

    /// If `other` constrains the negative of the same sum, tightens this limit by it. Returns
    /// whether it did.
    fn absorb_opposite(&mut self, other: &Self) -> bool {
        let is_opposite = self.usage.iter().zip(&other.usage).all(|(own, other)| *own == -other);
        if is_opposite {
            (self.min, self.max) = (self.min.max(-other.max), self.max.min(-other.min));
        }
        is_opposite
    }

    /// Builds a limit that is wide enough that rounding errors, here or in later restrictions,
    /// exclude no feasible assignment.
    fn widened(usage: Vec<f64>, min: f64, max: f64) -> Self {
        let total: f64 = usage.iter().map(|usage| usage.abs()).sum();
        let slack = 64.0 * f64::EPSILON * total;
        let whole = slack < 0.1 && usage.iter().all(|&usage| usage == usage as i64 as f64);
        let (min, max) = if whole { ((min - slack).ceil(), (max + slack).floor()) } else { (min - slack, max + slack) };
        Self { usage, min, max, counts_moves: false }
    }
}

/// The problem of maximising `constant + Σ linearᵢ·xᵢ + coupling · Σ wᵢⱼ·xᵢ·xⱼ` subject to the
/// limits, where xᵢ is 1 when node i is in part 1.
#[derive(Clone, Debug)]
pub(super) struct Quadratic<'a> {
    pub(super) graph: Cow<'a, Csr>,
    pub(super) coupling: f64,
    pub(super) linear: Vec<f64>,
    pub(super) constant: f64,
    pub(super) limits: Vec<Limit>,
    /// The model's node that each variable represents.
    pub(super) nodes: Vec<u32>,
    /// How many of the model's other nodes are fixed in part 1.
    pub(super) ones: usize,
    /// An upper bound on the magnitude of any sum of the function's terms.
    pub(super) magnitude: f64,
    /// The most by which rounding errors may have changed any value of the function.
    pub(super) noise: f64,
}

impl<'a> Quadratic<'a> {
    /// Whether the model has two parts, and its score is a quadratic function of them. For a
    /// density it is enough that the numerator is.
    pub(super) fn can_express(model: &Model) -> bool {
        // The match is exhaustive on purpose, so that a new problem does not compile until someone
        // has decided whether it has this form.
        let Model { problem, part_count, .. } = *model;
        match problem {
            Problem::DensestSubgraph
            | Problem::Densify
            | Problem::VertexCover
            | Problem::MaxCut
            | Problem::MaxUncut
            | Problem::MinCut
            | Problem::MaxAgree => part_count == 2 && model.is_pairwise(),
        }
    }

    /// Builds the sum of the edge scores as a function of the nodes that are not pinned. For a
    /// density, that is its numerator.
    pub(super) fn new(model: &Model<'a>) -> Self {
        debug_assert!(Self::can_express(model));
        let graph = model.graph;
        let degrees: Vec<f64> = (0..graph.node_count())
            .map(|node| match graph.weights() {
                Some(_) => Sum::of(graph.row(node).1.iter().copied()),
                None => graph.degree(node) as f64,
            })
            .collect();
        let total = Sum::of(degrees.iter().copied()) / 2.0;
        let absolute = graph.weights().map_or(total, |weights| Sum::of(weights.iter().map(|w| w.abs())) / 2.0);
        // An edge adds its attraction in part 0 times (1 − x)(1 − y), and its attraction in part 1
        // times x·y.
        let scoring = model.problem.scoring();
        let positive = total.midpoint(absolute);
        let negative = total.midpoint(-absolute);
        let constant = scoring.edge(0, 0, positive) + scoring.edge(0, 0, negative);
        let per_degree = -scoring.attraction(0);
        let coupling = scoring.attraction(0) + scoring.attraction(INSIDE);
        let magnitude = constant.abs() + (2.0 * per_degree.abs() + coupling.abs()) * absolute;
        let whole = Self {
            graph: Cow::Borrowed(graph),
            coupling,
            linear: degrees.iter().map(|degree| per_degree * degree).collect(),
            constant,
            limits: limits(model),
            nodes: (0..graph.node_count() as u32).collect(),
            ones: 0,
            magnitude,
            noise: 4.0 * f64::EPSILON * magnitude,
        };
        if model.free_nodes().count() == whole.len() {
            return whole;
        }
        let side = |node: usize| model.is_fixed(node).then_some(model.nodes[node].home == 1);
        whole.restrict(&(0..whole.len()).map(side).collect::<Vec<_>>())
    }

    /// Returns the function `size · total − weight · |set|`, which is positive exactly for the sets
    /// that are denser than `weight / size`.
    pub(super) fn denser_than(&self, weight: f64, size: f64) -> Quadratic<'_> {
        let magnitude = self.magnitude * size + weight * (self.len() + self.ones) as f64;
        Quadratic {
            graph: Cow::Borrowed(&self.graph),
            coupling: self.coupling * size,
            linear: self.linear.iter().map(|linear| linear * size - weight).collect(),
            constant: self.constant * size - weight * self.ones as f64,
            limits: self.limits.clone(),
            nodes: self.nodes.clone(),
            ones: self.ones,
            magnitude,
            noise: self.noise * size + 2.0 * f64::EPSILON * magnitude,
        }
    }

    /// Returns the budget of moves, unless there is none or it can never be violated.
    pub(super) fn move_limit(&self) -> Option<&Limit> {
        self.limits.iter().find(|limit| limit.counts_moves)
    }

    /// Returns the limit that a method should use if it can handle only one. That is the budget if
    /// there is one, because the rules list it first.
    pub(super) fn leading_limit(&self) -> Option<&Limit> {
        self.limits.first()
    }

    pub(super) fn len(&self) -> usize {
        self.linear.len()
    }

    /// Returns a variable's neighbours, each with the coefficient of their product.
    #[inline]
    pub(super) fn terms(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.graph.neighbors(variable).map(|(other, weight)| (other, self.coupling * weight))
    }

    /// Substitutes the values in `fixed`, and returns the function of the remaining variables.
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
            ones: self.ones + ones().count(),
            noise: self.noise + 4.0 * f64::EPSILON * self.magnitude,
            ..*self
        }
    }

    /// Returns each variable's local field, which is what it adds by being 1 instead of 0 when the
    /// others have the values `sides`.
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

    /// Whether the values `sides` satisfy all the limits.
    pub(super) fn admits(&self, sides: &[bool]) -> bool {
        let used = |limit: &Limit| limit.used(sides.iter().map(|&side| side.into()));
        self.limits.iter().all(|limit| (limit.min..=limit.max).contains(&used(limit)))
    }

    /// Returns the values of the variables in the assignment `parts`.
    pub(super) fn read(&self, parts: &[u32]) -> Vec<bool> {
        self.nodes.iter().map(|&node| parts[node as usize] == 1).collect()
    }

    /// Returns a copy of `parts` in which the variables' nodes are on the given `sides`.
    pub(super) fn write(&self, sides: &[bool], parts: &[u32]) -> Vec<u32> {
        let mut parts = parts.to_vec();
        self.nodes.iter().zip(sides).for_each(|(&node, &side)| parts[node as usize] = side.into());
        parts
    }
}

/// Converts the model's rows to limits, in the same order. Rows that can never be violated are left
/// out.
fn limits(model: &Model) -> Vec<Limit> {
    let rows = model.rows();
    let count = model.nodes.len();
    let mut usages: Vec<_> = rows.iter().map(|row| vec![0.0; if row.is_unlimited() { 0 } else { count }]).collect();
    let mut in_part_0 = vec![Sum::default(); rows.len()];
    for (node, side) in (0..count).flat_map(|node| [(node, 0), (node, 1)]).filter(|_| model.rules.has_rows()) {
        model.for_each_usage(node, side, |row, mut amount| {
            let (max, Some(usage)) = (rows[row].range().1, usages[row].get_mut(node)) else { return };
            // Every cost above the budget is equally unaffordable. It is capped, because the limit
            // would otherwise be widened by a huge cost's rounding errors.
            if amount > max && row == Budget::COST_ROW {
                amount = if max > 0.0 { 2.0 * max } else { 1.0 };
            }
            *usage += if side == 1 { amount } else { -amount };
            in_part_0[row].add(if side == 1 { 0.0 } else { amount });
        });
    }
    let mut limits: Vec<Limit> = Vec::new();
    for (index, (row, usage)) in rows.iter().zip(usages).enumerate().filter(|(_, (row, _))| !row.is_unlimited()) {
        let (min, max) = row.range();
        let offset = in_part_0[index].get();
        let counts_moves = index == Budget::MOVES_ROW && usage.iter().all(|usage| usage.abs() <= 1.0);
        let limit = Limit { counts_moves, ..Limit::widened(usage, min - offset, max - offset) };
        // The capacities of the two parts are the two ends of one range.
        let earlier = limits.last_mut().filter(|last| row.kind == RowKind::Limit && !last.counts_moves);
        if !earlier.is_some_and(|last| last.absorb_opposite(&limit)) {
            limits.push(limit);
        }
    }
    limits.retain(|limit| {
        let (least, most) = limit.reach();
        least < limit.min || most > limit.max
    });
    limits
}

/// Returns the multiplier at which a limit is just satisfied if each variable independently takes
/// the value that its field, minus the multiplier times its usage, prefers.
pub(in crate::solve) fn balancing_price(limit: &Limit, fields: &[f64]) -> f64 {
    let bids = || {
        let users = fields.iter().zip(&limit.usage).filter(|&(_, &usage)| usage != 0.0);
        users.map(|(field, usage)| (field / usage, usage.abs()))
    };
    let least = limit.reach().0;
    let wanted_for_free = least + bids().filter(|bid| bid.0 > 0.0).map(|bid| bid.1).sum::<f64>();
    if wanted_for_free > limit.max {
        clearing_price(bids().filter(|bid| bid.0 > 0.0).collect(), limit.max - least)
    } else if wanted_for_free < limit.min {
        clearing_price(bids().collect(), limit.min - least)
    } else {
        0.0
    }
}
