//! Layout tabs, warnings, progress and errors.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use crate::drawing::Drawing;

#[derive(SystemParam)]
pub struct Status<'w, 's> {
    drawing: ResMut<'w, Drawing>,
    assets: Res<'w, Assets<Dxf>>,
    roots: Query<'w, 's, (&'static mut DxfLabel, Option<&'static DxfInstance>)>,
    shows_warnings: Local<'s, bool>,
}

impl Status<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let dxf = self.assets.get(&self.drawing.handle);
        let warnings = dxf.map_or(&[][..], Dxf::warnings);
        ui.add_space(2.0);
        ui.horizontal_wrapped(|ui| {
            let Ok((mut current, _)) = self.roots.get_mut(self.drawing.root) else { return };
            for layout in dxf.map(|dxf| dxf.document().layouts()).unwrap_or_default() {
                let label = if layout.is_model() { DxfLabel::Model } else { DxfLabel::layout(layout.name()) };
                if ui.selectable_label(*current == label, layout.name()).clicked()
                    && current.set_if_neq(label)
                {
                    self.drawing.is_loading = true;
                }
            }
            ui.separator();
            let title = egui::RichText::new(format!("Warnings: {}", warnings.len()));
            ui.toggle_value(
                &mut self.shows_warnings,
                if warnings.is_empty() { title } else { title.color(ui.visuals().warn_fg_color) },
            );
            ui.separator();
            ui.label(self.drawing.notice.as_deref().unwrap_or(
                "Drag to orbit, right-drag to pan, scroll to zoom, click to select. H lists the keys.",
            ));
        });
        if *self.shows_warnings && !warnings.is_empty() {
            egui::ScrollArea::vertical()
                .max_height(140.0)
                .min_scrolled_height(140.0)
                .auto_shrink([false, true])
                .show(ui, |ui| {
                    warnings.iter().for_each(|warning| _ = ui.label(warning.to_string()));
                });
        }
    }

    pub fn show_over_view(&self, context: &egui::Context, view: egui::Rect) {
        let (drawing, dxf) = (&self.drawing, self.assets.get(&self.drawing.handle));
        let Ok((label, instance)) = self.roots.get(drawing.root) else { return };
        let is_empty = dxf.is_some_and(|dxf| dxf.bounds(label).is_none());
        if drawing.error.is_none() && !drawing.is_loading && !is_empty {
            return;
        }
        let name = drawing.path.file_name().unwrap_or_default().display();
        let area = egui::Area::new("message".into())
            .pivot(egui::Align2::CENTER_CENTER)
            .fixed_pos(view.center())
            .interactable(false);
        area.show(context, |ui| {
            egui::Frame::popup(ui.style()).inner_margin(14.0).show(ui, |ui| {
                ui.set_width(380.0);
                if let Some(error) = &drawing.error {
                    let verb = if instance.is_some() { "reloaded" } else { "opened" };
                    ui.colored_label(ui.visuals().error_fg_color, egui::RichText::new(format!("{name} cannot be {verb}")).heading());
                    ui.label(error);
                } else if !drawing.is_loading {
                    ui.label("There is nothing to draw here. Any entities that were left out are listed under Warnings.");
                } else if let Some(instance) = instance.filter(|instance| !instance.is_ready()) {
                    ui.add(egui::ProgressBar::new(instance.progress()).text(format!("Spawning {name}")));
                } else {
                    ui.horizontal(|ui| (ui.spinner(), ui.label(format!("Reading {name}"))));
                }
            });
        });
    }
}
