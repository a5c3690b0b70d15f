//! What the content of all pages refers to by name.

use std::{collections::BTreeSet, sync::Arc};

use foldhash::HashMap;

use super::fonts::Fonts;
use crate::{
    geometry::LayerId,
    plot::{
        page::{Mark, Shape},
        pictures::Raster,
    },
};

#[derive(Default)]
pub(super) struct Resources<'a> {
    pub fonts: Fonts<'a>,
    pub rasters: Vec<&'a Raster>,
    /// By their addresses.
    raster_numbers: HashMap<usize, usize>,
    pub layers: BTreeSet<LayerId>,
    pub alphas: BTreeSet<u8>,
}

impl<'a> Resources<'a> {
    pub fn of(marks: impl Iterator<Item = &'a Mark>) -> Self {
        let mut all = Self { alphas: [u8::MAX].into(), ..Self::default() };
        for mark in marks {
            all.layers.insert(mark.layer);
            all.alphas.insert(mark.pen.alpha);
            match &mark.shape {
                Shape::Text(text) => all.fonts.add(text, mark.pen_width()),
                Shape::Image { raster, .. } => {
                    all.raster_numbers.entry(Arc::as_ptr(raster).addr()).or_insert_with(|| {
                        all.rasters.push(raster);
                        all.rasters.len() - 1
                    });
                }
                Shape::Strokes(_) | Shape::Fill(_) => {}
            }
        }
        all
    }

    pub fn name_of(&self, raster: &Arc<Raster>) -> String {
        image_name(self.raster_numbers[&Arc::as_ptr(raster).addr()])
    }
}

pub(super) fn font_name(number: usize) -> String {
    format!("F{number}")
}

pub(super) fn image_name(number: usize) -> String {
    format!("I{number}")
}

pub(super) fn layer_name(layer: LayerId) -> String {
    format!("L{}", layer.index())
}

pub(super) fn alpha_name(alpha: u8) -> String {
    format!("A{alpha}")
}
