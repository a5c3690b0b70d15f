//! Marks one source entity, by drawing its primitives again on top.

use bevy::{
    asset::RenderAssetUsages,
    ecs::{lifecycle::HookContext, system::SystemState, world::DeferredWorld},
    mesh::{Indices, MeshTag},
    prelude::*,
};

use super::{
    DxfInsert, DxfMesh, FlatMaterial,
    render::Wide,
    styling::shared_flat,
    support::{Derived, descendants, despawn, primitives},
};
use crate::{document::DxfHandle, prefab::Kind};

/// Highlights the entity with a handle, even though it shares a mesh with others.
///
/// On a drawing's root it marks every placement of that entity, and on an INSERT only those below it.
/// The handle of an INSERT marks all that the INSERT holds.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[require(Overlays)]
#[component(on_remove = clear)]
#[non_exhaustive]
pub struct DxfHighlight {
    /// The entity to mark.
    pub handle: DxfHandle,
    /// The colour to mark it in.
    pub color: Color,
}

impl DxfHighlight {
    /// A highlight in orange.
    pub fn new(handle: DxfHandle) -> Self {
        Self { handle, color: Color::srgb(1.0, 0.55, 0.0) }
    }
}

#[derive(Component, Default)]
struct Overlays(Vec<Entity>);

fn clear(mut world: DeferredWorld, context: HookContext) {
    let overlays =
        world.get_mut::<Overlays>(context.entity).map(|mut overlays| std::mem::take(&mut overlays.0));
    overlays.into_iter().flatten().for_each(|overlay| world.commands().entity(overlay).try_despawn());
}

pub(super) type Changes = SystemState<Query<'static, 'static, (Entity, Ref<'static, DxfHighlight>)>>;

/// `has_changed` says that meshes may have been spawned or cut.
pub(super) fn update(world: &mut World, changes: &mut Changes, has_changed: bool) {
    let Ok(highlights) = changes.get(world) else { return };
    let stale = highlights.iter().filter(|(_, highlight)| has_changed || highlight.is_changed());
    for (entity, highlight) in
        stale.map(|(entity, highlight)| (entity, DxfHighlight::clone(&highlight))).collect::<Vec<_>>()
    {
        let old = world.entity_mut(entity).take::<Overlays>().unwrap_or_default();
        old.0.into_iter().for_each(|overlay| despawn(world, Some(overlay)));
        let is_marked = |entity: EntityRef| {
            entity.get::<DxfInsert>().is_some_and(|insert| insert.handle() == highlight.handle)
        };
        let mut overlays = Vec::new();
        for below in if is_marked(world.entity(entity)) {
            vec![entity]
        } else {
            descendants(world, entity, |entity| !is_marked(entity))
        } {
            let (only, meshes) = match world.get_entity(below) {
                Ok(insert) if is_marked(insert) => (None, descendants(world, below, |_| true)),
                Ok(mesh) if mesh.get::<DxfMesh>().is_some_and(|mesh| mesh.holds(highlight.handle)) => {
                    (Some(highlight.handle), vec![below])
                }
                _ => continue,
            };
            overlays
                .extend(meshes.into_iter().filter_map(|mesh| overlay(world, mesh, only, highlight.color)));
        }
        world.entity_mut(entity).insert(Overlays(overlays));
    }
}

/// Spawns a child of a mesh that shows all of it, or only one entity's part.
fn overlay(world: &mut World, entity: Entity, only: Option<DxfHandle>, color: Color) -> Option<Entity> {
    let (source, mut handle) =
        (world.get::<DxfMesh>(entity)?.clone(), world.get::<Mesh3d>(entity)?.0.clone());
    if let Some(wanted) = only {
        let mut meshes = world.resource_mut::<Assets<Mesh>>();
        let mesh = meshes.get(&handle)?;
        let geometry = primitives(mesh)?;
        let (parts, size) = (
            source.parts().into_iter().filter(|part| part.record.handle() == wanted),
            geometry.topology as usize,
        );
        let corners: Vec<_> = parts
            .flat_map(|part| geometry.indices.get(part.primitives.start * size..part.primitives.end * size))
            .flatten()
            .collect();
        let mut part = Mesh::new(mesh.primitive_topology(), RenderAssetUsages::default());
        for attribute in [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL] {
            if let Some(values) = mesh.attribute(attribute).and_then(|values| values.as_float3()) {
                part.insert_attribute(
                    attribute,
                    corners.iter().map(|&&corner| values[corner as usize]).collect::<Vec<_>>(),
                );
            }
        }
        part.insert_indices(Indices::U32((0..corners.len() as u32).collect()));
        handle = (!corners.is_empty()).then(|| meshes.add(part))?;
    }
    let is_line = source.kind() == Kind::Lines;
    // A face keeps its shading under a translucent coat.
    let mut material = FlatMaterial::new(
        if source.kind() == Kind::Surface { color.with_alpha(0.6) } else { color },
        source.placing.levels,
    );
    material.width = if is_line { 3.0 } else { 1.0 };
    let (material, level) =
        (MeshMaterial3d(shared_flat(world, material)), MeshTag(source.placing.levels + 1));
    let mut overlay = world.spawn((
        Name::new("Highlight"),
        Mesh3d(handle),
        material,
        level,
        Derived,
        Pickable::IGNORE,
        ChildOf(entity),
    ));
    Wide::set(&mut overlay, is_line);
    Some(overlay.id())
}
