//! Casts rays at the meshes of drawings.

use std::sync::OnceLock;

use bevy::{
    camera::visibility::RenderLayers,
    ecs::{query::QueryData, system::SystemParam},
    prelude::*,
};

use super::{boxes::MeshBoxes, hit::DxfHit, inside, text};
use crate::{
    asset::{levels, primitives},
    clip::{Overlap, Probe, RayHit, RayIndex},
    prefab::BatchKind,
    scene::components::{DxfFrame, DxfInsert, DxfMesh, Hierarchy, MeshSource, ShapeSource},
};

#[derive(QueryData)]
struct Target {
    source: &'static DxfMesh,
    transform: &'static GlobalTransform,
    mesh: Option<&'static Mesh3d>,
    shapes: Option<&'static ShapeSource>,
    visibility: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
    pickable: Option<&'static Pickable>,
}

/// What decides which meshes a camera draws.
#[derive(QueryData)]
struct Viewer {
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    is_2d: Has<Camera2d>,
    is_3d: Has<Camera3d>,
}

impl ViewerItem<'_, '_> {
    fn sees(&self, target: &TargetItem) -> bool {
        let is_other_kind = if target.shapes.is_some() { self.is_3d } else { self.is_2d };
        !is_other_kind && self.layers.unwrap_or_default().intersects(target.layers.unwrap_or_default())
    }
}

/// Casts rays at the visible, clipped geometry of all drawings.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn look_down(picker: DxfPicker) {
///     if let Some(hit) = picker.cast(Ray3d::new(Vec3::new(4.0, 50.0, -3.0), Dir3::NEG_Y), 0.01) {
///         info!("{:?} on layer {}, at {}", hit.record(), hit.layer(), hit.point);
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct DxfPicker<'w, 's> {
    boxes: MeshBoxes<'w, 's>,
    targets: Query<'w, 's, Target>,
    viewers: Query<'w, 's, Viewer, With<Camera>>,
    inserts: Query<'w, 's, (&'static DxfInsert, &'static GlobalTransform)>,
    frames: Query<'w, 's, (&'static DxfFrame, &'static GlobalTransform)>,
    hierarchy: Hierarchy<'w, 's>,
    meshes: Res<'w, Assets<Mesh>>,
}

/// A primitive that the probe touches.
struct Candidate {
    entity: Entity,
    hit: RayHit,
    level: f32,
}

impl DxfPicker<'_, '_> {
    /// The first thing along a ray. Lines and points count within `radius` of it, in world units.
    pub fn cast(&self, ray: Ray3d, radius: f32) -> Option<DxfHit> {
        self.probe(Probe::around(ray.origin, *ray.direction, radius), None).map(|(hit, _)| hit)
    }

    /// What a camera shows at a position in its viewport, on its `RenderLayers`. Lines and points count
    /// within `pixels` of it.
    pub fn at_viewport(
        &self,
        camera: &Camera,
        transform: &GlobalTransform,
        position: Vec2,
        pixels: f32,
    ) -> Option<DxfHit> {
        let ray = camera.viewport_to_world(transform, position).ok()?;
        self.through_camera(camera, transform, ray, pixels).map(|(hit, _)| hit)
    }

    /// The closed curve that a ray passes through, whatever else is in its way. Of several, this is the smallest.
    pub fn cast_inside(&self, ray: Ray3d) -> Option<DxfHit> {
        let mut smallest: Option<(f32, DxfHit)> = None;
        for entity in self.boxes.touched_by(&Probe::around(ray.origin, *ray.direction, 0.0)) {
            let Some((area, hit)) = self.smallest_around(entity, ray) else { continue };
            smallest = smallest.filter(|(least, _)| *least <= area).or(Some((area, hit)));
        }
        smallest.map(|(_, hit)| hit)
    }

    /// With its area in the world.
    fn smallest_around(&self, entity: Entity, ray: Ray3d) -> Option<(f32, DxfHit)> {
        let target = self.targets.get(entity).ok()?;
        let is_pickable = target.visibility.get() && target.pickable.is_none_or(|own| own.is_hoverable);
        let MeshSource::Batch(batch) = &target.source.content else { return None };
        let uncut = batch.mesh().added().filter(|_| is_pickable && batch.kind == BatchKind::Lines)?;
        let (to_world, cut) = (target.transform.affine(), target.source.cut.as_deref());
        let (origin, direction) = (
            to_world.inverse().transform_point3(ray.origin),
            to_world.inverse().transform_vector3(*ray.direction),
        );
        let shown = inside::enclosures(primitives(self.meshes.get(uncut)?)?, &batch.spans, origin, direction)
            .filter_map(|found| {
                let mut volumes = cut.iter().flat_map(|cut| &cut.volumes);
                let start = found.span.checked_sub(1).map_or(0, |before| batch.spans[before].end);
                let primitive =
                    cut.map_or(start as usize, |cut| cut.origins.partition_point(|&origin| origin < start));
                let is_left = target.source.span_at(primitive) == Some(found.span);
                (is_left && volumes.all(|own| own.overlap(found.point, found.point) != Overlap::Outside))
                    .then_some((found, primitive as u32))
            });
        let (found, primitive) = shown.min_by(|a, b| a.0.area.total_cmp(&b.0.area))?;
        let (x, y) = found.normal.any_orthonormal_pair();
        let (normal, scale) =
            to_world.transform_vector3(x).cross(to_world.transform_vector3(y)).normalize_and_length();
        let distance = to_world.transform_point3(found.point).distance(ray.origin);
        let normal = Some(normal * -normal.dot(*ray.direction).signum());
        let hit = RayHit { primitive, distance, miss: 0.0, point: found.point, normal };
        Some((found.area * scale, self.describe(&Candidate { entity, hit, level: 0.0 })?))
    }

    /// Also gives the distance to the front of all that the ray touches.
    pub(super) fn through_camera(
        &self,
        camera: &Camera,
        transform: &GlobalTransform,
        ray: Ray3d,
        pixels: f32,
    ) -> Option<(DxfHit, f32)> {
        self.probe(cone(camera, ray, transform, pixels)?, Some(transform))
    }

    /// The camera's entity is known by its transform: the component itself, or else a copy of it.
    fn viewer(&self, transform: &GlobalTransform) -> Option<ViewerItem<'_, '_>> {
        let own = self.viewers.iter().find(|viewer| std::ptr::eq(viewer.transform, transform));
        own.or_else(|| self.viewers.iter().find(|viewer| viewer.transform == transform))
    }

    pub(super) fn is_shown(&self, mesh: Entity) -> bool {
        self.targets.get(mesh).is_ok_and(|target| target.visibility.get())
    }

    /// Up to `most` entities at the front, once each. Lines come before faces, and the nearest of them first.
    pub(super) fn all_at_front(
        &self,
        probe: Probe,
        camera: Option<&GlobalTransform>,
        most: usize,
    ) -> Vec<DxfHit> {
        let (mut candidates, _) = self.at_front(probe, camera).unwrap_or_default();
        let rank = |Candidate { hit, .. }: &Candidate| {
            if hit.normal.is_some() { 2.0 + hit.distance } else { hit.miss }
        };
        candidates.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let mut hits = Vec::<DxfHit>::new();
        for hit in candidates.iter().filter_map(|candidate| self.describe(candidate)) {
            if hits.len() == most {
                break;
            } else if !hits.iter().any(|known| known.is_of_same_entity(&hit)) {
                hits.push(hit);
            }
        }
        hits
    }

    /// Also gives the distance to the nearest of them.
    fn at_front(&self, probe: Probe, camera: Option<&GlobalTransform>) -> Option<(Vec<Candidate>, f32)> {
        let viewer = camera.and_then(|transform| self.viewer(transform));
        let mut candidates = Vec::new();
        for entity in self.boxes.touched_by(&probe) {
            if let Ok(target) = self.targets.get(entity)
                && target.visibility.get()
                && target.pickable.is_none_or(|pickable| pickable.is_hoverable)
                && viewer.as_ref().is_none_or(|viewer| viewer.sees(&target))
            {
                self.search(entity, &target, &probe, &mut candidates);
            }
        }
        let front = candidates.iter().map(|candidate| candidate.hit.distance).reduce(f32::min)?;
        let reach = front + 4.0 * probe.radius_at(front) + 1e-5 * front;
        candidates.retain(|candidate| candidate.hit.distance <= reach);
        Some((candidates, front))
    }

    /// Of the things at the front, the topmost fill hides the lines below it, and then the nearest line wins.
    fn probe(&self, probe: Probe, camera: Option<&GlobalTransform>) -> Option<(DxfHit, f32)> {
        let (candidates, front) = self.at_front(probe, camera)?;
        let faces = candidates.iter().filter(|candidate| candidate.hit.normal.is_some());
        let face =
            faces.max_by(|a, b| a.level.total_cmp(&b.level).then(b.hit.distance.total_cmp(&a.hit.distance)));
        let is_uncovered =
            |line: &&Candidate| line.hit.normal.is_none() && face.is_none_or(|face| line.level >= face.level);
        let lines = candidates.iter().filter(is_uncovered);
        let line = lines.min_by(|a, b| a.hit.miss.total_cmp(&b.hit.miss).then(b.level.total_cmp(&a.level)));
        Some((self.describe(line.or(face)?)?, front))
    }

    fn search(
        &self,
        entity: Entity,
        target: &TargetItem,
        probe: &Probe,
        out: &mut Vec<Candidate>,
    ) -> Option<()> {
        let source = target.source;
        let uncut = target.mesh.map(|mesh| &mesh.0).or(target.shapes.map(|shapes| &shapes.uncut));
        let mesh = self.meshes.get(source.cut.as_ref().map(|cut| &cut.handle).or(uncut)?)?;
        let (geometry, levels, unshared) = (primitives(mesh)?, levels(mesh), OnceLock::new());
        let index = match (&source.cut, &source.content) {
            (Some(cut), _) => &cut.index,
            (None, MeshSource::Batch(batch)) => batch.ray_index(),
            (None, MeshSource::Outlines(batch)) => &batch.made_outlines()?.index,
            (None, MeshSource::Edges { lines, .. }) => &lines.index,
            (None, MeshSource::Frame { .. }) => &unshared,
        };
        // Surfaces are below all that has a draw order.
        let first_level = if source.is_surface() { -1.0 } else { source.level() as f32 };
        let (transform, text) = (target.transform.affine(), source.text_boxes());
        index.get_or_init(|| RayIndex::new(geometry)).near(&transform, probe, |primitive| {
            let hit = match text {
                Some(text) => text::hit((source, text), (geometry, &transform), probe, primitive),
                None => probe.test(geometry, &transform, primitive),
            };
            let Some(hit) = hit else { return };
            let vertex = geometry.indices[primitive as usize * geometry.topology as usize] as usize;
            out.push(Candidate { entity, hit, level: first_level + levels.get(vertex).unwrap_or(&0.0) });
        });
        Some(())
    }

    fn describe(&self, &Candidate { entity, hit, .. }: &Candidate) -> Option<DxfHit> {
        let TargetItem { source, transform, .. } = self.targets.get(entity).ok()?;
        let (part, position) =
            (source.part_at(hit.primitive as usize)?, transform.transform_point(hit.point));
        let within = self.hierarchy.upwards(entity).take_while(|&above| !self.frames.contains(above));
        let mut inserts: Vec<_> = within.filter(|&above| self.inserts.contains(above)).collect();
        inserts.reverse();
        let root = self.hierarchy.root_of(entity).or(inserts.first().copied()).unwrap_or(entity);
        let point = match (self.frames.get(root), self.inserts.get(root)) {
            (Ok((frame, transform)), _) => frame.to_drawing(transform, position),
            (_, Ok((insert, transform))) => {
                insert.origin() + transform.affine().inverse().transform_point3(position).as_dvec3()
            }
            _ => hit.point.as_dvec3() + source.batch().map(|batch| batch.origin).unwrap_or_default(),
        };
        Some(DxfHit {
            entity,
            inserts,
            root,
            point,
            position,
            normal: hit.normal,
            distance: hit.distance,
            kind: part.kind,
            library: source.library.clone(),
            source: source.source(),
            record: part.record.id(),
            layer: source.style.layer,
        })
    }
}

/// The cone around a camera's ray that is `pixels` wide on the screen at any depth.
pub(super) fn cone(camera: &Camera, ray: Ray3d, transform: &GlobalTransform, pixels: f32) -> Option<Probe> {
    let projection = camera.clip_from_view();
    let size = pixels * 2.0 / (projection.y_axis.y.abs() * camera.logical_viewport_size()?.y);
    let (radius, spread) = match projection.w_axis.w {
        0.0 => (size * ray.origin.distance(transform.translation()), size),
        _ => (size * transform.scale().y, 0.0),
    };
    Some(Probe { origin: ray.origin.into(), direction: (*ray.direction).into(), radius, spread })
}
