//! The state that all handlers share.

use std::sync::Arc;

use metrics_exporter_prometheus::PrometheusHandle;
use tokio_util::sync::CancellationToken;

use super::{Followers, Gate, Limits, UploadSlots};
use crate::{store::Store, webhooks, worker};

/// The store, the settings and the other state of one running service.
pub(crate) struct Context {
    pub(crate) store: Store,
    pub(crate) gate: Gate,
    pub(crate) cors_origins: Vec<String>,
    pub(crate) limits: Limits,
    pub(crate) upload_slots: UploadSlots,
    pub(crate) followers: Followers,
    /// The workers' settings, by which the API refuses a job that no worker could run.
    pub(crate) worker: worker::Settings,
    pub(crate) webhooks: webhooks::Settings,
    pub(crate) metrics: PrometheusHandle,
    pub(crate) shutdown: CancellationToken,
}

/// A shared handle to the [`Context`], which is the router's state.
pub(crate) type App = Arc<Context>;
