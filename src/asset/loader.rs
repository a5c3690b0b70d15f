//! Loads `.dxf` files through the asset server.

use std::{
    collections::BTreeMap,
    io::SeekFrom,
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
use xxhash_rust::xxh3::Xxh3;

use super::{
    bevy_internals::with_settings_in_code,
    cache::{Cache, Entry},
    drawing::{Drawing, labels},
    dxf::Dxf,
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
        let drawing = match entry.drawing_with(settings) {
            None => self.compile(reader, settings, &path, neighbors(), &mut entry).await?,
            Some(known) => {
                let mut bytes = Vec::new();
                reader.take(settings.limits.file_bytes.saturating_add(1)).read_to_end(&mut bytes).await?;
                if entry.is_current(&bytes, neighbors()).await {
                    known
                } else {
                    self.compile(&mut VecReader::new(bytes), settings, &path, neighbors(), &mut entry).await?
                }
            }
        };
        let mut scenes =
            info_span!("dxf_labels").in_scope(|| Scenes::add_to(context, &drawing, &self.server));
        if server.is_some_and(|server| server.watching_for_changes()) {
            // Bevy finds the loader for a label only by the file's extension.
            if path.get_extension().is_some_and(|extension| self.extensions().contains(&extension)) {
                scenes.watch = Some(watch::add_label(context, entry.lookups.paths(&path)).await);
            } else {
                watch::depend_on(context, entry.lookups.paths(&path)).await;
            }
        }
        Ok(Dxf { drawing, scenes: Arc::new(scenes) })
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
    async fn compile(
        &self,
        reader: &mut dyn Reader,
        settings: &DxfSettings,
        path: &AssetPath<'_>,
        neighbors: Neighbors<'_>,
        entry: &mut Entry,
    ) -> Result<Arc<Drawing>, DxfError> {
        let (document, content) = read(reader, settings).instrument(info_span!("dxf_read")).await?;
        let search = references::load(document, path.path(), settings, neighbors, self.texture_limit.side());
        let (files, lookups) = search.instrument(info_span!("dxf_references")).await;
        let mut drawing = Drawing::compile(files, settings, &self.registry, &self.fonts)?;
        let (labels, warnings) = labels(drawing.document(), settings.limits.labeled_blocks);
        drawing.labels = labels;
        drawing.model.warnings.extend(warnings);
        drawing.model.warnings.check(settings.strict)?;
        log_once_per_kind(
            &printable(&path.path().file_name().unwrap_or_default().to_string_lossy()),
            drawing.model.warnings(),
        );
        let drawing = Arc::new(drawing);
        *entry = Entry { drawing: Arc::downgrade(&drawing), content, lookups };
        Ok(drawing)
    }
}

/// Whether an asset's file has the extension of a drawing, in any case.
pub(crate) fn is_drawing_path(path: &AssetPath) -> bool {
    let extension = path.path().extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("dxf") || extension.eq_ignore_ascii_case("dwg")
}

/// Also gives the hash of the bytes.
async fn read(reader: &mut dyn Reader, settings: &DxfSettings) -> Result<(Document, u128), DxfError> {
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
