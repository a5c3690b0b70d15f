//! Files, views and styles.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{document::View, prelude::*};
use bevy_egui::egui;

use super::{
    dialogs::{NO_PLOTS, OpenDialogs, Purpose},
    keys::{VISUAL_STYLES, toggle_lineweights},
};
use crate::{
    Light,
    camera::Orbit,
    drawing::{Drawing, File},
    framing::{Frame, StandardView},
    hiding::{AnyHidden, Hiding},
    history::History,
    recent::RecentFiles,
    saving::{self, Leave},
    selection::Selection,
    sheets::Preview,
};

#[derive(SystemParam)]
pub struct Toolbar<'w, 's> {
    drawing: Res<'w, Drawing>,
    history: Res<'w, History>,
    recent: Res<'w, RecentFiles>,
    selection: Res<'w, Selection>,
    dialogs: ResMut<'w, OpenDialogs>,
    light: ResMut<'w, Light>,
    preview: ResMut<'w, Preview>,
    style: ResMut<'w, DxfStyle>,
    orbits: Query<'w, 's, &'static mut Orbit>,
    roots: Query<'w, 's, (&'static DxfInstance, &'static DxfLabel)>,
    scales: Query<'w, 's, &'static DxfAnnotationScale>,
    hidden: Query<'w, 's, (), AnyHidden>,
    commands: Commands<'w, 's>,
}

impl Toolbar<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            self.files(ui);
            ui.separator();
            if ui.button("Fit").clicked() {
                self.commands.trigger(Frame::Fit);
            }
            ui.menu_button("Views ⏷", |ui| egui::ScrollArea::vertical().show(ui, |ui| self.views(ui)));
            self.styles(ui);
            ui.separator();
            self.hiding(ui);
            ui.separator();
            ui.toggle_value(&mut self.dialogs.help, "Keys");
        });
    }

    fn files(&mut self, ui: &mut egui::Ui) {
        if ui.button("Open…").clicked() {
            self.dialogs.browse(Purpose::Open, &self.drawing);
        }
        ui.menu_button("Recent ⏷", |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            for path in self.recent.iter() {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                if ui.button(name).on_hover_text(path.to_string_lossy()).clicked() {
                    self.commands.trigger(Leave::Open(path.clone()));
                }
            }
        });
        if self.history.is_unsaved()
            && self.drawing.file.as_ref().is_some_and(File::is_writable)
            && ui.button("Save").clicked()
        {
            self.commands.queue(saving::save);
        }
        for (name, purpose) in [("Save As…", Purpose::Save(None)), ("Export…", Purpose::Export)] {
            if ui.add_enabled(self.roots.contains(self.drawing.root), egui::Button::new(name)).clicked() {
                self.dialogs.browse(purpose, &self.drawing);
            }
        }
        ui.menu_button("Plot ⏷", |ui| self.plotting(ui));
    }

    fn plotting(&mut self, ui: &mut egui::Ui) {
        ui.checkbox(&mut self.preview.0, "Preview");
        for (name, has_all_sheets) in [("PDF…", false), ("PDF of all sheets…", true)] {
            let button = ui.add_enabled(cfg!(feature = "plot"), egui::Button::new(name));
            if button.on_disabled_hover_text(NO_PLOTS).clicked() {
                self.dialogs.browse(Purpose::Plot { has_all_sheets }, &self.drawing);
            }
        }
    }

    fn views(&mut self, ui: &mut egui::Ui) {
        let standard = StandardView::ALL.map(|view| (format!("{view:?}"), Frame::Standard(view)));
        let mut views = Vec::from(standard);
        views.push(("Extents, with strays".into(), Frame::Extents));
        let first_own = views.len();
        if let Ok((instance, DxfLabel::Model)) = self.roots.get(self.drawing.root) {
            views
                .extend(instance.document().saved_view().map(|view| ("As saved".into(), Frame::Named(view))));
            let named = instance.document().table::<View>().filter(|view| !view.is_in_paper_space());
            views.extend(named.map(|view| (view.name().into(), Frame::Named(view.view()))));
        }
        for (number, (name, frame)) in views.into_iter().enumerate() {
            if number == first_own {
                ui.separator();
            }
            if ui.button(name).clicked() {
                self.commands.trigger(frame);
            }
        }
        ui.separator();
        ui.menu_button("Annotation scale", |ui| egui::ScrollArea::vertical().show(ui, |ui| self.scales(ui)));
    }

    fn scales(&mut self, ui: &mut egui::Ui) {
        let Ok((instance, _)) = self.roots.get(self.drawing.root) else { return };
        let current = self.scales.get(self.drawing.root).ok();
        if ui.selectable_label(current.is_none(), "As saved").clicked() {
            self.commands.entity(self.drawing.root).remove::<DxfAnnotationScale>();
        }
        for scale in
            instance.document().annotation_scales().map(|scale| DxfAnnotationScale(scale.name().into()))
        {
            if ui.selectable_label(current == Some(&scale), &scale.0).clicked() {
                self.commands.entity(self.drawing.root).insert(scale);
            }
        }
    }

    fn styles(&mut self, ui: &mut egui::Ui) {
        // Writing only on a click keeps Bevy from seeing a change in every frame.
        let mut is_toggled = |mut value: bool, name| ui.checkbox(&mut value, name).changed();
        if let Some(mut orbit) =
            self.orbits.single_mut().ok().filter(|orbit| is_toggled(orbit.perspective, "Perspective"))
        {
            orbit.perspective ^= true;
        }
        if is_toggled(self.light.0, "Light") {
            self.light.0 ^= true;
        }
        if is_toggled(self.style.pixels_per_mm > 0.0, "Lineweights") {
            toggle_lineweights(&mut self.style);
        }
        for (style, name) in VISUAL_STYLES {
            if ui.selectable_label(self.style.visual_style == style, name).clicked() {
                self.style.visual_style = style;
            }
        }
    }

    fn hiding(&mut self, ui: &mut egui::Ui) {
        let has_selection = self.selection.entity().is_some();
        let buttons = [
            ("Hide", Hiding::Hide, has_selection),
            ("Isolate", Hiding::Isolate, has_selection),
            ("Show all", Hiding::ShowAll, !self.hidden.is_empty()),
        ];
        for (name, request, is_enabled) in buttons {
            if ui.add_enabled(is_enabled, egui::Button::new(name)).clicked() {
                self.commands.trigger(request);
            }
        }
    }
}
