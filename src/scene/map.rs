//! Puts georeferenced drawings in their true places.

use bevy::{
    math::{DAffine3, DMat3, DVec3},
    prelude::*,
};

use super::components::{DxfFrame, DxfInstance, SpawnSchedule, SpawnStep};
#[cfg(feature = "projections")]
use crate::projection::{Geographic, Projection};
use crate::{DxfError, document::GeoData};

/// In `DxfSystems::Spawn`, sets the `Transform` of each root whose anchor or drawing has changed.
pub(super) struct MapPlugin;

impl Plugin for MapPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<DxfMapAnchor>().add_systems(
            SpawnSchedule,
            place.after(SpawnStep::Expand).run_if(any_with_component::<DxfMapAnchor>),
        );
    }
}

/// On a drawing's root: the place on the map that is at the origin of its parent. The root's `Transform` is then set
/// from the drawing's [`GeoData`], in metres, with X east and north where the drawing's Y would be.
///
/// Give several drawings the same one. It is worked out in f64, so it loses nothing however large the coordinates are.
///
/// ```
/// # use bevy::{math::DVec3, prelude::*};
/// # use bevy_dxf::{prelude::*, scene::DxfMapAnchor};
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     let anchor = DxfMapAnchor::Projected(DVec3::new(500_000.0, 5_400_000.0, 0.0));
///     for file in ["site.dxf", "building.dxf"] {
///         commands.spawn((DxfRoot(assets.load(file)), anchor));
///     }
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::map"]
pub enum DxfMapAnchor {
    /// In the coordinate system that all the drawings have.
    Projected(DVec3),
    /// For drawings in any systems. Lengths are then true ones, and north is true north.
    #[cfg(feature = "projections")]
    Geographic(Geographic),
}

impl DxfMapAnchor {
    /// From a drawing's coordinates to metres east, north and up from here. `middle` is where that is exact.
    fn to_local(
        self,
        data: &GeoData,
        #[allow(unused_variables, reason = "only projections bend")] middle: DVec3,
    ) -> Result<DAffine3, DxfError> {
        match self {
            Self::Projected(anchor) => {
                let to_map = data.to_projected();
                #[cfg(feature = "projections")]
                let to_map = Projection::new(data).map_or(to_map, |projection| projection.to_projected());
                Ok(DAffine3::from_scale(DVec3::splat(data.meters_per_map_unit()))
                    * DAffine3::from_translation(-anchor)
                    * to_map)
            }
            #[cfg(feature = "projections")]
            Self::Geographic(anchor) => {
                let projection = Projection::new(data)?;
                let at = |offset: DVec3| {
                    projection.to_geographic(middle + offset).map(|place| anchor.offset_to(place))
                };
                let step = 10.0 / data.meters_per_unit[0];
                let [x, y, z] = DVec3::AXES
                    .map(|axis| Ok::<_, DxfError>((at(axis * step)? - at(-axis * step)?) / (2.0 * step)));
                Ok(DAffine3::from_cols(x?, y?, z?, at(DVec3::ZERO)?) * DAffine3::from_translation(-middle))
            }
        }
    }
}

type Outdated = Or<(Changed<DxfMapAnchor>, Changed<DxfInstance>)>;

fn place(mut roots: Query<(Entity, &DxfMapAnchor, &DxfInstance, &DxfFrame, &mut Transform), Outdated>) {
    for (root, anchor, instance, frame, mut transform) in &mut roots {
        let data =
            instance.document().geo_data().ok_or(DxfError::Projection("the drawing has no GEODATA".into()));
        let middle = instance.prefab.hull.bounds.non_empty().map_or(frame.origin(), |bounds| bounds.center());
        let to_local = match data.and_then(|data| anchor.to_local(&data, middle)) {
            Ok(to_local) => to_local,
            Err(error) => {
                warn!("{root} stays where it is: {error}");
                continue;
            }
        };
        let axes = frame.local_to_drawing().matrix3;
        let upright = DAffine3::from_mat3(DMat3::transpose(&axes) / axes.x_axis.length());
        let (scale, rotation, translation) =
            (upright * to_local * frame.local_to_drawing()).to_scale_rotation_translation();
        let placed = Transform {
            translation: translation.as_vec3(),
            rotation: rotation.normalize().as_quat(),
            scale: scale.as_vec3(),
        };
        if placed.is_finite() {
            transform.set_if_neq(placed);
        }
    }
}
