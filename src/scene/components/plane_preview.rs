//! The choice to have dragged planes previewed, and the meshes that this concerns.

use std::time::Duration;

use bevy::prelude::*;

/// Beside a [`SpatialFilter`](crate::document::SpatialFilter), or above one: while its front or back plane keeps
/// moving, the GPU leaves out what that plane removes. The meshes are cut once, when it has come to rest.
///
/// Until then that plane has no caps, and picks, colliders and exports do not know of it. Meshes with another
/// material than this crate's are cut in every frame.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::{prelude::*, scene::DxfPlanePreview};
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((DxfRoot(assets.load("terrain.dxf")), DxfPlanePreview::default()));
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::plane_preview"]
pub struct DxfPlanePreview {
    /// How long a plane must stay still to be at rest. It is also still for at least one frame.
    pub rest: Duration,
}

impl Default for DxfPlanePreview {
    fn default() -> Self {
        Self::resting_after(Duration::from_millis(200))
    }
}

impl DxfPlanePreview {
    /// Sets [`Self::rest`].
    pub const fn resting_after(rest: Duration) -> Self {
        Self { rest }
    }
}

/// The meshes whose materials are to have these planes from now on. It counts as changed when a preview starts or ends.
#[derive(Resource, Default)]
pub(crate) struct PreviewChanges(pub Vec<(Entity, Option<Handle<Image>>)>);
