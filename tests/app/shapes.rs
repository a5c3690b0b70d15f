//! 2D shapes.

use bevy::{math::dvec2, prelude::*};
use bevy_dxf::prelude::*;
use bevy_prototype_lyon::prelude::{Shape, tess::path::Event};

use crate::{common::file, stage::Stage};

/// A circle of radius 1, a square ring over it, and a line over that.
const BLOCK: &str = "0 BLOCK|2 Mark|0 CIRCLE|62 1|40 1|0 CIRCLE|62 1|10 5|40 1
    0 HATCH|62 3|70 1|91 2|92 2|10 -2|20 -2|10 2|20 -2|10 2|20 2|10 -2|20 2|92 2|10 -1|20 -1|10 1|20 -1|10 1|20 1|10 -1|20 1|75 0|0 ENDBLK";

struct Drawn {
    curves: usize,
    contours: usize,
    right: f32,
    depth: f32,
    is_filled: bool,
}

fn drawn(stage: &mut Stage) -> Vec<Drawn> {
    let mut query = stage.world_mut().query::<(&Shape, &GlobalTransform, &InheritedVisibility)>();
    let visible = query.iter(stage.world()).filter(|(.., visible)| visible.get());
    let mut drawn: Vec<_> = visible
        .map(|(shape, transform, _)| Drawn {
            curves: shape.path.iter().filter(|event| matches!(event, Event::Cubic { .. })).count(),
            contours: shape.path.iter().filter(|event| matches!(event, Event::Begin { .. })).count(),
            right: shape
                .path
                .iter()
                .map(|event| transform.transform_point(Vec3::new(event.to().x, event.to().y, 0.0)).x)
                .fold(f32::MIN, f32::max),
            depth: transform.translation().z,
            is_filled: shape.fill.is_some(),
        })
        .collect();
    drawn.sort_by(|a, b| a.depth.total_cmp(&b.depth));
    drawn
}

fn showing(insert: &str) -> (Stage, Entity) {
    let mut stage = Stage::new();
    let root = stage.show(file(&[("BLOCKS", BLOCK), ("ENTITIES", insert)]), DxfShapes::with_line_width(0.1));
    let mark = stage.inserts(root, "Mark")[0];
    (stage, mark)
}

#[test]
fn shapes_have_real_curves_and_holes_and_stack_in_draw_order_even_when_mirrored() {
    for (insert, right) in
        [("0 INSERT|2 Mark|10 10|41 2", 22.0), ("0 INSERT|2 Mark|10 10|30 50|230 -1", -9.0)]
    {
        let (mut stage, _) = showing(insert);
        let [circles, ring] = &drawn(&mut stage)[..] else { panic!("not two shapes") };
        assert_eq!((circles.curves, circles.contours, ring.contours, ring.is_filled), (16, 2, 2, true));
        assert!((circles.right - right).abs() < 1e-4 && circles.depth > -1e-3 && ring.depth < 1.0);
        assert_eq!(stage.world_mut().query::<&Mesh3d>().iter(stage.world()).len(), 0);
    }
}

#[test]
fn a_clip_cuts_shapes_and_leaves_uncut_curves_curved() {
    let (mut stage, mark) = showing("0 INSERT|2 Mark");
    stage.insert(mark, SpatialFilter::rectangle(dvec2(-9.0, -9.0), dvec2(5.0, 9.0)));
    let circles = &drawn(&mut stage)[0];
    assert!(circles.curves == 8 && (circles.right - 5.0).abs() < 1e-4);
    stage.insert(mark, SpatialFilter::rectangle(dvec2(3.0, -9.0), dvec2(9.0, 9.0)));
    assert_eq!(drawn(&mut stage).len(), 1);
    stage.remove::<SpatialFilter>(mark);
    assert_eq!(drawn(&mut stage)[0].curves, 16);
}
