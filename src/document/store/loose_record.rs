//! One record outside any document.

use super::record::{handle_code, owner_index};
use crate::{
    document::{Document, DxfHandle, Id, Role},
    format::{TagBuf, Tags},
};

/// A record without its handle and its owner's. In a list of parts, each comes after its owner.
#[derive(Clone, Debug)]
pub(in crate::document) struct LooseRecord {
    pub tags: TagBuf,
    pub role: Role,
    /// The index of its owner among the parts.
    pub owner: Option<usize>,
    /// The handle by which other parts point to it.
    pub old_handle: Option<DxfHandle>,
    /// The tags that hold its body, if that is kept in the ACDSDATA section.
    pub sab: Option<TagBuf>,
    /// The CLASS record of its type.
    pub class: Option<TagBuf>,
}

impl LooseRecord {
    pub fn new(tags: TagBuf, role: Role, owner: Option<usize>) -> Self {
        Self { tags, role, owner, old_handle: None, sab: None, class: None }
    }

    pub fn kind(&self) -> &str {
        self.tags.view().text(0).unwrap_or("")
    }
}

impl Document {
    /// Copies of a record and of some that it owns, each of which comes after its owner.
    pub(in crate::document) fn parts_of(&self, family: &[Id]) -> Vec<LooseRecord> {
        let indices: foldhash::HashMap<_, _> =
            family.iter().enumerate().map(|(index, &id)| (id, index)).collect();
        let parts = family.iter().enumerate().map(|(index, &id)| {
            let slot = &self.db[id];
            let mut tags = TagBuf::from(slot.stored.tags());
            if let Some(at) = owner_index(tags.view()) {
                tags.splice(at..at + 1, Tags::default());
            }
            if let Some(at) = tags.view().position(handle_code(slot.stored.kind())) {
                tags.splice(at..at + 1, Tags::default());
            }
            LooseRecord {
                tags,
                role: slot.role,
                owner: slot.owner.filter(|_| index > 0).map(|owner| indices[&owner]),
                old_handle: Some(slot.handle),
                sab: self.sab_tags(id).map(TagBuf::from),
                class: self.record(id).class().map(|class| class.tags().into()),
            }
        });
        parts.collect()
    }
}
