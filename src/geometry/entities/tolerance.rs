//! TOLERANCE: a feature control frame.

use glam::{DAffine3, DVec2};

use super::dim_style::{lettering, set_pen};
use crate::{
    document::entities::{Attachment, GeometricTolerance},
    geometry::{
        Canvas, Drawn,
        text::{Layout, Paragraphs, text_frame},
    },
};

pub(super) fn tolerance<'a>(tolerance: GeometricTolerance<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let variables = tolerance.variables();
    let lettering = lettering(variables, canvas);
    let height = lettering.height;
    let context = canvas.scale_context_of(tolerance.record());
    let position = context.and_then(|context| context.position()).unwrap_or(tolerance.position());
    canvas.enter(text_frame(position, tolerance.direction(), tolerance.record().extrusion()));
    canvas.enter(DAffine3::from_scale(glam::DVec3::splat(context.map_or(1.0, |context| context.factor))));
    canvas.set_continuous();
    let text = tolerance.text().replace("^J", "\n").replace("%%V", "%%v");
    for (row, cells) in text.lines().enumerate() {
        let mut corner = DVec2::new(0.0, -2.0 * height * row as f64);
        for cell in cells.split("%%v").filter(|cell| !cell.is_empty()) {
            let paragraphs = Paragraphs::new(canvas, cell, lettering, &Layout::new(Attachment::MiddleLeft));
            let place = DAffine3::from_translation((corner + DVec2::X * height / 2.0).extend(0.0));
            canvas.transformed(place, |canvas| paragraphs.draw(canvas));
            let (start, up) = (corner, DVec2::Y * height);
            corner.x += paragraphs.size.x + height;
            canvas.scoped(|canvas| {
                set_pen(canvas, variables.line_color(), variables.line_weight(), None);
                canvas.ring(&[start - up, corner - up, corner + up, start + up]);
            });
        }
    }
    Ok(())
}
