//! How two states of a document differ.

use std::sync::Arc;

use crate::{
    document::{
        Block, Document, DxfHandle, Id, Read, Record, Role, Tags,
        store::database::{Slot, Stored},
    },
    parallel,
};

/// What a transaction, an undo or a reload has changed. Clones share their lists.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Change {
    added: Arc<[DxfHandle]>,
    changed: Arc<[DxfHandle]>,
    removed: Arc<[DxfHandle]>,
    variables: Arc<[String]>,
}

impl Change {
    /// The records that are new: entities, their vertices and attributes, table entries and objects.
    pub fn added(&self) -> &[DxfHandle] {
        &self.added
    }

    /// The records that have other tags or another owner.
    pub fn changed(&self) -> &[DxfHandle] {
        &self.changed
    }

    /// The records that are gone.
    pub fn removed(&self) -> &[DxfHandle] {
        &self.removed
    }

    /// The header variables that were set or removed.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Whether all four lists are empty.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Document {
    pub(crate) fn change_since(&self, old: &Self) -> Change {
        let mut added = Vec::new();
        let mut changed = Vec::new();
        let mut removed = Vec::new();
        for id in self.ids_changed_since(old) {
            match (old.db.get(id), self.db.get(id)) {
                (Some(old), Some(new)) if has_same_content(old, new) => {}
                (Some(_), Some(new)) => changed.push(new.handle),
                (Some(old), None) => removed.push(old.handle),
                (None, new) => added.extend(new.map(|new| new.handle)),
            }
        }
        let variables = self.variables_changed_since(old).into();
        Change { added: added.into(), changed: changed.into(), removed: removed.into(), variables }
    }

    /// The records that differ from those with their ids in an earlier state, if only in what they own.
    pub(crate) fn ids_changed_since(&self, old: &Self) -> Vec<Id> {
        let has_same_body =
            |id| self.sab_records.is_empty() || is_same_body(old.sab_record(id), self.sab_record(id));
        let is_same = |&id: &Id| match (old.db.get(id), self.db.get(id)) {
            (Some(old), Some(new)) => {
                has_same_content(old, new) && old.children.is_same(&new.children) && has_same_body(id)
            }
            (old, new) => old.is_none() && new.is_none(),
        };
        let differing =
            |ids: std::ops::Range<usize>| ids.map(Id::at).filter(|id| !is_same(id)).collect::<Vec<_>>();
        parallel::map_each(self.db.unshared_with(&old.db), differing).concat()
    }

    pub(crate) fn variables_changed_since(&self, old: &Self) -> Vec<String> {
        if are_equal(old.header().0, self.header().0) {
            return Vec::new();
        }
        let mut before: foldhash::HashMap<_, _> = old.header().iter().collect();
        let now = self.header().iter();
        let set: Vec<_> = now
            .filter(|(name, value)| before.remove(name).is_none_or(|old| !are_equal(old, *value)))
            .collect();
        let mut names: Vec<_> = set.into_iter().chain(before).map(|(name, _)| name.to_owned()).collect();
        names.sort_unstable();
        names
    }
}

fn has_same_content(old: &Slot, new: &Slot) -> bool {
    (old.handle, old.owner, old.unlinked) == (new.handle, new.owner, new.unlinked)
        && has_same_tags(&old.stored, &new.stored)
}

fn is_same_body(old: Option<&Stored>, new: Option<&Stored>) -> bool {
    old.zip(new).map_or(old.is_none() && new.is_none(), |(old, new)| has_same_tags(old, new))
}

fn has_same_tags(old: &Stored, new: &Stored) -> bool {
    old.is_same(new) || are_equal(old.tags(), new.tags())
}

fn are_equal(old: Tags, new: Tags) -> bool {
    old.codes() == new.codes() && old.iter().zip(new.iter()).all(|(old, new)| old.value == new.value)
}

impl<'a> Record<'a> {
    /// Whether it, and each of its vertices or attributes, has the tags that it has in another state of the document.
    #[cfg_attr(not(feature = "bevy"), allow(dead_code, reason = "only a live root compares states"))]
    pub(crate) fn is_same_in(self, other: &Document) -> bool {
        let is_same =
            |own: Self| other.try_record(own.id()).is_some_and(|other| are_equal(own.tags(), other.tags()));
        is_same(self) && self.owned().all(is_same)
    }

    /// It, then its owner, and so on. Owners can form a ring in a damaged file.
    fn and_owners(self) -> impl Iterator<Item = Self> {
        const DEEPEST: usize = 64;
        std::iter::successors(Some(self), |record| record.owner()).take(DEEPEST)
    }

    /// The block that it is in, and the entity of that block which it is or belongs to.
    pub(crate) fn home(self) -> Option<(Block<'a>, Option<Self>)> {
        let mut below = None;
        for record in self.and_owners() {
            if let Some(block) = record.as_block() {
                return Some((block, below.filter(|below: &Self| below.role() == Role::Entity)));
            }
            below = Some(record);
        }
        None
    }

    /// The lookups that lead to it.
    pub(crate) fn reads(self) -> impl Iterator<Item = Read> {
        let is_too_general = move |record: &Self| {
            let is_root = Some(record.id()) == self.document().root_dictionary && record.id() != self.id();
            is_root || record.role() == Role::Table || record.as_block().is_some_and(Block::is_layout)
        };
        let of_record = |record: Self| {
            let is_entry = record.role() == Role::TableEntry;
            let by_name = is_entry.then(|| Read::entry(record.kind(), record.tags().text(2).unwrap_or("")));
            by_name.into_iter().chain([Read::handle(record.handle())])
        };
        let whole_table = (self.role() == Role::TableEntry).then(|| Read::whole_table(self.kind()));
        self.and_owners()
            .take_while(move |record| !is_too_general(record))
            .flat_map(of_record)
            .chain(whole_table)
    }
}
