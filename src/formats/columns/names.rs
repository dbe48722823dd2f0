//! The names that people give to columns, by what the columns hold.
//!
//! Each list is a string of words. Where a table has several names of one list, the earlier is
//! preferred.

use crate::formats::table::Row;

const SOURCES: &str = "source src from 1 a start origin sender u v1 i head parent left";
const TARGETS: &str = "target dst dest destination tgt trg to 2 b end receiver recipient v v2 j tail child right";
const EDGE_WEIGHTS: &str = "weight weights edgeweight value count sign rating score strength frequency freq amount \
                            similarity capacity cost wt w callcount matchweight";
/// The columns that hold a relationship's source and target in the CSV of Neo4j's APOC library.
pub(in crate::formats) const APOC_ENDS: [&str; 2] = ["_start", "_end"];
/// Words that do not affect which end a name means, such as `node` in `FromNodeId` and `node_1`.
const FILLERS: [&str; 4] = ["node", "vertex", "name", "id"];

/// The words for a source, each with the words for a target that usually go with it.
const PARTNERS: [(&str, &str, Pairing); 15] = [
    ("source src", "target dst dest destination tgt trg", Pairing::Standard),
    ("from", "to", Pairing::Usual),
    ("origin", "destination dest", Pairing::Usual),
    ("sender", "receiver recipient", Pairing::Usual),
    ("parent", "child", Pairing::Usual),
    ("head", "tail", Pairing::Usual),
    ("caller", "callee", Pairing::Usual),
    ("follower", "followee followed", Pairing::Usual),
    ("payer buyer", "payee seller", Pairing::Usual),
    ("start", "end", Pairing::Vague),
    ("left l", "right r", Pairing::Vague),
    ("1 v1", "2 v2", Pairing::Vague),
    ("a", "b", Pairing::Vague),
    ("u", "v", Pairing::Vague),
    ("i", "j", Pairing::Vague),
];

pub(in crate::formats) const NODES: &str = "node nodeid id vertex vertexid nodes member members name nodename";
pub(in crate::formats) const PARTS: &str =
    "part partition cluster community modularityclass shard group block class side team membership assignment";
/// Names that mean the part in some tables, but a node's name or some number about it in others.
pub(in crate::formats) const VAGUE: &str = "label value";
/// The places in which things run. In Kubernetes, `node` is one of them.
pub(super) const PLACES: &str = "zone rack host hostname machine server node nodename region site datacenter district";
pub(super) const NODE_WEIGHTS: &str = "weight nodeweight";
pub(super) const MOVE_COSTS: &str = "cost movecost";
pub(super) const AMOUNTS: &str = "value size load";
pub(super) const ROW_NUMBERS: &str = "id index idx edge edgeid row rowid no nr";

/// Words for a score of a pair of nodes.
pub(in crate::formats) const SCORE_WORDS: &str =
    "weight score probability prob similarity confidence distance correlation count";
/// Words for how much there is of something.
pub(super) const MEASURE_WORDS: &str =
    "cpu cores memory ram disk weight cost size load bytes calls requests seconds minutes hours ms duration latency";
/// Words for an amount of traffic, which is what an edge's weight usually is.
pub(super) const TRAFFIC_WORDS: &str = "calls requests messages packets bytes";
/// Words for a code that identifies something, and so is no quantity even if it is a number.
pub(super) const KEY_WORDS: &str = "id key index type label port code";
/// Words for the kind of an edge, or for a remark about it.
pub(super) const KIND_WORDS: &str =
    "type kind relation relationship predicate interaction protocol status note comment description";
/// Words for a property of an end, as in `src_zone`. Such a column is seldom the end itself.
pub(super) const PROPERTY_WORDS: &str = "zone region namespace port label country x y";
/// Words that are found in headers, and seldom among the ids of nodes.
pub(super) const HEADER_WORDS: &str = "id name no nr number code key";
/// Words for the things that tables list. A node may have such a name too.
const THING_WORDS: &str = "user item person people friend customer product order invoice stock author paper actor \
                           movie film employee manager account service pod container workload app client page \
                           gene protein word city country company namespace";

/// How strongly two words suggest the two ends of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pairing {
    /// The words also name other pairs, such as the limits of an interval or two coordinates.
    Vague,
    Usual,
    /// Graph tools use these words, and they mean nothing else when they occur together.
    Standard,
}

/// Returns a name in lower case with only its letters and digits. A unit in brackets is dropped, and
/// so is a type of Neo4j, as in `weight:float`.
pub(super) fn normalize(name: &str) -> String {
    let is_type = |word: &str| position("int long short byte float double", &word.to_ascii_lowercase()).is_some();
    let name = name.rsplit_once(':').filter(|(_, word)| is_type(word)).map_or(name, |(name, _)| name);
    let name = name.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Splits a name into its words in lower case, so that `recordId_2` gives `record`, `id` and `2`.
pub(in crate::formats) fn words(name: &str) -> Vec<String> {
    /// Further characters are ignored, so that a very long cell cannot make comparisons slow.
    const MAX_CHARACTERS: usize = 100;
    let mut spaced = String::new();
    let mut last = ' ';
    for character in name.chars().take(MAX_CHARACTERS) {
        if character.is_uppercase() && last.is_lowercase() || character.is_ascii_digit() != last.is_ascii_digit() {
            spaced.push(' ');
        }
        spaced.push(character);
        last = character;
    }
    spaced.split(|mark: char| !mark.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn position(list: &str, word: &str) -> Option<usize> {
    list.split(' ').position(|known| known == word)
}

/// Returns the position of a name in a list. The name may have `id` appended.
pub(in crate::formats) fn rank(list: &str, name: &str) -> Option<usize> {
    let name = normalize(name);
    list.split(' ').position(|known| known == name || name.strip_suffix("id") == Some(known))
}

/// Returns whether a name is in one of the lists.
pub(in crate::formats) fn is_among(lists: &[&str], name: &str) -> bool {
    lists.iter().any(|list| rank(list, name).is_some())
}

/// Returns whether any word of a name is in a list.
pub(in crate::formats) fn has_word(list: &str, name: &str) -> bool {
    words(name).iter().any(|word| position(list, word).is_some())
}

/// Returns an end's name without its fillers, so that `FromNodeId` gives `from`.
pub(super) fn end_word(name: &str) -> String {
    FILLERS.iter().fold(normalize(name), |name, filler| name.replace(filler, ""))
}

fn end_rank(list: &str, name: &str) -> Option<usize> {
    let word = end_word(name);
    let rank = position(list, &word)?;
    let name = normalize(name);
    // `source_id` is preferred to `source`, and `source` to `source_name`.
    let variant = if name.ends_with("id") { 0 } else { 1 + usize::from(word != name) };
    // On their own, `1`, `2`, `a` and `b` are likely to be ids. They name an end only with a filler, as
    // in `node_1`.
    position("1 2 a b", &name).is_none().then_some(3 * rank + variant)
}

/// Returns how good a name is for a source, where lower is better.
pub(in crate::formats) fn source_rank(name: &str) -> Option<usize> {
    end_rank(SOURCES, name)
}

/// Returns how good a name is for a target, where lower is better.
pub(in crate::formats) fn target_rank(name: &str) -> Option<usize> {
    end_rank(TARGETS, name)
}

/// Returns how good a name is for an edge's weight, where lower is better. The name may follow a
/// variable of a query, as in Cypher's `r.count`.
pub(in crate::formats) fn weight_rank(name: &str) -> Option<usize> {
    let after_variable = || position(EDGE_WEIGHTS, &normalize(name.split_once('.')?.1));
    position(EDGE_WEIGHTS, &normalize(name)).or_else(|| Some(EDGE_WEIGHTS.len() + after_variable()?))
}

/// Returns how well two words go together as a source and a target, in either order.
pub(super) fn pairing(first: &str, second: &str) -> Option<Pairing> {
    let has = |list, word| position(list, word).is_some();
    let fits = |sources, targets| has(sources, first) && has(targets, second);
    PARTNERS.iter().find(|(sources, targets, _)| fits(*sources, *targets) || fits(*targets, *sources)).map(|row| row.2)
}

/// Returns the place of the one word in which two names differ, if they differ in exactly one.
pub(super) fn only_difference(first: &[String], second: &[String]) -> Option<usize> {
    let mut places = (0..first.len()).filter(|&at| first.get(at) != second.get(at));
    places.next().filter(|_| places.next().is_none() && first.len() == second.len())
}

pub(super) fn is_time(name: &str) -> bool {
    let name = normalize(name);
    ["time", "date", "year"].iter().any(|word| name.contains(word)) || name == "ts" || name == "t"
}

/// Returns whether a cell has a word that is known from headers. A single letter or a number does
/// not count, because nodes often have such names.
pub(super) fn has_column_word(cell: &str) -> bool {
    let lists = [SOURCES, TARGETS, EDGE_WEIGHTS, NODES, PARTS, PLACES, KIND_WORDS, HEADER_WORDS, THING_WORDS];
    let partners = PARTNERS.iter().flat_map(|&(sources, targets, _)| [sources, targets]);
    let is_known = |word: &String| lists.into_iter().chain(partners.clone()).any(|list| position(list, word).is_some());
    words(cell).iter().filter(|word| word.len() > 1).any(is_known)
}

/// Returns whether a cell names a column of nodes, of parts or of amounts.
pub(in crate::formats) fn is_column_name(cell: &str) -> bool {
    is_among(&[NODES, PARTS, VAGUE, NODE_WEIGHTS, MOVE_COSTS, AMOUNTS], cell)
}

/// Returns the column whose name has the lowest `rank`.
pub(super) fn best<'a>(names: impl Iterator<Item = &'a str>, rank: fn(&str) -> Option<usize>) -> Option<usize> {
    names.zip(0..).filter_map(|(name, column)| Some((rank(name)?, column))).min().map(|(_, column)| column)
}

/// Returns whether a row has a usual name for a source and one for a target.
pub(in crate::formats) fn names_both_ends(row: &Row) -> bool {
    best(row.cells(), source_rank).is_some() && best(row.cells(), target_rank).is_some()
}

/// Returns whether two cells of a row differ only in words such as `caller` and `callee`, or `src`
/// and `dst`.
pub(in crate::formats) fn names_a_pair(row: &Row) -> bool {
    /// Only this many cells are compared, because the work is quadratic.
    const MAX_CELLS: usize = 32;
    let names: Vec<_> = row.cells().take(MAX_CELLS).map(words).collect();
    let is_pair = |first: &[String], second: &[String]| {
        only_difference(first, second).is_some_and(|at| pairing(&first[at], &second[at]) > Some(Pairing::Vague))
    };
    names.iter().enumerate().any(|(at, first)| names[..at].iter().any(|second| is_pair(first, second)))
}

/// Returns whether a row names a column of nodes and one of parts.
pub(in crate::formats) fn heads_a_start(row: &Row) -> bool {
    row.cells().any(|cell| is_among(&[NODES], cell)) && row.cells().any(|cell| is_among(&[PARTS, VAGUE], cell))
}
