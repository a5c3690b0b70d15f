//! Tags to a document, in two stages, since handles point forwards.
//!
//! The first stage binds every record. The second builds tables and blocks, and links the owners.

use std::sync::Arc;

use super::{
    database::{Slot, Stored},
    record::{handle_code, owner_handle},
};
use crate::{
    DxfError, Limits, Warning, WarningKind,
    document::{
        Block, Document, DxfHandle, Id, Role, Section,
        tables::{
            TABLES, Table,
            blocks::{MODEL_SPACE, PAPER_SPACE},
            name_key,
        },
    },
    format::{Chunk, Flaw, TagFile, Tags, tags},
    message::excerpt,
    parallel::Pipeline,
    progress::Progress,
    warning::Warnings,
};

/// The section that a record was found in.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    Tables,
    Blocks,
    Entities,
    Objects,
    /// A section whose records have no handles, and are only kept.
    Opaque,
}

/// What binding reads from a record's tags, which several threads can work out beforehand.
#[derive(Clone, Copy)]
struct Digest {
    /// Its own handle and its owner's, or 0.
    handles: [u64; 2],
    link: Link,
    on_paper: bool,
}

impl Digest {
    fn of_each(Chunk { tags, records, .. }: &Chunk) -> Vec<Self> {
        let ends = records.iter().skip(1).map(|&(start, _)| start as usize).chain([tags.view().len()]);
        let ranges = records.iter().zip(ends).map(|(&(start, _), end)| start as usize..end);
        ranges.map(|range| Self::of(tags.view().slice(range))).collect()
    }

    #[inline]
    fn of(tags: Tags) -> Self {
        let kind = tags.text(0).unwrap_or("");
        let link = match kind {
            "BLOCK" => Link::Block,
            "ENDBLK" => Link::BlockEnd,
            "POLYLINE" => Link::Polyline,
            "VERTEX" => Link::Vertex,
            "INSERT" | "MINSERT" => Link::Insert,
            "ATTRIB" => Link::Attribute,
            "SEQEND" => Link::SequenceEnd,
            _ => Link::Plain,
        };
        let handles = [tags.text(handle_code(kind)).and_then(DxfHandle::from_text), owner_handle(tags)];
        Self {
            handles: handles.map(|handle| handle.map_or(0, |handle| handle.0)),
            link,
            on_paper: tags.int(67) == Some(1),
        }
    }
}

/// What the second stage needs to know of an entity.
#[derive(Clone, Copy)]
struct Found {
    id: Id,
    within: Within,
    kind: Link,
    /// The record that it names as its owner, if that came before it.
    named_owner: Option<Id>,
    on_paper: bool,
}

/// The part that a record plays in the nesting of a section.
#[derive(Clone, Copy, PartialEq)]
enum Link {
    Block,
    BlockEnd,
    Polyline,
    Vertex,
    Insert,
    Attribute,
    SequenceEnd,
    Plain,
}

struct Loader {
    document: Document,
    within: Within,
    /// The index of the section being read.
    section: usize,
    /// The records of the BLOCKS and ENTITIES sections, in file order.
    entities: Vec<Found>,
    table_records: Vec<Id>,
    objects: Vec<Id>,
    /// Records whose handle is absent or taken.
    without_handle: Vec<(Id, Option<DxfHandle>)>,
    /// A damaged POLYLINE or INSERT takes its vertices or attributes with it.
    dropping_parts: bool,
}

pub(in crate::document) fn load(
    file: TagFile,
    limits: &Limits,
    progress: &Progress,
    warnings: Warnings,
) -> Result<Document, DxfError> {
    let count: usize = file.chunks.iter().map(|chunk| chunk.records.len()).sum();
    if count as u64 > limits.records {
        let what = format!("the file has {count} records");
        return Err(DxfError::Limit { what, setting: "records", limit: limits.records });
    }
    check_is_dxf(&file)?;
    let mut document = Document { warnings, ..Document::blank(file.format) };
    document.db.reserve(count);
    let mut loader = Loader {
        document,
        within: Within::Nothing,
        section: 0,
        entities: Vec::with_capacity(count),
        table_records: Vec::new(),
        objects: Vec::new(),
        without_handle: Vec::new(),
        dropping_parts: false,
    };
    let is_converted = file.is_converted;
    progress.begin(crate::LoadStage::Linking, count as u64)?;
    loader.bind_all(file, count, progress)?;
    loader.link_tables();
    loader.link_entities();
    loader.link_objects();
    loader.assign_missing_handles();
    loader.document.index_sab_records();
    if is_converted {
        loader.document.mend_owners();
    }
    loader.document.freeze();
    Ok(loader.document)
}

/// A DXF file has a section, or at the least starts with an entity on a layer.
fn check_is_dxf(file: &TagFile) -> Result<(), DxfError> {
    let first = &file.chunks[0];
    let tags = first.tags.view();
    let is_bare = first.flaws.is_empty() && tags.position(0).is_some() && tags.position(8).is_some();
    if is_bare || tags.find(0, "SECTION").is_some() || tags.text(0) == Some("EOF") {
        return Ok(());
    }
    let (position, cause) = first.flaws.first().map_or((1, "no section starts"), |f| (f.position, &f.cause));
    Err(DxfError::NotDxf { place: file.format.place(position), cause: cause.into() })
}

impl Loader {
    /// `tags` are those of the record that it is about.
    fn warn(&mut self, kind: WarningKind, position: u32, tags: Tags, message: String) {
        let warning = Warning::new(kind, self.document.format.known_place(position), message);
        self.document.warnings.push(warning.about(written_handle(tags).and_then(DxfHandle::from_text)));
    }

    fn warn_about(&mut self, id: Id, kind: WarningKind, message: impl std::fmt::Display) {
        let record = self.document.record(id);
        let message = format!("{}: {message}", describe(record.tags()));
        let handle = Some(record.handle()).filter(|handle| handle.0 != 0);
        let warning = Warning::new(kind, record.place(), message).about(handle);
        self.document.warnings.push(warning);
    }

    fn bind_all(
        &mut self,
        file: TagFile,
        mut records_left: usize,
        progress: &Progress,
    ) -> Result<(), DxfError> {
        let mut digested = Pipeline::default();
        for chunk in file.chunks {
            digested.add(|| (Digest::of_each(&chunk), chunk));
        }
        for (digests, chunk) in digested {
            progress.advance(digests.len() as u64)?;
            let buffer = Arc::new(chunk.tags);
            let stored = |range| Stored { buffer: buffer.clone(), range };
            let total = buffer.view().len() as u32;
            let first = chunk.records.first().map_or(total, |&(start, _)| start);
            let (strays, mut flaws) =
                chunk.flaws.split_at(chunk.flaws.partition_point(|flaw| flaw.after <= first));
            for Flaw { position, cause, .. } in strays {
                let message = format!("{cause}; skipped to the first record");
                self.warn(WarningKind::Damaged, *position, Tags::default(), message);
            }
            if first > 0 {
                self.document.preamble = Some(stored(0..first));
            }
            for (index, (&(start, position), digest)) in chunk.records.iter().zip(digests).enumerate() {
                let end = chunk.records.get(index + 1).map_or(total, |&(next, _)| next);
                let own;
                (own, flaws) = flaws.split_at(flaws.iter().take_while(|flaw| flaw.after <= end).count());
                records_left -= 1;
                let record = stored(start..end);
                if records_left == 0
                    && !self.survives_the_end(&record, position, file.cut_short || !own.is_empty())
                {
                    return Ok(());
                }
                if self.survives(&record, own) {
                    self.bind(record, digest, position);
                }
            }
        }
        Ok(())
    }

    /// Reports a file that ends inside a section, and says whether its last record is whole.
    fn survives_the_end(&mut self, record: &Stored, position: u32, cut_short: bool) -> bool {
        let tags = record.tags();
        let has = |code| !cut_short && tags.position(code).is_some();
        let is_whole = match record.kind() {
            "EOF" | "ENDSEC" => return true,
            _ if self.within == Within::Nothing && record.kind() != "SECTION" => return has(8),
            "SECTION" => tags.name(2).is_some(),
            "SEQEND" | "ENDBLK" | "ENDTAB" => true,
            "LINE" => has(31) || (has(21) && !has(30)),
            "CIRCLE" => has(40),
            "ARC" => has(51),
            _ => false,
        };
        let fate = if is_whole { "after" } else { "inside" };
        let message = format!("the file ends {fate} {}; everything before the cut is kept", describe(tags));
        self.warn(WarningKind::Truncated, position, tags, message);
        is_whole
    }

    /// Reports a record's flaws. An entity is dropped, since a wrong shape is worse than none;
    /// anything else only loses the value, since much may depend on it.
    fn survives(&mut self, record: &Stored, flaws: &[Flaw]) -> bool {
        if flaws.is_empty() && !self.dropping_parts {
            return true;
        }
        let kind = record.kind();
        self.dropping_parts &= is_part(kind);
        let is_entity = matches!(self.within, Within::Blocks | Within::Entities)
            && !matches!(kind, "BLOCK" | "ENDBLK" | "SEQEND" | "SECTION" | "ENDSEC" | "EOF");
        let is_lost = is_entity && flaws.iter().any(|flaw| flaw.code < Some(1000));
        if let Some(Flaw { position, cause, code, .. }) = flaws.last() {
            let lost = match code {
                _ if is_lost => "the entity",
                Some(_) => "the value",
                None => "the rest of the record",
            };
            let message = format!("{}: {cause}; {lost} is left out", describe(record.tags()));
            self.warn(WarningKind::Damaged, *position, record.tags(), message);
        }
        let survives = !is_lost && !self.dropping_parts;
        self.dropping_parts |= is_lost && matches!(kind, "POLYLINE" | "INSERT");
        survives
    }

    fn bind(&mut self, record: Stored, digest: Digest, position: u32) {
        let kind = record.kind();
        let role = match (kind, self.within) {
            ("SECTION", _) => return self.open_section(record),
            ("ENDSEC", Within::Nothing) | ("EOF", _) => return,
            ("ENDSEC", _) => {
                self.within = Within::Nothing;
                self.document.sections[self.section].end = Some(record);
                return;
            }
            (_, Within::Opaque) => return self.document.sections[self.section].records.push(record),
            (_, Within::Nothing) => {
                let message =
                    format!("{} is outside any section, and is read as an entity", describe(record.tags()));
                self.warn(WarningKind::Structure, position, record.tags(), message);
                self.open_section(tags![0 => "SECTION", 2 => "ENTITIES"].into());
                return self.bind(record, digest, position);
            }
            ("TABLE", Within::Tables) => Role::Table,
            ("ENDTAB", Within::Tables) | ("BLOCK" | "ENDBLK", Within::Blocks | Within::Entities) => {
                Role::Marker
            }
            (_, Within::Tables) => Role::TableEntry,
            (_, Within::Objects) => Role::Object,
            (_, Within::Blocks | Within::Entities) => Role::Entity,
        };
        let Digest { link, on_paper, .. } = digest;
        let [handle, owner] = digest.handles.map(|number| (number != 0).then_some(DxfHandle(number)));
        let named_owner = owner.and_then(|handle| self.document.db.find(handle));
        let id = self.document.db.push(Slot { position, ..Slot::new(record, role) });
        if !handle.is_some_and(|handle| self.document.db.claim(id, handle)) {
            self.without_handle.push((id, handle));
        }
        match self.within {
            Within::Tables => self.table_records.push(id),
            Within::Objects => self.objects.push(id),
            within => self.entities.push(Found { id, within, kind: link, named_owner, on_paper }),
        }
    }

    fn open_section(&mut self, head: Stored) {
        let name = head.tags().name(2).unwrap_or("").to_ascii_uppercase();
        self.within = match name.as_str() {
            "TABLES" => Within::Tables,
            "BLOCKS" => Within::Blocks,
            "ENTITIES" => Within::Entities,
            "OBJECTS" => Within::Objects,
            _ => Within::Opaque,
        };
        let sections = &mut self.document.sections;
        // A second ENTITIES section, say, continues the first.
        let repeated =
            (self.within != Within::Opaque).then(|| sections.iter().take(64).position(|s| s.name == name));
        self.section = repeated.flatten().unwrap_or_else(|| {
            sections.push(Section { name, head, records: Vec::new(), end: None });
            sections.len() - 1
        });
    }

    fn discard(&mut self, id: Id, why: &str) {
        self.warn_about(id, WarningKind::Structure, format_args!("{why}, and is left out"));
        self.document.db.remove(id);
    }

    fn link_tables(&mut self) {
        /// Nine are defined. The bound keeps finding a table by its name cheap.
        const MOST_TABLES: usize = 64;
        let mut open = None;
        for id in std::mem::take(&mut self.table_records) {
            let document = &mut self.document;
            let stored = document.db[id].stored.clone();
            match (stored.kind(), open) {
                ("TABLE", _) => {
                    let kind = stored.tags().name(2).unwrap_or("").to_ascii_uppercase();
                    open = document.tables.iter().position(|table| table.kind == kind);
                    if open.is_some() || document.tables.len() >= MOST_TABLES {
                        self.discard(id, "starts one table too many");
                    } else {
                        open = Some(document.tables.len());
                        document.tables.push(Table { kind, head: id, names: Default::default() });
                    }
                }
                ("ENDTAB", _) => {
                    document.db.remove(id);
                    open = None;
                }
                (kind, _) if TABLES.iter().any(|(table, _)| *table == kind) => {
                    let table = document.ensure_table(kind);
                    document.list_entry(table, id);
                    if open != Some(table) {
                        self.warn_about(
                            id,
                            WarningKind::Structure,
                            "is outside its table, and is moved there",
                        );
                    }
                }
                (_, Some(table)) => document.list_entry(table, id),
                (_, None) => self.discard(id, "is in no table"),
            }
        }
        let [model, paper] = [MODEL_SPACE, PAPER_SPACE].map(|name| self.block_record(name));
        (self.document.model_space, self.document.paper_space) = (model, paper);
    }

    fn block_record(&mut self, name: &str) -> Id {
        let listed = self.document.entry_id("BLOCK_RECORD", name);
        listed.unwrap_or_else(|| self.document.implicit_entry("BLOCK_RECORD", name, &tags![]))
    }

    /// The block record for a BLOCK. A second block of one name is kept, but no INSERT finds it.
    fn open_block(&mut self, begin: Id) -> Id {
        let tags = self.document.db[begin].stored.tags();
        let owner = owner_handle(tags).and_then(|handle| self.document.get(handle));
        let owner_name =
            owner.filter(|owner| owner.kind() == "BLOCK_RECORD").map(|owner| Block(owner).name());
        let name = tags.name(2).or(tags.name(3)).or(owner_name).unwrap_or("").to_owned();
        let first = self.block_record(&name);
        if Block(self.document.record(first)).marker("BLOCK").is_none() {
            return first;
        }
        let message = format!("block \"{}\" is defined again; the first definition is used", excerpt(&name));
        self.warn_about(begin, WarningKind::Structure, message);
        let second = self.document.implicit_entry("BLOCK_RECORD", &name, &tags![]);
        let table = self.document.ensure_table("BLOCK_RECORD");
        std::sync::Arc::make_mut(&mut self.document.tables[table].names).insert(name_key(&name), first);
        second
    }

    fn link_entities(&mut self) {
        let (model, paper) = (self.document.model_space, self.document.paper_space);
        let (mut block, mut sequence, mut section) = (None, None, Within::Nothing);
        for Found { id, within, kind, named_owner, on_paper } in std::mem::take(&mut self.entities) {
            if within != std::mem::replace(&mut section, within) {
                (block, sequence) = (None, None);
            }
            let owner = match (kind, sequence.take()) {
                (Link::Block, _) => Some(*block.insert(self.open_block(id))),
                (Link::BlockEnd, _) => block.take(),
                (Link::SequenceEnd, Some((parent, _))) => Some(parent),
                (_, Some((parent, part))) if kind == part => Some(sequence.insert((parent, part)).0),
                (Link::SequenceEnd | Link::Vertex, _) => None,
                _ => {
                    sequence = match kind {
                        Link::Polyline => Some((id, Link::Vertex)),
                        Link::Insert => Some((id, Link::Attribute)),
                        _ => None,
                    };
                    let named = named_owner.filter(|&owner| owner == model || owner == paper);
                    let flagged =
                        (within == Within::Entities).then_some(if on_paper { paper } else { model });
                    block.or(named).or(flagged)
                }
            };
            match owner {
                Some(owner) => self.document.db.attach(id, owner),
                None => {
                    sequence = None;
                    self.discard(id, "belongs to nothing");
                }
            }
        }
    }

    fn link_objects(&mut self) {
        for &id in &self.objects {
            let db = &mut self.document.db;
            match owner_handle(db[id].stored.tags()).and_then(|handle| db.find(handle)) {
                _ if self.document.root_dictionary.is_none() && db[id].stored.kind() == "DICTIONARY" => {
                    self.document.root_dictionary = Some(id);
                }
                Some(owner) if owner != id => db.attach(id, owner),
                _ => {}
            }
        }
        // R13 and R14 name an object's owner only in the dictionary that lists it.
        let document = &self.document;
        let objects = self.objects.iter().map(|&id| document.record(id));
        let listed = objects
            .clone()
            .filter_map(|object| object.as_dictionary())
            .flat_map(|dictionary| dictionary.iter().map(move |(_, object)| (object, dictionary.record())));
        // Others name no owner, and are found through its hard pointer: extension dictionaries, for one.
        let has_orphans = objects.filter(|object| object.owner().is_none()).nth(1).is_some();
        let holders = document.db.ids().take_while(|_| has_orphans).map(|id| document.record(id));
        let hard_owned = holders.flat_map(|holder| {
            let targets = holder.tags().all(360).filter_map(|tag| DxfHandle::from_text(tag.text()));
            targets.filter_map(move |target| Some((document.get(target)?, holder)))
        });
        let adoptions: Vec<_> = (listed.chain(hard_owned))
            .filter(|(object, owner)| object.role() == Role::Object && object.id() != owner.id())
            .map(|(object, owner)| (object.id(), owner.id()))
            .collect();
        for (object, owner) in adoptions {
            if self.document.db[object].owner.is_none() && Some(object) != self.document.root_dictionary {
                self.document.db.attach(object, owner);
            }
        }
    }

    fn assign_missing_handles(&mut self) {
        // New handles stay clear of any that the file once used, and may still point to.
        let seed = self.document.header().text("$HANDSEED").and_then(DxfHandle::from_text);
        let db = &mut self.document.db;
        db.last_handle =
            db.last_handle.max(seed.filter(|seed| seed.0 < 1 << 62).map_or(0, |seed| seed.0 - 1));
        for (id, taken) in std::mem::take(&mut self.without_handle) {
            if !self.document.db.contains(id) {
                continue;
            }
            let handle = self.document.db.assign_handle(id);
            if taken.is_some() {
                self.warn_about(
                    id,
                    WarningKind::DuplicateHandle,
                    format_args!("the handle is taken; it is now {handle}"),
                );
                self.document.write_handle(id);
            } else {
                self.document.has_unwritten_handles = true;
            }
        }
        let db = &mut self.document.db;
        let heads = self.document.tables.iter().map(|table| table.head);
        let implicit: Vec<_> =
            heads.flat_map(|head| db[head].children.iter().copied().chain([head])).collect();
        for id in implicit {
            if db[id].implicit {
                db.assign_handle(id);
            }
        }
    }
}

fn is_part(kind: &str) -> bool {
    matches!(kind, "VERTEX" | "ATTRIB" | "SEQEND")
}

/// A record's type, and its handle if the file gives one.
fn describe(tags: Tags) -> String {
    let kind = tags.text(0).unwrap_or("");
    match written_handle(tags) {
        Some(handle) => format!("{} #{}", excerpt(kind), excerpt(handle)),
        None => excerpt(kind),
    }
}

fn written_handle(tags: Tags<'_>) -> Option<&str> {
    let kind = tags.text(0).filter(|&kind| kind != "SECTION")?;
    tags.name(handle_code(kind))
}
