//! The bodies of 3DSOLID, REGION, BODY and the SURFACE types, as triangles. None of this needs Bevy.
//!
//! A body is stored in the format of the ACIS kernel, as text (SAT) or binary (SAB). It is a boundary
//! representation: each *face* is a part of a surface, enclosed by *loops* of *edges*, and each edge is
//! a part of a curve. Both encodings become the same records, the records become faces and edges, and
//! those are meshed.
//!
//! Drawings do this by themselves. [`tessellate`] is for a program that wants one body's faces.

mod body;
mod budget;
mod curve;
mod error;
mod mesh;
mod nurbs;
mod records;
mod rewrite;
mod sab;
mod sat;
mod surface;

pub use error::AcisError;
pub use mesh::{FaceMesh, Tessellation};
pub(crate) use rewrite::transformed;

use crate::DxfSettings;
use budget::Budget;

/// Meshes SAT or SAB data, such as that of [`Record::acis_data`](crate::document::Record::acis_data).
///
/// Of the settings, `tolerance` and `limits` apply.
pub fn tessellate(data: &[u8], settings: &DxfSettings) -> Result<Tessellation, AcisError> {
    let budget = Budget::new(&settings.limits);
    let records = if sab::is_binary(data) { sab::read(data, &budget)? } else { sat::read(data, &budget)? };
    let mut tessellation = Tessellation::default();
    for body in body::read_all(&records, &budget)? {
        mesh::add_body(&body, settings.tolerance, &budget, &mut tessellation)?;
    }
    Ok(Tessellation { cost: budget.spent(), ..tessellation })
}
