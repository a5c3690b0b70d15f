//! Which subclass of a record holds which group code.
//!
//! From R13, markers (100) divide a record's tags by the classes that it derives from, and CAD programs look
//! for a tag only after the right marker.

use std::ops::Range;

use super::values::chunk_tags;
use crate::{
    document::{
        DxfColor,
        entities::{PolylineKind, common::common_tags},
    },
    format::{Tag, TagBuf, Tags, tags},
};

const ENTITY: &str = "AcDbEntity";

/// The codes of a subclass in the order of a file, with X standing for a whole point.
///
/// Any other code belongs to a record's last subclass, so that needs no list unless its order matters.
fn codes_of(marker: &str) -> &'static [i16] {
    match marker {
        ENTITY => &[67, 410, 8, 6, 347, 62, 370, 48, 60, 420, 430, 440, 390, 284, 348],
        "AcDbCircle" => &[39, 10, 40, 210],
        "AcDbText" => &[39, 10, 40, 1, 50, 41, 51, 7, 71, 72, 11, 210],
        "AcDbAttribute" | "AcDbAttributeDefinition" => &[3, 2, 70, 73, 74, 71],
        "AcDbDimension" => &[280, 2, 10, 11, 12, 70, 71, 72, 41, 42, 73, 74, 75, 1, 53, 54, 51, 210, 3],
        "AcDbAlignedDimension" => &[13, 14, 50, 52],
        "AcDbBlockReference" => &[66, 2, 10, 41, 42, 43, 50, 70, 71, 44, 45, 210],
        "AcDbPolyline" => &[90, 70, 43, 38, 39, 10, 40, 41, 42, 91, 210],
        "AcDbSpline" => &[210, 70, 71, 72, 73, 74, 42, 43, 44, 12, 13, 40, 10, 41, 11],
        "AcDbHatch" => &[210, 2, 70, 71, 91, 75, 76, 52, 41, 77, 78, 47, 98, 450],
        "AcDbModelerGeometry" => &[70, 290, 2, 1, 3],
        "AcDbDictionary" => &[280, 281, 3],
        "AcDbPlotSettings" => &[
            1, 2, 4, 6, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 140, 141, 142, 143, 70, 72, 73, 74, 7, 75,
            76, 77, 78, 147, 148, 149,
        ],
        _ => &[],
    }
}

/// The code of X for a Y or a Z, and otherwise the code itself.
fn leading_code(code: i16) -> i16 {
    match code {
        20..=27 | 220 => code - 10,
        30..=37 | 230 => code - 20,
        _ => code,
    }
}

/// The marker of each subclass, and where its tags are.
fn subclasses(tags: Tags<'_>) -> impl Iterator<Item = (&str, Range<usize>)> + Clone {
    let starts = (0..tags.len()).filter(move |&at| tags.codes()[at] == 100);
    starts.map(move |at| (tags.at(at).text().trim(), at + 1..at + 1 + tags.skip(at + 1).before(100).len()))
}

/// Replaces a record's tag with this code, or adds one where CAD programs expect it.
pub(in crate::document) fn set_tag(tags: &mut TagBuf, tag: Tag) {
    match (tags.view().text(0).unwrap_or(""), tag.code) {
        ("MTEXT", 1) => return replace_chunks(tags, 0..tags.view().before(101).len(), tag.text()),
        ("ATTRIB" | "ATTDEF", 1) if tags.view().position(101).is_some() => {
            replace_chunks(tags, tags.view().before(101).len()..tags.view().len(), tag.text());
        }
        // The one of its direction and its angle that is not set could outrank the other.
        ("MTEXT", 11) => remove_before(tags, 75, |code| code == 50),
        ("MTEXT", 50) => remove_before(tags, 75, |code| leading_code(code) == 11),
        ("TEXT", 73) if subclasses(tags.view()).count() == 2 && tags.view().position(73).is_none() => {
            let end = tags.view().before(1001).len();
            tags.splice(end..end, tags![100 => "AcDbText"].view());
        }
        _ => {}
    }
    let range = place_of(tags.view().before(1001).before(101), tag.code);
    tags.splice(range, tags![tag.code => tag.value].view());
}

/// Where the tag with this code is, or the empty range where it belongs.
fn place_of(own: Tags, code: i16) -> Range<usize> {
    let mut owners = subclasses(own).filter(|(marker, _)| codes_of(marker).contains(&leading_code(code)));
    let owner = owners.next();
    // Some programs put a tag in the wrong subclass, so it is looked for wherever it has no other meaning.
    let searched = match &owner {
        Some((ENTITY, _)) => common_tags(own),
        Some((first, range)) if owners.any(|(marker, _)| marker != *first) => own.slice(0..range.end),
        _ => own,
    };
    if let Some(at) = searched.position(code) {
        return at..at + 1;
    }
    let previous_axis = searched.position(code - 10).filter(|_| leading_code(code) != code);
    let at = match (previous_axis, owner) {
        (Some(at), _) => at + 1,
        (None, Some((marker, range))) => {
            let order = codes_of(marker);
            let later = &order[order.iter().take_while(|&&known| known != leading_code(code)).count() + 1..];
            range.clone().find(|&at| later.contains(&own.codes()[at])).unwrap_or(range.end)
        }
        (None, None) => own.len(),
    };
    at..at
}

/// Puts text in place of all the chunks within a range.
fn replace_chunks(tags: &mut TagBuf, range: Range<usize>, text: &str) {
    let old = tags.view().slice(range.clone());
    let at = old.before(1001).before(3).before(1).len();
    let mut new = TagBuf::from(old);
    new.retain(|tag| !matches!(tag.code, 1 | 3));
    new.splice(at..at, chunk_tags(text).view());
    tags.splice(range, new.view());
}

/// Removes tags, up to the first with the code `end` or any embedded object.
fn remove_before(tags: &mut TagBuf, end: i16, is_unwanted: impl Fn(i16) -> bool) {
    let mut is_past = false;
    tags.retain(|tag| {
        is_past |= tag.code == end || tag.code == 101;
        is_past || !is_unwanted(tag.code)
    });
}

/// The subclasses that an entity of R12 has in later versions, after the common one.
fn markers_of(tags: Tags) -> &'static [&'static str] {
    let flags = tags.flags(70);
    match tags.text(0).unwrap_or("") {
        "LINE" => &["AcDbLine"],
        "POINT" => &["AcDbPoint"],
        "CIRCLE" => &["AcDbCircle"],
        "ARC" => &["AcDbCircle", "AcDbArc"],
        "SOLID" | "TRACE" => &["AcDbTrace"],
        "3DFACE" => &["AcDbFace"],
        "SHAPE" => &["AcDbShape"],
        "INSERT" => &["AcDbBlockReference"],
        "VIEWPORT" => &["AcDbViewport"],
        "TEXT" => &["AcDbText", "AcDbText"],
        "ATTRIB" => &["AcDbText", "AcDbAttribute"],
        "ATTDEF" => &["AcDbText", "AcDbAttributeDefinition"],
        "BLOCK" => &["AcDbBlockBegin"],
        "ENDBLK" => &["AcDbBlockEnd"],
        "DIMENSION" => match flags & 7 {
            0 => &["AcDbDimension", "AcDbAlignedDimension", "AcDbRotatedDimension"],
            1 => &["AcDbDimension", "AcDbAlignedDimension"],
            2 => &["AcDbDimension", "AcDb2LineAngularDimension"],
            3 => &["AcDbDimension", "AcDbDiametricDimension"],
            4 => &["AcDbDimension", "AcDbRadialDimension"],
            5 => &["AcDbDimension", "AcDb3PointAngularDimension"],
            _ => &["AcDbDimension", "AcDbOrdinateDimension"],
        },
        "POLYLINE" => match PolylineKind::of(tags) {
            PolylineKind::Flat => &["AcDb2dPolyline"],
            PolylineKind::Spatial => &["AcDb3dPolyline"],
            PolylineKind::PolygonMesh => &["AcDbPolygonMesh"],
            PolylineKind::PolyfaceMesh => &["AcDbPolyFaceMesh"],
        },
        "VERTEX" if flags & 192 == 128 => &["AcDbFaceRecord"],
        "VERTEX" if flags & 128 != 0 => &["AcDbVertex", "AcDbPolyFaceMeshVertex"],
        "VERTEX" if flags & 64 != 0 => &["AcDbVertex", "AcDbPolygonMeshVertex"],
        "VERTEX" if flags & 32 != 0 => &["AcDbVertex", "AcDb3dPolylineVertex"],
        "VERTEX" => &["AcDbVertex", "AcDb2dVertex"],
        // Programs that write no markers also write these later types.
        "LWPOLYLINE" => &["AcDbPolyline"],
        "ELLIPSE" => &["AcDbEllipse"],
        "SPLINE" => &["AcDbSpline"],
        "MTEXT" => &["AcDbMText"],
        "HATCH" => &["AcDbHatch"],
        "LEADER" => &["AcDbLeader"],
        "XLINE" => &["AcDbXline"],
        "RAY" => &["AcDbRay"],
        _ => &[],
    }
}

/// An entity without markers in the form of later versions, which sort its tags into subclasses.
pub(in crate::document) fn with_subclass_markers(tags: Tags) -> TagBuf {
    let markers: Vec<_> = [ENTITY].iter().chain(markers_of(tags)).collect();
    let subclass_of = |code| {
        let owner = markers.iter().position(|marker| codes_of(marker).contains(&leading_code(code)));
        owner.unwrap_or(markers.len() - 1)
    };
    let (own, xdata) = (tags.before(1001), tags.starting_at(1001));
    let head = own.codes().iter().take_while(|code| matches!(code, 0 | 5 | 102 | 330 | 360)).count();
    let mut out = TagBuf::from(own.slice(0..head));
    for (subclass, marker) in markers.iter().enumerate() {
        out.push(100, **marker);
        for at in (head..own.len()).filter(|&at| subclass_of(own.codes()[at]) == subclass) {
            out.extend(own.slice(at..at + 1));
        }
    }
    out.extend(xdata);
    out
}

pub(in crate::document) fn set_color_tags(tags: &mut TagBuf, color: DxfColor) {
    let (index, true_color) = color.to_codes();
    tags.retain(|tag| !matches!(tag.code, 420 | 430));
    set_tag(tags, Tag::new(62, index));
    if let Some(true_color) = true_color {
        set_tag(tags, Tag::new(420, true_color));
    }
}
