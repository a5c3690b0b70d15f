//! Batches of solids that are made from entities, and not drawn by them.

use std::sync::Arc;

use glam::DVec3;

use super::{Key, surfaces::Shell};
use crate::{
    document::Id,
    geometry::{Paint, Sides, Style},
    prefab::{Batch, BatchKind, BatchRef, Bounds, Inputs, Region, SourceId},
};

/// The faces of a solid that come from one entity of the drawing's own file.
#[derive(PartialEq)]
pub(crate) struct SolidFaces {
    pub entity: Id,
    pub triangles: Vec<[DVec3; 3]>,
}

impl Batch {
    /// With texture coordinates. `None` without any faces.
    pub fn of_solids(parts: &[SolidFaces], style: Style) -> Option<Self> {
        let bounds =
            Bounds::of(parts.iter().flat_map(|part| part.triangles.as_flattened()).copied()).non_empty()?;
        let key = Key {
            kind: BatchKind::Surface,
            style,
            paint: Paint::Plain,
            unbounded: false,
            record: None,
            shown_at: None,
        };
        let mut batch = Self { is_raised: true, ..Self::new(&key, bounds.center()) };
        for SolidFaces { entity, triangles } in parts {
            let numbers = 0..triangles.len() as u32;
            let corners: Vec<_> =
                numbers.clone().map(|number| [0, 1, 2].map(|corner| 3 * number + corner)).collect();
            let shell = Shell {
                points: triangles.as_flattened(),
                triangles: &corners,
                sides: &vec![Sides::SHARP; triangles.len()],
            };
            batch.add_facets(shell, numbers, false);
            batch.close_span(*entity, 0);
        }
        batch.add_box_mapping(&Default::default());
        batch.finish();
        batch.note_first_vertex();
        Some(batch)
    }
}

impl BatchRef {
    /// Puts a batch in a region of its own.
    pub fn alone(batch: Batch, inputs: &Inputs) -> Option<Self> {
        let mut region =
            Region { source: SourceId::MAIN, batches: vec![batch], glyphs: Arc::default(), assets: None };
        inputs.back_end.iter().for_each(|back_end| back_end(&mut [&mut region]));
        Self::new(&Arc::new(region), 0)
    }
}
