//! Chooses the source, the target and the weight by a table's header.

use super::{
    row::Row,
    vocabulary::{self, source_rank, target_rank, weight_rank},
};
use crate::formats::{
    error::{Quoted, ReadError, Result, listed},
    number::is_numeric,
};

/// Marks that tell the two columns of a pair apart, as in `unique_id_l` and `unique_id_r`.
const SIDES: [[&str; 2]; 8] = [
    ["l", "r"],
    ["left", "right"],
    ["1", "2"],
    ["a", "b"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "target"],
    ["i", "j"],
];

/// `names` has one for each column, and those before `start` are an index.
pub(super) fn choose(names: &[&str], start: usize, rows: &[Row]) -> Result<(usize, usize, Option<usize>)> {
    let find = |first: usize, rank: fn(&str) -> Option<usize>| {
        (first..names.len()).filter_map(|column| Some((rank(names[column])?, column))).min().map(|(_, column)| column)
    };
    let weight = find(0, weight_rank);
    if let [Some(source), Some(target)] =
        vocabulary::APOC_ENDS.map(|end| names.iter().position(|name| name.eq_ignore_ascii_case(end)))
    {
        // The nodes' properties come before the ends, and may have the same names.
        return Ok((source, target, find(target, weight_rank).or(weight)));
    }
    let named = [find(0, source_rank), find(0, target_rank)];
    let is_free = |column: &usize| Some(*column) != weight && !named.contains(&Some(*column));
    let free: Vec<_> = (start..names.len()).filter(is_free).collect();
    let holds_numbers = |column| rows.iter().any(|row| is_numeric(row.cell(column)));
    let is_row_id = |column: usize| ["id", "index", "edge", "edgeid"].contains(&&*vocabulary::normalize(names[column]));
    let is_score = |&column: &usize| holds_numbers(column) && vocabulary::is_score(names[column]);
    let chosen = match (named, &free[..]) {
        ([Some(source), Some(target)], _) | ([Some(source), None], &[target]) | ([None, Some(target)], &[source]) => {
            (source, target, weight)
        }
        ([None, None], &[source, target]) if !free.iter().any(is_score) => (source, target, weight),
        ([None, None], _) if let Some([source, target]) = later_pair(names, &free) => {
            let mut others = free.iter().copied().filter(|&column| column != source && column != target);
            (source, target, weight.or(others.find(is_score)))
        }
        ([None, None], &[source, target, third, ..]) if !is_row_id(source) && !free[..2].iter().any(is_score) => {
            let is_weight = holds_numbers(third) && !vocabulary::is_time(names[third]);
            (source, target, weight.or(is_weight.then_some(third)))
        }
        _ => {
            return Err(ReadError::ambiguous(format_args!(
                "the header {} does not show both a source and a target column; name them, as in \
                 columns=SOURCE,TARGET,WEIGHT",
                listed(names.iter().copied())
            )));
        }
    };
    for name in [Some(chosen.0), Some(chosen.1), chosen.2].into_iter().flatten().map(|column| names[column]) {
        if names.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() > 1 && named != [None; 2] {
            let fault = format_args!("two columns are named {}; choose by number, as in columns=1,2,3", Quoted(name));
            return Err(ReadError::ambiguous(fault));
        }
    }
    Ok(chosen)
}

/// Two columns that are named as a pair, where the first two cannot be the ends: one of these is a score, or is half
/// of the pair, or the pair is of ids and they are not.
fn later_pair(names: &[&str], free: &[usize]) -> Option<[usize; 2]> {
    /// A header may have tens of thousands of names, and pairing them is quadratic.
    const SEARCHED: usize = 64;
    let words: Vec<_> = free.iter().take(SEARCHED).map(|&column| vocabulary::words(names[column])).collect();
    // The place of the one word in which two names differ.
    let difference = |a: usize, b: usize| {
        let mut places = (0..words[a].len()).filter(|&at| words[a].get(at) != words[b].get(at));
        places.next().filter(|_| places.next().is_none() && words[a].len() == words[b].len())
    };
    // Of `c0`, `c1` and `c2`, no two are a pair.
    let is_pair = |&[a, b]: &[usize; 2]| {
        difference(a, b).is_some_and(|at| {
            let alike = (0..words.len()).filter(|&other| difference(a, other) == Some(at));
            SIDES.contains(&[&words[a][at], &words[b][at]]) && alike.count() == 1
        })
    };
    let has_id = |at: usize| words[at].iter().any(|word| word == "id");
    let pairs = (0..words.len()).flat_map(|a| (a + 1..words.len()).map(move |b| [a, b])).filter(is_pair);
    let [a, b] = pairs.min_by_key(|&[a, _]| !has_id(a))?;
    let leads_with_score = free[..2].iter().any(|&column| vocabulary::is_score(names[column]));
    (leads_with_score || a < 2 && b > 1 || a > 1 && has_id(a) && !has_id(1)).then(|| [free[a], free[b]])
}
