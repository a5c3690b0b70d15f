//! The two materials, the ribbons that give lines their weight, and the order of translucent things.

mod blend_order;
mod flat;
mod render_layers;
mod ribbon;
mod store;
mod surface;

use bevy::{
    asset::load_internal_asset,
    core_pipeline::core_3d::Transparent3d,
    prelude::*,
    render::{Render, RenderApp, RenderSystems, render_phase::sort_phase_system},
};
pub(super) use blend_order::BlendOrder;
pub use flat::FlatMaterial;
pub(super) use ribbon::Wide;
pub(super) use store::MaterialStore;
pub(super) use surface::SurfaceLook;
pub use surface::{SurfaceMaterial, TwoSided};

use super::components::{ClipSchedule, ClipStep};
use crate::asset::ensure_asset;

/// Adds the materials. With a renderer it also makes a ribbon for each wide line after clipping, and
/// corrects the order of translucent fills after Bevy has sorted them.
pub(super) struct RenderingPlugin;

impl Plugin for RenderingPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<store::MaterialCaches>()
            .add_systems(ClipSchedule, render_layers::follow_parents.in_set(ClipStep::Finish));
        ensure_asset::<StandardMaterial>(app);
        if app.get_sub_app(RenderApp).is_some() {
            add_rendering(app);
        } else {
            app.init_asset::<FlatMaterial>().init_asset::<SurfaceMaterial>();
        }
        app.register_asset_reflect::<FlatMaterial>().register_asset_reflect::<SurfaceMaterial>();
    }
}

fn add_rendering(app: &mut App) {
    load_internal_asset!(app, flat::SHADER, "flat.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, surface::SHADER, "surface.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, surface::PREPASS_SHADER, "surface_prepass.wgsl", Shader::from_wgsl);
    app.add_plugins((
        MaterialPlugin::<FlatMaterial>::default(),
        MaterialPlugin::<SurfaceMaterial>::default(),
    ))
    .init_resource::<ribbon::RibbonMeshes>()
    .add_systems(ClipSchedule, ribbon::update_ribbons.in_set(ClipStep::Derive));
    let sort = blend_order::sort.in_set(RenderSystems::PhaseSort).after(sort_phase_system::<Transparent3d>);
    app.sub_app_mut(RenderApp)
        .init_resource::<blend_order::BlendOrders>()
        .add_systems(ExtractSchedule, blend_order::extract)
        .add_systems(Render, sort);
}
