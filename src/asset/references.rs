//! Finds and reads the XREFs, images, diffuse maps and fonts that a drawing names.
//!
//! They are read through the load context, which makes them dependencies: changing one reloads
//! the drawing. A path from a file is only ever resolved to a path within the drawing's asset source.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use bevy::{
    asset::{AssetPath, LoadContext, RenderAssetUsages},
    image::{ImageAddressMode, ImageSampler},
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use xxhash_rust::xxh3::xxh3_128;

use super::cache::Lookups;
use crate::{
    DxfSettings, WarningKind,
    document::{Block, Document, Layer, Record, TextStyle, entities::DxfEntity, is_acis_type},
    error::excerpt,
    geometry::{Typeface, file_name, font_key},
    prefab::Source,
    warning::Warnings,
};

pub(super) struct Found {
    /// The drawing itself comes first.
    pub sources: Vec<Source>,
    pub images: Vec<Image>,
    pub warnings: Warnings,
    pub lookups: Lookups,
}

/// What a file that has been looked for turned out to be.
#[derive(Clone)]
enum Known {
    Drawing(usize),
    Picture(u32),
    Font(Typeface),
    Unusable(String),
}

#[derive(Clone, Copy)]
enum Wanted<'a> {
    /// With the name of its XREF.
    Drawing(&'a str),
    Picture,
    Font,
}

struct Search<'a, 'c> {
    context: &'a mut LoadContext<'c>,
    settings: &'a DxfSettings,
    found: Found,
    /// The path of each source.
    paths: Vec<PathBuf>,
    known: HashMap<PathBuf, Known>,
}

pub(super) async fn load(document: Document, settings: &DxfSettings, context: &mut LoadContext<'_>) -> Found {
    let warnings = document.warnings_and_notes();
    let path = context.path().path().to_owned();
    let found = Found {
        sources: vec![Source::new(Arc::new(document))],
        images: Vec::new(),
        warnings,
        lookups: Vec::new(),
    };
    let known = HashMap::from([(path.clone(), Known::Drawing(0))]);
    let mut search = Search { context, settings, found, paths: vec![path], known };
    let mut source = 0;
    while source < search.found.sources.len() && settings.load_references {
        search.follow_references(source).await;
        search.follow_maps(source).await;
        search.follow_fonts(source).await;
        source += 1;
    }
    search.found
}

impl Search<'_, '_> {
    async fn follow_references(&mut self, source: usize) {
        let document = self.found.sources[source].document.clone();
        let blocks: Vec<_> = document.table::<Block>().collect();
        let xrefs: Vec<_> = blocks.iter().filter_map(|&block| Some((block, block.xref_path()?))).collect();
        let definitions: Vec<_> = document.objects().filter(|object| object.kind() == "IMAGEDEF").collect();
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
            if used.contains(&record.id()) && (source == 0 || !block.is_overlay()) {
                match self.find(source, written, Wanted::Drawing(block.name())).await {
                    Ok(Known::Drawing(target)) => {
                        _ = self.found.sources[source].xrefs.insert(record.id(), target)
                    }
                    other => self.warn(source, record, written, other),
                }
            }
        }
        for record in definitions.into_iter().filter(|record| used.contains(&record.id())) {
            let written = record.image_path().unwrap_or("");
            match self.find(source, written, Wanted::Picture).await {
                Ok(Known::Picture(picture)) => {
                    _ = self.found.sources[source].images.insert(record.id(), picture)
                }
                other => self.warn(source, record, written, other),
            }
        }
    }

    async fn follow_maps(&mut self, source: usize) {
        let document = self.found.sources[source].document.clone();
        let maps =
            document.objects().filter_map(|record| Some((record, record.as_material()?.diffuse_map()?)));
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
                    let sampler = self.found.images[picture as usize].sampler.get_or_init_descriptor();
                    sampler.set_address_mode(ImageAddressMode::Repeat);
                    self.found.sources[source].images.insert(record.id(), picture);
                }
                other if used.contains(&record.id()) => self.warn(source, record, written, other),
                _ => {}
            }
        }
    }

    /// Few drawings come with their fonts, so one that is not there is no flaw.
    async fn follow_fonts(&mut self, source: usize) {
        let document = self.found.sources[source].document.clone();
        let mut tried = HashSet::new();
        let files =
            document.table::<TextStyle>().flat_map(|style| style.files().map(move |file| (style, file)));
        let most = usize::try_from(self.settings.limits.referenced_files).unwrap_or(usize::MAX);
        let files: Vec<_> = files.filter(|(_, file)| tried.insert(font_key(file))).take(most).collect();
        for (style, file) in files {
            let written = file_name(file);
            let mut outcome = self.find(source, &written, Wanted::Font).await;
            // Drawings name fonts in any case, as Windows allows.
            for other_case in [written.to_lowercase(), written.to_uppercase()] {
                if outcome.is_err() && other_case != written {
                    outcome = self.find(source, &other_case, Wanted::Font).await;
                }
            }
            match outcome {
                Ok(Known::Font(typeface)) => {
                    _ = self.found.sources[source].fonts.insert(font_key(file), typeface)
                }
                Ok(other) => self.warn(source, style.record(), file, Ok(other)),
                Err(_) => {}
            }
        }
    }

    fn warn(&mut self, source: usize, record: Record, written: &str, outcome: Result<Known, String>) {
        let cause = match outcome {
            Err(cause) | Ok(Known::Unusable(cause)) => cause,
            Ok(_) => "it is the wrong kind of file".into(),
        };
        let warning = record.warning(
            WarningKind::MissingFile,
            format_args!("\"{}\" is not loaded: {cause}", excerpt(written)),
        );
        self.found.warnings.push(match &self.found.sources[source].xref_name {
            Some(name) => warning.in_xref(name),
            None => warning,
        });
    }

    async fn find(&mut self, source: usize, written: &str, wanted: Wanted<'_>) -> Result<Known, String> {
        let folder = self.paths[source].parent().unwrap_or(Path::new(""));
        let candidates = candidates(folder, written, matches!(wanted, Wanted::Drawing(_)));
        for path in &candidates {
            if let Some(known) = self.known.get(path) {
                return Ok(known.clone());
            }
            let limit = self.settings.limits.referenced_files;
            if self.known.len() as u64 > limit {
                return Err(format!("the drawing names more files than `limits.referenced_files` ({limit})"));
            }
            let asset = AssetPath::from_path_buf(path.clone())
                .with_source(self.context.path().source().clone_owned());
            let bytes = self.context.read_asset_bytes(&asset).await.ok();
            self.found.lookups.push((asset, bytes.as_deref().map(xxh3_128)));
            let Some(bytes) = bytes else { continue };
            let known = match wanted {
                Wanted::Drawing(name) => self.add_drawing(bytes, path, name),
                Wanted::Picture => self.add_picture(&bytes),
                Wanted::Font => {
                    Typeface::new(bytes.into()).map(Known::Font).map_err(|error| error.to_string())
                }
            };
            return Ok(self
                .known
                .entry(path.clone())
                .or_insert(known.unwrap_or_else(Known::Unusable))
                .clone());
        }
        Err(match candidates.first() {
            Some(path) => format!("the asset source has no \"{}\"", excerpt(&path.to_string_lossy())),
            None => "its path names no file".into(),
        })
    }

    fn add_drawing(&mut self, bytes: Vec<u8>, path: &Path, name: &str) -> Result<Known, String> {
        let document = Document::from_bytes_with(bytes, self.settings).map_err(|error| error.to_string())?;
        self.found
            .warnings
            .extend(document.warnings_and_notes().into_iter().map(|warning| warning.in_xref(name)));
        self.found.sources.push(Source { xref_name: Some(name.into()), ..Source::new(Arc::new(document)) });
        self.paths.push(path.into());
        Ok(Known::Drawing(self.paths.len() - 1))
    }

    fn add_picture(&mut self, bytes: &[u8]) -> Result<Known, String> {
        use imagesize::ImageType::{Bmp, Gif, Jpeg, Png, Tga, Tiff, Webp};
        let formats = [
            (Png, "png"),
            (Jpeg, "jpg"),
            (Bmp, "bmp"),
            (Tiff, "tiff"),
            (Gif, "gif"),
            (Webp, "webp"),
            (Tga, "tga"),
        ];
        let format = imagesize::image_type(bytes)
            .ok()
            .and_then(|found| formats.into_iter().find(|(known, _)| *known == found));
        let (Some((_, extension)), Ok(size)) = (format, imagesize::blob_size(bytes)) else {
            return Err("it is in no known image format".into());
        };
        let (side, limit) = (size.width.max(size.height) as u64, self.settings.limits.image_side);
        let pixels: u64 =
            self.found.images.iter().map(|image| image.size().as_u64vec2().element_product()).sum();
        if side > limit || size.width.min(size.height) == 0 {
            return Err(format!(
                "{} by {} pixels is empty or over `limits.image_side` ({limit})",
                size.width, size.height
            ));
        } else if pixels > limit.saturating_mul(limit).saturating_mul(3) {
            return Err("the drawing's images together are over three of `limits.image_side`".into());
        }
        let mut decoder = image::ImageReader::new(std::io::Cursor::new(bytes));
        decoder.set_format(image::ImageFormat::from_extension(extension).ok_or("its format is unknown")?);
        // The limits above are the ones that apply.
        decoder.no_limits();
        let decoded = decoder
            .decode()
            .map_err(|error| format!("{error} (is Bevy's feature for {extension} files enabled?)"))?;
        // Sixteen-bit formats cannot be filtered on every GPU.
        let mut image = Image::from_dynamic(decoded.into_rgba8().into(), true, RenderAssetUsages::default());
        image.sampler = ImageSampler::linear();
        self.found.images.push(image);
        Ok(Known::Picture(self.found.images.len() as u32 - 1))
    }
}

/// Where to look for a file: at its relative path, then beside the drawing that names it.
///
/// Absolute paths, network shares, URLs and paths that climb out of the source leave only the second.
fn candidates(folder: &Path, written: &str, is_drawing: bool) -> Vec<PathBuf> {
    let written = written.trim().replace('\\', "/");
    let (directory, name) = written.rsplit_once('/').unwrap_or(("", &written));
    let name = name.rsplit(':').next().unwrap_or(name);
    if !is_plain_name(name) {
        return Vec::new();
    }
    let names = if is_drawing { drawing_names(name) } else { vec![name.into()] };

    let mut relative = Some(folder.to_owned()).filter(|_| !written.starts_with('/'));
    for step in directory.split('/').filter(|step| !matches!(*step, "" | ".")) {
        relative = relative.and_then(|path| match step {
            ".." => path.file_name().and(path.parent()).map(Path::to_owned),
            _ => is_plain_name(step).then(|| path.join(step)),
        });
    }
    let folders = relative.filter(|path| path != folder).into_iter().chain([folder.to_owned()]);
    folders.flat_map(|folder| names.iter().map(move |name| folder.join(name))).collect()
}

/// An XREF is often converted without its host, so it may be in either format, whichever it names.
///
/// A DWG is looked for without the `dwg` feature too, so that the warning says what is needed.
fn drawing_names(name: &str) -> Vec<String> {
    let (stem, named) = match name.rsplit_once('.') {
        Some((stem, extension)) if ["dwg", "dxf"].contains(&extension.to_lowercase().as_str()) => {
            (stem, extension)
        }
        _ => (name, "dwg"),
    };
    let mut extensions = vec!["dxf", "DXF", "dwg", "DWG"];
    if !extensions.contains(&named) {
        extensions.push(named);
    }
    if cfg!(feature = "dwg") {
        extensions.sort_by_key(|extension| (!extension.eq_ignore_ascii_case(named), *extension != named));
    }
    extensions.iter().map(|extension| format!("{stem}.{extension}")).collect()
}

/// A name that means one entry of a folder, to every file system and to a web server.
fn is_plain_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or("").trim().to_ascii_uppercase();
    let is_device = matches!(stem.trim_end_matches(|c: char| c.is_ascii_digit()), "COM" | "LPT")
        && stem.len() == 4
        || matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL");
    let is_encoded = ["%2e", "%2f", "%5c"].iter().any(|code| name.to_ascii_lowercase().contains(code));
    !name.trim_matches(['.', ' ']).is_empty()
        && !name.contains(|c: char| c.is_control() || c == ':' || c == '?')
        && !is_device
        && !is_encoded
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(written: &str) -> Vec<String> {
        let paths = candidates(Path::new("site/plans"), written, true).into_iter();
        let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "dxf"));
        paths.map(|path| path.to_string_lossy().replace('\\', "/")).collect()
    }

    #[test]
    fn relative_paths_are_followed_and_a_dxf_can_stand_for_a_dwg() {
        assert_eq!(places(r"..\xref\Grid.DWG"), ["site/xref/Grid.dxf", "site/plans/Grid.dxf"]);
        assert_eq!(places(r".\grid"), ["site/plans/grid.dxf"]);
    }

    #[test]
    fn no_path_leaves_the_asset_source() {
        let outside = [
            r"C:\Jobs\grid.dwg",
            r"\\share\jobs\grid.dwg",
            "/jobs/grid.dxf",
            "../../../grid.dxf",
            "C:grid.dwg",
        ];
        for written in outside.into_iter().chain(["https://example.invalid/grid.dxf", "%2e%2e/grid.dxf"]) {
            assert_eq!(places(written), ["site/plans/grid.dxf"], "{written}");
        }
        for written in ["", "..", "a/", "NUL", "com1.dwg"] {
            assert_eq!(places(written), [""; 0], "{written}");
        }
    }
}
