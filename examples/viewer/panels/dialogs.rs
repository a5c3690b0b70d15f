//! The key help, and the question for a path.

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use bevy_egui::egui;

use super::keys::HELP;
use crate::drawing;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Open,
    Save,
}

#[derive(Resource, Default)]
pub struct Dialogs {
    pub help: bool,
    path: Option<(Purpose, String)>,
}

impl Dialogs {
    pub fn ask_path(&mut self, purpose: Purpose, current: &Path) {
        let suggestion = match purpose {
            Purpose::Open => current.with_file_name(""),
            Purpose::Save => current
                .with_file_name(format!("{} copy.dxf", current.file_stem().unwrap_or_default().display())),
        };
        self.path = Some((purpose, suggestion.display().to_string()));
    }

    pub fn show(&mut self, context: &egui::Context, commands: &mut Commands) {
        egui::Window::new("Keys").open(&mut self.help).resizable(false).default_pos([260.0, 60.0]).show(
            context,
            |ui| {
                egui::Grid::new("keys").show(ui, |ui| {
                    HELP.into_iter()
                        .for_each(|(keys, action)| _ = (ui.strong(keys), ui.label(action), ui.end_row()))
                });
            },
        );
        let Some((purpose, text)) = &mut self.path else { return };
        let modal = egui::Modal::new("path".into()).show(context, |ui| {
            ui.heading(if *purpose == Purpose::Open { "Open" } else { "Save As" });
            ui.add(egui::TextEdit::singleline(text).desired_width(520.0)).request_focus();
            let path = PathBuf::from(text.trim());
            let verb = match purpose {
                Purpose::Open => "Open",
                Purpose::Save if path.exists() => "Replace the existing file",
                Purpose::Save => "Save",
            };
            // Enter never replaces a file.
            let is_entered = ui.input(|input| input.key_pressed(egui::Key::Enter))
                && (*purpose == Purpose::Open || !path.exists());
            let (is_accepted, is_cancelled) = ui
                .horizontal(|ui| (ui.button(verb).clicked() || is_entered, ui.button("Cancel").clicked()))
                .inner;
            if is_accepted {
                let action = if *purpose == Purpose::Open { drawing::open } else { drawing::save_as };
                commands.queue(move |world: &mut World| action(world, path));
            }
            is_accepted || is_cancelled
        });
        if modal.inner || modal.should_close() {
            self.path = None;
        }
    }
}
