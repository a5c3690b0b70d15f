//! The nine symbol tables. Names in them ignore case.

pub(super) mod blocks;
pub(super) mod layer_overrides;
pub(super) mod linetype;
pub(super) mod names;
pub(super) mod views;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use self::names::check_name;
pub(super) use self::names::name_key;
use super::{
    Block, Document, DxfColor, DxfHandle, EditError, Id, Read, Record, Role, Version,
    edit::{
        subclass::{set_color_tags, set_tag},
        values::checked,
        versions::drop_true_color,
    },
    entities::Transparency,
    store::{database::Slot, record::typed_view},
};
use crate::format::{Tag, TagBuf, tags};

/// Each table, in the order of a file, with the subclass marker of its entries.
pub(super) const TABLES: [(&str, &str); 9] = [
    ("VPORT", "AcDbViewportTableRecord"),
    ("LTYPE", "AcDbLinetypeTableRecord"),
    ("LAYER", "AcDbLayerTableRecord"),
    ("STYLE", "AcDbTextStyleTableRecord"),
    ("VIEW", "AcDbViewTableRecord"),
    ("UCS", "AcDbUCSTableRecord"),
    ("APPID", "AcDbRegAppTableRecord"),
    ("DIMSTYLE", "AcDbDimStyleTableRecord"),
    ("BLOCK_RECORD", "AcDbBlockTableRecord"),
];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Table {
    pub kind: String,
    /// The TABLE record, which owns the entries.
    pub head: Id,
    #[serde(with = "crate::packed::shared_sorted")]
    pub names: Arc<foldhash::HashMap<String, Id>>,
}

mod sealed {
    pub trait View<'a> {
        const KIND: &'static str;
        fn view(record: super::Record<'a>) -> Self;
    }
}

/// The entry type of one of the nine tables, for [`Document::table`] and [`Document::entry`].
pub trait TableEntry<'a>: sealed::View<'a> {}

macro_rules! table_entries {
    ($($name:ident = $kind:literal),*) => {$(
        impl<'a> sealed::View<'a> for $name<'a> {
            const KIND: &'static str = $kind;
            fn view(record: Record<'a>) -> Self {
                Self(record)
            }
        }

        impl<'a> TableEntry<'a> for $name<'a> {}

        impl<'a> $name<'a> {
            /// Its name.
            pub fn name(self) -> &'a str {
                self.0.tags().name(2).unwrap_or("")
            }
        }
    )*};
}
table_entries!(
    AppId = "APPID",
    Block = "BLOCK_RECORD",
    DimStyle = "DIMSTYLE",
    Layer = "LAYER",
    Linetype = "LTYPE",
    TextStyle = "STYLE",
    Ucs = "UCS",
    View = "VIEW",
    Viewport = "VPORT"
);

typed_view! {
    /// An application that may attach XDATA.
    AppId {}
}

typed_view! {
    /// A layer.
    Layer {
        /// The name of its linetype.
        linetype: &'a str = name(6) or "Continuous";
        /// Its lineweight in hundredths of a millimetre, or a negative number for the default.
        lineweight: i64 = int(370) or -3;
    }
}

typed_view! {
    /// A pattern of dashes.
    Linetype {
        /// A description for people.
        description: &'a str = text(3) or "";
    }
}

typed_view! {
    /// A text style.
    TextStyle {
        /// The file name of its font.
        font_file: &'a str = name(3) or "";
        /// The file name of its SHX font for East Asian characters.
        big_font_file: &'a str = name(4) or "";
        /// Its fixed text height, or 0.
        height: f64 = real(40) or 0.0;
        /// The factor on the width of letters.
        width_factor: f64 = positive(41) or 1.0;
        /// The slant of letters, in degrees.
        oblique: f64 = real(50) or 0.0;
    }
}

typed_view! {
    /// A dimension style.
    DimStyle {
        /// `DIMSCALE`, the factor on all its sizes.
        scale: f64 = positive(40) or 1.0;
        /// `DIMASZ`, the size of arrowheads.
        arrow_size: f64 = real(41) or 0.18;
        /// `DIMTXT`, the height of text.
        text_height: f64 = real(140) or 0.18;
    }
}

typed_view! {
    /// A named coordinate system.
    Ucs {
        /// Its origin.
        origin: DVec3 = point(10) or DVec3::ZERO;
        /// Its X direction.
        x_axis: DVec3 = point(11) or DVec3::X;
        /// Its Y direction.
        y_axis: DVec3 = point(12) or DVec3::Y;
    }
}

typed_view! {
    /// A named view.
    View {
        /// Its centre, in display coordinates.
        center: DVec2 = point2(10) or DVec2::ZERO;
        /// Its height.
        height: f64 = real(40) or 1.0;
        /// The direction from the target to the eye.
        direction: DVec3 = point(11) or DVec3::Z;
        /// The point looked at.
        target: DVec3 = point(12) or DVec3::ZERO;
    }
}

typed_view! {
    /// A model-space viewport configuration, from the VPORT table.
    Viewport {
        /// The centre of its view, in display coordinates.
        center: DVec2 = point2(12) or DVec2::ZERO;
        /// The height of its view.
        height: f64 = real(40) or 1.0;
        /// The direction from the target to the eye.
        direction: DVec3 = point(16) or DVec3::Z;
        /// The point looked at.
        target: DVec3 = point(17) or DVec3::ZERO;
    }
}

impl Layer<'_> {
    /// Its colour, which is never an inherited one.
    pub fn color(self) -> DxfColor {
        match self.0.color() {
            DxfColor::ByLayer | DxfColor::ByBlock => DxfColor::FOREGROUND,
            color => color,
        }
    }

    /// Whether it is on. A layer that is off hides what is effectively on it.
    pub fn is_on(self) -> bool {
        self.0.tags().flags(62) >= 0
    }

    /// Whether it is frozen. A frozen layer also hides all that its INSERTs hold.
    pub fn is_frozen(self) -> bool {
        self.0.tags().flags(70) & 1 != 0
    }

    /// Its opacity, from 0 to 255.
    pub fn alpha(self) -> u8 {
        let packed = self.0.xdata_of("AcCmTransparency").and_then(|tags| tags.int(1071));
        if let Some(Transparency::Alpha(alpha)) = packed.map(Transparency::from_packed) { alpha } else { 255 }
    }
}

impl<'a> TextStyle<'a> {
    /// The family name of its TrueType font, if the file gives one.
    pub fn font_family(self) -> Option<&'a str> {
        self.0.xdata_of("ACAD")?.name(1000)
    }

    /// Whether its letters stand below each other.
    pub fn is_vertical(self) -> bool {
        self.0.tags().bit(70, 4)
    }

    /// The font files that it names.
    pub(crate) fn files(self) -> impl Iterator<Item = &'a str> {
        [self.font_file(), self.big_font_file()].into_iter().filter(|file| !file.is_empty())
    }

    /// Whether it only stands for a file of shapes, for SHAPEs and linetypes.
    pub fn is_shape_file(self) -> bool {
        self.0.tags().bit(70, 1)
    }

    /// Whether its TrueType font is bold.
    pub fn is_bold(self) -> bool {
        self.0.xdata_of("ACAD").is_some_and(|tags| tags.bit(1071, 0x0200_0000))
    }

    /// Whether its TrueType font is italic.
    pub fn is_italic(self) -> bool {
        self.0.xdata_of("ACAD").is_some_and(|tags| tags.bit(1071, 0x0100_0000))
    }
}

impl Document {
    /// The entries of a table: `document.table::<Layer>()`.
    pub fn table<'a, T: TableEntry<'a>>(&'a self) -> impl Iterator<Item = T> + 'a {
        Read::note(|| Read::whole_table(T::KIND));
        let heads =
            self.tables.iter().filter(|table| table.kind == T::KIND).map(|table| self.record(table.head));
        heads.flat_map(|head| head.parts(T::KIND)).map(|record| T::view(record))
    }

    /// The table entry of this name: `document.entry::<Layer>("Walls")`.
    pub fn entry<'a, T: TableEntry<'a>>(&'a self, name: &str) -> Option<T> {
        self.entry_id(T::KIND, name).map(|id| T::view(self.record(id)))
    }

    /// Adds a table entry with the usual values, and `tags` over them. Blocks have [`Self::add_block`].
    pub fn add_entry<'a, T: TableEntry<'a>>(
        &mut self,
        name: &str,
        tags: &[Tag],
    ) -> Result<DxfHandle, EditError> {
        if T::KIND == "BLOCK_RECORD" {
            return Err(EditError::WrongKind { expected: "a table entry other than a block" });
        }
        self.check_new_name(T::KIND, name)?;
        let tags = checked(tags, |code| !matches!(code, 0 | 2 | 5 | 100 | 102 | 105 | 330 | 1000..))?;
        if let Some(linetype) = tags.view().name(6).filter(|_| T::KIND == "LAYER") {
            self.check_entry_exists("LTYPE", linetype)?;
        }
        let id = self.create_entry(T::KIND, name, &tags);
        self.ensure_plot_style(id);
        Ok(self.db[id].handle)
    }

    /// Adds a layer.
    pub fn add_layer(&mut self, name: &str, color: DxfColor) -> Result<DxfHandle, EditError> {
        let handle = self.add_entry::<Layer>(name, &[])?;
        let color =
            if matches!(color, DxfColor::ByLayer | DxfColor::ByBlock) { DxfColor::FOREGROUND } else { color };
        self.set_color(handle, color).map(|()| handle)
    }

    /// Turns a layer on or off, and freezes or thaws it.
    pub fn switch_layer(&mut self, layer: DxfHandle, is_on: bool, is_frozen: bool) -> Result<(), EditError> {
        let record = self.record(self.id_of(layer)?);
        if record.kind() != "LAYER" {
            return Err(EditError::WrongKind { expected: "a layer" });
        }
        let index = record.tags().int(62).unwrap_or(7).abs().max(1);
        let flags = record.tags().flags(70) & !1 | i64::from(is_frozen);
        self.set_all(layer, &[Tag::new(62, if is_on { index } else { -index }), Tag::new(70, flags)])
    }

    /// Adds a linetype. `pattern` is as in [`Linetype::pattern`].
    pub fn add_linetype(&mut self, name: &str, pattern: &[f64]) -> Result<DxfHandle, EditError> {
        let length: f64 = pattern.iter().map(|element| element.abs()).sum();
        let mut tags = vec![Tag::new(73, pattern.len() as i64), Tag::new(40, length)];
        for &element in pattern {
            tags.push(Tag::new(49, element));
            tags.extend((self.version() > Version::R12).then(|| Tag::new(74, 0)));
        }
        self.add_entry::<Linetype>(name, &tags)
    }

    /// Sets the colour of an entity or a layer. Before R2004, a true colour becomes the nearest index.
    pub fn set_color(&mut self, handle: DxfHandle, color: DxfColor) -> Result<(), EditError> {
        let id = self.id_of(handle)?;
        let is_layer = self.record(id).kind() == "LAYER";
        if !is_layer && self.db[id].role != Role::Entity {
            return Err(EditError::WrongKind { expected: "an entity or a layer" });
        }
        let (is_off, version) = (is_layer && !Layer(self.record(id)).is_on(), self.version());
        self.forget_round_trip_color(id);
        self.db[id].stored.edit(|tags| {
            set_color_tags(tags, color);
            if is_off {
                set_tag(tags, Tag::new(62, -color.to_codes().0));
            }
            if version < Version::R2004 {
                drop_true_color(tags);
            }
        });
        Ok(())
    }

    pub(crate) fn shape_files(&self) -> impl Iterator<Item = TextStyle<'_>> {
        self.table::<TextStyle>().filter(|style| style.is_shape_file())
    }

    pub(super) fn entry_id(&self, kind: &str, name: &str) -> Option<Id> {
        Read::note(|| Read::entry(kind, name));
        let names = &self.tables.iter().find(|table| table.kind == kind)?.names;
        // Most names can be looked up without allocating their key.
        let (name, mut buffer) = (name.trim(), [0; 256]);
        match buffer.get_mut(..name.len()).filter(|_| name.is_ascii() && !name.starts_with('$')) {
            Some(key) => {
                key.copy_from_slice(name.as_bytes());
                key.make_ascii_lowercase();
                names.get(str::from_utf8(key).ok()?).copied()
            }
            None => names.get(&name_key(name)).copied(),
        }
    }

    pub(super) fn check_new_name(&self, kind: &str, name: &str) -> Result<(), EditError> {
        if !(kind == "VPORT" && name.eq_ignore_ascii_case("*Active")) {
            check_name(name, self.version())?;
        }
        self.entry_id(kind, name).map_or(Ok(()), |_| Err(EditError::NameTaken(name.into())))
    }

    /// The index of a table, which is made, but not saved, if the file has none of this kind.
    pub(super) fn ensure_table(&mut self, kind: &str) -> usize {
        self.tables.iter().position(|table| table.kind == kind).unwrap_or_else(|| {
            let mut head = tags![0 => "TABLE", 2 => kind, 330 => "0", 100 => "AcDbSymbolTable", 70 => 0];
            if kind == "DIMSTYLE" {
                head.push(100, "AcDbDimStyleTable");
            }
            let head = self.db.push(Slot { implicit: true, ..Slot::new(head, Role::Table) });
            self.tables.push(Table { kind: kind.into(), head, names: Default::default() });
            self.tables.len() - 1
        })
    }

    /// Links a record into its table. It hides an earlier entry of the same name.
    pub(super) fn list_entry(&mut self, table: usize, id: Id) {
        self.db.attach(id, self.tables[table].head);
        if self.db[id].stored.kind() == self.tables[table].kind {
            let key = name_key(self.db[id].stored.tags().text(2).unwrap_or(""));
            Arc::make_mut(&mut self.tables[table].names).insert(key, id);
        }
    }

    /// Adds an entry that is not saved until [`Self::make_explicit`] is called on it.
    pub(super) fn implicit_entry(&mut self, kind: &str, name: &str, given: &TagBuf) -> Id {
        let (entry, table) = (self.entry_tags(kind, name, given), self.ensure_table(kind));
        let id = self.db.push(Slot { implicit: true, ..Slot::new(entry, Role::TableEntry) });
        self.list_entry(table, id);
        id
    }

    /// An entry with the given tags, and the usual values for those that it needs besides.
    pub(super) fn entry_tags(&self, kind: &str, name: &str, given: &TagBuf) -> TagBuf {
        let subclass = TABLES.iter().find(|(table, _)| *table == kind).map_or("", |(_, subclass)| subclass);
        let mut entry = tags![0 => kind, 100 => "AcDbSymbolTableRecord", 100 => subclass, 2 => name];
        let mut usual = match kind {
            "BLOCK_RECORD" => tags![],
            "LAYER" => tags![70 => 0, 62 => 7, 6 => "Continuous"],
            "LTYPE" => tags![70 => 0, 3 => "", 72 => 65, 73 => 0, 40 => 0.0],
            "STYLE" => {
                tags![70 => 0, 40 => 0.0, 41 => 1.0, 50 => 0.0, 71 => 0, 42 => 2.5, 3 => "txt", 4 => ""]
            }
            _ => tags![70 => 0],
        };
        usual.retain(|tag| given.view().get(tag.code).is_none());
        entry.extend(usual.view());
        entry.extend(given.view());
        entry
    }

    /// AutoCAD refuses a layer that has no plot style.
    pub(super) fn ensure_plot_style(&mut self, id: Id) {
        const PLOT_STYLE: i16 = 390;
        let normal = || self.root_dictionary()?.get("ACAD_PLOTSTYLENAME")?.as_dictionary()?.get("Normal");
        let lacks_one =
            self.record(id).kind() == "LAYER" && self.record(id).tags().position(PLOT_STYLE).is_none();
        if let Some(normal) = (lacks_one && self.version() >= Version::R2000).then(normal).flatten() {
            let pointer = normal.handle().to_string();
            self.db[id].stored.edit(|tags| set_tag(tags, Tag::new(PLOT_STYLE, &pointer)));
        }
    }

    pub(super) fn create_entry(&mut self, kind: &str, name: &str, tags: &TagBuf) -> Id {
        let id = self.implicit_entry(kind, name, tags);
        self.make_explicit(id);
        if kind == "LAYER" {
            self.ensure_entry("LTYPE", "Continuous");
        }
        id
    }

    pub(super) fn ensure_entry(&mut self, kind: &str, name: &str) -> Id {
        self.entry_id(kind, name).unwrap_or_else(|| {
            let id = self.create_entry(kind, name, &tags![]);
            self.ensure_plot_style(id);
            id
        })
    }

    /// Gives a table or an entry a handle, and has it saved. R12 has no place for block records.
    pub(super) fn make_explicit(&mut self, id: Id) {
        let stored = &self.db[id].stored;
        let is_block = [Some(stored.kind()), stored.tags().name(2)].contains(&Some("BLOCK_RECORD"));
        let is_saved = !is_block || self.version() > Version::R12;
        for id in self.db[id].owner.into_iter().chain([id]) {
            if self.db[id].implicit {
                self.fit_to_version(id);
                self.stamp(id);
                self.db[id].implicit = !is_saved;
            }
        }
        self.ensure_section("TABLES");
        // A reader must meet a linetype before the layer that names it.
        self.tables.sort_by_key(|table| TABLES.iter().take_while(|(kind, _)| *kind != table.kind).count());
    }
}
