//! Any proxy graphics are drawn or warned of.

#![no_main]

use std::sync::Arc;

use bevy_dxf::{
    DxfSettings,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Model,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let hex: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    let file = format!(
        "0\nSECTION\n2\nENTITIES\n0\nACAD_PROXY_ENTITY\n92\n{}\n310\n{hex}\n0\nENDSEC\n0\nEOF\n",
        bytes.len()
    );
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 20_000;
    let document = Arc::new(Document::from_bytes(file).unwrap());
    Model::new(document, &settings, &Registry::default(), &Fonts::default()).unwrap();
});
