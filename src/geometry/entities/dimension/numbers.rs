//! A measurement as the text of a dimension, in MTEXT's codes.

use crate::document::entities::{AngleUnit, DimVariables, FractionForm, HiddenZeros, LengthUnit};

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
            .map(|text| text.replace(FRACTION_START, " ").replace(";}", "").replace(['/', '#'], "\\/"));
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
    let sign = if value < 0.0 { "-" } else { "" };
    let (size, form) = (value.abs(), variables.fraction_form());
    match variables.length_unit() {
        LengthUnit::Scientific => format!("{value:.places$E}"),
        LengthUnit::Decimal => decimal(variables, value, places, zeros),
        LengthUnit::Engineering => {
            let (feet, inches) = in_feet(size, 10_f64.powi(places as i32));
            let text = decimal(variables, inches, places, zeros);
            format!("{sign}{}", feet_and_inches(feet, inches, &text, zeros))
        }
        LengthUnit::Architectural => {
            let (feet, inches) = in_feet(size, 2_f64.powi(places as i32));
            let follows_feet = feet > 0.0 || !zeros.feet;
            let text = fractional(inches, places, form, follows_feet);
            format!("{sign}{}", feet_and_inches(feet, inches, &text, zeros))
        }
        LengthUnit::Fractional => format!("{sign}{}", fractional(size, places, form, false)),
    }
}

/// Whole feet and the inches that remain. Rounding comes first, so that those never reach 12.
fn in_feet(inches: f64, steps_per_inch: f64) -> (f64, f64) {
    let steps = (inches * steps_per_inch).round();
    let steps_per_foot = 12.0 * steps_per_inch;
    ((steps / steps_per_foot).floor(), steps % steps_per_foot / steps_per_inch)
}

fn feet_and_inches(feet: f64, inches: f64, inch_text: &str, zeros: HiddenZeros) -> String {
    if feet == 0.0 && zeros.feet {
        format!("{inch_text}\"")
    } else if inches == 0.0 && zeros.inches {
        format!("{feet}'")
    } else {
        format!("{feet}'-{inch_text}\"")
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

/// Whole units and a binary fraction. `keeps_zero` writes a 0 before a fraction that has no whole units.
fn fractional(value: f64, places: usize, form: FractionForm, keeps_zero: bool) -> String {
    let denominator = 1_u64 << places;
    let total = (value * denominator as f64).round() as u64;
    let (whole, numerator) = (total / denominator, total % denominator);
    if numerator == 0 {
        return whole.to_string();
    }
    let common = numerator.trailing_zeros();
    let (numerator, denominator) = (numerator >> common, denominator >> common);
    let whole = if whole > 0 || keeps_zero { whole.to_string() } else { String::new() };
    match form {
        FractionForm::Horizontal => format!("{whole}{FRACTION_START}{numerator}/{denominator};}}"),
        FractionForm::Diagonal => format!("{whole}{FRACTION_START}{numerator}#{denominator};}}"),
        FractionForm::Unstacked => format!("{whole} {numerator}/{denominator}").trim_start().into(),
    }
}
