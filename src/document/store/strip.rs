//! Frees the tags of entities, for an app that only shows a drawing.

use std::ops::Range;

use foldhash::HashMap;

use super::database::Stored;
use crate::{
    document::{Document, Record, Role},
    format::{TagBuf, Tags, tags},
};

impl Document {
    /// Whether its entities have all their tags. See [`DxfSettings::keep_tags`](crate::DxfSettings::keep_tags).
    pub fn has_all_tags(&self) -> bool {
        !self.is_stripped
    }

    /// Leaves each entity only its type and its layer, but for those that spawning reads.
    pub(crate) fn strip(&mut self) {
        let ids: Vec<_> = self.db.ids().collect();
        // What is kept is copied, since it shares a buffer with what is not.
        let (mut kept, mut ranges, mut stubs) = (TagBuf::default(), Vec::new(), HashMap::default());
        for record in ids.iter().map(|&id| self.record(id)) {
            ranges.push(if is_needed(record) {
                append(&mut kept, record.tags())
            } else {
                let (kind, layer) = (record.kind(), record.layer());
                let add = || append(&mut kept, tags![0 => kind, 8 => layer].view());
                stubs.entry((kind, layer)).or_insert_with(add).clone()
            });
        }
        let buffer = Stored::from(kept).buffer;
        for (id, range) in ids.into_iter().zip(ranges) {
            self.db[id].stored = Stored { buffer: buffer.clone(), range };
        }
        self.sab_records.clear();
        self.sections.retain(|section| section.name != "ACDSDATA");
        let of_sections = self.sections.iter_mut().flat_map(|section| {
            [&mut section.head].into_iter().chain(&mut section.records).chain(&mut section.end)
        });
        of_sections.chain(&mut self.preamble).for_each(|stored| stored.edit(|_| {}));
        self.is_stripped = true;
    }
}

fn is_needed(record: Record) -> bool {
    record.role() != Role::Entity
        || matches!(record.kind(), "INSERT" | "MINSERT" | "ATTRIB" | "VIEWPORT" | "LIGHT")
}

fn append(buffer: &mut TagBuf, tags: Tags) -> Range<u32> {
    let start = buffer.view().len() as u32;
    buffer.extend(tags);
    start..buffer.view().len() as u32
}
