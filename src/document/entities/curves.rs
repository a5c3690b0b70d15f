//! LINE, POINT, CIRCLE, ARC, ELLIPSE, XLINE and RAY.

use std::f64::consts::TAU;

use glam::DVec3;

use super::view::view;
use crate::document::{
    Document, Draft, Id, Tag,
    edit::{subclass::set_tag, values::point_tags},
};

view! {
    /// A LINE.
    Line {
        /// Where it starts.
        start, set_start: DVec3 = point(10) or DVec3::ZERO;
        /// Where it ends.
        end, set_end: DVec3 = point(11) or DVec3::ZERO;
    }
}

view! {
    /// A POINT.
    Point {
        /// Where it is.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// How far its marker is turned clockwise, in degrees.
        marker_angle: f64 = real(50) or 0.0;
    }
}

view! {
    /// A CIRCLE.
    Circle {
        /// Its centre, in the OCS.
        center, set_center: DVec3 = point(10) or DVec3::ZERO;
        /// Its radius.
        radius, set_radius: f64 = real(40) or 0.0;
    }
}

view! {
    /// An ARC, which runs counter-clockwise about its extrusion.
    Arc {
        /// Its centre, in the OCS.
        center, set_center: DVec3 = point(10) or DVec3::ZERO;
        /// Its radius.
        radius, set_radius: f64 = real(40) or 0.0;
        /// Where it starts, in degrees.
        start_angle, set_start_angle: f64 = real(50) or 0.0;
        /// Where it ends, in degrees.
        end_angle, set_end_angle: f64 = real(51) or 360.0;
    }
}

view! {
    /// An ELLIPSE, whole or in part: `center + major_axis·cos t + minor_axis·sin t`.
    Ellipse {
        /// Its centre.
        center, set_center: DVec3 = point(10) or DVec3::ZERO;
        /// From the centre to one end of the major axis.
        major_axis, set_major_axis: DVec3 = point(11) or DVec3::ZERO;
        /// The length of the minor axis over that of the major one.
        ratio, set_ratio: f64 = real(40) or 1.0;
        /// The `t` at which it starts, in radians.
        start_parameter, set_start_parameter: f64 = real(41) or 0.0;
        /// The `t` at which it ends, in radians.
        end_parameter, set_end_parameter: f64 = real(42) or TAU;
    }
}

view! {
    /// An XLINE, which has no end, or a RAY, which has one.
    EndlessLine {
        /// A point on it, at which a ray starts.
        base_point, set_base_point: DVec3 = point(10) or DVec3::ZERO;
        /// Its direction, unless the file gives none.
        direction: Option<DVec3> = direction(11);
    }
}

impl Line<'_> {
    /// Whether the file gives one, whatever its value.
    pub(crate) fn has_end(self) -> bool {
        self.tags.position(11).is_some()
    }
}

impl Circle<'_> {
    pub(crate) fn has_radius(self) -> bool {
        self.tags.position(40).is_some()
    }
}

impl<'a> Arc<'a> {
    /// The circle that it is part of.
    pub fn circle(self) -> Circle<'a> {
        Circle::new(self.record, self.tags)
    }
}

impl Ellipse<'_> {
    /// From the centre to one end of the minor axis.
    pub fn minor_axis(self) -> DVec3 {
        let major = self.major_axis();
        self.record.extrusion().cross(major).normalize_or_zero() * (major.length() * self.ratio())
    }

    pub(crate) fn has_major_axis(self) -> bool {
        self.tags.position(11).is_some()
    }
}

impl Document {
    /// If the record is an ELLIPSE whose minor axis is the longer one, swaps the two. AutoCAD refuses it otherwise.
    pub(in crate::document) fn order_ellipse_axes(&mut self, id: Id) {
        let record = self.record(id);
        let ellipse = Ellipse::new(record, record.tags());
        if record.kind() != "ELLIPSE" || ellipse.ratio() <= 1.0 {
            return;
        }
        let [start, end] = [ellipse.start_parameter(), ellipse.end_parameter()];
        let turned = (start - TAU / 4.0).rem_euclid(TAU);
        let mut swapped = point_tags(11, ellipse.minor_axis()).to_vec();
        swapped.extend(
            [(40, 1.0 / ellipse.ratio()), (41, turned), (42, turned + end - start)]
                .map(|(code, value)| Tag::new(code, value)),
        );
        self.db[id].stored.edit(|tags| swapped.into_iter().for_each(|tag| set_tag(tags, tag)));
    }
}

impl Draft {
    /// A LINE.
    pub fn line(start: DVec3, end: DVec3) -> Self {
        Self::entity("LINE", "AcDbLine", [point_tags(10, start), point_tags(11, end)].as_flattened())
    }

    /// A POINT.
    pub fn point(position: DVec3) -> Self {
        Self::entity("POINT", "AcDbPoint", &point_tags(10, position))
    }

    /// A CIRCLE.
    pub fn circle(center: DVec3, radius: f64) -> Self {
        Self::entity("CIRCLE", "AcDbCircle", &point_tags(10, center)).with(40, radius)
    }

    /// An ARC that runs counter-clockwise between two angles in degrees.
    pub fn arc(center: DVec3, radius: f64, start: f64, end: f64) -> Self {
        let arc = Self::entity("ARC", "AcDbCircle", &point_tags(10, center)).with(40, radius);
        arc.append(&[Tag::new(100, "AcDbArc"), Tag::new(50, start), Tag::new(51, end)])
    }

    /// A whole ELLIPSE. Each axis runs from the centre, and they must be at right angles.
    pub fn ellipse(center: DVec3, first_axis: DVec3, second_axis: DVec3) -> Self {
        Self::elliptical_arc(center, first_axis, second_axis, 0.0, TAU)
    }

    /// The part of an ELLIPSE `center + first_axis·cos t + second_axis·sin t` from one `t` to another.
    pub fn elliptical_arc(
        center: DVec3,
        first_axis: DVec3,
        second_axis: DVec3,
        start: f64,
        end: f64,
    ) -> Self {
        let normal = first_axis.normalize_or_zero().cross(second_axis.normalize_or_zero());
        let is_whole = end - start >= TAU;
        // A file must have the longer axis first.
        let (major, minor, shift) = if first_axis.length() >= second_axis.length() {
            (first_axis, second_axis, 0.0)
        } else {
            (second_axis, first_axis, TAU / 4.0)
        };
        let [start, end] =
            if is_whole { [0.0, TAU] } else { [start, end].map(|t| (t - shift).rem_euclid(TAU)) };
        let points = [point_tags(10, center), point_tags(11, major), point_tags(210, normal)];
        Self::entity("ELLIPSE", "AcDbEllipse", points.as_flattened())
            .require((normal.length() - 1.0).abs() < 1e-9, "an ellipse needs two axes at right angles")
            .append(&[Tag::new(40, minor.length() / major.length()), Tag::new(41, start), Tag::new(42, end)])
    }
}
