//! `graphrefine serve` and `graphrefine worker`, the two long-running commands. Both run workers,
//! webhook delivery and housekeeping, and `serve` also runs the API.

use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
};
use tokio_util::sync::CancellationToken;

use super::{
    connections,
    database::{self, Role},
    logging,
    settings::{Flags, Settings},
};
use crate::{
    api::{self, Access, App},
    solve::Plan,
    store::Store,
    tasks, webhooks, worker,
};

#[derive(clap::Args)]
pub(super) struct ServeArguments {
    /// The address to serve on; port 0 picks a free one [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
    /// Who may use the service while it has no keys [default: local]
    #[arg(long, value_enum)]
    access: Option<Access>,
    #[command(flatten)]
    shared: SharedArguments,
}

#[derive(clap::Args)]
pub(super) struct WorkerArguments {
    /// Serve /metrics, /healthz and /readyz on this address
    #[arg(long, value_name = "ADDR")]
    metrics_listen: Option<SocketAddr>,
    #[command(flatten)]
    shared: SharedArguments,
}

#[derive(clap::Args)]
struct SharedArguments {
    /// How many jobs this process runs at once [default: the number of cores, from 2 to 8]
    #[arg(long, value_name = "N")]
    workers: Option<usize>,
    #[command(flatten)]
    flags: Flags,
}

impl SharedArguments {
    fn settings(self) -> Result<Settings> {
        let mut settings = Settings::load(self.flags)?;
        settings.workers = self.workers.unwrap_or(settings.workers);
        logging::start(&settings.log, settings.log_format)?;
        Ok(settings)
    }
}

pub(super) fn serve(arguments: ServeArguments) -> Result<()> {
    let mut settings = arguments.shared.settings()?;
    settings.listen = arguments.listen.unwrap_or(settings.listen);
    settings.access = arguments.access.unwrap_or(settings.access);
    // Local access is enforced by checking the `Host` header, which a remote client can forge. An
    // address other than loopback therefore needs keys.
    let needs_keys = settings.access == Access::Local && !settings.listen.ip().is_loopback();
    if needs_keys {
        settings.access = Access::Keys;
    }

    database::with_store(&settings, Role::Host, async |store, location| {
        tracing::info!("using {location}");
        let keys_exist = store.check_key(None).await?.keys_exist;
        ensure!(
            !needs_keys || keys_exist,
            "{} can be reached from other machines, and there are no API keys. Run `graphrefine keys create`, or \
             pass `--access open` to let in everyone who can reach it",
            settings.listen
        );
        let app = app(store, &settings)?;
        app.gate.update(keys_exist);
        let http = api::serve(bind(settings.listen).await?, api::router(app.clone())?, app.clone());
        run(app, &settings, http).await
    })
}

pub(super) fn work(arguments: WorkerArguments) -> Result<()> {
    let settings = arguments.shared.settings()?;
    ensure!(settings.workers > 0, "--workers must be at least 1");

    database::with_store(&settings, Role::Guest, async |store, location| {
        tracing::info!("using {location}");
        let app = app(store, &settings)?;
        match arguments.metrics_listen.or(settings.metrics_listen) {
            Some(address) => {
                let http = api::serve(bind(address).await?, api::monitoring_router(app.clone()), app.clone());
                run(app, &settings, http).await
            }
            None => run(app, &settings, async {}).await,
        }
    })
}

fn app(store: Store, settings: &Settings) -> Result<App> {
    Ok(App::new(api::Context {
        store,
        gate: api::Gate::new(settings.access),
        cors_origins: settings.cors_origins.clone(),
        limits: api::Limits { connections: connections::capacity(settings), ..settings.limits },
        upload_slots: api::UploadSlots::new(settings.limits.concurrent_uploads),
        followers: api::Followers::default(),
        worker: settings.worker,
        webhooks: settings.webhooks.clone(),
        metrics: api::install_metrics()?,
        shutdown: shutdown_on_signal()?,
    }))
}

async fn bind(address: SocketAddr) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))?;
    let address = listener.local_addr()?;
    tracing::info!(%address, "listening");
    println!("listening on http://{address}");
    Ok(listener)
}

/// Runs the workers, the webhook sender and the housekeeping alongside the `http` server. It
/// returns when a signal has arrived and all of them have shut down.
async fn run(app: App, settings: &Settings, http: impl Future<Output = ()>) -> Result<()> {
    let sender = webhooks::Sender::new(app.store.clone(), settings.webhooks.clone())?;
    let housekeeping =
        tasks::spawn(app.store.clone().run_housekeeping(settings.worker.lease_terms(), settings.retention));
    tracing::info!(
        workers = settings.workers,
        memory_bytes = settings.memory_budget(),
        version = env!("CARGO_PKG_VERSION"),
        "ready"
    );
    let work = worker::run(app.store.clone(), settings.workers, settings.worker, Plan::run, app.shutdown.clone());
    tokio::join!(http, work, sender.run(app.shutdown.clone()));
    housekeeping.abort();
    Ok(())
}

/// Returns a token that is cancelled by SIGTERM, SIGINT or SIGHUP.
fn shutdown_on_signal() -> Result<CancellationToken> {
    let shutdown = CancellationToken::new();
    let hangup = (!ignores_hangups()).then(SignalKind::hangup);
    for kind in [SignalKind::terminate(), SignalKind::interrupt()].into_iter().chain(hangup) {
        let mut signal = signal(kind)?;
        let shutdown = shutdown.clone();
        tasks::spawn(async move {
            signal.recv().await;
            tracing::info!("draining");
            shutdown.cancel();
        });
    }
    Ok(shutdown)
}

/// Returns whether the process was started with SIGHUP ignored, as `nohup` does. It also returns
/// true on a system that does not tell, so that no handler is installed and a hang-up keeps its
/// usual effect.
fn ignores_hangups() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // The lowest bit of the mask is signal 1, which is SIGHUP.
    ignored.is_none_or(|signals| signals & 1 == 1)
}
