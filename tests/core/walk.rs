//! A model's geometry, placed, for a renderer other than Bevy.

use std::sync::Arc;

use bevy_dxf::{
    DxfSettings,
    clip::{Outcome, cut},
    document::{ClipCoordinates, Document, Draft, DxfColor, Placement, SpatialFilter},
    geometry::{Fonts, Registry},
    glam::{DVec3, Vec3, dvec2, dvec3},
    prefab::Model,
};

use crate::common::assert_near;

/// The ends of each segment after clipping, with its layer and colour.
fn segments(document: Document, settings: &DxfSettings) -> Vec<([DVec3; 2], String, DxfColor)> {
    let document = Arc::new(document);
    let model = Model::new(document.clone(), settings, &Registry::default(), &Fonts::default()).unwrap();
    let mut found = Vec::new();
    model.walk(document.model_space(), |batch| {
        let (positions, indices) = match cut(batch.geometry, batch.clips, usize::MAX).unwrap() {
            Outcome::Whole => (batch.geometry.positions.to_vec(), batch.geometry.indices.to_vec()),
            Outcome::Nothing => return,
            Outcome::Cut(cut) => (cut.interpolate(batch.geometry.positions), cut.indices),
        };
        let place =
            |index: u32| batch.transform.transform_point3(Vec3::from(positions[index as usize]).into());
        let ends = indices.as_chunks::<2>().0.iter().map(|ends| ends.map(place));
        found.extend(ends.map(|ends| (ends, batch.layer.to_owned(), batch.color)));
    });
    found
}

#[test]
fn a_walk_places_clips_and_resolves_what_a_block_holds() {
    let mut document = Document::default();
    let model_space = document.model_space().handle();
    let post = document.add_block("Post", DVec3::X).unwrap();
    document.add(post, Draft::line(DVec3::X, dvec3(5.0, 0.0, 0.0))).unwrap();
    document.add_layer("Fence", DxfColor::Index(3)).unwrap();
    let placement = Placement::at(dvec3(10.0, 0.0, 0.0)).rotated(90.0).scaled(DVec3::splat(2.0));
    let insert = document.add(model_space, Draft::insert("Post", placement).on_layer("Fence")).unwrap();
    let half = SpatialFilter::rectangle(dvec2(0.0, -1.0), dvec2(3.0, 1.0));
    document.set_clip(insert, &half, ClipCoordinates::Block).unwrap();
    document.add_layer("Off", DxfColor::Index(1)).and_then(|off| document.set(off, 62, -1)).unwrap();
    document.add(model_space, Draft::insert("Post", placement).on_layer("Off")).unwrap();

    let [([start, end], layer, color)] = &segments(document, &DxfSettings::default())[..] else { panic!() };
    assert_near(*start, [10.0, 0.0, 0.0], 1e-6);
    assert_near(*end, [10.0, 4.0, 0.0], 1e-6);
    assert_eq!((layer.as_str(), *color), ("Fence", DxfColor::Index(3)));
}

#[test]
fn small_regions_hold_the_same_in_more_batches() {
    let mut document = Document::default();
    for index in 0..1000 {
        let start = dvec3(f64::from(index % 40), f64::from(index / 40), 0.0);
        document.add(document.model_space().handle(), Draft::line(start, start + 0.5)).unwrap();
    }
    let small = DxfSettings::default().with_region_entities(100);
    let sorted = |settings| {
        let mut ends: Vec<_> =
            segments(document.clone(), settings).into_iter().map(|(ends, ..)| ends).collect();
        ends.sort_by_key(|[start, _]| start.as_ivec3().to_array());
        ends
    };
    assert_eq!(sorted(&small), sorted(&DxfSettings::default()));
    let mut batches = 0;
    let model = Model::new(document.clone().into(), &small, &Registry::default(), &Fonts::default()).unwrap();
    model.for_each_batch(|_, _, _| batches += 1);
    assert_eq!(batches, 16);
}
