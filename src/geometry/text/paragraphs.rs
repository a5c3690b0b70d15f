//! Breaks MTEXT into lines and columns, and places its letters.

use glam::DVec2;

use super::{
    Lettering,
    format_codes::{Format, Margins, Token, tokens},
    special::Special,
};
use crate::{
    document::DxfColor,
    geometry::{Canvas, Paint},
};

/// The distance between baselines, as a multiple of the text height.
const LINE_PITCH: f64 = 5.0 / 3.0;
/// The font is rarely the one that the box was sized for, so a line may overrun it by this factor.
const WRAP_SLACK: f64 = 1.04;

#[derive(Default)]
pub(in crate::geometry) struct Columns {
    /// The width at which lines wrap.
    pub width: Option<f64>,
    pub gutter: f64,
    /// The height of each column. The last applies to the rest, and 0 is unlimited.
    pub heights: Vec<f64>,
    /// The number of columns, or 0 for as many as are needed.
    pub count: usize,
}

#[derive(Clone, Copy)]
enum Mark {
    Letter(char),
    /// The bar of a fraction, with its length.
    Bar(f64),
}

#[derive(Clone, Copy)]
struct Placed {
    mark: Mark,
    at: DVec2,
    format: Format,
    /// The height of the letter, or of the text around its fraction.
    height: f64,
}

/// Marks that stay together, placed from x = 0.
#[derive(Default)]
struct Run {
    marks: Vec<Placed>,
    width: f64,
}

impl Run {
    fn push(&mut self, canvas: &Canvas, c: char, format: Format) {
        let (at, height) = (DVec2::X * self.width, format.lettering.height);
        self.marks.push(Placed { mark: Mark::Letter(c), at, format, height });
        self.width += format.lettering.advance(canvas, c);
    }

    fn append(&mut self, other: Run, offset: DVec2) {
        self.marks.extend(other.marks.into_iter().map(|placed| Placed { at: placed.at + offset, ..placed }));
        self.width = self.width.max(offset.x + other.width);
    }

    fn push_stack(&mut self, canvas: &Canvas, [upper, lower]: [&str; 2], separator: char, format: Format) {
        let (start, first, height) = (self.width, self.marks.len(), format.lettering.height);
        let [upper, slash, lower] = [upper, "/", lower].map(|text| {
            let mut run = Run::default();
            text.chars().take(256).for_each(|c| run.push(canvas, c, format));
            run
        });
        if separator == '#' {
            for (run, rise) in [(upper, 0.5), (slash, 0.1), (lower, -0.3)] {
                self.append(run, DVec2::new(self.width, rise * height));
            }
        } else {
            let width = upper.width.max(lower.width);
            for (run, rise) in [(upper, 0.75), (lower, -0.65)] {
                let indent = if separator == '/' { (width - run.width) / 2.0 } else { 0.0 };
                self.append(run, DVec2::new(start + indent, rise * height));
            }
            let bar = Placed { mark: Mark::Bar(width), at: DVec2::new(start, 0.55 * height), format, height };
            self.marks.extend((separator == '/').then_some(bar));
        }
        self.marks[first..].iter_mut().for_each(|placed| placed.format.lift = 0.5);
    }
}

struct Line {
    run: Run,
    /// The width without trailing spaces.
    ink_width: f64,
    height: f64,
    alignment: Option<f64>,
    right_margin: f64,
    starts_column: bool,
}

/// Collects words into lines.
struct Breaker {
    lines: Vec<Line>,
    line: Run,
    ink_width: f64,
    word: Run,
    margins: Margins,
    is_first_line: bool,
    starts_column: bool,
    /// The entity's text height, which is the unit of margins and tabs.
    unit: f64,
    wrap_width: f64,
}

impl Breaker {
    /// Where the next word would start.
    fn cursor(&self) -> f64 {
        let indent = self.margins.left + if self.is_first_line { self.margins.first_line } else { 0.0 };
        if self.line.width == 0.0 { (indent * self.unit).max(0.0) } else { self.line.width }
    }

    fn end_word(&mut self, height: f64) {
        let word = std::mem::take(&mut self.word);
        if word.marks.is_empty() {
            return;
        }
        let room = self.wrap_width * WRAP_SLACK - self.margins.right * self.unit;
        if !self.line.marks.is_empty() && self.cursor() + word.width > room {
            self.end_line(height, false);
        }
        self.line.append(word, DVec2::X * self.cursor());
        self.ink_width = self.line.width;
    }

    fn end_line(&mut self, empty_height: f64, ends_paragraph: bool) {
        let run = std::mem::take(&mut self.line);
        self.lines.push(Line {
            height: run.marks.iter().map(|placed| placed.height).reduce(f64::max).unwrap_or(empty_height),
            run,
            ink_width: std::mem::take(&mut self.ink_width),
            alignment: self.margins.alignment,
            right_margin: self.margins.right * self.unit,
            starts_column: std::mem::take(&mut self.starts_column),
        });
        self.is_first_line = ends_paragraph;
    }

    fn tab(&mut self) {
        let column = self.cursor() / self.unit + 1e-6;
        let stops = self.margins.tabs.iter().copied().chain([self.margins.left]);
        let next = stops.filter(|&stop| stop > column).reduce(f64::min);
        self.line.width = next.unwrap_or((column / 4.0).floor() * 4.0 + 4.0) * self.unit;
    }
}

fn break_lines(canvas: &Canvas, text: &str, lettering: Lettering, wrap_width: Option<f64>) -> Vec<Line> {
    let mut breaker = Breaker {
        lines: Vec::new(),
        line: Run::default(),
        ink_width: 0.0,
        word: Run::default(),
        margins: Margins::default(),
        is_first_line: true,
        starts_column: false,
        unit: lettering.height,
        wrap_width: wrap_width.unwrap_or(f64::INFINITY),
    };
    let (mut format, mut saved) = (Format { lettering, lift: 0.0 }, Vec::new());
    // Letters past this many would overflow the canvas anyway.
    for token in tokens(text).take(canvas.room() / 4 + 1) {
        let height = format.lettering.height;
        match token {
            Token::Special(Special::Char(' ')) => {
                breaker.end_word(height);
                breaker.line.width = breaker.cursor();
                breaker.line.push(canvas, ' ', format);
            }
            Token::Special(Special::Char('\t')) => {
                breaker.end_word(height);
                breaker.tab();
            }
            Token::Special(Special::Char(c)) if c.is_control() => {}
            Token::Special(Special::Char(c)) => {
                breaker.word.push(canvas, c, format);
                // Chinese and Japanese break between any two characters.
                if matches!(c, '\u{2e80}'..='\u{9fff}' | '\u{ff00}'..='\u{ffef}') {
                    breaker.end_word(height);
                }
            }
            Token::Special(Special::Toggle(rule)) => format.lettering.rules[rule] ^= true,
            Token::HardSpace => breaker.word.push(canvas, ' ', format),
            Token::Stack(upper, separator, lower) => {
                breaker.word.push_stack(canvas, [&upper, &lower], separator, format)
            }
            Token::Paragraph | Token::Column => {
                breaker.end_word(height);
                breaker.end_line(height, true);
                breaker.starts_column = matches!(token, Token::Column);
            }
            Token::Open => saved.push(format),
            Token::Close => format = saved.pop().unwrap_or(format),
            Token::Command('p', argument) => breaker.margins.apply(argument),
            Token::Command(command, argument) => format.apply(command, argument, canvas.context.fonts),
        }
    }
    breaker.end_word(format.lettering.height);
    if !breaker.line.marks.is_empty() {
        breaker.end_line(format.lettering.height, true);
    }
    breaker.lines
}

/// Laid-out text, with its attachment point at the origin.
pub(in crate::geometry) struct Paragraphs {
    marks: Vec<Placed>,
    /// The lowest and highest corner of each column, widened to any word that overruns it.
    boxes: Vec<[DVec2; 2]>,
    pub size: DVec2,
}

impl Paragraphs {
    /// `spacing` is the factor on the line pitch, and whether taller letters leave the pitch as it is.
    /// `attachment` counts from 1 at the top left to 9 at the bottom right.
    pub fn new(
        canvas: &Canvas,
        text: &str,
        lettering: Lettering,
        columns: &Columns,
        spacing: (f64, bool),
        attachment: i64,
    ) -> Self {
        let attachment = attachment.clamp(1, 9) - 1;
        let anchor = DVec2::new((attachment % 3) as f64, (attachment / 3) as f64) / 2.0;
        let lines = break_lines(canvas, text, lettering, columns.width);
        let width =
            columns.width.unwrap_or_else(|| lines.iter().map(|line| line.ink_width).fold(0.0, f64::max));
        let (mut marks, mut boxes, mut column, mut depth) =
            (Vec::new(), Vec::<[DVec2; 2]>::new(), 0, 0.0_f64);
        let mut previous_height = None;
        for line in lines {
            let pitch = |above: f64| match spacing {
                (factor, true) => lettering.height * LINE_PITCH * factor,
                (factor, false) => (line.height + above * (LINE_PITCH - 1.0)) * factor,
            };
            depth += previous_height.replace(line.height).map_or(line.height, pitch);
            let limit = columns.heights.get(column).or(columns.heights.last());
            let is_full = limit
                .is_some_and(|&limit| line.starts_column || (limit > 0.0 && depth > limit.max(line.height)));
            if is_full && column + 1 != columns.count {
                (column, depth) = (column + 1, line.height);
            }
            let spare = width - line.right_margin - line.ink_width;
            let left = column as f64 * (width + columns.gutter);
            let x = left + spare * line.alignment.unwrap_or(anchor.x);
            let bottom =
                depth.max(columns.heights.get(column).or(columns.heights.last()).copied().unwrap_or(0.0));
            let (min, max) =
                (DVec2::new(left.min(x), -bottom), DVec2::new((left + width).max(x + line.ink_width), 0.0));
            match boxes.get_mut(column) {
                Some([low, high]) => (*low, *high) = (low.min(min), high.max(max)),
                None => boxes.push([min, max]),
            }
            marks.extend(line.run.marks.into_iter().map(|placed| {
                let lift = (line.height - placed.height) * placed.format.lift;
                Placed { at: placed.at + DVec2::new(x, lift - depth), ..placed }
            }));
        }
        let deepest = boxes.iter().map(|[min, _]| -min.y).fold(0.0, f64::max);
        let size = DVec2::new(width + column as f64 * (width + columns.gutter), deepest);
        let top_left = size * anchor * DVec2::new(-1.0, 1.0);
        marks.iter_mut().for_each(|placed| placed.at += top_left);
        boxes.iter_mut().flatten().for_each(|corner| *corner += top_left);
        Self { marks, boxes, size }
    }

    /// Text that does not wrap, with the usual spacing.
    pub fn simple(canvas: &Canvas, text: &str, lettering: Lettering, attachment: i64) -> Self {
        Self::new(canvas, text, lettering, &Columns::default(), (1.0, false), attachment)
    }

    /// The corners of each column.
    pub fn boxes(&self, margin: f64) -> impl Iterator<Item = [DVec2; 4]> {
        self.boxes.iter().map(move |&[min, max]| {
            let (min, max) = (min - margin, max + margin);
            [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)]
        })
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        for &Placed { mark, at, format: Format { lettering, .. }, .. } in &self.marks {
            match mark {
                Mark::Letter(c) => _ = lettering.draw(canvas, c, at),
                Mark::Bar(length) => canvas.scoped(|canvas| {
                    canvas.set_color(lettering.color);
                    lettering.rule(canvas, at, length);
                }),
            }
        }
    }
}

/// Fills the box behind text, with a colour or with the background.
pub(in crate::geometry) fn backdrop(
    canvas: &mut Canvas,
    paragraphs: &Paragraphs,
    margin: f64,
    color: Option<DxfColor>,
) {
    canvas.scoped(|canvas| {
        match color {
            Some(color) => canvas.set_color(color),
            None => canvas.pen.paint = Paint::Background,
        }
        paragraphs.boxes(margin).for_each(|corners| canvas.convex(&corners));
    });
}
