//! Brings along what a draft from another document needs.
//!
//! A plan is made first, so that a draft that is refused leaves nothing behind.

pub(super) mod relink;
pub(super) mod resources;

use std::collections::VecDeque;

use self::resources::{Need, Origin, Resource, dictionary_for};
use super::{
    Block, Dictionary, Document, DxfHandle, Header, Id, Record, Role, Tag, Version,
    edit::{references::named_table, subclass::set_tag},
    store::{database::Stored, loose_record::LooseRecord},
    tables::{TABLES, name_key, names::allowed_name},
};
use crate::format::{TagBuf, Tags, tags};

/// The header variables that change how entities look, with the first version that has each.
const DISPLAY_VARIABLES: [(&str, Version); 8] = [
    ("$LTSCALE", Version::R12),
    ("$PDMODE", Version::R12),
    ("$PDSIZE", Version::R12),
    ("$ATTMODE", Version::R12),
    ("$FILLMODE", Version::R12),
    ("$TEXTSIZE", Version::R12),
    ("$MEASUREMENT", Version::R14),
    ("$INSUNITS", Version::R2000),
];

/// What a document remembers between imports.
#[derive(Clone, Default)]
pub(super) struct Imported {
    /// What was given a new name, by the identity of its document and its handle there.
    renamed: foldhash::HashMap<(u64, DxfHandle), Id>,
    /// The entries that a new document starts with, while nothing depends on them. An import replaces these.
    pub stock: Vec<(Id, Stored)>,
    /// It is a new document without any entity.
    pub takes_header: bool,
}

#[derive(Default)]
pub(super) struct Plan {
    pub identity: u64,
    /// The header variables to take over.
    variables: Vec<(&'static str, TagBuf)>,
    /// The stock text style loses its font, since the other document has no such style and so no font.
    clears_font: bool,
    pub additions: Vec<Addition>,
    /// The records here that stand for those of the other document.
    matches: Vec<(DxfHandle, Id)>,
    /// By table and old key, the name here of each entry that is needed.
    names: foldhash::HashMap<(String, String), String>,
    /// The type and key of each addition.
    taken: foldhash::HashSet<(String, String)>,
}

pub(super) struct Addition {
    name: String,
    is_renamed: bool,
    pub parts: Vec<LooseRecord>,
    /// The stock entry that it replaces.
    replaces: Option<Id>,
}

impl Plan {
    pub fn adds(&self, table: &str, name: &str) -> bool {
        self.taken.contains(&(table.into(), name_key(name)))
    }

    fn name_here(&self, table: &str, name: &str) -> Option<&String> {
        self.names.get(&(table.into(), name_key(name)))
    }
}

impl Document {
    pub(super) fn plan_import(&self, origin: &Origin) -> Plan {
        let mut plan = Plan { identity: origin.identity, ..Plan::default() };
        if self.imported.takes_header {
            plan.variables = self.lacking_variables(origin);
            plan.clears_font = !origin.has_standard_style;
        }
        let (mut needs, mut seen) = (VecDeque::from(origin.needs.clone()), foldhash::HashSet::default());
        while let Some(need) = needs.pop_front() {
            let Some((resource, further)) = origin.resources.get(&need.handle) else { continue };
            let (kind, is_object) = (resource.head().kind(), resource.head().role == Role::Object);
            let has_no_place = match kind {
                "IMAGEDEF" | "MLINESTYLE" | "RASTERVARIABLES" | "WIPEOUTVARIABLES" => false,
                _ if is_object => self.version() < Version::R2000,
                _ => TABLES.iter().all(|(table, _)| *table != kind),
            };
            if has_no_place || !seen.insert(need.handle) {
                continue;
            }
            let found = self.counterpart(origin, need, resource);
            let name = match found {
                Some(id) if !self.is_stock(id) => {
                    plan.matches.push((need.handle, id));
                    plan.matches.extend(same_attribute_definitions(resource, self.record(id)));
                    self.record(id).tags().name(2).unwrap_or("").to_owned()
                }
                replaces => {
                    let name = if replaces.is_some() {
                        resource.name.clone()
                    } else {
                        self.free_name(origin, resource, &plan)
                    };
                    let is_renamed = name != resource.name || is_private(need, resource);
                    plan.taken.insert((kind.into(), name_key(&name)));
                    plan.additions.push(Addition {
                        name: name.clone(),
                        is_renamed,
                        parts: resource.parts.clone(),
                        replaces,
                    });
                    needs.extend(further);
                    name
                }
            };
            plan.names.insert((kind.into(), name_key(&resource.name)), name);
        }
        plan
    }

    fn is_stock(&self, id: Id) -> bool {
        self.imported.stock.iter().any(|(stock, tags)| *stock == id && tags.is_same(&self.db[id].stored))
    }

    fn lacking_variables(&self, origin: &Origin) -> Vec<(&'static str, TagBuf)> {
        let theirs = Header(origin.header.as_ref().map(Stored::tags).unwrap_or_default());
        let known = DISPLAY_VARIABLES.into_iter().filter(|(_, first)| self.version() >= *first);
        let mut variables: Vec<_> =
            known.filter_map(|(name, _)| Some((name, theirs.get(name)?.into()))).collect();
        if !origin.shows_clip_frames && self.version() >= Version::R2000 {
            let code = if self.version() >= Version::R2010 { 280 } else { 290 };
            variables.push(("$XCLIPFRAME", tags![code => 0]));
        }
        variables.retain(|(name, _)| self.header().get(name).is_none());
        variables
    }

    /// The record here that makes a resource unnecessary.
    fn counterpart(&self, origin: &Origin, need: Need, resource: &Resource) -> Option<Id> {
        let earlier = self.imported.renamed.get(&(origin.identity, need.handle));
        if let Some(&id) = earlier.filter(|&&id| self.db.contains(id)) {
            return Some(id);
        }
        let (kind, tags) = (resource.head().kind(), resource.head().tags.view());
        let agrees = |record: &Record, codes: &[i16]| {
            codes.iter().all(|&code| record.tags().name(code) == tags.name(code))
        };
        let listed =
            || self.listing(kind).into_iter().flat_map(|listing| listing.iter()).map(|(_, object)| object);
        let found = match kind {
            _ if is_private(need, resource) => None,
            // These are known by their file, their page in it, or their ratio.
            "STYLE" if resource.name.is_empty() => {
                self.shape_files().map(|style| style.record()).find(|style| agrees(style, &[3]))
            }
            "IMAGEDEF" | "PDFDEFINITION" | "DWFDEFINITION" | "DGNDEFINITION" => {
                listed().find(|definition| agrees(definition, &[1, 2]))
            }
            "SCALE" => listed().find(|scale| agrees(scale, &[300])),
            _ => self.find_named(resource.head(), &resource.name),
        };
        found.map(Record::id)
    }

    fn listing(&self, kind: &str) -> Option<Dictionary<'_>> {
        let root = self.root_dictionary()?;
        dictionary_for(kind).map_or(Some(root), |key| root.get(key)?.as_dictionary())
    }

    fn find_named(&self, like: &LooseRecord, name: &str) -> Option<Record<'_>> {
        match like.role {
            Role::Object => self.listing(like.kind())?.get(name),
            _ => self.entry_id(like.kind(), name).map(|id| self.record(id)),
        }
    }

    /// A resource's own name, unless that is taken or not allowed here.
    fn free_name(&self, origin: &Origin, resource: &Resource, plan: &Plan) -> String {
        let (head, version) = (resource.head(), self.version());
        let (star, name) = resource.name.split_at(usize::from(resource.name.starts_with('*')));
        let is_free = |name: &String| self.find_named(head, name).is_none() && !plan.adds(head.kind(), name);
        let has_stricter_rules = version < Version::R2000 && origin.version >= Version::R2000;
        let own = if has_stricter_rules {
            star.to_owned() + &allowed_name(name, "", version)
        } else {
            resource.name.clone()
        };
        if own.is_empty() || is_free(&own) {
            return own;
        }
        // Counting from the last handle finds a free number at once, however many are taken.
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let numbers = (self.db.last_handle + plan.additions.len() as u64..).map(|number| number.to_string());
        let mut names = numbers.map(|number| star.to_owned() + &allowed_name(stem, &number, version));
        names.find(is_free).unwrap_or(own)
    }

    /// Has a part name entries as they are called here, and use the default for those that are in neither document.
    pub(super) fn rename_references(&self, part: &mut LooseRecord, plan: &Plan) {
        let (kind, old) = (part.kind(), part.tags.view());
        let mut tags = TagBuf::default();
        for (index, tag) in old.iter().enumerate() {
            let (table, name) = (named_table(kind, tag.code), tag.text());
            match (table, table.and_then(|table| plan.name_here(table, name))) {
                (_, Some(new)) if name_key(new) != name_key(name) => tags.push(tag.code, new),
                (Some("LAYER"), None) if self.entry_id("LAYER", name).is_none() => {
                    let allowed = allowed_name(name, "", self.version());
                    tags.push(tag.code, if allowed.is_empty() { "0" } else { &allowed });
                }
                // A picture that is missing there is not the block of that name here.
                (Some("BLOCK_RECORD"), None) if kind.ends_with("DIMENSION") => {}
                (Some(table @ ("LTYPE" | "STYLE" | "DIMSTYLE")), None) if !self.has_resource(table, name) => {
                    match kind {
                        "LAYER" => tags.push(tag.code, "Continuous"),
                        "MLINESTYLE" => tags.push(tag.code, "ByLayer"),
                        "TABLESTYLE" => tags.push(tag.code, "Standard"),
                        _ if table == "DIMSTYLE" => tags.push(tag.code, "Standard"),
                        _ => {}
                    }
                }
                _ => tags.extend(old.slice(index..index + 1)),
            }
        }
        part.tags = tags;
    }

    /// Adds all that the plan lists. Returns each new record, and notes the handles here of the old ones.
    pub(super) fn import(
        &mut self,
        plan: Plan,
        handles: &mut foldhash::HashMap<DxfHandle, DxfHandle>,
    ) -> Vec<Id> {
        handles.extend(plan.matches.iter().map(|&(old, id)| (old, self.db[id].handle)));
        self.imported.takes_header = false;
        for (name, value) in plan.variables {
            self.store_header(name, value);
        }
        if let Some(style) =
            self.entry_id("STYLE", "Standard").filter(|&id| plan.clears_font && self.is_stock(id))
        {
            self.db[style].stored.edit(|tags| set_tag(tags, Tag::new(3, "")));
        }
        let mut additions = plan.additions;
        let mut heads = Vec::new();
        // All entries must be there before any content would declare them.
        additions
            .sort_by_key(|addition| TABLES.iter().position(|(table, _)| *table == addition.parts[0].kind()));
        for addition in &additions {
            let head = &addition.parts[0];
            let id = if head.role == Role::Object {
                self.import_object(addition)
            } else {
                self.import_entry(addition)
            };
            if let Some(old) = head.old_handle {
                handles.insert(old, self.db[id].handle);
                self.imported.renamed.extend(addition.is_renamed.then_some(((plan.identity, old), id)));
            }
            heads.push(id);
        }
        let mut added = Vec::new();
        for (Addition { name, mut parts, .. }, head) in additions.into_iter().zip(heads) {
            for begin in parts.iter_mut().filter(|part| part.kind() == "BLOCK") {
                [2, 3].into_iter().for_each(|code| set_tag(&mut begin.tags, Tag::new(code, &name)));
            }
            self.declare_resources(parts[0].tags.view());
            added.extend(self.create_parts(parts, Some(head), handles));
            self.complete_block(head);
        }
        added
    }

    fn import_object(&mut self, addition: &Addition) -> Id {
        let root = self.ensure_root_dictionary();
        let listing =
            dictionary_for(addition.parts[0].kind()).map_or(root, |key| self.ensure_dictionary(root, key));
        let id = self.create_part(addition.parts[0].clone(), Some(listing));
        self.list_object(listing, &addition.name, id);
        id
    }

    fn import_entry(&mut self, addition: &Addition) -> Id {
        let (kind, old) = (addition.parts[0].kind(), addition.parts[0].tags.view());
        let values = entry_values(old, self.version());
        let id = match addition.replaces {
            Some(stock) => {
                self.db[stock].stored = self.entry_tags(kind, &addition.name, &values).into();
                self.fit_to_version(stock);
                self.stamp(stock);
                self.referrers.note_new_pointer(stock);
                stock
            }
            None => self.create_entry(kind, &addition.name, &values),
        };
        if let Some(pointer) = old.marked(102, "{ACAD_XDICTIONARY").and_then(|group| group.text(360)) {
            self.point_to_extension(id, pointer);
        }
        id
    }
}

/// A block that belongs to one entity, or has no name but a number. Its name means nothing in another document.
fn is_private(need: Need, resource: &Resource) -> bool {
    need.is_picture || (resource.head().kind() == "BLOCK_RECORD" && resource.name.starts_with('*'))
}

/// Multileaders and tables point to the ATTDEFs of their blocks.
fn same_attribute_definitions(resource: &Resource, here: Record) -> Vec<(DxfHandle, Id)> {
    let definitions: Vec<_> = here.as_block().into_iter().flat_map(Block::attribute_definitions).collect();
    let theirs = resource.parts.iter().filter(|part| !definitions.is_empty() && part.kind() == "ATTDEF");
    let pairs = theirs.filter_map(|part| {
        let tag = part.tags.view().name(2)?;
        let same = definitions.iter().find(|definition| definition.tag().eq_ignore_ascii_case(tag))?;
        Some((part.old_handle?, same.record().id()))
    });
    pairs.collect()
}

/// The tags of a table entry without its name and structure.
fn entry_values(entry: Tags, version: Version) -> TagBuf {
    const DASH: i16 = 49;
    const DASH_FLAGS: i16 = 74;
    let lacks_dash_flags = entry.text(0) == Some("LTYPE") && entry.position(DASH_FLAGS).is_none();
    let (mut values, mut is_in_group) = (TagBuf::default(), false);
    for (index, tag) in entry.iter().enumerate() {
        match tag.code {
            102 => is_in_group = tag.text().trim_start().starts_with('{'),
            0 | 2 | 100 => {}
            _ if is_in_group => {}
            _ => values.extend(entry.slice(index..index + 1)),
        }
        if tag.code == DASH && lacks_dash_flags && version > Version::R12 {
            values.push(DASH_FLAGS, 0);
        }
    }
    values
}
