//! The outline of an INSERT's clip (`$XCLIPFRAME`).

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::{Cuts, ancestors};
use crate::{
    document::SpatialFilter,
    geometry::{By, Style, in_range},
    scene::{
        DxfInsert, DxfInstance, DxfMesh,
        components::{Content, Placing},
        styling::{AsShapes, Coat, Painter},
        support::despawn,
    },
};

/// The child that shows an INSERT's clip, and the mesh that it was given.
#[derive(Component)]
struct Outlined(Entity, AssetId<Mesh>);

/// Shows the outline of `filter` on an INSERT, or none.
pub(super) fn update(world: &mut World, entity: Entity, filter: Option<&SpatialFilter>) {
    let Some(insert) = world.get::<DxfInsert>(entity).cloned() else { return };
    let outline = filter.and_then(|filter| outline(world, &insert, filter));
    let old = world.get::<Outlined>(entity).map(|&Outlined(child, mesh)| (child, mesh));
    if old.map(|(_, mesh)| mesh) == outline.as_ref().map(|(mesh, _)| mesh.id()) {
        return;
    }
    despawn(world, old.map(|(child, _)| child));
    world.entity_mut(entity).remove::<Outlined>();
    let root = ancestors(world, entity).find(|&above| world.entity(above).contains::<DxfInstance>());
    let (Some((handle, segments)), Some(root)) = (outline, root) else { return };

    let levels = world
        .get::<DxfInstance>(root)
        .map_or(0, |instance| instance.drawing.model.prefabs[instance.prefab].levels);
    let mut painter = Painter::new(world, root, &insert.drawing);
    let style = Style { linetype: By::Own(0), weight: By::Own(0), ..insert.style };
    let mesh = DxfMesh {
        content: Content::Frame { child: insert.child, segments },
        drawing: insert.drawing,
        style,
        placing: Placing { scale: 1.0, levels },
        cut: None,
        hidden_by_layer: painter.hides_mesh(&style, crate::prefab::Kind::Lines),
        clipped_away: false,
    };
    let finish = painter.finish(world, &mesh);
    let id = handle.id();
    let mut frame = world.spawn((
        Name::new("Clip frame"),
        mesh.visibility(),
        mesh,
        Transform::default(),
        MeshTag(levels),
        ChildOf(entity),
    ));
    match &finish.coat {
        _ if painter.as_shapes => _ = frame.insert(AsShapes { color: finish.color, uncut: handle }),
        Coat::Flat(material) => _ = frame.insert((Mesh3d(handle), MeshMaterial3d(material.clone()))),
        _ => finish.apply(frame.insert(Mesh3d(handle))),
    }
    let frame = frame.id();
    world.entity_mut(entity).insert(Outlined(frame, id));
}

/// The mesh of the boundary at the height of clip space's origin, and its number of segments.
fn outline(world: &mut World, insert: &DxfInsert, filter: &SpatialFilter) -> Option<(Handle<Mesh>, u32)> {
    let to_block = filter.to_clip.inverse();
    let points: Vec<_> = filter
        .outline()
        .into_iter()
        .map(|point| to_block.transform_point3(point.extend(0.0)) - insert.origin())
        .collect();
    if points.is_empty() || !points.iter().all(|&point| in_range(point)) {
        return None;
    }
    let (positions, count): (Vec<_>, _) =
        (points.iter().map(|point| point.as_vec3().to_array()).collect(), points.len() as u32);
    let key = positions.iter().map(|position| position.map(f32::to_bits)).collect();
    let make = || {
        Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
            .with_inserted_indices(Indices::U32(
                (0..count).flat_map(|start| [start, (start + 1) % count]).collect(),
            ))
    };
    Some((
        world.resource_scope(|world, mut cuts: Mut<Cuts>| {
            cuts.frames.get_or_add(key, &mut world.resource_mut(), make)
        }),
        count,
    ))
}
