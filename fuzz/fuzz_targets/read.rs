//! Any bytes either fail to load, or load, pass an audit and save as a file that loads again.

#![no_main]

use bevy_dxf::document::{Document, Format};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut document) = Document::from_bytes(bytes) else { return };
    let _ = document.to_bytes(Format::Binary);
    document.audit();
    let saved = document.to_bytes(Format::Text).expect("text can hold anything");
    Document::from_bytes(saved).expect("a saved file loads");
});
