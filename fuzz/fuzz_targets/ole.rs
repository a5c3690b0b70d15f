//! Any OLE object is drawn as its picture or as its frame.

#![no_main]

use std::{
    io::{Cursor, Write},
    sync::Arc,
};

use bevy_dxf::{
    DxfSettings,
    document::{Document, Draft, Tag},
    geometry::{Fonts, Registry},
    prefab::Model,
};

/// Input that is no compound file becomes the picture of one, so that the fuzzer reaches the metafile's records.
fn compound_file(bytes: &[u8]) -> Vec<u8> {
    if bytes.starts_with(&[0xd0, 0xcf]) {
        return bytes.to_vec();
    }
    let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("\u{2}OlePres000").unwrap().write_all(bytes).unwrap();
    file.into_inner().into_inner()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let hex = |chunk: &[u8]| chunk.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
    let chunks: Vec<_> = compound_file(bytes).chunks(127).map(hex).collect();
    let mut tags = vec![Tag::new(10, 0.0), Tag::new(20, 1.0), Tag::new(11, 1.0), Tag::new(21, 0.0), Tag::new(90, 0)];
    tags.extend(chunks.iter().map(|chunk| Tag::new(310, chunk)));
    let mut document = Document::default();
    document.add(document.model_space().handle(), Draft::entity("OLE2FRAME", "AcDbOle2Frame", &tags)).unwrap();
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 20_000;
    let fonts = Fonts::default().without_system_fonts();
    Model::new(Arc::new(document), &settings, &Registry::default(), &fonts).unwrap();
});
