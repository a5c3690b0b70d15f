//! SPATIAL_FILTER, the clip that the XCLIP command puts on an INSERT.

#[cfg(feature = "bevy")]
use bevy::{ecs::reflect::ReflectComponent, reflect::std_traits::ReflectDefault};
use glam::{DAffine3, DMat3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::keyhole::keyhole;
use crate::{
    document::{
        Document, DxfHandle, EditError, Id, Insert, Record, Role, Version, entity_ocs, store::database::Slot,
    },
    format::{Tag, TagBuf, tags},
};

const ROUNDTRIP: &str = "ACAD_XREC_ROUNDTRIP";
const HOLE: &str = "ACAD_INVERTEDCLIP_ROUNDTRIP";
const STAND_IN: &str = "ACAD_INVERTEDCLIP_ROUNDTRIP_COMPARE";

/// A clip volume: a boundary swept along the Z axis of clip space, between two optional planes.
///
/// A point is kept if it is inside the boundary and `back <= z <= front`. What lies exactly on
/// the boundary or on a plane is kept.
///
/// As a Bevy component it cuts the meshes of its entity and of everything below it. On an INSERT it
/// starts from the block's coordinates, on a drawing's root from drawing coordinates, and on any other
/// entity from that entity's local coordinates.
///
/// ```
/// # use bevy_dxf::{document::SpatialFilter, glam::dvec2};
/// let below_the_sills = SpatialFilter::rectangle(dvec2(0.0, 0.0), dvec2(24.0, 16.0)).with_planes(None, Some(0.9));
/// assert_eq!(below_the_sills.front, Some(0.9));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::ecs::component::Component, bevy::reflect::Reflect))]
#[cfg_attr(feature = "bevy", reflect(Component, Default))]
#[non_exhaustive]
#[cfg_attr(feature = "bevy", type_path = "bevy_dxf::document::filter")]
pub struct SpatialFilter {
    /// The boundary in clip space: a rectangle's two opposite corners, or a polygon in either winding.
    /// Without points, only the planes clip.
    pub boundary: Vec<DVec2>,
    /// From the coordinates of what is clipped to clip space.
    pub to_clip: DAffine3,
    /// The highest Z that is kept.
    pub front: Option<f64>,
    /// The lowest Z that is kept.
    pub back: Option<f64>,
    /// Keeps what is outside the boundary instead. The planes are not inverted.
    pub inverted: bool,
    /// Whether it clips at all.
    pub enabled: bool,
    /// Draws the boundary's outline on an INSERT. A loaded clip follows the drawing's XCLIPFRAME.
    pub show_frame: bool,
    /// Fills the faces where it cuts a closed mesh. This is not stored in a DXF file.
    pub caps: bool,
}

impl Default for SpatialFilter {
    fn default() -> Self {
        Self {
            boundary: Vec::new(),
            to_clip: DAffine3::IDENTITY,
            front: None,
            back: None,
            inverted: false,
            enabled: true,
            show_frame: false,
            caps: false,
        }
    }
}

impl SpatialFilter {
    /// Keeps what is inside a rectangle.
    pub fn rectangle(corner: DVec2, opposite: DVec2) -> Self {
        Self::polygon([corner, opposite])
    }

    /// Keeps what is inside a polygon.
    pub fn polygon(points: impl IntoIterator<Item = DVec2>) -> Self {
        Self { boundary: points.into_iter().collect(), ..Self::default() }
    }

    /// Keeps what is inside a box.
    pub fn section_box(min: DVec3, max: DVec3) -> Self {
        Self::rectangle(min.truncate(), max.truncate()).with_planes(Some(min.z), Some(max.z))
    }

    /// With these planes.
    pub fn with_planes(self, back: Option<f64>, front: Option<f64>) -> Self {
        Self { back, front, ..self }
    }

    /// With caps on the faces that it cuts.
    pub fn with_caps(self) -> Self {
        Self { caps: true, ..self }
    }

    /// Moved, in the coordinates of what it clips.
    pub fn translated(self, offset: DVec3) -> Self {
        Self { to_clip: self.to_clip * DAffine3::from_translation(-offset), ..self }
    }

    /// Keeping the other side of the boundary.
    pub fn invert(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }

    /// The corners of the boundary in clip space: four for a rectangle, and none twice in a row.
    pub fn outline(&self) -> Vec<DVec2> {
        let mut points = self.boundary.clone();
        points.dedup();
        if points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        match points[..] {
            [a, b] => vec![a, DVec2::new(b.x, a.y), b, DVec2::new(a.x, b.y)],
            _ => points,
        }
    }

    /// Fails if the numbers describe no volume. Such a filter clips nothing.
    pub fn validate(&self) -> Result<(), EditError> {
        let fail = |cause| Err(EditError::InvalidGeometry(cause));
        if !is_invertible(self.to_clip) {
            return fail("the clip's matrix is singular or not finite");
        }
        if !self.boundary.iter().all(|point| point.abs().cmplt(DVec2::splat(1e99)).all())
            || [self.front, self.back].into_iter().flatten().any(f64::is_nan)
        {
            return fail("the clip has a coordinate that is not finite");
        }
        let outline = self.outline();
        let spans_area =
            outline.windows(2).any(|pair| (pair[0] - outline[0]).perp_dot(pair[1] - outline[0]) != 0.0);
        if !outline.is_empty() && !spans_area {
            return fail("the clip's boundary has no area");
        }
        Ok(())
    }
}

fn is_invertible(matrix: DAffine3) -> bool {
    let axes = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(|axis| axis.normalize_or_zero());
    matrix.is_finite() && matrix.inverse().is_finite() && axes[0].cross(axes[1]).dot(axes[2]).abs() > 1e-12
}

/// The coordinates that [`Document::set_clip`] takes a filter to start from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClipCoordinates {
    /// Those of the INSERT's block, as written in it.
    Block,
    /// Those of the layout or block that holds the INSERT. The boundary is projected along the
    /// INSERT's extrusion.
    World,
}

impl<'a> Insert<'a> {
    /// Its clip, starting from block coordinates. It may not [`validate`](SpatialFilter::validate).
    pub fn clip(self) -> Option<SpatialFilter> {
        let record = self.filter_record()?;
        let tags = record.tags().before(1001);
        let forties: Vec<_> = tags.all(40).map(Tag::real).collect();
        let (distances, matrices) = forties.split_at(forties.len().checked_sub(24).unwrap_or(forties.len()));
        let (inverse_insert, mut to_clip) = match matrices.split_at_checked(12) {
            Some((first, second)) => (read_matrix(first), read_matrix(second)),
            None => (DAffine3::IDENTITY, DAffine3::IDENTITY),
        };
        if to_clip.abs_diff_eq(DAffine3::IDENTITY, 1e-9) {
            to_clip =
                (DAffine3::from_translation(tags.point(11).unwrap_or_default()) * entity_ocs(tags)).inverse();
        }
        let plane = |flag, distance: Option<f64>| {
            (tags.flags(flag) != 0).then(|| distance.unwrap_or(0.0)).filter(|z| z.is_nan() || z.abs() < 1e99)
        };
        let roundtrip = record.extension_dictionary().and_then(|dictionary| dictionary.get(ROUNDTRIP));
        let hole =
            roundtrip.and_then(|record| record.tags().marked(102, HOLE)).filter(|hole| !hole.is_empty());
        let to_block = if is_invertible(inverse_insert) { inverse_insert.inverse() } else { DAffine3::ZERO };
        Some(SpatialFilter {
            boundary: hole.unwrap_or(tags).points(10).map(DVec3::truncate).collect(),
            to_clip: to_clip * to_block,
            front: plane(72, distances.first().copied()),
            back: plane(73, tags.real(41)),
            inverted: hole.is_some(),
            enabled: tags.int(71) != Some(0),
            show_frame: record.document().shows_clip_frames(),
            caps: false,
        })
    }

    fn filter_record(self) -> Option<Record<'a>> {
        let filters = self.0.extension_dictionary()?.get("ACAD_FILTER")?.as_dictionary()?;
        filters.get("SPATIAL").filter(|record| record.kind() == "SPATIAL_FILTER")
    }
}

impl Document {
    /// Gives an INSERT a clip, in place of any that it has.
    pub fn set_clip(
        &mut self,
        insert: DxfHandle,
        filter: &SpatialFilter,
        coordinates: ClipCoordinates,
    ) -> Result<(), EditError> {
        self.require(Version::R2000, "a clip")?;
        filter.validate()?;
        let view = self.insert(insert)?;
        let mut filter = filter.clone();
        if filter.boundary.is_empty() {
            // The format has no clip without a boundary.
            (filter.boundary, filter.inverted) = (vec![DVec2::splat(-1e12), DVec2::splat(1e12)], false);
        }
        let space = clip_space(view, &mut filter, coordinates)?;
        let id = view.0.id();
        let old = view.filter_record().map(Record::id);

        let stand_in = if filter.inverted { keyhole(&filter.outline()) } else { filter.boundary.clone() };
        let record = filter_tags(&filter, &stand_in, &space);
        let filter_id = match old {
            Some(old) => old,
            None => {
                self.declare_class("SPATIAL_FILTER");
                let extension = self.extend_record(id);
                let filters = self.ensure_dictionary(extension, "ACAD_FILTER");
                let new = self.create(Slot::new(tags![0 => "SPATIAL_FILTER"], Role::Object), Some(filters));
                self.list_object(filters, "SPATIAL", new);
                new
            }
        };
        self.db[filter_id].stored.edit(|tags| {
            let body = tags.view().position(100).or(tags.view().position(70)).unwrap_or(tags.view().len());
            tags.splice(body..tags.view().before(1001).len().max(body), record.view());
        });
        self.store_hole(filter_id, filter.inverted.then_some((&filter.boundary, &stand_in)));
        Ok(())
    }

    /// Changes an INSERT's clip: its planes, say, or whether it is enabled or inverted.
    pub fn edit_clip(
        &mut self,
        insert: DxfHandle,
        edit: impl FnOnce(&mut SpatialFilter),
    ) -> Result<(), EditError> {
        let mut filter =
            self.insert(insert)?.clip().ok_or(EditError::WrongKind { expected: "a clipped INSERT" })?;
        edit(&mut filter);
        self.set_clip(insert, &filter, ClipCoordinates::Block)
    }

    /// Removes an INSERT's clip, and the dictionaries that held nothing else.
    pub fn remove_clip(&mut self, insert: DxfHandle) -> Result<(), EditError> {
        if let Some(filter) = self.insert(insert)?.filter_record() {
            self.remove_with_empty_owners(filter.id());
        }
        Ok(())
    }

    pub(crate) fn shows_clip_frames(&self) -> bool {
        self.clip_frame_mode() != Some(0)
    }

    #[cfg(any(feature = "bevy", feature = "plot"))]
    pub(crate) fn plots_clip_frames(&self) -> bool {
        self.clip_frame_mode() == Some(1)
    }

    fn clip_frame_mode(&self) -> Option<i64> {
        let stored = self.clip_frame_variable().and_then(|variable| variable.tags().name(1)?.parse().ok());
        stored.or_else(|| self.header().int("$XCLIPFRAME"))
    }

    /// Before R2010, XCLIPFRAME in this object outranks the header's.
    pub(in crate::document) fn clip_frame_variable(&self) -> Option<Record<'_>> {
        let variables = self.root_dictionary()?.get("AcDbVariableDictionary")?.as_dictionary()?;
        variables.get("XCLIPFRAME").filter(|_| self.version() < Version::R2010)
    }

    fn remove_with_empty_owners(&mut self, id: Id) {
        let mut next = Some(id);
        while let Some(id) = next {
            let owner = self.db[id].owner.filter(|&owner| Some(owner) != self.root_dictionary);
            self.remove(id);
            let is_empty =
                |&owner: &Id| self.record(owner).as_dictionary().is_some_and(|d| d.iter().next().is_none());
            next = owner.filter(|&owner| self.db.contains(owner)).filter(is_empty);
        }
    }

    /// Stores or removes the XRECORD that marks a clip as inverted.
    fn store_hole(&mut self, filter: Id, boundaries: Option<(&[DVec2], &[DVec2])>) {
        let old = self.record(filter).extension_dictionary().and_then(|dictionary| dictionary.get(ROUNDTRIP));
        if let Some(old) =
            old.filter(|old| old.owner().and_then(Record::owner).map(Record::id) == Some(filter))
        {
            self.remove_with_empty_owners(old.id());
        }
        let Some((hole, stand_in)) = boundaries.filter(|_| self.db.contains(filter)) else { return };
        let mut record = tags![0 => "XRECORD", 100 => "AcDbXrecord", 280 => 1];
        for (marker, points) in [(HOLE, hole), (STAND_IN, stand_in)] {
            record.push(102, marker);
            points.iter().for_each(|point| record.push_point(10, point.extend(0.0)));
        }
        let extension = self.extend_record(filter);
        let id = self.create(Slot::new(record, Role::Object), Some(extension));
        self.list_object(extension, ROUNDTRIP, id);
    }
}

/// The tags that fix a filter's clip space: its normal and origin, and its two matrices.
struct ClipSpace {
    frame: TagBuf,
    matrices: TagBuf,
}

fn clip_space(
    insert: Insert,
    filter: &mut SpatialFilter,
    given: ClipCoordinates,
) -> Result<ClipSpace, EditError> {
    let old = insert.filter_record().map(Record::tags).filter(|tags| tags.all(40).count() >= 24);
    let is_unchanged =
        given == ClipCoordinates::Block && insert.clip().is_some_and(|c| c.to_clip == filter.to_clip);
    let (mut frame, mut matrices) = (TagBuf::default(), TagBuf::default());
    if let Some(old) = old.filter(|_| is_unchanged) {
        frame.push_point(210, old.point(210).unwrap_or(DVec3::Z));
        frame.push_point(11, old.point(11).unwrap_or_default());
        old.all(40).skip(old.all(40).count() - 24).for_each(|tag| matrices.push(40, tag.value));
        return Ok(ClipSpace { frame, matrices });
    }
    let (mut inverse_insert, mut normal) = (DAffine3::IDENTITY, DVec3::Z);
    if given == ClipCoordinates::World {
        inverse_insert = insert.matrix().inverse();
        if !is_invertible(inverse_insert) {
            return Err(EditError::InvalidGeometry("the INSERT's matrix is singular or not finite"));
        }
        let ocs = entity_ocs(insert.0.tags()).matrix3;
        if filter.to_clip == DAffine3::IDENTITY && ocs != DMat3::IDENTITY {
            let corners = if ocs.z_axis.z.abs() == 1.0 { filter.boundary.clone() } else { filter.outline() };
            filter.boundary =
                corners.iter().map(|point| (ocs.transpose() * point.extend(0.0)).truncate()).collect();
            filter.validate()?;
            normal = ocs.z_axis;
        }
    }
    frame.push_point(210, normal);
    frame.push_point(11, DVec3::ZERO);
    for matrix in [inverse_insert, filter.to_clip] {
        let columns = matrix.to_cols_array_2d();
        (0..3).flat_map(|row| columns.map(|column| column[row])).for_each(|value| matrices.push(40, value));
    }
    Ok(ClipSpace { frame, matrices })
}

/// Three rows of four, translation last.
fn read_matrix(rows: &[f64]) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[0, 1, 2, 3].map(|column| [0, 1, 2].map(|row| rows[4 * row + column])))
}

fn filter_tags(filter: &SpatialFilter, boundary: &[DVec2], space: &ClipSpace) -> TagBuf {
    let mut tags = tags![100 => "AcDbFilter", 100 => "AcDbSpatialFilter", 70 => boundary.len() as i64];
    boundary.iter().for_each(|&point| tags.push_point2(10, point));
    tags.extend(space.frame.view());
    tags.push(71, filter.enabled);
    // AutoCAD rejects a distance for a plane that is off.
    for (flag, code, distance) in [(72, 40, filter.front), (73, 41, filter.back)] {
        let distance = distance.filter(|distance| distance.is_finite());
        tags.push(flag, distance.is_some());
        distance.into_iter().for_each(|distance| tags.push(code, distance));
    }
    tags.extend(space.matrices.view());
    tags
}
