//! MTEXT: formatted paragraphs in a box.

use glam::{DAffine3, DVec3};

use crate::{
    document::entities::MText,
    geometry::{
        Canvas, Drawn,
        text::{Layout, Lettering, Paragraphs, VERTICAL_FRAME, text_frame, whole_text},
    },
};

pub(super) fn mtext<'a>(mtext: MText<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let style = canvas.pen.style;
    // The stored frames fit the text in its real font, so they are better than any made here.
    let needs_frame = mtext.has_frame() && mtext.linked_frames().next().is_none();
    canvas.scoped(|canvas| draw(canvas, mtext, &whole_text(mtext), needs_frame));
    mtext.linked_frames().try_for_each(|frame| canvas.entity(frame, Some(style)))
}

pub(super) fn draw(canvas: &mut Canvas, mtext: MText, text: &str, with_frame: bool) {
    let frame = mtext.frame(canvas.scale_context_of(mtext.record()));
    canvas.enter(text_frame(frame.position, frame.direction, mtext.normal()));
    canvas.enter(DAffine3::from_scale(DVec3::splat(frame.factor)));
    let mut layout = Layout {
        width: frame.width,
        spacing: mtext.line_spacing(),
        has_exact_spacing: mtext.has_exact_spacing(),
        aligns_on_origin: true,
        ..Layout::new(frame.attachment)
    };
    if let Some(columns) = mtext.columns() {
        let is_scaled_alone = frame.factor != 1.0 && columns.count <= 1;
        layout.width = columns.width.filter(|_| !is_scaled_alone).or(layout.width);
        (layout.gutter, layout.columns, layout.heights) =
            (columns.gutter, columns.count, columns.heights().collect());
    }
    let mut lettering = Lettering::new(canvas, mtext.style(), mtext.height());
    if mtext.is_vertical() && lettering.font.is_stroked {
        lettering.is_vertical = true;
        canvas.enter(VERTICAL_FRAME);
    }
    let paragraphs = Paragraphs::new(canvas, text, lettering, &layout);

    let margin = (mtext.border_factor() - 1.0) * lettering.height;
    if let Some(backdrop) = mtext.backdrop() {
        paragraphs.draw_backdrop(canvas, backdrop, margin);
    }
    if with_frame {
        paragraphs.draw_frame(canvas, margin);
    }
    paragraphs.draw(canvas);
}
