//! Gives the caps of a clip a look of their own, as meshes that lie just over them.

use bevy::{
    asset::RenderAssetUsages,
    camera::visibility::RenderLayers,
    ecs::{entity::EntityHashSet, system::SystemChangeTick},
    math::Vec3A,
    mesh::{Indices, MeshTag, PrimitiveTopology},
    prelude::*,
};

use super::{
    components::{AnyMaterial, ClipSchedule, ClipStep, Derived, DxfMesh, Hierarchy, InClip, changed_since},
    rendering::{FlatMaterial, MaterialStore},
};
use crate::{
    asset::primitives,
    clip::{Primitives, RayIndex},
};

/// How far they lie over the caps, as a share of the size of their mesh.
const LIFT: f32 = 1e-4;

/// In `DxfSystems::Clip`, covers the caps of the meshes that were cut anew, or whose look has changed.
pub(super) struct CapsPlugin;

impl Plugin for CapsPlugin {
    fn build(&self, app: &mut App) {
        let is_in_use = any_with_component::<DxfCaps>.or_else(any_with_component::<CoverOf>);
        app.add_systems(ClipSchedule, find_outdated.pipe(cover).run_if(is_in_use).in_set(ClipStep::Derive));
    }
}

/// Beside a [`SpatialFilter`](crate::document::SpatialFilter) with caps, or above one: how the caps below it look.
/// Without it, each has the material of its solid. Picking and export see that one.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::{prelude::*, scene::DxfCaps};
/// fn cut(root: Single<Entity, With<DxfRoot>>, mut commands: Commands) {
///     let clip = SpatialFilter::default().with_planes(None, Some(1.2)).with_caps();
///     commands.entity(*root).insert((clip, DxfCaps::default().with_color(Color::WHITE).with_outline(Color::BLACK)));
/// }
/// ```
#[derive(Component, Clone, Default, PartialEq)]
pub struct DxfCaps {
    color: Option<Color>,
    material: Option<AnyMaterial>,
    outline: Option<Color>,
}

impl DxfCaps {
    /// In one colour, unlit.
    pub fn with_color(self, color: Color) -> Self {
        Self { color: Some(color), material: None, ..self }
    }

    /// With a material of the app's.
    pub fn with_material<M: Material>(self, material: Handle<M>) -> Self {
        Self { color: None, material: Some(AnyMaterial::new(material)), ..self }
    }

    /// With a line along their edges.
    pub fn with_outline(self, color: Color) -> Self {
        Self { outline: Some(color), ..self }
    }
}

#[derive(Component, Clone)]
#[relationship(relationship_target = Covers)]
struct CoverOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = CoverOf)]
struct Covers(Vec<Entity>);

type MayHaveCaps = Or<(With<InClip>, With<Covers>)>;
type CutMesh<'a> = (Entity, &'a DxfMesh, Option<&'a Covers>, Option<&'a RenderLayers>);

fn find_outdated(
    meshes: Query<(Entity, Ref<DxfMesh>), MayHaveCaps>,
    (looks, mut removed): (Query<Entity, Changed<DxfCaps>>, RemovedComponents<DxfCaps>),
    children: Query<&Children>,
    ticks: SystemChangeTick,
) -> EntityHashSet {
    let below =
        looks.iter().chain(removed.read()).flat_map(|top| children.iter_descendants(top).chain([top]));
    below.chain(changed_since(&meshes, ticks.last_run())).collect()
}

fn cover(
    In(outdated): In<EntityHashSet>,
    (cut, looks): (Query<CutMesh>, Query<&DxfCaps>),
    hierarchy: Hierarchy,
    (mut store, mut meshes): (MaterialStore, ResMut<Assets<Mesh>>),
    mut commands: Commands,
) {
    for (entity, source, old, layers) in cut.iter_many(&outdated) {
        old.into_iter().flat_map(Covers::iter).for_each(|part| commands.entity(part).try_despawn());
        let Some(look) = looks.iter_many(hierarchy.upwards(entity)).next() else { continue };
        let Some(caps) = source.cut.as_ref().and_then(|cut| {
            lifted_caps(meshes.get(&cut.handle)?, cut.first_cap, cut.bounds.half_extents.length())
        }) else {
            continue;
        };
        let outline = look.outline.and_then(|color| Some((outline_of(&caps)?, color)));
        let mut spawn = |name: &'static str, mesh: Mesh, color: Option<Color>, level: u32| {
            let mut part = commands.spawn((
                Name::new(name),
                Mesh3d(meshes.add(mesh)),
                CoverOf(entity),
                Derived,
                Pickable::IGNORE,
                ChildOf(entity),
            ));
            layers.into_iter().for_each(|layers| _ = part.insert(layers.clone()));
            match (color, look.material.clone()) {
                (Some(color), _) => {
                    _ = part.insert((MeshMaterial3d(store.flat(FlatMaterial::new(color, 2))), MeshTag(level)))
                }
                (None, own) => {
                    _ = part.queue_silenced(move |mut part: EntityWorldMut| {
                        own.iter().for_each(|own| own.replace(None, &mut part))
                    })
                }
            }
        };
        if look.color.is_some() || look.material.is_some() {
            spawn("Caps", caps, look.color, 0);
        }
        if let Some((lines, color)) = outline {
            spawn("Cap outline", lines, Some(color), 1);
        }
    }
}

/// Each triangle has its own vertices. `None` if there are no caps.
fn lifted_caps(cut: &Mesh, first_cap: usize, size: f32) -> Option<Mesh> {
    let Primitives { positions, indices, .. } = primitives(cut)?;
    let corners = indices.get(3 * first_cap..).filter(|corners| !corners.is_empty())?;
    let normals = cut.attribute(Mesh::ATTRIBUTE_NORMAL)?.as_float3()?;
    let normals: Vec<_> = corners.iter().map(|&corner| Vec3::from(normals[corner as usize])).collect();
    let lifted = corners
        .iter()
        .zip(&normals)
        .map(|(&corner, normal)| Vec3::from(positions[corner as usize]) + normal * LIFT * size);
    let lifted: Vec<_> = lifted.collect();
    let uv = |(&point, normal): (&Vec3, &Vec3)| {
        let (x, y) = normal.normalize_or(Vec3::Z).any_orthonormal_pair();
        Vec2::new(point.dot(x), point.dot(y))
    };
    let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_UV_0,
            lifted.iter().zip(&normals).map(uv).collect::<Vec<_>>(),
        )
        .with_inserted_indices(Indices::U32((0..lifted.len() as u32).collect()))
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, lifted)
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, normals);
    Some(mesh)
}

/// The sides that have no triangle beyond them. Triangles need not meet corner to corner.
fn outline_of(caps: &Mesh) -> Option<Mesh> {
    let geometry = primitives(caps)?;
    let (index, triangles) = (RayIndex::new(geometry), geometry.positions.as_chunks::<3>().0);
    let reach =
        geometry.positions.iter().map(|&point| Vec3A::from(point).abs().max_element()).fold(0.0, f32::max)
            * 1e-5;
    let is_covered = |point: Vec3A| {
        let mut is_covered = false;
        index.within(
            |[min, max]| point.cmpge(min - reach).all() && point.cmple(max + reach).all(),
            |number| {
                let [a, b, c] = triangles[number as usize].map(Vec3A::from);
                let normal = (b - a).cross(c - a).normalize_or_zero();
                let is_left = |[from, to]: [Vec3A; 2]| {
                    (to - from).normalize_or_zero().cross(point - from).dot(normal) >= -reach / 4.0
                };
                is_covered |= normal != Vec3A::ZERO
                    && (point - a).dot(normal).abs() <= reach
                    && [[a, b], [b, c], [c, a]].into_iter().all(is_left);
            },
        );
        is_covered
    };
    let mut ends = Vec::new();
    for [a, b, c] in triangles.iter().map(|corners| corners.map(Vec3A::from)) {
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        let is_edge = |&[from, to]: &[Vec3A; 2]| {
            !is_covered(from.midpoint(to) + (to - from).cross(normal).normalize_or_zero() * 2.0 * reach)
        };
        ends.extend([[a, b], [b, c], [c, a]].into_iter().filter(is_edge).flatten().map(Vec3::from));
    }
    let lines = Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::default())
        .with_inserted_indices(Indices::U32((0..ends.len() as u32).collect()));
    (!ends.is_empty()).then(|| lines.with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, ends))
}
