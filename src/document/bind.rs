//! Taking a draft into a document: its handles, its references and its form for the version.

use super::{
    Document, Draft, DxfHandle, EditError, Id, Role, Version,
    database::Slot,
    draft::Part,
    names::check_name,
    references::{Pointer, is_built_in, repointed, resource_codes},
    subclass::with_subclass_markers,
    versions::{drop_true_color, first_version},
};
use crate::format::{TagBuf, Tags, tags};

impl Document {
    /// Gives a draft a handle and puts it in the database, without an owner.
    ///
    /// A linetype, style or block that it names must exist. Its layer and its XDATA applications
    /// are added to their tables if they are missing. A draft from another document instead loses
    /// what it cannot refer to here, except for an INSERT's block, which must exist.
    pub fn bind(&mut self, draft: Draft) -> Result<DxfHandle, EditError> {
        let draft = self.prepare(draft)?;
        let id = self.admit(draft);
        Ok(self.db[id].handle)
    }

    /// Checks a draft and adapts it to this document, which stays unchanged.
    pub(super) fn prepare(&self, mut draft: Draft) -> Result<Draft, EditError> {
        if let Some(error) = draft.error {
            return Err(error);
        }
        let (is_foreign, version) = (draft.home.is_some_and(|home| home != self.identity), self.version());
        for part in &mut draft.parts {
            let kind = part.tags.view().text(0).unwrap_or("").to_owned();
            self.require(first_version(&kind), &kind)?;
            if part.sab.is_some() {
                self.require(Version::R2013, &format!("a {kind} with binary ACIS data"))?;
            }
            if part.role != Role::Entity {
                continue;
            }
            part.tags.retain(|tag| {
                let table = resource_codes(&kind).iter().find(|(code, _)| *code == tag.code);
                let is_invalid = table.is_some_and(|(_, table)| match (kind.as_str(), *table) {
                    ("INSERT" | "ACAD_TABLE", "BLOCK_RECORD") => false,
                    // A dimension's block is its own picture; one of that name here is another's.
                    (_, "BLOCK_RECORD") => true,
                    _ => !self.has_resource(table, tag.text()),
                });
                !(is_foreign && is_invalid)
            });
            if version < Version::R2004 {
                drop_true_color(&mut part.tags);
            }
            if version > Version::R12 && part.tags.view().position(100).is_none() {
                part.tags = with_subclass_markers(part.tags.view());
            }
            self.check_resources(part.tags.view())?;
        }
        let has_parts = draft.parts.iter().any(|part| part.role == Role::Entity && part.owner == Some(0));
        let end = draft.parts.iter().position(|part| part.tags.view().text(0) == Some("SEQEND"));
        if (has_parts || draft.kind() == "POLYLINE") && end.is_none() {
            draft.parts.push(Part::new(sequence_end(draft.tags()), Role::Entity, Some(0)));
        }
        Ok(draft)
    }

    /// Binds a prepared draft.
    pub(super) fn admit(&mut self, draft: Draft) -> Id {
        let is_foreign = draft.home.is_some_and(|home| home != self.identity);
        let (mut ids, mut renamed) = (Vec::new(), foldhash::HashMap::default());
        for part in draft.parts {
            match part.role {
                Role::Object => _ = self.ensure_root_dictionary(),
                _ => self.declare_resources(part.tags.view()),
            }
            self.declare_class(part.tags.view().text(0).unwrap_or(""));
            let id = self.create(Slot::new(part.tags, part.role), part.owner.map(|index| ids[index]));
            renamed.extend(part.old_handle.map(|old| (old, self.db[id].handle)));
            if let Some(sab) = part.sab {
                self.add_sab_record(id, sab.view());
            }
            ids.push(id);
        }
        if draft.home.is_some() {
            for &id in &ids {
                let lead = |pointer: Pointer| {
                    // Whatever watched or was owned by the original does not know the copy.
                    let may_share = !is_foreign && !pointer.is_reactor && !pointer.is_to_owned();
                    let shared = Some(pointer.target).filter(|&old| may_share && self.get(old).is_some());
                    renamed.get(&pointer.target).copied().or(shared)
                };
                self.db[id].stored = repointed(self.db[id].stored.tags(), lead).into();
                self.stamp(id);
            }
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

    pub(super) fn has_resource(&self, table: &str, name: &str) -> bool {
        is_built_in(table, name) || self.entry_id(table, name).is_some()
    }

    pub(super) fn check_entry_exists(&self, table: &'static str, name: &str) -> Result<(), EditError> {
        if !self.has_resource(table, name) {
            return Err(EditError::MissingResource { table, name: name.into() });
        }
        Ok(())
    }

    pub(super) fn check_resources(&self, tags: Tags) -> Result<(), EditError> {
        let kind = tags.text(0).unwrap_or("");
        for &(code, table) in resource_codes(kind) {
            let is_required = kind == "INSERT" && code == 2 && tags.position(2).is_some();
            if let Some(name) = tags.name(code).or(is_required.then_some("")) {
                self.check_entry_exists(table, name)?;
            }
        }
        let new_layer = tags.text(8).filter(|layer| self.entry_id("LAYER", layer).is_none());
        new_layer.map_or(Ok(()), |layer| check_name(layer, self.version()))
    }

    pub(super) fn declare_resources(&mut self, tags: Tags) {
        for (code, table) in [(8, "LAYER"), (1001, "APPID")] {
            tags.all(code).for_each(|tag| _ = self.ensure_entry(table, tag.text().trim()));
        }
    }

    /// Adds the CLASS record that a type needs, for the types that this crate writes.
    pub(super) fn declare_class(&mut self, kind: &str) {
        let (class, is_entity) = match kind {
            "SPATIAL_FILTER" => ("AcDbSpatialFilter", false),
            "ACDBDICTIONARYWDFLT" => ("AcDbDictionaryWithDefault", false),
            "ACDBPLACEHOLDER" => ("AcDbPlaceHolder", false),
            "LAYOUT" => ("AcDbLayout", false),
            "MESH" => ("AcDbSubDMesh", true),
            _ => return,
        };
        let (application, flags) = if is_entity { ("SCENEOE", 4095) } else { ("ObjectDBX Classes", 0) };
        let mut record = tags![0 => "CLASS", 1 => kind, 2 => class, 3 => application, 90 => flags];
        if self.version() >= Version::R2004 {
            record.push(91, 0);
        }
        record.extend(tags![280 => 0, 281 => is_entity].view());
        let classes = &mut self.ensure_section("CLASSES").records;
        if !classes.iter().any(|class| class.tags().name(1) == Some(kind)) {
            classes.push(record.into());
        }
    }
}

/// The SEQEND that closes the vertices or attributes of an entity.
pub(super) fn sequence_end(owner: Tags) -> TagBuf {
    tags![0 => "SEQEND", 100 => "AcDbEntity", 8 => owner.name(8).unwrap_or("0")]
}
