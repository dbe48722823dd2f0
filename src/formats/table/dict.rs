//! Extracts a weight from the Python dict in which networkx writes an edge's attributes, such as
//! `{'weight': 2.5, 'kind': 'a'}`.

use crate::formats::{
    error::{Quoted, Result, malformed},
    number,
};

/// Returns the number under `key`, or `None` if the dict has no such key.
pub(super) fn number(dict: &str, key: &str) -> Result<Option<f64>> {
    let Some(entries) = dict.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) else {
        malformed!("the attributes {} lack their closing brace", Quoted(dict));
    };
    let value = split_entries(entries).find_map(|entry| {
        let (name, value) = entry.split_once(':')?;
        (name.trim().trim_matches(['\'', '"']) == key).then_some(value.trim())
    });
    // NumPy writes its numbers as `np.float64(2.5)`.
    let strip_numpy_type = |value| str::strip_prefix(value, "np.")?.split_once('(')?.1.strip_suffix(')');
    value.map(|value| number::weight(strip_numpy_type(value).unwrap_or(value).trim_matches(['\'', '"']))).transpose()
}

/// Splits a dict's contents at the commas that are outside strings and brackets.
fn split_entries(entries: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut quote = None;
    let mut escaped = false;
    entries.split(move |character| {
        match (quote, character) {
            _ if std::mem::take(&mut escaped) => {}
            (Some(_), '\\') => escaped = true,
            (Some(open), _) if open == character => quote = None,
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && quote.is_none()
    })
}
