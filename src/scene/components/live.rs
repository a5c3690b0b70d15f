//! Roots that follow the changes of their drawing.

use std::sync::Arc;

use bevy::prelude::*;

use crate::document::{Change, Document, DxfHandle};

/// Beside a [`DxfRoot`](super::DxfRoot), or the `WorldAssetRoot` of a label: an edit or a changed file changes only the
/// entities that it concerns, and triggers [`DxfChanged`].
///
/// Spawn the root with it. One that gets it later is spawned once more.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands
///         .spawn((DxfRoot(assets.load("building.dxf")), DxfLive))
///         .observe(|changed: On<DxfChanged>| info!("{} INSERTs are new", changed.added.len()));
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::live"]
pub struct DxfLive;

/// Triggered on a live root when it has followed an edit or a changed file, and is clipped, before that is drawn.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct DxfChanged {
    /// The root.
    pub entity: Entity,
    /// The INSERTs that have been spawned, with those within them.
    pub added: Vec<Entity>,
    /// The INSERTs whose records, attributes or clips differ.
    pub changed: Vec<Entity>,
    /// The INSERTs that have been despawned, each with its handle.
    pub removed: Vec<(Entity, DxfHandle)>,
    pub(crate) before: Arc<Document>,
    pub(crate) after: Arc<Document>,
}

impl DxfChanged {
    /// What differs in the drawing's own document, of whatever type. After a reload, this compares every record.
    pub fn records(&self) -> Change {
        self.after.change_since(&self.before)
    }
}
