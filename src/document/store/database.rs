//! Every record that has a handle, and who owns whom.

use std::{
    fmt,
    num::NonZeroU32,
    ops::{Index, IndexMut, Range},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use super::paged::{Freezable, Paged};
use crate::{
    format::{TagBuf, Tags},
    handle::DxfHandle,
};

/// A record's position in the database. Positions follow the order of the file as it was first read, and are never
/// reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Id(NonZeroU32);

impl Id {
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl Default for Id {
    fn default() -> Self {
        Self::at(0)
    }
}

/// A list that takes up one word while it is empty, as it is for most records.
#[derive(Clone, Default)]
pub(in crate::document) struct Children(Option<Arc<Vec<Id>>>);

impl Children {
    pub fn list_mut(&mut self) -> &mut Vec<Id> {
        Arc::make_mut(self.0.get_or_insert_default())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        std::ptr::eq::<[Id]>(&**self, &**other) || **self == **other
    }
}

impl FromIterator<Id> for Children {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        Self(Some(Vec::from_iter(ids)).filter(|ids| !ids.is_empty()).map(Arc::new))
    }
}

impl std::ops::Deref for Children {
    type Target = [Id];

    #[inline]
    fn deref(&self) -> &[Id] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    Table,
    TableEntry,
    /// BLOCK, ENDBLK or ENDTAB.
    Marker,
    Entity,
    Object,
}

/// A record's tags: part of a buffer that it may share with its neighbours in the file.
#[derive(Clone)]
pub(in crate::document) struct Stored {
    pub buffer: Arc<TagBuf>,
    pub range: Range<u32>,
}

impl Stored {
    #[inline(always)]
    pub fn tags(&self) -> Tags<'_> {
        self.buffer.view().slice(self.range.start as usize..self.range.end as usize)
    }

    /// A record's first tag is always its type.
    #[inline(always)]
    pub fn kind(&self) -> &str {
        self.buffer.text_at(self.range.start as usize)
    }

    /// Whether the one is a clone of the other, and so neither was edited since.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.buffer, &other.buffer) && self.range == other.range
    }

    pub fn edit(&mut self, edit: impl FnOnce(&mut TagBuf)) {
        let mut tags = TagBuf::from(self.tags());
        edit(&mut tags);
        *self = tags.into();
    }
}

impl fmt::Debug for Stored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tags().fmt(f)
    }
}

impl From<TagBuf> for Stored {
    fn from(buffer: TagBuf) -> Self {
        Self { range: 0..buffer.view().len() as u32, buffer: Arc::new(buffer) }
    }
}

#[derive(Clone)]
pub(in crate::document) struct Slot {
    pub stored: Stored,
    pub handle: DxfHandle,
    pub owner: Option<Id>,
    /// What it owns, in order: a table's entries, a block's entities, a polyline's vertices, objects.
    pub children: Children,
    /// The line or byte offset that it was read from, or 0.
    pub position: u32,
    pub role: Role,
    /// It stands in for something that the file lacks, and is not saved.
    pub implicit: bool,
    /// It was bound or unlinked and has no owner yet, so it is not saved.
    pub unlinked: bool,
}

impl Slot {
    pub fn new(stored: impl Into<Stored>, role: Role) -> Self {
        Self {
            stored: stored.into(),
            handle: DxfHandle(0),
            owner: None,
            children: Children::default(),
            position: 0,
            role,
            implicit: false,
            unlinked: false,
        }
    }

    /// Whether the one is a clone of the other, and neither was changed since.
    pub fn is_same(&self, other: &Self) -> bool {
        let state = |slot: &Self| (slot.handle, slot.owner, slot.implicit, slot.unlinked);
        state(self) == state(other)
            && self.stored.is_same(&other.stored)
            && self.children.is_same(&other.children)
    }
}

#[derive(Clone, Default)]
pub(in crate::document) struct Database {
    slots: Paged<Option<Slot>>,
    /// Most files count handles up from 1, so small ones index an array.
    dense: Freezable<Vec<Option<Id>>>,
    /// The others, and those that were given out after the array was frozen.
    sparse: Freezable<foldhash::HashMap<DxfHandle, Id>>,
    /// The last handle given out or seen.
    pub last_handle: u64,
    /// A saved file's `$HANDSEED` stays above this, though no record may have it any more.
    pub last_retired: u64,
    writes: u64,
}

impl Database {
    pub fn reserve(&mut self, records: usize) {
        self.dense = Freezable::Own(vec![None; 2 * records + 1024]);
    }

    pub fn freeze(&mut self) {
        self.slots.freeze();
        self.dense.freeze();
        self.sparse.freeze();
    }

    /// How many ids have been given out.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// It rises whenever a record may have been changed.
    pub fn writes(&self) -> u64 {
        self.writes
    }

    pub fn retire_handles(&mut self) {
        self.last_retired = self.last_handle;
    }

    /// The indexes of the ids at which it may differ from another state of itself.
    pub fn unshared_with(&self, other: &Self) -> Vec<Range<usize>> {
        self.slots.unshared_with(&other.slots)
    }

    #[inline]
    pub fn get(&self, id: Id) -> Option<&Slot> {
        self.slots.get(id.index())?.as_ref()
    }

    /// Neither owners nor handles are told.
    pub fn replace(&mut self, id: Id, slot: Option<Slot>) -> Option<Slot> {
        self.writes += 1;
        let old = self.get(id).is_some().then(|| self.slots[id.index()].take()).flatten();
        self.slots.set(id.index(), slot);
        old
    }

    /// Adds a record that has no handle yet.
    pub fn push(&mut self, slot: Slot) -> Id {
        self.writes += 1;
        self.slots.push(Some(slot));
        Id::at(self.slots.len() - 1)
    }

    /// Leaves the ids before this index unused.
    pub fn skip_to(&mut self, index: usize) {
        self.slots.lengthen(index);
    }

    /// Gives a record this handle, unless another has it.
    pub fn claim(&mut self, id: Id, handle: DxfHandle) -> bool {
        if self.find(handle).is_some() {
            return false;
        }
        match (&mut self.dense, usize::try_from(handle.0)) {
            (Freezable::Own(dense), Ok(index)) if index < dense.len() => dense[index] = Some(id),
            _ => drop(self.sparse.to_mut().insert(handle, id)),
        }
        self[id].handle = handle;
        // Handles near the top of the range are stepped over, not counted on from.
        if handle.0 < 1 << 62 {
            self.last_handle = self.last_handle.max(handle.0);
        }
        true
    }

    pub fn assign_handle(&mut self, id: Id) -> DxfHandle {
        loop {
            self.last_handle += 1;
            if self.claim(id, DxfHandle(self.last_handle)) {
                return self[id].handle;
            }
        }
    }

    #[inline]
    pub fn find(&self, handle: DxfHandle) -> Option<Id> {
        let dense = usize::try_from(handle.0).ok().and_then(|index| *self.dense.get(index)?);
        let is_there = |id: &Id| self.contains(*id);
        dense.filter(is_there).or_else(|| self.sparse.get(&handle).copied().filter(is_there))
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        self.slots[id.index()].is_some()
    }

    /// Starts to bring some records into the cache. Fetching many at once overlaps the waits for
    /// memory, which otherwise dominate when records are visited out of file order.
    pub fn preload(&self, ids: impl Iterator<Item = Id> + Clone) {
        let starts = ids.clone().fold(0, |sum, id| sum ^ self[id].stored.range.start);
        let records = ids.map(|id| &self[id].stored);
        let words = records.clone().fold(0, |sum, stored| sum ^ stored.buffer.sample(&stored.range));
        // Taking a slice of text reads its first byte.
        let names = records
            .fold(0, |sum, stored| sum ^ stored.kind().len() ^ stored.tags().text(8).map_or(0, str::len));
        std::hint::black_box((starts, words, names));
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.ids_after(None)
    }

    /// The records that were added after this one.
    pub fn ids_after(&self, last: Option<Id>) -> impl Iterator<Item = Id> {
        let start = last.map_or(0, |last| last.index() + 1);
        (start..self.slots.len()).map(Id::at).filter(|&id| self.contains(id))
    }

    /// The last position that was given out.
    pub fn last_id(&self) -> Option<Id> {
        self.slots.len().checked_sub(1).map(Id::at)
    }

    pub fn attach(&mut self, child: Id, owner: Id) {
        self[child].owner = Some(owner);
        self[child].unlinked = false;
        self[owner].children.list_mut().push(child);
    }

    pub fn detach(&mut self, child: Id) {
        if let Some(owner) = self[child].owner.take() {
            let siblings = self[owner].children.list_mut();
            if let Some(index) = siblings.iter().rposition(|&id| id == child) {
                siblings.remove(index);
            }
        }
    }

    /// A record and all that it owns at any depth, owners first.
    pub fn family(&self, root: Id) -> Vec<Id> {
        let mut family = vec![root];
        let mut next = 0;
        while let Some(&id) = family.get(next) {
            // Each record has one owner, so a ring of owners can only lead back to the root.
            family.extend(self[id].children.iter().filter(|&&child| child != root));
            next += 1;
        }
        family
    }

    /// Removes a record and all that it owns.
    pub fn remove(&mut self, root: Id) {
        self.detach(root);
        for id in self.family(root) {
            self.replace(id, None);
        }
    }
}

impl Index<Id> for Database {
    type Output = Slot;

    #[inline(always)]
    fn index(&self, id: Id) -> &Slot {
        self.slots[id.index()].as_ref().expect("ids of removed records are not kept")
    }
}

impl IndexMut<Id> for Database {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Slot {
        self.writes += 1;
        self.slots[id.index()].as_mut().expect("ids of removed records are not kept")
    }
}
