//! What a copied record needs from its document: table entries, blocks and shared objects.
//!
//! A draft outlives the borrow of its document and may go to any other, so it takes these along.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use crate::document::{
    Document, DxfHandle, Id, Record, Role, Version,
    edit::references::{named_table, pointers, shares_its_block},
    entities::Image,
    store::{database::Stored, loose_record::LooseRecord},
    tables::name_key,
};

/// Each type of object that records share, with the dictionary under the root that lists such objects.
const SHARED_OBJECTS: [(&str, &str); 12] = [
    ("IMAGEDEF", "ACAD_IMAGE_DICT"),
    ("PDFDEFINITION", "ACAD_PDFDEFINITIONS"),
    ("DWFDEFINITION", "ACAD_DWFDEFINITIONS"),
    ("DGNDEFINITION", "ACAD_DGNDEFINITIONS"),
    ("MLINESTYLE", "ACAD_MLINESTYLE"),
    ("MLEADERSTYLE", "ACAD_MLEADERSTYLE"),
    ("TABLESTYLE", "ACAD_TABLESTYLE"),
    ("MATERIAL", "ACAD_MATERIAL"),
    ("VISUALSTYLE", "ACAD_VISUALSTYLE"),
    ("SCALE", "ACAD_SCALELIST"),
    ("DBCOLOR", "ACAD_COLOR"),
    ("ACDBPLACEHOLDER", "ACAD_PLOTSTYLENAME"),
];

/// The dictionary under the root that lists shared objects of this type.
pub(in crate::document) fn dictionary_for(kind: &str) -> Option<&'static str> {
    SHARED_OBJECTS.iter().find(|(known, _)| *known == kind).map(|(_, dictionary)| *dictionary)
}

/// The document that a draft was copied from, and all that the draft needs from it.
#[derive(Clone, Debug)]
pub(in crate::document) struct Origin {
    pub identity: u64,
    pub version: Version,
    pub header: Option<Stored>,
    pub shows_clip_frames: bool,
    pub has_standard_style: bool,
    /// What the draft needs directly.
    pub needs: Vec<Need>,
    /// Each resource by its handle, with what that needs in turn.
    pub resources: foldhash::HashMap<DxfHandle, (Arc<Resource>, Vec<Need>)>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::document) struct Need {
    pub handle: DxfHandle,
    /// It is the block that a dimension or a table is drawn by.
    pub is_picture: bool,
}

/// A table entry or a shared object, with all that it owns.
#[derive(Debug)]
pub(in crate::document) struct Resource {
    /// Its name in its table, or its key in its dictionary.
    pub name: String,
    pub parts: Vec<LooseRecord>,
    references: BTreeSet<Reference>,
}

impl Resource {
    pub fn head(&self) -> &LooseRecord {
        &self.parts[0]
    }
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reference {
    Entry {
        table: &'static str,
        key: String,
    },
    Picture(String),
    Pointer(DxfHandle),
    /// The object that holds the settings for all entities like this one.
    SettingsOf(DxfHandle),
    /// A SHAPE does not say which file it is in.
    ShapeFiles,
}

/// Resources that were copied before, with the tags that they had, so that many INSERTs copy a block once.
#[derive(Clone, Default)]
pub(in crate::document) struct ResourceCache(Arc<Mutex<foldhash::HashMap<Id, Cached>>>);

struct Cached {
    records: Vec<Stored>,
    resource: Arc<Resource>,
}

impl Document {
    pub(in crate::document) fn origin_of(&self, parts: &[LooseRecord]) -> Origin {
        let needs = self.resolve(&references_of(parts));
        let (mut resources, mut open) = (foldhash::HashMap::default(), needs.clone());
        while let Some(Need { handle, .. }) = open.pop() {
            if let Some(record) = self.get(handle).filter(|_| !resources.contains_key(&handle)) {
                let resource = self.resource(record);
                let needs = self.resolve(&resource.references);
                open.extend(&needs);
                resources.insert(handle, (resource, needs));
            }
        }
        Origin {
            identity: self.identity,
            version: self.version(),
            header: self.section("HEADER").map(|section| section.head.clone()),
            shows_clip_frames: self.shows_clip_frames(),
            has_standard_style: self.entry_id("STYLE", "Standard").is_some(),
            needs,
            resources,
        }
    }

    fn resolve(&self, references: &BTreeSet<Reference>) -> Vec<Need> {
        let entry = |table, name| self.entry_id(table, name).map(|id| self.record(id));
        let mut needs = Vec::new();
        for reference in references {
            let found: Vec<Record> = match reference {
                Reference::Entry { table, key } => entry(table, key).into_iter().collect(),
                Reference::Picture(key) => entry("BLOCK_RECORD", key).into_iter().collect(),
                Reference::Pointer(handle) => {
                    self.get(*handle).filter(|&to| is_shared(to)).into_iter().collect()
                }
                Reference::SettingsOf(entity) => {
                    self.get(*entity).and_then(settings_of).into_iter().collect()
                }
                Reference::ShapeFiles => self.shape_files().map(|style| style.record()).collect(),
            };
            let is_picture = matches!(reference, Reference::Picture(_));
            let found =
                found.into_iter().filter(|record| !record.as_block().is_some_and(|block| block.is_layout()));
            needs.extend(found.map(|record| Need { handle: record.handle(), is_picture }));
        }
        // A table also points to its picture.
        needs.sort_by_key(|need| !need.is_picture);
        needs
    }

    fn resource(&self, record: Record) -> Arc<Resource> {
        let family = self.db.family(record.id());
        let records = || family.iter().map(|&id| &self.db[id].stored);
        let mut cache = self.resource_cache.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cached) = cache.get(&record.id())
            && cached.records.len() == family.len()
            && cached.records.iter().zip(records()).all(|(old, new)| old.is_same(new))
        {
            return cached.resource.clone();
        }
        let parts = self.parts_of(&self.in_draw_order(record).unwrap_or_else(|| family.clone()));
        let resource = Arc::new(Resource { name: name_of(record), references: references_of(&parts), parts });
        cache.insert(
            record.id(),
            Cached { records: records().cloned().collect(), resource: resource.clone() },
        );
        resource
    }

    /// A block's records with its entities in draw order, and without the table that gave that by old handles.
    fn in_draw_order(&self, record: Record) -> Option<Vec<Id>> {
        let entities = record.as_block()?.draw_order();
        let sort_tables =
            record.extension_dictionary()?.get("ACAD_SORTENTS").map(|table| self.db.family(table.id()))?;
        let others =
            self.db[record.id()].children.iter().copied().filter(|&id| self.db[id].role != Role::Entity);
        let owned = others.chain(entities).flat_map(|id| self.db.family(id));
        Some([record.id()].into_iter().chain(owned.filter(|id| !sort_tables.contains(id))).collect())
    }
}

fn references_of(parts: &[LooseRecord]) -> BTreeSet<Reference> {
    let mut references = BTreeSet::new();
    for part in parts {
        let (kind, tags) = (part.kind(), part.tags.view());
        for tag in tags.iter() {
            let key = || name_key(tag.text());
            match (named_table(kind, tag.code), kind, tag.code) {
                (Some("BLOCK_RECORD"), ..) if !shares_its_block(kind) => {
                    references.extend([Reference::Picture(key())])
                }
                (Some(table), ..) => references.extend([Reference::Entry { table, key: key() }]),
                // R12 names arrowheads, and the standard ones without the underscore of their block.
                (None, "DIMSTYLE", 5..=7) => references.extend(
                    [key(), format!("_{}", key())].map(|key| Reference::Entry { table: "BLOCK_RECORD", key }),
                ),
                _ => {}
            }
        }
        for (table, code) in [("LAYER", 8), ("STYLE", 7), ("DIMSTYLE", 3)] {
            if part.role == Role::Entity && named_table(kind, code) == Some(table) {
                let default = if table == "LAYER" { "0" } else { "standard" };
                references.extend(
                    tags.name(code).is_none().then(|| Reference::Entry { table, key: default.into() }),
                );
            }
        }
        let pointed = pointers(tags).filter(|pointer| !pointer.is_reactor && !pointer.is_to_owned());
        references.extend(pointed.map(|pointer| Reference::Pointer(pointer.target)));
        match kind {
            "IMAGE" | "WIPEOUT" => references.extend(part.old_handle.map(Reference::SettingsOf)),
            "SHAPE" => references.extend([Reference::ShapeFiles]),
            _ => {}
        }
    }
    references
}

fn is_shared(record: Record) -> bool {
    record.role() == Role::TableEntry
        || (record.role() == Role::Object && dictionary_for(record.kind()).is_some())
}

fn settings_of(record: Record) -> Option<Record> {
    let is_image = record.role() == Role::Entity && matches!(record.kind(), "IMAGE" | "WIPEOUT");
    is_image.then(|| Image::new(record, record.tags()))?.variables()
}

fn name_of(record: Record) -> String {
    if record.role() == Role::TableEntry {
        return record.tags().name(2).unwrap_or("").into();
    }
    let mut listed =
        record.owner().and_then(Record::as_dictionary).into_iter().flat_map(|owner| owner.iter());
    listed.find(|(_, object)| object.id() == record.id()).map_or(record.kind(), |(key, _)| key).into()
}
