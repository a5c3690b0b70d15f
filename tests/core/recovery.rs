//! Damaged files, and files that are no DXF.

use bevy_dxf::{
    DxfError, DxfSettings, Place, WarningKind,
    document::{Document, Format},
};
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use crate::{
    common::{ENTITIES, SAMPLE, entities, file, lines},
    drawn::{Drawn, compile, draw, draw_file},
};

const THREE_LINES: &str =
    "0 LINE|5 A|10 0|20 0|11 1|21 0|0 LINE|5 B|10 0|20 0|11 2.0|21 0.0|0 LINE|5 C|10 0|20 0|11 4|21 0";

#[test]
fn a_damaged_entity_costs_only_itself() {
    for (sound, damaged) in
        [("2.0\n", "two\n"), (" 11\n2.0\n", "2.0\n"), ("2.0\n", ""), ("0.0\n", ""), ("2.0\n", "2.0\n#?!\n")]
    {
        let drawn = draw_file(entities(THREE_LINES).replace(sound, damaged));
        assert_eq!((drawn.length(), drawn.kinds()), (5.0, vec![WarningKind::Damaged]), "{damaged:?}");
        assert!(drawn.warnings[0].message.starts_with("LINE #B: "));
    }
    let warning = &draw_file(entities(THREE_LINES).replace("2.0", "two")).warnings[0];
    assert_eq!(
        warning.to_string(),
        "line 26: LINE #B: group 11 needs a number, not \"two\"; the entity is left out"
    );
}

#[test]
fn a_damaged_binary_entity_costs_only_itself_and_gives_its_offset() {
    let mut bytes = Document::from_bytes(entities(THREE_LINES)).unwrap().to_bytes(Format::Binary).unwrap();
    let at = bytes.windows(3).position(|window| window == b"\x05B\0").unwrap() + 3;
    bytes.splice(at..at, [0xff, 0xff, 0x7f]);
    let drawn = draw_file(bytes);
    assert_eq!((drawn.length(), drawn.warnings[0].place), (5.0, Some(Place::Byte(at as u64))));
}

#[test]
fn a_damaged_layer_loses_only_the_value_and_a_damaged_polyline_takes_its_vertices() {
    let tables = "0 TABLE|2 LAYER|0 LAYER|2 Walls|370 thick|62 1|0 ENDTAB";
    let polyline = "0 POLYLINE|70 ?|0 VERTEX|10 0|20 0|0 VERTEX|10 9|20 0|0 SEQEND|0 POINT";
    let document = Document::from_bytes(file(&[("TABLES", tables), ("ENTITIES", polyline)])).unwrap();
    assert_eq!(document.entry::<bevy_dxf::document::Layer>("walls").unwrap().color().to_rgb(), [255, 0, 0]);
    assert_eq!((document.entities().count(), document.warnings().len()), (1, 2));
}

#[test]
fn a_truncated_file_gives_what_came_before_the_cut() {
    let whole = entities(THREE_LINES);
    for (end, length) in [(" 11\n4", 3.0), (" 11\n", 0.0), ("4\n 21\n0\n", 7.0)] {
        let drawn = draw_file(&whole[..whole.find(end).unwrap() + end.len()]);
        assert_eq!((drawn.length(), drawn.kinds()), (length, vec![WarningKind::Truncated]), "{end:?}");
    }
}

#[test]
fn entities_outside_any_section_are_read() {
    let drawn = draw_file(lines("0 LINE|8 0|10 0|20 0|11 1|21 0|0 EOF"));
    assert_eq!((drawn.length(), drawn.kinds()), (1.0, vec![WarningKind::Structure]));
}

#[test]
fn strict_turns_any_warning_into_an_error() {
    let mut settings = DxfSettings::default();
    settings.strict = true;
    assert!(compile(SAMPLE, &settings).is_ok());
    for flawed in ["0 LINE|10 x", "0 INSERT|2 Missing", "0 REGION"] {
        assert!(matches!(compile(entities(flawed), &settings), Err(DxfError::Strict(_))), "{flawed}");
    }
}

#[test]
fn other_files_are_named() {
    let message = |bytes: &[u8]| Document::from_bytes(bytes).unwrap_err().to_string();
    assert!(message(b"").contains("empty") && message(b"\xef\xbb\xbf \r\n").contains("empty"));
    assert!(message(b"\n<!DOCTYPE html>\n<html>").contains("web page"));
    assert!(message(b"AC1032\0\0\0\0\0").contains("DWG"));
    assert!(message(b"PK\x03\x04").contains("unpack"));
    assert!(message(b"x,y\n1,2\n").starts_with("not a DXF drawing: line 1"));
}

#[test]
fn control_characters_never_reach_a_message() {
    let drawn = draw("0 INSERT|2 \x1b[2J\x07|0 X\x1b[31m|0 LINE|5 \x1b|10 \u{9b}1m");
    assert_eq!(drawn.warnings.len(), 3);
    assert!(drawn.warnings.iter().all(|warning| !warning.to_string().contains(char::is_control)));
    assert!(!Document::from_bytes(b"\x1b[2J").unwrap_err().to_string().contains(char::is_control));
}

#[test]
fn numbers_that_are_not_finite_cost_their_entity() {
    let flawed = [
        "0 LINE|10 nan|20 0|11 1|21 0",
        "0 LINE|10 1e300|20 0|11 1|21 0",
        "0 CIRCLE|40 inf",
        "0 LWPOLYLINE|10 0|20 0|42 nan|10 1|20 0",
        "0 HATCH|70 1|91 1|92 2|10 0|20 0|10 inf|20 0|10 0|20 1",
        "0 TEXT|40 1|50 nan|1 x",
    ];
    for entity in flawed {
        let drawn = draw(&format!("{entity}|0 LINE|10 0|20 0|11 5|21 0"));
        assert_eq!(
            (drawn.length(), drawn.area(), drawn.kinds()),
            (5.0, 0.0, vec![WarningKind::InvalidGeometry]),
            "{entity}"
        );
    }
}

#[test]
fn records_in_the_wrong_section_stay_out_of_tables_and_inserts() {
    let tables = "0 TABLE|2 BLOCK_RECORD|5 1|0 ENDTAB";
    let strays = "0 INSERT|2 A|0 ATTRIB|1 x|0 SEQEND";
    let drawn = draw_file(file(&[
        ("TABLES", tables),
        ("BLOCKS", strays),
        ("OBJECTS", "0 BLOCK_RECORD|5 2|330 1|2 A"),
    ]));
    assert_eq!(drawn.kinds(), [WarningKind::Structure; 3]);
}

#[test]
fn a_flood_of_warnings_is_counted() {
    let drawn = draw(&"0 CIRCLE|".repeat(1000));
    assert_eq!((drawn.warnings.len(), drawn.warnings.iter().map(|warning| warning.count).sum()), (101, 1000));
}

/// Loading either fails with a reason, or gives finite geometry and a document that loses nothing by being saved.
fn survive(bytes: &[u8]) {
    let model = match compile(bytes, &DxfSettings::default()) {
        Ok(model) => model,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    Drawn::of(&model);
    let mut document = Document::from_bytes(bytes).unwrap();
    document.audit();
    let saved = Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap();
    let kinds = |document: &Document| -> Vec<String> {
        document.model_space().entities().map(|entity| entity.kind().to_owned()).collect()
    };
    assert_eq!(kinds(&saved), kinds(&document));
    let is_loss =
        |warning: &&bevy_dxf::Warning| matches!(warning.kind, WarningKind::Damaged | WarningKind::Truncated);
    assert_eq!(saved.warnings().iter().find(is_loss), None);
}

fn samples() -> impl Strategy<Value = Vec<u8>> {
    let binary = Document::from_bytes(ENTITIES).unwrap().to_bytes(Format::Binary).unwrap();
    proptest::sample::select(vec![ENTITIES.into(), SAMPLE.into(), binary])
}

const VALUES: [&str; 14] = [
    "0",
    "-1",
    "1e-300",
    "1e17",
    "-1e300",
    "nan",
    "inf",
    "2147483647",
    "-9223372036854775808",
    "",
    "Tag",
    "D0",
    "1e-9",
    "32767",
];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn truncated_samples_do_not_panic(sample in samples(), end: Index) {
        survive(&sample[..end.index(sample.len())]);
    }

    #[test]
    fn samples_with_changed_bytes_do_not_panic(mut sample in samples(), changes in vec(any::<(Index, u8)>(), 1..20)) {
        changes.into_iter().for_each(|(at, byte)| *at.get_mut(&mut sample) = byte);
        survive(&sample);
    }

    #[test]
    fn samples_with_extreme_values_do_not_panic(changes in vec(any::<(Index, Index)>(), 1..60)) {
        let mut lines: Vec<_> = ENTITIES.lines().collect();
        for (at, value) in changes {
            let line = at.index(lines.len()) | 1;
            lines[line] = VALUES[value.index(VALUES.len())];
        }
        survive(lines.join("\n").as_bytes());
    }
}
