//! Formats that list each node's neighbours or relations. Their lines are plain cells, like those
//! of an edge list, so each has a test that tells it from one.

pub(super) mod adjacency;
pub(super) mod lgl;
pub(super) mod sif;
pub(super) mod tgf;

use super::{Format, error::Result, text::Head};

/// Returns the list format that the head clearly has, if any. A file that could be either a list
/// format or an edge list is an error, which names the option that decides.
pub(super) fn recognise(head: &Head) -> Result<Option<Format>> {
    Ok(if tgf::recognises(head) {
        Some(Format::Tgf)
    } else if adjacency::recognises(head)? {
        Some(Format::Adjlist)
    } else if lgl::recognises(head)? {
        Some(Format::Lgl)
    } else if sif::recognises(head) {
        Some(Format::Sif)
    } else {
        None
    })
}
