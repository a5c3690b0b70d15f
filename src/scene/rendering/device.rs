//! Keeps textures and buffers within what the GPU can hold.

use bevy::{
    prelude::*,
    render::{RenderApp, RenderStartup, mesh::allocator::MeshAllocatorSettings, renderer::RenderDevice},
};

use crate::asset::TextureLimit;

pub(super) fn add_to(app: &mut App) {
    let textures = app.world().resource::<TextureLimit>().clone();
    textures.set(TextureLimit::LEAST);
    app.sub_app_mut(RenderApp).insert_resource(textures).add_systems(RenderStartup, follow_device);
}

/// Drawings start to load before the first frame is rendered.
pub(super) fn read_first_limits(app: &App) {
    if let Some(device) = app.world().get_resource::<RenderDevice>() {
        app.world().resource::<TextureLimit>().set(device.limits().max_texture_dimension_2d);
    }
}

/// Bevy packs meshes into buffers that it lets grow past the limit of small devices.
fn follow_device(
    device: Res<RenderDevice>,
    textures: Res<TextureLimit>,
    mut meshes: ResMut<MeshAllocatorSettings>,
) {
    /// A buffer is rounded up to a whole number of vertices.
    const ROUNDING: u64 = 1024;
    let limits = device.limits();
    textures.set(limits.max_texture_dimension_2d);
    meshes.max_slab_size = meshes.max_slab_size.min(limits.max_buffer_size.saturating_sub(ROUNDING));
}
