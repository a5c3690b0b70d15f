//! A document as a Bevy asset: the loader, its labels, and the compiled drawing that scenes share.

mod aside;
mod baker;
mod batches;
mod bevy_internals;
mod cache;
mod deferred;
mod drawing;
mod dxf;
#[cfg(any(feature = "ole", feature = "pdf_underlays"))]
mod foreign_pictures;
mod forms;
mod job;
mod label;
mod latest;
mod library;
mod linetypes;
mod loader;
mod loads;
mod mesh;
mod neighbors;
mod paths;
mod pictures;
mod references;
mod reload;
mod scenes;
mod table;
mod text;
#[cfg(feature = "pdf_underlays")]
mod underlays;
mod vertex_budget;
mod watch;

use std::sync::Arc;

pub use baker::{BakeSettings, DxfBaker};
pub(crate) use batches::DerivedMesh;
use bevy::{asset::AssetLoader, prelude::*};
pub(crate) use drawing::Drawing;
pub use dxf::Dxf;
pub(crate) use dxf::catch_up;
pub(crate) use forms::Graphs;
pub use label::DxfLabel;
pub(crate) use latest::Latest;
pub(crate) use library::{Library, RootOptions};
pub(crate) use linetypes::ScaledLinetype;
pub use loader::DxfLoader;
pub(crate) use loader::is_drawing_path;
pub use loads::DxfLoads;
pub(crate) use mesh::{
    ATTRIBUTE_DISTANCE, ATTRIBUTE_LEVEL, ATTRIBUTE_TEXT_CORNER, distances, insert_picked, levels, normals,
    part_numbers, primitive_topology, primitives,
};
pub(crate) use pictures::TextureLimit;
pub(crate) use scenes::DxfPrefab;
pub(crate) use table::{TABLE_WIDTH, Table};
pub(crate) use text::PAGE_ROW_BITS;

use crate::geometry::{Fonts, Registry};

/// Adds the [`Dxf`] asset and its loader, and the asset types that a drawing is made of.
pub(crate) struct LoaderPlugin {
    pub registry: Registry,
    pub fonts: Fonts,
    pub bakes: bool,
}

/// Keeps the loader's reference to the server alive as long as the app.
#[derive(Resource)]
struct LoaderServer {
    _server: Arc<AssetServer>,
}

impl Plugin for LoaderPlugin {
    fn build(&self, app: &mut App) {
        ensure_asset::<Mesh>(app);
        ensure_asset::<Image>(app);
        ensure_asset::<WorldAsset>(app);
        let server = Arc::new(app.world().resource::<AssetServer>().clone());
        let (registry, fonts) = (self.registry.clone(), self.fonts.clone());
        let texture_limit = TextureLimit::new(u32::MAX);
        let loader = DxfLoader {
            registry,
            fonts,
            cache: default(),
            loads: default(),
            texture_limit: texture_limit.clone(),
            server: Arc::downgrade(&server),
        };
        app.register_asset_processor(DxfBaker(loader.clone()));
        for extension in loader.extensions().iter().filter(|&&extension| self.bakes && extension != "dxfbake")
        {
            app.set_default_asset_processor::<DxfBaker>(extension);
        }
        app.init_asset::<Dxf>()
            .init_asset::<baker::Dependencies>()
            .register_asset_loader(baker::DependencyLoader)
            .init_asset::<watch::Watch>()
            .register_asset_loader(watch::WatchLoader)
            .insert_resource(texture_limit)
            .insert_resource(loader.loads.clone())
            .register_asset_loader(loader)
            .insert_resource(LoaderServer { _server: server })
            .register_type::<DxfPrefab>()
            // The scenes that replace blocks have these, in an app without automatic registration too.
            .register_type::<(Transform, GlobalTransform, TransformTreeChanged)>()
            .register_type::<(Visibility, InheritedVisibility, ViewVisibility)>();
    }
}

/// For the asset types that an app without a renderer lacks.
pub(crate) fn ensure_asset<A: Asset>(app: &mut App) {
    if !app.world().contains_resource::<Assets<A>>() {
        app.init_asset::<A>();
    }
}
