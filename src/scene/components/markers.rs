//! Private components through which one plugin tells another what to do.

use bevy::prelude::*;

use super::ClipState;
use crate::document::DxfHandle;

/// On a space whose whole hierarchy has been spawned.
#[derive(Component, Clone)]
pub(crate) struct Expanded;

/// On a [`DxfMesh`](super::DxfMesh) that is still to get its material and its layer's visibility.
#[derive(Component, Clone)]
pub(crate) struct Unstyled;

/// On a surface that has been spawned or changed since its space was given edges.
#[derive(Component, Clone)]
pub(crate) struct NeedsEdges;

/// On a [`DxfMesh`](super::DxfMesh) of text, whether it shows boxes or outlines.
#[derive(Component, Clone)]
pub(crate) struct TextMesh;

/// On every entity that has a filter or is below one.
#[derive(Component, Clone, Default)]
pub(crate) struct InClip(pub Option<ClipState>);

/// On an entity that is made from its parent's cut mesh. It is not clipped itself, and it follows its
/// parent's `RenderLayers`.
#[derive(Component, Clone)]
pub(crate) struct Derived;

/// On a child of a mesh that marks all of it, or only the part from one entity.
#[derive(Component, Clone, Copy)]
pub(crate) struct Overlay {
    pub only: Option<DxfHandle>,
    pub color: Color,
}

/// What a mesh that is drawn as 2D shapes has in place of a material and a `Mesh3d`.
#[derive(Component, Clone)]
pub(crate) struct ShapeSource {
    pub color: Color,
    pub uncut: Handle<Mesh>,
}
