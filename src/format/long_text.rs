//! The long text of an MTEXT, which a file splits over tags of code 3 and a last one of code 1.
//!
//! Programs split it by counting bytes, so a character or an escape can lie across two tags. The text is
//! therefore joined while the encoding is found out, and then split again at the nearest safe places.

use std::borrow::Cow;

use super::{
    RawChunk, escape,
    tags::{pack_text, text_range},
};

/// The most bytes that a character has in any encoding.
const LONGEST_CHARACTER: usize = 4;

/// A text whose last tag holds all of it for now, and whose other tags are empty.
pub(super) struct JoinedText {
    /// The index of its first tag.
    pub first: usize,
    /// Where the bytes of each tag ended.
    ends: Vec<usize>,
}

/// Joins every long text of a chunk.
pub(super) fn join(chunk: &mut RawChunk) -> Vec<JoinedText> {
    let mut joined = Vec::new();
    let (mut has_paragraphs, mut first) = (false, None);
    for index in 0..chunk.codes.len() {
        match (chunk.codes[index], first.take()) {
            (0, _) => has_paragraphs = chunk.text_at(index) == b"MTEXT",
            // A multi-line attribute embeds an MTEXT.
            (101, _) => has_paragraphs = true,
            (3, earlier) if has_paragraphs => first = earlier.or(Some(index)),
            (1, Some(first)) => joined.push(join_tags(chunk, first, index)),
            _ => {}
        }
    }
    joined
}

fn join_tags(chunk: &mut RawChunk, first: usize, last: usize) -> JoinedText {
    let (start, mut ends) = (chunk.text.len(), Vec::new());
    for index in first..=last {
        chunk.text.extend_from_within(text_range(chunk.values[index]));
        chunk.values[index] = pack_text(start, 0);
        ends.push(chunk.text.len() - start);
    }
    chunk.values[last] = pack_text(start, chunk.text.len() - start);
    JoinedText { first, ends }
}

impl JoinedText {
    /// The index of the tag that holds it.
    pub fn last(&self) -> usize {
        self.first + self.ends.len() - 1
    }

    /// The decoded text of each of its tags, with every character and escape whole.
    pub fn split(&self, bytes: &[u8], decode: impl Fn(&[u8]) -> Cow<str>) -> Vec<String> {
        let (mut text, mut cuts, mut start) = (String::new(), Vec::new(), 0);
        for &end in &self.ends {
            let end = end.max(start).min(bytes.len());
            let is_whole = |&end: &usize| !decode(&bytes[start..end]).ends_with(char::REPLACEMENT_CHARACTER);
            let end = (end..=bytes.len()).take(LONGEST_CHARACTER).find(is_whole).unwrap_or(end);
            text += &decode(&bytes[start..end]);
            cuts.push(text.len());
            start = end;
        }
        let mut start = 0;
        let piece = |cut: usize| {
            let end = start + escape::end_of_any_at(&text[start..], cut.saturating_sub(start));
            text[std::mem::replace(&mut start, end)..end].to_owned()
        };
        cuts.into_iter().map(piece).collect()
    }
}
