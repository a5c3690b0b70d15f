//! The layer panel.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use super::names::own_part_first;
use crate::{drawing::Drawing, editing::Edit};

#[derive(SystemParam)]
pub struct Layers<'w, 's> {
    drawing: Res<'w, Drawing>,
    style: Res<'w, DxfStyle>,
    roots: Query<'w, 's, &'static mut DxfLayers>,
    instances: Query<'w, 's, &'static DxfInstance>,
    search: Local<'s, String>,
    state_name: Local<'s, String>,
    commands: Commands<'w, 's>,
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
        ui.horizontal(|ui| {
            let document = self.instances.get(self.drawing.root).ok().map(DxfInstance::document);
            if let Some(edit) =
                document.and_then(|document| states_menu(ui, document, &layers, &mut self.state_name))
            {
                self.commands.trigger(edit);
            }
            ui.add(
                egui::TextEdit::singleline(&mut *self.search)
                    .hint_text("Filter")
                    .desired_width(f32::INFINITY),
            );
        });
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

fn states_menu(
    ui: &mut egui::Ui,
    document: &Document,
    layers: &DxfLayers,
    name: &mut String,
) -> Option<Edit> {
    let stays_open = egui::containers::menu::MenuConfig::new()
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    let mut edit = None;
    egui::containers::menu::MenuButton::new("States").config(stays_open).ui(ui, |ui| {
        for state in document.layer_states() {
            if ui.button(state.name()).on_hover_text(state.description()).clicked() {
                edit = Some(Edit::RestoreLayers(state.name().into()));
            }
        }
        ui.horizontal(|ui| {
            ui.add(egui::TextEdit::singleline(name).hint_text("Name").desired_width(110.0));
            if ui.add_enabled(!name.trim().is_empty(), egui::Button::new("Save")).clicked() {
                edit = Some(Edit::SaveLayers(std::mem::take(name), layers.clone()));
            }
        });
        if edit.is_some() {
            ui.close();
        }
    });
    edit
}
