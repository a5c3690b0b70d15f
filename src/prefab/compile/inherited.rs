//! Which lines may get a pattern from their placement.

use super::pass::{OpenId, Pass};
use crate::{
    geometry::{By, LayerId, LinetypeId},
    prefab::{SourceId, Variant, tables::Override},
};

/// What may give the lines of a block a pattern, in any of its placements.
#[derive(Clone, Copy)]
pub(super) struct Inherited {
    pub by_block: bool,
    pub by_layer_zero: bool,
}

impl Inherited {
    pub const ALL: Self = Self { by_block: true, by_layer_zero: true };
}

impl Pass<'_> {
    /// For each open prefab. `order` has children before their parents.
    pub(super) fn inherited(&self, order: &[OpenId]) -> Vec<Inherited> {
        let at_root = |variant| match variant {
            Variant::Fitted => Inherited { by_block: false, by_layer_zero: self.has_pattern(LayerId::ZERO) },
            Variant::General => Inherited::ALL,
        };
        let mut inherited: Vec<_> = self.open.iter().map(|open| at_root(open.prefab.key.variant)).collect();
        for &parent in order.iter().rev() {
            let outer = inherited[parent];
            let by_layer =
                |layer| if layer == LayerId::ZERO { outer.by_layer_zero } else { self.has_pattern(layer) };
            for open in &self.open[parent].instances {
                let Some(placed) = self.placed_by(open) else { continue };
                let style = &open.instance.style;
                inherited[placed].by_layer_zero |= by_layer(style.layer);
                inherited[placed].by_block |= match style.linetype {
                    By::Own(linetype) => linetype != LinetypeId::CONTINUOUS,
                    By::Block => outer.by_block,
                    By::Layer(layer) => by_layer(layer),
                };
            }
        }
        inherited
    }

    pub(super) fn named_layer_has_pattern(&self, source: SourceId, name: &str) -> bool {
        let layer = self.tables.find_layer(&self.inputs.sources[source].full_layer_name(name));
        // An edit can give any layer one.
        self.inputs.is_editable || layer.is_some_and(|layer| self.has_pattern(layer))
    }

    fn has_pattern(&self, layer: LayerId) -> bool {
        let layer = &self.tables.layers[layer];
        layer.linetype != LinetypeId::CONTINUOUS
            || layer.overrides.iter().any(|(_, value)| matches!(value, Override::Linetype(_)))
    }
}
