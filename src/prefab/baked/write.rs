//! A model to the pieces of a baked file. Nothing in them depends on the order in which threads have worked.

use std::{io::Write, sync::Arc};

use flate2::{Compression, write::DeflateEncoder};
use foldhash::HashMap;

use super::pieces::{Links, Outline, Piece, SavedPicture, SavedPrefab, Shaping};
use crate::{
    Warning, WarningKind, format,
    geometry::{BoxedGlyph, Glyph, GlyphId, GlyphTable, ImageId},
    parallel,
    prefab::{Batch, Instance, Model, Picture, Prefab, Region, Source, SourceId},
    warning::Warnings,
};

/// About how many bytes of batches make a piece. That many stay in a core's cache while they are decoded.
const PIECE_BYTES: usize = 1 << 18;

pub(super) fn file(model: &Model) -> Vec<u8> {
    let compiled = model.compiled();
    let mut prefabs: Vec<&Prefab> = compiled.prefabs.values().map(Arc::as_ref).collect();
    // What a prefab places comes before it.
    prefabs.sort_unstable_by_key(|prefab| (prefab.depth, prefab.key.source, prefab.key.block));
    let mut glyphs = Glyphs::default();
    let batches = runs_of_batches(prefabs.iter().flat_map(|prefab| regions_of(prefab)), &mut glyphs);
    let outline = Outline {
        shaping: Shaping::of(&model.inputs.settings),
        file_warnings: lasting(&model.file_warnings),
        warnings: lasting(&model.warnings),
        tables: compiled.tables.as_ref().clone(),
        glyphs: glyphs.list,
        prefabs: prefabs.into_iter().map(saved_prefab).collect(),
        vertices: compiled.vertices,
        has_emptied_inserts: compiled.has_emptied_inserts,
    };
    let pictures = &model.inputs.sources[SourceId::MAIN].pictures;
    let pictures = (0..pictures.len()).map(|index| saved_picture(&pictures[&ImageId::at(index)]));
    let pieces = (model.inputs.sources.0.iter().map(saved_source))
        .chain([Piece::Outline(Box::new(outline))])
        .chain(pictures.map(Piece::Picture))
        .chain(batches.into_iter().map(Piece::Batches));
    format::baked::join(parallel::map_each(pieces.collect(), |piece| encode(&piece)))
}

fn encode(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("all lists know their length")
}

/// Plot style tables are looked for again at each load.
fn lasting(warnings: &Warnings) -> Vec<Warning> {
    warnings.clone().into_iter().filter(|warning| warning.kind != WarningKind::MissingPlotStyles).collect()
}

fn regions_of(prefab: &Prefab) -> impl Iterator<Item = &Region> {
    let texts = prefab.all_instances().filter_map(|instance| instance.text.as_ref());
    prefab.regions.iter().chain(texts).map(Arc::as_ref)
}

fn runs_of_batches<'a>(
    regions: impl Iterator<Item = &'a Region>,
    glyphs: &mut Glyphs,
) -> Vec<Vec<(&'a Batch, Vec<BoxedGlyph>)>> {
    let (mut runs, mut run, mut bytes) = (Vec::new(), Vec::new(), 0);
    for (region, batch) in regions.flat_map(|region| region.batches.iter().map(move |batch| (region, batch)))
    {
        let renumber =
            |&BoxedGlyph { number, x }| BoxedGlyph { number: glyphs.number(&region.glyphs, number), x };
        let own: Vec<_> = batch.text.iter().flat_map(|text| &text.glyphs).map(renumber).collect();
        bytes += size_of::<Batch>() + size_of_val(&own[..]) + 2 * size_of_val(&batch.vertices.positions[..]);
        run.push((batch, own));
        if bytes >= PIECE_BYTES {
            runs.push(std::mem::take(&mut run));
            bytes = 0;
        }
    }
    runs.push(run);
    runs
}

/// Numbers glyphs by their first use. Threads may each have made their own copy of one.
#[derive(Default)]
struct Glyphs {
    list: Vec<(Glyph, char)>,
    by_address: HashMap<usize, GlyphId>,
    by_content: HashMap<Vec<u8>, GlyphId>,
}

impl Glyphs {
    fn number(&mut self, table: &GlyphTable, old: GlyphId) -> GlyphId {
        let (glyph, character) = (table.glyph(old), table.character(old));
        *self.by_address.entry(std::ptr::from_ref(glyph).addr()).or_insert_with(|| {
            *self.by_content.entry(encode(&(glyph, character))).or_insert_with(|| {
                self.list.push((glyph.clone(), character));
                GlyphId::at(self.list.len() - 1)
            })
        })
    }
}

fn saved_source(Source { document, xref_name, xrefs, images, page_sizes, .. }: &Source) -> Piece<'_, &Batch> {
    let links = Links {
        xref_name: xref_name.clone(),
        xrefs: xrefs.clone(),
        images: images.clone(),
        page_sizes: page_sizes.clone(),
    };
    Piece::Source(Box::new((document.to_snapshot(), links)))
}

fn saved_prefab(prefab: &Prefab) -> SavedPrefab {
    let saved = |instance: &Arc<Instance>| {
        (Instance::clone(instance), instance.text.as_ref().map_or(0, |text| text.batches.len()))
    };
    SavedPrefab {
        key: prefab.key,
        origin: prefab.origin,
        regions: prefab.regions.iter().map(|region| region.batches.len()).collect(),
        instances: prefab.all_instances().map(saved).collect(),
        lights: prefab.lights.clone(),
        hull: prefab.hull,
        levels: prefab.levels,
        depth: prefab.depth,
    }
}

fn saved_picture(picture: &Picture) -> SavedPicture<'_> {
    match picture {
        Picture::File(bytes) => SavedPicture::File(bytes[..].into()),
        Picture::Pixels { size, rgba } => {
            let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
            let deflated =
                encoder.write_all(rgba).and_then(|()| encoder.finish()).expect("a vector has room");
            SavedPicture::Pixels { size: *size, deflated }
        }
    }
}
