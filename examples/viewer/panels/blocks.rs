//! The blocks that are placed, each with its INSERTs.

use std::collections::BTreeMap;

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use super::{
    dialogs::{OpenDialogs, Purpose},
    names::own_part_first,
};
use crate::{drawing::Drawing, framing::Frame, selection::Selection};

struct Definition {
    name: String,
    /// Those within other blocks count once for each placement.
    inserts: Vec<Entity>,
    is_expanded: bool,
}

#[derive(Resource, Default)]
struct Definitions(Vec<Definition>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Definitions>().add_observer(list::<DxfReady>).add_observer(list::<DxfChanged>);
}

fn list<E: EntityEvent>(event: On<E>, query: DxfQuery, mut definitions: ResMut<Definitions>) {
    let expanded: Vec<_> =
        definitions.0.drain(..).filter(|own| own.is_expanded).map(|own| own.name).collect();
    let mut by_name = BTreeMap::new();
    for (entity, insert) in query.inserts(event.event_target()).filter(|(_, insert)| !insert.is_viewport()) {
        let name = insert.effective_name();
        let is_expanded = expanded.iter().any(|own| own == name);
        let new = || Definition { name: name.into(), inserts: Vec::new(), is_expanded };
        // Anonymous blocks come last.
        let key = (name.starts_with('*'), name.to_lowercase());
        by_name.entry(key).or_insert_with(new).inserts.push(entity);
    }
    definitions.0 = by_name.into_values().collect();
}

#[derive(SystemParam)]
pub struct Blocks<'w, 's> {
    definitions: ResMut<'w, Definitions>,
    selection: ResMut<'w, Selection>,
    inserts: Query<'w, 's, (&'static DxfInsert, Has<SpatialFilter>)>,
    commands: Commands<'w, 's>,
}

impl Blocks<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.horizontal(|ui| {
            ui.heading("Blocks");
            if ui
                .small_button("CSV…")
                .on_hover_text("Export the counts, with the properties of dynamic blocks")
                .clicked()
            {
                let browse = |mut dialogs: ResMut<OpenDialogs>, drawing: Res<Drawing>| {
                    dialogs.browse(Purpose::Counts, &drawing)
                };
                self.commands.run_system_cached(browse);
            }
        });
        let mut rows = Vec::new();
        for (number, definition) in self.definitions.0.iter().enumerate() {
            rows.push((number, None));
            if definition.is_expanded {
                rows.extend(definition.inserts.iter().map(|&insert| (number, Some(insert))));
            }
        }
        if rows.is_empty() {
            ui.weak("No INSERTs");
        }
        let area = egui::ScrollArea::vertical().id_salt("blocks").auto_shrink(false);
        area.show_rows(ui, ui.spacing().interact_size.y, rows.len(), |ui, shown| {
            for &(number, insert) in &rows[shown] {
                ui.horizontal(|ui| match insert {
                    Some(insert) => self.insert_row(ui, insert),
                    None => definition_row(ui, &mut self.definitions.0[number]),
                });
            }
        });
    }

    fn insert_row(&mut self, ui: &mut egui::Ui, entity: Entity) {
        let Ok((insert, is_clipped)) = self.inserts.get(entity) else { return };
        ui.add_space(18.0);
        let title =
            format!("#{} on {}{}", insert.handle(), insert.layer(), if is_clipped { " ✂" } else { "" });
        let row = ui
            .selectable_label(self.selection.entity() == Some(entity), title)
            .on_hover_text("Double-click to zoom to it");
        if row.clicked() {
            *self.selection = Selection::Insert(entity);
        }
        if row.double_clicked() {
            self.commands.trigger(Frame::Entity(entity, insert.handle()));
        }
    }
}

fn definition_row(ui: &mut egui::Ui, Definition { name, inserts, is_expanded }: &mut Definition) {
    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
        ui.add_space(10.0);
        ui.weak(inserts.len().to_string());
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            let title = format!("{} {}", if *is_expanded { "⏷" } else { "⏵" }, own_part_first(name));
            *is_expanded ^= ui.add(egui::Button::new(title).frame(false)).on_hover_text(&*name).clicked();
        });
    });
}
