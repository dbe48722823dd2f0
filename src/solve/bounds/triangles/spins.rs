//! A two-part problem as a quadratic function of ±1 variables, called spins. Branching merges two
//! spins into one.

use crate::{
    graph::Csr,
    problem::{Model, Sum},
    solve::quadratic::{Limit, Quadratic},
};

/// A spin, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(super) struct SignedSpin(u32);

impl SignedSpin {
    #[inline(always)]
    pub(super) fn new(spin: usize, is_negated: bool) -> Self {
        Self((spin as u32) << 1 | u32::from(is_negated))
    }

    #[inline(always)]
    pub(super) fn spin(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub(super) fn sign(self) -> f32 {
        f32::from_bits(1_f32.to_bits() | self.0 << 31)
    }

    pub(super) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

/// The branching decision that the spin `dropped` equals `kept`, which has a lower index. The
/// indices above `dropped` decrease by one.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    pub(super) kept: SignedSpin,
    pub(super) dropped: usize,
}

impl Merge {
    pub(super) fn apply(self, old: SignedSpin) -> SignedSpin {
        match old.spin() {
            spin if spin == self.dropped => self.kept.negated_if(old.is_negated()),
            spin => SignedSpin::new(spin - usize::from(spin > self.dropped), old.is_negated()),
        }
    }
}

/// The constraint `|Σ coefficient·s| ≤ radius`. Because spin 0 represents the constant 1, any range
/// constraint on a linear function can be written in this form.
#[derive(Clone)]
pub(super) struct Ball {
    pub(super) coefficients: Vec<f64>,
    pub(super) radius: f64,
}

impl Ball {
    /// Returns the norm of the coefficients. It leaves out spin 0, whose vector is fixed and whose
    /// coefficient may be far larger than the others.
    pub(super) fn length(&self) -> f64 {
        let length = self.coefficients[1..].iter().map(|coefficient| coefficient * coefficient).sum::<f64>().sqrt();
        length.max(1e-6 * self.coefficients[0].abs()).max(1e-100)
    }
}

/// The problem of maximising `constant + Σ cᵢⱼ·sᵢ·sⱼ` subject to the ball constraints. A node is in
/// part 1 when its spin equals spin 0.
#[derive(Clone)]
pub(super) struct Spins {
    pub(super) couplings: Csr,
    pub(super) constant: f64,
    pub(super) balls: Vec<Ball>,
    /// The most by which rounding errors have changed any value of the function.
    pub(super) noise: f64,
    /// The amount that each merge adds to `noise`.
    noise_of_merge: f64,
    /// The model's free nodes, each with the spin that represents it.
    nodes: Vec<(u32, SignedSpin)>,
}

impl Spins {
    /// Converts the model's quadratic form. Substituting x = (1 + s₀·s)/2 and y = (1 + s₀·t)/2
    /// turns a product q·x·y into q/4·(1 + s₀·s + s₀·t + s·t).
    pub(super) fn new(model: &Model) -> Self {
        let quadratic = Quadratic::new(model);
        let count = quadratic.len();
        let sums: Vec<f64> = (0..count).map(|variable| Sum::of(quadratic.terms(variable).map(|term| term.1))).collect();
        let fields =
            (0..count).map(|variable| (0, variable + 1, quadratic.linear[variable] / 2.0 + sums[variable] / 4.0));
        let products = quadratic.graph.edges().map(|(u, v, weight)| (u + 1, v + 1, quadratic.coupling * weight / 4.0));
        let ball = |limit: &Limit| {
            let (least, most) = limit.reach();
            let min = limit.min.max(least);
            let max = limit.max.min(most);
            let coefficients = [(least + most) - (min + max)].into_iter().chain(limit.usage.iter().copied()).collect();
            // The margin on the radius also covers the rounding errors of later merges.
            Ball {
                coefficients,
                radius: (max - min).max(0.0) + 8.0 * (count + 2) as f64 * f64::EPSILON * (most - least),
            }
        };
        let noise_of_merge = 4.0 * f64::EPSILON * quadratic.magnitude;
        Self {
            couplings: Csr::from_edges(count + 1, fields.chain(products).filter(|edge| edge.2 != 0.0)),
            constant: quadratic.constant
                + Sum::of((0..count).map(|variable| quadratic.linear[variable] / 2.0 + sums[variable] / 8.0)),
            balls: quadratic.limits.iter().map(ball).collect(),
            noise: quadratic.noise + 2.0 * noise_of_merge,
            nodes: quadratic.nodes.iter().zip(1..).map(|(&node, spin)| (node, SignedSpin::new(spin, false))).collect(),
            noise_of_merge,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.couplings.node_count()
    }

    pub(super) fn merged(&self, merge: Merge) -> Self {
        let mut constant = self.constant;
        let mut edges = Vec::with_capacity(self.couplings.edge_count());
        for (u, v, coupling) in self.couplings.edges() {
            let [u, v] = [u, v].map(|spin| merge.apply(SignedSpin::new(spin, false)));
            let coupling = coupling * f64::from(u.sign() * v.sign());
            if u.spin() == v.spin() { constant += coupling } else { edges.push((u.spin(), v.spin(), coupling)) }
        }
        let merge_ball = |ball: &Ball| {
            let mut coefficients = ball.coefficients.clone();
            let dropped = coefficients.remove(merge.dropped);
            coefficients[merge.kept.spin()] += f64::from(merge.kept.sign()) * dropped;
            Ball { coefficients, ..*ball }
        };
        Self {
            couplings: Csr::from_edges(self.len() - 1, edges),
            balls: self.balls.iter().map(merge_ball).collect(),
            noise: self.noise + self.noise_of_merge,
            nodes: self.nodes.iter().map(|&(node, spin)| (node, merge.apply(spin))).collect(),
            constant,
            ..*self
        }
    }

    /// Whether some ball constraint cannot be satisfied, because one coefficient outweighs all the
    /// others.
    pub(super) fn is_infeasible(&self) -> bool {
        self.balls.iter().any(|ball| {
            let magnitudes = || ball.coefficients.iter().map(|coefficient| coefficient.abs());
            2.0 * magnitudes().fold(0.0, f64::max) - Sum::of(magnitudes()) > ball.radius * (1.0 + 1e-9)
        })
    }

    /// Returns the assignment in which the spins have the values `sides`.
    pub(super) fn assignment(&self, model: &Model, sides: &[bool]) -> Vec<u32> {
        let mut parts = model.homes();
        for &(node, spin) in &self.nodes {
            parts[node as usize] = u32::from((sides[spin.spin()] ^ spin.is_negated()) == sides[0]);
        }
        parts
    }
}
