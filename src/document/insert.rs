//! INSERT and its attributes.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3, UVec2};

use super::{
    Block, Document, DxfHandle, EditError, Id, Record,
    edit::{point_tags, set_tag},
    entity_ocs, ocs,
    record::typed_view,
};
use crate::format::{Tag, Tags};

/// Where an INSERT puts its block: scaled about the base point, then rotated, then moved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Where the base point lands, in the coordinates of the block or layout that holds the INSERT.
    pub position: DVec3,
    /// The extrusion and the rotation angle together.
    pub rotation: DQuat,
    /// The scale along the block's axes.
    pub scale: DVec3,
}

impl Default for Placement {
    fn default() -> Self {
        Self::at(DVec3::ZERO)
    }
}

impl Placement {
    /// A placement that only moves.
    pub fn at(position: DVec3) -> Self {
        Self { position, rotation: DQuat::IDENTITY, scale: DVec3::ONE }
    }

    /// Turned further about the Z axis, counter-clockwise.
    pub fn rotated(self, degrees: f64) -> Self {
        Self { rotation: DQuat::from_rotation_z(degrees.to_radians()) * self.rotation, ..self }
    }

    /// With this scale.
    pub fn scaled(self, scale: DVec3) -> Self {
        Self { scale, ..self }
    }

    /// The matrix for points that are measured from the base point.
    pub fn matrix(self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.position)
    }

    pub(super) fn tags(self) -> Vec<Tag<'static>> {
        let rotation = self.rotation.normalize();
        // Rounding noise must not tilt a plan out of its plane.
        let normal =
            (rotation * DVec3::Z).map(|axis| if axis.abs() < 1e-12 { 0.0 } else { axis }).normalize();
        let to_ocs = ocs(normal).transpose();
        let angle = (to_ocs * (rotation * DVec3::X)).truncate().to_angle().to_degrees().rem_euclid(360.0);
        let mut tags = point_tags(10, to_ocs * self.position).to_vec();
        tags.extend((41..).zip(self.scale.to_array()).map(|(code, scale)| Tag::new(code, scale)));
        tags.push(Tag::new(50, (angle * 1e10).round() / 1e10));
        tags.extend(point_tags(210, normal));
        tags
    }
}

/// An attribute of an INSERT.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub struct Attribute {
    /// Its name.
    pub tag: String,
    /// Its text, with any format codes.
    pub value: String,
    /// Whether it is drawn.
    pub visible: bool,
    /// The handle of its ATTRIB.
    pub handle: DxfHandle,
}

typed_view! {
    /// An INSERT or MINSERT: a placement of a block.
    Insert {
        /// The name of its block.
        block_name: &'a str = name(2) or "";
    }
}

impl<'a> Record<'a> {
    /// This record as an INSERT, if it is one.
    #[inline]
    pub fn as_insert(self) -> Option<Insert<'a>> {
        matches!(self.kind(), "INSERT" | "MINSERT").then_some(Insert(self))
    }

    /// The text of a TEXT, MTEXT, ATTRIB or ATTDEF as the file has it, format codes included.
    pub(crate) fn raw_text(self) -> String {
        let pieces = |tags: Tags| tags.all(3).chain(tags.all(1)).map(Tag::text).collect::<String>();
        match self.multiline_tags() {
            Some(tags) => pieces(tags),
            None => self.tags().text(1).unwrap_or("").into(),
        }
    }

    /// The MTEXT tags of an MTEXT, or of an attribute that embeds one.
    pub(crate) fn multiline_tags(self) -> Option<Tags<'a>> {
        match self.kind() {
            "MTEXT" => Some(self.tags().before(101)),
            "ATTRIB" | "ATTDEF" => {
                Some(self.tags().starting_at(101)).filter(|tags| tags.position(1).is_some())
            }
            _ => None,
        }
    }
}

impl<'a> Insert<'a> {
    /// Its block, if that is defined.
    pub fn block(self) -> Option<Block<'a>> {
        self.0.document().block(self.block_name())
    }

    /// Its placement. A scale of zero counts as 1, as it does in CAD programs.
    pub fn placement(self) -> Placement {
        let tags = self.0.tags();
        let frame = entity_ocs(tags).matrix3;
        let scale = |code| tags.real(code).filter(|&scale| scale != 0.0).unwrap_or(1.0);
        Placement {
            position: frame * tags.point(10).unwrap_or_default(),
            rotation: DQuat::from_mat3(&frame)
                * DQuat::from_rotation_z(tags.real(50).unwrap_or(0.0).to_radians()),
            scale: DVec3::new(scale(41), scale(42), scale(43)),
        }
    }

    /// From the block's coordinates to those of the block or layout that holds the INSERT.
    pub fn matrix(self) -> DAffine3 {
        let base_point = self.block().map(Block::base_point).unwrap_or_default();
        self.placement().matrix() * DAffine3::from_translation(-base_point)
    }

    /// Its columns and rows, each at least 1, and their spacing.
    pub fn grid(self) -> (UVec2, DVec2) {
        let tags = self.0.tags();
        let [columns, rows] = [70, 71].map(|code| tags.flags(code).clamp(1, u32::MAX.into()) as u32);
        let [across, up] = [44, 45].map(|code| tags.real(code).unwrap_or(0.0));
        (UVec2::new(columns, rows), DVec2::new(across, up))
    }

    /// Its attributes, invisible ones included.
    pub fn attributes(self) -> impl Iterator<Item = Attribute> + 'a {
        self.0.parts("ATTRIB").map(|record| Attribute {
            tag: record.tags().name(2).unwrap_or("").into(),
            value: record.raw_text(),
            visible: (record.tags().flags(70) | record.tags().flags(60)) & 1 == 0,
            handle: record.handle(),
        })
    }
}

impl Document {
    /// Places an INSERT anew. Its attributes and its clip go with it.
    pub fn set_placement(&mut self, insert: DxfHandle, placement: Placement) -> Result<(), EditError> {
        let old = self.insert(insert)?;
        if placement.scale.abs().min_element() == 0.0 {
            return Err(EditError::InvalidGeometry("an INSERT cannot have a scale of zero"));
        }
        let change = placement.matrix() * old.placement().matrix().inverse();
        let attributes: Vec<_> = old.0.parts("ATTRIB").map(Record::id).collect();
        // Values that did not change keep their exact form, and defaults stay unwritten.
        let (before, after) = (old.placement().tags(), placement.tags());
        let mut changed = Vec::new();
        for group in [0..3, 3..6, 6..7, 7..10] {
            if before[group.clone()] != after[group.clone()] {
                changed.extend(&after[group]);
            }
        }
        self.set_all(insert, &changed)?;
        if change.is_finite() && !changed.is_empty() {
            attributes.into_iter().for_each(|id| self.move_attribute(id, change));
        }
        Ok(())
    }

    /// Sets the text of an ATTRIB, found through [`Attribute::handle`].
    pub fn set_attribute(&mut self, attribute: DxfHandle, value: &str) -> Result<(), EditError> {
        let id = self.id_of(attribute)?;
        if self.record(id).kind() != "ATTRIB" {
            return Err(EditError::WrongKind { expected: "an ATTRIB" });
        }
        self.db[id].stored.edit(|tags| {
            tags.retain(|tag| tag.code != 3);
            set_tag(tags, Tag::new(1, value));
            let embedded = tags.view().before(101).len();
            if let Some(at) = tags.view().skip(embedded).position(1).map(|at| embedded + at) {
                tags.splice(at..at + 1, crate::format::tags![1 => value].view());
            }
        });
        Ok(())
    }

    pub(super) fn insert(&self, handle: DxfHandle) -> Result<Insert<'_>, EditError> {
        self.record(self.id_of(handle)?).as_insert().ok_or(EditError::WrongKind { expected: "an INSERT" })
    }

    fn move_attribute(&mut self, id: Id, change: DAffine3) {
        let all = self.record(id).tags();
        let (tags, embedded) = (all.before(101), all.starting_at(101));
        let frame = change * entity_ocs(tags);
        let turn = DMat3::from_rotation_z(tags.real(50).unwrap_or(0.0).to_radians());
        let (x, y) = (frame.matrix3 * turn.x_axis, frame.matrix3 * turn.y_axis);
        let Some(normal) = x.cross(y).try_normalize() else { return };
        let to_ocs = ocs(normal).transpose();
        let height_scale = x.cross(y).length() / x.length();
        let mut moved = vec![
            Tag::new(40, tags.real(40).unwrap_or(1.0) * height_scale),
            Tag::new(41, tags.positive(41).unwrap_or(1.0) * x.length() / height_scale),
            Tag::new(50, (to_ocs * x).truncate().to_angle().to_degrees()),
        ];
        moved.extend(point_tags(210, normal));
        for (code, point) in [10, 11].into_iter().filter_map(|code| Some((code, tags.point(code)?))) {
            moved.extend(point_tags(code, to_ocs * frame.transform_point3(point)));
        }
        // The MTEXT that a multi-line attribute embeds is in world coordinates.
        let mut multiline = crate::format::TagBuf::from(embedded.skip(1));
        if let Some(position) = embedded.point(10) {
            let points = [(10, change.transform_point3(position)), (11, x.normalize()), (210, normal)];
            let sizes =
                [40, 41].map(|code| Tag::new(code, embedded.real(code).unwrap_or(0.0) * height_scale));
            let points = points.into_iter().flat_map(|(code, point)| point_tags(code, point));
            points.chain(sizes).for_each(|tag| set_tag(&mut multiline, tag));
        }
        let embedded_range = (tags.len() + 1).min(all.len())..all.len();
        self.db[id].stored.edit(|tags| {
            tags.splice(embedded_range, multiline.view());
            moved.into_iter().for_each(|tag| set_tag(tags, tag));
        });
    }
}
