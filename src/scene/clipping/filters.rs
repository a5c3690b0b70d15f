//! Prepares each filter once, so that cutting many meshes by it is cheap.

use bevy::{math::DAffine3, prelude::*};

use crate::{
    clip::ClipVolume,
    document::SpatialFilter,
    scene::components::{DxfFrame, DxfInsert},
};

/// An entity's filter as it was last prepared.
#[derive(Component, Clone)]
pub(super) struct Prepared {
    pub filter: SpatialFilter,
    /// `None` if the filter is not valid.
    pub volume: Option<ClipVolume>,
}

/// From an entity's local coordinates to those that its filter starts from.
pub(super) fn filter_coordinates(insert: Option<&DxfInsert>, frame: Option<&DxfFrame>) -> DAffine3 {
    match (insert, frame) {
        (Some(insert), _) => DAffine3::from_translation(insert.origin()),
        (None, Some(frame)) => frame.local_to_drawing(),
        (None, None) => DAffine3::IDENTITY,
    }
}

type Filtered = (Entity, &'static SpatialFilter, Option<&'static Prepared>, Option<&'static DxfInsert>);

pub(super) fn prepare(
    changed: Query<Filtered, Changed<SpatialFilter>>,
    unfiltered: Query<Entity, (With<Prepared>, Without<SpatialFilter>)>,
    mut commands: Commands,
) {
    for entity in &unfiltered {
        commands.entity(entity).remove::<Prepared>();
    }
    for (entity, filter, old, insert) in &changed {
        if old.is_some_and(|old| old.filter == *filter) {
            continue;
        }
        let from_file = insert.and_then(|insert| insert.instance.volume.as_deref());
        let volume = ClipVolume::reusing(filter, old.and_then(|old| old.volume.as_ref()).or(from_file));
        if let Err(error) = &volume
            && old.is_none_or(|old| old.volume.is_some())
        {
            warn!("the SpatialFilter on {entity} clips nothing: {error}");
        }
        commands.entity(entity).insert(Prepared { filter: filter.clone(), volume: volume.ok() });
    }
}
