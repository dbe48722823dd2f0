//! Splits a stream of DOT into tokens, with one token of lookahead.

use std::io::BufRead;

use crate::formats::error::{Quoted, ReadError, Result, malformed};

#[derive(Debug, PartialEq)]
pub(super) enum Token {
    /// A name or a number without quotes, which may be a keyword.
    Word(String),
    Quoted(String),
    /// The operator `--` or `->`.
    EdgeOperator,
    Punctuation(u8),
    End,
}

impl Token {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

pub(super) struct Lexer<R> {
    input: R,
    max_bytes: usize,
    /// The token that [`Self::next`] will return.
    pub(super) lookahead: Token,
}

impl<R: BufRead> Lexer<R> {
    pub(super) fn new(input: R, max_bytes: usize) -> Result<Self> {
        let mut lexer = Self { input, max_bytes, lookahead: Token::End };
        lexer.next().map(|_| lexer)
    }

    pub(super) fn next(&mut self) -> Result<Token> {
        let after = self.scan()?;
        Ok(std::mem::replace(&mut self.lookahead, after))
    }

    /// Consumes the next token if it equals `token`, and returns whether it did.
    pub(super) fn skip(&mut self, token: &Token) -> Result<bool> {
        if self.lookahead == *token { self.next().map(|_| true) } else { Ok(false) }
    }

    /// Consumes the next token if it is an id. DOT lets `+` concatenate quoted strings into one id.
    pub(super) fn id(&mut self) -> Result<Option<String>> {
        let (Token::Word(id) | Token::Quoted(id)) = &mut self.lookahead else { return Ok(None) };
        let mut id = std::mem::take(id);
        self.next()?;
        while self.skip(&Token::Punctuation(b'+'))? {
            let Token::Quoted(more) = self.next()? else { malformed!("a + joins two quoted strings") };
            id += &more;
            self.check_length(id.len())?;
        }
        Ok(Some(id))
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.input.fill_buf().map_err(|error| ReadError::from_wrapped(&error))?.first().copied())
    }

    fn take_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>> {
        let byte = self.peek()?.filter(|&byte| wanted(byte));
        self.input.consume(usize::from(byte.is_some()));
        Ok(byte)
    }

    /// Consumes one byte inside a string or a comment, where the end of the file is an error.
    fn take_inside(&mut self, what: &str) -> Result<u8> {
        self.take_if(|_| true)?
            .ok_or_else(|| ReadError::malformed(format_args!("the file ends inside {what}; it may be cut short")))
    }

    fn check_length(&self, bytes: usize) -> Result<()> {
        if bytes > self.max_bytes { Err(ReadError::limit("a name or string", self.max_bytes, "bytes")) } else { Ok(()) }
    }

    /// Skips blanks and comments, and reads one token from the input.
    fn scan(&mut self) -> Result<Token> {
        loop {
            let Some(byte) = self.take_if(|_| true)? else { return Ok(Token::End) };
            match (byte, self.peek()?) {
                _ if byte.is_ascii_whitespace() => {}
                (b'#', _) | (b'/', Some(b'/')) => {
                    while self.take_if(|byte| byte != b'\n' && byte != b'\r')?.is_some() {}
                }
                (b'/', Some(b'*')) => {
                    self.input.consume(1);
                    while self.take_inside("a comment")? != b'*' || self.take_if(|byte| byte == b'/')?.is_none() {}
                }
                (b'-', Some(b'-' | b'>')) => {
                    self.input.consume(1);
                    return Ok(Token::EdgeOperator);
                }
                (b'{' | b'}' | b'[' | b']' | b';' | b',' | b'=' | b':' | b'+', _) => {
                    return Ok(Token::Punctuation(byte));
                }
                (b'"', _) => return self.quoted().map(Token::Quoted),
                (b'<', _) => return self.html().map(Token::Quoted),
                (b'-', Some(b'0'..=b'9' | b'.')) => return self.word(byte).map(Token::Word),
                _ if is_in_word(byte) => return self.word(byte).map(Token::Word),
                _ => malformed!(
                    "{} cannot stand here in DOT; a name with it needs double quotes",
                    Quoted(&char::from(byte).to_string())
                ),
            }
        }
    }

    fn word(&mut self, first: u8) -> Result<String> {
        let mut bytes = vec![first];
        loop {
            // DOT's grammar has no exponents, but programs write weights such as `1e-9`. A dash
            // after the `e` is a sign unless it begins `->` or `--`.
            let is_exponent = matches!(bytes[..], [b'0'..=b'9' | b'-' | b'.', .., b'e' | b'E']);
            let buffered = self.input.fill_buf().map_err(|error| ReadError::from_wrapped(&error))?;
            let has_sign = is_exponent && matches!(buffered, [b'+' | b'-'] | [b'+' | b'-', b'0'..=b'9', ..]);
            let Some(byte) = self.take_if(|byte| has_sign || is_in_word(byte))? else { return Ok(text(&bytes)) };
            bytes.push(byte);
            self.check_length(bytes.len())?;
        }
    }

    /// Reads a string after its opening quote. A backslash escapes only a quote or a line end, and
    /// any other backslash is kept.
    fn quoted(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        loop {
            match self.take_inside("a string")? {
                b'"' => return Ok(text(&bytes)),
                b'\\' => match self.take_inside("a string")? {
                    b'"' => bytes.push(b'"'),
                    b'\n' => {}
                    b'\r' => _ = self.take_if(|byte| byte == b'\n')?,
                    other => bytes.extend([b'\\', other]),
                },
                byte => bytes.push(byte),
            }
            self.check_length(bytes.len())?;
        }
    }

    /// Reads an HTML string after its opening `<`, up to the matching `>`.
    fn html(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        let mut depth = 1_usize;
        loop {
            let byte = self.take_inside("an HTML string")?;
            depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
            if depth == 0 {
                return Ok(text(&bytes));
            }
            bytes.push(byte);
            self.check_length(bytes.len())?;
        }
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 0x80..)
}

/// Converts a token's bytes to a string. Nothing is lost, because the input is valid UTF-8 and
/// tokens end only at ASCII characters.
fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
