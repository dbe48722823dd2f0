//! Finds the node that a start or a rule refers to. When the graph has no such node, this module
//! looks for the likely cause, such as a typing error or ids that count from 0 instead of 1.

use unicode_normalization::UnicodeNormalization;

use super::{
    error::{Quoted, listed},
    spelling,
};
use crate::graph::{Graph, plain_number};

/// Near matches are sought for at most this many names. Both limits were chosen by judgement.
const NAMES_TRIED: usize = 3;
/// Near matches are sought among at most this many nodes, so that a refusal stays quick.
const NODES_TRIED: usize = 2_000_000;

/// Returns the node with this id, or else the node whose id is another spelling of it. For example,
/// `12` and `12.0` find each other.
pub(crate) fn find(graph: &Graph, name: &str) -> Option<usize> {
    graph.find(name).or_else(|| {
        let canonical = spelling::canonical(name);
        let others = spelling::variants(canonical.as_deref().unwrap_or(name));
        canonical.iter().chain(&others).find_map(|other| graph.find(other))
    })
}

/// Describes the `absent` names, which a list of `total` nodes contains but the graph does not.
/// `is_unlisted` says whether the list leaves out a node of the graph, since only such a node can
/// be the one that was meant.
pub(crate) fn describe_absent(
    graph: &Graph,
    absent: &[&str],
    total: usize,
    is_unlisted: impl Fn(usize) -> bool,
) -> String {
    let mut text = format!("node {} is not in the graph", Quoted(absent[0]));
    if absent.len() > 1 {
        text += &format!(" ({} of the {total} listed are not: {})", absent.len(), listed(absent.iter().copied()));
    }
    text.extend(explain(graph, absent, is_unlisted).map(|cause| format!("; {cause}")));
    text
}

/// Returns advice for a start that names nodes which the graph lacks. `is_foreign` means that the
/// start names none of the graph's nodes, in which case no option makes it acceptable.
pub(crate) fn advice_on_absent(graph: &Graph, is_foreign: bool) -> String {
    match is_foreign {
        true => format!(
            "start.absent cannot help, as none of the listed nodes is in the graph, whose ids are like {}",
            listed(graph.nodes().take(NAMES_TRIED))
        ),
        false => "set start.absent to ignore to leave such nodes out, or to add to keep them without edges".into(),
    }
}

/// Returns a likely reason why these names were not found, if the graph seems to have the nodes
/// under other ids.
pub(crate) fn explain(graph: &Graph, absent: &[&str], is_unlisted: impl Fn(usize) -> bool) -> Option<String> {
    let tried = &absent[..absent.len().min(NAMES_TRIED)];
    explain_as_labels(graph, tried)
        .or_else(|| explain_as_off_by_one(graph, absent, &is_unlisted))
        .or_else(|| explain_as_near_match(graph, tried, &is_unlisted))
}

/// Detects names that are the nodes' labels rather than their ids.
fn explain_as_labels(graph: &Graph, names: &[&str]) -> Option<String> {
    let (attribute, labels) = graph.labels()?;
    let name = names.iter().find(|name| labels.has_value(name))?;
    Some(format!("{} is a node's {attribute}, so read the graph with ids=label", Quoted(name)))
}

/// Detects a list that counts from 0 where the graph counts from 1, or the reverse. All ids but one
/// then match, but each matches the wrong node.
fn explain_as_off_by_one(graph: &Graph, absent: &[&str], is_unlisted: impl Fn(usize) -> bool) -> Option<String> {
    let last = graph.node_count().to_string();
    let lacks = |name: &str| graph.find(name).is_some_and(&is_unlisted);
    let (first, listed_first) = match absent {
        ["0"] if lacks(&last) => (1, 0),
        [name] if *name == last && lacks("0") => (0, 1),
        _ => return None,
    };
    Some(format!("the graph numbers its nodes from {first}, so if this list counts from {listed_first}, renumber it"))
}

/// Suggests, for each name, an unlisted node whose id differs only in spelling or by one typing
/// error.
fn explain_as_near_match(graph: &Graph, names: &[&str], is_unlisted: impl Fn(usize) -> bool) -> Option<String> {
    let keys: Vec<_> = names.iter().map(|name| comparison_key(name)).collect();
    // The best match so far for each name is a pair. Its first value is true if the match needs a typing error, and its
    // second is the matching node. The smaller of two pairs is therefore one without a typing error.
    let mut closest: Vec<Option<(bool, usize)>> = vec![None; names.len()];
    for node in (0..graph.node_count()).filter(|&node| is_unlisted(node)).take(NODES_TRIED) {
        let other = comparison_key(graph.name(node));
        for (key, closest) in keys.iter().zip(&mut closest).filter(|(key, _)| !key.is_empty()) {
            if *key == other || differs_by_one_typo(key, &other) {
                let found = (*key != other, node);
                *closest = Some(closest.map_or(found, |earlier| earlier.min(found)));
            }
        }
    }
    let show = |(name, closest): (&&str, Option<(bool, usize)>)| {
        Some(format!("{} for {}", Quoted(graph.name(closest?.1)), Quoted(name)))
    };
    let pairs: Vec<_> = names.iter().zip(closest).filter_map(show).collect();
    (!pairs.is_empty()).then(|| format!("the graph has {}", pairs.join(", ")))
}

/// Reduces a name for comparison. It drops case, accents, punctuation, leading zeros, and the `n`
/// that igraph puts before a numeric id.
fn comparison_key(name: &str) -> Vec<char> {
    let name = name.strip_prefix('n').filter(|rest| plain_number(rest).is_some()).unwrap_or(name);
    let mut kept = Vec::new();
    for character in name.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase) {
        let follows_leading_zero = match kept[..] {
            [.., before, '0'] => !char::is_ascii_digit(&before),
            ['0'] => true,
            _ => false,
        };
        if follows_leading_zero && character.is_ascii_digit() {
            kept.pop();
        }
        kept.push(character);
    }
    kept
}

/// Returns whether one name may be a misspelling of the other.
pub(crate) fn is_near_match(a: &str, b: &str) -> bool {
    let key = |name: &str| -> Vec<char> { name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect() };
    let [a, b] = [a, b].map(key);
    a == b || differs_by_one_typo(&a, &b)
}

/// Returns whether two names have a Damerau–Levenshtein distance of 1. Short names and differences
/// in digits do not count, because `web1` and `web2` are different nodes.
fn differs_by_one_typo(a: &[char], b: &[char]) -> bool {
    let prefix = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let suffix = a[prefix..].iter().rev().zip(b[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
    let left = &a[prefix..a.len() - suffix];
    let right = &b[prefix..b.len() - suffix];
    let is_small = left.len().max(right.len()) == 1 || matches!((left, right), ([p, q], [r, s]) if p == s && q == r);
    is_small && a.len().max(b.len()) > 3 && !left.iter().chain(right).any(char::is_ascii_digit)
}
