//! A view of any one table entry, entity or object.

use std::fmt;

use crate::{
    Place, Warning, WarningKind,
    document::{Document, DxfHandle, Id, Read, Role},
    format::Tags,
    message::excerpt,
};

/// A bound table entry, entity or object.
///
/// ```
/// # use bevy_dxf::document::Document;
/// let document = Document::open("assets/building.dxf")?;
/// for record in document.model_space().entities() {
///     println!("{} {} is on layer {}", record.kind(), record.handle(), record.layer());
/// }
/// # Ok::<(), bevy_dxf::DxfError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Record<'a> {
    document: &'a Document,
    id: Id,
}

impl<'a> Record<'a> {
    #[inline]
    pub(in crate::document) fn new(document: &'a Document, id: Id) -> Self {
        Self { document, id }
    }

    /// The document that holds it.
    pub fn document(self) -> &'a Document {
        self.document
    }

    /// Its type, in capitals: `"LINE"`, `"LAYER"`, `"DICTIONARY"`.
    #[inline(always)]
    pub fn kind(self) -> &'a str {
        self.document.db[self.id].stored.kind()
    }

    /// Its handle. A record that had none in the file is given one.
    pub fn handle(self) -> DxfHandle {
        self.document.db[self.id].handle
    }

    /// All its tags, from its type to its XDATA.
    #[inline(always)]
    pub fn tags(self) -> Tags<'a> {
        self.document.db[self.id].stored.tags()
    }

    /// Its owner, if it is linked. The owner of an entity is a block, or an INSERT or POLYLINE.
    pub fn owner(self) -> Option<Record<'a>> {
        self.document.db[self.id].owner.map(|id| self.document.record(id))
    }

    /// What it owns directly: entities, attributes, vertices, dictionaries and other objects.
    pub fn owned(self) -> impl Iterator<Item = Record<'a>> + Clone {
        let children = self.document.db[self.id].children.iter();
        children.map(|&id| self.document.record(id)).filter(|child| child.role() != Role::Marker)
    }

    /// Where it was in the file, if it was read from one.
    pub fn place(self) -> Option<Place> {
        self.document.format.known_place(self.document.db[self.id].position)
    }

    /// Its XDATA: the name of each application, with that application's tags.
    pub fn xdata(self) -> impl Iterator<Item = (&'a str, Tags<'a>)> {
        self.tags().groups(1001).map(|group| (group.name(1001).unwrap_or(""), group.skip(1)))
    }

    /// The XDATA of one application.
    pub fn xdata_of(self, application: &str) -> Option<Tags<'a>> {
        self.tags().marked(1001, application)
    }

    #[inline]
    pub(crate) fn id(self) -> Id {
        self.id
    }

    #[inline]
    pub(crate) fn role(self) -> Role {
        self.document.db[self.id].role
    }

    /// The record that its first tag with this code points to.
    pub(crate) fn follow(self, code: i16) -> Option<Record<'a>> {
        self.document.pointee(self.tags(), code)
    }

    /// The owned entities or table entries of one type.
    pub(crate) fn parts(self, kind: &'a str) -> impl Iterator<Item = Record<'a>> + Clone {
        self.owned().filter(move |part| part.kind() == kind && part.role() != Role::Object)
    }

    /// A warning that names this record and its place.
    pub(crate) fn warning(self, kind: WarningKind, message: impl fmt::Display) -> Warning {
        Warning::new(kind, self.place(), format!("{self:?}: {message}")).about(self.handle())
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", excerpt(self.kind()), self.handle())
    }
}

impl Document {
    /// The table entry, entity or object with this handle.
    pub fn get(&self, handle: DxfHandle) -> Option<Record<'_>> {
        Read::note(|| Read::handle(handle));
        self.db.find(handle).map(|id| self.record(id))
    }

    /// Every bound entity, linked or not, vertices and attributes included.
    pub fn entities(&self) -> impl Iterator<Item = Record<'_>> {
        self.with_role(Role::Entity)
    }

    /// Every bound object.
    pub fn objects(&self) -> impl Iterator<Item = Record<'_>> {
        self.with_role(Role::Object)
    }

    /// The entities and objects of some types, in order. All threads look for them.
    #[cfg(feature = "bevy")]
    pub(crate) fn ids_of_kinds(&self, kinds: &[&str]) -> Vec<Id> {
        const RUN: usize = 1 << 14;
        let runs = crate::parallel::map(self.db.len().div_ceil(RUN), |run| {
            let ids = (run * RUN..(run + 1) * RUN).map(Id::at);
            Vec::from_iter(
                ids.filter(|&id| self.db.get(id).is_some_and(|slot| kinds.contains(&slot.stored.kind()))),
            )
        });
        runs.concat()
    }

    pub(in crate::document) fn with_role(&self, role: Role) -> impl Iterator<Item = Record<'_>> {
        self.db.ids().filter(move |&id| self.db[id].role == role).map(|id| self.record(id))
    }

    pub(crate) fn preload(&self, ids: impl Iterator<Item = Id> + Clone) {
        self.db.preload(ids);
    }

    #[inline]
    pub(crate) fn record(&self, id: Id) -> Record<'_> {
        Record::new(self, id)
    }

    /// For an id that may be of another state of the document.
    pub(crate) fn try_record(&self, id: Id) -> Option<Record<'_>> {
        self.db.get(id).map(|_| self.record(id))
    }

    /// The record that the first of `tags` with this code points to.
    pub(crate) fn pointee(&self, tags: Tags, code: i16) -> Option<Record<'_>> {
        self.get(DxfHandle::from_text(tags.text(code)?)?)
    }
}

/// The code under which a record of this type holds its own handle.
pub(in crate::document) fn handle_code(kind: &str) -> i16 {
    if kind == "DIMSTYLE" { 105 } else { 5 }
}

/// The index of the tag that names a record's owner: the first 330 outside a `102 {` group.
#[inline]
pub(in crate::document) fn owner_index(tags: Tags) -> Option<usize> {
    let mut in_group = false;
    for (index, &code) in tags.codes().iter().enumerate() {
        match code {
            102 => in_group = tags.at(index).text().trim_start().starts_with('{'),
            330 if !in_group => return Some(index),
            100 => break,
            _ => {}
        }
    }
    None
}

#[inline]
pub(in crate::document) fn owner_handle(tags: Tags) -> Option<DxfHandle> {
    DxfHandle::from_text(tags.at(owner_index(tags)?).text())
}

/// Declares a typed view of a record, with getters for its group codes.
macro_rules! typed_view {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty = $getter:ident($code:literal) or $default:expr;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a>(pub(in crate::document) $crate::document::Record<'a>);

        impl<'a> $name<'a> {
            /// The underlying record, for its handle, XDATA and other tags.
            pub fn record(self) -> $crate::document::Record<'a> {
                self.0
            }
            $(
                $(#[$field_doc])*
                pub fn $field(self) -> $type {
                    self.0.tags().$getter($code).unwrap_or($default)
                }
            )*
        }
    };
}
pub(in crate::document) use typed_view;
