//! Visual styles: the edges of solids and meshes.
//!
//! They are a sibling of their surface, since a wireframe hides the surface and would hide a child too.

use bevy::{
    camera::visibility::{NoAutoAabb, RenderLayers},
    ecs::{entity::EntityIndexMap, query::QueryData},
    math::DAffine3,
    mesh::MeshTag,
    prelude::*,
};

use super::theme::Theme;
use crate::{
    asset::primitives,
    prefab::{EdgeKind, Nesting},
    scene::components::{
        DxfInsert, DxfMesh, Expanded, Hierarchy, MeshSource, NeedsEdges, Unstyled, VisualStyle, exact,
    },
};

#[derive(Component, Clone)]
#[relationship(relationship_target = Edges)]
pub(super) struct EdgesOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = EdgesOf)]
pub(super) struct Edges(Entity);

/// On a space: the visual style whose edges it has, and whether that holds in its viewports.
#[derive(Component, Clone, Copy, Default, PartialEq)]
pub(super) struct EdgesShown(VisualStyle, bool);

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
    placements: Query<(&Transform, Option<&DxfInsert>)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) {
    let mut outdated = EntityIndexMap::default();
    for (space, theme, shown) in &spaces {
        let wanted = EdgesShown(theme.style.visual_style, theme.overrules_viewports);
        if shown.copied().unwrap_or_default() != wanted {
            commands.entity(space).insert(wanted);
            outdated.extend(hierarchy.members(space).into_iter().map(|entity| (entity, theme)));
        }
    }
    for entity in &needy {
        commands.entity(entity).remove::<NeedsEdges>();
        outdated.extend(hierarchy.space_of(entity).and_then(|space| Some((entity, themes.get(space).ok()?))));
    }
    for (entity, theme) in outdated {
        let Some(surface) = surfaces.get(entity).ok().filter(|surface| surface.mesh.is_surface()) else {
            continue;
        };
        for old in surface.edges.into_iter().flat_map(Edges::iter) {
            commands.entity(old).try_despawn();
        }
        let kind = match theme.visual_style_of(surface.mesh) {
            VisualStyle::Shaded => continue,
            VisualStyle::ShadedWithEdges => EdgeKind::Plain,
            VisualStyle::Wireframe => EdgeKind::WithIsolines,
            VisualStyle::HiddenLine => towards_eye(placements.iter_many(hierarchy.upwards(entity)))
                .map_or(EdgeKind::Plain, EdgeKind::seen_from),
        };
        if let Some(edges) = edges_of(&surface, kind, &mut meshes) {
            let mut edges =
                commands.spawn((edges, EdgesOf(entity), *surface.transform, surface.parent.clone()));
            if let Some(layers) = surface.layers {
                edges.insert(layers.clone());
            }
        }
    }
}

/// In the coordinates of a mesh, given its placements from there upwards. `None` outside a viewport.
fn towards_eye<'a>(placements: impl Iterator<Item = (&'a Transform, Option<&'a DxfInsert>)>) -> Option<Vec3> {
    let mut to_paper = DAffine3::IDENTITY;
    for (transform, insert) in placements {
        to_paper = exact(transform) * to_paper;
        if insert.is_some_and(DxfInsert::is_viewport) {
            return Some(to_paper.matrix3.inverse().z_axis.normalize_or_zero().as_vec3());
        }
    }
    None
}

fn edges_of(surface: &SurfaceItem, kind: EdgeKind, meshes: &mut Assets<Mesh>) -> Option<impl Bundle + use<>> {
    let DxfMesh { library, content: MeshSource::Batch(batch), style, nesting, .. } = surface.mesh else {
        return None;
    };
    let uncut = batch.mesh().handle(meshes);
    let edges = batch.make_edges(kind, primitives(meshes.get(uncut)?)?);
    if edges.spans.is_empty() {
        return None;
    }
    let content = MeshSource::Edges { batch: batch.clone(), lines: edges.clone() };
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
