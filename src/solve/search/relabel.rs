//! Renames the parts of an assignment to agree with another.

use std::cmp::Reverse;

use crate::problem::NEW;

/// Renames the parts so that many nodes are in the same part as in `reference`. This is a greedy
/// matching, in which the largest overlaps are matched first.
pub(in crate::solve) fn relabel(parts: &mut [u32], reference: &[u32], part_count: usize) {
    let pairs = || parts.iter().copied().zip(reference.iter().copied()).filter(|&(_, old)| old != NEW);
    if part_count == 2 {
        if 2 * pairs().filter(|(new, old)| new != old).count() > pairs().count() {
            parts.iter_mut().for_each(|part| *part ^= 1);
        }
        return;
    }
    let mut pairs: Vec<_> = pairs().collect();
    pairs.sort_unstable();
    let mut overlaps: Vec<_> = pairs.chunk_by(|a, b| a == b).map(|run| (Reverse(run.len()), run[0])).collect();
    overlaps.sort_unstable();
    let mut names = vec![NEW; part_count];
    let mut taken = vec![false; part_count];
    for (_, (new, old)) in overlaps {
        if names[new as usize] == NEW && !taken[old as usize] {
            names[new as usize] = old;
            taken[old as usize] = true;
        }
    }
    // A part without a match takes a name that the reference does not use, while there are any.
    let mut used = vec![false; part_count];
    reference.iter().filter(|&&old| old != NEW).for_each(|&old| used[old as usize] = true);
    let used = &used;
    let taken = &taken;
    let free = |in_use: bool| (0..part_count).filter(move |&name| !taken[name] && used[name] == in_use);
    let mut free = free(false).chain(free(true));
    for part in parts {
        if names[*part as usize] == NEW {
            names[*part as usize] = free.next().map_or(*part, |name| name as u32);
        }
        *part = names[*part as usize];
    }
}
