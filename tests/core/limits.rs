//! Files that ask for too much.

use bevy_dxf::{DxfError, DxfSettings, WarningKind};

use crate::{
    common::{SAMPLE, entities, file},
    drawn::{Drawn, compile, draw, draw_file},
};

/// Blocks that each place the next `copies` times.
fn nested(levels: usize, copies: usize, used: bool) -> String {
    let block = |level| {
        format!("0 BLOCK|2 B{level}|{}0 ENDBLK|", format!("0 INSERT|2 B{}|", level + 1).repeat(copies))
    };
    let blocks =
        (0..levels).map(block).collect::<String>() + &format!("0 BLOCK|2 B{levels}|0 POINT|0 ENDBLK");
    file(&[("BLOCKS", &blocks), ("ENTITIES", if used { "0 INSERT|2 B0" } else { "0 POINT" })])
}

fn exceeded(file: impl AsRef<[u8]>, change: impl FnOnce(&mut bevy_dxf::Limits)) -> Option<&'static str> {
    let mut settings = DxfSettings::default();
    change(&mut settings.limits);
    match compile(file, &settings) {
        Err(DxfError::Limit { setting, .. }) => Some(setting),
        other => other.map(|_| None).unwrap(),
    }
}

#[test]
fn deep_nesting_and_exponential_expansion_are_refused() {
    assert_eq!(exceeded(nested(50_000, 1, true), |_| {}), Some("nesting_depth"));
    assert_eq!(exceeded(nested(12, 10, true), |_| {}), Some("expanded_entities"));
    assert_eq!(exceeded(nested(100, 10, true), |_| {}), Some("expanded_entities"));
    assert_eq!(exceeded(nested(127, 1, true), |_| {}), None);
}

#[test]
fn the_expanded_count_is_exact() {
    // 1 + 3 + 9 INSERTs, and a mesh in each of the 9.
    assert_eq!(exceeded(nested(2, 3, true), |limits| limits.expanded_entities = 22), None);
    assert_eq!(
        exceeded(nested(2, 3, true), |limits| limits.expanded_entities = 21),
        Some("expanded_entities")
    );
}

#[test]
fn an_unused_block_over_a_limit_only_warns() {
    let drawn = draw_file(nested(12, 10, false));
    assert!(
        drawn.dots.len() == 1
            && !drawn.warnings.is_empty()
            && drawn.kinds().iter().all(|&kind| kind == WarningKind::Limit)
    );
}

#[test]
fn sizes_of_the_whole_file_are_errors() {
    assert_eq!(exceeded(SAMPLE, |limits| limits.file_bytes = 1000), Some("file_bytes"));
    assert_eq!(exceeded(SAMPLE, |limits| limits.records = 10), Some("records"));
    assert_eq!(exceeded(SAMPLE, |limits| limits.total_vertices = 100), Some("total_vertices"));
    let endless = bevy_dxf::document::Document::read(std::io::repeat(b'0'), &{
        let mut settings = DxfSettings::default();
        settings.limits.file_bytes = 1 << 20;
        settings
    });
    assert!(matches!(endless, Err(DxfError::Limit { setting: "file_bytes", .. })));
}

#[test]
fn cycles_and_huge_grids_cost_one_insert() {
    let blocks = "0 BLOCK|2 A|0 INSERT|2 B|0 ENDBLK|0 BLOCK|2 B|0 POINT|0 INSERT|2 a|0 ENDBLK|0 BLOCK|2 D|0 DIMENSION|2 D|0 ENDBLK";
    let kinds = |entities| draw_file(file(&[("BLOCKS", blocks), ("ENTITIES", entities)])).kinds();
    assert_eq!(kinds("0 INSERT|2 A"), [WarningKind::Cycle; 2]);
    assert_eq!(kinds("0 INSERT|2 A|70 32767|71 32767|44 1|45 1")[0], WarningKind::Limit);
}

#[test]
fn a_dense_hatch_becomes_its_boundary() {
    let square = "0 HATCH|70 0|91 1|92 2|10 0|20 0|10 100|20 0|10 100|20 100|10 0|20 100|75 0|78 1|53 0";
    for pattern in ["45 0|46 1e-9", "45 0|46 10|49 1e-9|49 -1e-9"] {
        let drawn = draw(&format!("{square}|{pattern}"));
        assert_eq!((drawn.length(), drawn.kinds()), (400.0, vec![WarningKind::Limit]));
    }
}

#[test]
fn a_hatch_without_area_ends_however_short_its_dashes_are() {
    let sliver = "0 HATCH|70 0|91 1|92 2|10 0.7|20 0|10 0.7|20 50|10 0.7|20 100|75 0|78 1|53 0|45 0.37|46 1";
    for dash in ["3e-200", "1e-320"] {
        assert_eq!(draw(&format!("{sliver}|49 {dash}|49 -{dash}")).length(), 0.0);
    }
}

#[test]
fn degree_and_subdivision_have_stand_ins() {
    let spline = draw("0 SPLINE|71 1000000|10 0|20 0|10 3|20 0|10 3|20 4");
    assert_eq!((spline.length(), spline.kinds()), (7.0, vec![WarningKind::Limit]));
    let mesh = draw("0 MESH|91 200|92 3|10 0|20 0|10 1|20 0|10 0|20 1|93 4|90 3|90 0|90 1|90 2");
    assert_eq!((mesh.triangles.len(), mesh.kinds()), (3 * 4 * 4 * 4 * 2, vec![WarningKind::Limit]));
}

#[test]
fn an_entity_with_too_many_vertices_is_left_out() {
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 20;
    let drawn = Drawn::of(&compile(entities("0 CIRCLE|40 1|0 LINE|11 1|21 0"), &settings).unwrap());
    assert_eq!((drawn.length(), drawn.kinds()), (1.0, vec![WarningKind::Limit]));
    assert_eq!(draw("0 HELIX|100 AcDbHelix|11 1|41 1e12").kinds(), [WarningKind::Limit]);
}
