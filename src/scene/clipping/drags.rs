//! Notices the planes that keep moving, and leaves those to the shaders until they rest.

use std::time::Duration;

use bevy::{
    ecs::{
        entity::{EntityHashMap, EntityHashSet},
        system::SystemParam,
    },
    math::DAffine3,
    platform::time::Instant,
    prelude::*,
};

use super::{
    changes::Stale,
    filters::{Prepared, filter_coordinates},
    frame::FrameOf,
};
use crate::{
    asset::Table,
    clip::ClipVolume,
    document::SpatialFilter,
    scene::{
        components::{DxfFrame, DxfInsert, DxfMesh, DxfPlanePreview, Hierarchy, PreviewChanges, exact},
        rendering::{FlatMaterial, SurfaceMaterial},
    },
};

/// By the entity with the filter.
#[derive(Resource, Default)]
pub(super) struct Drags(EntityHashMap<Drag>);

struct Drag {
    last_move: Instant,
    rest: Duration,
    /// From its second move on. A single step is better cut at once.
    preview: Option<Preview>,
}

pub(super) struct Preview {
    /// The back plane and the front plane in world space, as `planes.wgsl` reads them.
    pub planes: Handle<Image>,
    /// Which of those two have moved.
    pub moving: [bool; 2],
    meshes: Vec<Entity>,
    /// Those that are cut at each move, since their materials do not have the planes.
    pub others: EntityHashSet,
}

impl Drags {
    pub fn preview(&self, clip: Entity) -> Option<&Preview> {
        self.0.get(&clip)?.preview.as_ref()
    }

    pub fn preview_mut(&mut self, clip: Entity) -> Option<&mut Preview> {
        self.0.get_mut(&clip)?.preview.as_mut()
    }
}

pub(super) fn may_be_any(drags: Res<Drags>, choices: Query<(), With<DxfPlanePreview>>) -> bool {
    !drags.0.is_empty() || !choices.is_empty()
}

/// Which planes differ, if nothing else does.
fn moved_planes(old: &SpatialFilter, new: &SpatialFilter) -> Option<[bool; 2]> {
    let is_turned = old.to_clip != new.to_clip;
    let switches = |filter: &SpatialFilter| (filter.inverted, filter.enabled, filter.show_frame, filter.caps);
    let is_alike = new.enabled && switches(old) == switches(new) && old.boundary == new.boundary;
    (is_alike && (!is_turned || new.boundary.is_empty()))
        .then_some([is_turned || old.back != new.back, is_turned || old.front != new.front])
}

type PlacedMesh = (Entity, Option<&'static ChildOf>, Has<FrameOf>);

#[derive(SystemParam)]
pub(super) struct Previews<'w, 's> {
    drags: ResMut<'w, Drags>,
    stale: ResMut<'w, Stale>,
    changes: ResMut<'w, PreviewChanges>,
    images: ResMut<'w, Assets<Image>>,
    meshes: Query<'w, 's, PlacedMesh, With<DxfMesh>>,
    hierarchy: Hierarchy<'w, 's>,
}

impl Previews<'_, '_> {
    /// Says whether the shaders show the move.
    fn follow(&mut self, clip: Entity, moved: [bool; 2], rest: Duration) -> bool {
        let Some(Drag { preview, .. }) = self.drags.0.remove(&clip) else {
            self.drags.0.insert(clip, Drag { last_move: Instant::now(), rest, preview: None });
            return false;
        };
        let mut preview = preview.or_else(|| self.start(clip));
        if let Some(Preview { moving, others, .. }) = &mut preview {
            let old = std::mem::replace(moving, [moving[0] || moved[0], moving[1] || moved[1]]);
            self.stale.0.extend(others.drain().chain((old != *moving).then_some(clip)));
        }
        let is_previewed = preview.is_some();
        self.drags.0.insert(clip, Drag { last_move: Instant::now(), rest, preview });
        is_previewed
    }

    /// A material has the planes of only one clip, so there is none for a clip above or below one that has.
    fn start(&mut self, clip: Entity) -> Option<Preview> {
        let is_above = |upper: Entity, lower: Entity| self.hierarchy.upwards(lower).any(|own| own == upper);
        let mut previewed = self.drags.0.iter().filter(|(_, drag)| drag.preview.is_some());
        if previewed.any(|(&other, _)| is_above(other, clip) || is_above(clip, other)) {
            return None;
        }
        let below = self.meshes.iter_many(self.hierarchy.children.iter_descendants(clip).chain([clip]));
        let is_own_outline = |parent: Option<&ChildOf>, is_outline| {
            is_outline && parent.is_some_and(|parent| parent.parent() == clip)
        };
        let meshes: Vec<_> = below
            .filter(|&(_, parent, is_outline)| !is_own_outline(parent, is_outline))
            .map(|(mesh, ..)| mesh)
            .collect();
        let planes = self.images.add(Table::from_iter([[0.0; 4]; 2]).into_image());
        self.changes.0.extend(meshes.iter().map(|&mesh| (mesh, Some(planes.clone()))));
        Some(Preview { planes, moving: [false; 2], meshes, others: default() })
    }

    fn end(&mut self, clip: Entity) {
        if let Some(preview) = self.drags.0.remove(&clip).and_then(|drag| drag.preview) {
            self.stale.0.extend(preview.meshes.iter().copied().chain([clip]));
            self.changes.0.extend(preview.meshes.into_iter().map(|mesh| (mesh, None)));
        }
    }
}

/// It comes before `filters::prepare`, which then finds nothing new in a filter that is previewed.
pub(super) fn follow_filters(
    mut filters: Query<(Entity, Ref<SpatialFilter>, &mut Prepared)>,
    choices: Query<&DxfPlanePreview>,
    mut previews: Previews,
) {
    let mut moving = EntityHashSet::default();
    for (clip, filter, mut prepared) in &mut filters {
        if !filter.is_changed() || prepared.filter == *filter {
            continue;
        }
        let choice = choices.iter_many(previews.hierarchy.upwards(clip)).next();
        let volume = || ClipVolume::reusing(&filter, Some(prepared.volume.as_ref()?)).ok();
        let Some(((choice, moved), volume)) =
            choice.zip(moved_planes(&prepared.filter, &filter)).and_then(|found| Some((found, volume()?)))
        else {
            previews.end(clip);
            continue;
        };
        moving.insert(clip);
        if previews.follow(clip, moved, choice.rest) {
            *prepared.bypass_change_detection() =
                Prepared { filter: SpatialFilter::clone(&filter), volume: Some(volume) };
        }
    }
    let is_over = |&(clip, drag): &(&Entity, &Drag)| {
        let is_chosen = choices.iter_many(previews.hierarchy.upwards(*clip)).next().is_some();
        !moving.contains(clip)
            && (drag.last_move.elapsed() >= drag.rest || !filters.contains(*clip) || !is_chosen)
    };
    for clip in previews.drags.0.iter().filter(is_over).map(|(&clip, _)| clip).collect::<Vec<_>>() {
        previews.end(clip);
    }
}

/// `GlobalTransform`s are still those of the last frame.
pub(super) fn write_planes(
    drags: Res<Drags>,
    clips: Query<(&Prepared, Option<&DxfInsert>, Option<&DxfFrame>)>,
    (transforms, hierarchy): (Query<&Transform>, Hierarchy),
    mut images: ResMut<Assets<Image>>,
) {
    for (&clip, drag) in &drags.0 {
        let (Some(preview), Ok((Prepared { volume: Some(volume), .. }, insert, frame))) =
            (&drag.preview, clips.get(clip))
        else {
            continue;
        };
        let to_world = transforms
            .iter_many(hierarchy.upwards(clip))
            .fold(DAffine3::IDENTITY, |all, own| exact(own) * all);
        let in_world = volume.transformed(filter_coordinates(insert, frame) * to_world.inverse());
        let rows = in_world.half_spaces(preview.moving).map(|plane| plane.as_vec4().to_array());
        let data = Table::from_iter(rows).into_image().data;
        if let Some(mut image) = images.get_mut(&preview.planes).filter(|image| image.data != data) {
            image.data = data;
        }
    }
}

/// Tells which planes the material of a mesh has.
#[derive(SystemParam)]
pub(super) struct Materials<'w, 's> {
    used: Query<
        'w,
        's,
        AnyOf<(&'static MeshMaterial3d<FlatMaterial>, &'static MeshMaterial3d<SurfaceMaterial>)>,
    >,
    flat: Res<'w, Assets<FlatMaterial>>,
    surfaces: Res<'w, Assets<SurfaceMaterial>>,
}

impl Materials<'_, '_> {
    pub fn planes_of(&self, mesh: Entity) -> Option<&Handle<Image>> {
        match self.used.get(mesh).ok()? {
            (Some(flat), _) => self.flat.get(flat)?.planes.as_ref(),
            (_, surface) => self.surfaces.get(surface?)?.extension.planes.as_ref(),
        }
    }
}
