//! The layer panel.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use super::names::own_part_first;
use crate::drawing::Drawing;

#[derive(SystemParam)]
pub struct Layers<'w, 's> {
    drawing: Res<'w, Drawing>,
    style: Res<'w, DxfStyle>,
    roots: Query<'w, 's, &'static mut DxfLayers>,
    search: Local<'s, String>,
}

impl Layers<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let Ok(mut layers) = self.roots.get_mut(self.drawing.root) else { return };
        let search = self.search.to_lowercase();
        let mut listed: Vec<_> =
            layers.iter().filter(|layer| layer.name.to_lowercase().contains(&search)).collect();
        listed.sort_by_cached_key(|layer| layer.name.to_lowercase());
        ui.horizontal(|ui| {
            ui.heading("Layers");
            for (name, on) in [("All", true), ("None", false)] {
                if ui.small_button(name).clicked() {
                    listed.iter().for_each(|layer| layers.set_on(&layer.name, on));
                }
            }
            if ui.small_button("Reset").clicked() {
                layers.reset();
            }
        });
        ui.add(
            egui::TextEdit::singleline(&mut *self.search).hint_text("Filter").desired_width(f32::INFINITY),
        );
        let area = egui::ScrollArea::vertical()
            .id_salt("layers")
            .max_height(ui.available_height() * 0.55)
            .auto_shrink([false, true]);
        area.show_rows(ui, ui.spacing().interact_size.y, listed.len(), |ui, rows| {
            for layer in &mut listed[rows] {
                ui.horizontal(|ui| {
                    ui.spacing_mut().interact_size.x = 20.0;
                    let mut rgb = self.style.color(layer.color).to_srgba().to_u8_array_no_alpha();
                    if ui.color_edit_button_srgb(&mut rgb).changed() {
                        layers.set_color(&layer.name, DxfColor::Rgb(rgb));
                    }
                    if ui
                        .toggle_value(&mut layer.frozen, "❄")
                        .on_hover_text("Freeze: also hides the content of its INSERTs")
                        .changed()
                    {
                        layers.set_frozen(&layer.name, layer.frozen);
                    }
                    if ui
                        .checkbox(&mut layer.on, own_part_first(&layer.name))
                        .on_hover_text(&layer.name)
                        .changed()
                    {
                        layers.set_on(&layer.name, layer.on);
                    }
                });
            }
        });
    }
}
