//! Text, dimensions, leaders and the like.

use std::sync::Arc;

use bevy_dxf::{
    DxfSettings, WarningKind,
    document::Document,
    geometry::{Fonts, Registry, plain_text},
    prefab::Model,
};

use crate::{
    common::{ENTITIES, assert_about, assert_near, entities, file},
    drawn::{Drawn, draw, draw_file},
};

/// The space beside a letter, as a share of its height, is less than this.
const BEARING: f64 = 0.15;

#[test]
fn text_height_is_cap_height_and_alignments_hold() {
    let text = |more: &str| draw(&format!("0 TEXT|10 0|20 0|11 50|21 20|40 2|1 HH|{more}"));
    assert_eq!((text("").min().y, text("").max().y), (0.0, 2.0));
    assert_near(text("72 1|73 2").min().midpoint(text("72 1|73 2").max()), [50.0, 20.0, 0.0], 0.01);
    assert_near(text("72 2|73 3").max(), [50.0, 20.0, 0.0], 2.0 * BEARING);
    assert_about(text("41 3").max().x, 3.0 * text("").max().x, 1e-5);
    assert_about(text("51 45").max().x, text("").max().x + 2.0, 1e-5);
    assert_near(text("71 6").min(), -text("").max(), 1e-5);
    assert_about(text("230 -1").min().x, -text("").max().x, 1e-5);
    let [aligned, fitted] =
        [3, 5].map(|mode| draw(&format!("0 TEXT|10 0|20 0|11 0|21 40|40 2|1 HHHH|72 {mode}")));
    assert!(
        aligned.min().x < -10.0
            && (fitted.min().x + 2.0).abs() < 1e-5
            && (38.0..40.0).contains(&fitted.max().y)
    );
}

#[test]
fn the_plain_string_has_no_codes() {
    let plain = |tags: &str| {
        plain_text(Document::from_bytes(entities(tags)).unwrap().entities().next().unwrap()).unwrap()
    };
    assert_eq!(plain("0 TEXT|1 %%c5%%p1 %%u30%%d%%u 100%%% %%065"), "Ø5±1 30° 100% A");
    assert_eq!(plain(r"0 MTEXT|3 {\C1;\H2x;Red} a\~b|1 \P1\S1/2; \{\\\}\pxqc;\Lx"), "Red a b\n11/2 {\\}x");
}

#[test]
fn the_embedded_font_covers_three_scripts_and_missing_characters_warn() {
    assert_eq!(draw("0 TEXT|40 1|1 Éßł Ωλ Жя °±Ø⌀").kinds(), []);
    let missing = draw("0 TEXT|40 1|1 墙");
    assert!(missing.area() > 0.0 && missing.kinds() == [WarningKind::MissingGlyph]);
}

#[test]
fn styles_map_to_fonts_and_fallbacks_fill_gaps() {
    let styled = |text, fonts: Fonts| {
        let style = r"0 TABLE|2 STYLE|0 STYLE|2 Notes|3 C:\Fonts\ISOCP.ttf|0 ENDTAB";
        let document = Document::from_bytes(file(&[
            ("TABLES", style),
            ("ENTITIES", &format!("0 TEXT|7 notes|40 1|1 {text}")),
        ]));
        Drawn::of(
            &Model::new(Arc::new(document.unwrap()), &DxfSettings::default(), &Registry::default(), &fonts)
                .unwrap(),
        )
    };
    let mono = Fonts::default().with_font("isocp", dejavu::sans_mono::regular()).unwrap();
    assert!(styled("iiii", mono).max().x > 2.0 * styled("iiii", Fonts::default()).max().x);
    assert_eq!(styled("⍟", Fonts::default().without_system_fonts()).kinds(), [WarningKind::MissingGlyph]);
    assert_eq!(
        styled("⍟", Fonts::default().with_fallback(dejavu::sans_mono::regular()).unwrap()).kinds(),
        []
    );
    assert!(Fonts::default().with_default(b"no font".to_vec()).is_err());
}

#[test]
fn mtext_wraps_spaces_its_lines_and_attaches() {
    let mtext = |more: &str| draw(&format!("0 MTEXT|10 0|20 0|40 3|{more}"));
    assert_about(mtext(r"1 H\PH").min().y, -3.0 - 5.0, 1e-5);
    assert_about(mtext(r"1 H\PH|44 2").min().y, -3.0 - 10.0, 1e-5);
    assert_about(mtext("1 HH HH HH|41 8").min().y, -3.0 - 10.0, 1e-5);
    assert_about(mtext(r"1 H\H2x;H").min().y, -6.0, 1e-5);
    assert_near(mtext("1 H|71 9").max(), [0.0, 3.0, 0.0], 3.0 * BEARING);
    assert_about(mtext(r"1 \pqr;H|41 50").max().x, 50.0, 3.0 * BEARING);
    assert_about(mtext("1 H|11 0|21 1").max().x, 3.0, 1e-5);
    assert!(mtext(r"1 \S1/2;").min().y < -3.0 && mtext(r"1 \S1/2;").max().y > 0.0);
    assert_near(mtext("1 H|41 20|90 1|63 1|45 2").max(), [23.0, 3.0, 0.0], 1e-5);
}

#[test]
fn mtext_columns_in_both_forms_and_a_stored_frame() {
    let embedded = draw(r"0 MTEXT|40 1|1 H\PH\PH|101 Embedded Object|41 3|71 1|72 2|44 10|45 2");
    let xdata = "1001 ACAD|1000 ACAD_MTEXT_COLUMN_INFO_BEGIN|1070 48|1040 10|1070 49|1040 2|1000 ACAD_MTEXT_COLUMNS_BEGIN|1005 B";
    let linked = draw(&format!(r"0 MTEXT|5 A|40 1|46 3|1 H\PH\P|{xdata}|0 MTEXT|5 B|10 12|40 1|41 22|1 H"));
    assert!(embedded.triangles.len() == linked.triangles.len() && (12.0..13.0).contains(&embedded.max().x));
    embedded.points().zip(linked.points()).for_each(|(a, b)| assert_near(a, b, 1e-5));
    let frame = "0 LWPOLYLINE|5 F|70 1|10 0|20 0|10 5|20 0|10 5|20 -2|10 0|20 -2";
    assert_eq!(
        draw(&format!("0 MTEXT|40 1|1 H|90 16|1001 ACAD|1000 ACAD_MTEXT_TEXT_BORDERS_BEGIN|1005 F|{frame}"))
            .length(),
        14.0
    );
}

#[test]
fn a_dimension_draws_its_block_without_the_definition_points() {
    let block = "0 BLOCK|2 *D1|0 LINE|11 3|21 4|0 POINT|8 Defpoints|10 99|0 ENDBLK";
    let drawn = draw_file(file(&[("BLOCKS", block), ("ENTITIES", "0 DIMENSION|2 *d1|13 0|14 50")]));
    assert_eq!((drawn.length(), drawn.dots.len()), (5.0, 0));
}

/// What a dimension without a block draws, and what it draws when given this text.
fn generated(style: &str, tags: &str, text: &str) -> [Drawn; 2] {
    let style =
        format!("0 TABLE|2 DIMSTYLE|0 DIMSTYLE|2 S|{style}|41 1|42 1|44 2|140 1|147 0.5|77 1|271 2|0 ENDTAB");
    ["<>", text].map(|text| {
        draw_file(file(&[("TABLES", &style), ("ENTITIES", &format!("0 DIMENSION|3 S|1 {text}|{tags}"))]))
    })
}

#[test]
fn a_dimension_without_a_block_is_generated_from_its_style() {
    let linear = "70 0|10 0|20 10|13 0|23 0|14 30|24 4";
    assert_about(generated("", linear, "")[0].length(), 30.0 + (10.0 - 1.0 + 2.0) + (6.0 - 1.0 + 2.0), 1e-5);
    let cases = [
        ("", linear, "30.00"),
        ("78 8|144 0.25|3 <> m|278 44", linear, "7,5 m"),
        ("277 4", linear, "2'-6\""),
        ("", &format!("{linear}|1001 ACAD|1000 DSTYLE|1002 {{|1070 271|1070 0|1002 }}"), "30"),
        ("", "70 1|10 0|20 10|13 0|23 0|14 30|24 40", "50.00"),
        ("", "70 2|13 0|23 0|14 5|24 0|15 0|25 0|10 5|20 5|16 -9|26 2", "135°"),
        ("", "70 3|10 0|20 0|15 8|25 6", "Ø10.00"),
        ("", "70 4|10 0|20 0|15 8|25 6", "R10.00"),
        ("", "70 5|15 0|25 0|13 5|23 0|14 0|24 5|10 -9|20 -9", "270°"),
        ("", "70 70|10 1|20 0|13 8|23 3|14 8|24 20", "7.00"),
    ];
    for (style, tags, text) in cases {
        let [measured, given] = generated(style, tags, text);
        assert!(measured == given && measured.area() > 0.0, "{text}");
    }
}

#[test]
fn leaders_have_arrowheads_and_multilines_have_offsets() {
    let leader =
        draw("0 LEADER|10 0|20 0|10 3|20 4|10 5|20 4|1001 ACAD|1000 DSTYLE|1002 {|1070 41|1040 2|1002 }");
    assert_about(leader.length() + leader.area(), 7.0 + 2.0 / 3.0, 1e-5);
    let context = "300 CONTEXT_DATA{|140 0|302 LEADER{|10 3|20 4|11 1|21 0|40 2|304 LEADER_LINE{|10 0|20 0|305 }|303 }|301 }";
    assert_eq!(draw(&format!("0 MULTILEADER|{context}|170 1")).length(), 7.0);
    let vertex = |x| format!("11 {x}|21 0|13 0|23 1|74 2|41 1|41 0|74 4|41 -1|41 0|41 2|41 5|");
    let mline = draw(&format!("0 MLINE|{}{}", vertex(0), vertex(10)));
    assert_eq!((mline.length(), mline.min().y, mline.max().y), (10.0 + 7.0, -1.0, 1.0));
}

#[test]
fn every_type_in_the_fixture_is_drawn_without_a_warning() {
    assert_eq!(draw_file(ENTITIES).warnings, []);
    let frame = draw("0 TOLERANCE|1 A%%vB^JC");
    assert_eq!(frame.segments.len(), 3 * 4);
    assert_about(frame.max().y - frame.min().y, 4.0 * 0.18, 1e-6);
}

/// From the origin to a landing at 8, 6 whose dogleg is 10 long.
fn multileader(landing_tags: &str, line_tags: &str, has_dogleg: bool) -> crate::drawn::Drawn {
    draw(&format!(
        "0 MULTILEADER|300 CONTEXT_DATA{{|140 0|302 LEADER{{|10 8|20 6|11 1|21 0|{landing_tags}|40 10|
         304 LEADER_LINE{{|10 0|20 0|{line_tags}|305 }}|303 }}|301 }}|291 {}",
        u8::from(has_dogleg)
    ))
}

#[test]
fn a_multileader_has_gaps_at_its_breaks() {
    assert_about(multileader("", "", true).length(), 20.0, 1e-5);
    let broken =
        multileader("12 10|22 6|13 11|23 6", "90 0|11 2|21 1.5|12 4|22 3|11 6|21 4.5|12 8|22 6", true);
    assert_about(broken.length(), 20.0 - 1.0 - 2.5 - 2.5, 1e-5);
}

#[test]
fn a_multileader_without_a_dogleg_goes_straight_to_its_content() {
    assert_about(multileader("", "", false).length(), 18_f64.hypot(6.0), 1e-5);
}

#[test]
fn the_edges_of_a_hatch_may_come_in_any_order_and_overshoot() {
    let line = |[x1, y1, x2, y2]: [i32; 4]| format!("72 1|10 {x1}|20 {y1}|11 {x2}|21 {y2}|");
    let edges = [[2, 9, 0, 9], [2, 9, 2, 0], [0, 0, 0, 9], [0, 0, 15, 0]].map(line).concat();
    assert_about(draw(&format!("0 HATCH|70 1|91 1|92 1|93 4|{edges}75 0")).area(), 18.0, 1e-5);
}

#[test]
fn a_ring_that_is_wider_than_its_diameter_is_a_disc_of_twice_that() {
    let dot = draw("0 LWPOLYLINE|70 1|43 0.5|10 -0.0625|20 0|42 1|10 0.0625|20 0|42 1");
    assert_about(dot.max().x, 0.125, 1e-6);
}

#[test]
fn a_multileader_has_a_backdrop_only_if_its_fill_is_on() {
    let area = |tags: &str| {
        let text = format!("290 1|304 A|41 1|12 0|22 0|91 -1027028792|141 1.5|{tags}");
        draw(&format!("0 MULTILEADER|100 AcDbMLeader|300 CONTEXT_DATA{{|40 1|41 1|{text}|301 }}|172 2"))
            .area()
    };
    assert_eq!(area("291 1|292 0"), area("291 0|292 0"));
    assert!(area("291 0|292 1") > area("291 0|292 0") + 1.0);
}
