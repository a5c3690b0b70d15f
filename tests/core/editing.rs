//! Tables, XDATA, placements, clips and the audit.

use bevy_dxf::{
    WarningKind,
    document::*,
    glam::{DAffine3, DQuat, DVec2, DVec3, dvec2, dvec3},
};

use crate::common::{assert_near, file};

pub fn reloaded(document: &Document) -> Document {
    Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap()
}

/// A document with a block whose base point is (1, 0, 0), and one INSERT of it.
pub fn with_insert(placement: Placement) -> (Document, DxfHandle) {
    let mut document = Document::default();
    document.add_block("Door", DVec3::X).unwrap();
    let draft =
        Draft::insert("door", placement).with_attribute("ID", "D1", placement.position + DVec3::X, 1.0);
    let insert = document.add(document.model_space().handle(), draft).unwrap();
    (document, insert)
}

fn insert(document: &Document, handle: DxfHandle) -> Insert<'_> {
    document.get(handle).unwrap().as_insert().unwrap()
}

#[test]
fn a_new_document_has_what_cad_programs_need() {
    for version in [Version::R12, Version::R14, Version::R2000, Version::R2018] {
        let mut document = reloaded(&Document::new(version));
        assert_eq!((document.version(), document.audit(), document.warnings()), (version, vec![], &[][..]));
        assert!(document.entry::<Layer>("0").is_some() && document.entry::<Linetype>("CONTINUOUS").is_some());
        assert!(
            document.entry::<TextStyle>("standard").is_some() && document.entry::<AppId>("acad").is_some()
        );
        assert_eq!(document.root_dictionary().is_some(), version > Version::R12);
    }
    let mut document = Document::default();
    document.add_layout("Sheet 2").unwrap();
    assert_eq!(
        reloaded(&document).layouts().iter().map(|layout| layout.name()).collect::<Vec<_>>(),
        ["Model", "Layout1", "Sheet 2"]
    );
}

#[test]
fn typed_access_survives_saving() {
    let mut document = Document::default();
    document.set_header("$insunits", &[Tag::new(70, 4)]).unwrap();
    let layer = document.add_layer("Walls", DxfColor::Rgb([1, 2, 3])).unwrap();
    document.add_linetype("Dashed", &[2.0, -1.0]).unwrap();
    document.add_entry::<View>("Hall", &[Tag::new(40, 25.0)]).unwrap();
    document.set_xdata(layer, "Twin", &[Tag::new(1000, "old")]).unwrap();
    document.set_xdata(layer, "TWIN", &[Tag::new(1071, 42)]).unwrap();
    let (record, dictionary) = (
        document.bind(Draft::xrecord(&[Tag::new(40, 0.1)])).unwrap(),
        document.ensure_extension_dictionary(layer).unwrap(),
    );
    document.link_object(record, dictionary, "Sensor").unwrap();

    let document = reloaded(&document);
    let layer = document.entry::<Layer>("WALLS").unwrap();
    assert_eq!((document.header().meters_per_unit(), layer.color()), (Some(0.001), DxfColor::Rgb([1, 2, 3])));
    assert!(document.entry::<Linetype>("dashed").unwrap().pattern().eq([2.0, -1.0]));
    assert_eq!(document.entry::<View>("hall").unwrap().height(), 25.0);
    assert!(layer.record().xdata_of("twin").unwrap().iter().eq([Tag::new(1071, 42)]));
    let stored = layer.record().extension_dictionary().unwrap().get("sensor").unwrap().as_xrecord().unwrap();
    assert!(stored.data().iter().eq([Tag::new(40, 0.1)]));
}

#[test]
fn wrong_edits_are_refused_and_change_nothing() {
    let (mut document, handle) = with_insert(Placement::default());
    let (before, door) = (document.to_bytes(Format::Text).unwrap(), document.block("Door").unwrap().handle());
    assert_eq!(document.set(handle, 5, "FF"), Err(EditError::InvalidTag(5)));
    assert_eq!(document.set(handle, 41, "wide"), Err(EditError::InvalidTag(41)));
    assert_eq!(document.set(handle, 41, f64::NAN), Err(EditError::InvalidTag(41)));
    assert!(matches!(
        document.set(handle, 6, "Dotted"),
        Err(EditError::MissingResource { table: "LTYPE", .. })
    ));
    assert_eq!(document.add_block("DOOR", DVec3::ZERO), Err(EditError::NameTaken("DOOR".into())));
    assert_eq!(document.add_layer("a\nb", DxfColor::FOREGROUND), Err(EditError::InvalidName("a\nb".into())));
    assert_eq!(document.add(door, Draft::insert("Door", Placement::default())), Err(EditError::Cycle(door)));
    assert_eq!(document.destroy(door), Err(EditError::InUse(door)));
    assert!(document.bind(Draft::entity("EOF", "AcDbLine", &[])).is_err());
    assert!(
        document.set_clip(handle, &SpatialFilter::polygon([DVec2::ONE]), ClipCoordinates::Block).is_err()
    );
    assert!(document.to_bytes(Format::Text).unwrap() == before);
    assert!(matches!(
        Document::new(Version::R12).bind(Draft::polyline(&[], false)),
        Err(EditError::Unsupported { .. })
    ));
}

#[test]
fn a_placement_round_trips_through_the_ocs_and_carries_its_attributes() {
    let (mut document, handle) = with_insert(Placement::at(dvec3(10.0, 0.0, 0.0)));
    let mut placement = Placement::at(dvec3(1.0, 2.0, 3.0)).scaled(dvec3(2.0, -3.0, 4.0));
    placement.rotation = DQuat::from_scaled_axis(dvec3(0.3, -1.2, 2.0));
    document.set_placement(handle, placement).unwrap();
    assert!(insert(&reloaded(&document), handle).placement().matrix().abs_diff_eq(placement.matrix(), 1e-9));

    document
        .set_placement(handle, Placement::at(dvec3(5.0, 5.0, 0.0)).rotated(90.0).scaled(DVec3::splat(2.0)))
        .unwrap();
    let attribute =
        document.get(insert(&document, handle).attributes().next().unwrap().handle).unwrap().tags();
    assert_near(attribute.point(10).unwrap(), [5.0, 7.0, 0.0], 1e-9);
    assert_near([40, 41, 50].map(|code| attribute.real(code).unwrap()), [2.0, 1.0, 90.0], 1e-9);
}

fn filter_tags(document: &Document) -> Tags<'_> {
    document.objects().find(|object| object.kind() == "SPATIAL_FILTER").unwrap().tags()
}

#[test]
fn a_clip_in_block_coordinates_follows_the_writing_rules() {
    let (mut document, handle) = with_insert(Placement::at(dvec3(10.0, 0.0, 0.0)));
    let objects = document.objects().count();
    let filter = SpatialFilter::rectangle(DVec2::ZERO, dvec2(4.0, 2.0)).with_planes(Some(-1.0), None);
    document.set_clip(handle, &filter, ClipCoordinates::Block).unwrap();
    let identity = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    assert!(filter_tags(&document).all(40).map(Tag::real).eq(identity.into_iter().chain(identity)));
    assert_eq!(
        [71, 72, 73, 41].map(|code| filter_tags(&document).real(code).unwrap()),
        [1.0, 0.0, 1.0, -1.0]
    );

    document
        .edit_clip(handle, |clip| {
            (clip.front, clip.back, clip.inverted, clip.enabled) = (Some(7.0), None, true, false)
        })
        .unwrap();
    let clip = insert(&reloaded(&document), handle).clip().unwrap();
    assert_eq!(
        (clip.front, clip.back, clip.inverted, clip.enabled, &clip.boundary),
        (Some(7.0), None, true, false, &filter.boundary)
    );
    assert!(filter_tags(&document).real(41).is_none() && filter_tags(&document).points(10).count() > 8);

    document.edit_clip(handle, |clip| clip.inverted = false).unwrap();
    assert!(!insert(&document, handle).clip().unwrap().inverted);
    document.remove_clip(handle).unwrap();
    assert_eq!(
        (insert(&document, handle).clip(), document.objects().count(), document.audit()),
        (None, objects, vec![])
    );
}

#[test]
fn a_clip_in_world_coordinates_stays_where_it_was_drawn() {
    let mut mirrored = Placement::at(dvec3(10.0, 5.0, 0.0));
    mirrored.rotation = DQuat::from_rotation_y(std::f64::consts::PI) * DQuat::from_rotation_z(0.5);
    for placement in
        [Placement::at(dvec3(10.0, 5.0, 0.0)).rotated(30.0).scaled(dvec3(2.0, 3.0, 1.0)), mirrored]
    {
        let (mut document, handle) = with_insert(placement);
        let corners = [dvec2(9.0, 4.0), dvec2(15.0, 4.0), dvec2(12.0, 9.0)];
        document.set_clip(handle, &SpatialFilter::polygon(corners), ClipCoordinates::World).unwrap();
        let document = reloaded(&document);
        let clip = insert(&document, handle).clip().unwrap();
        let to_world: DAffine3 = insert(&document, handle).matrix() * clip.to_clip.inverse();
        for (stored, given) in clip.boundary.iter().zip(corners) {
            assert_near(to_world.transform_point3(stored.extend(0.0)), given.extend(0.0), 1e-9);
        }
    }
}

#[test]
fn the_audit_repairs_and_reports_each_flaw_once() {
    let tables = "0 TABLE|2 LAYER|0 LAYER|5 10|2 0|0 ENDTAB";
    let blocks = "0 BLOCK|2 Loop|0 INSERT|5 20|2 Loop|0 ENDBLK";
    let entities = "0 LINE|5 30|330 999|8 Ghost|0 POINT|5 30|102 {ACAD_XDICTIONARY|360 998|102 }|0 INSERT|5 32|2 Nothing|0 POLYLINE|5 33";
    let objects = "0 DICTIONARY|5 C|330 0|3 Gone|350 997|0 XRECORD|5 40|330 996|0 XRECORD|5 41|330 42|0 XRECORD|5 42|330 41";
    let sections = [
        ("HEADER", "9 $ACADVER|1 AC1015"),
        ("TABLES", tables),
        ("BLOCKS", blocks),
        ("ENTITIES", entities),
        ("OBJECTS", objects),
    ];
    let mut document = Document::from_bytes(file(&sections)).unwrap();
    let mut kinds: Vec<_> = document.audit().iter().map(|repair| repair.kind).collect();
    kinds.sort();
    use WarningKind::*;
    let expected = [
        Structure,
        DuplicateHandle,
        MissingBlock,
        Cycle,
        Orphan,
        Orphan,
        Orphan,
        DanglingHandle,
        DanglingHandle,
        DanglingHandle,
        UndeclaredLayer,
    ];
    assert_eq!(kinds, expected);
    assert_eq!((document.audit(), reloaded(&document).audit()), (vec![], vec![]));
    assert_eq!((document.model_space().entities().count(), document.objects().count()), (3, 1));
}
