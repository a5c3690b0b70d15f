//! Takes the references to a record away when it goes.

use std::{collections::BTreeSet, sync::Arc};

use super::references::{is_pointer, pointers, repointed};
use crate::{
    document::{Document, DxfHandle, Id, Record, Role, tables::name_key},
    format::tags,
};

/// The header variables that name a record: its type, the variables, and the name that they fall back to.
const CURRENT_NAMES: [(&str, &[&str], &str); 9] = [
    ("LAYER", &["$CLAYER"], "0"),
    ("LTYPE", &["$CELTYPE"], "ByLayer"),
    ("LTYPE", &["$DIMLTYPE", "$DIMLTEX1", "$DIMLTEX2"], ""),
    ("STYLE", &["$TEXTSTYLE", "$DIMTXSTY"], "Standard"),
    ("DIMSTYLE", &["$DIMSTYLE"], "Standard"),
    ("MLINESTYLE", &["$CMLSTYLE"], "Standard"),
    ("BLOCK_RECORD", &["$DIMBLK", "$DIMBLK1", "$DIMBLK2", "$DIMLDRBLK"], ""),
    ("UCS", &["$UCSNAME", "$UCSBASE", "$UCSORTHOREF"], ""),
    ("UCS", &["$PUCSNAME", "$PUCSBASE", "$PUCSORTHOREF"], ""),
];

/// Who points to whom. It is built when a record is first removed, so that no removal searches them all.
#[derive(Clone, Default)]
pub(in crate::document) struct Referrers {
    /// A target and the holder of a pointer to it, which may since have changed.
    pointers: Arc<BTreeSet<(DxfHandle, Id)>>,
    /// Those that were found while a clone shared the rest.
    later_pointers: BTreeSet<(DxfHandle, Id)>,
    /// The last record that was read.
    last: Option<Id>,
    /// Records that were read, and have new pointers.
    changed: BTreeSet<Id>,
}

impl Referrers {
    pub fn note_new_pointer(&mut self, holder: Id) {
        if Some(holder) <= self.last {
            self.changed.insert(holder);
        }
    }
}

impl Document {
    /// Removes a detached record with all that it owns, and every reference to any of that.
    ///
    /// Returns the groups that this leaves empty.
    pub(in crate::document) fn remove_with_references(&mut self, root: Id) -> Vec<Id> {
        self.update_referrers();
        let family = self.db.family(root);
        let handles: foldhash::HashSet<_> = family.iter().map(|&id| self.db[id].handle).collect();
        let mut holders = BTreeSet::new();
        for &handle in &handles {
            for pointers in [&*self.referrers.pointers, &self.referrers.later_pointers] {
                let from_here = pointers.range((handle, Id::default())..);
                holders
                    .extend(from_here.take_while(|(target, _)| *target == handle).map(|(_, holder)| *holder));
            }
        }
        if self.db[root].role != Role::Entity {
            family.iter().for_each(|&id| self.reset_header_names(id));
            self.drop_header_pointers(|_, target| handles.contains(&target));
        }
        self.db.remove(root);
        holders.retain(|&holder| self.db.contains(holder));
        for &holder in &holders {
            self.drop_pointers(holder, |_, target| handles.contains(&target));
        }
        holders.into_iter().filter(|&holder| self.is_empty_group(holder)).collect()
    }

    pub(in crate::document) fn drop_pointers(
        &mut self,
        holder: Id,
        is_gone: impl Fn(&Self, DxfHandle) -> bool,
    ) {
        let lead = |target| Some(target).filter(|&target| !is_gone(self, target));
        self.db[holder].stored = repointed(self.record(holder).tags(), |pointer| lead(pointer.target)).into();
    }

    pub(in crate::document) fn is_empty_group(&self, id: Id) -> bool {
        const MEMBER: i16 = 340;
        self.record(id).kind() == "GROUP" && self.record(id).tags().position(MEMBER).is_none()
    }

    /// Removes the header variables that point to what is gone, and returns their names.
    pub(in crate::document) fn drop_header_pointers(
        &mut self,
        is_gone: impl Fn(&Self, DxfHandle) -> bool,
    ) -> Vec<String> {
        let stale = self.header().iter().filter_map(|(variable, value)| {
            let pointer = value.iter().find(|tag| is_pointer(tag.code))?;
            is_gone(self, DxfHandle::from_text(pointer.text())?).then(|| variable.to_owned())
        });
        let stale: Vec<_> = stale.collect();
        stale.iter().for_each(|variable| self.remove_header(variable));
        stale
    }

    fn reset_header_names(&mut self, removed: Id) {
        let record = self.record(removed);
        if let Some(name) = record.tags().name(2) {
            let (kind, key) = (record.kind().to_owned(), name_key(name));
            // The header names a standard arrowhead without the underscore of its block.
            let arrowhead = key.strip_prefix('_').filter(|_| kind == "BLOCK_RECORD");
            self.reset_current_names(|_, of_kind, name| {
                of_kind == kind && [Some(key.as_str()), arrowhead].contains(&Some(&name_key(name)))
            });
        }
    }

    /// Resets the header variables that `is_gone` picks by type and name, and returns them with those names.
    pub(in crate::document) fn reset_current_names(
        &mut self,
        is_gone: impl Fn(&Self, &str, &str) -> bool,
    ) -> Vec<(&'static str, String)> {
        let mut reset = Vec::new();
        for (kind, variables, fallback) in CURRENT_NAMES {
            for &variable in variables {
                let Some(value) = self.header().value(variable) else { continue };
                let name = value.text().trim();
                if !name.is_empty() && !name.eq_ignore_ascii_case(fallback) && is_gone(self, kind, name) {
                    reset.push((variable, name.to_owned()));
                    self.store_header(variable, tags![value.code => fallback]);
                }
            }
        }
        reset
    }

    fn update_referrers(&mut self) {
        let mut referrers = std::mem::take(&mut self.referrers);
        let changed = std::mem::take(&mut referrers.changed).into_iter().filter(|&id| self.db.contains(id));
        if referrers.last.is_none() {
            referrers.pointers = Arc::default();
        }
        // Each clone copies these. A record that an undo brings back is among the changed ones.
        referrers.later_pointers.retain(|&(_, holder)| self.db.contains(holder));
        let known = Arc::get_mut(&mut referrers.pointers).unwrap_or(&mut referrers.later_pointers);
        for record in changed.chain(self.db.ids_after(referrers.last)).map(|id| Record::new(self, id)) {
            known.extend(pointers(record.tags()).map(|pointer| (pointer.target, record.id())));
        }
        referrers.last = self.db.last_id();
        self.referrers = referrers;
    }
}
