//! Finds what a ray or a pointer is on: a `bevy_picking` backend, and the same test for direct use.

use bevy::{
    camera::{primitives::Aabb, visibility::RenderLayers},
    ecs::system::SystemParam,
    math::DVec3,
    mesh::{MeshTag, VertexAttributeValues},
    picking::{
        PickingSystems,
        backend::{HitData, PointerHits, ray::RayMap},
    },
    prelude::*,
};

use super::{
    DxfFrame, DxfInsert, DxfMesh, PartKind, components::Content, styling::AsShapes, support::primitives,
};
use crate::{
    clip::{Probe, RayHit, RayIndex},
    document::{DxfHandle, Record},
};

/// Settings for picking drawings through `bevy_picking`.
#[derive(Resource, Reflect, Clone, Debug)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct DxfPicking {
    /// Whether pointers hit drawings.
    pub enabled: bool,
    /// How near to a line or a point the pointer must be, in logical pixels.
    pub tolerance: f32,
}

impl Default for DxfPicking {
    fn default() -> Self {
        Self { enabled: true, tolerance: 4.0 }
    }
}

/// What a ray hit. A pointer event carries one: `event.hit.extra_as::<DxfHit>()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct DxfHit {
    /// The entity with the [`DxfMesh`].
    pub entity: Entity,
    /// The entities with a [`DxfInsert`] above it, outermost first.
    pub inserts: Vec<Entity>,
    /// The drawing's root.
    pub root: Entity,
    /// The point on the geometry, in drawing coordinates.
    pub point: DVec3,
    /// The same point in the world.
    pub position: Vec3,
    /// For a face, its normal in the world, towards the ray.
    pub normal: Option<Vec3>,
    /// How far along the ray it is.
    pub distance: f32,
    /// Whether it is the entity itself, a cap or a clip's outline.
    pub kind: PartKind,
    drawing: std::sync::Arc<crate::asset::Drawing>,
    record: (usize, crate::document::Id),
    layer: u32,
}

impl DxfHit {
    /// The source entity, with its type, tags and XDATA.
    pub fn record(&self) -> Record<'_> {
        self.drawing.model.record(self.record.0, self.record.1)
    }

    /// The source entity's handle.
    pub fn handle(&self) -> DxfHandle {
        self.record().handle()
    }

    /// The source entity's effective layer.
    pub fn layer(&self) -> &str {
        &self.drawing.model.tables.layers[self.layer as usize].name
    }

    /// The innermost INSERT, or else the root: the entity for a [`DxfHighlight`](super::DxfHighlight).
    pub fn placement(&self) -> Entity {
        self.inserts.last().copied().unwrap_or(self.root)
    }
}

impl std::fmt::Debug for DxfHit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DxfHit")
            .field("record", &self.record())
            .field("point", &self.point)
            .finish_non_exhaustive()
    }
}

type Target = (Entity, &'static GlobalTransform, &'static Aabb);
type Ancestor =
    (Option<&'static ChildOf>, Has<DxfInsert>, Option<(&'static DxfFrame, &'static GlobalTransform)>);
type Details = (
    &'static DxfMesh,
    AnyOf<(&'static Mesh3d, &'static AsShapes)>,
    (
        &'static InheritedVisibility,
        &'static MeshTag,
        Option<&'static RenderLayers>,
        Option<&'static Pickable>,
    ),
);

/// Casts rays at the visible, clipped geometry of all drawings.
#[derive(SystemParam)]
pub struct DxfPicker<'w, 's> {
    targets: Query<'w, 's, Target, With<DxfMesh>>,
    details: Query<'w, 's, Details>,
    ancestors: Query<'w, 's, Ancestor>,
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
        self.probe(
            Probe { origin: ray.origin.into(), direction: (*ray.direction).into(), radius, spread: 0.0 },
            None,
        )
    }

    /// What a camera shows at a position in its viewport. Lines and points count within `pixels` of it.
    pub fn at_viewport(
        &self,
        camera: &Camera,
        transform: &GlobalTransform,
        position: Vec2,
        pixels: f32,
    ) -> Option<DxfHit> {
        self.probe(
            cone(camera, camera.viewport_to_world(transform, position).ok()?, transform, pixels)?,
            None,
        )
    }

    fn probe(&self, probe: Probe, seen: Option<&RenderLayers>) -> Option<DxfHit> {
        let mut candidates = Vec::new();
        for (entity, transform, bounds) in &self.targets {
            if probe.touches(&transform.affine(), bounds.center, bounds.half_extents) {
                self.search(entity, transform, &probe, seen, &mut candidates);
            }
        }
        // Of the things at the front, the topmost fill hides the lines below it, and then the nearest line wins.
        let front = candidates.iter().map(|candidate| candidate.hit.distance).reduce(f32::min)?;
        candidates.retain(|candidate| {
            candidate.hit.distance <= front + 4.0 * probe.radius_at(front) + 1e-5 * front
        });
        let faces = candidates.iter().filter(|candidate| candidate.hit.normal.is_some());
        let face =
            faces.max_by(|a, b| a.level.total_cmp(&b.level).then(b.hit.distance.total_cmp(&a.hit.distance)));
        let lines = candidates
            .iter()
            .filter(|line| line.hit.normal.is_none() && face.is_none_or(|face| line.level >= face.level));
        self.describe(
            lines
                .min_by(|a, b| a.hit.miss.total_cmp(&b.hit.miss).then(b.level.total_cmp(&a.level)))
                .or(face)?,
        )
    }

    fn search(
        &self,
        entity: Entity,
        transform: &GlobalTransform,
        probe: &Probe,
        seen: Option<&RenderLayers>,
        out: &mut Vec<Candidate>,
    ) -> Option<()> {
        let (source, (mesh, shapes), (visible, tag, layers, pickable)) = self.details.get(entity).ok()?;
        let is_seen = seen.is_none_or(|seen| seen.intersects(layers.unwrap_or_default()));
        if !visible.get() || !is_seen || pickable.is_some_and(|pickable| !pickable.is_hoverable) {
            return None;
        }
        let uncut = mesh.map(|mesh| &mesh.0).or(shapes.map(|shapes| &shapes.uncut));
        let mesh = self.meshes.get(source.cut.as_ref().map(|cut| &cut.handle).or(uncut)?)?;
        let (geometry, unshared) = (primitives(mesh)?, std::sync::OnceLock::new());
        let index = match (&source.cut, source.content) {
            (Some(cut), _) => &cut.index,
            (None, Content::Batch(batch)) => &source.drawing.indexes[batch as usize],
            (None, Content::Edges { batch, with_isolines }) => {
                &source.drawing.edges(batch, with_isolines)?.index
            }
            (None, Content::Frame { .. }) => &unshared,
        };
        index.get_or_init(|| RayIndex::new(geometry)).cast(
            geometry,
            &transform.affine(),
            probe,
            &mut |hit| {
                let vertex = geometry.indices[hit.primitive as usize * geometry.topology as usize] as usize;
                let level = match mesh.attribute(Mesh::ATTRIBUTE_UV_1) {
                    Some(VertexAttributeValues::Float32x2(marks)) => {
                        tag.0 as f32 + marks.get(vertex).map_or(0.0, |mark| mark[1])
                    }
                    _ if hit.normal.is_some() => -1.0,
                    _ => tag.0 as f32,
                };
                out.push(Candidate { entity, hit, level });
            },
        );
        Some(())
    }

    fn describe(&self, &Candidate { entity, hit, .. }: &Candidate) -> Option<DxfHit> {
        let ((source, ..), (_, transform, _)) =
            (self.details.get(entity).ok()?, self.targets.get(entity).ok()?);
        let (part, position) =
            (source.part_at(hit.primitive as usize)?, transform.transform_point(hit.point));
        let (mut inserts, mut root) = (Vec::new(), entity);
        let point = loop {
            match self.ancestors.get(root).ok()? {
                (_, _, Some((frame, transform))) => break frame.to_drawing(transform, position),
                (parent, is_insert, None) => {
                    inserts.extend(is_insert.then_some(root));
                    root = parent?.parent();
                }
            }
        };
        inserts.reverse();
        let (RayHit { normal, distance, .. }, record) = (hit, (source.source(), part.record.id()));
        let (drawing, layer) = (source.drawing.clone(), source.style.layer);
        Some(DxfHit {
            entity,
            inserts,
            root,
            point,
            position,
            normal,
            distance,
            kind: part.kind,
            drawing,
            record,
            layer,
        })
    }
}

/// The cone around a camera's ray that is `pixels` wide on the screen at any depth.
fn cone(camera: &Camera, ray: Ray3d, transform: &GlobalTransform, pixels: f32) -> Option<Probe> {
    let projection = camera.clip_from_view();
    let size = pixels * 2.0 / (projection.y_axis.y.abs() * camera.logical_viewport_size()?.y);
    let (radius, spread) = match projection.w_axis.w {
        0.0 => (size * ray.origin.distance(transform.translation()), size),
        _ => (size * transform.scale().y, 0.0),
    };
    Some(Probe { origin: ray.origin.into(), direction: (*ray.direction).into(), radius, spread })
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<DxfPicking>().register_type::<DxfPicking>();
    if app.world().contains_resource::<RayMap>() {
        app.add_systems(PreUpdate, report_hits.in_set(PickingSystems::Backend));
    }
}

fn report_hits(
    settings: Res<DxfPicking>,
    rays: Res<RayMap>,
    cameras: Query<(&Camera, &GlobalTransform, Option<&RenderLayers>)>,
    picker: DxfPicker,
    mut hits: MessageWriter<PointerHits>,
) {
    for (id, &ray) in rays.iter().filter(|_| settings.enabled) {
        let Ok((camera, transform, layers)) = cameras.get(id.camera) else { continue };
        let probe = cone(camera, ray, transform, settings.tolerance);
        if let Some(hit) = probe.and_then(|probe| picker.probe(probe, Some(layers.unwrap_or_default()))) {
            let (entity, data) = (
                hit.entity,
                HitData::new_with_extra(id.camera, hit.distance, Some(hit.position), hit.normal, hit),
            );
            hits.write(PointerHits::new(id.pointer, vec![(entity, data)], camera.order as f32));
        }
    }
}
