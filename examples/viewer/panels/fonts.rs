//! Gives the panels an installed font for each script that turns up in them.

use std::collections::HashSet;

use bevy_dxf::geometry::installed_font_with;
use bevy_egui::egui::{
    self, FontFamily, Shape,
    epaint::text::{FontInsert, FontPriority, InsertFontFamily},
};

/// The characters that have been seen to.
#[derive(Default)]
pub struct Scripts(HashSet<char>);

impl Scripts {
    /// Looks at what has been drawn in this frame, so that names, texts and files all count.
    pub fn cover(&mut self, context: &egui::Context) {
        let layers = context.memory(|memory| memory.areas().visible_layer_ids());
        let mut unseen = Vec::new();
        context.graphics(|graphics| {
            let lists = layers
                .into_iter()
                .chain([egui::LayerId::background()])
                .filter_map(|layer| graphics.get(layer));
            for drawn in lists.flat_map(|list| list.all_entries()) {
                if let Shape::Text(text) = &drawn.shape {
                    unseen
                        .extend(text.galley.text().chars().filter(|c| !c.is_ascii() && !self.0.contains(c)));
                }
            }
        });
        for c in unseen {
            let is_missing =
                self.0.insert(c) && !context.fonts_mut(|fonts| fonts.has_glyph(&egui::FontId::default(), c));
            // The new font is there from the next frame on, and may have the others too.
            if let Some((data, index)) = is_missing.then(|| installed_font_with(c)).flatten() {
                let family =
                    InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Lowest };
                let data = egui::FontData { index, ..egui::FontData::from_owned(data) };
                context.add_font(FontInsert::new(&format!("installed for {c}"), data, vec![family]));
                return;
            }
        }
    }
}
