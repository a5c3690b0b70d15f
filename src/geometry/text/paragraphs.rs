//! Stacks lines of formatted text into columns, and draws them.

use glam::DVec2;

use super::{
    Lettering,
    line_breaks::break_lines,
    run::{Placed, draw_marks},
};
use crate::{
    document::entities::{Attachment, Backdrop},
    geometry::{Canvas, Paint},
};

/// The distance between baselines, as a multiple of the text height.
const LINE_PITCH: f64 = 5.0 / 3.0;
/// The same for the columns of vertical text.
const COLUMN_PITCH: f64 = 4.0 / 3.0;

/// The room that text has, and how it fills that.
pub(in crate::geometry) struct Layout {
    pub attachment: Attachment,
    /// The width of a column, at which lines wrap.
    pub width: Option<f64>,
    pub gutter: f64,
    /// The height of each column. The last applies to the rest, and 0 is unlimited.
    pub heights: Vec<f64>,
    /// The number of columns, or 0 for as many as are needed.
    pub columns: usize,
    /// The factor on the distance between lines.
    pub spacing: f64,
    /// Taller letters leave that distance as it is.
    pub has_exact_spacing: bool,
    /// Without a width, a paragraph is aligned on the attachment point, and not within the longest line.
    pub aligns_on_origin: bool,
}

impl Layout {
    /// One column that does not wrap, with the usual spacing.
    pub fn new(attachment: Attachment) -> Self {
        Self {
            attachment,
            width: None,
            gutter: 0.0,
            heights: Vec::new(),
            columns: 0,
            spacing: 1.0,
            has_exact_spacing: false,
            aligns_on_origin: false,
        }
    }

    fn height_of(&self, column: usize) -> Option<f64> {
        self.heights.get(column).or(self.heights.last()).copied()
    }
}

/// Laid-out text, with its attachment point at the origin.
pub(in crate::geometry) struct Paragraphs {
    marks: Vec<Placed>,
    /// The lowest and highest corner of each column, widened to any word that overruns it.
    boxes: Vec<[DVec2; 2]>,
    /// The ends of each line's baseline.
    pub baselines: Vec<[DVec2; 2]>,
    pub size: DVec2,
}

impl Paragraphs {
    pub fn new(canvas: &Canvas, text: &str, lettering: Lettering, layout: &Layout) -> Self {
        let shares = layout.attachment.shares();
        let anchor = if lettering.is_vertical { DVec2::new(shares.y, shares.x) } else { shares };
        let pitch = if lettering.is_vertical { COLUMN_PITCH } else { LINE_PITCH };
        let lines = break_lines(canvas, text, lettering, layout.width);
        let width =
            layout.width.unwrap_or_else(|| lines.iter().map(|line| line.run.width).fold(0.0, f64::max));
        let marks = Vec::with_capacity(lines.iter().map(|line| line.run.marks.len()).sum());
        let mut out = Self { marks, boxes: Vec::new(), baselines: Vec::new(), size: DVec2::ZERO };
        let (mut column, mut depth, mut previous_height) = (0, 0.0, None);
        for line in lines {
            depth += match previous_height.replace(line.height) {
                None => line.height,
                Some(_) if layout.has_exact_spacing => lettering.height * pitch * layout.spacing,
                Some(above) => (line.height + above * (pitch - 1.0)) * layout.spacing + line.overhang,
            };
            let is_full = |limit: f64| line.starts_column || (limit > 0.0 && depth > limit.max(line.height));
            if layout.height_of(column).is_some_and(is_full) && column + 1 != layout.columns {
                (column, depth) = (column + 1, line.height);
            }
            let left = column as f64 * (width + layout.gutter);
            let share = line.alignment.unwrap_or(anchor.x);
            let mut x = left + (width - line.right_margin - line.run.width) * share;
            if layout.width.is_none() && layout.aligns_on_origin {
                x += width * (anchor.x - share);
            }
            let bottom = depth.max(layout.height_of(column).unwrap_or(0.0));
            let (min, max) =
                (DVec2::new(left.min(x), -bottom), DVec2::new((left + width).max(x + line.run.width), 0.0));
            match out.boxes.get_mut(column) {
                Some([low, high]) => (*low, *high) = (low.min(min), high.max(max)),
                None => out.boxes.push([min, max]),
            }
            out.size = DVec2::new(left + width, out.size.y.max(depth));
            out.baselines.push([x, x + line.run.width].map(|x| DVec2::new(x, -depth)));
            out.marks.extend(line.run.marks.into_iter().map(|placed| {
                let lift = placed.lift_in(line.height);
                Placed { at: placed.at + DVec2::new(x, lift - depth), ..placed }
            }));
        }
        out.attach(anchor);
        out
    }

    /// The text and its columns are attached separately, since a column may be higher than its text.
    fn attach(&mut self, anchor: DVec2) {
        let top_left = |height: f64| DVec2::new(-self.size.x, height) * anchor;
        let of_text = top_left(self.size.y);
        let of_boxes = top_left(self.boxes.iter().map(|[min, _]| -min.y).fold(0.0, f64::max));
        for point in
            self.marks.iter_mut().map(|placed| &mut placed.at).chain(self.baselines.as_flattened_mut())
        {
            *point += of_text;
        }
        for corner in self.boxes.as_flattened_mut() {
            *corner += of_boxes;
        }
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        draw_marks(canvas, &self.marks, DVec2::ZERO);
    }

    pub fn draw_backdrop(&self, canvas: &mut Canvas, backdrop: Backdrop, margin: f64) {
        canvas.scoped(|canvas| {
            match backdrop {
                Backdrop::Color(color) => canvas.set_color(color),
                Backdrop::Background => canvas.pen.paint = Paint::Background,
            }
            self.corners(margin).for_each(|corners| canvas.convex(&corners));
        });
    }

    pub fn draw_frame(&self, canvas: &mut Canvas, margin: f64) {
        self.corners(margin).for_each(|corners| canvas.ring(&corners));
    }

    /// The corners of each column.
    fn corners(&self, margin: f64) -> impl Iterator<Item = [DVec2; 4]> {
        self.boxes.iter().map(move |&[min, max]| {
            let (min, max) = (min - margin, max + margin);
            [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)]
        })
    }
}
