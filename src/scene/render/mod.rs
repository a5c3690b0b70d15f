//! The two materials, and the ribbons that give lines their weight.

mod flat;
mod ribbon;
mod surface;

use bevy::{asset::load_internal_asset, prelude::*, render::RenderApp};
pub(super) use flat::FlatKey;
pub use flat::FlatMaterial;
pub(super) use ribbon::{RibbonChanges, Wide, update_ribbons};
pub(super) use surface::SurfaceLook;
pub use surface::{SurfaceMaterial, TwoSided};

pub(super) fn plugin(app: &mut App) {
    if app.get_sub_app(RenderApp).is_none() {
        app.init_asset::<FlatMaterial>().init_asset::<SurfaceMaterial>();
        return;
    }
    load_internal_asset!(app, flat::SHADER, "flat.wgsl", Shader::from_wgsl);
    load_internal_asset!(app, surface::SHADER, "surface.wgsl", Shader::from_wgsl);
    app.add_plugins((
        MaterialPlugin::<FlatMaterial>::default(),
        MaterialPlugin::<SurfaceMaterial>::default(),
    ))
    .init_resource::<ribbon::Ribbons>();
}
