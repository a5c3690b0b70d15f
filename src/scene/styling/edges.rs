//! Visual styles: the edges of solids and meshes.
//!
//! They are a sibling of their surface, since a wireframe hides the surface and would hide a child too.

use bevy::{
    camera::visibility::{NoAutoAabb, RenderLayers},
    ecs::{entity::EntityIndexMap, query::QueryData},
    mesh::MeshTag,
    prelude::*,
};

use super::theme::Theme;
use crate::{
    asset::primitives,
    prefab::walk::Nesting,
    scene::components::{DxfMesh, Expanded, Hierarchy, MeshSource, NeedsEdges, Unstyled, VisualStyle},
};

#[derive(Component, Clone)]
#[relationship(relationship_target = Edges)]
pub(super) struct EdgesOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = EdgesOf)]
pub(super) struct Edges(Entity);

/// On a space: the visual style whose edges it has.
#[derive(Component, Clone)]
pub(super) struct EdgesShown(VisualStyle);

#[derive(QueryData)]
pub(super) struct Surface {
    mesh: &'static DxfMesh,
    transform: &'static Transform,
    parent: &'static ChildOf,
    layers: Option<&'static RenderLayers>,
    edges: Option<&'static Edges>,
}

type Outdated = (With<Expanded>, Or<(Changed<Theme>, Added<Expanded>)>);

pub(super) fn update_edges(
    spaces: Query<(Entity, &Theme, Option<&EdgesShown>), Outdated>,
    (surfaces, needy): (Query<Surface>, Query<Entity, With<NeedsEdges>>),
    (hierarchy, themes): (Hierarchy, Query<&Theme>),
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    let mut outdated = EntityIndexMap::default();
    for (space, theme, shown) in &spaces {
        let visual_style = theme.style.visual_style;
        if shown.map_or(VisualStyle::Shaded, |shown| shown.0) != visual_style {
            commands.entity(space).insert(EdgesShown(visual_style));
            outdated.extend(hierarchy.members(space).into_iter().map(|entity| (entity, visual_style)));
        }
    }
    for entity in &needy {
        commands.entity(entity).remove::<NeedsEdges>();
        let theme = hierarchy.space_of(entity).and_then(|space| themes.get(space).ok());
        outdated.extend(theme.map(|theme| (entity, theme.style.visual_style)));
    }
    for (entity, visual_style) in outdated {
        let Some(surface) = surfaces.get(entity).ok().filter(|surface| surface.mesh.is_surface()) else {
            continue;
        };
        for old in surface.edges.into_iter().flat_map(Edges::iter) {
            commands.entity(old).try_despawn();
        }
        if let Some(edges) = edges_of(&surface, visual_style, &mut meshes) {
            let mut edges =
                commands.spawn((edges, EdgesOf(entity), *surface.transform, surface.parent.clone()));
            if let Some(layers) = surface.layers {
                edges.insert(layers.clone());
            }
        }
    }
}

fn edges_of(
    surface: &SurfaceItem,
    visual_style: VisualStyle,
    meshes: &mut Assets<Mesh>,
) -> Option<impl Bundle + use<>> {
    let DxfMesh { library, content: MeshSource::Batch(batch), style, nesting, .. } = surface.mesh else {
        return None;
    };
    let with_isolines = match visual_style {
        VisualStyle::Shaded => return None,
        VisualStyle::ShadedWithEdges => false,
        VisualStyle::Wireframe => true,
    };
    let uncut = batch.mesh().handle(meshes);
    let edges = batch.make_edges(with_isolines, primitives(meshes.get(uncut)?)?);
    if edges.spans.is_empty() {
        return None;
    }
    let content = MeshSource::Edges { batch: batch.clone(), with_isolines };
    let mesh = DxfMesh::new(library.clone(), content, style.hairline(), Nesting { level: 0, ..*nesting });
    let (name, bounds) = (Name::new(format!("{} edges", mesh.layer())), (mesh.bounds()?, NoAutoAabb));
    Some((
        name,
        mesh,
        Mesh3d(edges.mesh.handle(meshes).clone()),
        MeshTag(0),
        bounds,
        Visibility::Inherited,
        Unstyled,
    ))
}

/// Edges lose their link when their surface is despawned.
pub(super) fn despawn_orphans(unlinked: On<Remove, EdgesOf>, mut commands: Commands) {
    commands.entity(unlinked.entity).try_despawn();
}
