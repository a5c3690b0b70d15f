//! Layout tabs, warnings, progress and errors.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use crate::{drawing::Drawing, history::History, tools::Tool};

#[derive(SystemParam)]
pub struct Status<'w, 's> {
    drawing: ResMut<'w, Drawing>,
    assets: Res<'w, Assets<Dxf>>,
    loads: Res<'w, bevy_dxf::asset::DxfLoads>,
    tool: Res<'w, Tool>,
    roots: Query<'w, 's, (&'static mut DxfLabel, Option<&'static DxfInstance>)>,
    shows_warnings: Local<'s, bool>,
}

impl Status<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let dxf = self.drawing.dxf(&self.assets);
        let warnings = dxf.map_or(&[][..], Dxf::warnings);
        let notes = dxf.map_or(&[][..], Dxf::notes);
        // An edit ends its tool, and may have something to say.
        if self.tool.is_changed() && !self.drawing.is_changed() {
            self.drawing.notice = None;
        }
        ui.add_space(2.0);
        ui.horizontal_wrapped(|ui| {
            let Ok((mut current, _)) = self.roots.get_mut(self.drawing.root) else { return };
            for layout in dxf.map(|dxf| dxf.document().layouts()).unwrap_or_default() {
                let label = DxfLabel::from(layout);
                if ui.selectable_label(*current == label, layout.name()).clicked()
                    && current.set_if_neq(label)
                {
                    self.drawing.is_spawning = true;
                }
            }
            ui.separator();
            let title = egui::RichText::new(format!("Warnings: {}", warnings.len()));
            ui.toggle_value(
                &mut self.shows_warnings,
                if warnings.is_empty() { title } else { title.color(ui.visuals().warn_fg_color) },
            );
            ui.separator();
            ui.label(self.drawing.notice.as_deref().unwrap_or(self.tool.hint(*current != DxfLabel::Model)));
        });
        if *self.shows_warnings && !(warnings.is_empty() && notes.is_empty()) {
            let area = egui::ScrollArea::vertical()
                .max_height(140.0)
                .min_scrolled_height(140.0)
                .auto_shrink([false, true]);
            area.show(ui, |ui| {
                for warning in warnings {
                    ui.colored_label(ui.visuals().warn_fg_color, warning.to_string());
                }
                for note in notes {
                    ui.label(format!("Note: {note}"));
                }
            });
        }
    }

    pub fn show_over_view(&mut self, context: &egui::Context, view: egui::Rect) {
        let label = self.roots.get(self.drawing.root).ok().map(|(label, _)| label);
        let is_empty =
            self.drawing.dxf(&self.assets).zip(label).is_some_and(|(dxf, label)| dxf.bounds(label).is_none());
        if self.drawing.error.is_none() && !self.drawing.is_busy() && !is_empty {
            return;
        }
        let area =
            egui::Area::new("message".into()).pivot(egui::Align2::CENTER_CENTER).fixed_pos(view.center());
        area.show(context, |ui| {
            egui::Frame::popup(ui.style()).inner_margin(14.0).show(ui, |ui| {
                ui.set_width(380.0);
                self.message(ui);
            });
        });
    }

    fn message(&mut self, ui: &mut egui::Ui) {
        if let Some((what, why)) = &self.drawing.error {
            ui.colored_label(ui.visuals().error_fg_color, egui::RichText::new(what).heading());
            ui.label(why);
            if ui.button("Close").clicked() || ui.input(|input| input.key_pressed(egui::Key::Escape)) {
                self.drawing.error = None;
            }
        } else if let Some(next) = &self.drawing.next {
            let progress = self.loads.progress(&next.handle).unwrap_or_default();
            ui.label(next.name());
            ui.add(
                egui::ProgressBar::new(progress.share).animate(true).text(format!("{:?}", progress.stage)),
            );
            if ui.button("Cancel").clicked() || ui.input(|input| input.key_pressed(egui::Key::Escape)) {
                self.drawing.next = None;
            }
        } else if self.drawing.is_spawning {
            let instance = self.roots.get(self.drawing.root).ok().and_then(|(_, instance)| instance);
            ui.add(egui::ProgressBar::new(instance.map_or(0.0, DxfInstance::progress)).text("Spawning"));
        } else {
            ui.label(
                "There is nothing to draw here. Any entities that were left out are listed under Warnings.",
            );
        }
    }
}

pub fn name_window(drawing: Res<Drawing>, history: Res<History>, mut window: Single<&mut Window>) {
    let Some(file) = &drawing.file else { return };
    let title = format!("{}{} - bevy_dxf viewer", file.name(), if history.is_unsaved() { " *" } else { "" });
    if window.title != title {
        window.title = title;
    }
}
