//! Turns a body's faces and edges into triangles.
//!
//! Each edge is flattened once. Each face is then meshed by itself, and adds no point to an edge: if it
//! needs more, it asks for them, and the faces on that edge are meshed again.

mod boundary;
mod chart;
mod face;
mod fineness;
mod isolines;
mod mend;
mod nodes;
mod output;
mod patch;
mod polyline;
mod strip;
mod triangulation;
mod window;

pub use output::{FaceMesh, Tessellation};

use super::{
    body::{Body, Edge, Face},
    budget::Budget,
    error::{AcisError, Flaw},
};
use crate::{Tolerance, parallel};
use face::{Mesher, Outcome};
use fineness::Fineness;
use polyline::Polyline;

/// How often faces may ask for finer edges.
const SPLIT_ROUNDS: usize = 6;
/// How many faces one thread takes at a time.
const FACES_PER_JOB: usize = 64;

pub(super) fn add_body(
    body: &Body,
    tolerance: Tolerance,
    budget: &Budget,
    out: &mut Tessellation,
) -> Result<(), AcisError> {
    let axes = body.transform.matrix3;
    let scale = axes.x_axis.length().max(axes.y_axis.length()).max(axes.z_axis.length());
    let fineness = Fineness::new(tolerance, size_of(body), scale);
    // Only the budget can fail an edge.
    let polylines = body.edges.iter().map_while(|edge| Polyline::new(edge, fineness, budget).ok());
    let mut polylines: Vec<_> = polylines.collect();
    budget.check()?;
    let meshes = mesh_faces(body, &mut polylines, fineness, budget)?;

    let mut wires = body.wires.clone();
    for (face, mesh) in body.faces.iter().zip(meshes) {
        match mesh {
            Ok(mut mesh) => {
                mesh.transform(&body.transform);
                out.faces.push(FaceMesh { color: face.color, material: face.material, ..mesh });
            }
            Err(flaw) => {
                out.flaws
                    .push(format!("face ${} is left out, since {flaw}; its edges are drawn", face.number));
                wires.extend(edges_of(face));
            }
        }
    }
    wires.sort_unstable();
    wires.dedup();
    for edge in wires {
        out.wires
            .push(polylines[edge].points().map(|point| body.transform.transform_point3(point)).collect());
    }
    for edge in &body.edges {
        out.flaws
            .extend(edge.flaw.map(|flaw| format!("edge ${} is drawn straight, since {flaw}", edge.number)));
    }
    Ok(())
}

fn mesh_faces(
    body: &Body,
    polylines: &mut [Polyline],
    fineness: Fineness,
    budget: &Budget,
) -> Result<Vec<Result<FaceMesh, Flaw>>, AcisError> {
    let mut meshes = vec![Ok(FaceMesh::default()); body.faces.len()];
    let mut pending: Vec<_> = (0..body.faces.len()).collect();
    for round in 0..=SPLIT_ROUNDS {
        let mesher = Mesher { body, polylines, fineness, budget, may_split: round < SPLIT_ROUNDS };
        let outcomes = parallel::map_each(pending.chunks(FACES_PER_JOB).collect(), |faces: &[usize]| {
            faces.iter().map(|&face| mesher.mesh(&body.faces[face])).collect::<Vec<_>>()
        });
        let mut splits = Vec::new();
        for (&face, outcome) in pending.iter().zip(outcomes.into_iter().flatten()) {
            match outcome {
                Ok(Outcome::Meshed(mesh)) => meshes[face] = Ok(mesh),
                Ok(Outcome::NeedsFinerEdges(needed)) => splits.extend(needed),
                Err(flaw) => meshes[face] = Err(flaw),
            }
        }
        splits.sort_unstable();
        let mut is_split = vec![false; body.edges.len()];
        for of_edge in splits.chunk_by(|a, b| a.edge == b.edge) {
            let edge = of_edge[0].edge;
            is_split[edge] = polylines[edge].split(&body.edges[edge], of_edge, budget).is_ok();
        }
        budget.check()?;
        if splits.is_empty() {
            break;
        }
        pending = (0..body.faces.len())
            .filter(|&face| edges_of(&body.faces[face]).any(|edge| is_split[edge]))
            .collect();
    }
    Ok(meshes)
}

fn edges_of(face: &Face) -> impl Iterator<Item = usize> {
    face.loops.iter().flatten().map(|coedge| coedge.edge)
}

/// The size of the box around a few points of each edge.
fn size_of(body: &Body) -> f64 {
    let samples = |edge: &Edge| {
        let [first, last] = edge.stretch.range;
        [0.0, 0.17, 0.33, 0.5, 0.67, 0.83, 1.0]
            .map(|share| edge.stretch.curve.point(first + (last - first) * share))
    };
    boundary::size_of(body.edges.iter().flat_map(samples))
}
