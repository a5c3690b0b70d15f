//! What a user can set for one load.
//!
//! These types are stored in `.meta` files. Every field has a default, so a stored file stays
//! readable when fields are added; a field must never be renamed or change its meaning.

use serde::{Deserialize, Serialize};

use crate::DxfError;

/// How a file is read and turned into geometry. These are also the asset loader's settings.
///
/// ```
/// # use bevy_dxf::{DxfSettings, Limits, Tolerance};
/// let settings = DxfSettings::default()
///     .with_tolerance(Tolerance::Absolute(0.01))
///     .with_limits(Limits::default().with_file_bytes(10 << 20));
/// assert!(bevy_dxf::document::Document::open_with("assets/building.dxf", &settings).is_ok());
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DxfSettings {
    /// Overrides the detected text encoding: `"utf-8"`, `"windows-1251"`, `"ANSI_932"`, `"dos850"`.
    pub encoding: Option<String>,
    /// Turns the first warning into an error.
    pub strict: bool,
    /// How far flattened curves and meshed bodies may stray from the true ones.
    pub tolerance: Tolerance,
    /// Gives each DXF entity its own meshes and ECS entities, instead of batching by layer and style.
    pub entity_per_source: bool,
    /// Turns the drawing's Z-up into Bevy's Y-up.
    pub y_up: bool,
    /// Scales the drawing from `$INSUNITS` to metres. A drawing without units is not scaled.
    pub scale_to_meters: bool,
    /// The point of model space that lands on the root entity. Give several drawings the same
    /// point to line them up. `None` keeps (0, 0, 0) unless the content lies far from it.
    pub origin: Option<[f64; 3]>,
    /// Loads the XREFs, images and diffuse maps that the drawing names.
    pub load_references: bool,
    /// The folders in which a plot style table is looked for that is not beside the drawing, from the root of its asset
    /// source.
    pub plot_style_folders: Vec<String>,
    /// Smooths faceted meshes where their faces meet at up to this many degrees. `None` leaves them flat.
    pub crease_angle: Option<f64>,
    /// Gives meshes texture coordinates even if the drawing has no diffuse map. Bodies always have them.
    pub mesh_uvs: bool,
    /// Treats the edges of 3DFACEs like those of meshes, which only some visual styles show. Otherwise they are lines,
    /// which hide the shading of a dense mesh.
    pub faces_as_meshes: bool,
    /// Gives faces a plain `MeshMaterial3d<StandardMaterial>` instead of a `SurfaceMaterial`.
    pub standard_materials: bool,
    /// Spawns LIGHT entities as Bevy lights.
    pub spawn_lights: bool,
    /// Keeps the tags of entities once they are drawn. An app that only shows a drawing saves memory without.
    ///
    /// Entities then keep only their handle, type and layer, but for INSERTs, attributes, viewports and lights. So
    /// the drawing cannot be saved, its texts cannot be searched, and nothing can be measured or snapped to exactly.
    pub keep_tags: bool,
    /// Loads the labels of all dimensions' blocks with the drawing. Otherwise those past the first 256 load when they
    /// are asked for, which saves a large plan time and memory.
    pub load_dimension_blocks: bool,
    /// About how many entities of a large block are drawn together, as one region with meshes of its own. Small
    /// regions make more meshes. `None` starts at 20,000, and grows with the block. In an editable drawing it is 1,024.
    pub region_entities: Option<u64>,
    /// Compiles the drawing so that edits and reloads can change it piece by piece. Without this, that is done when it
    /// is first edited or gets a `DxfLive` root, on the main thread.
    pub editable: bool,
    /// The layers that every root raises into solids, and those that it finds rooms within.
    #[cfg(feature = "rooms")]
    pub floor_plan: crate::rooms::FloorPlan,
    /// Bounds on the memory and time that a file can claim.
    pub limits: Limits,
}

impl Default for DxfSettings {
    fn default() -> Self {
        Self {
            encoding: None,
            strict: false,
            tolerance: Tolerance::Relative(0.001),
            entity_per_source: false,
            y_up: true,
            scale_to_meters: false,
            origin: None,
            load_references: true,
            plot_style_folders: Vec::new(),
            crease_angle: None,
            mesh_uvs: false,
            faces_as_meshes: false,
            standard_materials: false,
            spawn_lights: false,
            keep_tags: true,
            load_dimension_blocks: false,
            region_entities: None,
            editable: false,
            #[cfg(feature = "rooms")]
            floor_plan: Default::default(),
            limits: Limits::default(),
        }
    }
}

/// Declares a `with_…` method for each field.
macro_rules! setters {
    ($($method:ident($field:ident: $type:ty);)*) => {$(
        #[doc = concat!("Sets [`Self::", stringify!($field), "`].")]
        pub fn $method(mut self, $field: $type) -> Self {
            self.$field = $field.into();
            self
        }
    )*};
}

impl DxfSettings {
    /// Sets [`Self::encoding`].
    pub fn with_encoding(self, encoding: impl Into<String>) -> Self {
        Self { encoding: Some(encoding.into()), ..self }
    }

    #[cfg(feature = "rooms")]
    setters! {
        with_floor_plan(floor_plan: crate::rooms::FloorPlan);
    }

    setters! {
        with_strict(strict: bool);
        with_tolerance(tolerance: Tolerance);
        with_entity_per_source(entity_per_source: bool);
        with_y_up(y_up: bool);
        with_scale_to_meters(scale_to_meters: bool);
        with_origin(origin: [f64; 3]);
        with_load_references(load_references: bool);
        with_plot_style_folders(plot_style_folders: Vec<String>);
        with_crease_angle(crease_angle: f64);
        with_mesh_uvs(mesh_uvs: bool);
        with_faces_as_meshes(faces_as_meshes: bool);
        with_standard_materials(standard_materials: bool);
        with_spawn_lights(spawn_lights: bool);
        with_keep_tags(keep_tags: bool);
        with_load_dimension_blocks(load_dimension_blocks: bool);
        with_region_entities(region_entities: u64);
        with_editable(editable: bool);
        with_limits(limits: Limits);
    }
}

/// The largest distance between a curve and the segments that stand for it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Tolerance {
    /// A share of the curve's or the body's own size.
    Relative(f64),
    /// A distance in the units of the curve's block.
    Absolute(f64),
}

impl Tolerance {
    /// The distance allowed for a curve of this size, kept within what is useful to compute.
    pub(crate) fn for_size(self, size: f64) -> f64 {
        let distance = match self {
            Self::Relative(share) => share * size,
            Self::Absolute(distance) => distance,
        };
        distance.max(size * 1e-7).min(size * 0.25)
    }
}

/// Bounds on what a file can claim. `docs/errors.md` says what happens past each.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// The size of a file, and of a DWG's data once expanded. Values above 2 GiB count as 2 GiB.
    pub file_bytes: u64,
    /// Entities, objects and table entries in a file.
    pub records: u64,
    /// Levels of INSERTs within INSERTs.
    pub nesting_depth: u64,
    /// ECS entities that one spawn of a layout or block creates.
    pub expanded_entities: u64,
    /// Rows times columns of one MINSERT.
    pub minsert_cells: u64,
    /// Vertices that one entity draws.
    pub entity_vertices: u64,
    /// Vertices in all the meshes of a drawing, and again in all that one frame cuts from them.
    pub total_vertices: u64,
    /// The degree of a spline.
    pub spline_degree: u64,
    /// Subdivision levels of a MESH.
    pub subdivision_level: u64,
    /// Lines and dashes in the pattern of one hatch.
    pub hatch_lines: u64,
    /// Blocks that get an asset label, and again layouts, each of which takes about 30 kB. Named blocks come first.
    pub labeled_blocks: u64,
    /// XREF and image files that one drawing loads.
    pub referenced_files: u64,
    /// The width or height of an image, in pixels.
    pub image_side: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_bytes: 1 << 30,
            records: 20_000_000,
            nesting_depth: 128,
            expanded_entities: 2_000_000,
            minsert_cells: 250_000,
            entity_vertices: 8_000_000,
            total_vertices: 50_000_000,
            spline_degree: 25,
            subdivision_level: 4,
            hatch_lines: 500_000,
            labeled_blocks: 5000,
            referenced_files: 256,
            image_side: 8192,
        }
    }
}

impl Limits {
    /// How many a drawing's pictures may have in all. The one that passes three squares of `image_side` is the last.
    pub(crate) fn image_pixels(&self) -> u64 {
        self.image_side.saturating_mul(self.image_side).saturating_mul(4)
    }

    setters! {
        with_file_bytes(file_bytes: u64);
        with_records(records: u64);
        with_nesting_depth(nesting_depth: u64);
        with_expanded_entities(expanded_entities: u64);
        with_minsert_cells(minsert_cells: u64);
        with_entity_vertices(entity_vertices: u64);
        with_total_vertices(total_vertices: u64);
        with_spline_degree(spline_degree: u64);
        with_subdivision_level(subdivision_level: u64);
        with_hatch_lines(hatch_lines: u64);
        with_labeled_blocks(labeled_blocks: u64);
        with_referenced_files(referenced_files: u64);
        with_image_side(image_side: u64);
    }

    pub(crate) fn largest_file(&self) -> u64 {
        // Offsets into a file are kept in 32 bits.
        self.file_bytes.min(1 << 31)
    }

    pub(crate) fn check_file_size(&self, bytes: u64) -> Result<(), DxfError> {
        let limit = self.largest_file();
        if bytes <= limit {
            return Ok(());
        }
        Err(DxfError::Limit { what: format!("the file has {bytes} bytes"), setting: "file_bytes", limit })
    }
}
