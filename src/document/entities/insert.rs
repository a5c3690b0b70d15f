//! INSERT and its attributes.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3, UVec2};
use serde::{Deserialize, Serialize};

use super::{Attrib, Editor};
use crate::{
    document::{
        Block, Document, Draft, DxfHandle, EditError, Id, Record, Tag, Tags,
        edit::{subclass::set_tag, values::point_tags},
        entity_ocs, ocs,
        store::record::typed_view,
    },
    format::TagBuf,
};

/// Where an INSERT puts its block: scaled about the base point, then rotated, then moved.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

    /// `frame` is the OCS.
    #[inline]
    pub(in crate::document) fn of_tags(tags: Tags, frame: DMat3) -> Self {
        let scale = |code| tags.nonzero(code).unwrap_or(1.0);
        Self {
            position: frame * tags.point(10).unwrap_or_default(),
            rotation: DQuat::from_mat3(&frame)
                * DQuat::from_rotation_z(tags.real(50).unwrap_or(0.0).to_radians()),
            scale: DVec3::new(scale(41), scale(42), scale(43)),
        }
    }

    pub(in crate::document) fn tags(self) -> Vec<Tag<'static>> {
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
#[cfg_attr(feature = "bevy", type_path = "bevy_dxf::document::entities::insert")]
pub struct Attribute {
    /// Its name.
    pub tag: String,
    /// Its text, with any format codes.
    pub value: String,
    /// Whether it is drawn, unless `$ATTMODE` shows or hides all attributes.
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
}

impl<'a> Insert<'a> {
    /// Its block, if that is defined.
    pub fn block(self) -> Option<Block<'a>> {
        self.0.document().block(self.block_name())
    }

    /// Its placement. A scale of zero counts as 1, as it does in CAD programs.
    pub fn placement(self) -> Placement {
        Placement::of_tags(self.0.tags(), self.0.ocs().matrix3)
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
    pub fn attribs(self) -> impl Iterator<Item = Attrib<'a>> + 'a {
        self.0.parts("ATTRIB").map(|record| Attrib::new(record, Attrib::own_tags(record.tags())))
    }

    /// A copy of the name and value of each of its attributes.
    pub fn attributes(self) -> impl Iterator<Item = Attribute> + 'a {
        self.attribs().map(|attrib| Attribute {
            tag: attrib.tag().into(),
            value: attrib.value().into(),
            visible: !attrib.is_invisible() && attrib.record().is_visible(),
            handle: attrib.record().handle(),
        })
    }

    /// Whether the file gives it an X or Y scale of 0. 2D programs write that for Z as a matter of course.
    pub(crate) fn has_zero_scale(self) -> bool {
        [41, 42].into_iter().any(|code| self.0.tags().real(code) == Some(0.0))
    }
}

impl<'a> Block<'a> {
    /// Its ATTDEFs.
    pub fn attribute_definitions(self) -> impl Iterator<Item = Attrib<'a>> + 'a {
        self.record().parts("ATTDEF").map(|record| Attrib::new(record, Attrib::own_tags(record.tags())))
    }
}

impl Editor<'_, Insert<'_>> {
    /// Places it anew, as [`Document::set_placement`] does.
    pub fn set_placement(self, placement: Placement) -> Result<Self, EditError> {
        self.document.set_placement(self.handle, placement).map(|()| self)
    }

    /// Has it place another block. Its attributes stay as they are.
    pub fn set_block_name(self, block: &str) -> Result<Self, EditError> {
        self.set(&[Tag::new(2, block)])
    }

    /// Sets the value of its attribute with this tag.
    pub fn set_attribute(self, tag: &str, value: &str) -> Result<Self, EditError> {
        let found =
            self.document.insert(self.handle)?.attribs().find(|attrib| is_same_tag(attrib.tag(), tag));
        let handle = found.ok_or_else(|| EditError::InvalidName(tag.into()))?.record().handle();
        self.document.set_attribute(handle, value).map(|()| self)
    }
}

fn is_same_tag(one: &str, other: &str) -> bool {
    one.to_uppercase() == other.to_uppercase()
}

impl Draft {
    /// An INSERT of a block, without attributes.
    pub fn insert(block: &str, placement: Placement) -> Self {
        Self::entity("INSERT", "AcDbBlockReference", &[Tag::new(2, block)]).append(&placement.tags())
    }

    /// An INSERT with an attribute for each definition of its block, placed and styled as that says.
    ///
    /// `values` pairs tags with values. An attribute that it leaves out gets its default, and a tag that the
    /// block lacks is an error.
    pub fn insert_with_attributes(block: Block, placement: Placement, values: &[(&str, &str)]) -> Self {
        let definitions = || block.attribute_definitions().filter(|definition| !definition.is_constant());
        let mut insert = Self::insert(block.name(), placement);
        for (tag, _) in values {
            if !definitions().any(|definition| is_same_tag(definition.tag(), tag)) {
                return insert.fail(EditError::InvalidName((*tag).into()));
            }
        }
        let to_parent = placement.matrix() * DAffine3::from_translation(-block.base_point());
        for definition in definitions() {
            let mut tags = attribute_from(definition);
            if let Some((_, value)) = values.iter().find(|(tag, _)| is_same_tag(definition.tag(), tag)) {
                set_tag(&mut tags, Tag::new(1, *value));
            }
            move_attribute(&mut tags, to_parent);
            insert = insert.with_attribute_part(Self::from_tags(tags));
        }
        insert
    }

    /// Gives an INSERT an attribute, whose text starts at `position` in the space that holds the INSERT.
    pub fn with_attribute(self, tag: &str, value: &str, position: DVec3, height: f64) -> Self {
        if self.kind() != "INSERT" {
            return self.fail(EditError::WrongKind { expected: "an INSERT" });
        }
        self.with_attribute_part(Self::attribute(tag, value, position, height))
    }

    fn with_attribute_part(mut self, attribute: Self) -> Self {
        const HAS_ATTRIBUTES: i16 = 66;
        set_tag(&mut self.parts[0].tags, Tag::new(HAS_ATTRIBUTES, true));
        self.with_part(attribute)
    }
}

/// The tags of an ATTRIB that is as its definition says, without the prompt and what identifies that.
fn attribute_from(definition: Attrib) -> TagBuf {
    let (mut attribute, mut is_embedded) = (TagBuf::default(), false);
    for tag in definition.record().tags().before(1001).iter() {
        is_embedded |= tag.code == 101;
        match tag.code {
            0 => attribute.push(0, "ATTRIB"),
            100 if tag.text().trim() == "AcDbAttributeDefinition" => attribute.push(100, "AcDbAttribute"),
            3 if !is_embedded => {}
            5 | 102 | 330 | 360 => {}
            code => attribute.push(code, tag.value),
        }
    }
    attribute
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
        let contexts = self.moved_insert_contexts(old.0.id(), old.placement(), placement);
        self.set_all(insert, &changed)?;
        if change.is_finite() && !changed.is_empty() {
            contexts.into_iter().for_each(|(id, tags)| self.db[id].stored = tags.into());
            for id in attributes {
                self.db[id].stored.edit(|tags| move_attribute(tags, change));
            }
        }
        Ok(())
    }

    /// Puts an ATTRIB where an ATTDEF of its INSERT's block is, in the same size and alignment.
    pub(crate) fn place_attribute(&mut self, attribute: Id, definition: Attrib, to_parent: DAffine3) {
        const GEOMETRY: [i16; 14] = [10, 20, 30, 11, 21, 31, 40, 41, 50, 72, 74, 210, 220, 230];
        const OF_EMBEDDED_TEXT: [i16; 12] = [10, 20, 30, 11, 21, 31, 40, 41, 71, 210, 220, 230];
        let mut placed = attribute_from(definition);
        for code in [72, 74].into_iter().filter(|&code| definition.record().tags().position(code).is_none()) {
            set_tag(&mut placed, Tag::new(code, 0));
        }
        move_attribute(&mut placed, to_parent);
        let (own, embedded) = (placed.view().before(101), placed.view().starting_at(101));
        self.db[attribute].stored.edit(|tags| {
            GEOMETRY.into_iter().filter_map(|code| own.get(code)).for_each(|tag| set_tag(tags, tag));
            edit_embedded_text(tags, |text| {
                OF_EMBEDDED_TEXT
                    .into_iter()
                    .filter_map(|code| embedded.get(code))
                    .for_each(|tag| set_tag(text, tag));
            });
        });
    }

    /// Sets the text of an ATTRIB, found through [`Attribute::handle`].
    pub fn set_attribute(&mut self, attribute: DxfHandle, value: &str) -> Result<(), EditError> {
        if self.record(self.id_of(attribute)?).kind() != "ATTRIB" {
            return Err(EditError::WrongKind { expected: "an ATTRIB" });
        }
        self.set(attribute, 1, value)
    }

    pub(in crate::document) fn insert(&self, handle: DxfHandle) -> Result<Insert<'_>, EditError> {
        self.record(self.id_of(handle)?).as_insert().ok_or(EditError::WrongKind { expected: "an INSERT" })
    }
}

/// For the MTEXT of an attribute that has several lines.
pub(in crate::document) fn edit_embedded_text(attribute: &mut TagBuf, edit: impl FnOnce(&mut TagBuf)) {
    if let Some(marker) = attribute.view().position(101) {
        let mut text = TagBuf::from(attribute.view().skip(marker + 1));
        edit(&mut text);
        attribute.splice(marker + 1..attribute.view().len(), text.view());
    }
}

/// For a TEXT too.
pub(in crate::document) fn move_attribute(attribute: &mut TagBuf, change: DAffine3) {
    let all = attribute.view();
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
    for code in [10, 11] {
        if let Some(point) = tags.point(code).or((code == 10).then_some(DVec3::ZERO)) {
            moved.extend(point_tags(code, to_ocs * frame.transform_point3(point)));
        }
    }
    // The MTEXT that a multi-line attribute embeds is in world coordinates.
    if let Some(position) = embedded.point(10) {
        let mut multiline = TagBuf::from(embedded.skip(1));
        multiline.retain(|tag| tag.code != 50);
        let points = [(10, change.transform_point3(position)), (11, x.normalize()), (210, normal)];
        let sizes = [40, 41].map(|code| Tag::new(code, embedded.real(code).unwrap_or(0.0) * height_scale));
        for tag in points.into_iter().flat_map(|(code, point)| point_tags(code, point)).chain(sizes) {
            set_tag(&mut multiline, tag);
        }
        attribute.splice(tags.len() + 1..all.len(), multiline.view());
    }
    for tag in moved {
        set_tag(attribute, tag);
    }
}
