//! Lineweights. GPUs draw lines one pixel wide, so a wide line gets a child with a quad for each
//! segment, which the vertex shader spreads on the screen. The line mesh itself stays as it is for
//! clipping, picking and the user.

use bevy::{
    asset::RenderAssetUsages,
    ecs::{entity::EntityHashSet, query::QueryData},
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::{blend_order::BlendOrder, flat::FlatMaterial};
use crate::{
    asset::{ATTRIBUTE_DISTANCE, ATTRIBUTE_LEVEL, distances, insert_picked, levels, normals, primitives},
    scene::components::{AssetCache, Derived},
};

/// The ribbon for each line mesh.
#[derive(Resource, Default)]
pub(super) struct RibbonMeshes(AssetCache<AssetId<Mesh>, Mesh>);

/// On a line mesh that is drawn wide.
#[derive(Component, Clone)]
pub(crate) struct Wide;

#[derive(Component, Clone)]
#[relationship(relationship_target = Ribbon)]
pub(super) struct RibbonOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = RibbonOf)]
pub(super) struct Ribbon(Entity);

#[derive(QueryData)]
pub(super) struct WideLine {
    mesh: &'static Mesh3d,
    material: &'static MeshMaterial3d<FlatMaterial>,
    tag: &'static MeshTag,
    blend_order: Option<&'static BlendOrder>,
}

type Outdated = (With<Wide>, Or<(Added<Wide>, Changed<Mesh3d>, Changed<MeshMaterial3d<FlatMaterial>>)>);

pub(super) fn update_ribbons(
    changed: Query<Entity, Outdated>,
    (mut thinned, mut recoated): (RemovedComponents<Wide>, RemovedComponents<MeshMaterial3d<FlatMaterial>>),
    (lines, ribbons): (Query<WideLine, With<Wide>>, Query<&Ribbon>),
    (mut cache, mut meshes): (ResMut<RibbonMeshes>, ResMut<Assets<Mesh>>),
    mut commands: Commands,
) {
    let lost = thinned.read().chain(recoated.read()).filter(|&entity| ribbons.contains(entity));
    for entity in changed.iter().chain(lost).collect::<EntityHashSet>() {
        for old in ribbons.get(entity).into_iter().flat_map(Ribbon::iter) {
            commands.entity(old).despawn();
        }
        let Ok(line) = lines.get(entity) else { continue };
        let make = |meshes: &Assets<Mesh>| meshes.get(line.mesh).and_then(ribbon);
        let Some(mesh) = cache.0.try_get_or_add(line.mesh.id(), &mut meshes, make) else { continue };
        let shown = (Mesh3d(mesh), line.material.clone(), line.tag.clone(), Pickable::IGNORE);
        let mut ribbon =
            commands.spawn((Name::new("Lineweight"), shown, Derived, RibbonOf(entity), ChildOf(entity)));
        if let Some(&order) = line.blend_order {
            ribbon.insert(order);
        }
    }
}

fn ribbon(lines: &Mesh) -> Option<Mesh> {
    let geometry = primitives(lines)?;
    // For each corner of each quad: its own end, the other end, and the side.
    let corners = geometry.indices.chunks_exact(2).flat_map(|ends| {
        let (start, end) = (ends[0] as usize, ends[1] as usize);
        [(start, end, -1.0), (start, end, 1.0), (end, start, -2.0), (end, start, 2.0)]
    });
    let (own, other) = (corners.clone().map(|(own, ..)| own), corners.clone().map(|(_, other, _)| other));
    let others = corners.map(|(_, other, side)| Vec3::from(geometry.positions[other]).extend(side));
    let quads = (0..geometry.indices.len() as u32 / 2)
        .flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner));
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_TANGENT, others.collect::<Vec<_>>())
        .with_inserted_indices(Indices::U32(quads.collect()));
    insert_picked(&mut mesh, Mesh::ATTRIBUTE_POSITION, geometry.positions, own.clone());
    insert_picked(&mut mesh, Mesh::ATTRIBUTE_NORMAL, normals(lines), own.clone());
    insert_picked(&mut mesh, ATTRIBUTE_LEVEL, levels(lines), own.clone());
    insert_picked(&mut mesh, ATTRIBUTE_DISTANCE, distances(lines), own);
    insert_picked(&mut mesh, Mesh::ATTRIBUTE_UV_0, distances(lines), other);
    Some(mesh)
}
