//! A paper-space VIEWPORT, as a clipped placement of model space.

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    Warning, WarningKind,
    document::{Placement, Record, SpatialFilter, entities::PaperViewport},
    geometry::sketch_alone,
    prefab::{Instance, InstanceKind, PrefabKey, Tables, outlook::Outlook},
};

pub(super) fn instance(
    viewport: PaperViewport,
    parent: PrefabKey,
    tables: &Tables,
    warnings: &mut Vec<Warning>,
) -> Option<Instance> {
    let (record, view) = (viewport.record(), viewport.view());
    let layout = record.owner()?.as_block().filter(|block| block.is_paper_space())?;
    if viewport.is_sheet() || !viewport.is_on() {
        return None;
    }
    let (content, to_model) = viewport.content()?;
    // AutoCAD only ever moves the block of a drawing view.
    let target = view.target - to_model.translation;
    if view.is_perspective {
        warnings.push(record.warning(WarningKind::NotDrawn, "its perspective is drawn as a parallel view"));
    }
    let center = viewport.center().truncate();
    let half = Some(DVec2::new(viewport.width(), viewport.height()) / 2.0)
        .filter(|half| half.cmpgt(DVec2::ZERO).all())?;
    let scale = 2.0 * half.y / view.height;
    let rotation = view.rotation().inverse();
    let position = (center - view.center * scale).extend(0.0);
    let placement = Placement { position, rotation, scale: DVec3::splat(scale) };

    let mut filter = SpatialFilter::polygon(viewport.boundary().map(outline_of).unwrap_or_default());
    if filter.boundary.len() < 3 {
        filter = SpatialFilter::rectangle(center - half, center + half);
    }
    filter = filter.with_planes(view.back.map(|back| back * scale), view.front.map(|front| front * scale));
    filter.to_clip = placement.matrix() * DAffine3::from_translation(-target);

    Some(Instance {
        kind: InstanceKind::Viewport(Outlook::of_viewport(viewport, layout, tables).into()),
        prefab: Some(PrefabKey { block: content.record().id(), ..parent }),
        base: target,
        filter: Some(Box::new(filter)),
        ..Instance::new(parent, record.id(), "Viewport".into(), placement)
    })
}

/// The first line that an entity draws, seen from above.
fn outline_of(record: Record) -> Vec<DVec2> {
    let sketch = sketch_alone(record, false);
    let points = sketch.parts.first().map_or(&[][..], |part| &sketch.points[part.points.clone()]);
    points.iter().copied().map(DVec3::truncate).collect()
}
