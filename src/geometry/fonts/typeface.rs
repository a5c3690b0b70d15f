//! A font file of any kind.

use std::{
    borrow::Cow,
    sync::{Arc, LazyLock},
};

use super::{
    arial_widths,
    outline_font::OutlineFont,
    shx_font::{SIGNATURE, ShxFont},
};

/// Data that is no TrueType, OpenType or SHX font.
#[derive(Clone, Debug, thiserror::Error)]
#[error("not a TrueType, OpenType or SHX font: {0}")]
pub struct FontError(pub(super) String);

#[derive(Clone)]
pub(crate) enum Typeface {
    Outline(Arc<OutlineFont>),
    Shx(Arc<ShxFont>),
    /// The embedded stroke font, with the width of its letters in percent.
    Strokes(u8),
}

impl Typeface {
    pub fn new(data: Cow<'static, [u8]>) -> Result<Self, FontError> {
        let typeface = if data.starts_with(SIGNATURE) {
            ShxFont::new(data.into_owned()).map(|font| Self::Shx(Arc::new(font)))
        } else {
            OutlineFont::new(data, 0).map(|font| Self::Outline(Arc::new(font)))
        };
        typeface.map_err(FontError)
    }

    /// DejaVu Sans Condensed.
    pub(super) fn embedded(is_bold: bool) -> Self {
        static EMBEDDED: LazyLock<[Typeface; 2]> = LazyLock::new(|| {
            let files = [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()];
            files.map(|data| Typeface::new(data.into()).expect("the embedded fonts are sound"))
        });
        EMBEDDED[usize::from(is_bold)].clone()
    }

    /// The same, with each letter as wide as Arial's.
    pub(super) fn embedded_like_arial(is_bold: bool) -> Self {
        static FITTED: LazyLock<[Typeface; 2]> = LazyLock::new(|| {
            let files = [(dejavu::sans_condensed::regular(), false), (dejavu::sans_condensed::bold(), true)];
            files.map(|(data, is_bold)| {
                let font = OutlineFont::new(data.into(), 0).expect("the embedded fonts are sound");
                Typeface::Outline(Arc::new(font.fitted_to(arial_widths::all(is_bold))))
            })
        });
        FITTED[usize::from(is_bold)].clone()
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Outline(one), Self::Outline(other)) => Arc::ptr_eq(one, other),
            (Self::Shx(one), Self::Shx(other)) => Arc::ptr_eq(one, other),
            (Self::Strokes(one), Self::Strokes(other)) => one == other,
            _ => false,
        }
    }
}
