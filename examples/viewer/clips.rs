//! The clips that the user has changed, with undo.
//!
//! They are kept by handle, apart from the ECS, so that they outlast a reload and a visit to another layout.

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

/// `None` for a clip that was removed.
#[derive(Clone, Default, PartialEq)]
pub struct Edits(BTreeMap<Holder, Option<SpatialFilter>>);

impl Edits {
    fn of_inserts(&self) -> impl Iterator<Item = (DxfHandle, Option<&SpatialFilter>)> {
        self.0.iter().filter_map(|(holder, clip)| match holder {
            Holder::Drawing => None,
            Holder::Insert(handle) => Some((*handle, clip.as_ref())),
        })
    }

    fn section(&self) -> Option<&SpatialFilter> {
        self.0.get(&Holder::Drawing)?.as_ref()
    }

    pub fn cuts_the_drawing(&self) -> bool {
        self.section().is_some()
    }

    pub fn write_to(&self, document: &mut Document) -> Result<(), EditError> {
        self.of_inserts().try_for_each(|(insert, clip)| match clip {
            Some(clip) => document.set_clip(insert, clip, ClipCoordinates::Block),
            None => document.remove_clip(insert),
        })
    }
}

#[derive(Resource, Default)]
pub struct Clips {
    edits: Edits,
    saved: Edits,
    undone: Vec<Edits>,
    history: Vec<Edits>,
    /// What the entities have now.
    shown: Edits,
}

impl Clips {
    pub fn edits(&self) -> &Edits {
        &self.edits
    }

    pub fn is_unsaved(&self) -> bool {
        !self.edits.of_inserts().eq(self.saved.of_inserts())
    }

    /// Whether the user has clipped the whole drawing. No file keeps that, so saving does not change this.
    pub fn has_new_section(&self) -> bool {
        let first = self.history.first().unwrap_or(&self.edits);
        self.edits.cuts_the_drawing() && self.edits.section() != first.section()
    }

    pub fn mark_saved(&mut self, edits: Edits) {
        self.saved = edits;
    }

    pub fn get(&self, holder: Holder, document: &Document) -> Option<SpatialFilter> {
        self.edits.0.get(&holder).cloned().unwrap_or_else(|| as_in_file(holder, document))
    }

    /// Starts a step that can be undone. A drag is one step, with a [`Self::set`] for each frame.
    pub fn begin_step(&mut self) {
        self.history.push(self.edits.clone());
        self.undone.clear();
    }

    pub fn set(&mut self, holder: Holder, clip: Option<SpatialFilter>) {
        if clip.as_ref().is_none_or(|clip| clip.validate().is_ok()) {
            self.edits.0.insert(holder, clip);
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.history.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.history.pop() {
            self.undone.push(std::mem::replace(&mut self.edits, earlier));
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.undone.pop() {
            self.history.push(std::mem::replace(&mut self.edits, later));
        }
    }
}

fn as_in_file(holder: Holder, document: &Document) -> Option<SpatialFilter> {
    let Holder::Insert(handle) = holder else { return None };
    document.get(handle)?.as_insert()?.clip()
}

/// `None` for a viewport, and for an INSERT in an XREF, whose file is not the one that is saved.
pub fn holder_of(insert: &DxfInsert, document: &Document) -> Option<Holder> {
    let is_own = std::ptr::eq(insert.record().document(), document) && !insert.is_viewport();
    is_own.then(|| Holder::Insert(insert.handle()))
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Clips>()
        .add_systems(PostUpdate, show.before(DxfSystems::Spawn).run_if(resource_changed::<Clips>))
        .add_observer(|_: On<Opened>, mut clips: ResMut<Clips>| *clips = Clips::default())
        .add_observer(|_: On<DxfReady>, mut clips: ResMut<Clips>| {
            // New INSERTs have the file's clips, and the root keeps its own.
            clips.shown.0.retain(|holder, _| *holder == Holder::Drawing);
        });
}

fn show(
    mut clips: ResMut<Clips>,
    drawing: Res<Drawing>,
    (roots, inserts): (Query<&DxfInstance>, Query<(Entity, &DxfInsert)>),
    mut commands: Commands,
) {
    let Ok(instance) = roots.get(drawing.root) else { return };
    let (Clips { edits, shown, .. }, document) = (&*clips, instance.document());
    let changed =
        edits.0.keys().chain(shown.0.keys()).filter(|holder| edits.0.get(holder) != shown.0.get(holder));
    let changed: BTreeMap<_, _> = changed.map(|&holder| (holder, clips.get(holder, document))).collect();
    if changed.is_empty() {
        return;
    }
    let holders = inserts.iter().filter_map(|(entity, insert)| Some((entity, holder_of(insert, document)?)));
    for (entity, holder) in holders.chain([(drawing.root, Holder::Drawing)]) {
        match changed.get(&holder) {
            Some(Some(clip)) => _ = commands.entity(entity).try_insert(clip.clone()),
            Some(None) => _ = commands.entity(entity).try_remove::<SpatialFilter>(),
            None => {}
        }
    }
    clips.shown = clips.edits.clone();
}
