//! Detects a file's text encoding and decodes it to UTF-8.
//!
//! The encoding is taken from the first of these that applies: a byte-order mark, the `encoding`
//! option, the zero bytes of UTF-16, an XML declaration, and a statistical guess by chardetng.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::error::{Quoted, ReadError, Result, malformed};
use super::source::Source;

/// The number of bytes that are decoded at once. It was chosen by judgement.
const CHUNK_BYTES: u64 = 128 << 10;

/// Decodes a file chunk by chunk. Bytes that are invalid in the encoding cause an error and are
/// never replaced, since a replacement could merge two ids.
pub(super) struct Decoder<'a> {
    source: Source<'a>,
    chunk: Vec<u8>,
    /// The encoding that the `encoding` option names.
    named: Option<&'static Encoding>,
    /// This is `None` while the file has been plain ASCII, which reads the same in all the likely
    /// encodings.
    decoder: Option<encoding_rs::Decoder>,
    started: bool,
    guessed: bool,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(source: Source<'a>, label: Option<&str>) -> Result<Self> {
        let named = label.map(|label| {
            encoding_named(label).ok_or_else(|| {
                ReadError::option(format_args!("encoding {} is unknown; try utf-8 or windows-1252", Quoted(label)))
            })
        });
        Ok(Self { source, chunk: Vec::new(), named: named.transpose()?, decoder: None, started: false, guessed: false })
    }

    /// Appends the next chunk to `text`, and returns whether it was the last. After an error,
    /// `text` ends just before the invalid bytes.
    pub(super) fn append(&mut self, text: &mut String) -> Result<bool> {
        self.chunk.clear();
        let mut ended = self.source.append(&mut self.chunk, CHUNK_BYTES)?;
        if !self.started {
            self.started = true;
            let marked = Encoding::for_bom(&self.chunk).map(|(encoding, _)| encoding);
            let known = marked
                .or(self.named)
                .or_else(|| utf16_without_bom(&self.chunk))
                .or_else(|| xml_declared_encoding(&self.chunk));
            self.decoder = known.map(Encoding::new_decoder_with_bom_removal);
        }
        if self.decoder.is_none() && !self.chunk.is_ascii() {
            // The first byte outside ASCII may be at the very end of the chunk, so another chunk is
            // read to give the guess enough evidence.
            ended = ended || self.source.append(&mut self.chunk, CHUNK_BYTES)?;
            let encoding = guess(&self.chunk);
            self.guessed = encoding != UTF_8;
            self.decoder = Some(encoding.new_decoder_without_bom_handling());
        }

        let start = text.len();
        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.decoder.as_mut().unwrap_or(&mut ascii);
        text.reserve(decoder.max_utf8_buffer_length_without_replacement(self.chunk.len()).unwrap_or_default());
        let (outcome, _) = decoder.decode_to_string_without_replacement(&self.chunk, text, ended);
        if let Some(at) = memchr::memchr(0, &text.as_bytes()[start..]) {
            text.truncate(start + at);
            malformed!("there is a NUL character, so this is not a text file; an archive must be unpacked first");
        }
        if outcome != DecoderResult::InputEmpty {
            let name = decoder.encoding().name();
            malformed!(
                "the text is not valid {name}; save it as UTF-8, or for a graph name it, as in encoding=windows-1252"
            );
        }
        Ok(ended)
    }

    /// Returns a note that names the encoding, unless it is UTF-8.
    pub(super) fn note(&self) -> Option<String> {
        let name = self.decoder.as_ref().map(|decoder| decoder.encoding()).filter(|&used| used != UTF_8)?.name();
        Some(match self.guessed {
            true => format!("The text is not UTF-8 and looks like {name}; if names look wrong, set encoding."),
            false => format!("The text is {name}."),
        })
    }
}

/// Finds an encoding by its WHATWG label, or by one of Python's spellings such as `latin-1` and
/// `utf-8-sig`.
fn encoding_named(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let label = label.trim_end_matches("-sig");
    [label, &label.replace(['-', '_'], ""), &label.replace('_', "-")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// Detects UTF-16 without a byte-order mark. One byte of each of its ASCII characters is zero.
fn utf16_without_bom(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let mostly =
        |zero: usize| 2 * units.iter().filter(|unit| unit[zero] == 0 && unit[1 - zero] != 0).count() > units.len();
    mostly(1).then_some(UTF_16LE).or(mostly(0).then_some(UTF_16BE))
}

/// Returns the encoding that an XML declaration names. A declaration of UTF-16 is ignored, because
/// it cannot be true if it was readable as ASCII.
fn xml_declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.is_ascii_compatible())
}

/// Guesses the encoding of text that is not plain ASCII. Text that is mostly valid UTF-8 is taken
/// as UTF-8, so that one stray byte is reported rather than garbling every other name.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut valid = 0;
    let mut invalid = 0;
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    if valid >= invalid {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    detector.guess(None, Utf8Detection::Deny)
}
