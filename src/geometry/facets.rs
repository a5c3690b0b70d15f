//! Lit triangles, and which of their sides are edges that a visual style can show.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// Ear clipping can take quadratic time, so a face with more corners than this becomes a fan.
const MOST_CONCAVE_CORNERS: usize = 20_000;

/// The sides of one triangle that are edges. Side `n` runs from corner `n` to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sides(u8);

impl Sides {
    /// Those where the surface ends or bends sharply, which are found when they are needed.
    pub const SHARP: Self = Self(8);

    #[inline]
    pub fn new([first, second, third]: [bool; 3]) -> Self {
        Self(u8::from(first) | u8::from(second) << 1 | u8::from(third) << 2)
    }

    pub fn has(self, side: usize) -> bool {
        self.0 >> side & 1 != 0
    }
}

#[derive(Default)]
pub(super) struct Facets {
    /// Three for each triangle.
    pub indices: Vec<u32>,
    /// One for each triangle.
    pub sides: Vec<Sides>,
}

impl Facets {
    pub fn with_capacity(triangles: usize) -> Self {
        Self { indices: Vec::with_capacity(3 * triangles), sides: Vec::with_capacity(triangles) }
    }

    pub fn clear(&mut self) {
        self.indices.clear();
        self.sides.clear();
    }

    /// Triangles that stand for a shape with no faces of its own.
    pub fn with_sharp_edges(indices: Vec<u32>) -> Self {
        Self { sides: vec![Sides::SHARP; indices.len() / 3], indices }
    }

    /// Adds a face, wound as it is, whose edges are all visible. `face` indexes `points`.
    #[inline]
    pub fn add(&mut self, points: &[DVec3], face: &[u32]) {
        if let Ok(triangle) = <[u32; 3]>::try_from(face) {
            self.indices.extend(triangle);
            self.sides.push(Sides::new([true; 3]));
        } else {
            self.add_with_edges(points, face, |_| true);
        }
    }

    /// Adds a face whose first ring is its outline, and whose others are holes.
    pub fn add_with_holes(&mut self, points: &[DVec3], rings: &[Vec<u32>]) {
        let (corners, outline) = (rings.concat(), &rings[0]);
        let at = |index: u32| points[index as usize] - points[corners[0] as usize];
        let normal: DVec3 = outline.windows(2).map(|ends| at(ends[0]).cross(at(ends[1]))).sum();
        let Some(normal) = normal.try_normalize().filter(|_| corners.len() <= MOST_CONCAVE_CORNERS) else {
            return self.add(points, outline);
        };
        let holes = rings
            .iter()
            .filter(|ring| !ring.is_empty())
            .scan(0, |end, ring| Some(std::mem::replace(end, *end + ring.len())));
        let ((x, y), mut ears) = (normal.any_orthonormal_pair(), Vec::<usize>::new());
        let flat = corners.iter().map(|&corner| [at(corner).dot(x), at(corner).dot(y)]);
        earcut::Earcut::new().earcut(flat, &holes.skip(1).collect::<Vec<_>>(), &mut ears);
        self.indices.extend(ears.iter().map(|&corner| corners[corner]));
        self.sides.resize(self.indices.len() / 3, Sides::SHARP);
    }

    /// `is_visible` says whether the edge that starts at a position in `face` is.
    #[inline]
    pub fn add_with_edges(&mut self, points: &[DVec3], face: &[u32], is_visible: impl Fn(usize) -> bool) {
        if face.len() == 3 {
            self.indices.extend_from_slice(face);
            self.sides.push(Sides::new([0, 1, 2].map(is_visible)));
            return;
        }
        let at = |position: usize| points[face[position % face.len()] as usize];
        if let &[a, b, c, d] = face
            && is_convex([0, 1, 2, 3].map(at))
        {
            self.indices.extend([a, b, c, a, c, d]);
            self.sides.push(Sides::new([is_visible(0), is_visible(1), false]));
            self.sides.push(Sides::new([false, is_visible(2), is_visible(3)]));
            return;
        }
        let distinct: Vec<_> = (0..face.len()).filter(|&position| at(position) != at(position + 1)).collect();
        let corners: Vec<_> = distinct.iter().map(|&position| at(position)).collect();
        for triangle in triangulate(&corners) {
            let is_edge = |side: usize| {
                triangle[(side + 1) % 3] == (triangle[side] + 1) % corners.len()
                    && is_visible(distinct[triangle[side]])
            };
            self.indices.extend(triangle.map(|corner| face[distinct[corner]]));
            self.sides.push(Sides::new([0, 1, 2].map(is_edge)));
        }
    }
}

/// Whether a quadrilateral turns the same way at every corner, as nearly all do.
#[inline]
fn is_convex([a, b, c, d]: [DVec3; 4]) -> bool {
    let (normal, sides) = ((c - a).cross(d - b), [b - a, c - b, d - c, a - d]);
    (0..4).all(|side| sides[side].cross(sides[(side + 1) % 4]).dot(normal) > 0.0)
}

/// The triangles of a polygon, which may be concave and need not be flat.
fn triangulate(corners: &[DVec3]) -> Vec<[usize; 3]> {
    let count = corners.len();
    if count < 3 {
        return Vec::new();
    }
    let corner = |index: usize| corners[index % count] - corners[0];
    let normal: DVec3 = (2..count).map(|index| corner(index - 1).cross(corner(index))).sum();
    let turn = |index| (corner(index + 1) - corner(index)).cross(corner(index + 2) - corner(index + 1));
    let reflex = (0..count).find(|&index| turn(index).dot(normal) < 0.0).map(|index| index + 1);
    let mut ears: Vec<usize> = Vec::new();
    if let Some(normal) = normal.try_normalize()
        && reflex.is_some()
        && (5..=MOST_CONCAVE_CORNERS).contains(&count)
    {
        let (x, y) = normal.any_orthonormal_pair();
        let flat = (0..count).map(|index| [corner(index).dot(x), corner(index).dot(y)]);
        earcut::Earcut::new().earcut(flat, &[], &mut ears);
    }
    if ears.is_empty() {
        // A fan from a concave quadrilateral's reflex corner stays inside it.
        let hub = reflex.unwrap_or(0);
        return (2..count)
            .map(|index| [hub, hub + index - 1, hub + index].map(|corner| corner % count))
            .collect();
    }
    let wound = |&[a, b, c]: &[usize; 3]| {
        if (corner(b) - corner(a)).cross(corner(c) - corner(a)).dot(normal) < 0.0 {
            [a, c, b]
        } else {
            [a, b, c]
        }
    };
    ears.as_chunks().0.iter().map(wound).collect()
}
