//! Changing the tags of a record.

pub(super) mod audit;
pub(super) mod bind;
pub(super) mod change;
pub(super) mod draft;
pub(super) mod error;
pub(super) mod history;
mod inherit;
pub(super) mod lifecycle;
mod picture;
pub(super) mod references;
pub(super) mod referrers;
mod rename;
mod stretch;
pub(super) mod subclass;
mod transform;
pub(super) mod values;
pub(super) mod versions;

use glam::DVec3;

use self::{
    error::EditError,
    subclass::set_tag,
    values::{checked, is_free_code, point_tags},
    versions::{drop_later_tags, is_later_than_r14},
};
use super::{
    Document, DxfHandle, Id, Role, Version,
    entities::DxfEntity,
    store::{
        database::Slot,
        record::{handle_code, owner_index},
    },
    tables::names::check_name,
};
use crate::format::{Tag, TagBuf, Tags, Value, tags};

impl Document {
    /// Sets the first tag with this code, or adds one. Names of layers, linetypes, styles and blocks
    /// are checked as in [`Self::bind`].
    pub fn set<'a>(
        &mut self,
        handle: DxfHandle,
        code: i16,
        value: impl Into<Value<'a>>,
    ) -> Result<(), EditError> {
        self.set_all(handle, &[Tag::new(code, value)])
    }

    /// Sets the point whose X has this code.
    pub fn set_point(&mut self, handle: DxfHandle, code: i16, point: DVec3) -> Result<(), EditError> {
        self.set_all(handle, &point_tags(code, point))
    }

    /// Removes every tag with this code, so that its default applies.
    pub fn unset(&mut self, handle: DxfHandle, code: i16) -> Result<(), EditError> {
        let id = self.id_of(handle)?;
        if !self.may_edit(id, code) || code == 2 {
            return Err(EditError::InvalidTag(code));
        }
        self.db[id].stored.edit(|tags| tags.retain(|tag| tag.code != code));
        Ok(())
    }

    /// Replaces one application's XDATA, and registers the application. No tags remove it.
    pub fn set_xdata(&mut self, handle: DxfHandle, application: &str, tags: &[Tag]) -> Result<(), EditError> {
        let id = self.id_of(handle)?;
        if self.entry_id("APPID", application).is_none() {
            check_name(application, self.version())?;
        }
        let data = checked(tags, |code| code >= 1000 && code != 1001)?;
        let mut group = TagBuf::default();
        if !tags.is_empty() {
            self.ensure_entry("APPID", application);
            group.push(1001, application);
            group.extend(data.view());
        }
        self.db[id].stored.edit(|tags| {
            let start = tags.view().find(1001, application).unwrap_or(tags.view().len());
            let len = tags.view().marked(1001, application).map_or(0, |old| old.len() + 1);
            tags.splice(start..start + len, group.view());
        });
        self.referrers.note_new_pointer(id);
        Ok(())
    }

    pub(super) fn set_all(&mut self, handle: DxfHandle, tags: &[Tag]) -> Result<(), EditError> {
        let id = self.id_of(handle)?;
        let new = checked(tags, |code| self.may_edit(id, code))?;
        let (kind, role) = (self.record(id).kind(), self.db[id].role);
        if let Some(later) = tags.iter().find(|tag| is_later_than_r14(kind, role, "", tag.code)) {
            self.require(Version::R2000, &format!("group code {} in a {kind}", later.code))?;
        }
        if role == Role::Entity || kind == "LAYER" {
            let mut probe = tags![0 => kind];
            probe.extend(new.view());
            self.check_resources(probe.view(), |_, _| false)?;
            self.check_no_cycle(probe.view(), self.db[id].owner)?;
            self.declare_resources(probe.view());
        }
        self.db[id].stored.edit(|old| tags.iter().for_each(|&tag| set_tag(old, tag)));
        self.referrers.note_new_pointer(id);
        self.flag_attribute_definitions(id, self.db[id].owner);
        self.connect_image(id);
        if new.view().position(1).is_some() {
            self.empty_linked_columns(id);
        }
        Ok(())
    }

    /// Before R2018, the rest of an MTEXT's text is in the entities of its further columns.
    fn empty_linked_columns(&mut self, id: Id) {
        let Some(DxfEntity::MText(text)) = self.record(id).as_entity() else { return };
        let columns: Vec<_> = text.linked_columns().map(|column| column.record().id()).collect();
        for column in columns {
            self.db[column].stored.edit(|tags| set_tag(tags, Tag::new(1, "")));
        }
    }

    fn may_edit(&self, id: Id, code: i16) -> bool {
        let is_name = self.db[id].role != Role::Entity && self.db[id].role != Role::Object && code == 2;
        let is_key = self.record(id).as_dictionary().is_some() && code == 3;
        is_free_code(code) && !is_name && !is_key
    }

    pub(crate) fn id_of(&self, handle: DxfHandle) -> Result<Id, EditError> {
        self.db.find(handle).ok_or(EditError::UnknownHandle(handle))
    }

    pub(super) fn require(&self, needs: Version, what: &str) -> Result<(), EditError> {
        if self.version() >= needs {
            Ok(())
        } else {
            Err(EditError::Unsupported { what: what.into(), needs })
        }
    }

    /// Binds a new record, and links it if it has an owner.
    pub(super) fn create(&mut self, slot: Slot, owner: Option<Id>) -> Id {
        let id = self.db.push(slot);
        if let Some(owner) = owner {
            self.db.attach(id, owner);
        }
        self.fit_to_version(id);
        self.stamp(id);
        id
    }

    /// Takes from a new record the tags that the document's version does not have.
    pub(super) fn fit_to_version(&mut self, id: Id) {
        let (role, version) = (self.db[id].role, self.version());
        if version < Version::R2000 {
            self.db[id].stored.edit(|tags| drop_later_tags(tags, role, version));
        }
    }

    /// Writes a record's handle and owner into its tags, in the form of the document's version.
    pub(super) fn stamp(&mut self, id: Id) {
        // Once one record has a written handle, a reader must not invent handles for the others.
        if std::mem::take(&mut self.has_unwritten_handles) {
            let loaded: Vec<_> = self.db.ids().filter(|&id| self.db[id].position != 0).collect();
            loaded.into_iter().for_each(|id| self.write_handle(id));
        }
        if self.header().get("$HANDSEED").is_none() {
            self.store_header("$HANDSEED", tags![5 => "1"]);
        }
        if self.db[id].handle == DxfHandle(0) {
            self.db.assign_handle(id);
        }
        self.write_handle(id);
        if self.version() > Version::R12 {
            self.write_owner(id);
        } else {
            self.db[id].stored.edit(|tags| tags.retain(|tag| !matches!(tag.code, 100 | 330 | 370 | 390)));
        }
    }

    pub(super) fn write_handle(&mut self, id: Id) {
        let slot = &mut self.db[id];
        let (code, view) = (handle_code(slot.stored.kind()), slot.stored.tags());
        if view.text(code).and_then(DxfHandle::from_text) == Some(slot.handle) {
            return;
        }
        let usual = if slot.role == Role::Table { view.len().min(2) } else { 1 };
        let range = view.position(code).map_or(usual..usual, |at| at..at + 1);
        let handle = slot.handle.to_string();
        slot.stored.edit(|tags| tags.splice(range, tags![code => &handle].view()));
    }

    pub(super) fn write_owner(&mut self, id: Id) {
        let owner = self.db[id].owner.map_or(DxfHandle(0), |owner| self.db[owner].handle).to_string();
        self.db[id].stored.edit(|tags| {
            let view: Tags = tags.view();
            let usual = view.position(100).unwrap_or(view.len().min(2));
            let range = owner_index(view).map_or(usual..usual, |at| at..at + 1);
            tags.splice(range, tags![330 => &owner].view());
        });
    }
}
