//! Lengths and areas in the drawing's units.

use bevy_dxf::prelude::*;

/// The metres in each, and its symbol.
const SYMBOLS: [(f64, &str); 10] = [
    (1e-6, "µm"),
    (1e-3, "mm"),
    (0.01, "cm"),
    (0.0254, "in"),
    (0.1, "dm"),
    (0.3048, "ft"),
    (0.9144, "yd"),
    (1.0, "m"),
    (1e3, "km"),
    (1609.344, "mi"),
];

#[derive(Clone, Copy, Default)]
pub struct Units(Option<&'static str>);

impl Units {
    pub fn of(document: &Document) -> Self {
        let meters = document.header().meters_per_unit().unwrap_or(0.0);
        Self(
            SYMBOLS
                .into_iter()
                .find(|(size, _)| (meters / size - 1.0).abs() < 1e-5)
                .map(|(_, symbol)| symbol),
        )
    }

    pub fn length(self, value: f64) -> String {
        self.0.map_or_else(|| number(value), |symbol| format!("{} {symbol}", number(value)))
    }

    pub fn area(self, value: f64) -> String {
        self.length(value) + if self.0.is_some() { "²" } else { "" }
    }
}

/// With up to four decimals, or for a small one with four digits.
fn number(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(4.0, 9.0) as usize;
    match format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        digits => digits.into(),
    }
}
