//! Draws the text and shapes of the linetypes in use.

use super::pass::Pass;
use crate::{
    document::Linetype,
    geometry::{Canvas, Context, FontChoice, symbols_of},
    prefab::Inputs,
};

impl Pass<'_> {
    pub(super) fn add_linetype_symbols(&mut self, fonts: &FontChoice) {
        let Inputs { sources, settings, registry, .. } = self.inputs;
        let count = self.tables.linetypes.len();
        for index in std::mem::replace(&mut self.tables.linetypes_with_symbols, count)..count {
            let definition = &mut self.tables.linetypes[index];
            let source = definition.source;
            let document = &sources[source].document;
            let Some(linetype) = document.entry::<Linetype>(&definition.name) else { continue };
            let mut canvas = Canvas::new(Context::alone(document, settings, fonts, registry));
            let mut flaw = None;
            let symbols = symbols_of(linetype, &mut canvas).into_iter();
            definition.symbols = symbols
                .filter_map(|symbol| symbol.map_err(|error| _ = flaw.get_or_insert(error)).ok())
                .collect();
            if let Some(error) = flaw {
                self.warn(
                    source,
                    linetype.record().warning(error.kind, format_args!("{error}; its lines lack it")),
                );
            }
        }
    }
}
