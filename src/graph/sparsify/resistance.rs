//! Estimates effective resistances by a Johnson–Lindenstrauss projection, after Spielman and
//! Srivastava, "Graph Sparsification by Effective Resistances".
//!
//! Each probe sends a random current through every edge, and the conjugate gradient method solves
//! the Laplacian system for the node potentials. The mean squared potential difference across an
//! edge estimates its effective resistance.

use std::array::from_fn;

use rand::{Rng, RngExt};

/// The number of random probes. Their systems are solved together, one per SIMD lane.
const PROBES: usize = 16;
const MAX_ITERATIONS: usize = 1000;
/// The error allowed in each solve, measured in energy (the squared Laplacian norm). The squared
/// error of an edge's potential difference is then at most this fraction of the edge's resistance.
const ENERGY_ERROR: f64 = 0.01;

/// One value per probe.
type Lanes = [f64; PROBES];

/// An edge with a positive weight.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub(super) ends: [u32; 2],
    pub(super) weight: f64,
}

/// Returns each edge's leverage score, which is its weight times its estimated effective
/// resistance, or `None` if the solver did not converge.
pub(super) fn leverages(nodes: usize, edges: &[Edge], random: &mut impl Rng) -> Option<Vec<f64>> {
    let laplacian = Laplacian::new(nodes, edges);
    let mut currents = vec![[0.0; PROBES]; nodes];
    for ([u, v], weight) in laplacian.edges() {
        let size = weight.sqrt().to_bits();
        let signs = random.random::<u64>();
        // Each lane gets the current ±√weight, with one random bit as the float's sign bit.
        let current: Lanes = from_fn(|lane| f64::from_bits(size | (signs >> lane) << 63));
        add(&mut currents[u], &[1.0; PROBES], &current);
        add(&mut currents[v], &[-1.0; PROBES], &current);
    }
    let potentials = laplacian.solve(currents)?;
    let leverage = |([u, v], weight): ([usize; 2], f64)| {
        let squares: f64 = potentials[u].iter().zip(&potentials[v]).map(|(a, b)| (a - b) * (a - b)).sum();
        // By Rayleigh's monotonicity law, contracting all other nodes into one can only lower the
        // resistance. In a dense graph this lower bound is nearly exact, and it stops an unlucky
        // estimate from dropping too many edges.
        let [rest_u, rest_v] = [u, v].map(|node| (laplacian.degrees[node] - weight).max(0.0));
        let floor = 1.0 / (weight + 1.0 / (1.0 / rest_u + 1.0 / rest_v));
        weight * floor.max(squares / PROBES as f64)
    };
    Some(laplacian.edges().map(leverage).collect())
}

/// The Laplacian of a list of edges, scaled so that the heaviest edge has the weight 1.
struct Laplacian<'a> {
    edges: &'a [Edge],
    heaviest: f64,
    degrees: Vec<f64>,
}

impl<'a> Laplacian<'a> {
    fn new(nodes: usize, edges: &'a [Edge]) -> Self {
        let heaviest = edges.iter().fold(0.0, |heaviest, edge| edge.weight.max(heaviest));
        let mut degrees = vec![0.0; nodes];
        for edge in edges {
            edge.ends.iter().for_each(|&node| degrees[node as usize] += edge.weight / heaviest);
        }
        Self { edges, heaviest, degrees }
    }

    fn edges(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.edges.iter().map(|edge| (edge.ends.map(|node| node as usize), edge.weight / self.heaviest))
    }

    /// Solves the system for each lane by the conjugate gradient method with a Jacobi
    /// preconditioner. `residual` is initially the right-hand side.
    fn solve(&self, mut residual: Vec<Lanes>) -> Option<Vec<Lanes>> {
        // The error across a bottleneck hardly shows in the residual, so the usual relative
        // stopping test would be wrong on the edges that matter most. We instead scale the
        // tolerance by a lower bound on the spectral gap.
        let lightest = self.edges().fold(1.0, |lightest, (_, weight)| weight.min(lightest));
        let gap = lightest / (self.degrees.len() as f64 * self.degrees.iter().sum::<f64>());
        let tolerance = ENERGY_ERROR * gap;

        let inverse = |degree: f64| if degree > 0.0 { 1.0 / degree } else { 0.0 };
        let precondition = |residual: &[Lanes]| -> Vec<Lanes> {
            residual.iter().zip(&self.degrees).map(|(lanes, &degree)| lanes.map(|x| x * inverse(degree))).collect()
        };
        let mut solution = vec![[0.0; PROBES]; residual.len()];
        let mut image = solution.clone();
        let mut direction = precondition(&residual);
        let mut error = dot(&residual, &direction);
        for _ in 0..MAX_ITERATIONS {
            let done = error.map(|error| error <= tolerance);
            if done == [true; PROBES] {
                return Some(solution);
            }
            let ratio = |a: Lanes, b: Lanes| from_fn(|lane| if done[lane] { 0.0 } else { a[lane] / b[lane] });
            pulp::Arch::new().dispatch(Product { laplacian: self, input: &direction, output: &mut image });
            let step: Lanes = ratio(error, dot(&direction, &image));
            if !step.iter().all(|step| step.is_finite()) {
                break;
            }
            add_all(&mut solution, &step, &direction);
            add_all(&mut residual, &step.map(|step| -step), &image);
            let mut next_direction = precondition(&residual);
            let next_error = dot(&residual, &next_direction);
            add_all(&mut next_direction, &ratio(next_error, error), &direction);
            direction = next_direction;
            error = next_error;
        }
        None
    }
}

/// The product of the Laplacian and `input`. The compiler vectorises it for the instruction set
/// that pulp detects.
struct Product<'a> {
    laplacian: &'a Laplacian<'a>,
    input: &'a [Lanes],
    output: &'a mut [Lanes],
}

impl pulp::WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { laplacian, input, output } = self;
        output.fill([0.0; PROBES]);
        for row in laplacian.edges.chunk_by(|a, b| a.ends[0] == b.ends[0]) {
            let u = row[0].ends[0] as usize;
            let here = input[u];
            let mut outflow = [0.0; PROBES];
            for edge in row {
                let v = edge.ends[1] as usize;
                let weight = edge.weight / laplacian.heaviest;
                // Working on copies tells the compiler that the arrays do not alias.
                let there = input[v];
                let mut inflow = output[v];
                for lane in 0..PROBES {
                    let flow = weight * (here[lane] - there[lane]);
                    outflow[lane] += flow;
                    inflow[lane] -= flow;
                }
                output[v] = inflow;
            }
            add(&mut output[u], &[1.0; PROBES], &outflow);
        }
    }
}

/// Adds `factor` times `term` to `sum`, lane by lane.
#[inline(always)]
fn add(sum: &mut Lanes, factor: &Lanes, term: &Lanes) {
    (0..PROBES).for_each(|lane| sum[lane] += factor[lane] * term[lane]);
}

fn add_all(sums: &mut [Lanes], factor: &Lanes, terms: &[Lanes]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| add(sum, factor, term));
}

fn dot(left: &[Lanes], right: &[Lanes]) -> Lanes {
    let mut sum = [0.0; PROBES];
    left.iter().zip(right).for_each(|(left, right)| add(&mut sum, left, right));
    sum
}
