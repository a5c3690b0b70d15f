//! The block that shows a dimension.

use glam::DVec3;

use super::subclass::set_tag;
use crate::{
    document::{Document, Id, entities::DxfEntity},
    format::{Tag, tags},
};

impl Document {
    /// If the record is a dimension without a block, gives it an empty one. Some programs drop it otherwise.
    pub(super) fn ensure_picture(&mut self, id: Id) {
        let record = self.record(id);
        let has_one = || record.tags().name(2).is_some_and(|name| self.block(name).is_some());
        if !matches!(record.as_entity(), Some(DxfEntity::Dimension(_))) || has_one() {
            return;
        }
        let mut names = (self.db.last_handle..).map(|number| format!("*D{number}"));
        let name = names.find(|name| self.block(name).is_none()).unwrap_or_default();
        let picture = self.create_entry("BLOCK_RECORD", &name, &tags![]);
        self.define_block(picture, DVec3::ZERO);
        self.db[id].stored.edit(|tags| set_tag(tags, Tag::new(2, &name)));
    }
}
