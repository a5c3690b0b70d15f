//! The `MeshTag` of a flat mesh, which is the level in the draw order that its vertices count from.
//!
//! Attributes and ribbons share their meshes, so the tags of text and ribbons also hold the row where their
//! data starts in a page. That leaves only the low bits of the level, and the material has the rest.

use bevy::mesh::MeshTag;

use crate::{asset::PAGE_ROW_BITS, scene::components::DxfMesh};

/// `flat.wgsl` has this too.
const LEVEL_BITS: u32 = u32::BITS - PAGE_ROW_BITS;

/// The part of a level that the material has.
pub(crate) fn base_level(level: u32) -> u32 {
    level >> LEVEL_BITS << LEVEL_BITS
}

pub(super) fn tag_with_row(row: u32, level: u32) -> MeshTag {
    MeshTag(row << LEVEL_BITS | (level - base_level(level)))
}

pub(crate) fn mesh_tag(mesh: &DxfMesh, level: u32) -> MeshTag {
    match mesh.batch().filter(|_| mesh.has_text_boxes()).and_then(|batch| batch.text_place()) {
        Some(place) => tag_with_row(place.row, level),
        None => MeshTag(level),
    }
}
