//! Turns the values that a user gives into tags.

use glam::DVec3;

use super::error::EditError;
use crate::format::{Tag, TagBuf, Value, ValueType};

/// The most bytes of text in one tag.
const CHUNK_BYTES: usize = 250;

/// Codes that make up a record's structure, which only the document writes.
pub(in crate::document) fn is_free_code(code: i16) -> bool {
    !matches!(code, 0 | 5 | 66 | 67 | 100..=102 | 105 | 330 | 350 | 360 | 1000..)
}

/// The tags, if each has an allowed code and a value of the type that its code carries.
pub(in crate::document) fn checked(tags: &[Tag], allowed: impl Fn(i16) -> bool) -> Result<TagBuf, EditError> {
    let mut buffer = TagBuf::default();
    for tag in tags {
        let suits = match (ValueType::of(tag.code), tag.value) {
            (ValueType::Text, Value::Text(_)) | (ValueType::Real, Value::Int(_)) => true,
            (ValueType::Int(size), Value::Int(int)) => i128::from(int).abs() < 1 << (8 * size),
            (ValueType::Real, Value::Real(real)) => real.is_finite(),
            (ValueType::Bytes, Value::Text(hex)) => {
                hex.len() % 2 == 0 && hex.bytes().all(|b| b.is_ascii_hexdigit())
            }
            _ => false,
        };
        if !suits || !(1..=1071).contains(&tag.code) || !allowed(tag.code) {
            return Err(EditError::InvalidTag(tag.code));
        }
        buffer.push(tag.code, tag.value);
    }
    Ok(buffer)
}

pub(in crate::document) fn point_tags(code: i16, point: DVec3) -> [Tag<'static>; 3] {
    [0, 1, 2].map(|axis| Tag::new(code.saturating_add(10 * axis), point[axis as usize]))
}

/// Text as chunks: code 3 for all but the last, which has code 1.
pub(in crate::document) fn chunk_tags(text: &str) -> TagBuf {
    /// `\U+XXXX` twice, for a character outside the first plane.
    const LONGEST_ESCAPE: usize = 14;
    let text = text.replace("\r\n", "\n").replace('\n', "\\P");
    let (mut tags, mut rest) = (TagBuf::default(), text.as_str());
    while rest.len() > CHUNK_BYTES {
        // Programs that decode each chunk by itself must not find half an escape in it.
        let (earliest, latest) = (CHUNK_BYTES - LONGEST_ESCAPE, rest.floor_char_boundary(CHUNK_BYTES));
        let escape = (earliest..latest).find(|&at| matches!(rest.as_bytes()[at], b'\\' | b'^'));
        let (chunk, after) = rest.split_at(escape.unwrap_or(latest));
        tags.push(3, chunk);
        rest = after;
    }
    tags.push(1, rest);
    tags
}
