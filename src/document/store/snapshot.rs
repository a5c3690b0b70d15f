//! A document as it is in memory, for a baked file. Unlike a saved one it keeps its ids, and needs no linking.

use std::{borrow::Cow, ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use super::database::{Slot, Stored};
use crate::{
    Warning,
    document::{Document, DxfHandle, Format, Id, Role, Section, tables::Table},
    format::TagBuf,
};

#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot<'a> {
    buffers: Vec<Cow<'a, TagBuf>>,
    id_count: u32,
    /// One [`SavedSlot`] after another. A list of them would be as large as the database.
    #[serde(with = "crate::packed::list")]
    slots: Vec<u8>,
    last_handles: [u64; 2],
    preamble: Option<SavedTags>,
    sections: Vec<SavedSection>,
    tables: Vec<Table>,
    spaces: [Id; 2],
    root_dictionary: Option<Id>,
    format: Format,
    warnings: Vec<Warning>,
    has_unwritten_handles: bool,
    is_stripped: bool,
}

/// The number of a buffer, and a range in it.
#[derive(Serialize, Deserialize)]
struct SavedTags(usize, Range<u32>);

#[derive(Serialize, Deserialize)]
struct SavedSection {
    name: String,
    head: SavedTags,
    records: Vec<SavedTags>,
    end: Option<SavedTags>,
}

#[derive(Serialize, Deserialize)]
struct SavedSlot {
    id: Id,
    tags: SavedTags,
    handle: DxfHandle,
    owner: Option<Id>,
    children: Vec<Id>,
    position: u32,
    role: Role,
    implicit: bool,
    unlinked: bool,
}

impl Document {
    pub(crate) fn to_snapshot<'a>(&'a self) -> Snapshot<'a> {
        let (mut buffers, mut numbers) = (Vec::new(), foldhash::HashMap::default());
        let mut save = |stored: &'a Stored| {
            let number = *numbers.entry(Arc::as_ptr(&stored.buffer)).or_insert_with(|| {
                buffers.push(Cow::Borrowed(&*stored.buffer));
                buffers.len() - 1
            });
            SavedTags(number, stored.range.clone())
        };
        // Without their tags these say nothing, and they can be most of a drawing's records.
        let is_idle =
            |slot: &Slot| slot.children.is_empty() && matches!(slot.stored.kind(), "VERTEX" | "SEQEND");
        let is_kept =
            |&id: &Id| !(self.is_stripped && self.db[id].role == Role::Entity && is_idle(&self.db[id]));
        let mut slots = Vec::new();
        for id in self.db.ids().filter(is_kept) {
            let Slot { ref stored, handle, owner, ref children, position, role, implicit, unlinked } =
                self.db[id];
            let children = children.iter().copied().filter(is_kept).collect();
            let saved = SavedSlot {
                id,
                tags: save(stored),
                handle,
                owner,
                children,
                position,
                role,
                implicit,
                unlinked,
            };
            slots = postcard::to_extend(&saved, slots).expect("a vector has room");
        }
        let sections = self.sections.iter().map(|Section { name, head, records, end }| SavedSection {
            name: name.clone(),
            head: save(head),
            records: records.iter().map(&mut save).collect(),
            end: end.as_ref().map(&mut save),
        });
        Snapshot {
            sections: sections.collect(),
            preamble: self.preamble.as_ref().map(save),
            buffers,
            id_count: self.db.len() as u32,
            slots,
            last_handles: [self.db.last_handle, self.db.last_retired],
            tables: self.tables.clone(),
            spaces: [self.model_space, self.paper_space],
            root_dictionary: self.root_dictionary,
            format: self.format,
            warnings: self.warnings.clone().into_iter().collect(),
            has_unwritten_handles: self.has_unwritten_handles,
            is_stripped: self.is_stripped,
        }
    }

    /// Whether each record is listed once, by its owner, and all that the document points to is there.
    fn is_well_linked(&self) -> bool {
        let mut is_listed = vec![false; self.db.len()];
        let role = |id: Option<Id>| Some(self.db.get(id?)?.role);
        let is_linked = |id: Id| {
            let slot = &self.db[id];
            let is_own = |&child: &Id| {
                self.db.get(child).is_some_and(|own| own.owner == Some(id))
                    && !std::mem::replace(&mut is_listed[child.index()], true)
            };
            let has_its_place = slot.owner.is_none_or(|owner| match (slot.role, self.db.get(owner)) {
                (Role::Object, Some(_)) => true,
                (Role::Entity | Role::Marker, Some(owner)) if owner.role == Role::Entity => {
                    role(owner.owner) != Some(Role::Entity)
                }
                (Role::Entity | Role::Marker, Some(owner)) => owner.role == Role::TableEntry,
                (Role::TableEntry, Some(owner)) => owner.role == Role::Table,
                _ => false,
            });
            has_its_place && slot.children.iter().all(is_own)
        };
        let is_table = |table: &Table| {
            role(Some(table.head)) == Some(Role::Table)
                && table.names.values().all(|&id| role(Some(id)) == Some(Role::TableEntry))
        };
        let is_block = |id: Id| self.try_record(id).and_then(|record| record.as_block()).is_some();
        self.db.ids().all(is_linked)
            && self.tables.iter().all(is_table)
            && [self.model_space, self.paper_space].into_iter().all(is_block)
            && self.root_dictionary.is_none_or(|id| role(Some(id)) == Some(Role::Object))
    }
}

impl Snapshot<'_> {
    /// Restoring takes memory for this many.
    pub fn record_count(&self) -> u64 {
        self.id_count.into()
    }

    /// `None` if its records do not fit together.
    pub fn restore(self) -> Option<Document> {
        let buffers: Vec<_> = self.buffers.into_iter().map(|buffer| Arc::new(buffer.into_owned())).collect();
        let restore = |SavedTags(number, range)| {
            let buffer =
                buffers.get(number).filter(|buffer| !range.is_empty() && buffer.holds(range.end as usize))?;
            Some(Stored { buffer: buffer.clone(), range })
        };
        let restore_optional =
            |tags: Option<SavedTags>| tags.map_or(Some(None), |tags| restore(tags).map(Some));
        let section = |SavedSection { name, head, records, end }| {
            let records = records.into_iter().map(restore).collect::<Option<_>>()?;
            Some(Section { name, head: restore(head)?, records, end: restore_optional(end)? })
        };
        let mut document = Document {
            preamble: restore_optional(self.preamble)?,
            sections: self.sections.into_iter().map(section).collect::<Option<_>>()?,
            tables: self.tables,
            model_space: self.spaces[0],
            paper_space: self.spaces[1],
            root_dictionary: self.root_dictionary,
            has_unwritten_handles: self.has_unwritten_handles,
            is_stripped: self.is_stripped,
            ..Document::blank(self.format)
        };
        document.warnings.extend(self.warnings);
        document.db.reserve(self.id_count as usize);
        let mut rest = &self.slots[..];
        while !rest.is_empty() {
            let saved;
            (saved, rest) = postcard::take_from_bytes(rest).ok()?;
            let SavedSlot { id, tags, handle, owner, children, position, role, implicit, unlinked } = saved;
            if !(document.db.len()..self.id_count as usize).contains(&id.index()) {
                return None;
            }
            let children = children.into_iter().collect();
            document.db.skip_to(id.index());
            document.db.push(Slot {
                owner,
                children,
                position,
                implicit,
                unlinked,
                ..Slot::new(restore(tags)?, role)
            });
            document.db.claim(id, handle);
        }
        document.db.skip_to(self.id_count as usize);
        let [last_handle, last_retired] = self.last_handles.map(|handle| handle.min(1 << 62));
        document.db.last_handle = document.db.last_handle.max(last_handle);
        document.db.last_retired = last_retired;
        document.index_sab_records();
        document.freeze();
        Some(document).filter(Document::is_well_linked)
    }
}
