//! GPUs with small limits, and devices that are lost.

use std::io::Cursor;

use bevy::{
    asset::io::memory::Dir,
    prelude::*,
    render::{
        error_handler::{RenderErrorHandler, RenderErrorPolicy},
        render_resource::{BufferDescriptor, BufferUsages},
        renderer::RenderDevice,
        settings::{WgpuLimits, WgpuSettings},
    },
};

use crate::{
    common::{entities, file},
    stage::Stage,
    studio::*,
};

/// The image covers 160 by 160 units round the origin.
pub fn with_image(path: &str) -> String {
    let image = "0 IMAGE|10 -80|20 -80|11 160|21 0|12 0|22 160|13 1|23 1|340 A|70 1";
    file(&[("ENTITIES", image), ("OBJECTS", &format!("0 IMAGEDEF|5 A|1 {path}"))])
}

/// Its left half is red, and its right half blue.
fn flag(width: u32, height: u32) -> Vec<u8> {
    let pixels =
        image::RgbImage::from_fn(width, height, |x, _| if x < width / 2 { RED } else { BLUE }.into());
    let mut png = Cursor::new(Vec::new());
    pixels.write_to(&mut png, image::ImageFormat::Png).unwrap();
    png.into_inner()
}

#[test]
fn an_image_has_mipmaps_down_to_one_pixel() {
    let mut stage = Stage::new();
    stage.write("flag.png", flag(8, 3));
    stage.show(with_image("flag.png"), ());
    let images = stage.world().resource::<Assets<Image>>();
    let (_, image) = images.iter().find(|(_, image)| image.size() == UVec2::new(8, 3)).unwrap();
    assert_eq!(image.texture_descriptor.mip_level_count, 4);
    assert_eq!(image.data.as_ref().unwrap().len(), 4 * (24 + 4 + 2 + 1));
}

#[test]
#[ignore = "needs a GPU driver"]
fn an_image_of_8000_pixels_shows_under_the_limits_of_webgl2() {
    let files = Dir::default();
    files.insert_asset("flag.png".as_ref(), flag(8000, 500));
    // Only its sizes: Bevy decides once for the whole process whether there are storage buffers.
    let WgpuLimits { max_texture_dimension_2d, max_buffer_size, .. } =
        WgpuLimits::downlevel_webgl2_defaults();
    let limits = WgpuLimits { max_texture_dimension_2d, max_buffer_size, ..default() };
    let device = WgpuSettings { constrained_limits: Some(limits), ..default() };
    let picture = Studio::on_device(with_image("flag.png"), files, device, |_| {}).shoot();
    assert_eq!([picture.at(60, 100), picture.at(140, 100)], [RED, BLUE]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn wide_lines_come_back_on_a_new_device() {
    let mut studio = Studio::new(entities("0 LINE|62 1|370 211|10 -50|11 50"));
    let before = studio.shoot().total(RED);
    assert!(before > 700);
    studio.app.insert_resource(RenderErrorHandler(|_, _, _| RenderErrorPolicy::Recover(default())));
    // Any error has this handler start over with a new device.
    let (size, usage) = (u64::MAX, BufferUsages::VERTEX);
    let too_large = BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
    studio.app.world().resource::<RenderDevice>().create_buffer(&too_large);
    (0..10).for_each(|_| studio.app.update());
    assert_eq!(studio.shoot().total(RED), before);
}
