//! The vertex buffers of a batch, and how dots, lines and fills are added to them.

use std::ops::Range;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::geometry::{Dashes, Form, Paint, Part, Sketch};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Vertices {
    #[serde(with = "crate::packed::list")]
    pub positions: Vec<[f32; 3]>,
    /// For dots and lines, the normal of their plane, or zero. Empty if all are level.
    #[serde(with = "crate::packed::list")]
    pub normals: Vec<[f32; 3]>,
    /// The level in the draw order. Surfaces have none.
    #[serde(with = "crate::packed::list")]
    pub levels: Vec<f32>,
    /// The distance along the line, and the line's length, which is negative if it is closed. Both are in
    /// the units of the linetype's pattern. Empty if no placement gives the lines a pattern.
    #[serde(with = "crate::packed::list")]
    pub distances: Vec<[f32; 2]>,
    /// For gradients, images and surfaces.
    #[serde(with = "crate::packed::list")]
    pub uvs: Vec<[f32; 2]>,
    /// For text: the place in its box, as shares of the sides, and the number of the box.
    #[serde(with = "crate::packed::list")]
    pub text_corners: Vec<[f32; 3]>,
    #[serde(with = "crate::packed::list")]
    pub indices: Vec<u32>,
}

impl Vertices {
    pub(in crate::prefab) fn shrink_to_fit(&mut self) {
        self.positions.shrink_to_fit();
        self.normals.shrink_to_fit();
        self.levels.shrink_to_fit();
        self.distances.shrink_to_fit();
        self.uvs.shrink_to_fit();
        self.indices.shrink_to_fit();
    }

    /// Adds some vertices of a fill, with the indices that refer to them.
    pub(in crate::prefab) fn append(&mut self, from: &Self, vertices: Range<usize>, indices: Range<usize>) {
        let (old_first, new_first) = (vertices.start as u32, self.positions.len() as u32);
        self.indices.extend(from.indices[indices].iter().map(|index| index - old_first + new_first));
        self.positions.extend_from_slice(&from.positions[vertices.clone()]);
        self.normals.extend_from_slice(&from.normals[vertices.clone()]);
        self.levels.extend_from_slice(&from.levels[vertices.clone()]);
        self.distances.extend_from_slice(from.distances.get(vertices.clone()).unwrap_or_default());
        self.uvs.extend_from_slice(from.uvs.get(vertices).unwrap_or_default());
    }

    #[inline]
    pub(in crate::prefab) fn add_flat(&mut self, part: &Part, sketch: &Sketch, origin: DVec3, level: f32) {
        let points = &sketch.points[part.points.clone()];
        let (first, count) = (self.positions.len() as u32, points.len() as u32);
        self.positions.extend(points.iter().map(|point| (point - origin).as_vec3().to_array()));
        if matches!(part.form, Form::Fill | Form::Band)
            || part.normal.z.abs() != 1.0
            || !self.normals.is_empty()
        {
            self.normals.resize(first as usize, [0.0, 0.0, 1.0]);
            self.normals.resize(self.positions.len(), part.normal.as_vec3().to_array());
        }
        self.levels.resize(self.positions.len(), level);
        if let Some(dashes) = part.dashes {
            self.distances.resize(first as usize, [0.0; 2]);
            add_distances(&mut self.distances, part.form, points, dashes);
        } else if !self.distances.is_empty() {
            self.distances.resize(self.positions.len(), [0.0; 2]);
        }
        match part.form {
            Form::Strip => {
                let start = self.indices.len();
                self.indices.resize(start + 2 * (points.len() - 1), 0);
                (first..)
                    .zip(self.indices[start..].as_chunks_mut().0)
                    .for_each(|(from, ends)| *ends = [from, from + 1]);
            }
            Form::Dots | Form::Segments => self.indices.extend(first..first + count),
            _ => self.indices.extend(sketch.indices[part.indices.clone()].iter().map(|index| first + index)),
        }
        if matches!(part.paint, Paint::Gradient(_) | Paint::Image(_)) {
            self.uvs.extend_from_slice(&sketch.uvs[part.uvs..][..points.len()]);
        }
    }
}

fn add_distances(out: &mut Vec<[f32; 2]>, form: Form, points: &[DVec3], dashes: Dashes) {
    match form {
        Form::Segments => {
            points.chunks_exact(2).for_each(|ends| add_line_distances(out, ends.iter().copied(), dashes));
        }
        Form::Band => {
            let centers = points.chunks_exact(2).flat_map(|rib| [rib[0].midpoint(rib[1]); 2]);
            add_line_distances(out, centers, dashes);
        }
        _ => add_line_distances(out, points.iter().copied(), dashes),
    }
}

fn add_line_distances(out: &mut Vec<[f32; 2]>, points: impl Iterator<Item = DVec3>, dashes: Dashes) {
    let (first, mut distance, mut previous) = (out.len(), 0.0, None);
    for point in points {
        distance += previous.replace(point).map_or(0.0, |previous| point.distance(previous));
        out.push([distance as f32 * dashes.rate, 0.0]);
    }
    let [start, end] = dashes.line.map(|share| share * distance as f32 * dashes.rate);
    let length = if dashes.is_closed { start - end } else { end - start };
    for entry in &mut out[first..] {
        *entry = if length.abs() < 1e30 { [entry[0] - start, length] } else { [0.0; 2] };
    }
}
