//! The CLASSES section, which names the program behind each type that is not built into CAD programs.

use crate::{
    document::{Document, Record, Tag, Version, edit::subclass::set_tag},
    format::{TagBuf, Tags, tags},
};

const SECTION: &str = "CLASSES";
/// A proxy names its class by its position in the section, counted from this.
const FIRST_NUMBER: i64 = 500;
const PROXY_CLASS: i16 = 91;
const INSTANCE_COUNT: i16 = 91;

/// The classes that need no source file: type, C++ class, application, proxy flags, whether it is an entity.
const KNOWN: [(&str, &str, &str, i64, bool); 20] = [
    ("GEODATA", "AcDbGeoData", "ObjectDBX Classes", 4095, false),
    ("SECTIONOBJECT", "AcDbSection", "ObjectDBX Classes", 1025, true),
    ("ACDB_BLOCKREPRESENTATION_DATA", "AcDbBlockRepresentationData", "ObjectDBX Classes", 1153, false),
    ("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault", "ObjectDBX Classes", 0, false),
    ("ACDBPLACEHOLDER", "AcDbPlaceHolder", "ObjectDBX Classes", 0, false),
    ("LAYOUT", "AcDbLayout", "ObjectDBX Classes", 0, false),
    ("SPATIAL_FILTER", "AcDbSpatialFilter", "ObjectDBX Classes", 0, false),
    ("MATERIAL", "AcDbMaterial", "ObjectDBX Classes", 1153, false),
    ("MESH", "AcDbSubDMesh", "SCENEOE", 4095, true),
    ("LIGHT", "AcDbLight", "SCENEOE", 1153, true),
    ("HELIX", "AcDbHelix", "ObjectDBX Classes", 4095, true),
    ("MPOLYGON", "AcDbMPolygon", "AcMPolygonObj15", 1025, true),
    ("IMAGE", "AcDbRasterImage", "ISM", 2175, true),
    ("IMAGEDEF", "AcDbRasterImageDef", "ISM", 0, false),
    ("IMAGEDEF_REACTOR", "AcDbRasterImageDefReactor", "ISM", 1, false),
    ("RASTERVARIABLES", "AcDbRasterVariables", "ISM", 0, false),
    ("WIPEOUT", "AcDbWipeout", "WipeOut", 127, true),
    ("WIPEOUTVARIABLES", "AcDbWipeoutVariables", "WipeOut", 0, false),
    ("MULTILEADER", "AcDbMLeader", "ACDB_MLEADER_CLASS", 3073, true),
    ("MLEADERSTYLE", "AcDbMLeaderStyle", "ACDB_MLEADERSTYLE_CLASS", 4095, false),
];

/// A CLASS record.
#[derive(Clone, Copy, Debug)]
pub struct Class<'a>(Tags<'a>);

impl<'a> Class<'a> {
    /// The type of its records, such as `"IMAGE"`.
    pub fn kind(self) -> &'a str {
        self.0.name(1).unwrap_or("")
    }

    /// Its name in C++, such as `"AcDbRasterImage"`.
    pub fn name(self) -> &'a str {
        self.0.name(2).unwrap_or("")
    }

    /// The program that defines it.
    pub fn application(self) -> &'a str {
        self.0.name(3).unwrap_or("")
    }

    /// Whether its records are entities, and not objects.
    pub fn is_entity(self) -> bool {
        self.0.flags(281) != 0
    }

    /// All its tags.
    pub fn tags(self) -> Tags<'a> {
        self.0
    }
}

impl<'a> Record<'a> {
    /// The class of its type, or the class that a proxy stands for.
    pub fn class(self) -> Option<Class<'a>> {
        let mut classes = self.document().classes();
        if is_proxy(self.kind()) {
            return classes
                .nth(usize::try_from(self.tags().int(PROXY_CLASS)?.checked_sub(FIRST_NUMBER)?).ok()?);
        }
        classes.find(|class| class.kind() == self.kind())
    }
}

fn is_proxy(kind: &str) -> bool {
    matches!(kind, "ACAD_PROXY_ENTITY" | "ACAD_PROXY_OBJECT")
}

impl Document {
    /// The records of the CLASSES section.
    pub fn classes(&self) -> impl Iterator<Item = Class<'_>> {
        self.section(SECTION)
            .into_iter()
            .flat_map(|section| &section.records)
            .map(|class| Class(class.tags()))
    }

    /// Adds the CLASS record of a type that is known to need one.
    pub(in crate::document) fn declare_class(&mut self, kind: &str) {
        if let Some(&(_, name, application, flags, is_entity)) = KNOWN.iter().find(|known| known.0 == kind) {
            let class = tags![0 => "CLASS", 1 => kind, 2 => name, 3 => application, 90 => flags, 280 => 0, 281 => is_entity];
            self.ensure_class(Class(class.view()));
        }
    }

    /// Adds the CLASS record that a record had in its own document.
    pub(in crate::document) fn adopt_class(&mut self, record: &mut TagBuf, class: Tags) {
        let position = self.ensure_class(Class(class));
        if record.view().text(0).is_some_and(is_proxy) {
            set_tag(record, Tag::new(PROXY_CLASS, FIRST_NUMBER + position as i64));
        }
    }

    fn ensure_class(&mut self, class: Class) -> usize {
        let known = self.classes().position(|known| known.kind() == class.kind());
        known.unwrap_or_else(|| {
            let mut tags = TagBuf::from(class.0);
            tags.retain(|tag| tag.code != INSTANCE_COUNT);
            if self.version() >= Version::R2004 {
                let at = tags.view().before(280).len();
                tags.splice(at..at, tags![INSTANCE_COUNT => 0].view());
            }
            let records = &mut self.ensure_section(SECTION).records;
            records.push(tags.into());
            records.len() - 1
        })
    }
}
