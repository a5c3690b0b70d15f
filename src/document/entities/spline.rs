//! SPLINE and HELIX.

use glam::DVec3;

use super::view::{count_tag, view};
use crate::document::{Draft, Tag, Tags, edit::values::point_tags};

const CLOSED: i64 = 1;
const PERIODIC: i64 = 2;
const RATIONAL: i64 = 4;
const SQUARE_ROOT_KNOTS: i64 = 64;
const UNIFORM_KNOTS: i64 = 128;
/// It was drawn by its fit points, in R2013 or later.
const FIT_METHOD: i64 = 1024;

/// How far a spline's parameter runs from one fit point to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KnotSpacing {
    /// Their distance.
    #[default]
    Chord,
    /// The square root of that.
    SquareRoot,
    /// 1.
    Uniform,
}

view! {
    /// A SPLINE. Its control points give its shape, or if it has none its fit points.
    Spline {
        /// Its degree.
        degree: i64 = int(71) or 3;
        /// Whether it ends where it starts.
        is_closed: bool = bit(70, CLOSED | PERIODIC);
        /// Its direction at the first fit point.
        start_tangent: Option<DVec3> = direction(12);
        /// Its direction at the last fit point.
        end_tangent: Option<DVec3> = direction(13);
    }
}

view! {
    /// A HELIX.
    Helix {
        /// Where its axis starts.
        axis_base: DVec3 = point(10) or DVec3::ZERO;
        /// Where the curve starts.
        start: DVec3 = point(11) or DVec3::ZERO;
        /// The direction of its axis.
        axis: DVec3 = direction(12) or DVec3::Z;
        /// Its radius at the far end, if the file gives one.
        top_radius: Option<f64> = real(40);
        /// How often it goes round.
        turns: f64 = positive(41) or 1.0;
        /// How far it rises in one turn.
        turn_height: f64 = real(42) or 0.0;
        /// Whether it winds counter-clockwise about its axis.
        is_right_handed: bool = switch(290) or true;
    }
}

impl<'a> Spline<'a> {
    /// How its fit points are parameterised.
    pub fn knot_spacing(self) -> KnotSpacing {
        if self.tags.bit(70, UNIFORM_KNOTS) {
            KnotSpacing::Uniform
        } else if self.tags.bit(70, SQUARE_ROOT_KNOTS) {
            KnotSpacing::SquareRoot
        } else {
            KnotSpacing::Chord
        }
    }

    /// Its derivatives at the first and the last fit point. Before R2013 a tangent has no length of its own.
    pub fn end_derivatives(self) -> [Option<DVec3>; 2] {
        let derivative = |code, tangent: Option<DVec3>| {
            if self.tags.bit(70, FIT_METHOD) { tangent.and(self.tags.point(code)) } else { tangent }
        };
        [derivative(12, self.start_tangent()), derivative(13, self.end_tangent())]
    }

    /// Its knots.
    pub fn knots(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(40).map(Tag::real)
    }

    /// Its control points.
    pub fn control_points(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(10)
    }

    /// The weight of each control point, if it is rational.
    pub fn weights(self) -> impl Iterator<Item = f64> + 'a {
        self.tags.all(41).map(Tag::real)
    }

    /// The points that it passes through.
    pub fn fit_points(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(11)
    }
}

impl<'a> Helix<'a> {
    /// A helix lists the spline that approximates it, and then its own values.
    pub(super) fn own_tags(tags: Tags<'a>) -> Tags<'a> {
        tags.skip(tags.find(100, "AcDbHelix").unwrap_or(tags.len()))
    }

    /// The spline that approximates it, if the file has one.
    pub fn spline(self) -> Option<Spline<'a>> {
        let all = self.record.tags();
        let spline = Spline::new(self.record, all.slice(0..all.len() - self.tags.len()));
        spline.control_points().chain(spline.fit_points()).next().map(|_| spline)
    }
}

impl Draft {
    /// A SPLINE from its control points, with uniform knots. It starts at the first and ends at the last.
    pub fn spline(degree: usize, control_points: &[DVec3]) -> Self {
        let count = control_points.len();
        let degree_used = degree.min(count);
        let knots =
            (0..=count + degree_used).map(|index| (index.clamp(degree_used, count) - degree_used) as f64);
        Self::nurbs(degree, control_points, &knots.collect::<Vec<_>>(), &[])
    }

    /// A SPLINE from its control points, knots and weights. Without weights it is not rational.
    pub fn nurbs(degree: usize, control_points: &[DVec3], knots: &[f64], weights: &[f64]) -> Self {
        let (count, flags) = (control_points.len(), if weights.is_empty() { 0 } else { RATIONAL });
        let mut tags = vec![Tag::new(70, flags), count_tag(71, degree), count_tag(72, knots.len())];
        tags.extend([count_tag(73, count), count_tag(74, 0)]);
        tags.extend(knots.iter().map(|&knot| Tag::new(40, knot)));
        for (index, &point) in control_points.iter().enumerate() {
            tags.extend(point_tags(10, point));
            tags.extend(weights.get(index).map(|&weight| Tag::new(41, weight)));
        }
        let knots_fit = knots.len().checked_sub(count + 1) == Some(degree) && knots.is_sorted();
        let weights_fit =
            weights.is_empty() || (weights.len() == count && weights.iter().all(|&weight| weight > 0.0));
        Self::entity("SPLINE", "AcDbSpline", &tags)
            .require(
                (1..count).contains(&degree),
                "a spline needs a degree above 0, and more control points than that",
            )
            .require(
                knots_fit,
                "a spline needs ascending knots, as many as its control points plus its degree plus 1",
            )
            .require(weights_fit, "a spline needs a positive weight for each control point, or none")
    }

    /// A cubic SPLINE through these points.
    pub fn spline_through(fit_points: &[DVec3]) -> Self {
        let mut tags = vec![Tag::new(70, 0), Tag::new(71, 3), count_tag(72, 0), count_tag(73, 0)];
        tags.push(count_tag(74, fit_points.len()));
        tags.extend(fit_points.iter().flat_map(|&point| point_tags(11, point)));
        Self::entity("SPLINE", "AcDbSpline", &tags)
            .require(fit_points.len() > 1, "a spline needs two fit points")
    }
}
