//! The names of a drawing's parts.

use std::fmt;

use bevy::{asset::AssetPath, prelude::*};

/// A part of a drawing that can be spawned by itself.
///
/// It is the label of a [`WorldAsset`], as in `plan.dxf#Block/Door`. As a component beside
/// [`DxfRoot`](crate::scene::DxfRoot), it chooses what that spawns.
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::asset::label"]
pub enum DxfLabel {
    /// `Model`: model space.
    #[default]
    Model,
    /// `Layout/<name>`: a paper-space layout.
    Layout(String),
    /// `Block/<name>`: a block.
    Block(String),
}

impl DxfLabel {
    /// The label of a block.
    pub fn block(name: impl Into<String>) -> Self {
        Self::Block(name.into())
    }

    /// The label of a paper-space layout.
    pub fn layout(name: impl Into<String>) -> Self {
        Self::Layout(name.into())
    }

    /// The path of this part of a file. In a path, a name must have the case that it has in the file.
    pub fn from_asset(&self, path: impl Into<AssetPath<'static>>) -> AssetPath<'static> {
        path.into().with_label(self.to_string())
    }
}

impl fmt::Display for DxfLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model => f.write_str("Model"),
            Self::Layout(name) => write!(f, "Layout/{name}"),
            Self::Block(name) => write!(f, "Block/{name}"),
        }
    }
}

impl From<crate::document::Layout<'_>> for DxfLabel {
    fn from(layout: crate::document::Layout) -> Self {
        if layout.is_model() { Self::Model } else { Self::layout(layout.name()) }
    }
}
