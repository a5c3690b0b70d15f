//! The loader's settings that a root can choose for itself.

use bevy::prelude::*;

use crate::asset::RootOptions;

/// On a drawing's root: takes the place of some [`DxfSettings`](crate::DxfSettings), so that one asset can be spawned
/// in several ways. `None` follows the asset.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((DxfRoot(assets.load("building.dxf")), DxfOptions::default().with_y_up(false)));
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::options"]
pub struct DxfOptions {
    /// Turns the drawing's Z-up into Bevy's Y-up.
    pub y_up: Option<bool>,
    /// Scales the drawing from `$INSUNITS` to metres.
    pub scale_to_meters: Option<bool>,
    /// Gives faces a plain `StandardMaterial`.
    pub standard_materials: Option<bool>,
}

impl DxfOptions {
    /// Sets [`Self::y_up`].
    pub fn with_y_up(self, y_up: bool) -> Self {
        Self { y_up: Some(y_up), ..self }
    }

    /// Sets [`Self::scale_to_meters`].
    pub fn with_scale_to_meters(self, scale_to_meters: bool) -> Self {
        Self { scale_to_meters: Some(scale_to_meters), ..self }
    }

    /// Sets [`Self::standard_materials`].
    pub fn with_standard_materials(self, standard_materials: bool) -> Self {
        Self { standard_materials: Some(standard_materials), ..self }
    }

    pub(crate) fn over(self, of_asset: RootOptions) -> RootOptions {
        RootOptions {
            y_up: self.y_up.unwrap_or(of_asset.y_up),
            scale_to_meters: self.scale_to_meters.unwrap_or(of_asset.scale_to_meters),
            standard_materials: self.standard_materials.unwrap_or(of_asset.standard_materials),
        }
    }
}
