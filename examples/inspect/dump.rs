//! What is really in the ECS, as JSON lines: visible meshes, after clipping, in drawing coordinates.

use std::io::{self, Write};

use bevy::{
    math::{DAffine3, DVec3},
    mesh::PrimitiveTopology,
    platform::collections::HashMap,
    prelude::*,
};
use bevy_dxf::{
    prelude::*,
    scene::{FlatMaterial, PartKind, SurfaceMaterial},
};

/// One placement of one entity, in one layer and colour.
#[derive(serde::Serialize)]
struct Row<'a> {
    #[serde(rename = "type")]
    kind: &'a str,
    handle: String,
    layer: &'a str,
    rgb: [u8; 3],
    lines: Vec<f64>,
    triangles: Vec<f64>,
    /// That of a room.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
}

pub fn write(world: &World, root: Entity, mut out: impl Write) -> io::Result<()> {
    if world.try_query::<&DxfMesh>().is_some_and(|mut meshes| meshes.iter(world).any(DxfMesh::has_text_boxes))
    {
        return Err(io::Error::other("the outlines of its text are over `limits.total_vertices`"));
    }
    let Some(frame) = world.get::<DxfFrame>(root) else { return Ok(()) };
    let mut parents =
        vec![Frame { entity: root, to_drawing: frame.local_to_drawing(), origin: frame.origin() }];
    while let Some(frame) = parents.pop() {
        let parent = frame.entity;
        let children = world.get::<Children>(parent).map_or(&[][..], |children| children);
        let visible = children
            .iter()
            .copied()
            .filter(|&child| world.get::<InheritedVisibility>(child).is_some_and(|v| v.get()))
            .filter_map(|child| frame.of_child(world, child));
        let mut placement = Placement::default();
        visible.clone().for_each(|child| _ = placement.add(world, child));
        #[cfg(feature = "rooms")]
        placement.rows.extend(visible.clone().filter_map(|child| floor_of(world, child)));
        for row in &placement.rows {
            serde_json::to_writer(&mut out, row)?;
            out.write_all(b"\n")?;
        }
        parents.extend(visible.rev());
    }
    out.flush()
}

/// Where an entity is, in f64. A `GlobalTransform` would round what is far from the origin.
#[derive(Clone, Copy)]
struct Frame {
    entity: Entity,
    to_drawing: DAffine3,
    /// The point of its block that its coordinates start from.
    origin: DVec3,
}

impl Frame {
    fn of_child(self, world: &World, entity: Entity) -> Option<Self> {
        let transform @ &Transform { translation, rotation, scale } = world.get(entity)?;
        let Some(insert) = world.get::<DxfInsert>(entity) else {
            let rotation = rotation.as_dquat().normalize();
            let own =
                DAffine3::from_scale_rotation_translation(scale.as_dvec3(), rotation, translation.as_dvec3());
            return Some(Self { entity, to_drawing: self.to_drawing * own, ..self });
        };
        let from_block = DAffine3::from_translation(-self.origin) * insert.block_to_parent(transform);
        let to_drawing = self.to_drawing * from_block * DAffine3::from_translation(insert.origin());
        Some(Self { entity, to_drawing, origin: insert.origin() })
    }
}

/// The rows for the meshes of one parent. An entity's lines and triangles are in different meshes.
#[derive(Default)]
struct Placement<'a> {
    rows: Vec<Row<'a>>,
    numbers: HashMap<(&'a str, DxfHandle, &'a str, [u8; 3]), usize>,
}

impl<'a> Placement<'a> {
    fn add(&mut self, world: &'a World, Frame { entity, to_drawing, .. }: Frame) -> Option<()> {
        let source = world.get::<DxfMesh>(entity)?;
        let mesh = world.resource::<Assets<Mesh>>().get(world.get::<Mesh3d>(entity)?)?;
        let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3()?;
        let indices: Vec<_> = mesh.indices()?.iter().collect();
        let rgb = color(world, entity)?.to_srgba().to_u8_array_no_alpha();
        for part in source.parts() {
            let kind = match part.kind {
                PartKind::Cap => "CLIP_CAP",
                PartKind::ClipFrame => "CLIP_FRAME",
                PartKind::Extrusion => "EXTRUSION",
                _ => part.record.kind(),
            };
            let (handle, layer) = (part.record.handle(), source.layer());
            let number = *self.numbers.entry((kind, handle, layer, rgb)).or_insert_with(|| {
                self.rows.push(Row {
                    kind,
                    handle: handle.to_string(),
                    layer,
                    rgb,
                    lines: Vec::new(),
                    triangles: Vec::new(),
                    name: None,
                });
                self.rows.len() - 1
            });
            let row = &mut self.rows[number];
            // A point is written as a segment of no length.
            let (numbers, size, repeats) = match mesh.primitive_topology() {
                PrimitiveTopology::PointList => (&mut row.lines, 1, 2),
                PrimitiveTopology::LineList => (&mut row.lines, 2, 1),
                _ => (&mut row.triangles, 3, 1),
            };
            for &corner in &indices[part.primitives.start * size..part.primitives.end * size] {
                let point = to_drawing.transform_point3(Vec3::from(positions[corner]).as_dvec3());
                numbers.extend(std::iter::repeat_n(point.to_array(), repeats).flatten());
            }
        }
        Some(())
    }
}

/// A room has the handle of the text that names it, and no layer.
#[cfg(feature = "rooms")]
fn floor_of(world: &World, Frame { entity, to_drawing, .. }: Frame) -> Option<Row<'_>> {
    let room = world.get::<bevy_dxf::scene::DxfRoom>(entity)?;
    let mesh = world.resource::<Assets<Mesh>>().get(world.get::<Mesh3d>(entity)?)?;
    let material = world
        .resource::<Assets<StandardMaterial>>()
        .get(world.get::<MeshMaterial3d<StandardMaterial>>(entity)?)?;
    let corners = mesh.triangles().ok()?.flat_map(|triangle| triangle.vertices);
    Some(Row {
        kind: "ROOM",
        handle: room.name_handle.unwrap_or(DxfHandle(0)).to_string(),
        layer: "",
        rgb: material.base_color.to_srgba().to_u8_array_no_alpha(),
        lines: Vec::new(),
        triangles: corners
            .flat_map(|corner| to_drawing.transform_point3(corner.as_dvec3()).to_array())
            .collect(),
        name: room.name.as_deref(),
    })
}

fn color(world: &World, entity: Entity) -> Option<Color> {
    Some(match world.get::<MeshMaterial3d<FlatMaterial>>(entity) {
        Some(flat) => world.resource::<Assets<FlatMaterial>>().get(flat)?.color,
        None => {
            let surface = world.get::<MeshMaterial3d<SurfaceMaterial>>(entity)?;
            world.resource::<Assets<SurfaceMaterial>>().get(surface)?.base.base_color
        }
    })
}
