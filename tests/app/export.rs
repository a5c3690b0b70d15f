//! Binary glTF, read back.

use bevy::{
    math::{DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{
    prefab::Bounds,
    prelude::*,
    scene::{DxfPartFilter, ExportError, export_glb},
};
use serde_json::{Value, from_value, json};

use crate::{
    common::{ENTITIES, SAMPLE, assert_near, entities, file},
    stage::Stage,
};

const TRIANGLES: u64 = 4;

struct Glb {
    json: Value,
    buffer: Vec<u8>,
}

impl Glb {
    fn of(stage: &Stage, root: Entity) -> Self {
        Self::read(&export_glb(stage.world(), root).unwrap())
    }

    fn read(file: &[u8]) -> Self {
        let number = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
        assert_eq!((&file[..4], number(8), file.len() % 4), (&b"glTF"[..], file.len(), 0));
        let (json, rest) = file[20..].split_at(number(12));
        Self { json: serde_json::from_slice(json).unwrap(), buffer: rest.get(8..).unwrap_or_default().into() }
    }

    fn item(&self, list: &str, index: &Value) -> &Value {
        &self.json[list][index.as_u64().unwrap() as usize]
    }

    fn words(&self, accessor: &Value) -> &[[u8; 4]] {
        let view = self.item("bufferViews", &self.item("accessors", accessor)["bufferView"]);
        let [start, length] =
            ["byteOffset", "byteLength"].map(|field| view[field].as_u64().unwrap() as usize);
        self.buffer[start..start + length].as_chunks().0
    }

    /// Every corner in the scene's coordinates, and the number of triangles.
    fn corners(&self) -> (Vec<Vec3>, usize) {
        let (mut corners, mut triangles) = (Vec::new(), 0);
        let mut pending = vec![(&self.json["scenes"][0]["nodes"][0], GlobalTransform::IDENTITY)];
        while let Some((index, outer)) = pending.pop() {
            let node = self.item("nodes", index);
            let vector =
                |field: &str, default| from_value(node[field].clone()).map_or(default, Vec3::from_array);
            let rotation = from_value(node["rotation"].clone()).map_or(Quat::IDENTITY, Quat::from_array);
            let placed = outer
                * Transform {
                    translation: vector("translation", Vec3::ZERO),
                    rotation,
                    scale: vector("scale", Vec3::ONE),
                };
            pending.extend(node["children"].as_array().into_iter().flatten().map(|child| (child, placed)));
            let Some(mesh) = node.get("mesh") else { continue };
            let primitive = &self.item("meshes", mesh)["primitives"][0];
            let (positions, indices) = (
                self.words(&primitive["attributes"]["POSITION"]).as_chunks().0,
                self.words(&primitive["indices"]),
            );
            let position = |&index: &[u8; 4]| {
                Vec3::from_array(positions[u32::from_le_bytes(index) as usize].map(f32::from_le_bytes))
            };
            corners.extend(indices.iter().map(|index| placed.transform_point(position(index))));
            if primitive["mode"].as_u64().is_none_or(|mode| mode == TRIANGLES) {
                triangles += indices.len() / 3;
            }
        }
        (corners, triangles)
    }
}

fn bounds(points: impl Iterator<Item = DVec3>) -> Bounds {
    Bounds::around(points.map(|point| Bounds { min: point, max: point })).unwrap()
}

fn assert_exports_what_is_seen(stage: &mut Stage, root: Entity) {
    let (corners, triangles) = Glb::of(stage, root).corners();
    let frame = *stage.world().get::<DxfFrame>(root).unwrap();
    let exported =
        bounds(corners.into_iter().map(|corner| frame.to_drawing(&GlobalTransform::IDENTITY, corner)));
    stage.show_text_as_outlines(true);
    let seen = stage.seen(root);
    stage.show_text_as_outlines(false);
    assert_eq!(
        triangles,
        seen.iter().filter(|seen| !seen.is_line).map(|seen| seen.corners.len() / 3).sum::<usize>()
    );
    let document = stage.dxf(root).document();
    let is_endless =
        |handle| document.get(handle).is_some_and(|entity| matches!(entity.kind(), "XLINE" | "RAY"));
    let shown =
        bounds(seen.into_iter().filter(|seen| !is_endless(seen.handle)).flat_map(|seen| seen.corners));
    assert_near(exported.min, shown.min, 1e-5 * shown.size().length());
    assert_near(exported.max, shown.max, 1e-5 * shown.size().length());
}

#[test]
fn a_file_has_the_bounds_and_the_triangles_of_what_is_shown() {
    for drawing in [SAMPLE, ENTITIES] {
        let (mut stage, root) = Stage::showing(drawing);
        assert_exports_what_is_seen(&mut stage, root);
    }
}

#[test]
fn text_is_exported_as_it_is_cut_and_hidden() {
    let placed = "0 INSERT|2 Tag|41 2|66 1|0 ATTRIB|2 ID|1 WWWWWW|40 2|50 20|0 SEQEND
        0 TEXT|5 A|20 -3|40 2|1 MMMMMM|0 TEXT|5 B|20 -6|40 2|1 OOOOOO|0 TEXT|8 Off|20 -9|40 2|1 X";
    let (mut stage, root) =
        Stage::showing(file(&[("BLOCKS", "0 BLOCK|2 Tag|0 ENDBLK"), ("ENTITIES", placed)]));
    stage.insert(root, SpatialFilter::rectangle(dvec2(1.0, -20.0), dvec2(6.1, 20.0)));
    stage.switch(root, "Off", false);
    let mesh = stage.query(move |query| query.by_handle(root, DxfHandle(0xB)).next().unwrap());
    stage.insert(mesh, DxfPartFilter::Except(vec![DxfHandle(0xB)]));
    assert_exports_what_is_seen(&mut stage, root);
}

#[test]
fn inserts_are_named_nodes_that_share_a_mesh_and_carry_their_attributes() {
    let placed = "0 INSERT|5 A|8 Seats|2 Chair|66 1|0 ATTRIB|2 OWNER|1 Sales|70 1|0 SEQEND|0 INSERT|8 Seats|2 Chair|10 20";
    let (stage, root) = Stage::showing(crate::drawings::chairs(placed));
    let Glb { json, .. } = Glb::of(&stage, root);
    let chairs: Vec<_> =
        json["nodes"].as_array().unwrap().iter().filter(|node| node["name"] == "Chair").collect();
    assert_eq!((chairs.len(), json["meshes"].as_array().unwrap().len()), (2, 1));
    assert_eq!(
        chairs[0]["extras"],
        json!({"handle": "A", "block": "Chair", "layer": "Seats", "attributes": {"OWNER": "Sales"}})
    );
}

#[test]
fn an_empty_drawing_has_no_buffer_and_any_other_entity_is_refused() {
    let (mut stage, root) = Stage::showing(entities(""));
    assert!(Glb::of(&stage, root).json.get("buffers").is_none());
    let other = stage.world_mut().spawn_empty().id();
    assert_eq!(export_glb(stage.world(), other), Err(ExportError::NotReady));
}

#[test]
fn on_request_an_export_is_in_metres() {
    use bevy_dxf::scene::{ExportOptions, export_glb_with};
    let (stage, root) =
        Stage::showing(file(&[("HEADER", "9 $INSUNITS|70 4"), ("ENTITIES", "0 LINE|11 2500")]));
    let in_meters =
        export_glb_with(stage.world(), root, ExportOptions::default().with_in_meters(true)).unwrap();
    assert_near(Glb::read(&in_meters).corners().0[1].as_dvec3(), (2.5, 0.0, 0.0), 1e-6);
    assert_eq!(Glb::read(&in_meters).json["scenes"][0]["extras"]["meters_per_unit"], 1.0);
    assert_near(Glb::of(&stage, root).corners().0[1].as_dvec3(), (2500.0, 0.0, 0.0), 1e-3);
}

#[test]
fn endless_lines_end_at_the_box_around_the_rest() {
    let (stage, root) = Stage::showing(entities("0 LINE|11 10|21 10|0 XLINE|10 0|20 5|11 1|21 0"));
    let corners = Glb::of(&stage, root).corners().0;
    assert!(corners.iter().any(|corner| corner.distance(vec3(10.0, 0.0, -5.0)) < 0.01), "{corners:?}");
    assert!(corners.iter().all(|corner| corner.abs().max_element() < 10.01), "{corners:?}");
}

#[test]
fn a_wipeout_has_the_colour_of_the_background_or_else_of_paper() {
    let wipeout =
        "0 WIPEOUT|10 0|20 0|11 9|21 0|12 0|22 9|13 1|23 1|70 7|71 1|91 2|14 -0.5|24 -0.5|14 0.5|24 0.5";
    let (mut stage, root) = Stage::showing(entities(wipeout));
    let color = |stage: &Stage| {
        Glb::of(stage, root).json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"].clone()
    };
    assert_eq!(color(&stage), json!([1.0, 1.0, 1.0, 1.0]));
    stage.insert_resource(ClearColor(LinearRgba::BLUE.into()));
    stage.run(2);
    assert_eq!(color(&stage), json!([0.0, 0.0, 1.0, 1.0]));
}

#[test]
fn an_image_keeps_its_sampler() {
    const CLAMP_TO_EDGE: u64 = 33071;
    let mut stage = Stage::new();
    stage.write("picture.png", crate::references::picture());
    let root = stage.show(crate::devices::with_image("picture.png"), ());
    let glb = Glb::of(&stage, root);
    assert_eq!(glb.item("samplers", &glb.json["textures"][0]["sampler"])["wrapS"], CLAMP_TO_EDGE);
}

#[test]
fn attributes_with_one_tag_all_arrive_without_their_caret_escapes() {
    let insert = "0 INSERT|2 B|66 1|0 ATTRIB|2 NOTE|1 a^Jb|40 1|0 ATTRIB|2 NOTE|1 m^ 2|40 1|0 SEQEND";
    let (stage, root) = Stage::showing(file(&[("BLOCKS", "0 BLOCK|2 B|0 ENDBLK"), ("ENTITIES", insert)]));
    let glb = Glb::of(&stage, root);
    let attributes =
        glb.json["nodes"].as_array().unwrap().iter().find_map(|node| node["extras"].get("attributes"));
    assert_eq!(attributes, Some(&json!({ "NOTE": "a\nb", "NOTE#2": "m^2" })));
}
