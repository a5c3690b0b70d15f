//! What is being measured, and the data of what is selected.

use bevy::{
    ecs::system::SystemParam,
    math::{DAffine3, DVec3},
    prelude::*,
};
use bevy_dxf::{
    document::{Record, Tags, Value},
    geometry::{measure, plain_text},
    prelude::*,
};
use bevy_egui::egui;

use super::{Units, dynamic::list_properties};
use crate::{
    editing::Edit,
    selection::Selection,
    tools::{Measurements, Points, Tool, reading},
};

/// How many tags of one entity are listed.
const MOST_TAGS: usize = 300;

#[derive(SystemParam)]
pub struct Properties<'w, 's> {
    selection: ResMut<'w, Selection>,
    tool: Res<'w, Tool>,
    points: ResMut<'w, Points>,
    measurements: ResMut<'w, Measurements>,
    units: ResMut<'w, Units>,
    instances: Query<'w, 's, &'static DxfInstance>,
    meshes: Query<'w, 's, &'static DxfMesh>,
    inserts: Query<'w, 's, (Entity, &'static DxfInsert, &'static Transform, Option<&'static DxfAttributes>)>,
    dynamic: Query<'w, 's, &'static DxfProperties>,
    parents: Query<'w, 's, &'static ChildOf>,
    /// The length and the area of what is selected, which can take long to work out.
    sizes: Local<'s, Vec<(&'static str, String)>>,
    commands: Commands<'w, 's>,
}

/// What the user has done in the panel.
enum Action {
    Select(Entity),
    Edit(Edit),
}

impl Properties<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        if let Some(instance) = self.instances.iter().next() {
            self.units.follow(instance.document());
        }
        let units = *self.units;
        if self.tool.measures() || !self.measurements.0.is_empty() {
            let points = self.points.with_hovered();
            let place = points.last().map(|&point| ("Point", coordinates(point)));
            ui.heading("Measurement");
            table(ui, "measurement", reading(*self.tool, &points, units).into_iter().chain(place));
            self.units.choose(ui);
            if ui.add_enabled(!self.measurements.0.is_empty(), egui::Button::new("Clear")).clicked() {
                self.measurements.0.clear();
                *self.points = Points::default();
            }
            ui.separator();
        }
        ui.heading("Properties");
        if self.selection.is_changed() || units != *self.units {
            *self.sizes = self.measure(*self.units).unwrap_or_default();
        }
        let chosen = egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match *self.selection {
            Selection::Nothing => {
                ui.weak("Click an entity to see its data.");
                None
            }
            Selection::Source { mesh, handle, point } => self.source(ui, mesh, handle, point),
            Selection::Insert(entity) => self.insert(ui, entity),
        });
        match chosen.inner {
            Some(Action::Select(insert)) => *self.selection = Selection::Insert(insert),
            Some(Action::Edit(edit)) => self.commands.trigger(edit),
            None => {}
        }
    }

    fn measure(&self, units: Units) -> Option<Vec<(&'static str, String)>> {
        let Selection::Source { mesh, handle, .. } = *self.selection else { return None };
        let above = self
            .inserts
            .iter_many(self.parents.iter_ancestors(mesh))
            .filter(|(_, insert, ..)| !insert.is_viewport());
        let placed = above.fold(DAffine3::IDENTITY, |inner, (_, insert, transform, _)| {
            insert.block_to_parent(transform) * inner
        });
        let size = measure(self.meshes.get(mesh).ok()?.record(handle)?, placed);
        let rows = [
            size.length.map(|length| ("Length", units.length(length))),
            size.area.map(|area| ("Area", units.area(area))),
        ];
        Some(rows.into_iter().flatten().collect())
    }

    fn source(
        &self,
        ui: &mut egui::Ui,
        entity: Entity,
        handle: DxfHandle,
        point: Option<DVec3>,
    ) -> Option<Action> {
        let mesh = self.meshes.get(entity).ok()?;
        let (record, place) = (mesh.record(handle)?, point.map(|point| ("Point", coordinates(point))));
        describe(ui, record, mesh.layer(), place.into_iter().chain(self.sizes.iter().cloned()));
        let chosen = self.holders(ui, entity);
        list_data(ui, record);
        chosen
    }

    fn insert(&self, ui: &mut egui::Ui, entity: Entity) -> Option<Action> {
        let (_, insert, _, attributes) = self.inserts.get(entity).ok()?;
        let position =
            insert.record().as_insert().map(|insert| ("Position", coordinates(insert.placement().position)));
        ui.strong(insert.effective_name());
        describe(ui, insert.record(), insert.layer(), position.into_iter());
        let chosen = self.values(ui, entity, insert, attributes).or(self.holders(ui, entity));
        list_data(ui, insert.record());
        chosen
    }

    fn values(
        &self,
        ui: &mut egui::Ui,
        entity: Entity,
        insert: &DxfInsert,
        attributes: Option<&DxfAttributes>,
    ) -> Option<Action> {
        let edit =
            self.dynamic.get(entity).ok().and_then(|properties| list_properties(ui, insert, properties));
        list_attributes(ui, insert, attributes).or(edit.map(Action::Edit))
    }

    /// The INSERTs above an entity, innermost first.
    fn holders(&self, ui: &mut egui::Ui, entity: Entity) -> Option<Action> {
        let mut chosen = None;
        for (holder, insert, _, attributes) in self.inserts.iter_many(self.parents.iter_ancestors(entity)) {
            ui.separator();
            if ui.link(format!("in {} #{}", insert.effective_name(), insert.handle())).clicked() {
                chosen = Some(Action::Select(holder));
            }
            chosen = self.values(ui, holder, insert, attributes).or(chosen);
        }
        chosen
    }
}

fn coordinates(point: DVec3) -> String {
    format!("{:.3}, {:.3}, {:.3}", point.x, point.y, point.z)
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

fn describe(
    ui: &mut egui::Ui,
    record: Record,
    layer: &str,
    more: impl Iterator<Item = (&'static str, String)>,
) {
    let rows = [
        ("Type", record.kind().into()),
        ("Handle", record.handle().to_string()),
        ("Layer", layer.into()),
        ("Colour", color_name(record.color())),
    ];
    table(ui, "entity", rows.into_iter().chain(more).chain(plain_text(record).map(|text| ("Text", text))));
}

/// A value is set when its field loses the focus, unless that is by Esc.
fn list_attributes(
    ui: &mut egui::Ui,
    insert: &DxfInsert,
    attributes: Option<&DxfAttributes>,
) -> Option<Action> {
    let (attributes, mut action) = (attributes?, None);
    egui::Grid::new((insert.handle(), insert.xref())).num_columns(2).show(ui, |ui| {
        for attribute in attributes.iter() {
            let id = ui.id().with(attribute.handle);
            let typed = ui.data_mut(|data| data.remove_temp::<String>(id));
            let mut value = typed.unwrap_or_else(|| attribute.value.clone());
            ui.weak(&attribute.tag);
            let field = ui.add(egui::TextEdit::singleline(&mut value).interactive(insert.xref().is_none()));
            if field.has_focus() {
                ui.data_mut(|data| data.insert_temp(id, value));
            } else if field.lost_focus()
                && value != attribute.value
                && !ui.input(|input| input.key_pressed(egui::Key::Escape))
            {
                action = Some(Action::Edit(Edit::Attribute(attribute.handle, value)));
            }
            ui.end_row();
        }
    });
    action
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
