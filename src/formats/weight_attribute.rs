//! Chooses the attribute that holds an edge's weight, in formats where edges have named attributes.

use indexmap::IndexSet;

use super::{
    builder::Builder,
    columns::names::{SCORE_WORDS, has_word, weight_rank},
    error::{Quoted, ReadError, Result, listed},
    warning,
};

/// The attributes that are taken as the weight without an option, best first. Edges often carry
/// many unrelated attributes, so this list is shorter than the one for a table's header.
/// `callCount` is the name that Jaeger uses.
const WEIGHT_NAMES: [&str; 4] = ["weight", "value", "count", "callCount"];
/// The most ignored attributes that are remembered for the note. It only bounds memory.
const MAX_IGNORED_NAMES: usize = 64;

/// The longest name of an ignored attribute that is remembered. It only bounds memory.
const MAX_IGNORED_NAME_BYTES: usize = 256;

/// The keys of JSON objects that only wrap the fields of a node or an edge.
pub(super) const WRAPPERS: [&str; 4] = ["data", "attributes", "metadata", "properties"];

/// Returns whether the name that the user has `given` refers to `field`. The name may be a dotted
/// path that begins with a wrapper, as in `data.weight`.
pub(super) fn is_same_field(given: &str, field: &str) -> bool {
    let unwrapped = given.split_once('.').filter(|(wrapper, _)| WRAPPERS.contains(wrapper));
    given.eq_ignore_ascii_case(field) || unwrapped.is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(field))
}

/// Looks at the attributes of each edge in turn, and ensures that the whole file takes its weights
/// from the same one.
#[derive(Debug)]
pub(super) struct WeightAttribute {
    /// The names that can be the weight, best first.
    candidates: Vec<String>,
    /// Whether the `columns` option chose the candidates.
    is_stated: bool,
    /// The index of the candidate that the edges so far have used.
    chosen: Option<usize>,
    /// The attributes that cannot be the weight. A note lists them.
    ignored: IndexSet<String>,
    /// An attribute that holds quantities, and so could be meant as the weight.
    figure: Option<String>,
}

impl WeightAttribute {
    pub(super) fn new(builder: &Builder) -> Result<Self> {
        let stated = builder.options.column_names()?;
        let is_stated = stated.is_some();
        let candidates =
            stated.as_ref().map_or(&WEIGHT_NAMES[..], |names| &names[2..]).iter().map(|&name| name.into()).collect();
        Ok(Self { candidates, is_stated, chosen: None, ignored: IndexSet::new(), figure: None })
    }

    /// Records the column resolver's choice. `weight` is the attribute to use as the weight. `figure`
    /// is an attribute to mention in a warning if the graph turns out to have no weights.
    pub(super) fn adopt(&mut self, weight: Option<String>, figure: Option<String>) {
        debug_assert!(self.chosen.is_none());
        self.candidates.splice(..0, weight);
        self.figure = figure;
    }

    /// Returns the position of `name` among the candidates, where lower is better. Any other
    /// attribute is remembered as ignored.
    pub(super) fn rank(&mut self, name: &str) -> Option<usize> {
        let rank = self.candidates.iter().position(|candidate| is_same_field(candidate, name));
        if rank.is_none()
            && self.ignored.len() < MAX_IGNORED_NAMES
            && name.len() <= MAX_IGNORED_NAME_BYTES
            && !self.ignored.contains(name)
        {
            self.ignored.insert(name.to_owned());
        }
        rank
    }

    /// Returns one edge's weight, which is the best-ranked of its `values`. It is an error if
    /// earlier edges took their weight from another attribute.
    pub(super) fn pick<T>(&mut self, values: impl IntoIterator<Item = (usize, T)>) -> Result<Option<T>> {
        let Some((rank, value)) = values.into_iter().min_by_key(|&(rank, _)| rank) else { return Ok(None) };
        let chosen = *self.chosen.get_or_insert(rank);
        if chosen != rank {
            let [before, now] = [chosen, rank].map(|rank| &self.candidates[rank]);
            let fault = format_args!(
                "some edges have a {before} and others a {now}; choose, as in columns=source,target,{now}"
            );
            return Err(
                ReadError::ambiguous(fault).offer("columns", [before, now].map(|name| format!("source,target,{name}")))
            );
        }
        Ok(Some(value))
    }

    /// Adds notes that say which attribute was the weight and which were ignored. It warns if the
    /// graph has no weights although an attribute looks like one.
    pub(super) fn finish(self, builder: &mut Builder) -> Result<()> {
        let ignored = listed(self.ignored.iter().map(String::as_str));
        match (self.chosen, self.candidates.first()) {
            (Some(rank), _) => {
                builder.note(format!("The weight is the edge attribute {}.", Quoted(&self.candidates[rank])))
            }
            (None, Some(name)) if self.is_stated => {
                return Err(ReadError::option(format_args!(
                    "columns: no edge has an attribute {}; they have {ignored}",
                    Quoted(name)
                )));
            }
            (None, Some(_)) => {
                // Kiali reports one rate per protocol. Their units differ, so the user must choose
                // one.
                let is_rate =
                    |name: &&String| ["http", "grpc", "tcp"].map(Some).contains(&name.strip_prefix("traffic.rates."));
                let is_weight = |name: &&String| has_word(SCORE_WORDS, name) || weight_rank(name).is_some();
                if let Some(name) =
                    self.ignored.iter().find(is_rate).or(self.ignored.iter().find(is_weight)).or(self.figure.as_ref())
                {
                    builder.note(warning(format_args!(
                        "every edge weighs 1; set columns=source,target,{name} for weights, or \
                         columns=source,target to confirm."
                    )));
                }
            }
            (None, None) => {}
        }
        if !ignored.is_empty() {
            builder.note(format!(
                "Ignored the edge attributes {ignored}; columns=source,target,NAME makes one the weight."
            ));
        }
        Ok(())
    }
}
