//! Chooses the columns of a table that has one row per node or per part.
//!
//! Such a table is read against ids that are known already, so its key is the column that holds
//! those ids, whatever its name. Names matter more in the choice of the values.

use std::collections::HashSet;

use super::{
    names::{self, AMOUNTS, MOVE_COSTS, NODE_WEIGHTS, NODES, PARTS, PLACES, VAGUE, is_among},
    ranking::{Ranking, points},
    table::Table,
};
use crate::formats::error::{ReadError, Result, malformed};

/// The points for a column whose values are mostly known ids. A column of numbers gets half as many,
/// since small numbers often equal the ids of nodes by chance.
const KNOWN_IDS: f64 = 10.0;
/// The points for a key that holds some known ids that are text.
const SOME_KNOWN_IDS: f64 = 6.5;
/// The points for a key that has no repeats, and for one that has a name such as `id`.
const FITS_A_KEY: f64 = 3.0;
/// The points for the index of a saved series, which holds its keys.
const SERIES_INDEX: f64 = 6.0;
/// The penalty for a column whose name says that it has the other role.
const NAMED_OTHERWISE: f64 = 4.0;

// The points for a column of values by its name, from the most certain to the least.
const REQUESTED_NAME: f64 = 14.0;
const EXACT_NAME: f64 = 10.0;
const USUAL_NAME: f64 = 9.0;
const VAGUE_NAME: f64 = 7.5;
const PLACE_NAME: f64 = 7.0;
const OTHER_AMOUNT_NAME: f64 = 5.0;
/// The points for a column of values that has no known name, but has contents that suit.
const FITTING_CONTENTS: f64 = 4.0;
/// The points for a column whose name and contents give no evidence.
const NO_EVIDENCE: f64 = 1.0;
/// The order of the names in a list only separates columns that are otherwise equal.
const POINTS_PER_RANK: f64 = 0.01;

/// What a file's values are wanted for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Purpose<'a> {
    Parts,
    NodeWeights,
    MoveCosts,
    /// The weights of the resource with this name.
    Resource(&'a str),
}

impl Purpose<'_> {
    /// Returns whether `name` is a usual name for a column of such values.
    pub(in crate::formats) fn is_named_by(self, name: &str) -> bool {
        match self {
            Self::Parts => is_among(&[PARTS, VAGUE], name),
            Self::Resource(resource) if resource.eq_ignore_ascii_case(name) => true,
            _ => is_among(&[NODE_WEIGHTS, MOVE_COSTS, AMOUNTS], name),
        }
    }
}

/// The ids that a table's key is expected to hold.
pub(in crate::formats) struct KnownIds<'a> {
    /// Returns the number of the node or the part that a cell names.
    pub(in crate::formats) find: &'a dyn Fn(&str) -> Option<usize>,
    pub(in crate::formats) count: usize,
    /// Whether the ids are those of parts, and not of nodes.
    pub(in crate::formats) are_parts: bool,
}

/// A column that was chosen, and another that is plausible too.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Choice {
    pub(in crate::formats) column: usize,
    pub(in crate::formats) rival: Option<usize>,
}

/// Chooses the column of ids. `is_taken` says which columns are wanted for something else, and
/// `names_values` says which names suggest values rather than ids.
pub(in crate::formats) fn key(
    table: &Table,
    known: &KnownIds,
    is_taken: impl Fn(usize) -> bool,
    names_values: impl Fn(&str) -> bool,
) -> Choice {
    let candidates: Vec<_> = table.filled().filter(|&column| !is_taken(column)).collect();
    let found =
        |at: usize| table.columns[at].values.iter().filter_map(|cell| (known.find)(cell)).collect::<HashSet<_>>().len();
    let is_mostly_known = |at: usize| 2 * found(at) > table.rows.len().min(known.count);
    if !table.has_header {
        // By convention the ids come first, so a later column is chosen only if the earlier ones have
        // no known id.
        let column = candidates.iter().find(|&&at| found(at) > 0).filter(|&&at| is_mostly_known(at));
        return Choice { column: column.or(candidates.first()).copied().unwrap_or_default(), rival: None };
    }
    let filled: Vec<_> = table.filled().collect();
    let is_series = matches!(filled[..], [0, other] if !is_among(&[NODES], table.columns[other].name));
    let score = |at: usize| {
        let column = &table.columns[at];
        let contents = match column.holds_numbers {
            true => points(is_mostly_known(at), KNOWN_IDS / 2.0),
            false => points(is_mostly_known(at), KNOWN_IDS).max(points(found(at) > 0, SOME_KNOWN_IDS)),
        };
        let name = match names::rank(NODES, column.name) {
            Some(rank) => FITS_A_KEY - POINTS_PER_RANK * rank as f64,
            None if known.are_parts && is_among(&[PARTS, PLACES], column.name) => FITS_A_KEY,
            None if table.is_index(at) && is_series && column.name.is_empty() => SERIES_INDEX,
            None if table.is_index(at) || is_among(&[names::ROW_NUMBERS], column.name) => -NO_EVIDENCE,
            None => -points(names_values(column.name) && !is_among(&[VAGUE], column.name), NAMED_OTHERWISE),
        };
        contents + name + points(!column.has_repeats, FITS_A_KEY)
    };
    // A column is no rival if it cannot be the key, or if it names the same node in every row.
    let is_same = |best: usize, other: usize| {
        let is_possible = !table.columns[other].has_repeats && (known.count == 0 || is_mostly_known(other));
        !is_possible || table.rows.iter().all(|row| row.cell(best) == row.cell(other))
    };
    let ranking = Ranking::of(candidates.iter().map(|&at| (at, score(at))).collect(), is_same);
    ranking.map_or(Choice { column: 0, rival: None }, |ranking| Choice { column: ranking.best, rival: ranking.rival })
}

/// Chooses the column of values that goes with the column `key`. It refuses a table that has several
/// plausible columns and no name that decides between them.
pub(in crate::formats) fn values(table: &Table, key: usize, purpose: Purpose) -> Result<Choice> {
    let others: Vec<_> = table.filled().filter(|&at| at != key && !(at == 0 && table.is_index(at))).collect();
    let fewest_values = others.iter().map(|&at| table.columns[at].values.len()).min().unwrap_or_default();
    let score = |at: usize| match purpose {
        Purpose::Parts => score_as_parts(table, at, fewest_values),
        _ => score_as_amounts(table, at, purpose),
    };
    let Some(ranking) = Ranking::of(others.iter().map(|&at| (at, score(at))).collect(), |_, _| false) else {
        malformed!("the table has a column of nodes, but no values beside it");
    };
    if ranking.rival.is_none() || !ranking.is_tie && score(ranking.best) > FITTING_CONTENTS {
        return Ok(Choice { column: ranking.best, rival: ranking.rival });
    }
    let shown: Vec<_> = others.iter().take(8).map(|&column| table.describe(column)).collect();
    let error = ReadError::ambiguous(format_args!("it is unclear which of {} has the values", shown.join(", ")));
    Err(match purpose {
        Purpose::Parts => error
            .advise("name it, or give its number, in start.column")
            .offer("start.column", others.iter().map(|&column| table.option_value(column))),
        _ => {
            error.advise("give the file a header with node and weight, or node and cost, or send it as the node table")
        }
    })
}

/// If the name is in `list`, returns `score`, reduced slightly for a name that comes later in the list.
fn by_name(list: &str, name: &str, score: f64) -> Option<f64> {
    names::rank(list, name).map(|rank| score - POINTS_PER_RANK * rank as f64)
}

fn score_as_parts(table: &Table, at: usize, fewest_values: usize) -> f64 {
    let column = &table.columns[at];
    let name = column.name;
    // Gephi's `Label` holds each node's name, so it is not a column of parts even if a few nodes share
    // a name. It does hold parts if its values are small numbers that repeat.
    let is_mostly_distinct = 2 * column.values.len() > table.rows.len();
    let numbers_parts = column.has_repeats
        && column.values.iter().all(|cell| cell.parse().is_ok_and(|number: usize| number <= column.values.len()));
    if is_among(&[VAGUE], name) && is_mostly_distinct && !numbers_parts {
        return points(column.has_repeats && column.values.len() == fewest_values, FITTING_CONTENTS - NO_EVIDENCE);
    }
    if is_among(&[NODES], name) && !(column.has_repeats && is_among(&[PLACES], name)) {
        return -NO_EVIDENCE;
    }
    let is_measure = column.has_fractions || column.holds_numbers && names::has_word(names::MEASURE_WORDS, name);
    by_name("part partition", name, EXACT_NAME)
        .or(by_name(PARTS, name, USUAL_NAME))
        .or(by_name(VAGUE, name, VAGUE_NAME))
        .or(is_among(&[PLACES], name).then_some(PLACE_NAME))
        .unwrap_or(if column.has_repeats && !is_measure { FITTING_CONTENTS } else { NO_EVIDENCE })
}

fn score_as_amounts(table: &Table, at: usize, purpose: Purpose) -> f64 {
    let column = &table.columns[at];
    let name = column.name;
    let (own, other) =
        if purpose == Purpose::MoveCosts { (MOVE_COSTS, NODE_WEIGHTS) } else { (NODE_WEIGHTS, MOVE_COSTS) };
    let is_requested =
        matches!(purpose, Purpose::Resource(resource) if names::normalize(resource) == names::normalize(name));
    // People use a column named `weight` for move costs more often than one named `cost` for node weights.
    let stand_in = if purpose == Purpose::MoveCosts { VAGUE_NAME } else { OTHER_AMOUNT_NAME };
    let is_amount = column.holds_numbers && !is_among(&[NODES, PARTS, PLACES], name);
    (is_requested && !name.is_empty())
        .then_some(REQUESTED_NAME)
        .or(by_name(own, name, EXACT_NAME + NO_EVIDENCE))
        .or(by_name(other, name, stand_in))
        .or(by_name(AMOUNTS, name, PLACE_NAME))
        .unwrap_or(if is_amount { FITTING_CONTENTS } else { NO_EVIDENCE })
}
