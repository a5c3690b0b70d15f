//! Reading DWG files.

use std::io::Cursor;

use acadrust::{
    DwgReader,
    DxfVersion::{self, *},
    EntityType, Layer, TextStyle, Vector3,
    entities::{AcisData, EmbeddedEntity, Light, Polyline3D, Region, Shape, Solid3D, UnknownEntity},
    io::dwg::dwg_stream_readers::{handle_reader::read_handles, object_reader::DwgObjectReader},
    objects::{ObjectType, SolidHistoryOperation, SolidHistorySweep, SortEntitiesTable},
};
use bevy_dxf::{
    DxfError, DxfSettings, Limits, WarningKind,
    document::{
        ClipCoordinates, Document, Draft, Format, Placement, SpatialFilter, Version, entities::DxfEntity,
    },
    geometry::{Fonts, Registry},
    glam::{DVec3, dvec2, dvec3},
    prefab::Model,
};

use crate::{
    bodies::{box_with_hole, signed_volume},
    common::{assert_about, assert_near},
    drawn::{Drawn, compile, draw_file},
    dwg_files::{dwg_from, parsed, written},
    shx,
};

pub fn section(file: &[u8], name: &str) -> Vec<u8> {
    let mut reader = DwgReader::from_stream(Cursor::new(file));
    let header = reader.read_file_header().unwrap();
    reader.get_section_buffer(name, &header).unwrap()
}

const VERSIONS: [DxfVersion; 6] = [AC1015, AC1018, AC1021, AC1024, AC1027, AC1032];

/// A line, a sheet with a line, and a block that is placed with an attribute and with an inverted clip.
fn plan() -> Vec<u8> {
    let mut document = Document::new(Version::R2018);
    let (model, sheet) = (document.model_space().handle(), document.add_layout("Sheet").unwrap());
    let block = document.add_block("Tür", DVec3::ZERO).unwrap();
    for owner in [model, sheet, block] {
        document.add(owner, Draft::line(DVec3::ZERO, dvec3(3.0, 4.0, 0.0))).unwrap();
    }
    let insert = Draft::insert("Tür", Placement::at(dvec3(10.0, 0.0, 0.0)).rotated(90.0));
    document.add(model, insert.clone().with_attribute("ID", "Дверь 7", DVec3::ZERO, 1.0)).unwrap();
    let insert = document.add(model, insert).unwrap();
    let clip = SpatialFilter::polygon([dvec2(0.0, 0.0), dvec2(2.0, 0.0), dvec2(1.0, 3.0)]);
    document
        .set_clip(insert, &clip.with_planes(Some(-1.0), Some(2.0)).invert(), ClipCoordinates::Block)
        .unwrap();
    document.to_bytes(Format::Text).unwrap()
}

fn assert_is_the_plan(document: &Document) {
    let inserts: Vec<_> = document.model_space().entities().filter_map(|entity| entity.as_insert()).collect();
    assert_eq!(inserts[0].block().unwrap().entities().count(), 1);
    assert_eq!(inserts[0].block_name(), "Tür");
    assert_near(inserts[0].matrix().transform_point3(DVec3::X), (10.0, 1.0, 0.0), 1e-9);
    assert!(inserts[0].attributes().map(|attribute| attribute.value).eq(["Дверь 7"]));
    let clip = inserts[1].clip().unwrap();
    assert_eq!((clip.inverted, clip.boundary.len(), clip.back, clip.front), (true, 3, Some(-1.0), Some(2.0)));
    let sheet = document.layouts().into_iter().find(|layout| layout.name() == "Sheet").unwrap();
    assert_eq!(sheet.block().entities().filter(|entity| entity.kind() == "LINE").count(), 1);
}

#[test]
fn every_version_brings_its_blocks_attributes_clips_and_layouts_and_saves_as_dxf() {
    for version in VERSIONS {
        let file = dwg_from(plan(), version);
        let document = Document::from_bytes(&file).unwrap();
        assert_is_the_plan(&document);
        assert_eq!(document.warnings(), [], "{version:?}");
        assert_about(draw_file(&file).length(), 5.0, 1e-9);
        for format in [Format::Text, Format::Binary] {
            let saved = Document::from_bytes(document.to_bytes(format).unwrap()).unwrap();
            assert_is_the_plan(&saved);
            assert_eq!(saved.warnings(), [], "{version:?}");
        }
    }
}

#[test]
fn a_body_arrives_unchanged_whether_it_is_sat_or_sab() {
    let (sat, sab) = (box_with_hole().0.to_sat(700), box_with_hole().0.to_sab());
    for version in VERSIONS {
        let is_sab = version >= AC1021;
        let acis_data = if is_sab { AcisData::from_sab(sab.clone()) } else { AcisData::from_sat(&sat) };
        let mut source = parsed(Document::default().to_bytes(Format::Text).unwrap(), version);
        source.add_entity(EntityType::Solid3D(Solid3D { acis_data, ..Solid3D::new() })).unwrap();
        let document = Document::from_bytes(written(&source)).unwrap();
        let data = document.model_space().entities().next().unwrap().acis_data().unwrap();
        assert!(!is_sab || data == sab, "{version:?}");
        let saved = draw_file(document.to_bytes(Format::Text).unwrap());
        assert_about(signed_volume(&saved.triangles), 32.0 - std::f64::consts::TAU, 0.1);
    }
}

#[test]
fn bodies_in_a_block_and_in_model_space_share_one_section_of_data() {
    let (mut source, sab) = (parsed(plan(), AC1032), box_with_hole().0.to_sab());
    for block in ["*Model_Space", "Tür"] {
        let mut solid = Solid3D { acis_data: AcisData::from_sab(sab.clone()), ..Solid3D::new() };
        solid.common.owner_handle = source.block_records.get(block).unwrap().handle;
        source.add_entity(EntityType::Solid3D(solid)).unwrap();
    }
    let document = Document::from_bytes(written(&source)).unwrap();
    for block in [document.model_space(), document.block("Tür").unwrap()] {
        assert!(block.entities().filter_map(|entity| entity.acis_data()).eq([sab.clone()]));
    }
}

#[test]
fn the_histories_of_many_solids_arrive_whole_in_one_section() {
    let (mut source, sab) = (parsed(plan(), AC1032), box_with_hole().0.to_sab());
    let acis_data = AcisData::from_sab(sab);
    for _ in 0..60 {
        let solid = Solid3D { acis_data: acis_data.clone(), ..Solid3D::new() };
        let solid = source.add_entity(EntityType::Solid3D(solid)).unwrap();
        let profile = EmbeddedEntity::Region(Region { acis_data: acis_data.clone(), ..Region::new() });
        let sweep = SolidHistorySweep { sweep_entity: Some(profile), ..Default::default() };
        source.create_solid_history(solid, SolidHistoryOperation::Extrusion(sweep)).unwrap();
    }
    let document = Document::from_bytes(written(&source)).unwrap();
    assert_eq!(document.warnings(), []);
    let steps: Vec<_> = document.objects().filter(|object| object.kind() == "ACSH_EXTRUSION_CLASS").collect();
    assert_eq!(steps.len(), 60);
    assert!(steps.iter().all(|step| step.owner().is_some() && step.tags().get(310).is_some()));
    let saved = String::from_utf8(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert_eq!(saved.lines().filter(|line| line.trim() == "OBJECTS").count(), 1);
}

#[test]
fn a_large_drawing_keeps_its_order_and_each_vertex_gets_a_handle_of_its_own() {
    let mut source = parsed(plan(), AC1032);
    let blocks = ["*Model_Space", "Tür"].map(|name| source.block_records.get(name).unwrap().handle);
    for (x, owner) in (0..3000).flat_map(|x| blocks.map(|owner| (f64::from(x), owner))) {
        let mut polyline =
            Polyline3D::from_points(vec![Vector3::new(x, 0.0, 0.0), Vector3::new(x, 1.0, 1.0)]);
        polyline.common.owner_handle = owner;
        source.add_entity(EntityType::Polyline3D(polyline)).unwrap();
    }
    let document = Document::from_bytes(written(&source)).unwrap();
    assert_eq!(document.warnings(), []);
    for block in [document.model_space(), document.block("Tür").unwrap()] {
        let starts = block.entities().filter_map(|entity| match entity.as_entity()? {
            DxfEntity::Polyline(polyline) => polyline.vertices().next(),
            _ => None,
        });
        let starts: Vec<_> = starts.collect();
        assert!(starts.iter().map(|vertex| vertex.position().x).eq((0..3000).map(f64::from)));
        assert!(starts.iter().map(|vertex| vertex.record().handle()).all(|handle| handle.0 < 100_000));
    }
}

#[test]
fn unknown_entities_show_their_proxy_graphics_or_are_counted_in_a_warning() {
    // A command for a polyline of two points, 7 apart.
    let longs = [68_i32, 1, 60, 6, 2].map(i32::to_le_bytes);
    let reals = [0.0, 0.0, 0.0, 7.0, 0.0, 0.0].map(f64::to_le_bytes);
    let graphics = [longs.as_flattened(), reals.as_flattened()];
    let mut source = parsed(plan(), AC1032);
    for graphic_data in [None, Some(graphics.concat()), None] {
        let mut light = Light::new();
        light.common.graphic_data = graphic_data;
        source.add_entity(EntityType::Light(Box::new(light))).unwrap();
    }
    // The writer can only copy records of an unknown class, so these are LIGHTs whose class is renamed.
    let file = written(&source);
    let mut source = DwgReader::from_stream(Cursor::new(&file)).read().unwrap();
    let records =
        DwgObjectReader::new(section(&file, "AcDb:AcDbObjects"), AC1032, Default::default()).unwrap();
    let offsets = read_handles(&section(&file, "AcDb:Handles")).unwrap();
    let class = source.classes.get_mut_by_name("LIGHT").unwrap();
    (class.dxf_name, class.cpp_class_name) = ("PUMP".into(), "Pump".into());
    let lights: Vec<_> =
        source.entities().filter(|entity| matches!(entity, EntityType::Light(_))).cloned().collect();
    for common in lights.iter().map(|light| light.common().clone()) {
        let handle = common.handle;
        let (_, raw) = records.read_record_at(offsets[&handle.value()] as usize).unwrap();
        let (raw_dwg_data, dwg_handle_bits) = (Some(raw.raw_merged_data()), raw.get_handle_bits());
        *source.get_entity_mut(handle).unwrap() = EntityType::Unknown(UnknownEntity {
            common,
            raw_dwg_data,
            dwg_handle_bits,
            ..UnknownEntity::new("PUMP")
        });
    }
    let drawn = draw_file(written(&source));
    assert_about(drawn.length(), 5.0 + 7.0, 1e-9);
    let [warning] = &drawn.warnings[..] else { panic!("{:?}", drawn.warnings) };
    assert_eq!((warning.kind, warning.count), (WarningKind::NotConverted, 2));
    assert!(warning.message.contains("PUMP"), "{warning}");
}

#[test]
fn a_truncated_copy_is_refused_unless_the_whole_drawing_is_before_the_cut() {
    for version in VERSIONS {
        let file = dwg_from(plan(), version);
        for length in (4..file.len()).step_by(file.len() / 60).chain(file.len() - 40..file.len()) {
            match Document::from_bytes(&file[..length]) {
                Ok(document) => assert_is_the_plan(&document),
                Err(error) => {
                    assert!(matches!(error, DxfError::DamagedDwg(_)), "{version:?} {length}: {error}")
                }
            }
        }
        assert!(Document::from_bytes(&file[..file.len() / 3]).is_err(), "{version:?}");
    }
}

#[test]
fn damaged_bytes_give_an_error_or_a_drawing() {
    let mut refused = 0;
    for version in VERSIONS {
        let file = dwg_from(plan(), version);
        for start in (6..file.len() - 16).step_by(file.len() / 40) {
            let mut damaged = file.clone();
            damaged[start..start + 16].iter_mut().for_each(|byte| *byte ^= 0xa5);
            match compile(damaged, &DxfSettings::default()) {
                Ok(_) => {}
                Err(DxfError::DamagedDwg(_) | DxfError::Limit { .. }) => refused += 1,
                Err(error) => panic!("{version:?} {start}: {error}"),
            }
        }
    }
    assert!(refused >= VERSIONS.len());
}

#[test]
fn a_version_too_old_or_too_new_is_named() {
    for version in ["AC1006", "AC2.10", "AC1099"] {
        let error = Document::from_bytes([version.as_bytes(), &[0; 999]].concat()).unwrap_err();
        assert!(matches!(&error, DxfError::DwgVersion(named) if named == version), "{error}");
    }
}

#[test]
fn limits_apply_to_the_expanded_data() {
    let mut document = Document::default();
    for _ in 0..20_000 {
        document.add(document.model_space().handle(), Draft::line(DVec3::ZERO, DVec3::X)).unwrap();
    }
    let file = dwg_from(document.to_bytes(Format::Text).unwrap(), AC1032);
    let refusal = |limits| match Document::from_bytes_with(&file, &DxfSettings::default().with_limits(limits))
    {
        Err(DxfError::Limit { setting, .. }) => setting,
        other => panic!("{other:?}"),
    };
    // The first stops the decompression, and the second the tags.
    for bytes in [file.len() as u64, 2_000_000] {
        assert_eq!(refusal(Limits::default().with_file_bytes(bytes)), "file_bytes");
    }
    assert_eq!(refusal(Limits::default().with_records(10_000)), "records");
}

#[test]
fn a_layer_keeps_a_name_with_an_at_sign_and_a_shape_is_found_by_its_number() {
    let mut source = parsed(Document::default().to_bytes(Format::Text).unwrap(), AC1032);
    let (mut layer, mut style) = (Layer::new("Posts @ 600"), TextStyle::new("Signs"));
    (layer.handle, style.handle) = (source.allocate_handle(), source.allocate_handle());
    (style.font_file, style.is_shape_file) = ("signs.shx".into(), true);
    let mut shape = Shape { shape_number: 7, size: 2.0, style_handle: Some(style.handle), ..Shape::new() };
    shape.common.layer = layer.name.clone();
    source.layers.add(layer).unwrap();
    source.text_styles.add(style).unwrap();
    source.add_entity(EntityType::Shape(shape)).unwrap();
    let document = Document::from_bytes(written(&source)).unwrap();
    assert!(document.model_space().entities().map(|shape| shape.layer()).eq(["Posts @ 600"]));
    let fonts = Fonts::default().with_font("signs", shx::shapes(&[(7, "POST", &[0x34])])).unwrap();
    let model = Model::new(document.into(), &DxfSettings::default(), &Registry::default(), &fonts).unwrap();
    assert_about(Drawn::of(&model).length(), 6.0, 1e-6);
}

#[test]
fn an_entity_that_was_sent_back_stays_under_those_that_the_sort_table_does_not_list() {
    let mut document = Document::default();
    let model = document.model_space().handle();
    let [first, middle, last] = [(); 3].map(|()| document.add(model, Draft::point(DVec3::ZERO)).unwrap());
    for version in VERSIONS {
        let mut source = parsed(document.to_bytes(Format::Text).unwrap(), version);
        let mut table = SortEntitiesTable::for_block(model.0.into());
        table.handle = source.allocate_handle();
        table.owner_handle = source.ensure_extension_dictionary(model.0.into());
        table.add_entry(first.0.into(), last.0.into());
        table.add_entry(last.0.into(), first.0.into());
        let Some(ObjectType::Dictionary(owner)) = source.objects.get_mut(&table.owner_handle) else {
            panic!()
        };
        owner.add_entry("ACAD_SORTENTS", table.handle);
        source.objects.insert(table.handle, ObjectType::SortEntitiesTable(table));
        let document = Document::from_bytes(written(&source)).unwrap();
        let order: Vec<_> =
            document.model_space().entities_in_draw_order().map(|point| point.handle()).collect();
        assert_eq!(order, [last, middle, first], "{version:?}");
        assert_eq!(document.warnings(), [], "{version:?}");
    }
}
