//! Loads `.dxf` files through the asset server.

use std::{
    collections::BTreeMap,
    io::SeekFrom,
    path::Path,
    sync::{Arc, Weak},
};

use bevy::{
    asset::{
        AssetLoader, AssetPath, AsyncReadExt, AsyncSeekExt, LoadContext,
        io::{Reader, VecReader},
    },
    log::tracing::Instrument,
    prelude::*,
};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::{
    bevy_internals::with_settings_in_code,
    cache::{Cache, Entry},
    drawing::{Drawing, Stamp, labels},
    dxf::Dxf,
    latest::Latest,
    neighbors::Neighbors,
    pictures::TextureLimit,
    references,
    scenes::Scenes,
    watch,
};
use crate::{
    DxfError, DxfSettings, Warning,
    document::Document,
    format::StreamReader,
    geometry::{Fonts, Registry},
    printable,
};

/// The loader for `.dxf` files, and `.dwg` files with the `dwg` feature. `DxfPlugin` registers it, and its
/// settings are [`DxfSettings`].
#[derive(TypePath)]
// `.meta` files name the loader by this path, so it must outlast any move of the type.
#[type_path = "bevy_dxf"]
pub struct DxfLoader {
    pub(super) registry: Registry,
    pub(super) fonts: Fonts,
    pub(super) cache: Cache,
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
        let entry = self.cache.entry(context.path());
        let mut entry = entry.lock().await;
        let server = self.server.upgrade();
        let path = context.path().clone();
        let settings = &match &server {
            Some(server) => with_settings_in_code::<Self>(server, &path, settings),
            None => settings.clone(),
        };
        // A file that is too large is refused before any of it is read, if its size can be known.
        if let Ok(file) = reader.seekable() {
            settings.limits.check_file_size(file.seek(SeekFrom::End(0)).await?)?;
            file.seek(SeekFrom::Start(0)).await?;
        }
        let neighbors = || Neighbors::new(server.as_deref(), &path, &settings.limits);
        let latest = match entry.drawing_with(settings) {
            None => {
                let file = read(reader, path.path(), settings).await?;
                self.compile(file, None, settings, neighbors(), &mut entry).await?
            }
            Some(known) => {
                let mut bytes = Vec::new();
                reader.take(settings.limits.file_bytes.saturating_add(1)).read_to_end(&mut bytes).await?;
                let stamp = Stamp { path: path.path().into(), content: xxh3_128(&bytes) };
                if entry.is_current(&stamp, neighbors()).await {
                    known
                } else {
                    let live = Some(known).filter(|known| known.get().is_editable());
                    let file = match live.as_ref().and_then(|live| live.get().document_from(&stamp)) {
                        Some(unchanged) => (unchanged, stamp),
                        None => read(&mut VecReader::new(bytes), path.path(), settings).await?,
                    };
                    self.compile(file, live, settings, neighbors(), &mut entry).await?
                }
            }
        };
        let mut scenes = info_span!("dxf_labels").in_scope(|| Scenes::add_to(context, &latest, &self.server));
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
            &["dxf", "DXF", "Dxf", "dwg", "DWG", "Dwg"]
        } else {
            &["dxf", "DXF", "Dxf"]
        }
    }
}

impl DxfLoader {
    /// A `live` drawing is brought up to date, and otherwise a new one is made.
    async fn compile(
        &self,
        (document, stamp): (Arc<Document>, Stamp),
        live: Option<Arc<Latest>>,
        settings: &DxfSettings,
        neighbors: Neighbors<'_>,
        entry: &mut Entry,
    ) -> Result<Arc<Latest>, DxfError> {
        let earlier = live.as_ref().map(|live| live.get());
        let longest_texture = self.texture_limit.side();
        let search = references::load(
            (document, stamp.clone()),
            earlier.as_deref(),
            settings,
            neighbors,
            longest_texture,
        );
        let (mut files, lookups) = search.instrument(info_span!("dxf_references")).await;
        files.warnings.extend(labels(files.sources.main(), settings.limits.labeled_blocks).1);
        let latest = match live {
            Some(live) => live.advance(|old| old.reloaded(files).map(Some)).map(|_| live)?,
            None => Latest::new(Arc::new(Drawing::compile(files, settings, &self.registry, &self.fonts)?)),
        };
        let name = printable(&stamp.path.file_name().unwrap_or_default().to_string_lossy());
        log_once_per_kind(&name, latest.get().model.warnings());
        *entry = Entry { drawing: Arc::downgrade(&latest), content: stamp.content, lookups };
        Ok(latest)
    }
}

/// Whether an asset's file has the extension of a drawing, in any case.
pub(crate) fn is_drawing_path(path: &AssetPath) -> bool {
    let extension = path.path().extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("dxf") || extension.eq_ignore_ascii_case("dwg")
}

async fn read(
    reader: &mut dyn Reader,
    path: &Path,
    settings: &DxfSettings,
) -> Result<(Arc<Document>, Stamp), DxfError> {
    let (document, content) = read_and_hash(reader, settings).instrument(info_span!("dxf_read")).await?;
    Ok((Arc::new(document), Stamp { path: path.into(), content }))
}

async fn read_and_hash(
    reader: &mut dyn Reader,
    settings: &DxfSettings,
) -> Result<(Document, u128), DxfError> {
    let (mut stream, mut hasher) = (StreamReader::new(settings), Box::new(Xxh3::new()));
    loop {
        let space = stream.space();
        let count = reader.read(space).await?;
        if count == 0 {
            return Ok((Document::from_stream(stream)?, hasher.digest128()));
        }
        hasher.update(&space[..count]);
        stream.add(count)?;
    }
}

fn log_once_per_kind(path: &str, warnings: &[Warning]) {
    let mut kinds = BTreeMap::new();
    for warning in warnings {
        kinds.entry(warning.kind).or_insert((warning, 0)).1 += 1;
    }
    for (first, count) in kinds.into_values() {
        match count {
            1 => warn!("{path}: {first}"),
            _ => warn!("{path}: {first} (and {} more like it in `Dxf::warnings`)", count - 1),
        }
    }
}
