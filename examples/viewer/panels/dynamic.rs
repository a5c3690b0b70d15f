//! The properties of a dynamic INSERT, each with a slider, a list or a switch.

use bevy_dxf::{
    dynamic::{Allowed, Property, PropertyKind, PropertyValue},
    prelude::*,
};
use bevy_egui::egui;

use crate::editing::Edit;

pub fn list_properties(ui: &mut egui::Ui, insert: &DxfInsert, properties: &DxfProperties) -> Option<Edit> {
    let in_xref = insert.xref().map(|_| "it is in an XREF".into());
    let obstacle = in_xref.or_else(|| insert.record().as_insert()?.obstacle());
    if let Some(cause) = &obstacle {
        ui.weak(format!("It cannot change: {cause}."));
    }
    let mut edit = None;
    ui.add_enabled_ui(obstacle.is_none(), |ui| {
        egui::Grid::new(("dynamic", insert.handle(), insert.xref())).num_columns(2).show(ui, |ui| {
            for (place, property) in properties.iter().enumerate().filter(|(_, own)| own.is_shown) {
                ui.weak(&property.name);
                // With an id of its own, a drag goes on when the rows above it change.
                let scope = egui::UiBuilder::new().id(egui::Id::new((insert.handle(), insert.xref(), place)));
                let (value, continues) = ui.scope_builder(scope, |ui| widget(ui, property)).inner;
                if value != property.value {
                    edit = Some(Edit::Property {
                        insert: insert.handle(),
                        name: property.name.clone(),
                        value,
                        continues,
                    });
                }
                ui.end_row();
            }
        })
    });
    edit
}

/// Also says whether this goes on with a drag that has already changed the value.
fn widget(ui: &mut egui::Ui, property: &Property) -> (PropertyValue, bool) {
    let mut value = property.value.clone();
    let choices: Vec<PropertyValue> = match (&mut value, &property.allowed) {
        (PropertyValue::Flag(flag), Allowed::Names(names)) => {
            let label = names.get(usize::from(*flag)).cloned().unwrap_or_default();
            ui.checkbox(flag, label);
            return (value, false);
        }
        (PropertyValue::Number(number), &Allowed::Range { min, max, step }) => {
            let suffix = if property.kind == PropertyKind::Angle { "°" } else { "" };
            let before = *number;
            let response = slider(ui, number, [min, max, step], suffix);
            let has_changed = ui.data(|data| data.get_temp(response.id)).unwrap_or(false);
            ui.data_mut(|data| {
                data.insert_temp(response.id, response.dragged() && (has_changed || *number != before))
            });
            return (value, has_changed);
        }
        (_, Allowed::Numbers(numbers)) => numbers.iter().map(|&number| number.into()).collect(),
        (_, Allowed::Names(names)) => names.iter().map(|name| name.as_str().into()).collect(),
        _ => Vec::new(),
    };
    egui::ComboBox::from_id_salt("list").selected_text(value.to_string()).truncate().show_ui(ui, |ui| {
        for choice in choices {
            let label = choice.to_string();
            ui.selectable_value(&mut value, choice, label);
        }
    });
    (value, false)
}

/// Without both bounds, the number itself is dragged.
fn slider(
    ui: &mut egui::Ui,
    number: &mut f64,
    [min, max, step]: [Option<f64>; 3],
    suffix: &str,
) -> egui::Response {
    let mut moved = *number;
    let range = min.unwrap_or(f64::MIN)..=max.unwrap_or(f64::MAX);
    let response = if min.zip(max).is_some_and(|(min, max)| min < max) {
        ui.spacing_mut().slider_width = 80.0;
        ui.add(
            egui::Slider::new(&mut moved, range)
                .suffix(suffix)
                .clamping(egui::SliderClamping::Edits)
                .update_while_editing(false),
        )
    } else {
        let speed = step.unwrap_or(0.0).max(0.01 * number.abs()).max(1e-3);
        let field = egui::DragValue::new(&mut moved).range(range).clamp_existing_to_range(false);
        ui.add(field.speed(speed).suffix(suffix).update_while_editing(false))
    };
    if response.changed() {
        let start = min.unwrap_or(0.0);
        *number = step
            .map_or(moved, |step| ((start + ((moved - start) / step).round() * step) * 1e9).round() / 1e9);
    }
    response
}
