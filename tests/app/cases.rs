//! The small drawings in `tests/cases`, each of which has one known result, and variations of them.

use bevy::math::{DVec2, DVec3};
use bevy_dxf::{
    document::{Document, Format, entities::DxfEntity},
    prelude::*,
    scene::PartKind,
};

use crate::{
    common::{assert_about, assert_near},
    stage::{Seen, Stage},
};

const RED: [u8; 4] = [255, 0, 0, 255];

pub struct Picture {
    pub seen: Vec<Seen>,
    warnings: usize,
}

pub fn read(case: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/{case}.dxf", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn show(file: Vec<u8>) -> Picture {
    let (mut stage, root) = Stage::showing(file);
    Picture::on_stage(&mut stage, root)
}

pub fn case(name: &str) -> Picture {
    show(read(name))
}

/// A case with some tags replaced, each given as `"code value|code value"`.
fn varied(name: &str, old: &str, new: &str) -> Picture {
    let text = String::from_utf8(read(name)).unwrap();
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let tags = lines.chunks(2).map(|tag| tag.join(" ")).collect::<Vec<_>>().join("|");
    assert!(tags.contains(old), "{name} has no {old}");
    show(crate::common::lines(&tags.replacen(old, new, 1)).into_bytes())
}

impl Picture {
    pub fn on_stage(stage: &mut Stage, root: bevy::prelude::Entity) -> Self {
        stage.show_text_as_outlines(true);
        Self { seen: stage.seen(root), warnings: stage.dxf(root).warnings().len() }
    }

    pub fn only(&self, is_kept: impl Fn(&Seen) -> bool) -> Self {
        Self { seen: self.seen.iter().filter(|seen| is_kept(seen)).cloned().collect(), ..*self }
    }

    fn of(&self, handle: u64) -> Self {
        self.only(|seen| seen.handle == DxfHandle(handle))
    }

    pub fn on(&self, layer: &str) -> Self {
        self.only(|seen| seen.layer == layer)
    }

    fn fills(&self) -> Self {
        self.only(|seen| !seen.is_line)
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.seen.iter().flat_map(|seen| seen.corners.iter().copied())
    }

    pub fn segments(&self) -> impl Iterator<Item = [DVec2; 2]> {
        let lines = self.seen.iter().filter(|seen| seen.is_line);
        lines.flat_map(|seen| seen.corners.as_chunks().0).map(|ends| ends.map(DVec3::truncate))
    }

    pub fn min(&self) -> DVec3 {
        self.points().reduce(DVec3::min).expect("nothing is drawn")
    }

    pub fn max(&self) -> DVec3 {
        self.points().reduce(DVec3::max).expect("nothing is drawn")
    }

    pub fn size(&self) -> DVec3 {
        self.max() - self.min()
    }

    fn area(&self) -> f64 {
        let corners: Vec<_> = self.fills().points().collect();
        corners.as_chunks().0.iter().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    #[track_caller]
    pub fn assert_same_text(&self, other: &Self) {
        assert_near(self.min(), other.min(), 0.01);
        assert_near(self.max(), other.max(), 0.01);
        assert_about(self.area(), other.area(), 1e-4 * other.area());
    }
}

#[test]
fn a_character_split_across_chunks_is_drawn_and_saved_whole() {
    let picture = case("mtext_split_utf8");
    picture.of(0xA1).assert_same_text(&picture.of(0xA2));
    let saved = Document::from_bytes(read("mtext_split_utf8")).unwrap().to_bytes(Format::Text).unwrap();
    let saved = Document::from_bytes(String::from_utf8(saved).unwrap()).unwrap();
    let Some(DxfEntity::MText(text)) = saved.get(DxfHandle(0xA1)).unwrap().as_entity() else { panic!() };
    assert_eq!(text.text(), format!("a{}", "Ж".repeat(130)));
}

#[test]
fn an_escape_split_across_chunks_is_decoded() {
    let name = "mtext_split_mif_escape";
    for picture in
        [case(name), varied(name, r"\M+18|1 3B6", r"\U|1 +03A9"), varied(name, r"\M+18|1 3B6", r"\|1 U+03A9")]
    {
        picture.on("got").assert_same_text(&picture.on("want"));
    }
}

#[test]
fn mtext_attaches_by_its_text_and_not_by_its_column_height() {
    let middle = case("mtext_column_middle");
    assert_about((middle.min().y + middle.max().y) / 2.0, 0.0, 0.2);
    assert_about(varied("mtext_column_middle", "71 5", "71 8").min().y, 0.0, 0.4);
}

#[test]
fn the_later_of_angle_and_direction_turns_mtext() {
    let name = "mtext_angle_after_direction";
    assert_about(case(name).size().x, 1.0, 0.1);
    assert_about(varied(name, "11 1|21 0|31 0|50 90", "50 90|11 1|21 0|31 0").size().y, 1.0, 0.1);
}

#[test]
fn symbols_are_drawn_from_their_characters_and_from_symbol_fonts() {
    assert_eq!(case("mtext_hole_symbols").warnings, 0);
    let name = "mtext_inventor_symbol_font";
    for picture in [case(name), varied(name, r"\fAIGDT|b0|i0;", r"\Fgdt;")] {
        assert!(
            (picture.on("got").area() - picture.on("letter").area()).abs() > 0.01 && picture.warnings == 0
        );
    }
}

#[test]
fn a_multi_line_attribute_definition_is_upright() {
    assert_about(case("attdef_multiline_upright").max().y, 1.0, 0.1);
}

#[test]
fn attmode_hides_or_shows_all_attributes() {
    assert_eq!(case("attmode_off").of(0xA1).seen, []);
    assert_about(varied("attmode_off", "$ATTMODE|70 0", "$ATTMODE|70 2").of(0xA1).size().y, 1.0, 0.1);
}

#[test]
fn without_fillmode_a_solid_is_an_outline() {
    let picture = case("fillmode_off");
    assert_eq!(picture.area(), 0.0);
    assert_about(picture.seen.iter().map(Seen::length).sum(), 40.0, 1e-4);
}

#[test]
fn before_r2010_the_stored_xclipframe_outranks_the_header() {
    let has_frame = |picture: Picture| picture.seen.iter().any(|seen| seen.kind == PartKind::ClipFrame);
    let name = "xclipframe_r2007_on";
    let pictures = [case(name), varied(name, "280 0|1 2", "280 0|1 0"), varied(name, "AC1021", "AC1024")];
    assert_eq!(pictures.map(has_frame), [true, false, false]);
}

#[test]
fn a_style_takes_what_it_lacks_from_the_header_and_then_from_the_inch_defaults() {
    let name = "dimstyle_default_arrow";
    assert_about(case(name).fills().max().x, 0.18, 1e-4);
    assert_about(varied(name, "9 $MEASUREMENT", "9 $DIMASZ|40 3|9 $MEASUREMENT").fills().max().x, 3.0, 1e-4);
}

#[test]
fn the_block_of_a_dimension_is_raised_to_its_elevation_once() {
    let name = "dimension_elevation";
    for picture in [case(name), varied(name, "30 0|11 100|21 20|31 0", "30 30|11 100|21 20|31 30")] {
        assert_near([picture.min().z, picture.max().z, 0.0], [30.0, 30.0, 0.0], 1e-4);
    }
}

#[test]
fn each_half_of_a_dimension_line_can_be_suppressed() {
    let along = |picture: Picture| -> f64 {
        let level = picture.segments().filter(|ends| ends.iter().all(|end| (end.y - 20.0).abs() < 1e-3));
        level.map(|[a, b]| a.distance(b)).sum()
    };
    let name = "dimension_line_suppressed";
    assert_about(along(case(name)), 0.0, 1e-3);
    assert_about(along(varied(name, "281 1", "281 0")), 50.0, 2.6);
}

#[test]
fn extension_lines_can_be_oblique() {
    assert_about(case("dimension_oblique").max().x, 120.0, 0.01);
}

#[test]
fn a_dimension_line_goes_on_past_its_ticks() {
    assert_about(case("dimension_line_extension").max().x, 105.0, 0.01);
}

#[test]
fn limits_and_tolerances_are_written() {
    for picture in [case("dimension_limits"), varied("dimension_limits", "72 1", "71 1")] {
        assert!(picture.of(0xA1).points().count() > picture.of(0xA2).points().count());
    }
}

#[test]
fn dimension_text_can_go_on_below_the_line() {
    let text = case("dimension_text_below_line").only(|seen| seen.rgba == RED);
    assert!(text.min().y < 10.0 && text.max().y > 10.0);
}

#[test]
fn a_prefix_replaces_the_diameter_sign() {
    let picture = case("dimension_prefix_replaces_diameter");
    picture.only(|seen| seen.rgba == RED).assert_same_text(&picture.on("want"));
}

#[test]
fn a_leader_has_no_arrowhead_on_a_segment_under_twice_its_size() {
    assert_eq!(case("leader_short_arrow").area(), 0.0);
    assert_about(varied("leader_short_arrow", "41 4", "41 2.4").area(), 2.4 * 2.4 / 6.0, 1e-4);
}

#[test]
fn a_splined_leader_arrives_level_at_its_text() {
    let picture = case("leader_spline_end");
    let [start, end] = picture.segments().find(|[_, end]| end.distance(DVec2::splat(20.0)) < 1e-3).unwrap();
    assert_about((end - start).to_angle().to_degrees(), 0.0, 15.0);
}

#[test]
fn a_multileader_has_no_dogleg_with_vertical_attachment() {
    assert_about(case("mleader_vertical_attachment").max().x, 20.0, 0.01);
}

#[test]
fn a_leader_line_has_its_own_colour_if_its_flag_says_so() {
    let has_red = |picture: Picture| picture.seen.iter().any(|seen| seen.rgba == RED);
    assert_eq!(
        [case("mleader_line_color"), varied("mleader_line_color", "93 2", "93 0")].map(has_red),
        [true, false]
    );
}

#[test]
fn the_text_box_of_a_hatch_is_never_filled() {
    assert_about(case("hatch_text_box_in_island").area(), 64.0, 0.01);
    let outside = case("hatch_text_box_outside");
    assert_near(outside.min(), [100.0, 100.0, 0.0], 0.01);
    assert_about(outside.area(), 200.0, 0.01);
    let across_the_edge = "10 110|20 105|10 130|20 105|10 130|20 109|10 110|20 109";
    let cut = varied("hatch_text_box_outside", "10 0|20 0|10 30|20 0|10 30|20 4|10 0|20 4", across_the_edge);
    assert_about(cut.area(), 160.0, 0.01);
}

#[test]
fn a_polyface_face_follows_its_own_layer() {
    let picture = case("polyface_face_layer");
    assert_about(picture.area(), 50.0, 0.01);
    assert!(picture.seen.iter().all(|seen| seen.rgba == RED));
}

#[test]
fn an_image_is_clipped_only_with_its_display_flag() {
    let name = "image_clip_switched_off";
    assert_about(case(name).size().x, 10.0, 0.01);
    assert_about(varied(name, "70 3", "70 7").size().x, 3.0, 0.01);
}
