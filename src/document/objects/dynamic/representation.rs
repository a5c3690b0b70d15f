//! The anonymous blocks that show dynamic blocks with other values: making, sharing and freeing them.

use foldhash::HashMap;

use super::BLOCK_TAG;
use crate::{
    document::{
        Block, Document, DxfHandle, EditError, Id, Record, Role, Tag, Tags, Value, Version,
        edit::references::{Pointer, is_pointer, repointed},
    },
    format::tags,
};

/// On the copies that an array has made.
const COPY_TAG: &str = "AcDbBlockArrayActionTag";
/// On those that only show an array in the block editor.
const PREVIEW_TAG: &str = "AcDbBlockArrayActionBEDITTag";

impl<'a> Block<'a> {
    /// What the anonymous forms of this definition are made from, in draw order.
    pub(crate) fn dynamic_entities(self) -> impl Iterator<Item = Record<'a>> {
        self.entities_in_draw_order().filter(|entity| entity.xdata_of(PREVIEW_TAG).is_none())
    }

    /// Its entities, each followed by all that it owns.
    fn content(self) -> impl Iterator<Item = Record<'a>> {
        let document = self.record().document();
        self.entities().flat_map(|entity| document.db.family(entity.id())).map(|id| document.record(id))
    }

    fn is_form_of(self, definition: DxfHandle) -> bool {
        let pointer = self.record().xdata_of(BLOCK_TAG).and_then(|tags| tags.text(1005));
        self.name().starts_with('*')
            && !self.is_layout()
            && pointer.and_then(DxfHandle::from_text) == Some(definition)
    }

    fn looks_like(self, other: Block) -> bool {
        let mut theirs = other.content();
        self.base_point() == other.base_point()
            && self.content().all(|own| theirs.next().is_some_and(|theirs| has_same_values(own, theirs)))
            && theirs.next().is_none()
    }
}

/// But for rounding, handles and XDATA.
fn has_same_values(one: Record, other: Record) -> bool {
    let [own, theirs] = [one, other].map(|record| {
        record.tags().before(1001).iter().filter(|tag| !matches!(tag.code, 5 | 102) && !is_pointer(tag.code))
    });
    let is_same = |(own, theirs): (Tag, Tag)| match (own.value, theirs.value) {
        (Value::Real(a), Value::Real(b)) => {
            own.code == theirs.code && (a - b).abs() <= 1e-10 + 1e-13 * a.abs()
        }
        _ => own == theirs,
    };
    own.clone().count() == theirs.clone().count() && own.zip(theirs).all(is_same)
}

impl Document {
    /// An empty anonymous form of a definition.
    pub(crate) fn add_representation(&mut self, definition: Block) -> Result<Id, EditError> {
        self.require(Version::R2000, "a dynamic block")?;
        let mut names = (self.db.last_handle..).map(|number| format!("*U{number}"));
        let name = names.find(|name| self.block(name).is_none()).unwrap_or_default();
        let block = self.create_entry("BLOCK_RECORD", &name, &tags![]);
        self.define_block(block, definition.base_point());
        let pointer = definition.handle().to_string();
        self.set_xdata(self.db[block].handle, BLOCK_TAG, &[Tag::new(1070, 1), Tag::new(1005, &pointer)])?;
        Ok(block)
    }

    /// The pointers between these entities lead from copy to copy.
    pub(crate) fn copy_entities(&mut self, entities: &[Id], block: Id) -> Vec<Id> {
        let mut handles = HashMap::default();
        let mut families = Vec::new();
        for &entity in entities {
            let family = self.create_parts(self.parts_of(&self.db.family(entity)), None, &mut handles);
            self.db.attach(family[0], block);
            self.stamp(family[0]);
            families.push(family);
        }
        for &id in families.iter().flatten() {
            let lead = |pointer: Pointer| {
                let shared = Some(pointer.target).filter(|_| !pointer.is_reactor && !pointer.is_to_owned());
                handles.get(&pointer.target).copied().or(shared)
            };
            self.db[id].stored = repointed(self.db[id].stored.tags(), lead).into();
            self.connect_image(id);
        }
        families.iter().map(|family| family[0]).collect()
    }

    pub(crate) fn mark_as_array_copy(&mut self, entity: Id) -> Result<(), EditError> {
        self.set_xdata(self.db[entity].handle, COPY_TAG, &[Tag::new(1070, 1)])
    }

    /// `trial` is a clone in which only `block` has been made. Gives a block of this document that looks like it: one
    /// that it has already, the one that only `insert` places, or that one itself.
    pub(crate) fn adopt_representation(&mut self, mut trial: Self, block: Id, insert: Option<Id>) -> Id {
        trial.complete_block(block);
        let made = Block(trial.record(block));
        let definition = made.dynamic_definition().map_or(DxfHandle(0), Block::handle);
        if let Some(twin) =
            self.table::<Block>().find(|own| own.is_form_of(definition) && own.looks_like(made))
        {
            return twin.record().id();
        }
        let is_self_contained = trial.db.len() - self.db.len() == trial.db.family(block).len();
        let own = insert.and_then(|insert| self.record(insert).as_insert()?.block()).filter(|own| {
            is_self_contained
                && own.is_form_of(definition)
                && own.base_point() == made.base_point()
                && own.content().map(Record::kind).eq(made.content().map(Record::kind))
                && !self.is_placed(*own, insert)
        });
        let Some(own) = own else {
            *self = trial;
            return block;
        };
        // A value that changes in every frame thus takes no new handles.
        let pairs: Vec<_> = own.content().map(Record::id).zip(made.content()).collect();
        let handles: HashMap<_, _> =
            pairs.iter().map(|&(id, new)| (new.handle(), self.db[id].handle)).collect();
        let own = own.record().id();
        for (id, new) in pairs {
            let lead =
                |pointer: Pointer| Some(handles.get(&pointer.target).copied().unwrap_or(pointer.target));
            self.db[id].stored = repointed(new.tags(), lead).into();
            self.stamp(id);
            self.referrers.note_new_pointer(id);
        }
        own
    }

    /// Has an INSERT place another form of its block, and removes the old one if nothing else shows that.
    pub(crate) fn switch_representation(&mut self, insert: Id, block: Id) -> Result<(), EditError> {
        let old =
            self.record(insert).as_insert().and_then(|insert| insert.block()).map(|old| old.record().id());
        let Some(old) = old.filter(|&old| old != block) else { return Ok(()) };
        let handle = self.db[insert].handle;
        let name = Block(self.record(block)).name().to_owned();
        self.set(handle, 2, &name)?;
        self.move_block_reference(handle, old, block);
        let old = Block(self.record(old));
        if old.dynamic_definition().is_some_and(|definition| old.is_form_of(definition.handle())) {
            let pictures = old.entities().filter(|entity| entity.kind().ends_with("DIMENSION"));
            let pictures = pictures.filter_map(|dimension| self.block(dimension.tags().name(2)?));
            let pictures = pictures.filter(|picture| picture.name().starts_with("*D"));
            let blocks: Vec<_> = [old].into_iter().chain(pictures).map(|block| block.handle()).collect();
            blocks.into_iter().for_each(|block| self.remove_unless_placed(block));
        }
        Ok(())
    }

    /// Some files list the INSERTs of a block on its record.
    fn move_block_reference(&mut self, insert: DxfHandle, from: Id, to: Id) {
        let is_listed = |tags: Tags| tags.find(331, &insert.to_string());
        if is_listed(self.record(from).tags()).is_some() {
            self.drop_pointers(from, |_, target| target == insert);
        }
        if let Some(at) = self
            .record(to)
            .tags()
            .find(102, "{BLKREFS")
            .filter(|_| is_listed(self.record(to).tags()).is_none())
        {
            self.db[to]
                .stored
                .edit(|tags| tags.splice(at + 1..at + 1, tags![331 => &insert.to_string()].view()));
            self.referrers.note_new_pointer(to);
        }
    }

    fn remove_unless_placed(&mut self, block: DxfHandle) {
        if let Some(block) =
            self.get(block).and_then(Record::as_block).filter(|&block| !self.is_placed(block, None))
        {
            self.remove_entry(block.record().id());
        }
    }

    /// By any entity but `except`.
    fn is_placed(&self, block: Block, except: Option<Id>) -> bool {
        let names_it = |entity: &Record| {
            entity.tags().name(2).is_some_and(|name| name.eq_ignore_ascii_case(block.name()))
        };
        self.with_role(Role::Entity).filter(names_it).any(|entity| Some(entity.id()) != except)
    }
}
