//! DWG files, written by `acadrust` from drawings of our own.

use std::io::Cursor;

use acadrust::{CadDocument, DwgWriter, DxfReader, DxfVersion};

pub fn parsed(dxf: impl AsRef<[u8]>, version: DxfVersion) -> CadDocument {
    let mut document = DxfReader::from_reader(Cursor::new(dxf.as_ref().to_vec())).unwrap().read().unwrap();
    document.version = version;
    document
}

pub fn written(document: &CadDocument) -> Vec<u8> {
    DwgWriter::write_to_vec(document).unwrap()
}

pub fn dwg_from(dxf: impl AsRef<[u8]>, version: DxfVersion) -> Vec<u8> {
    written(&parsed(dxf, version))
}
