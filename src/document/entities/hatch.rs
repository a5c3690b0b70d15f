//! HATCH and MPOLYGON.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{
    Corner,
    polyline::read_corners,
    view::{coded_enum, count_tag, point2_tags, view},
};
use crate::document::{Document, Draft, DxfColor, DxfHandle, Id, Tag, Tags, edit::values::point_tags};

mod loop_flag {
    pub const EXTERNAL: i64 = 1;
    pub const POLYLINE: i64 = 2;
    pub const TEXT_BOX: i64 = 8;
}

coded_enum! {
    /// What a hatch does with the loops inside its outer one.
    IslandStyle {
        /// Each loop switches the fill on or off.
        Normal = 0,
        /// Only the area outside all islands is filled.
        Outermost = 1,
        /// The fill goes through them.
        Ignore = 2,
    }
}

view! {
    /// A HATCH or an MPOLYGON. Its points are in the OCS.
    Hatch {}
}

impl<'a> Hatch<'a> {
    /// Whether it is an MPOLYGON, which also shows its boundary.
    pub fn is_polygon(self) -> bool {
        self.record.kind() == "MPOLYGON"
    }

    /// The point of the OCS that its loops are measured from. Its Z is the elevation.
    pub fn origin(self) -> DVec3 {
        let offset = if self.is_polygon() { self.tail().point2(11) } else { None };
        offset.unwrap_or_default().extend(self.head().real(30).unwrap_or(0.0))
    }

    /// The loops of its boundary.
    pub fn loops(self) -> impl Iterator<Item = HatchLoop<'a>> + 'a {
        let loops = self.tags.slice(self.head().len()..self.tags.len() - self.tail().len());
        loops.groups(92).map(move |tags| HatchLoop::new(self.record, tags))
    }

    /// What it does with islands.
    pub fn island_style(self) -> IslandStyle {
        self.tail().coded(75).unwrap_or(IslandStyle::Normal)
    }

    /// What it is filled with.
    pub fn fill(self) -> HatchFill<'a> {
        let (head, tail) = (self.head(), self.tail());
        let has_lines = tail.position(53).is_some();
        let is_named_solid = head.name(2).is_some_and(|name| name.eq_ignore_ascii_case("solid"));
        if tail.flags(450) == 1 {
            HatchFill::Gradient(HatchGradient::new(self.record, tail.starting_at(450)))
        } else if head.bit(if self.is_polygon() { 71 } else { 70 }, 1) || (is_named_solid && !has_lines) {
            HatchFill::Solid
        } else {
            HatchFill::Pattern(HatchPattern::new(self.record, tail.before(98)))
        }
    }

    /// The colour of an MPOLYGON's fill, if it has one of its own.
    pub fn fill_color(self) -> Option<DxfColor> {
        let tags = self.is_polygon().then(|| self.tail().before(450))?;
        Some(DxfColor::from_codes(Some(tags.int(63)?), tags.int(421)))
    }

    /// The colour behind its pattern.
    pub fn background_color(self) -> Option<DxfColor> {
        let color = self.record.xdata_of("HATCHBACKGROUNDCOLOR")?.packed_color(1071)?;
        (!matches!(color, DxfColor::ByLayer | DxfColor::ByBlock)).then_some(color)
    }

    pub(super) fn first_point(self) -> Option<DVec3> {
        Some(self.tags.starting_at(92).point2(10)?.extend(self.head().real(30).unwrap_or(0.0)))
    }

    /// The tags before the loops.
    fn head(self) -> Tags<'a> {
        self.tags.before(91)
    }

    /// The tags after the loops.
    fn tail(self) -> Tags<'a> {
        let rest = self.tags.starting_at(91);
        rest.skip(rest.codes().iter().take_while(|code| !matches!(code, 75 | 76 | 98 | 450)).count())
    }
}

view! {
    /// A closed loop of a hatch's boundary: either corners or edges.
    HatchLoop {
        /// Whether it has corners instead of edges.
        is_polyline: bool = bit(92, loop_flag::POLYLINE);
        /// Whether it keeps the fill away from a text.
        is_text_box: bool = bit(92, loop_flag::TEXT_BOX);
    }
}

impl<'a> HatchLoop<'a> {
    /// Its corners, if it is a polyline.
    pub fn corners(self) -> impl Iterator<Item = Corner> + 'a {
        read_corners(if self.is_polyline() { self.tags } else { Tags::default() }, 0.0)
    }

    /// The entities that it follows, if its hatch is associative.
    pub(crate) fn sources(self) -> impl Iterator<Item = DxfHandle> + 'a {
        self.tags.all(330).filter_map(|tag| DxfHandle::from_text(tag.text()))
    }

    /// Its edges, unless it is a polyline.
    pub fn edges(self) -> impl Iterator<Item = HatchEdge<'a>> + 'a {
        let tags = if self.is_polyline() { Tags::default() } else { self.tags };
        tags.groups(72).map(move |tags| match tags.flags(72) {
            1 => HatchEdge::Line([10, 11].map(|code| tags.point2(code).unwrap_or_default())),
            2 => HatchEdge::Arc(ArcEdge::new(self.record, tags)),
            3 => HatchEdge::Ellipse(ArcEdge::new(self.record, tags)),
            4 => HatchEdge::Spline(SplineEdge::new(self.record, tags)),
            other => HatchEdge::Unknown(other),
        })
    }
}

impl Document {
    /// Gives one loop of a hatch these corners. It keeps its flags and its sources.
    pub(crate) fn set_hatch_loop(&mut self, hatch: Id, number: usize, corners: &[Corner]) {
        let all = self.record(hatch).tags();
        let mut starts =
            (0..all.len()).filter(|&at| all.codes()[at] == 92).skip_while(|&at| Some(at) < all.position(91));
        let Some(start) = starts.nth(number) else { return };
        let own = all.skip(start + 1).before(92).before(75);
        let end = start + 1 + own.codes().iter().rposition(|&code| code == 97).unwrap_or(own.len());
        let mut tags = crate::format::TagBuf::default();
        loop_tags(all.at(start).int(), corners).into_iter().for_each(|tag| tags.push(tag.code, tag.value));
        self.db[hatch].stored.edit(|own| own.splice(start..end, tags.view()));
    }
}

/// But for its sources.
fn loop_tags(flags: i64, corners: &[Corner]) -> Vec<Tag<'static>> {
    let flags = flags | loop_flag::POLYLINE;
    let mut tags =
        vec![Tag::new(92, flags), Tag::new(72, true), Tag::new(73, true), count_tag(93, corners.len())];
    for corner in corners {
        tags.extend(point2_tags(10, corner.position));
        tags.push(Tag::new(42, corner.bulge));
    }
    tags
}

/// An edge of a hatch's loop.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum HatchEdge<'a> {
    /// Its start and its end.
    Line([DVec2; 2]),
    /// Part of a circle.
    Arc(ArcEdge<'a>),
    /// Part of an ellipse.
    Ellipse(ArcEdge<'a>),
    /// A spline.
    Spline(SplineEdge<'a>),
    /// A type number that has no meaning.
    Unknown(i64),
}

view! {
    /// A circular or elliptical edge of a hatch. Its angles are measured in the way that it runs.
    ArcEdge {
        /// Its centre.
        center: DVec2 = point2(10) or DVec2::ZERO;
        /// The radius of a circle.
        radius: f64 = real(40) or 1.0;
        /// From the centre of an ellipse to one end of its major axis.
        major_axis: DVec2 = point2(11) or DVec2::ZERO;
        /// The length of an ellipse's minor axis over that of its major one.
        ratio: f64 = real(40) or 1.0;
        /// Where it starts, in degrees. On an ellipse this is a true angle from the major axis.
        start_angle: f64 = real(50) or 0.0;
        /// Where it ends, likewise.
        end_angle: f64 = real(51) or 360.0;
        /// The way that it runs.
        is_counter_clockwise: bool = switch(73) or true;
    }
}

view! {
    /// An edge of a hatch that is a spline.
    SplineEdge {
        /// Its degree.
        degree: i64 = int(94) or 3;
        /// Whether it ends where it starts.
        is_closed: bool = switch(74) or false;
        /// Its direction at the first fit point.
        start_tangent: Option<DVec3> = direction(12);
        /// Its direction at the last fit point.
        end_tangent: Option<DVec3> = direction(13);
    }
}

impl<'a> SplineEdge<'a> {
    /// Its knots.
    pub fn knots(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(40).map(Tag::real)
    }

    /// Its control points, whose Z is 0.
    pub fn control_points(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(10)
    }

    /// The weight of each control point, if it is rational.
    pub fn weights(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(42).map(Tag::real)
    }

    /// The points that it passes through.
    pub fn fit_points(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(11)
    }
}

/// What a hatch is filled with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum HatchFill<'a> {
    /// One colour.
    Solid,
    /// Families of lines.
    Pattern(HatchPattern<'a>),
    /// A blend of two colours.
    Gradient(HatchGradient<'a>),
}

view! {
    /// The lines that fill a hatch.
    HatchPattern {
        /// How far the named pattern is turned, in degrees.
        angle: f64 = real(52) or 0.0;
        /// The factor on the named pattern, or the spacing of a user-defined one.
        scale: f64 = positive(41) or 1.0;
        /// Whether a user-defined pattern also has lines across its own.
        is_double: bool = switch(77) or false;
    }
}

impl<'a> HatchPattern<'a> {
    /// Its name, such as `ANSI31`.
    pub fn name(self) -> &'a str {
        self.record.tags().before(91).name(2).unwrap_or("")
    }

    /// Its families of lines, already scaled and turned. Some programs write only the name.
    pub fn lines(self) -> impl Iterator<Item = PatternLine<'a>> + 'a {
        self.tags.groups(53).map(move |tags| PatternLine::new(self.record, tags))
    }
}

view! {
    /// A family of parallel, evenly spaced lines.
    PatternLine {
        /// Their direction, in degrees.
        angle: f64 = real(53) or 0.0;
    }
}

impl<'a> PatternLine<'a> {
    /// A point on one of the lines, at which its dashes start.
    pub fn base(self) -> DVec2 {
        self.pair([43, 44])
    }

    /// From each line's base to that of the next.
    pub fn offset(self) -> DVec2 {
        self.pair([45, 46])
    }

    /// A positive length is a dash, a negative one a gap, and zero a dot. Without any, the lines are whole.
    pub fn dashes(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(49).map(Tag::real)
    }

    fn pair(self, codes: [i16; 2]) -> DVec2 {
        codes.map(|code| self.tags.real(code).unwrap_or(0.0)).into()
    }
}

/// How a gradient's colours are spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum GradientShape {
    /// From one side to the other.
    Linear,
    /// From two sides to the line between them.
    Cylinder,
    /// From all sides to the centre.
    Sphere,
    /// Towards the middle of one side.
    Hemisphere,
    /// From one side to the other, in a bow.
    Curved,
}

view! {
    /// A blend of two colours.
    HatchGradient {
        /// How far it is turned, in radians.
        angle: f64 = real(460) or 0.0;
        /// From 0 for centred to 1 for moved up and to the left.
        shift: f64 = real(461) or 0.0;
    }
}

impl HatchGradient<'_> {
    /// How its colours are spread.
    pub fn shape(self) -> GradientShape {
        let name = if self.is_inverted() { &self.name()["INV".len()..] } else { self.name() };
        let shapes = [
            ("CYLINDER", GradientShape::Cylinder),
            ("SPHERICAL", GradientShape::Sphere),
            ("HEMISPHERICAL", GradientShape::Hemisphere),
            ("CURVED", GradientShape::Curved),
        ];
        let known = shapes.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map_or(GradientShape::Linear, |(_, shape)| shape)
    }

    /// The sRGB colours that it starts and ends with.
    pub fn colors(self) -> [[u8; 3]; 2] {
        let mut stops =
            self.tags.groups(463).map(|stop| DxfColor::from_codes(stop.int(63), stop.int(421)).to_rgb());
        let first = stops.next().unwrap_or([0, 0, 255]);
        let (has_one_color, tint) = (self.tags.flags(452) != 0, self.tags.real(462).unwrap_or(1.0));
        let second = stops.next().filter(|&second| !has_one_color || second != first);
        let second = second.unwrap_or([(tint * 255.0) as u8; 3]);
        if self.is_inverted() { [second, first] } else { [first, second] }
    }

    fn is_inverted(self) -> bool {
        self.name().get(.."INV".len()).is_some_and(|start| start.eq_ignore_ascii_case("INV"))
    }

    fn name(&self) -> &str {
        self.tags.name(470).unwrap_or("")
    }
}

/// A family of lines for [`Draft::patterned_hatch`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineFamily {
    /// Their direction, in degrees.
    pub angle: f64,
    /// As in [`PatternLine::base`].
    pub base: DVec2,
    /// As in [`PatternLine::offset`].
    pub offset: DVec2,
    /// As in [`PatternLine::dashes`].
    pub dashes: Vec<f64>,
}

impl LineFamily {
    /// Whole lines at this angle in degrees and this far apart, of which one passes through the origin.
    pub fn new(angle: f64, spacing: f64) -> Self {
        let offset = DVec2::from_angle(angle.to_radians()).perp() * spacing;
        Self { angle, base: DVec2::ZERO, offset, dashes: Vec::new() }
    }

    /// With these dashes.
    pub fn with_dashes(self, dashes: impl Into<Vec<f64>>) -> Self {
        Self { dashes: dashes.into(), ..self }
    }
}

impl Draft {
    /// A HATCH in one colour. The first loop is its outline, and any others are islands.
    pub fn hatch<L: AsRef<[Corner]>>(loops: &[L]) -> Self {
        const PREDEFINED: i64 = 1;
        Self::hatch_boundary("SOLID", true, loops).append(&[Tag::new(76, PREDEFINED), count_tag(98, 0)])
    }

    /// A HATCH of lines, with loops as for [`Self::hatch`]. The name is only a label.
    pub fn patterned_hatch<L: AsRef<[Corner]>>(loops: &[L], name: &str, families: &[LineFamily]) -> Self {
        const CUSTOM: i64 = 2;
        let mut tags = vec![Tag::new(76, CUSTOM), Tag::new(52, 0.0), Tag::new(41, 1.0), Tag::new(77, false)];
        tags.push(count_tag(78, families.len()));
        for LineFamily { angle, base, offset, dashes } in families {
            let values = [(53, *angle), (43, base.x), (44, base.y), (45, offset.x), (46, offset.y)];
            tags.extend(values.map(|(code, value)| Tag::new(code, value)));
            tags.push(count_tag(79, dashes.len()));
            tags.extend(dashes.iter().map(|&dash| Tag::new(49, dash)));
        }
        tags.push(count_tag(98, 0));
        let hatch = Self::hatch_boundary(name, false, loops).append(&tags);
        hatch.require(!families.is_empty(), "a pattern needs a family of lines")
    }

    fn hatch_boundary<L: AsRef<[Corner]>>(name: &str, is_solid: bool, loops: &[L]) -> Self {
        let mut tags = [point_tags(10, DVec3::ZERO), point_tags(210, DVec3::Z)].concat();
        tags.extend([
            Tag::new(2, name),
            Tag::new(70, is_solid),
            Tag::new(71, false),
            count_tag(91, loops.len()),
        ]);
        for (index, corners) in loops.iter().map(AsRef::as_ref).enumerate() {
            tags.extend(loop_tags(if index == 0 { loop_flag::EXTERNAL } else { 0 }, corners));
            tags.push(count_tag(97, 0));
        }
        tags.push(Tag::new(75, IslandStyle::Normal as i64));
        let has_area = !loops.is_empty() && loops.iter().all(|corners| corners.as_ref().len() > 1);
        Self::entity("HATCH", "AcDbHatch", &tags)
            .require(has_area, "a hatch needs loops of at least two corners")
    }
}
