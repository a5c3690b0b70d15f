//! The two materials, the ribbons and symbols of lines, and the order of translucent things.

mod bind_groups;
mod blend_order;
mod device;
mod flat;
mod render_layers;
mod ribbon;
mod ribbon_points;
mod store;
mod style_table;
mod surface;
mod symbols;
mod tag;
mod text;

use bevy::{
    asset::embedded_asset,
    core_pipeline::core_3d::Transparent3d,
    prelude::*,
    render::{Render, RenderApp, RenderSystems, render_phase::sort_phase_system},
    shader::load_shader_library,
};
pub(super) use blend_order::BlendOrder;
pub use flat::FlatMaterial;
pub(super) use ribbon::Wide;
pub(super) use store::MaterialStore;
pub(super) use surface::SurfaceLook;
pub use surface::{SurfaceMaterial, TwoSided};
pub(super) use symbols::WithSymbols;
pub(super) use tag::{base_level, mesh_tag};
pub(super) use text::TextShading;

use super::components::{ClipSchedule, ClipStep};
use crate::asset::ensure_asset;

/// Adds the materials. With a renderer it also makes the symbols of linetypes before clipping and a
/// ribbon for each wide line after it, and corrects the order of translucent fills after Bevy has sorted them.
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

    fn finish(&self, app: &mut App) {
        device::read_first_limits(app);
    }
}

fn add_rendering(app: &mut App) {
    load_shader_library!(app, "table.wgsl");
    load_shader_library!(app, "dashes.wgsl");
    load_shader_library!(app, "planes.wgsl");
    load_shader_library!(app, "ribbon.wgsl");
    load_shader_library!(app, "text.wgsl");
    load_shader_library!(app, "tints.wgsl");
    load_shader_library!(app, "surface_tints.wgsl");
    embedded_asset!(app, "flat.wgsl");
    embedded_asset!(app, "surface.wgsl");
    embedded_asset!(app, "surface_prepass.wgsl");
    app.add_plugins((
        MaterialPlugin::<FlatMaterial>::default(),
        MaterialPlugin::<SurfaceMaterial>::default(),
    ))
    .init_resource::<ribbon::RibbonCache>()
    .add_systems(ClipSchedule, symbols::update_symbols.in_set(ClipStep::SwapGeometry))
    .add_systems(
        ClipSchedule,
        (
            ribbon::forget_lost_pages,
            ribbon::find_outdated,
            ribbon::update_ribbons.run_if(ribbon::any_outdated),
        )
            .chain()
            .in_set(ClipStep::Derive),
    );
    device::add_to(app);
    bind_groups::add_to(app.sub_app_mut(RenderApp));
    let sort = blend_order::sort.in_set(RenderSystems::PhaseSort).after(sort_phase_system::<Transparent3d>);
    app.sub_app_mut(RenderApp)
        .init_resource::<blend_order::BlendOrders>()
        .add_systems(ExtractSchedule, blend_order::extract)
        .add_systems(Render, sort);
}
