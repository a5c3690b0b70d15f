//! The points of wide lines, in the pages that `ribbon.wgsl` reads.
//!
//! A mesh becomes runs of points. A run starts with a row that has the number of its points, the number of
//! rows for each, and which of those hold its distances with its span, and its normal, or 0.
//! The first row of a point is its
//! position and its level plus one, which is negated if no segment leads on to the next point.

use bevy::{asset::RenderAssetUsages, camera::primitives::Aabb, prelude::*};

use crate::asset::{Table, distances, levels, normals, part_numbers, primitives};

/// The most segments and gaps that a run has.
const RUN_QUADS: usize = 4096;
/// A page with this many rows takes no further run.
const FULL_PAGE: usize = 1 << 18;

pub(super) struct PointRun {
    pub page: Handle<Image>,
    pub row: u32,
    pub quads: usize,
    pub bounds: Aabb,
}

/// Packs runs into pages. A page never changes, and lasts as long as any of its runs.
#[derive(Default)]
pub(super) struct PageWriter {
    open: Option<(Handle<Image>, Table)>,
}

impl PageWriter {
    /// `None` for a mesh that this crate did not make.
    pub fn add(&mut self, lines: &Mesh, images: &mut Assets<Image>) -> Option<Vec<PointRun>> {
        let geometry = primitives(lines)?;
        // Each vertex, and whether a segment starts at it.
        let mut path = Vec::<(usize, bool)>::with_capacity(geometry.positions.len());
        for &[start, end] in geometry.indices.as_chunks().0 {
            path.pop_if(|(last, _)| *last == start as usize);
            path.extend([(start as usize, true), (end as usize, false)]);
        }
        let starts = (0..path.len().saturating_sub(1)).step_by(RUN_QUADS);
        let runs = starts.map(|start| &path[start..path.len().min(start + RUN_QUADS + 1)]);
        Some(runs.map(|run| self.add_run(lines, geometry.positions, run, images)).collect())
    }

    fn add_run(
        &mut self,
        lines: &Mesh,
        positions: &[[f32; 3]],
        path: &[(usize, bool)],
        images: &mut Assets<Image>,
    ) -> PointRun {
        if self.open.as_ref().is_some_and(|(_, table)| table.len() >= FULL_PAGE) {
            self.finish(images);
        }
        let (page, table) = self.open.get_or_insert_with(|| (images.reserve_handle(), Table::default()));
        let (levels, distances, normals, row) =
            (levels(lines), distances(lines), normals(lines), table.len());
        let parts = part_numbers(lines);
        let distance_row = usize::from(!distances.is_empty() || !parts.is_empty());
        let normal_row = if normals.is_empty() { 0 } else { distance_row + 1 };
        table
            .push([path.len(), 1 + distance_row.max(normal_row), distance_row, normal_row].map(|n| n as f32));
        let (mut min, mut max) = (Vec3::MAX, Vec3::MIN);
        for &(vertex, leads_on) in path {
            let (position, level) = (Vec3::from(positions[vertex]), levels.get(vertex).unwrap_or(&0.0) + 1.0);
            (min, max) = (min.min(position), max.max(position));
            table.push(position.extend(if leads_on { level } else { -level }).into());
            if distance_row > 0 {
                let [along, length] = distances.get(vertex).copied().unwrap_or_default();
                table.push([along, length, parts.get(vertex).map_or(-1.0, |part| part[0]), 0.0]);
            }
            if let Some(&[x, y, z]) = normals.get(vertex) {
                table.push([x, y, z, 0.0]);
            }
        }
        PointRun {
            page: page.clone(),
            row: row as u32,
            quads: path.len() - 1,
            bounds: Aabb::from_min_max(min, max),
        }
    }

    /// Adds the page that is being written to the assets.
    pub fn finish(&mut self, images: &mut Assets<Image>) {
        if let Some((page, table)) = self.open.take() {
            let image = Image { asset_usage: RenderAssetUsages::RENDER_WORLD, ..table.into_image() };
            images.insert(&page, image).expect("the handle is alive");
        }
    }
}
