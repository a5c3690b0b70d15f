//! Images, OLE objects and PDF underlays, judged by the pixels of their plots.

use std::io::{Cursor, Write};

use bevy_dxf::WarningKind;

use crate::{
    common::{entities, file},
    paper::{BLUE, GREEN, Paper, RED, WHITE, square},
    stage::Stage,
};

fn papers(mut stage: Stage, drawing: String) -> [Paper; 2] {
    let root = stage.show(drawing, ());
    assert_eq!(stage.dxf(root).warnings(), []);
    Paper::both(&stage.dxf(root).plot(&["Model"], &square()).unwrap())
}

/// Red above and blue below.
fn flag(format: image::ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image::RgbImage::from_fn(8, 8, |_, y| if y < 4 { RED } else { BLUE }.into())
        .write_to(&mut file, format)
        .unwrap();
    file.into_inner()
}

/// An OLE2FRAME from (10, 10) to (90, 90), whose document has one stream.
fn ole(stream: &str, content: &[u8]) -> String {
    let mut document = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    document.create_stream(stream).unwrap().write_all(content).unwrap();
    let data = [vec![0; 128], document.into_inner().into_inner()].concat();
    let chunks: String =
        data.chunks(127).map(|chunk| format!("310 {}|", data_encoding::HEXUPPER.encode(chunk))).collect();
    entities(&format!("0 OLE2FRAME|10 10|20 90|11 90|21 10|90 {}|{chunks}", data.len()))
}

#[test]
fn an_image_is_plotted_upright_within_its_boundary() {
    let stage = Stage::new();
    stage.write("flag.png", flag(image::ImageFormat::Png));
    let image = "0 IMAGE|10 10|20 10|11 10|21 0|12 0|22 10|13 8|23 8|340 A1|70 7|280 1|71 1|91 2|14 -0.5|24 -0.5|14 3.5|24 7.5";
    for paper in papers(stage, file(&[("ENTITIES", image), ("OBJECTS", "0 IMAGEDEF|5 A1|1 flag.png")])) {
        assert_eq!([paper.at(30.0, 80.0), paper.at(30.0, 20.0), paper.at(70.0, 80.0)], [RED, BLUE, WHITE]);
    }
}

#[test]
fn an_ole_object_shows_its_bitmap() {
    let native = [vec![0; 4], flag(image::ImageFormat::Bmp)].concat();
    for paper in papers(Stage::new(), ole("\u{1}Ole10Native", &native)) {
        assert_eq!([paper.at(50.0, 80.0), paper.at(50.0, 20.0), paper.at(95.0, 50.0)], [RED, BLUE, WHITE]);
    }
}

#[test]
fn an_ole_object_shows_its_metafile() {
    let head = [1, 9, 0x300, 0, 0, 1, 0, 0, 0];
    let (extent, brush, select, rectangle) = (0x020c, 0x02fc, 0x012d, 0x041b);
    let records: [&[u16]; 4] = [
        &[5, 0, extent, 100, 100],
        &[7, 0, brush, 0, 0xff00, 0, 0],
        &[4, 0, select, 0],
        &[7, 0, rectangle, 50, 50, 0, 0],
    ];
    let words = [0; 20].into_iter().chain(head).chain(records.concat());
    for paper in
        papers(Stage::new(), ole("\u{2}OlePres000", &words.flat_map(u16::to_le_bytes).collect::<Vec<_>>()))
    {
        assert_eq!([paper.at(30.0, 70.0), paper.at(70.0, 70.0), paper.at(30.0, 30.0)], [GREEN, WHITE, WHITE]);
    }
}

#[test]
fn an_ole_object_without_a_picture_keeps_its_frame_and_says_why() {
    let (mut stage, root) = Stage::showing(ole("Workbook", b"cells"));
    assert!(
        stage
            .dxf(root)
            .notes()
            .iter()
            .any(|note| note.kind == WarningKind::NotDrawn && note.to_string().contains("no picture"))
    );
    assert!(stage.length(root) > 319.9);
}

#[test]
fn a_pdf_underlay_shows_its_page_at_its_size() {
    let mut stage = Stage::new();
    let page = stage.show(entities("0 SOLID|62 3|11 50|22 50|13 50|23 50|10 0|12 0"), ());
    stage.write("page.pdf", stage.dxf(page).plot(&["Model"], &square()).unwrap().to_pdf());
    // Its unit is an inch, so this is half its size.
    let underlay = "0 PDFUNDERLAY|340 A1|10 20|20 20|41 12.7|42 12.7|280 2";
    stage.write(
        "host.dxf",
        file(&[("ENTITIES", underlay), ("OBJECTS", "0 PDFDEFINITION|5 A1|1 page.pdf|2 1")]),
    );
    let host = stage.spawn_ready(bevy_dxf::prelude::DxfRoot(stage.server().load("host.dxf")));
    for paper in Paper::both(&stage.dxf(host).plot(&["Model"], &square()).unwrap()) {
        assert_eq!(
            [paper.at(22.0, 22.0), paper.at(43.0, 43.0), paper.at(47.0, 43.0), paper.at(18.0, 22.0)],
            [GREEN, GREEN, WHITE, WHITE]
        );
    }
}
