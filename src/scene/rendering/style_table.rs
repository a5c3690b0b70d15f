//! The numbers of every [`FlatMaterial`], in textures that the render world keeps.

use bevy::{
    prelude::*,
    render::{
        render_resource::{
            Extent3d, Origin3d, TexelCopyBufferLayout, TexelCopyTextureInfo, Texture, TextureDescriptor,
            TextureDimension, TextureFormat, TextureUsages, TextureView,
        },
        renderer::{RenderDevice, RenderQueue},
    },
};

use super::flat::{FlatMaterial, STYLE_ROWS};
use crate::asset::TABLE_WIDTH;

/// A slot has to fit the 16 bits that a mesh instance has for it.
const SLOTS_PER_PAGE: u32 = 1 << 14;

/// Where a material's numbers are.
#[derive(Clone, Copy)]
pub(super) struct StylePlace {
    pub page: usize,
    pub slot: u32,
}

#[derive(Default)]
pub(super) struct StyleTable {
    pages: Vec<(Texture, TextureView)>,
    free: Vec<StylePlace>,
}

impl StyleTable {
    pub fn take_place(&mut self, device: &RenderDevice) -> StylePlace {
        if self.free.is_empty() {
            let page = self.pages.len();
            self.free.extend((0..SLOTS_PER_PAGE).rev().map(|slot| StylePlace { page, slot }));
            self.pages.push(new_page(device));
        }
        self.free.pop().expect("a new page has free places")
    }

    pub fn give_back(&mut self, place: StylePlace) {
        self.free.push(place);
    }

    pub fn view(&self, page: usize) -> TextureView {
        self.pages[page].1.clone()
    }

    pub fn write(&self, place: StylePlace, material: &FlatMaterial, queue: &RenderQueue) {
        let (row, width) = (place.slot * STYLE_ROWS as u32, TABLE_WIDTH as u32);
        let origin = Origin3d { x: row % width, y: row / width, z: 0 };
        let bytes = material.style_rows().map(|row| row.map(f32::to_le_bytes));
        queue.write_texture(
            TexelCopyTextureInfo { origin, ..self.pages[place.page].0.as_image_copy() },
            bytes.as_flattened().as_flattened(),
            TexelCopyBufferLayout::default(),
            Extent3d { width: STYLE_ROWS as u32, ..default() },
        );
    }
}

fn new_page(device: &RenderDevice) -> (Texture, TextureView) {
    let width = TABLE_WIDTH as u32;
    let texture = device.create_texture(&TextureDescriptor {
        label: Some("dxf_styles"),
        size: Extent3d { width, height: SLOTS_PER_PAGE * STYLE_ROWS as u32 / width, ..default() },
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format: TextureFormat::Rgba32Float,
        usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
        view_formats: &[],
    });
    let view = texture.create_view(&default());
    (texture, view)
}
