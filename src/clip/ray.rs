//! Finds the primitives near a ray, through a tree of boxes.

// Without Bevy, only plots use the tree.
#![cfg_attr(not(feature = "bevy"), allow(dead_code))]

use glam::{Affine3A, Vec3, Vec3A};

use super::{Primitives, Topology};

/// How many primitives a leaf holds, and how many children any other node has.
const FAN: usize = 8;

/// A ray that widens into a cone, so that it can hit lines and points.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub origin: Vec3A,
    /// Of length 1.
    pub direction: Vec3A,
    pub radius: f32,
    /// How much the radius grows for each unit of distance.
    pub spread: f32,
}

#[derive(Clone, Copy)]
pub(crate) struct RayHit {
    pub primitive: u32,
    /// Along the ray.
    pub distance: f32,
    /// How far the ray passes from the primitive, as a share of its radius there.
    pub miss: f32,
    /// The point of the primitive, in the geometry's own coordinates.
    pub point: Vec3,
    /// For a triangle, facing the ray.
    pub normal: Option<Vec3>,
}

impl Probe {
    /// One that does not widen.
    pub fn around(origin: Vec3, direction: Vec3, radius: f32) -> Self {
        Self { origin: origin.into(), direction: direction.into(), radius, spread: 0.0 }
    }

    pub fn radius_at(&self, distance: f32) -> f32 {
        self.radius + self.spread * distance.max(0.0)
    }

    /// Whether it may touch a box that `transform` places.
    #[inline]
    pub fn touches(&self, transform: &Affine3A, center: Vec3A, half: Vec3A) -> bool {
        let (center, half) =
            (transform.transform_point3a(center) - self.origin, transform.matrix3.abs() * half);
        let farthest = center.dot(self.direction) + half.dot(self.direction.abs());
        let half = half + self.radius_at(farthest) + 1e-6 * center.abs();
        // A line misses a box only if some axis of the box, crossed with the line, separates them.
        let reach = self.direction.abs();
        let allowed = Vec3A::new(half.y, half.z, half.x) * Vec3A::new(reach.z, reach.x, reach.y)
            + Vec3A::new(half.z, half.x, half.y) * Vec3A::new(reach.y, reach.z, reach.x);
        farthest >= 0.0 && center.cross(self.direction).abs().cmple(allowed).all()
    }

    pub fn test(&self, geometry: Primitives, transform: &Affine3A, primitive: u32) -> Option<RayHit> {
        let size = geometry.topology as usize;
        let corners = geometry.indices.get(primitive as usize * size..)?.get(..size)?;
        let local =
            [0, 1.min(size - 1), size - 1].map(|i| geometry.positions.get(corners[i] as usize).copied());
        let local = [local[0]?, local[1]?, local[2]?].map(Vec3A::from);
        let [a, b, c] = local.map(|point| transform.transform_point3a(point) - self.origin);
        let across = |vector: Vec3A| vector - self.direction * vector.dot(self.direction);
        let (u, v, normal) = if geometry.topology == Topology::Triangles {
            let weights = Vec3A::from_array(
                [b.cross(c - b), c.cross(a - c), a.cross(b - a)].map(|n| n.dot(self.direction)),
            );
            let (weights, normal) =
                (weights / weights.element_sum(), (b - a).cross(c - a).normalize_or_zero());
            let normal = normal * -normal.dot(self.direction).signum();
            weights.cmpge(Vec3A::splat(-1e-6)).all().then_some((weights.y, weights.z, Some(normal.into())))?
        } else {
            let along = across(b - a);
            (
                (-across(a).dot(along) / along.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0),
                0.0,
                None,
            )
        };
        let found = a + (b - a) * u + (c - a) * v;
        let distance = found.dot(self.direction);
        let miss = if normal.is_some() {
            0.0
        } else {
            across(found).length() / self.radius_at(distance).max(f32::MIN_POSITIVE)
        };
        let point = (local[0] + (local[1] - local[0]) * u + (local[2] - local[0]) * v).into();
        (distance >= 0.0 && miss <= 1.0).then_some(RayHit { primitive, distance, miss, point, normal })
    }
}

/// Primitives sorted along a space-filling curve, and the boxes around ever longer runs of them.
pub(crate) struct RayIndex {
    order: Vec<u32>,
    /// The lowest and highest corner of each box, leaves first.
    levels: Vec<Vec<[Vec3A; 2]>>,
}

const EMPTY: [Vec3A; 2] = [Vec3A::MAX, Vec3A::MIN];

fn union([min, max]: [Vec3A; 2], [low, high]: [Vec3A; 2]) -> [Vec3A; 2] {
    [min.min(low), max.max(high)]
}

impl RayIndex {
    pub fn new(geometry: Primitives) -> Self {
        let boxes: Vec<_> = (geometry.indices.chunks_exact(geometry.topology as usize))
            .map(|corners| corners.iter().filter_map(|&corner| geometry.positions.get(corner as usize)))
            .map(|points| points.map(|&point| [point.into(); 2]).fold(EMPTY, union))
            .collect();
        Self::of_boxes(&boxes)
    }

    /// For anything with a lowest and a highest corner.
    pub fn of_boxes(boxes: &[[Vec3A; 2]]) -> Self {
        let [min, max] = boxes.iter().copied().fold(EMPTY, union);
        let scale = 1023.0 / (max - min).max_element();
        let morton = |[low, high]: [Vec3A; 2]| {
            let spread = |cell: f32| {
                let steps = [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)];
                steps
                    .into_iter()
                    .fold(cell as u32 & 1023, |bits, (shift, mask)| (bits | bits << shift) & mask)
            };
            let [x, y, z] = ((low.midpoint(high) - min) * scale).to_array().map(spread);
            x | y << 1 | z << 2
        };
        let mut keyed: Vec<_> =
            (0_u64..).zip(boxes).map(|(number, &bounds)| u64::from(morton(bounds)) << 32 | number).collect();
        keyed.sort_unstable();
        let order: Vec<_> = keyed.into_iter().map(|key| key as u32).collect();
        let leaves =
            order.chunks(FAN).map(|run| run.iter().map(|&number| boxes[number as usize]).fold(EMPTY, union));
        let mut levels = vec![leaves.collect::<Vec<_>>()];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            levels.push(level.chunks(FAN).map(|run| run.iter().copied().fold(EMPTY, union)).collect());
        }
        Self { order, levels }
    }

    /// Visits every primitive that the probe may hit.
    pub fn near(&self, transform: &Affine3A, probe: &Probe, visit: impl FnMut(u32)) {
        self.within(|[min, max]| probe.touches(transform, min.midpoint(max), (max - min) / 2.0), visit);
    }

    /// Visits every primitive but those in boxes that fail a test.
    pub fn within(&self, mut touches: impl FnMut([Vec3A; 2]) -> bool, mut visit: impl FnMut(u32)) {
        self.visit(self.levels.len() - 1, 0, &mut touches, &mut visit);
    }

    /// The recursion is as deep as the logarithm of the primitive count.
    fn visit(
        &self,
        level: usize,
        node: usize,
        touches: &mut impl FnMut([Vec3A; 2]) -> bool,
        leaf: &mut impl FnMut(u32),
    ) {
        if !self.levels[level].get(node).is_some_and(|&bounds| touches(bounds)) {
            return;
        }
        for child in node * FAN..(node + 1) * FAN {
            match level {
                0 => self.order.get(child).into_iter().for_each(|&primitive| leaf(primitive)),
                _ => self.visit(level - 1, child, touches, leaf),
            }
        }
    }
}
