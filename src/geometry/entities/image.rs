//! IMAGE and WIPEOUT, which share their geometry, and the frame of a VIEWPORT.

use glam::{DAffine3, DVec2, DVec3};

use crate::document::{Record, SpatialFilter};
use crate::geometry::{Canvas, DrawError, Drawn, Paint};

pub(super) fn image(record: Record, canvas: &mut Canvas) -> Drawn {
    let (tags, document, is_wipeout) = (record.tags(), record.document(), record.kind() == "WIPEOUT");
    let [origin, u, v] = [10, 11, 12].map(|code| tags.point(code).unwrap_or_default());
    let size = tags.point2(13).unwrap_or(DVec2::ONE);
    let normal = u.cross(v).try_normalize().ok_or_else(|| DrawError::invalid("its pixels have no area"))?;
    canvas.enter(DAffine3::from_cols(u, v, normal, origin));
    canvas.set_continuous();

    // Boundaries count pixel centres from the top left.
    let corners = tags.points(14).map(|point| DVec2::new(point.x + 0.5, size.y - point.y - 0.5));
    let (whole, boundary) =
        (SpatialFilter::rectangle(DVec2::ZERO, size).outline(), SpatialFilter::polygon(corners).outline());
    let rings = match boundary.len() > 2 && (is_wipeout || tags.flags(280) != 0) {
        true if tags.flags(290) != 0 => vec![boundary, whole],
        true => vec![boundary],
        false => vec![whole],
    };
    let picture =
        record.follow(340).and_then(|definition| canvas.context.images.get(&definition.id()).copied());
    if is_wipeout {
        canvas.scoped(|canvas| {
            canvas.pen.paint = Paint::Background;
            canvas.fill(&rings)
        })?;
    } else if let Some(picture) = picture.filter(|_| tags.int(70).is_none_or(|flags| flags & 1 != 0)) {
        canvas
            .painted(Paint::Image(picture), &rings, |point| DVec2::new(point.x, size.y - point.y) / size)?;
    }
    let key = if is_wipeout { "ACAD_WIPEOUT_VARS" } else { "ACAD_IMAGE_VARS" };
    let variables = document.root_dictionary().and_then(|root| root.get(key));
    if variables.and_then(|record| record.tags().int(70)) != Some(0) || (!is_wipeout && picture.is_none()) {
        rings.iter().for_each(|ring| canvas.ring(ring));
    }
    Ok(())
}

/// A viewport with a boundary entity has that for its frame.
pub(super) fn viewport_frame(record: Record, canvas: &mut Canvas) -> Drawn {
    let tags = record.tags();
    if tags.flags(90) & 0x1_0000 == 0 || record.follow(340).is_none() {
        let center = tags.point(10).map(DVec3::truncate).unwrap_or_default();
        let half = DVec2::new(tags.real(40).unwrap_or(0.0), tags.real(41).unwrap_or(0.0)) / 2.0;
        canvas.ring(&SpatialFilter::rectangle(center - half, center + half).outline());
    }
    Ok(())
}
