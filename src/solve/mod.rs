//! The solvers. [`Plan`] checks a request against the table in [`methods`] and runs it.

macro_rules! tune {
    ($name:expr, $default:expr) => {{
        static VALUE: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| std::env::var($name).ok().map_or($default, |x| x.parse().unwrap()));
        *VALUE
    }};
}

mod adopt;
mod bounds;
mod branch;
mod control;
mod frontier;
mod meter;
mod methods;
mod monitor;
mod moves;
mod options;
mod plan;
mod quadratic;
mod sdp;
mod search;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use self::{
    control::{Answer, Control, Random, Threads},
    meter::Meter,
};
pub(crate) use self::{
    methods::{MethodInfo, catalog},
    monitor::{Monitor, Progress},
    plan::Plan,
};
