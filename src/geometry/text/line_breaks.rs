//! Breaks formatted text into lines.

use glam::DVec2;

use super::{
    Lettering,
    format_codes::{Format, Margins, Spread, Tab, TabKind, Token, tokens},
    run::{FIRST_RIGHT_TO_LEFT, Item, Mark, Placed, Run},
    special::Special,
};
use crate::geometry::Canvas;

/// A line may overrun its box by this factor in a font with other widths than the one that the box was sized for.
const STAND_IN_SLACK: f64 = 1.04;
/// The same in that very font, where boxes often fit their text exactly.
const ROUNDING_SLACK: f64 = 1.005;
/// Text in such a font may pass a tab stop by this many heights, and still count as short of it.
const TAB_SLACK: f64 = 0.25;
/// Chinese and Japanese break between any two characters, but not before these.
const CLOSING_MARKS: &str = "、。，．：；！？）］｝〉》」』】〕";
/// The distance between tab stops where a paragraph sets none, in text heights.
const TAB_PITCH: f64 = 4.0;
/// Few lines have more items than this.
const USUAL_LINE: usize = 32;

pub(super) struct Line {
    /// With its indent, and without trailing spaces.
    pub run: Run,
    pub height: f64,
    /// How far its fractions reach above that height.
    pub overhang: f64,
    pub alignment: Option<f64>,
    pub right_margin: f64,
    pub starts_column: bool,
}

/// A tab whose width depends on the text after it.
struct OpenTab {
    tab: Tab,
    /// The position of its gap among the line's items.
    index: usize,
    start: f64,
}

/// Collects words into lines.
struct Breaker<'c, 'a> {
    canvas: &'c Canvas<'a>,
    lines: Vec<Line>,
    line: Vec<Item>,
    /// The width of `line`, without its indent.
    width: f64,
    word: Vec<Item>,
    open_tab: Option<OpenTab>,
    margins: Margins,
    is_first_line: bool,
    starts_column: bool,
    /// The entity's text height, which is the unit of margins and tabs.
    unit: f64,
    wrap_width: f64,
}

impl Breaker<'_, '_> {
    fn indent(&self) -> f64 {
        let first_line = if self.is_first_line { self.margins.first_line } else { 0.0 };
        ((self.margins.left + first_line) * self.unit).max(0.0)
    }

    fn push(&mut self, item: Item) {
        self.line.push(item);
        self.width += Run::width_of(self.canvas, &self.line[self.line.len() - 1..]);
    }

    fn ends_in_east_asian(&self) -> bool {
        matches!(self.word.last(), Some(Item::Letter('\u{2e80}'..='\u{9fff}' | '\u{ff00}'..='\u{ffef}', _)))
    }

    fn end_word(&mut self, height: f64) {
        if self.word.is_empty() {
            return;
        }
        let width = Run::width_of(self.canvas, &self.word);
        let slack = if is_stand_in(&self.word[0]) { STAND_IN_SLACK } else { ROUNDING_SLACK };
        let room = self.wrap_width * slack - self.margins.right * self.unit;
        if self.indent() + self.width + width > room && has_marks(&self.line) {
            self.end_line(height, false);
        }
        self.line.append(&mut self.word);
        self.width += width;
    }

    fn end_line(&mut self, empty_height: f64, ends_paragraph: bool) {
        self.close_tab();
        let mut items = std::mem::take(&mut self.line);
        let height = items.iter().filter_map(height_of).reduce(f64::max).unwrap_or(empty_height);
        let is_ink = |item: &Item| !item.is_space() && height_of(item).is_some();
        items.truncate(items.iter().rposition(is_ink).map_or(0, |last| last + 1));
        let right_margin = self.margins.right * self.unit;
        let mut text = Run::of(self.canvas, &items);
        let spare = self.wrap_width - right_margin - self.indent() - text.width;
        let spread = self.margins.spread.filter(|&spread| spread == Spread::Letters || !ends_paragraph);
        if let Some(spread) = spread.filter(|_| spare.is_finite() && spare > 0.0) {
            text = Run::of(self.canvas, &spread_out(&items, spread, spare));
        }
        items.clear();
        self.line = items;
        let (indent, mut run) = (self.indent(), text);
        run.marks.iter_mut().for_each(|placed| placed.at.x += indent);
        run.width = if run.marks.is_empty() { 0.0 } else { (indent + run.width).max(0.0) };
        let (alignment, starts_column) = (self.margins.alignment, std::mem::take(&mut self.starts_column));
        let overhang = run.marks.iter().map(|placed| placed.top_in(height) - height).fold(0.0, f64::max);
        self.lines.push(Line { run, height, overhang, alignment, right_margin, starts_column });
        (self.width, self.is_first_line) = (0.0, ends_paragraph);
    }

    fn tab(&mut self) {
        self.close_tab();
        let start = self.indent() + self.width;
        let slack = if self.line.last().is_some_and(is_stand_in) { TAB_SLACK } else { 0.0 };
        let column = start / self.unit + 1e-6 - slack;
        let left_tab = |stop| Tab { stop, kind: TabKind::Left };
        let tabs = self.margins.tabs.iter().copied().chain([left_tab(self.margins.left)]);
        let next = tabs.filter(|tab| tab.stop > column).min_by(|a, b| a.stop.total_cmp(&b.stop));
        let tab = next.unwrap_or(left_tab(((column / TAB_PITCH).floor() + 1.0) * TAB_PITCH));
        self.open_tab = Some(OpenTab { tab, index: self.line.len(), start });
        self.line.push(Item::gap(0.0));
        if tab.kind == TabKind::Left {
            self.close_tab();
        }
    }

    fn close_tab(&mut self) {
        let Some(OpenTab { tab, index, start }) = self.open_tab.take() else { return };
        let after = &self.line[index + 1..];
        let width = |items| Run::width_of(self.canvas, items);
        let before_stop = match tab.kind {
            TabKind::Left => 0.0,
            TabKind::Center => width(after) / 2.0,
            TabKind::Right => width(after),
            TabKind::Decimal => {
                width(after.split(|item| matches!(item, Item::Letter('.' | ',', _))).next().unwrap_or(after))
            }
        };
        let gap = (tab.stop * self.unit - start - before_stop).max(0.0);
        self.line[index] = Item::gap(gap);
        self.width += gap;
    }
}

fn has_marks(items: &[Item]) -> bool {
    items.iter().any(|item| height_of(item).is_some())
}

/// `None` for a gap.
fn format_of(item: &Item) -> Option<&Format> {
    match item {
        Item::Letter(_, format) | Item::Word(.., format) => Some(format),
        Item::Set(run) => run.marks.first().map(|placed| &placed.format),
    }
}

/// Whether it is in a font with other widths than the one that was asked for.
fn is_stand_in(item: &Item) -> bool {
    format_of(item).is_some_and(|format| !format.lettering.font.has_true_widths)
}

fn height_of(item: &Item) -> Option<f64> {
    format_of(item).map(|format| format.lettering.height)
}

/// The items with equal gaps that together are `spare` wide.
fn spread_out(items: &[Item], spread: Spread, spare: f64) -> Vec<Item> {
    let is_widened =
        |index: usize| index + 1 < items.len() && (spread == Spread::Letters || items[index].is_space());
    let gap = spare / (0..items.len()).filter(|&index| is_widened(index)).count() as f64;
    let with_gap = |index: usize| [Some(items[index].clone()), is_widened(index).then(|| Item::gap(gap))];
    (0..items.len()).flat_map(with_gap).flatten().collect()
}

fn fraction(canvas: &Canvas, [upper, lower]: [&str; 2], separator: char, format: Format) -> Run {
    let (height, format) = (format.lettering.height, Format { lift: 0.5, ..format });
    let [upper, slash, lower] = [upper, "/", lower].map(|text| {
        Run::of(canvas, &text.chars().take(256).map(|c| Item::Letter(c, format)).collect::<Vec<_>>())
    });
    let mut stack = Run::default();
    if separator == '#' {
        for (run, rise) in [(upper, 0.5), (slash, 0.1), (lower, -0.3)] {
            stack.append(run, DVec2::new(stack.width, rise * height));
        }
        return stack;
    }
    let width = upper.width.max(lower.width);
    for (run, rise) in [(upper, 0.75), (lower, -0.65)] {
        let indent = if separator == '/' { (width - run.width) / 2.0 } else { 0.0 };
        stack.append(run, DVec2::new(indent, rise * height));
    }
    let bar = Placed { mark: Mark::Bar(width), at: DVec2::Y * 0.55 * height, format };
    stack.marks.extend((separator == '/').then_some(bar));
    stack
}

pub(super) fn break_lines(
    canvas: &Canvas,
    text: &str,
    lettering: Lettering,
    wrap_width: Option<f64>,
) -> Vec<Line> {
    let mut breaker = Breaker {
        canvas,
        lines: Vec::new(),
        line: Vec::with_capacity(text.len().min(USUAL_LINE)),
        width: 0.0,
        word: Vec::new(),
        open_tab: None,
        margins: Margins::default(),
        is_first_line: true,
        starts_column: false,
        unit: lettering.height,
        wrap_width: wrap_width.unwrap_or(f64::INFINITY),
    };
    let (mut format, mut saved) = (Format { lettering, lift: 0.0 }, Vec::new());
    // Letters past this many would overflow the canvas anyway.
    let most = canvas.room() / 4 + 1;
    // Reading order, spreading and decimal tabs need each letter by itself.
    let has_whole_words =
        text.len() < most && !text.contains("\\p") && !text.contains(|c| c >= FIRST_RIGHT_TO_LEFT);
    for token in tokens(text, has_whole_words).take(most) {
        let height = format.lettering.height;
        match token {
            Token::Special(Special::Char(' ')) => {
                breaker.end_word(height);
                breaker.push(Item::Letter(' ', format));
            }
            Token::Special(Special::Char('\t')) => {
                breaker.end_word(height);
                breaker.tab();
            }
            Token::Special(Special::Char(c)) if c.is_control() => {}
            Token::Special(Special::Char(c)) => {
                if breaker.ends_in_east_asian() && !CLOSING_MARKS.contains(c) {
                    breaker.end_word(height);
                }
                breaker.word.push(Item::Letter(c, format));
            }
            Token::Word(word) => breaker.word.push(Item::word(canvas, word, format)),
            Token::Special(Special::Toggle(rule)) => format.lettering.rules[rule] ^= true,
            Token::HardSpace => breaker.word.push(Item::Set(Run::of(canvas, &[Item::Letter(' ', format)]))),
            Token::Stack(upper, separator, lower) => {
                breaker.word.push(Item::Set(fraction(canvas, [&upper, &lower], separator, format)));
            }
            Token::Paragraph | Token::Column => {
                breaker.end_word(height);
                breaker.end_line(height, true);
                breaker.starts_column = matches!(token, Token::Column);
            }
            Token::Open => saved.push(format),
            Token::Close => format = saved.pop().unwrap_or(format),
            Token::Command('p', argument) => breaker.margins.apply(argument, breaker.unit),
            Token::Command(command, argument) => format.apply(command, argument, canvas),
        }
    }
    breaker.end_word(format.lettering.height);
    if has_marks(&breaker.line) {
        breaker.end_line(format.lettering.height, true);
    }
    breaker.lines
}
