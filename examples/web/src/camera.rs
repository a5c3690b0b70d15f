//! A parallel view that fits each new drawing, and follows the pointer.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use bevy::{
    camera::ScalingMode,
    core_pipeline::tonemapping::Tonemapping,
    input::mouse::{AccumulatedMouseScroll, MouseScrollUnit},
    prelude::*,
};
use bevy_dxf::{prelude::*, scene::DxfFinder};

#[derive(Resource, Default)]
struct Orbit {
    target: Vec3,
    /// About the vertical, and downwards from the horizon.
    angles: Vec2,
    /// How much is visible from top to bottom.
    height: f32,
    /// From the target to the eye, which is outside the drawing.
    distance: f32,
}

impl Orbit {
    fn rotation(&self) -> Quat {
        Quat::from_euler(EulerRot::YXZ, self.angles.x, -self.angles.y, 0.0)
    }
}

pub fn plugin(app: &mut App) {
    app.insert_resource(Orbit { height: 1.0, distance: 1.0, ..default() })
        .insert_resource(GlobalAmbientLight { brightness: 380.0, ..default() })
        .add_systems(Startup, spawn)
        .add_systems(Update, (follow_pointer, place).chain())
        .add_observer(fit);
}

fn spawn(mut commands: Commands) {
    let aim = Transform::default().looking_to(Vec3::new(0.35, -0.45, -1.0), Vec3::Y);
    let lamp = (DirectionalLight { illuminance: 2100.0, ..default() }, aim);
    commands.spawn((Camera3d::default(), Tonemapping::None, children![lamp]));
}

/// A plan is seen from the top, and a model from a corner.
fn fit(ready: On<DxfReady>, finder: DxfFinder, frames: Query<&DxfFrame>, mut orbit: ResMut<Orbit>) {
    let (Some(bounds), Ok(frame)) = (finder.bounds_without_strays(ready.entity), frames.get(ready.entity)) else {
        return;
    };
    let (size, is_flat) = (bounds.size().length().max(1e-6) as f32, bounds.size().z < 0.02 * bounds.size().length());
    *orbit = Orbit {
        target: frame.to_world(&GlobalTransform::IDENTITY, bounds.center()),
        angles: if is_flat { Vec2::new(0.0, FRAC_PI_2) } else { Vec2::new(FRAC_PI_4, 0.6) },
        height: 0.8 * size,
        distance: 2.0 * size,
    };
}

fn follow_pointer(
    mut moves: MessageReader<CursorMoved>,
    (buttons, scroll): (Res<ButtonInput<MouseButton>>, Res<AccumulatedMouseScroll>),
    window: Single<&Window>,
    mut orbit: ResMut<Orbit>,
) {
    let step: Vec2 = moves.read().filter_map(|moved| moved.delta).sum();
    if buttons.pressed(MouseButton::Left) {
        orbit.angles += step * Vec2::new(-0.006, 0.006);
        orbit.angles.y = orbit.angles.y.clamp(-FRAC_PI_2, FRAC_PI_2);
    } else if buttons.any_pressed([MouseButton::Right, MouseButton::Middle]) {
        let shift = orbit.rotation() * Vec3::new(-step.x, step.y, 0.0) * orbit.height / window.height();
        orbit.target += shift;
    }
    let notches = scroll.delta.y / if scroll.unit == MouseScrollUnit::Pixel { 100.0 } else { 1.0 };
    orbit.height *= 0.84_f32.powf(notches);
}

fn place(orbit: Res<Orbit>, camera: Single<(&mut Transform, &mut Projection)>) {
    let (mut transform, mut projection) = camera.into_inner();
    transform.rotation = orbit.rotation();
    transform.translation = orbit.target + transform.back() * orbit.distance;
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: orbit.height };
    let parallel = OrthographicProjection::default_3d();
    *projection = OrthographicProjection { scaling_mode, far: 2.0 * orbit.distance, ..parallel }.into();
}
