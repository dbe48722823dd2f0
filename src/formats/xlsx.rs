//! Reads Excel workbooks by converting one sheet to CSV, which the table reader then handles like
//! any other table.
//!
//! Each row of the sheet becomes one line, so the line numbers in messages are the sheet's row
//! numbers.

use std::{
    fmt::{Display, Write},
    io::{self, Cursor, Read},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::{
    ReadLimits,
    archive::{Archive, MAX_BYTES},
    columns::names::{heads_a_start, names_a_pair, names_both_ends},
    error::{Quoted, ReadError, Result, listed, malformed},
    table::{Row, Sample, Separator, TITLE_ROWS},
    text::Head,
};
use crate::memory::make_room;

/// The number of rows that a sheet has in Excel.
const MAX_ROWS: u32 = 1 << 20;
/// The number of columns that a sheet has in Excel.
const MAX_COLUMNS: u32 = 1 << 14;
/// The most sheets that are searched for the table. It was chosen by judgement.
const MAX_SHEETS: usize = 64;

/// A sheet's name, and its cells as CSV.
pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) text: String,
}

/// Which sheet the caller is looking for.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Named(&'a str),
    Edges,
    NodeValues,
    /// A node table or a part table that has all these columns.
    Columns(&'a [&'a str]),
}

/// Returns the sheet that is named. Without a name, it returns the only sheet that has cells, or
/// else the only one whose header suits the purpose.
pub(super) fn sheet(archive: &Archive, wanted: Wanted, limits: &ReadLimits) -> Result<Sheet> {
    let (name, advice) = match wanted {
        Wanted::Named(name) => (Some(name), "rename one"),
        Wanted::Edges => (None, "choose one with sheet=NAME"),
        Wanted::NodeValues | Wanted::Columns(_) => (None, "save the one that is meant as a file of its own"),
    };
    let limit = MAX_BYTES.min(limits.max_decompressed_bytes);
    check_size(archive, limit)?;
    let mut workbook = Xlsx::new(Cursor::new(archive.bytes())).map_err(damaged)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_candidate = |sheet: &str, visible| name.map_or(visible == SheetVisible::Visible, |name| name == sheet);
    let names: Vec<_> =
        worksheets.filter(|sheet| is_candidate(&sheet.name, sheet.visible)).map(|sheet| sheet.name.clone()).collect();
    if let (Some(name), []) = (name, &names[..]) {
        let known = listed(workbook.sheet_names().iter().map(String::as_str));
        let error = ReadError::option(format_args!("there is no sheet {}; the workbook has {known}", Quoted(name)));
        return Err(error.offer("sheet", workbook.sheet_names()));
    }
    // Many sheets can refer to the same large file in the archive, so their number must be limited
    // as well as the archive's size.
    if names.len() > MAX_SHEETS {
        return Err(ReadError::ambiguous(format_args!("the workbook has too many sheets to search; {advice}")));
    }

    let mut sheets = Vec::new();
    let mut remaining_bytes = limit;
    for name in names {
        let text = sheet_to_csv(&mut workbook, &name, remaining_bytes)?.ok_or_else(|| too_large(limit))?;
        remaining_bytes -= text.len() as u64;
        sheets.extend((!text.is_empty()).then_some(Sheet { name, text }));
    }
    let all: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    // A sheet with the usual names for the ends is preferred to one with any other pair of names.
    let fit = |row: &Row| match wanted {
        Wanted::Named(_) => 1,
        Wanted::Edges => (2 * u8::from(names_both_ends(row))).max(names_a_pair(row).into()),
        Wanted::NodeValues => heads_a_start(row).into(),
        Wanted::Columns(names) => {
            names.iter().all(|name| row.cells().any(|cell| cell.eq_ignore_ascii_case(name))).into()
        }
    };
    if sheets.len() > 1 {
        let best = sheets.iter().map(|sheet| best_header(sheet, fit)).max();
        sheets.retain(|sheet| Some(best_header(sheet, fit)) == best);
    }
    match sheets.pop() {
        Some(sheet) if sheets.is_empty() => Ok(sheet),
        None => malformed!("the workbook is empty"),
        Some(_) => {
            let names = listed(all.iter().map(String::as_str));
            let error = ReadError::ambiguous(format_args!("the workbook has the sheets {names}; {advice}"));
            Err(if matches!(wanted, Wanted::Edges) { error.offer("sheet", all) } else { error })
        }
    }
}

/// Measures the archive's decompressed size by decompressing and discarding it, because the sizes
/// in its directory may be false.
fn check_size(archive: &Archive, limit: u64) -> Result<()> {
    let mut archive = archive.open()?;
    let mut remaining_bytes = limit;
    for index in 0..archive.len() {
        let size = io::copy(&mut archive.by_index(index).map_err(damaged)?.take(remaining_bytes + 1), &mut io::sink())
            .map_err(damaged)?;
        remaining_bytes = remaining_bytes.checked_sub(size).ok_or_else(|| too_large(limit))?;
    }
    // calamine loads all shared strings at once, and a short string takes several times as much
    // memory as its XML.
    Ok(make_room(5 * (limit - remaining_bytes) as usize)?)
}

/// Converts a sheet to CSV. Returns `None` if the text would be longer than `remaining_bytes`.
fn sheet_to_csv(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, remaining_bytes: u64) -> Result<Option<String>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut text = String::new();
    let mut last = None;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let position @ (row, column) = cell.pos;
        if Some(position) <= last || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("its cells are out of order"));
        }
        match (&cell.value, &cell.formula) {
            (DataRef::Empty, Some(_)) => {
                let fault = "a formula has no saved value; open the workbook in a spreadsheet program and save it";
                return Err(ReadError::malformed(fault).at(u64::from(row) + 1));
            }
            (DataRef::Empty, None) => continue,
            _ => {}
        }
        let (last_row, last_column) = last.replace(position).unwrap_or_default();
        text.extend(std::iter::repeat_n('\n', (row - last_row) as usize));
        text.extend(std::iter::repeat_n(',', (column - if row == last_row { last_column } else { 0 }) as usize));
        // Writing to a string cannot fail.
        let _ = match &cell.value {
            DataRef::Int(number) => write!(text, "{number}"),
            DataRef::Float(number) => write!(text, "{number}"),
            DataRef::Bool(truth) => write!(text, "{}", if *truth { "TRUE" } else { "FALSE" }),
            DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
                write_quoted(&mut text, cell)
            }
            DataRef::SharedString(cell) => write_quoted(&mut text, cell),
            DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => write!(text, "{year}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    write!(text, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                }
            },
            DataRef::Error(error) => write_quoted(&mut text, &error.to_string()),
            DataRef::Empty => Ok(()),
        };
        make_room(0)?;
        if text.len() as u64 > remaining_bytes {
            return Ok(None);
        }
    }
    Ok(Some(text))
}

fn write_quoted(text: &mut String, cell: &str) -> std::fmt::Result {
    write!(text, "\"{}\"", cell.trim().replace('"', "\"\""))
}

/// Returns how well the best of the sheet's first rows fits as a header.
fn best_header(sheet: &Sheet, fit: impl Fn(&Row) -> u8) -> u8 {
    let text = sheet.text[..sheet.text.floor_char_boundary(64 << 10)].to_owned();
    let sample = Sample::split(&Head { text, is_whole_file: false }, Separator::COMMA);
    sample.rows.iter().take(TITLE_ROWS).map(fit).max().unwrap_or_default()
}

fn too_large(limit: u64) -> ReadError {
    ReadError::limit("the workbook", limit, "bytes after decompression")
}

fn damaged(cause: impl Display) -> ReadError {
    ReadError::malformed(format_args!("the workbook cannot be read: {}", Quoted(&cause.to_string())))
}
