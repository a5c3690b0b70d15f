//! A part of the plane, and the overlay of such parts.

use glam::DVec2;
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, handles::FixedVertexHandle};

use super::ring::{self, signed_area};
use crate::geometry::fill;

/// A connected part of the XY plane, in drawing coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::rooms")]
#[non_exhaustive]
pub struct Area {
    /// Counter-clockwise.
    pub outline: Vec<DVec2>,
    /// Clockwise.
    pub holes: Vec<Vec<DVec2>>,
}

/// An area as triangles that meet corner to corner.
#[derive(Default)]
pub(crate) struct Triangles {
    pub points: Vec<DVec2>,
    /// Counter-clockwise.
    pub corners: Vec<[u32; 3]>,
    /// The sides that no other triangle has, with the area on their left.
    pub rim: Vec<[u32; 2]>,
}

impl Area {
    /// Its size, without its holes.
    pub fn size(&self) -> f64 {
        self.rings().map(|ring| signed_area(ring)).sum()
    }

    /// The length of its outline and of its holes.
    pub fn perimeter(&self) -> f64 {
        self.rings().map(|ring| ring::length(ring)).sum()
    }

    /// Whether a point is in it, and in none of its holes.
    pub fn contains(&self, point: DVec2) -> bool {
        self.rings().filter(|ring| fill::contains(ring, point)).count() % 2 == 1
    }

    /// A point well within it, as for a label.
    pub fn inner_point(&self) -> DVec2 {
        let (min, max) = fill::bounds(&self.outline);
        let widest_at = |share: f64| {
            let y = min.y + share * (max.y - min.y);
            let crossed = self.sides().filter(|[a, b]| (a.y > y) != (b.y > y));
            let mut xs: Vec<_> = crossed.map(|[a, b]| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x)).collect();
            xs.sort_by(f64::total_cmp);
            let spans = xs
                .as_chunks()
                .0
                .iter()
                .map(|&[from, to]: &[f64; 2]| (to - from, DVec2::new(from.midpoint(to), y)));
            spans.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        // The last of equal ones is taken.
        let best = [0.25, 0.75, 0.5]
            .into_iter()
            .filter_map(widest_at)
            .max_by(|a, b| (a.0 as f32).total_cmp(&(b.0 as f32)));
        best.map_or(min, |(_, point)| point)
    }

    /// Counter-clockwise triangles that cover it.
    pub fn triangles(&self) -> Vec<[DVec2; 3]> {
        let Triangles { points, corners, .. } = self.triangulated();
        corners.iter().map(|corners| corners.map(|corner| points[corner as usize])).collect()
    }

    /// That of one long strip with the size and the perimeter of them all.
    pub(super) fn thickness(areas: &[Self]) -> f64 {
        2.0 * areas.iter().map(Self::size).sum::<f64>() / areas.iter().map(Self::perimeter).sum::<f64>()
    }

    pub(super) fn rings(&self) -> impl Iterator<Item = &Vec<DVec2>> + Clone {
        [&self.outline].into_iter().chain(&self.holes)
    }

    pub(super) fn sides(&self) -> impl Iterator<Item = [DVec2; 2]> + Clone {
        self.rings().flat_map(|ring| ring::sides(ring))
    }

    /// Ear clipping would drop corners that are in line with others, and leave cracks in a solid.
    pub(crate) fn triangulated(&self) -> Triangles {
        let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut insert =
            |point: &DVec2| mesh.insert(spade::mitigate_underflow(Point2::new(point.x, point.y))).ok();
        let rings: Vec<Vec<FixedVertexHandle>> =
            self.rings().map(|ring| ring.iter().filter_map(&mut insert).collect()).collect();
        let sides = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let rim: Vec<_> = sides
            .filter(|(from, to)| from != to)
            .flat_map(|(&from, &to)| mesh.try_add_constraint(from, to))
            .collect();
        let mut is_inside = vec![false; mesh.num_all_faces()];
        let mut open: Vec<_> =
            rim.iter().filter_map(|&side| mesh.directed_edge(side).face().as_inner()).collect();
        let mut triangles = Triangles::default();
        while let Some(face) = open.pop() {
            if !std::mem::replace(&mut is_inside[face.index()], true) {
                triangles.corners.push(face.vertices().map(|corner| corner.index() as u32));
                let free = face.adjacent_edges().into_iter().filter(|side| !side.is_constraint_edge());
                open.extend(free.filter_map(|side| side.rev().face().as_inner()));
            }
        }
        let is_rim = |side: &spade::handles::DirectedEdgeHandle<_, _, _, _>| {
            is_inside[side.face().index()] && !is_inside[side.rev().face().index()]
        };
        triangles.rim = mesh
            .directed_edges()
            .filter(is_rim)
            .map(|side| side.vertices().map(|end| end.index() as u32))
            .collect();
        triangles.points =
            mesh.vertices().map(|corner| DVec2::new(corner.position().x, corner.position().y)).collect();
        triangles
    }
}

/// Rings, of which a clockwise one is a hole in the others.
#[derive(Default)]
pub(super) struct Region(Vec<Vec<[f64; 2]>>);

impl Region {
    pub fn of<'a>(areas: impl IntoIterator<Item = &'a Area>) -> Self {
        Self(
            areas
                .into_iter()
                .flat_map(Area::rings)
                .map(|ring| ring.iter().map(DVec2::to_array).collect())
                .collect(),
        )
    }

    /// Adds what is within a ring, whichever way that runs.
    pub fn add(&mut self, ring: &[DVec2]) {
        let mut corners: Vec<_> = ring.iter().map(DVec2::to_array).collect();
        if signed_area(ring) < 0.0 {
            corners.reverse();
        }
        self.0.push(corners);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn with(&self, other: &Self) -> Vec<Area> {
        self.overlay(other, OverlayRule::Union)
    }

    pub fn without(&self, other: &Self) -> Vec<Area> {
        self.overlay(other, OverlayRule::Difference)
    }

    pub fn within(&self, other: &Self) -> Vec<Area> {
        self.overlay(other, OverlayRule::Intersect)
    }

    fn overlay(&self, other: &Self, rule: OverlayRule) -> Vec<Area> {
        let area = |shape: Vec<Vec<[f64; 2]>>| {
            let mut rings = shape.into_iter().map(|ring| ring.into_iter().map(DVec2::from).collect());
            Some(Area { outline: rings.next()?, holes: rings.collect() })
        };
        self.0.overlay_as::<i64>(&other.0, rule, FillRule::NonZero).into_iter().filter_map(area).collect()
    }
}
