//! Finds and reads the XREFs, images, diffuse maps and fonts that a drawing names.
//!
//! A path from a file is only ever resolved to a path within the drawing's asset source.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use bevy::{
    image::ImageAddressMode,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use image::RgbaImage;
use xxhash_rust::xxh3::xxh3_128;

use super::{
    drawing::{Drawing, Files, Stamp},
    neighbors::{Lookups, Neighbors},
    paths::{candidates, top_folder},
    pictures,
};
use crate::{
    DxfError, DxfSettings, Warning, WarningKind,
    document::{
        Block, Document, Layer, PlotStyleTable, Record, TextStyle, entities::DxfEntity, is_acis_type,
    },
    format::{StreamReader, baked::is_baked},
    geometry::{ImageId, Typeface, file_name, font_key},
    message::excerpt,
    prefab::{Picture, Source, SourceId, Unbaker},
};

/// What a file that has been looked for turned out to be.
#[derive(Clone)]
pub(super) enum Known {
    #[cfg(feature = "pdf_underlays")]
    Pdf(Arc<[u8]>),
    Drawing(SourceId),
    Picture(ImageId),
    Font(Typeface),
    PlotStyles(Arc<PlotStyleTable>),
    Unusable(String),
}

#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    #[cfg(feature = "pdf_underlays")]
    Pdf,
    /// With the name of its XREF.
    Drawing(&'a str),
    Picture,
    Font,
    PlotStyles,
}

pub(super) struct Search<'a> {
    neighbors: Neighbors<'a>,
    longest_texture: u32,
    pub settings: &'a DxfSettings,
    pub found: Files,
    earlier: Option<&'a Drawing>,
    known: HashMap<PathBuf, Known>,
}

/// The XREFs that `earlier` has from the same bytes are not read again.
pub(super) async fn load(
    (document, stamp): (Arc<Document>, Stamp),
    earlier: Option<&Drawing>,
    settings: &DxfSettings,
    neighbors: Neighbors<'_>,
    longest_texture: u32,
) -> (Files, Lookups) {
    let mut found = Files::of(document);
    let known = HashMap::from([(stamp.path.clone(), Known::Drawing(SourceId::MAIN))]);
    found.stamps.drawings.push(stamp);
    let mut search = Search { neighbors, longest_texture, settings, found, earlier, known };
    let mut source = SourceId::MAIN;
    while source.index() < search.found.sources.0.len() && settings.load_references {
        let document = search.found.sources[source].document.clone();
        let ids = document.ids_of_kinds(&["IMAGEDEF", "MATERIAL", "OLE2FRAME", "PDFUNDERLAY"]);
        let of_kind = |kind| {
            Vec::from_iter(ids.iter().map(|&id| document.record(id)).filter(|record| record.kind() == kind))
        };
        search.follow_references(source, of_kind("IMAGEDEF")).await;
        search.follow_maps(source, of_kind("MATERIAL")).await;
        search.follow_fonts(source).await;
        #[cfg(feature = "ole")]
        search.read_ole_objects(source, of_kind("OLE2FRAME"));
        #[cfg(feature = "pdf_underlays")]
        search.follow_underlays(source, of_kind("PDFUNDERLAY")).await;
        source = SourceId::at(source.index() + 1);
    }
    if settings.load_references {
        search.follow_plot_styles().await;
    }
    (search.found, search.neighbors.lookups)
}

/// For a baked drawing, which has its XREFs and pictures within. Fonts are needed only to draw again.
pub(super) async fn complete(
    found: Files,
    settings: &DxfSettings,
    neighbors: Neighbors<'_>,
    longest_texture: u32,
) -> (Files, Lookups) {
    let mut search =
        Search { neighbors, longest_texture, settings, found, earlier: None, known: HashMap::new() };
    search.decode_pictures();
    if settings.load_references {
        for index in 0..search.found.sources.0.len() {
            if search.found.sources.main().has_all_tags() {
                search.follow_fonts(SourceId::at(index)).await;
            }
        }
        search.follow_plot_styles().await;
    }
    (search.found, search.neighbors.lookups)
}

impl Search<'_> {
    fn decode_pictures(&mut self) {
        let Files { sources, images, warnings, .. } = &mut self.found;
        let saved = &sources[SourceId::MAIN].pictures;
        for picture in (0..saved.len()).map(|index| &saved[&ImageId::at(index)]) {
            let pixels = match picture {
                Picture::File(bytes) => pictures::decode(bytes, images, &self.settings.limits),
                Picture::Pixels { size, rgba } => {
                    RgbaImage::from_raw(size.x, size.y, rgba.to_vec()).ok_or("it is cut short".into())
                }
            };
            let pixels = pixels.unwrap_or_else(|cause| {
                warnings.push(Warning::new(
                    WarningKind::MissingFile,
                    None,
                    format!("a baked picture is blank: {cause}"),
                ));
                RgbaImage::new(1, 1)
            });
            images.push(pictures::texture(pixels, self.longest_texture));
        }
        for source in &sources.0 {
            for (_, &map) in
                source.images.iter().filter(|&(&id, _)| source.document.record(id).as_material().is_some())
            {
                images[map].sampler.get_or_init_descriptor().set_address_mode(ImageAddressMode::Repeat);
            }
        }
    }

    async fn follow_references(&mut self, source: SourceId, definitions: Vec<Record<'_>>) {
        let document = self.found.sources[source].document.clone();
        let blocks: Vec<_> = document.table::<Block>().collect();
        let xrefs: Vec<_> = blocks.iter().filter_map(|&block| Some((block, block.xref_path()?))).collect();
        if xrefs.is_empty() && definitions.is_empty() {
            return;
        }
        // Files list references that nothing places, such as those of their own XREFs.
        let used = |entity: Record| match entity.as_entity()? {
            DxfEntity::Image(image) => image.definition().map(Record::id),
            DxfEntity::Insert(insert) => Some(insert.block()?.record().id()),
            _ => None,
        };
        let used: HashSet<_> = blocks.iter().flat_map(|block| block.entities()).filter_map(used).collect();
        for (block, written) in xrefs {
            let record = block.record();
            if used.contains(&record.id()) && (source == SourceId::MAIN || !block.is_overlay()) {
                match self.find(source, written, Wanted::Drawing(block.name())).await {
                    Ok(Known::Drawing(target)) => {
                        _ = self.found.sources.0[source].xrefs.insert(record.id(), target)
                    }
                    other => self.warn(source, record, written, other),
                }
            }
        }
        for record in definitions.into_iter().filter(|record| used.contains(&record.id())) {
            let written = record.image_path().unwrap_or("");
            match self.find(source, written, Wanted::Picture).await {
                Ok(Known::Picture(picture)) => {
                    _ = self.found.sources.0[source].images.insert(record.id(), picture)
                }
                other => self.warn(source, record, written, other),
            }
        }
    }

    async fn follow_maps(&mut self, source: SourceId, materials: Vec<Record<'_>>) {
        let document = self.found.sources[source].document.clone();
        let maps =
            materials.into_iter().filter_map(|record| Some((record, record.as_material()?.diffuse_map()?)));
        let maps: Vec<_> = maps.collect();
        if maps.is_empty() {
            return;
        }
        let users = document.entities().chain(document.table::<Layer>().map(Layer::record));
        let used: HashSet<_> = users.filter_map(Record::material).map(Record::id).collect();
        // Which materials the faces of a body use is not known until it is drawn.
        let has_bodies = document.entities().any(|entity| is_acis_type(entity.kind()));
        for (record, written) in
            maps.into_iter().filter(|(record, _)| has_bodies || used.contains(&record.id()))
        {
            match self.find(source, written, Wanted::Picture).await {
                Ok(Known::Picture(picture)) => {
                    let sampler = self.found.images[picture].sampler.get_or_init_descriptor();
                    sampler.set_address_mode(ImageAddressMode::Repeat);
                    self.found.sources.0[source].images.insert(record.id(), picture);
                }
                other if used.contains(&record.id()) => self.warn(source, record, written, other),
                _ => {}
            }
        }
    }

    /// Few drawings come with their fonts, so one that is not there is no flaw.
    async fn follow_fonts(&mut self, source: SourceId) {
        let document = self.found.sources[source].document.clone();
        let mut tried = HashSet::new();
        let files =
            document.table::<TextStyle>().flat_map(|style| style.files().map(move |file| (style, file)));
        let most = usize::try_from(self.settings.limits.referenced_files).unwrap_or(usize::MAX);
        let files: Vec<_> = files.filter(|(_, file)| tried.insert(font_key(file))).take(most).collect();
        for (style, file) in files {
            let written = file_name(file);
            let mut outcome = self.find(source, &written, Wanted::Font).await;
            // For a source that cannot list its folders, such as a web server.
            for other_case in [written.to_lowercase(), written.to_uppercase()] {
                if outcome.is_err() && other_case != written {
                    outcome = self.find(source, &other_case, Wanted::Font).await;
                }
            }
            match outcome {
                Ok(Known::Font(typeface)) => {
                    _ = self.found.sources.0[source].fonts.insert(font_key(file), typeface)
                }
                Ok(other) => self.warn(source, style.record(), file, Ok(other)),
                Err(_) => {}
            }
        }
    }

    async fn follow_plot_styles(&mut self) {
        let document = self.found.sources.main().clone();
        let most = usize::try_from(self.settings.limits.referenced_files).unwrap_or(usize::MAX);
        let mut tried = HashSet::new();
        for name in document.plot_style_tables().filter(|name| tried.insert(name.to_lowercase())).take(most) {
            let mut outcome = self.find(SourceId::MAIN, name, Wanted::PlotStyles).await;
            let top = top_folder(&self.found.stamps.drawings[SourceId::MAIN].path).to_owned();
            for folder in &self.settings.plot_style_folders {
                if outcome.is_err() {
                    let places = candidates(
                        &top,
                        &top,
                        &format!("{folder}/{}", name.rsplit(['/', '\\']).next().unwrap_or(name)),
                        false,
                    );
                    outcome = self.open_first(&places, Wanted::PlotStyles).await;
                }
            }
            let cause = match outcome {
                Ok(Known::PlotStyles(table)) => {
                    self.found.sources.0[SourceId::MAIN].plot_styles.insert(name.to_lowercase(), table);
                    continue;
                }
                Err(_) if PlotStyleTable::stock(name).is_some() => continue,
                Err(cause) | Ok(Known::Unusable(cause)) => cause,
                Ok(_) => "it is the wrong kind of file".into(),
            };
            self.found.warnings.push(PlotStyleTable::note_on_missing(name, &cause));
        }
    }

    pub fn warn(&mut self, source: SourceId, record: Record, written: &str, outcome: Result<Known, String>) {
        let cause = match outcome {
            Err(cause) | Ok(Known::Unusable(cause)) => cause,
            Ok(_) => "it is the wrong kind of file".into(),
        };
        let warning = record.warning(
            WarningKind::MissingFile,
            format_args!("\"{}\" is not loaded: {cause}", excerpt(written)),
        );
        self.found.warnings.push(self.found.sources[source].attribute(warning));
    }

    pub async fn find(
        &mut self,
        source: SourceId,
        written: &str,
        wanted: Wanted<'_>,
    ) -> Result<Known, String> {
        let files = &self.found.stamps.drawings;
        let folder = files[source].path.parent().unwrap_or(Path::new(""));
        let is_drawing = matches!(wanted, Wanted::Drawing(_));
        let candidates = candidates(top_folder(&files[SourceId::MAIN].path), folder, written, is_drawing);
        self.open_first(&candidates, wanted).await
    }

    async fn open_first(&mut self, candidates: &[PathBuf], wanted: Wanted<'_>) -> Result<Known, String> {
        for path in candidates {
            if let Some(known) = self.open(path, wanted).await? {
                return Ok(known);
            }
        }
        for path in candidates {
            if let Some(path) = self.neighbors.in_any_case(path).await
                && let Some(known) = self.open(&path, wanted).await?
            {
                return Ok(known);
            }
        }
        let cause = if candidates.is_empty() {
            "its path names no file"
        } else {
            "it is not there or beside the drawing"
        };
        Err(cause.into())
    }

    /// `None` if there is no such file.
    async fn open(&mut self, path: &Path, wanted: Wanted<'_>) -> Result<Option<Known>, String> {
        if let Some(known) = self.known.get(path) {
            return Ok(Some(known.clone()));
        }
        let limit = self.settings.limits.referenced_files;
        if self.known.len() as u64 > limit {
            return Err(format!("the drawing names more files than `limits.referenced_files` ({limit})"));
        }
        let Some(content) = self.neighbors.read(path).await else { return Ok(None) };
        let known =
            content.map_err(|error| error.to_string()).and_then(|bytes| self.add(bytes, path, wanted));
        if let (Err(cause), Wanted::Drawing(name)) = (&known, wanted) {
            let cause = Warning::new(WarningKind::Damaged, None, cause).in_xref(name);
            self.found.stamps.unreadable.push((path.into(), cause));
        }
        Ok(Some(self.known.entry(path.into()).or_insert(known.unwrap_or_else(Known::Unusable)).clone()))
    }

    fn add(&mut self, bytes: Vec<u8>, path: &Path, wanted: Wanted) -> Result<Known, String> {
        let stamp = Stamp { path: path.into(), content: xxh3_128(&bytes) };
        let known = match wanted {
            Wanted::Drawing(name) => return self.add_drawing(bytes, stamp, name),
            Wanted::Picture => {
                let pixels = pictures::decode(&bytes, &self.found.images, &self.settings.limits)?;
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                Known::Picture(self.add_picture(pixels, &name, |_| Picture::File(bytes.into())))
            }
            #[cfg(feature = "pdf_underlays")]
            Wanted::Pdf => Known::Pdf(bytes.into()),
            Wanted::PlotStyles => Known::PlotStyles(
                PlotStyleTable::from_bytes(&bytes).map_err(|error| error.to_string())?.into(),
            ),
            Wanted::Font => Known::Font(Typeface::new(bytes.into()).map_err(|error| error.to_string())?),
        };
        self.found.stamps.others.push(stamp);
        Ok(known)
    }

    fn add_drawing(&mut self, bytes: Vec<u8>, stamp: Stamp, name: &str) -> Result<Known, String> {
        let document = match self.earlier.and_then(|earlier| earlier.document_from(&stamp)) {
            Some(unchanged) => unchanged,
            None => self.read_drawing(&bytes).map_err(|error| error.to_string())?,
        };
        self.found
            .warnings
            .extend(document.warnings_and_notes().into_iter().map(|warning| warning.in_xref(name)));
        self.found.sources.0.push(Source { xref_name: Some(name.into()), ..Source::new(document) });
        self.found.stamps.drawings.push(stamp);
        Ok(Known::Drawing(SourceId::at(self.found.sources.0.len() - 1)))
    }

    fn read_drawing(&self, bytes: &[u8]) -> Result<Arc<Document>, DxfError> {
        if is_baked(bytes) {
            let baked = Unbaker::read(bytes, &self.settings.clone().with_keep_tags(true))?;
            return Some(baked.sources.main().clone())
                .filter(|own| own.has_all_tags())
                .ok_or(DxfError::TagsDropped);
        }
        let mut stream = StreamReader::new(self.settings, self.neighbors.progress);
        stream.add_bytes(bytes)?;
        Document::from_stream(stream).map(Arc::new)
    }

    pub fn add_picture(
        &mut self,
        pixels: RgbaImage,
        name: &str,
        for_plots: impl FnOnce(&RgbaImage) -> Picture,
    ) -> ImageId {
        let id = ImageId::at(self.found.images.len());
        if self.settings.keep_tags || self.settings.editable {
            self.found.sources.0[SourceId::MAIN].pictures.insert(id, for_plots(&pixels));
        }
        let longest = self.longest_texture;
        if pixels.width().max(pixels.height()) > longest {
            let name = excerpt(name);
            let message =
                format!("\"{name}\" is scaled down to {longest} pixels, the most that the GPU can hold");
            self.found.warnings.push(Warning::new(WarningKind::Limit, None, message).into_note());
        }
        self.found.images.push(pictures::texture(pixels, longest));
        id
    }
}
