//! Edits of the document, each of them one step to undo.

use bevy::{ecs::system::SystemParam, math::DAffine3, prelude::*};
use bevy_dxf::{DxfError, document::EditError, prelude::*};

use crate::{drawing::Drawing, history::History, selection::Selection};

#[derive(Event, Clone)]
pub enum Edit {
    /// Of the selection, in drawing coordinates.
    Transform(DAffine3),
    /// Adds a transformed copy of it.
    Copy(DAffine3),
    Delete,
    Explode,
    /// With the handle of an ATTRIB.
    Attribute(DxfHandle, String),
}

pub fn plugin(app: &mut App) {
    app.add_observer(apply);
}

/// The record that the selection stands for.
struct Subject {
    handle: DxfHandle,
    /// From the coordinates of its block.
    to_drawing: DAffine3,
}

#[derive(SystemParam)]
pub struct Subjects<'w, 's> {
    selection: ResMut<'w, Selection>,
    inserts: Query<'w, 's, (Entity, &'static DxfInsert, &'static Transform)>,
    meshes: Query<'w, 's, &'static DxfMesh>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Subjects<'_, '_> {
    /// A click on a part of a block means its outermost INSERT, as it does in a CAD program. That is then selected.
    pub fn widen_selection(&mut self) {
        let Selection::Source { mesh, .. } = *self.selection else { return };
        let above = self.inserts.iter_many(self.parents.iter_ancestors(mesh));
        if let Some((outermost, ..)) = above.filter(|(_, insert, _)| !insert.is_viewport()).last() {
            *self.selection = Selection::Insert(outermost);
        }
    }

    fn subject(&mut self) -> Result<Subject, &'static str> {
        const NOTHING: &str = "Select something to edit first.";
        self.widen_selection();
        let (entity, handle, xref) = match *self.selection {
            Selection::Nothing => return Err(NOTHING),
            Selection::Source { mesh, handle, .. } => {
                (mesh, handle, self.meshes.get(mesh).or(Err(NOTHING))?.xref())
            }
            Selection::Insert(entity) => {
                let (_, insert, _) = self.inserts.get(entity).or(Err(NOTHING))?;
                (entity, insert.handle(), insert.xref())
            }
        };
        if xref.is_some() {
            return Err("This is in an XREF. Open that file to edit it.");
        }
        let above = self.inserts.iter_many(self.parents.iter_ancestors(entity));
        let to_drawing = above.fold(DAffine3::IDENTITY, |inner, (_, insert, transform)| {
            insert.block_to_parent(transform) * inner
        });
        Ok(Subject { handle, to_drawing })
    }
}

fn apply(
    edit: On<Edit>,
    mut subjects: Subjects,
    (mut drawing, mut history): (ResMut<Drawing>, ResMut<History>),
    mut assets: ResMut<Assets<Dxf>>,
) {
    let subject = match *edit {
        Edit::Attribute(handle, _) => Ok(Subject { handle, to_drawing: DAffine3::IDENTITY }),
        _ => subjects.subject(),
    };
    let Some(mut dxf) = drawing.file.as_ref().and_then(|file| assets.get_mut(&file.handle)) else { return };
    let mut try_edit = |subject| {
        dxf.edit(|document| edit.make(subject, document))
            .map_err(|error: DxfError| format!("Not changed: {error}"))
    };
    match subject.map_err(String::from).and_then(&mut try_edit) {
        Ok(((), change)) if change.is_empty() => {}
        Ok(_) => history.note_transaction(),
        Err(cause) => drawing.notice = Some(cause),
    }
}

impl Edit {
    fn make(
        &self,
        Subject { handle, to_drawing }: Subject,
        document: &mut Document,
    ) -> Result<(), EditError> {
        let in_block = |matrix: &DAffine3| to_drawing.inverse() * *matrix * to_drawing;
        match self {
            Self::Transform(matrix) => document.transform(handle, in_block(matrix)),
            Self::Copy(matrix) => {
                let block = document
                    .get(handle)
                    .and_then(|record| record.owner())
                    .ok_or(EditError::NotLinked(handle))?;
                let copy = document.add(block.handle(), document.copy(handle)?)?;
                document.transform(copy, in_block(matrix))
            }
            Self::Delete => document.destroy(handle),
            Self::Explode => document.explode(handle).map(drop),
            Self::Attribute(_, value) => document.set_attribute(handle, value),
        }
    }
}
