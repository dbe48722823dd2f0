//! Triangle, pentagonal and heptagonal inequalities, and their separation.
//!
//! An odd number of ±1 spins never sums to 0, so `|Σ ±vᵢ|² ≥ 1`. These are hypermetric inequalities
//! (Deza and Laurent, 1997, "Geometry of cuts and metrics").

use hashbrown::HashSet;
use pulp::Arch;

use super::spins::{Merge, SignedSpin};
use crate::{
    graph::Csr,
    solve::{
        numerics::burer_monteiro::vectors::{Vectors, dot},
        run::Meter,
    },
};

pub(super) const MAX_MEMBERS: usize = 7;

/// Up to this many spins, all triples are checked. With more, only the triangles of the graph are.
pub(super) const MAX_DENSE_SPINS: usize = 500;

/// For each inequality that may be added, this many existing ones are tried as the seed of a longer
/// one. The value was set by measurement.
const SEEDS_PER_CUT: usize = 3;

/// The mask of the low bits of a key, which hold the index of a spin.
const SPIN_BITS: i32 = MAX_DENSE_SPINS.next_power_of_two() as i32 - 1;

/// An inequality is added only if its squared norm is below 1 by at least this much.
const MIN_VIOLATION: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Inequality {
    /// The members in sorted order, with the first not negated, and padded with the default value.
    /// A spin may occur twice after a merge.
    members: [SignedSpin; MAX_MEMBERS],
    len: u32,
    /// The Lagrange multiplier, which is never negative.
    pub(super) multiplier: f32,
    /// The effective multiplier in the last iteration, which includes the penalty term. It is never
    /// negative.
    pub(super) price: f32,
}

impl Inequality {
    fn new(given: &[SignedSpin]) -> Self {
        debug_assert!(given.len() % 2 == 1);
        let mut members = [SignedSpin::default(); MAX_MEMBERS];
        let is_negated = given.iter().min().is_some_and(|first| first.is_negated());
        members.iter_mut().zip(given).for_each(|(member, given)| *member = given.negated_if(is_negated));
        members[..given.len()].sort_unstable();
        Self { members, len: given.len() as u32, multiplier: 0.0, price: 0.0 }
    }

    #[inline(always)]
    pub(super) fn members(&self) -> &[SignedSpin] {
        &self.members[..self.len as usize]
    }

    /// Returns the inequality after a merge, in which a spin and its opposite cancel. Returns
    /// `None` if fewer than three distinct members remain, because it then holds for any vectors.
    pub(super) fn merged(&self, merge: Merge) -> Option<Self> {
        let mut members: Vec<SignedSpin> = Vec::with_capacity(MAX_MEMBERS);
        for member in self.members().iter().map(|&member| merge.apply(member)) {
            match members.iter().position(|&other| other == member.negated_if(true)) {
                Some(opposite) => drop(members.swap_remove(opposite)),
                None => members.push(member),
            }
        }
        let merged = Self { multiplier: self.multiplier, price: self.price, ..Self::new(&members) };
        (merged.members().chunk_by(|a, b| a == b).count() >= 3).then_some(merged)
    }
}

/// Adds up to `most` of the most violated inequalities to `pool`.
pub(super) fn separate(graph: &Csr, vectors: &Vectors, pool: &mut Vec<Inequality>, most: usize, meter: &mut Meter) {
    let mut found = MostViolated { candidates: Vec::new(), threshold: MIN_VIOLATION, most };
    let count = graph.node_count();
    if count <= MAX_DENSE_SPINS {
        let gram = Gram::new(vectors, count);
        let arch = Arch::new();
        arch.dispatch(
            #[inline(always)]
            || gram.find_triangles(&mut found),
        );
        let mut work = 3 * count * count + count.pow(3) / 20;
        let seeds = pool.iter().filter(|inequality| inequality.members().len() < MAX_MEMBERS);
        let stride = 1 + seeds.clone().count() / (SEEDS_PER_CUT * most);
        for inequality in seeds.skip(pool.len() % stride).step_by(stride).filter(|_| count > MAX_MEMBERS) {
            arch.dispatch(
                #[inline(always)]
                || gram.extend(inequality.members(), &mut found),
            );
            work += 150 + count;
        }
        meter.spend(work);
    } else {
        find_triangles_of(graph, vectors, &mut found, meter);
    }
    found.trim();
    let mut known: HashSet<_> = pool.iter().map(|inequality| (inequality.members, inequality.len)).collect();
    found.candidates.retain(|(_, new)| known.insert((new.members, new.len)));
    meter.spend(30 * (pool.len() + most));
    pool.extend(found.candidates.iter().map(|candidate| candidate.1));
    // Grouping the inequalities by length makes the branches of the inner loop predictable.
    pool.sort_by_key(|inequality| inequality.len);
}

/// The most violated inequalities so far.
struct MostViolated {
    candidates: Vec<(f32, Inequality)>,
    threshold: f32,
    most: usize,
}

impl MostViolated {
    #[inline]
    fn consider(&mut self, square: f32, members: &[SignedSpin]) {
        if 1.0 - square > self.threshold {
            self.candidates.push((1.0 - square, Inequality::new(members)));
            if self.candidates.len() > 2 * self.most {
                self.trim();
            }
        }
    }

    /// Considers a triple, given its three inner products. At most one of its four triangle
    /// inequalities can be violated.
    #[inline]
    fn consider_triple(&mut self, [i, j, k]: [usize; 3], [ij, ik, jk]: [f32; 3]) {
        let alike = ij - (ik + jk).abs();
        let opposite = -ij - (ik - jk).abs();
        let (negates_j, towards_k) = if alike < opposite { (false, ik + jk) } else { (true, ik - jk) };
        let members = [SignedSpin::new(i, false), SignedSpin::new(j, negates_j), SignedSpin::new(k, towards_k > 0.0)];
        self.consider(3.0 + 2.0 * alike.min(opposite), &members);
    }

    fn trim(&mut self) {
        if self.candidates.len() > self.most {
            self.threshold = self.candidates.select_nth_unstable_by(self.most, |a, b| b.0.total_cmp(&a.0)).1.0;
            self.candidates.truncate(self.most);
        }
    }
}

/// The Gram matrix, which holds all inner products of the vectors.
pub(super) struct Gram {
    count: usize,
    products: Vec<f32>,
}

impl Gram {
    pub(super) fn new(vectors: &Vectors, count: usize) -> Self {
        let mut products = vec![1.0; count * count];
        for (i, j) in (0..count).flat_map(|j| (0..j).map(move |i| (i, j))) {
            products[i * count + j] = dot(vectors.row(i), vectors.row(j));
            products[j * count + i] = products[i * count + j];
        }
        Self { count, products }
    }

    #[inline]
    pub(super) fn row(&self, spin: usize) -> &[f32] {
        &self.products[spin * self.count..][..self.count]
    }

    #[inline(always)]
    fn find_triangles(&self, found: &mut MostViolated) {
        for (i, j) in (0..self.count).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let ij = self.row(j)[i];
            let lower = || self.row(i)[..i].iter().zip(&self.row(j)[..i]);
            // Most pairs are in no violated triangle, which a branch-free loop detects quickly.
            let limit = 1.0 + found.threshold / 2.0;
            let is_violated = |(ik, jk): (&f32, &f32)| ((ik + jk).abs() - ij > limit) | ((ik - jk).abs() + ij > limit);
            if lower().fold(false, |any, products| any | is_violated(products)) {
                for (k, (&ik, &jk)) in lower().enumerate().filter(|&(_, products)| is_violated(products)) {
                    found.consider_triple([i, j, k], [ij, ik, jk]);
                }
            }
        }
    }

    /// Extends an inequality by two members, each time greedily choosing the spin that shortens the
    /// sum most.
    #[inline(always)]
    fn extend(&self, given: &[SignedSpin], found: &mut MostViolated) {
        let mut members = given.to_vec();
        let mut towards = vec![0.0; self.count];
        let shift = |towards: &mut [f32], member: SignedSpin| {
            towards.iter_mut().zip(self.row(member.spin())).for_each(|(sum, product)| *sum += member.sign() * product);
        };
        members.iter().for_each(|&member| shift(&mut towards, member));
        let grow = |members: &mut Vec<SignedSpin>, towards: &mut [f32]| {
            // The current members are excluded by zeroing their entries. The bits of a magnitude
            // sort in the same order as the magnitude, so the lowest ones can carry the spin's
            // index.
            let held: [f32; MAX_MEMBERS] =
                std::array::from_fn(|at| members.get(at).map_or(0.0, |member| towards[member.spin()]));
            members.iter().for_each(|member| towards[member.spin()] = 0.0);
            let best =
                (0..).zip(&*towards).map(|(spin, sum): (i32, _)| sum.abs().to_bits() as i32 & !SPIN_BITS | spin).max();
            members.iter().zip(held).for_each(|(member, held)| towards[member.spin()] = held);
            let spin = (best.unwrap_or(0) & SPIN_BITS) as usize;
            members.push(SignedSpin::new(spin, towards[spin] > 0.0));
            shift(towards, members[members.len() - 1]);
        };
        grow(&mut members, &mut towards);
        grow(&mut members, &mut towards);
        found.consider(members.iter().map(|member| member.sign() * towards[member.spin()]).sum(), &members);
    }
}

/// Checks the triangles of the graph, each from its node of lowest degree.
fn find_triangles_of(graph: &Csr, vectors: &Vectors, found: &mut MostViolated, meter: &mut Meter) {
    let rank = |node: usize| (graph.degree(node), node);
    let onward = |u: usize| {
        let higher = graph.neighbors(u).filter(|&(v, _)| rank(v) > rank(u));
        higher.map(|(v, _)| (v, dot(vectors.row(u), vectors.row(v)))).collect::<Vec<_>>()
    };
    let onward: Vec<_> = (0..graph.node_count()).map(onward).collect();
    let mut from_first = vec![None; graph.node_count()];
    for (i, own) in onward.iter().enumerate() {
        own.iter().for_each(|&(k, ik)| from_first[k] = Some(ik));
        for &(j, ij) in own {
            for &(k, jk) in &onward[j] {
                from_first[k].into_iter().for_each(|ik| found.consider_triple([i, j, k], [ij, ik, jk]));
            }
        }
        own.iter().for_each(|&(k, _)| from_first[k] = None);
        if !meter.spend(own.iter().map(|&(j, _)| 20 + 3 * onward[j].len()).sum()) {
            return;
        }
    }
}
