//! The meshes that a body becomes.

use glam::{DAffine3, DVec3, Vec3};

use crate::document::{DxfColor, DxfHandle};

/// A meshed body. Faces that share an edge have the very same points along it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tessellation {
    /// The faces that could be meshed.
    pub faces: Vec<FaceMesh>,
    /// Polylines for the edges that belong to no face, and for those of faces that could not be meshed.
    pub wires: Vec<Vec<DVec3>>,
    /// What was left out or simplified, each with the number of its record and the cause.
    pub flaws: Vec<String>,
    /// The work that it took, in vertices.
    pub(crate) cost: u64,
}

/// One face of a body.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FaceMesh {
    /// The vertices, with the body's transform applied.
    pub points: Vec<DVec3>,
    /// The surface's outward normal at each.
    pub normals: Vec<Vec3>,
    /// Counter-clockwise, seen from outside.
    pub triangles: Vec<[u32; 3]>,
    /// Its own colour, if it does not have the entity's.
    pub color: Option<DxfColor>,
    /// Its own MATERIAL, if it does not have the entity's.
    pub material: Option<DxfHandle>,
    /// For each triangle: whether the side from each corner to the next lies on an edge of the body.
    pub(crate) on_edges: Vec<[bool; 3]>,
    /// Segments that show the shape of a curved face in a wireframe.
    pub(crate) isolines: Vec<[DVec3; 2]>,
}

impl FaceMesh {
    pub(super) fn reverse_triangles(&mut self) {
        self.triangles.iter_mut().for_each(|corners| corners.swap(0, 2));
        self.on_edges.iter_mut().for_each(|sides| sides.swap(0, 1));
    }

    pub(super) fn transform(&mut self, transform: &DAffine3) {
        if *transform == DAffine3::IDENTITY {
            return;
        }
        for point in self.points.iter_mut().chain(self.isolines.as_flattened_mut()) {
            *point = transform.transform_point3(*point);
        }
        let for_normals = transform.matrix3.inverse().transpose();
        for normal in &mut self.normals {
            *normal = (for_normals * normal.as_dvec3()).normalize_or(DVec3::Z).as_vec3();
        }
        if transform.matrix3.determinant() < 0.0 {
            self.reverse_triangles();
        }
    }
}
