//! SHX files: AutoCAD's compiled shapes, and the stroke fonts that are made of them.
//!
//! After a line that names its kind, a file has numbered records. Each is a name and a program for a
//! [pen](super::shx_pen). Record 0 of a font gives its size.

use std::{ops::Range, sync::Arc};

use encoding_rs::Encoding;
use glam::DVec2;

use super::{
    glyph::{Glyph, GlyphCache},
    shx_pen::{self, Programs, SubshapeNumber},
};

pub(super) const SIGNATURE: &[u8] = b"AutoCAD-86 ";
const END_OF_FIRST_LINE: u8 = 0x1A;
const FONT_RECORD: u16 = 0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Shapes, or a font with one byte for each character.
    Shapes,
    Unicode,
    /// A font for two-byte characters of an East Asian code page.
    Big,
}

pub(crate) struct ShxFont {
    data: Vec<u8>,
    kind: Kind,
    records: foldhash::HashMap<u16, Range<usize>>,
    /// The number of each shape, by its name in capitals.
    names: foldhash::HashMap<Vec<u8>, u16>,
    /// The width and height of a character, in the units of the programs.
    cell: DVec2,
    glyphs: GlyphCache,
}

struct Reader<'a> {
    data: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    fn range(&mut self, len: usize) -> Option<Range<usize>> {
        let range = self.at..self.at.checked_add(len).filter(|&end| end <= self.data.len())?;
        self.at = range.end;
        Some(range)
    }

    fn short(&mut self) -> Option<u16> {
        Some(u16::from_le_bytes(self.data[self.range(2)?].try_into().ok()?))
    }

    fn long(&mut self) -> Option<usize> {
        Some(usize::from(self.short()?) | usize::from(self.short()?) << 16)
    }

    /// A table of numbers and lengths comes before the records.
    fn shape_records(&mut self) -> Option<Vec<(u16, Range<usize>)>> {
        let (_first, _last, count) = (self.short()?, self.short()?, self.short()?);
        let table: Vec<_> =
            (0..count).map(|_| Some((self.short()?, self.short()?))).collect::<Option<_>>()?;
        table.into_iter().map(|(number, len)| Some((number, self.range(len.into())?))).collect()
    }

    /// Each record has its number and length before it.
    fn unicode_records(&mut self) -> Option<Vec<(u16, Range<usize>)>> {
        let count = self.short()?;
        let mut next = || Some((self.short()?, self.short().and_then(|len| self.range(len.into()))?));
        (0..count).map(|_| next()).collect()
    }

    /// A table gives the number, length and offset of each record. It has empty rows.
    fn big_records(&mut self) -> Option<Vec<(u16, Range<usize>)>> {
        let (_row_size, count, lead_byte_ranges) = (self.short()?, self.short()?, self.short()?);
        self.range(4 * usize::from(lead_byte_ranges))?;
        let mut records = Vec::new();
        for _ in 0..count {
            let (number, len, at) = (self.short()?, self.short()?, self.long()?);
            if len > 0 {
                records.push((number, Reader { data: self.data, at }.range(len.into())?));
            }
        }
        Some(records)
    }
}

impl ShxFont {
    pub fn new(data: Vec<u8>) -> Result<Self, String> {
        let line_end = data.iter().take(40).position(|&byte| byte == END_OF_FIRST_LINE);
        let mut reader = Reader { data: &data, at: line_end.ok_or("its first line has no end")? + 1 };
        let (kind, records) = match data.strip_prefix(SIGNATURE).unwrap_or_default() {
            rest if rest.starts_with(b"shapes") => (Kind::Shapes, reader.shape_records()),
            rest if rest.starts_with(b"unifont") => (Kind::Unicode, reader.unicode_records()),
            rest if rest.starts_with(b"bigfont") => (Kind::Big, reader.big_records()),
            _ => return Err("it is an unknown kind of SHX file".into()),
        };
        let records = records.ok_or_else(|| format!("a record near byte {} goes past its end", reader.at))?;
        let named = records.iter().filter(|_| kind == Kind::Shapes);
        let names = named
            .map(|(number, range)| (split(&data[range.clone()]).0.to_ascii_uppercase(), *number))
            .collect();
        let records = records.into_iter().collect();
        let mut font = Self { data, kind, records, names, cell: DVec2::ONE, glyphs: GlyphCache::default() };
        font.cell = match font.program(FONT_RECORD) {
            // An extended big font also gives its width.
            Some(&[height @ 1..=255, 0, _, width @ 1..=255, 0]) if kind == Kind::Big => {
                DVec2::new(width.into(), height.into())
            }
            Some(&[height @ 1..=255, ..]) => DVec2::splat(height.into()),
            _ => DVec2::ONE,
        };
        Ok(font)
    }

    /// The number of a character, if the font has it. `code_page` is that of the drawing.
    pub fn number_of(&self, c: char, code_page: &'static Encoding) -> Option<u16> {
        let in_code_page = || match code_page.encode(c.encode_utf8(&mut [0; 4])) {
            (_, _, true) => None,
            (bytes, ..) => match *bytes {
                [byte] => Some(u16::from(byte)),
                [lead, trail] if self.kind == Kind::Big => Some(u16::from_be_bytes([lead, trail])),
                _ => None,
            },
        };
        // Fonts differ in where they keep the drafting signs.
        let signs: &[u16] = match (self.kind, c) {
            (Kind::Shapes, '°') => &[256, 127],
            (Kind::Shapes, '±') => &[257, 128],
            (Kind::Shapes, 'Ø') => &[258, 129],
            (Kind::Unicode, 'Ø') => &[0x2205, 0x2300],
            _ => &[],
        };
        let own = if self.kind == Kind::Unicode { u16::try_from(c).ok() } else { in_code_page() };
        own.iter().chain(signs).copied().find(|&number| self.has(number))
    }

    pub(super) fn has(&self, number: u16) -> bool {
        number != FONT_RECORD && self.records.contains_key(&number)
    }

    /// The shape of this name, at a size of 1.
    pub(super) fn shape(&self, name: &str) -> Option<Arc<Glyph>> {
        Some(self.glyph(*self.names.get(&name.as_bytes().to_ascii_uppercase())?))
    }

    pub(super) fn glyph(&self, number: u16) -> Arc<Glyph> {
        self.glyphs.get_or_make(number.into(), || {
            let (strokes, end) = shx_pen::run(self, number, 1.0 / self.cell.y);
            Glyph::stroked(strokes, end.x)
        })
    }
}

impl Programs for ShxFont {
    fn program(&self, number: u16) -> Option<&[u8]> {
        Some(split(&self.data[self.records.get(&number)?.clone()]).1)
    }

    fn subshape_number(&self) -> SubshapeNumber {
        match self.kind {
            Kind::Shapes => SubshapeNumber::Byte,
            Kind::Unicode => SubshapeNumber::TwoBytes,
            Kind::Big => SubshapeNumber::ByteOrBox { cell: self.cell },
        }
    }
}

/// The name of a record, and its program.
fn split(record: &[u8]) -> (&[u8], &[u8]) {
    let end = record.iter().position(|&byte| byte == 0).unwrap_or(record.len());
    (&record[..end], record.get(end + 1..).unwrap_or_default())
}
