//! Edits of the document, each of them one step to undo.

use bevy::{ecs::system::SystemParam, math::DAffine3, prelude::*};
use bevy_dxf::{DxfError, document::EditError, dynamic::PropertyValue, prelude::*};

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
    /// `continues` makes it part of the last step.
    Property {
        insert: DxfHandle,
        name: String,
        value: PropertyValue,
        continues: bool,
    },
    /// With the name of a layer state.
    RestoreLayers(String),
    /// Likewise, and with what the panel has changed.
    SaveLayers(String, DxfLayers),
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
    (mut assets, mut layers): (ResMut<Assets<Dxf>>, Query<&mut DxfLayers>),
) {
    let subject = match *edit {
        Edit::Transform(_) | Edit::Copy(_) | Edit::Delete | Edit::Explode => subjects.subject(),
        _ => Ok(Subject { handle: DxfHandle(0), to_drawing: DAffine3::IDENTITY }),
    };
    let Some(mut dxf) = drawing.file.as_ref().and_then(|file| assets.get_mut(&file.handle)) else { return };
    let steps = dxf.document().undo_steps();
    let try_edit = |subject| {
        let make = |document: &mut Document| edit.make(subject, document);
        let outcome = if matches!(*edit, Edit::Property { continues: true, .. }) {
            dxf.amend(make)
        } else {
            dxf.edit(make)
        };
        outcome.map_err(|error: DxfError| format!("Not changed: {error}"))
    };
    if let Err(cause) = subject.map_err(String::from).and_then(try_edit) {
        return drawing.notice = Some(cause);
    }
    if dxf.document().undo_steps() > steps {
        history.note_transaction();
    }
    if matches!(*edit, Edit::RestoreLayers(_) | Edit::SaveLayers(..)) {
        layers.iter_mut().for_each(|mut layers| layers.reset());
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
            Self::Attribute(attribute, value) => document.set_attribute(*attribute, value),
            Self::Property { insert, name, value, .. } => document.set_property(*insert, name, value.clone()),
            Self::RestoreLayers(name) => document.restore_layer_state(name),
            Self::SaveLayers(name, layers) => {
                layers.write_to(document).and_then(|()| document.save_layer_state(name.trim(), ""))
            }
        }
    }
}
