//! SHAPE, underlays and OLE objects. A frame with a name stands for a picture that is not at hand.

use glam::{DAffine3, DVec2};

use crate::{
    WarningKind,
    document::{
        SpatialFilter,
        entities::{OleFrame, Shape, Underlay},
    },
    geometry::{
        Canvas, DrawError, Drawn, Paint, fill,
        text::{Lettering, Run, slant_of},
    },
    message::excerpt,
};

pub(super) fn shape(shape: Shape, canvas: &mut Canvas) -> Drawn {
    let Some(glyph) = canvas.context.fonts.shape(canvas.context.document, shape.name()) else {
        let message = format!("no shape file that was found has \"{}\"", excerpt(shape.name()));
        return Err(DrawError { kind: WarningKind::MissingFile, message });
    };
    let turn = DAffine3::from_rotation_z(shape.rotation().to_radians());
    canvas.enter(shape.record().ocs() * DAffine3::from_translation(shape.position()) * turn);
    let slant = slant_of(shape.oblique());
    canvas.glyph(&glyph, |point| {
        DVec2::new(point.x * shape.width_factor() + point.y * slant, point.y) * shape.size()
    });
    Ok(())
}

/// Only its file knows the size of the page, so without a boundary that is one unit.
pub(super) fn underlay(underlay: Underlay, canvas: &mut Canvas) -> Drawn {
    canvas.enter(underlay.matrix());
    let page = underlay.definition().and_then(|definition| {
        Some((
            *canvas.context.images?.get(&definition.id())?,
            *canvas.context.page_sizes?.get(&definition.id())?,
        ))
    });
    let whole = SpatialFilter::rectangle(DVec2::ZERO, page.map_or(DVec2::ONE, |(_, size)| size)).outline();
    let boundary = Some(SpatialFilter::polygon(underlay.boundary()).outline());
    let boundary = boundary.filter(|boundary| boundary.len() >= 3 && underlay.is_clipped());
    if let Some((image, size)) = page.filter(|_| underlay.is_on()) {
        let is_whole = boundary.is_none() || underlay.is_inverted();
        let rings: Vec<_> = boundary.into_iter().chain(is_whole.then_some(whole)).collect();
        return canvas
            .painted(Paint::Image(image), &rings, |point| DVec2::new(point.x, size.y - point.y) / size);
    }
    let frame = boundary.unwrap_or(whole);
    let path = underlay.path().unwrap_or(underlay.record().kind());
    named_frame(canvas, &frame, path.rsplit(['\\', '/']).next().unwrap_or(path));
    Ok(())
}

pub(super) fn ole_frame(ole: OleFrame, canvas: &mut Canvas) -> Drawn {
    canvas.enter(DAffine3::from_translation(ole.top_left()));
    let size = (ole.bottom_right() - ole.top_left()).truncate();
    let frame = SpatialFilter::rectangle(DVec2::ZERO, size).outline();
    if frame.len() < 3 {
        return Err(DrawError::invalid("its frame has no size"));
    }
    #[cfg(feature = "ole")]
    if let Ok(picture) = ole.picture()
        && (!picture.figures.is_empty()
            || canvas.context.images.is_some_and(|all| all.contains_key(&ole.record().id())))
    {
        return super::ole::draw(ole, &picture, size, canvas);
    }
    named_frame(canvas, &frame, ole.description());
    Ok(())
}

fn named_frame(canvas: &mut Canvas, frame: &[DVec2], name: &str) {
    canvas.set_continuous();
    canvas.pen.paint = Paint::Unplotted;
    canvas.ring(frame);
    let (min, max) = fill::bounds(frame);
    let run = Run::of_line(canvas, name, Lettering::new(canvas, None, Some(1.0)));
    let (room, size) = ((max - min) * DVec2::new(0.9, 0.1), DVec2::new(run.width, 1.0));
    let scale = DVec2::splat((room / size).min_element()).extend(1.0);
    canvas.enter(DAffine3::from_translation(min.midpoint(max).extend(0.0)) * DAffine3::from_scale(scale));
    run.draw(canvas, -size / 2.0);
}
