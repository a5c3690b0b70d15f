//! SHX fonts, the stroke font, shaping and paragraph formats.

use std::{f64::consts::PI, sync::Arc};

use bevy_dxf::{
    DxfSettings, WarningKind,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Model,
};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use crate::{
    common::{assert_about, assert_near, file},
    drawn::{Drawn, draw, draw_file},
    shx::{self, FONT_SIZE, POST},
};

pub fn own_fonts() -> Fonts {
    Fonts::default().without_system_fonts()
}

/// Entities in a drawing whose style `Standard` has these tags.
pub fn draw_in(fonts: Fonts, style: &str, entities: &str) -> Drawn {
    let tables = format!("0 TABLE|2 STYLE|0 STYLE|2 Standard|{style}|0 ENDTAB");
    let header = "9 $ACADVER|1 AC1032|9 $DWGCODEPAGE|3 ANSI_936";
    let document =
        Document::from_bytes(file(&[("HEADER", header), ("TABLES", &tables), ("ENTITIES", entities)]))
            .unwrap();
    Drawn::of(&Model::new(Arc::new(document), &DxfSettings::default(), &Registry::default(), &fonts).unwrap())
}

fn draw_shape(shapes: &[shx::Shape]) -> Drawn {
    draw_in(
        own_fonts().with_font("signs", shx::shapes(shapes)).unwrap(),
        "70 1|3 signs.shx",
        "0 SHAPE|2 sign|40 2",
    )
}

#[test]
fn a_shape_follows_each_command_of_its_program() {
    // The program, the length that it draws, and where that ends.
    let cases: [(&[u8], f64, [f64; 2]); 9] = [
        (&[0x30, 0x21], 3.0 + 5_f64.sqrt(), [5.0, 1.0]),
        (&[4, 6, 3, 2, 0x14], 3.0, [0.0, 3.0]),
        (&[2, 8, 3, 252, 1, 9, 3, 4, 1, 0, 0, 0], 6.0, [7.0, 0.0]),
        (&[5, 0x10, 6, 0x24], 3.0, [0.0, 2.0]),
        (&[14, 8, 9, 9, 7, 2], 10.0, [0.0, 10.0]),
        (&[10, 2, 0x02], PI, [-2.0, 2.0]),
        (&[10, 2, 0xC4], 2.0 * PI, [4.0, 0.0]),
        (&[11, 128, 128, 0, 2, 0x35], 2.0 * PI, [4.0 * (PI / 8.0).cos(), -4.0 * (PI / 8.0).sin()]),
        (&[12, 4, 0, 127, 13, 4, 0, 129, 0, 0], 4.0 * PI, [8.0, 0.0]),
    ];
    for (program, length, [x, y]) in cases {
        let drawn = draw_shape(&[(1, "SIGN", program), (2, "POST", POST)]);
        assert_about(drawn.length(), 2.0 * length, 0.003 * length);
        assert_near(drawn.segments.last().unwrap()[1], [2.0 * x, 2.0 * y, 0.0], 1e-5);
    }
}

#[test]
fn a_shape_that_calls_itself_ends_and_one_that_is_missing_warns() {
    let endless = draw_shape(&[(1, "SIGN", &[0x10, 7, 1, 7, 1, 7, 1, 7, 1, 7, 1])]);
    assert!((1..5000).contains(&endless.segments.len()));
    assert_eq!(draw_shape(&[(1, "OTHER", POST)]).kinds(), [WarningKind::MissingFile]);
}

#[test]
fn text_is_drawn_in_shape_unicode_and_big_fonts() {
    let narrow = shx::shapes(&[FONT_SIZE, (73, "I", POST), (129, "diameter", POST)]);
    let wide = shx::unicode_font(&[FONT_SIZE, (73, "I", &[7, 4, 0x16]), (0x416, "", POST)]);
    // 中 is D6D0 in GBK. It fits the post into a box half as high as its cell.
    let big = shx::big_font(&[
        (0, "", &[10, 0, 0, 10]),
        (0x8140, "", POST),
        (0xD6D0, "", &[7, 0, 0x81, 0x40, 0, 0, 10, 5, 2, 0xA0]),
    ]);
    let fonts = || {
        let files = [("narrow", &narrow), ("wide", &wide), ("big", &big)];
        files
            .into_iter()
            .fold(own_fonts(), |fonts, (name, data)| fonts.with_font(name, data.clone()).unwrap())
    };
    for (style, text, length, last) in [
        ("3 narrow.SHX", "I%%cI", 15.0, 6.0),
        ("3 wide", "IЖI", 15.0, 6.0),
        ("3 wide|4 big.shx", "I中I", 12.5, 8.0),
    ] {
        let drawn = draw_in(fonts(), style, &format!("0 TEXT|40 5|1 {text}"));
        assert_near([drawn.length(), drawn.max().x, drawn.max().y], [length, last, 5.0], 1e-5);
        assert_eq!((drawn.triangles.len(), drawn.warnings), (0, vec![]));
    }
    let column = draw_in(fonts(), "70 4|3 narrow", "0 TEXT|40 5|50 270|1 II");
    assert_near([column.max().x - column.min().x, column.max().y, column.min().y], [0.0, 0.0, -12.5], 1e-5);
}

#[test]
fn an_shx_font_that_is_not_there_becomes_strokes_of_its_usual_width() {
    let text = |style| draw_in(own_fonts(), style, "0 TEXT|40 2|1 HHHH");
    let (usual, narrow) = (text("3 romans.shx"), text("3 isocp"));
    assert_eq!((usual.segments.len(), usual.triangles.len(), usual.warnings.len()), (12, 0, 0));
    assert_near([usual.min().y, usual.max().y, 0.0], [0.0, 2.0, 0.0], 1e-5);
    assert!(narrow.max().x < 0.9 * usual.max().x);
    for style in ["3 ", "3 absent.ttf", "3 txt|1001 ACAD|1000 Absent"] {
        assert!(text(style).segments.is_empty() && text(style).area() > 0.0, "{style}");
    }
    assert_eq!(draw_in(own_fonts(), "3 ", r"0 MTEXT|40 2|1 {\Fromans;H}").segments.len(), 3);
}

#[test]
fn a_folder_gives_fonts_and_a_damaged_one_costs_only_itself() {
    let folder = tempfile::tempdir().unwrap();
    let sound = shx::shapes(&[FONT_SIZE, (73, "I", POST)]);
    std::fs::write(folder.path().join("Sound.SHX"), &sound).unwrap();
    std::fs::write(folder.path().join("cut.shx"), &sound[..40]).unwrap();
    let text = |style| draw_in(own_fonts().with_folder(folder.path()).unwrap(), style, "0 TEXT|40 1|1 II");
    assert_about(text(r"3 C:\Fonts\sound.shx").max().x, 0.6, 1e-6);
    let damaged = text("3 cut.shx");
    assert_eq!((damaged.kinds(), damaged.segments.len()), (vec![WarningKind::MissingFile], 2));
}

fn width(text: &str) -> f64 {
    draw(&format!("0 TEXT|40 1|1 {text}")).max().x
}

#[test]
fn letters_are_kerned() {
    // The same letters, but for the pairs that they make.
    assert!(width("AVAVH") < width("AAVVH") - 0.05);
}

#[test]
fn right_to_left_scripts_are_reordered_and_joined() {
    for kind in ["TEXT", "MTEXT"] {
        let text = |text: &str| draw(&format!("0 {kind}|40 1|1 {text}"));
        // The digits keep their order, and the words swap.
        let (typed, forced) = (text("אב 12 גד"), text("\u{202d}דג 12 בא"));
        assert_eq!(typed.triangles.len(), forced.triangles.len());
        typed.points().zip(forced.points()).for_each(|(a, b)| assert_near(a, b, 0.01));
    }
    assert!(width("ببب") < 0.8 * 3.0 * width("ب"));
}

#[test]
fn justified_lines_reach_the_margin_but_for_the_last() {
    let right_end = |format: &str, text: &str| draw(&format!("0 MTEXT|40 1|41 10|1 {format}{text}")).max().x;
    assert!(right_end("", "H H HHHHHHHHH") < 9.0);
    assert_about(right_end(r"\pqj;", "H H HHHHHHHHH"), 10.0, 0.15);
    assert_eq!(right_end(r"\pqj;", "H H"), right_end("", "H H"));
    assert_about(right_end(r"\pqd;", "HH"), 10.0, 0.15);
}

#[test]
fn each_kind_of_tab_puts_another_point_at_its_stop() {
    let span = |tab: &str, text: &str| {
        let drawn = draw(&format!(r"0 MTEXT|40 1|1 \pxt{tab};^I{text}"));
        (drawn.min().x, drawn.max().x)
    };
    assert_about(span("10", "HHHH").0, 10.0, 0.15);
    assert_about(span("r10", "HHHH").1, 10.0, 0.15);
    let (left, right) = span("c10", "HHHH");
    assert_about((left + right) / 2.0, 10.0, 0.01);
    assert_about(span("D.10", "HH.HHHH").0, span("r10", "HH").0, 1e-5);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_program_and_any_cut_of_a_font_is_survived(program in vec(prop_oneof![1..16_u8, any::<u8>()], 0..60), cut in 0..200_usize) {
        let shapes = [FONT_SIZE, (1, "SIGN", &program[..]), (73, "I", &program[..])];
        for mut data in [shx::shapes(&shapes), shx::unicode_font(&shapes), shx::big_font(&shapes)] {
            prop_assert!(own_fonts().with_font("any", data.clone()).is_ok());
            data.truncate(cut);
            if let Ok(fonts) = own_fonts().with_font("any", data) {
                let drawn = draw_in(fonts, "70 1|3 any", "0 TEXT|1 II|0 SHAPE|2 SIGN");
                prop_assert!(drawn.segments.len() < 16_000);
            }
        }
    }
}

#[test]
fn vertical_text_runs_down_and_its_further_lines_go_to_the_right() {
    let styles = "0 TABLE|2 STYLE|0 STYLE|2 Tall|70 4|3 missing.shx|0 STYLE|2 Level|3 missing.shx|0 ENDTAB";
    let drawn = |entity: &str| draw_file(file(&[("TABLES", styles), ("ENTITIES", entity)]));
    let text = drawn("0 TEXT|7 Tall|40 2|50 270|1 III");
    assert_near(text.min(), (0.0, -8.0, 0.0), 1e-3);
    assert_near(text.max(), (0.0, 0.0, 0.0), 1e-3);
    // Each letter takes its own height, and half that of a capital.
    assert_about(drawn("0 TEXT|7 Tall|40 6|50 270|1 xxI").min().y, -(4.0 + 3.0 + 4.0 + 3.0 + 6.0), 1e-3);
    for (style, direction) in [("Tall", 5), ("Level", 3)] {
        let mtext = drawn(&format!(r"0 MTEXT|7 {style}|72 {direction}|40 3|1 III\PI"));
        assert_near(mtext.min(), (1.5, -12.0, 0.0), 1e-3);
        assert_near(mtext.max(), (5.5, 0.0, 0.0), 1e-3);
    }
    assert_near(drawn(r"0 MTEXT|7 Tall|72 5|71 3|40 3|1 III\PI").max(), (-1.5, 0.0, 0.0), 1e-3);
    assert_about(drawn("0 MTEXT|7 Tall|72 1|40 3|1 III").min().y, -3.0, 1e-3);
}

#[test]
fn a_linetype_warns_of_a_shape_that_is_neither_found_nor_standard() {
    let kinds = |shape_file: &str, number: u16| {
        let linetype = format!("0 TABLE|2 LTYPE|0 LTYPE|2 Fence|49 1|74 4|75 {number}|340 F|49 -1|0 ENDTAB");
        let style = format!("0 TABLE|2 STYLE|0 STYLE|5 F|2 |70 1|3 {shape_file}|0 ENDTAB");
        draw_file(file(&[("TABLES", &format!("{linetype}|{style}")), ("ENTITIES", "0 LINE|6 Fence|11 9")]))
            .kinds()
    };
    assert_eq!(kinds("LTYPESHP.SHX", 133), []);
    assert_eq!([kinds("ltypeshp.shx", 7), kinds("own.shx", 133)], [[WarningKind::MissingFile]; 2]);
}

#[test]
fn plain_words_are_set_as_their_letters_are() {
    // A paragraph code, or a code for one letter, has text set letter by letter.
    let pairs = [
        (
            "0 MTEXT|40 1|41 9|1 AVAIL To {\\C1;W}AY far  away",
            "0 MTEXT|40 1|41 9|1 \\pi0;AVAIL To {\\C1;W}AY far  away",
        ),
        ("0 TEXT|40 1|72 2|11 5|1 AVAIL To 42", "0 TEXT|40 1|72 2|11 5|1 %%065VAIL To 42"),
    ];
    for (style, (plain, coded)) in
        ["3 txt", "3 arial.ttf"].into_iter().flat_map(|style| pairs.map(|pair| (style, pair)))
    {
        let [plain, coded] = [plain, coded].map(|entity| draw_in(own_fonts(), style, entity));
        assert!(plain.length() + plain.area() > 1.0);
        assert_about(plain.length() + plain.area(), coded.length() + coded.area(), 1e-5);
        assert_near(plain.max(), coded.max(), 1e-5);
    }
}
