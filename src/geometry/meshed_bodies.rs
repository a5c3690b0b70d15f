//! Meshes ACIS bodies on several threads, ahead of their being drawn.

use std::sync::atomic::{AtomicU64, Ordering};

use super::DrawError;
use crate::{
    DxfSettings, WarningKind,
    acis::{self, AcisError, Tessellation},
    document::{Id, Record},
    parallel,
};

/// Bodies that were meshed ahead of being drawn, so that several threads could share the work.
#[derive(Default)]
pub(crate) struct MeshedBodies(foldhash::HashMap<Id, Result<Tessellation, DrawError>>);

impl MeshedBodies {
    /// Stops early if the meshes take up much memory. The rest are then meshed when they are drawn.
    pub fn new(bodies: &[Record], settings: &DxfSettings, progress: &crate::progress::Progress) -> Self {
        let vertices = AtomicU64::new(0);
        let meshed = parallel::map(bodies.len(), |index| {
            if vertices.load(Ordering::Relaxed) >= settings.limits.entity_vertices
                || progress.check().is_err()
            {
                return None;
            }
            let result = tessellate(bodies[index], settings);
            vertices.fetch_add(cost(&result, settings), Ordering::Relaxed);
            Some((bodies[index].id(), result))
        });
        Self(meshed.into_iter().flatten().collect())
    }

    /// The mesh of a body, made now if it was not made ahead, and what it cost in vertices.
    pub fn take(&mut self, body: Record, settings: &DxfSettings) -> (Result<Tessellation, DrawError>, u64) {
        let result = self.0.remove(&body.id()).unwrap_or_else(|| tessellate(body, settings));
        let cost = cost(&result, settings);
        (result, cost)
    }

    pub fn contains(&self, body: Record) -> bool {
        self.0.contains_key(&body.id())
    }
}

fn tessellate(record: Record, settings: &DxfSettings) -> Result<Tessellation, DrawError> {
    let no_data = || DrawError { kind: WarningKind::NotDrawn, message: "it has no ACIS data".into() };
    acis::tessellate(&record.acis_data().ok_or_else(no_data)?, settings).map_err(|error| {
        let kind =
            if matches!(error, AcisError::Limit(_)) { WarningKind::Limit } else { WarningKind::Damaged };
        DrawError { kind, message: error.to_string() }
    })
}

/// In vertices.
fn cost(result: &Result<Tessellation, DrawError>, settings: &DxfSettings) -> u64 {
    match result {
        Ok(tessellation) => tessellation.cost,
        Err(error) if error.kind == WarningKind::Limit => settings.limits.entity_vertices,
        Err(_) => 0,
    }
}
