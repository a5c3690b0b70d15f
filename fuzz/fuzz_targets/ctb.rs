//! Any plot style table is read or refused.

#![no_main]

use std::io::Write;

use bevy_dxf::document::PlotStyleTable;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = PlotStyleTable::from_bytes(bytes);
    // Random bytes would never get past the compression.
    for kind in ["CTB", "STB"] {
        let head = format!("PIAFILEVERSION_2.0,{kind}VER1,compress\r\npmzlibcodec{}", "\0".repeat(12));
        let mut encoder = flate2::write::ZlibEncoder::new(head.into_bytes(), flate2::Compression::none());
        encoder.write_all(bytes).unwrap();
        _ = PlotStyleTable::from_bytes(&encoder.finish().unwrap());
    }
});
