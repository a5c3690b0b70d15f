//! Numbers for a shader, as a texture: WebGL2 has no storage buffers.

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

/// The rows of four numbers are laid side by side, this many across. `table.wgsl` has it too.
pub(crate) const TABLE_WIDTH: usize = 2048;
const ROW_BYTES: usize = size_of::<[f32; 4]>();

pub(super) type Row = [u8; ROW_BYTES];

#[derive(Default)]
pub(crate) struct Table(Vec<u8>);

impl Table {
    /// What fits the largest texture that every GPU has.
    pub const MOST_ROWS: usize = TABLE_WIDTH * TABLE_WIDTH;

    pub(super) fn zeroed(rows: usize) -> Self {
        Self(vec![0; if rows > TABLE_WIDTH { rows.next_multiple_of(TABLE_WIDTH) } else { rows } * ROW_BYTES])
    }

    pub(super) fn rows_mut(&mut self) -> &mut [Row] {
        self.0.as_chunks_mut().0
    }

    #[inline]
    pub(super) fn row(numbers: [f32; 4]) -> Row {
        numbers.map(f32::to_le_bytes).as_flattened().try_into().expect("four numbers fill a row")
    }

    pub fn len(&self) -> usize {
        self.0.len() / ROW_BYTES
    }

    #[inline]
    pub fn push(&mut self, row: [f32; 4]) {
        self.0.extend_from_slice(&Self::row(row));
    }

    pub fn into_image(mut self) -> Image {
        let (width, height) = (self.len().clamp(1, TABLE_WIDTH), self.len().div_ceil(TABLE_WIDTH).max(1));
        self.0.resize(width * height * ROW_BYTES, 0);
        self.0.shrink_to_fit();
        let size = Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 };
        Image::new(
            size,
            TextureDimension::D2,
            self.0,
            TextureFormat::Rgba32Float,
            RenderAssetUsages::default(),
        )
    }
}

impl FromIterator<[f32; 4]> for Table {
    fn from_iter<I: IntoIterator<Item = [f32; 4]>>(rows: I) -> Self {
        let mut table = Self::default();
        rows.into_iter().for_each(|row| table.push(row));
        table
    }
}
