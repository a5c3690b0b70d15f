//! A paper-space VIEWPORT, as a clipped placement of model space.

use glam::{DAffine3, DQuat, DVec2, DVec3};

use super::{Child, ChildKind, Model};
use crate::{
    Warning, WarningKind,
    document::{Block, DxfHandle, Placement, Record, SpatialFilter, Tag, ocs},
    geometry::sketch_alone,
};

/// What a viewport looks at.
struct View {
    target: DVec3,
    direction: DVec3,
    /// In degrees.
    twist: f64,
    height: f64,
    center: DVec2,
    /// Back and front, along the direction from the target.
    planes: [f64; 2],
    flags: i64,
}

/// Whether a viewport is the one that stands for the sheet itself: number 1, or else the first.
pub(super) fn is_sheet(record: Record) -> bool {
    let Some(layout) = record.owner() else { return true };
    match record.tags().flags(69) {
        0 => layout.parts("VIEWPORT").next().map(Record::id) == Some(record.id()),
        number => number == 1,
    }
}

pub(super) fn child(
    model: &Model,
    source: usize,
    record: Record,
    warnings: &mut Vec<Warning>,
) -> Option<Child> {
    let (tags, document) = (record.tags(), record.document());
    let layout = record.owner()?.as_block().filter(|&block| Block::is_layout(block))?;
    let (view, frozen) = read_view(record);
    // Viewports of layouts that were not open have status 0 and no number.
    let is_off = view.flags & 0x2_0000 != 0 || (tags.int(68) == Some(0) && tags.flags(69) > 0);
    if layout.handle() == document.model_space().handle() || is_sheet(record) || is_off {
        return None;
    }
    if view.flags & 1 != 0 {
        warnings.push(record.warning(WarningKind::NotDrawn, "its perspective is drawn as a parallel view"));
    }
    let center = tags.point2(10)?;
    let half = DVec2::new(tags.positive(40)?, tags.positive(41)?) / 2.0;
    let scale = 2.0 * half.y / view.height;
    let rotation =
        DQuat::from_rotation_z(view.twist.to_radians()) * DQuat::from_mat3(&ocs(view.direction)).inverse();
    let position = (center - view.center * scale).extend(0.0);
    let placement = Placement { position, rotation, scale: DVec3::splat(scale) };

    let boundary = record.follow(340).filter(|_| view.flags & 0x1_0000 != 0).map(outline_of);
    let mut filter = SpatialFilter::polygon(boundary.unwrap_or_default());
    if filter.boundary.len() < 3 {
        filter = SpatialFilter::rectangle(center - half, center + half);
    }
    let plane = |flag, distance: f64| (view.flags & flag != 0).then_some(distance * scale);
    let front = if view.flags & 16 != 0 { view.planes[1] } else { view.direction.length() };
    filter = filter.with_planes(plane(4, view.planes[0]), plane(2, front));
    filter.to_clip = placement.matrix() * DAffine3::from_translation(-view.target);

    let frozen = frozen.into_iter().filter_map(|name| model.tables.find_layer(name)).collect();
    let mut child = Child::new(ChildKind::Viewport(frozen), record.id(), placement);
    (child.prefab, child.base) = (Some(model.prefab_of(source, document.model_space())), view.target);
    child.filter = Some(filter);
    Some(child)
}

/// The view, and the names of the layers that are frozen in it.
fn read_view(record: Record<'_>) -> (View, Vec<&str>) {
    let tags = record.tags();
    // R12 keeps all this in XDATA, in a fixed order.
    if let (None, Some(xdata)) = (tags.real(45), record.xdata_of("ACAD")) {
        let reals: Vec<_> = xdata.all(1040).map(Tag::real).chain([0.0; 7]).collect();
        let mut points = xdata.points(1010);
        let view = View {
            target: points.next().unwrap_or_default(),
            direction: points.next().unwrap_or(DVec3::Z),
            twist: reals[0],
            height: reals[1],
            center: DVec2::new(reals[2], reals[3]),
            planes: [reals[6], reals[5]],
            flags: xdata.all(1070).nth(1).map_or(0, Tag::int) & 31,
        };
        return (view, xdata.all(1003).map(Tag::text).collect());
    }
    let view = View {
        target: tags.point(17).unwrap_or_default(),
        direction: tags.point(16).unwrap_or(DVec3::Z),
        twist: tags.real(51).unwrap_or(0.0),
        height: tags.positive(45).or(tags.real(41)).unwrap_or(1.0),
        center: tags.point2(12).unwrap_or_default(),
        planes: [44, 43].map(|code| tags.real(code).unwrap_or(0.0)),
        flags: tags.flags(90),
    };
    let layers = tags
        .all(331)
        .chain(tags.all(341))
        .filter_map(|tag| record.document().get(DxfHandle::from_text(tag.text())?));
    (view, layers.filter_map(|layer| layer.tags().name(2)).collect())
}

/// The first line that an entity draws, seen from above.
fn outline_of(record: Record) -> Vec<DVec2> {
    let sketch = sketch_alone(record, false);
    let points = sketch.parts.first().map_or(&[][..], |part| &sketch.points[part.points.clone()]);
    points.iter().copied().map(DVec3::truncate).collect()
}
