//! Chooses the keys of the ends for edges that are JSON objects. The first few edges are passed to the
//! column resolver as the rows of a table.

use indexmap::IndexSet;

use super::item::Item;
use crate::formats::{
    columns::{Table, ends},
    table::Row,
};

/// Keys beyond this number are not considered, which bounds the table's memory.
const MAX_KEYS: usize = 200;

/// The keys of an edge's ends, and what else the resolver found.
pub(super) struct EdgeKeys {
    pub(super) ends: [String; 2],
    /// The key of the weight. It is set only if the ends have unusual names, because an edge with the
    /// usual names must have a usual name for its weight too.
    pub(super) weight: Option<String>,
    /// A key that is not used as the weight, but that holds quantities and so deserves a warning.
    pub(super) figure: Option<String>,
    pub(super) warning: Option<String>,
}

/// Chooses the keys, if their names or the ids that they share point to one pair. The order of an
/// object's keys is not enough.
pub(super) fn choose_keys<'a>(edges: impl Iterator<Item = &'a Item> + Clone) -> Option<EdgeKeys> {
    let mut keys = IndexSet::new();
    for (name, _) in edges.clone().flat_map(|edge| &edge.fields) {
        if keys.len() < MAX_KEYS {
            keys.insert(name.as_str());
        }
    }
    let to_row = |edge: &Item| {
        let cell = |key: &&str| edge.fields.iter().find(|field| field.0 == *key).and_then(|field| field.1.label());
        let cells: Vec<_> = keys.iter().map(|key| cell(key).unwrap_or_default()).collect();
        Row::from_cells(cells.iter().map(|cell| &**cell))
    };
    let rows: Vec<_> = edges.map(to_row).collect();
    let names: Vec<_> = keys.iter().copied().collect();
    let table = Table::new(Some(&names), names.len(), &rows);
    let chosen = ends::resolve(&table).ok().filter(|chosen| chosen.has_evidence)?;
    let key = |column: usize| names[column].to_owned();
    let are_usual = ends::have_usual_names([names[chosen.source], names[chosen.target]]);
    Some(EdgeKeys {
        ends: [chosen.source, chosen.target].map(key),
        weight: chosen.weight.filter(|_| !are_usual).map(key),
        figure: chosen.weight.or(chosen.unused_figures(&table).first().copied()).map(key),
        warning: chosen.warn_of_rival(&table, key),
    })
}
