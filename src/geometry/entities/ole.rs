//! The picture of an OLE object.

use glam::{DAffine3, DVec2};

use crate::{
    document::{
        DxfColor, SpatialFilter,
        entities::{Attachment, FigureForm, Label, OleFrame, OlePicture},
    },
    geometry::{
        Canvas, Drawn, Paint,
        text::{Layout, Lettering, Paragraphs},
    },
};

/// The share of a font's size that its capitals take.
const CAP_HEIGHT: f64 = 0.716;

/// `size` leads from the top left corner, which is the origin, to the bottom right one.
pub(super) fn draw(ole: OleFrame, picture: &OlePicture, size: DVec2, canvas: &mut Canvas) -> Drawn {
    let scaled = |points: &[DVec2]| points.iter().map(|point| point * size).collect::<Vec<_>>();
    canvas.set_continuous();
    canvas.pen.style = canvas.pen.style.hairline();
    // It was drawn for white paper.
    canvas.set_color(DxfColor::Rgb([255; 3]));
    canvas.convex(&SpatialFilter::rectangle(DVec2::ZERO, size).outline());
    // An entity has only a few steps of draw order, and each change of colour takes one.
    let mut first_uses = foldhash::HashMap::default();
    let mut figures: Vec<_> = picture.figures.iter().collect();
    figures.sort_by_cached_key(|figure| {
        let (is_fill, next) = (matches!(figure.form, FigureForm::Fill(_)), first_uses.len());
        (!is_fill, *first_uses.entry((is_fill, figure.color)).or_insert(next))
    });
    let (fills, others) =
        figures.split_at(figures.partition_point(|figure| matches!(figure.form, FigureForm::Fill(_))));
    let image = canvas.context.images.and_then(|images| images.get(&ole.record().id()));
    for (figures, bitmap) in [(fills, picture.bitmap.as_ref().zip(image)), (others, None)] {
        for figure in figures {
            canvas.spend_inline()?;
            canvas.set_color(DxfColor::Rgb(figure.color));
            match &figure.form {
                FigureForm::Fill(rings) => {
                    canvas.fill(&rings.iter().map(|ring| scaled(ring)).collect::<Vec<_>>())?
                }
                FigureForm::Line(points) => canvas
                    .polyline(&scaled(points).into_iter().map(|point| point.extend(0.0)).collect::<Vec<_>>()),
                FigureForm::Text(label) => draw_label(label, size, canvas),
            }
        }
        if let Some(((_, corners), &image)) = bitmap {
            let [first, last] = corners.map(|corner| corner * size);
            let ring = SpatialFilter::rectangle(first, last).outline();
            canvas.painted(Paint::Image(image), &[ring], |point| (point - first) / (last - first))?;
        }
    }
    Ok(())
}

fn draw_label(label: &Label, size: DVec2, canvas: &mut Canvas) {
    let family: String = label.family.chars().filter(|c| !matches!(c, '|' | ';' | '\\')).collect();
    let mut text = format!("\\f{family}|b{}|i{};", u8::from(label.is_bold), u8::from(label.is_italic));
    for c in label.text.chars().filter(|c| !c.is_control()) {
        text.extend(matches!(c, '\\' | '{' | '}').then_some('\\').into_iter().chain([c]));
    }
    let lettering =
        Lettering { width_factor: 1.0, oblique: 0.0, ..Lettering::new(canvas, None, Some(CAP_HEIGHT)) };
    let line = Paragraphs::new(canvas, &text, lettering, &Layout::new(Attachment::BottomLeft));
    let mut scale = label.size * size.abs();
    // A stand-in font must keep within its cell.
    if let Some(width) = label.width.filter(|_| line.size.x > 0.0) {
        scale.x = (width * size.x.abs() / line.size.x).min(1.25 * scale.x);
    }
    let placement = DAffine3::from_translation((label.position * size).extend(0.0))
        * DAffine3::from_rotation_z(label.radians)
        * DAffine3::from_scale(scale.extend(1.0))
        * DAffine3::from_translation(-label.alignment * line.size.x * glam::DVec3::X);
    canvas.transformed(placement, |canvas| line.draw(canvas));
}
