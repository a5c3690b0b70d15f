//! The viewer's control of clipping: on or off, caps, and the two planes.

use std::ops::RangeInclusive;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::{Arguments, drawing::Drawing};

#[derive(Resource)]
pub struct Section {
    pub enabled: bool,
    pub caps: bool,
    /// The entity whose filter the planes belong to: a clipped INSERT, or else the drawing's root.
    pub target: Option<Entity>,
    /// How far the target's content reaches along the clip's Z axis.
    pub range: RangeInclusive<f64>,
    /// The share of that range to keep in the first drawing.
    first_cut: Option<f64>,
}

/// On a filter that the viewer has switched off, as opposed to one that is off in the file.
#[derive(Component)]
struct Suspended;

/// Makes the planes those of this entity's filter.
#[derive(Event)]
pub struct TargetClip(pub Entity);

pub fn plugin(app: &mut App) {
    let first_cut = app.world().resource::<Arguments>().cut;
    app.insert_resource(Section {
        enabled: true,
        caps: first_cut.is_some(),
        target: None,
        range: 0.0..=0.0,
        first_cut,
    })
    .add_systems(PostUpdate, apply.after(DxfSystems::Spawn).before(DxfSystems::Clip))
    .add_observer(choose_target)
    .add_observer(measure_target);
}

impl Section {
    /// The back and the front plane. One that is off is at its end of the range.
    pub fn planes(&self, filter: Option<&SpatialFilter>) -> [f64; 2] {
        let (back, front) = filter.map_or((None, None), |filter| (filter.back, filter.front));
        [back.unwrap_or(*self.range.start()), front.unwrap_or(*self.range.end())]
    }

    pub fn set_planes(
        &self,
        [back, front]: [f64; 2],
        filter: Option<&SpatialFilter>,
        commands: &mut Commands,
    ) {
        let Some(target) = self.target else { return };
        let [back, front] = [back, front].map(|plane| plane.clamp(*self.range.start(), *self.range.end()));
        let (back, front) =
            (Some(back).filter(|z| z > self.range.start()), Some(front).filter(|z| z < self.range.end()));
        commands.entity(target).try_insert(filter.cloned().unwrap_or_default().with_planes(back, front));
    }
}

type Clip = (Entity, &'static mut SpatialFilter, Option<&'static DxfInsert>, Has<Suspended>);

fn apply(section: Res<Section>, mut filters: Query<Clip>, mut commands: Commands) {
    for (entity, mut filter, insert, is_suspended) in &mut filters {
        if insert.is_some_and(DxfInsert::is_viewport) {
            continue;
        }
        if filter.caps != section.caps {
            filter.caps = section.caps;
        }
        if section.enabled && is_suspended {
            filter.enabled = true;
            commands.entity(entity).remove::<Suspended>();
        } else if !section.enabled && filter.enabled {
            filter.enabled = false;
            commands.entity(entity).insert(Suspended);
        }
    }
}

fn choose_target(
    ready: On<DxfReady>,
    query: DxfQuery,
    filters: Query<&SpatialFilter>,
    mut commands: Commands,
) {
    let has_planes = |entity| filters.get(entity).is_ok_and(|filter| filter.front.or(filter.back).is_some());
    let found =
        query.inserts(ready.entity).find(|(entity, insert)| has_planes(*entity) && !insert.is_viewport());
    commands.trigger(TargetClip(found.map_or(ready.entity, |(entity, _)| entity)));
}

fn measure_target(
    target: On<TargetClip>,
    mut section: ResMut<Section>,
    (drawing, assets): (Res<Drawing>, Res<Assets<Dxf>>),
    entities: Query<(Option<&DxfInsert>, Option<&DxfLabel>, Option<&SpatialFilter>)>,
    mut commands: Commands,
) {
    let (Some(dxf), Ok((insert, label, filter))) = (assets.get(&drawing.handle), entities.get(target.0))
    else {
        return;
    };
    let label = insert.map(|insert| DxfLabel::block(insert.block())).or(label.cloned()).unwrap_or_default();
    let bounds = dxf
        .bounds(&label)
        .map(|bounds| bounds.transformed(filter.map(|filter| filter.to_clip).unwrap_or_default()));
    let is_deep = |bounds: &bevy_dxf::prefab::Bounds| bounds.size().z > 1e-6 * bounds.size().max_element();
    section.range = bounds.filter(is_deep).map_or(0.0..=0.0, |bounds| bounds.min.z..=bounds.max.z);
    section.target = Some(target.0);
    if let Some(share) = section.first_cut.take() {
        let (low, high) = section.range.clone().into_inner();
        section.set_planes([low, low + share * (high - low)], filter, &mut commands);
    }
}
