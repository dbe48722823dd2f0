mod budgeted;
mod case;
mod costs;
mod enumeration;
mod feasibility;
mod goals;
mod guarantees;
mod parts;
mod placement;
mod planted;
mod planted_bounds;
mod relaxations;
mod requests;
mod rules;
mod topology;
mod warm_start;
mod weights;

use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Runs a property on `cases` seeds, the same on every run. `ENUMERATION_FACTOR` multiplies their number.
fn for_seeds(cases: u32, property: impl FnMut(u64)) {
    let factor = std::env::var("ENUMERATION_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    let rng_seed = RngSeed::Fixed(1);
    let failure_persistence = None;
    let max_shrink_iters = 0;
    let config = Config { cases: cases * factor, rng_seed, failure_persistence, max_shrink_iters, ..Config::default() };
    let property = std::cell::RefCell::new(property);
    let outcome = TestRunner::new(config).run(&proptest::num::u64::ANY, |seed| {
        property.borrow_mut()(seed);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
