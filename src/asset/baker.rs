//! Bakes drawings in Bevy's processed mode.

use std::{convert::Infallible, error::Error, path::PathBuf};

use bevy::{
    asset::{
        AssetLoader, AssetPath, AsyncWriteExt, LoadContext,
        io::{AssetWriterError, Reader, Writer},
        processor::{Process, ProcessContext, ProcessError},
    },
    prelude::*,
    tasks::futures_lite::future::zip,
};
use serde::{Deserialize, Serialize};

use super::{
    aside::{self, Feed},
    drawing::Files,
    job::{Content, Job},
    loader::DxfLoader,
};
use crate::{
    DxfError, DxfSettings,
    document::Block,
    format::baked::edition,
    prefab::{Source, SourceId, bake},
};

/// The asset processor that bakes a drawing. [`DxfPlugin::with_baking`](crate::DxfPlugin::with_baking) makes it the
/// default, and a `.meta` file can name it.
#[derive(TypePath)]
#[type_path = "bevy_dxf"]
pub struct DxfBaker(pub(super) DxfLoader);

/// The settings of [`DxfBaker`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct BakeSettings {
    /// Those to load the drawing with, and the baked file too.
    pub load: DxfSettings,
    /// The baked file has the whole document, so that it can be edited, saved and plotted.
    pub keep_document: bool,
    /// Bevy processes an asset again when its default settings change, as they do with this.
    #[serde(skip_deserializing)]
    edition: u64,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self { load: default(), keep_document: false, edition: edition() }
    }
}

impl Process for DxfBaker {
    type Settings = BakeSettings;
    type OutputLoader = DxfLoader;

    async fn process(
        &self,
        context: &mut ProcessContext<'_>,
        settings: &BakeSettings,
        writer: &mut Writer,
    ) -> Result<DxfSettings, ProcessError> {
        let path = context.path().clone();
        let (job, _cancel) = self.0.job(&path, settings.load.clone().with_keep_tags(true));
        let (feeder, feed) = aside::feed();
        let baking = aside::run(bake_file(
            Job { takes_sources: true, ..job },
            feed,
            settings.keep_document || settings.load.editable,
        ));
        let ((), baked) = zip(feeder.pass_on(context.asset_reader(), &settings.load.limits), baking).await;
        let (bytes, dependencies) = baked.map_err(|error| {
            ProcessError::AssetTransformError(Box::<dyn Error + Send + Sync>::from(error))
        })?;
        context.load_source_asset::<DependencyLoader>(&dependencies).await?;
        writer
            .write_all(&bytes)
            .await
            .map_err(|error| ProcessError::AssetWriterError { path, err: AssetWriterError::Io(error) })?;
        Ok(settings.load.clone())
    }
}

/// Also gives the files whose change has it baked again.
async fn bake_file(job: Job, feed: Feed, keep_document: bool) -> Result<(Vec<u8>, Vec<PathBuf>), DxfError> {
    let (Content::Document(document), stamp) = job.read(feed).await? else {
        return Err(DxfError::OtherFormat {
            what: "baked already",
            advice: "have its `.meta` file load it as it is",
        });
    };
    let (files, _) = job.follow_references(document, stamp, None).await?;
    let dependencies = dependencies_of(&files);
    Ok((bake(job.inputs(files.sources, job.settings.clone()), files.warnings, keep_document)?, dependencies))
}

/// Bevy waits until each has been processed, so none may wait for this drawing in turn.
fn dependencies_of(Files { sources, stamps, .. }: &Files) -> Vec<PathBuf> {
    let xrefs = |source: &Source| {
        Vec::from_iter(
            source
                .document
                .table::<Block>()
                .filter(|block| block.xref_path().is_some())
                .map(Block::is_overlay),
        )
    };
    // The overlays of an XREF are not followed, so nobody knows where they lead.
    let may_lead_back = |source: &Source| {
        xrefs(source).contains(&true) || source.xrefs.values().any(|&target| target == SourceId::MAIN)
    };
    let is_acyclic = !sources.0[1..].iter().any(may_lead_back);
    let drawings = sources
        .0
        .iter()
        .zip(&stamps.drawings)
        .skip(1)
        .filter(|(source, _)| is_acyclic || xrefs(source).is_empty());
    let others = stamps.others.iter().filter(|stamp| stamp.path.file_name().is_some());
    drawings.map(|(_, stamp)| stamp).chain(others).map(|stamp| stamp.path.clone()).collect()
}

#[derive(Asset, TypePath)]
pub(super) struct Dependencies;

/// A processor can depend on a file only by running a loader that reads it.
#[derive(TypePath)]
pub(super) struct DependencyLoader;

impl AssetLoader for DependencyLoader {
    type Asset = Dependencies;
    type Settings = Vec<PathBuf>;
    type Error = Infallible;

    async fn load(
        &self,
        _: &mut dyn Reader,
        paths: &Vec<PathBuf>,
        context: &mut LoadContext<'_>,
    ) -> Result<Dependencies, Infallible> {
        for path in paths {
            let path = AssetPath::from_path(path).with_source(context.path().source().clone_owned());
            if let Err(error) = context.read_asset_bytes(path).await {
                warn!("a baked drawing will not follow a file that it names: {error}");
            }
        }
        Ok(Dependencies)
    }
}
