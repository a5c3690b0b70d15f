//! The key help, the file browser, and the question about unsaved changes.

use std::path::{Path, PathBuf};

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui;
use egui_file_dialog::{DialogState, FileDialog};

use super::keys::HELP;
use crate::{
    drawing::Drawing,
    history::History,
    saving::{self, Leave, Unconfirmed},
};

/// What a file is chosen for.
#[derive(Clone)]
pub enum Purpose {
    Open,
    /// With what to do once it is saved.
    Save(Option<Leave>),
    Export,
    Counts,
    Plot {
        has_all_sheets: bool,
    },
}

pub const NO_PLOTS: &str = "Plotting needs a build with `--features plot`.";

#[derive(Resource, Default)]
pub struct OpenDialogs {
    pub help: bool,
    browser: Option<(Purpose, FileDialog)>,
}

impl OpenDialogs {
    pub fn is_browsing(&self) -> bool {
        self.browser.is_some()
    }

    /// It starts in the folder of the open drawing.
    pub fn browse(&mut self, purpose: Purpose, drawing: &Drawing) {
        let current = drawing.file.as_ref().map(|file| file.path.as_path());
        if current.is_none() && !matches!(purpose, Purpose::Open) {
            return;
        }
        let folder =
            current.and_then(Path::parent).map(PathBuf::from).or_else(|| std::env::current_dir().ok());
        let stem = current.and_then(Path::file_stem).unwrap_or_default().display();
        let browser = FileDialog::new()
            .initial_directory(folder.unwrap_or_default())
            .anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0])
            .default_size([760.0, 460.0]);
        let saver = |browser: FileDialog, title, extension, name: String| {
            let mut browser = browser.title(title).add_save_extension(extension, extension);
            browser = browser.default_save_extension(extension).default_file_name(&name);
            browser.save_file();
            browser
        };
        let browser = match purpose {
            Purpose::Open => {
                let filter = egui_file_dialog::Filter::new(is_drawing);
                let mut browser =
                    browser.title("Open").add_file_filter("Drawings", filter).default_file_filter("Drawings");
                browser.pick_file();
                browser
            }
            Purpose::Save(_) => saver(browser, "Save As", "dxf", format!("{stem} copy.dxf")),
            Purpose::Export => saver(browser, "Export as glTF", "glb", format!("{stem}.glb")),
            Purpose::Counts => saver(browser, "Export the block counts", "csv", format!("{stem}.csv")),
            Purpose::Plot { has_all_sheets } => saver(
                browser,
                if has_all_sheets { "Plot all sheets" } else { "Plot" },
                "pdf",
                format!("{stem}.pdf"),
            ),
        };
        self.browser = Some((purpose, browser));
    }
}

fn is_drawing(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["dxf", "dwg", "dxfbake"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

#[derive(SystemParam)]
pub struct Dialogs<'w, 's> {
    open: ResMut<'w, OpenDialogs>,
    unconfirmed: ResMut<'w, Unconfirmed>,
    history: Res<'w, History>,
    drawing: Res<'w, Drawing>,
    commands: Commands<'w, 's>,
}

impl Dialogs<'_, '_> {
    /// Says whether one of them takes all input.
    pub fn show(&mut self, context: &egui::Context) -> bool {
        let help =
            egui::Window::new("Keys").open(&mut self.open.help).resizable(false).default_pos([260.0, 80.0]);
        help.show(context, |ui| {
            egui::Grid::new("keys").show(ui, |ui| {
                for (keys, action) in HELP {
                    ui.strong(*keys);
                    ui.label(*action);
                    ui.end_row();
                }
            });
        });
        let is_modal = self.open.is_browsing() || self.unconfirmed.0.is_some();
        self.browser(context);
        self.question(context);
        is_modal
    }

    fn browser(&mut self, context: &egui::Context) {
        let Some((purpose, mut browser)) = self.open.browser.take() else { return };
        match (browser.update(context).state().clone(), purpose) {
            (DialogState::Open, purpose) => self.open.browser = Some((purpose, browser)),
            (DialogState::Picked(path), Purpose::Open) => self.commands.trigger(Leave::Open(path)),
            (DialogState::Picked(path), Purpose::Save(then)) => {
                self.commands.queue(|world: &mut World| saving::save_as(world, path, then))
            }
            (DialogState::Picked(path), Purpose::Export) => {
                self.commands.queue(|world: &mut World| saving::export(world, path))
            }
            (DialogState::Picked(path), Purpose::Counts) => {
                self.commands.queue(|world: &mut World| saving::export_counts(world, path))
            }
            #[cfg(feature = "plot")]
            (DialogState::Picked(path), Purpose::Plot { has_all_sheets }) => self
                .commands
                .queue(move |world: &mut World| _ = crate::plotting::start(world, path, has_all_sheets)),
            _ => {}
        }
    }

    fn question(&mut self, context: &egui::Context) {
        let Some(leave) = self.unconfirmed.0.clone() else { return };
        let modal = egui::Modal::new("unsaved".into()).show(context, |ui| {
            let can_save = self.history.is_unsaved();
            let is_reload = matches!(leave, Leave::Reload);
            ui.heading(if can_save { "Save the changes?" } else { "Discard the clip?" });
            if is_reload {
                ui.label(
                    "The file has changed on disk. Reading it again drops the edits that are not saved.",
                );
            } else if can_save {
                ui.label("This drawing has changes that are not saved.");
            }
            if self.history.has_new_section() && !is_reload {
                ui.label("A DXF cannot hold the clip of the whole drawing. An export to glTF keeps its cut.");
            }
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                let saves = can_save && ui.button("Save As…").clicked();
                [saves, ui.button("Discard").clicked(), ui.button("Cancel").clicked()]
            })
            .inner
        });
        match modal.inner {
            // The saved file then is the open one, so there is nothing to reload.
            [true, _, _] if matches!(leave, Leave::Reload) => {
                self.open.browse(Purpose::Save(None), &self.drawing)
            }
            [true, _, _] => self.open.browse(Purpose::Save(Some(leave)), &self.drawing),
            [_, true, _] => self.commands.queue(leave),
            [_, _, is_cancelled] if is_cancelled || modal.should_close() => {}
            _ => return,
        }
        self.unconfirmed.0 = None;
    }
}
