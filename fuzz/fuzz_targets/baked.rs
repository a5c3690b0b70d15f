//! A baked file with the right checksums is refused, or can be walked and saved.

#![no_main]

#[path = "../../tests/common/sealing.rs"]
mod sealing;

use std::sync::LazyLock;

use bevy_dxf::{
    DxfSettings,
    document::{Document, Format},
    geometry::{Fonts, Registry},
    prefab::Model,
};

static FONTS: LazyLock<Fonts> = LazyLock::new(Fonts::default);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut settings = DxfSettings::default();
    settings.limits.records = 100_000;
    settings.limits.expanded_entities = 10_000;
    settings.limits.image_side = 256;
    let Ok(model) = Model::from_baked(&sealing::reseal(bytes.into()), &settings, &Registry::default(), &FONTS) else { return };
    let document: &Document = model.document();
    for layout in document.layouts() {
        model.walk(layout.block(), |batch| {
            assert!(batch.geometry.indices.iter().all(|&index| (index as usize) < batch.geometry.positions.len()));
        });
    }
    _ = document.to_bytes(Format::Text);
});
