//! TrueType and OpenType fonts.

use std::{
    borrow::Cow,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use glam::DVec2;
use harfrust::{Direction, Feature, FontRef, ShapePlan, ShaperData, Tag, UnicodeBuffer};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::glyph::{GLYPH_TOLERANCE, Glyph, GlyphCache, SetGlyph};

/// A glyph that is widened more than this looks bold.
const MOST_STRETCH: f64 = 1.2;

pub(crate) struct OutlineFont {
    data: Cow<'static, [u8]>,
    /// Which font of a collection it is.
    index: u32,
    /// From the font's units to cap heights.
    scale: f64,
    is_italic: bool,
    /// The widths in cap heights that glyphs are fitted to, if it imitates another font.
    fitted: foldhash::HashMap<u32, f64>,
    tables: OnceLock<ShaperData>,
    /// One for each script and direction that was shaped.
    plans: Mutex<Vec<Arc<ShapePlan>>>,
    glyphs: GlyphCache,
}

impl OutlineFont {
    pub fn new(data: Cow<'static, [u8]>, index: u32) -> Result<Self, String> {
        let face = Face::parse(&data, index).map_err(|error| error.to_string())?;
        FontRef::from_index(&data, index).map_err(|error| error.to_string())?;
        let of_h = face.glyph_index('H').and_then(|h| face.glyph_bounding_box(h)).map(|bounds| bounds.y_max);
        let cap_height = of_h.or(face.capital_height()).filter(|&height| height > 0);
        let scale = 1.0 / cap_height.map_or(0.7 * f64::from(face.units_per_em()), f64::from);
        let is_italic = face.is_italic();
        let (fitted, tables, plans, glyphs) = Default::default();
        Ok(Self { data, index, scale, is_italic, fitted, tables, plans, glyphs })
    }

    /// Gives some characters other widths, in cap heights.
    pub(super) fn fitted_to(mut self, widths: impl Iterator<Item = (char, f64)>) -> Self {
        if let Ok(face) = Face::parse(&self.data, self.index) {
            self.fitted =
                widths.filter_map(|(c, width)| Some((face.glyph_index(c)?.0.into(), width))).collect();
        }
        self
    }

    pub fn is_italic(&self) -> bool {
        self.is_italic
    }

    pub fn has(&self, c: char) -> bool {
        Face::parse(&self.data, self.index).is_ok_and(|face| face.glyph_index(c).is_some())
    }

    /// The glyphs from left to right, with kerning and with the forms that the script needs.
    pub(super) fn set(&self, text: &str, is_right_to_left: bool) -> Vec<SetGlyph> {
        let Ok(font) = FontRef::from_index(&self.data, self.index) else { return Vec::new() };
        let shaper = self.tables.get_or_init(|| ShaperData::new(&font)).shaper(&font).build();
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(if is_right_to_left { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();
        // CAD programs keep the letters of "fi" apart.
        let features = [Feature::new(Tag::new(b"liga"), 0, ..)];
        let (direction, script) = (buffer.direction(), Some(buffer.script()));
        let mut plans = self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            plans.iter().find(|plan| (plan.direction(), plan.script()) == (direction, script)).cloned();
        let plan = known.unwrap_or_else(|| {
            let plan = Arc::new(ShapePlan::new(&shaper, direction, script, None, &features));
            plans.push(plan.clone());
            plan
        });
        drop(plans);
        let shaped = shaper.shape_with_plan(&plan, buffer, &features);
        let glyphs =
            shaped.glyph_infos().iter().zip(shaped.glyph_positions()).map(|(info, position)| SetGlyph {
                offset: DVec2::new(position.x_offset.into(), position.y_offset.into()) * self.scale,
                character: text
                    .get(info.cluster as usize..)
                    .and_then(|rest| rest.chars().next())
                    .unwrap_or(' '),
                advance: (self.fitted.get(&info.glyph_id).copied())
                    .unwrap_or(f64::from(position.x_advance) * self.scale),
                ..SetGlyph::new(self.glyphs.get_or_make(info.glyph_id, || self.tessellate(info.glyph_id)))
            });
        glyphs.collect()
    }

    fn tessellate(&self, number: u32) -> Glyph {
        let Ok(face) = Face::parse(&self.data, self.index) else { return Glyph::default() };
        let id = GlyphId(number as u16);
        let own_width = f64::from(face.glyph_hor_advance(id).unwrap_or(0)) * self.scale;
        let width = self.fitted.get(&number).copied().unwrap_or(own_width);
        // What stretching does not make up goes on both sides.
        let stretch = if own_width > 0.0 { (width / own_width).clamp(0.0, MOST_STRETCH) } else { 1.0 };
        let mut outline = Outline {
            rings: Vec::new(),
            curves: Vec::new(),
            scale: DVec2::new(stretch, 1.0) * self.scale,
            offset: DVec2::X * (width - own_width * stretch) / 2.0,
        };
        face.outline_glyph(id, &mut outline);
        outline.close();
        Glyph::curved(&outline.rings, outline.curves, width)
    }
}

/// A glyph's contours, both flattened and as they are.
struct Outline {
    rings: Vec<Vec<DVec2>>,
    curves: Vec<[DVec2; 3]>,
    scale: DVec2,
    offset: DVec2,
}

impl Outline {
    fn point(&self, x: f32, y: f32) -> DVec2 {
        DVec2::new(x.into(), y.into()) * self.scale + self.offset
    }

    fn pen(&self) -> Option<DVec2> {
        self.rings.last()?.last().copied()
    }

    fn quadratic(&mut self, control: DVec2, end: DVec2) {
        let (Some(start), Some(ring)) = (self.pen(), self.rings.last_mut()) else { return };
        let bend = (start - 2.0 * control + end).length();
        let steps = (0.25 * bend / GLYPH_TOLERANCE).sqrt().ceil().clamp(1.0, 32.0);
        ring.extend((1..steps as usize).map(|step| {
            let share = step as f64 / steps;
            start.lerp(control, share).lerp(control.lerp(end, share), share)
        }));
        ring.push(end);
        self.curves.push([start, control, end]);
    }

    fn line(&mut self, end: DVec2) {
        if let Some(start) = self.pen().filter(|&start| start != end) {
            self.quadratic(start.midpoint(end), end);
        }
    }
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.rings.push(vec![self.point(x, y)]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.line(self.point(x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.quadratic(self.point(x1, y1), self.point(x, y));
    }

    /// As two quadratic curves that have its ends and its tangents there, and meet smoothly.
    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let (Some(start), end) = (self.pen(), self.point(x, y)) else { return };
        let (first, second) = (start.lerp(self.point(x1, y1), 0.75), end.lerp(self.point(x2, y2), 0.75));
        self.quadratic(first, first.midpoint(second));
        self.quadratic(second, end);
    }

    fn close(&mut self) {
        if let Some(&start) = self.rings.last().and_then(|ring| ring.first()) {
            self.line(start);
        }
    }
}
