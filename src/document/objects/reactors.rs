//! The object through which an image definition knows each IMAGE that shows it. AutoCAD requires it.

use crate::{
    document::{
        Document, Id, Record, Role,
        entities::DxfEntity,
        store::{database::Slot, record::owner_index},
    },
    format::tags,
};

const REACTOR: &str = "IMAGEDEF_REACTOR";

impl Document {
    /// If the record is an IMAGE, gives it a reactor and has its definition list that.
    pub(in crate::document) fn connect_image(&mut self, image: Id) {
        let Some(DxfEntity::Image(view)) = self.record(image).as_entity() else { return };
        let Some(definition) = view.definition().map(Record::id) else { return };
        let owned = self.record(image).owned().find(|object| object.kind() == REACTOR).map(Record::id);
        let reactor = owned.unwrap_or_else(|| self.create_reactor(image));
        let pointer = self.db[reactor].handle.to_string();
        self.db[image].stored.edit(|tags| {
            // An earlier tag with this code points to the extension dictionary.
            let start = tags.view().position(340).unwrap_or(0);
            let rest = tags.view().skip(start).before(1001);
            let usual = start + rest.before(71).len();
            let range = rest.position(360).map_or(usual..usual, |at| start + at..start + at + 1);
            tags.splice(range, tags![360 => &pointer].view());
        });
        self.db[definition].stored.edit(|tags| {
            let view = tags.view();
            if view.find(330, &pointer).is_some() {
                return;
            }
            if let Some(at) = view.find(102, "{ACAD_REACTORS") {
                tags.splice(at + 1..at + 1, tags![330 => &pointer].view());
            } else {
                let at = owner_index(view).unwrap_or(view.len().min(2));
                tags.splice(at..at, tags![102 => "{ACAD_REACTORS", 330 => &pointer, 102 => "}"].view());
            }
        });
        self.referrers.note_new_pointer(definition);
    }

    fn create_reactor(&mut self, image: Id) -> Id {
        const CLASS_VERSION: i64 = 2;
        self.declare_class(REACTOR);
        self.ensure_root_dictionary();
        let pointer = self.db[image].handle.to_string();
        let tags =
            tags![0 => REACTOR, 100 => "AcDbRasterImageDefReactor", 90 => CLASS_VERSION, 330 => &pointer];
        self.create(Slot::new(tags, Role::Object), Some(image))
    }
}
