//! DXF drawings in Bevy, as natural to use as glTF files.
//!
//! ```no_run
//! # #[cfg(feature = "bevy")] mod quick_start {
//! use bevy::{core_pipeline::tonemapping::Tonemapping, prelude::*};
//! use bevy_dxf::prelude::*;
//!
//! fn main() {
//!     App::new()
//!         .add_plugins((DefaultPlugins, DxfPlugin::default()))
//!         .add_systems(Startup, setup)
//!         .add_systems(Update, cut_away)
//!         .run();
//! }
//!
//! fn setup(mut commands: Commands, assets: Res<AssetServer>) {
//!     // Model space, and one block by itself.
//!     commands.spawn(DxfRoot(assets.load("building.dxf")));
//!     commands.spawn(WorldAssetRoot(assets.load("building.dxf#Block/Chair")));
//!
//!     let view = Transform::from_xyz(40.0, 30.0, 40.0).looking_at(Vec3::ZERO, Vec3::Y);
//!     commands.spawn((Camera3d::default(), Tonemapping::None, view));
//!     commands.spawn((DirectionalLight { illuminance: 2500.0, ..default() }, view));
//! }
//!
//! /// An XCLIP is a component. Changing it cuts the meshes below it again.
//! fn cut_away(mut clips: Query<&mut SpatialFilter>, time: Res<Time>) {
//!     for mut clip in &mut clips {
//!         clip.front = Some(8.0 + time.elapsed_secs_f64().sin() * 4.0);
//!     }
//! }
//! # }
//! ```
//!
//! Data flows down this table, and each module uses only those above it.
//!
//! | Module | Holds | Needs Bevy |
//! | --- | --- | --- |
//! | [`document`] | Reading, editing and saving text and binary DXF, R12 to R2018; reading DWG | no |
//! | [`acis`] | The bodies of solids and surfaces, as triangles | no |
//! | [`geometry`] | Entities as segments and triangles; custom entity types; fonts | no |
//! | [`dynamic`] | The properties of dynamic blocks, and their evaluation | no |
//! | [`clip`] | Cutting geometry to clip volumes; section caps | no |
//! | [`prefab`] | Blocks compiled into batches | no |
//! | `plot` | Layouts as PDF and SVG | no |
//! | `rooms` | Areas, walls and rooms from the lines of a plan | no |
//! | `projection` | Latitude and longitude | no |
//! | `asset` | The `Dxf` asset, its loader and its labels | yes |
//! | `scene` | The plugin: hierarchy, layers, clipping, picking, 2D shapes | yes |
//!
//! The default features are `bevy`, `gltf` (export), `shapes` (`bevy_prototype_lyon`) and `system_fonts` (`fontdb`). The `dwg`
//! feature reads DWG files through `acadrust`, `plot`, `rooms` and `projections` add those modules, and `ole` and `pdf_underlays` show the
//! pictures of those entities.
//!
#![doc = include_str!("../docs/entities.md")]
#![warn(missing_docs)]
#![forbid(unsafe_code)]

pub mod acis;
#[cfg(feature = "bevy")]
pub mod asset;
mod bspline;
pub mod clip;
pub mod document;
pub mod dynamic;
mod error;
mod format;
pub mod geometry;
mod handle;
mod ids;
mod message;
mod output;
mod packed;
mod parallel;
#[cfg(feature = "plot")]
pub mod plot;
pub mod prefab;
mod progress;
#[cfg(feature = "projections")]
pub mod projection;
#[cfg(feature = "rooms")]
pub mod rooms;
#[cfg(feature = "bevy")]
pub mod scene;
mod settings;
mod warning;

pub use error::{BakedFlaw, DxfError};
/// The maths types of the API, which are also Bevy's.
pub use glam;
pub use message::{Place, printable};
pub use output::write_file;
pub use progress::{LoadProgress, LoadStage};
#[cfg(feature = "bevy")]
pub use scene::DxfPlugin;
pub use settings::{DxfSettings, Limits, Tolerance};
pub use warning::{Warning, WarningKind};

#[cfg(all(doctest, feature = "bevy"))]
#[doc = include_str!("../README.md")]
struct Readme;

/// The names that most apps use.
pub mod prelude {
    #[cfg(feature = "shapes")]
    pub use crate::scene::DxfShapes;
    pub use crate::{
        DxfSettings,
        document::{Document, DxfColor, DxfHandle, SpatialFilter},
    };
    #[cfg(feature = "bevy")]
    pub use crate::{
        asset::{Dxf, DxfLabel},
        scene::{
            DxfAnnotationScale, DxfAttributes, DxfChanged, DxfColors, DxfFailed, DxfFrame, DxfHighlight,
            DxfHit, DxfIndex, DxfInsert, DxfInstance, DxfLayers, DxfLive, DxfMaterials, DxfMesh, DxfOptions,
            DxfPaper, DxfPicker, DxfPlotPreview, DxfPlugin, DxfProperties, DxfQuery, DxfReady,
            DxfReplacements, DxfRoot, DxfStyle, DxfSystems, DxfTints, Tint, VisualStyle,
        },
    };
}

// Bevy's default features link this crate, whose comparisons with numbers can make a type here ambiguous.
#[cfg(test)]
use serde_json as _;
