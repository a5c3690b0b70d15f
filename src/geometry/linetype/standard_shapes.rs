//! Stand-ins for the shapes of `ltypeshp.shx`, which the standard fence, track, zigzag and batting
//! linetypes use and which drawings rarely come with.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, dvec2};

const TRACK: u16 = 130;
const ZIGZAG: u16 = 131;
const BOX: u16 = 132;
const CIRCLE: u16 = 133;
const BATTING: u16 = 134;
const ARC_STEPS: u8 = 24;

/// The one stroke of a shape.
pub(super) fn stroke(number: u16) -> Option<Vec<DVec2>> {
    let clockwise_from_left = |radius: f64, center: DVec2, sweep: f64| {
        let angles = (0..=ARC_STEPS).map(move |step| PI - sweep * f64::from(step) / f64::from(ARC_STEPS));
        angles.map(move |angle| center + DVec2::from_angle(angle) * radius)
    };
    Some(match number {
        TRACK => vec![DVec2::Y, DVec2::NEG_Y],
        ZIGZAG => vec![DVec2::ZERO, DVec2::ONE, dvec2(2.0, 0.0)],
        BOX => vec![DVec2::Y, dvec2(2.0, 1.0), dvec2(2.0, -1.0), DVec2::NEG_Y, DVec2::Y],
        CIRCLE => clockwise_from_left(1.0, DVec2::X, TAU).collect(),
        BATTING => {
            let loop_top = clockwise_from_left(2.0, dvec2(1.0, 2.0), PI);
            [DVec2::ZERO].into_iter().chain(loop_top).chain([dvec2(2.0, 0.0)]).collect()
        }
        _ => return None,
    })
}
