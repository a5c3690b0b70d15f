//! What a baked file holds. Any change to these types, or to those within them, needs a new `format::baked::FORMAT`.

use std::borrow::Cow;

use foldhash::HashMap;
use glam::{DVec2, DVec3, UVec2};
use serde::{Deserialize, Serialize};

use crate::{
    DxfSettings, Tolerance, Warning,
    document::{Id, Snapshot},
    geometry::{BoxedGlyph, Glyph, ImageId},
    prefab::{Instance, PrefabKey, SourceId, Tables, bounds::hull::Hull},
};

/// `B` is a batch, which is written from a reference.
#[derive(Serialize, Deserialize)]
pub(super) enum Piece<'a, B> {
    /// One for each source, in order.
    Source(Box<(Snapshot<'a>, Links)>),
    Outline(Box<Outline>),
    /// In the order of their ids.
    Picture(SavedPicture<'a>),
    /// Those of all regions, in the order of [`Outline::prefabs`], each with the glyphs of its text.
    Batches(Vec<(B, Vec<BoxedGlyph>)>),
}

/// What a source's records stand for.
#[derive(Serialize, Deserialize)]
pub(super) struct Links {
    pub xref_name: Option<String>,
    #[serde(with = "crate::packed::sorted")]
    pub xrefs: HashMap<Id, SourceId>,
    #[serde(with = "crate::packed::sorted")]
    pub images: HashMap<Id, ImageId>,
    #[serde(with = "crate::packed::sorted")]
    pub page_sizes: HashMap<Id, DVec2>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum SavedPicture<'a> {
    File(Cow<'a, [u8]>),
    Pixels { size: UVec2, deflated: Vec<u8> },
}

/// All of a model but its batches.
#[derive(Serialize, Deserialize)]
pub(super) struct Outline {
    pub shaping: Shaping,
    pub file_warnings: Vec<Warning>,
    /// Those, and the ones that drawing gave.
    pub warnings: Vec<Warning>,
    pub tables: Tables,
    /// In the order of their first use, each with the character that it stands for.
    pub glyphs: Vec<(Glyph, char)>,
    pub prefabs: Vec<SavedPrefab>,
    pub vertices: u64,
    pub has_emptied_inserts: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedPrefab {
    pub key: PrefabKey,
    pub origin: DVec3,
    /// How many batches each region has.
    pub regions: Vec<usize>,
    /// Each with the number of batches of its attributes, which follow those of the regions.
    pub instances: Vec<(Instance, usize)>,
    pub lights: Vec<Id>,
    pub hull: Hull,
    pub levels: u32,
    pub depth: u64,
}

/// The settings that shape the geometry, and so cannot be changed afterwards.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Shaping {
    tolerance: Tolerance,
    entity_per_source: bool,
    origin: Option<[f64; 3]>,
    crease_angle: Option<f64>,
    mesh_uvs: bool,
    faces_as_meshes: bool,
    spawn_lights: bool,
    region_entities: Option<u64>,
}

impl Shaping {
    pub fn of(settings: &DxfSettings) -> Self {
        let &DxfSettings {
            tolerance,
            entity_per_source,
            origin,
            crease_angle,
            mesh_uvs,
            faces_as_meshes,
            spawn_lights,
            region_entities,
            ..
        } = settings;
        Self {
            tolerance,
            entity_per_source,
            origin,
            crease_angle,
            mesh_uvs,
            faces_as_meshes,
            spawn_lights,
            region_entities,
        }
    }

    pub fn applied_to(self, settings: DxfSettings) -> DxfSettings {
        let Self {
            tolerance,
            entity_per_source,
            origin,
            crease_angle,
            mesh_uvs,
            faces_as_meshes,
            spawn_lights,
            region_entities,
        } = self;
        DxfSettings {
            tolerance,
            entity_per_source,
            origin,
            crease_angle,
            mesh_uvs,
            faces_as_meshes,
            spawn_lights,
            region_entities,
            ..settings
        }
    }
}
