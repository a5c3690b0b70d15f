//! Snaps what a pointer is on to exact points of the source entities.

use std::collections::VecDeque;

use bevy::{
    ecs::system::SystemParam,
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::{
    hit::DxfHit,
    picker::{DxfPicker, cone},
};
use crate::{
    clip::Probe,
    geometry::{Outline, SnapKind, snap},
    scene::components::{DxfFrame, DxfInsert, PartKind},
};

/// This many entities under a pointer count, and their outlines are kept.
const MOST_ENTITIES: usize = 12;

/// An exact point of a drawing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DxfSnap {
    /// The point, in drawing coordinates.
    pub point: DVec3,
    /// What it is. On a face, `Nearest` is only as exact as the mesh.
    pub kind: SnapKind,
    /// What the pointer is on, or for a centre what it was last on.
    pub hit: DxfHit,
    /// From the coordinates of that entity to the drawing's, for [`measure`](crate::geometry::measure).
    pub to_drawing: DAffine3,
}

/// One placement of one entity.
struct Known {
    hit: DxfHit,
    to_drawing: DAffine3,
    outline: Outline,
}

/// The entities that were last under the pointer, the latest first.
#[derive(Default)]
pub struct Recent(VecDeque<Known>);

/// Finds ends, midpoints, centres and intersections. They come from the source entities in f64, so they are
/// as exact as the file, however coarse the meshes are.
///
/// As in CAD programs, a centre is found from its curve, and at the centre itself once the curve has been passed over.
#[derive(SystemParam)]
pub struct DxfSnapper<'w, 's> {
    picker: DxfPicker<'w, 's>,
    inserts: Query<'w, 's, (&'static DxfInsert, &'static Transform)>,
    frames: Query<'w, 's, (&'static DxfFrame, &'static GlobalTransform)>,
    recent: Local<'s, Recent>,
}

impl DxfSnapper<'_, '_> {
    /// The point within `radius` of a ray, in world units.
    pub fn cast(&mut self, ray: Ray3d, radius: f32) -> Option<DxfSnap> {
        let probe = Probe::around(ray.origin, *ray.direction, radius);
        self.snap(probe, self.picker.all_at_front(probe, None, MOST_ENTITIES))
    }

    /// The point within `pixels` of a position in a camera's viewport.
    pub fn at_viewport(
        &mut self,
        camera: &Camera,
        transform: &GlobalTransform,
        position: Vec2,
        pixels: f32,
    ) -> Option<DxfSnap> {
        let probe = cone(camera, camera.viewport_to_world(transform, position).ok()?, transform, pixels)?;
        self.snap(probe, self.picker.all_at_front(probe, Some(transform), MOST_ENTITIES))
    }

    fn snap(&mut self, probe: Probe, hits: Vec<DxfHit>) -> Option<DxfSnap> {
        self.recent.0.retain(|known| self.picker.is_shown(known.hit.entity));
        let Some(first) = hits.first().cloned() else { return self.center_on(probe) };
        let mut count = 0;
        for hit in hits.into_iter().filter(|hit| hit.root == first.root && hit.kind != PartKind::Cap).rev() {
            self.remember(hit);
            count += 1;
        }
        let (frame, root) = self.frames.get(first.root).ok()?;
        let (near, reach) = aim(probe, first.distance, frame, root);
        let found = snap(self.recent.0.iter().take(count).map(|known| &known.outline), near, reach);
        let (point, kind) = found.map_or((first.point, SnapKind::Nearest), |found| (found.point, found.kind));
        let center = (kind == SnapKind::Nearest).then(|| self.center_on(probe)).flatten();
        center.or(Some(DxfSnap { point, kind, to_drawing: self.to_drawing(&first), hit: first }))
    }

    fn remember(&mut self, hit: DxfHit) {
        let to_drawing = self.to_drawing(&hit);
        let is_same = |known: &Known| known.hit.is_of_same_entity(&hit) && known.to_drawing == to_drawing;
        let known = self.recent.0.iter().position(is_same).and_then(|index| self.recent.0.remove(index));
        let outline = known.map_or_else(|| Outline::of(hit.record(), to_drawing), |known| known.outline);
        self.recent.0.push_front(Known { hit, to_drawing, outline });
        self.recent.0.truncate(MOST_ENTITIES);
    }

    /// The centre of a recent curve that the probe touches.
    fn center_on(&self, probe: Probe) -> Option<DxfSnap> {
        self.recent.0.iter().find_map(|Known { hit, to_drawing, outline }| {
            let (frame, root) = self.frames.get(hit.root).ok()?;
            let point = outline.centers().find(|&center| {
                let distance =
                    (Vec3A::from(frame.to_world(root, center)) - probe.origin).dot(probe.direction);
                let (near, reach) = aim(probe, distance, frame, root);
                distance >= 0.0 && center.distance(near) <= reach
            })?;
            Some(DxfSnap { point, kind: SnapKind::Center, hit: hit.clone(), to_drawing: *to_drawing })
        })
    }

    fn to_drawing(&self, hit: &DxfHit) -> DAffine3 {
        let inserts = self.inserts.iter_many(&hit.inserts);
        inserts
            .fold(DAffine3::IDENTITY, |outer, (insert, transform)| outer * insert.block_to_parent(transform))
    }
}

/// The point at a distance along a probe, and the probe's radius there, in drawing coordinates.
fn aim(probe: Probe, distance: f32, frame: &DxfFrame, root: &GlobalTransform) -> (DVec3, f64) {
    let to_drawing = frame.local_to_drawing() * root.affine().as_daffine3().inverse();
    let point = probe.origin.as_dvec3() + probe.direction.as_dvec3() * f64::from(distance);
    let scale = to_drawing.matrix3.determinant().abs().cbrt();
    (to_drawing.transform_point3(point), f64::from(probe.radius_at(distance)) * scale)
}
