//! How a mesh of text boxes finds its glyphs.

use bevy::prelude::*;

use super::tag::base_level;
use crate::{prefab::BatchKind, scene::components::DxfMesh};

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
        let batch = mesh.batch()?;
        let page = &batch.text_place()?.page;
        Some(Self {
            page: page.rows.handle(images).clone(),
            glyphs: page.glyphs.handle(images).clone(),
            is_stroked: batch.kind == BatchKind::StrokedText,
            base_level: base_level(level),
        })
    }
}
