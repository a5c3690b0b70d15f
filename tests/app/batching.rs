//! What drawing costs the GPU. These need a driver, as those in `pixels` do.

use bevy::{
    prelude::*,
    render::{RenderApp, render_asset::RenderAssets, texture::GpuImage},
};
use bevy_dxf::{prelude::*, scene::FlatMaterial};

use crate::{
    common::{entities, file},
    draw_calls::draw_calls,
    studio::*,
};

/// Rows from the bottom up, each with its own red and its own pattern, whose gap is 2 long or 4.
fn stripes(count: u32) -> String {
    let pattern = |row| format!("0 LTYPE|2 P{row}|49 {}|49 -{}|", 8 - row % 2 * 2, 2 + row % 2 * 2);
    let line = |row: u32| {
        format!(
            "0 LINE|6 P{row}|420 {0}|10 -100|20 {1}|11 100|21 {1}|",
            (255 - row) << 16,
            f64::from(row) - 99.5
        )
    };
    let [patterns, lines]: [String; 2] = [(0..count).map(pattern).collect(), (0..count).map(line).collect()];
    file(&[("TABLES", &format!("0 TABLE|2 LTYPE|{patterns}0 ENDTAB")), ("ENTITIES", &lines)])
}

#[test]
#[ignore = "needs a GPU driver"]
fn colours_and_dash_patterns_add_no_draw_calls() {
    let [few, many] = [2, 200].map(|count| {
        let mut studio = Studio::new(stripes(count));
        let picture = studio.shoot();
        for row in 0..count {
            let inked = picture.in_row(SIDE - 1 - row, [255 - row as u8, 0, 0]);
            assert_eq!(inked as u32, 160 - row % 2 * 40, "row {row}");
        }
        draw_calls(&studio.app)
    });
    assert_eq!((few, many), (1, 1));
}

#[test]
#[ignore = "needs a GPU driver"]
fn a_changed_material_recolours_its_own_lines_thin_or_wide() {
    let lines = "0 LINE|62 1|10 -50|20 0.5|11 50|21 0.5|0 LINE|62 3|370 200|10 -50|20 30|11 50|21 30
        0 LINE|62 7|10 -50|20 -30.5|11 50|21 -30.5";
    let mut studio = Studio::new(entities(lines));
    let before = studio.shoot();
    let world = studio.app.world_mut();
    let mut used = world.query_filtered::<&MeshMaterial3d<FlatMaterial>, With<DxfMesh>>();
    for id in used.iter(world).map(|material| material.id()).collect::<Vec<_>>() {
        let mut materials = world.resource_mut::<Assets<FlatMaterial>>();
        if materials.get(id).unwrap().color != Color::WHITE {
            materials.get_mut(id).unwrap().color = Color::srgb(0.0, 0.0, 1.0);
        }
    }
    let after = studio.shoot();
    assert!(before.total(GREEN) > 700);
    assert_eq!([BLUE, WHITE].map(|color| after.total(color)), [before.total(RED) + before.total(GREEN), 100]);
}

#[test]
#[ignore = "needs a GPU driver"]
fn wide_lines_of_many_segments_are_whole_and_take_less_than_their_thin_mesh_again() {
    let corners =
        |y: i32| (0..=40_000).map(move |step| format!("10 {}|20 {y}|", f64::from(step) / 200.0 - 100.0));
    let lines: String =
        [-40, 40].map(|y| format!("0 LWPOLYLINE|370 200|{}", corners(y).collect::<String>())).concat();
    let mut studio = Studio::with(entities(&lines), |studio| {
        studio.app.world_mut().resource_mut::<DxfStyle>().pixels_per_mm = 0.0
    });
    let bytes = |studio: &Studio| {
        let meshes = studio.app.world().resource::<Assets<Mesh>>().iter().map(|(_, mesh)| {
            mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len)
        });
        let images = studio.app.sub_app(RenderApp).world().resource::<RenderAssets<GpuImage>>().iter();
        let tables = images
            .map(|(_, image)| &image.texture)
            .filter(|texture| texture.format().block_copy_size(None) == Some(16));
        meshes.chain(tables.map(|table| (16 * table.width() * table.height()) as usize)).sum::<usize>()
    };
    assert_eq!(studio.shoot().total(WHITE), 2 * 200);
    let thin = bytes(&studio);
    studio.app.world_mut().resource_mut::<DxfStyle>().pixels_per_mm = 4.0;
    assert_eq!(studio.shoot().total(WHITE), 2 * 200 * 8);
    assert!(bytes(&studio) <= 2 * thin, "{} against {thin}", bytes(&studio));
}
