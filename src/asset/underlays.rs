//! Renders the page of a PDF underlay.

use bevy::math::DVec2;
use hayro::{PixmapSettings, RenderCache, hayro_syntax::Pdf, vello_cpu::color::palette::css::WHITE};
use image::RgbaImage;

const POINTS_PER_INCH: f32 = 72.0;
const PIXELS_PER_INCH: f32 = 200.0;
const LONGEST_SIDE: u64 = 4096;

/// With its size in inches. Pages count from 1, and the error is the cause.
pub(super) fn render(file: Vec<u8>, page: usize, longest_side: u64) -> Result<(RgbaImage, DVec2), String> {
    let longest_side = longest_side.min(LONGEST_SIDE) as f32;
    std::panic::catch_unwind(|| try_render(file, page, longest_side))
        .unwrap_or_else(|_| Err("it is damaged".into()))
}

fn try_render(file: Vec<u8>, number: usize, longest_side: f32) -> Result<(RgbaImage, DVec2), String> {
    let pdf = Pdf::new(file).or(Err("it is no PDF, or is damaged or encrypted"))?;
    let page = pdf.pages().get(number.wrapping_sub(1)).ok_or(format!("it has no page {number}"))?;
    let (width, height) = page.render_dimensions();
    let scale = (PIXELS_PER_INCH / POINTS_PER_INCH).min(longest_side / width.max(height));
    if !(width.min(height) * scale >= 1.0 && width.max(height).is_finite()) {
        return Err("its page has no size".into());
    }
    let settings = PixmapSettings { x_scale: scale, y_scale: scale, bg_color: WHITE };
    let pixmap =
        hayro::render(page, &RenderCache::new(), &Default::default(), &Default::default(), &settings);
    let pixels = RgbaImage::from_raw(
        pixmap.width().into(),
        pixmap.height().into(),
        pixmap.data_as_u8_slice().to_vec(),
    );
    Ok((
        pixels.ok_or("it cannot be rendered")?,
        DVec2::new(width.into(), height.into()) / f64::from(POINTS_PER_INCH),
    ))
}
