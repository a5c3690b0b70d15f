//! A drawing as data: read it, query it, edit it and save it. None of this needs Bevy.
//!
//! A [`Document`] keeps every record as the tags it was read from, and typed views such as
//! [`Layer`] and [`Insert`] read those tags on demand. So whatever this crate does not understand is
//! saved unchanged, and loading builds no second copy of the drawing.
//!
#![doc = include_str!("../../docs/editing.md")]

mod color;
mod edit;
pub mod entities;
mod header;
mod import;
mod objects;
mod ocs;
mod plot_styles;
mod store;
mod tables;
mod version;
mod xclip;

use std::{
    path::Path,
    sync::atomic::{AtomicU64, Ordering},
};

pub use color::DxfColor;
pub use edit::change::Change;
pub use edit::draft::Draft;
pub use edit::error::EditError;
pub use entities::{Attribute, Insert, Placement};
pub use header::Header;
#[cfg(feature = "projections")]
pub(crate) use objects::geo_data::text_after;
pub use objects::geo_data::{GeoData, GridKind, GridScale};
pub use objects::layer_states::SavedLayerState;
pub use objects::page_setup::{PageSetup, PlotArea};
pub use objects::scales::AnnotationScale;
pub use objects::{Dictionary, XRecord};
pub(crate) use objects::{dynamic, material::Mapper};
pub(crate) use ocs::{entity_ocs, ocs, sweep};
pub use plot_styles::PlotStyleTable;
pub(crate) use plot_styles::{LineEnd, LineJoin, PlotStyle};
pub(crate) use store::acis_data::is_acis_type;
pub use store::classes::Class;
pub(crate) use store::database::{Id, Role};
pub use store::record::Record;
pub(crate) use store::snapshot::Snapshot;
pub(crate) use store::{paged::Paged, reads::Read};
pub(crate) use tables::blocks::find_cycles;
pub use tables::blocks::{Block, Layout};
pub use tables::layer_overrides::LayerOverride;
pub use tables::linetype::{LinetypeElement, LinetypeSymbol, SymbolRotation};
pub use tables::{AppId, DimStyle, Layer, Linetype, TableEntry, TextStyle, Ucs, View, Viewport};
pub use version::Version;
pub use xclip::filter::{ClipCoordinates, SpatialFilter};

use crate::{DxfError, DxfSettings, Warning, format, warning::Warnings};
pub use crate::{
    format::{Format, Tag, Tags, Value},
    handle::DxfHandle,
};
use store::database::{Database, Stored};

/// A whole drawing: header, tables, blocks, layouts and objects, with one database of handles.
///
/// A clone shares its records. It copies only the lists around those that were edited outside a
/// [transaction](Self::transact).
///
/// ```
/// # use bevy_dxf::document::{Document, DxfColor, Format, Layer};
/// let mut document = Document::open("assets/building.dxf")?;
/// document.add_layer("Sensors", DxfColor::Index(4))?;
/// let saved = Document::from_bytes(document.to_bytes(Format::Binary)?)?;
/// assert!(saved.entry::<Layer>("sensors").is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Document {
    db: Database,
    /// Tags before the first section, which can only be comments.
    preamble: Option<Stored>,
    sections: Vec<Section>,
    tables: Vec<tables::Table>,
    model_space: Id,
    paper_space: Id,
    root_dictionary: Option<Id>,
    /// For each entity with a body in the ACDSDATA section: the position of its record there.
    sab_records: foldhash::HashMap<Id, usize>,
    referrers: edit::referrers::Referrers,
    resource_cache: import::resources::ResourceCache,
    imported: import::Imported,
    links: import::relink::Links,
    history: edit::history::History,
    format: Format,
    warnings: Warnings,
    /// Tells this document's drafts from those of others.
    identity: u64,
    /// Some records were loaded without a handle and have one only in memory.
    has_unwritten_handles: bool,
    /// Its entities have lost their tags.
    is_stripped: bool,
}

/// A section of the file. The database holds the content of those that have handles.
#[derive(Clone)]
struct Section {
    name: String,
    /// The SECTION record. For the header, this includes all the variables.
    head: Stored,
    /// The content of CLASSES and of unknown sections.
    records: Vec<Stored>,
    end: Option<Stored>,
}

impl Document {
    /// Reads a file with the default settings.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, DxfError> {
        Self::open_with(path, &DxfSettings::default())
    }

    /// Reads a file. Of the settings, `encoding`, `strict` and `limits` apply.
    pub fn open_with(path: impl AsRef<Path>, settings: &DxfSettings) -> Result<Self, DxfError> {
        let file = std::fs::File::open(path)?;
        settings.limits.check_file_size(file.metadata()?.len())?;
        Self::read(file, settings)
    }

    /// Reads the content of a text or binary file with the default settings.
    pub fn from_bytes(bytes: impl AsRef<[u8]>) -> Result<Self, DxfError> {
        Self::from_bytes_with(bytes, &DxfSettings::default())
    }

    /// Reads the content of a text or binary file.
    pub fn from_bytes_with(bytes: impl AsRef<[u8]>, settings: &DxfSettings) -> Result<Self, DxfError> {
        Self::read(bytes.as_ref(), settings)
    }

    /// Reads a text or binary file from any source.
    pub fn read(mut source: impl std::io::Read, settings: &DxfSettings) -> Result<Self, DxfError> {
        let progress = crate::progress::Progress::default();
        let mut stream = format::StreamReader::new(settings, &progress);
        loop {
            match source.read(stream.space()) {
                Ok(0) => return Self::from_stream(stream),
                Ok(count) => stream.add(count)?,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    pub(crate) fn from_stream(stream: format::StreamReader) -> Result<Self, DxfError> {
        let format::StreamReader { settings, progress, .. } = stream;
        let mut warnings = Warnings::default();
        progress.begin(crate::LoadStage::Linking, 0)?;
        let file = stream.finish(&mut warnings)?;
        let document = store::load::load(file, &settings.limits, progress, warnings)?;
        document.warnings.check(settings.strict)?;
        Ok(document)
    }

    /// The flaws found and repaired while reading.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.warnings()
    }

    /// What else reading has to say. A user misses nothing for any of it.
    pub fn notes(&self) -> &[Warning] {
        self.warnings.notes()
    }

    pub(crate) fn warnings_and_notes(&self) -> Warnings {
        self.warnings.clone()
    }

    /// The format that the document was read from; text for a new one.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether both come from one document, by cloning and editing.
    pub(crate) fn is_state_of(&self, other: &Self) -> bool {
        self.identity == other.identity
    }

    /// For a clone of `earlier`: whether its records and variables are still the same.
    #[cfg(feature = "bevy")]
    pub(crate) fn is_untouched_since(&self, earlier: &Self) -> bool {
        self.is_state_of(earlier)
            && self.ids_changed_since(earlier).is_empty()
            && self.variables_changed_since(earlier).is_empty()
    }

    /// Lets clones share all that it holds.
    pub(crate) fn freeze(&mut self) {
        self.db.freeze();
    }

    /// A document with nothing in it, not even the two spaces.
    fn blank(format: Format) -> Self {
        static NEXT_IDENTITY: AtomicU64 = AtomicU64::new(0);
        Self {
            db: Database::default(),
            preamble: None,
            sections: Vec::new(),
            tables: Vec::new(),
            model_space: Id::default(),
            paper_space: Id::default(),
            root_dictionary: None,
            sab_records: Default::default(),
            referrers: Default::default(),
            resource_cache: Default::default(),
            imported: Default::default(),
            links: Default::default(),
            history: Default::default(),
            format,
            warnings: Warnings::default(),
            identity: NEXT_IDENTITY.fetch_add(1, Ordering::Relaxed),
            has_unwritten_handles: false,
            is_stripped: false,
        }
    }

    fn section(&self, name: &str) -> Option<&Section> {
        self.sections.iter().find(|section| section.name == name)
    }

    /// The section of this name, added in its usual place if the file had none.
    fn ensure_section(&mut self, name: &str) -> &mut Section {
        const ORDER: [&str; 6] = ["HEADER", "CLASSES", "TABLES", "BLOCKS", "ENTITIES", "OBJECTS"];
        let rank = |name: &str| ORDER.iter().position(|&known| known == name).unwrap_or(ORDER.len());
        let index = self.sections.iter().position(|section| section.name == name).unwrap_or_else(|| {
            let index = self.sections.iter().take_while(|section| rank(&section.name) < rank(name)).count();
            let head = format::tags![0 => "SECTION", 2 => name].into();
            self.sections.insert(index, Section { name: name.into(), head, records: Vec::new(), end: None });
            index
        });
        &mut self.sections[index]
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let records = self.db.ids().count();
        f.debug_struct("Document").field("version", &self.version()).field("records", &records).finish()
    }
}
