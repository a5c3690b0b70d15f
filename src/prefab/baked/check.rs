//! What compiling guarantees, and so has to be tested in a model that comes from a file.

use glam::{DVec3, Vec3};

use super::pieces::SavedPrefab;
use crate::{
    DxfError, Limits,
    document::{Id, Record},
    geometry::{GlyphTable, Paint},
    message::excerpt,
    prefab::{
        Batch, BatchKind, Instance, InstanceKind, Prefab, Source, SourceId, Sources, Tables, TextBoxes,
        Variant, Vertices, batch::SplitSolids,
    },
};

/// An f32 counts exactly up to here.
const MOST_LEVELS: u32 = 1 << 24;

pub(super) fn has_sound_links(sources: &Sources, picture_count: usize) -> bool {
    let is_sound = |Source { document, xrefs, images, page_sizes, .. }: &Source| {
        xrefs
            .keys()
            .chain(images.keys())
            .chain(page_sizes.keys())
            .all(|&id| document.try_record(id).is_some())
            && xrefs.values().all(|source| source.index() < sources.0.len())
            && images.values().all(|image| image.index() < picture_count)
            && document.has_all_tags() == sources.main().has_all_tags()
    };
    !sources.0.is_empty() && sources.0.iter().all(is_sound)
}

/// Whether a batch agrees with itself.
pub(super) fn is_sound(batch: &Batch) -> bool {
    let Vertices { positions, normals, levels, distances, uvs, text_corners, indices } = &batch.vertices;
    let corners = batch.kind.topology() as usize;
    let (primitives, vertices) = match &batch.text {
        Some(text) => (2 * text.boxes.len(), text.boxes.len()),
        None => (indices.len() / corners, positions.len()),
    };
    let lengths = [normals.len(), levels.len(), distances.len(), uvs.len()];
    let is_surface = batch.kind == BatchKind::Surface;
    let last = batch.spans.last().map(|span| (span.end as usize, span.vertex_end as usize));
    has_primitives(positions, indices, corners)
        && lengths.into_iter().all(|length| length == 0 || length == positions.len())
        && positions.len() == if is_surface { normals.len() } else { levels.len() }
        && text_corners.is_empty()
        && batch.origin.is_finite()
        && (batch.max - batch.min).is_finite()
        && batch.spans.is_sorted_by(|a, b| a.end <= b.end && a.vertex_end <= b.vertex_end)
        && last.is_some_and(|(end, vertex_end)| end == primitives && vertex_end <= vertices)
        && batch.edges.sides.len() == if is_surface { primitives } else { 0 }
        && batch.first_vertex.level < MOST_LEVELS
        && batch.text.is_some() == batch.kind.is_text()
        && batch.text.as_deref().is_none_or(has_sound_boxes)
        && batch.split_solids.as_deref().is_none_or(|solids| has_sound_solids(solids, primitives))
}

/// Without an early exit, the compiler tests many numbers at once.
fn has_primitives(positions: &[[f32; 3]], indices: &[u32], corners: usize) -> bool {
    let are_finite = positions.as_flattened().iter().fold(true, |all, value| all & value.is_finite());
    let count = u32::try_from(positions.len()).unwrap_or(0);
    are_finite
        && indices.len().is_multiple_of(corners)
        && indices.iter().fold(true, |all, &index| all & (index < count))
}

fn has_sound_boxes(text: &TextBoxes) -> bool {
    let mut next_glyph = 0;
    let are_in_order = text.boxes.iter().all(|placed| {
        let glyphs = &placed.content.glyphs;
        glyphs.start == std::mem::replace(&mut next_glyph, glyphs.end)
            && glyphs.start <= glyphs.end
            && placed.corners().into_iter().all(Vec3::is_finite)
    });
    let is_usable = |(rotation, scale): (glam::Quat, Vec3)| {
        rotation.is_normalized() && scale.is_finite() && text.boxes.len() == 1
    };
    are_in_order && next_glyph as usize == text.glyphs.len() && text.from_unit_square.is_none_or(is_usable)
}

fn has_sound_solids(
    SplitSolids { positions, indices, ends, own_triangles }: &SplitSolids,
    triangles: usize,
) -> bool {
    has_primitives(positions, indices, 3)
        && ends.is_sorted()
        && ends.last().map_or(0, |&end| end as usize) == indices.len() / 3
        && own_triangles.len() == ends.len()
        && own_triangles.iter().all(|&own| (own as usize) < triangles)
}

/// What ids can refer to.
pub(super) struct Known<'a> {
    pub sources: &'a Sources,
    pub tables: &'a Tables,
    pub glyphs: &'a GlyphTable,
}

impl Known<'_> {
    fn record(&self, source: SourceId, id: Id) -> Option<Record<'_>> {
        self.sources.0.get(source.index())?.document.try_record(id)
    }

    pub fn has_batch(&self, source: SourceId, batch: &Batch) -> bool {
        let has_glyphs = |text: &TextBoxes| text.glyphs.iter().all(|glyph| self.glyphs.has(glyph.number));
        let has_image = match batch.paint {
            Paint::Image(image) => self.sources[SourceId::MAIN].pictures.contains_key(&image),
            _ => true,
        };
        has_image
            && self.tables.has_style(batch.style)
            && batch.spans.iter().all(|span| self.record(source, span.record).is_some())
            && batch.text.as_deref().is_none_or(has_glyphs)
    }

    pub fn has_prefab(&self, prefab @ SavedPrefab { key, .. }: &SavedPrefab) -> bool {
        let has_instance = |(instance, _): &(Instance, usize)| {
            let has_outlook = match &instance.kind {
                InstanceKind::Insert => true,
                InstanceKind::Viewport(outlook) => outlook.fits(self.tables),
            };
            has_outlook
                && instance.parent == *key
                && self.record(key.source, instance.record).is_some()
                && self.tables.has_style(instance.style)
                && (1..=u32::MAX.into()).contains(&instance.cell_count())
                && instance.is_representable()
                && instance.placement.rotation.is_normalized()
                && [instance.origin, instance.parent_origin].into_iter().all(DVec3::is_finite)
                && instance.level < MOST_LEVELS
                && instance.definition.as_ref().is_none_or(|definition| definition.weight <= u32::MAX.into())
        };
        key.variant == Variant::Fitted
            && self.record(key.source, key.block).and_then(Record::as_block).is_some()
            && prefab.origin.is_finite()
            && !prefab.regions.contains(&0)
            && prefab.levels < MOST_LEVELS
            && prefab.lights.iter().all(|&light| self.record(key.source, light).is_some())
            && prefab.instances.iter().all(has_instance)
    }
}

/// The reader's limits may be lower than those that it was baked with.
pub(super) fn is_within_limits(prefab: &Prefab, sources: &Sources, limits: &Limits) -> Result<(), DxfError> {
    let block = sources.block(prefab.key);
    let over = |what: &str, setting, limit| {
        Err(DxfError::Limit { what: format!("\"{}\" has {what}", excerpt(block.name())), setting, limit })
    };
    if prefab.depth > limits.nesting_depth {
        over("too many levels of nested INSERTs", "nesting_depth", limits.nesting_depth)
    } else if prefab.expanded > limits.expanded_entities && !block.is_paper_space() {
        over("too many entities once expanded", "expanded_entities", limits.expanded_entities)
    } else {
        Ok(())
    }
}
