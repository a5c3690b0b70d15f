//! Finds out which encoding a file's text is in, and converts to and from it.

use std::borrow::Cow;

use encoding_rs::Encoding;
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

use super::{
    Chunk, RawChunk, TagBuf, ValueType, escape,
    long_text::{self, JoinedText},
};
use crate::{Warning, WarningKind, message::excerpt, parallel, warning::Warnings};

/// An encoding in which ASCII stands for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    Web(&'static Encoding),
    Dos(u16),
}

impl Charset {
    pub const UTF_8: Self = Self::Web(encoding_rs::UTF_8);
    pub const WESTERN: Self = Self::Web(encoding_rs::WINDOWS_1252);

    /// From a `$DWGCODEPAGE` value or a plain charset name.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let prefixes = ["ansi", "dos", "cp", "windows", "ibm", "oem", ""];
        let number = prefixes
            .iter()
            .find_map(|p| name.strip_prefix(p)?.trim_start_matches(['_', '-', ' ']).parse().ok());
        let label = match number {
            Some(932) => "shift_jis".into(),
            Some(936) => "gbk".into(),
            Some(949) => "euc-kr".into(),
            Some(950) => "big5".into(),
            Some(65001) => "utf-8".into(),
            Some(page @ (874 | 1250..=1258)) => format!("windows-{page}"),
            Some(page) => return DECODING_TABLE_CP_MAP.contains_key(&page).then_some(Self::Dos(page)),
            None if name == "mac-roman" => "macintosh".into(),
            None if name == "ksc5601" => "euc-kr".into(),
            None => name,
        };
        // UTF-16 is converted before tags are read, so by then it is UTF-8.
        Encoding::for_label(label.as_bytes()).map(|encoding| Self::Web(encoding.output_encoding()))
    }

    fn name(self) -> String {
        match self {
            Self::Web(encoding) => encoding.name().into(),
            Self::Dos(page) => format!("DOS{page}"),
        }
    }

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(page) => DECODING_TABLE_CP_MAP[&page].decode_string_lossy(bytes).into(),
        }
    }

    /// Appends a character, or returns false if it would not read back the same.
    pub(super) fn encode(self, c: char, out: &mut Vec<u8>) -> bool {
        let mut buffer = [0; 4];
        let text = &*c.encode_utf8(&mut buffer);
        let bytes = match self {
            _ if c.is_ascii() => text.as_bytes().into(),
            Self::Web(encoding) => encoding.encode(text).0,
            Self::Dos(page) => ENCODING_TABLE_CP_MAP[&page].get(&c).copied().into_iter().collect(),
        };
        let exact = self.decode(&bytes) == text;
        if exact {
            out.extend_from_slice(&bytes);
        }
        exact
    }
}

/// UTF-16 if the first bytes show it and otherwise UTF-8, and the length of any byte-order mark.
pub(super) fn from_mark(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, 1..=127, 0, ..] => (encoding_rs::UTF_16LE, 0),
        [0, 1..=127, 0, 1..=127, ..] => (encoding_rs::UTF_16BE, 0),
        _ => (encoding_rs::UTF_8, 0),
    })
}

/// Turns the text of every chunk into UTF-8 without escapes.
pub(super) fn decode(chunks: Vec<RawChunk>, charset: Option<Charset>, warnings: &mut Warnings) -> Vec<Chunk> {
    let prepared = parallel::map_each(chunks, |mut raw| {
        let is_plain = raw.text.is_ascii() && !escape::may_be_escaped(&raw.text);
        let long_texts = (!is_plain).then(|| long_text::join(&mut raw));
        (raw, long_texts)
    });
    let (chunks, long_texts): (Vec<_>, Vec<_>) = prepared.into_iter().unzip();
    let (charset, keep_utf8) = match charset {
        Some(charset) => (charset, false),
        None => detect(&chunks, warnings),
    };
    let undecodable = |text: &&[u8]| !(is_valid(charset, text) || (keep_utf8 && is_utf8(text)));
    let mut lossy = non_ascii_strings(&chunks).filter(undecodable);
    if let Some(first) = lossy.next() {
        let (count, first, name) =
            (1 + lossy.by_ref().count(), excerpt(&charset.decode(first)), charset.name());
        let message = format!(
            "{count} strings, first \"{first}\", are not valid {name} and lose characters; set `encoding` to the right one"
        );
        warnings.push(Warning::new(WarningKind::Encoding, None, message));
    }
    drop(lossy);
    let charset_of = |bytes: &[u8]| if keep_utf8 && is_utf8(bytes) { Charset::UTF_8 } else { charset };
    parallel::map_each(chunks.into_iter().zip(long_texts).collect(), |(raw, long_texts)| {
        let tags = match long_texts {
            Some(long_texts) => decode_tags(&raw, &long_texts, charset_of),
            None => {
                let text = String::from_utf8(raw.text).expect("ASCII is UTF-8");
                TagBuf { codes: raw.codes, values: raw.values, text }
            }
        };
        Chunk { tags, records: raw.records, flaws: raw.flaws }
    })
}

fn decode_tags(
    raw: &RawChunk,
    mut long_texts: &[JoinedText],
    charset_of: impl Fn(&[u8]) -> Charset,
) -> TagBuf {
    let (mut tags, mut pieces) = (TagBuf::default(), Vec::new().into_iter());
    for (index, &code) in raw.codes.iter().enumerate() {
        if !ValueType::of(code).is_text() {
            tags.codes.push(code);
            tags.values.push(raw.values[index]);
            continue;
        }
        if let [next, rest @ ..] = long_texts
            && next.first == index
        {
            let bytes = raw.text_at(next.last());
            let charset = charset_of(bytes);
            (pieces, long_texts) = (next.split(bytes, |piece| charset.decode(piece)).into_iter(), rest);
        }
        let bytes = raw.text_at(index);
        let text = match (pieces.next(), str::from_utf8(bytes)) {
            (Some(piece), _) => piece.into(),
            (None, Ok(ascii)) if ascii.is_ascii() => ascii.into(),
            (None, _) => charset_of(bytes).decode(bytes),
        };
        match escape::unescape(&text).filter(|_| code != 0) {
            Some(plain) => tags.push_spelled(code, &plain, Some(&text)),
            None => tags.push(code, &*text),
        }
    }
    tags
}

fn is_utf8(text: &[u8]) -> bool {
    str::from_utf8(text).is_ok()
}

fn is_valid(charset: Charset, text: &[u8]) -> bool {
    (charset == Charset::UTF_8 && is_utf8(text))
        || !charset.decode(text).contains(char::REPLACEMENT_CHARACTER)
}

fn non_ascii_strings(chunks: &[RawChunk]) -> impl Iterator<Item = &[u8]> + Clone {
    let chunks = chunks.iter().filter(|chunk| !chunk.text.is_ascii());
    chunks
        .flat_map(|chunk| {
            let texts = (0..chunk.codes.len()).filter(|&index| ValueType::of(chunk.codes[index]).is_text());
            texts.map(|index| chunk.text_at(index))
        })
        .filter(|text| !text.is_ascii())
}

/// The code page for the file's text, and whether strings that are valid UTF-8 are taken as that.
///
/// The bytes outrank the label: text in a code page is hardly ever valid UTF-8 by chance, and
/// many programs write `ANSI_1252` whatever their text is in.
fn detect(chunks: &[RawChunk], warnings: &mut Warnings) -> (Charset, bool) {
    let strings = non_ascii_strings(chunks);
    let legacy = strings.clone().filter(|text| !is_utf8(text));
    let legacy_count = legacy.clone().count();
    let label = chunks.first().and_then(|chunk| header_text(chunk, b"$DWGCODEPAGE"));
    let declared = label.as_deref().and_then(Charset::named).filter(|&charset| charset != Charset::UTF_8);
    if legacy_count == 0 {
        // An East Asian character can pass for a two-byte one of UTF-8, where it would take three.
        let is_old = || header_text(&chunks[0], b"$ACADVER").is_none_or(|version| version.trim() < "AC1021");
        let fits = |&charset: &Charset| {
            matches!(charset, Charset::Web(encoding) if !encoding.is_single_byte())
                && strings.clone().all(|text| text.iter().all(|&byte| byte < 0xe0) && is_valid(charset, text))
        };
        return declared
            .filter(fits)
            .filter(|_| is_old())
            .map_or((Charset::UTF_8, true), |charset| (charset, false));
    }
    let keep_utf8 = 2 * legacy_count <= strings.count();
    let sample = legacy.take(2000);

    // Overruling a label takes more evidence than filling in for one.
    let looks_western = foreign_words(sample.clone()) < if declared.is_some() { 3 } else { 1 };
    let charset = match declared {
        _ if looks_western && declared.is_none_or(|charset| charset == Charset::WESTERN) => Charset::WESTERN,
        Some(charset)
            if charset != Charset::WESTERN
                && 2 * sample.clone().filter(|text| is_valid(charset, text)).count()
                    > sample.clone().count() =>
        {
            charset
        }
        _ => {
            let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
            for text in sample {
                detector.feed(text, false);
                detector.feed(b" ", false);
            }
            Charset::Web(detector.guess(None, chardetng::Utf8Detection::Deny))
        }
    };
    if charset != declared.unwrap_or(Charset::WESTERN) {
        let message = format!(
            "the text does not fit $DWGCODEPAGE ({}) and was read as {}; set `encoding` if that is wrong",
            excerpt(label.as_deref().unwrap_or("absent")),
            charset.name()
        );
        warnings.push(Warning::new(WarningKind::Encoding, None, message));
    }
    (charset, keep_utf8)
}

/// How many different words there are without any ASCII letter, if such words hold most of the other
/// bytes. Western text has hardly any, and text in other scripts has little else.
fn foreign_words<'a>(strings: impl Iterator<Item = &'a [u8]>) -> usize {
    const UMLAUTS: &[u8] = b"\xe4\xf6\xfc\xc4\xd6\xdc\xdf";
    let runs: foldhash::HashSet<_> = strings.flat_map(|text| text.split(u8::is_ascii)).collect();
    let words = runs.iter().filter(|run| run.len() >= 4 && !run.iter().all(|byte| UMLAUTS.contains(byte)));
    let length = |runs: &mut dyn Iterator<Item = &&[u8]>| runs.map(|run| run.len()).sum::<usize>();
    if 2 * length(&mut words.clone()) > length(&mut runs.iter()) { words.count() } else { 0 }
}

fn header_text(chunk: &RawChunk, variable: &[u8]) -> Option<String> {
    let is_label = |&index: &usize| {
        chunk.codes[index - 1] == 9
            && ValueType::of(chunk.codes[index]).is_text()
            && chunk.text_at(index - 1).trim_ascii().eq_ignore_ascii_case(variable)
    };
    (1..chunk.codes.len())
        .find(is_label)
        .map(|index| String::from_utf8_lossy(chunk.text_at(index)).into_owned())
}
