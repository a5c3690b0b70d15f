//! Lays text out and draws its letters, for every entity type that has any.

mod boxes;
mod format_codes;
mod frame;
mod lettering;
mod line_breaks;
mod paragraphs;
mod plain;
mod run;
mod special;

pub(super) use frame::{VERTICAL_FRAME, text_frame};
pub(super) use lettering::{Lettering, slant_of};
pub(super) use paragraphs::{Layout, Paragraphs};
pub use plain::plain_text;
pub(super) use plain::whole_text;
pub(super) use run::Run;
