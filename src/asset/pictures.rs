//! Decodes the images and diffuse maps of a drawing into textures that the GPU can hold.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use bevy::{asset::RenderAssetUsages, image::ImageSampler, prelude::*};
use image::{RgbaImage, imageops::thumbnail};

use crate::Limits;

/// The longest side of a texture, shared with the loader.
#[derive(Resource, Clone)]
pub(crate) struct TextureLimit(Arc<AtomicU32>);

impl TextureLimit {
    /// What every GPU can hold, for as long as there is no device to ask.
    pub const LEAST: u32 = 2048;

    pub fn new(side: u32) -> Self {
        Self(Arc::new(AtomicU32::new(side)))
    }

    pub fn set(&self, side: u32) {
        self.0.store(side, Ordering::Relaxed);
    }

    pub(super) fn side(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }
}

/// `earlier` are the drawing's images so far. The error is the cause.
pub(super) fn decode(bytes: &[u8], earlier: &[Image], limits: &Limits) -> Result<RgbaImage, String> {
    use imagesize::ImageType::{Bmp, Gif, Jpeg, Png, Tga, Tiff, Webp};
    let formats = [
        (Png, "png"),
        (Jpeg, "jpg"),
        (Bmp, "bmp"),
        (Tiff, "tiff"),
        (Gif, "gif"),
        (Webp, "webp"),
        (Tga, "tga"),
    ];
    let format = imagesize::image_type(bytes)
        .ok()
        .and_then(|found| formats.into_iter().find(|(known, _)| *known == found));
    let (Some((_, extension)), Ok(size)) = (format, imagesize::blob_size(bytes)) else {
        return Err("it is in no known image format".into());
    };
    let (side, limit) = (size.width.max(size.height) as u64, limits.image_side);
    if side > limit || size.width.min(size.height) == 0 {
        return Err(format!(
            "{} by {} pixels is empty or over `limits.image_side` ({limit})",
            size.width, size.height
        ));
    }
    check_room(earlier, limits)?;
    let mut decoder = image::ImageReader::new(std::io::Cursor::new(bytes));
    decoder.set_format(image::ImageFormat::from_extension(extension).ok_or("its format is unknown")?);
    // The limits above are the ones that apply.
    decoder.no_limits();
    let decoded = decoder
        .decode()
        .map_err(|error| format!("{error} (is Bevy's feature for {extension} files enabled?)"))?;
    // Sixteen-bit formats cannot be filtered on every GPU.
    Ok(decoded.into_rgba8())
}

/// Fails if a drawing with these images can have no more.
pub(super) fn check_room(earlier: &[Image], limits: &Limits) -> Result<(), String> {
    let pixels: u64 = earlier.iter().map(|image| image.size().as_u64vec2().element_product()).sum();
    if pixels > limits.image_side.saturating_mul(limits.image_side).saturating_mul(3) {
        return Err("the drawing's images together are over three of `limits.image_side`".into());
    }
    Ok(())
}

/// With its mipmaps, and scaled down if a side is longer than `longest`.
pub(super) fn texture(mut pixels: RgbaImage, longest: u32) -> Image {
    let size = UVec2::from(pixels.dimensions());
    if size.max_element() > longest {
        let fitted = (size.as_u64vec2() * u64::from(longest) / u64::from(size.max_element())).as_uvec2();
        pixels = thumbnail(&pixels, fitted.x.max(1), fitted.y.max(1));
    }
    let mut mipmaps: Vec<RgbaImage> = Vec::new();
    while let Some(half) = halved(mipmaps.last().unwrap_or(&pixels)) {
        mipmaps.push(half);
    }
    let mut image = Image::from_dynamic(pixels.into(), true, RenderAssetUsages::default());
    image.texture_descriptor.mip_level_count += mipmaps.len() as u32;
    let data = image.data.get_or_insert_default();
    data.reserve_exact(mipmaps.iter().map(|level| level.len()).sum());
    mipmaps.iter().for_each(|level| data.extend_from_slice(level));
    image.sampler = ImageSampler::linear();
    image
}

fn halved(pixels: &RgbaImage) -> Option<RgbaImage> {
    let (width, height) = pixels.dimensions();
    (width.max(height) > 1).then(|| thumbnail(pixels, (width / 2).max(1), (height / 2).max(1)))
}
