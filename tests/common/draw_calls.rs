//! Counts what a renderer has to draw.

use bevy::{
    core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d},
    prelude::*,
    render::{
        RenderApp,
        render_phase::{BinnedPhaseItem, ViewBinnedRenderPhases, ViewSortedRenderPhases},
    },
};

/// Those of the last frame's main pass. A multi-draw is one, and each translucent mesh counts as one.
pub fn draw_calls(app: &App) -> usize {
    let world = app.sub_app(RenderApp).world();
    let sorted =
        world.resource::<ViewSortedRenderPhases<Transparent3d>>().values().map(|phase| phase.items.len());
    binned::<Opaque3d>(world) + binned::<AlphaMask3d>(world) + sorted.sum::<usize>()
}

fn binned<P: BinnedPhaseItem>(world: &World) -> usize {
    let calls = world.resource::<ViewBinnedRenderPhases<P>>().values().map(|phase| {
        let alone: usize = phase.unbatchable_meshes.values().map(|bin| bin.entities.len()).sum();
        phase.multidrawable_meshes.len() + phase.batchable_meshes.len() + alone
    });
    calls.sum()
}
