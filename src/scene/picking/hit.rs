//! What a ray or a pointer is on.

use std::sync::Arc;

use bevy::{math::DVec3, prelude::*};

use crate::{
    asset::Library,
    document::{DxfHandle, Id, Record},
    geometry::LayerId,
    prefab::SourceId,
    scene::components::PartKind,
};

/// What a ray hit. A pointer event carries one: `event.hit.extra_as::<DxfHit>()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct DxfHit {
    /// The entity with the [`DxfMesh`](crate::scene::DxfMesh).
    pub entity: Entity,
    /// The entities with a [`DxfInsert`](crate::scene::DxfInsert) above it, outermost first.
    pub inserts: Vec<Entity>,
    /// The drawing's root. If that is gone, as it can be for an INSERT that was moved out, the outermost INSERT.
    pub root: Entity,
    /// The point on the geometry, in drawing coordinates, or else in those of the outermost INSERT's block.
    pub point: DVec3,
    /// The same point in the world.
    pub position: Vec3,
    /// For a face, its normal in the world, towards the ray.
    pub normal: Option<Vec3>,
    /// How far along the ray it is.
    pub distance: f32,
    /// Whether it is the entity itself, a cap or a clip's outline.
    pub kind: PartKind,
    pub(super) library: Arc<Library>,
    pub(super) source: SourceId,
    pub(super) record: Id,
    pub(super) layer: LayerId,
}

impl DxfHit {
    /// The source entity, with its type, tags and XDATA.
    pub fn record(&self) -> Record<'_> {
        self.library.record(self.source, self.record)
    }

    /// The source entity's handle.
    pub fn handle(&self) -> DxfHandle {
        self.record().handle()
    }

    /// The source entity's effective layer.
    pub fn layer(&self) -> &str {
        self.library.layer_name(self.layer)
    }

    /// The innermost INSERT, or else the root: the entity for a [`DxfHighlight`](crate::scene::DxfHighlight).
    pub fn placement(&self) -> Entity {
        self.inserts.last().copied().unwrap_or(self.root)
    }

    /// Whether both are on one placement of one source entity.
    pub(super) fn is_of_same_entity(&self, other: &Self) -> bool {
        (self.placement(), self.source, self.record) == (other.placement(), other.source, other.record)
    }
}

impl std::fmt::Debug for DxfHit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DxfHit")
            .field("record", &self.record())
            .field("point", &self.point)
            .finish_non_exhaustive()
    }
}
