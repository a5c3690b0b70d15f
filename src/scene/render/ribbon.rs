//! Lineweights. GPUs draw lines one pixel wide, so a wide line gets a child with a quad for each
//! segment, which the vertex shader spreads on the screen. The line mesh itself stays as it is for
//! clipping, picking and the user.

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::RenderLayers,
    ecs::system::SystemState,
    mesh::{Indices, MeshTag, PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};

use super::FlatMaterial;
use crate::scene::support::{Derived, Shared, despawn, primitives};

/// The ribbon for each line mesh. Without a renderer there is no such resource, and no ribbons.
#[derive(Resource, Default)]
pub(super) struct Ribbons(Shared<AssetId<Mesh>, Mesh>);

/// On a line mesh that is drawn wide.
#[derive(Component, Default)]
pub(in crate::scene) struct Wide {
    ribbon: Option<Entity>,
}

impl Wide {
    pub fn set(entity: &mut EntityWorldMut, is_wide: bool) {
        if is_wide && entity.world().contains_resource::<Ribbons>() {
            entity.insert_if_new(Wide::default());
        } else if let Some(Wide { ribbon }) = entity.take() {
            entity.world_scope(|world| despawn(world, ribbon));
        }
    }
}

type Outdated =
    Or<(Added<Wide>, Changed<Mesh3d>, Changed<MeshMaterial3d<FlatMaterial>>, Changed<RenderLayers>)>;
type Line = (Entity, &'static Wide, &'static Mesh3d, &'static MeshMaterial3d<FlatMaterial>, &'static MeshTag);
pub(in crate::scene) type RibbonChanges = SystemState<Query<'static, 'static, Line, Outdated>>;

pub(in crate::scene) fn update_ribbons(world: &mut World, changes: &mut RibbonChanges) {
    let Ok(lines) = changes.get(world) else { return };
    let lines = lines.iter().map(|(line, wide, mesh, material, tag)| {
        (line, wide.ribbon, mesh.id(), material.clone(), tag.clone())
    });
    for (line, old, mesh, material, tag) in lines.collect::<Vec<_>>() {
        let mesh = world.resource_scope(|world, mut ribbons: Mut<Ribbons>| {
            let make = |meshes: &Assets<Mesh>| meshes.get(mesh).and_then(ribbon);
            ribbons.0.try_get_or_add(mesh, &mut world.resource_mut(), make)
        });
        despawn(world, old);
        let layers = world.get::<RenderLayers>(line).cloned().unwrap_or_default();
        let ribbon = mesh.map(|mesh| {
            world.spawn((Mesh3d(mesh), material, tag, layers, Derived, Pickable::IGNORE, ChildOf(line))).id()
        });
        world.entity_mut(line).insert(Wide { ribbon });
    }
}

fn ribbon(lines: &Mesh) -> Option<Mesh> {
    let geometry = primitives(lines)?;
    let marks = match lines.attribute(Mesh::ATTRIBUTE_UV_1) {
        Some(VertexAttributeValues::Float32x2(marks)) => marks.as_slice(),
        _ => &[],
    };
    let mark = |vertex: usize| marks.get(vertex).copied().unwrap_or_default();
    // For each corner of each quad: its own end, the other end, and the side.
    let corners = geometry.indices.chunks_exact(2).flat_map(|ends| {
        let (start, end) = (ends[0] as usize, ends[1] as usize);
        [(start, end, -1.0), (start, end, 1.0), (end, start, -2.0), (end, start, 2.0)]
    });
    let own = |values: &[[f32; 3]]| corners.clone().map(|(own, ..)| values[own]).collect::<Vec<_>>();
    let others = corners.clone().map(|(_, other, side)| Vec3::from(geometry.positions[other]).extend(side));
    let quads = (0..geometry.indices.len() as u32 / 2)
        .flat_map(|quad| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner));
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, own(geometry.positions))
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_UV_0,
            corners.clone().map(|(_, other, _)| mark(other)).collect::<Vec<_>>(),
        )
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_UV_1,
            corners.clone().map(|(own, ..)| mark(own)).collect::<Vec<_>>(),
        )
        .with_inserted_attribute(Mesh::ATTRIBUTE_TANGENT, others.collect::<Vec<_>>())
        .with_inserted_indices(Indices::U32(quads.collect()));
    if let Some(normals) = lines.attribute(Mesh::ATTRIBUTE_NORMAL).and_then(VertexAttributeValues::as_float3)
    {
        mesh.insert_attribute(Mesh::ATTRIBUTE_NORMAL, own(normals));
    }
    Some(mesh)
}
