//! Moves a saved view that shows nothing but a wall. Other programs see through walls that we do not.

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::{
    camera::Orbit,
    framing::{Frame, StandardView},
};

/// The view is sampled at this many places along each side.
const SAMPLES: u8 = 7;
/// A wall, with perhaps a pillar or a corner, has no more faces than this.
const MOST_FACES: usize = 3;
const MOST_WALLS: usize = 4;

/// The camera has just been put on a saved view. Picking works once the frame has placed the drawing.
#[derive(Resource)]
pub struct UncheckedView;

pub fn plugin(app: &mut App) {
    app.add_systems(Last, leave_wall.run_if(resource_exists::<UncheckedView>));
}

/// A perspective steps through the wall. If that does not help, the model is shown from a corner.
fn leave_wall(mut orbit: Single<&mut Orbit>, picker: DxfPicker, mut commands: Commands) {
    commands.remove_resource::<UncheckedView>();
    for _ in 0..MOST_WALLS {
        let Some(depth) = depth_of_wall(&orbit, &picker) else { return };
        let share_left = 1.0 - depth / orbit.distance() - 0.01;
        if !orbit.perspective || share_left < 0.5 {
            break;
        }
        orbit.height *= share_left;
    }
    orbit.perspective = false;
    commands.trigger(Frame::Standard(StandardView::Isometric));
}

/// How far ahead of the eye the nearest point is, if a few flat faces fill the view.
fn depth_of_wall(orbit: &Orbit, picker: &DxfPicker) -> Option<f32> {
    let (mut faces, mut nearest) = (Vec::new(), f32::MAX);
    for sample in 0..SAMPLES * SAMPLES {
        let cell = vec2((sample % SAMPLES).into(), (sample / SAMPLES).into());
        let ray = ray_at(orbit, (cell + 0.5) / f32::from(SAMPLES) - 0.5)?;
        let hit = picker.cast(ray, 0.0)?;
        let face = (hit.placement(), hit.handle(), (hit.normal? * 16.0).round());
        if !faces.contains(&face) {
            faces.push(face);
        }
        nearest = nearest.min(hit.distance * ray.direction.dot(orbit.rotation * Vec3::NEG_Z));
    }
    (faces.len() <= MOST_FACES).then_some(nearest)
}

/// `place` is measured from the middle of the view, in its heights.
fn ray_at(orbit: &Orbit, place: Vec2) -> Option<Ray3d> {
    let (aim, back) =
        (orbit.target + orbit.rotation * place.extend(0.0) * orbit.height, orbit.rotation * Vec3::Z);
    let eye = if orbit.perspective {
        orbit.target + back * orbit.distance()
    } else {
        aim + back * 2.0 * orbit.radius
    };
    Some(Ray3d::new(eye, Dir3::new(aim - eye).ok()?))
}
