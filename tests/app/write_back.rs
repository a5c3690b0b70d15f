//! From the ECS back to a document.

use bevy::{math::dvec2, prelude::*};
use bevy_dxf::prelude::*;

use crate::{
    common::{SAMPLE, assert_near, file},
    stage::{Stage, bytes},
};

fn write_back(stage: &mut Stage, root: Entity) -> (Document, usize) {
    let original = stage.dxf(root).document().clone();
    stage.query(move |query| {
        let mut document = original.clone();
        let count = query.write_back(root, &mut document).unwrap();
        (document, count)
    })
}

#[test]
fn an_untouched_scene_writes_nothing() {
    let (mut stage, root) = Stage::showing(SAMPLE);
    let (document, count) = write_back(&mut stage, root);
    assert!(count == 0 && bytes(&document) == SAMPLE.as_bytes());
}

#[test]
fn transforms_attributes_and_clips_come_back_as_the_same_scene() {
    let far = "0 BLOCK|2 Far|0 LINE|10 5000000|20 0|11 5000010|21 0|0 ENDBLK";
    let insert = "0 INSERT|5 1A|2 Far|10 -5000000|20 0.1|66 1|0 ATTRIB|2 ID|1 H|10 3|20 3|40 1|0 ATTRIB|2 Note|1 old|70 1|0 SEQEND";
    let (mut stage, root) =
        Stage::showing(file(&[("HEADER", "9 $ACADVER|1 AC1015"), ("BLOCKS", far), ("ENTITIES", insert)]));
    let insert = stage.inserts(root, "Far")[0];
    let mut filter = SpatialFilter::rectangle(dvec2(5_000_001.0, -1.0), dvec2(5_000_002.0, 1.0)).invert();
    filter.show_frame = true;
    let moved = Transform::from_xyz(7.0, 8.0, 9.0)
        .with_rotation(Quat::from_scaled_axis(Vec3::new(0.4, 0.5, 1.0)))
        .with_scale(Vec3::splat(2.0));
    stage.insert(insert, (moved, filter));
    stage.change(insert, |attributes: &mut DxfAttributes| assert!(attributes.set("note", "new")));

    let (document, count) = write_back(&mut stage, root);
    let (mut again, copy) = Stage::showing(bytes(&document));
    let (before, after) = (stage.seen(root), again.seen(copy));
    assert_eq!((count, before.len(), after.len()), (1, 3, 3));
    for (before, after) in
        before.iter().flat_map(|seen| &seen.corners).zip(after.iter().flat_map(|seen| &seen.corners))
    {
        assert_near(*after, *before, 1e-4);
    }
    assert_eq!(again.query(move |query| query.by_attribute(copy, "Note", Some("new")).count()), 1);
}

#[test]
fn a_removed_filter_is_removed_from_the_document() {
    let (mut stage, root) = Stage::showing(SAMPLE);
    let office = stage.inserts(root, "Office")[0];
    stage.remove::<SpatialFilter>(office);
    assert!(write_back(&mut stage, root).0.objects().all(|object| object.kind() != "SPATIAL_FILTER"));
}
