//! `topology`: where each part is in a hierarchy of regions, zones, racks or the like.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{Refusal, Request, Text, part_changes::suggest};
use crate::formats::{counted, listed};

/// The name of the innermost level, on which each part is a domain of its own.
pub(crate) const PART_LEVEL: &str = "part";

/// The most levels above the parts. Every gain takes time in proportion to their number.
pub(super) const MAX_LEVELS: usize = 8;

/// The longest name of a level or of a domain. Names are repeated for each group and each violation.
pub(super) const MAX_NAME_BYTES: usize = 256;

/// The levels above the parts, the outermost first. There are none in a job without a topology.
#[derive(Debug, Default)]
pub(crate) struct Topology {
    pub(crate) levels: Vec<Arc<Level>>,
}

/// One level, such as that of the zones. Its groups of parts are called *domains*, as in "failure
/// domain", to tell them from the groups of nodes.
#[derive(Debug)]
pub(crate) struct Level {
    pub(crate) name: String,
    /// The domain of each part.
    pub(crate) domains: Vec<u32>,
    /// The whole path of each domain, such as `eu/a`.
    pub(crate) paths: Vec<String>,
}

impl Topology {
    /// Reads the topology of a request whose attributes are resolved. `labels` are all the job's parts.
    pub(super) fn of(request: &Request, labels: &IndexSet<String>) -> Result<Self, Refusal> {
        let Some(topology) = &request.topology else { return Ok(Self::default()) };
        check_level_names(&topology.levels)?;
        let no_parts = IndexMap::new();
        let listed_parts = topology.parts.as_ref().unwrap_or(&no_parts);
        let find_path = |label: &String| match listed_parts.get(label) {
            Some(path) => check_path(label, path, &topology.levels).map(|()| &path[..]),
            None => Err(refuse_unlisted(label, listed_parts)),
        };
        let paths: Vec<&[Text]> = labels.iter().map(find_path).collect::<Result<_, _>>()?;

        let mut levels: Vec<Arc<Level>> = Vec::new();
        for (depth, name) in topology.levels.iter().enumerate() {
            let outer = levels.last();
            let mut known = IndexSet::new();
            let domain_of = |(part, path): (usize, &&[Text])| {
                known.insert_full((outer.map(|outer| outer.domains[part]), path[depth].0.clone())).0 as u32
            };
            let domains = paths.iter().enumerate().map(domain_of).collect();
            let whole_path = |(parent, own): (Option<u32>, String)| match outer.zip(parent) {
                Some((outer, parent)) => format!("{}/{own}", outer.paths[parent as usize]),
                None => own,
            };
            let paths = known.into_iter().map(whole_path).collect();
            levels.push(Arc::new(Level { name: name.clone(), domains, paths }));
        }
        Ok(Self { levels })
    }

    /// Returns the level that `field` names, or `None` for the level of the parts themselves.
    pub(crate) fn find(&self, field: &str, name: &str) -> Result<Option<&Arc<Level>>, Refusal> {
        let level = self.levels.iter().find(|level| level.name == name);
        if level.is_some() || name == PART_LEVEL {
            return Ok(level);
        }
        let advice = if self.levels.is_empty() {
            "the job has no topology, so its only level is \"part\"".to_owned()
        } else {
            format!("the levels are {}", listed(self.names()))
        };
        let detail = format!("there is no level {}; {advice}", listed([name]));
        Err(Refusal::invalid(field, detail).offer(field, self.names()))
    }

    /// The names of all levels, from the outermost to that of the parts.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.levels.iter().map(|level| level.name.as_str()).chain([PART_LEVEL])
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let paths = self.levels.iter().flat_map(|level| &level.paths).map(|path| 48 + path.len());
        paths.chain(self.levels.iter().map(|level| 4 * level.domains.len())).sum()
    }
}

/// Returns the domain that holds `part` on `level`, where `None` is the level of the parts.
#[inline(always)]
pub(crate) fn domain_on(level: Option<&Level>, part: u32) -> u32 {
    level.map_or(part, |level| level.domains[part as usize])
}

pub(super) fn check_level_names(names: &[String]) -> Result<(), Refusal> {
    let refuse = |detail: String| Err(Refusal::invalid("topology.levels", detail));
    if !(1..=MAX_LEVELS).contains(&names.len()) {
        return refuse(format!("it names {}, but must name from 1 to {MAX_LEVELS}", counted(names.len(), "level")));
    }
    for (depth, name) in names.iter().enumerate() {
        if name == PART_LEVEL {
            return refuse("\"part\" is always the innermost level; list only the levels above it".into());
        }
        if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
            return refuse(format!("a level's name must have from 1 to {MAX_NAME_BYTES} bytes"));
        }
        if names[..depth].contains(name) {
            return refuse(format!("{} is listed twice", listed([name.as_str()])));
        }
    }
    Ok(())
}

fn check_path(label: &str, path: &[Text], levels: &[String]) -> Result<(), Refusal> {
    let fault = if path.len() != levels.len() {
        let names = listed(levels.iter().map(String::as_str));
        format!("has {}, but needs one for each of the levels {names}", counted(path.len(), "name"))
    } else if let Some(depth) = path.iter().position(|name| name.0.trim().is_empty()) {
        format!("has no name for the level {}", listed([levels[depth].as_str()]))
    } else if path.iter().any(|name| name.0.len() > MAX_NAME_BYTES) {
        format!("has a name of more than {MAX_NAME_BYTES} bytes")
    } else {
        return Ok(());
    };
    Err(Refusal::invalid("topology.parts", format_args!("part {} {fault}", listed([label]))))
}

fn refuse_unlisted(label: &str, parts: &IndexMap<String, Vec<Text>>) -> Refusal {
    let advice = suggest(label, parts.keys().map(String::as_str))
        .unwrap_or_else(|| "it must list every part, including those that are drained or added".into());
    Refusal::invalid("topology.parts", format_args!("the topology lacks the part {}; {advice}", listed([label])))
}
