//! Runs the real program against real Postgres servers. All these tests are in one test binary,
//! because linking each binary takes a long time.

mod access;
mod checkpoints;
mod client;
mod deployment;
#[cfg(target_os = "linux")]
mod estimates;
mod events;
mod explanations;
mod faults;
mod graphs;
mod harness;
mod jobs;
mod keyless;
mod labels;
mod limits;
mod memory;
mod operation;
mod outages;
mod postgres;
mod proxies;
mod receiver;
mod samples;
mod soak;
mod starts;
mod tables;
mod tls;
mod upgrades;
mod webhooks;
