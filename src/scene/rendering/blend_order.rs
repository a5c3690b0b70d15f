//! The draw order of translucent fills, text and lines.
//!
//! They write no depth, so the last one drawn is on top, and Bevy sorts them by the distance of their
//! centres. Those that lie in one plane trade their places in that order, so that their levels ascend.

use bevy::{
    core_pipeline::core_3d::Transparent3d,
    prelude::*,
    render::{Extract, render_phase::ViewSortedRenderPhases, sync_world::MainEntityHashMap},
};

/// Meshes in further planes than this keep Bevy's order.
const MOST_PLANES: usize = 256;

/// On a translucent mesh with a draw order.
#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct BlendOrder {
    pub level: u32,
    /// The plane that it lies in, in its own coordinates.
    pub point: Vec3,
    pub normal: Vec3,
}

/// The number of the plane, and the level, of each visible mesh with a [`BlendOrder`].
#[derive(Resource, Default)]
pub(super) struct BlendOrders(MainEntityHashMap<(usize, u32)>);

type Blended = (Entity, &'static BlendOrder, &'static GlobalTransform, &'static ViewVisibility);

pub(super) fn extract(meshes: Extract<Query<Blended>>, mut orders: ResMut<BlendOrders>) {
    orders.0.clear();
    let mut planes: Vec<(Vec3, Vec3)> = Vec::new();
    for (entity, order, transform, _) in meshes.iter().filter(|(.., visibility)| visibility.get()) {
        let point = transform.transform_point(order.point);
        let normal =
            (Mat3::from(transform.affine().matrix3).inverse().transpose() * order.normal).normalize_or_zero();
        let is_same = |&(known_point, known_normal): &(Vec3, Vec3)| {
            let slack = 1e-5 * (point.length() + known_point.length()) + 1e-6;
            normal.dot(known_normal).abs() > 0.9999 && (point - known_point).dot(known_normal).abs() <= slack
        };
        let plane = planes.iter().position(is_same).unwrap_or(planes.len());
        if plane < MOST_PLANES {
            planes.extend((plane == planes.len()).then_some((point, normal)));
            orders.0.insert(entity.into(), (plane, order.level));
        }
    }
}

pub(super) fn sort(orders: Res<BlendOrders>, mut phases: ResMut<ViewSortedRenderPhases<Transparent3d>>) {
    if orders.0.len() < 2 {
        return;
    }
    for phase in phases.values_mut() {
        let items = phase.items.values().enumerate();
        let mut by_place: Vec<_> =
            items.filter_map(|(place, item)| Some((*orders.0.get(&item.entity.1)?, place))).collect();
        let mut by_level = by_place.clone();
        by_place.sort_unstable_by_key(|&((plane, _), place)| (plane, place));
        by_level.sort_unstable();
        // A distance is needed only to sort by, and Bevy works it out again in each frame.
        for (place, item) in phase.items.values_mut().enumerate() {
            item.distance = place as f32;
        }
        for ((_, from), (_, to)) in by_level.into_iter().zip(by_place) {
            phase.items[from].distance = to as f32;
        }
        phase.items.sort_by(|_, a, _, b| a.distance.total_cmp(&b.distance));
    }
}
