//! File formats.

mod inline;

pub(crate) use inline::InlineGraph;
