//! The names that people give to the columns and attributes of edges.

use super::row::Row;

/// The first name of a list that a table has is the one that counts.
const SOURCES: &[&str] =
    &["source", "src", "from", "1", "a", "start", "origin", "sender", "u", "v1", "i", "head", "parent", "left"];
const TARGETS: &[&str] = &[
    "target",
    "dst",
    "dest",
    "destination",
    "tgt",
    "trg",
    "to",
    "2",
    "b",
    "end",
    "receiver",
    "recipient",
    "v",
    "v2",
    "j",
    "tail",
    "child",
    "right",
];
const WEIGHTS: &[&str] = &[
    "weight",
    "weights",
    "edgeweight",
    "value",
    "count",
    "sign",
    "rating",
    "score",
    "strength",
    "frequency",
    "freq",
    "amount",
    "similarity",
    "capacity",
    "cost",
    "wt",
    "w",
    "callcount",
    "matchweight",
];
/// The columns that hold a relationship's source and target in the CSV of Neo4j's APOC library.
pub(super) const APOC_ENDS: [&str; 2] = ["_start", "_end"];
/// Words that leave a name's meaning alone, as in `FromNodeId` and `node_1`.
const FILLERS: [&str; 4] = ["node", "vertex", "name", "id"];

/// Lower case, letters and digits only, without a unit in brackets or a type of Neo4j, as in `weight:float`.
pub(crate) fn normalize(name: &str) -> String {
    let is_type = |word: &str| {
        ["int", "long", "short", "byte", "float", "double"].iter().any(|known| word.eq_ignore_ascii_case(known))
    };
    let name = name.rsplit_once(':').filter(|(_, word)| is_type(word)).map_or(name, |(name, _)| name);
    let name = name.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn end_rank(names: &[&str], name: &str) -> Option<usize> {
    let name = normalize(name);
    let core = FILLERS.iter().fold(name.clone(), |name, filler| name.replace(filler, ""));
    // These are ordinary ids unless a filler comes with them.
    if core == name && ["1", "2", "a", "b"].contains(&name.as_str()) {
        return None;
    }
    // `source_id` comes before `source`, and that before `source_name`.
    let variant = if name.ends_with("id") { 0 } else { 1 + usize::from(core != name) };
    names.iter().position(|&known| known == core).map(|rank| 3 * rank + variant)
}

/// Lower is better; `None` for a name that does not mean a weight.
pub(crate) fn weight_rank(name: &str) -> Option<usize> {
    let name = normalize(name);
    WEIGHTS.iter().position(|&known| known == name)
}

pub(crate) fn source_rank(name: &str) -> Option<usize> {
    end_rank(SOURCES, name)
}

pub(crate) fn target_rank(name: &str) -> Option<usize> {
    end_rank(TARGETS, name)
}

/// The column whose name ranks best.
pub(crate) fn best(header: &Row, rank: impl Fn(&str) -> Option<usize>) -> Option<usize> {
    header.cells().zip(0..).filter_map(|(name, column)| Some((rank(name)?, column))).min().map(|(_, column)| column)
}

pub(crate) fn names_both_ends(row: &Row) -> bool {
    best(row, source_rank).is_some() && best(row, target_rank).is_some()
}

/// A name's words in lower case: `recordId_2` is `record`, `id` and `2`.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for character in name.chars() {
        if character.is_uppercase() && last.is_lowercase() || character.is_ascii_digit() != last.is_ascii_digit() {
            spaced.push(' ');
        }
        spaced.push(character);
        last = character;
    }
    spaced.split(|mark: char| !mark.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Whether a column's name has a word that makes it a figure about a pair, and so not an end.
pub(crate) fn is_score(name: &str) -> bool {
    const SCORES: [&str; 9] =
        ["weight", "score", "probability", "prob", "similarity", "confidence", "distance", "correlation", "count"];
    words(name).iter().any(|word| SCORES.contains(&word.as_str()))
}

pub(super) fn is_time(name: &str) -> bool {
    let name = normalize(name);
    ["time", "date", "year"].iter().any(|word| name.contains(word)) || name == "ts" || name == "t"
}
