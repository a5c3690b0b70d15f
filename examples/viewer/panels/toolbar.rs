//! Files, views and clipping.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use super::{
    dialogs::{Dialogs, Purpose},
    keys::{VISUAL_STYLES, toggle_lineweights},
};
use crate::{
    Light,
    camera::{FitView, Orbit},
    drawing::Drawing,
    section::Section,
};

#[derive(SystemParam)]
pub struct Toolbar<'w, 's> {
    drawing: Res<'w, Drawing>,
    dialogs: ResMut<'w, Dialogs>,
    section: ResMut<'w, Section>,
    light: ResMut<'w, Light>,
    style: ResMut<'w, DxfStyle>,
    orbits: Query<'w, 's, &'static mut Orbit>,
    clips: Query<'w, 's, (Option<&'static SpatialFilter>, Option<&'static DxfInsert>)>,
    spawned: Query<'w, 's, (), With<DxfInstance>>,
    commands: Commands<'w, 's>,
}

impl Toolbar<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            if ui.button("Open…").clicked() {
                self.dialogs.ask_path(Purpose::Open, &self.drawing.path);
            }
            if ui
                .add_enabled(self.spawned.contains(self.drawing.root), egui::Button::new("Save As…"))
                .clicked()
            {
                self.dialogs.ask_path(Purpose::Save, &self.drawing.path);
            }
            ui.separator();
            self.views(ui);
            ui.separator();
            self.clipping(ui);
            ui.separator();
            ui.toggle_value(&mut self.dialogs.help, "Keys");
        });
        ui.add_space(1.0);
    }

    fn views(&mut self, ui: &mut egui::Ui) {
        for (name, view) in
            [("Fit", FitView::Current), ("Top", FitView::Top), ("Isometric", FitView::Isometric)]
        {
            if ui.button(name).clicked() {
                self.commands.trigger(view);
            }
        }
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

    fn clipping(&mut self, ui: &mut egui::Ui) {
        let section = &mut *self.section;
        ui.checkbox(&mut section.enabled, "Clip");
        ui.checkbox(&mut section.caps, "Caps");
        let (filter, insert) =
            section.target.and_then(|target| self.clips.get(target).ok()).unwrap_or_default();
        let mut planes = section.planes(filter);
        let has_depth = section.range.start() < section.range.end();
        ui.add_enabled_ui(section.enabled && has_depth, |ui| {
            let mut is_moved = false;
            for (plane, name) in planes.iter_mut().zip(["Back", "Front"]) {
                ui.label(name);
                let slider =
                    egui::Slider::new(plane, section.range.clone()).clamping(egui::SliderClamping::Edits);
                is_moved |= ui.add(slider.custom_formatter(|value, _| format!("{value:.2}"))).changed();
            }
            ui.weak(insert.map_or("of the drawing".into(), |insert| format!("of {}", insert.block())));
            if is_moved {
                section.set_planes(planes, filter, &mut self.commands);
            }
        })
        .response
        .on_disabled_hover_text(if has_depth {
            "Clipping is off"
        } else {
            "This is flat, so there is nothing for a plane to cut"
        });
    }
}
