//! Chooses the source, the target and the weight in a table of edges, and words the warnings about
//! that choice.

mod scorer;

use self::scorer::{Scorer, is_figure, named_weight};
use super::{
    names::{self, source_rank, target_rank, weight_rank},
    ranking::Ranking,
    table::Table,
};
use crate::formats::{
    error::{Quoted, ReadError, Result, listed},
    warning,
};

/// The columns of an edge, and any warnings about their choice.
pub(in crate::formats) struct EdgeColumns {
    pub(in crate::formats) source: usize,
    pub(in crate::formats) target: usize,
    pub(in crate::formats) weight: Option<usize>,
    /// Whether the names of the ends or the ids that they share support the choice. If not, only their
    /// position does.
    pub(in crate::formats) has_evidence: bool,
    /// The other pair that could be the ends, if one is plausible.
    pub(in crate::formats) rival: Option<[usize; 2]>,
}

/// Chooses the columns of an edge. It refuses the table if another pair scores almost as well as the
/// best one, and neither names, position nor shared ids support the best one.
pub(in crate::formats) fn resolve(table: &Table) -> Result<EdgeColumns> {
    let name = |column: usize| table.columns[column].name;
    if let [Some(source), Some(target)] = names::APOC_ENDS.map(|end| table.by_name(end)) {
        // The nodes' properties come before the ends, and may have the same names as the edges'.
        let weight = named_weight(table, target).or(named_weight(table, 0));
        return Ok(EdgeColumns { source, target, weight, has_evidence: true, rival: None });
    }
    let scorer = Scorer::new(table);
    // `source_id` and `source_name` are two ways to name the same nodes.
    let is_same = |best: [usize; 2], other: [usize; 2]| {
        let meaning = |pair: [usize; 2]| scorer.oriented(pair).map(|column| names::end_word(name(column)));
        scorer.known_names(best).is_some() && meaning(best) == meaning(other)
    };
    let scored = scorer.pairs().map(|pair| (pair, scorer.score(pair))).collect();
    let Some(Ranking { mut best, mut rival, .. }) = Ranking::of(scored, is_same) else {
        return match table.has_header {
            true => Err(ReadError::ambiguous(format_args!(
                "the header {} does not show both a source and a target column; name them, as in \
                 columns=SOURCE,TARGET,WEIGHT",
                listed(table.columns.iter().map(|column| column.name))
            ))),
            // The reader then reports the row that lacks a target.
            false => Ok(EdgeColumns { source: 0, target: 1, weight: Some(2), has_evidence: false, rival: None }),
        };
    };
    let first = scorer.first.unwrap_or(best);
    let is_named = scorer.known_names(best).or(scorer.marked_names(best)).is_some();
    let mut is_supported = is_named || best == first || scorer.shares_text(best);
    let are_properties = best.iter().all(|&column| scorer.is_property(column));
    let mut others = scorer.candidates.iter().map(|other| other.0).filter(|column| !best.contains(column));
    if are_properties {
        let mut ends = others.filter(|&column| !scorer.is_property(column) && scorer.doubt(column) == 0.0);
        rival = rival.or(ends.next().zip(ends.next()).map(Into::into));
    } else if !is_named && !is_supported && others.any(|column| (best[0]..best[1]).contains(&column)) {
        // The best pair has no supporting evidence and its columns are not adjacent, so the first two
        // columns are as plausible.
        rival = rival.or(Some(first));
    }
    if !table.has_header && !scorer.overrules_convention(best) {
        // Without a header, the first two columns are the ends. That is in doubt only if one of them
        // seems to hold row numbers or scores.
        rival = if best == first { rival } else { Some(best) };
        best = first;
        is_supported = !first.iter().any(|&column| scorer.is_misplaced_number(column));
    }
    if let Some(rival) = rival.filter(|_| !is_supported) {
        let values = [best, rival].map(|pair| scorer.option_value(pair));
        let [one, other] = [best, rival].map(|pair| describe_pair(table, pair));
        let fault =
            format_args!("the ends may be {one}, or {other}; set columns={} or columns={}", values[0], values[1]);
        return Err(ReadError::ambiguous(fault).offer("columns", &values));
    }
    let [source, target] = scorer.oriented(best);
    let weight = scorer.weight(best);
    if source_rank(name(source)).or(target_rank(name(target))).is_some() {
        [source, target].into_iter().chain(weight).try_for_each(|column| check_unique(table, column))?;
    }
    Ok(EdgeColumns {
        source,
        target,
        weight,
        has_evidence: !are_properties && (is_named || scorer.shares_text(best)),
        rival,
    })
}

impl EdgeColumns {
    /// Returns a warning if another pair could be the ends. `refer` gives the value with which the
    /// `columns` option chooses a column.
    pub(in crate::formats) fn warn_of_rival(&self, table: &Table, refer: impl Fn(usize) -> String) -> Option<String> {
        let rival = self.rival?;
        let weight = self.weight.filter(|&column| table.filled().any(|filled| filled == column));
        let option = |pair: [usize; 2]| {
            let columns = pair.into_iter().chain(weight.filter(|weight| !pair.contains(weight)));
            columns.map(&refer).collect::<Vec<_>>().join(",")
        };
        Some(warning(format_args!(
            "the ends were taken to be {}, but may be {}. Set columns={} for those, or columns={} to confirm.",
            describe_pair(table, [self.source, self.target]),
            describe_pair(table, rival),
            option(rival),
            option([self.source, self.target]),
        )))
    }

    /// Returns the named columns that hold quantities, but are not used.
    pub(in crate::formats) fn unused_figures(&self, table: &Table) -> Vec<usize> {
        let is_unused = |column: usize| ![Some(self.source), Some(self.target), self.weight].contains(&Some(column));
        table.filled().filter(|&column| table.has_header && is_unused(column) && is_figure(table, column)).collect()
    }

    /// Returns a warning if the weights look like times, or if another column could be the weight.
    pub(in crate::formats) fn warn_of_weight(&self, table: &Table) -> Option<String> {
        let ends = format!("columns={},{}", self.source + 1, self.target + 1);
        let mut figures = self.unused_figures(table).into_iter();
        let Some(weight) = self.weight else {
            let column = figures.next()?;
            return Some(warning(format_args!(
                "every edge weighs 1, though {} holds numbers. Set {ends},{} to make them the weights, or {ends} to \
                 confirm.",
                table.describe(column),
                column + 1
            )));
        };
        let chosen = table.columns.get(weight)?;
        let is_named = |column: usize| weight_rank(table.columns[column].name).is_some();
        if chosen.holds_numeric_times && !is_named(weight) {
            return Some(warning(format_args!(
                "the weights, such as {}, look like times. Set {ends} to leave them out, with duplicates=sum to count \
                 each pair's rows, or {ends},{} to confirm them.",
                Quoted(table.rows[0].cell(weight)),
                weight + 1
            )));
        }
        let end_names = [self.source, self.target].map(|column| table.columns[column].name);
        if have_usual_names(end_names) && !is_named(weight) && chosen.name != "0" {
            return Some(warning(format_args!(
                "the weight was taken to be {}. Set {ends} for a graph without weights, or {ends},{} to confirm.",
                table.describe(weight),
                weight + 1
            )));
        }
        let is_certain = names::has_word("weight weights", chosen.name);
        let rival = figures.find(|&column| !is_certain && (is_named(column) || !is_named(weight)))?;
        Some(warning(format_args!(
            "the weight was taken to be {}, but may be {}. Set {ends},{} for that, or {ends},{} to confirm.",
            table.describe(weight),
            table.describe(rival),
            rival + 1,
            weight + 1
        )))
    }
}

/// Returns whether two names are usual ones for a source and a target, so that no other evidence is needed.
pub(in crate::formats) fn have_usual_names([source, target]: [&str; 2]) -> bool {
    source_rank(source).is_some() && target_rank(target).is_some()
}

fn describe_pair(table: &Table, [first, second]: [usize; 2]) -> String {
    format!("{} and {}", table.describe(first), table.describe(second))
}

/// Refuses a chosen column if another column has the same name.
fn check_unique(table: &Table, column: usize) -> Result<()> {
    let name = table.columns[column].name;
    if table.columns.iter().filter(|other| other.name.eq_ignore_ascii_case(name)).count() > 1 {
        let fault = format_args!("two columns are named {}; choose by number, as in columns=1,2,3", Quoted(name));
        return Err(ReadError::ambiguous(fault));
    }
    Ok(())
}
