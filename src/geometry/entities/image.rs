//! IMAGE and WIPEOUT, which share their geometry, and the frame of a VIEWPORT.

use glam::{DAffine3, DVec2};

use crate::{
    document::{
        SpatialFilter,
        entities::{Image, PaperViewport},
    },
    geometry::{Canvas, DrawError, Drawn, Paint},
};

pub(super) fn image(image: Image, canvas: &mut Canvas) -> Drawn {
    let (right, up, size) = (image.pixel_right(), image.pixel_up(), image.size());
    let normal =
        right.cross(up).try_normalize().ok_or_else(|| DrawError::invalid("its pixels have no area"))?;
    canvas.enter(DAffine3::from_cols(right, up, normal, image.position()));
    canvas.set_continuous();

    let whole = SpatialFilter::rectangle(DVec2::ZERO, size).outline();
    let boundary = SpatialFilter::polygon(image.boundary()).outline();
    let rings = if boundary.len() < 3 || !image.is_clipped() {
        vec![whole]
    } else if image.is_inverted() {
        vec![boundary, whole]
    } else {
        vec![boundary]
    };
    let picture =
        image.definition().and_then(|definition| canvas.context.images?.get(&definition.id()).copied());
    if image.is_wipeout() {
        canvas.scoped(|canvas| {
            canvas.pen.paint = Paint::Background;
            canvas.fill(&rings)
        })?;
    } else if let Some(picture) = picture.filter(|_| image.shows_picture()) {
        canvas
            .painted(Paint::Image(picture), &rings, |point| DVec2::new(point.x, size.y - point.y) / size)?;
    }
    let is_missing = !image.is_wipeout() && picture.is_none();
    if !image.plots_frame() {
        canvas.pen.paint = Paint::Unplotted;
    }
    if image.shows_frame() || is_missing {
        rings.iter().for_each(|ring| canvas.ring(ring));
    }
    Ok(())
}

/// A viewport with a boundary entity has that for its frame.
pub(super) fn viewport_frame(viewport: PaperViewport, canvas: &mut Canvas) -> Drawn {
    if viewport.boundary().is_none() {
        let (center, half) =
            (viewport.center().truncate(), DVec2::new(viewport.width(), viewport.height()) / 2.0);
        canvas.ring(&SpatialFilter::rectangle(center - half, center + half).outline());
    }
    Ok(())
}
