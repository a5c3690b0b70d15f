//! The pieces of a baked file to a model. They are decoded on several threads as they arrive.

use std::{
    io::Read,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use flate2::read::DeflateDecoder;

use super::{
    check::{self, Known},
    pieces::{Links, Outline, Piece, SavedPicture, SavedPrefab},
};
use crate::{
    DxfError, DxfSettings,
    clip::ClipVolume,
    format::baked::{Sealed, Splitter},
    geometry::{GlyphTable, ImageId},
    parallel::{self, Pipeline},
    prefab::{
        Batch, Inputs, Instance, Model, Picture, Prefab, Region, Source, SourceId, Sources,
        compile::Compiled, compiled::Prefabs,
    },
    warning::Warnings,
};

const CHECK_JOBS: usize = 16;

/// Takes in a baked file a block at a time.
pub(crate) struct Unbaker {
    settings: DxfSettings,
    splitter: Splitter,
    decoding: Pipeline<Result<Decoded, DxfError>>,
    /// How many all its documents have.
    records: Arc<AtomicU64>,
}

enum Decoded {
    Source(Box<Source>),
    Outline(Box<Outline>),
    Picture(SavedPicture<'static>),
    Batches(Vec<Batch>),
}

/// What a baked file has in place of the files that it was made from.
pub(crate) struct Unbaked {
    pub sources: Sources,
    /// Those that reading the files gave.
    pub warnings: Warnings,
    /// The reader's own, but for those that have shaped the geometry.
    pub settings: DxfSettings,
    pub geometry: Geometry,
}

/// What a baked file has in place of compiling.
pub(crate) struct Geometry {
    outline: Box<Outline>,
    batches: Vec<Vec<Batch>>,
}

fn misfit() -> DxfError {
    DxfError::damaged_bake("its parts do not fit together")
}

impl Unbaker {
    pub fn new(settings: &DxfSettings) -> Self {
        Self {
            settings: settings.clone(),
            splitter: Splitter::default(),
            decoding: Pipeline::default(),
            records: Arc::default(),
        }
    }

    pub fn read(bytes: &[u8], settings: &DxfSettings) -> Result<Unbaked, DxfError> {
        settings.limits.check_file_size(bytes.len() as u64)?;
        let mut unbaker = Self::new(settings);
        unbaker.add(bytes)?;
        unbaker.finish()
    }

    pub fn add(&mut self, mut bytes: &[u8]) -> Result<(), DxfError> {
        while let Some(piece) = self.splitter.take(&mut bytes)? {
            let (limit, records) = (self.settings.limits.records, self.records.clone());
            self.decoding.add(move || decode(&piece, &records, limit));
            self.decoding.help_if_full();
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Unbaked, DxfError> {
        let (mut sources, mut outline, mut pictures, mut batches) =
            (Sources(Vec::new()), None, Vec::new(), Vec::new());
        for decoded in self.decoding {
            match decoded? {
                Decoded::Source(source) => sources.0.push(*source),
                Decoded::Outline(own) => outline = Some(own),
                Decoded::Picture(picture) => pictures.push(picture),
                Decoded::Batches(run) => batches.push(run),
            }
        }
        self.splitter.finish()?;
        let mut outline =
            outline.filter(|_| check::has_sound_links(&sources, pictures.len())).ok_or_else(misfit)?;
        let mut room = self.settings.limits.image_pixels();
        for (index, picture) in pictures.into_iter().enumerate() {
            sources.0[SourceId::MAIN]
                .pictures
                .insert(ImageId::at(index), restore_picture(picture, &mut room)?);
        }
        if !self.settings.keep_tags && !self.settings.editable {
            sources.strip();
        }
        let mut warnings = Warnings::default();
        warnings.extend(std::mem::take(&mut outline.file_warnings));
        let settings = outline.shaping.applied_to(self.settings);
        Ok(Unbaked { sources, warnings, settings, geometry: Geometry { outline, batches } })
    }
}

fn decode(piece: &Sealed, records: &AtomicU64, limit: u64) -> Result<Decoded, DxfError> {
    Ok(match postcard::from_bytes::<Piece<'static, Batch>>(piece.open()?).map_err(|_| misfit())? {
        Piece::Source(saved) => {
            let (snapshot, Links { xref_name, xrefs, images, page_sizes }) = *saved;
            if records.fetch_add(snapshot.record_count(), Ordering::Relaxed) + snapshot.record_count() > limit
            {
                return Err(DxfError::Limit {
                    what: "the file has too many records".into(),
                    setting: "records",
                    limit,
                });
            }
            Decoded::Source(Box::new(Source {
                xref_name,
                xrefs,
                images,
                page_sizes,
                ..Source::new(Arc::new(snapshot.restore().ok_or_else(misfit)?))
            }))
        }
        Piece::Outline(outline) => Decoded::Outline(outline),
        Piece::Picture(picture) => Decoded::Picture(picture),
        Piece::Batches(saved) => {
            let restore = |(mut batch, glyphs): (Batch, _)| {
                if let Some(text) = &mut batch.text {
                    text.glyphs = glyphs;
                }
                Some(batch).filter(check::is_sound).ok_or_else(misfit)
            };
            Decoded::Batches(saved.into_iter().map(restore).collect::<Result<_, _>>()?)
        }
    })
}

/// `room` is how many more pixels the drawing may have.
fn restore_picture(saved: SavedPicture, room: &mut u64) -> Result<Picture, DxfError> {
    match saved {
        SavedPicture::File(bytes) => Ok(Picture::File(bytes.into())),
        SavedPicture::Pixels { size, deflated } => {
            let (pixels, mut rgba) = (size.as_u64vec2().element_product(), Vec::new());
            *room = room
                .checked_sub(pixels)
                .ok_or(DxfError::damaged_bake("its pictures are over `limits.image_side`"))?;
            let count = DeflateDecoder::new(&deflated[..])
                .take(pixels.saturating_mul(4))
                .read_to_end(&mut rgba)
                .unwrap_or(0);
            (pixels > 0 && count as u64 / 4 == pixels)
                .then(|| Picture::Pixels { size, rgba: rgba.into() })
                .ok_or_else(misfit)
        }
    }
}

impl Geometry {
    pub fn into_model(self, inputs: Inputs, file_warnings: Warnings) -> Result<Model, DxfError> {
        let _span = tracing::info_span!("dxf_unbake").entered();
        let Outline {
            warnings: saved_warnings, tables, glyphs, prefabs, vertices, has_emptied_inserts, ..
        } = *self.outline;
        let Inputs { sources, settings, .. } = &inputs;
        let limit = settings.limits.total_vertices;
        if vertices > limit {
            return Err(DxfError::too_many_vertices(limit));
        }
        let mut warnings = Warnings::default();
        let of_this_load: Vec<_> =
            file_warnings.clone().into_iter().filter(|own| !saved_warnings.contains(own)).collect();
        warnings.extend(saved_warnings.into_iter().chain(of_this_load));
        warnings.check(settings.strict)?;

        let tables = tables.restored(sources).ok_or_else(misfit)?;
        let glyphs = Arc::new(GlyphTable::of(glyphs).ok_or_else(misfit)?);
        let known = Known { sources, tables: &tables, glyphs: &glyphs };
        let mut batches = self.batches.into_iter().flatten();
        let mut regions = Vec::new();
        for prefab in prefabs.iter().map(|prefab| known.has_prefab(prefab).then_some(prefab)) {
            let SavedPrefab { key, regions: own, instances, .. } = prefab.ok_or_else(misfit)?;
            for &count in
                own.iter().chain(instances.iter().map(|(_, count)| count).filter(|&&count| count > 0))
            {
                let own: Vec<_> = batches.by_ref().take(count).collect();
                if own.len() < count {
                    return Err(misfit());
                }
                regions.push(Region {
                    source: key.source,
                    batches: own,
                    glyphs: glyphs.clone(),
                    assets: None,
                });
            }
        }
        let all: Vec<_> = regions
            .iter()
            .flat_map(|region| region.batches.iter().map(|batch| (region.source, batch)))
            .collect();
        let runs = all.chunks(all.len().div_ceil(CHECK_JOBS).max(1));
        if parallel::map_each(runs.collect(), |run| {
            run.iter().all(|&(source, batch)| known.has_batch(source, batch))
        })
        .contains(&false)
        {
            return Err(misfit());
        }
        if let Some(back_end) = &inputs.back_end {
            back_end(&mut regions.iter_mut().collect::<Vec<_>>());
        }

        let mut compiled =
            Compiled { vertices, has_emptied_inserts, ..Compiled::with_tables(sources, tables) };
        let mut regions = regions.into_iter().map(Arc::new);
        for saved in prefabs {
            let prefab = restore_prefab(saved, &mut regions, &compiled.prefabs).ok_or_else(misfit)?;
            check::is_within_limits(&prefab, sources, &settings.limits)?;
            if compiled.prefabs.insert(prefab.key, Arc::new(prefab)).is_some() {
                return Err(misfit());
            }
        }
        Ok(Model::of_parts(inputs, compiled, file_warnings, warnings))
    }
}

/// It can place only those that came before it, so there is no cycle.
fn restore_prefab(
    saved: SavedPrefab,
    regions: &mut impl Iterator<Item = Arc<Region>>,
    earlier: &Prefabs,
) -> Option<Prefab> {
    let SavedPrefab { key, origin, lights, hull, levels, .. } = saved;
    let mut prefab = Prefab { origin, lights, hull, levels, ..Prefab::empty(key) };
    prefab.regions = regions.take(saved.regions.len()).collect();
    prefab.expanded = (prefab.part_count() + prefab.lights.len()) as u64;
    let restore = |(mut instance, text_batches): (Instance, usize)| {
        let placed = match instance.prefab {
            Some(key) => Some(&**earlier.get(&key)?),
            None => None,
        };
        prefab.depth = prefab.depth.max(placed.map_or(0, |placed| placed.depth + 1));
        prefab.expanded = prefab.expanded.saturating_add(instance.expanded(placed, text_batches));
        instance.volume = instance.filter.as_deref().map(ClipVolume::new).transpose().ok()?.map(Box::new);
        instance.text = if text_batches > 0 { regions.next() } else { None };
        Some(Arc::new(instance))
    };
    let instances: Arc<[_]> = saved.instances.into_iter().map(restore).collect::<Option<_>>()?;
    prefab.instances.extend(Some(instances).filter(|instances| !instances.is_empty()));
    Some(prefab)
}
