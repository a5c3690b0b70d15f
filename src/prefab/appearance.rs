//! What a placed style comes to, given the state of the layers.

use super::Tables;
use crate::{
    document::DxfColor,
    geometry::{By, LinetypeId, MaterialId, Style},
};

/// What can be changed of a layer without compiling anything again.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LayerView {
    pub on: bool,
    pub frozen: bool,
    pub color: DxfColor,
}

/// A style with nothing left to inherit.
#[derive(Clone, Copy)]
pub(crate) struct Ink {
    pub color: DxfColor,
    pub alpha: u8,
    pub linetype: LinetypeId,
    /// In hundredths of a millimetre.
    pub weight: u8,
    pub material: MaterialId,
}

pub(crate) fn resolve(style: &Style, tables: &Tables, layers: &[LayerView]) -> Ink {
    Ink {
        color: match style.color {
            By::Own(color) => color,
            By::Layer(layer) => layers[layer].color,
            By::Block => DxfColor::FOREGROUND,
        },
        alpha: tables.resolve(style.alpha, |layer| layer.alpha),
        linetype: tables.resolve(style.linetype, |layer| layer.linetype),
        weight: tables.resolve(style.weight, |layer| layer.weight),
        material: tables.resolve(style.material, |layer| layer.material),
    }
}

/// Whether the layers hide a batch with this style.
#[inline]
pub(crate) fn hides_batch(style: &Style, layers: &[LayerView]) -> bool {
    let layer = layers[style.layer];
    !layer.on || layer.frozen || layers[style.host_layer].frozen
}

/// Whether an instance with this style is hidden, with all that it holds. A viewport's layer affects only its frame.
#[inline]
pub(crate) fn hides_instance(instance: &super::Instance, style: &Style, layers: &[LayerView]) -> bool {
    instance.invisible || (layers[style.layer].frozen && !instance.is_viewport())
}

impl Tables {
    /// The layers as the file has them.
    pub fn layer_views(&self) -> Vec<LayerView> {
        self.layers
            .iter()
            .map(|layer| LayerView { on: layer.on, frozen: layer.frozen, color: layer.color })
            .collect()
    }
}
