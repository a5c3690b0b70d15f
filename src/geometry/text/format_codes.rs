//! The inline codes of MTEXT.

use std::sync::PoisonError;

use super::{
    Lettering,
    special::{Special, next_special},
};
use crate::{
    document::DxfColor,
    geometry::{
        Canvas,
        fonts::{FontEncoding, FontRequest},
    },
};

pub(super) enum Token<'a> {
    Special(Special),
    /// Letters without codes, from a space or the start up to a space or the end.
    Word(&'a str),
    /// A space that does not break.
    HardSpace,
    Paragraph,
    Column,
    Open,
    Close,
    /// The upper text, the separator (`/`, `#` or `^`) and the lower text.
    Stack(String, char, String),
    /// A letter, and the argument before its semicolon.
    Command(char, &'a str),
}

#[inline]
fn plain_word(text: &str) -> Option<&str> {
    let len = text.bytes().take_while(|byte| byte.is_ascii_graphic() && !b"\\{}%^".contains(byte)).count();
    (len > 0 && matches!(text.as_bytes().get(len), None | Some(b' '))).then(|| &text[..len])
}

/// Without `has_whole_words`, each letter is a token.
pub(super) fn tokens(mut text: &str, has_whole_words: bool) -> impl Iterator<Item = Token<'_>> {
    let mut is_after_space = true;
    std::iter::from_fn(move || {
        if has_whole_words
            && std::mem::replace(&mut is_after_space, text.starts_with(' '))
            && let Some(word) = plain_word(text)
        {
            text = &text[word.len()..];
            return Some(Token::Word(word));
        }
        let literal = |c| Token::Special(Special::Char(c));
        let (token, len) = match *text.as_bytes() {
            [b'{', ..] => (Token::Open, 1),
            [b'}', ..] => (Token::Close, 1),
            [b'\\', b'P' | b'X', ..] => (Token::Paragraph, 2),
            [b'\\', b'N', ..] => (Token::Column, 2),
            [b'\\', b'~', ..] => (Token::HardSpace, 2),
            [b'\\', c @ (b'\\' | b'{' | b'}'), ..] => (literal(c.into()), 2),
            [b'\\', c @ (b'L' | b'l' | b'O' | b'o' | b'K' | b'k'), ..] => (Token::Command(c.into(), ""), 2),
            [b'\\', b'S', ..] => {
                let (stack, len) = stack(&text[2..]);
                (stack, 2 + len)
            }
            [b'\\', c @ (b'f' | b'F' | b'p'), ..] => {
                let argument = text[2..].split(';').next().unwrap_or("");
                (Token::Command(c.into(), argument), (3 + argument.len()).min(text.len()))
            }
            [b'\\', c @ (b'A' | b'C' | b'c' | b'H' | b'Q' | b'T' | b'W'), ref rest @ ..] => {
                // The semicolon after a number may be absent.
                let len = rest.iter().take_while(|byte| b"0123456789.+-xXeE".contains(byte)).count();
                let closed = rest.get(len) == Some(&b';');
                let len = if closed {
                    len
                } else {
                    rest.iter().take_while(|byte| b"0123456789.".contains(byte)).count()
                };
                (Token::Command(c.into(), &text[2..2 + len]), 2 + len + usize::from(closed))
            }
            _ => match next_special(text)? {
                (Special::Char('\n'), len) => (Token::Paragraph, len),
                (special, len) => (Token::Special(special), len),
            },
        };
        text = &text[len..];
        Some(token)
    })
}

fn stack(text: &str) -> (Token<'static>, usize) {
    let (mut parts, mut separator, mut at) = ([String::new(), String::new()], None, 0);
    while let Some(c) = text[at..].chars().next() {
        let part = &mut parts[usize::from(separator.is_some())];
        let rest = &text[at..];
        at += c.len_utf8();
        match (c, next_special(rest)) {
            (';', _) => break,
            ('\\', _) => part.extend(text[at..].chars().next().inspect(|escaped| at += escaped.len_utf8())),
            ('/' | '#' | '^', _) if separator.is_none() => {
                separator = Some(c);
                at += usize::from(rest.starts_with("^ "));
            }
            ('%', Some((Special::Char(c), len))) => {
                part.push(c);
                at += len - 1;
            }
            _ => part.push(c),
        }
    }
    let [upper, lower] = parts;
    (Token::Stack(upper, separator.unwrap_or('^'), lower), at)
}

/// The text without its format codes. `encoding` is that of the font that it starts in.
pub(super) fn without_codes(text: &str, mut encoding: FontEncoding) -> String {
    let (mut plain, mut saved) = (String::new(), Vec::new());
    for token in tokens(text, false) {
        match token {
            Token::Special(Special::Char(c)) => encoding.push(c, &mut plain),
            Token::Open => saved.push(encoding),
            Token::Close => encoding = saved.pop().unwrap_or(encoding),
            Token::Command(code @ ('f' | 'F'), argument) => encoding = font_of(code, argument).encoding(),
            Token::HardSpace => plain.push(' '),
            Token::Paragraph | Token::Column => plain.push('\n'),
            Token::Stack(upper, separator, lower) => {
                let between = if upper.is_empty() || lower.is_empty() {
                    ""
                } else if separator == '^' {
                    " "
                } else {
                    "/"
                };
                plain.extend([&upper, between, &lower]);
            }
            _ => {}
        }
    }
    plain
}

/// For `\f` and a family, as in `Arial|b1|i0`, or `\F` and SHX files, as in `romans,gbcbig|c134`.
fn font_of(code: char, argument: &str) -> FontRequest<'_> {
    let names = argument.split('|').next().unwrap_or("");
    let (name, big_file) = names.split_once(',').unwrap_or((names, ""));
    // Some programs write the capital for a family too, which alone can be bold or not.
    let is_file = code == 'F' && !argument.contains("|b");
    let named =
        if is_file { FontRequest { file: name, ..Default::default() } } else { FontRequest::of_family(name) };
    FontRequest { big_file, is_bold: argument.contains("|b1"), is_italic: argument.contains("|i1"), ..named }
}

/// The format that codes change, and that braces restore.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Format {
    pub lettering: Lettering,
    /// Where smaller text sits in its line: 0 on the baseline, 1 at the top.
    pub lift: f64,
}

/// The format of a paragraph. Lengths are multiples of the entity's text height.
#[derive(Clone, Default)]
pub(super) struct Margins {
    pub first_line: f64,
    pub left: f64,
    pub right: f64,
    /// The share of a line's spare width that goes before it.
    pub alignment: Option<f64>,
    pub spread: Option<Spread>,
    pub tabs: Vec<Tab>,
    /// A code with an `x` has come. From there on lengths are written in text heights, and not in drawing units.
    counts_in_heights: bool,
}

/// Where a line is widened to reach both margins.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spread {
    /// Justified: at its spaces, unless it ends its paragraph.
    Words,
    /// Distributed: between all its letters.
    Letters,
}

#[derive(Clone, Copy)]
pub(super) struct Tab {
    pub stop: f64,
    pub kind: TabKind,
}

/// Which point of the text after a tab lies at the stop.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TabKind {
    Left,
    Center,
    Right,
    Decimal,
}

impl Tab {
    /// From `4`, `c4`, `r4`, or `D.4` with the decimal separator after the letter.
    fn parse(item: &str, scale: f64) -> Option<Self> {
        let (kind, number) = match item.as_bytes() {
            [b'c', ..] => (TabKind::Center, &item[1..]),
            [b'r', ..] => (TabKind::Right, &item[1..]),
            [b'D', ..] => (TabKind::Decimal, item[1..].strip_prefix(['.', ' ']).unwrap_or(&item[1..])),
            _ => (TabKind::Left, item),
        };
        Some(Self { stop: length(number, scale)?, kind })
    }
}

fn length(number: &str, scale: f64) -> Option<f64> {
    number.parse().ok().map(|number: f64| number * scale).filter(|length| length.is_finite())
}

impl Format {
    pub fn apply(&mut self, command: char, argument: &str, canvas: &Canvas) {
        let lettering = &mut self.lettering;
        let number =
            argument.trim_end_matches(['x', 'X']).parse::<f64>().ok().filter(|number| number.is_finite());
        let scaled = |old: f64| {
            let new = number.map(|number| if argument.ends_with(['x', 'X']) { old * number } else { number });
            new.map(f64::abs).filter(|new| (1e-12..1e12).contains(new)).unwrap_or(old)
        };
        match (command, number) {
            ('L' | 'l', _) => lettering.rules[0] = command == 'L',
            ('O' | 'o', _) => lettering.rules[1] = command == 'O',
            ('K' | 'k', _) => lettering.rules[2] = command == 'K',
            ('H', _) => lettering.height = scaled(lettering.height),
            ('W', _) => lettering.width_factor = scaled(lettering.width_factor),
            ('T', _) => lettering.tracking = scaled(lettering.tracking),
            ('Q', Some(angle)) => lettering.oblique = angle,
            ('A', Some(level)) => self.lift = level.clamp(0.0, 2.0) / 2.0,
            ('C', Some(index)) => lettering.color = DxfColor::from_codes(Some(index as i64), None),
            ('c', Some(bgr)) => {
                let [r, g, b, _] = (bgr as u32).to_le_bytes();
                lettering.color = DxfColor::Rgb([r, g, b]);
            }
            ('f' | 'F', _) => {
                let choose = || canvas.context.fonts.choose(font_of(command, argument));
                let mut shaper = canvas.shaper.lock().unwrap_or_else(PoisonError::into_inner);
                lettering.font = shaper.inline_font(command, argument, choose);
            }
            _ => {}
        }
    }
}

impl Margins {
    /// Applies the argument of `\p`, such as `xi-3,l3,qc,t4,8`.
    pub fn apply(&mut self, argument: &str, text_height: f64) {
        self.counts_in_heights |= argument.contains('x');
        let scale = if self.counts_in_heights { 1.0 } else { 1.0 / text_height };
        let mut in_tabs = false;
        for item in argument.split(',').take(64).map(|item| item.trim_start_matches('x')) {
            let value = length(item.trim_start_matches(char::is_alphabetic), scale);
            match item.as_bytes() {
                [b't', ..] => {
                    in_tabs = true;
                    self.tabs = Tab::parse(&item[1..], scale).into_iter().collect();
                }
                [b'q', rest @ ..] => {
                    self.spread = match rest {
                        [b'j', ..] => Some(Spread::Words),
                        [b'd', ..] => Some(Spread::Letters),
                        _ => None,
                    };
                    self.alignment = match rest {
                        [b'l' | b'j' | b'd', ..] => Some(0.0),
                        [b'c', ..] => Some(0.5),
                        [b'r', ..] => Some(1.0),
                        _ => None,
                    }
                }
                _ if in_tabs => self.tabs.extend(Tab::parse(item, scale)),
                [b'i', ..] => self.first_line = value.unwrap_or(0.0),
                [b'l', ..] => self.left = value.unwrap_or(0.0),
                [b'r', ..] => self.right = value.unwrap_or(0.0),
                _ => {}
            }
        }
    }
}
