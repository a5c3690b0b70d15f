//! The data of what is selected.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{
    document::{Record, Tags, Value},
    geometry::plain_text,
    prelude::*,
};
use bevy_egui::egui;

use crate::selection::Selection;

/// How many tags of one entity are listed.
const MOST_TAGS: usize = 300;

#[derive(SystemParam)]
pub struct Properties<'w, 's> {
    selection: ResMut<'w, Selection>,
    inserts: Query<'w, 's, (&'static DxfInsert, Option<&'static DxfAttributes>)>,
}

impl Properties<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.heading("Properties");
        let mut chosen = None;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &*self.selection {
            Selection::Nothing => _ = ui.weak("Click an entity to see its data."),
            Selection::Hit(hit) => {
                describe(ui, hit.record(), hit.layer(), ("Point", hit.point));
                for (&entity, (insert, attributes)) in
                    hit.inserts.iter().rev().filter_map(|e| Some((e, self.inserts.get(*e).ok()?)))
                {
                    ui.separator();
                    if ui.link(format!("in {} #{}", insert.block(), insert.handle())).clicked() {
                        chosen = Some(entity);
                    }
                    list_attributes(ui, entity, attributes);
                }
                list_data(ui, hit.record());
            }
            &Selection::Insert(entity) => {
                let Ok((insert, attributes)) = self.inserts.get(entity) else { return };
                let record = insert.record();
                let position =
                    record.as_insert().map(|insert| insert.placement().position).or(record.tags().point(10));
                ui.strong(insert.block());
                describe(ui, record, insert.layer(), ("Position", position.unwrap_or_default()));
                list_attributes(ui, entity, attributes);
                list_data(ui, record);
            }
        });
        if let Some(entity) = chosen {
            *self.selection = Selection::Insert(entity);
        }
    }
}

fn table<K: ToString>(
    ui: &mut egui::Ui,
    id: impl std::hash::Hash + std::fmt::Debug,
    rows: impl IntoIterator<Item = (K, String)>,
) {
    egui::Grid::new(id).num_columns(2).show(ui, |ui| {
        for (name, value) in rows {
            ui.weak(name.to_string());
            ui.add(egui::Label::new(value).wrap());
            ui.end_row();
        }
    });
}

fn describe(ui: &mut egui::Ui, record: Record, layer: &str, (name, point): (&str, bevy::math::DVec3)) {
    let rows = [
        ("Type", record.kind().into()),
        ("Handle", record.handle().to_string()),
        ("Layer", layer.into()),
        ("Colour", color_name(record.color())),
        (name, format!("{:.3}, {:.3}, {:.3}", point.x, point.y, point.z)),
    ];
    table(ui, "entity", rows.into_iter().chain(plain_text(record).map(|text| ("Text", text))));
}

fn list_attributes(ui: &mut egui::Ui, entity: Entity, attributes: Option<&DxfAttributes>) {
    if let Some(attributes) = attributes {
        table(ui, entity, attributes.iter().map(|attribute| (&attribute.tag, attribute.value.clone())));
    }
}

fn list_data(ui: &mut egui::Ui, record: Record) {
    ui.separator();
    let xdata = record.xdata().map(|(application, tags)| (format!("XDATA {application}"), tags, true));
    let groups: Vec<(String, Tags, bool)> =
        xdata.chain([("Group codes".into(), record.tags(), false)]).collect();
    for (title, tags, is_open) in groups {
        let rows = tags.iter().take(MOST_TAGS).map(|tag| match tag.value {
            Value::Text(text) => (tag.code, text.into()),
            Value::Int(int) => (tag.code, int.to_string()),
            Value::Real(real) => (tag.code, format!("{real:?}")),
        });
        egui::CollapsingHeader::new(&title).default_open(is_open).show(ui, |ui| {
            table(ui, &title, rows);
            if tags.len() > MOST_TAGS {
                ui.weak(format!("and {} more", tags.len() - MOST_TAGS));
            }
        });
    }
}

fn color_name(color: DxfColor) -> String {
    match color {
        DxfColor::ByLayer => "By layer".into(),
        DxfColor::ByBlock => "By block".into(),
        DxfColor::Index(index) => format!("Index {index}"),
        DxfColor::Rgb([red, green, blue]) => format!("RGB {red}, {green}, {blue}"),
    }
}
