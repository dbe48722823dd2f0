//! Everything that is kept in Postgres, and all the SQL that reads and writes it.
//!
//! [`Store`] is the handle to the database. Each module adds the queries of one subject to it.

mod blob;
pub(crate) mod checkpoints;
pub(crate) mod cluster;
pub(crate) mod deliveries;
mod error;
mod graph_cache;
pub(crate) mod graphs;
mod handle;
pub(crate) mod housekeeping;
pub(crate) mod jobs;
pub(crate) mod keys;
mod migrations;
mod parameters;
pub(crate) mod queue;
pub(crate) mod results;
mod rows;
mod signals;
pub(crate) mod submission;
mod timeouts;
pub(crate) mod workers;

pub(crate) use self::{
    error::{Error, Result},
    handle::Store,
    parameters::{Idempotency, Window},
    signals::Subscription,
};
