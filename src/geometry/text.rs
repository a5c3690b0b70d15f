//! TEXT, ATTRIB and ATTDEF, and the lettering that MTEXT shares.

use glam::{DAffine3, DVec2, DVec3};

use super::{Canvas, Drawn, font::Font, mtext};
use crate::document::{Block, DxfColor, Record, Tags, TextStyle, entity_ocs};

/// How far descenders reach below the baseline, as a share of the cap height.
const DESCENT: f64 = 0.29;

/// How letters look.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Lettering {
    pub font: Font,
    /// The height of capitals.
    pub height: f64,
    pub width_factor: f64,
    /// In degrees.
    pub oblique: f64,
    /// The factor on the distance from one letter to the next.
    pub tracking: f64,
    /// `ByBlock` stands for the entity's colour.
    pub color: DxfColor,
    /// Underlined, overlined and struck through.
    pub rules: [bool; 3],
}

impl Lettering {
    pub fn new(canvas: &Canvas, style: Option<TextStyle>, height: Option<f64>) -> Self {
        let document = canvas.context.document;
        let style = style.or_else(|| document.entry("Standard"));
        let fallback = || [style.map(TextStyle::height), document.header().real("$TEXTSIZE")];
        let height = height.or_else(|| fallback().into_iter().flatten().find(|&height| height > 0.0));
        Self {
            font: canvas.context.fonts.of_style(style),
            height: height.unwrap_or(1.0),
            width_factor: style.map_or(1.0, TextStyle::width_factor),
            oblique: style.map_or(0.0, TextStyle::oblique),
            tracking: 1.0,
            color: DxfColor::ByBlock,
            rules: [false; 3],
        }
    }

    /// For the style that code 7 names and the height in code 40.
    pub fn of(canvas: &Canvas, tags: Tags) -> Self {
        Self::new(
            canvas,
            tags.name(7).and_then(|name| canvas.context.document.entry(name)),
            tags.positive(40),
        )
    }

    pub fn advance(&self, canvas: &Canvas, c: char) -> f64 {
        canvas.context.fonts.glyph(self.font, c).advance * self.height * self.width_factor * self.tracking
    }

    /// Draws a character whose baseline starts at `at`, and returns its advance.
    pub fn draw(&self, canvas: &mut Canvas, c: char, at: DVec2) -> f64 {
        let glyph = canvas.context.fonts.glyph(self.font, c);
        let missing = &mut canvas.sketch.missing_glyphs;
        if glyph.is_missing && missing.len() < 8 && !missing.contains(&c) {
            missing.push(c);
        }
        let slant = self.oblique.clamp(-85.0, 85.0).to_radians().tan() + self.font.slant;
        let advance = glyph.advance * self.height * self.width_factor * self.tracking;
        let place = |p: &DVec2| at + DVec2::new(p.x * self.width_factor + p.y * slant, p.y) * self.height;
        let own_color = canvas.pen.style.color;
        canvas.set_color(self.color);
        canvas.flat(glyph.points.iter().map(place), &glyph.indices);
        for (_, level) in self.rules.iter().zip([-0.2, 1.2, 0.45]).filter(|(on, _)| **on) {
            self.rule(canvas, at + DVec2::Y * level * self.height, advance);
        }
        canvas.pen.style.color = own_color;
        advance
    }

    /// Draws a horizontal bar as heavy as a letter's stroke.
    pub fn rule(&self, canvas: &mut Canvas, start: DVec2, length: f64) {
        let (up, end) = (DVec2::Y * 0.03 * self.height, start + DVec2::X * length);
        canvas.flat([start - up, end - up, end + up, start + up], &[0, 1, 2, 0, 2, 3]);
    }
}

/// What a `%%` or `^` code stands for.
pub(super) enum Special {
    Char(char),
    /// Switches one of [`Lettering::rules`].
    Toggle(usize),
}

/// The first character or code of `text`, and its length in bytes.
pub(super) fn next_special(text: &str) -> Option<(Special, usize)> {
    let char = |c, len| Some((Special::Char(c), len));
    match *text.as_bytes() {
        [b'%', b'%', b'c' | b'C', ..] => char('Ø', 3),
        [b'%', b'%', b'd' | b'D', ..] => char('°', 3),
        [b'%', b'%', b'p' | b'P', ..] => char('±', 3),
        [b'%', b'%', b'%', ..] => char('%', 3),
        [b'%', b'%', b'u' | b'U', ..] => Some((Special::Toggle(0), 3)),
        [b'%', b'%', b'o' | b'O', ..] => Some((Special::Toggle(1), 3)),
        [b'%', b'%', b'k' | b'K', ..] => Some((Special::Toggle(2), 3)),
        [b'%', b'%', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', ..] => match text[2..5].parse().ok()? {
            // The stroke fonts keep their drafting signs here.
            code @ 127..=129 => char(['°', '±', 'Ø'][code as usize - 127], 5),
            code => char(char::from_u32(code)?, 5),
        },
        [b'^', b' ', ..] => char('^', 2),
        [b'^', control @ (b'I' | b'J' | b'M'), ..] => char((control - 64).into(), 2),
        _ => text.chars().next().and_then(|c| char(c, c.len_utf8())),
    }
}

/// The characters of a single line, each with the rules that it has.
fn decode(text: &str) -> Vec<(char, [bool; 3])> {
    let (mut text, mut letters, mut rules) = (text.trim_ascii_end(), Vec::new(), [false; 3]);
    while let Some((special, len)) = next_special(text) {
        text = &text[len..];
        match special {
            Special::Char(c) => letters.push((if c.is_control() { ' ' } else { c }, rules)),
            Special::Toggle(rule) => rules[rule] ^= true,
        }
    }
    letters
}

/// What a TEXT, MTEXT, ATTRIB, ATTDEF or MULTILEADER says, without format codes.
pub fn plain_text(record: Record) -> Option<String> {
    match record.kind() {
        "MULTILEADER" | "MLEADER" => record.tags().before(302).text(304).map(mtext::plain),
        _ if record.multiline_tags().is_some() => Some(mtext::plain(&mtext::whole_text(record))),
        "TEXT" | "ATTRIB" | "ATTDEF" => {
            Some(decode(&record.raw_text()).into_iter().map(|(c, _)| c).collect())
        }
        _ => None,
    }
}

pub(super) fn draw_simple(canvas: &mut Canvas, text: &str, height: f64) {
    draw_letters(canvas, &decode(text), Lettering::new(canvas, None, Some(height)), DVec2::ZERO);
}

fn draw_letters(canvas: &mut Canvas, letters: &[(char, [bool; 3])], lettering: Lettering, mut at: DVec2) {
    for &(c, rules) in letters {
        at.x += Lettering { rules, ..lettering }.draw(canvas, c, at);
    }
}

pub(super) fn text(record: Record, canvas: &mut Canvas) -> Drawn {
    draw_line(canvas, record.tags(), record.tags().text(1).unwrap_or(""), 73);
    Ok(())
}

pub(super) fn attribute(record: Record, canvas: &mut Canvas) -> Drawn {
    let flags = record.tags().flags(70);
    if record.kind() == "ATTDEF" && flags & 2 == 0 {
        // Outside a block, a definition shows its tag.
        if record.owner().and_then(Record::as_block).is_some_and(Block::is_layout) {
            draw_line(canvas, record.tags().before(101), record.tags().text(2).unwrap_or(""), 74);
        }
    } else if flags & 1 == 0 {
        attribute_value(canvas, record, &record.raw_text());
    }
    Ok(())
}

/// Draws a value in the place and style of an ATTRIB or ATTDEF.
pub(super) fn attribute_value(canvas: &mut Canvas, record: Record, value: &str) {
    canvas.scoped(|canvas| match record.multiline_tags() {
        Some(tags) => mtext::draw(canvas, tags, None, value, true),
        None => draw_line(canvas, record.tags().before(101), value, 74),
    });
}

fn draw_line(canvas: &mut Canvas, tags: Tags, text: &str, vertical_code: i16) {
    let letters = decode(text);
    let mut lettering = Lettering {
        width_factor: tags.real(41).filter(|&factor| factor != 0.0).unwrap_or(1.0),
        oblique: (tags.real(51).unwrap_or(0.0) + 180.0).rem_euclid(360.0) - 180.0,
        ..Lettering::of(canvas, tags)
    };
    let width: f64 = letters.iter().map(|&(c, _)| lettering.advance(canvas, c)).sum();
    let (horizontal, vertical) = (tags.flags(72), tags.flags(vertical_code));
    let start = tags.point(10).unwrap_or_default();
    let second = tags.point(11).unwrap_or(start);
    let (mut anchor, mut angle) = (start, tags.real(50).unwrap_or(0.0).to_radians());
    let mut shares = DVec2::ZERO;
    let baseline = (second - start).truncate();
    if matches!(horizontal, 3 | 5) {
        // Aligned text is scaled to span the two points, and fitted text is stretched.
        if baseline != DVec2::ZERO && width != 0.0 {
            let stretch = baseline.length() / width.abs();
            angle = baseline.to_angle();
            *(if horizontal == 3 { &mut lettering.height } else { &mut lettering.width_factor }) *= stretch;
        }
    } else if horizontal != 0 || vertical != 0 {
        anchor = second;
        shares.x = [0.0, 0.5, 1.0, 0.0, 0.5].get(horizontal as usize).copied().unwrap_or(0.0);
        shares.y = if horizontal == 4 {
            0.5
        } else {
            [0.0, -DESCENT, 0.5, 1.0].get(vertical as usize).copied().unwrap_or(0.0)
        };
    }
    let mirror = |flag| if tags.flags(71) & flag != 0 { -1.0 } else { 1.0 };
    let scale = DVec3::new(mirror(2), mirror(4), 1.0);
    let elevation = DVec3::Z * if anchor.z == 0.0 { tags.real(38).unwrap_or(0.0) } else { 0.0 };
    let placement = DAffine3::from_scale_rotation_translation(
        scale,
        glam::DQuat::from_rotation_z(angle),
        anchor + elevation,
    );
    canvas.enter(entity_ocs(tags) * placement);
    draw_letters(canvas, &letters, lettering, -shares * DVec2::new(width, lettering.height));
}
