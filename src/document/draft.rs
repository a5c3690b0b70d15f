//! Virtual entities and objects: records that are in no document.

use glam::{DVec2, DVec3};

use super::{
    DxfColor, DxfHandle, EditError, Placement, Role,
    edit::{checked, is_free_code, point_tags, set_color_tags, set_tag},
};
use crate::format::{Tag, TagBuf, Tags, Value, tags};

/// A virtual entity or object, with all that it owns. It has no handle and no owner.
///
/// [`Document::bind`](super::Document::bind) consumes it. A wrong value given to a builder
/// method is reported then.
#[derive(Clone, Debug)]
#[must_use = "a draft is in no document until it is bound"]
pub struct Draft {
    /// The record itself, then what it owns, each after its owner.
    pub(super) parts: Vec<Part>,
    /// The identity of the document that it came from.
    pub(super) home: Option<u64>,
    pub(super) error: Option<EditError>,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub tags: TagBuf,
    pub role: Role,
    /// The index of its owner among the parts.
    pub owner: Option<usize>,
    /// The handle by which the other parts point to it.
    pub old_handle: Option<DxfHandle>,
    /// The tags that hold its body, if that is kept in the ACDSDATA section.
    pub sab: Option<TagBuf>,
}

impl Part {
    pub fn new(tags: TagBuf, role: Role, owner: Option<usize>) -> Self {
        Self { tags, role, owner, old_handle: None, sab: None }
    }
}

impl Draft {
    /// An entity of any type, from the tags of its own subclass, such as `AcDbLine`.
    pub fn entity(kind: &str, subclass: &str, tags: &[Tag]) -> Self {
        let head = tags![0 => &kind.to_ascii_uppercase(), 100 => "AcDbEntity", 8 => "0", 100 => subclass];
        Self::new(head, Role::Entity, tags)
    }

    /// An object of any type, from the tags of its own subclass.
    pub fn object(kind: &str, subclass: &str, tags: &[Tag]) -> Self {
        Self::new(tags![0 => &kind.to_ascii_uppercase(), 100 => subclass], Role::Object, tags)
    }

    /// An empty dictionary.
    pub fn dictionary() -> Self {
        Self::object("DICTIONARY", "AcDbDictionary", &[Tag::new(280, 1), Tag::new(281, 1)])
    }

    /// An XRECORD that carries these tags.
    pub fn xrecord(tags: &[Tag]) -> Self {
        Self::new(tags![0 => "XRECORD", 100 => "AcDbXrecord", 280 => 1], Role::Object, tags)
    }

    /// A LINE.
    pub fn line(start: DVec3, end: DVec3) -> Self {
        Self::entity("LINE", "AcDbLine", [point_tags(10, start), point_tags(11, end)].as_flattened())
    }

    /// A POINT.
    pub fn point(position: DVec3) -> Self {
        Self::entity("POINT", "AcDbPoint", &point_tags(10, position))
    }

    /// A CIRCLE.
    pub fn circle(center: DVec3, radius: f64) -> Self {
        Self::entity("CIRCLE", "AcDbCircle", &point_tags(10, center)).with(40, radius)
    }

    /// An ARC that runs counter-clockwise between two angles in degrees.
    pub fn arc(center: DVec3, radius: f64, start: f64, end: f64) -> Self {
        let arc = Self::entity("ARC", "AcDbCircle", &point_tags(10, center)).with(40, radius);
        arc.append(&[Tag::new(100, "AcDbArc"), Tag::new(50, start), Tag::new(51, end)])
    }

    /// An LWPOLYLINE of straight segments.
    pub fn polyline(points: &[DVec2], closed: bool) -> Self {
        let mut tags = vec![Tag::new(90, points.len() as i64), Tag::new(70, closed)];
        tags.extend(points.iter().flat_map(|point| [Tag::new(10, point.x), Tag::new(20, point.y)]));
        Self::entity("LWPOLYLINE", "AcDbPolyline", &tags)
    }

    /// A 3DFACE. For a triangle, repeat the last corner.
    pub fn face(corners: [DVec3; 4]) -> Self {
        let tags: Vec<_> = (10..).zip(corners).flat_map(|(code, corner)| point_tags(code, corner)).collect();
        Self::entity("3DFACE", "AcDbFace", &tags)
    }

    /// A MESH whose faces index `vertices`.
    pub fn mesh<F: AsRef<[u32]>>(vertices: &[DVec3], faces: &[F]) -> Self {
        let count = |code, count: usize| Tag::new(code, count as i64);
        let mut tags = vec![count(71, 2), count(72, 0), count(91, 0), count(92, vertices.len())];
        tags.extend(vertices.iter().flat_map(|&vertex| point_tags(10, vertex)));
        tags.push(count(93, faces.iter().map(|face| 1 + face.as_ref().len()).sum()));
        for face in faces {
            tags.push(count(90, face.as_ref().len()));
            tags.extend(face.as_ref().iter().map(|&index| count(90, index as usize)));
        }
        tags.extend([count(94, 0), count(95, 0), count(90, 0)]);
        Self::entity("MESH", "AcDbSubDMesh", &tags)
    }

    /// A TEXT that starts at `position`.
    pub fn text(text: &str, position: DVec3, height: f64) -> Self {
        let draft = Self::entity("TEXT", "AcDbText", &point_tags(10, position));
        draft.append(&[Tag::new(40, height), Tag::new(1, text), Tag::new(100, "AcDbText")])
    }

    /// An MTEXT with its top left corner at `position`. `text` may have line breaks and format codes.
    pub fn mtext(text: &str, position: DVec3, height: f64) -> Self {
        let text = text.replace("\r\n", "\n").replace('\n', "\\P");
        let (mut tags, mut rest) = (vec![Tag::new(40, height), Tag::new(71, 1)], text.as_str());
        while rest.len() > 250 {
            let (piece, after) = rest.split_at(rest.floor_char_boundary(250));
            tags.push(Tag::new(3, piece));
            rest = after;
        }
        tags.push(Tag::new(1, rest));
        Self::entity("MTEXT", "AcDbMText", &point_tags(10, position)).append(&tags)
    }

    /// An INSERT of a block.
    pub fn insert(block: &str, placement: Placement) -> Self {
        Self::entity("INSERT", "AcDbBlockReference", &[Tag::new(2, block)]).append(&placement.tags())
    }

    /// Gives an INSERT an attribute, whose text starts at `position` in the space that holds the INSERT.
    pub fn with_attribute(mut self, tag: &str, value: &str, position: DVec3, height: f64) -> Self {
        if self.kind() != "INSERT" {
            return self.fail(EditError::WrongKind { expected: "an INSERT" });
        }
        let mut attribute = Self::entity("ATTRIB", "AcDbText", &point_tags(10, position))
            .append(&[Tag::new(40, height), Tag::new(1, value), Tag::new(100, "AcDbAttribute")])
            .append(&[Tag::new(2, tag), Tag::new(70, 0)]);
        set_tag(&mut self.parts[0].tags, Tag::new(66, 1));
        self.parts.push(Part { owner: Some(0), ..attribute.parts.remove(0) });
        self.error = self.error.or(attribute.error);
        self
    }

    /// Puts an entity on a layer.
    pub fn on_layer(self, layer: &str) -> Self {
        self.with(8, layer)
    }

    /// Sets an entity's colour.
    pub fn with_color(mut self, color: DxfColor) -> Self {
        set_color_tags(&mut self.parts[0].tags, color);
        self
    }

    /// Sets the first tag with this code, or adds one.
    pub fn with<'a>(mut self, code: i16, value: impl Into<Value<'a>>) -> Self {
        let tag = Tag::new(code, value);
        if let Err(error) = checked(&[tag], is_free_code) {
            return self.fail(error);
        }
        set_tag(&mut self.parts[0].tags, tag);
        self
    }

    /// Its type.
    pub fn kind(&self) -> &str {
        self.tags().text(0).unwrap_or("")
    }

    /// Its tags.
    pub fn tags(&self) -> Tags<'_> {
        self.parts[0].tags.view()
    }

    fn new(head: TagBuf, role: Role, tags: &[Tag]) -> Self {
        const STRUCTURE: [&str; 10] =
            ["SECTION", "ENDSEC", "EOF", "TABLE", "ENDTAB", "BLOCK", "ENDBLK", "SEQEND", "VERTEX", ""];
        let part = Part::new(head, role, None);
        let draft = Self { parts: vec![part], home: None, error: None }.append(tags);
        let kind = draft.kind().to_owned();
        let is_word = kind.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_word || kind.parse::<f64>().is_ok() || STRUCTURE.contains(&kind.as_str()) {
            return draft.fail(EditError::InvalidName(kind));
        }
        draft
    }

    fn append(mut self, tags: &[Tag]) -> Self {
        match checked(tags, |code| !matches!(code, 5 | 105)) {
            Ok(tags) => self.parts[0].tags.extend(tags.view()),
            Err(error) => return self.fail(error),
        }
        self
    }

    fn fail(mut self, error: EditError) -> Self {
        self.error.get_or_insert(error);
        self
    }
}
