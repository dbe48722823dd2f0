//! Compares the scores of the possible readings of a table.

/// A reading wins clearly if it leads by at least this much. All scores are on this scale. They were
/// set by judgement, and are checked on the generated tables of `tests/generated.rs`.
const CLEAR_LEAD: f64 = 2.5;

/// The best reading, and the next best if that is plausible too.
pub(super) struct Ranking<T> {
    pub(super) best: T,
    pub(super) rival: Option<T>,
    /// Whether the rival has the same score, so that only the order of the columns separates them.
    pub(super) is_tie: bool,
}

impl<T: Copy> Ranking<T> {
    /// Ranks readings by their scores, and prefers the earlier of two equal ones. A reading does not
    /// count as a rival if `is_same` says that it is equivalent to the best. Returns `None` if there
    /// are no readings.
    pub(super) fn of(mut scored: Vec<(T, f64)>, is_same: impl Fn(T, T) -> bool) -> Option<Self> {
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (&(best, top), others) = scored.split_first()?;
        let rival = others.iter().find(|&&(other, score)| top - score < CLEAR_LEAD && !is_same(best, other));
        Some(Self { best, rival: rival.map(|rival| rival.0), is_tie: rival.is_some_and(|rival| rival.1 == top) })
    }
}

/// Returns `score` if the evidence holds, and otherwise 0.
pub(super) fn points(holds: bool, score: f64) -> f64 {
    if holds { score } else { 0.0 }
}
