//! The meshes of entities, as glTF's. Each is written once, however often it is placed.

use std::collections::BTreeMap;

use bevy::{
    asset::UntypedAssetId,
    math::DAffine3,
    mesh::{PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};
use foldhash::{HashMap, HashSet};
use gltf_json::{
    self as json, Accessor, Index,
    mesh::{Mode, Semantic},
    validation::Checked::Valid,
};

use super::{
    ExportError, endless,
    glb::Glb,
    materials::{Look, Materials},
};
use crate::{
    asset::{primitive_topology, primitives},
    clip::{self, Outcome, Primitives},
    prefab::{BatchRef, Bounds},
    scene::components::DxfMesh,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct GeometryKey {
    mesh: AssetId<Mesh>,
    /// That of its batch, since all attributes have the same mesh.
    text_address: Option<usize>,
}

#[derive(Clone, Copy)]
struct Geometry {
    mode: Mode,
    positions: Index<Accessor>,
    indices: Option<Index<Accessor>>,
    normals: Option<Index<Accessor>>,
    uvs: Option<Index<Accessor>>,
}

#[derive(Default)]
pub(super) struct Meshes {
    /// `None` for what has nothing in it.
    geometries: HashMap<GeometryKey, Option<Geometry>>,
    meshes: HashMap<(GeometryKey, Option<UntypedAssetId>), Index<json::Mesh>>,
    materials: Materials,
    /// The vertices of the glyphs that have been written.
    text_vertices: u64,
}

impl Meshes {
    /// `None` if the entity shows nothing.
    pub fn add(
        &mut self,
        world: &World,
        entity: Entity,
        glb: &mut Glb,
    ) -> Result<Option<Index<json::Mesh>>, ExportError> {
        let shown = world.get::<Mesh3d>(entity).map(|shown| shown.id());
        let Some((id, mesh)) = shown.and_then(|id| Some((id, world.resource::<Assets<Mesh>>().get(id)?)))
        else {
            return Ok(None);
        };
        let (source, mut look) = (world.get::<DxfMesh>(entity), Look::of(world, entity));
        let text = source.filter(|source| source.has_text_boxes());
        let key =
            GeometryKey { mesh: id, text_address: text.and_then(DxfMesh::batch).map(BatchRef::address) };
        if let Some(&known) = self.meshes.get(&(key, look.id)) {
            return Ok(Some(known));
        }
        if !self.geometries.contains_key(&key) {
            let geometry = match text {
                Some(text) => self.add_outlines(text, glb)?,
                None => add_mesh(mesh, source.is_none_or(DxfMesh::is_surface), glb),
            };
            self.geometries.insert(key, geometry);
            glb.check_size()?;
        }
        let Some(geometry) = self.geometries[&key] else { return Ok(None) };
        let uvs = add_uvs(mesh, look, glb);
        look.image = look.image.filter(|_| uvs.is_some());
        let index = self.assemble(Geometry { uvs, ..geometry }, look, world.entity(entity), world, glb);
        self.meshes.insert((key, look.id), index);
        Ok(Some(index))
    }

    /// Each placement of endless lines has a mesh of its own, which ends at the scene's box.
    pub fn add_endless(
        &mut self,
        world: &World,
        entity: Entity,
        placed: DAffine3,
        scene: Bounds,
        glb: &mut Glb,
    ) -> Option<Index<json::Mesh>> {
        let mesh = world.resource::<Assets<Mesh>>().get(world.get::<Mesh3d>(entity)?)?;
        let ends = endless::trimmed(primitives(mesh)?, placed, scene);
        let indices: Vec<_> = (0..ends.len() as u32).collect();
        let geometry = add_geometry(&ends, Some(&indices), PrimitiveTopology::LineList, glb)?;
        Some(self.assemble(geometry, Look::of(world, entity), world.entity(entity), world, glb))
    }

    fn assemble(
        &mut self,
        Geometry { mode, positions, indices, normals, uvs }: Geometry,
        look: Look,
        entity: EntityRef,
        world: &World,
        glb: &mut Glb,
    ) -> Index<json::Mesh> {
        let attributes = [
            (Semantic::Positions, Some(positions)),
            (Semantic::Normals, normals),
            (Semantic::TexCoords(0), uvs),
        ];
        let attributes: BTreeMap<_, _> =
            attributes.into_iter().filter_map(|(name, values)| Some((Valid(name), values?))).collect();
        let material = Some(self.materials.add(look, world, glb));
        let primitive = json::mesh::Primitive {
            attributes,
            indices,
            material,
            mode: Valid(mode),
            targets: None,
            extensions: None,
            extras: None,
        };
        let name = entity.get::<Name>().map(ToString::to_string);
        glb.json.push(json::Mesh {
            name,
            primitives: vec![primitive],
            weights: None,
            extensions: None,
            extras: None,
        })
    }

    /// The glyphs of text that is shown as boxes, cut as those are.
    fn add_outlines(&mut self, text: &DxfMesh, glb: &mut Glb) -> Result<Option<Geometry>, ExportError> {
        let limit = text.library.settings().limits.total_vertices;
        self.text_vertices += text.text_boxes().map_or(0, |boxes| boxes.outline_vertices);
        if self.text_vertices > limit {
            return Err(ExportError::TooMuchText);
        }
        let Some((vertices, spans)) = text.batch().and_then(|batch| batch.outlines(&batch.region().glyphs))
        else {
            return Ok(None);
        };
        let (mut positions, mut indices, topology) =
            (vertices.positions, vertices.indices, text.kind().outlined().topology());
        // A cut drops what is out of range, as it did for the boxes that are hidden.
        let shown: HashSet<_> = text.parts().iter().map(|part| part.record.id()).collect();
        let mut start = 0;
        for span in spans {
            let end = span.end as usize * topology as usize;
            if !shown.contains(&span.record) {
                indices[start..end].fill(u32::MAX);
            }
            start = end;
        }
        let to_boxes = text.transform_at(Vec3::ZERO).compute_affine().as_daffine3().inverse();
        let volumes = text.cut.iter().flat_map(|cut| &cut.volumes);
        let volumes: Vec<_> =
            volumes.map(|volume| volume.transformed(DAffine3::from_mat3(to_boxes.matrix3))).collect();
        let whole = Primitives { positions: &positions, indices: &indices, topology };
        match clip::cut(whole, &volumes, usize::try_from(limit).unwrap_or(usize::MAX))
            .map_err(|_| ExportError::TooMuchText)?
        {
            Outcome::Whole => {}
            Outcome::Nothing => return Ok(None),
            Outcome::Cut(cut) => (positions, indices) = (cut.interpolate(&positions), cut.indices),
        }
        Ok(add_geometry(&positions, Some(&indices), primitive_topology(topology), glb))
    }
}

fn add_mesh(mesh: &Mesh, has_true_normals: bool, glb: &mut Glb) -> Option<Geometry> {
    let vectors = |attribute| mesh.try_attribute(attribute).ok().and_then(VertexAttributeValues::as_float3);
    let indices =
        mesh.try_indices().ok().map(|indices| indices.iter().map(|index| index as u32).collect::<Vec<_>>());
    let geometry =
        add_geometry(vectors(Mesh::ATTRIBUTE_POSITION)?, indices.as_deref(), mesh.primitive_topology(), glb)?;
    let normals = vectors(Mesh::ATTRIBUTE_NORMAL).filter(|_| has_true_normals).map(|normals| {
        let unit: Vec<_> =
            normals.iter().map(|&normal| Vec3::from(normal).normalize_or(Vec3::Z).to_array()).collect();
        glb.add_vectors(&unit)
    });
    Some(Geometry { normals, ..geometry })
}

fn add_geometry(
    positions: &[[f32; 3]],
    indices: Option<&[u32]>,
    topology: PrimitiveTopology,
    glb: &mut Glb,
) -> Option<Geometry> {
    let mode = match topology {
        PrimitiveTopology::PointList => Mode::Points,
        PrimitiveTopology::LineList => Mode::Lines,
        PrimitiveTopology::LineStrip => Mode::LineStrip,
        PrimitiveTopology::TriangleList => Mode::Triangles,
        PrimitiveTopology::TriangleStrip => Mode::TriangleStrip,
    };
    if positions.is_empty() || indices.is_some_and(<[u32]>::is_empty) {
        return None;
    }
    let (positions, indices) =
        (glb.add_positions(positions), indices.map(|indices| glb.add_indices(indices)));
    Some(Geometry { mode, positions, indices, normals: None, uvs: None })
}

/// Only for a look with an image, and with its transform applied.
fn add_uvs(mesh: &Mesh, look: Look, glb: &mut Glb) -> Option<Index<Accessor>> {
    let (Some(_), Ok(VertexAttributeValues::Float32x2(uvs))) =
        (look.image, mesh.try_attribute(Mesh::ATTRIBUTE_UV_0))
    else {
        return None;
    };
    let placed: Vec<_> =
        uvs.iter().map(|&uv| look.uv_transform.transform_point2(uv.into()).to_array()).collect();
    Some(glb.add_vectors(&placed))
}
