//! Which font a text style means, and the glyphs of that font.

mod arial_widths;
mod choice;
mod encoding;
mod glyph;
mod glyph_table;
mod library;
mod names;
mod outline_font;
mod shaping;
mod shx_font;
mod shx_pen;
mod stand_ins;
mod stroke_font;
mod symbols;
#[cfg(feature = "system_fonts")]
mod system;
mod typeface;
mod word;

pub(crate) use choice::FontChoice;
pub(super) use choice::{Font, FontRequest};
pub(super) use encoding::FontEncoding;
pub(crate) use glyph::Glyph;
pub(crate) use glyph::GlyphId;
pub(super) use glyph::SetGlyph;
pub(crate) use glyph_table::GlyphTable;
pub use library::Fonts;
#[cfg(feature = "bevy")]
pub(crate) use names::file_name;
pub(crate) use names::font_key;
pub(crate) use shaping::Shaper;
#[cfg(feature = "system_fonts")]
pub use system::installed_font_with;
pub use typeface::FontError;
pub(crate) use typeface::Typeface;
pub(super) use word::Word;
