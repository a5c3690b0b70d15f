//! Where a file keeps the ACIS data of 3DSOLID, REGION, BODY and the SURFACE types.
//!
//! Up to R2010 it is SAT text in the entity's own tags, in a simple cipher. From R2013 it is SAB bytes in
//! a record of the ACDSDATA section, which names the entity by its handle.

use std::fmt::Write;

use super::database::Stored;
use crate::{
    document::{Document, Draft, DxfHandle, Id, Record, Section, Tag},
    format::{TagBuf, Tags, tags},
};

const SECTION: &str = "ACDSDATA";
const SCHEMA: &str = "AcDb3DSolid_ASM_Data";
/// The field of an ACDSRECORD that holds the bytes.
const DATA_FIELD: &str = "ASM_Data";
/// The most characters that a tag of SAT has, less the few by which writers differ.
const FULL_CHUNK: usize = 250;
const BYTES_PER_TAG: usize = 127;

mod code {
    pub const LINE: i16 = 1;
    pub const MORE_OF_LINE: i16 = 3;
    pub const SCHEMA_NAME: i16 = 1;
    pub const FIELD_NAME: i16 = 2;
    pub const SCHEMA_NUMBER: i16 = 90;
    pub const BYTE_COUNT: i16 = 94;
    pub const BYTES: i16 = 310;
    pub const ENTITY: i16 = 320;
}

/// Whether entities of this type are ACIS bodies.
pub(crate) fn is_acis_type(kind: &str) -> bool {
    matches!(
        kind,
        "3DSOLID"
            | "REGION"
            | "BODY"
            | "SURFACE"
            | "PLANESURFACE"
            | "EXTRUDEDSURFACE"
            | "LOFTEDSURFACE"
            | "REVOLVEDSURFACE"
            | "SWEPTSURFACE"
            | "NURBSURFACE"
    )
}

impl Record<'_> {
    /// The SAT text or SAB bytes of a 3DSOLID, REGION, BODY or surface, if it has any.
    pub fn acis_data(self) -> Option<Vec<u8>> {
        if !is_acis_type(self.kind()) {
            return None;
        }
        let data = match self.document().sab_tags(self.id()) {
            Some(tags) => from_hex(tags),
            None => sat_text(self.tags().marked(100, "AcDbModelerGeometry").unwrap_or(self.tags())),
        };
        (!data.is_empty()).then_some(data)
    }
}

impl Draft {
    /// A 3DSOLID from ACIS data: SAT text for a document up to R2010, and SAB bytes for a later one.
    pub fn solid(data: &[u8]) -> Self {
        let is_binary = data.starts_with(b"ACIS BinaryFile") || data.starts_with(b"ASM BinaryFile");
        let mut own = if is_binary {
            tags![290 => 1, 2 => "{00000000-0000-0000-0000-000000000000}"]
        } else {
            sat_tags(&String::from_utf8_lossy(data))
        };
        own.push(100, "AcDb3dSolid");
        let mut draft =
            Self::entity("3DSOLID", "AcDbModelerGeometry", &own.view().iter().collect::<Vec<_>>());
        draft.parts[0].sab = is_binary.then(|| to_hex(data));
        draft
    }
}

impl Document {
    /// Notes which record of the ACDSDATA section belongs to which entity.
    pub(in crate::document) fn index_sab_records(&mut self) {
        let records = self.section(SECTION).map_or(&[][..], |section| &section.records);
        let holds_a_body = |tags: Tags| tags.find(code::FIELD_NAME, DATA_FIELD).is_some();
        let bodies = records.iter().enumerate().filter(|(_, record)| holds_a_body(record.tags()));
        let owner = |tags: Tags| self.db.find(DxfHandle::from_text(tags.text(code::ENTITY)?)?);
        self.sab_records =
            bodies.filter_map(|(index, record)| Some((owner(record.tags())?, index))).collect();
    }

    /// The tags that hold an entity's SAB.
    pub(in crate::document) fn sab_tags(&self, entity: Id) -> Option<Tags<'_>> {
        let record = self.section(SECTION)?.records[*self.sab_records.get(&entity)?].tags();
        Some(record.marked(code::FIELD_NAME, DATA_FIELD)?.starting_at(code::BYTE_COUNT))
    }

    pub(in crate::document) fn sab_record(&self, entity: Id) -> Option<&Stored> {
        self.section(SECTION)?.records.get(*self.sab_records.get(&entity)?)
    }

    /// Replaces the data of a body with other data in the same encoding.
    pub(crate) fn set_acis_data(&mut self, entity: Id, data: &[u8]) {
        let replace = |tags: &mut TagBuf, codes: &[i16], new: Tags| {
            let at =
                tags.view().codes().iter().position(|code| codes.contains(code)).unwrap_or(tags.view().len());
            tags.retain(|tag| !codes.contains(&tag.code));
            tags.splice(at..at, new);
        };
        let sab_index = self.sab_records.get(&entity).copied();
        // Even where its own tags stay, the record counts as written to.
        self.db[entity].stored.edit(|tags| {
            let start = tags.view().find(100, "AcDbModelerGeometry").map_or(0, |marker| marker + 1);
            let range = start..start + tags.view().skip(start).before(100).before(1001).len();
            if sab_index.is_none() {
                let mut own = TagBuf::from(tags.view().slice(range.clone()));
                let text = sat_tags(&String::from_utf8_lossy(data));
                replace(&mut own, &[code::LINE, code::MORE_OF_LINE], text.view().starting_at(code::LINE));
                tags.splice(range, own.view());
            }
        });
        if let Some(index) = sab_index {
            let record = &mut self.ensure_section(SECTION).records[index];
            record.edit(|tags| replace(tags, &[code::BYTE_COUNT, code::BYTES], to_hex(data).view()));
        }
    }

    /// Gives an entity a record with these tags from [`Self::sab_tags`].
    pub(in crate::document) fn add_sab_record(&mut self, entity: Id, sab: Tags) {
        let (handle, schema) = (self.db[entity].handle.to_string(), self.ensure_sab_schema());
        let mut record = tags![0 => "ACDSRECORD", 90 => schema, 2 => "AcDbDs::ID", 280 => 10, 320 => &handle];
        record.extend(tags![2 => DATA_FIELD, 280 => 15].view());
        record.extend(sab);
        let records = &mut self.ensure_section(SECTION).records;
        records.push(record.into());
        let index = records.len() - 1;
        self.sab_records.insert(entity, index);
    }

    /// The positions in the ACDSDATA section of the records whose entities are gone.
    pub(in crate::document) fn unsaved_sab_records(&self) -> foldhash::HashSet<usize> {
        let unsaved = self.sab_records.iter().filter(|(entity, _)| !self.db.contains(**entity));
        unsaved.map(|(_, index)| *index).collect()
    }

    /// The number of the schema for bodies, which is added with those that it refers to if it is missing.
    fn ensure_sab_schema(&mut self) -> i64 {
        if self.section(SECTION).is_none() {
            let head = tags![0 => "SECTION", 2 => SECTION, 70 => 2, 71 => 2].into();
            self.sections.push(Section { name: SECTION.into(), head, records: Vec::new(), end: None });
        }
        let records = &mut self.ensure_section(SECTION).records;
        let count = records.iter().take_while(|record| record.kind() == "ACDSSCHEMA").count();
        let schemas = records[..count].iter().map(|schema| schema.tags());
        let number = |schema: Tags| schema.flags(code::SCHEMA_NUMBER);
        if let Some(known) = schemas.clone().find(|schema| schema.name(code::SCHEMA_NAME) == Some(SCHEMA)) {
            return number(known);
        }
        let first = schemas.map(number).max().map_or(0, |last| last.clamp(-1, 1 << 20) + 1);
        let added = sab_schemas(first);
        let shift = added.len();
        records.splice(count..count, added.map(Into::into));
        self.sab_records.values_mut().filter(|index| **index >= count).for_each(|index| *index += shift);
        first
    }
}

/// The schema for bodies, numbered `first`, and those of its four properties.
fn sab_schemas(first: i64) -> [TagBuf; 5] {
    let head = |offset: i64, name: &str| tags![0 => "ACDSSCHEMA", 90 => first + offset, 1 => name];
    let mut schemas = [
        head(0, SCHEMA),
        head(1, "AcDbDs::TreatedAsObjectDataSchema"),
        head(2, "AcDbDs::LegacySchema"),
        head(3, "AcDbDs::IndexedPropertySchema"),
        head(4, "AcDbDs::HandleAttributeSchema"),
    ];
    schemas[0]
        .extend(tags![2 => "AcDbDs::ID", 280 => 10, 91 => 8, 2 => DATA_FIELD, 280 => 15, 91 => 0].view());
    let (of_schema, of_id) = (Tag::new(95, first), Tag::new(1, "AcDbDs::ID"));
    let flags = [
        ("AcDbDs::TreatedAsObjectData", of_schema),
        ("AcDbDs::Legacy", of_schema),
        ("AcDs:Indexable", of_id),
    ];
    for (offset, (name, of)) in (1..).zip(flags) {
        let property = tags![101 => "ACDSRECORD", of.code => of.value, 90 => first + offset, 2 => name, 280 => 1, 291 => 1];
        schemas[0].extend(property.view());
        schemas[offset as usize].extend(tags![2 => name, 280 => 1, 91 => 0].view());
    }
    let name = "AcDbDs::HandleAttribute";
    schemas[0].extend(
        tags![101 => "ACDSRECORD", 1 => "AcDbDs::ID", 90 => first + 4, 2 => name, 280 => 7, 282 => 1].view(),
    );
    schemas[4].extend(tags![2 => name, 280 => 7, 91 => 1, 284 => 1].view());
    schemas
}

/// Digits that are not hexadecimal give bytes that their reader then refuses or survives.
pub(in crate::document) fn from_hex(tags: Tags) -> Vec<u8> {
    let nibble = |digit: u8| (digit & 15) + 9 * (digit >> 6 & 1);
    let mut bytes = Vec::with_capacity(tags.len() * BYTES_PER_TAG);
    for tag in tags.all(code::BYTES) {
        let pairs = tag.text().as_bytes().trim_ascii().as_chunks().0;
        bytes.extend(pairs.iter().map(|&[high, low]| nibble(high) << 4 | nibble(low)));
    }
    let stated = tags.int(code::BYTE_COUNT).and_then(|count| usize::try_from(count).ok());
    bytes.truncate(stated.filter(|&count| count > 0).unwrap_or(usize::MAX));
    bytes
}

fn to_hex(bytes: &[u8]) -> TagBuf {
    let mut tags = tags![code::BYTE_COUNT => bytes.len() as i64];
    for chunk in bytes.chunks(BYTES_PER_TAG) {
        let mut hex = String::new();
        chunk.iter().for_each(|byte| _ = write!(hex, "{byte:02X}"));
        tags.push(code::BYTES, &hex);
    }
    tags
}

/// The cipher is its own inverse.
fn cipher(byte: u8) -> u8 {
    if (b'!'..=b'~').contains(&byte) { b'!' + b'~' - byte } else { byte }
}

/// A long line goes on in tags of code 3. AutoCAD puts those before the line's code 1, as in MTEXT, and
/// other programs after it.
fn sat_text(tags: Tags) -> Vec<u8> {
    let chunks: Vec<_> =
        tags.iter().filter(|tag| matches!(tag.code, code::LINE | code::MORE_OF_LINE)).collect();
    let is_full = |chunk: &Tag| chunk.text().len() >= FULL_CHUNK;
    let more_comes_first = chunks.windows(2).any(|pair| {
        (pair[0].code, pair[1].code) == (code::LINE, code::MORE_OF_LINE)
            && !is_full(&pair[0])
            && is_full(&pair[1])
    });
    let (mut text, mut previous) = (Vec::new(), 0);
    for (index, chunk) in chunks.iter().enumerate() {
        for byte in chunk.text().bytes() {
            // The cipher's `A` is a caret, which DXF writes with a space after it.
            if (previous, byte) != (b'^', b' ') {
                text.push(cipher(byte));
            }
            previous = byte;
        }
        let deciding = if more_comes_first { Some(chunk) } else { chunks.get(index + 1) };
        if deciding.is_none_or(|chunk| chunk.code == code::LINE) {
            text.push(b'\n');
            previous = 0;
        }
    }
    text
}

fn sat_tags(text: &str) -> TagBuf {
    let mut tags = tags![70 => 1];
    for line in text.lines() {
        let ciphered = line.chars().map(|c| u8::try_from(c).map_or(c, |byte| cipher(byte).into()));
        let line = ciphered.collect::<String>().replace('^', "^ ");
        let (mut rest, mut code) = (line.as_str(), code::LINE);
        loop {
            let (chunk, after) = rest.split_at(rest.floor_char_boundary(255));
            tags.push(code, chunk);
            (rest, code) = (after, code::MORE_OF_LINE);
            if rest.is_empty() {
                break;
            }
        }
    }
    tags
}
