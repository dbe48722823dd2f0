//! A plan is a request that has been checked against the table of methods. [`memory`] estimates
//! what it needs, and [`run`] takes it from the first bound to the rechecked result.

mod memory;
mod run;
mod warm_start;

use std::{sync::Arc, time::Duration};

use super::{
    methods::{METHODS, Method, Task, options::Options},
    output::frontier,
    run::{Checkpoint, History},
    search::place_new_nodes,
};
use crate::{
    graph::Graph,
    problem::{Instance, Model, RecheckFailure, Refusal, Request, StartCheck},
};

/// The longest time limit, which is a year. A much longer one would overflow the clock's
/// arithmetic.
const MAX_SECONDS: f64 = 365.0 * 86_400.0;

/// A request that is checked and ready to run.
#[derive(Debug)]
pub(crate) struct Plan {
    instance: Instance,
    method: &'static Method,
    options: Options,
    time_limit: Option<Duration>,
    frontier: Option<usize>,
    seed: u64,
    threads: usize,
    /// The best answer and bound of the job's earlier runs, if it was interrupted.
    checkpoint: Option<Checkpoint>,
    history: History,
    /// The bytes beyond its estimate that the job may use for bounds, or `None` if there is no
    /// limit.
    spare_bytes: Option<u64>,
}

impl Plan {
    /// Checks the request, and refuses every fault that can be found without solving.
    pub(crate) fn new(graph: Arc<Graph>, request: &Request) -> Result<Self, Refusal> {
        // The service removes the webhook before it makes a plan, so that the secret is never
        // stored with the request.
        if request.webhook.is_some() {
            return Err(Refusal::invalid("webhook", "only the service sends webhooks; leave it out"));
        }
        let instance = Instance::new(graph, request)?;
        let model = instance.model();
        let time_limit = match request.time_limit_seconds {
            Some(seconds) if seconds > 0.0 && seconds <= MAX_SECONDS => {
                Some(Duration::from_secs_f64(seconds.max(1e-6)))
            }
            Some(seconds) => {
                let detail = format!("it is {seconds:?}, but must be above 0 and at most {MAX_SECONDS}");
                return Err(Refusal::invalid("time_limit_seconds", detail));
            }
            None => None,
        };
        let method = find_method(request.method.as_deref().unwrap_or("auto"), &instance)?;
        let options = Options::check(request.options.clone().unwrap_or_default(), method.name, method.options)?;
        (method.check)(&Task { model, options: &options })?;
        if instance.goal.is_some() && request.options.iter().flatten().any(|(name, _)| name == "min_attachment") {
            return Err(Refusal::invalid(
                "options.min_attachment",
                "fewest_moves would not keep it; give one of the two",
            ));
        }
        if request.threads == Some(0) {
            return Err(Refusal::invalid("threads", "it is 0, but must be at least 1"));
        }
        if let Some(points) = request.frontier {
            check_frontier(points, &model)?;
        }
        let seed = request.seed.unwrap_or(0);
        let threads = request.threads.map_or(usize::MAX, |count| count as usize);
        let frontier = request.frontier.map(|points| points as usize);
        let mut plan = Self {
            instance,
            method,
            options,
            time_limit,
            frontier,
            seed,
            threads,
            checkpoint: None,
            history: History::default(),
            spare_bytes: None,
        };
        plan.drop_unusable_warm_start();
        Ok(plan)
    }

    pub(crate) fn resume(&mut self, checkpoint: Checkpoint, history: History) {
        (self.checkpoint, self.history) = (Some(checkpoint), history);
    }

    pub(crate) fn history(&self) -> History {
        self.history
    }

    /// Returns the largest number of threads that the job may use.
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.instance.labels.iter().map(String::as_str)
    }

    pub(crate) fn method(&self) -> &'static str {
        self.method.name
    }

    /// Returns the notes on how the request was understood.
    pub(crate) fn notes(&self) -> &[String] {
        &self.instance.notes
    }

    /// The nodes that `start.absent` adds to the graph.
    pub(crate) fn added_nodes(&self) -> &[String] {
        &self.instance.added
    }

    /// Describes the start without solving.
    pub(crate) fn check_start(&self) -> Result<StartCheck, RecheckFailure> {
        let model = self.instance.model();
        let mut parts = model.has_start().then(|| model.homes());
        parts.iter_mut().for_each(|parts| place_new_nodes(&(&model).into(), parts, 0));
        self.instance.check_start(parts.as_deref())
    }
}

fn find_method(name: &str, instance: &Instance) -> Result<&'static Method, Refusal> {
    let (code, fault) = match METHODS.into_iter().find(|method| method.name == name) {
        None => ("unknown_method", format!("there is no method {name:?}")),
        Some(method) => match method.misfit(instance) {
            None => return Ok(method),
            Some(misfit) => ("method_misfit", format!("{name} does not take {misfit}")),
        },
    };
    let task = Task { model: instance.model(), options: &Options::default() };
    let fits = |method: &&Method| method.misfit(instance).is_none() && (method.check)(&task).is_ok();
    let fitting: Vec<_> = METHODS.into_iter().filter(fits).map(|method| method.name).collect();
    Err(Refusal::new(code, "method", format_args!("{fault}; this job fits {}", fitting.join(", "))))
}

fn check_frontier(points: u32, model: &Model) -> Result<(), Refusal> {
    if !(2..=frontier::MAX_POINTS).contains(&points) {
        let detail = format!("it is {points}, but must be from 2 to {}", frontier::MAX_POINTS);
        return Err(Refusal::invalid("frontier", detail));
    }
    if !model.has_start() {
        return Err(Refusal::invalid("frontier", "its budgets count moves from a start; give one"));
    }
    Ok(())
}
