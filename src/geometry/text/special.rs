//! The `%%` and `^` codes that any text may have.

/// What a `%%` or `^` code stands for.
pub(super) enum Special {
    Char(char),
    /// Switches one of [`Lettering::rules`].
    Toggle(usize),
}

/// The first character or code of `text`, and its length in bytes.
#[inline]
pub(super) fn next_special(text: &str) -> Option<(Special, usize)> {
    let char = |c, len| Some((Special::Char(c), len));
    match *text.as_bytes() {
        [b'%', b'%', b'c' | b'C', ..] => char('Ø', 3),
        [b'%', b'%', b'd' | b'D', ..] => char('°', 3),
        [b'%', b'%', b'p' | b'P', ..] => char('±', 3),
        [b'%', b'%', b'%', ..] => char('%', 3),
        [b'%', b'%', b'u' | b'U', ..] => Some((Special::Toggle(0), 3)),
        [b'%', b'%', b'o' | b'O', ..] => Some((Special::Toggle(1), 3)),
        [b'%', b'%', b'k' | b'K', ..] => Some((Special::Toggle(2), 3)),
        [b'%', b'%', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', ..] => match text[2..5].parse().ok()? {
            // The stroke fonts keep their drafting signs here.
            code @ 127..=129 => char(['°', '±', 'Ø'][code as usize - 127], 5),
            code => char(char::from_u32(code)?, 5),
        },
        [b'^', b' ', ..] => char('^', 2),
        [b'^', control @ (b'I' | b'J' | b'M'), ..] => char((control - 64).into(), 2),
        _ => text.chars().next().and_then(|c| char(c, c.len_utf8())),
    }
}

/// The characters of a single line, each with the rules that it has.
pub(super) fn decode(text: &str) -> impl Iterator<Item = (char, [bool; 3])> {
    let (mut text, mut rules) = (text.trim_ascii_end(), [false; 3]);
    std::iter::from_fn(move || {
        loop {
            let (special, len) = next_special(text)?;
            text = &text[len..];
            match special {
                Special::Char(c) => return Some((if c.is_control() { ' ' } else { c }, rules)),
                Special::Toggle(rule) => rules[rule] ^= true,
            }
        }
    })
}
