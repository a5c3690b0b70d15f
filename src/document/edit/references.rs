//! How a record refers to others: to table entries by name, and to anything by a pointer, which is a handle.

use crate::{
    document::{DxfHandle, Tag, store::record::owner_index, tables::name_key},
    format::{TagBuf, Tags, tags},
};

/// The tags by which a record names entries that must exist: (code, table).
pub(in crate::document) fn resource_codes(kind: &str) -> &'static [(i16, &'static str)] {
    match kind {
        "INSERT" | "MINSERT" => &[(6, "LTYPE"), (2, "BLOCK_RECORD")],
        "ACAD_TABLE" => &[(6, "LTYPE"), (2, "BLOCK_RECORD"), (7, "STYLE")],
        "TEXT" | "MTEXT" | "ATTRIB" | "ATTDEF" | "ARCALIGNEDTEXT" | "RTEXT" => &[(6, "LTYPE"), (7, "STYLE")],
        "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => {
            &[(6, "LTYPE"), (3, "DIMSTYLE"), (2, "BLOCK_RECORD")]
        }
        "LEADER" | "TOLERANCE" => &[(6, "LTYPE"), (3, "DIMSTYLE")],
        "TABLESTYLE" => &[(7, "STYLE")],
        "DIMSTYLE" | "XRECORD" | "LAYOUT" | "PLOTSETTINGS" | "MATERIAL" => &[],
        _ => &[(6, "LTYPE")],
    }
}

/// The table in which a tag of this type of record names an entry.
pub(in crate::document) fn named_table(kind: &str, code: i16) -> Option<&'static str> {
    match code {
        8 if !matches!(kind, "XRECORD" | "MATERIAL") => Some("LAYER"),
        1003 => Some("LAYER"),
        1001 => Some("APPID"),
        _ => resource_codes(kind).iter().find(|(known, _)| *known == code).map(|(_, table)| *table),
    }
}

/// Whether a record of this type shows a block that others may show too. A dimension's is its own picture.
pub(in crate::document) fn shares_its_block(kind: &str) -> bool {
    matches!(kind, "INSERT" | "MINSERT")
}

/// Names that CAD programs know without a table entry.
pub(in crate::document) fn is_built_in(table: &str, name: &str) -> bool {
    matches!(
        (table, name_key(name).as_str()),
        ("LTYPE", "bylayer" | "byblock" | "continuous") | ("STYLE" | "DIMSTYLE", "standard")
    )
}

pub(in crate::document) fn is_pointer(code: i16) -> bool {
    matches!(code, 330..=369 | 390..=399 | 480 | 481 | 1005)
}

/// A pointer to another record than its holder's owner.
#[derive(Clone, Copy)]
pub(in crate::document) struct Pointer {
    pub target: DxfHandle,
    /// Its position among the tags.
    index: usize,
    code: i16,
    /// It is in the list of those who are told when the holder changes.
    pub is_reactor: bool,
}

impl Pointer {
    pub fn is_to_owned(self) -> bool {
        matches!(self.code, 350..=369)
    }
}

pub(in crate::document) fn pointers(tags: Tags<'_>) -> impl Iterator<Item = Pointer> {
    let (owner, mut is_reactor) = (owner_index(tags), false);
    tags.codes().iter().enumerate().filter_map(move |(index, &code)| {
        if code == 102 {
            is_reactor = tags.at(index).text().trim() == "{ACAD_REACTORS";
        }
        if !is_pointer(code) || Some(index) == owner {
            return None;
        }
        Some(Pointer { target: DxfHandle::from_text(tags.at(index).text())?, index, code, is_reactor })
    })
}

/// The tags with each pointer led to the handle that `lead` gives.
///
/// One that leads nowhere leaves the list that it is in, with its key. Any other becomes a null pointer,
/// since readers find much by position.
pub(in crate::document) fn repointed(tags: Tags, lead: impl Fn(Pointer) -> Option<DxfHandle>) -> TagBuf {
    let kind = tags.text(0).unwrap_or("");
    let (mut out, mut copied, mut has_lost) = (TagBuf::default(), 0, false);
    for pointer in pointers(tags) {
        let (at, target) = (pointer.index, lead(pointer));
        let has_code = |index: usize, code: i16| index >= copied && tags.codes().get(index) == Some(&code);
        let dropped = match (kind, pointer.code) {
            _ if target.is_some() => None,
            _ if pointer.is_reactor || has_code(at.wrapping_sub(1), 102) => Some(at..at + 1),
            ("XRECORD", _) => None,
            (_, 350 | 360) if has_code(at.wrapping_sub(1), 3) => Some(at - 1..at + 1),
            ("SORTENTSTABLE", 331) => Some(at..at + 1 + usize::from(has_code(at + 1, 5))),
            ("GROUP", 340) | ("HATCH" | "IDBUFFER", 330) | ("BLOCK_RECORD" | "VIEWPORT", 331) => {
                Some(at..at + 1)
            }
            (_, 347 | 348 | 350 | 390) => Some(at..at + 1),
            _ => None,
        };
        let replaced = dropped.clone().unwrap_or(at..at + 1);
        out.extend(tags.slice(copied..replaced.start));
        if dropped.is_none() {
            out.push(pointer.code, &target.unwrap_or(DxfHandle(0)).to_string());
        }
        has_lost |= dropped.is_some() && pointer.code == 330 && !pointer.is_reactor;
        copied = replaced.end;
    }
    out.extend(tags.skip(copied));
    if kind == "HATCH" && has_lost {
        out = with_recounted_sources(out.view());
    }
    drop_empty_groups(&mut out);
    out
}

/// Each loop of an associative hatch counts and lists the entities that it was made from.
fn with_recounted_sources(hatch: Tags) -> TagBuf {
    const SOURCE_COUNT: i16 = 97;
    const IS_ASSOCIATIVE: i16 = 71;
    let loops = hatch.before(75);
    let is_associative = loops.groups(92).all(|boundary| boundary.position(330).is_some());
    let mut out = TagBuf::from(loops.before(92));
    if let Some(at) = out.view().position(IS_ASSOCIATIVE).filter(|_| !is_associative) {
        out.splice(at..at + 1, tags![IS_ASSOCIATIVE => 0].view());
    }
    for boundary in loops.groups(92) {
        // An earlier one counts the fit points of a spline.
        let count_at = boundary.codes().iter().rposition(|&code| code == SOURCE_COUNT);
        let sources: Vec<Tag> = boundary.all(330).filter(|_| is_associative).collect();
        out.extend(boundary.slice(0..count_at.unwrap_or(boundary.before(330).len())));
        out.push(SOURCE_COUNT, sources.len() as i64);
        sources.iter().for_each(|source| out.push(330, source.value));
    }
    out.extend(hatch.skip(loops.len()));
    out
}

/// Removes the braces that hold nothing.
fn drop_empty_groups(tags: &mut TagBuf) {
    for name in ["{ACAD_REACTORS", "{ACAD_XDICTIONARY", "{BLKREFS"] {
        let start = tags.view().find(102, name).filter(|&at| tags.view().codes().get(at + 1) == Some(&102));
        if let Some(start) = start {
            tags.splice(start..start + 2, Tags::default());
        }
    }
}
