//! The variables that style dimensions, leaders and tolerances.

use super::{
    Lineweight,
    view::{Coded, coded_enum},
};
use crate::document::{Block, DimStyle, Document, DxfColor, DxfHandle, Record, Tag, Tags, TextStyle};

coded_enum! {
    /// How a length is written.
    LengthUnit {
        /// `1.55E+01`.
        Scientific = 1,
        /// `15.50`.
        Decimal = 2,
        /// `1'-3.50"`.
        Engineering = 3,
        /// `1'-3 1/2"`.
        Architectural = 4,
        /// `15 1/2`.
        Fractional = 5,
    }
}

coded_enum! {
    /// How the fraction of a length is written.
    FractionForm {
        /// One number above the other, with a bar between them.
        Horizontal = 0,
        /// One number higher than the other, with a slash between them.
        Diagonal = 1,
        /// On one line, as in `1 1/2`.
        Unstacked = 2,
    }
}

coded_enum! {
    /// How an angle is written.
    AngleUnit {
        /// `45.5°`.
        Degrees = 0,
        /// `45°30'0"`.
        DegreesMinutesSeconds = 1,
        /// `50g`.
        Gradians = 2,
        /// `0.79r`.
        Radians = 3,
    }
}

/// Which zeros of a decimal number are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HiddenZeros {
    /// `.50` for `0.50`.
    pub leading: bool,
    /// `0.5` for `0.50`.
    pub trailing: bool,
    /// `6"` for `0'-6"`.
    pub feet: bool,
    /// `3'` for `3'-0"`.
    pub inches: bool,
}

impl HiddenZeros {
    fn of_angles(bits: i64) -> Self {
        Self { leading: bits & 1 != 0, trailing: bits & 2 != 0, feet: false, inches: false }
    }

    /// The two lowest bits are about feet and inches.
    fn of_lengths(bits: i64) -> Self {
        let (feet, inches) = match bits & 3 {
            0 => (true, true),
            1 => (false, false),
            2 => (false, true),
            _ => (true, false),
        };
        Self { feet, inches, ..Self::of_angles(bits >> 2) }
    }
}

/// The dimension variables in force. Sizes are multiplied by `DIMSCALE` already.
///
/// A variable comes from the first of these that has it: the entity's overrides, its style, the header
/// unless that describes another style, and the defaults. Those are the ones for inches, which a style
/// leaves out, or in a metric drawing without any style those of ISO-25.
#[derive(Clone, Copy, Debug)]
pub struct DimVariables<'a> {
    document: &'a Document,
    /// From the entity's XDATA: a variable's code in a 1070 tag, then its value.
    overrides: Tags<'a>,
    style: Option<DimStyle<'a>>,
}

/// Declares getters as `name: Type = reader(variable, code, default for inches, default for ISO-25);`.
macro_rules! variables {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $reader:ident($variable:literal, $code:literal $(, $inches:expr, $metric:expr)?);)*) => {$(
        #[doc = concat!("`", $variable, "`:")]
        $(#[$doc])*
        pub fn $name(self) -> $type {
            self.$reader(self.get(concat!("$", $variable), $code) $(, [$inches, $metric])?)
        }
    )*};
}

impl<'a> DimVariables<'a> {
    variables! {
        /// the size of arrowheads.
        arrow_size: f64 = size("DIMASZ", 41, 0.18, 2.5);
        /// the size of the ticks that are drawn instead of arrowheads, or 0.
        tick_size: f64 = size("DIMTSZ", 142, 0.0, 0.0);
        /// whether each end of the dimension line has its own arrowhead.
        has_separate_arrows: bool = switch("DIMSAH", 173, false, false);
        /// how far the dimension line goes on past a tick.
        line_overshoot: f64 = size("DIMDLE", 46, 0.0, 0.0);
        /// whether the first half of the dimension line is left out, with its arrowhead.
        hides_first_line: bool = switch("DIMSD1", 281, false, false);
        /// the same for the second half.
        hides_second_line: bool = switch("DIMSD2", 282, false, false);
        /// the colour of the dimension line, of arrowheads and of leaders.
        line_color: DxfColor = color("DIMCLRD", 176);
        /// the lineweight of the dimension line and of leaders.
        line_weight: Lineweight = lineweight("DIMLWD", 371);
        /// the name of the dimension line's linetype.
        line_linetype: Option<&'a str> = entry_name("DIMLTYPE", 345);

        /// how far an extension line stays from its origin.
        extension_offset: f64 = size("DIMEXO", 42, 0.0625, 0.625);
        /// how far an extension line goes on past the dimension line.
        extension_overshoot: f64 = size("DIMEXE", 44, 0.18, 1.25);
        /// whether extension lines are no longer than the fixed length.
        has_fixed_extension: bool = switch("DIMFXLON", 290, false, false);
        /// that length, from the dimension line.
        fixed_extension: f64 = size("DIMFXL", 49, 1.0, 1.0);
        /// whether the first extension line is left out.
        hides_first_extension: bool = switch("DIMSE1", 75, false, false);
        /// the same for the second.
        hides_second_extension: bool = switch("DIMSE2", 76, false, false);
        /// the colour of extension lines.
        extension_color: DxfColor = color("DIMCLRE", 177);
        /// their lineweight.
        extension_weight: Lineweight = lineweight("DIMLWE", 372);
        /// the name of the first one's linetype.
        first_extension_linetype: Option<&'a str> = entry_name("DIMLTEX1", 346);
        /// the name of the second one's linetype.
        second_extension_linetype: Option<&'a str> = entry_name("DIMLTEX2", 347);

        /// the height of text, unless its style has a fixed one.
        text_height: f64 = size("DIMTXT", 140, 0.18, 2.5);
        /// the colour of text.
        text_color: DxfColor = color("DIMCLRT", 178);
        /// the space round text. A negative one also frames it.
        text_gap: f64 = size("DIMGAP", 147, 0.09, 0.625);
        /// whether text is above the line, and not in a gap of it.
        text_above_line: bool = switch("DIMTAD", 77, false, true);
        /// whether text between the extension lines is horizontal.
        text_is_horizontal: bool = switch("DIMTIH", 73, true, false);

        /// the factor on measured lengths.
        length_factor: f64 = real("DIMLFAC", 144, 1.0, 1.0);
        /// what lengths are rounded to a multiple of, or 0.
        rounding: f64 = real("DIMRND", 45, 0.0, 0.0);
        /// the text round a length: `<>` stands for it, and without that the text follows it.
        length_template: &'a str = text("DIMPOST", 3);
        /// whether a length is also given in a second unit.
        has_alternate_unit: bool = switch("DIMALT", 170, false, false);
        /// the factor that gives that unit.
        alternate_factor: f64 = real("DIMALTF", 143, 25.4, 1.0 / 25.4);
        /// the text round it, in which `[]` stands for it.
        alternate_template: &'a str = text("DIMAPOST", 4);
        /// whether the tolerances follow the measurement.
        shows_tolerances: bool = switch("DIMTOL", 71, false, false);
        /// whether the upper and the lower limit replace the measurement.
        shows_limits: bool = switch("DIMLIM", 72, false, false);
        /// how far the measurement may be too large.
        upper_tolerance: f64 = real("DIMTP", 47, 0.0, 0.0);
        /// how far it may be too small.
        lower_tolerance: f64 = real("DIMTM", 48, 0.0, 0.0);
        /// the factor on the text height of tolerances and limits.
        tolerance_text_factor: f64 = real("DIMTFAC", 146, 1.0, 1.0);
    }

    /// `DIMSCALE`: the factor on all sizes.
    pub fn scale(self) -> f64 {
        self.get("$DIMSCALE", 40).map(Tag::real).filter(|&scale| scale > 0.0).unwrap_or(1.0)
    }

    /// `DIMTXSTY`: the style of text.
    pub fn text_style(self) -> Option<TextStyle<'a>> {
        self.document.entry(self.entry_name(self.get("$DIMTXSTY", 340))?)
    }

    /// `DIMBLK`, or `DIMBLK1` and `DIMBLK2`: the blocks of the two arrowheads. Without one it is a filled triangle.
    pub fn arrow_blocks(self) -> [Option<Block<'a>>; 2] {
        // R12 has names instead of handles, under other codes.
        let block =
            |variable, code, r12_code| self.block(self.own(code).or_else(|| self.get(variable, r12_code)));
        if self.has_separate_arrows() {
            [block("$DIMBLK1", 343, 6), block("$DIMBLK2", 344, 7)]
        } else {
            [block("$DIMBLK", 342, 5); 2]
        }
    }

    /// `DIMLDRBLK`: the block of a leader's arrowhead.
    pub fn leader_arrow_block(self) -> Option<Block<'a>> {
        self.block(self.get("$DIMLDRBLK", 341))
    }

    /// `DIMLUNIT`: how lengths are written.
    pub fn length_unit(self) -> LengthUnit {
        self.coded(self.get("$DIMLUNIT", 277)).unwrap_or(LengthUnit::Decimal)
    }

    /// `DIMFRAC`: how the fractions of lengths are written.
    pub fn fraction_form(self) -> FractionForm {
        self.coded(self.get("$DIMFRAC", 276)).unwrap_or(FractionForm::Horizontal)
    }

    /// `DIMAUNIT`: how angles are written.
    pub fn angle_unit(self) -> AngleUnit {
        self.coded(self.get("$DIMAUNIT", 275)).unwrap_or(AngleUnit::Degrees)
    }

    /// `DIMDEC`: the decimal places of a length.
    pub fn length_places(self) -> usize {
        places(self.get("$DIMDEC", 271)).unwrap_or_else(|| self.default([4, 2]))
    }

    /// `DIMALTD`: the decimal places of a length in the second unit.
    pub fn alternate_places(self) -> usize {
        places(self.get("$DIMALTD", 171)).unwrap_or_else(|| self.default([2, 3]))
    }

    /// `DIMTDEC`: the decimal places of tolerances and limits.
    pub fn tolerance_places(self) -> usize {
        places(self.get("$DIMTDEC", 272)).unwrap_or_else(|| self.length_places())
    }

    /// `DIMADEC`: the decimal places of an angle.
    pub fn angle_places(self) -> usize {
        self.get("$DIMADEC", 179).map_or(0, |tag| places(Some(tag)).unwrap_or_else(|| self.length_places()))
    }

    /// `DIMZIN`: the zeros that lengths leave out.
    pub fn length_zeros(self) -> HiddenZeros {
        HiddenZeros::of_lengths(self.get("$DIMZIN", 78).map_or_else(|| self.default([0, 8]), Tag::int))
    }

    /// `DIMTZIN`: the zeros that tolerances and limits leave out.
    pub fn tolerance_zeros(self) -> HiddenZeros {
        self.get("$DIMTZIN", 284)
            .map_or_else(|| self.length_zeros(), |tag| HiddenZeros::of_lengths(tag.int()))
    }

    /// `DIMAZIN`: the zeros that angles leave out.
    pub fn angle_zeros(self) -> HiddenZeros {
        HiddenZeros::of_angles(self.get("$DIMAZIN", 79).map_or(0, Tag::int))
    }

    /// `DIMDSEP`: whether numbers have a decimal comma.
    pub fn has_decimal_comma(self) -> bool {
        self.get("$DIMDSEP", 278)
            .map_or_else(|| self.default([false, true]), |tag| tag.int() == i64::from(b','))
    }

    pub(super) fn of_entity(record: Record<'a>) -> Self {
        let (document, xdata) = (record.document(), record.xdata_of("ACAD").unwrap_or_default());
        let overrides = xdata.find(1000, "DSTYLE").map(|at| xdata.skip(at + 2).before(1002));
        let named = record.tags().name(3).and_then(|name| document.entry(name));
        Self {
            document,
            overrides: overrides.unwrap_or_default(),
            style: named.or_else(|| document.entry("Standard")),
        }
    }

    fn get(self, variable: &str, code: i16) -> Option<Tag<'a>> {
        self.own(code).or_else(|| {
            let header = self.document.header();
            let current = header.text("$DIMSTYLE").zip(self.style);
            let describes_another =
                current.is_some_and(|(name, style)| !name.trim().eq_ignore_ascii_case(style.name()));
            header.value(variable).filter(|_| !describes_another)
        })
    }

    /// From the overrides or the style.
    fn own(self, code: i16) -> Option<Tag<'a>> {
        let mut names = (0..self.overrides.len().saturating_sub(1)).step_by(2);
        match names.find(|&at| self.overrides.at(at).int() == i64::from(code)) {
            Some(at) => Some(self.overrides.at(at + 1)),
            None => self.style?.record().tags().get(code),
        }
    }

    fn default<T>(self, [inches, metric]: [T; 2]) -> T {
        if self.style.is_none() && self.document.header().is_metric() == Some(true) { metric } else { inches }
    }

    fn real(self, tag: Option<Tag>, defaults: [f64; 2]) -> f64 {
        tag.map_or_else(|| self.default(defaults), Tag::real)
    }

    fn size(self, tag: Option<Tag>, defaults: [f64; 2]) -> f64 {
        self.real(tag, defaults) * self.scale()
    }

    fn switch(self, tag: Option<Tag>, defaults: [bool; 2]) -> bool {
        tag.map_or_else(|| self.default(defaults), |tag| tag.int() != 0)
    }

    fn coded<T: Coded>(self, tag: Option<Tag>) -> Option<T> {
        T::from_number(tag?.int())
    }

    fn text(self, tag: Option<Tag<'a>>) -> &'a str {
        tag.map_or("", Tag::text)
    }

    fn color(self, tag: Option<Tag>) -> DxfColor {
        DxfColor::from_codes(Some(tag.map_or(0, Tag::int)), None)
    }

    fn lineweight(self, tag: Option<Tag>) -> Lineweight {
        tag.map_or(Lineweight::ByBlock, |tag| Lineweight::from_number(tag.int()))
    }

    /// A style and its overrides point to table entries, and the header names them.
    fn entry_name(self, tag: Option<Tag<'a>>) -> Option<&'a str> {
        let tag = tag?;
        if matches!(tag.code, 340..=349 | 1005) {
            return self.document.get(DxfHandle::from_text(tag.text())?)?.tags().name(2);
        }
        Some(tag.text().trim()).filter(|name| !name.is_empty())
    }

    /// The name of a standard arrowhead lacks the underscore that the name of its block starts with.
    fn block(self, tag: Option<Tag<'a>>) -> Option<Block<'a>> {
        let name = self.entry_name(tag)?;
        self.document.block(name).or_else(|| self.document.block(&format!("_{name}")))
    }
}

/// A negative number leaves it to another variable.
fn places(tag: Option<Tag>) -> Option<usize> {
    usize::try_from(tag?.int()).ok().map(|places| places.min(8))
}

impl<'a> DimStyle<'a> {
    /// All its variables.
    pub fn variables(self) -> DimVariables<'a> {
        DimVariables { document: self.record().document(), overrides: Tags::default(), style: Some(self) }
    }
}
