//! The content stream of some marks. It leaves the graphics state as it finds it.

use glam::{Affine2, Vec2};
use pdf_writer::{
    Content, Name, Str,
    types::{LineCapStyle, LineJoinStyle},
};

use super::{
    POINTS_PER_MM,
    fonts::{Code, SPACE, Weight},
    resources::{Resources, alpha_name, font_name, layer_name},
};
use crate::{
    document::{LineEnd, LineJoin},
    plot::page::{Mark, Paths, Shape, Text},
    prefab::appearance::Pen,
};

/// Paths are in whole numbers of these, which are short to write.
const UNITS_PER_MM: f32 = 200.0;
/// A glyph that is off by less than this many of its units is not moved.
const KERNING: f32 = 3.0;

struct Writer<'a> {
    content: Content,
    resources: &'a Resources<'a>,
    pen: Option<Pen>,
}

pub(super) fn of(marks: &[Mark], area: [Vec2; 2], resources: &Resources) -> Vec<u8> {
    let mut writer = Writer { content: Content::new(), resources, pen: None };
    let ([low, high], scale) = (area.map(|corner| corner * UNITS_PER_MM), POINTS_PER_MM / UNITS_PER_MM);
    writer.content.save_state().transform([scale, 0.0, 0.0, scale, 0.0, 0.0]);
    writer.content.rect(low.x, low.y, high.x - low.x, high.y - low.y).clip_nonzero().end_path();
    for of_layer in marks.chunk_by(|one, other| one.layer == other.layer) {
        let name = layer_name(of_layer[0].layer);
        writer
            .content
            .begin_marked_content_with_properties(Name(b"OC"))
            .properties_named(Name(name.as_bytes()));
        of_layer.iter().for_each(|mark| writer.mark(mark));
        writer.content.end_marked_content();
    }
    writer.content.restore_state();
    // A reader joins the streams of a page.
    let mut data = writer.content.finish().into_vec();
    data.push(b'\n');
    data
}

impl Writer<'_> {
    fn mark(&mut self, mark: &Mark) {
        self.take(Pen { width: mark.pen_width(), ..mark.pen });
        let has_own_state = mark.clip.is_some() || matches!(mark.shape, Shape::Image { .. });
        if has_own_state {
            self.content.save_state();
        }
        if let Some(rings) = &mark.clip {
            self.trace(rings).clip_nonzero().end_path();
        }
        match &mark.shape {
            Shape::Strokes(paths) => _ = self.trace(paths).stroke(),
            Shape::Fill(rings) => _ = self.trace(rings).fill_nonzero(),
            Shape::Text(text) => self.text(text, mark.pen_width()),
            Shape::Image { raster, to_page } => {
                // A PDF has the first row at a Y of 1.
                let flipped = *to_page * Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
                self.content
                    .transform(in_units(flipped))
                    .x_object(Name(self.resources.name_of(raster).as_bytes()));
            }
        }
        if has_own_state {
            self.content.restore_state();
        }
    }

    fn take(&mut self, pen: Pen) {
        let old = self.pen.replace(pen);
        if old.map(|old| old.rgb) != Some(pen.rgb) {
            let [red, green, blue] = pen.rgb.map(|channel| (f32::from(channel) / 0.0255).round() / 1e4);
            self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
        }
        if old.map_or(u8::MAX, |old| old.alpha) != pen.alpha {
            self.content.set_parameters(Name(alpha_name(pen.alpha).as_bytes()));
        }
        if old.map(|old| old.width) != Some(pen.width) {
            self.content.set_line_width((pen.width * UNITS_PER_MM).round());
        }
        if old.map(|old| (old.end, old.join)) != Some((pen.end, pen.join)) {
            self.content.set_line_cap(match pen.end {
                LineEnd::Butt => LineCapStyle::ButtCap,
                LineEnd::Square => LineCapStyle::ProjectingSquareCap,
                LineEnd::Round => LineCapStyle::RoundCap,
            });
            self.content.set_line_join(match pen.join {
                LineJoin::Miter => LineJoinStyle::MiterJoin,
                LineJoin::Bevel => LineJoinStyle::BevelJoin,
                LineJoin::Round => LineJoinStyle::RoundJoin,
            });
        }
    }

    fn trace(&mut self, paths: &Paths) -> &mut Content {
        let rounded = |point: &Vec2| (point * UNITS_PER_MM + 0.5).as_ivec2();
        for (points, is_closed) in paths.iter() {
            let start = rounded(&points[0]);
            self.content.op("m").operands(start.to_array());
            let (mut pen, mut is_dot) = (start, true);
            for point in points[1..].iter().map(rounded) {
                if std::mem::replace(&mut pen, point) != point {
                    self.content.op("l").operands(point.to_array());
                    is_dot = false;
                }
            }
            // Readers differ on a line of no length.
            if is_dot {
                self.content.op("l").operands([start.x + 1, start.y]);
            } else if is_closed {
                self.content.close_path();
            }
        }
        &mut self.content
    }

    fn text(&mut self, text: &Text, pen_width: f32) {
        self.content.begin_text();
        let mut current_font = None;
        for line in &text.lines {
            let weight = Weight::of(text, line, pen_width);
            self.content
                .set_text_matrix(in_units(line.to_page * Affine2::from_scale(1000.0 / weight.units())));
            let letters: Vec<_> = text
                .letters(line)
                .map(|letter| (self.resources.fonts.code(weight, letter.glyph), letter))
                .collect();
            let mut pen = 0.0;
            for run in letters.chunk_by(|one, other| one.0.font == other.0.font) {
                let font = run[0].0.font;
                if current_font.replace(font) != Some(font) {
                    self.content.set_font(Name(font_name(font).as_bytes()), 1.0);
                }
                let mut shown = self.content.show_positioned();
                let (mut items, mut codes) = (shown.items(), Vec::new());
                for (Code { code, .. }, letter) in run {
                    codes.extend(letter.follows_space.then_some(SPACE));
                    let gap = (letter.placed.x * weight.units().x - pen).round();
                    if gap.abs() >= KERNING {
                        if !codes.is_empty() {
                            items.show(Str(&std::mem::take(&mut codes)));
                        }
                        items.adjust(-gap);
                        pen += gap;
                    }
                    codes.push(*code);
                    pen += weight.advance(letter.glyph);
                }
                items.show(Str(&codes));
            }
        }
        self.content.end_text();
    }
}

fn in_units(to_page: Affine2) -> [f32; 6] {
    to_page.to_cols_array().map(|value| (value * UNITS_PER_MM * 100.0).round() / 100.0)
}
