//! Sets letters side by side, in the order in which their scripts are read.

use std::{ops::Range, sync::PoisonError};

use glam::DVec2;
use unicode_bidi::{BidiInfo, Level};

use super::{Lettering, boxes::BoxWriter, format_codes::Format, special::decode};
use crate::geometry::{Canvas, fonts::Word};

/// No character before this one runs from right to left.
pub(super) const FIRST_RIGHT_TO_LEFT: char = '\u{590}';
/// What stands for a fraction or a gap when directions are worked out.
const OBJECT: char = '\u{fffc}';
/// Most lines have fewer words and spaces than this.
const USUAL_WORDS: usize = 12;

/// A piece of a line, in the order of the text.
#[derive(Clone)]
pub(super) enum Item {
    Letter(char, Format),
    /// Letters that are set already, with their width.
    Word(Word, f64, Format),
    /// A fraction, or the gap of a tab.
    Set(Run),
}

impl Item {
    pub fn gap(width: f64) -> Self {
        Self::Set(Run { marks: Vec::new(), width })
    }

    pub fn word(canvas: &Canvas, text: &str, format: Format) -> Self {
        let (glyphs, width) = set(canvas, text.chars(), &format.lettering, false);
        Self::Word(glyphs, width, format)
    }

    pub fn is_space(&self) -> bool {
        matches!(self, Self::Letter(' ', _))
    }

    /// Whether two neighbours are shaped together.
    fn joins(&self, next: &Self) -> bool {
        matches!((self, next), (Self::Letter(_, a), Self::Letter(_, b)) if a == b)
            && !self.is_space()
            && !next.is_space()
    }

    fn character(&self) -> char {
        if let Self::Letter(c, _) = self { *c } else { OBJECT }
    }
}

#[derive(Clone)]
pub(super) enum Mark {
    Word(Word),
    /// The bar of a fraction, with its length.
    Bar(f64),
}

#[derive(Clone)]
pub(super) struct Placed {
    pub mark: Mark,
    pub at: DVec2,
    pub format: Format,
}

impl Placed {
    /// How far it is raised in a line of this height.
    pub fn lift_in(&self, line_height: f64) -> f64 {
        (line_height - self.format.lettering.height) * self.format.lift
    }

    /// How high its capitals reach in a line of this height.
    pub fn top_in(&self, line_height: f64) -> f64 {
        let height = if matches!(self.mark, Mark::Word(_)) { self.format.lettering.height } else { 0.0 };
        self.at.y + self.lift_in(line_height) + height
    }
}

pub(super) fn draw_marks(canvas: &mut Canvas, marks: &[Placed], offset: DVec2) {
    let own_color = canvas.pen.style.color;
    for alike in marks.chunk_by(|a, b| a.format.lettering.color == b.format.lettering.color) {
        canvas.set_color(alike[0].format.lettering.color);
        let mut boxes = BoxWriter::default();
        for Placed { mark, at, format: Format { lettering, .. } } in alike {
            match mark {
                Mark::Word(word) => lettering.draw(canvas, &mut boxes, word, at + offset),
                Mark::Bar(length) => lettering.rule(canvas, at + offset, *length),
            }
        }
        boxes.close(canvas);
        canvas.pen.style.color = own_color;
    }
}

/// Marks that stay together, placed from x = 0.
#[derive(Clone, Default)]
pub(in crate::geometry) struct Run {
    pub(super) marks: Vec<Placed>,
    pub width: f64,
}

impl Run {
    /// A line that may have `%%` codes.
    pub fn of_line(canvas: &Canvas, text: &str, lettering: Lettering) -> Self {
        let (text, is_plain) =
            (text.trim_ascii_end(), |byte| matches!(byte, b' '..=b'~') && !b"%^".contains(&byte));
        // Strokes are not shaped, so all of a line without codes is as good as one word.
        if lettering.font.is_stroked
            && (1..=canvas.room() / 4).contains(&text.len())
            && text.bytes().all(is_plain)
        {
            let (glyphs, width) = set(canvas, text.chars(), &lettering, false);
            let format = Format { lettering: Lettering { rules: [false; 3], ..lettering }, lift: 0.0 };
            return Self { marks: vec![Placed { mark: Mark::Word(glyphs), at: DVec2::ZERO, format }], width };
        }
        Self::of(canvas, &letters(canvas, text, lettering))
    }

    pub fn of_each_letter(canvas: &Canvas, text: &str, lettering: Lettering) -> Vec<Self> {
        letters(canvas, text, lettering).chunks(1).map(|letter| Self::of(canvas, letter)).collect()
    }

    pub(super) fn of(canvas: &Canvas, items: &[Item]) -> Self {
        let mut run = Self { marks: Vec::with_capacity(items.len().min(USUAL_WORDS)), width: 0.0 };
        for_each_word(items, |word, is_right_to_left| match &word[0] {
            Item::Set(set) => run.append(set.clone(), DVec2::X * run.width),
            &Item::Word(ref glyphs, width, format) => run.push_word((glyphs.clone(), width), format),
            &Item::Letter(_, format) => {
                run.push_word(
                    set(canvas, word.iter().map(Item::character), &format.lettering, is_right_to_left),
                    format,
                );
            }
        });
        run
    }

    fn push_word(&mut self, (glyphs, width): (Word, f64), format: Format) {
        self.marks.push(Placed { mark: Mark::Word(glyphs), at: DVec2::X * self.width, format });
        self.width += width;
    }

    /// That of [`Self::of`], without the cost of its marks.
    pub(super) fn width_of(canvas: &Canvas, items: &[Item]) -> f64 {
        let mut width = 0.0;
        for_each_word(items, |word, is_right_to_left| match &word[0] {
            Item::Set(run) => width += run.width.max(0.0),
            Item::Word(_, own, _) => width += own,
            Item::Letter(_, format) => {
                width += set(canvas, word.iter().map(Item::character), &format.lettering, is_right_to_left).1
            }
        });
        width
    }

    pub fn draw(&self, canvas: &mut Canvas, start: DVec2) {
        draw_marks(canvas, &self.marks, start);
    }

    pub(super) fn append(&mut self, other: Self, offset: DVec2) {
        self.marks.extend(other.marks.into_iter().map(|placed| Placed { at: placed.at + offset, ..placed }));
        self.width = self.width.max(offset.x + other.width);
    }
}

/// Also gives the word's width.
fn set(
    canvas: &Canvas,
    text: impl Iterator<Item = char>,
    lettering: &Lettering,
    is_right_to_left: bool,
) -> (Word, f64) {
    let context = &canvas.context;
    let mut shaper = canvas.shaper.lock().unwrap_or_else(PoisonError::into_inner);
    let word = shaper.set(context.fonts, context.document, lettering.font, text, is_right_to_left);
    let width = word.glyphs().map(|glyph| lettering.advance(glyph)).sum();
    (word, width)
}

fn letters(canvas: &Canvas, text: &str, lettering: Lettering) -> Vec<Item> {
    let letter =
        |(c, rules)| Item::Letter(c, Format { lettering: Lettering { rules, ..lettering }, lift: 0.0 });
    // Letters past this many would overflow the canvas anyway.
    let most = canvas.room() / 4 + 1;
    let mut letters = Vec::with_capacity(text.len().min(most));
    letters.extend(decode(text).take(most).map(letter));
    letters
}

/// Visits the words from left to right, each with whether it runs from right to left.
#[inline]
fn for_each_word(items: &[Item], mut visit: impl FnMut(&[Item], bool)) {
    if !items.iter().any(|item| matches!(item, Item::Letter(FIRST_RIGHT_TO_LEFT.., _))) {
        return items.chunk_by(Item::joins).for_each(|word| visit(word, false));
    }
    for (range, is_right_to_left) in reading_order(items) {
        let words = items[range].chunk_by(Item::joins);
        if is_right_to_left {
            words.rev().for_each(|word| visit(word, true));
        } else {
            words.for_each(|word| visit(word, false));
        }
    }
}

/// The ranges of items from left to right, each with whether it runs from right to left.
fn reading_order(items: &[Item]) -> Vec<(Range<usize>, bool)> {
    // One line is one paragraph, whatever separators it holds.
    let is_separator = |c: char| unicode_bidi::bidi_class(c) == unicode_bidi::BidiClass::B;
    let text: String =
        items.iter().map(Item::character).map(|c| if is_separator(c) { ' ' } else { c }).collect();
    let starts: Vec<_> = text.char_indices().map(|(at, _)| at).collect();
    let item_at = |byte: usize| starts.partition_point(|&start| start < byte);
    let bidi = BidiInfo::new(&text, None);
    let mut order = Vec::new();
    for paragraph in &bidi.paragraphs {
        let (levels, runs): (Vec<Level>, _) = bidi.visual_runs(paragraph, paragraph.range.clone());
        order.extend(
            runs.into_iter().map(|run| (item_at(run.start)..item_at(run.end), levels[run.start].is_rtl())),
        );
    }
    order
}

impl Canvas<'_> {
    /// Draws a line of text that starts at the origin and runs along X.
    pub fn text(&mut self, text: &str, height: f64) {
        Run::of_line(self, text, Lettering::new(self, None, Some(height))).draw(self, DVec2::ZERO);
    }
}
