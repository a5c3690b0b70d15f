//! Which types and tags each version of the format has.

use super::subclass::set_tag;
use crate::{
    document::{DxfColor, Role, Tag, Version},
    format::TagBuf,
};

/// The first version that has this type of entity or object.
pub(in crate::document) fn first_version(kind: &str) -> Version {
    match kind {
        "LINE" | "POINT" | "CIRCLE" | "ARC" | "TRACE" | "SOLID" | "TEXT" | "SHAPE" | "INSERT" | "ATTDEF"
        | "ATTRIB" | "POLYLINE" | "VERTEX" | "SEQEND" | "3DFACE" | "VIEWPORT" | "DIMENSION" => Version::R12,
        "LWPOLYLINE" | "HATCH" | "IMAGE" => Version::R14,
        "SPATIAL_FILTER" | "LAYOUT" | "MESH" | "MULTILEADER" => Version::R2000,
        _ => Version::R13,
    }
}

/// Whether a tag came with R2000 or later, so that a reader of R12, R13 or R14 would reject it.
///
/// `subclass` is the marker before it, if there is one.
pub(in crate::document) fn is_later_than_r14(kind: &str, role: Role, subclass: &str, code: i16) -> bool {
    let is_property = matches!(code, 284 | 347 | 348 | 370 | 380 | 390 | 410 | 420 | 430 | 440);
    match (kind, code) {
        ("XRECORD", _) => false,
        ("DICTIONARY" | "ACDBDICTIONARYWDFLT", 280 | 281) => true,
        ("LAYER", 290) | ("BLOCK_RECORD", 70 | 280 | 281 | 310 | 331 | 340) | ("BLOCK", 4) => true,
        ("DIMSTYLE", 49 | 50 | 69 | 79 | 148 | 179 | 276..=279 | 289..=299 | 341..=347 | 371 | 372) => true,
        ("DIMSTYLE", _) => false,
        ("DIMENSION", 41 | 42 | 71..=75 | 280) => true,
        ("MTEXT", 44..=46 | 48 | 49 | 63 | 73..=79 | 90 | 421 | 431 | 441) => true,
        ("ATTRIB" | "ATTDEF", 280) | ("LWPOLYLINE", 91) | ("IMAGE", 290) => true,
        ("HATCH", 63 | 421 | 450..=470) => true,
        _ => is_property && (role == Role::TableEntry || matches!(subclass, "" | "AcDbEntity")),
    }
}

/// Leaves out of a new record what a version before R2000 has no place for.
pub(in crate::document) fn drop_later_tags(tags: &mut TagBuf, role: Role, version: Version) {
    if role != Role::Object {
        drop_true_color(tags);
    }
    let kind = tags.view().text(0).unwrap_or("").to_owned();
    let (mut subclass, mut is_embedded, mut previous_code) = (String::new(), false, 0);
    tags.retain(|tag| {
        if tag.code == 100 {
            subclass = tag.text().trim().into();
        }
        is_embedded = (is_embedded || tag.code == 101) && tag.code < 1000 && role == Role::Entity;
        let is_later = match (kind.as_str(), tag.code) {
            (_, 100) => version == Version::R12 || subclass == "AcDbDimStyleTable",
            (_, 102 | 330 | 360) | ("LTYPE", 9 | 44..=46 | 50 | 74 | 75) if version == Version::R12 => true,
            ("LTYPE" | "DIMSTYLE", 270..=369) if version == Version::R12 => true,
            // The flag that stands before the data.
            ("XRECORD", 280) => previous_code == 100,
            (_, code) => is_later_than_r14(&kind, role, &subclass, code),
        };
        previous_code = tag.code;
        !is_embedded && !is_later
    });
}

/// Gives an entity or a layer the nearest index in place of its true colour.
pub(in crate::document) fn drop_true_color(tags: &mut TagBuf) {
    let (index, true_color) = (tags.view().int(62), tags.view().int(420));
    if true_color.is_none() {
        return;
    }
    tags.retain(|tag| !matches!(tag.code, 420 | 430));
    if index.is_none_or(|index| index == 256) {
        set_tag(tags, Tag::new(62, DxfColor::from_codes(None, true_color).to_codes().0));
    }
}
