//! `drain` and `add_parts`: the parts that a job empties, and the empty parts that it adds.

use indexmap::IndexSet;

use super::{NEW, Refusal, Request};
use crate::formats::{listed, lookup};

/// The drained parts and the added parts, each as a sorted list of indices.
#[derive(Clone, Debug, Default)]
pub(super) struct PartChanges {
    pub(super) drained: Vec<u32>,
    added: Vec<u32>,
}

impl PartChanges {
    /// Reads both fields. `labels` must already include the added parts, and `homes` is the start.
    pub(super) fn of(
        request: &Request,
        labels: &IndexSet<String>,
        part_count: usize,
        homes: &[u32],
    ) -> Result<Self, Refusal> {
        let mut changes = Self::default();
        let added = request.add_parts.iter().flatten().filter_map(|label| labels.get_index_of(&label.0));
        changes.added = added.map(|part| part as u32).collect();
        changes.added.sort_unstable();
        changes.added.dedup();
        if let Some(&used) = homes.iter().find(|&&home| home != NEW && changes.is_added(home as usize)) {
            let detail = format!("the start already has nodes in part {:?}", labels[used as usize]);
            return Err(Refusal::invalid("add_parts", detail));
        }
        for label in request.drain.iter().flatten().map(|label| label.0.as_str()) {
            let Some(part) = labels.get_index_of(label) else {
                let known = || labels.iter().map(String::as_str);
                let advice = suggest(label, known()).unwrap_or_else(|| format!("the parts are {}", listed(known())));
                return Err(Refusal::invalid("drain", format_args!("there is no part {label:?}; {advice}")));
            };
            if changes.is_added(part) {
                return Err(Refusal::invalid("drain", format_args!("part {label:?} is also in add_parts")));
            }
            changes.drained.push(part as u32);
        }
        changes.drained.sort_unstable();
        changes.drained.dedup();
        if changes.drained.len() == part_count {
            return Err(Refusal::infeasible("drain", "it names every part; keep one, or give add_parts"));
        }
        Ok(changes)
    }

    pub(super) fn is_drained(&self, part: usize) -> bool {
        self.drained.binary_search(&(part as u32)).is_ok()
    }

    pub(super) fn is_added(&self, part: usize) -> bool {
        self.added.binary_search(&(part as u32)).is_ok()
    }

    /// Returns the loads from which `drift` is measured, given the loads of the start.
    ///
    /// An added part gets the mean load of the parts that remain. The parts that were there before
    /// share the rest in proportion to what they held.
    pub(super) fn baselines(&self, loads: Vec<f64>) -> Vec<f64> {
        if self.drained.is_empty() && self.added.is_empty() {
            return loads;
        }
        let total: f64 = loads.iter().sum();
        let mean = total / (loads.len() - self.drained.len()) as f64;
        let is_kept = |part: &usize| !self.is_drained(*part) && !self.is_added(*part);
        let kept_load: f64 = (0..loads.len()).filter(is_kept).map(|part| loads[part]).sum();
        let rest = total - mean * self.added.len() as f64;
        let baseline = |part: usize| match part {
            _ if self.is_drained(part) => 0.0,
            _ if self.is_added(part) || kept_load == 0.0 => mean,
            _ => rest * loads[part] / kept_load,
        };
        (0..loads.len()).map(baseline).collect()
    }
}

/// Returns a question that names the `known` labels of which `label` may be a misspelling.
pub(super) fn suggest<'a>(label: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let near: Vec<_> = known.filter(|other| lookup::is_near_match(label, other)).collect();
    (!near.is_empty()).then(|| format!("did you mean {}?", listed(near.iter().copied())))
}
