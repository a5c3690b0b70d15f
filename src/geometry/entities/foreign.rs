//! SHAPE, and the frames that stand for underlays and OLE objects.

use glam::{DAffine3, DVec2};

use crate::{
    WarningKind,
    document::{
        SpatialFilter,
        entities::{OleFrame, Shape, Underlay},
    },
    error::excerpt,
    geometry::{
        Canvas, DrawError, Drawn, fill,
        text::{Lettering, Run, slant_of},
    },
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
    let mut frame = SpatialFilter::polygon(underlay.boundary()).outline();
    if frame.len() < 3 || !underlay.is_clipped() {
        frame = SpatialFilter::rectangle(DVec2::ZERO, DVec2::ONE).outline();
    }
    let path = underlay.path().unwrap_or(underlay.record().kind());
    named_frame(canvas, &frame, path.rsplit(['\\', '/']).next().unwrap_or(path));
    Ok(())
}

pub(super) fn ole_frame(ole: OleFrame, canvas: &mut Canvas) -> Drawn {
    canvas.enter(DAffine3::from_translation(ole.top_left()));
    let frame =
        SpatialFilter::rectangle(DVec2::ZERO, (ole.bottom_right() - ole.top_left()).truncate()).outline();
    if frame.len() < 3 {
        return Err(DrawError::invalid("its frame has no size"));
    }
    named_frame(canvas, &frame, ole.description());
    Ok(())
}

fn named_frame(canvas: &mut Canvas, frame: &[DVec2], name: &str) {
    canvas.set_continuous();
    canvas.ring(frame);
    let (min, max) = fill::bounds(frame);
    let run = Run::of_line(canvas, name, Lettering::new(canvas, None, Some(1.0)));
    let (room, size) = ((max - min) * DVec2::new(0.9, 0.1), DVec2::new(run.width, 1.0));
    let scale = DVec2::splat((room / size).min_element()).extend(1.0);
    canvas.enter(DAffine3::from_translation(min.midpoint(max).extend(0.0)) * DAffine3::from_scale(scale));
    run.draw(canvas, -size / 2.0);
}
