//! The text formats of hypergraphs. `json` reads the Hypergraph Interchange Format, because only the
//! whole file shows whether JSON is in that format.

pub(super) mod baskets;
pub(super) mod hmetis;
pub(super) mod incidence;

use super::{
    Format,
    error::{ReadError, ReadErrorKind},
    text::Head,
};

/// Adds advice to the error of a file whose format was `detected`. If the detection may have confused a
/// plain graph with a hypergraph, the advice names the other format.
pub(super) fn suggest_format(error: ReadError, detected: Format, head: &Head) -> ReadError {
    let (condition, format) = match detected {
        _ if !matches!(error.kind(), ReadErrorKind::Malformed | ReadErrorKind::Ambiguous) => return error,
        Format::Hmetis => ("the first line is an edge", Format::Edgelist),
        Format::Csv | Format::Gset | Format::Metis if hmetis::has_shape(head) => {
            ("the first line counts the hyperedges and nodes of hMETIS", Format::Hmetis)
        }
        Format::Csv | Format::Gset | Format::Metis | Format::Json if baskets::has_shape(head) => {
            ("each line is a hyperedge", Format::Baskets)
        }
        _ => return error,
    };
    error.advise(&format!("if {condition}, set format={format}")).offer("format", [format])
}
