//! The tables, blocks and objects that a new document needs.

use glam::{DVec2, DVec3};

use super::database::Slot;
use crate::{
    document::{
        Document, Format, Id, Role, Version,
        tables::{
            TABLES,
            blocks::{MODEL_SPACE, PAPER_SPACE},
        },
    },
    format::tags,
};

impl Default for Document {
    fn default() -> Self {
        Self::new(Version::R2018)
    }
}

impl Document {
    /// An empty drawing with the required tables, model space, one paper space and the root dictionary.
    pub fn new(version: Version) -> Self {
        let mut document = Self::blank(Format::Text);
        document.store_header("$ACADVER", tags![1 => version.code()]);
        document.store_header("$DWGCODEPAGE", tags![3 => "ANSI_1252"]);
        if version == Version::R12 {
            document.store_header("$HANDLING", tags![70 => 1]);
        } else {
            document.ensure_section("CLASSES");
            let root = document.ensure_root_dictionary();
            document.ensure_dictionary(root, "ACAD_GROUP");
        }
        if version >= Version::R2000 {
            document.add_plot_styles();
        }
        document.add_tables();
        let spaces =
            [MODEL_SPACE, PAPER_SPACE].map(|name| document.create_entry("BLOCK_RECORD", name, &tags![]));
        [document.model_space, document.paper_space] = spaces;
        for (block, name) in spaces.into_iter().zip(["Model", "Layout1"]) {
            if version > Version::R12 {
                document.define_block(block, DVec3::ZERO);
            }
            if version >= Version::R2000 {
                document.describe_layout(block, name);
            }
        }
        document.ensure_section("ENTITIES");
        document.imported.takes_header = true;
        for (table, name) in [("LAYER", "0"), ("STYLE", "Standard"), ("DIMSTYLE", "Standard")] {
            let id = document.ensure_entry(table, name);
            document.imported.stock.push((id, document.db[id].stored.clone()));
        }
        document
    }

    fn add_tables(&mut self) {
        for (kind, _) in TABLES {
            let table = self.ensure_table(kind);
            self.make_explicit(self.tables[table].head);
        }
        let linetypes = if self.version() > Version::R12 { &["ByBlock", "ByLayer"][..] } else { &[] };
        let required = [
            ("LTYPE", "Continuous"),
            ("LAYER", "0"),
            ("STYLE", "Standard"),
            ("APPID", "ACAD"),
            ("DIMSTYLE", "Standard"),
        ];
        for (kind, name) in linetypes.iter().map(|&name| ("LTYPE", name)).chain(required) {
            self.ensure_entry(kind, name);
        }
    }

    fn add_plot_styles(&mut self) {
        let root = self.ensure_root_dictionary();
        let styles = tags![0 => "ACDBDICTIONARYWDFLT", 100 => "AcDbDictionary", 281 => 1];
        let styles = self.add_listed(root, "ACAD_PLOTSTYLENAME", Slot::new(styles, Role::Object));
        let normal =
            self.add_listed(styles, "Normal", Slot::new(tags![0 => "ACDBPLACEHOLDER"], Role::Object));
        let default = tags![100 => "AcDbDictionaryWithDefault", 340 => &self.db[normal].handle.to_string()];
        self.db[styles].stored.edit(|tags| tags.extend(default.view()));
    }

    /// Adds the LAYOUT object for a block, with an A3 sheet in millimetres.
    pub(in crate::document) fn describe_layout(&mut self, block: Id, name: &str) {
        let root = self.ensure_root_dictionary();
        let layouts = self.ensure_dictionary(root, "ACAD_LAYOUT");
        let (sheet, tab) = (DVec2::new(420.0, 297.0), self.db[layouts].children.len() as i64);
        let flags = if block == self.model_space { 1024 } else { 0 };
        let mut layout =
            tags![0 => "LAYOUT", 100 => "AcDbPlotSettings", 1 => "", 2 => "none_device", 4 => "", 6 => ""];
        for code in (40..=49).chain([140, 141]) {
            layout.push(
                code,
                [(44, sheet.x), (45, sheet.y)].iter().find(|size| size.0 == code).map_or(0.0, |s| s.1),
            );
        }
        let plot = tags![142 => 1.0, 143 => 1.0, 70 => flags, 72 => 1, 73 => 0, 74 => 5, 7 => "", 75 => 16, 147 => 1.0];
        layout.extend(plot.view());
        layout
            .extend(tags![148 => 0.0, 149 => 0.0, 100 => "AcDbLayout", 1 => name, 70 => 1, 71 => tab].view());
        layout.push_point2(10, DVec2::ZERO);
        layout.push_point2(11, sheet);
        for (code, point) in [(12, DVec3::ZERO), (14, DVec3::splat(1e20)), (15, DVec3::splat(-1e20))] {
            layout.push_point(code, point);
        }
        layout.push(146, 0.0);
        for (code, point) in [(13, DVec3::ZERO), (16, DVec3::X), (17, DVec3::Y)] {
            layout.push_point(code, point);
        }
        layout.extend(tags![76 => 1, 330 => &self.db[block].handle.to_string()].view());
        let layout = self.add_listed(layouts, name, Slot::new(layout, Role::Object));
        let pointer = self.db[layout].handle.to_string();
        self.db[block].stored.edit(|tags| tags.push(340, &pointer));
    }

    fn add_listed(&mut self, dictionary: Id, key: &str, slot: Slot) -> Id {
        self.declare_class(slot.stored.kind());
        let id = self.create(slot, Some(dictionary));
        self.list_object(dictionary, key, id);
        id
    }
}
