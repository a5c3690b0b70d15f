//! Where the batches and the texts of a layout or block are placed.

use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use crate::{
    document::{Id, Record, SpatialFilter, entities::DxfEntity},
    geometry::{LayerId, Style},
    prefab::{
        BatchRef, Model, Prefab, SourceId,
        walk::{Step, Walk},
    },
};

/// An XCLIP, with those above it.
pub(crate) struct Clip {
    pub filter: SpatialFilter,
    /// From its INSERT's block to the top.
    pub to_top: DAffine3,
    pub outer: Option<Arc<Clip>>,
}

/// One placement of a block.
#[derive(Clone)]
pub(crate) struct Place {
    pub to_top: DAffine3,
    pub clip: Option<Arc<Clip>>,
    /// The last INSERT above it that is in the drawing's own file. It stands for the entities of an XREF.
    pub own_insert: Option<Id>,
}

#[derive(Clone)]
pub(crate) struct Placed {
    pub batch: BatchRef,
    pub style: Style,
    pub place: Place,
}

/// A text that may name a room.
pub(crate) struct Label<'a> {
    pub record: Record<'a>,
    pub position: DVec2,
    pub height: f64,
}

#[derive(Default)]
pub(crate) struct Survey {
    curves: Vec<Placed>,
    /// The place of an attribute is that of its INSERT's parent.
    texts: Vec<Placed>,
}

impl Clip {
    /// This one, and then those above it.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |clip| clip.outer.as_deref())
    }

    pub fn to_clip(&self) -> DAffine3 {
        self.filter.to_clip * self.to_top.inverse()
    }

    pub fn is_between_planes(&self, point: DVec3) -> bool {
        let z = self.to_clip().transform_point3(point).z;
        self.filter.front.is_none_or(|front| z <= front + 1e-9)
            && self.filter.back.is_none_or(|back| z >= back - 1e-9)
    }
}

impl PartialEq for Placed {
    fn eq(&self, other: &Self) -> bool {
        fn clips(placed: &Placed) -> impl Iterator<Item = (&SpatialFilter, DAffine3)> {
            placed.place.clip.iter().flat_map(|clip| clip.chain()).map(|clip| (&clip.filter, clip.to_top))
        }
        let state = |placed: &Self| {
            (placed.batch.address(), placed.style, placed.place.to_top, placed.place.own_insert)
        };
        state(self) == state(other) && clips(self).eq(clips(other))
    }
}

impl Survey {
    /// The state of the layers does not count, and viewports are passed over.
    pub fn of(model: &Model, top: &Arc<Prefab>) -> Self {
        let mut survey = Self::default();
        let first = Place { to_top: DAffine3::IDENTITY, clip: None, own_insert: None };
        // Each holder has its own place, and that of its parent.
        let mut walk = Walk::new(top.clone(), model.site_of(top, None), [first.clone(), first]);
        while let Some((step, site, [place, parent])) = walk.next() {
            match step {
                Step::Batch { batch, style, .. } if batch.kind.is_text() => {
                    let first = batch
                        .spans
                        .first()
                        .map(|span| model.inputs.sources.record(batch.region().source, span.record));
                    let is_attribute = first.is_some_and(|record| record.kind() == "ATTRIB");
                    survey.texts.push(Placed {
                        batch,
                        style,
                        place: if is_attribute { parent } else { place }.clone(),
                    });
                }
                Step::Batch { batch, style, .. } => {
                    survey.curves.push(Placed { batch, style, place: place.clone() })
                }
                Step::Instance(placed) if placed.instance.is_viewport() || placed.instance.invisible => {}
                Step::Instance(placed) => {
                    let instance = &placed.instance;
                    let to_top = place.to_top * instance.cell_matrix(placed.cell);
                    let own_clip = instance.filter.as_deref().filter(|filter| filter.enabled);
                    let clip = own_clip.map(|filter| {
                        Arc::new(Clip { filter: filter.clone(), to_top, outer: place.clip.clone() })
                    });
                    let own_insert = (instance.parent.source == SourceId::MAIN)
                        .then_some(instance.record)
                        .or(place.own_insert);
                    let places = [
                        Place { to_top, clip: clip.or_else(|| place.clip.clone()), own_insert },
                        place.clone(),
                    ];
                    let (site, prefab) =
                        (site.within(&placed), instance.prefab.and_then(|key| model.prefab(key)));
                    walk.enter(placed.instance, prefab, site, places);
                }
            }
        }
        survey
    }

    pub fn on_layers(&self, model: &Model, names: &[impl AsRef<str>]) -> Vec<Placed> {
        let layers: Vec<LayerId> =
            names.iter().filter_map(|name| model.tables().find_layer(name.as_ref())).collect();
        self.curves.iter().filter(|placed| layers.contains(&placed.style.layer)).cloned().collect()
    }

    pub fn labels<'a>(&self, model: &'a Model, layer: Option<&str>) -> Vec<Label<'a>> {
        let layer = layer.map(|name| model.tables().find_layer(name));
        let mut labels = Vec::new();
        for Placed { batch, place, .. } in
            self.texts.iter().filter(|own| layer.is_none_or(|id| id == Some(own.style.layer)))
        {
            let records = batch
                .spans
                .iter()
                .map(|span| model.inputs.sources.record(batch.region().source, span.record));
            labels.extend(records.filter_map(|record| label(record, place.to_top)));
        }
        labels
    }
}

fn label(record: Record<'_>, to_top: DAffine3) -> Option<Label<'_>> {
    let of_line = |text: crate::document::entities::Text| {
        (record.ocs().transform_point3(text.position()), text.height())
    };
    let (position, height) = match record.as_entity()? {
        DxfEntity::Text(text) => of_line(text),
        DxfEntity::Attrib(attribute) => of_line(attribute.text()),
        DxfEntity::MText(text) => (text.position(), text.height()),
        _ => return None,
    };
    let height = height.unwrap_or(0.0) * to_top.y_axis.length();
    Some(Label { record, position: to_top.transform_point3(position).truncate(), height })
}
