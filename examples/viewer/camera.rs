//! An orbiting camera that pans with the pointer and zooms towards it.

use std::f32::consts::FRAC_PI_2;

use bevy::{
    camera::{CameraUpdateSystems, ScalingMode},
    core_pipeline::tonemapping::Tonemapping,
    input::mouse::{AccumulatedMouseScroll, MouseScrollUnit},
    prelude::*,
    window::WindowEvent,
};
use bevy_dxf::prelude::*;

use crate::panels::Focus;

pub const FIELD_OF_VIEW: f32 = 0.6;
const RADIANS_PER_PIXEL: f32 = 0.006;

#[derive(Component, Clone)]
pub struct Orbit {
    pub perspective: bool,
    pub field_of_view: f32,
    pub target: Vec3,
    pub rotation: Quat,
    /// How much is visible from top to bottom, at the target.
    pub height: f32,
    /// A sphere around the drawing.
    pub center: Vec3,
    pub radius: f32,
}

pub fn plugin(app: &mut App) {
    app.insert_resource(GlobalAmbientLight { brightness: 380.0, ..default() })
        .add_systems(PreStartup, spawn)
        .add_systems(
            PostUpdate,
            place.after(DxfSystems::Clip).before(CameraUpdateSystems).before(TransformSystems::Propagate),
        );
}

pub fn controls(app: &mut App) {
    app.add_systems(Update, (drag, zoom));
}

fn spawn(mut commands: Commands) {
    let orbit = Orbit {
        perspective: false,
        field_of_view: FIELD_OF_VIEW,
        target: Vec3::ZERO,
        rotation: Quat::from_rotation_x(-FRAC_PI_2),
        height: 1.0,
        center: Vec3::ZERO,
        radius: 1.0,
    };
    let lamp = (
        DirectionalLight { illuminance: 2100.0, ..default() },
        Transform::default().looking_to(Vec3::new(0.35, -0.45, -1.0), Vec3::Y),
    );
    commands.spawn((Camera3d::default(), Tonemapping::None, orbit, children![lamp]));
}

impl Orbit {
    /// From the target to the eye, in perspective.
    pub fn distance(&self) -> f32 {
        self.height / 2.0 / (self.field_of_view / 2.0).tan()
    }

    /// It stops where it looks straight down or up.
    fn turn(&mut self, angles: Vec2) {
        let pitch = (self.rotation * Vec3::Z).y.atan2((self.rotation * Vec3::Y).y.max(0.0));
        let tilt = (pitch + angles.y).clamp(-FRAC_PI_2, FRAC_PI_2) - pitch;
        self.rotation =
            (Quat::from_rotation_y(-angles.x) * self.rotation * Quat::from_rotation_x(-tilt)).normalize();
    }
}

fn place(camera: Single<(&Orbit, &mut Transform, &mut Projection), Changed<Orbit>>) {
    let (orbit, mut transform, mut projection) = camera.into_inner();
    // Far enough back that nothing is behind the eye, with room for endless lines.
    let clearance = 1.5 * (orbit.radius + orbit.target.distance(orbit.center));
    let distance = if orbit.perspective { orbit.distance() } else { clearance };
    *transform = Transform::from_translation(orbit.target + orbit.rotation * Vec3::Z * distance)
        .with_rotation(orbit.rotation);
    *projection = if orbit.perspective {
        PerspectiveProjection {
            fov: orbit.field_of_view,
            near: distance / 1000.0,
            far: distance + 10.0 * clearance,
            ..default()
        }
        .into()
    } else {
        let scaling_mode = ScalingMode::FixedVertical { viewport_height: orbit.height };
        OrthographicProjection {
            scaling_mode,
            near: 0.0,
            far: 2.0 * clearance,
            ..OrthographicProjection::default_3d()
        }
        .into()
    };
}

/// Follows the events in order, since a slow frame may hold a release and then further movement.
fn drag(
    camera: Single<(&mut Orbit, &Camera)>,
    mut events: MessageReader<WindowEvent>,
    (keys, focus): (Res<ButtonInput<KeyCode>>, Res<Focus>),
    labels: Query<&DxfLabel>,
    (mut cursor, mut held): (Local<Vec2>, Local<Option<MouseButton>>),
) {
    let is_sheet = labels.iter().any(|label| *label != DxfLabel::Model);
    let left_pans = is_sheet || keys.any_pressed([KeyCode::ShiftLeft, KeyCode::ShiftRight]);
    let (mut orbit, camera) = camera.into_inner();
    for event in events.read() {
        let step = match event {
            WindowEvent::CursorMoved(moved) => {
                moved.position - std::mem::replace(&mut *cursor, moved.position)
            }
            WindowEvent::MouseButtonInput(input) => {
                *held = (input.state.is_pressed() && focus.is_on_view(*cursor)).then_some(input.button);
                continue;
            }
            _ => continue,
        };
        if *held == Some(MouseButton::Left) && !left_pans {
            orbit.turn(step * RADIANS_PER_PIXEL);
        } else if held.is_some() {
            let pixel = orbit.height / camera.logical_viewport_size().map_or(1.0, |size| size.y);
            let shift = orbit.rotation * Vec3::new(-step.x, step.y, 0.0) * pixel;
            orbit.target += shift;
        }
    }
}

/// Scales the view about the point under the cursor, which so stays where it is.
fn zoom(
    camera: Single<(&mut Orbit, &Camera, &GlobalTransform)>,
    window: Single<&Window>,
    (scroll, focus): (Res<AccumulatedMouseScroll>, Res<Focus>),
    picker: DxfPicker,
) {
    let (mut orbit, camera, transform) = camera.into_inner();
    let Some(cursor) =
        window.cursor_position().filter(|&cursor| focus.is_on_view(cursor) && scroll.delta.y != 0.0)
    else {
        return;
    };
    let Ok(ray) = camera.viewport_to_world(transform, cursor) else { return };
    let forward = transform.forward();
    // Moving the target to the depth of what is under the cursor makes orbiting turn about that.
    let ground = ray
        .intersect_plane(orbit.center, InfinitePlane3d::new(Vec3::Y))
        .map(|distance| ray.get_point(distance));
    let ground = ground.filter(|point| point.distance(orbit.center) < orbit.radius);
    let under = picker.at_viewport(camera, transform, cursor, 4.0).map(|hit| hit.position).or(ground);
    let step = under.map_or(0.0, |point| (point - orbit.target).dot(*forward));
    if orbit.perspective {
        orbit.height *= (1.0 + step / orbit.distance()).max(1e-3);
    }
    orbit.target += forward * step;
    let pivot = ray.get_point((orbit.target - ray.origin).dot(*forward) / ray.direction.dot(*forward));
    let notches = scroll.delta.y / if scroll.unit == MouseScrollUnit::Pixel { 50.0 } else { 1.0 };
    let height = (orbit.height * 0.84_f32.powf(notches)).clamp(orbit.radius * 1e-6, orbit.radius * 100.0);
    orbit.target = pivot + (orbit.target - pivot) * (height / orbit.height);
    orbit.height = height;
}
