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

pub fn plugin(app: &mut App) {
    app.init_resource::<Selection>()
        .add_systems(
            Update,
            (click, (highlight, aim_clip_tools).run_if(resource_changed::<Selection>)).chain(),
        )
        .add_observer(|_: On<DxfReady>, mut selection: ResMut<Selection>| *selection = Selection::Nothing)
        .add_observer(find_again);
}

/// An edit can take a source entity to another mesh.
fn find_again(
    changed: On<DxfChanged>,
    (index, inserts, meshes): (DxfIndex, Query<&DxfInsert>, Query<&DxfMesh>),
    mut selection: ResMut<Selection>,
) {
    *selection = match *selection {
        Selection::Insert(insert) if inserts.contains(insert) => Selection::Insert(insert),
        Selection::Source { mesh, handle, .. } => {
            let holders = match meshes.get(mesh).ok().and_then(DxfMesh::xref) {
                Some(xref) => index.by_xref_handle(changed.entity, xref, handle),
                None => index.by_handle(changed.entity, handle),
            };
            let mesh = holders.iter().find(|&&holder| holder == mesh).or(holders.first());
            mesh.map_or(Selection::Nothing, |&mesh| Selection::Source { mesh, handle, point: None })
        }
        _ => Selection::Nothing,
    };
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
