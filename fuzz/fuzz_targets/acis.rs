//! Any SAT or SAB gives meshes whose indices are in range, or is refused.

#![no_main]

use bevy_dxf::{DxfSettings, acis::tessellate};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A low limit keeps runs short, and makes the fuzzer reach the code behind it.
    let mut settings = DxfSettings::default();
    settings.limits.entity_vertices = 20_000;
    let Ok(body) = tessellate(bytes, &settings) else { return };
    for face in &body.faces {
        assert!(face.triangles.as_flattened().iter().all(|&corner| (corner as usize) < face.points.len()));
        assert_eq!(face.normals.len(), face.points.len());
        assert!(face.normals.iter().all(|normal| normal.is_finite()));
    }
});
