//! Whatever loads is drawn with finite vertices and indices in range, or is refused.

#![no_main]

use std::sync::{Arc, LazyLock};

use bevy_dxf::{
    DxfSettings,
    document::Document,
    geometry::{Fonts, Registry},
    prefab::Model,
};

static FONTS: LazyLock<Fonts> = LazyLock::new(Fonts::default);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(document) = Document::from_bytes(bytes) else { return };
    // Low limits keep runs short, and make the fuzzer reach the code behind them.
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 50_000;
    settings.limits.total_vertices = 500_000;
    settings.limits.hatch_lines = 10_000;
    let Ok(model) = Model::new(Arc::new(document), &settings, &Registry::default(), &FONTS) else { return };
    model.for_each_batch(|_, origin, geometry| {
        assert!(
            origin.is_finite() && geometry.positions.as_flattened().iter().all(|value| value.is_finite())
        );
        assert!(geometry.indices.iter().all(|&index| (index as usize) < geometry.positions.len()));
        assert_eq!(geometry.indices.len() % geometry.topology as usize, 0);
    });
});
