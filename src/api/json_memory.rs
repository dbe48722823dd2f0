//! Estimates the memory that a job's JSON takes because of its shape, beyond what its length and
//! its number of values account for.

/// An entry of `resources` takes 360 bytes even if it is an empty object, and three times that
/// while the map that holds it grows.
const OBJECT_BYTES: usize = 1100;

/// A refusal may quote a whole string, with up to six bytes for each of its own. That text exists
/// in the error and in the reply, each in a buffer that may be half empty.
const QUOTED_STRING_FACTOR: usize = 24;

/// Returns the memory for the objects in `json` that are not in its inline `graph`, and for an
/// error message that quotes its longest string.
pub(super) fn bytes_for_shape(json: &[u8], graph: &str) -> usize {
    let objects = |text: &[u8]| memchr::memchr_iter(b'{', text).count();
    OBJECT_BYTES * (objects(json) - objects(graph.as_bytes())) + QUOTED_STRING_FACTOR * longest_string(json)
}

/// Returns the length of the longest string in `json`, as it is written.
fn longest_string(json: &[u8]) -> usize {
    let is_escaped = |quote: usize| json[..quote].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
    let mut quotes = memchr::memchr_iter(b'"', json).filter(|&quote| !is_escaped(quote));
    let mut longest = 0;
    while let (Some(opening), Some(closing)) = (quotes.next(), quotes.next()) {
        longest = longest.max(closing - opening - 1);
    }
    longest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_quote_that_is_not_escaped_ends_a_string() {
        assert_eq!(longest_string(br#"{"a\\":            "b\"c\"d"}"#), 7);
    }
}
