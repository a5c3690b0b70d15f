//! The glyphs of a word, which many texts can share.

use std::sync::Arc;

use super::glyph::SetGlyph;

const MOST_PICKS: usize = 30;

#[derive(Clone)]
pub(in crate::geometry) struct Word {
    glyphs: Arc<[SetGlyph]>,
    /// If there are any, `glyphs` is an alphabet, and these are the places in it of the word's own.
    picks: [u8; MOST_PICKS],
    pick_count: u8,
}

impl Word {
    /// From left to right.
    #[inline]
    pub fn glyphs(&self) -> impl Iterator<Item = &SetGlyph> {
        let picks = &self.picks[..self.pick_count.into()];
        let count = if picks.is_empty() { self.glyphs.len() } else { picks.len() };
        (0..count).map(|index| &self.glyphs[picks.get(index).map_or(index, |&pick| pick.into())])
    }
}

impl FromIterator<SetGlyph> for Word {
    fn from_iter<I: IntoIterator<Item = SetGlyph>>(glyphs: I) -> Self {
        Self { glyphs: glyphs.into_iter().collect(), picks: [0; MOST_PICKS], pick_count: 0 }
    }
}

/// The ASCII characters that one font sets singly. A short word of these copies no glyph.
pub(super) struct Alphabet {
    glyphs: Arc<[SetGlyph]>,
    /// For each character that has been added.
    places: [Option<u8>; 128],
}

impl Default for Alphabet {
    fn default() -> Self {
        Self { glyphs: Arc::default(), places: [None; 128] }
    }
}

impl Alphabet {
    /// Does nothing for a character that it has, or that is not ASCII.
    pub fn add(&mut self, c: char, glyph: &SetGlyph) {
        if let Some(place @ None) = self.places.get_mut(c as usize) {
            *place = Some(self.glyphs.len() as u8);
            self.glyphs = self.glyphs.iter().chain([glyph]).cloned().collect();
        }
    }

    /// `None` if the word is empty or long, or has a character that has not been added.
    #[inline]
    pub fn spell(&self, word: &str) -> Option<Word> {
        let mut picks = [0; MOST_PICKS];
        for (pick, code) in picks.get_mut(..word.len())?.iter_mut().zip(word.bytes()) {
            *pick = (*self.places.get(usize::from(code))?)?;
        }
        (!word.is_empty()).then(|| Word { glyphs: self.glyphs.clone(), picks, pick_count: word.len() as u8 })
    }
}
