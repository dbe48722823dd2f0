//! The `frank_wolfe` method: the saddle-escaping Frank–Wolfe algorithm for the densest k-subgraph.
//! Its variables say which nodes change sides relative to the start.

use crate::{
    problem::{INSIDE, Model, OptionalRule, Problem},
    solve::{
        adopt::{adopt, offer_fewer_moves},
        methods::{
            method::{Method, Outcome, POLISH, accept_all},
            options::Options,
        },
        numerics::{lanczos::Lanczos, vector::dot},
        quadratic::Quadratic,
        run::{Control, Meter, Random},
    },
};

pub(in crate::solve) const METHOD: Method = Method {
    name: "frank_wolfe",
    summary: "Climbs a continuous relaxation whose local maxima are all whole.",
    guarantee: "Ends at a local maximum of the relaxation, never at a saddle. No factor.",
    problems: &[Problem::DensestSubgraph, Problem::Densify],
    many_parts: &[],
    rules: &[OptionalRule::ExactBudget],
    options: &[POLISH],
    size_limit: None,
    check: accept_all,
    memory: |model, _| 12 * model.graph.size() + 80 * model.nodes.len(),
    run,
};

/// The diagonal loading, in units of the largest weight. Between 1 and 2, every stationary point
/// that is not a local maximum is a strict saddle.
const LOADING: f64 = 1.5;

/// The work allowed without a time limit, in addition to a hundred passes over the graph.
const WORK: f64 = 2e9;

fn run(control: &Control, _: &Options) -> Outcome {
    solve(control, &mut control.meter())
}

pub(super) fn solve(control: &Control, meter: &mut Meter) -> Outcome {
    let model = &control.model;
    let work = control.work_limit(WORK + 100.0 * model.graph.size() as f64);
    let climb = |meter: &mut Meter| (ascend(model, meter, &mut control.random(0)), meter.is_running());
    let (parts, ended) = meter.with_share(0.8, |meter| meter.with_work(work, climb));
    // Without a budget, every node joins the set, and undoing moves greedily then amounts to greedy
    // peeling.
    let mut parts = parts.unwrap_or_else(|| vec![INSIDE; model.nodes.len()]);
    model.send_forbidden_home(&mut parts);
    offer_fewer_moves(control, adopt(control, parts, meter), meter);
    Outcome { unfinished: !ended, ..Outcome::default() }
}

/// Runs the algorithm, and returns an assignment that flips as many nodes as the budget has moves.
/// Returns `None` if there is no budget of moves, or if it allows no node or every node to move.
pub(in crate::solve) fn ascend(model: &Model, meter: &mut Meter, random: &mut Random) -> Option<Vec<u32>> {
    let homes = model.homes();
    let total = Quadratic::new(model);
    let is_density = model.problem == Problem::DensestSubgraph;
    let dense = is_density.then(|| total.denser_than(model.problem.score(model.graph, &homes), 1.0));
    let quadratic = dense.as_ref().unwrap_or(&total);
    let flips = model.rules.budget.moves.filter(|&moves| moves > 0 && moves < quadratic.len())?;
    let mut sides = quadratic.read(&homes);
    let mut solver = FrankWolfe::new(quadratic, &sides, flips, meter, random);
    while meter.spend(12 * sides.len()) && solver.step(meter) {}
    for variable in largest(&solver.point, flips).into_iter().take(flips) {
        sides[variable] ^= true;
    }
    Some(quadratic.write(&sides, &homes))
}

/// Maximises `gains·z + ½·zᵀ(Q + λI)z` subject to `0 ≤ z ≤ 1` and `Σz = flips`. Q holds the extra
/// gain from flipping two variables together, and λ is the diagonal loading.
struct FrankWolfe<'a> {
    quadratic: &'a Quadratic<'a>,
    /// The change in each variable when it is flipped, which is 1 or −1.
    directions: Vec<f64>,
    gains: Vec<f64>,
    flips: usize,
    loading: f64,
    lipschitz: f64,
    point: Vec<f64>,
    gradient: Vec<f64>,
}

impl<'a> FrankWolfe<'a> {
    fn new(quadratic: &'a Quadratic<'a>, sides: &[bool], flips: usize, meter: &mut Meter, random: &mut Random) -> Self {
        let graph = &quadratic.graph;
        let count = sides.len();
        let heaviest = graph.weights().map_or(1.0, |weights| weights.iter().copied().fold(1e-200, f64::max));
        let mut lanczos = Lanczos::at_random(count, random);
        while lanczos.steps() < 20 && !lanczos.is_exhausted() && meter.spend(2 * graph.size()) {
            lanczos.step(|x, out| {
                for (variable, out) in out.iter_mut().enumerate() {
                    *out = graph.neighbors(variable).map(|(other, weight)| weight / heaviest * x[other]).sum();
                }
            });
        }
        let directions: Vec<f64> = sides.iter().map(|&side| if side { -1.0 } else { 1.0 }).collect();
        let gains: Vec<f64> = quadratic.fields(sides).iter().zip(&directions).map(|(field, d)| field * d).collect();
        let mut solver = Self {
            quadratic,
            flips,
            loading: LOADING * heaviest,
            lipschitz: (lanczos.top_value().max(0.0) + LOADING) * heaviest,
            point: vec![0.0; count],
            gradient: gains.clone(),
            gains,
            directions,
        };
        (0..count).for_each(|variable| solver.shift(variable, flips as f64 / count as f64));
        solver
    }

    /// Runs one iteration of Algorithm 1. Returns false once the point is an integral local
    /// maximum.
    fn step(&mut self, meter: &mut Meter) -> bool {
        let mut vertex = largest(&self.gradient, self.flips);
        vertex.truncate(self.flips);
        let over = |values: &[f64]| vertex.iter().map(|&variable| values[variable]).sum::<f64>();
        let gap = over(&self.gradient) - dot(&self.gradient, &self.point);
        let distance = self.flips as f64 - 2.0 * over(&self.point) + dot(&self.point, &self.point);
        if gap <= 1e-7 * self.loading * self.flips as f64 {
            return self.escape();
        }
        // Near an integral local maximum the step size reaches 1, which lands on it exactly.
        let step = (gap / (self.lipschitz * distance.max(f64::MIN_POSITIVE))).min(1.0);
        self.point.iter_mut().for_each(|z| *z *= 1.0 - step);
        self.gradient.iter_mut().zip(&self.gains).for_each(|(slope, gain)| *slope += step * (gain - *slope));
        for variable in vertex {
            self.shift(variable, step);
            meter.spend(2 * self.quadratic.graph.degree(variable));
        }
        true
    }

    /// Escapes a saddle point by shifting mass between the k-th and (k + 1)-th largest coordinates,
    /// a direction of positive curvature. Returns false if the point is already integral.
    fn escape(&mut self) -> bool {
        let ranked = largest(&self.point, self.flips);
        let last_in = ranked[..self.flips].iter().copied().min_by(|&a, &b| self.point[a].total_cmp(&self.point[b]));
        let mut up = last_in.unwrap_or(0);
        let mut down = ranked[self.flips];
        if self.point[down].min(1.0 - self.point[up]) < 1e-9 {
            return false;
        }
        if self.gradient[up] < self.gradient[down] {
            std::mem::swap(&mut up, &mut down);
        }
        let amount = self.point[down].min(1.0 - self.point[up]);
        self.shift(up, amount);
        self.shift(down, -amount);
        true
    }

    fn shift(&mut self, variable: usize, amount: f64) {
        self.point[variable] += amount;
        self.gradient[variable] += self.loading * amount;
        for (other, bonus) in self.quadratic.terms(variable) {
            self.gradient[other] += amount * bonus * self.directions[variable] * self.directions[other];
        }
    }
}

/// Returns all indices, ordered so that those of the `count` largest values come first and that of
/// the next largest follows.
fn largest(values: &[f64], count: usize) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..values.len()).collect();
    indices.select_nth_unstable_by(count, |&a, &b| values[b].total_cmp(&values[a]).then(a.cmp(&b)));
    indices
}
