//! Gathers glyphs that stand on one baseline into text boxes.

use glam::{DAffine2, DVec2};

use crate::geometry::{
    BoxedGlyph, Canvas, Form, TextBox,
    fonts::{Glyph, SetGlyph},
};

/// More would leave f32 too coarse for the last of them.
const MOST_GLYPHS: usize = 256;
/// In cap heights. A wider gap ends a box.
const WIDEST_GAP: f64 = 4.0;
/// In cap heights. The box round a single straight stroke still needs an area.
const LEAST_SIDE: f64 = 0.01;

/// The box that is being filled.
struct OpenBox {
    /// From its first glyph's coordinates to the canvas's.
    placement: DAffine2,
    is_stroked: bool,
    /// How far upright strokes lean in the block, for each unit of height. The box itself does not.
    slant: f64,
    /// Its corners, in the first glyph's coordinates as they are once leaning.
    min: DVec2,
    max: DVec2,
    first_glyph: usize,
    last_x: f64,
    outline_vertices: usize,
}

/// Takes glyphs one by one. What it has is drawn by [`Self::close`].
#[derive(Default)]
pub(super) struct BoxWriter(Option<OpenBox>);

impl BoxWriter {
    /// `placement` leads from the glyph's coordinates to the canvas's.
    #[inline]
    pub fn add(&mut self, canvas: &mut Canvas, set: &SetGlyph, placement: DAffine2) {
        let glyph = &*set.glyph;
        let Some([low, high]) = glyph.ink else { return };
        let x = self.0.as_ref().and_then(|open| open.place_for(canvas, glyph, placement));
        let can_be_boxed =
            x.is_some() || (!canvas.context.text_as_outlines && placement.matrix2.determinant().is_normal());
        let Some(number) = set.number.filter(|_| can_be_boxed) else {
            return canvas.glyph(glyph, |point| placement.transform_point2(point));
        };
        if x.is_none() {
            self.close(canvas);
        }
        let open = self.0.get_or_insert_with(|| OpenBox::new(canvas, glyph, placement));
        let (x, leaning) = (x.unwrap_or(0.0), DVec2::new(low.y, high.y) * open.slant);
        open.min = open.min.min(low + DVec2::X * (x + leaning.min_element()));
        open.max = open.max.max(high + DVec2::X * (x + leaning.max_element()));
        open.last_x = x;
        open.outline_vertices += glyph.vertex_count;
        canvas.sketch.glyphs.push(BoxedGlyph { number, x: x as f32 });
    }

    pub fn close(&mut self, canvas: &mut Canvas) {
        let Some(OpenBox { placement, is_stroked, slant, min, max, first_glyph, outline_vertices, .. }) =
            self.0.take()
        else {
            return;
        };
        let size = (max - min).max(DVec2::splat(LEAST_SIDE));
        let corner = DVec2::new(min.x - slant * min.y, min.y);
        let (along, up) = (DVec2::X * size.x, DVec2::new(-slant, 1.0) * size.y);
        let corners = [corner, corner + along, corner + up, corner + along + up];
        let points = corners.into_iter().map(|point| placement.transform_point2(point).extend(0.0));
        canvas.push(if is_stroked { Form::StrokedText } else { Form::Text }, canvas.normal(), points, &[]);
        let sketch = &mut canvas.sketch;
        sketch.glyphs[first_glyph..].iter_mut().for_each(|glyph| glyph.x -= corner.x as f32);
        sketch.text_boxes.push(TextBox {
            size: size.as_vec2(),
            shear: up.x as f32,
            bottom: corner.y as f32,
            glyphs: first_glyph as u32..sketch.glyphs.len() as u32,
            outline_vertices: outline_vertices as u32,
        });
    }
}

impl OpenBox {
    fn new(canvas: &Canvas, glyph: &Glyph, placement: DAffine2) -> Self {
        let [x_axis, y_axis] = [placement.x_axis, placement.y_axis].map(|axis| {
            canvas.pen.frame.map_or(axis.extend(0.0), |frame| frame.transform_vector3(axis.extend(0.0)))
        });
        let slant = x_axis.dot(y_axis) / x_axis.length_squared();
        Self {
            placement,
            is_stroked: glyph.is_stroked(),
            slant: if slant.abs() < 1e6 { slant } else { 0.0 },
            min: DVec2::MAX,
            max: DVec2::MIN,
            first_glyph: canvas.sketch.glyphs.len(),
            last_x: 0.0,
            outline_vertices: 0,
        }
    }

    /// How far along the baseline a further glyph stands, if it can join this box.
    #[inline]
    fn place_for(&self, canvas: &Canvas, glyph: &Glyph, placement: DAffine2) -> Option<f64> {
        let (axis, offset) = (self.placement.x_axis, placement.translation - self.placement.translation);
        let x = offset.x / axis.x;
        let is_alike = placement.matrix2 == self.placement.matrix2 && glyph.is_stroked() == self.is_stroked;
        let is_next = offset.y == 0.0 && axis.y == 0.0 && (x - self.last_x).abs() <= WIDEST_GAP;
        (is_alike && is_next && canvas.sketch.glyphs.len() - self.first_glyph < MOST_GLYPHS).then_some(x)
    }
}

impl Canvas<'_> {
    /// Draws a glyph as triangles or lines.
    pub(in crate::geometry) fn glyph(&mut self, glyph: &Glyph, place: impl Fn(DVec2) -> DVec2) {
        self.flat(glyph.points.iter().map(|&point| place(point)), &glyph.indices);
        for stroke in &glyph.strokes {
            self.whole_line(stroke.iter().map(|&point| place(point)));
        }
    }

    /// Letters have no dashes, whatever the linetype of their entity.
    pub(super) fn whole_line(&mut self, points: impl ExactSizeIterator<Item = DVec2>) {
        let linetype = self.pen.style.linetype;
        self.set_continuous();
        self.push(Form::Strip, self.normal(), points.map(|point| point.extend(0.0)), &[]);
        self.pen.style.linetype = linetype;
    }
}
