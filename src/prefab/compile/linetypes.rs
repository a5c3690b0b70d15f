//! Which lines may get a pattern from their placement, and the symbols of the patterns in use.

use crate::{
    DxfSettings,
    document::Linetype,
    geometry::{By, Canvas, Context, FontChoice, symbols_of},
    prefab::Model,
};

/// What may give the lines of a block a pattern, in any of its placements.
#[derive(Clone, Copy)]
pub(in crate::prefab) struct Inherited {
    pub by_block: bool,
    pub by_layer_zero: bool,
}

impl Model {
    /// For each prefab. `order` has children before their parents.
    pub(in crate::prefab) fn inherited_patterns(&self, order: &[usize]) -> Vec<Inherited> {
        let has_pattern = |layer: u32| self.tables.layers[layer as usize].linetype != 0;
        let at_root = Inherited { by_block: false, by_layer_zero: has_pattern(0) };
        let mut inherited = vec![at_root; self.prefabs.len()];
        for &parent in order.iter().rev() {
            let outer = inherited[parent];
            let by_layer = |layer| if layer == 0 { outer.by_layer_zero } else { has_pattern(layer) };
            for child in &self.children[self.prefabs[parent].children.clone()] {
                let Some(placed) = child.prefab else { continue };
                inherited[placed].by_layer_zero |= by_layer(child.style.layer);
                inherited[placed].by_block |= match child.style.linetype {
                    By::Own(linetype) => linetype != 0,
                    By::Block => outer.by_block,
                    By::Layer(layer) => by_layer(layer),
                };
            }
        }
        inherited
    }

    pub(in crate::prefab) fn layer_has_pattern(&self, source: usize, name: &str) -> bool {
        let layer = self.tables.find_layer(&self.sources[source].full_layer_name(name));
        layer.is_some_and(|layer| self.tables.layers[layer as usize].linetype != 0)
    }

    pub(in crate::prefab) fn add_linetype_symbols(&mut self, settings: &DxfSettings, fonts: &FontChoice) {
        let mut warnings = Vec::new();
        for (source, document) in self.sources.iter().map(|source| &source.document).enumerate() {
            let mut canvas = Canvas::new(Context::alone(document, settings, fonts, &self.registry));
            for definition in
                self.tables.linetypes[1..].iter_mut().filter(|linetype| linetype.source == source)
            {
                let Some(linetype) = document.entry::<Linetype>(&definition.name) else { continue };
                let mut flaw = None;
                for symbol in symbols_of(linetype, &mut canvas) {
                    match symbol {
                        Ok(symbol) => definition.symbols.push(symbol),
                        Err(error) => flaw = flaw.or(Some(error)),
                    }
                }
                warnings.extend(flaw.map(|error| {
                    (
                        source,
                        linetype.record().warning(error.kind, format_args!("{error}; its lines lack it")),
                    )
                }));
            }
        }
        warnings.into_iter().for_each(|(source, warning)| self.warn(source, warning));
    }
}
