//! Tests of Excel workbooks, which are generated here from minimal XML.

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::*;

/// Builds a minimal workbook. Each sheet is given as a name and comma-separated rows, which are
/// placed from cell B2 on.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let link = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONSHIPS}/{kind}" Target="{target}"/>"#)
    };
    let mut list = String::new();
    let mut links = String::new();
    for (id, (name, rows)) in (1..).zip(sheets) {
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/sheet{id}.xml"));
        let rows: String = (2..).zip(rows.lines()).map(|(row, cells)| row_xml(row, cells)).collect();
        add(&format!("xl/worksheets/sheet{id}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"));
    }
    add("_rels/.rels", format!("<Relationships>{}</Relationships>", link(1, "officeDocument", "xl/workbook.xml")));
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{RELATIONSHIPS}"><sheets>{list}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    archive.finish().unwrap().into_inner()
}

fn row_xml(row: usize, cells: &str) -> String {
    let cell = |(column, text): (char, &str)| match text.parse::<f64>() {
        Ok(_) if !text.starts_with("00") => format!(r#"<c r="{column}{row}"><v>{text}</v></c>"#),
        _ if text.starts_with('=') => format!(r#"<c r="{column}{row}"><f>{}</f><v/></c>"#, &text[1..]),
        _ => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    format!(r#"<row r="{row}">{}</row>"#, ('B'..).zip(cells.split(',')).map(cell).collect::<String>())
}

#[test]
fn a_sheet_is_read_like_any_table_and_its_rows_are_the_lines() {
    assert_reads(workbook(&[("S", "Calls\n\nTo,From,Weight\n7.0,007,1.25\n#tag,7,2")]), "", "#tag-7:2 007-7:1.25");
    assert_refused(workbook(&[("S", "From,To,Weight\na,b,1\nb,c,high")]), "", &["line 4", "high"]);
}

#[test]
fn a_formula_that_was_never_calculated_is_not_a_missing_weight() {
    assert_refused(workbook(&[("S", "a,b,=1+1")]), "", &["line 2", "formula"]);
}

#[test]
fn the_sheet_with_the_edges_is_found_or_asked_for() {
    assert_reads(workbook(&[("Nodes", "Id,Label\na,Ann"), ("Edges", "Source,Target\na,b")]), "", "a-b:1");
    let twins = workbook(&[("May", "a,b"), ("June", "b,c")]);
    assert_refused(&twins, "", &["\"May\", \"June\"", "sheet="]);
    assert_reads(&twins, "sheet=June", "b-c:1");
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let file = workbook(&[("S", &"x".repeat(1 << 20))]);
    let limits = ReadLimits { max_decompressed_bytes: 1 << 16, ..ReadLimits::default() };
    assert!(file.len() < 1 << 16);
    assert_eq!(read_graph(&file[..], &options(""), &limits).unwrap_err().kind(), ReadErrorKind::LimitExceeded);
}

#[test]
fn a_sheet_can_hold_baskets_or_incidences() {
    assert_reads(workbook(&[("S", "a,b,c\nc,d")]), "format=baskets", "a-b-c:1 c-d:1");
    assert_reads(workbook(&[("S", "Order,Item\n1,a\n1,b\n1,c")]), "format=incidence", "a-b-c:1");
}

#[test]
fn a_start_can_be_a_workbook() {
    let file = workbook(&[("S", "Node,Part\na,1\nb,x")]);
    let start = read_start(&file, &read("a b\n", "").graph, Default::default(), &ReadLimits::default())
        .map(|file| file.parts)
        .unwrap();
    assert_eq!((&*start["a"], &*start["b"]), ("1", "x"));
}
