//! Moves, turns, scales and mirrors the tags of an entity.

mod contexts;
mod defaults;
mod hatch;
mod motion;
mod quantities;
mod readable;

use std::f64::consts::TAU;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use self::motion::Motion;
use super::{subclass::set_tag, values::point_tags};
use crate::{
    document::{
        Document, Draft, DxfHandle, EditError, Id, Insert, Placement, Record, Tag,
        entities::{Dimension, DxfEntity, Ellipse, Polyline, PolylineKind, insert::move_attribute},
        sweep,
    },
    format::TagBuf,
};

impl Document {
    /// For any entity but a body. A dimension's picture stays as it is.
    pub(crate) fn transform_tags(&mut self, id: Id, matrix: DAffine3) -> Result<(), EditError> {
        let record = self.record(id);
        let entity = record.as_entity().ok_or(EditError::WrongKind { expected: "an entity" })?;
        let moved = match entity {
            DxfEntity::Insert(insert) => {
                let (placement, spacing) = moved_placement(insert, matrix)?;
                let handle = record.handle();
                self.set_placement(handle, placement)?;
                return self.set_all(handle, &spacing);
            }
            DxfEntity::Text(_) | DxfEntity::Attrib(_) | DxfEntity::AttDef(_) => {
                let mut tags = TagBuf::from(record.tags());
                move_attribute(&mut tags, matrix);
                vec![(id, tags)]
            }
            DxfEntity::Polyline(polyline) => moved_polyline(polyline, matrix)?,
            DxfEntity::Ellipse(ellipse) => vec![(id, moved_ellipse(ellipse, matrix))],
            DxfEntity::MText(text) => {
                let columns = text.linked_columns().map(|column| column.record());
                let family = [record].into_iter().chain(columns).chain(text.linked_frames());
                family.map(|part| Ok((part.id(), moved_tags(part, matrix)?))).collect::<Result<_, _>>()?
            }
            _ => vec![(id, moved_tags(record, matrix)?)],
        };
        for (id, tags) in moved.into_iter().chain(contexts::moved(record, matrix)) {
            if !tags.view().iter().all(|tag| tag.real().is_finite()) {
                return Err(EditError::InvalidGeometry("the transform takes the entity out of range"));
            }
            self.db[id].stored = tags.into();
        }
        Ok(())
    }

    /// Gives a dimension a copy of its picture, if another entity shows that too. Returns the entities of its picture.
    pub(crate) fn own_picture(&mut self, id: Id) -> Result<Vec<DxfHandle>, EditError> {
        let picture_of = |record: Record| match record.as_entity()? {
            DxfEntity::Dimension(dimension) => Some(dimension.block()?.handle()),
            DxfEntity::Insert(insert) => Some(insert.block()?.handle()),
            _ => None,
        };
        let block = picture_of(self.record(id)).and_then(|picture| self.get(picture)?.as_block());
        let Some(block) = block else { return Ok(Vec::new()) };
        let entities: Vec<_> = block.entities_in_draw_order().map(Record::handle).collect();
        let is_other_user = |other: Record| other.id() != id && picture_of(other) == Some(block.handle());
        if !self.entities().any(is_other_user) {
            return Ok(entities);
        }
        self.db[id].stored.edit(|tags| tags.retain(|tag| tag.code != 2));
        self.ensure_picture(id);
        let name = self.record(id).tags().name(2).unwrap_or("");
        let own = self.block(name).ok_or_else(|| EditError::InvalidName(name.into()))?.handle();
        entities.into_iter().map(|entity| self.add(own, self.copy(entity)?)).collect()
    }

    /// Takes from a dimension the offset of its picture.
    pub(crate) fn drop_picture_offset(&mut self, id: Id) {
        self.db[id].stored.edit(|tags| tags.retain(|tag| !matches!(tag.code, 12 | 22 | 32)));
    }
}

fn moved_tags(record: Record, matrix: DAffine3) -> Result<TagBuf, EditError> {
    let expected = "an entity of a type whose geometry is known";
    let reader = quantities::reader_for(record.kind()).ok_or(EditError::WrongKind { expected })?;
    let mut tags = defaults::spelled_out(record);
    let mut motion = Motion::new(matrix, record.extrusion());
    let mut has_normal = true;
    match record.as_entity() {
        Some(DxfEntity::Line(_) | DxfEntity::Point(_)) => {
            has_normal = record.tags().position(210).is_some() || record.thickness().is_some()
        }
        Some(DxfEntity::Spline(_)) => has_normal = record.tags().position(210).is_some(),
        Some(DxfEntity::Helix(helix)) => {
            has_normal = record.tags().position(210).is_some();
            if matrix.matrix3.determinant() < 0.0 {
                set_tag(&mut tags, Tag::new(290, i64::from(!helix.is_right_handed())));
            }
        }
        Some(DxfEntity::Solid(_) | DxfEntity::Leader(_) | DxfEntity::MText(_)) => {}
        Some(DxfEntity::Face(_) | DxfEntity::Mesh(_) | DxfEntity::Light(_) | DxfEntity::OleFrame(_))
        | Some(DxfEntity::XLine(_) | DxfEntity::Ray(_) | DxfEntity::Image(_) | DxfEntity::Wipeout(_)) => {
            has_normal = false
        }
        Some(DxfEntity::LwPolyline(polyline)) => {
            motion.elevation = polyline.elevation();
            set_tag(&mut tags, Tag::new(38, motion.elevation));
            if polyline.corners().any(|corner| corner.bulge != 0.0 || corner.is_wide()) {
                motion.check_keeps_shapes()?;
            }
        }
        Some(DxfEntity::Hatch(hatch)) => {
            motion.check_keeps_shapes()?;
            motion.elevation = hatch.origin().z;
            tags = hatch::move_arcs_and_pattern(tags.view(), &motion);
        }
        Some(DxfEntity::MultiLeader(leader)) => {
            motion = Motion::new(matrix, leader.normal());
            motion.check_keeps_shapes()?;
            has_normal = false;
        }
        Some(DxfEntity::Dimension(dimension)) => prepare_dimension(dimension, &mut tags, &mut motion)?,
        Some(DxfEntity::Table(_) | DxfEntity::Tolerance(_)) if (motion.scale() - 1.0).abs() > 1e-9 => {
            return Err(EditError::InvalidGeometry(
                "a table or a tolerance has the size that its style gives it",
            ));
        }
        Some(DxfEntity::Table(_) | DxfEntity::Tolerance(_)) if record.tags().position(11).is_none() => {
            point_tags(11, DVec3::X).into_iter().for_each(|tag| set_tag(&mut tags, tag));
        }
        Some(DxfEntity::Shape(_) | DxfEntity::Underlay(_)) => {
            motion.check_keeps_shapes()?;
            set_tag(&mut tags, Tag::new(50, record.tags().real(50).unwrap_or(0.0)));
        }
        _ => motion.check_keeps_shapes()?,
    }
    let mut moved = motion.apply(tags.view(), reader);
    if has_normal {
        set_normal(&mut moved, motion.normal);
    }
    Ok(moved)
}

/// Writes the angles that are left out while they are 0, since they turn too.
fn prepare_dimension(dimension: Dimension, tags: &mut TagBuf, motion: &mut Motion) -> Result<(), EditError> {
    const TYPE_BITS: i64 = 15;
    motion.check_keeps_shapes()?;
    motion.elevation = dimension.elevation();
    if motion.turn() != 0.0 {
        let is_rotated = dimension.record().kind() == "DIMENSION" && tags.view().flags(70) & TYPE_BITS == 0;
        for code in [51].into_iter().chain(is_rotated.then_some(50)) {
            let angle = tags.view().real(code).unwrap_or(0.0);
            set_tag(tags, Tag::new(code, angle));
        }
    }
    if dimension.text_midpoint().is_none() {
        tags.retain(|tag| !matches!(tag.code, 11 | 21 | 31));
    }
    Ok(())
}

fn set_normal(tags: &mut TagBuf, normal: DVec3) {
    if normal != DVec3::Z || tags.view().position(210).is_some() {
        point_tags(210, normal).into_iter().for_each(|tag| set_tag(tags, tag));
    }
}

fn moved_polyline(polyline: Polyline, matrix: DAffine3) -> Result<Vec<(Id, TagBuf)>, EditError> {
    let record = polyline.record();
    let mut motion = Motion::new(matrix, record.extrusion());
    let vertices = polyline.vertices().map(|vertex| vertex.record());
    if polyline.kind() != PolylineKind::Flat {
        let moved = |vertex| {
            motion.apply(defaults::spelled_out(vertex).view(), |tag| quantities::world_points(tag.code))
        };
        return Ok(vertices.map(|vertex| (vertex.id(), moved(vertex))).collect());
    }
    if polyline.corners().any(|corner| corner.bulge != 0.0 || corner.is_wide()) {
        motion.check_keeps_shapes()?;
    }
    motion.elevation = polyline.elevation();
    let elevation = motion.plane_point(DVec3::Z * motion.elevation).z;
    let moved = |part: Record| {
        let mut flat = defaults::spelled_out(part);
        flat.retain(|tag| !matches!(tag.code, 30 | 38));
        let mut tags = motion.apply(flat.view(), |tag| quantities::flat_polyline(tag.code));
        if part.id() == record.id() {
            point_tags(10, DVec3::Z * elevation).into_iter().for_each(|tag| set_tag(&mut tags, tag));
            set_normal(&mut tags, motion.normal);
        } else {
            set_tag(&mut tags, Tag::new(30, elevation));
        }
        (part.id(), tags)
    };
    Ok(vertices.chain([record]).map(moved).collect())
}

fn moved_ellipse(ellipse: Ellipse, matrix: DAffine3) -> TagBuf {
    let record = ellipse.record();
    let range = [ellipse.start_parameter(), ellipse.end_parameter()];
    let moved =
        Draft::placed_arc(ellipse.center(), [ellipse.major_axis(), ellipse.minor_axis()], range, matrix);
    let mut tags = TagBuf::from(record.tags());
    moved.tags().starting_at(10).iter().for_each(|tag| set_tag(&mut tags, tag));
    tags
}

impl Draft {
    /// What any transform makes of `center + axes[0]·cos t + axes[1]·sin t`, from one `t` to another: an ELLIPSE.
    pub(crate) fn placed_arc(
        center: DVec3,
        axes: [DVec3; 2],
        [start, end]: [f64; 2],
        matrix: DAffine3,
    ) -> Self {
        let [a, b] = axes.map(|axis| matrix.transform_vector3(axis));
        // At this parameter, the radius is at a right angle to the curve.
        let is_square = a.dot(b).abs() <= 1e-12 * a.length() * b.length();
        let shift = if is_square {
            0.0
        } else {
            (2.0 * a.dot(b)).atan2(a.length_squared() - b.length_squared()) / 2.0
        };
        let (sin, cos) = shift.sin_cos();
        // A sweep of a whole turn must survive rounding.
        let sweep = Some(sweep(start, end)).filter(|&sweep| sweep < TAU).unwrap_or(2.0 * TAU);
        let start = start - shift;
        Self::elliptical_arc(
            matrix.transform_point3(center),
            a * cos + b * sin,
            b * cos - a * sin,
            start,
            start + sweep,
        )
    }
}

/// Also gives the tags for the spacing of a MINSERT.
fn moved_placement(insert: Insert, matrix: DAffine3) -> Result<(Placement, Vec<Tag<'static>>), EditError> {
    let old = insert.placement();
    let position = matrix.transform_point3(old.position);
    if matrix.matrix3 == DMat3::IDENTITY {
        return Ok((Placement { position, ..old }, Vec::new()));
    }
    let axes = matrix.matrix3 * DMat3::from_quat(old.rotation);
    let mut stretch = DVec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length());
    stretch.x *= axes.determinant().signum();
    let turn = axes * DMat3::from_diagonal(stretch.recip());
    if !(turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-9) {
        return Err(EditError::InvalidGeometry("an INSERT cannot be sheared; explode it first"));
    }
    let spacing = insert.grid().1 * stretch.truncate();
    let spacing =
        [Tag::new(44, spacing.x), Tag::new(45, spacing.y)].into_iter().filter(|tag| tag.real() != 0.0);
    Ok((
        Placement { position, rotation: DQuat::from_mat3(&turn).normalize(), scale: old.scale * stretch },
        spacing.collect(),
    ))
}
