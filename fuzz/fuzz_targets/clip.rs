//! Any filter on any geometry is refused, or gives finite vertices and indices in range.

#![no_main]

use bevy_dxf::{
    clip::{ClipVolume, Outcome, Primitives, Topology, caps, cut},
    document::SpatialFilter,
    glam::{DAffine3, DVec2},
};

/// Mostly small integers, which make points coincide and lines overlap.
fn number(byte: u8) -> f64 {
    const ODD: [f64; 10] = [f64::NAN, f64::INFINITY, 1e300, -1e38, 1e18, 1e9, 1e-7, 1e-30, 1e-300, 0.1];
    ODD.get(usize::from(byte)).copied().unwrap_or(f64::from(byte % 16) - 8.0)
}

type Filter = (Vec<[u8; 2]>, Option<[u8; 12]>, [Option<u8>; 2], bool);

libfuzzer_sys::fuzz_target!(|input: (Vec<[u8; 3]>, Vec<u8>, [Filter; 2])| {
    let (positions, indices, filters) = input;
    let positions: Vec<_> =
        positions.into_iter().map(|point| point.map(|byte| number(byte) as f32)).collect();
    let indices: Vec<_> = indices.into_iter().map(|index| u32::from(index % 32)).collect();
    let volume = |(boundary, matrix, [back, front], inverted): Filter| {
        let boundary = boundary.into_iter().map(|point| DVec2::from_array(point.map(number)));
        let mut filter =
            SpatialFilter::polygon(boundary).with_planes(back.map(number), front.map(number)).with_caps();
        filter.to_clip =
            matrix.map_or(DAffine3::IDENTITY, |matrix| DAffine3::from_cols_array(&matrix.map(number)));
        filter.inverted = inverted;
        ClipVolume::new(&filter).ok()
    };
    let volumes: Vec<_> = filters.into_iter().filter_map(volume).collect();
    let check = |positions: &[[f32; 3]], indices: &[u32]| {
        assert!(indices.iter().all(|&index| positions[index as usize].iter().all(|value| value.is_finite())));
    };
    for topology in [Topology::Points, Topology::Lines, Topology::Triangles] {
        let geometry = Primitives { positions: &positions, indices: &indices, topology };
        if let Ok(Outcome::Cut(cut)) = cut(geometry, &volumes, 100_000) {
            assert_eq!(cut.indices.len(), cut.origins.len() * topology as usize);
            check(&cut.interpolate(&positions), &cut.indices);
        }
        if let Ok(caps) = caps(geometry, &[], &volumes, 100_000) {
            check(&caps.positions, &caps.indices);
        }
    }
});
