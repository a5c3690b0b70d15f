//! Lengths and areas, in the drawing's unit or in another.

use bevy::prelude::*;
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use crate::drawing::Opened;

#[derive(Clone, Copy, PartialEq)]
struct Unit {
    meters: f64,
    symbol: &'static str,
}

const fn unit(meters: f64, symbol: &'static str) -> Unit {
    Unit { meters, symbol }
}

const FEET: Unit = unit(0.3048, "ft");
const FEET_AND_INCHES: Unit = unit(0.3048, "ft and in");
const UNITS: [Unit; 10] = [
    unit(1e-6, "µm"),
    unit(1e-3, "mm"),
    unit(0.01, "cm"),
    unit(0.1, "dm"),
    unit(1.0, "m"),
    unit(1e3, "km"),
    unit(0.0254, "in"),
    FEET,
    unit(0.9144, "yd"),
    unit(1609.344, "mi"),
];

#[derive(Resource, Clone, Copy, Default, PartialEq)]
pub struct Units {
    of_file: Option<Unit>,
    /// What the user says that the drawing is in, since many files name the wrong unit.
    drawn: Option<Unit>,
    shown: Option<Unit>,
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Units>().add_observer(|_: On<Opened>, mut units: ResMut<Units>| units.drawn = None);
}

impl Units {
    pub fn follow(&mut self, document: &Document) {
        let meters = document.header().meters_per_unit().unwrap_or(0.0);
        self.of_file = UNITS.into_iter().find(|unit| (meters / unit.meters - 1.0).abs() < 1e-5);
    }

    pub fn choose(&mut self, ui: &mut egui::Ui) {
        let list =
            |ui: &mut egui::Ui, name, chosen: &mut Option<Unit>, usual: Option<Unit>, last: Option<Unit>| {
                let current = chosen.or(usual).map_or("no unit", |unit| unit.symbol);
                egui::ComboBox::from_label(name).selected_text(current).height(400.0).show_ui(ui, |ui| {
                    UNITS
                        .into_iter()
                        .chain(last)
                        .for_each(|unit| _ = ui.selectable_value(chosen, Some(unit), unit.symbol));
                });
            };
        list(ui, "Drawn in", &mut self.drawn, self.of_file, None);
        let drawn = self.drawn.or(self.of_file);
        ui.add_enabled_ui(drawn.is_some(), |ui| {
            list(ui, "Shown in", &mut self.shown, drawn, Some(FEET_AND_INCHES))
        });
    }

    /// The unit to show, and how many of it a drawing unit is.
    fn conversion(self) -> Option<(Unit, f64)> {
        let drawn = self.drawn.or(self.of_file)?;
        let shown = self.shown.unwrap_or(drawn);
        Some((shown, drawn.meters / shown.meters))
    }

    pub fn length(self, value: f64) -> String {
        match self.conversion() {
            None => number(value),
            Some((unit, factor)) if unit == FEET_AND_INCHES => feet_and_inches(value * factor),
            Some((unit, factor)) => format!("{} {}", number(value * factor), unit.symbol),
        }
    }

    pub fn area(self, value: f64) -> String {
        let Some((unit, factor)) = self.conversion() else { return number(value) };
        format!(
            "{} {}²",
            number(value * factor * factor),
            if unit == FEET_AND_INCHES { FEET } else { unit }.symbol
        )
    }
}

/// To the nearest sixteenth of an inch.
fn feet_and_inches(feet: f64) -> String {
    let sixteenths = (feet.abs() * 192.0).round() as u64;
    let sign = if feet < 0.0 && sixteenths > 0 { "-" } else { "" };
    let fraction = match sixteenths % 16 {
        0 => String::new(),
        rest => format!(" {}/{}", rest >> rest.trailing_zeros(), 16 >> rest.trailing_zeros()),
    };
    format!("{sign}{}'-{}{fraction}\"", sixteenths / 192, sixteenths / 16 % 12)
}

/// With up to four decimals, or for a small one with four digits.
fn number(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(4.0, 9.0) as usize;
    match format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        digits => digits.into(),
    }
}
