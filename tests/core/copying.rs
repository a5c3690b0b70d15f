//! A copy from another document brings what it needs.

use bevy_dxf::{
    document::{entities::DxfEntity, *},
    glam::DVec3,
};

use crate::{
    common::{ENTITIES, SAMPLE, assert_near, entities, file},
    drawn::draw_file,
    editing::reloaded,
};

fn copy_model_space(source: &Document, target: &mut Document) -> Vec<DxfHandle> {
    let model = target.model_space().handle();
    let entities = source.model_space().entities_in_draw_order();
    entities.map(|entity| target.add(model, source.copy(entity.handle()).unwrap()).unwrap()).collect()
}

/// A door on a dashed layer, with a styled text and an INSERT of an anonymous block; and a dimension.
pub fn library(length: u32) -> Document {
    let tables = "0 TABLE|2 LTYPE|0 LTYPE|5 10|2 Dashed|73 2|49 1|49 -1|0 ENDTAB
        0 TABLE|2 LAYER|0 LAYER|5 11|2 0|62 5|0 LAYER|5 12|2 Door leaves|62 3|6 Dashed|0 LAYER|5 13|2 Unused|0 ENDTAB
        0 TABLE|2 STYLE|0 STYLE|5 14|2 Notes|3 isocp|0 ENDTAB|0 TABLE|2 DIMSTYLE|0 DIMSTYLE|105 15|2 Metric|340 14|0 ENDTAB";
    let blocks = format!(
        "0 BLOCK|5 20|2 *U1|70 1|0 LINE|5 21|11 {length}|0 ENDBLK|0 BLOCK|5 22|2 *D1|70 1|0 LINE|5 23|11 {length}|0 ENDBLK
        0 BLOCK|5 24|2 Door|10 1|0 TEXT|5 25|8 Door leaves|7 Notes|1 D|0 INSERT|5 26|2 *U1|0 ENDBLK"
    );
    let entities = "0 INSERT|5 A|2 Door|0 DIMENSION|5 B|2 *D1|3 Metric|0 INSERT|5 C|2 *U1";
    let header = "9 $ACADVER|1 AC1015";
    Document::from_bytes(file(&[
        ("HEADER", header),
        ("TABLES", tables),
        ("BLOCKS", &blocks),
        ("ENTITIES", entities),
    ]))
    .unwrap()
}

fn first_line_length(block: Option<Block>) -> f64 {
    match block.unwrap().entities().next().and_then(Record::as_entity) {
        Some(DxfEntity::Line(line)) => line.start().distance(line.end()),
        other => panic!("{other:?} is no line"),
    }
}

#[test]
fn blocks_layers_linetypes_and_styles_come_along_in_any_version() {
    for (version, layer) in
        [(Version::R12, "Door_leaves"), (Version::R14, "Door_leaves"), (Version::R2018, "Door leaves")]
    {
        let mut target = Document::new(version);
        copy_model_space(&library(2), &mut target);
        let mut saved = reloaded(&target);
        assert_eq!((saved.audit(), saved.warnings()), (vec![], &[][..]), "{version:?}");
        let door = saved.block("Door").unwrap();
        assert_eq!((door.base_point(), door.entities().next().unwrap().layer()), (DVec3::X, layer));
        let layer = saved.entry::<Layer>(layer).unwrap();
        assert_eq!((layer.color(), layer.linetype()), (DxfColor::Index(3), "Dashed"));
        assert!(saved.entry::<Linetype>("Dashed").unwrap().pattern().eq([1.0, -1.0]));
        assert_eq!(saved.entry::<TextStyle>("Notes").unwrap().font_file(), "isocp");
        let text_style = saved.entry::<DimStyle>("Metric").unwrap().variables().text_style();
        assert_eq!(text_style.map(TextStyle::name), (version > Version::R12).then_some("Notes"));
        assert_eq!(saved.entry::<Layer>("0").unwrap().color(), DxfColor::Index(5));
        assert!(saved.entry::<Layer>("Unused").is_none());
    }
}

#[test]
fn a_name_that_is_taken_keeps_its_meaning_unless_it_is_anonymous() {
    let (source, mut target) = (library(2), library(7));
    target.set_color(target.entry::<Layer>("0").unwrap().record().handle(), DxfColor::Index(1)).unwrap();
    let before = target.table::<Block>().count();
    copy_model_space(&source, &mut target);
    let copies = copy_model_space(&source, &mut target);
    assert_eq!(target.table::<Block>().count(), before + 2);
    let saved = reloaded(&target);
    let Some(DxfEntity::Dimension(dimension)) = saved.get(copies[1]).unwrap().as_entity() else { panic!() };
    let anonymous = saved.get(copies[2]).unwrap().as_insert().unwrap().block();
    let blocks = [dimension.block(), anonymous, saved.block("*D1"), saved.block("*U1")];
    assert_eq!(blocks.map(first_line_length), [2.0, 2.0, 7.0, 7.0]);
    assert_eq!(saved.entry::<Layer>("0").unwrap().color(), DxfColor::Index(1));
}

#[test]
fn a_later_copy_brings_the_block_as_it_is_then() {
    let mut source = library(2);
    let earlier = source.copy(DxfHandle(0xC)).unwrap();
    source.set(DxfHandle(0x21), 11, 3.0).unwrap();
    let lengths = [earlier, source.copy(DxfHandle(0xC)).unwrap()].map(|draft| {
        let mut target = Document::default();
        target.bind(draft).unwrap();
        first_line_length(target.block("*U1"))
    });
    assert_eq!(lengths, [2.0, 3.0]);
}

#[test]
fn a_refused_copy_leaves_nothing_behind() {
    let mut source = library(2);
    let door = source.block("Door").unwrap().handle();
    source.add(door, Draft::mtext("later than R12", DVec3::ZERO, 1.0)).unwrap();
    let mut old = Document::new(Version::R12);
    let before = old.to_bytes(Format::Text).unwrap();
    assert!(matches!(old.bind(source.copy(DxfHandle(0xA)).unwrap()), Err(EditError::Unsupported { .. })));
    assert!(old.to_bytes(Format::Text).unwrap() == before);

    source.add_block("Frame", DVec3::ZERO).unwrap();
    source.add(door, Draft::insert("Frame", Placement::default())).unwrap();
    let mut target = Document::default();
    let frame = target.add_block("Frame", DVec3::ZERO).unwrap();
    assert_eq!(target.add(frame, source.copy(DxfHandle(0xA)).unwrap()), Err(EditError::Cycle(frame)));
    assert!(target.block("Door").is_none());
}

#[test]
fn an_image_brings_its_definition_and_gets_a_reactor() {
    let source = |path: &str| {
        let objects = format!(
            "0 DICTIONARY|5 C|3 ACAD_IMAGE_DICT|350 D|0 DICTIONARY|5 D|330 C|3 Logo|350 E|0 IMAGEDEF|5 E|330 D|100 AcDbRasterImageDef|1 {path}"
        );
        let image = "0 IMAGE|5 A|100 AcDbEntity|100 AcDbRasterImage|340 E|70 1|71 1";
        Document::from_bytes(file(&[("ENTITIES", image), ("OBJECTS", &objects)])).unwrap()
    };
    let mut target = Document::default();
    let paths = ["a.png", "b.png", "a.png"];
    let mut images = paths.map(|path| copy_model_space(&source(path), &mut target)[0]).to_vec();
    images.push(target.add(target.model_space().handle(), target.copy(images[0]).unwrap()).unwrap());
    target.destroy(images.remove(0)).unwrap();

    let mut saved = reloaded(&target);
    for (handle, (path, sharers)) in images.into_iter().zip([("b.png", 1), ("a.png", 2), ("a.png", 2)]) {
        let Some(DxfEntity::Image(image)) = saved.get(handle).unwrap().as_entity() else { panic!() };
        let reactor = image.record().owned().find(|object| object.kind() == "IMAGEDEF_REACTOR").unwrap();
        let (reactor, definition) = (reactor.handle().to_string(), image.definition().unwrap().tags());
        assert_eq!((image.path(), image.record().tags().text(360)), (Some(path), Some(reactor.as_str())));
        assert!(definition.all(330).any(|tag| tag.text() == reactor));
        // The one more is its owner.
        assert_eq!(definition.all(330).count(), sharers + 1);
    }
    let kinds: Vec<_> = saved.classes().map(Class::kind).collect();
    assert!(["IMAGE", "IMAGEDEF", "IMAGEDEF_REACTOR"].iter().all(|kind| kinds.contains(kind)), "{kinds:?}");
    assert_eq!(saved.audit(), []);
}

#[test]
fn a_custom_type_and_a_proxy_bring_their_class() {
    let classes = "0 CLASS|1 PIPE|2 AcmePipe|3 Acme|90 1|280 0|281 1|0 CLASS|1 VALVE|2 AcmeValve|3 Acme|90 1|280 0|281 1";
    let entities =
        "0 PIPE|100 AcDbEntity|0 ACAD_PROXY_ENTITY|100 AcDbEntity|100 AcDbProxyEntity|90 498|91 501";
    let source = Document::from_bytes(file(&[("CLASSES", classes), ("ENTITIES", entities)])).unwrap();
    let mut target = Document::default();
    copy_model_space(&source, &mut target);
    let saved = reloaded(&target);
    let classes = saved.entities().map(|entity| entity.class().unwrap());
    let described: Vec<_> =
        classes.map(|class| (class.name(), class.application(), class.is_entity())).collect();
    assert_eq!(described, [("AcmePipe", "Acme", true), ("AcmeValve", "Acme", true)]);
}

#[test]
fn a_block_keeps_its_draw_order() {
    let tables = "0 TABLE|2 BLOCK_RECORD|0 BLOCK_RECORD|5 10|102 {ACAD_XDICTIONARY|360 D|102 }|2 B|0 ENDTAB";
    let objects = "0 DICTIONARY|5 C|0 DICTIONARY|5 D|330 10|3 ACAD_SORTENTS|360 E|0 SORTENTSTABLE|5 E|330 D|100 AcDbSortentsTable|331 21|5 99";
    let blocks = "0 BLOCK|2 B|0 LINE|5 21|0 POINT|5 22|0 ENDBLK";
    let sections =
        [("TABLES", tables), ("BLOCKS", blocks), ("ENTITIES", "0 INSERT|2 B"), ("OBJECTS", objects)];
    let mut target = Document::default();
    copy_model_space(&Document::from_bytes(file(&sections)).unwrap(), &mut target);
    let mut saved = reloaded(&target);
    assert!(saved.block("B").unwrap().entities_in_draw_order().map(Record::kind).eq(["POINT", "LINE"]));
    assert_eq!(saved.audit(), []);
}

#[test]
fn a_copied_model_space_draws_the_same() {
    let flawed = entities("0 ELLIPSE|11 1|40 2|41 0.5|42 2|0 DIMENSION|70 0|10 4|20 2|13 0|14 4");
    let frame = "0 LWPOLYLINE|5 F|70 1|10 0|20 0|10 5|20 0|10 5|20 -2";
    let framed = "0 MTEXT|5 A|40 1|1 H|90 16|1001 ACAD|1000 ACAD_MTEXT_TEXT_BORDERS_BEGIN|1005 F";
    let linked = [entities(&format!("{framed}|{frame}")), entities(&format!("{frame}|{framed}"))];
    let marked = file(&[("HEADER", "9 $PDMODE|70 3|9 $PDSIZE|40 2"), ("ENTITIES", "0 POINT|10 0")]);
    for original in [ENTITIES, SAMPLE, &flawed, &linked[0], &linked[1], &marked] {
        let (source, mut target) = (Document::from_bytes(original).unwrap(), Document::default());
        copy_model_space(&source, &mut target);
        let (expected, copied) = (draw_file(original), draw_file(target.to_bytes(Format::Text).unwrap()));
        assert_eq!(
            (copied.segments.len(), copied.triangles.len()),
            (expected.segments.len(), expected.triangles.len())
        );
        copied.points().zip(expected.points()).for_each(|(copy, original)| assert_near(copy, original, 1e-5));
        assert_eq!(reloaded(&target).audit(), []);
        for entity in target.model_space().entities().filter_map(Record::as_entity) {
            match entity {
                DxfEntity::Ellipse(ellipse) => assert!(ellipse.ratio() <= 1.0),
                DxfEntity::Dimension(view) => {
                    assert!(target.block(view.record().tags().text(2).unwrap()).is_some())
                }
                _ => {}
            }
        }
    }
}
