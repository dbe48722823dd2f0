//! Recognises JSON and JSON Lines, and runs a serde visitor over either of them within the limits.

use std::io::{BufReader, Read};

use serde::{
    Deserializer as _,
    de::{DeserializeSeed, IgnoredAny, SeqAccess},
};
use serde_json::{Deserializer, de::IoRead};

use super::{
    guard::LimitedJson,
    visit::{Visit, Visiting},
};
use crate::formats::{
    ReadLimits,
    error::{ReadError, Result, without_rust_types},
    text::Head,
};

/// Returns whether the file is JSON. An edge list with ids such as `{guid}` or `[1]` starts with a
/// bracket too, so the character after the bracket is also checked.
pub(in crate::formats) fn recognises(head: &Head) -> bool {
    // JSON has no comments, but a file that starts with some is recognised anyway, so that the
    // refusal can say what is wrong with it.
    let mut text = head.text.trim_start();
    while let Some(comment) = text.strip_prefix("//") {
        text = comment.split_once('\n').unwrap_or_default().1.trim_start();
    }
    match text.split_at_checked(1) {
        Some(("{", rest)) => rest.trim_start().starts_with(['"', '}', '\'']),
        Some(("[", rest)) => rest.trim_start().starts_with(['[', '{', ']', '"']) || is_lines(head),
        _ => false,
    }
}

/// Returns whether the file is JSON Lines, which means that a second object or list starts on a new
/// line after the first. A value may span several lines, as in the output of `jq`.
pub(in crate::formats) fn is_lines(head: &Head) -> bool {
    let mut values = Deserializer::from_str(&head.text).into_iter::<IgnoredAny>();
    values.next().is_some_and(|first| first.is_ok()) && {
        let rest = head.text[values.byte_offset()..].trim_start_matches([' ', '\t']);
        rest.starts_with(['\r', '\n']) && rest.trim_start().starts_with(['{', '['])
    }
}

/// Runs `visitor` over the whole text. JSON Lines are presented to it as one list.
pub(in crate::formats) fn parse<'de, V: Visit<'de>>(
    text: impl Read,
    is_lines: bool,
    limits: &ReadLimits,
    visitor: V,
) -> Result<V::Value> {
    let mut parser = Deserializer::from_reader(BufReader::new(LimitedJson::new(text, limits)));
    let value = if is_lines { visitor.list(Lines(&mut parser)) } else { parser.deserialize_any(Visiting(visitor)) };
    value.and_then(|value| parser.end().map(|()| value)).map_err(|error| {
        if error.is_io() {
            return ReadError::from_wrapped(&error.into());
        }
        let message = without_rust_types(&error.to_string());
        let cause: String =
            message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).chars().take(200).collect();
        let advice = match cause.as_str() {
            "expected value" | "key must be a string" => "; JSON has no comments, NaN, Infinity or single quotes",
            _ => "",
        };
        match error.line() {
            0 => ReadError::malformed(format_args!("the JSON cannot be read: {cause}")),
            line => ReadError::malformed(format_args!(
                "the JSON cannot be read at column {}: {cause}{advice}",
                error.column()
            ))
            .at(line as u64),
        }
    })
}

/// Presents the top-level values of a stream as the elements of one list.
struct Lines<'a, R: Read>(&'a mut Deserializer<IoRead<R>>);

impl<'de, R: Read> SeqAccess<'de> for Lines<'_, R> {
    type Error = serde_json::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> serde_json::Result<Option<S::Value>> {
        // `end` consumes nothing but blanks. It fails with a syntax error if another value follows.
        match self.0.end() {
            Ok(()) => Ok(None),
            Err(error) if error.is_io() => Err(error),
            Err(_) => seed.deserialize(&mut *self.0).map(Some),
        }
    }
}
