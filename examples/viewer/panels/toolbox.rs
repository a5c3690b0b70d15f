//! The tools for measuring, editing and clipping.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui;

use crate::{
    editing::Edit,
    section::{ClipEditor, Target},
    selection::Selection,
    tools::Tool,
};

pub const FLAT: &str =
    "What is being clipped is flat, so it has no front or back plane. Give it a boundary with S or X.";

#[derive(SystemParam)]
pub struct Toolbox<'w, 's> {
    tool: ResMut<'w, Tool>,
    editor: ClipEditor<'w, 's>,
    selection: Res<'w, Selection>,
    commands: Commands<'w, 's>,
}

impl Toolbox<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.horizontal_wrapped(|ui| {
            self.tools(
                ui,
                &[
                    (Tool::Select, "Select"),
                    (Tool::Distance, "Distance"),
                    (Tool::Angle, "Angle"),
                    (Tool::Path, "Length and area"),
                ],
            );
            ui.separator();
            ui.add_enabled_ui(self.selection.entity().is_some(), |ui| {
                ui.menu_button("Edit ⏷", |ui| self.editing(ui))
            });
            if ui.add_enabled(self.editor.history.can_undo(), egui::Button::new("Undo")).clicked() {
                self.editor.history.undo();
            }
            if ui.add_enabled(self.editor.history.can_redo(), egui::Button::new("Redo")).clicked() {
                self.editor.history.redo();
            }
            ui.separator();
            ui.checkbox(&mut self.editor.section.enabled, "Clip");
            ui.checkbox(&mut self.editor.section.caps, "Caps");
            if let Some(target) = self.editor.target() {
                ui.add_enabled_ui(self.editor.section.enabled, |ui| self.clipping(ui, &target));
            }
        });
        ui.add_space(1.0);
    }

    fn tools(&mut self, ui: &mut egui::Ui, tools: &[(Tool, &str)]) {
        for &(tool, name) in tools {
            if ui.selectable_label(*self.tool == tool, name).clicked() {
                *self.tool = tool;
            }
        }
    }

    fn editing(&mut self, ui: &mut egui::Ui) {
        self.tools(ui, &[(Tool::Move, "Move"), (Tool::Rotate, "Rotate"), (Tool::Copy, "Copy")]);
        for (name, edit) in [("Explode", Edit::Explode), ("Delete", Edit::Delete)] {
            if ui.button(name).clicked() {
                self.commands.trigger(edit);
            }
        }
    }

    fn clipping(&mut self, ui: &mut egui::Ui, target: &Target) {
        self.tools(ui, &[(Tool::SectionBox, "Section box"), (Tool::Boundary, "Draw boundary")]);
        let mut is_clicked = |name, is_enabled| ui.add_enabled(is_enabled, egui::Button::new(name)).clicked();
        if is_clicked("Invert", target.clip.as_ref().is_some_and(|clip| !clip.boundary.is_empty())) {
            self.editor.invert();
        }
        if is_clicked("Remove", target.clip.is_some()) {
            self.editor.change(|_| None);
        }
        if target.is_flat() {
            ui.weak("No planes").on_hover_text(FLAT);
        } else {
            self.planes(ui, target);
        }
        let Some(block) = &target.block else {
            ui.label("of the drawing").on_hover_text("Select an INSERT to give it a clip that can be saved");
            return;
        };
        ui.label("of");
        ui.strong(block);
        if ui.small_button("×").on_hover_text("Clip the whole drawing instead").clicked() {
            self.editor.section.target = None;
        }
    }

    fn planes(&mut self, ui: &mut egui::Ui, target: &Target) {
        for (side, name) in ["Back", "Front"].into_iter().enumerate() {
            let mut planes = target.planes();
            ui.label(name);
            let slider =
                egui::Slider::new(&mut planes[side], target.depth()).clamping(egui::SliderClamping::Edits);
            let slider = ui.add(slider.custom_formatter(|value, _| format!("{value:.2}")));
            if slider.drag_started() || slider.changed() && !slider.dragged() {
                self.editor.history.begin_step();
            }
            if slider.changed() {
                self.editor.history.set(target.holder, Some(target.with_plane(side, planes[side])));
            }
        }
    }
}
