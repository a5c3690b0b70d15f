//! Lays text out and draws its letters, for every entity type that has any.

mod format_codes;
mod frame;
mod lettering;
mod paragraphs;
mod special;

pub(super) use format_codes::plain;
pub(super) use frame::text_frame;
pub(super) use lettering::{Lettering, draw_letters};
pub(super) use paragraphs::{Columns, Paragraphs, backdrop};
pub(super) use special::decode;
