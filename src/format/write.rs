//! Tags to bytes.

use std::io::Write;

use serde::{Deserialize, Serialize};

use super::{
    Charset, Tags, Value, ValueType,
    binary::{SENTINEL, may_be_private},
    escape,
    tags::LAST_CODE,
};
use crate::{DxfError, message::excerpt};

/// The two ways to store a DXF file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    /// Lines of text.
    #[default]
    Text,
    /// Binary DXF, which is smaller. It has no comments, so saving leaves them out.
    Binary,
}

pub(crate) struct TagWriter<W> {
    out: W,
    format: Format,
    charset: Charset,
    /// Binary R12 has one-byte group codes.
    narrow_codes: bool,
    scratch: Vec<u8>,
}

impl<W: Write> TagWriter<W> {
    pub fn new(mut out: W, format: Format, charset: Charset, narrow_codes: bool) -> Result<Self, DxfError> {
        if format == Format::Binary {
            out.write_all(SENTINEL)?;
        }
        Ok(Self { out, format, charset, narrow_codes, scratch: Vec::new() })
    }

    pub fn write(&mut self, tags: Tags) -> Result<(), DxfError> {
        let record = tags.text(0).unwrap_or("").as_bytes();
        for (index, tag) in tags.iter().enumerate() {
            if let Value::Text(text) = tag.value {
                self.encode(text, tags.spelling(index));
            }
            match (self.format, tag.value) {
                (Format::Text, Value::Real(real)) => writeln!(self.out, "{:>3}\n{real:?}", tag.code)?,
                (Format::Text, Value::Int(int)) => writeln!(self.out, "{:>3}\n{int}", tag.code)?,
                (Format::Text, Value::Text(_)) => {
                    writeln!(self.out, "{:>3}", tag.code)?;
                    self.scratch.push(b'\n');
                    self.out.write_all(&self.scratch)?;
                }
                (Format::Binary, _) if tag.code == 999 => {}
                (Format::Binary, value) if tag.code > LAST_CODE && !may_be_private(tag.code, record) => {
                    return Err(DxfError::Unrepresentable {
                        code: tag.code,
                        value: excerpt(&format!("{value:?}")),
                    });
                }
                (Format::Binary, value) => self.write_binary(tag.code, value)?,
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), DxfError> {
        Ok(self.out.flush()?)
    }

    /// Encodes text into `scratch` such that it reads back the same and cannot end its line early.
    fn encode(&mut self, text: &str, spelling: Option<&str>) {
        self.scratch.clear();
        let guard_backslashes = spelling.is_none() && escape::unescape(text).is_some();
        let text = spelling.unwrap_or(text);
        let is_unsafe = |c: char| match c {
            '\n' | '\r' => self.format == Format::Text,
            '\\' => guard_backslashes,
            _ => c == '\0',
        };
        if text.is_ascii() && !text.contains(is_unsafe) {
            self.scratch.extend_from_slice(text.as_bytes());
            return;
        }
        let (mut escaped, mut lone_backslash) = (String::new(), false);
        for c in text.chars() {
            if !is_unsafe(c) && self.charset.encode(c, &mut self.scratch) {
                lone_backslash = c == '\\' && !lone_backslash;
                continue;
            }
            escaped.clear();
            // With the escape's own backslash it would read as a doubled one.
            if std::mem::take(&mut lone_backslash) {
                self.scratch.pop();
                escape::push_escape(&mut escaped, '\\');
            }
            escape::push_escape(&mut escaped, c);
            self.scratch.extend_from_slice(escaped.as_bytes());
        }
    }

    fn write_code(&mut self, code: i16) -> std::io::Result<()> {
        match u8::try_from(code) {
            Ok(byte @ 0..=254) if self.narrow_codes => return self.out.write_all(&[byte]),
            _ if self.narrow_codes => self.out.write_all(&[255])?,
            _ => {}
        }
        self.out.write_all(&code.to_le_bytes())
    }

    fn write_binary(&mut self, code: i16, value: Value) -> Result<(), DxfError> {
        let unfit = |value: &str| DxfError::Unrepresentable { code, value: excerpt(value) };
        if let (ValueType::Bytes, Value::Text(hex)) = (ValueType::of(code), value) {
            let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
            let bytes: Option<Vec<u8>> = hex.trim().as_bytes().chunks(2).map(byte).collect();
            let bytes = bytes.ok_or_else(|| unfit(hex))?;
            for chunk in bytes.chunks(255).chain(bytes.is_empty().then_some(&[][..])) {
                self.write_code(code)?;
                self.out.write_all(&[chunk.len() as u8])?;
                self.out.write_all(chunk)?;
            }
            return Ok(());
        }
        self.write_code(code)?;
        match (ValueType::of(code), value) {
            (ValueType::Int(size), Value::Int(int)) => {
                // Flags may use the sign bit, so the unsigned range fits too.
                let bits = 8 * u32::from(size);
                if !(-(1 << (bits - 1))..1_i128 << bits).contains(&int.into()) {
                    return Err(unfit(&int.to_string()));
                }
                self.out.write_all(&int.to_le_bytes()[..size.into()])?;
            }
            (_, Value::Real(real)) => self.out.write_all(&real.to_le_bytes())?,
            _ => {
                self.scratch.push(0);
                self.out.write_all(&self.scratch)?;
            }
        }
        Ok(())
    }
}
