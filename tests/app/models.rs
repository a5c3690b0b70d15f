//! What makes 3D models look right: caps on solids, visual styles, smoothing, materials and lights.

use std::f64::consts::{PI, TAU};

use bevy::{
    math::{DVec3, dvec3},
    mesh::VertexAttributeValues,
    prelude::*,
};
use bevy_dxf::{
    WarningKind,
    prelude::*,
    scene::{PartKind, SurfaceMaterial},
};

use crate::{
    bodies::{Field, box_with_hole, file_with, open_sides, signed_volume, sphere, torus, whole},
    common::{assert_about, assert_near, entities, file},
    stage::{Seen, Stage},
};

fn triangles(seen: &[Seen]) -> Vec<[DVec3; 3]> {
    seen.iter().filter(|seen| !seen.is_line).flat_map(|seen| seen.corners.as_chunks().0.to_vec()).collect()
}

fn edge_length(stage: &mut Stage, root: Entity) -> f64 {
    stage.seen(root).iter().filter(|seen| seen.kind == PartKind::Edges).map(Seen::length).sum()
}

fn set_style(stage: &mut Stage, style: VisualStyle) {
    stage.world_mut().resource_mut::<DxfStyle>().visual_style = style;
    stage.update();
}

fn show_with(drawing: String, settings: &str) -> (Stage, Entity) {
    let mut stage = Stage::new();
    let meta = format!(
        r#"(meta_format_version: "1.0", asset: Load(loader: "bevy_dxf::DxfLoader", settings: ({settings})))"#
    );
    stage.write("plan.dxf.meta", meta);
    let root = stage.show(drawing, ());
    (stage, root)
}

#[test]
fn a_cut_solid_with_caps_is_closed() {
    let (mut coloured, [top, hole]) = box_with_hole();
    coloured.attribute(top, "color-adesk-attrib", &[Field::Integer(3)]);
    coloured.attribute(hole, "color-adesk-attrib", &[Field::Integer(1)]);
    let drilled = (16.0 - PI) * 0.7;
    let ring = 3.0 * TAU * (PI - 0.7_f64.acos() + 0.7 * 0.51_f64.sqrt());
    for (body, volume) in
        [(box_with_hole().0, drilled), (coloured, drilled), (whole(torus(DVec3::ZERO, 3.0, 1.0)), ring)]
    {
        let mut stage = Stage::new();
        let root = stage.show(
            file_with(body.to_sab()),
            SpatialFilter::default().with_planes(None, Some(0.7)).with_caps(),
        );
        let seen = stage.seen(root);
        assert!(seen.iter().any(|seen| seen.kind == PartKind::Cap));
        // Caps and cut faces compute their common points separately, in f32.
        let mut welded: Vec<DVec3> = Vec::new();
        let mut weld = |point: DVec3| {
            let known = welded.iter().copied().find(|known| known.distance(point) < 1e-5);
            known.unwrap_or_else(|| *welded.push_mut(point))
        };
        let closed: Vec<_> = triangles(&seen).into_iter().map(|triangle| triangle.map(&mut weld)).collect();
        assert_eq!(open_sides(&closed), 0);
        assert_about(signed_volume(&closed), volume, 0.015 * volume);
    }
}

#[test]
fn visual_styles_switch_at_run_time_and_are_clipped() {
    let (mut stage, root) = Stage::showing(file_with(box_with_hole().0.to_sab()));
    let (faces, assets) = (triangles(&stage.seen(root)), stage.count::<Mesh>());
    assert_eq!((edge_length(&mut stage, root), assets), (0.0, 1));

    set_style(&mut stage, VisualStyle::ShadedWithEdges);
    assert_about(edge_length(&mut stage, root), 40.0 + 2.0 * TAU, 0.05);
    assert_eq!(triangles(&stage.seen(root)), faces);
    assert!(stage.seen(root).iter().all(|seen| seen.is_line == (seen.rgba[0] < 128)));

    // The hole gets four lines along it.
    set_style(&mut stage, VisualStyle::Wireframe);
    assert_about(edge_length(&mut stage, root), 48.0 + 2.0 * TAU, 0.05);
    assert!(stage.seen(root).iter().all(|seen| seen.is_line && seen.rgba == [255; 4]));
    stage.insert(root, SpatialFilter::default().with_planes(None, Some(0.5)));
    assert_about(edge_length(&mut stage, root), 20.0 + TAU, 0.05);
    stage.change(root, |layers: &mut DxfLayers| layers.set_on("0", false));
    assert_eq!(stage.seen(root), []);
    stage.change(root, DxfLayers::reset);

    stage.remove::<SpatialFilter>(root);
    stage.insert(root, VisualStyle::Shaded);
    assert_eq!((edge_length(&mut stage, root), triangles(&stage.seen(root))), (0.0, faces));
}

#[test]
fn a_sphere_has_a_wireframe() {
    let mut stage = Stage::new();
    let root = stage.show(file_with(whole(sphere(DVec3::ZERO, 1.0)).to_sab()), VisualStyle::Wireframe);
    assert_about(edge_length(&mut stage, root), TAU * (3.0 + 2.0 * 0.5_f64.sqrt()), 0.1);
}

#[test]
fn meshes_show_the_edges_of_their_faces_unless_those_are_invisible() {
    let corners = ["10 0|20 0", "10 1|20 0", "10 1|20 1", "10 0|20 1", "10 2|20 0", "10 2|20 1"];
    let mesh = format!(
        "0 MESH|91 0|92 6|{}|93 10|90 4|90 0|90 1|90 2|90 3|90 4|90 1|90 4|90 5|90 2",
        corners.join("|")
    );
    let vertices = corners.map(|corner| format!("0 VERTEX|70 192|{corner}|")).concat();
    let faces = "0 VERTEX|70 128|71 1|72 -2|73 3|74 4|0 VERTEX|70 128|71 2|72 5|73 6|74 -3";
    let polyface = format!("0 POLYLINE|70 64|{vertices}{faces}|0 SEQEND");
    for (entity, length) in
        [(mesh, 7.0), (polyface, 6.0), ("0 SOLID|39 2|10 0|11 1|12 0|22 1|13 1|23 1".into(), 16.0)]
    {
        let mut stage = Stage::new();
        let root = stage.show(entities(&entity), VisualStyle::ShadedWithEdges);
        assert_about(edge_length(&mut stage, root), length, 1e-5);
    }
}

#[test]
fn the_crease_angle_smooths_only_gentle_bends() {
    // A roof that bends by 22.6°, and a wall below one eave.
    let faces = "0 3DFACE|70 15|10 -5|30 0|11 0|31 1|12 0|22 1|32 1|13 -5|23 1|0 3DFACE|70 15|10 0|30 1|11 5|12 5|22 1|13 0|23 1|33 1
        0 3DFACE|70 15|10 5|11 5|31 -1|12 5|22 1|32 -1|13 5|23 1";
    for (settings, at_ridge) in
        [("crease_angle: Some(30.0)", 0.0), ("crease_angle: Some(20.0)", 0.196), ("", 0.196)]
    {
        let (mut stage, root) = show_with(entities(faces), settings);
        let (entity, offset) = stage
            .world_mut()
            .query_filtered::<(Entity, &Transform), With<DxfMesh>>()
            .single(stage.world())
            .map(|(entity, transform)| (entity, transform.translation))
            .unwrap();
        let mesh = stage.mesh(entity).unwrap();
        let [positions, normals] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL]
            .map(|id| mesh.attribute(id).unwrap().as_float3().unwrap());
        for (position, normal) in positions.iter().zip(normals) {
            let (x, slant) = (position[0] + offset.x, f64::from(normal[0].abs()));
            assert_about(
                slant,
                if x == 0.0 {
                    at_ridge
                } else if slant > 0.5 {
                    1.0
                } else {
                    0.196
                },
                1e-3,
            );
        }
        assert_eq!(stage.seen(root).len(), 3);
    }
}

const MATERIALS: &str = "0 MATERIAL|5 A1|1 ByBlock|0 MATERIAL|5 A2|1 ByLayer
    0 MATERIAL|5 B1|1 Glass|71 1|91 -1040187137|140 0.2|0 MATERIAL|5 B2|1 Paint|71 1|91 -1040122112
    0 MATERIAL|5 B3|1 Tint|91 -1040122112|140 0.6
    0 MATERIAL|5 B4|1 Tile|3 C:\\Maps\\picture.png|43 0.5|43 0|43 0|43 0|43 0|43 0.25|43 0|43 0";

#[test]
fn materials_come_from_the_entity_the_layer_or_the_insert() {
    let face = |handle: u8, tags: &str| format!("0 3DFACE|5 {handle}|62 1|{tags}|70 15|10 0|11 1|12 1|22 1|");
    let model = [
        face(1, "347 B1"),
        face(2, "8 Painted"),
        face(3, "8 Painted|347 A2"),
        face(4, "8 Painted|347 B3"),
        face(5, ""),
    ];
    let (mut stage, root) = Stage::showing(file(&[
        ("TABLES", "0 TABLE|2 LAYER|0 LAYER|2 Painted|347 B2|0 ENDTAB"),
        ("BLOCKS", &format!("0 BLOCK|2 Pane|{}0 ENDBLK", face(6, "347 A1"))),
        ("ENTITIES", &(model.concat() + "0 INSERT|2 Pane|347 B1|0 LINE|5 7|62 1|347 B1|10 0|11 1")),
        ("OBJECTS", MATERIALS),
    ]));
    let mut colors: Vec<_> = stage.seen(root).iter().map(|seen| (seen.handle.0, seen.rgba)).collect();
    colors.sort_unstable();
    let (glass, paint, red) = ([0, 0, 255, 51], [0, 255, 0, 255], [255, 0, 0, 255]);
    assert_eq!(
        colors,
        [(1, glass), (2, paint), (3, paint), (4, [255, 0, 0, 153]), (5, red), (6, glass), (7, red)]
    );
    assert_eq!(stage.dxf(root).warnings(), []);
}

#[test]
fn white_in_the_global_material_leaves_a_surface_its_own_colour() {
    for (name, expected) in [("Global", [255, 0, 0, 255]), ("Chalk", [255; 4])] {
        let material = format!("0 MATERIAL|5 A|1 {name}|71 1|91 {}", 0xC2FF_FFFF_u32 as i32);
        let face = "0 3DFACE|62 1|347 A|70 15|10 0|11 1|12 1|22 1";
        let (mut stage, root) = Stage::showing(file(&[("ENTITIES", face), ("OBJECTS", &material)]));
        assert_eq!(stage.seen(root)[0].rgba, expected);
    }
}

#[test]
fn a_diffuse_map_is_tiled_in_drawing_units_or_reported_missing() {
    let drawing = file(&[("ENTITIES", "0 3DFACE|347 B4|70 15|10 0|11 6|12 6|32 8"), ("OBJECTS", MATERIALS)]);
    let (stage, root) = Stage::showing(&drawing);
    assert_eq!(
        stage.dxf(root).warnings().iter().map(|w| w.kind).collect::<Vec<_>>(),
        [WarningKind::MissingFile]
    );

    let mut stage = Stage::new();
    stage.write("picture.png", crate::references::picture());
    stage.show(&drawing, ());
    let world = stage.world_mut();
    let (entity, material) =
        world.query::<(Entity, &MeshMaterial3d<SurfaceMaterial>)>().single(world).unwrap();
    let material = world.resource::<Assets<SurfaceMaterial>>().get(material).unwrap().base.clone();
    assert!(material.base_color_texture.is_some());
    let Some(VertexAttributeValues::Float32x2(uvs)) =
        stage.mesh(entity).unwrap().attribute(Mesh::ATTRIBUTE_UV_0)
    else {
        panic!("the face has no texture coordinates");
    };
    let mapped: Vec<_> = uvs.iter().map(|&uv| material.uv_transform.transform_point2(uv.into())).collect();
    assert_eq!(mapped, [vec2(0.0, 0.0), vec2(3.0, 0.0), vec2(3.0, -2.0)]);
}

#[test]
fn lights_are_spawned_on_request() {
    let drawing = file(&[
        ("BLOCKS", "0 BLOCK|2 Lamp|0 LIGHT|1 Bulb|70 2|63 1|10 0|30 3|292 1|42 7|0 ENDBLK"),
        (
            "ENTITIES",
            "0 INSERT|2 Lamp|10 5|0 LIGHT|70 3|10 1|30 4|11 1|50 20|51 60|0 LIGHT|70 1|290 0|40 0.5",
        ),
    ]);
    let (mut stage, root) = Stage::showing(&drawing);
    assert_eq!(stage.dxf(root).warnings(), []);
    assert_eq!(stage.world_mut().query::<&PointLight>().iter(stage.world()).len(), 0);

    let (mut stage, _) = show_with(drawing, "spawn_lights: true");
    let world = stage.world_mut();
    let (bulb, place, name) = world.query::<(&PointLight, &GlobalTransform, &Name)>().single(world).unwrap();
    assert_eq!((bulb.color, bulb.range, name.as_str()), (Color::srgb(1.0, 0.0, 0.0), 7.0, "Bulb"));
    assert_near(place.translation(), dvec3(5.0, 3.0, 0.0), 1e-5);
    let (spot, place) = world.query::<(&SpotLight, &GlobalTransform)>().single(world).unwrap();
    assert_near(*place.forward(), DVec3::NEG_Y, 1e-5);
    assert_near(vec3(spot.inner_angle, spot.outer_angle, 0.0), dvec3(PI / 18.0, PI / 6.0, 0.0), 1e-5);
    let (sun, visibility) = world.query::<(&DirectionalLight, &Visibility)>().single(world).unwrap();
    assert_eq!((sun.illuminance, *visibility), (1000.0, Visibility::Hidden));
}
