//! Visual styles: the edges of solids and meshes, as a sibling of each surface.

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    mesh::MeshTag,
    prelude::*,
};

use super::{
    DxfMesh,
    components::Content,
    styling::{Coat, Painter},
    support::{despawn, primitives},
};
use crate::{
    geometry::{By, Style},
    prefab::Kind,
};

/// How solids and meshes are shown. It is a field of [`DxfStyle`](super::DxfStyle), and as a component on
/// a drawing's root it takes that field's place.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub enum VisualStyle {
    /// Lit faces.
    #[default]
    Shaded,
    /// Lit faces, and their edges in a darker colour.
    ShadedWithEdges,
    /// The edges alone, and lines across the curved faces of solids.
    Wireframe,
}

#[derive(Component)]
#[relationship(relationship_target = ShownEdges)]
struct EdgesOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = EdgesOf, linked_spawn)]
struct ShownEdges(Entity);

/// Gives a surface the edges that the visual style asks for, or none.
pub(super) fn update(world: &mut World, surface: Entity, painter: &mut Painter) -> Option<()> {
    let source = world.get::<DxfMesh>(surface).filter(|mesh| mesh.is_surface())?.clone();
    let Content::Batch(batch) = source.content else { return None };
    let with_isolines = painter.visual_style == VisualStyle::Wireframe;
    let content = Content::Edges { batch, with_isolines };
    let old = world.get::<ShownEdges>(surface).map(|edges| edges.0);
    let wanted = (painter.visual_style != VisualStyle::Shaded).then_some(content);
    if old.and_then(|old| world.get::<DxfMesh>(old)).map(|old| old.content) == wanted {
        return None;
    }
    despawn(world, old);
    wanted?;

    let drawing = source.drawing.clone();
    let uncut = drawing.meshes[batch as usize].handle(world).id();
    let edges =
        drawing.make_edges(batch, with_isolines, primitives(world.resource::<Assets<Mesh>>().get(uncut)?)?);
    edges.spans.first()?;
    let style = Style { linetype: By::Own(0), weight: By::Own(0), ..source.style };
    let hidden_by_layer = painter.hides_mesh(&style, Kind::Lines);
    let mesh = DxfMesh { content, style, cut: None, hidden_by_layer, clipped_away: false, ..source };
    let Coat::Flat(material) = painter.finish(world, &mesh).coat else { return None };
    let bounds = mesh.batch().map(|batch| (Aabb::from_min_max(batch.min, batch.max), NoAutoAabb))?;
    let place = (*world.get::<Transform>(surface)?, world.get::<ChildOf>(surface)?.clone());
    let shown = (Mesh3d(edges.mesh.handle(world).clone()), MeshMaterial3d(material), MeshTag(0));
    world.spawn((Name::new("Edges"), mesh.visibility(), mesh, shown, bounds, place, EdgesOf(surface)));
    Some(())
}
