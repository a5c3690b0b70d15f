//! Every record that has a handle, and who owns whom.

use std::{
    fmt,
    ops::{Index, IndexMut, Range},
    str::FromStr,
    sync::Arc,
};

use crate::format::{TagBuf, Tags};

/// The number that identifies a table entry, an entity or an object within its document.
///
/// It prints and parses as hexadecimal, as in the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect))]
pub struct DxfHandle(pub u64);

impl DxfHandle {
    /// The handle in a tag's text. Handle 0 points to nothing.
    pub(crate) fn from_text(text: &str) -> Option<Self> {
        text.parse().ok().filter(|handle: &Self| handle.0 != 0)
    }
}

impl fmt::Display for DxfHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:X}", self.0)
    }
}

impl fmt::Debug for DxfHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{self}")
    }
}

impl FromStr for DxfHandle {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        u64::from_str_radix(text.trim_ascii(), 16).map(Self)
    }
}

/// A record's position in the database. Positions follow file order and are never reused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
pub(super) struct Stored {
    pub buffer: Arc<TagBuf>,
    pub range: Range<u32>,
}

impl Stored {
    #[inline]
    pub fn tags(&self) -> Tags<'_> {
        self.buffer.view().slice(self.range.start as usize..self.range.end as usize)
    }

    #[inline]
    pub fn kind(&self) -> &str {
        self.tags().text(0).unwrap_or("")
    }

    pub fn edit(&mut self, edit: impl FnOnce(&mut TagBuf)) {
        let mut tags = TagBuf::from(self.tags());
        edit(&mut tags);
        *self = tags.into();
    }
}

impl From<TagBuf> for Stored {
    fn from(buffer: TagBuf) -> Self {
        Self { range: 0..buffer.view().len() as u32, buffer: Arc::new(buffer) }
    }
}

#[derive(Clone)]
pub(super) struct Slot {
    pub stored: Stored,
    pub handle: DxfHandle,
    pub owner: Option<Id>,
    /// What it owns, in order: a table's entries, a block's entities, a polyline's vertices, objects.
    pub children: Vec<Id>,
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
            children: Vec::new(),
            position: 0,
            role,
            implicit: false,
            unlinked: false,
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Database {
    slots: Vec<Option<Slot>>,
    /// Most files count handles up from 1, so small ones index an array. An entry is an id plus 1.
    dense: Vec<u32>,
    sparse: foldhash::HashMap<DxfHandle, Id>,
    /// The last handle given out or seen.
    pub last_handle: u64,
}

impl Database {
    pub fn reserve(&mut self, records: usize) {
        self.slots.reserve_exact(records + 16);
        self.dense = vec![0; 2 * records + 1024];
    }

    /// Adds a record that has no handle yet.
    pub fn push(&mut self, slot: Slot) -> Id {
        self.slots.push(Some(slot));
        Id(self.slots.len() as u32 - 1)
    }

    /// Gives a record this handle, unless another has it.
    pub fn claim(&mut self, id: Id, handle: DxfHandle) -> bool {
        if self.find(handle).is_some() {
            return false;
        }
        match usize::try_from(handle.0).ok().and_then(|index| self.dense.get_mut(index)) {
            Some(entry) => *entry = id.0 + 1,
            None => drop(self.sparse.insert(handle, id)),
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
        let id = match usize::try_from(handle.0).ok().and_then(|index| self.dense.get(index)) {
            Some(entry) => Id(entry.checked_sub(1)?),
            None => *self.sparse.get(&handle)?,
        };
        self.contains(id).then_some(id)
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        self.slots[id.0 as usize].is_some()
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> {
        (0..self.slots.len() as u32).map(Id).filter(|&id| self.contains(id))
    }

    pub fn attach(&mut self, child: Id, owner: Id) {
        self[child].owner = Some(owner);
        self[child].unlinked = false;
        self[owner].children.push(child);
    }

    pub fn detach(&mut self, child: Id) {
        if let Some(owner) = self[child].owner.take() {
            let siblings = &mut self[owner].children;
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
            self.slots[id.0 as usize] = None;
        }
    }
}

impl Index<Id> for Database {
    type Output = Slot;

    #[inline]
    fn index(&self, id: Id) -> &Slot {
        self.slots[id.0 as usize].as_ref().expect("ids of removed records are not kept")
    }
}

impl IndexMut<Id> for Database {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Slot {
        self.slots[id.0 as usize].as_mut().expect("ids of removed records are not kept")
    }
}
