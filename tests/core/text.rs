//! Text as AutoCAD sets it, where its font is missing or its codes are old.

use bevy_dxf::{WarningKind, document::Document, geometry::plain_text};

use crate::{
    common::{assert_about, assert_near, entities, file},
    drawn::{Drawn, draw, draw_file},
    fonts::{draw_in, own_fonts},
};

fn in_arial(entities: &str) -> Drawn {
    draw_in(own_fonts(), "3 arial.ttf", entities)
}

#[test]
fn paragraph_codes_are_in_drawing_units_until_one_has_an_x() {
    let indent = |text: &str| draw(&format!("0 MTEXT|40 5|41 200|1 {text}")).min().x;
    let bearing = indent("H");
    assert_about(indent(r"\pi60,l10;H") - bearing, 70.0, 1e-4);
    assert_about(indent(r"\pt30;^IH") - bearing, 30.0, 1e-4);
    assert_about(indent(r"\pxi2;H") - bearing, 10.0, 1e-4);
    assert_about(indent(r"\pxi2;\P\pi3;H") - bearing, 15.0, 1e-4);
}

#[test]
fn the_codes_in_a_round_trip_record_hold_until_the_text_is_changed() {
    // 1 × 72 + 2 × 73 is the checksum of "HI".
    let objects = r"0 DICTIONARY|5 C|0 DICTIONARY|5 D|330 A|3 ACAD_MTEXT_2008_RT|360 E|0 XRECORD|5 E|330 D|40 218|1 \pxqr;HI";
    let left = |text: &str| {
        let mtext = format!("0 MTEXT|5 A|102 {{ACAD_XDICTIONARY|360 D|102 }}|40 1|41 50|1 {text}");
        draw_file(file(&[("ENTITIES", &mtext), ("OBJECTS", objects)])).min().x
    };
    assert!(left("HI") > 48.0);
    assert!(left("IH") < 1.0);
}

#[test]
fn without_a_width_a_centred_paragraph_is_centred_on_its_point() {
    let drawn = draw(r"0 MTEXT|10 100|20 0|40 1|71 1|1 \pxqc;HHHH");
    assert_about((drawn.min().x + drawn.max().x) / 2.0, 100.0, 0.01);
}

#[test]
fn text_has_the_widths_of_arial_with_no_font_installed() {
    let end = |text: &str| in_arial(&format!("0 TEXT|40 0.716|1 {text}H")).max().x;
    assert_about(end("Will 25") - end(""), 0.944 + 3.0 * 0.222 + 0.278 + 2.0 * 0.556, 1e-4);
    let narrow = draw_in(own_fonts(), "3 ARIALN.TTF", "0 TEXT|40 0.716|1 Will 25H");
    assert_about(narrow.max().x, 0.82 * end("Will 25"), 1e-4);
}

#[test]
fn a_line_in_arial_wraps_as_soon_as_it_is_too_long() {
    // "HH HH" is 3.166 long.
    let is_wrapped = |width: f64| in_arial(&format!("0 MTEXT|40 0.716|41 {width}|1 HH HH")).min().y < -1.0;
    assert_eq!([is_wrapped(3.17), is_wrapped(3.1)], [false, true]);
}

#[test]
fn each_missing_font_has_one_note_that_names_its_stand_in() {
    let drawn = in_arial(r"0 TEXT|1 a|0 MTEXT|1 {\fArial;b}{\Fromans;c}{\FROMANS.shx;d}");
    assert_eq!(drawn.warnings, []);
    assert!(drawn.notes.iter().all(|note| note.kind == WarningKind::StandInFont));
    let messages: Vec<_> = drawn.notes.iter().map(|note| note.message.as_str()).collect();
    let expected = [
        "the font \"arial\" is not found; DejaVu Sans stands in",
        "the font \"romans\" is not found; NewStroke stands in",
    ];
    assert_eq!(messages, expected);
}

#[test]
fn fonts_with_encodings_of_their_own_show_and_say_the_right_characters() {
    let cases = [
        ("Symbol", "· Wm", "• Ωμ"),
        ("VNI-Helve", "MAËT BAÈNG ñöôøng tæ leä", "MẶT BẰNG đường tỉ lệ"),
        (".VnTime", "mÆt b»ng ®\u{ad}êng", "mặt bằng đường"),
        (".VnTimeH", "mÆt c¾t", "MẶT CẮT"),
    ];
    for (font, typed, shown) in cases {
        let typed = format!(r"0 MTEXT|40 1|1 \f{font};{typed}");
        let document = Document::from_bytes(entities(&typed)).unwrap();
        assert_eq!(plain_text(document.model_space().entities().next().unwrap()).unwrap(), shown);
        assert!(
            draw(&typed).triangles == draw(&format!(r"0 MTEXT|40 1|1 \fArial;{shown}")).triangles,
            "{font}"
        );
    }
}

#[test]
fn stroked_letters_that_are_made_from_others_stand_where_they_belong() {
    for (letter, bottom, top) in [('э', 0.0, 14.0), ('Э', 0.0, 21.0), ('²', 13.0, 25.0)] {
        let drawn = draw_in(own_fonts(), "3 txt.shx", &format!("0 TEXT|40 21|1 {letter}"));
        assert_near([drawn.min().y, drawn.max().y, 0.0], [bottom, top, 0.0], 2.1);
    }
}

#[test]
fn an_at_sign_finds_the_font_and_lays_east_asian_characters_on_their_side() {
    let fonts = || own_fonts().with_font("Sample", dejavu::sans::regular()).unwrap();
    let size = |font: &str, text: char| {
        let drawn = draw_in(fonts(), "3 ", &format!(r"0 MTEXT|40 1|1 \f{font};{text}"));
        assert_eq!(drawn.notes, []);
        drawn.max() - drawn.min()
    };
    // A hexagram, which is among the few such characters of this font.
    let upright = size("Sample", '䷀');
    assert_near(size("@Sample", '䷀'), (upright.y, upright.x, 0.0), 1e-4);
    assert_eq!(size("@Sample", 'L'), size("Sample", 'L'));
}

#[test]
fn a_fraction_keeps_the_usual_distance_from_the_line_above() {
    let drawn = draw(r"0 MTEXT|40 3|1 H\PH\S1/2;");
    let top_of_second_line =
        drawn.points().map(|point| point.y).filter(|&y| y < -3.1).fold(f64::MIN, f64::max);
    assert_about(top_of_second_line, -5.0, 0.1);
}

#[test]
fn a_line_of_chinese_does_not_start_with_a_full_stop() {
    // Each is an empty box 1.1 wide, so three fit a line.
    let last_line_end = |text: &str| {
        let drawn = draw(&format!("0 MTEXT|40 1|41 3.5|1 {text}"));
        drawn.points().filter(|point| point.y < -1.5).map(|point| point.x).fold(0.0, f64::max)
    };
    assert_about(last_line_end("技术要求"), 0.95, 1e-5);
    assert_about(last_line_end("技术要。"), 1.1 + 0.95, 1e-5);
}

#[test]
fn a_stand_in_that_just_passes_a_tab_stop_does_not_skip_it() {
    let end = |file: &str| draw_in(own_fonts(), file, r"0 MTEXT|40 1|1 \pxt1,5;1.^II").max().x;
    assert!(end("3 isocpeur.ttf") < 2.0 && end("3 arial.ttf") > 5.0);
}
