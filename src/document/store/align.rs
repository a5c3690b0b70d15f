//! Numbers the records of a file that was read again as an earlier state numbered them.
//!
//! What was compiled from the earlier state then holds for every record that has not changed.

use std::{
    collections::VecDeque,
    hash::{BuildHasher, Hash, Hasher},
    sync::Arc,
};

use foldhash::HashMap;

use super::{
    database::{Database, Slot},
    record::handle_code,
};
use crate::document::{Document, DxfHandle, Id, Record, Role, Value};

/// Which record of the earlier state each record stands for.
struct Pairs<'a> {
    new: &'a Document,
    old: &'a Document,
    /// By the index of a new record.
    partners: Vec<Option<Id>>,
    /// By the index of an old one.
    is_taken: Vec<bool>,
}

impl Document {
    /// Table entries are matched by name, and other records by handle. Those that the file gives no handle are
    /// matched by content, and take their partner's. Gives each record's new id, by the index of its former one.
    pub(crate) fn align_with(&mut self, old: &Self) -> Vec<Id> {
        let mut pairs = Pairs {
            new: self,
            old,
            partners: vec![None; self.db.len()],
            is_taken: vec![false; old.db.len()],
        };
        pairs.match_tables();
        pairs.match_handles();
        pairs.match_contents();
        let mut unused = old.db.len()..;
        let partners = pairs.partners;
        let mut ids = vec![Id::default(); partners.len()];
        for id in self.db.ids() {
            ids[id.index()] = partners[id.index()].or_else(|| unused.next().map(Id::at)).unwrap_or_default();
        }
        self.renumber(&ids, old);
        ids
    }

    fn renumber(&mut self, ids: &[Id], old: &Self) {
        let renumbered = |id: Id| ids[id.index()];
        let mut db = Database::default();
        db.reserve(self.db.len());
        db.last_handle = self.db.last_handle.max(old.db.last_handle);
        let mut without_handle = Vec::new();
        for id in self.db.ids() {
            let slot = &self.db[id];
            let children = slot.children.iter().copied().map(renumbered).collect();
            db.replace(
                renumbered(id),
                Some(Slot { owner: slot.owner.map(renumbered), children, ..slot.clone() }),
            );
            if has_written_handle(slot) {
                db.claim(renumbered(id), slot.handle);
            } else {
                without_handle.push(renumbered(id));
            }
        }
        for id in without_handle {
            if !old.db.get(id).is_some_and(|partner| db.claim(id, partner.handle)) {
                db.assign_handle(id);
            }
        }
        // The ids of what is gone are never given out again.
        if let Some(last) = old.db.last_id().filter(|last| last.index() >= db.len()) {
            db.replace(last, None);
        }
        for table in &mut self.tables {
            table.head = renumbered(table.head);
            Arc::make_mut(&mut table.names).values_mut().for_each(|id| *id = renumbered(*id));
        }
        self.model_space = renumbered(self.model_space);
        self.paper_space = renumbered(self.paper_space);
        self.root_dictionary = self.root_dictionary.map(renumbered);
        let bodies = self.sab_records.iter().filter(|(id, _)| self.db.contains(**id));
        self.sab_records = bodies.map(|(&id, &index)| (renumbered(id), index)).collect();
        self.db = db;
        self.referrers = Default::default();
        self.resource_cache = Default::default();
        self.imported = Default::default();
        self.links = Default::default();
        self.clear_history();
        self.freeze();
    }
}

impl Pairs<'_> {
    fn pair(&mut self, new: Id, old: Id) {
        if self.partners[new.index()].is_none() && !std::mem::replace(&mut self.is_taken[old.index()], true) {
            self.partners[new.index()] = Some(old);
        }
    }

    fn match_tables(&mut self) {
        self.pair(self.new.model_space, self.old.model_space);
        for table in &self.new.tables {
            let Some(earlier) = self.old.tables.iter().find(|earlier| earlier.kind == table.kind) else {
                continue;
            };
            self.pair(table.head, earlier.head);
            for (name, &id) in table.names.iter() {
                if let Some(&partner) = earlier.names.get(name) {
                    self.pair(id, partner);
                }
            }
        }
    }

    fn match_handles(&mut self) {
        for id in self.new.db.ids() {
            let slot = &self.new.db[id];
            let is_alike = |old: &Slot| (old.role, old.stored.kind()) == (slot.role, slot.stored.kind());
            if let Some(partner) = self.old.db.find(slot.handle)
                && is_alike(&self.old.db[partner])
                && has_written_handle(slot)
                && has_written_handle(&self.old.db[partner])
            {
                self.pair(id, partner);
            }
        }
    }

    /// From the owners that have been matched down.
    fn match_contents(&mut self) {
        let is_owner = |id: &Id| !self.new.db[*id].children.is_empty() && self.partners[id.index()].is_some();
        let mut owners: Vec<_> = self.new.db.ids().filter(is_owner).collect();
        while let Some(owner) = owners.pop() {
            let Some(partner) = self.partners[owner.index()] else { continue };
            let is_open =
                |id: &Id| self.partners[id.index()].is_none() && !has_written_handle(&self.new.db[*id]);
            let new: Vec<_> = self.new.db[owner].children.iter().copied().filter(is_open).collect();
            if new.is_empty() {
                continue;
            }
            let old = &self.old.db[partner].children;
            // Equal records cannot be told apart, so any pairing of them is right.
            self.match_by(&new, old, true, |record| Some(family_hash(record)));
            for key in [same_attributes, same_place, same_name] {
                self.match_by(&new, old, false, key);
            }
            owners.extend(new);
        }
    }

    /// Unless `takes_ties`, a key counts only if just one record on each side has it.
    fn match_by(&mut self, new: &[Id], old: &[Id], takes_ties: bool, key: fn(Record) -> Option<u64>) {
        let mut groups = HashMap::<u64, (Vec<Id>, VecDeque<Id>)>::default();
        for &id in new.iter().filter(|id| self.partners[id.index()].is_none()) {
            if let Some(key) = key(self.new.record(id)) {
                groups.entry(key).or_default().0.push(id);
            }
        }
        for &id in old.iter().filter(|id| !self.is_taken[id.index()]) {
            if let Some((_, olds)) = key(self.old.record(id)).and_then(|key| groups.get_mut(&key)) {
                olds.push_back(id);
            }
        }
        for (news, olds) in groups.into_values() {
            if takes_ties || (news.len() == 1 && olds.len() == 1) {
                news.into_iter().zip(olds).for_each(|(new, old)| self.pair(new, old));
            }
        }
    }
}

fn has_written_handle(slot: &Slot) -> bool {
    let written = slot.stored.tags().text(handle_code(slot.stored.kind()));
    !slot.implicit && written.and_then(DxfHandle::from_text) == Some(slot.handle)
}

fn hash_of(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

/// Of its tags and those of its vertices or attributes, without handles.
fn family_hash(record: Record) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    let parts = record.owned().filter(|_| record.role() == Role::Entity);
    let tags = [record].into_iter().chain(parts).flat_map(|part| part.tags().iter());
    for tag in tags.filter(|tag| !matches!(tag.code, 5 | 330)) {
        match tag.value {
            Value::Text(text) => (tag.code, text).hash(&mut hasher),
            _ => (tag.code, tag.real().to_bits()).hash(&mut hasher),
        }
    }
    hasher.finish()
}

/// An INSERT that has moved.
fn same_attributes(record: Record) -> Option<u64> {
    let insert = record.as_insert()?;
    let values: Vec<_> = insert.attribs().map(|attribute| attribute.value()).collect();
    (!values.is_empty()).then(|| hash_of((insert.block_name(), values)))
}

/// An INSERT whose attributes or style have changed.
fn same_place(record: Record) -> Option<u64> {
    let insert = record.as_insert()?;
    Some(hash_of((insert.block_name(), insert.placement().position.to_array().map(f64::to_bits))))
}

/// The only one that is left of its type, and of its block or tag.
fn same_name(record: Record) -> Option<u64> {
    Some(hash_of((record.kind(), record.tags().name(2))))
}
