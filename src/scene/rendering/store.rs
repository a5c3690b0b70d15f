//! The materials in use, shared by all drawings so that equal meshes are instanced together.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{
    flat::{FlatKey, FlatMaterial},
    surface::{SurfaceKey, SurfaceLook, SurfaceMaterial},
};
use crate::scene::components::AssetCache;

#[derive(Resource, Default)]
pub(crate) struct MaterialCaches {
    flat: AssetCache<FlatKey, FlatMaterial>,
    surfaces: AssetCache<SurfaceKey, SurfaceMaterial>,
    /// Also by whether it is for a mirrored mesh.
    standard: AssetCache<(SurfaceKey, bool), StandardMaterial>,
}

#[derive(SystemParam)]
pub(crate) struct MaterialStore<'w> {
    caches: ResMut<'w, MaterialCaches>,
    flat: ResMut<'w, Assets<FlatMaterial>>,
    surfaces: ResMut<'w, Assets<SurfaceMaterial>>,
    standard: ResMut<'w, Assets<StandardMaterial>>,
    pub images: ResMut<'w, Assets<Image>>,
}

impl MaterialStore<'_> {
    pub fn flat(&mut self, material: FlatMaterial) -> Handle<FlatMaterial> {
        self.caches.flat.get_or_add(material.key(), &mut self.flat, || material)
    }

    pub fn flat_material(&self, id: impl Into<AssetId<FlatMaterial>>) -> Option<&FlatMaterial> {
        self.flat.get(id)
    }

    pub fn surface(&mut self, look: SurfaceLook) -> Handle<SurfaceMaterial> {
        self.caches.surfaces.get_or_add(look.key(), &mut self.surfaces, || look.material())
    }

    pub fn standard(&mut self, look: SurfaceLook, is_mirrored: bool) -> Handle<StandardMaterial> {
        self.caches
            .standard
            .get_or_add((look.key(), is_mirrored), &mut self.standard, || look.standard(is_mirrored))
    }
}
