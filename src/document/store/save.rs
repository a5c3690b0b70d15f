//! A document to bytes.

use std::{
    io::{BufWriter, Write},
    path::Path,
};

use super::record::handle_code;
use crate::{
    DxfError,
    document::{Block, Document, Format, Id, Role, Version},
    format::{TagWriter, tags},
    output,
};

impl Document {
    /// Saves to a file, in the document's own version.
    ///
    /// The content goes to a temporary file that then replaces the target, so a failure leaves
    /// an existing file whole. A target that is a DWG, by its name or its content, is refused.
    pub fn save(&self, path: impl AsRef<Path>, format: Format) -> Result<(), DxfError> {
        if output::is_dwg_file(path.as_ref()) {
            return Err(DxfError::SaveAsDwg);
        }
        output::replace(path.as_ref(), |file| self.write(file, format))
    }

    /// The content of a file, in the document's own version.
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, DxfError> {
        let mut bytes = Vec::new();
        self.write(&mut bytes, format).map(|()| bytes)
    }

    /// Writes the content of a file. Unlinked records are left out, with what they own and references to them.
    pub fn write(&self, out: impl Write, format: Format) -> Result<(), DxfError> {
        if !self.has_all_tags() {
            return Err(DxfError::TagsDropped);
        }
        let unlinked: Vec<_> = self.db.ids().filter(|&id| self.db[id].unlinked).collect();
        if unlinked.is_empty() {
            return self.write_all(out, format);
        }
        let mut live = self.clone();
        for id in unlinked {
            if live.db.contains(id) {
                live.remove(id);
            }
        }
        live.write_all(out, format)
    }

    fn write_all(&self, out: impl Write, format: Format) -> Result<(), DxfError> {
        let narrow_codes = self.version() == Version::R12;
        let mut out = TagWriter::new(BufWriter::new(out), format, self.charset_for_saving(), narrow_codes)?;
        if let Some(preamble) = self.preamble.as_ref().filter(|_| format == Format::Text) {
            out.write(preamble.tags())?;
        }
        let mut written = foldhash::HashSet::default();
        for section in &self.sections {
            let is_first = written.insert(section.name.as_str());
            if is_first && section.name == "HEADER" {
                out.write(self.header_for_saving(self.highest_written_handle()).view())?;
            } else {
                out.write(section.head.tags())?;
            }
            match section.name.as_str() {
                "TABLES" if is_first => self.write_tables(&mut out)?,
                "BLOCKS" if is_first => self.write_blocks(&mut out)?,
                "ENTITIES" if is_first => {
                    if self.section("BLOCKS").is_none() {
                        self.write_blocks(&mut out)?;
                    }
                    self.write_spaces(&mut out)?;
                }
                "OBJECTS" if is_first => self.write_objects(&mut out)?,
                "ACDSDATA" if is_first => {
                    let unsaved = self.unsaved_sab_records();
                    let mut records =
                        section.records.iter().enumerate().filter(|(index, _)| !unsaved.contains(index));
                    records.try_for_each(|(_, record)| out.write(record.tags()))?;
                }
                _ => section.records.iter().try_for_each(|record| out.write(record.tags()))?,
            }
            match &section.end {
                Some(end) => out.write(end.tags())?,
                None => out.write(tags![0 => "ENDSEC"].view())?,
            }
            if is_first && section.name == "BLOCKS" && self.has_entities_without_section() {
                out.write(tags![0 => "SECTION", 2 => "ENTITIES"].view())?;
                self.write_spaces(&mut out)?;
                out.write(tags![0 => "ENDSEC"].view())?;
            }
        }
        out.write(tags![0 => "EOF"].view())?;
        out.finish()
    }

    /// The file had them all under BLOCKS.
    fn has_entities_without_section(&self) -> bool {
        let has_any = |space| self.saved_children(space, Role::Entity).next().is_some();
        self.section("ENTITIES").is_none() && (has_any(self.model_space) || has_any(self.paper_space))
    }

    fn highest_written_handle(&self) -> u64 {
        let slots = self.db.ids().map(|id| &self.db[id]).filter(|slot| !slot.implicit);
        let written =
            slots.filter(|slot| slot.stored.tags().position(handle_code(slot.stored.kind())).is_some());
        written.map(|slot| slot.handle.0).fold(self.db.last_retired, u64::max)
    }

    fn saved_children(&self, id: Id, role: Role) -> impl Iterator<Item = Id> {
        self.db[id]
            .children
            .iter()
            .copied()
            .filter(move |&id| self.db[id].role == role && !self.db[id].implicit)
    }

    fn write_tables(&self, out: &mut TagWriter<impl Write>) -> Result<(), DxfError> {
        for table in &self.tables {
            let mut entries = self.saved_children(table.head, Role::TableEntry).peekable();
            if self.db[table.head].implicit && entries.peek().is_none() {
                continue;
            }
            out.write(self.db[table.head].stored.tags())?;
            entries.try_for_each(|id| out.write(self.db[id].stored.tags()))?;
            out.write(tags![0 => "ENDTAB"].view())?;
        }
        Ok(())
    }

    fn write_blocks(&self, out: &mut TagWriter<impl Write>) -> Result<(), DxfError> {
        let mut blocks: Vec<_> =
            self.table::<Block>().filter_map(|b| Some((b.marker("BLOCK")?, b))).collect();
        blocks.sort_by_key(|(begin, _)| *begin);
        for (begin, block) in blocks {
            out.write(self.db[begin].stored.tags())?;
            let id = block.record().id();
            if id != self.model_space && id != self.paper_space {
                self.saved_children(id, Role::Entity).try_for_each(|id| self.write_entity(id, out))?;
            }
            match block.marker("ENDBLK") {
                Some(end) => out.write(self.db[end].stored.tags())?,
                None => out.write(tags![0 => "ENDBLK"].view())?,
            }
        }
        Ok(())
    }

    /// Model space and the active paper space, interleaved as they were in the file.
    fn write_spaces(&self, out: &mut TagWriter<impl Write>) -> Result<(), DxfError> {
        let mut paper = self.saved_children(self.paper_space, Role::Entity).peekable();
        for id in self.saved_children(self.model_space, Role::Entity) {
            while let Some(earlier) = paper.next_if(|&paper_id| paper_id < id) {
                self.write_entity(earlier, out)?;
            }
            self.write_entity(id, out)?;
        }
        paper.try_for_each(|id| self.write_entity(id, out))
    }

    fn write_entity(&self, id: Id, out: &mut TagWriter<impl Write>) -> Result<(), DxfError> {
        let mut records = [id].into_iter().chain(self.saved_children(id, Role::Entity));
        records.try_for_each(|id| out.write(self.db[id].stored.tags()))
    }

    fn write_objects(&self, out: &mut TagWriter<impl Write>) -> Result<(), DxfError> {
        // Readers take the first dictionary for the root, so one that was added later moves up.
        let first_dictionary =
            self.objects().find(|object| object.kind() == "DICTIONARY").map(|object| object.id());
        let moved = self.root_dictionary.filter(|&root| Some(root) != first_dictionary);
        let others = self.objects().map(|object| object.id()).filter(|&id| Some(id) != moved);
        moved.into_iter().chain(others).try_for_each(|id| out.write(self.db[id].stored.tags()))
    }
}
