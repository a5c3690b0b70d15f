//! Saving loses nothing.

use bevy_dxf::{
    DxfError,
    document::{Document, Draft, Format, Tag, Version},
    glam::DVec3,
};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::common::{ENTITIES, SAMPLE, entities, file};

/// Codes and values, with numbers in one spelling.
fn tags(file: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(file);
    text.lines()
        .map(|line| line.trim().parse::<f64>().map_or(line.into(), |number| number.to_string()))
        .collect()
}

#[test]
fn every_tag_comes_back_through_text_and_binary() {
    let unknown = file(&[
        ("CLASSES", "0 CLASS|1 WIDGET"),
        ("TABLES", "0 TABLE|2 FUTURE|0 THING|2 x|0 ENDTAB"),
        ("ENTITIES", r"0 POINT|67 1|0 WIDGET|310 00FF|160 9007199254740993|777 ?|1 \U+00E4|0 LINE|67 1"),
        ("ACDSDATA", "0 ACDSRECORD|101 x"),
    ]);
    assert!(
        Document::from_bytes(ENTITIES)
            .unwrap()
            .to_bytes(Format::Text)
            .is_ok_and(|saved| tags(&saved) == tags(ENTITIES.as_bytes()))
    );
    for original in [SAMPLE, &unknown] {
        let binary = Document::from_bytes(original).unwrap().to_bytes(Format::Binary).unwrap();
        assert_eq!(
            String::from_utf8(Document::from_bytes(binary).unwrap().to_bytes(Format::Text).unwrap()).unwrap(),
            original
        );
    }
}

#[test]
fn a_binary_file_keeps_its_line_breaks_as_they_are() {
    let original =
        b"AutoCAD Binary DXF\r\n\x1a\0\0SECTION\0\x02ENTITIES\0\0TEXT\0\x01a\nb\0\0ENDSEC\0\0EOF\0";
    assert_eq!(Document::from_bytes(original).unwrap().to_bytes(Format::Binary).unwrap(), original);
}

#[test]
fn text_is_encoded_for_the_version() {
    let saved = |version| {
        let mut document = Document::new(version);
        document.add(document.model_space().handle(), Draft::text("äЖ😀", DVec3::ZERO, 1.0)).unwrap();
        document.to_bytes(Format::Text).unwrap()
    };
    let has = |file: Vec<u8>, line: &[u8]| file.split(|&byte| byte == b'\n').any(|found| found == line);
    assert!(has(saved(Version::R2004), b"\xe4\\U+0416\\U+D83D\\U+DE00"));
    assert!(has(saved(Version::R2007), "äЖ😀".as_bytes()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_string_and_number_come_back_exactly(text in r"(\\|U\+0041|\n0\nEOF\n|\r|\x00| |é|\PC){0,12}", number in proptest::num::f64::NORMAL | proptest::num::f64::SUBNORMAL) {
        for (version, format) in [(Version::R2000, Format::Text), (Version::R2018, Format::Text), (Version::R12, Format::Binary)] {
            let mut document = Document::new(version);
            let handle = document.add(document.model_space().handle(), Draft::text(&text, DVec3::X * number, 1.0)).unwrap();
            let saved = Document::from_bytes(document.to_bytes(format).unwrap()).unwrap();
            let tags = saved.get(handle).unwrap().tags();
            prop_assert_eq!((tags.get(1), tags.real(10), saved.warnings()), (Some(Tag::new(1, &text)), Some(number), &[][..]));
        }
    }
}

#[test]
fn a_failed_save_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.dxf");
    std::fs::write(&path, "old").unwrap();
    let document = Document::from_bytes(entities("0 POINT|62 100000")).unwrap();
    assert!(matches!(document.save(&path, Format::Binary), Err(DxfError::Unrepresentable { code: 62, .. })));
    assert_eq!(
        (std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()),
        (b"old".to_vec(), 1)
    );
    document.save(&path, Format::Text).unwrap();
    assert_eq!(Document::open(&path).unwrap().entities().count(), 1);
}

#[test]
fn dxf_is_never_saved_over_a_dwg_or_under_the_name_of_one() {
    let folder = tempfile::tempdir().unwrap();
    let [named, misnamed] = ["new.DWG", "old.dxf"].map(|name| folder.path().join(name));
    std::fs::write(&misnamed, "AC1032").unwrap();
    for path in [&named, &misnamed] {
        assert!(matches!(Document::default().save(path, Format::Text), Err(bevy_dxf::DxfError::SaveAsDwg)));
    }
    assert!(!named.exists() && std::fs::read(&misnamed).unwrap() == b"AC1032");
}

#[test]
fn model_space_is_saved_from_a_file_without_an_entities_section() {
    let blocks = crate::common::file(&[("BLOCKS", "0 BLOCK|2 *Model_Space|0 LINE|11 1|0 ENDBLK")]);
    let saved = Document::from_bytes(blocks).unwrap().to_bytes(Format::Text).unwrap();
    assert_eq!(Document::from_bytes(saved).unwrap().model_space().entities().count(), 1);
}
