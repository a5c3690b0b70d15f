//! What the user has changed, with undo: clips, and edits of the document.
//!
//! Clips are kept by handle, apart from both, so that they outlast a reload and a visit to another layout.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_dxf::{
    document::{ClipCoordinates, EditError},
    prelude::*,
};

use crate::drawing::{Drawing, Opened};

/// What a clip is on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    /// The whole drawing. A file cannot store that.
    Drawing,
    /// Every placement of an INSERT of the open file.
    Insert(DxfHandle),
}

#[derive(Clone, Default, PartialEq)]
pub struct Edits {
    /// `None` for a clip that was removed.
    clips: BTreeMap<Holder, Option<SpatialFilter>>,
    /// A number for each of the document's own steps that leads here.
    transactions: Vec<u64>,
}

impl Edits {
    fn of_inserts(&self) -> impl Iterator<Item = (DxfHandle, Option<&SpatialFilter>)> {
        self.clips.iter().filter_map(|(holder, clip)| match holder {
            Holder::Drawing => None,
            Holder::Insert(handle) => Some((*handle, clip.as_ref())),
        })
    }

    fn section(&self) -> Option<&SpatialFilter> {
        self.clips.get(&Holder::Drawing)?.as_ref()
    }

    pub fn cuts_the_drawing(&self) -> bool {
        self.section().is_some()
    }

    pub fn write_to(&self, document: &mut Document) -> Result<(), EditError> {
        self.of_inserts().try_for_each(|(insert, clip)| match clip {
            _ if document.get(insert).is_none() => Ok(()),
            Some(clip) => document.set_clip(insert, clip, ClipCoordinates::Block),
            None => document.remove_clip(insert),
        })
    }
}

#[derive(Resource, Default)]
pub struct History {
    edits: Edits,
    saved: Edits,
    undone: Vec<Edits>,
    done: Vec<Edits>,
    /// What the entities have now.
    shown: BTreeMap<Holder, Option<SpatialFilter>>,
    last_transaction: u64,
}

impl History {
    pub fn edits(&self) -> &Edits {
        &self.edits
    }

    pub fn is_unsaved(&self) -> bool {
        self.is_document_unsaved() || !self.edits.of_inserts().eq(self.saved.of_inserts())
    }

    pub fn is_document_unsaved(&self) -> bool {
        self.edits.transactions != self.saved.transactions
    }

    /// Makes a step of an edit that the document has just taken.
    pub fn note_transaction(&mut self) {
        self.begin_step();
        self.last_transaction += 1;
        self.edits.transactions.push(self.last_transaction);
    }

    /// For a document that has been read again.
    fn forget_transactions(&mut self) {
        let all = self.done.iter_mut().chain(&mut self.undone).chain([&mut self.edits, &mut self.saved]);
        all.for_each(|edits| edits.transactions.clear());
        for steps in [&mut self.done, &mut self.undone] {
            steps.dedup();
            steps.pop_if(|last| *last == self.edits);
        }
    }

    /// Whether the user has clipped the whole drawing. No file keeps that, so saving does not change this.
    pub fn has_new_section(&self) -> bool {
        let first = self.done.first().unwrap_or(&self.edits);
        self.edits.cuts_the_drawing() && self.edits.section() != first.section()
    }

    pub fn mark_saved(&mut self, edits: Edits) {
        self.saved = edits;
    }

    pub fn get(&self, holder: Holder, document: &Document) -> Option<SpatialFilter> {
        self.edits.clips.get(&holder).cloned().unwrap_or_else(|| as_in_file(holder, document))
    }

    /// Starts a step that can be undone. A drag is one step, with a [`Self::set`] for each frame.
    pub fn begin_step(&mut self) {
        self.done.push(self.edits.clone());
        self.undone.clear();
    }

    pub fn set(&mut self, holder: Holder, clip: Option<SpatialFilter>) {
        if clip.as_ref().is_none_or(|clip| clip.validate().is_ok()) {
            self.edits.clips.insert(holder, clip);
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.done.pop() {
            self.undone.push(std::mem::replace(&mut self.edits, earlier));
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.undone.pop() {
            self.done.push(std::mem::replace(&mut self.edits, later));
        }
    }
}

fn as_in_file(holder: Holder, document: &Document) -> Option<SpatialFilter> {
    let Holder::Insert(handle) = holder else { return None };
    document.get(handle)?.as_insert()?.clip()
}

/// `None` for a viewport, and for an INSERT in an XREF, whose file is not the one that is saved.
pub fn holder_of(insert: &DxfInsert) -> Option<Holder> {
    let is_own = insert.xref().is_none() && !insert.is_viewport();
    is_own.then(|| Holder::Insert(insert.handle()))
}

pub fn plugin(app: &mut App) {
    app.init_resource::<History>()
        .add_systems(
            PostUpdate,
            (travel, show).chain().before(DxfSystems::Spawn).run_if(resource_changed::<History>),
        )
        .add_observer(|_: On<Opened>, mut history: ResMut<History>| *history = History::default())
        .add_observer(|_: On<DxfReady>, mut history: ResMut<History>| {
            // New INSERTs have the file's clips, and the root keeps its own.
            history.shown.retain(|holder, _| *holder == Holder::Drawing);
        })
        .add_observer(|_: On<DxfChanged>, mut history: ResMut<History>| {
            history.shown.retain(|holder, _| *holder == Holder::Drawing);
        });
}

/// Has the document undo or redo as far as the history has.
fn travel(mut history: ResMut<History>, mut drawing: ResMut<Drawing>, mut assets: ResMut<Assets<Dxf>>) {
    let wanted = history.edits.transactions.len();
    let Some(file) = &drawing.file else { return };
    let Some(mut dxf) = assets.get_mut(&file.handle) else { return };
    while dxf.document().undo_steps() != wanted {
        match if dxf.document().undo_steps() > wanted { dxf.undo() } else { dxf.redo() } {
            Ok(Some(_)) => {}
            Ok(None) => return history.forget_transactions(),
            Err(error) => return drawing.notice = Some(error.to_string()),
        }
    }
}

fn show(
    mut history: ResMut<History>,
    drawing: Res<Drawing>,
    (roots, inserts): (Query<&DxfInstance>, Query<(Entity, &DxfInsert)>),
    mut commands: Commands,
) {
    let Ok(instance) = roots.get(drawing.root) else { return };
    let (History { edits, shown, .. }, document) = (&*history, instance.document());
    let changed =
        edits.clips.keys().chain(shown.keys()).filter(|holder| edits.clips.get(holder) != shown.get(holder));
    let changed: BTreeMap<_, _> = changed.map(|&holder| (holder, history.get(holder, document))).collect();
    if changed.is_empty() {
        return;
    }
    let holders = inserts.iter().filter_map(|(entity, insert)| Some((entity, holder_of(insert)?)));
    for (entity, holder) in holders.chain([(drawing.root, Holder::Drawing)]) {
        match changed.get(&holder) {
            Some(Some(clip)) => _ = commands.entity(entity).try_insert(clip.clone()),
            Some(None) => _ = commands.entity(entity).try_remove::<SpatialFilter>(),
            None => {}
        }
    }
    history.shown = history.edits.clips.clone();
}
