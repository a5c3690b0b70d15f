//! Loads `.dxf` files through the asset server.

use std::{
    io::SeekFrom,
    sync::{Arc, Weak},
};

use bevy::{
    asset::{AssetLoader, AssetPath, AsyncSeekExt, LoadContext, io::Reader},
    prelude::*,
    tasks::futures_lite::future::zip,
};

use super::{
    aside,
    bevy_internals::with_settings_in_code,
    cache::Cache,
    dxf::Dxf,
    job::Job,
    loads::{CancelOnDrop, DxfLoads},
    pictures::TextureLimit,
    scenes::{Scenes, Worlds},
    watch,
};
use crate::{
    DxfError, DxfSettings, LoadStage,
    geometry::{Fonts, Registry},
};

/// The loader for `.dxf` files, baked ones, and `.dwg` files with the `dwg` feature. `DxfPlugin` registers it, and its
/// settings are [`DxfSettings`].
#[derive(TypePath, Clone)]
// `.meta` files name the loader by this path, so it must outlast any move of the type.
#[type_path = "bevy_dxf"]
pub struct DxfLoader {
    pub(super) registry: Registry,
    pub(super) fonts: Fonts,
    pub(super) cache: Arc<Cache>,
    pub(super) loads: DxfLoads,
    pub(super) texture_limit: TextureLimit,
    /// Weak, since the server owns its loaders.
    pub(super) server: Weak<AssetServer>,
}

impl AssetLoader for DxfLoader {
    type Asset = Dxf;
    type Settings = DxfSettings;
    type Error = DxfError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &DxfSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<Dxf, DxfError> {
        let path = context.path().clone();
        let mut entry = self.cache.entry(&path).lock_arc().await;
        let server = self.server.upgrade();
        let settings = match &server {
            Some(server) => with_settings_in_code::<Self>(server, &path, settings),
            None => settings.clone(),
        };
        let limits = settings.limits.clone();
        let (mut job, _cancel) = self.job(&path, settings);
        // A file that is too large is refused before any of it is read, if its size can be known.
        if let Ok(file) = reader.seekable() {
            let size = file.seek(SeekFrom::End(0)).await?;
            limits.check_file_size(size)?;
            job.listed.progress.begin(LoadStage::Reading, size)?;
            file.seek(SeekFrom::Start(0)).await?;
        }
        let (feeder, feed) = aside::feed();
        let work = aside::run(async move {
            let latest = job.load(feed, &mut entry).await?;
            let worlds = Worlds::of(&latest, &job.path, job.server.as_deref());
            Ok::<_, DxfError>((latest, worlds, entry))
        });
        let (latest, worlds, entry) = zip(feeder.pass_on(reader, &limits), work).await.1?;
        let mut scenes = Scenes::add_to(context, worlds, &self.server);
        if server.is_some_and(|server| server.watching_for_changes()) {
            // Bevy finds the loader for a label only by the file's extension.
            if path.get_extension().is_some_and(|extension| self.extensions().contains(&extension)) {
                scenes.watch = Some(watch::add_label(context, entry.lookups.paths(&path)).await);
            } else {
                watch::depend_on(context, entry.lookups.paths(&path)).await;
            }
        }
        Ok(Dxf::of(latest, Arc::new(scenes)))
    }

    fn extensions(&self) -> &[&str] {
        if cfg!(feature = "dwg") {
            &["dxf", "DXF", "Dxf", "dxfbake", "dwg", "DWG", "Dwg"]
        } else {
            &["dxf", "DXF", "Dxf", "dxfbake"]
        }
    }
}

impl DxfLoader {
    pub(super) fn job(&self, path: &AssetPath<'static>, settings: DxfSettings) -> (Job, CancelOnDrop) {
        let (listed, cancel) = self.loads.begin(path);
        let job = Job {
            registry: self.registry.clone(),
            fonts: self.fonts.clone(),
            server: self.server.upgrade(),
            path: path.clone(),
            settings,
            longest_texture: self.texture_limit.side(),
            takes_sources: false,
            listed,
        };
        (job, cancel)
    }
}

/// Whether an asset's file has the extension of a drawing, in any case.
pub(crate) fn is_drawing_path(path: &AssetPath) -> bool {
    let extension = path.path().extension().unwrap_or_default();
    ["dxf", "dwg", "dxfbake"].into_iter().any(|own| extension.eq_ignore_ascii_case(own))
}
