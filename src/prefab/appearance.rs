//! What a placed style comes to, given the state of the layers.

use std::sync::Arc;

use super::{SourceId, Sources, Tables};
use crate::{
    document::{DxfColor, LineEnd, LineJoin, PageSetup, PlotStyle, PlotStyleTable},
    geometry::{By, LinetypeId, MaterialId, Paint, PlotStyleId, Style},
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
    pub plot_style: PlotStyleId,
}

/// An ink as it goes on white paper.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Pen {
    pub rgb: [u8; 3],
    pub alpha: u8,
    pub linetype: LinetypeId,
    /// In millimetres.
    pub width: f32,
    pub end: LineEnd,
    pub join: LineJoin,
}

impl Pen {
    #[cfg(feature = "plot")]
    pub const PLAIN: Self = Self {
        rgb: [0; 3],
        alpha: u8::MAX,
        linetype: LinetypeId::CONTINUOUS,
        width: 0.0,
        end: LineEnd::Round,
        join: LineJoin::Round,
    };
}

/// All that turns an ink into a pen.
#[derive(Clone, PartialEq)]
pub(crate) struct Pens {
    pub table: Arc<PlotStyleTable>,
    /// The factor on lineweights, which is 0 if they are not plotted.
    pub lineweight_scale: f32,
    pub has_transparency: bool,
}

impl Pens {
    /// `chosen` takes the place of the setup's own table.
    pub fn new(setup: &PageSetup, chosen: Option<Arc<PlotStyleTable>>, sources: &Sources) -> Self {
        let named = |name: &String| {
            let loaded = sources[SourceId::MAIN].plot_styles.get(&name.to_lowercase()).cloned();
            loaded.unwrap_or_else(|| PlotStyleTable::stand_in(name).into())
        };
        Self {
            table: chosen.or_else(|| setup.plot_styles.as_ref().map(named)).unwrap_or_default(),
            lineweight_scale: if setup.plots_lineweights { setup.lineweight_scale as f32 } else { 0.0 },
            has_transparency: setup.plots_transparency,
        }
    }

    pub fn pen(&self, ink: Ink, tables: &Tables) -> Pen {
        let style = self.table.style(ink.color, &tables.plot_styles[ink.plot_style]);
        let own = if ink.color == DxfColor::FOREGROUND { [0; 3] } else { ink.color.to_rgb() };
        let PlotStyle { lineweight, is_solid, end, join, .. } = *style;
        Pen {
            rgb: style.ink_for(own),
            alpha: if self.has_transparency { ink.alpha } else { u8::MAX },
            linetype: if is_solid { LinetypeId::CONTINUOUS } else { ink.linetype },
            width: lineweight.unwrap_or(f32::from(ink.weight) / 100.0) * self.lineweight_scale,
            end,
            join,
        }
    }
}

/// The colour of a shaded face on white paper, where the foreground's black would hide its shading.
pub(crate) fn face_color(color: DxfColor) -> [u8; 3] {
    if color == DxfColor::FOREGROUND { [200; 3] } else { color.to_rgb() }
}

/// Whether what is on screen goes on paper too.
#[inline]
pub(crate) fn is_plotted(style: &Style, paint: Paint, tables: &Tables) -> bool {
    paint != Paint::Unplotted
        && tables.layers[style.layer].is_plotted
        && tables.layers[style.host_layer].is_plotted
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
        plot_style: tables.resolve(style.plot_style, |layer| layer.plot_style),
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
