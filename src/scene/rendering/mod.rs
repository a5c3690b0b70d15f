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
    asset::{load_internal_asset, uuid_handle},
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
pub(super) use symbols::WithSymbols;
pub(super) use tag::{base_level, mesh_tag};
pub(super) use text::TextShading;

use super::components::{ClipSchedule, ClipStep};
use crate::asset::ensure_asset;

// What `flat.wgsl` imports.
const TABLE_SHADER: Handle<Shader> = uuid_handle!("b1a7c0de-3f52-4c8e-9a16-5d2e7f40c8a1");
const DASHES_SHADER: Handle<Shader> = uuid_handle!("4e9b2d70-81c6-47fa-b3d5-0c6a91e2f7b4");
const RIBBON_SHADER: Handle<Shader> = uuid_handle!("27c5e8b3-9d41-4f06-a7e2-61b0d9f3c58a");
const TEXT_SHADER: Handle<Shader> = uuid_handle!("d83f5a19-6c04-4b7e-8f21-97e0b3c4a5d6");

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
    load_internal_asset!(app, TABLE_SHADER, "table.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, DASHES_SHADER, "dashes.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, RIBBON_SHADER, "ribbon.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, TEXT_SHADER, "text.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, flat::SHADER, "flat.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, surface::SHADER, "surface.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, surface::PREPASS_SHADER, "surface_prepass.wgsl", Shader::from_wgsl);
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
