//! Loads the service's settings. A flag overrides an environment variable, which overrides the TOML
//! file. `config/graphrefine.toml` explains each setting.

use std::{env, net::SocketAddr, num::NonZero, path::PathBuf};

use anyhow::{Context, Result, ensure};
use config::{Config, File, FileFormat};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::logging;
use crate::{api, memory::process, store::housekeeping::Retention, webhooks, worker};

/// The flags of every subcommand that uses the database.
#[derive(clap::Args)]
pub(super) struct Flags {
    /// A TOML file of settings
    #[arg(long, value_name = "FILE", env = "GRAPHREFINE_CONFIG", global = true)]
    config: Option<PathBuf>,
    /// Where the private Postgres keeps its data [default: ~/.local/share/graphrefine; as root, /var/lib/graphrefine]
    #[arg(long, value_name = "DIR", global = true)]
    data_dir: Option<PathBuf>,
    /// Use this Postgres server instead of a private one [env: DATABASE_URL]
    #[arg(long, value_name = "URL", global = true)]
    database_url: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) listen: SocketAddr,
    pub(super) metrics_listen: Option<SocketAddr>,
    pub(super) access: api::Access,
    pub(super) cors_origins: Vec<String>,
    pub(super) workers: usize,
    pub(super) database_url: Option<String>,
    pub(super) database_connections: u32,
    pub(super) data_dir: Option<PathBuf>,
    pub(super) postgres_bin_dir: Option<PathBuf>,
    pub(super) memory_bytes: Option<NonZero<u64>>,
    pub(super) graph_cache_bytes: u64,
    pub(super) log: String,
    pub(super) log_format: logging::Format,
    pub(super) limits: api::Limits,
    pub(super) worker: worker::Settings,
    pub(super) retention: Retention,
    pub(super) webhooks: webhooks::Settings,
}

impl Default for Settings {
    fn default() -> Self {
        let worker = worker::Settings::default();
        Self {
            listen: ([127, 0, 0, 1], 8080).into(),
            metrics_listen: None,
            access: api::Access::Local,
            cors_origins: Vec::new(),
            workers: worker.threads.get().clamp(2, 8),
            database_url: None,
            database_connections: 12,
            data_dir: None,
            postgres_bin_dir: None,
            memory_bytes: None,
            graph_cache_bytes: process::usable_bytes() / 8,
            log: "info".to_owned(),
            log_format: logging::Format::Auto,
            limits: api::Limits::default(),
            worker,
            retention: Retention::default(),
            webhooks: webhooks::Settings::default(),
        }
    }
}

impl Settings {
    pub(super) fn load(flags: Flags) -> Result<Self> {
        let mut settings = Self::from_sources(flags.config, |name| env::var(name).ok()).context("invalid settings")?;
        settings.data_dir = flags.data_dir.or(settings.data_dir);
        settings.database_url = flags.database_url.or(settings.database_url);
        Ok(settings)
    }

    /// Returns the size of the process's memory budget. The default is four fifths of the usable
    /// memory, or more if `worker.memory_bytes` would not fit in that. The remainder is left for
    /// connections, the allocator's overhead and a private Postgres.
    pub(super) fn memory_budget(&self) -> u64 {
        let usable = process::usable_bytes();
        let usual = usable / 5 * 4;
        if let Some(bytes) = self.memory_bytes {
            return bytes.get();
        }
        if self.workers == 0 {
            return usual;
        }
        // One job may take only seven eighths of the budget, so the budget must be a seventh
        // larger.
        let for_jobs = self.worker.memory_bytes.get();
        for_jobs.saturating_add(for_jobs.div_ceil(7)).clamp(usual, usable)
    }

    fn from_sources(file: Option<PathBuf>, environment: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let variable = |name: &str| environment(name).filter(|value| !value.is_empty());
        let mut sources = Config::builder().set_override_option("database_url", variable("DATABASE_URL"))?;
        if let Some(file) = file {
            sources = sources.add_source(File::from(file).format(FileFormat::Toml));
        }
        // Only the names of known settings are looked up. Unknown `GRAPHREFINE_*` variables cannot
        // be refused, because Kubernetes sets some of its own.
        for (key, default) in keys_with_defaults() {
            sources = match variable(&format!("GRAPHREFINE_{}", key.replace('.', "_").to_uppercase())) {
                Some(list) if default.is_array() => {
                    sources.set_override(key, list.split(',').map(str::trim).collect::<Vec<_>>())?
                }
                value => sources.set_override_option(key, value)?,
            };
        }
        let settings: Self = sources.build()?.try_deserialize()?;
        settings.check()?;
        Ok(settings)
    }

    fn check(&self) -> Result<()> {
        ensure!(self.database_connections >= 3, "database_connections must be at least 3");
        let Retention { job_days, unused_graph_days } = self.retention;
        for (key, days) in [("job_days", job_days), ("unused_graph_days", unused_graph_days)] {
            ensure!(
                days.is_none_or(|days| days > 0.0 && days <= 36_500.0),
                "retention.{key} must be above 0 and at most 36500; leave it out to keep things for ever"
            );
        }
        Ok(())
    }
}

/// Returns every setting's key, such as `listen` or `limits.nodes`, with its default value.
fn keys_with_defaults() -> Vec<(String, Value)> {
    let Ok(Value::Object(defaults)) = serde_json::to_value(Settings::default()) else {
        unreachable!("settings are a struct of plain values")
    };
    let flatten = |(name, default)| match default {
        Value::Object(section) => {
            section.into_iter().map(|(key, default)| (format!("{name}.{key}"), default)).collect()
        }
        default => vec![(name, default)],
    };
    defaults.into_iter().flat_map(flatten).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: &str = include_str!("../../config/graphrefine.toml");

    fn load(toml: &str, variables: &[(&str, &str)]) -> Result<Settings> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, toml)?;
        let environment =
            |name: &str| variables.iter().find(|(key, _)| *key == name).map(|(_, value)| value.to_string());
        Settings::from_sources(Some(file.path().into()), environment)
    }

    #[test]
    fn the_environment_overrides_the_file() {
        let variables =
            [("GRAPHREFINE_LIMITS_NODES", "7"), ("GRAPHREFINE_CORS_ORIGINS", "https://a.test, https://b.test")];
        let settings = load("workers = 5\n[limits]\nnodes = 3", &variables).unwrap();
        assert_eq!((settings.workers, settings.limits.nodes), (5, 7));
        assert_eq!(settings.cors_origins, ["https://a.test", "https://b.test"]);
    }

    #[test]
    fn a_misspelt_or_senseless_setting_is_named() {
        for (toml, named) in [("wrokers = 1", "wrokers"), ("[retention]\njob_days = 0", "retention.job_days")] {
            assert!(load(toml, &[]).err().unwrap().to_string().contains(named));
        }
    }

    #[test]
    fn the_example_file_states_the_true_defaults() {
        let defaults = serde_json::to_value(Settings::default()).unwrap();
        assert_eq!(serde_json::to_value(load(EXAMPLE, &[]).unwrap()).unwrap(), defaults);
    }

    #[test]
    fn every_setting_is_in_the_example_file_and_the_manual() {
        let manual = include_str!("../../docs/settings.md");
        for (key, _) in keys_with_defaults() {
            assert!(EXAMPLE.contains(&format!("{} = ", key.rsplit('.').next().unwrap())), "{key} has no example");
            assert!(manual.contains(&format!("`{key}`")), "{key} is not in the manual");
        }
    }
}
