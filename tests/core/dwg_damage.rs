//! A damaged DWG never opens changed and silent.

use std::io::Cursor;

use acadrust::{
    DwgReader,
    DxfVersion::{self, *},
    EntityType, Vector3,
    entities::Table,
    io::dwg::dwg_stream_readers::handle_reader::read_handles,
};
use bevy_dxf::{
    DxfError, WarningKind,
    document::{Document, Draft, Format},
    glam::{DVec3, dvec3},
};

use crate::{
    common::assert_near,
    dwg::section,
    dwg_files::{dwg_from, parsed, written},
};

const VERSIONS: [DxfVersion; 5] = [AC1014, AC1015, AC1018, AC1021, AC1032];

fn lines(version: DxfVersion) -> Vec<u8> {
    let mut document = Document::default();
    for step in 1..300 {
        let end = dvec3(f64::from(step).sqrt(), f64::from(step).ln(), 0.0);
        document.add(document.model_space().handle(), Draft::line(end / 3.0, end)).unwrap();
    }
    dwg_from(document.to_bytes(Format::Text).unwrap(), version)
}

fn ends(document: &Document) -> Vec<[Option<DVec3>; 2]> {
    document.model_space().entities().map(|line| [10, 11].map(|code| line.tags().point(code))).collect()
}

#[test]
fn a_flipped_bit_changes_nothing_or_is_reported() {
    for version in VERSIONS {
        let file = lines(version);
        let sound = Document::from_bytes(&file).unwrap();
        assert_eq!(sound.warnings(), [], "{version:?}");
        let mut reported = 0;
        for at in (6..file.len()).step_by(file.len() / 60) {
            let mut damaged = file.clone();
            damaged[at] ^= 0x10;
            match Document::from_bytes(damaged) {
                Ok(document) if document.warnings().is_empty() => {
                    assert!(ends(&document) == ends(&sound), "{version:?}, byte {at}")
                }
                _ => reported += 1,
            }
        }
        assert!(reported > 10, "{version:?}");
    }
}

#[test]
fn a_cut_through_the_last_page_of_r2007_is_refused() {
    let file = lines(AC1021);
    let header = DwgReader::from_stream(Cursor::new(&file)).read_file_header().unwrap();
    let pages = &DwgReader::<Cursor<&[u8]>>::find_section(&header, "AcDb:Header").unwrap().pages;
    let (offset, size) = header.page_records[&(pages[0].page_number as i32)];
    let result = Document::from_bytes(&file[..0x480 + (offset + size / 2) as usize]);
    assert!(matches!(result, Err(DxfError::DamagedDwg(_))));
}

#[test]
fn a_byte_order_mark_before_a_dwg_is_named() {
    let error = Document::from_bytes([b"\xef\xbb\xbf", &lines(AC1032)[..]].concat()).unwrap_err();
    assert!(matches!(&error, DxfError::DamagedDwg(cause) if cause.contains("byte order mark")), "{error}");
}

#[test]
fn a_table_whose_cells_do_not_decode_is_drawn_from_its_block() {
    let mut document = Document::default();
    let block = document.add_block("Grid", DVec3::ZERO).unwrap();
    document.add(block, Draft::line(DVec3::ZERO, DVec3::X)).unwrap();
    let mut source = parsed(document.to_bytes(Format::Text).unwrap(), AC1015);
    let mut table = Table::new(Vector3::new(5.0, 6.0, 0.0), 8, 8);
    table.block_record_handle = Some(block.0.into());
    let table = source.add_entity(EntityType::Table(table.into())).unwrap().value();
    let mut file = written(&source);

    let start = read_handles(&section(&file, "AcDb:Handles")).unwrap()[&table];
    // What comes after its placement: the numbers of rows and columns, and their sizes.
    file[start as usize + 40..][..60].fill(0x1f);

    let document = Document::from_bytes(&file).unwrap();
    let insert = document.model_space().entities().next().and_then(|entity| entity.as_insert()).unwrap();
    assert_eq!(insert.block_name(), "Grid");
    assert_near(insert.matrix().transform_point3(DVec3::X), (6.0, 6.0, 0.0), 1e-9);
    let warning = document.warnings().iter().find(|warning| warning.message.contains("ACAD_TABLE")).unwrap();
    assert_eq!((warning.kind, warning.handle.map(|handle| handle.0)), (WarningKind::Damaged, Some(table)));
}
