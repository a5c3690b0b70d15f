//! How a mesh of text boxes finds its glyphs.
//!
//! All attributes share one mesh, so the row where its text starts has to be in its `MeshTag`. That leaves
//! the tag only the low bits of the level in the draw order, and the material has the rest.

use bevy::{mesh::MeshTag, prelude::*};

use crate::{asset::PAGE_ROW_BITS, prefab::Kind, scene::components::DxfMesh};

/// `flat.wgsl` has this too.
const LEVEL_BITS: u32 = u32::BITS - PAGE_ROW_BITS;

/// What a `FlatMaterial` needs to fill in text boxes.
#[derive(Clone, Debug)]
pub(crate) struct TextShading {
    pub(super) page: Handle<Image>,
    pub(super) glyphs: Handle<Image>,
    pub(super) is_stroked: bool,
    pub(super) base_level: u32,
}

impl TextShading {
    /// `None` for a mesh that is not text.
    pub fn of(mesh: &DxfMesh, level: u32, images: &mut Assets<Image>) -> Option<Self> {
        let (text, kind) = (&mesh.drawing.text, mesh.batch().filter(|batch| batch.kind.is_text())?.kind);
        Some(Self {
            page: text.page(mesh.batch_number()?).handle(images).clone(),
            glyphs: text.glyphs.handle(images).clone(),
            is_stroked: kind == Kind::StrokedText,
            base_level: Self::base_level(level),
        })
    }

    pub fn base_level(level: u32) -> u32 {
        level >> LEVEL_BITS << LEVEL_BITS
    }
}

/// The tag of a flat mesh whose levels count from `level`.
pub(crate) fn mesh_tag(mesh: &DxfMesh, level: u32) -> MeshTag {
    match mesh.batch_number().filter(|_| mesh.has_text_boxes()) {
        Some(batch) => MeshTag(
            mesh.drawing.text.place(batch).row << LEVEL_BITS | (level - TextShading::base_level(level)),
        ),
        None => MeshTag(level),
    }
}
