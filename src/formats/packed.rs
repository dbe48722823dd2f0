//! Opens the files that go with a job and are read against its graph, such as a start or a node
//! table. They are held in memory, and may be compressed, zipped or workbooks.

use super::{
    ReadLimits,
    archive::{self, Archive, Content},
    error::{Result, malformed},
    source::Source,
    text::Text,
    xlsx,
};

/// The code pages that are tried when the guessed one leaves ids unmatched.
const CODE_PAGES: [&str; 7] =
    ["windows-1252", "windows-1250", "windows-1251", "shift_jis", "gbk", "euc-kr", "macintosh"];

/// Unpacks a file and calls `read` with its text, and with its separator if that is known.
///
/// A code page that is guessed from a few names can be wrong. So if `unmatched` reports unknown ids,
/// the file is read again in other code pages, and the best outcome is returned.
pub(super) fn read<T>(
    bytes: &[u8],
    sheet: xlsx::Wanted,
    limits: &ReadLimits,
    read: impl Fn(&mut Text, Option<&str>) -> Result<T>,
    unmatched: impl Fn(&T) -> usize,
) -> Result<T> {
    let attempt = |encoding: Option<&str>| {
        let source = Source::open(bytes, limits)?;
        if !source.is_zip {
            return read(&mut Text::new(source, encoding, limits)?, None);
        }
        let archive = Archive::receive(source, limits)?;
        let mut zip = archive.open()?;
        match archive::content(&zip)? {
            Content::Workbook => {
                read(&mut Text::in_memory(&xlsx::sheet(&archive, sheet, limits)?.text, limits)?, Some("comma"))
            }
            Content::File(index, _) => {
                read(&mut Text::new(archive::unpack(&mut zip, index, limits)?, encoding, limits)?, None)
            }
            Content::Arrays => {
                malformed!("the file is a NumPy .npz archive, as a graph can be; were the two files swapped?")
            }
        }
    };
    let outcome = attempt(None);
    let faults = |outcome: &Result<T>| outcome.as_ref().map_or(usize::MAX, &unmatched);
    if faults(&outcome) == 0 || str::from_utf8(bytes).is_ok() || bytes.contains(&0) {
        return outcome;
    }
    let others = CODE_PAGES.into_iter().map(|name| attempt(Some(name)));
    others.fold(outcome, |best, other| if faults(&other) < faults(&best) { other } else { best })
}
