//! Proxy graphics, text on an arc, and the frames of underlays and OLE objects.

use std::f64::consts::{PI, TAU};

use bevy_dxf::{WarningKind, glam::DVec3};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use crate::{
    common::{assert_about, assert_near, file},
    drawn::{Drawn, draw, draw_file},
};

fn longs(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn reals(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn command(kind: i32, data: &[Vec<u8>]) -> Vec<u8> {
    [longs(&[8 + data.concat().len() as i32, kind]), data.concat()].concat()
}

fn graphics(commands: &[Vec<u8>]) -> String {
    let bytes = command(commands.len() as i32, commands);
    let chunks =
        bytes.chunks(100).map(|chunk| chunk.iter().map(|byte| format!("{byte:02X}")).collect::<String>());
    format!("92 {}|310 {}", bytes.len(), chunks.collect::<Vec<_>>().join("|310 "))
}

fn draw_proxy(commands: &[Vec<u8>]) -> Drawn {
    draw(&format!(
        "0 ACAD_PROXY_ENTITY|100 AcDbEntity|100 AcDbProxyEntity|90 498|{}|93 8|310 FF",
        graphics(commands)
    ))
}

fn triangle(kind: i32) -> Vec<u8> {
    command(kind, &[longs(&[3]), reals(&[0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 3.0, 4.0, 0.0])])
}

/// From a string of noughts and ones.
fn packed(bits: &str) -> Vec<u8> {
    let bits: Vec<_> = bits.bytes().filter(|&bit| bit != b' ').chain([b'0'; 7]).collect();
    bits.as_chunks::<8>()
        .0
        .iter()
        .map(|byte| byte.iter().fold(0, |value, bit| value << 1 | (bit - b'0')))
        .collect()
}

#[test]
fn each_command_of_proxy_graphics_draws_its_shape() {
    let three_points = reals(&[1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, -1.0]);
    let square = |side: f64| reals(&[-side, -side, 0.0, side, -side, 0.0, side, side, 0.0, -side, side, 0.0]);
    let real = |number: f64| number.to_le_bytes().map(|byte| format!("{byte:08b}")).concat();
    // Closed and with bulges; two corners and one bulge; (0, 0), then a new X and the same Y; a bulge of 1.
    let half_disc =
        format!("00 00010000 00000010  01 00000010 01 00000001  {0}{0} 11{1} 00  01", real(0.0), real(2.0));
    let cases = [
        (vec![command(2, &[reals(&[1.0, 1.0, 1.0, 2.0, 1.0, 0.0, 0.0])])], 2.0 * TAU, 0.0),
        (vec![command(3, std::slice::from_ref(&three_points))], TAU, 0.0),
        (vec![command(4, &[reals(&[0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, PI])])], TAU, 0.0),
        (vec![command(5, &[three_points])], 1.5 * PI, 0.0),
        (vec![command(44, &[reals(&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 0.0, TAU, 0.3])])], 9.688, 0.0),
        (vec![triangle(6), triangle(7)], 7.0 + 12.0, 0.0),
        (vec![command(20, &[longs(&[1])]), triangle(7), command(20, &[longs(&[2])]), triangle(7)], 12.0, 6.0),
        (
            vec![command(
                8,
                &[longs(&[2, 2]), reals(&[0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 3.0, 2.0, 0.0, 3.0])],
            )],
            0.0,
            6.0,
        ),
        (
            vec![command(
                9,
                &[longs(&[8]), square(2.0), square(1.0), longs(&[10, 4, 0, 1, 2, 3, -4, 4, 5, 6, 7])],
            )],
            0.0,
            12.0,
        ),
        (vec![command(33, &[longs(&[0]), packed(&half_disc)])], PI + 2.0, 0.0),
    ];
    for (commands, length, area) in cases {
        let drawn = draw_proxy(&commands);
        assert_near([drawn.length(), drawn.area(), 0.0], [length, area, 0.0], 0.002 * length + 1e-5);
        assert_eq!(drawn.warnings, []);
    }
}

#[test]
fn a_matrix_holds_until_it_is_popped() {
    let rows = [2.0, 0.0, 0.0, 10.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let drawn = draw_proxy(&[command(29, &[reals(&rows)]), triangle(6), command(31, &[]), triangle(6)]);
    assert_eq!((drawn.length(), drawn.max()), (21.0, DVec3::new(16.0, 8.0, 0.0)));
}

#[test]
fn proxy_text_is_drawn_like_a_text_entity() {
    let place = reals(&[1.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    let wide: Vec<_> = "Ü1\0\0".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let size = reals(&[3.0, 0.5, 0.0]);
    let styled = [place.clone(), wide.clone(), longs(&[2, 0]), size.clone(), reals(&[1.0]), longs(&[0; 12])];
    let expected = draw("0 TEXT|10 1|20 2|40 3|41 0.5|50 90|1 Ü1");
    for text in [
        command(10, &[place.clone(), size.clone(), b"\xDC1\0\0".into()]),
        command(36, &[place, size, wide]),
        command(38, &styled),
    ] {
        let drawn = draw_proxy(&[text]);
        assert_near(drawn.min(), expected.min(), 1e-5);
        assert_near(drawn.max(), expected.max(), 1e-5);
    }
}

#[test]
fn any_type_is_drawn_by_its_proxy_graphics() {
    assert_eq!(
        draw(&format!("0 ACME_PIPE|100 AcDbEntity|{}|100 AcmePipe", graphics(&[triangle(6)]))).length(),
        7.0
    );
    assert_eq!(
        draw(&format!("0 ACME_PIPE|100 AcDbEntity|{}", graphics(&[]))).kinds(),
        [WarningKind::NotDrawn]
    );
}

#[test]
fn a_damaged_command_costs_only_itself() {
    let drawn = draw_proxy(&[command(6, &[longs(&[i32::MAX])]), triangle(6), longs(&[0, 6])]);
    assert_eq!((drawn.length(), drawn.kinds()), (7.0, vec![WarningKind::Damaged; 2]));
    assert!(drawn.warnings[0].message.contains("byte 8"), "{}", drawn.warnings[0]);
}

#[test]
fn text_on_an_arc_keeps_to_its_side_and_its_part() {
    let text = |tags: &str| draw(&format!("0 ARCALIGNEDTEXT|10 0|40 20|42 2|44 1|50 0|51 180|1 HHHH|{tags}"));
    for (tags, radii) in [
        ("71 1|73 1", [21.0, 23.0]),
        ("71 2|73 1", [21.0, 23.0]),
        ("71 1|73 2", [17.0, 19.0]),
        ("71 2|73 2", [17.0, 19.0]),
    ] {
        let drawn = text(tags);
        assert_about(drawn.points().map(DVec3::length).fold(f64::MAX, f64::min), radii[0], 0.05);
        assert_about(drawn.points().map(DVec3::length).fold(0.0, f64::max), radii[1], 0.05);
    }
    assert!(text("72 2").max().x < -19.0 && text("72 3").min().x > 19.0 && text("72 4").min().y > 20.0);
    assert!(text("71 2|72 2").min().x > 19.0 && text("72 1").min().x < -22.0 && text("72 1").max().x > 22.0);
}

#[test]
fn underlays_and_ole_objects_show_their_frame_and_name() {
    let underlay = "0 PDFUNDERLAY|340 D|10 5|41 2|42 2|280 3|11 0|21 0|11 3|21 2";
    let framed =
        draw_file(file(&[("ENTITIES", underlay), ("OBJECTS", "0 PDFDEFINITION|5 D|1 plans/site.pdf")]));
    for drawn in [framed, draw("0 OLE2FRAME|3 Worksheet|10 5|20 4|11 11|21 0")] {
        assert_eq!(
            (drawn.length(), drawn.min(), drawn.max()),
            (20.0, DVec3::X * 5.0, DVec3::new(11.0, 4.0, 0.0))
        );
        assert!(drawn.area() > 0.0 && drawn.warnings.is_empty());
    }
    let others = draw("0 3DLINE|10 0|11 3|31 4|0 SECTIONOBJECT|0 LIGHT");
    assert_eq!((others.length(), others.warnings), (5.0, vec![]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_commands_leave_the_next_entity_alone(commands in vec((0..46, vec(prop_oneof![-2..5, any::<i32>()], 0..40)), 1..8)) {
        let commands: Vec<_> = commands.iter().map(|(kind, data)| command(*kind, &[longs(data)])).collect();
        let drawn = draw(&format!("0 ACAD_PROXY_ENTITY|{}|0 POINT|8 Other|10 0", graphics(&commands)));
        prop_assert!(!drawn.dots.is_empty());
    }
}
