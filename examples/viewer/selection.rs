//! What the user has clicked or found.

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::{input::ViewClick, section::ClipEditor, tools::Tool};

/// How near to a line a click must be, in pixels.
const REACH: f32 = 4.0;

#[derive(Resource, Default)]
pub enum Selection {
    #[default]
    Nothing,
    /// One source entity, with a mesh that holds it and the point where it was clicked.
    Source {
        mesh: Entity,
        handle: DxfHandle,
        point: Option<bevy::math::DVec3>,
    },
    Insert(Entity),
}

/// The INSERTs above the selection, innermost first. An edit can despawn the selection itself.
#[derive(Resource, Default)]
struct InsertsAbove(Vec<Entity>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Selection>()
        .init_resource::<InsertsAbove>()
        .add_systems(
            Update,
            (click, (note_inserts_above, highlight, aim_clip_tools).run_if(resource_changed::<Selection>))
                .chain(),
        )
        .add_observer(|_: On<DxfReady>, mut selection: ResMut<Selection>| *selection = Selection::Nothing)
        .add_observer(find_again);
}

fn note_inserts_above(
    selection: Res<Selection>,
    (inserts, parents): (Query<&DxfInsert>, Query<&ChildOf>),
    mut above: ResMut<InsertsAbove>,
) {
    let ancestors = selection.entity().into_iter().flat_map(|entity| parents.iter_ancestors(entity));
    above.0 = ancestors.filter(|&ancestor| inserts.contains(ancestor)).collect();
}

/// An edit can take a source entity to another mesh. One that has left its INSERT, as when a dynamic block is
/// evaluated again, gives way to that INSERT.
fn find_again(
    changed: On<DxfChanged>,
    (index, inserts, meshes): (DxfIndex, Query<&DxfInsert>, Query<&DxfMesh>),
    (above, parents): (Res<InsertsAbove>, Query<&ChildOf>),
    mut selection: ResMut<Selection>,
) {
    let around = above.0.iter().copied().find(|&insert| inserts.contains(insert));
    let is_in_place = |mesh: Entity| {
        parents.iter_ancestors(mesh).find(|&ancestor| inserts.contains(ancestor)) == above.0.first().copied()
    };
    let found = match *selection {
        Selection::Insert(insert) if inserts.contains(insert) => Some(Selection::Insert(insert)),
        Selection::Source { mesh, handle, .. } => {
            let holders = match meshes.get(mesh).ok().and_then(DxfMesh::xref) {
                Some(xref) => index.by_xref_handle(changed.entity, xref, handle),
                None => index.by_handle(changed.entity, handle),
            };
            let in_place = holders.iter().copied().filter(|&holder| is_in_place(holder));
            let nearest = in_place.max_by_key(|&holder| holder == mesh);
            nearest.map(|mesh| Selection::Source { mesh, handle, point: None })
        }
        _ => None,
    };
    *selection = found.or(around.map(Selection::Insert)).unwrap_or_default();
}

impl Selection {
    pub fn entity(&self) -> Option<Entity> {
        match *self {
            Self::Nothing => None,
            Self::Source { mesh, .. } => Some(mesh),
            Self::Insert(insert) => Some(insert),
        }
    }
}

fn click(
    mut clicks: MessageReader<ViewClick>,
    camera: Single<(&Camera, &GlobalTransform), With<Camera3d>>,
    (tool, picker): (Res<Tool>, DxfPicker),
    mut selection: ResMut<Selection>,
) {
    let Some(click) = clicks.read().last().filter(|_| matches!(*tool, Tool::Select | Tool::SectionBox))
    else {
        return;
    };
    let hit = picker.at_viewport(camera.0, camera.1, click.0, REACH);
    *selection = hit.map_or(Selection::Nothing, |hit| Selection::Source {
        mesh: hit.entity,
        handle: hit.handle(),
        point: Some(hit.point),
    });
}

fn highlight(
    selection: Res<Selection>,
    marked: Query<Entity, With<DxfHighlight>>,
    (inserts, parents): (Query<&DxfInsert>, Query<&ChildOf>),
    mut commands: Commands,
) {
    for entity in &marked {
        commands.entity(entity).try_remove::<DxfHighlight>();
    }
    let mark = match *selection {
        Selection::Nothing => None,
        Selection::Source { mesh, handle, .. } => {
            parents.get(mesh).ok().map(|parent| (parent.parent(), handle))
        }
        Selection::Insert(entity) => inserts.get(entity).ok().map(|insert| (entity, insert.handle())),
    };
    if let Some((entity, handle)) = mark {
        commands.entity(entity).try_insert(DxfHighlight::new(handle));
    }
}

/// At the selected INSERT. For an entity within INSERTs, at the innermost that is clipped, or else the outermost.
fn aim_clip_tools(
    selection: Res<Selection>,
    parents: Query<&ChildOf>,
    clipped: Query<(), With<SpatialFilter>>,
    mut editor: ClipEditor,
) {
    let Some(entity) = selection.entity() else { return };
    let above: Vec<_> = parents.iter_ancestors(entity).filter(|&above| editor.can_edit(above)).collect();
    let within = above.iter().find(|&&insert| clipped.contains(insert)).or(above.last()).copied();
    editor.section.target = if editor.can_edit(entity) { Some(entity) } else { within };
}
