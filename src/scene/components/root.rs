//! The components and the event of the entity that a drawing is spawned below.

use std::sync::Arc;

use bevy::{
    asset::{AsAssetId, AssetLoadError},
    ecs::template::FromTemplate,
    math::{DAffine3, DMat3, DVec3},
    prelude::*,
};

use super::{DxfLayers, DxfReplacements};
use crate::{
    DxfError,
    asset::{Drawing, Dxf, DxfLabel, Library},
    document::Document,
    prefab::{Prefab, SourceId},
    printable,
};

/// Spawns a drawing below this entity: model space, or what a [`DxfLabel`]
/// beside it names. It is spawned again when the handle or the label changes, and without
/// [`DxfLive`](super::DxfLive) when the asset does.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands
///         .spawn((DxfRoot(assets.load("building.dxf")), DxfLabel::block("Chair")))
///         .observe(|ready: On<DxfReady>| info!("{} is spawned", ready.entity));
/// }
/// ```
#[derive(Component, FromTemplate, Reflect, Clone, Debug, Default, Deref, DerefMut, PartialEq, Eq)]
#[reflect(Component, Default, Debug, PartialEq, Clone)]
#[require(Transform, Visibility, DxfLayers)]
#[type_path = "bevy_dxf::scene::components::root"]
pub struct DxfRoot(pub Handle<Dxf>);

impl AsAssetId for DxfRoot {
    type Asset = Dxf;

    fn as_asset_id(&self) -> AssetId<Dxf> {
        self.id()
    }
}

/// Triggered on a drawing's root when its whole hierarchy exists and is clipped, before it is first
/// drawn, and again each time that it is spawned anew. `GlobalTransform`s are up to date at the end of that frame.
#[derive(EntityEvent, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DxfReady {
    /// The entity with the [`DxfRoot`] or `WorldAssetRoot`.
    pub entity: Entity,
}

/// Triggered on a root in place of [`DxfReady`], when it cannot become ready as it is. A live root also gets it when
/// a reload fails, and then shows what it did.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// # App::new()
/// .add_observer(|failed: On<DxfFailed>| error!("no drawing: {}", failed.cause));
/// ```
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct DxfFailed {
    /// The entity with the [`DxfRoot`] or `WorldAssetRoot`.
    pub entity: Entity,
    /// What has gone wrong.
    pub cause: DxfFailure,
}

/// The cause of a [`DxfFailed`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DxfFailure {
    /// The file did not load, or it lacks the label in the asset's path.
    #[error("{}", printable(&.0.to_string()))]
    Load(Arc<AssetLoadError>),
    /// The drawing has no layout or block of the name in the root's [`DxfLabel`].
    #[error("the drawing has no {}", printable(&.0.to_string()))]
    MissingLabel(DxfLabel),
    /// The viewports of its layout see more than `limits.expanded_entities`.
    #[error("{0}")]
    TooLarge(Arc<DxfError>),
    /// Its block cannot have the values of the root's [`DxfProperties`](super::DxfProperties).
    #[error("{0}")]
    Properties(Arc<DxfError>),
}

/// Added to a drawing's root when spawning starts.
#[derive(Component, Clone)]
pub struct DxfInstance {
    pub(crate) drawing: Arc<Drawing>,
    pub(crate) library: Arc<Library>,
    pub(crate) prefab: Arc<Prefab>,
    pub(crate) replacements: DxfReplacements,
    pub(crate) spawned: u64,
    pub(crate) is_ready: bool,
}

impl DxfInstance {
    /// The document that it shows.
    pub fn document(&self) -> &Document {
        self.library.document(SourceId::MAIN)
    }

    /// Whether [`DxfReady`] has been triggered.
    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// How much of it has been spawned, from 0 to 1.
    pub fn progress(&self) -> f32 {
        if self.is_ready { 1.0 } else { (self.spawned as f32 / self.prefab.expanded.max(1) as f32).min(1.0) }
    }
}

/// On a drawing's root: the exact mapping between the root's local coordinates and the drawing's.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[type_path = "bevy_dxf::scene::components::root"]
pub struct DxfFrame {
    pub(crate) origin: DVec3,
    /// From the root's local coordinates to the drawing's, less the origin.
    pub(crate) axes: DMat3,
}

impl DxfFrame {
    /// The point of the drawing that is at the root's own origin.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// From the root's local coordinates to the drawing's.
    pub fn local_to_drawing(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(self.axes, self.origin)
    }

    /// A point of the world in drawing coordinates. `root` is the root's own transform.
    pub fn to_drawing(&self, root: &GlobalTransform, point: Vec3) -> DVec3 {
        self.origin + self.axes * root.affine().as_daffine3().inverse().transform_point3(point.as_dvec3())
    }

    /// A point of the drawing in world coordinates.
    pub fn to_world(&self, root: &GlobalTransform, point: DVec3) -> Vec3 {
        root.affine().as_daffine3().transform_point3(self.axes.inverse() * (point - self.origin)).as_vec3()
    }
}
