//! The images and gradients of a page, as pixels.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use glam::{Affine2, UVec2, Vec2, Vec3};

use crate::{
    document::entities::GradientShape,
    geometry::{Gradient, Paint},
    prefab::{Picture, Source},
};

const GRADIENT_SIDE: u32 = 96;
/// A gradient's coordinates reach this far each way, once it is shifted.
const GRADIENT_REACH: f32 = 1.5;

pub(super) enum Raster {
    /// Both formats take it as it is.
    Jpeg {
        size: UVec2,
        is_gray: bool,
        file: Arc<[u8]>,
    },
    Pixels {
        size: UVec2,
        rgba: Arc<[u8]>,
    },
}

/// Makes each once.
pub(super) struct Rasters<'a> {
    source: &'a Source,
    made: Mutex<HashMap<Paint, Option<Arc<Raster>>>>,
}

impl<'a> Rasters<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, made: Mutex::default() }
    }

    /// With the transform from its unit square to the paint's texture coordinates.
    pub fn of(&self, paint: Paint) -> Option<(Arc<Raster>, Affine2)> {
        let make = || match paint {
            Paint::Image(image) => decode(self.source.pictures.get(&image)?),
            Paint::Gradient(gradient) => Some(blend(gradient)),
            _ => None,
        };
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        let raster = made.entry(paint).or_insert_with(|| make().map(Arc::new)).clone()?;
        Some((
            raster,
            if matches!(paint, Paint::Gradient(_)) { gradient_square() } else { Affine2::IDENTITY },
        ))
    }
}

fn gradient_square() -> Affine2 {
    Affine2::from_scale_angle_translation(
        Vec2::splat(2.0 * GRADIENT_REACH),
        0.0,
        Vec2::splat(-GRADIENT_REACH),
    )
}

/// Loading has decoded it before, within the limits.
fn decode(picture: &Picture) -> Option<Raster> {
    let file = match picture {
        Picture::Pixels { size, rgba } => return Some(Raster::Pixels { size: *size, rgba: rgba.clone() }),
        Picture::File(file) => file,
    };
    as_jpeg(file).or_else(|| {
        let mut reader = image::ImageReader::new(std::io::Cursor::new(file));
        reader.set_format(image::guess_format(file).unwrap_or(image::ImageFormat::Tga));
        reader.no_limits();
        let pixels = reader.decode().ok()?.into_rgba8();
        Some(Raster::Pixels { size: pixels.dimensions().into(), rgba: pixels.into_raw().into() })
    })
}

/// `None` also for the kinds of JPEG that not every reader takes.
fn as_jpeg(file: &Arc<[u8]>) -> Option<Raster> {
    let mut rest = file.strip_prefix(&[0xff, 0xd8])?;
    loop {
        let &[0xff, marker, high, low, ref data @ ..] = rest else { return None };
        if let (0xc0..=0xc2, &[8, height_high, height_low, width_high, width_low, channels @ (1 | 3), ..]) =
            (marker, data)
        {
            let size = [[width_high, width_low], [height_high, height_low]]
                .map(|side| u16::from_be_bytes(side).into());
            return Some(Raster::Jpeg { size: size.into(), is_gray: channels == 1, file: file.clone() });
        }
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)?;
    }
}

/// As `flat.wgsl` does.
fn blend(Gradient { shape, colors }: Gradient) -> Raster {
    use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};
    let share = |at: Vec2| match shape {
        GradientShape::Linear => (at.x + 1.0) / 2.0,
        GradientShape::Cylinder => (at.x.clamp(-1.0, 1.0) * FRAC_PI_2).cos(),
        GradientShape::Sphere => 1.0 - at.length() / SQRT_2,
        GradientShape::Hemisphere => 1.0 - (at + Vec2::Y).length() / 5.0_f32.sqrt(),
        _ => ((at.y + 1.0).clamp(0.0, 2.0) * FRAC_PI_4).sin(),
    };
    let [first, second] = colors.map(|color| Vec3::from(color.map(f32::from)));
    let pixel = |number: u32| {
        let in_square = (UVec2::new(number % GRADIENT_SIDE, number / GRADIENT_SIDE).as_vec2() + 0.5)
            / GRADIENT_SIDE as f32;
        let color = first.lerp(second, share(gradient_square().transform_point2(in_square)).clamp(0.0, 1.0));
        color.round().extend(255.0).to_array().map(|channel| channel as u8)
    };
    Raster::Pixels {
        size: UVec2::splat(GRADIENT_SIDE),
        rgba: (0..GRADIENT_SIDE * GRADIENT_SIDE).flat_map(pixel).collect(),
    }
}
