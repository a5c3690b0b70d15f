//! Dictionaries and XRECORDs.

pub(crate) mod dynamic;
pub(super) mod geo_data;
pub(super) mod layer_states;
pub(super) mod material;
pub(super) mod page_setup;
pub(super) mod reactors;
pub(super) mod round_trip;
pub(super) mod scales;

use super::{
    Document, DxfHandle, EditError, Id, Record, Role, Version,
    store::{
        database::Slot,
        record::{owner_index, typed_view},
    },
};
use crate::format::{Tags, tags};

typed_view! {
    /// An object that lists other objects by key.
    Dictionary {}
}

typed_view! {
    /// An object that holds an application's own tags.
    XRecord {}
}

impl<'a> Dictionary<'a> {
    /// Its keys and their objects.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, Record<'a>)> {
        self.pointers().filter_map(move |(key, handle)| Some((key, self.0.document().get(handle?)?)))
    }

    /// The object under a key, whatever its case.
    pub fn get(self, key: &str) -> Option<Record<'a>> {
        self.iter().find(|(listed, _)| listed.eq_ignore_ascii_case(key)).map(|(_, record)| record)
    }

    pub(super) fn pointers(self) -> impl Iterator<Item = (&'a str, Option<DxfHandle>)> {
        self.0.tags().groups(3).map(|entry| {
            (entry.name(3).unwrap_or(""), entry.text(350).or(entry.text(360)).and_then(DxfHandle::from_text))
        })
    }
}

impl<'a> XRecord<'a> {
    /// The tags that it carries.
    pub fn data(self) -> Tags<'a> {
        let tags = self.0.tags().before(1001);
        let data = tags.skip(tags.position(100).or(owner_index(tags)).unwrap_or(0) + 1);
        data.skip(usize::from(data.position(280) == Some(0)))
    }
}

impl<'a> Record<'a> {
    /// The dictionary of objects that extend it.
    pub fn extension_dictionary(self) -> Option<Dictionary<'a>> {
        // Some programs leave out the braces.
        let group = self.tags().marked(102, "{ACAD_XDICTIONARY");
        let group = group.or_else(|| self.tags().marked(102, "ACAD_XDICTIONARY"))?;
        self.document().pointee(group, 360)?.as_dictionary()
    }

    /// This record as a dictionary, if it is one.
    pub fn as_dictionary(self) -> Option<Dictionary<'a>> {
        matches!(self.kind(), "DICTIONARY" | "ACDBDICTIONARYWDFLT").then_some(Dictionary(self))
    }

    /// This record as an XRECORD, if it is one.
    pub fn as_xrecord(self) -> Option<XRecord<'a>> {
        (self.kind() == "XRECORD").then_some(XRecord(self))
    }
}

impl Document {
    /// The dictionary that all objects outside extension dictionaries hang under. R12 has none.
    pub fn root_dictionary(&self) -> Option<Dictionary<'_>> {
        let root = self.record(self.root_dictionary?);
        super::Read::note(|| super::Read::handle(root.handle()));
        Some(Dictionary(root))
    }

    /// The handle of a record's extension dictionary, which is made if there is none.
    pub fn ensure_extension_dictionary(&mut self, handle: DxfHandle) -> Result<DxfHandle, EditError> {
        self.require(Version::R13, "an extension dictionary")?;
        let id = self.id_of(handle)?;
        let dictionary = self.extend_record(id);
        Ok(self.db[dictionary].handle)
    }

    pub(super) fn extend_record(&mut self, id: Id) -> Id {
        if let Some(dictionary) = self.record(id).extension_dictionary() {
            return dictionary.0.id();
        }
        let dictionary = self.create_dictionary(Some(id), true);
        let pointer = self.db[dictionary].handle.to_string();
        self.point_to_extension(id, &pointer);
        dictionary
    }

    pub(super) fn point_to_extension(&mut self, id: Id, pointer: &str) {
        self.drop_extension_pointer(id);
        self.db[id].stored.edit(|tags| {
            let at = owner_index(tags.view()).or(tags.view().position(100)).unwrap_or(1);
            tags.splice(at..at, tags![102 => "{ACAD_XDICTIONARY", 360 => pointer, 102 => "}"].view());
        });
    }

    pub(super) fn drop_extension_pointer(&mut self, id: Id) {
        let tags = self.db[id].stored.tags();
        if let Some(start) = tags.find(102, "{ACAD_XDICTIONARY") {
            let rest =
                tags.skip(start + 1).codes().iter().take(2).take_while(|code| matches!(code, 360 | 102));
            let end = start + 1 + rest.count();
            self.db[id].stored.edit(|tags| tags.splice(start..end, Tags::default()));
        }
    }

    pub(super) fn ensure_root_dictionary(&mut self) -> Id {
        self.root_dictionary.unwrap_or_else(|| {
            let root = self.create_dictionary(None, false);
            self.ensure_section("OBJECTS");
            *self.root_dictionary.insert(root)
        })
    }

    /// The dictionary under a key, which is made if there is none.
    pub(super) fn ensure_dictionary(&mut self, parent: Id, key: &str) -> Id {
        if let Some(found) = Dictionary(self.record(parent)).get(key).and_then(Record::as_dictionary) {
            return found.0.id();
        }
        let dictionary = self.create_dictionary(Some(parent), Some(parent) != self.root_dictionary);
        self.list_object(parent, key, dictionary);
        dictionary
    }

    /// Gives the XRECORD under a key this data, and makes it if there is none.
    pub(super) fn store_xrecord(&mut self, dictionary: Id, key: &str, data: Tags) {
        let Some(old) = Dictionary(self.record(dictionary)).get(key).and_then(Record::as_xrecord) else {
            let mut tags = tags![0 => "XRECORD", 100 => "AcDbXrecord", 280 => 1];
            tags.extend(data);
            let record = self.create(Slot::new(tags, Role::Object), Some(dictionary));
            return self.list_object(dictionary, key, record);
        };
        if !old.data().iter().eq(data.iter()) {
            let (id, end) = (old.0.id(), old.0.tags().before(1001).len());
            let start = end - old.data().len();
            self.db[id].stored.edit(|tags| tags.splice(start..end, data));
            self.referrers.note_new_pointer(id);
        }
    }

    fn create_dictionary(&mut self, owner: Option<Id>, hard_owner: bool) -> Id {
        if owner.is_some() {
            self.ensure_root_dictionary();
        }
        let mut tags = tags![0 => "DICTIONARY", 100 => "AcDbDictionary"];
        if hard_owner {
            tags.push(280, 1);
        }
        tags.push(281, 1);
        self.create(Slot::new(tags, Role::Object), owner)
    }

    /// Adds an object to a dictionary's tags, in place of any entry with the same key.
    pub(super) fn list_object(&mut self, dictionary: Id, key: &str, object: Id) {
        self.unlist_objects(dictionary, |listed, _| listed.eq_ignore_ascii_case(key));
        let pointer = self.db[object].handle.to_string();
        // Before R2000, only the code of its pointers says that an extension dictionary is a hard owner.
        let is_extension =
            self.record(dictionary).owner().is_some_and(|owner| owner.as_dictionary().is_none());
        let is_unflagged_owner = is_extension && self.version() < Version::R2000;
        self.db[dictionary].stored.edit(|tags| {
            let view = tags.view();
            let code = if view.flags(280) == 1 || is_unflagged_owner { 360 } else { 350 };
            let at = view.find(100, "AcDbDictionaryWithDefault").unwrap_or(view.before(1001).len());
            tags.splice(at..at, tags![3 => key, code => &pointer].view());
        });
    }

    /// Removes the entries of a dictionary that `unwanted` picks, given their key and handle.
    pub(super) fn unlist_objects(
        &mut self,
        dictionary: Id,
        unwanted: impl Fn(&str, Option<DxfHandle>) -> bool,
    ) {
        let picks: Vec<_> =
            Dictionary(self.record(dictionary)).pointers().map(|(k, h)| unwanted(k, h)).collect();
        if !picks.contains(&true) {
            return;
        }
        let (mut picks, mut dropping) = (picks.into_iter(), false);
        self.db[dictionary].stored.edit(|tags| {
            tags.retain(|tag| {
                if tag.code == 3 {
                    dropping = picks.next() == Some(true);
                }
                !(dropping && matches!(tag.code, 3 | 350 | 360))
            });
        });
    }
}
