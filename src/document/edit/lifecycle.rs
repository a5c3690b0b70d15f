//! Linking, unlinking, copying, unbinding and destroying.

use super::{
    references::{is_built_in, named_table, shares_its_block},
    subclass::set_tag,
};
use crate::{
    document::{
        Block, Dictionary, Document, Draft, DxfHandle, EditError, Id, Record, Role, tables::name_key,
    },
    format::{Tag, Tags},
};

impl Document {
    /// Binds a draft entity and links it to a block or layout.
    pub fn add(&mut self, block: DxfHandle, draft: Draft) -> Result<DxfHandle, EditError> {
        let prepared = self.prepare(draft)?;
        let block = self.check_link(prepared.parts[0].role, block)?;
        for part in prepared.all_parts() {
            self.check_no_cycle(part.tags.view(), Some(block))?;
        }
        let id = self.admit(prepared);
        self.attach_entity(id, block);
        Ok(self.db[id].handle)
    }

    /// Makes a block or layout the owner of an unlinked entity, which it then draws last.
    pub fn link(&mut self, entity: DxfHandle, block: DxfHandle) -> Result<(), EditError> {
        let id = self.unlinked_id(entity)?;
        let block = self.check_link(self.db[id].role, block)?;
        self.check_no_cycle(self.db[id].stored.tags(), Some(block))?;
        self.attach_entity(id, block);
        Ok(())
    }

    /// Makes a dictionary the owner of an unlinked object, under a key that it does not have yet.
    pub fn link_object(
        &mut self,
        object: DxfHandle,
        dictionary: DxfHandle,
        key: &str,
    ) -> Result<(), EditError> {
        let (id, owner) = (self.unlinked_id(object)?, self.id_of(dictionary)?);
        let listing =
            self.record(owner).as_dictionary().ok_or(EditError::WrongKind { expected: "a dictionary" })?;
        if self.db[id].role != Role::Object {
            return Err(EditError::WrongKind { expected: "an object" });
        } else if key.trim().is_empty() {
            return Err(EditError::InvalidName(key.into()));
        } else if listing.get(key.trim()).is_some() {
            return Err(EditError::NameTaken(key.into()));
        } else if self.db.family(id).contains(&owner) {
            return Err(EditError::Cycle(object));
        }
        self.db.attach(id, owner);
        self.stamp(id);
        self.list_object(owner, key.trim(), id);
        Ok(())
    }

    /// Takes an entity or an object from its owner. It keeps its handle, and is not saved until it is
    /// linked again.
    pub fn unlink(&mut self, handle: DxfHandle) -> Result<(), EditError> {
        let id = self.movable_id(handle)?;
        if self.db[id].owner.is_none() {
            return Err(EditError::NotLinked(handle));
        }
        self.release(id);
        self.db[id].unlinked = true;
        Ok(())
    }

    /// Takes an entity or an object out of the document, with all that it owns.
    pub fn unbind(&mut self, handle: DxfHandle) -> Result<Draft, EditError> {
        let draft = self.copy(handle)?;
        self.remove(self.id_of(handle)?);
        Ok(draft)
    }

    /// A virtual copy of an entity or an object and of all that it owns: attributes, vertices,
    /// extension dictionary, clip and ACIS body.
    ///
    /// It also holds the blocks, layers, styles and definitions that it needs, for another document.
    pub fn copy(&self, handle: DxfHandle) -> Result<Draft, EditError> {
        let family = self.db.family(self.movable_id(handle)?);
        let parts = self.parts_of(&family);
        Ok(Draft { origin: Some(self.origin_of(&parts)), parts, error: None })
    }

    /// Destroys a record and all that it owns. A table entry or block must not be in use.
    ///
    /// The header, groups, hatches and all else lose their references to it.
    pub fn destroy(&mut self, handle: DxfHandle) -> Result<(), EditError> {
        let id = self.id_of(handle)?;
        let record = self.record(id);
        match record.role() {
            Role::TableEntry if self.is_entry_used(record) => return Err(EditError::InUse(handle)),
            Role::TableEntry => {
                self.remove_entry(id);
                return Ok(());
            }
            Role::Entity if matches!(record.kind(), "ATTRIB" | "VERTEX") => {}
            _ => drop(self.movable_id(handle)?),
        }
        self.remove(id);
        Ok(())
    }

    pub(in crate::document) fn remove_entry(&mut self, id: Id) {
        let head = self.db[id].owner;
        for table in self.tables.iter_mut().filter(|table| Some(table.head) == head) {
            std::sync::Arc::make_mut(&mut table.names).retain(|_, entry| *entry != id);
        }
        self.remove(id);
    }

    /// Removes a record with all that it owns, and any group that has no other member.
    pub(in crate::document) fn remove(&mut self, id: Id) {
        let mut doomed = vec![id];
        while let Some(id) = doomed.pop() {
            if self.db.contains(id) {
                self.release(id);
                doomed.extend(self.remove_with_references(id));
            }
        }
    }

    /// Detaches a record from its owner, and removes the owner's pointer to it.
    fn release(&mut self, id: Id) {
        let Some(owner) = self.db[id].owner else { return };
        if self.record(owner).extension_dictionary().is_some_and(|dictionary| dictionary.record().id() == id)
        {
            self.drop_extension_pointer(owner);
        } else if self.record(owner).as_dictionary().is_some() {
            let handle = self.db[id].handle;
            self.unlist_objects(owner, |_, listed| listed == Some(handle));
        }
        self.db.detach(id);
        self.flag_attribute_definitions(id, Some(owner));
    }

    fn unlinked_id(&self, handle: DxfHandle) -> Result<Id, EditError> {
        let id = self.movable_id(handle)?;
        self.db[id].owner.map_or(Ok(id), |_| Err(EditError::AlreadyLinked(handle)))
    }

    /// An entity or object that can exist apart from its owner.
    fn movable_id(&self, handle: DxfHandle) -> Result<Id, EditError> {
        let record = self.record(self.id_of(handle)?);
        let is_part =
            record.role() == Role::Entity && record.owner().is_some_and(|o| o.role() == Role::Entity);
        if is_part || !matches!(record.role(), Role::Entity | Role::Object) {
            return Err(EditError::WrongKind {
                expected: "an object, or an entity that is not part of another",
            });
        }
        let holds_layouts = |listing: Dictionary| listing.iter().any(|(_, object)| object.kind() == "LAYOUT");
        if Some(record.id()) == self.root_dictionary
            || record.kind() == "LAYOUT"
            || record.as_dictionary().is_some_and(holds_layouts)
        {
            return Err(EditError::InUse(handle));
        }
        Ok(record.id())
    }

    fn check_link(&self, role: Role, block: DxfHandle) -> Result<Id, EditError> {
        let block = self.id_of(block)?;
        if role != Role::Entity {
            return Err(EditError::WrongKind { expected: "an entity" });
        } else if self.record(block).as_block().is_none() {
            return Err(EditError::WrongKind { expected: "a block or a layout's block" });
        }
        Ok(block)
    }

    pub(in crate::document) fn check_no_cycle(&self, tags: Tags, owner: Option<Id>) -> Result<(), EditError> {
        let placed = tags
            .name(2)
            .filter(|_| tags.text(0).is_some_and(shares_its_block))
            .and_then(|name| self.block(name));
        match (placed, owner) {
            // No block places a layout.
            (Some(placed), Some(owner)) if Block(self.record(owner)).is_layout() && !placed.is_layout() => {
                Ok(())
            }
            (Some(placed), Some(owner)) if self.block_reaches(placed, owner) => {
                Err(EditError::Cycle(placed.handle()))
            }
            _ => Ok(()),
        }
    }

    fn attach_entity(&mut self, id: Id, block: Id) {
        let view = Block(self.record(block));
        let on_paper = view.is_layout() && block != self.model_space;
        if block == self.model_space || block == self.paper_space {
            self.ensure_section("ENTITIES");
        } else if view.marker("BLOCK").is_none() {
            self.define_block(block, Default::default());
        }
        self.db.attach(id, block);
        self.stamp(id);
        self.flag_attribute_definitions(id, Some(block));
        let entities: Vec<_> =
            self.db.family(id).into_iter().filter(|&id| self.db[id].role == Role::Entity).collect();
        for id in entities {
            self.db[id].stored.edit(|tags| {
                tags.retain(|tag| !matches!(tag.code, 67 | 410));
                if on_paper {
                    set_tag(tags, Tag::new(67, 1));
                }
            });
        }
    }

    fn is_entry_used(&self, entry: Record) -> bool {
        let (table, name) = (entry.kind(), name_key(entry.tags().text(2).unwrap_or("")));
        let is_required = is_built_in(table, &name)
            || matches!((table, name.as_str()), ("LAYER", "0") | ("APPID", "acad"))
            || (table == "BLOCK_RECORD" && Block(entry).is_layout());
        let own: foldhash::HashSet<_> = self.db.family(entry.id()).into_iter().collect();
        let refers = |record: Record| {
            let kind = record.kind();
            let mut names = record.tags().iter().filter(|tag| named_table(kind, tag.code) == Some(table));
            let mut pointers = record.tags().iter().filter(|tag| matches!(tag.code, 340..=349));
            names.any(|tag| name_key(tag.text()) == name)
                || (record.role() != Role::Table
                    && pointers.any(|tag| DxfHandle::from_text(tag.text()) == Some(entry.handle())))
        };
        is_required || self.db.ids().filter(|id| !own.contains(id)).any(|id| refers(self.record(id)))
    }
}
