//! The outline of an INSERT's clip (`$XCLIPFRAME`).

use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::RenderLayers,
    ecs::{entity::EntityHashSet, system::SystemParam},
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::filters::Prepared;
use crate::{
    document::SpatialFilter,
    geometry::in_range,
    prefab::Nesting,
    scene::{
        components::{
            AssetCache, DxfInsert, DxfInstance, DxfMesh, Expanded, Hierarchy, Loading, MeshSource,
            ShapeSource, Unstyled,
        },
        styling::Theme,
    },
};

/// By the bits of their corners.
#[derive(Resource, Default)]
pub(super) struct FrameMeshes(AssetCache<Vec<[u32; 3]>, Mesh>);

/// On the child that outlines an INSERT's clip.
#[derive(Component, Clone)]
#[relationship(relationship_target = Frame)]
pub(super) struct FrameOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = FrameOf)]
pub(super) struct Frame(Entity);

/// On a frame: the mesh that it was given, before any cut.
#[derive(Component, Clone)]
pub(super) struct FrameMesh(AssetId<Mesh>);

/// What a new frame takes from the drawing around it.
#[derive(SystemParam)]
pub(super) struct Surroundings<'w, 's> {
    hierarchy: Hierarchy<'w, 's>,
    instances: Query<'w, 's, &'static DxfInstance>,
    themes: Query<'w, 's, &'static Theme>,
    unfinished: Query<'w, 's, (), (With<Loading>, Without<Expanded>)>,
    layers: Query<'w, 's, &'static RenderLayers>,
}

type Outdated = (With<Prepared>, Or<(Changed<Prepared>, Changed<DxfInsert>)>);

pub(super) fn update_frames(
    (changed, mut removed): (Query<Entity, Outdated>, RemovedComponents<Prepared>),
    inserts: Query<(Entity, &DxfInsert, Option<&Prepared>, Option<&Frame>)>,
    frames: Query<(Entity, &FrameMesh, &DxfMesh)>,
    surroundings: Surroundings,
    (mut cache, mut meshes): (ResMut<FrameMeshes>, ResMut<Assets<Mesh>>),
    (mut commands, mut waiting): (Commands, Local<EntityHashSet>),
) {
    // A frame is its INSERT's last child, however long that takes to spawn.
    let outdated = changed.iter().chain(removed.read()).chain(waiting.drain());
    let (early, changed): (EntityHashSet, EntityHashSet) =
        outdated.partition(|&entity| surroundings.is_being_spawned(entity));
    *waiting = early;
    for (entity, insert, prepared, frame) in inserts.iter_many(&changed) {
        let shown =
            prepared.filter(|own| own.volume.is_some() && own.filter.enabled && own.filter.show_frame);
        let corners = shown.and_then(|own| corners(insert, &own.filter));
        let outline = corners.map(|corners| {
            let key = corners.iter().map(|corner| corner.map(f32::to_bits)).collect();
            (corners.len() as u32, cache.0.get_or_add(key, &mut meshes, || ring(corners)))
        });
        let old = frame.and_then(|frame| frames.get(frame.0).ok());
        if old.map(|(_, mesh, _)| mesh.0) == outline.as_ref().map(|(_, mesh)| mesh.id())
            && old.is_none_or(|(.., source)| Arc::ptr_eq(&source.library, &insert.library))
        {
            continue;
        }
        if let Some((old, ..)) = old {
            commands.entity(old).despawn();
        }
        if let Some((segments, mesh)) = outline {
            surroundings.spawn_frame(entity, insert, segments, mesh, &mut commands);
        }
    }
}

impl Surroundings<'_, '_> {
    fn is_being_spawned(&self, entity: Entity) -> bool {
        !self.unfinished.is_empty()
            && self.hierarchy.space_of(entity).is_some_and(|space| self.unfinished.contains(space))
    }

    fn spawn_frame(
        &self,
        entity: Entity,
        insert: &DxfInsert,
        segments: u32,
        mesh: Handle<Mesh>,
        commands: &mut Commands,
    ) -> Option<()> {
        let theme = self.themes.get(self.hierarchy.space_of(entity)?).ok()?;
        let instance = self.instances.get(self.hierarchy.root_of(entity)?).ok()?;
        let levels = instance.prefab.levels;
        let source = DxfMesh::new(
            insert.library.clone(),
            MeshSource::Frame { instance: insert.instance.clone(), segments },
            insert.style.hairline(),
            Nesting::plain(levels, levels),
        );
        let place = (Transform::default(), Visibility::Inherited, FrameOf(entity), ChildOf(entity));
        let mut frame =
            commands.spawn((Name::new("Clip frame"), source, FrameMesh(mesh.id()), place, Unstyled));
        if theme.as_shapes {
            frame.insert(ShapeSource { color: Color::NONE, uncut: mesh });
        } else {
            frame.insert((Mesh3d(mesh), MeshTag(levels)));
        }
        // It is seen wherever the INSERT, or else its content, is.
        let mut family = std::iter::once(entity).chain(self.hierarchy.children.iter_descendants(entity));
        if !self.layers.is_empty() {
            frame.insert(family.find_map(|member| self.layers.get(member).ok())?.clone());
        }
        Some(())
    }
}

/// The boundary at the height of clip space's origin.
fn corners(insert: &DxfInsert, filter: &SpatialFilter) -> Option<Vec<[f32; 3]>> {
    let to_block = filter.to_clip.inverse();
    let points = filter
        .outline()
        .into_iter()
        .map(|point| to_block.transform_point3(point.extend(0.0)) - insert.origin());
    let corners: Option<Vec<_>> =
        points.map(|point| in_range(point).then(|| point.as_vec3().to_array())).collect();
    corners.filter(|corners| !corners.is_empty())
}

fn ring(corners: Vec<[f32; 3]>) -> Mesh {
    let count = corners.len() as u32;
    Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners)
        .with_inserted_indices(Indices::U32(
            (0..count).flat_map(|start| [start, (start + 1) % count]).collect(),
        ))
}
