//! A measurement as the text of a dimension, in MTEXT's codes.

use crate::document::entities::{AngleUnit, DimVariables, HiddenZeros, LengthUnit};

/// `sign` is what goes before it, such as `R`, unless the style has a prefix.
pub(super) fn length_text(variables: DimVariables, length: f64, sign: &str) -> String {
    let mut value = length * variables.length_factor().abs();
    let step = variables.rounding();
    if step > 0.0 {
        value = (value / step).round() * step;
    }
    let (prefix, suffix) = split(variables.length_template(), "<>");
    let prefix = if prefix.is_empty() { sign } else { prefix };
    let number = |value, places, zeros| length_number(variables, value, places, zeros);
    let measurement = number(value, variables.length_places(), variables.length_zeros());
    let deviation = |value| number(value, variables.tolerance_places(), variables.tolerance_zeros());
    let mut text = format!("{prefix}{}", with_tolerances(variables, value, &measurement, suffix, deviation));
    if variables.has_alternate_unit() {
        let (prefix, suffix) = split(variables.alternate_template(), "[]");
        let alternate = value * variables.alternate_factor();
        let number = decimal(variables, alternate, variables.alternate_places(), variables.length_zeros());
        let space = if text.ends_with("\\X") { "" } else { " " };
        text += &format!("{space}[{prefix}{number}{suffix}]");
    }
    text
}

pub(super) fn angle_text(variables: DimVariables, radians: f64) -> String {
    let (unit, places) = (variables.angle_unit(), variables.angle_places());
    let (value, sign) = match unit {
        AngleUnit::Gradians => (radians.to_degrees() / 0.9, "g"),
        AngleUnit::Radians => (radians, "r"),
        _ => (radians.to_degrees(), "°"),
    };
    let number = |value: f64| {
        if unit == AngleUnit::DegreesMinutesSeconds && places > 0 {
            let seconds = (value * 3600.0).round() as i64;
            return format!("{}°{}'{}\"", seconds / 3600, seconds / 60 % 60, seconds % 60);
        }
        decimal(variables, value, places, variables.angle_zeros()) + sign
    };
    with_tolerances(variables, value, &number(value), "", number)
}

/// What goes before and after a number. A template without the marker all goes after it.
fn split<'a>(template: &'a str, marker: &str) -> (&'a str, &'a str) {
    template.split_once(marker).unwrap_or(("", template))
}

fn with_tolerances(
    variables: DimVariables,
    value: f64,
    measurement: &str,
    suffix: &str,
    number: impl Fn(f64) -> String,
) -> String {
    let (above, below) = (variables.upper_tolerance(), -variables.lower_tolerance());
    let stack = |upper: String, lower: String| {
        // A stack holds no other codes, so a fraction in it is written on one line.
        let [upper, lower] = [upper, lower]
            .map(|text| text.replace(FRACTION_START, " ").replace(";}", "").replace('/', "\\/"));
        format!("{{\\H{}x;\\S{upper}^{lower};}}", variables.tolerance_text_factor())
    };
    let signed = |deviation: f64| match deviation {
        0.0 => format!(" {}", number(0.0)),
        _ => format!("{}{}", if deviation > 0.0 { '+' } else { '-' }, number(deviation.abs())),
    };
    if variables.shows_limits() {
        stack(number(value + above), number(value + below)) + suffix
    } else if !variables.shows_tolerances() {
        format!("{measurement}{suffix}")
    } else if above == -below {
        format!("{measurement}{suffix}±{}", number(above.abs()))
    } else {
        format!("{measurement}{suffix}{}", stack(signed(above), signed(below)))
    }
}

fn length_number(variables: DimVariables, value: f64, places: usize, zeros: HiddenZeros) -> String {
    let decimal = |value| decimal(variables, value, places, zeros);
    match variables.length_unit() {
        LengthUnit::Scientific => format!("{value:.places$E}"),
        LengthUnit::Decimal => decimal(value),
        LengthUnit::Engineering => format!("{}'-{}\"", (value / 12.0).floor(), decimal(value % 12.0)),
        LengthUnit::Architectural => fractional(value, places, true),
        LengthUnit::Fractional => fractional(value, places, false),
    }
}

fn decimal(variables: DimVariables, value: f64, places: usize, zeros: HiddenZeros) -> String {
    let full = format!("{value:.places$}");
    let mut text = full.as_str();
    if zeros.trailing && places > 0 {
        text = text.trim_end_matches('0').trim_end_matches('.');
    }
    if zeros.leading && text.starts_with("0.") {
        text = &text[1..];
    }
    if variables.has_decimal_comma() { text.replace('.', ",") } else { text.into() }
}

const FRACTION_START: &str = "{\\H0.7x;\\S";

/// Whole units and a binary fraction, or feet and inches.
fn fractional(value: f64, places: usize, feet: bool) -> String {
    let denominator = 1_u64 << places;
    let total = (value * denominator as f64).round() as u64;
    let (whole, numerator) = (total / denominator, total % denominator);
    let common = numerator.trailing_zeros().min(places as u32);
    let fraction = match numerator {
        0 => String::new(),
        _ => format!("{FRACTION_START}{}/{};}}", numerator >> common, denominator >> common),
    };
    match (feet, whole / 12) {
        (false, _) => format!("{whole}{fraction}"),
        (true, 0) => format!("{whole}{fraction}\""),
        (true, feet) => format!("{feet}'-{}{fraction}\"", whole % 12),
    }
}
