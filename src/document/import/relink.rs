//! Restores the XDATA links between entities that are copied from one document, one by one.
//!
//! Before R2018, those links are what makes one text of an MTEXT, its further columns and their frames.

use crate::{
    document::{Document, DxfHandle, Id, store::loose_record::LooseRecord},
    format::tags,
};

const LINK: i16 = 1005;

/// An entity of another document: the identity of that, and its handle there.
type Original = (u64, DxfHandle);

#[derive(Clone, Default)]
pub(in crate::document) struct Links {
    /// The last copy of each.
    copies: foldhash::HashMap<Original, Id>,
    /// The records that wait for a copy of each, with which of their links leads to it.
    waiting: foldhash::HashMap<Original, Vec<(Id, usize)>>,
}

/// The handle of a part in its own document, and those that it links to.
pub(in crate::document) struct OldLinks {
    own: Option<DxfHandle>,
    targets: Vec<Option<DxfHandle>>,
}

impl OldLinks {
    pub fn of(part: &LooseRecord) -> Self {
        let targets = part.tags.view().all(LINK).map(|tag| DxfHandle::from_text(tag.text()));
        Self { own: part.old_handle, targets: targets.collect() }
    }
}

impl Document {
    pub(in crate::document) fn relink(&mut self, copy: Id, identity: u64, old: OldLinks) {
        for (number, target) in old.targets.into_iter().enumerate() {
            let Some(original) = target.map(|target| (identity, target)) else { continue };
            match self.links.copies.get(&original) {
                Some(&earlier) => self.restore_link(copy, number, earlier),
                None => self.links.waiting.entry(original).or_default().push((copy, number)),
            }
        }
        if let Some(original) = old.own.map(|own| (identity, own)) {
            self.links.copies.insert(original, copy);
            for (holder, number) in self.links.waiting.remove(&original).unwrap_or_default() {
                self.restore_link(holder, number, copy);
            }
        }
    }

    fn restore_link(&mut self, holder: Id, number: usize, target: Id) {
        if !self.db.contains(holder) || !self.db.contains(target) {
            return;
        }
        let (tags, pointer) = (self.record(holder).tags(), self.db[target].handle.to_string());
        let link = (0..tags.len()).filter(|&at| tags.codes()[at] == LINK).nth(number);
        if let Some(at) = link.filter(|&at| tags.at(at).text() == "0") {
            self.db[holder].stored.edit(|tags| tags.splice(at..at + 1, tags![LINK => &pointer].view()));
            self.referrers.note_new_pointer(holder);
        }
    }
}
