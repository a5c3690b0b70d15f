//! The work of one load: from the blocks of a file to a compiled drawing.

use std::{collections::BTreeMap, sync::Arc};

use bevy::{asset::AssetPath, log::tracing::Instrument, prelude::*};

use super::{
    aside::{Fed, Feed},
    cache::Entry,
    drawing::{Drawing, Files, Stamp, labels},
    latest::Latest,
    loads::Listed,
    neighbors::{Lookups, Neighbors},
    references,
};
use crate::{
    DxfError, DxfSettings, LoadStage, Warning,
    document::Document,
    format::{StreamReader, baked::is_baked},
    geometry::{Fonts, Registry},
    prefab::{Inputs, Sources, Unbaked, Unbaker},
    printable,
};

pub(super) struct Job {
    pub registry: Registry,
    pub fonts: Fonts,
    pub server: Option<Arc<AssetServer>>,
    pub path: AssetPath<'static>,
    pub settings: DxfSettings,
    pub longest_texture: u32,
    /// Neighbouring files come from the asset source itself, even in processed mode.
    pub takes_sources: bool,
    pub listed: Listed,
}

pub(super) enum Content {
    Document(Arc<Document>),
    Baked(Box<Unbaked>),
}

impl Job {
    /// The drawing that `entry` knows, if nothing has changed.
    pub async fn load(&mut self, feed: Feed, entry: &mut Entry) -> Result<Arc<Latest>, DxfError> {
        match self.load_file(feed, entry).await {
            Err(error @ DxfError::Baked(_)) => {
                self.takes_sources = true;
                let source = self.neighbors().read(self.path.path()).await.transpose()?;
                let Some(source) = source.filter(|source| !is_baked(source)) else { return Err(error) };
                warn!("{}: its source is loaded instead, since {error}", self.name());
                let content = self.read_bytes(&source)?;
                self.compile(content, self.stamp(xxhash_rust::xxh3::xxh3_128(&source)), None, entry).await
            }
            outcome => outcome,
        }
    }

    async fn load_file(&self, feed: Feed, entry: &mut Entry) -> Result<Arc<Latest>, DxfError> {
        let Some(known) = entry.drawing_with(&self.settings) else {
            let (content, stamp) = self.read(feed).await?;
            return self.compile(content, stamp, None, entry).await;
        };
        let (bytes, hash) = feed.collect().await?;
        let stamp = self.stamp(hash);
        if entry.is_current(&stamp, self.neighbors()).await {
            return Ok(known);
        }
        let live = Some(known).filter(|known| known.get().is_editable());
        let unchanged =
            live.as_ref().and_then(|live| live.get().document_from(&stamp)).filter(|_| !is_baked(&bytes));
        let content = unchanged.map_or_else(|| self.read_bytes(&bytes), |own| Ok(Content::Document(own)))?;
        drop(bytes);
        self.compile(content, stamp, live, entry).await
    }

    pub async fn read(&self, feed: Feed) -> Result<(Content, Stamp), DxfError> {
        let read = async {
            let mut intake = None;
            loop {
                match feed.next().await? {
                    Fed::Block(block) => {
                        intake.get_or_insert_with(|| self.intake(&block)).add(&block)?;
                        self.listed.progress.advance(block.len() as u64)?;
                    }
                    Fed::End(hash) => {
                        return Ok((intake.unwrap_or_else(|| self.intake(&[])).finish()?, self.stamp(hash)));
                    }
                }
            }
        };
        read.instrument(info_span!("dxf_read")).await
    }

    fn read_bytes(&self, bytes: &[u8]) -> Result<Content, DxfError> {
        let mut intake = self.intake(bytes);
        intake.add(bytes)?;
        intake.finish()
    }

    fn intake(&self, head: &[u8]) -> Intake<'_> {
        if is_baked(head) {
            Intake::Baked(Box::new(Unbaker::new(&self.settings)))
        } else {
            Intake::Drawing(Box::new(StreamReader::new(&self.settings, &self.listed.progress)))
        }
    }

    /// A `live` drawing is brought up to date, and otherwise a new one is made.
    async fn compile(
        &self,
        content: Content,
        stamp: Stamp,
        live: Option<Arc<Latest>>,
        entry: &mut Entry,
    ) -> Result<Arc<Latest>, DxfError> {
        let hash = stamp.content;
        let (files, lookups, settings, geometry) = match content {
            Content::Document(document) => {
                let earlier = live.as_ref().map(|live| live.get());
                let (files, lookups) = self.follow_references(document, stamp, earlier.as_deref()).await?;
                (files, lookups, self.settings.clone(), None)
            }
            Content::Baked(baked) => {
                self.listed.progress.begin(LoadStage::Finishing, 0)?;
                let Unbaked { sources, warnings, settings, geometry } = *baked;
                let files = Files::of_baked(sources, warnings, stamp);
                let (files, lookups) =
                    references::complete(files, &settings, self.neighbors(), self.longest_texture).await;
                let is_drawn_again = settings.editable && files.sources.main().has_all_tags();
                (files, lookups, settings, Some(geometry).filter(|_| !is_drawn_again))
            }
        };
        let latest = match live.filter(|_| files.sources.main().has_all_tags()) {
            Some(live) => live.advance(|old| old.reloaded(files).map(Some)).map(|_| live)?,
            None => Latest::new(Arc::new(Drawing::new(
                files,
                |sources| self.inputs(sources, settings),
                geometry,
            )?)),
        };
        log_once_per_kind(&self.name(), latest.get().model.warnings());
        *entry = Entry {
            drawing: Arc::downgrade(&latest),
            settings: self.settings.clone(),
            content: hash,
            lookups,
        };
        Ok(latest)
    }

    pub async fn follow_references(
        &self,
        document: Arc<Document>,
        stamp: Stamp,
        earlier: Option<&Drawing>,
    ) -> Result<(Files, Lookups), DxfError> {
        self.listed.progress.begin(LoadStage::References, 0)?;
        let search = references::load(
            (document, stamp),
            earlier,
            &self.settings,
            self.neighbors(),
            self.longest_texture,
        );
        let (mut files, lookups) = search.instrument(info_span!("dxf_references")).await;
        files.warnings.extend(labels(files.sources.main(), self.settings.limits.labeled_blocks).1);
        self.listed.progress.check().map(|()| (files, lookups))
    }

    pub fn inputs(&self, sources: Sources, settings: DxfSettings) -> Inputs {
        Inputs {
            progress: self.listed.progress.clone(),
            ..Inputs::new(sources, settings, &self.registry, &self.fonts)
        }
    }

    fn neighbors(&self) -> Neighbors<'_> {
        Neighbors::new(
            self.server.as_deref(),
            &self.path,
            self.takes_sources,
            &self.settings.limits,
            &self.listed.progress,
        )
    }

    fn stamp(&self, content: u128) -> Stamp {
        Stamp { path: self.path.path().into(), content }
    }

    fn name(&self) -> String {
        printable(&self.path.path().file_name().unwrap_or_default().to_string_lossy())
    }
}

enum Intake<'a> {
    Drawing(Box<StreamReader<'a>>),
    Baked(Box<Unbaker>),
}

impl Intake<'_> {
    fn add(&mut self, bytes: &[u8]) -> Result<(), DxfError> {
        match self {
            Self::Drawing(stream) => stream.add_bytes(bytes),
            Self::Baked(unbaker) => unbaker.add(bytes),
        }
    }

    fn finish(self) -> Result<Content, DxfError> {
        Ok(match self {
            Self::Drawing(stream) => Content::Document(Arc::new(Document::from_stream(*stream)?)),
            Self::Baked(unbaker) => Content::Baked(Box::new(unbaker.finish()?)),
        })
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
