//! Loads `.dxf` files through the asset server.

use std::{collections::BTreeMap, io::SeekFrom, sync::Arc};

use bevy::{
    asset::{AssetLoader, AsyncReadExt, AsyncSeekExt, LoadContext, io::Reader},
    platform::collections::HashMap,
    prelude::*,
};

use super::{Drawing, Dxf, DxfPrefab, drawing::labels, references};
use crate::{
    DxfError, DxfSettings, Warning,
    document::Document,
    format::Intake,
    geometry::{Fonts, Registry},
    prefab::Model,
    printable,
};

/// The loader for `.dxf` files, which `DxfPlugin` registers. Its settings are [`DxfSettings`].
#[derive(TypePath)]
// `.meta` files name the loader by this path, so it must outlast any move of the type.
#[type_path = "bevy_dxf"]
pub struct DxfLoader {
    pub(crate) registry: Registry,
    pub(crate) fonts: Fonts,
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
        let document = read(reader, settings).await?;
        let found = references::load(document, settings, context).await;
        let mut model = Model::compile(found.sources, found.warnings, settings, &self.registry, &self.fonts)?;
        let (labels, warning) = labels(&model, settings.limits.labeled_blocks);
        model.warnings.extend(warning);
        model.warnings.check(settings.strict)?;
        log_once_per_kind(&printable(&context.path().to_string()), model.warnings());

        let drawing = Arc::new(Drawing::new(model, found.images, settings));
        let mut scenes = HashMap::new();
        for (label, prefab) in labels {
            let mut world = World::new();
            world.spawn(DxfPrefab { drawing: drawing.clone(), prefab });
            scenes.insert(prefab, context.add_labeled_asset(label.to_string(), WorldAsset::new(world)));
        }
        Ok(Dxf { drawing, scenes })
    }

    fn extensions(&self) -> &[&str] {
        &["dxf", "DXF", "Dxf"]
    }
}

async fn read(reader: &mut dyn Reader, settings: &DxfSettings) -> Result<Document, DxfError> {
    // A file that is too large is refused before any of it is read, if its size can be known.
    if let Ok(file) = reader.seekable() {
        settings.limits.check_file_size(file.seek(SeekFrom::End(0)).await?)?;
        file.seek(SeekFrom::Start(0)).await?;
    }
    let mut intake = Intake::new(settings);
    while let count @ 1.. = reader.read(intake.space()).await? {
        intake.add(count)?;
    }
    Document::from_intake(intake)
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
