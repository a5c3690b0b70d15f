//! LINE, CIRCLE, ARC, ELLIPSE, XLINE and RAY.

use std::f64::consts::TAU;

use glam::DVec3;

use super::faces;
use crate::document::{Record, entity_ocs};
use crate::geometry::{Canvas, DrawError, Drawn, path::sweep};

pub(super) fn line(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let ends = [10, 11].map(|code| tags.point(code).unwrap_or_default());
    canvas.polyline(&ends);
    if let Some(thickness) = faces::thickness(tags) {
        faces::extrude(canvas, &ends, entity_ocs(tags).z_axis * thickness, false);
    }
    Ok(())
}

pub(super) fn circle_or_arc(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let center = tags.point(10).unwrap_or_default();
    let radius = tags.real(40).ok_or_else(|| DrawError::invalid("it has no radius"))?.abs();
    let [start, end] = match record.kind() {
        "ARC" => {
            [(50, 0.0), (51, 360.0)].map(|(code, default)| tags.real(code).unwrap_or(default).to_radians())
        }
        _ => [0.0, TAU],
    };
    let (x, y, sweep) = (DVec3::X * radius, DVec3::Y * radius, sweep(start, end));
    canvas.enter(entity_ocs(tags));
    canvas.arc(center, x, y, start, sweep);
    if let Some(thickness) = faces::thickness(tags) {
        let mut outline = canvas.outline();
        outline.arc(center, x, y, start, sweep);
        faces::extrude(canvas, &outline.points, DVec3::Z * thickness, record.kind() == "CIRCLE");
    }
    Ok(())
}

pub(super) fn ellipse(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    let major = tags.point(11).ok_or_else(|| DrawError::invalid("it has no major axis"))?;
    let ratio = tags.real(40).unwrap_or(1.0);
    let minor = entity_ocs(tags).z_axis.cross(major).normalize_or_zero() * (major.length() * ratio);
    let (start, end) = (tags.real(41).unwrap_or(0.0), tags.real(42).unwrap_or(TAU));
    canvas.arc(tags.point(10).unwrap_or_default(), major, minor, start, sweep(start, end));
    Ok(())
}

/// Drawn long enough to leave any view of the block.
pub(super) fn endless_line(record: Record, canvas: &mut Canvas) -> Drawn {
    let start = record.tags().point(10).unwrap_or_default();
    let direction = record.tags().point(11).and_then(DVec3::try_normalize);
    let far =
        direction.ok_or_else(|| DrawError::invalid("it has no direction"))? * canvas.context.reach * 100.0;
    let points = [start - far, start, start + far];
    canvas.pen.unbounded = true;
    canvas.polyline(&points[usize::from(record.kind() == "RAY")..]);
    Ok(())
}
