//! Reads SAB, the binary encoding: a header, then values that each start with a tag byte.

use std::ops::Range;

use super::{
    budget::Budget,
    error::AcisError,
    records::{Records, Token},
};

const SIGNATURE_LENGTH: usize = 15;
/// The product, its version, the date, the unit and two tolerances.
const HEADER_VALUES: usize = 6;

mod tag {
    pub const BYTE: u8 = 2;
    pub const SHORT: u8 = 3;
    pub const INTEGER: u8 = 4;
    pub const FLOAT: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const SHORT_STRING: u8 = 7;
    pub const STRING: u8 = 8;
    pub const LONG_STRING: u8 = 9;
    pub const TRUE: u8 = 10;
    pub const FALSE: u8 = 11;
    pub const POINTER: u8 = 12;
    /// The last part of a type's name.
    pub const NAME: u8 = 13;
    /// Any earlier part of it.
    pub const NAME_PART: u8 = 14;
    pub const OPEN: u8 = 15;
    pub const CLOSE: u8 = 16;
    pub const END_OF_RECORD: u8 = 17;
    pub const LITERAL: u8 = 18;
    pub const POSITION: u8 = 19;
    pub const VECTOR: u8 = 20;
    pub const CHOICE: u8 = 21;
    pub const VECTOR_2D: u8 = 22;
    pub const INTEGER_64: u8 = 23;
}

pub(super) fn is_binary(data: &[u8]) -> bool {
    data.starts_with(b"ACIS BinaryFile") || data.starts_with(b"ASM BinaryFile")
}

pub(super) fn read<'a>(data: &'a [u8], budget: &Budget) -> Result<Records<'a>, AcisError> {
    let mut bytes = Bytes { data, at: 0, is_wide: is_wide(data) };
    bytes.take(SIGNATURE_LENGTH)?;
    let version = bytes.integer()? as u32;
    // The number of records, the number of bodies, and flags.
    for _ in 0..3 {
        bytes.integer()?;
    }
    let mut header = Records::new(version);
    for _ in 0..HEADER_VALUES {
        let tag = bytes.byte()?;
        bytes.value(tag, &mut header, budget)?;
    }

    let mut records = Records::new(version);
    while bytes.at < data.len() {
        let start = bytes.at;
        let (name, base) = bytes.type_name()?;
        if name.starts_with(b"End") || name.starts_with(b"Begin") {
            records.has_history = name.starts_with(b"Begin");
            break;
        }
        let mut last_pointer = 0..0;
        loop {
            let at = bytes.at;
            match bytes.byte()? {
                tag::END_OF_RECORD => break,
                tag => bytes.value(tag, &mut records, budget)?,
            }
            if data[at] == tag::POINTER {
                last_pointer = at..bytes.at;
            }
        }
        records.end_record(name, base, budget)?;
        records.note_place(start..bytes.at, last_pointer);
    }
    Ok(records)
}

fn is_wide(data: &[u8]) -> bool {
    data.starts_with(b"ASM BinaryFile8")
}

/// In the width that `data` has for integers.
fn integer(data: &[u8], value: i64) -> Vec<u8> {
    value.to_le_bytes()[..if is_wide(data) { 8 } else { 4 }].into()
}

pub(super) fn pointer(data: &[u8], number: usize) -> Vec<u8> {
    [vec![tag::POINTER], integer(data, number as i64)].concat()
}

/// Its values are one string, as AutoCAD writes them.
pub(super) fn transform_record(data: &[u8], has_id: bool, values: &str) -> Vec<u8> {
    const NAME: &[u8] = b"transform";
    let none = integer(data, -1);
    let id = if has_id { [&[tag::INTEGER], &none[..]].concat() } else { Vec::new() };
    let length = integer(data, values.len() as i64);
    let head = [&[tag::NAME, NAME.len() as u8], NAME, &[tag::POINTER], &none, &id].concat();
    [&head[..], &[tag::LITERAL], &length, values.as_bytes(), &[tag::END_OF_RECORD]].concat()
}

/// The edit that gives the header this number of records, unless it leaves that open with a 0.
pub(super) fn with_record_count(data: &[u8], count: usize) -> Option<(Range<usize>, Vec<u8>)> {
    let new = integer(data, count as i64);
    let range = SIGNATURE_LENGTH + new.len()..SIGNATURE_LENGTH + 2 * new.len();
    data.get(range.clone())?.iter().any(|&byte| byte != 0).then_some((range, new))
}

struct Bytes<'a> {
    data: &'a [u8],
    at: usize,
    /// Integers and pointers have eight bytes instead of four.
    is_wide: bool,
}

impl<'a> Bytes<'a> {
    /// The first and the last part of a record's type.
    fn type_name(&mut self) -> Result<(&'a [u8], &'a [u8]), AcisError> {
        let mut first = None;
        loop {
            let tag = self.byte()?;
            if !matches!(tag, tag::NAME | tag::NAME_PART) {
                return Err(self.unreadable("a record starts with no type"));
            }
            let part = self.short_string()?;
            let first = *first.get_or_insert(part);
            if tag == tag::NAME {
                return Ok((first, part));
            }
        }
    }

    fn value(&mut self, tag: u8, records: &mut Records<'a>, budget: &Budget) -> Result<(), AcisError> {
        let token = match tag {
            tag::BYTE => Token::Number(self.byte()?.into()),
            tag::SHORT => Token::Number(i16::from_le_bytes(self.array()?).into()),
            tag::INTEGER => Token::Number(self.integer()? as f64),
            tag::INTEGER_64 => Token::Number(i64::from_le_bytes(self.array()?) as f64),
            tag::FLOAT => Token::Number(f32::from_le_bytes(self.array()?).into()),
            tag::DOUBLE => self.double()?,
            tag::VECTOR_2D => {
                records.push(self.double()?, budget)?;
                self.double()?
            }
            tag::POSITION | tag::VECTOR => {
                records.push(self.double()?, budget)?;
                records.push(self.double()?, budget)?;
                self.double()?
            }
            tag::SHORT_STRING => Token::Text(self.short_string()?),
            tag::STRING => {
                let length = u16::from_le_bytes(self.array()?);
                Token::Text(self.take(length.into())?)
            }
            tag::LONG_STRING | tag::LITERAL => {
                let length = usize::try_from(self.integer()?).unwrap_or(usize::MAX);
                Token::Text(self.take(length)?)
            }
            tag::NAME | tag::NAME_PART => Token::Word(self.short_string()?),
            tag::TRUE | tag::FALSE => Token::Flag(tag == tag::TRUE),
            tag::POINTER => Token::Pointer(self.integer()?),
            tag::CHOICE => {
                self.integer()?;
                Token::Choice
            }
            tag::OPEN => Token::Open(0),
            tag::CLOSE => {
                records.close_subtype();
                return Ok(());
            }
            _ => return Err(self.unreadable("a value has an unknown tag")),
        };
        records.push(token, budget)
    }

    fn unreadable(&self, cause: &'static str) -> AcisError {
        AcisError::Unreadable { offset: self.at, cause }
    }

    #[inline]
    fn take(&mut self, count: usize) -> Result<&'a [u8], AcisError> {
        let taken = self.data[self.at..].get(..count).ok_or_else(|| self.unreadable("it is cut short"))?;
        self.at += count;
        Ok(taken)
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N], AcisError> {
        Ok(self.take(N)?.try_into().expect("the length is right"))
    }

    #[inline]
    fn byte(&mut self) -> Result<u8, AcisError> {
        Ok(self.take(1)?[0])
    }

    #[inline]
    fn integer(&mut self) -> Result<i64, AcisError> {
        Ok(if self.is_wide {
            i64::from_le_bytes(self.array()?)
        } else {
            i32::from_le_bytes(self.array()?).into()
        })
    }

    #[inline]
    fn double(&mut self) -> Result<Token<'a>, AcisError> {
        Ok(Token::Number(f64::from_le_bytes(self.array()?)))
    }

    fn short_string(&mut self) -> Result<&'a [u8], AcisError> {
        let length = self.byte()?;
        self.take(length.into())
    }
}
