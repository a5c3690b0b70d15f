//! What other programs' 3D exports rely on.

use bevy::{mesh::VertexAttributeValues, prelude::*};
use bevy_dxf::{document::Format, prelude::*, scene::SurfaceMaterial};

use crate::{
    cases::read,
    common::{assert_about, entities},
    stage::Stage,
    studio::{SIDE, Studio},
};

#[test]
fn a_perspective_whose_direction_has_length_one_takes_its_distance_from_the_lens() {
    let document = Document::from_bytes(read("perspective_unit_direction")).unwrap();
    let view = document.saved_view().unwrap();
    let angle = 2.0 * (view.height / 2.0 / view.direction.length()).atan();
    assert_about(angle.to_degrees(), 35.0, 0.1);
}

#[test]
fn a_group_code_above_1071_is_no_flaw_and_is_saved() {
    let strict = DxfSettings::default().with_strict(true);
    let document = Document::from_bytes_with(read("xrecord_code_5010"), &strict).unwrap();
    for format in [Format::Text, Format::Binary] {
        let saved = Document::from_bytes_with(document.to_bytes(format).unwrap(), &strict).unwrap();
        let tags = saved.get(DxfHandle(0x30)).unwrap().tags();
        assert_eq!((tags.int(5010), tags.text(1)), (Some(12345), Some("after")));
    }
}

#[test]
fn a_mapper_places_the_map_of_its_entity() {
    let mut stage = Stage::new();
    stage.write("tile.png", include_bytes!("../cases/tile.png"));
    stage.show(read("material_mapper"), ());
    let world = stage.world_mut();
    let entity =
        world.query_filtered::<Entity, With<MeshMaterial3d<SurfaceMaterial>>>().single(world).unwrap();
    let Some(VertexAttributeValues::Float32x2(uvs)) =
        stage.mesh(entity).unwrap().attribute(Mesh::ATTRIBUTE_UV_0)
    else {
        panic!("the squares have no texture coordinates");
    };
    let (left, right) = uvs.split_at(uvs.len() / 2);
    for (square, repeats) in [(left, 2.0), (right, 8.0)] {
        let corners = square.iter().map(|&uv| Vec2::from(uv));
        assert_eq!(corners.clone().reduce(Vec2::min), Some(Vec2::ZERO));
        assert_eq!(corners.reduce(Vec2::max), Some(Vec2::splat(repeats)));
    }
}

#[test]
fn on_request_3dfaces_have_the_edges_of_a_polyface_in_each_visual_style() {
    const POLYFACE: DxfHandle = DxfHandle(0x285);
    let mut stage = Stage::new();
    stage.write("plan.dxf", read("face_edges_when_shaded"));
    let as_meshes = |settings: &mut DxfSettings| settings.faces_as_meshes = true;
    let root =
        stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(as_meshes).load("plan.dxf")));
    for style in [VisualStyle::Shaded, VisualStyle::ShadedWithEdges, VisualStyle::Wireframe] {
        stage.insert(root, style);
        stage.run(2);
        let lines: Vec<_> = stage.seen(root).into_iter().filter(|seen| seen.is_line).collect();
        let (of_polyface, of_faces): (Vec<_>, Vec<_>) =
            lines.iter().partition(|seen| seen.handle == POLYFACE);
        assert_eq!(of_faces.len(), if style == VisualStyle::Shaded { 0 } else { 600 }, "{style:?}");
        assert!(of_faces.iter().all(|edges| edges.rgba == of_polyface[0].rgba), "{style:?}");
    }
    let (mut stage, root) = Stage::showing(read("face_edges_when_shaded"));
    assert_eq!(stage.seen(root).iter().filter(|seen| seen.is_line).count(), 600);
}

/// Whether the middle of the picture is all of one colour, and then whether that is more blue than red.
fn is_blue_throughout(studio: &mut Studio) -> Option<bool> {
    let (picture, middle) = (studio.shoot(), SIDE / 2 - 4..SIDE / 2 + 4);
    let pixels = middle.clone().flat_map(|x| middle.clone().map(move |y| (x, y)));
    let blues: Vec<_> = pixels.map(|(x, y)| picture.at(x, y)).map(|[red, _, blue]| blue > red).collect();
    blues.iter().all(|&is_blue| is_blue == blues[0]).then_some(blues[0])
}

#[test]
#[ignore = "needs a GPU driver"]
fn the_later_of_two_faces_in_one_plane_is_seen_from_anywhere() {
    let mut studio = Studio::new(String::from_utf8(read("coplanar_window")).unwrap());
    let window = Vec3::new(3.758_77, 1.75, -1.368_08);
    for offset in [vec3(2.0, 0.0, 6.0), vec3(-3.0, 2.0, -5.0), vec3(9.0, 1.0, 1.0), vec3(0.1, 0.1, 0.3)] {
        for height in [None, Some(5.0)] {
            studio.look(window + offset, window, height);
            assert_eq!(is_blue_throughout(&mut studio), Some(true), "{offset} {height:?}");
        }
    }

    let face = |color: u8, half: u8| {
        format!(
            "0 3DFACE|62 {color}|70 15|10 -{half}|20 -{half}|11 {half}|21 -{half}|12 0|22 {half}|13 0|23 {half}|"
        )
    };
    for (faces, is_blue) in [(face(1, 90) + &face(5, 70), true), (face(5, 70) + &face(1, 90), false)] {
        assert_eq!(is_blue_throughout(&mut Studio::new(entities(&faces))), Some(is_blue));
    }
}
