//! Adds lit triangles to batches.

use std::hash::BuildHasher;

use glam::{DVec3, Vec3};

use crate::{
    clip::is_closed,
    geometry::{Part, Sides, Sketch},
    parallel,
    prefab::{Batch, Bounds},
};

/// An open surface with more than twice this many triangles is divided into tiles of about this many.
const TILE_TRIANGLES: usize = 16_000;

/// The triangles of a part.
#[derive(Clone, Copy)]
pub(in crate::prefab) struct Shell<'a> {
    pub points: &'a [DVec3],
    pub triangles: &'a [[u32; 3]],
    pub sides: &'a [Sides],
}

impl<'a> Shell<'a> {
    pub fn of(part: &Part, sketch: &'a Sketch) -> Self {
        let triangles = sketch.indices[part.indices.clone()].as_chunks().0;
        let sides = &sketch.sides[part.first_side..][..triangles.len()];
        Self { points: &sketch.points[part.points.clone()], triangles, sides }
    }

    /// The numbers of the triangles of each tile, if it is large and open. Caps need a closed mesh in one piece.
    #[inline]
    pub fn tiles(self) -> Option<Vec<Vec<u32>>> {
        if self.triangles.len() <= 2 * TILE_TRIANGLES {
            return None;
        }
        let (is_closed, tiles) = parallel::join(|| are_closed([self]), || self.sorted_into_grid());
        (!is_closed).then_some(tiles)
    }

    /// Sorts the triangles' numbers into a grid over the two longest axes, by their first corners.
    fn sorted_into_grid(self) -> Vec<Vec<u32>> {
        let bounds = Bounds::of(self.points.iter().copied());
        let side = (self.triangles.len() / TILE_TRIANGLES).isqrt() + 1;
        let (scale, thinnest) = (side as f64 / bounds.size(), bounds.size().min_position());
        let [across, along] = [(thinnest + 1) % 3, (thinnest + 2) % 3];
        let mut tiles = vec![Vec::new(); side * side];
        for (number, triangle) in (0..).zip(self.triangles) {
            let cell = (self.points[triangle[0] as usize] - bounds.min) * scale;
            let [column, row] = [across, along].map(|axis| (cell[axis] as usize).min(side - 1));
            tiles[row * side + column].push(number);
        }
        tiles
    }

    /// For each point, the mean of the normals of its triangles.
    pub fn mean_normals(self) -> Vec<Vec3> {
        let mut normals = vec![DVec3::ZERO; self.points.len()];
        for triangle in self.triangles {
            let [a, b, c] = triangle.map(|corner| self.points[corner as usize]);
            triangle.iter().for_each(|&corner| normals[corner as usize] += (b - a).cross(c - a));
        }
        normals.iter().map(|normal| normal.normalize_or(DVec3::Z).as_vec3()).collect()
    }
}

/// Whether some shells together enclose a volume.
pub(in crate::prefab) fn are_closed<'a>(shells: impl IntoIterator<Item = Shell<'a>>) -> bool {
    let state = foldhash::quality::FixedState::default();
    let hash =
        |point: &DVec3| state.hash_one(<(u64, u64, u64)>::from((point + 0.0).to_array().map(f64::to_bits)));
    is_closed(shells.into_iter().flat_map(|shell| {
        let hashes: Vec<_> = shell.points.iter().map(hash).collect();
        shell.triangles.iter().map(move |triangle| triangle.map(|corner| hashes[corner as usize]))
    }))
}

impl Batch {
    /// Gives some triangles flat normals. With `shares_corners`, one that lies in the plane of the one before it
    /// uses that one's vertices, and otherwise each has three of its own.
    pub(in crate::prefab) fn add_facets(
        &mut self,
        shell: Shell,
        numbers: impl ExactSizeIterator<Item = u32>,
        shares_corners: bool,
    ) {
        /// Normals that differ by less than this are the same but for rounding.
        const SAME_NORMAL: f32 = 1e-6;
        let out = &mut self.vertices;
        out.positions.reserve(3 * numbers.len());
        out.normals.reserve(3 * numbers.len());
        out.indices.reserve(3 * numbers.len());
        self.edges.sides.reserve(numbers.len());
        // The last triangle's normal, its corners in the shell, and its vertices.
        let mut last = (Vec3::NAN, [0; 3], [0; 3]);
        for number in numbers {
            let corners = shell.triangles[number as usize];
            let [a, b, c] = corners.map(|corner| shell.points[corner as usize] - self.origin);
            if a == b || b == c || c == a {
                continue;
            }
            let normal = (b - a).cross(c - a).normalize_or(DVec3::Z).as_vec3();
            let (positions, first) =
                ([a, b, c].map(|point| point.as_vec3().to_array()), out.positions.len() as u32);
            let mut vertices = [first, first + 1, first + 2];
            if shares_corners && normal.abs_diff_eq(last.0, SAME_NORMAL) {
                for ((vertex, corner), position) in vertices.iter_mut().zip(corners).zip(positions) {
                    *vertex = last.1.iter().position(|&known| known == corner).map_or_else(
                        || {
                            out.positions.push(position);
                            out.normals.push(last.0.to_array());
                            out.positions.len() as u32 - 1
                        },
                        |known| last.2[known],
                    );
                }
                last = (last.0, corners, vertices);
            } else {
                out.positions.extend_from_slice(&positions);
                out.normals.extend_from_slice(&[normal.to_array(); 3]);
                last = (normal, corners, vertices);
            }
            out.indices.extend_from_slice(&vertices);
            self.edges.sides.push(shell.sides[number as usize]);
        }
    }

    /// `normals` has one for each point.
    pub(in crate::prefab) fn add_smooth(&mut self, shell: Shell, normals: &[Vec3]) {
        let out = &mut self.vertices;
        out.indices
            .extend(shell.triangles.as_flattened().iter().map(|corner| out.positions.len() as u32 + corner));
        out.positions.extend(shell.points.iter().map(|point| (point - self.origin).as_vec3().to_array()));
        out.normals.extend(normals.iter().map(Vec3::to_array));
        self.edges.sides.extend_from_slice(shell.sides);
    }

    /// They go with the triangle that was added last.
    pub(in crate::prefab) fn add_isolines(&mut self, isolines: &[[DVec3; 2]]) {
        let Some(triangle) = self.edges.sides.len().checked_sub(1) else { return };
        let local = |ends: &[DVec3; 2]| ends.map(|end| (end - self.origin).as_vec3().to_array());
        self.edges.isolines.extend(isolines.iter().map(|ends| (triangle as u32, local(ends))));
    }

    /// Keeps a copy of a solid, of which the triangle that was added last is a part.
    pub(in crate::prefab) fn add_split_solid<'a>(&mut self, shells: impl Iterator<Item = Shell<'a>>) {
        let Some(triangle) = self.edges.sides.len().checked_sub(1) else { return };
        let solids = self.split_solids.get_or_insert_default();
        for shell in shells {
            let first = solids.positions.len() as u32;
            solids.indices.extend(shell.triangles.as_flattened().iter().map(|corner| first + corner));
            solids
                .positions
                .extend(shell.points.iter().map(|point| (point - self.origin).as_vec3().to_array()));
        }
        solids.ends.push(solids.indices.len() as u32 / 3);
        solids.own_triangles.push(triangle as u32);
    }
}
