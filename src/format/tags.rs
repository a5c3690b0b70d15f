//! Tags in memory: a borrowed view, and the buffer behind it.

use std::{fmt, ops::Range};

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// The highest group code that the format defines. Some programs use higher ones for data of their own.
pub(super) const LAST_CODE: i16 = 1071;

/// The kind of value that a group code carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueType {
    Text,
    /// Binary data, held as hexadecimal text.
    Bytes,
    Real,
    /// An integer that takes this many bytes in a binary file.
    Int(u8),
}

impl ValueType {
    #[inline]
    pub fn of(code: i16) -> Self {
        static TABLE: [ValueType; 1072] = {
            let mut table = [ValueType::Text; 1072];
            let mut code = 0;
            while code < table.len() {
                table[code] = match code {
                    10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => ValueType::Real,
                    290..=299 => ValueType::Int(1),
                    60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
                        ValueType::Int(2)
                    }
                    90..=99 | 420..=429 | 440..=459 | 1071 => ValueType::Int(4),
                    160..=169 => ValueType::Int(8),
                    310..=319 | 1004 => ValueType::Bytes,
                    _ => ValueType::Text,
                };
                code += 1;
            }
            table
        };
        TABLE.get(code as usize).copied().unwrap_or_else(|| Self::of_private(code))
    }

    /// Programs that store their result buffers as they are use the type numbers of ObjectARX as codes.
    fn of_private(code: i16) -> Self {
        const REAL: i16 = 5001;
        const SHORT: i16 = 5003;
        const ANGLE: i16 = 5004;
        const LONG: i16 = 5010;
        match code {
            REAL | ANGLE => Self::Real,
            SHORT => Self::Int(2),
            LONG => Self::Int(4),
            _ => Self::Text,
        }
    }

    #[inline]
    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Bytes)
    }
}

/// Set on a text value that the file spelled with escapes. That spelling follows the text, up to a NUL.
const SPELLED: u64 = 1 << 30;

#[inline]
pub(super) fn pack_text(start: usize, len: usize) -> u64 {
    ((start as u64) << 31) | (len as u64).min(SPELLED - 1)
}

#[inline]
pub(super) fn text_range(value: u64) -> Range<usize> {
    let start = (value >> 31) as usize;
    start..start + (value & (SPELLED - 1)) as usize
}

/// The value of a tag. Handles and binary data are hexadecimal text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A string, decoded.
    Text(&'a str),
    /// An integer or a flag.
    Int(i64),
    /// A floating-point number.
    Real(f64),
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a String> for Value<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Value<'_> {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

macro_rules! int_values {
    ($($int:ty),*) => {$(
        impl From<$int> for Value<'_> {
            fn from(int: $int) -> Self {
                Self::Int(int.into())
            }
        }
    )*};
}
int_values!(i64, i32, i16, bool);

/// A group code and its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tag<'a> {
    /// The group code, which also fixes the type of the value.
    pub code: i16,
    /// The value.
    pub value: Value<'a>,
}

impl<'a> Tag<'a> {
    /// A tag from a code and anything that is a [`Value`].
    pub fn new(code: i16, value: impl Into<Value<'a>>) -> Self {
        Self { code, value: value.into() }
    }

    /// The value as a number, or 0 if it is text.
    #[inline]
    pub fn real(self) -> f64 {
        match self.value {
            Value::Real(real) => real,
            Value::Int(int) => int as f64,
            Value::Text(_) => 0.0,
        }
    }

    /// The value as an integer, or 0 if it is text.
    #[inline]
    pub fn int(self) -> i64 {
        match self.value {
            Value::Int(int) => int,
            Value::Real(real) => real as i64,
            Value::Text(_) => 0,
        }
    }

    /// The value as text, or `""` if it is a number.
    #[inline]
    pub fn text(self) -> &'a str {
        match self.value {
            Value::Text(text) => text,
            _ => "",
        }
    }
}

/// A sequence of tags, borrowed from a document. Lookups by code find the first such tag.
#[derive(Clone, Copy, Default)]
pub struct Tags<'a> {
    codes: &'a [i16],
    values: &'a [u64],
    text: &'a str,
}

impl<'a> Tags<'a> {
    /// The number of tags.
    pub fn len(self) -> usize {
        self.codes.len()
    }

    /// Whether there are no tags.
    pub fn is_empty(self) -> bool {
        self.codes.is_empty()
    }

    /// The tags in order.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Tag<'a>> + ExactSizeIterator + Clone {
        self.codes.iter().zip(self.values).map(move |(&code, &value)| self.unpack(code, value))
    }

    /// The first tag with this code.
    #[inline]
    pub fn get(self, code: i16) -> Option<Tag<'a>> {
        self.position(code).map(|index| self.at(index))
    }

    /// Every tag with this code.
    pub fn all(self, code: i16) -> impl DoubleEndedIterator<Item = Tag<'a>> + Clone {
        (0..self.len()).filter(move |&index| self.codes[index] == code).map(move |index| self.at(index))
    }

    /// The first value with this code, as a number.
    #[inline]
    pub fn real(self, code: i16) -> Option<f64> {
        self.get(code).map(Tag::real)
    }

    /// The first value with this code, as an integer.
    #[inline]
    pub fn int(self, code: i16) -> Option<i64> {
        self.get(code).map(Tag::int)
    }

    /// The first value with this code, as text.
    #[inline]
    pub fn text(self, code: i16) -> Option<&'a str> {
        self.get(code).map(Tag::text)
    }

    /// The point whose X has this code, Y `code + 10` and Z `code + 20`. An absent Y or Z is 0.
    #[inline]
    pub fn point(self, code: i16) -> Option<DVec3> {
        let index = self.position(code)?;
        let axis = |n: i16| {
            let (code, usual) = (code.saturating_add(10 * n), index + n as usize);
            if self.codes.get(usual) == Some(&code) {
                self.at(usual).real()
            } else {
                self.real(code).unwrap_or(0.0)
            }
        };
        Some(DVec3::new(self.at(index).real(), axis(1), axis(2)))
    }

    /// Every point whose X has this code, each from the tags up to the next X.
    pub fn points(self, code: i16) -> impl Iterator<Item = DVec3> + use<'a> {
        self.groups(code).map(move |group| group.point(code).unwrap_or_default())
    }

    /// The runs of tags that each start with this code and end before the next.
    pub fn groups(self, code: i16) -> impl Iterator<Item = Tags<'a>> + use<'a> {
        let mut rest = self.starting_at(code);
        std::iter::from_fn(move || {
            let end = rest.codes.get(1..)?.iter().position(|&c| c == code).map_or(rest.len(), |n| n + 1);
            let group = rest.slice(0..end);
            rest = rest.skip(end);
            Some(group)
        })
    }

    #[inline(always)]
    fn unpack(self, code: i16, value: u64) -> Tag<'a> {
        let value = match ValueType::of(code) {
            ValueType::Real => Value::Real(f64::from_bits(value)),
            ValueType::Int(_) => Value::Int(value as i64),
            ValueType::Text | ValueType::Bytes => Value::Text(self.text.get(text_range(value)).unwrap_or("")),
        };
        Tag { code, value }
    }

    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> Tag<'a> {
        self.unpack(self.codes[index], self.values[index])
    }

    pub(crate) fn codes(self) -> &'a [i16] {
        self.codes
    }

    #[inline]
    pub(crate) fn position(self, code: i16) -> Option<usize> {
        // Most codes that are asked for are absent. Without an early exit, the compiler tests eight at once.
        let lacks_it = |block: &&[i16; 8]| !block.iter().fold(false, |found, &c| found | (c == code));
        let skipped = 8 * self.codes.as_chunks().0.iter().take_while(lacks_it).count();
        self.codes.iter().skip(skipped).position(|&c| c == code).map(|index| skipped + index)
    }

    /// The index of the first tag with this code and this text, whatever its case and padding.
    pub(crate) fn find(self, code: i16, text: &str) -> Option<usize> {
        let is_it =
            |own: &str| own.len() >= text.len() && (own == text || own.trim().eq_ignore_ascii_case(text));
        (self.position(code)?..self.len())
            .find(|&index| self.codes[index] == code && is_it(self.at(index).text()))
    }

    /// A name or a handle: text without padding, and `None` if that leaves nothing.
    #[inline]
    pub(crate) fn name(self, code: i16) -> Option<&'a str> {
        self.text(code).map(str::trim_ascii).filter(|name| !name.is_empty())
    }

    pub(crate) fn flags(self, code: i16) -> i64 {
        self.int(code).unwrap_or(0)
    }

    /// A number that makes sense only above zero.
    pub(crate) fn positive(self, code: i16) -> Option<f64> {
        self.real(code).filter(|&real| real > 0.0)
    }

    pub(crate) fn point2(self, code: i16) -> Option<DVec2> {
        self.point(code).map(DVec3::truncate)
    }

    #[inline]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        Self { codes: &self.codes[range.clone()], values: &self.values[range], text: self.text }
    }

    #[inline]
    pub(crate) fn skip(self, count: usize) -> Self {
        self.slice(count.min(self.len())..self.len())
    }

    /// The tags before the first with this code.
    pub(crate) fn before(self, code: i16) -> Self {
        self.slice(0..self.position(code).unwrap_or(self.len()))
    }

    /// The tags from the first with this code on.
    pub(crate) fn starting_at(self, code: i16) -> Self {
        self.skip(self.position(code).unwrap_or(self.len()))
    }

    /// The tags after a marker, up to the next tag with the marker's code.
    pub(crate) fn marked(self, code: i16, marker: &str) -> Option<Self> {
        Some(self.skip(self.find(code, marker)? + 1).before(code))
    }

    /// How the file wrote a text value, if it used escapes.
    pub(super) fn spelling(self, index: usize) -> Option<&'a str> {
        let value = self.values[index];
        let spelled = ValueType::of(self.codes[index]).is_text() && value & SPELLED != 0;
        spelled.then(|| self.text.get(text_range(value).end..)?.split('\0').next()).flatten()
    }
}

impl fmt::Debug for Tags<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(|tag| (tag.code, tag.value))).finish()
    }
}

/// Owned tags.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TagBuf {
    #[serde(with = "crate::packed::list")]
    pub(super) codes: Vec<i16>,
    #[serde(with = "crate::packed::list")]
    pub(super) values: Vec<u64>,
    pub(super) text: String,
}

impl TagBuf {
    #[inline]
    pub fn view(&self) -> Tags<'_> {
        Tags { codes: &self.codes, values: &self.values, text: &self.text }
    }

    /// Whether it has at least this many tags. That is for one from a baked file, whose lists may disagree.
    pub fn holds(&self, count: usize) -> bool {
        count <= self.codes.len().min(self.values.len())
    }

    /// The text of a tag that is known to hold text.
    #[inline]
    pub fn text_at(&self, index: usize) -> &str {
        self.values.get(index).and_then(|&value| self.text.get(text_range(value))).unwrap_or("")
    }

    /// Reads a word from each of the cache lines that a short record takes up.
    #[inline]
    pub fn sample(&self, range: &Range<u32>) -> u64 {
        let (first, last) = (range.start as usize, range.end as usize - 1);
        let values =
            [first, (first + 8).min(last), (first + 16).min(last), last].map(|index| self.values[index]);
        values.into_iter().fold((self.codes[first] ^ self.codes[last]) as u64, |sum, value| sum ^ value)
    }

    /// Appends a tag, converting the value to the type that the code carries.
    pub fn push<'a>(&mut self, code: i16, value: impl Into<Value<'a>>) {
        let tag = Tag::new(code, value);
        self.codes.push(code);
        self.values.push(match ValueType::of(code) {
            ValueType::Real => tag.real().to_bits(),
            ValueType::Int(_) => tag.int() as u64,
            ValueType::Text | ValueType::Bytes => {
                let start = self.text.len();
                self.text.push_str(tag.text());
                pack_text(start, tag.text().len())
            }
        });
    }

    pub(super) fn push_spelled(&mut self, code: i16, text: &str, spelling: Option<&str>) {
        self.push(code, text);
        if let (Some(spelling), Some(value)) =
            (spelling.filter(|s| !s.contains('\0')), self.values.last_mut())
        {
            *value |= SPELLED;
            self.text.push_str(spelling);
            self.text.push('\0');
        }
    }

    pub fn push_point(&mut self, code: i16, point: DVec3) {
        self.push_point2(code, point.truncate());
        self.push(code + 20, point.z);
    }

    pub fn push_point2(&mut self, code: i16, point: DVec2) {
        self.push(code, point.x);
        self.push(code + 10, point.y);
    }

    pub fn extend(&mut self, tags: Tags) {
        for (index, tag) in tags.iter().enumerate() {
            match tag.value {
                Value::Text(text) => self.push_spelled(tag.code, text, tags.spelling(index)),
                value => self.push(tag.code, value),
            }
        }
    }

    /// Replaces a range of tags with others.
    pub fn splice(&mut self, range: Range<usize>, with: Tags) {
        let mut spliced = Self::from(self.view().slice(0..range.start));
        spliced.extend(with);
        spliced.extend(self.view().skip(range.end));
        *self = spliced;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Tag) -> bool) {
        let mut kept = Self::default();
        for (index, tag) in self.view().iter().enumerate() {
            if keep(tag) {
                kept.extend(self.view().slice(index..index + 1));
            }
        }
        *self = kept;
    }
}

impl From<Tags<'_>> for TagBuf {
    fn from(tags: Tags) -> Self {
        let mut buffer = Self::default();
        buffer.extend(tags);
        buffer
    }
}

/// Builds a [`TagBuf`] from `code => value` pairs.
macro_rules! tags {
    () => {
        $crate::format::TagBuf::default()
    };
    ($($code:expr => $value:expr),+ $(,)?) => {{
        let mut buffer = $crate::format::TagBuf::default();
        $(buffer.push($code, $value);)+
        buffer
    }};
}
pub(crate) use tags;
