//! Raising layers, and showing rooms with their areas.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{
    prelude::*,
    rooms::{Extrusion, FloorPlan, RoomRule},
    scene::{DxfPlanReport, DxfRoom},
};
use bevy_egui::egui;

use super::Units;
use crate::drawing::Drawing;

/// In metres.
const USUAL_HEIGHT: f64 = 2.7;
const USUAL_GAP: f64 = 1.3;
/// More labels or gaps than this would hide the drawing.
const MOST_MARKS: usize = 300;

type Root = (&'static DxfInstance, &'static DxfLayers, &'static DxfFrame, &'static GlobalTransform);

#[derive(SystemParam)]
pub struct Building<'w, 's> {
    drawing: Res<'w, Drawing>,
    units: Res<'w, Units>,
    roots: Query<'w, 's, Root>,
    plans: Query<'w, 's, (&'static FloorPlan, Option<&'static DxfPlanReport>)>,
    rooms: Query<'w, 's, &'static DxfRoom>,
    cameras: Query<'w, 's, (&'static Camera, &'static GlobalTransform), With<Camera3d>>,
    commands: Commands<'w, 's>,
}

impl Building<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let Ok((instance, layers, ..)) = self.roots.get(self.drawing.root) else { return };
        let (old, report) = self.plans.get(self.drawing.root).ok().unzip();
        let mut plan = old.cloned().unwrap_or_default();
        let meter = instance.document().header().meters_per_unit().map_or(1.0, f64::recip);
        let length = |ui: &mut egui::Ui, name: &str, value: &mut f64| {
            ui.add(
                egui::DragValue::new(value)
                    .speed(0.02 * meter)
                    .prefix(format!("{name} "))
                    .update_while_editing(false),
            );
        };
        plan.extrusions.retain_mut(|rule| {
            ui.label(&rule.layer);
            let row = ui.horizontal(|ui| {
                length(ui, "from", &mut rule.base);
                length(ui, "height", &mut rule.height);
                ui.small_button("×").clicked()
            });
            !row.inner
        });
        plan.extrusions.extend(
            choose_layer(ui, "Raise a layer", layers)
                .map(|layer| Extrusion::new(layer, USUAL_HEIGHT * meter)),
        );
        plan.rooms.take_if(|rule| {
            ui.label(format!("{} rooms within {}", self.rooms.count(), rule.layers.join(", ")));
            let row = ui.horizontal(|ui| {
                length(ui, "openings up to", &mut rule.gap);
                ui.small_button("×").clicked()
            });
            row.inner
        });
        if let Some(layer) = choose_layer(ui, "Find rooms within", layers) {
            plan.rooms = Some(
                plan.rooms
                    .take()
                    .map_or(RoomRule::new(&layer, USUAL_GAP * meter), |rule| rule.with_layer(&layer)),
            );
        }
        for warning in report.flatten().into_iter().flat_map(|report| &report.warnings) {
            ui.colored_label(ui.visuals().warn_fg_color, warning.to_string());
        }
        if plan != old.cloned().unwrap_or_default() {
            self.commands.entity(self.drawing.root).insert(plan);
        }
    }

    /// The name and the area of each room, and a ring around each gap.
    pub fn mark(&self, painter: &egui::Painter) -> Option<()> {
        let ((.., frame, root), (camera, eye)) =
            (self.roots.get(self.drawing.root).ok()?, self.cameras.single().ok()?);
        let project = |point| {
            let at = camera.world_to_viewport(eye, frame.to_world(root, point)).ok()?;
            Some(egui::pos2(at.x, at.y)).filter(|&at| painter.clip_rect().contains(at))
        };
        let seen = self
            .rooms
            .iter()
            .filter_map(|room| Some((project(room.floor.inner_point().extend(room.elevation))?, room)));
        let seen: Vec<_> = seen.take(MOST_MARKS + 1).collect();
        for (at, room) in seen.iter().filter(|_| seen.len() <= MOST_MARKS) {
            let name: String =
                room.name.iter().flat_map(|name| name.chars().take(24).chain(['\n'])).collect();
            let text = painter.layout_no_wrap(
                name + &self.units.area(room.floor.size()),
                default(),
                egui::Color32::WHITE,
            );
            let place = egui::Rect::from_center_size(*at, text.size());
            painter.rect_filled(place.expand(3.0), 3.0, egui::Color32::from_black_alpha(170));
            painter.galley(place.min, text, egui::Color32::WHITE);
        }
        for at in self
            .plans
            .get(self.drawing.root)
            .ok()?
            .1?
            .gaps
            .iter()
            .filter_map(|&gap| project(gap))
            .take(MOST_MARKS)
        {
            painter.circle_stroke(at, 5.0, (1.5, egui::Color32::ORANGE));
        }
        Some(())
    }
}

fn choose_layer(ui: &mut egui::Ui, title: &str, layers: &DxfLayers) -> Option<String> {
    let list = egui::ComboBox::from_id_salt(title).selected_text(title).width(180.0).show_ui(ui, |ui| {
        let mut names: Vec<_> = layers.iter().map(|layer| layer.name).collect();
        names.sort_by_cached_key(|name| name.to_lowercase());
        names.into_iter().filter(|name| ui.selectable_label(false, name).clicked()).last()
    });
    list.inner.flatten()
}
