//! Writes a page as SVG.
//!
//! Each glyph is defined once. Over them lies the same text in clear letters, which can be searched and copied.

use std::{fmt::Write, sync::Arc};

use foldhash::HashMap;
use glam::{Affine2, DVec2, Vec2};
use image::ImageEncoder;

use super::{
    page::{Mark, Page, Paths, Shape, Text},
    pictures::Raster,
};
use crate::{
    document::{LineEnd, LineJoin},
    geometry::Glyph,
};

/// The share of a font's size that its capitals take.
const CAP_HEIGHT: f32 = 0.7;

/// Writing to a `String` cannot fail.
macro_rules! put {
    ($($argument:tt)*) => { _ = write!($($argument)*) };
}

#[derive(Default)]
struct Writer {
    definitions: String,
    body: String,
    /// The numbers of the glyphs and the rasters that are defined, by their addresses.
    defined: HashMap<usize, usize>,
    clips: usize,
}

pub(super) fn write(page: &Page, layers: &[String]) -> String {
    let mut writer = Writer::default();
    for marks in page.marks.chunk_by(|one, other| one.layer == other.layer) {
        put!(writer.body, r#"<g data-layer="{}">"#, escaped(&layers[marks[0].layer]));
        marks.iter().for_each(|mark| writer.mark(mark));
        writer.body.push_str("</g>\n");
    }
    let (Writer { definitions, body, .. }, title) = (writer, escaped(&page.name));
    let Vec2 { x: width, y: height } = page.size;
    let [Vec2 { x: left, y: bottom }, Vec2 { x: across, y: up }] =
        [page.area[0], page.area[1] - page.area[0]];
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}mm" height="{height}mm" viewBox="0 0 {width} {height}">
<title>{title}</title>
<defs><clipPath id="area"><rect x="{left}" y="{bottom}" width="{across}" height="{up}"/></clipPath>
{definitions}</defs>
<rect width="{width}" height="{height}" fill="#fff"/>
<g transform="matrix(1 0 0 -1 0 {height})" clip-path="url(#area)" fill="none">
{body}</g>
</svg>
"##
    )
}

impl Writer {
    fn mark(&mut self, mark: &Mark) {
        let [red, green, blue] = mark.pen.rgb;
        let color = format!("#{red:02x}{green:02x}{blue:02x}");
        let end = match mark.pen.end {
            LineEnd::Butt => "butt",
            LineEnd::Square => "square",
            LineEnd::Round => "round",
        };
        let join = match mark.pen.join {
            LineJoin::Miter => "miter",
            LineJoin::Bevel => "bevel",
            LineJoin::Round => "round",
        };
        let stroke = format!(r#"stroke="{color}" stroke-linecap="{end}" stroke-linejoin="{join}""#);
        let mut group = String::new();
        if mark.pen.alpha < u8::MAX {
            put!(group, r#" opacity="{:.3}""#, f32::from(mark.pen.alpha) / 255.0);
        }
        if let Some(rings) = &mark.clip {
            self.clips += 1;
            put!(
                self.definitions,
                "<clipPath id=\"c{}\"><path d=\"{}\"/></clipPath>\n",
                self.clips,
                path_data(rings)
            );
            put!(group, r#" clip-path="url(#c{})""#, self.clips);
        }
        match &mark.shape {
            Shape::Strokes(paths) => put!(
                self.body,
                r#"<path{group} {stroke} stroke-width="{}" d="{}"/>"#,
                mark.pen_width(),
                path_data(paths)
            ),
            Shape::Fill(rings) => {
                put!(self.body, r#"<path{group} fill="{color}" d="{}"/>"#, path_data(rings))
            }
            Shape::Image { raster, to_page } => {
                let number = self.define(Arc::as_ptr(raster).addr(), |number| image(raster, number));
                put!(
                    self.body,
                    r##"<g{group}><use xlink:href="#d{number}" transform="{}"/></g>"##,
                    matrix(*to_page)
                );
            }
            Shape::Text(text) => {
                put!(
                    self.body,
                    "<g{group} {}>",
                    if text.is_stroked { stroke } else { format!(r#"fill="{color}""#) }
                );
                self.text(text, mark.pen_width());
                self.body.push_str("</g>");
            }
        }
    }

    fn text(&mut self, text: &Text, pen_width: f32) {
        for line in &text.lines {
            let size = line.to_page.matrix2.determinant().abs().sqrt();
            put!(
                self.body,
                r#"<g transform="{}" stroke-width="{:.4}">"#,
                matrix(line.to_page),
                pen_width / size
            );
            let (mut words, mut start, mut end) = (String::new(), None, 0.0);
            for letter in text.letters(line) {
                let number = self
                    .define(std::ptr::from_ref(letter.glyph).addr(), |number| outline(letter.glyph, number));
                put!(self.body, r##"<use xlink:href="#d{number}" x="{:.3}"/>"##, letter.placed.x);
                words.extend(letter.follows_space.then_some(' ').into_iter().chain([letter.character]));
                start.get_or_insert(letter.placed.x);
                end = letter.placed.x + letter.glyph.advance as f32;
            }
            let start = start.unwrap_or(0.0);
            put!(
                self.body,
                r#"<text transform="scale(1 -1)" x="{start:.3}" font-size="{:.2}" textLength="{:.3}" lengthAdjust="spacingAndGlyphs" fill="transparent" stroke="none">{}</text></g>"#,
                CAP_HEIGHT.recip(),
                (end - start).max(0.0),
                escaped(&words)
            );
        }
    }

    fn define(&mut self, address: usize, element: impl FnOnce(usize) -> String) -> usize {
        let next = self.defined.len();
        *self.defined.entry(address).or_insert_with(|| {
            self.definitions.push_str(&element(next));
            next
        })
    }
}

fn outline(glyph: &Glyph, number: usize) -> String {
    let mut data = String::new();
    let mut add = |command: &str, point: DVec2| put!(data, "{command}{:.4} {:.4}", point.x, point.y);
    for stroke in &glyph.strokes {
        stroke.iter().enumerate().for_each(|(index, &point)| add(if index == 0 { "M" } else { "L" }, point));
    }
    for contour in glyph.curves.chunk_by(|one, next| one[2] == next[0]) {
        add("M", contour[0][0]);
        for &[_, control, end] in contour {
            add("Q", control);
            add(" ", end);
        }
    }
    format!("<path id=\"d{number}\" d=\"{data}\"/>\n")
}

fn image(raster: &Raster, number: usize) -> String {
    let (kind, file) = match raster {
        Raster::Jpeg { file, .. } => ("jpeg", file.to_vec()),
        Raster::Pixels { size, rgba } => {
            let mut file = Vec::new();
            // It fails only for a size that does not match the pixels.
            _ = image::codecs::png::PngEncoder::new(&mut file).write_image(
                rgba,
                size.x,
                size.y,
                image::ExtendedColorType::Rgba8,
            );
            ("png", file)
        }
    };
    let data = data_encoding::BASE64.encode(&file);
    format!(
        "<image id=\"d{number}\" width=\"1\" height=\"1\" preserveAspectRatio=\"none\" xlink:href=\"data:image/{kind};base64,{data}\"/>\n"
    )
}

fn path_data(paths: &Paths) -> String {
    let mut data = String::new();
    for (points, is_closed) in paths.iter() {
        for (index, point) in points.iter().enumerate() {
            put!(data, "{}{:.3} {:.3}", if index == 0 { 'M' } else { ' ' }, point.x, point.y);
        }
        data.extend(is_closed.then_some('Z'));
    }
    data
}

fn matrix(transform: Affine2) -> String {
    let [a, b, c, d, e, f] = transform.to_cols_array();
    format!("matrix({a} {b} {c} {d} {e} {f})")
}

/// Whatever a drawing says, this is only text to an XML parser.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\'' => put!(out, "&#{};", u32::from(c)),
            '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(if c.is_control() { ' ' } else { c }),
        }
    }
    out
}
