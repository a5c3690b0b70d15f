//! The dimension variables in force for an entity, with its arrowheads and number formats.

use glam::{DAffine3, DQuat, DVec2, DVec3};

use crate::document::{Block, DimStyle, DxfColor, DxfHandle, Record, Tag, Tags, TextStyle};
use crate::geometry::{Canvas, Drawn, text::Lettering};

pub(super) struct Variables<'a> {
    record: Record<'a>,
    /// From the entity's XDATA: a variable's code in a 1070 tag, then its value.
    overrides: Tags<'a>,
    style: Tags<'a>,
    is_metric: bool,
}

impl<'a> Variables<'a> {
    pub fn of(record: Record<'a>) -> Self {
        let document = record.document();
        let style = record.tags().name(3).and_then(|name| document.entry::<DimStyle>(name));
        let xdata = record.xdata_of("ACAD").unwrap_or_default();
        Self {
            record,
            overrides: xdata
                .find(1000, "DSTYLE")
                .map(|at| xdata.skip(at + 2).before(1002))
                .unwrap_or_default(),
            style: style
                .or_else(|| document.entry("Standard"))
                .map(|style| style.record().tags())
                .unwrap_or_default(),
            is_metric: document.header().int("$MEASUREMENT") == Some(1),
        }
    }

    fn get(&self, code: i16) -> Option<Tag<'a>> {
        let mut pairs =
            (0..self.overrides.len() / 2).map(|pair| [0, 1].map(|i| self.overrides.at(2 * pair + i)));
        pairs
            .find(|[name, _]| name.int() == code.into())
            .map(|[_, value]| value)
            .or_else(|| self.style.get(code))
    }

    pub fn int(&self, code: i16) -> i64 {
        self.get(code).map_or(0, Tag::int)
    }

    /// A length, multiplied by DIMSCALE. The defaults are for inches and for millimetres.
    fn length(&self, code: i16, defaults: [f64; 2]) -> f64 {
        let scale = self.get(40).map(Tag::real).filter(|&scale| scale > 0.0).unwrap_or(1.0);
        self.get(code).map_or(defaults[usize::from(self.is_metric)], Tag::real) * scale
    }

    /// DIMASZ.
    pub fn arrow_size(&self) -> f64 {
        self.length(41, [0.18, 2.5])
    }

    /// DIMEXO and DIMEXE: how far an extension line stays from its origin, and overshoots.
    pub fn extension(&self) -> (f64, f64) {
        (self.length(42, [0.0625, 0.625]), self.length(44, [0.18, 1.25]))
    }

    /// DIMGAP, the space around text.
    pub fn gap(&self) -> f64 {
        self.length(147, [0.09, 0.625]).abs()
    }

    /// DIMCLRD (176), DIMCLRE (177) or DIMCLRT (178).
    pub fn color(&self, code: i16) -> DxfColor {
        DxfColor::from_codes(Some(self.int(code)), None)
    }

    /// DIMTXSTY, DIMTXT and DIMCLRT.
    pub fn lettering(&self, canvas: &Canvas) -> Lettering {
        let style = self
            .pointee(340)
            .and_then(|style| self.record.document().entry::<TextStyle>(style.tags().name(2)?));
        let height = style.map(TextStyle::height).filter(|&height| height > 0.0);
        let height = height.unwrap_or_else(|| self.length(140, [0.18, 2.5]));
        Lettering { color: self.color(178), ..Lettering::new(canvas, style, Some(height)) }
    }

    fn pointee(&self, code: i16) -> Option<Record<'a>> {
        self.record.document().get(DxfHandle::from_text(self.get(code)?.text())?)
    }

    /// DIMLDRBLK.
    pub fn leader_arrow(&self) -> Arrow<'a> {
        Arrow { block: self.pointee(341).and_then(Record::as_block), size: self.arrow_size(), is_tick: false }
    }

    /// The arrowhead at the first (0) or second (1) end of a dimension line.
    pub fn arrow(&self, end: i16) -> Arrow<'a> {
        let tick = self.length(142, [0.0; 2]);
        // DIMSAH chooses between DIMBLK and the pair DIMBLK1, DIMBLK2. R12 has names instead of handles.
        let variable = if self.int(173) != 0 { 1 + end } else { 0 };
        let named = || self.record.document().block(self.get(5 + variable)?.text());
        let block = self.pointee(342 + variable).and_then(Record::as_block).or_else(named);
        Arrow { block, size: if tick > 0.0 { tick } else { self.arrow_size() }, is_tick: tick > 0.0 }
    }

    /// A length as text: DIMLFAC, DIMRND, DIMLUNIT, DIMDEC, DIMZIN, DIMTOL and DIMPOST apply.
    pub fn format_length(&self, length: f64, prefix: &str) -> String {
        let mut value = length * self.get(144).map_or(1.0, Tag::real).abs();
        if let Some(step) = self.get(45).map(Tag::real).filter(|&step| step > 0.0) {
            value = (value / step).round() * step;
        }
        let places = self.get(271).map_or(if self.is_metric { 2 } else { 4 }, Tag::int).clamp(0, 8) as usize;
        let decimal = |value| self.decimal(value, places, self.int(78) >> 2);
        let mut text = match self.int(277) {
            1 => format!("{value:.places$E}"),
            3 => format!("{}'-{}\"", (value / 12.0).floor(), decimal(value % 12.0)),
            unit @ (4 | 5) => fractional(value, places, unit == 4),
            _ => decimal(value),
        };
        if let Some((before, after)) =
            self.get(3).map(|post| post.text().split_once("<>").unwrap_or(("", post.text())))
        {
            text = format!("{before}{text}{after}");
        }
        let [plus, minus] = [47, 48].map(|code| self.get(code).map_or(0.0, Tag::real));
        match self.int(71) {
            0 => format!("{prefix}{text}"),
            _ if plus == minus => format!("{prefix}{text}±{}", decimal(plus)),
            _ => format!("{prefix}{text}{{\\H0.7x;\\S+{}^-{};}}", decimal(plus), decimal(minus)),
        }
    }

    /// An angle as text: DIMAUNIT, DIMADEC and DIMAZIN apply.
    pub fn format_angle(&self, radians: f64) -> String {
        let places = if self.int(179) < 0 { self.int(271) } else { self.int(179) }.clamp(0, 8) as usize;
        let decimal = |value| self.decimal(value, places, self.int(79));
        let seconds = (radians.to_degrees() * 3600.0).round() as i64;
        match self.int(275) {
            1 if places > 0 => format!("{}°{}'{}\"", seconds / 3600, seconds / 60 % 60, seconds % 60),
            2 => decimal(radians.to_degrees() / 0.9) + "g",
            3 => decimal(radians) + "r",
            _ => decimal(radians.to_degrees()) + "°",
        }
    }

    /// `suppress` has bit 0 for a leading zero and bit 1 for trailing ones.
    fn decimal(&self, value: f64, places: usize, suppress: i64) -> String {
        let full = format!("{value:.places$}");
        let mut text = full.as_str();
        if suppress & 2 != 0 && places > 0 {
            text = text.trim_end_matches('0').trim_end_matches('.');
        }
        if suppress & 1 != 0 && text.starts_with("0.") {
            text = &text[1..];
        }
        if self.int(278) == i64::from(b',') { text.replace('.', ",") } else { text.into() }
    }
}

/// Whole units and a binary fraction, or feet and inches.
fn fractional(value: f64, places: usize, feet: bool) -> String {
    let denominator = 1_u64 << places;
    let total = (value * denominator as f64).round() as u64;
    let (whole, numerator) = (total / denominator, total % denominator);
    let common = numerator.trailing_zeros().min(places as u32);
    let fraction = match numerator {
        0 => String::new(),
        _ => format!("{{\\H0.7x;\\S{}/{};}}", numerator >> common, denominator >> common),
    };
    match (feet, whole / 12) {
        (false, _) => format!("{whole}{fraction}"),
        (true, 0) => format!("{whole}{fraction}\""),
        (true, feet) => format!("{feet}'-{}{fraction}\"", whole % 12),
    }
}

pub(super) struct Arrow<'a> {
    /// Without a block it is the default, a filled triangle.
    pub block: Option<Block<'a>>,
    pub size: f64,
    pub is_tick: bool,
}

impl<'a> Arrow<'a> {
    /// Draws it in the XY plane, pointing along `direction`.
    pub fn draw(&self, canvas: &mut Canvas<'a>, tip: DVec3, direction: DVec2) -> Drawn {
        let rotation = DQuat::from_rotation_z(direction.to_angle());
        let placement = DAffine3::from_scale_rotation_translation(DVec3::splat(self.size), rotation, tip);
        canvas.transformed(placement, |canvas| {
            canvas.set_continuous();
            match self.block {
                _ if self.size == 0.0 => {}
                _ if self.is_tick => canvas.line(DVec2::NEG_ONE, DVec2::ONE),
                Some(block) => return canvas.block(block, DAffine3::IDENTITY),
                None => {
                    canvas.convex(&[DVec2::ZERO, DVec2::new(-1.0, 1.0 / 6.0), DVec2::new(-1.0, -1.0 / 6.0)])
                }
            }
            Ok(())
        })
    }
}
