//! Cuts a Bevy [`Mesh`], with all its vertex attributes.

use std::{borrow::Cow, ops::Range};

use bevy::{
    camera::primitives::Aabb,
    mesh::{Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues},
    prelude::*,
};

use crate::{
    asset::primitive_topology,
    clip::{self, Caps, ClipError, ClipVolume, Cut, Outcome, Primitives, Solid, Topology},
    scene::components::DxfMesh,
};

pub(super) enum Made {
    Whole,
    Nothing,
    Cut { mesh: Box<Mesh>, origins: Vec<u32>, first_cap: usize, bounds: Aabb },
}

/// What is to be taken from a mesh.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub volumes: &'a [ClipVolume],
    /// Runs of primitives that go whole, in order.
    pub hidden: &'a [Range<u32>],
    /// Set if the mesh is that of a drawing's batch.
    pub source: Option<&'a DxfMesh>,
    /// Many clips cut it at once.
    pub is_one_of_many: bool,
    pub most_vertices: usize,
}

impl<'a> Order<'a> {
    fn surfaces(self) -> Option<&'a DxfMesh> {
        self.source.filter(|source| source.is_surface())
    }
}

/// A mesh that cannot be cut is left whole, with a warning.
pub(super) fn cut(mesh: &Mesh, order: Order) -> Made {
    let Some(positions) =
        mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok().and_then(VertexAttributeValues::as_float3)
    else {
        warn_once!("a mesh is not clipped: it needs f32 positions and `RenderAssetUsages::MAIN_WORLD`");
        return Made::Whole;
    };
    // Bevy draws as many vertices as the shortest attribute has.
    let positions = &positions[..mesh.attributes().map(|(_, values)| values.len()).min().unwrap_or(0)];
    let (indices, topology) = as_list(mesh, positions.len());
    try_cut(mesh, Primitives { positions, indices: &indices, topology }, order).unwrap_or_else(|error| {
        warn_once!("a mesh is not clipped: {error}, over `limits.total_vertices`");
        Made::Whole
    })
}

fn try_cut(mesh: &Mesh, geometry: Primitives, order: Order) -> Result<Made, ClipError> {
    let (caps, batch) = (caps(geometry, order)?, order.surfaces().and_then(DxfMesh::batch));
    let outcome = match order.source.and_then(DxfMesh::batch) {
        Some(batch) if order.hidden.is_empty() && order.is_one_of_many => {
            let index = || batch.ray_index().get_or_init(|| clip::RayIndex::new(geometry));
            clip::cut_indexed(geometry, batch.runs(geometry), index, order.volumes, order.most_vertices)
        }
        Some(batch) if order.hidden.is_empty() => {
            clip::cut_runs(geometry, batch.runs(geometry), order.volumes, order.most_vertices)
        }
        _ => clip::cut(
            Primitives { indices: &without(geometry, order.hidden), ..geometry },
            order.volumes,
            order.most_vertices,
        ),
    };
    let mut cut = match outcome? {
        Outcome::Whole if caps.indices.is_empty() => return Ok(Made::Whole),
        Outcome::Whole => Cut::whole(geometry),
        Outcome::Nothing => Cut::default(),
        Outcome::Cut(cut) => cut,
    };
    let first_cap = cut.origins.len();
    cut.append_caps(&caps, geometry.indices);
    if cut.indices.is_empty() {
        return Ok(Made::Nothing);
    }
    let (mut out, mut bounds) =
        (Mesh::new(primitive_topology(geometry.topology), mesh.asset_usage), Aabb::default());
    for (attribute, values) in mesh.attributes() {
        let mut values = gather(&cut, attribute, values);
        let of_caps =
            [(Mesh::ATTRIBUTE_POSITION.id, &caps.positions), (Mesh::ATTRIBUTE_NORMAL.id, &caps.normals)];
        if let (VertexAttributeValues::Float32x3(values), Some((_, of_caps))) =
            (&mut values, of_caps.iter().find(|(id, _)| *id == attribute.id))
        {
            let first = values.len() - of_caps.len();
            values[first..].copy_from_slice(of_caps);
            if attribute.id == Mesh::ATTRIBUTE_POSITION.id {
                let [min, max] = cut.bounds(values);
                bounds = Aabb::from_min_max(min, max);
            }
        }
        if let (VertexAttributeValues::Float32x2(uvs), Some(batch)) = (&mut values, batch)
            && attribute.id == Mesh::ATTRIBUTE_UV_0.id
        {
            uvs.truncate(uvs.len() - caps.positions.len());
            uvs.extend(
                caps.positions.iter().zip(&caps.normals).map(|(&at, &normal)| batch.uv_at(at, normal)),
            );
        }
        out.insert_attribute(*attribute, values);
    }
    out.insert_indices(Indices::U32(cut.indices));
    Ok(Made::Cut { mesh: Box::new(out), origins: cut.origins, first_cap, bounds })
}

/// The indices, with those of some primitives out of range, for which a cut drops them.
fn without<'a>(geometry: Primitives<'a>, hidden: &[Range<u32>]) -> Cow<'a, [u32]> {
    let (mut indices, size) = (Cow::from(geometry.indices), geometry.topology as usize);
    for run in hidden {
        if let Some(corners) = indices.to_mut().get_mut(run.start as usize * size..run.end as usize * size) {
            corners.fill(u32::MAX);
        }
    }
    indices
}

fn caps(geometry: Primitives, order: Order) -> Result<Caps, ClipError> {
    let Order { volumes, hidden, most_vertices, .. } = order;
    match order.surfaces().and_then(DxfMesh::batch) {
        Some(batch) if volumes.iter().any(ClipVolume::has_caps) => {
            let is_shown = |solid: &&Solid| !hidden.iter().any(|run| run.contains(&solid.triangle));
            clip::caps_of(batch.known_solids(geometry).iter().filter(is_shown), volumes, most_vertices)
        }
        _ => clip::caps(geometry, &[], volumes, most_vertices),
    }
}

/// The mesh's primitives as a list of 32-bit indices.
fn as_list(mesh: &Mesh, vertex_count: usize) -> (Cow<'_, [u32]>, Topology) {
    // The highest index restarts a strip.
    let indices: Cow<[u32]> = match mesh.indices() {
        Some(Indices::U32(indices)) => indices.into(),
        Some(Indices::U16(indices)) => {
            let restart = mesh.primitive_topology().is_strip().then_some(u16::MAX);
            indices
                .iter()
                .map(|&index| if Some(index) == restart { u32::MAX } else { index.into() })
                .collect()
        }
        None => (0..vertex_count as u32).collect(),
    };
    let strips = || indices.split(|&index| index == u32::MAX);
    match mesh.primitive_topology() {
        PrimitiveTopology::PointList => (indices, Topology::Points),
        PrimitiveTopology::LineList => (indices, Topology::Lines),
        PrimitiveTopology::TriangleList => (indices, Topology::Triangles),
        PrimitiveTopology::LineStrip => {
            (strips().flat_map(|strip| strip.windows(2)).flatten().copied().collect(), Topology::Lines)
        }
        PrimitiveTopology::TriangleStrip => {
            let triangles = strips().flat_map(|strip| strip.windows(3).enumerate());
            (
                triangles.flat_map(|(number, t)| [t[number % 2], t[1 - number % 2], t[2]]).collect(),
                Topology::Triangles,
            )
        }
    }
}

/// Floats and normalised integers are interpolated. Anything else comes from the nearest vertex.
fn gather(
    cut: &Cut,
    attribute: &MeshVertexAttribute,
    values: &VertexAttributeValues,
) -> VertexAttributeValues {
    use VertexAttributeValues::*;
    fn nearest<T: Copy>(values: [T; 3], weights: [f64; 3]) -> T {
        values[bevy::math::DVec3::from_array(weights).max_position()]
    }
    fn mix<T: Into<f64>>(values: [T; 3], weights: [f64; 3]) -> f64 {
        values.into_iter().zip(weights).map(|(value, weight)| value.into() * weight).sum()
    }
    macro_rules! by_format {
        (nearest: $($near:ident)*; float: $($float:ident)*; scalar: $($scalar:ident $round:expr),*; vector: $($vector:ident $finish:expr),*) => {
            match values {
                // Weights only make sense with the joints that they came with.
                Float32x4(values) if attribute.id == Mesh::ATTRIBUTE_JOINT_WEIGHT.id => Float32x4(cut.gather(values, nearest)),
                Float32x3(values) if attribute.id == Mesh::ATTRIBUTE_NORMAL.id => Float32x3(cut.gather(values, |normals, weights| {
                    let sum: Vec3 = normals.into_iter().zip(weights).map(|(normal, weight)| Vec3::from(normal) * weight as f32).sum();
                    sum.normalize_or_zero().to_array()
                })),
                $($near(values) => $near(cut.gather(values, nearest)),)*
                $($float(values) => $float(cut.interpolate(values)),)*
                $($scalar(values) => $scalar(cut.gather(values, |values, weights| $round(mix(values, weights)) as _)),)*
                $($vector(values) => $vector(cut.gather(values, |values, weights| {
                    std::array::from_fn(|i| $finish(mix(values.map(|value| value[i]), weights)) as _)
                })),)*
            }
        };
    }
    let (round, keep) = (f64::round, std::convert::identity::<f64>);
    by_format!(
        nearest: Uint8 Uint8x2 Uint8x4 Sint8 Sint8x2 Sint8x4 Uint16 Uint16x2 Uint16x4 Sint16 Sint16x2 Sint16x4 Uint32 Uint32x2
            Uint32x3 Uint32x4 Sint32 Sint32x2 Sint32x3 Sint32x4 Float16 Float16x2 Float16x4 Unorm10_10_10_2;
        float: Float32x2 Float32x3 Float32x4;
        scalar: Float32 keep, Float64 keep, Unorm8 round, Snorm8 round, Unorm16 round, Snorm16 round;
        vector: Float64x2 keep, Float64x3 keep, Float64x4 keep, Unorm8x2 round, Unorm8x4 round, Unorm8x4Bgra round, Snorm8x2 round,
            Snorm8x4 round, Unorm16x2 round, Unorm16x4 round, Snorm16x2 round, Snorm16x4 round
    )
}
