//! `\U+XXXX` and `\M+nXXXX`: characters that a file's code page cannot hold.

use std::fmt::Write;

/// Whether `text` may hold an escape.
pub(super) fn may_be_escaped(text: &[u8]) -> bool {
    memchr::memchr_iter(b'\\', text).any(|at| matches!(text[at + 1..], [b'U' | b'u' | b'M' | b'm', b'+', ..]))
}

/// `text` with its escapes replaced, or `None` if it has none.
pub(super) fn unescape(text: &str) -> Option<String> {
    if !may_be_escaped(text.as_bytes()) {
        return None;
    }
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find('\\') {
        plain.push_str(&rest[..at]);
        rest = &rest[at..];
        let len = match unicode(rest).or_else(|| multibyte(rest)) {
            Some((c, len)) => {
                plain.push(c);
                len
            }
            None => {
                let len = backslashes(rest);
                plain.push_str(&rest[..len]);
                len
            }
        };
        rest = &rest[len..];
    }
    plain.push_str(rest);
    (plain != text).then_some(plain)
}

/// `at`, or the end of the escape that lies across it.
pub(super) fn end_of_any_at(text: &str, at: usize) -> usize {
    let mut position = 0;
    while let Some(start) = text.get(position..at).and_then(|before| before.find('\\')) {
        let rest = &text[position + start..];
        position +=
            start + unicode(rest).or_else(|| multibyte(rest)).map_or(backslashes(rest), |(_, len)| len);
    }
    position.max(at)
}

/// The length of what is no escape. A doubled backslash is MTEXT's literal one, and starts none.
fn backslashes(text: &str) -> usize {
    if text.starts_with("\\\\") { 2 } else { 1 }
}

pub(super) fn push_escape(out: &mut String, c: char) {
    for unit in c.encode_utf16(&mut [0; 2]) {
        let _ = write!(out, "\\U+{unit:04X}");
    }
}

fn hex(digits: &str) -> Option<u16> {
    u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

fn unicode(text: &str) -> Option<(char, usize)> {
    let unit = |at: usize| {
        text.get(at..at + 3).filter(|s| s.eq_ignore_ascii_case("\\U+")).and(text.get(at + 3..at + 7))
    };
    let first = hex(unit(0)?)?;
    let c = char::decode_utf16([first].into_iter().chain(unit(7).and_then(hex))).next()?.ok()?;
    Some((c, 7 * c.len_utf16()))
}

fn multibyte(text: &str) -> Option<(char, usize)> {
    let encoding = match text.get(..4)?.to_ascii_uppercase().as_str() {
        "\\M+1" => encoding_rs::SHIFT_JIS,
        "\\M+2" => encoding_rs::BIG5,
        "\\M+3" => encoding_rs::EUC_KR,
        "\\M+4" => return Some((johab(hex(text.get(4..8)?)?)?, 8)),
        "\\M+5" => encoding_rs::GBK,
        _ => return None,
    };
    let bytes = hex(text.get(4..8)?)?.to_be_bytes();
    let bytes = if bytes[0] == 0 { &bytes[1..] } else { &bytes };
    Some((encoding.decode_without_bom_handling_and_without_replacement(bytes)?.chars().next()?, 8))
}

/// A Hangul syllable in Johab, which packs its three letters into five bits each.
fn johab(code: u16) -> Option<char> {
    let [lead, vowel, tail] = [10, 5, 0].map(|shift| u32::from(code >> shift) & 31);
    let lead = lead.checked_sub(2).filter(|&lead| lead < 19 && code >= 0x8000)?;
    let vowel = (3..30).filter(|v| v % 8 >= 2).position(|v| v == vowel)? as u32;
    let tail = (1..30).filter(|&t| t != 18).position(|t| t == tail)? as u32;
    char::from_u32(0xac00 + (lead * 21 + vowel) * 28 + tail)
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn escapes_become_characters() {
        assert_eq!(unescape(r"T\U+00FCr \u+d83d\U+DE00").as_deref(), Some("Tür 😀"));
        assert_eq!(unescape(r"\M+193FA \M+5D6D0 \M+4D065").as_deref(), Some("日 中 한"));
    }

    #[test]
    fn near_misses_are_left_alone() {
        for text in [r"\U+12", r"\U+D83D", r"\\U+0041", r"\M+9ABCD", r"C:\Users", r"\U+00é1"] {
            assert_eq!(unescape(text), None, "{text}");
        }
    }
}
