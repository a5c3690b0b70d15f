//! Edits give files in the form that CAD programs accept.

use bevy_dxf::{
    document::*,
    glam::{DVec2, DVec3, dvec2},
};

use crate::{
    common::{entities, file},
    editing::{reloaded, with_insert},
};

/// The codes and values of the saved file.
pub fn saved_tags(document: &Document) -> Vec<(i16, String)> {
    let text = String::from_utf8(document.to_bytes(Format::Text).unwrap()).unwrap();
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    lines.chunks(2).map(|tag| (tag[0].parse().unwrap(), tag[1].into())).collect()
}

fn edges(ring: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> + Clone {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

fn is_inside(point: DVec2, ring: &[DVec2]) -> bool {
    let is_to_the_right = |&(a, b): &(DVec2, DVec2)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    edges(ring).filter(is_to_the_right).count() % 2 == 1
}

#[test]
fn the_keyhole_of_an_inverted_clip_is_a_simple_polygon_round_the_hole() {
    let rectangle = vec![dvec2(0.0, 0.0), dvec2(4.0, 4.0)];
    let spike = vec![dvec2(0.0, 0.0), dvec2(9.0, 1.0), dvec2(0.0, 2.0)];
    let fork = [(0, 0), (4, 0), (4, 1), (2, 1), (2, 3), (4, 3), (4, 4), (0, 4)];
    let fork: Vec<_> = fork.map(|(x, y)| dvec2(x.into(), y.into())).into();
    let clockwise = fork.iter().rev().copied().collect();
    for shape in [rectangle, spike, fork, clockwise] {
        for (scale, offset) in [(1.0, 0.0), (1e-6, 0.0), (1e3, 1e9)] {
            let place = |point: DVec2| point * scale + offset;
            let (mut document, insert) = with_insert(Placement::default());
            let clip = SpatialFilter::polygon(shape.iter().copied().map(place)).invert();
            document.set_clip(insert, &clip, ClipCoordinates::Block).unwrap();
            let saved = reloaded(&document);
            let filter = saved.objects().find(|object| object.kind() == "SPATIAL_FILTER").unwrap();
            let ring: Vec<_> = filter.tags().points(10).map(DVec3::truncate).collect();
            for (index, (a, b)) in edges(&ring).enumerate() {
                assert!(!ring[..index].contains(&a), "{a} is repeated");
                let parts = |a: DVec2, b: DVec2, c: DVec2, d: DVec2| {
                    (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0
                };
                assert!(!edges(&ring).any(|(c, d)| parts(a, b, c, d) && parts(c, d, a, b)), "{ring:?}");
            }
            assert!(!is_inside(place(dvec2(1.0, 1.1)), &ring) && is_inside(place(dvec2(-50.0, 7.0)), &ring));
            assert_eq!(
                saved.get(insert).unwrap().as_insert().unwrap().clip().unwrap().boundary,
                clip.boundary
            );
        }
    }
}

#[test]
fn names_follow_the_rules_of_the_version() {
    let (long, too_long) = ("n".repeat(32), "n".repeat(256));
    for (name, before_r2000, later) in [
        ("A-WALL_$1", true, true),
        ("Wände", true, true),
        ("Ground floor", false, true),
        ("1.2", false, true),
        (&long, false, true),
        (&too_long, false, false),
        ("a,b", false, false),
        (" a", false, false),
    ] {
        for (version, expected) in
            [(Version::R12, before_r2000), (Version::R14, before_r2000), (Version::R2000, later)]
        {
            let mut document = Document::new(version);
            let accepted = [
                document.bind(Draft::point(DVec3::ZERO).on_layer(name)).is_ok(),
                document.add_block(name, DVec3::ZERO).is_ok(),
                document.add_linetype(name, &[]).is_ok(),
            ];
            assert_eq!(accepted, [expected; 3], "{name:?} in {version:?}");
        }
    }
    assert!(Document::default().add_entry::<Viewport>("*Active", &[]).is_ok());
}

#[test]
fn the_linetype_of_a_layer_exists_and_comes_before_it() {
    let tables = "0 TABLE|2 LAYER|0 LAYER|2 Old|0 ENDTAB";
    let mut document = Document::from_bytes(file(&[("TABLES", tables)])).unwrap();
    let missing = EditError::MissingResource { table: "LTYPE", name: "Dashed".into() };
    assert_eq!(document.add_entry::<Layer>("New", &[Tag::new(6, "Dashed")]), Err(missing.clone()));
    let layer = document.add_layer("New", DxfColor::FOREGROUND).unwrap();
    assert_eq!(document.set(layer, 6, "Dashed"), Err(missing));
    assert!(reloaded(&document).entry::<Linetype>("Continuous").is_some());

    document.add_linetype("Dashed", &[1.0, -1.0]).unwrap();
    document.set(layer, 6, "Dashed").unwrap();
    let kinds: Vec<_> = saved_tags(&document).into_iter().filter(|(code, _)| *code == 0).collect();
    let first = |wanted: &str| kinds.iter().position(|(_, kind)| kind == wanted).unwrap();
    assert!(first("LTYPE") < first("LAYER"));
}

#[test]
fn a_block_is_flagged_while_it_has_an_attribute_definition_that_is_not_constant() {
    let mut document = Document::default();
    let block = document.add_block("Door", DVec3::ZERO).unwrap();
    let flags = |document: &Document| {
        let mut tags = saved_tags(document).into_iter().skip_while(|tag| *tag != (2, "BLOCKS".into()));
        tags.find(|tag| *tag == (2, "Door".into())).and_then(|_| tags.next()).unwrap()
    };
    let definition = Draft::entity("ATTDEF", "AcDbText", &[Tag::new(2, "ID"), Tag::new(70, 0)]);
    let definition = document.add(block, definition).unwrap();
    assert_eq!(flags(&document), (70, "2".into()));
    document.set(definition, 70, 2).unwrap();
    assert_eq!(flags(&document), (70, "0".into()));
    document.set(definition, 70, 0).unwrap();
    document.destroy(definition).unwrap();
    assert_eq!(flags(&document), (70, "0".into()));
}

#[test]
fn r13_and_r14_get_no_later_tags() {
    for version in [Version::R13, Version::R14] {
        let mut document = Document::new(version);
        let layer = document.add_entry::<Layer>("Walls", &[Tag::new(370, 50), Tag::new(290, 0)]).unwrap();
        let line =
            Draft::line(DVec3::ZERO, DVec3::X).with(370, 50).with(440, 0x0200_0080).with(420, 0xFF_0000);
        let line = document.add(document.model_space().handle(), line).unwrap();
        let record = document.bind(Draft::xrecord(&[Tag::new(1, "data")])).unwrap();
        let dictionary = document.ensure_extension_dictionary(line).unwrap();
        document.link_object(record, dictionary, "Twin").unwrap();
        for handle in [line, layer] {
            assert!(matches!(document.set(handle, 370, 50), Err(EditError::Unsupported { .. })));
        }

        let tags = saved_tags(&document);
        let is_later = |(code, text): &&(i16, String)| {
            matches!(code, 280..=299 | 370..=449) || text == "AcDbDimStyleTable"
        };
        assert_eq!(tags.iter().find(is_later), None);
        let saved = reloaded(&document);
        assert_eq!(saved.get(line).unwrap().color(), DxfColor::Index(1));
        assert!(saved.get(record).unwrap().as_xrecord().unwrap().data().iter().eq([Tag::new(1, "data")]));
    }
}

#[test]
fn a_new_tag_goes_into_the_subclass_that_owns_it() {
    let mut document = Document::default();
    let arc = document.add(document.model_space().handle(), Draft::arc(DVec3::ZERO, 1.0, 0.0, 90.0)).unwrap();
    document.set(arc, 39, 2.0).unwrap();
    document.set(arc, 48, 2.0).unwrap();
    let tags = document.get(arc).unwrap().tags();
    let subclass_of = |code| tags.groups(100).find(|subclass| subclass.get(code).is_some())?.text(100);
    assert_eq!([48, 39, 50].map(subclass_of), ["AcDbEntity", "AcDbCircle", "AcDbArc"].map(Some));
}

#[test]
fn new_text_replaces_all_chunks_and_columns_of_an_mtext() {
    let columns = "1001 ACAD|1000 ACAD_MTEXT_COLUMNS_BEGIN|1070 47|1070 2|1005 B|1000 ACAD_MTEXT_COLUMNS_END";
    let text = format!("0 MTEXT|5 A|3 first|3 second|1 last|{columns}|0 MTEXT|5 B|3 next|1 column");
    let mut document = Document::from_bytes(entities(&text)).unwrap();
    document.set(DxfHandle(0xA), 1, "new").unwrap();
    let chunks = |handle| {
        let tags = document.get(DxfHandle(handle)).unwrap().tags();
        tags.all(3).chain(tags.all(1)).map(Tag::text).collect::<String>()
    };
    assert_eq!([0xA, 0xB].map(chunks), ["new", ""]);
}

/// Two lines that a group lists and a hatch is made from, and a header that refers to other records.
fn with_references(header: &str, lines: &str) -> Document {
    let tables = "0 TABLE|2 LAYER|0 LAYER|5 10|2 0|0 LAYER|5 11|2 Current|0 ENDTAB|0 TABLE|2 STYLE|0 STYLE|5 12|2 Notes|0 ENDTAB";
    let hatch =
        "0 HATCH|5 30|100 AcDbEntity|100 AcDbHatch|2 SOLID|70 1|71 1|91 1|92 1|93 0|97 2|330 A|330 B|75 0";
    let objects =
        "0 DICTIONARY|5 C|330 0|3 ACAD_GROUP|350 D|3 Steel|350 F|0 DICTIONARY|5 D|330 C|3 Both|350 E
        0 GROUP|5 E|330 D|100 AcDbGroup|340 A|340 B|0 MATERIAL|5 F|330 C";
    let (header, entities) = (format!("9 $ACADVER|1 AC1021|{header}"), format!("{lines}|{hatch}"));
    let sections =
        [("HEADER", header.as_str()), ("TABLES", tables), ("ENTITIES", &entities), ("OBJECTS", objects)];
    Document::from_bytes(file(&sections)).unwrap()
}

/// The members of the group, and the hatch's flag, count and sources.
fn members(document: &Document) -> String {
    let records = [0xE, 0x30].into_iter().filter_map(|handle| document.get(DxfHandle(handle)));
    let tags = records.flat_map(|record| record.tags().groups(100).last().unwrap().iter());
    let listed = tags.filter_map(|tag| match tag.code {
        71 | 97 => Some(tag.int().to_string()),
        330 | 340 => Some(tag.text().into()),
        _ => None,
    });
    listed.collect::<Vec<_>>().join(" ")
}

#[test]
fn destroying_leaves_no_reference_behind() {
    let header = "9 $CLAYER|8 current|9 $TEXTSTYLE|7 Notes|9 $CMATERIAL|347 F";
    let mut document = with_references(header, "0 LINE|5 A|0 LINE|5 B|102 {ACAD_REACTORS|330 E|102 }|347 F");
    assert_eq!((document.audit(), members(&document).as_str()), (vec![], "A B 1 2 A B"));
    for handle in [0xA, 0x11, 0x12, 0xF] {
        document.destroy(DxfHandle(handle)).unwrap();
    }
    assert_eq!(members(&document), "B 1 1 B");
    let names = ["$CLAYER", "$TEXTSTYLE", "$CMATERIAL"].map(|name| document.header().text(name));
    assert_eq!(names, [Some("0"), Some("Standard"), None]);
    assert_eq!(document.get(DxfHandle(0xB)).unwrap().tags().get(347), None);

    document.unlink(DxfHandle(0xB)).unwrap();
    assert_eq!([&document, &reloaded(&document)].map(members), ["B 1 1 B", "0 0"]);
    document.destroy(DxfHandle(0xB)).unwrap();
    assert_eq!((document.audit(), members(&document).as_str()), (vec![], "0 0"));
}

#[test]
fn the_audit_repairs_references_to_what_is_not_there() {
    let header = "9 $CLAYER|8 Gone|9 $CMATERIAL|347 99|9 $DIMBLK|1 ARCHTICK";
    let mut document = with_references(header, "0 TEXT|5 B|6 Dotted|7 Fancy|0 LEADER|3 Metric");
    let kinds: Vec<_> = document.audit().iter().map(|repair| format!("{:?}", repair.kind)).collect();
    assert_eq!(kinds.iter().filter(|kind| *kind == "DanglingHandle").count(), 3, "{kinds:?}");
    assert_eq!(kinds.iter().filter(|kind| *kind == "Undefined").count(), 4, "{kinds:?}");
    let text = document.get(DxfHandle(0xB)).unwrap().tags();
    assert_eq!([text.text(6), text.text(7)], [Some("ByLayer"), Some("Standard")]);
    assert_eq!((members(&document).as_str(), document.header().text("$CLAYER")), ("B 1 1 B", Some("0")));
    assert_eq!(reloaded(&document).audit(), []);
}

#[test]
fn the_audit_keeps_a_hard_owned_object_that_names_no_owner() {
    let objects =
        "0 DICTIONARY|5 C|330 0|3 Index|350 D|0 LAYER_INDEX|5 D|330 C|8 0|360 E|0 IDBUFFER|5 E|330 0";
    let mut document = Document::from_bytes(file(&[("OBJECTS", objects)])).unwrap();
    assert_eq!(document.audit(), []);
    assert_eq!(document.get(DxfHandle(0xE)).and_then(Record::owner).map(Record::kind), Some("LAYER_INDEX"));
}
