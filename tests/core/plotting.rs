//! Plots, judged by their pixels.

use std::io::Write;

use bevy_dxf::{
    DxfError, DxfSettings, WarningKind,
    document::{Document, PlotStyleTable},
    plot::{Plot, PlotOptions},
};

use crate::{
    common::{assert_about, entities, file},
    drawn::compile,
    paper::{BLACK, BLUE, GREEN, Paper, RED, WHITE, square},
};

const WHOLE: [u32; 4] = [0, 0, 100, 100];

fn plot(file: impl AsRef<[u8]>, layout: &str, options: &PlotOptions) -> Plot {
    compile(file, &DxfSettings::default()).unwrap().plot(&[layout], options).unwrap()
}

fn papers(file: impl AsRef<[u8]>) -> [Paper; 2] {
    Paper::both(&plot(file, "Model", &square()))
}

/// A square SOLID, after its other tags.
fn solid(tags: &str, x: u32, y: u32, side: u32) -> String {
    let (right, top) = (x + side, y + side);
    format!("0 SOLID|{tags}|10 {x}|20 {y}|11 {right}|21 {y}|12 {x}|22 {top}|13 {right}|23 {top}|")
}

/// A drawing whose layout `Sheet` has these plot settings and entities, the first of which is its own viewport.
fn sheet(settings: &str, on_paper: &str, in_model: &str) -> String {
    file(&[
        ("HEADER", "9 $ACADVER|1 AC1032"),
        (
            "TABLES",
            "0 TABLE|2 BLOCK_RECORD|0 BLOCK_RECORD|5 1F|2 *Model_Space|0 BLOCK_RECORD|5 1B|2 *Paper_Space|340 1E|0 ENDTAB",
        ),
        ("ENTITIES", &format!("{in_model}|0 VIEWPORT|67 1|40 1|41 1|68 1|69 1|45 1|{on_paper}")),
        (
            "OBJECTS",
            &format!(
                "0 DICTIONARY|5 C|3 ACAD_LAYOUT|350 1A|0 DICTIONARY|5 1A|330 C|3 Sheet|350 1E
                0 LAYOUT|5 1E|330 1A|100 AcDbPlotSettings|{settings}|72 1|100 AcDbLayout|1 Sheet|71 1|330 1B"
            ),
        ),
    ])
}

/// A CTB or STB file.
fn table(kind: &str, styles: &str) -> Vec<u8> {
    let text = format!("plot_style{{\n{styles}}}\ncustom_lineweight_table{{\n0=0.0\n1=2.0\n}}\n");
    let head =
        [format!("PIAFILEVERSION_2.0,{kind}VER1,compress\r\npmzlibcodec").as_bytes(), &[0; 12]].concat();
    let mut encoder = flate2::write::ZlibEncoder::new(head, Default::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_line_has_its_weight_and_a_hairline_never_vanishes() {
    for paper in
        papers(entities("0 LINE|370 100|10 10|20 20|11 90|21 20|0 LINE|370 0|10 10|20 60.1|11 90|21 60.1"))
    {
        assert_eq!((paper.size(), paper.at(50.0, 20.0)), ([100.0; 2], BLACK));
        assert_about(paper.ink([20, 10, 80, 30]), 60.0, 1.0);
        assert!((1.0..16.0).contains(&paper.ink([20, 50, 80, 70])));
    }
}

#[test]
fn dashes_have_the_lengths_of_their_linetype() {
    let linetype = "0 TABLE|2 LTYPE|0 LTYPE|2 Dashed|73 2|40 20|49 10|49 -10|0 ENDTAB";
    for paper in
        papers(file(&[("TABLES", linetype), ("ENTITIES", "0 LINE|6 Dashed|370 100|10 10|20 50|11 90|21 50")]))
    {
        let inked =
            [12.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 88.0].map(|x| paper.at(x, 50.0) == BLACK);
        assert_eq!(inked, std::array::from_fn(|index| index % 2 == 0));
    }
}

#[test]
fn later_entities_and_wipeouts_cover_earlier_ones_and_transparent_ones_blend() {
    let wipeout =
        "0 WIPEOUT|10 15|20 15|11 10|21 0|12 0|22 10|13 1|23 1|71 1|91 2|14 -0.5|24 -0.5|14 0.5|24 0.5|";
    let half_clear = format!("62 5|440 {}", 0x0200_0080);
    let drawing =
        solid("62 1", 10, 10, 40) + &solid("62 3", 40, 40, 30) + wipeout + &solid(&half_clear, 60, 60, 30);
    for paper in papers(entities(&drawing)) {
        assert_eq!([paper.at(35.0, 35.0), paper.at(45.0, 45.0), paper.at(20.0, 20.0)], [RED, GREEN, WHITE]);
        for (seen, expected) in
            [(paper.at(80.0, 80.0), [127, 127, 255]), (paper.at(65.0, 65.0), [0, 127, 128])]
        {
            assert!((0..3).all(|channel| seen[channel].abs_diff(expected[channel]) < 4), "{seen:?}");
        }
    }
}

#[test]
fn a_clip_cuts_what_is_plotted_and_has_no_frame() {
    use bevy_dxf::{document::*, glam::*};
    let mut document = Document::default();
    let block = document.add_block("Plate", DVec3::ZERO).unwrap();
    let corners = [dvec2(0.0, 50.0), dvec2(100.0, 50.0)];
    document.add(block, Draft::polyline(&corners, false).with(43, 20.0)).unwrap();
    let insert =
        document.add(document.model_space().handle(), Draft::insert("Plate", Placement::default())).unwrap();
    let clip = SpatialFilter::rectangle(dvec2(30.0, 10.0), dvec2(60.0, 90.0));
    document.set_clip(insert, &clip, ClipCoordinates::Block).unwrap();
    for paper in papers(document.to_bytes(Format::Text).unwrap()) {
        assert_about(paper.ink(WHOLE), 600.0, 8.0);
        assert_eq!(paper.ink([0, 0, 100, 38]), 0.0);
    }
}

#[test]
fn layers_that_do_not_plot_stay_off_the_paper_and_others_can_be_chosen() {
    let layers =
        "0 TABLE|2 LAYER|0 LAYER|2 Help|62 1|290 0|0 LAYER|2 Off|62 -3|0 LAYER|2 Walls|62 5|0 ENDTAB";
    let squares = [("8 Help", 0), ("8 Defpoints", 20), ("8 Off", 40), ("8 Walls", 60)]
        .map(|(layer, x)| solid(layer, x, 0, 10));
    let drawing = file(&[("TABLES", layers), ("ENTITIES", &squares.concat())]);
    let colors = |paper: Paper| [5.0, 25.0, 45.0, 65.0].map(|x| paper.at(x, 5.0));
    assert_eq!(papers(&drawing).map(colors), [[WHITE, WHITE, WHITE, BLUE]; 2]);
    let chosen = plot(&drawing, "Model", &square().with_layer("off", true).with_layer("Walls", false));
    assert_eq!(Paper::both(&chosen).map(colors), [[WHITE, WHITE, GREEN, WHITE]; 2]);
}

#[test]
fn each_layer_is_a_layer_of_the_pdf() {
    let pdf =
        plot(entities(&(solid("8 Walls", 0, 0, 10) + &solid("8 Doors", 20, 0, 10))), "Model", &square())
            .to_pdf();
    let text = String::from_utf8_lossy(&pdf);
    assert!(["/OCProperties", "/Name (Walls)", "/Name (Doors)"].iter().all(|part| text.contains(part)));
}

#[test]
fn text_can_be_searched_and_is_never_markup() {
    use hayro::{
        hayro_interpret::{self as pdf, font::GlyphRun, hayro_cmap::BfString},
        kurbo,
    };
    struct Letters(String);
    impl<'a> pdf::Device<'a> for Letters {
        fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, _: pdf::DrawProps<'a>, _: &pdf::DrawMode) {
            for letter in run.glyphs().iter().filter_map(|glyph| glyph.as_unicode()) {
                match letter {
                    BfString::Char(one) => self.0.push(one),
                    BfString::String(several) => self.0.push_str(&several),
                }
            }
        }
        fn draw_path(&mut self, _: &kurbo::BezPath, _: pdf::DrawProps<'a>, _: &pdf::DrawMode) {}
        fn push_clip_path(&mut self, _: &pdf::ClipPath) {}
        fn push_transparency_group(&mut self, _: f32, _: Option<pdf::SoftMask<'a>>, _: pdf::BlendMode) {}
        fn draw_image(&mut self, _: pdf::Image<'a, '_>, _: pdf::ImageDrawProps<'a>) {}
        fn pop_clip(&mut self) {}
        fn pop_transparency_group(&mut self) {}
    }

    let words = "Küche</text><a>&)Tj";
    for font in ["arial.ttf", "txt"] {
        let style = format!("0 TABLE|2 STYLE|0 STYLE|2 Standard|3 {font}|0 ENDTAB");
        let drawing =
            file(&[("TABLES", &style), ("ENTITIES", &format!("0 TEXT|8 a\"b|10 5|20 50|40 4|1 {words}"))]);
        let plot = plot(drawing, "Model", &square());
        for paper in Paper::both(&plot) {
            assert!(paper.ink([4, 48, 100, 56]) > 10.0 && paper.ink([0, 0, 100, 45]) == 0.0);
        }
        let svg = plot.to_svg().unwrap();
        assert!(svg.contains(">Küche&#60;/text&#62;&#60;a&#62;&#38;)Tj</text>") && svg.contains("a&#34;b"));

        let file = hayro::hayro_syntax::Pdf::new(plot.to_pdf()).unwrap();
        let cache = pdf::InterpreterCache::new();
        let area = kurbo::Rect::new(0.0, 0.0, 300.0, 300.0);
        let mut context =
            pdf::Context::new(kurbo::Affine::IDENTITY, area, &cache, file.xref(), Default::default());
        let mut letters = Letters(String::new());
        pdf::interpret_page(&file.pages()[0], &mut context, &mut letters);
        assert_eq!(letters.0, words);
    }
}

#[test]
fn the_paper_has_its_size_turn_margins_and_scale() {
    let settings = "40 5|41 10|42 5|43 20|44 100|45 150|142 1|143 2|73 1|74 5";
    for paper in Paper::both(&plot(
        sheet(settings, &solid("67 1|62 1", 0, 0, 40), ""),
        "sheet",
        &PlotOptions::default(),
    )) {
        assert_eq!(paper.size(), [150.0, 100.0]);
        assert_about(paper.ink([20, 5, 40, 25]), 400.0, 4.0);
        assert_about(paper.ink([0, 0, 150, 100]), 400.0, 8.0);
    }
}

#[test]
fn a_window_is_fitted_and_centred() {
    let settings = "44 200|45 100|48 10|49 10|140 20|141 20|70 20|74 4|75 0";
    for paper in
        Paper::both(&plot(sheet(settings, &solid("67 1", 0, 0, 15), ""), "Sheet", &PlotOptions::default()))
    {
        assert_about(paper.ink([50, 0, 100, 50]), 2500.0, 30.0);
        assert_about(paper.ink([0, 0, 200, 100]), 2500.0, 30.0);
    }
}

#[test]
fn a_hidden_line_viewport_removes_what_is_behind_a_face() {
    let face = "0 3DFACE|10 -10|20 -10|30 5|11 10|21 -10|31 5|12 10|22 10|32 5|13 -10|23 10|33 5";
    let model = format!("{face}|0 LINE|370 100|10 -30|20 0|11 30|21 0");
    for (shade_plot, middle) in [(1, BLACK), (2, WHITE)] {
        let viewport =
            format!("0 VIEWPORT|67 1|10 50|20 50|40 80|41 80|68 2|69 2|36 1|45 80|170 {shade_plot}");
        for paper in Paper::both(&plot(
            sheet("44 100|45 100|70 128|74 5", &viewport, &model),
            "Sheet",
            &PlotOptions::default(),
        )) {
            assert_eq!(
                [paper.at(30.0, 50.0), paper.at(50.0, 50.0), paper.at(70.0, 50.0)],
                [BLACK, middle, BLACK]
            );
        }
    }
}

#[test]
fn a_ctb_gives_each_colour_its_pen() {
    let pens =
        format!("0{{\ncolor={}\nlineweight=2\n}}\n2{{\ncolor=-1\nscreen=50\n}}\n", 0xc300_00ff_u32 as i32);
    let drawing = format!(
        "0 LINE|62 1|10 0|20 50|11 100|21 50|{}{}",
        solid("62 3", 0, 0, 10),
        solid("420 16711680", 20, 0, 10)
    );
    let options = square().with_plot_styles(PlotStyleTable::from_bytes(&table("CTB", &pens)).unwrap());
    for paper in Paper::both(&plot(entities(&drawing), "Model", &options)) {
        assert_eq!(
            [paper.at(50.0, 50.0), paper.at(5.0, 5.0), paper.at(25.0, 5.0)],
            [BLUE, [128, 255, 128], RED]
        );
        assert_about(paper.ink([20, 40, 80, 60]), 120.0, 2.0);
    }
}

#[test]
fn an_stb_gives_pens_by_name() {
    let names = "0 DICTIONARY|5 C|3 ACAD_PLOTSTYLENAME|350 E|0 ACDBDICTIONARYWDFLT|5 E|330 C|3 Ink|350 F|0 ACDBPLACEHOLDER|5 F|330 E";
    let squares = solid("62 1|380 3|390 F", 0, 0, 10) + &solid("62 1", 20, 0, 10);
    let drawing = file(&[("HEADER", "9 $PSTYLEMODE|290 0"), ("ENTITIES", &squares), ("OBJECTS", names)]);
    let pens = table("STB", &format!("0{{\nname=\"INK\ncolor={}\n}}\n", 0xc200_0000_u32 as i32));
    let options = square().with_plot_styles(PlotStyleTable::from_bytes(&pens).unwrap());
    for paper in Paper::both(&plot(drawing, "Model", &options)) {
        assert_eq!([paper.at(5.0, 5.0), paper.at(25.0, 5.0)], [BLACK, RED]);
    }
}

#[test]
fn a_table_is_found_on_the_search_path_or_in_stock_and_a_bad_one_gives_one_note() {
    let folder = tempfile::tempdir().unwrap();
    let pens = table("CTB", &format!("0{{\ncolor={}\n}}\n", 0xc200_ff00_u32 as i32));
    std::fs::write(folder.path().join("OFFICE.ctb"), &pens).unwrap();
    std::fs::write(folder.path().join("cut.ctb"), &pens[..70]).unwrap();
    let options = PlotOptions::default().with_search_folder(folder.path());
    for (name, color, notes) in
        [("office.ctb", GREEN, 0), ("monochrome.ctb", BLACK, 0), ("cut.ctb", RED, 1), ("gone.ctb", RED, 1)]
    {
        let drawing = sheet(&format!("7 {name}|44 100|45 100|70 32|74 5"), &solid("67 1|62 1", 0, 0, 10), "");
        let plot = plot(drawing, "Sheet", &options);
        assert_eq!((Paper::both(&plot)[0].at(5.0, 5.0), plot.notes().len()), (color, notes), "{name}");
        assert!(
            plot.notes()
                .iter()
                .all(|note| note.kind == WarningKind::MissingPlotStyles && note.to_string().contains(name))
        );
    }
}

#[test]
fn all_layouts_go_in_one_pdf_and_a_failed_plot_leaves_the_old_file() {
    let drawing = sheet("44 100|45 150|74 5", &solid("67 1", 0, 0, 10), &solid("62 1", 0, 0, 10));
    let model = compile(&drawing, &DxfSettings::default()).unwrap();
    let both = model.plot(&["Sheet", "Model"], &PlotOptions::default()).unwrap();
    let pages = Paper::of_pdf(both.to_pdf());
    assert_eq!((pages.len(), pages[0].size(), pages[1].at(148.0, 105.0)), (2, [100.0, 150.0], RED));

    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("old.svg");
    std::fs::write(&old, "old").unwrap();
    assert!(matches!(both.save(&old), Err(DxfError::Plot(_))) && std::fs::read(&old).unwrap() == b"old");
    let error = model.plot(&["Plan"], &PlotOptions::default()).unwrap_err().to_string();
    assert!(["Plan", "Model", "Sheet"].iter().all(|name| error.contains(name)), "{error}");
    assert_eq!(Document::from_bytes(drawing).unwrap().sheets(), ["Sheet"]);
}
