//! Reads CTB and STB files: a header, and zlib data with lines of `key=value`, `group{` and `}`.

use std::io::Read;

use foldhash::HashMap;

use super::{LineEnd, LineJoin, PlotStyle, Styles};

const SIGNATURE: &[u8] = b"PIAFILEVERSION_2.0,";
const HEADER_LENGTH: usize = 60;
/// A table of 255 styles has about 90 kB.
const MOST_TEXT: u64 = 16 << 20;
/// The top bytes of a packed colour.
const TRUE_COLOR: u32 = 0xc2;
const OBJECT_COLOR: u32 = 0x00ff_ffff;
const GRAY_POLICY: i64 = 2;
const SOLID_LINETYPE: i64 = 0;

type Entry<'a> = HashMap<&'a str, &'a str>;

/// The error is the cause.
pub(super) fn table(bytes: &[u8]) -> Result<Styles, String> {
    let kind = bytes.strip_prefix(SIGNATURE).ok_or("it is no CTB or STB file")?;
    let data = bytes.get(HEADER_LENGTH..).ok_or("it is cut short")?;
    let mut text = Vec::new();
    let unpacked = flate2::read::ZlibDecoder::new(data).take(MOST_TEXT).read_to_end(&mut text);
    if unpacked.map_err(|error| format!("its data is damaged: {error}"))? as u64 == MOST_TEXT {
        return Err("it expands to far too much".into());
    }
    let text = String::from_utf8(text)
        .unwrap_or_else(|error| encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned());
    let (entries, weights) = groups(&text);
    if entries.is_empty() {
        return Err("it has no styles".into());
    }
    let styles = entries.iter().map(|(number, entry)| (number, entry, style(entry, &weights)));
    if kind.starts_with(b"STB") {
        let named = styles.filter_map(|(_, entry, style)| Some((entry.get("name")?.to_lowercase(), style)));
        return Ok(Styles::ByName(named.collect()));
    }
    let mut by_color = Box::new([PlotStyle::NORMAL; 255]);
    for (number, _, style) in styles {
        if let Some(place) = number.parse().ok().and_then(|number: usize| by_color.get_mut(number)) {
            *place = style;
        }
    }
    Ok(Styles::ByColor(by_color))
}

/// Each style with its number, and the lineweights by theirs.
fn groups(text: &str) -> (Vec<(&str, Entry<'_>)>, Entry<'_>) {
    let mut styles = Vec::new();
    let mut weights = Entry::default();
    let mut path = Vec::new();
    for line in text.lines().map(str::trim) {
        if let Some((key, value)) = line.split_once('=') {
            let entry = match path[..] {
                ["plot_style", _] => styles.last_mut().map(|(_, entry)| entry),
                ["custom_lineweight_table"] => Some(&mut weights),
                _ => None,
            };
            entry.map(|entry| entry.insert(key, value.trim_start_matches('"')));
        } else if let Some(group) = line.strip_suffix('{') {
            if path == ["plot_style"] {
                styles.push((group, Entry::default()));
            }
            path.push(group);
        } else if line.starts_with('}') {
            path.pop();
        }
    }
    (styles, weights)
}

fn style(entry: &Entry, weights: &Entry) -> PlotStyle {
    let number = |key: &str| entry.get(key)?.parse::<i64>().ok();
    let packed = |key| number(key).map(|value| value as u32);
    let true_color = packed("mode_color").filter(|color| color >> 24 == TRUE_COLOR);
    let color =
        true_color
            .or(packed("color")
                .filter(|color| color & OBJECT_COLOR != OBJECT_COLOR || color >> 24 == TRUE_COLOR));
    // 0 keeps the object's, so the others are one past their entry.
    let weight =
        number("lineweight").and_then(|n| weights.get(&*n.checked_sub(1)?.to_string())?.parse::<f32>().ok());
    PlotStyle {
        color: color.map(|color| [color >> 16, color >> 8, color].map(|channel| channel as u8)),
        is_gray: number("color_policy").is_some_and(|policy| policy & GRAY_POLICY != 0),
        screen: number("screen").map_or(1.0, |percent| percent.clamp(0, 100) as f32 / 100.0),
        lineweight: weight.filter(|weight| (0.0..=100.0).contains(weight)),
        is_solid: number("linetype") == Some(SOLID_LINETYPE),
        end: match number("end_style") {
            Some(0) => LineEnd::Butt,
            Some(1) => LineEnd::Square,
            _ => LineEnd::Round,
        },
        join: match number("join_style") {
            Some(0) => LineJoin::Miter,
            Some(1) => LineJoin::Bevel,
            _ => LineJoin::Round,
        },
    }
}
