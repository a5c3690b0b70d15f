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
        let (text, kind) = (&mesh.drawing.text, mesh.batch().filter(|batch| batch.kind.is_text())?.kind);
        Some(Self {
            page: text.page(mesh.batch_number()?).handle(images).clone(),
            glyphs: text.glyphs.handle(images).clone(),
            is_stroked: kind == BatchKind::StrokedText,
            base_level: base_level(level),
        })
    }
}
