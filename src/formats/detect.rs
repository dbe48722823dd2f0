//! Detects a file's format from its first lines. The file's name is never consulted.

use super::{
    Format, ReadOptions, dimacs, dot, error::Result, foreign, gml, gset, hypergraph::hmetis, json, lists,
    matrix_market, metis, pajek, text::Head, xml,
};

type Recogniser = fn(&Head) -> bool;

/// The formats that begin with a keyword or with syntax of their own. The first match wins, so GEXF
/// must come before the test that accepts any XML.
const SELF_DESCRIBING: [(Recogniser, Format); 8] = [
    (matrix_market::recognises, Format::MatrixMarket),
    (xml::gexf::recognises, Format::Gexf),
    (xml::recognises, Format::Graphml),
    (json::recognises, Format::Json),
    (pajek::recognises, Format::Pajek),
    (dot::recognises, Format::Dot),
    (gml::recognises, Format::Gml),
    (dimacs::recognises, Format::Dimacs),
];

/// Returns the format of a file that begins with a keyword or with syntax of its own.
pub(super) fn self_describing(head: &Head) -> Option<Format> {
    SELF_DESCRIBING.iter().find(|(recognises, _)| recognises(head)).map(|&(_, format)| format)
}

/// Returns the format to read the file in. A file that matches no other format is a table.
pub(super) fn format(head: &Head, options: &ReadOptions) -> Result<Format> {
    if let Some(format) = self_describing(head) {
        return Ok(format);
    }
    if options.columns.is_none() {
        foreign::check_text(head)?;
    }
    // The remaining formats are lines of plain cells, so they are all easy to confuse with an edge
    // list. An option for tables settles the question.
    if options.describes_table() {
        return Ok(Format::Csv);
    }
    if let Some(format) = lists::recognise(head)? {
        return Ok(format);
    }
    if metis::recognises(head) && !hmetis::counts_rule_out_metis(head) {
        return Ok(Format::Metis);
    }
    if hmetis::recognises(head)? {
        return Ok(Format::Hmetis);
    }
    Ok(if gset::recognises(head) { Format::Gset } else { Format::Csv })
}
