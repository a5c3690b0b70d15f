//! Renaming a layer or a block, wherever it is named.

use std::sync::Arc;

use super::{references::named_table, subclass::set_tag};
use crate::{
    document::{Document, DxfHandle, EditError, Id, Role, Tag, tables::name_key},
    format::{TagBuf, tags},
};

/// The header variables that name a layer or a block.
const VARIABLES: [(&str, &str); 5] = [
    ("LAYER", "$CLAYER"),
    ("BLOCK_RECORD", "$DIMBLK"),
    ("BLOCK_RECORD", "$DIMBLK1"),
    ("BLOCK_RECORD", "$DIMBLK2"),
    ("BLOCK_RECORD", "$DIMLDRBLK"),
];

impl Document {
    /// Gives a layer or a block another name, in every record that names it too.
    ///
    /// Layer `0`, layouts and XREFs keep their names.
    pub fn rename(&mut self, entry: DxfHandle, name: &str) -> Result<(), EditError> {
        let id = self.id_of(entry)?;
        let record = self.record(id);
        let table = match (record.role(), record.kind()) {
            (Role::TableEntry, "LAYER") => "LAYER",
            (Role::TableEntry, "BLOCK_RECORD") => "BLOCK_RECORD",
            _ => return Err(EditError::WrongKind { expected: "a layer or a block" }),
        };
        let old = name_key(record.tags().text(2).unwrap_or(""));
        let is_fixed = match record.as_block() {
            Some(block) => block.is_layout() || block.xref_path().is_some(),
            None => old == "0",
        };
        if is_fixed {
            return Err(EditError::InUse(entry));
        }
        match self.check_new_name(table, name) {
            Err(EditError::NameTaken(_)) if name_key(name) == old => {}
            checked => checked?,
        }
        self.rename_entry(id, table, name);
        self.rename_in_records(table, &old, name);
        for (_, variable) in VARIABLES.into_iter().filter(|(kind, _)| *kind == table) {
            if let Some(value) = self.header().value(variable).filter(|value| name_key(value.text()) == old) {
                self.store_header(variable, tags![value.code => name]);
            }
        }
        Ok(())
    }

    fn rename_entry(&mut self, id: Id, table: &str, name: &str) {
        const IS_ANONYMOUS: i64 = 1;
        if let Some(begin) = self.record(id).as_block().and_then(|block| block.marker("BLOCK")) {
            self.db[begin].stored.edit(|tags| {
                let flags = tags.view().flags(70) & !IS_ANONYMOUS;
                [Tag::new(2, name), Tag::new(3, name), Tag::new(70, flags)]
                    .into_iter()
                    .for_each(|tag| set_tag(tags, tag));
            });
        }
        self.db[id].stored.edit(|tags| set_tag(tags, Tag::new(2, name)));
        if let Some(table) = self.tables.iter_mut().find(|known| known.kind == table) {
            let names = Arc::make_mut(&mut table.names);
            names.retain(|_, entry| *entry != id);
            names.insert(name_key(name), id);
        }
    }

    fn rename_in_records(&mut self, table: &str, old: &str, name: &str) {
        let names_it = |kind: &str, tag: Tag| {
            // Before R2000 a dimension style names its arrowheads, and later it points to them.
            let is_arrowhead = (table, kind) == ("BLOCK_RECORD", "DIMSTYLE") && matches!(tag.code, 5..=7);
            (is_arrowhead || named_table(kind, tag.code) == Some(table)) && name_key(tag.text()) == old
        };
        for id in self.db.ids().collect::<Vec<_>>() {
            let record = self.record(id);
            if record.tags().iter().any(|tag| names_it(record.kind(), tag)) {
                let mut renamed = TagBuf::default();
                for tag in record.tags().iter() {
                    renamed
                        .push(tag.code, if names_it(record.kind(), tag) { name.into() } else { tag.value });
                }
                self.db[id].stored = renamed.into();
            }
        }
    }
}
