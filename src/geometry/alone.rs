//! Draws one entity outside any model.

use super::{Canvas, Context, FontChoice, Fonts, Modes, Registry, Sketch};
use crate::{DxfSettings, document::Record};

/// Draws one entity by itself, with the built-in types and the default settings.
pub(crate) fn sketch_alone(record: Record, exact_curves: bool) -> Sketch {
    let (document, settings, registry) = (record.document(), DxfSettings::default(), Registry::default());
    let fonts = FontChoice::new(&Fonts::default().without_system_fonts(), []);
    let context = Context {
        modes: Modes::of(document.header()),
        ..Context::alone(document, &settings, &fonts, &registry)
    };
    let mut canvas = Canvas::new(context);
    canvas.exact_curves = exact_curves;
    // Any flaw was reported when its block was drawn, and leaves the sketch empty.
    let _ = canvas.draw(record, None);
    canvas.sketch
}
