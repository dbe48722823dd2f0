//! Finds the node that a start or a rule means, and says what is close when there is none.

use unicode_normalization::UnicodeNormalization;

use super::{
    error::{Quoted, listed},
    spelling,
};
use crate::graph::{Graph, plain_number};

/// Near matches are sought for this many names, among this many nodes, so that a refusal stays quick.
const NAMES_TRIED: usize = 3;
const NODES_TRIED: usize = 2_000_000;

/// The node with this id, or else the one whose id a program has respelt: `12` and `12.0` find each other.
pub(crate) fn find(graph: &Graph, name: &str) -> Option<usize> {
    graph.find(name).or_else(|| {
        let usual = spelling::usual(name);
        let others = spelling::unusual(usual.as_deref().unwrap_or(name));
        usual.iter().chain(&others).find_map(|other| graph.find(other))
    })
}

/// Counts and shows the `absent` among `total` listed nodes. `is_free` says which nodes the list has not named.
pub(crate) fn describe_absent(graph: &Graph, absent: &[&str], total: usize, is_free: impl Fn(usize) -> bool) -> String {
    let mut text = format!("node {} is not in the graph", Quoted(absent[0]));
    if absent.len() > 1 {
        text += &format!(" ({} of the {total} listed are not: {})", absent.len(), listed(absent.iter().copied()));
    }
    text.extend(explain(graph, absent, is_free).map(|cause| format!("; {cause}")));
    text
}

/// What to do about a start's absent nodes. One that `is_foreign` has no others, and is never accepted.
pub(crate) fn advice_on_absent(graph: &Graph, is_foreign: bool) -> String {
    match is_foreign {
        true => format!(
            "start.absent cannot help, as none of the listed nodes is in the graph, whose ids are like {}",
            listed(graph.nodes().take(NAMES_TRIED))
        ),
        false => "set start.absent to ignore to leave such nodes out, or to add to keep them without edges".into(),
    }
}

/// A likely reason why the graph lacks these names, if it has their nodes after all.
pub(crate) fn explain(graph: &Graph, absent: &[&str], is_free: impl Fn(usize) -> bool) -> Option<String> {
    let tried = &absent[..absent.len().min(NAMES_TRIED)];
    as_labels(graph, tried).or_else(|| off_by_one(graph, absent, &is_free)).or_else(|| near(graph, tried, &is_free))
}

fn as_labels(graph: &Graph, names: &[&str]) -> Option<String> {
    let (attribute, labels) = graph.labels()?;
    let name = names.iter().find(|name| labels.has_value(name))?;
    Some(format!("{} is a node's {attribute}, so read the graph with ids=label", Quoted(name)))
}

/// One side counts from 0 and the other from 1, so that all but one of the ids match, each on the wrong node.
fn off_by_one(graph: &Graph, absent: &[&str], is_free: impl Fn(usize) -> bool) -> Option<String> {
    let last = graph.node_count().to_string();
    let lacks = |name: &str| graph.find(name).is_some_and(&is_free);
    let (first, listed_first) = match absent {
        ["0"] if lacks(&last) => (1, 0),
        [name] if *name == last && lacks("0") => (0, 1),
        _ => return None,
    };
    Some(format!("the graph numbers its nodes from {first}, so if this list counts from {listed_first}, renumber it"))
}

fn near(graph: &Graph, names: &[&str], is_free: impl Fn(usize) -> bool) -> Option<String> {
    let keys: Vec<_> = names.iter().map(|name| skeleton(name)).collect();
    // For each name, the closest node so far, and whether it differs by more than its spelling.
    let mut closest: Vec<Option<(bool, usize)>> = vec![None; names.len()];
    for node in (0..graph.node_count()).filter(|&node| is_free(node)).take(NODES_TRIED) {
        let other = skeleton(graph.name(node));
        for (key, closest) in keys.iter().zip(&mut closest).filter(|(key, _)| !key.is_empty()) {
            if *key == other || is_slip(key, &other) {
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

/// A name without case, accents, punctuation, zeros before a number, or the `n` of igraph's ids.
fn skeleton(name: &str) -> Vec<char> {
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

/// One letter more, less or changed, or two swapped. Another digit makes another node, not a slip.
fn is_slip(a: &[char], b: &[char]) -> bool {
    let front = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let back = a[front..].iter().rev().zip(b[front..].iter().rev()).take_while(|(a, b)| a == b).count();
    let left = &a[front..a.len() - back];
    let right = &b[front..b.len() - back];
    let is_small = left.len().max(right.len()) == 1 || matches!((left, right), ([p, q], [r, s]) if p == s && q == r);
    is_small && a.len().max(b.len()) > 3 && !left.iter().chain(right).any(char::is_ascii_digit)
}
