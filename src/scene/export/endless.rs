//! Ends XLINEs and RAYs at the box around everything else, since programs size a scene by its vertices.

use bevy::{math::DAffine3, prelude::*};

use crate::{clip::Primitives, prefab::Bounds};

/// The box is widened by this share of its size, so that a line along its side stays.
const MARGIN: f64 = 1e-6;

/// The two ends of each segment that reaches into the box. `placed` leads to the box's coordinates.
pub(super) fn trimmed(lines: Primitives, placed: DAffine3, scene: Bounds) -> Vec<[f32; 3]> {
    let margin = MARGIN * scene.size().max_element();
    let (min, max) = (scene.min - margin, scene.max + margin);
    let trim = |ends: &[u32; 2]| {
        let [from, to] = ends.map(|end| Vec3::from(lines.positions[end as usize]).as_dvec3());
        let (start, step) = (placed.transform_point3(from), placed.transform_vector3(to - from));
        // The shares of the segment at which it passes the sides. They are infinite for sides that it runs along.
        let (at_min, at_max) = ((min - start) / step, (max - start) / step);
        let enters = at_min.min(at_max).max_element().max(0.0);
        let leaves = at_min.max(at_max).min_element().min(1.0);
        (enters < leaves).then(|| [enters, leaves].map(|share| from.lerp(to, share).as_vec3().to_array()))
    };
    lines.indices.as_chunks().0.iter().filter_map(trim).flatten().collect()
}
