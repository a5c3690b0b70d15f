//! A model's geometry for other renderers than Bevy.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{
    Batch, BatchRef, Model, Nesting, PlacedInstance, Prefab, Region, Site, SourceId, Vertices,
    appearance::{self, LayerView},
    walk::{Step, Walk},
};
use crate::{
    clip::{ClipVolume, Primitives},
    document::{Block, DxfColor, Record},
    geometry::Style,
};

/// One placement of what some entities of one layer and style draw.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct PlacedBatch<'a> {
    /// Its points, segments or triangles, uncut. Text comes as the outlines of its glyphs.
    pub geometry: Primitives<'a>,
    /// From its positions to the coordinates of the block that is walked.
    pub transform: DAffine3,
    /// What the XCLIPs and the viewport above it keep, in its own coordinates, for [`cut`](crate::clip::cut).
    pub clips: &'a [ClipVolume],
    /// The viewport that it is seen through.
    pub viewport: Option<Record<'a>>,
    /// Its effective layer.
    pub layer: &'a str,
    /// Its colour, which is neither BYLAYER nor BYBLOCK.
    pub color: DxfColor,
    /// Its opacity, from 0 to 255.
    pub alpha: u8,
    /// Its lineweight, in hundredths of a millimetre.
    pub lineweight: u8,
}

/// The coordinates of a placed block, and the clips in those.
#[derive(Default)]
pub(crate) struct Frame {
    pub to_top: DAffine3,
    pub clips: Vec<ClipVolume>,
}

/// What [`Model::visit`] meets.
#[cfg_attr(not(feature = "plot"), allow(dead_code, reason = "only a plot needs all of it"))]
pub(crate) enum Visit<'a> {
    /// With the frame of its own positions.
    Batch { batch: BatchRef, style: Style, nesting: Nesting, frame: Frame },
    /// With the frame of the block that holds it.
    Instance(&'a PlacedInstance, &'a Frame),
}

impl Frame {
    pub fn inner(&self, to_outer: DAffine3) -> Self {
        let clips = self.clips.iter().map(|clip| clip.transformed(to_outer)).collect();
        Self { to_top: self.to_top * to_outer, clips }
    }

    fn within(&self, PlacedInstance { instance, cell, .. }: &PlacedInstance) -> Self {
        let mut frame = self.inner(instance.cell_matrix(*cell));
        if instance.filter.as_ref().is_some_and(|filter| filter.enabled) {
            frame.clips.extend(instance.volume.as_deref().cloned());
        }
        frame
    }
}

impl Model {
    /// Visits all that a layout or block of the model's document shows, through its INSERTs and viewports. What its
    /// layers hide is left out.
    pub fn walk(&self, block: Block, mut visit: impl FnMut(PlacedBatch)) {
        let sources = &self.inputs.sources;
        let own = sources.main().get(block.handle());
        let Some(top) = own.and_then(|own| self.first_prefab_of(own.id())) else { return };
        let tables = self.tables();
        let layers = tables.layer_views();
        let site = self.site_of(&top, None);
        self.visit(top, site, Frame::default(), &layers, |met, site| {
            let Visit::Batch { batch, style, frame, .. } = met else { return };
            let ink = appearance::resolve(&style, &tables, &layers);
            with_outlines(&batch, batch.region(), |geometry| {
                visit(PlacedBatch {
                    geometry,
                    transform: frame.to_top,
                    clips: &frame.clips,
                    viewport: site.viewport.as_ref().map(|own| sources.record(SourceId::MAIN, own.record)),
                    layer: &tables.layers[style.layer].name,
                    color: ink.color,
                    alpha: ink.alpha,
                    lineweight: ink.weight,
                })
            });
        });
    }

    /// Walks a prefab with its transforms and clips, past what the layers hide.
    pub(crate) fn visit(
        &self,
        top: Arc<Prefab>,
        site: Site,
        frame: Frame,
        layers: &[LayerView],
        mut visit: impl FnMut(Visit, &Site),
    ) {
        let mut walk = Walk::new(top, site, frame);
        while let Some((step, site, frame)) = walk.next() {
            match step {
                Step::Batch { style, .. } if appearance::hides_batch(&style, layers) => {}
                Step::Batch { batch, style, nesting } => {
                    let frame = frame.inner(DAffine3::from_translation(batch.origin));
                    visit(Visit::Batch { batch, style, nesting, frame }, site);
                }
                Step::Instance(placed)
                    if appearance::hides_instance(&placed.instance, &placed.style, layers) => {}
                Step::Instance(placed) => {
                    visit(Visit::Instance(&placed, frame), site);
                    let frame = frame.within(&placed);
                    let site = site.within(&placed);
                    let prefab = placed.instance.prefab.and_then(|key| self.prefab(key));
                    walk.enter(placed.instance, prefab, site, frame);
                }
            }
        }
    }

    /// Visits each batch of each block, with the point of the block that its positions are measured from.
    /// Text comes as the outlines of its glyphs, which are made for the visit.
    pub fn for_each_batch(&self, mut visit: impl FnMut(Block, DVec3, Primitives)) {
        let sources = &self.inputs.sources;
        for prefab in sources.keys(self.variant).filter_map(|key| self.prefab(key)) {
            let site = self.site_of(&prefab, None);
            for region in &prefab.regions {
                for batch in region
                    .batches
                    .iter()
                    .filter(|batch| batch.shown_at.is_none() || site.place_batch(batch).is_some())
                {
                    with_outlines(batch, region, |geometry| {
                        visit(sources.block(prefab.key), batch.origin, geometry)
                    });
                }
            }
        }
    }
}

fn with_outlines(batch: &Batch, region: &Region, visit: impl FnOnce(Primitives)) {
    let outlines = batch.outlines(&region.glyphs).map(|(vertices, _)| vertices);
    let Vertices { positions, indices, .. } = outlines.as_ref().unwrap_or(&batch.vertices);
    visit(Primitives { positions, indices, topology: batch.kind.outlined().topology() });
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{
        DxfSettings,
        document::{Document, Draft, Format, Placement},
        geometry::{Fonts, Registry},
        parallel::WORKS_ALONE,
    };

    /// Large enough for reading, scanning and drawing to each have several jobs.
    fn large_file() -> Vec<u8> {
        let mut document = Document::open("assets/building.dxf").unwrap();
        let model_space = document.model_space().handle();
        for index in 0..24_000 {
            let at = DVec3::new(f64::from(index % 150), f64::from(index / 150), 0.0);
            let draft = match index % 12 {
                0 => Draft::insert("Chair", Placement::at(at)),
                1 => Draft::text(&format!("{}{index}", char::from(b'A' + (index % 26) as u8)), at, 0.3),
                2 => Draft::insert("Chair", Placement::at(at)).with_attribute(
                    "No",
                    &index.to_string(),
                    at,
                    0.2,
                ),
                _ => Draft::circle(at, 0.7),
            };
            document.add(model_space, draft.on_layer(&format!("L{}", index % 7))).unwrap();
        }
        document.to_bytes(Format::Text).unwrap()
    }

    #[test]
    fn one_thread_draws_what_several_do() {
        let file = large_file();
        let draw = |is_alone| {
            WORKS_ALONE.set(is_alone);
            let document = Arc::new(Document::from_bytes(&file).unwrap());
            let fonts = Fonts::default().without_system_fonts();
            let model =
                Model::new(document.clone(), &DxfSettings::default(), &Registry::default(), &fonts).unwrap();
            let mut batches = Vec::new();
            model.walk(
                document.model_space(),
                |PlacedBatch { geometry, transform, layer, color, .. }| {
                    batches.push((
                        geometry.positions.to_vec(),
                        geometry.indices.to_vec(),
                        transform,
                        layer.to_owned(),
                        color,
                    ));
                },
            );
            (batches, model.warnings().to_vec(), model.notes().to_vec())
        };
        let alone = draw(true);
        assert!(alone.0.len() > 4000);
        assert!(alone == draw(false));
    }
}
