//! Gives the search a first answer from the job's `warm_start`.

use super::Plan;
use crate::{
    problem::Request,
    solve::{
        run::Control,
        search::{JobPartition, place_new_nodes, repair},
    },
};

/// The methods that improve an answer which they are given. The others build one of their own, and
/// their guarantees and options are about that one.
const SEARCHING_METHODS: [&str; 3] = ["auto", "exact", "local_search"];

impl Plan {
    /// Drops the entries of the warm start of `request`, from which this plan was made, that only
    /// repeat its start.
    pub(crate) fn shorten_warm_start(&self, request: &mut Request) {
        self.instance.shorten_warm_start(request);
    }

    /// Drops the warm start, with a note, if the method cannot use it.
    pub(super) fn drop_unusable_warm_start(&mut self) {
        let method = self.method.name;
        if !SEARCHING_METHODS.contains(&method) && self.instance.warm_start.take().is_some() {
            let users = SEARCHING_METHODS.join(", ");
            self.instance.notes.push(format!("{method} does not use warm_start. The methods that do are {users}."));
        }
    }

    /// Makes the warm start keep this job's pins, budget and other rules, and offers it. It may be the
    /// answer of a job with other rules, so nothing is assumed of it, and no bound comes with it.
    pub(super) fn offer_warm_start(&self, control: &Control) {
        let Some(mut parts) = self.instance.warm_start.clone() else { return };
        let model = &control.model;
        // A part that a new node may not use is replaced here, before the unlisted ones are placed.
        model.send_forbidden_home(&mut parts);
        place_new_nodes(&model.into(), &mut parts, 0);
        let mut state = JobPartition::new(model, parts);
        repair(&mut state);
        control.offer(state.parts());
    }
}
