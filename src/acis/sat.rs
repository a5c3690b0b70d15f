//! Reads SAT, the text encoding: a header, then records of words that each end with `#`.

use std::ops::Range;

use super::{
    budget::Budget,
    error::AcisError,
    records::{Records, Token},
};

/// From this version on, the header has two more lines: the product, and the units and tolerances.
const LONG_HEADER_VERSION: u32 = 200;

pub(super) fn read<'a>(data: &'a [u8], budget: &Budget) -> Result<Records<'a>, AcisError> {
    let mut text = Text { rest: data.trim_ascii_start() };
    let unreadable =
        |text: &Text, cause| AcisError::Unreadable { offset: data.len() - text.rest.len(), cause };
    let version = Text { rest: text.line() }.word().and_then(integer).and_then(|n| u32::try_from(n).ok());
    let Some(version) = version else {
        return Err(AcisError::Unreadable { offset: 0, cause: "it starts with no version number" });
    };
    if version >= LONG_HEADER_VERSION {
        text.line();
        text.line();
    }
    let mut records = Records::new(version);
    while let Some(mut kind) = text.word() {
        // A record may start with its own number, as `-12`.
        if kind.starts_with(b"-") {
            kind = text.word().unwrap_or_default();
        }
        if kind.starts_with(b"End-of-") || kind.starts_with(b"Begin-of-") {
            records.has_history = kind.starts_with(b"Begin-of-");
            break;
        }
        let start = data.len() - text.rest.len() - kind.len();
        let mut last_pointer = 0..0;
        loop {
            match text.word().ok_or_else(|| unreadable(&text, "it ends inside a record"))? {
                b"#" => break,
                b"{" => records.push(Token::Open(0), budget)?,
                b"}" => records.close_subtype(),
                [b'@', length @ ..] => {
                    let string =
                        text.string(length).ok_or_else(|| unreadable(&text, "a string is cut short"))?;
                    records.push(Token::Text(string), budget)?;
                }
                word => {
                    if word.starts_with(b"$") {
                        let end = data.len() - text.rest.len();
                        last_pointer = end - word.len()..end;
                    }
                    records.push(token(word), budget)?;
                }
            }
        }
        let mut parts = kind.split(|&byte| byte == b'-');
        let name = parts.next().unwrap_or(kind);
        records.end_record(name, parts.next_back().unwrap_or(name), budget)?;
        records.note_place(start..data.len() - text.rest.len(), last_pointer);
    }
    Ok(records)
}

pub(super) fn transform_record(has_id: bool, values: &str) -> Vec<u8> {
    format!("\ntransform $-1 {}{values}#", if has_id { "-1 " } else { "" }).into()
}

/// The edit that gives the header this number of records, unless it leaves that open with a 0.
pub(super) fn with_record_count(data: &[u8], count: usize) -> Option<(Range<usize>, Vec<u8>)> {
    let mut text = Text { rest: data };
    let old = text.word().and(text.word()).filter(|&old| old != b"0")?;
    let end = data.len() - text.rest.len();
    Some((end - old.len()..end, count.to_string().into()))
}

/// The numbers among the words of a string, which is how SAB sometimes holds a transform.
pub(super) fn numbers(string: &[u8]) -> impl Iterator<Item = f64> {
    string.split(u8::is_ascii_whitespace).filter_map(|word| fast_float2::parse(word).ok())
}

fn token(word: &[u8]) -> Token<'_> {
    match word {
        [b'$', number @ ..] => Token::Pointer(integer(number).unwrap_or(-1)),
        [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
            fast_float2::parse(word).map_or(Token::Word(word), Token::Number)
        }
        _ => Token::Word(word),
    }
}

fn integer(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok()
}

struct Text<'a> {
    rest: &'a [u8],
}

impl<'a> Text<'a> {
    fn line(&mut self) -> &'a [u8] {
        let length = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        self.rest.split_off(..length).unwrap_or_default()
    }

    /// `#` and braces are words of their own, even with no space beside them.
    fn word(&mut self) -> Option<&'a [u8]> {
        self.rest = self.rest.trim_ascii_start();
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'#' | b'{' | b'}');
        let length = self.rest.iter().position(ends_word).unwrap_or(self.rest.len());
        self.rest.split_off(..length.max(1))
    }

    /// The bytes that follow a length and one separator.
    fn string(&mut self, length: &[u8]) -> Option<&'a [u8]> {
        self.rest.split_off_first();
        self.rest.split_off(..usize::try_from(integer(length)?).ok()?)
    }
}
