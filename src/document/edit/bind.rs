//! Taking a draft into a document: its handles, its references and its form for the version.

use super::{
    references::{Pointer, is_built_in, named_table, repointed, resource_codes},
    subclass::with_subclass_markers,
    versions::{drop_true_color, first_version},
};
use crate::{
    document::{
        Document, Draft, DxfHandle, EditError, Id, Role, Version,
        import::{Plan, relink::OldLinks},
        store::{database::Slot, loose_record::LooseRecord},
        tables::names::check_name,
    },
    format::{TagBuf, Tags, tags},
};

/// A draft that this document can take.
pub(in crate::document) struct Prepared {
    pub parts: Vec<LooseRecord>,
    is_copy: bool,
    /// What it brings, if it comes from another document.
    plan: Option<Plan>,
}

impl Prepared {
    pub fn all_parts(&self) -> impl Iterator<Item = &LooseRecord> {
        let additions = self.plan.iter().flat_map(|plan| &plan.additions);
        self.parts.iter().chain(additions.flat_map(|addition| &addition.parts))
    }
}

impl Document {
    /// Gives a draft a handle and puts it in the database, without an owner.
    ///
    /// A linetype, style or block that it names must exist. Its layer and its XDATA applications
    /// are added to their tables if they are missing. A copy from another document brings what it needs.
    pub fn bind(&mut self, draft: Draft) -> Result<DxfHandle, EditError> {
        let prepared = self.prepare(draft)?;
        let id = self.admit(prepared);
        Ok(self.db[id].handle)
    }

    /// Checks a draft and adapts it to this document, which stays unchanged.
    pub(in crate::document) fn prepare(&self, draft: Draft) -> Result<Prepared, EditError> {
        let Draft { mut parts, origin, error } = draft;
        if let Some(error) = error {
            return Err(error);
        }
        let source_version = origin.as_ref().map(|origin| origin.version);
        let foreign = origin.filter(|origin| origin.identity != self.identity);
        let mut plan = foreign.map(|origin| self.plan_import(&origin));
        if let Some(plan) = &mut plan {
            let mut additions = std::mem::take(&mut plan.additions);
            let brought = additions.iter_mut().flat_map(|addition| &mut addition.parts);
            parts.iter_mut().chain(brought).for_each(|part| self.rename_references(part, plan));
            for addition in &mut additions {
                self.adapt(&mut addition.parts, source_version)?;
            }
            plan.additions = additions;
        }
        self.adapt(&mut parts, source_version)?;
        for part in parts.iter().filter(|part| part.role == Role::Entity) {
            let is_brought =
                |table: &str, name: &str| plan.as_ref().is_some_and(|plan| plan.adds(table, name));
            self.check_resources(part.tags.view(), is_brought)?;
        }
        Ok(Prepared { parts, is_copy: source_version.is_some(), plan })
    }

    /// Gives records the form that this document's version has for them.
    fn adapt(&self, parts: &mut Vec<LooseRecord>, source_version: Option<Version>) -> Result<(), EditError> {
        let version = self.version();
        if version == Version::R12 && parts[0].role == Role::TableEntry {
            drop_entry_objects(parts);
        }
        let mut is_open = vec![false; parts.len()];
        for (index, part) in parts.iter_mut().enumerate() {
            if matches!(part.role, Role::Entity | Role::Object) {
                self.require(first_version(part.kind()), part.kind())?;
            }
            if part.sab.is_some() {
                self.require(Version::R2013, &format!("a {} with binary ACIS data", part.kind()))?;
            }
            if part.role == Role::Object {
                continue;
            }
            if version < Version::R2004 && source_version.is_none_or(|source| source > version) {
                drop_true_color(&mut part.tags);
            }
            let lacks_markers = part.role != Role::TableEntry && part.tags.view().position(100).is_none();
            if version > Version::R12 && lacks_markers {
                part.tags = with_subclass_markers(part.tags.view());
            }
            match (part.kind(), part.owner) {
                ("POLYLINE", _) => is_open[index] = true,
                ("ATTRIB", Some(owner)) => is_open[owner] = true,
                _ => {}
            }
        }
        parts
            .iter()
            .filter(|part| part.kind() == "SEQEND")
            .flat_map(|end| end.owner)
            .for_each(|owner| is_open[owner] = false);
        for owner in 0..is_open.len() {
            if is_open[owner] && parts[owner].role == Role::Entity {
                parts.push(LooseRecord::new(
                    sequence_end(parts[owner].tags.view()),
                    Role::Entity,
                    Some(owner),
                ));
            }
        }
        Ok(())
    }

    /// Binds a prepared draft.
    pub(in crate::document) fn admit(&mut self, prepared: Prepared) -> Id {
        let Prepared { parts, is_copy, plan } = prepared;
        let (is_foreign, mut handles) = (plan.is_some(), foldhash::HashMap::default());
        let links = plan.as_ref().map(|plan| (plan.identity, OldLinks::of(&parts[0])));
        let brought = plan.map(|plan| self.import(plan, &mut handles)).unwrap_or_default();
        if !is_foreign {
            self.imported.stock.clear();
            self.imported.takes_header = false;
        }
        let ids = self.create_parts(parts, None, &mut handles);
        for &id in brought.iter().chain(&ids).filter(|_| is_copy) {
            let lead = |pointer: Pointer| {
                // Whatever watched or was owned by the original does not know the copy.
                let may_share = !is_foreign && !pointer.is_reactor && !pointer.is_to_owned();
                let shared = Some(pointer.target).filter(|&old| may_share && self.get(old).is_some());
                handles.get(&pointer.target).copied().or(shared)
            };
            self.db[id].stored = repointed(self.db[id].stored.tags(), lead).into();
        }
        for &id in brought.iter().chain(&ids) {
            self.ensure_plot_style(id);
            self.connect_image(id);
            self.ensure_picture(id);
            self.order_ellipse_axes(id);
        }
        if let Some((identity, links)) = links {
            self.relink(ids[0], identity, links);
        }
        // Attributes may have been added after the SEQEND of a copied INSERT.
        let mut children = std::mem::take(&mut self.db[ids[0]].children);
        if !children.is_empty() {
            children.list_mut().sort_by_key(|&id| self.db[id].stored.kind() == "SEQEND");
        }
        self.db[ids[0]].children = children;
        self.db[ids[0]].unlinked = true;
        ids[0]
    }

    /// Makes a record of each part, but for the first if that is `head` already, and notes their new handles.
    pub(in crate::document) fn create_parts(
        &mut self,
        parts: Vec<LooseRecord>,
        head: Option<Id>,
        handles: &mut foldhash::HashMap<DxfHandle, DxfHandle>,
    ) -> Vec<Id> {
        let mut ids = Vec::from_iter(head);
        for part in parts.into_iter().skip(ids.len()) {
            let (old_handle, owner) = (part.old_handle, part.owner.map(|index| ids[index]));
            let id = self.create_part(part, owner);
            handles.extend(old_handle.map(|old| (old, self.db[id].handle)));
            ids.push(id);
        }
        ids
    }

    pub(in crate::document) fn create_part(&mut self, mut part: LooseRecord, owner: Option<Id>) -> Id {
        if part.role == Role::Object {
            self.ensure_root_dictionary();
        } else {
            self.declare_resources(part.tags.view());
        }
        match part.class.take() {
            _ if self.version() == Version::R12 => {}
            Some(class) => self.adopt_class(&mut part.tags, class.view()),
            None => self.declare_class(part.kind()),
        }
        let id = self.create(Slot::new(part.tags, part.role), owner);
        if let Some(sab) = part.sab {
            self.add_sab_record(id, sab.view());
        }
        id
    }

    pub(in crate::document) fn has_resource(&self, table: &str, name: &str) -> bool {
        is_built_in(table, name) || self.entry_id(table, name).is_some()
    }

    pub(in crate::document) fn check_entry_exists(
        &self,
        table: &'static str,
        name: &str,
    ) -> Result<(), EditError> {
        if !self.has_resource(table, name) {
            return Err(EditError::MissingResource { table, name: name.into() });
        }
        Ok(())
    }

    /// Fails if a record names an entry that neither exists nor is brought with it.
    pub(in crate::document) fn check_resources(
        &self,
        tags: Tags,
        is_brought: impl Fn(&str, &str) -> bool,
    ) -> Result<(), EditError> {
        let kind = tags.text(0).unwrap_or("");
        for &(code, table) in resource_codes(kind) {
            let is_required = kind == "INSERT" && code == 2 && tags.position(2).is_some();
            if let Some(name) = tags.name(code).or(is_required.then_some(""))
                && !is_brought(table, name)
            {
                self.check_entry_exists(table, name)?;
            }
        }
        let new_layer = tags
            .text(8)
            .filter(|layer| self.entry_id("LAYER", layer).is_none() && !is_brought("LAYER", layer));
        new_layer.map_or(Ok(()), |layer| check_name(layer, self.version()))
    }

    pub(in crate::document) fn declare_resources(&mut self, tags: Tags) {
        let kind = tags.text(0).unwrap_or("");
        for tag in tags.iter().filter(|tag| !tag.text().trim().is_empty()) {
            if let Some(table @ ("LAYER" | "APPID")) = named_table(kind, tag.code) {
                self.ensure_entry(table, tag.text().trim());
            }
        }
    }
}

/// The SEQEND that closes the vertices or attributes of an entity.
pub(in crate::document) fn sequence_end(owner: Tags) -> TagBuf {
    tags![0 => "SEQEND", 100 => "AcDbEntity", 8 => owner.name(8).unwrap_or("0")]
}

/// R12 has no objects. Those of a table entry say nothing about how it is drawn.
fn drop_entry_objects(parts: &mut Vec<LooseRecord>) {
    let mut new_indices: Vec<Option<usize>> = Vec::new();
    for mut part in std::mem::take(parts) {
        let is_dropped = part
            .owner
            .is_some_and(|owner| new_indices[owner].is_none() || (owner == 0 && part.role == Role::Object));
        new_indices.push((!is_dropped).then_some(parts.len()));
        if !is_dropped {
            part.owner = part.owner.and_then(|owner| new_indices[owner]);
            parts.push(part);
        }
    }
}
