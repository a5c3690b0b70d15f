//! Breaks formatted text into lines.

use glam::DVec2;

use super::{
    Lettering,
    format_codes::{Format, Margins, Token, tokens},
    special::Special,
};
use crate::geometry::Canvas;

/// The font is rarely the one that the box was sized for, so a line may overrun it by this factor.
const WRAP_SLACK: f64 = 1.04;

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Letter(char),
    /// The bar of a fraction, with its length.
    Bar(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub mark: Mark,
    pub at: DVec2,
    pub format: Format,
    /// The height of the letter, or of the text around its fraction.
    pub height: f64,
}

/// Marks that stay together, placed from x = 0.
#[derive(Default)]
pub(super) struct Run {
    pub marks: Vec<Placed>,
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

pub(super) struct Line {
    pub run: Run,
    /// The width without trailing spaces.
    pub ink_width: f64,
    pub height: f64,
    pub alignment: Option<f64>,
    pub right_margin: f64,
    pub starts_column: bool,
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

pub(super) fn break_lines(
    canvas: &Canvas,
    text: &str,
    lettering: Lettering,
    wrap_width: Option<f64>,
) -> Vec<Line> {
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
