//! Scores each pair of columns as the ends of an edge.
//!
//! A pair gets points for its names or for being the first two columns, and for sharing values. It
//! loses points if a column seems to hold something else, such as times. A *mark* is a word that tells
//! one end's name from the other's, such as `src` in `src_pod`.

use std::collections::HashMap;

use crate::formats::{
    columns::{
        names::{self, Pairing, source_rank, target_rank, weight_rank},
        ranking::points,
        table::{Column, Table},
    },
    number::is_numeric,
};

/// Only the first columns, up to this number, are considered as ends, along with as many later ones
/// that have an end's name. A header may have tens of thousands of names, and the work is quadratic.
const MAX_CANDIDATES: usize = 40;

// The points for two names that each mean an end by themselves.
const STANDARD_NAMES: f64 = 12.0;
const USUAL_NAMES: f64 = 10.0;
const VAGUE_NAMES: f64 = 7.5;
/// The points for two names that differ in one word, such as `src_pod` and `dst_pod`.
const USUAL_MARKS: f64 = 4.0;
/// The points for names that differ in a less telling word, such as `size1` and `size2`, or that name a
/// property, such as `src_zone` and `dst_zone`. Two names that both have the word `id` get these points
/// too.
const VAGUE_MARKS: f64 = 3.25;
/// The extra points for two marked names that both have the word `id`, or that consist of only their marks.
const MARKED_IDS: f64 = 2.5;
/// The points for the first two columns that can be ends.
const FIRST_COLUMNS: f64 = 5.25;
/// The points for the first two columns that look like ends, when an earlier column seems to hold
/// something else.
const FIRST_UNDOUBTED: f64 = 4.0;
/// This replaces [`FIRST_UNDOUBTED`] when the evidence against the earlier columns is too weak for a
/// penalty. If the later pair also shares numbers, it then scores enough to be a rival, but not enough
/// to win.
const FIRST_ALTERNATIVE: f64 = 3.25;
/// The points for a hint that is too weak to decide anything by itself.
const HINT: f64 = 1.0;
/// The points for two columns that both hold text, or both hold numbers.
const SAME_KIND: f64 = 0.75;
/// The points for two columns that have ids in common. Numbers in common get only a [`HINT`], since a
/// weight may equal an id by chance.
const SHARED_IDS: f64 = 3.5;
/// The penalty for a column whose name or contents say that it holds something else.
const STRONG_DOUBT: f64 = 4.0;
/// The penalty for a column that may hold something else.
const DOUBT: f64 = 3.0;
/// The penalty for a pair that only describes the first two columns, as zones describe services.
const DESCRIBES_OTHERS: f64 = 5.0;

/// Returns the column, from `start` on, that has the best name for a weight.
pub(super) fn named_weight(table: &Table, start: usize) -> Option<usize> {
    names::best(table.columns[start..].iter().map(|column| column.name), weight_rank).map(|column| start + column)
}

fn is_named_as_end(column: &Column) -> bool {
    source_rank(column.name).or(target_rank(column.name)).is_some()
}

/// Returns whether a column holds quantities, as opposed to ids, row numbers or times.
pub(super) fn is_figure(table: &Table, at: usize) -> bool {
    let column = &table.columns[at];
    let is_row_number = table.is_index(at) || at == 0 && column.counts_rows;
    let is_time = column.holds_numeric_times || names::is_time(column.name);
    let is_id = names::has_word(names::KEY_WORDS, column.name) || is_named_as_end(column);
    column.holds_numbers && !(is_row_number || is_time || is_id)
}

/// Scores pairs of columns, each of which is given in the table's order.
pub(super) struct Scorer<'a> {
    table: &'a Table<'a>,
    /// The columns that can be ends, with the words of their names.
    pub(super) candidates: Vec<(usize, Vec<String>)>,
    /// The pairs whose names differ in a word that marks an end, with their points.
    marked: HashMap<[usize; 2], f64>,
    /// The columns that have an end's name, and show no sign of holding something else.
    half_named: Vec<usize>,
    pub(super) first: Option<[usize; 2]>,
    first_undoubted: Option<[usize; 2]>,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(table: &'a Table<'a>) -> Self {
        let weight = named_weight(table, 0);
        // A table need not begin in a sheet's first column, so skip the unnamed or empty columns on its left.
        let start = match table.has_header {
            true => table.columns.iter().take_while(|column| ["", "Unnamed: 0"].contains(&column.name)).count(),
            false => table.filled().next().unwrap_or_default(),
        };
        let can_be_end = |&at: &usize| {
            let column = &table.columns[at];
            Some(at) != weight && !(column.holds_numbers && names::has_word(names::SCORE_WORDS, column.name))
        };
        let mut usable = (start..table.columns.len()).filter(can_be_end);
        let mut columns: Vec<_> = usable.by_ref().take(MAX_CANDIDATES).collect();
        columns.extend(usable.filter(|&at| is_named_as_end(&table.columns[at])).take(MAX_CANDIDATES));
        let candidates = columns.iter().map(|&at| (at, names::words(table.columns[at].name))).collect();
        let first = columns.first_chunk().copied();
        let mut scorer =
            Self { table, candidates, marked: HashMap::new(), half_named: Vec::new(), first, first_undoubted: None };
        scorer.marked = scorer.find_marked_pairs();
        columns.retain(|&column| !scorer.is_doubted(column));
        scorer.first_undoubted = columns.first_chunk().copied();
        scorer.half_named = columns.into_iter().filter(|&at| is_named_as_end(&table.columns[at])).collect();
        scorer
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let later = |at: usize| self.candidates[at + 1..].iter().map(|candidate| candidate.0);
        self.candidates.iter().enumerate().flat_map(move |(at, first)| later(at).map(|second| [first.0, second]))
    }

    fn find_marked_pairs(&self) -> HashMap<[usize; 2], f64> {
        let mut marked = HashMap::new();
        for (at, (first, words)) in self.candidates.iter().enumerate() {
            for (second, others) in &self.candidates[at + 1..] {
                let Some(place) = names::only_difference(words, others) else { continue };
                let alike =
                    self.candidates.iter().filter(|other| names::only_difference(words, &other.1) == Some(place));
                let score = match names::pairing(&words[place], &others[place]) {
                    // A weak mark counts only if exactly two names have it. Three names such as `x1`,
                    // `x2` and `x3` are a series.
                    Some(Pairing::Vague) if alike.count() == 1 => VAGUE_MARKS,
                    Some(Pairing::Vague) | None => continue,
                    Some(_) => USUAL_MARKS + points(words.len() == 1, MARKED_IDS),
                };
                if names::has_word(names::PROPERTY_WORDS, self.table.columns[*first].name) {
                    marked.insert([*first, *second], VAGUE_MARKS);
                    continue;
                }
                marked.insert([*first, *second], score + points(words.iter().any(|word| word == "id"), MARKED_IDS));
            }
        }
        marked
    }

    fn columns(&self, pair: [usize; 2]) -> [&Column<'a>; 2] {
        pair.map(|column| &self.table.columns[column])
    }

    /// Returns the pair with its source first.
    pub(super) fn oriented(&self, pair @ [first, second]: [usize; 2]) -> [usize; 2] {
        let [sources, targets] =
            [source_rank, target_rank].map(|rank| self.columns(pair).map(|column| rank(column.name).is_some()));
        if sources == [false, true] || targets == [true, false] { [second, first] } else { pair }
    }

    /// Returns the points for a pair in which one name means a source and the other a target.
    pub(super) fn known_names(&self, pair: [usize; 2]) -> Option<f64> {
        /// The preference among names only separates pairs that are otherwise equal.
        const POINTS_PER_RANK: f64 = 0.002;
        let [source, target] = self.columns(self.oriented(pair)).map(|column| column.name);
        let ranks = source_rank(source)? + target_rank(target)?;
        let score = match names::pairing(&names::end_word(source), &names::end_word(target)) {
            Some(Pairing::Standard) => STANDARD_NAMES,
            Some(Pairing::Usual) => USUAL_NAMES,
            Some(Pairing::Vague) | None => VAGUE_NAMES,
        };
        Some(score - POINTS_PER_RANK * ranks as f64)
    }

    pub(super) fn marked_names(&self, pair: [usize; 2]) -> Option<f64> {
        self.marked.get(&pair).copied()
    }

    pub(super) fn shares_text(&self, pair: [usize; 2]) -> bool {
        let [first, second] = self.columns(pair);
        first.holds_text() && second.holds_text() && first.shares_values(second)
    }

    /// Without a header, the columns are assumed to be `source target weight`. Returns whether `pair`
    /// should be the ends instead. That requires a third column that cannot be a weight. In addition,
    /// either the first column must hold dates, or the columns of `pair` must have ids in common.
    pub(super) fn overrules_convention(&self, pair: [usize; 2]) -> bool {
        let Some([source, target]) = self.first else { return false };
        let can_be_weight = |cell: &&str| is_numeric(cell) || cell.starts_with('{');
        let third = self.table.columns.get(target + 1);
        third.is_some_and(|third| third.holds_text() && !third.values.iter().any(can_be_weight))
            && self.first_undoubted == Some(pair)
            && (self.table.columns[source].holds_dates || self.shares_text(pair))
    }

    pub(super) fn score(&self, pair: [usize; 2]) -> f64 {
        let [first, second] = self.columns(pair);
        let known = self.known_names(pair);
        let marked = self.marked_names(pair).filter(|_| known.is_none());
        let are_ids = [first, second].iter().all(|column| names::has_word("id", column.name));
        let hint = points(self.half_named.iter().any(|column| pair.contains(column)), HINT);
        let names = known.or(marked).unwrap_or(if are_ids { VAGUE_MARKS } else { hint });
        let place = match self.first {
            Some(first) if first == pair => FIRST_COLUMNS,
            _ if self.first_undoubted != Some(pair) => 0.0,
            Some(first) if first.iter().all(|&column| self.doubt(column) == 0.0) => FIRST_ALTERNATIVE,
            _ => FIRST_UNDOUBTED,
        };
        // The names of the columns and their position are evidence of the same thing. So the stronger
        // of the two counts in full, and the weaker adds at most the points of a hint.
        let identity = names.max(place) + names.min(place).min(HINT);

        // Values that both columns contain are taken for ids if they are text, or if the names suggest ends.
        let shares_ids = match marked {
            Some(score) if score > USUAL_MARKS => true,
            Some(score) if score < USUAL_MARKS && place == 0.0 => false,
            None if are_ids && known.is_none() && place == 0.0 => false,
            _ => known.is_some() || first.holds_text(),
        };
        let contents = points(first.shares_values(second), if shares_ids { SHARED_IDS } else { HINT })
            + points(first.holds_numbers == second.holds_numbers, SAME_KIND);

        let mut doubts = 0.0;
        if known.is_none_or(|score| score <= USUAL_NAMES) {
            doubts += self.doubt(pair[0]) + self.doubt(pair[1]);
        }
        if known.is_none() {
            let splits_a_pair = self.marked.keys().any(|other| other.iter().any(|column| pair.contains(column)));
            doubts += points(marked.is_none() && splits_a_pair, DOUBT);
            doubts += points(Some(pair) != self.first && self.has_many_loops(pair), DOUBT);
            doubts += points(marked.is_some() && self.describes_first_columns(pair), DESCRIBES_OTHERS);
        }
        identity + contents - doubts
    }

    /// Returns the penalty for taking a column as an end.
    pub(super) fn doubt(&self, at: usize) -> f64 {
        let column = &self.table.columns[at];
        let is_measure = column.holds_numbers && names::has_word(names::MEASURE_WORDS, column.name);
        if column.holds_dates
            || is_measure
            || names::is_time(column.name)
            || names::has_word(names::KIND_WORDS, column.name)
        {
            return STRONG_DOUBT;
        }
        let is_row_id = !column.has_repeats && names::is_among(&[names::ROW_NUMBERS], column.name);
        let is_time = column.holds_numeric_times && !self.leads_like_its_partner(at, |end| end.holds_numeric_times);
        points(is_row_id || is_time || self.holds_scores(at) || column.values.is_empty(), DOUBT)
    }

    /// Returns whether a column is one of the first two, and both of those pass `test`. If ids happen
    /// to look like times or fractions, then both ends look that way, and neither should be penalised
    /// for it.
    fn leads_like_its_partner(&self, at: usize, test: fn(&Column) -> bool) -> bool {
        self.first.is_some_and(|pair| pair.contains(&at) && self.columns(pair).into_iter().all(test))
    }

    fn holds_scores(&self, at: usize) -> bool {
        let column = &self.table.columns[at];
        let others = self.candidates.iter().filter(|other| !self.table.columns[other.0].has_fractions).count();
        let are_ids = others < 2 && self.leads_like_its_partner(at, |end| end.has_fractions);
        column.has_fractions && !are_ids && !is_named_as_end(column)
    }

    /// Returns whether a column holds scores or row numbers. A first column that counts up is taken for
    /// row numbers only if the other columns suffice for an edge.
    pub(super) fn is_misplaced_number(&self, at: usize) -> bool {
        let needed = if self.table.has_header { 3 } else { 4 };
        let is_leftmost = self.first.is_some_and(|pair| pair[0] == at);
        self.holds_scores(at) || is_leftmost && self.table.columns[at].counts_rows && self.candidates.len() >= needed
    }

    /// Returns whether this column seems not to be an end, so that a later column should be considered instead.
    fn is_doubted(&self, at: usize) -> bool {
        /// A category repeats each of its values at least this often on average.
        const CATEGORY_REPEATS: usize = 4;
        let column = &self.table.columns[at];
        let others = || self.candidates.iter().filter(|other| other.0 != at).map(|other| &self.table.columns[other.0]);
        let is_category = self.table.has_header
            && column.holds_text()
            && CATEGORY_REPEATS * column.values.len() <= self.table.rows.len()
            && !others().any(|other| column.shares_values(other))
            && matches!(others().take(2).collect::<Vec<_>>()[..], [a, b] if a.holds_numbers == b.holds_numbers);
        self.doubt(at) > 0.0 || self.is_misplaced_number(at) || is_category || self.is_property(at)
    }

    /// Returns whether a column is half of a pair such as `src_zone` and `dst_zone`.
    pub(super) fn is_property(&self, at: usize) -> bool {
        let is_marked = self.marked.keys().any(|pair| pair.contains(&at));
        is_marked && names::has_word(names::PROPERTY_WORDS, self.table.columns[at].name)
    }

    /// Returns whether at least a fifth of the rows would be self-loops.
    fn has_many_loops(&self, [first, second]: [usize; 2]) -> bool {
        5 * self.table.rows.iter().filter(|row| row.cell(first) == row.cell(second)).count() >= self.table.rows.len()
    }

    /// Returns whether this pair only describes the first two columns, as zones describe services. That
    /// is so if the first two columns determine its values, and have more distinct values than it has.
    fn describes_first_columns(&self, pair: [usize; 2]) -> bool {
        let Some(first) = self.first.filter(|first| first[1] < pair[0]) else { return false };
        let determines = |key: usize, value: usize| {
            let mut seen = HashMap::new();
            self.table.rows.iter().all(|row| *seen.entry(row.cell(key)).or_insert(row.cell(value)) == row.cell(value))
        };
        let distinct = |pair| self.columns(pair).iter().map(|column| column.values.len()).sum::<usize>();
        self.columns(first).iter().any(|column| column.has_repeats)
            && distinct(pair) < distinct(first)
            && determines(first[0], pair[0])
            && determines(first[1], pair[1])
    }

    /// Chooses the weight that goes with a pair of ends.
    pub(super) fn weight(&self, pair: [usize; 2]) -> Option<usize> {
        let table = self.table;
        let next = pair[1] + 1;
        let others = || table.filled().filter(|column| !pair.contains(column));
        if !table.has_header && Some(pair) == self.first {
            return Some(next);
        }
        // pandas gives the name 0 to the counts of `groupby(...).size()`.
        let named = named_weight(table, 0).or(table.by_name("0").filter(|&column| column > pair[1]));
        if named.is_some() || self.known_names(pair).is_some() {
            // Tools that write the usual names for the ends often add other numbers, such as
            // coordinates. In such a table, a column is the weight only if it has a weight's name, or
            // if it is the only quantity and is named as traffic.
            let figures: Vec<_> = others().filter(|&at| is_figure(table, at)).collect();
            let is_traffic = |&at: &usize| names::has_word(names::TRAFFIC_WORDS, table.columns[at].name);
            return named.or(figures.first().copied().filter(|at| figures.len() == 1 && is_traffic(at)));
        }
        let follows_the_ends = |&at: &usize| {
            let name = table.columns[at].name;
            let has_numbers = table.columns[at].values.iter().any(|cell| is_numeric(cell));
            at == next && has_numbers && !names::is_time(name) && !names::has_word(names::KEY_WORDS, name)
        };
        let precedes_the_ends = |&at: &usize| at < pair[1] && is_figure(table, at);
        let is_score =
            |&at: &usize| is_figure(table, at) && names::has_word(names::SCORE_WORDS, table.columns[at].name);
        let leading_score = others().filter(precedes_the_ends).find(is_score);
        leading_score
            .or(others().find(follows_the_ends))
            .or(others().find(is_score))
            .or(others().find(precedes_the_ends))
    }

    /// Returns the value of the `columns` option that chooses this pair and its weight.
    pub(super) fn option_value(&self, pair: [usize; 2]) -> String {
        let weight = self.weight(pair).filter(|&column| column < self.table.columns.len());
        let after = Some(pair[1] + 1).filter(|&at| self.table.columns.get(at).is_some_and(|next| next.holds_numbers));
        let numbers = pair.into_iter().chain(weight.or(after)).map(|column| (column + 1).to_string());
        numbers.collect::<Vec<_>>().join(",")
    }
}
