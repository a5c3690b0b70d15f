//! Typed changes to one entity.

use std::marker::PhantomData;

use super::{Lineweight, Transparency, common::code};
use crate::document::{Document, DxfColor, DxfHandle, EditError, Tag, Tags};

/// Changes an entity of the type `T`. [`Document::edit`] gives one.
///
/// Each setter takes effect at once, or returns an error and changes nothing.
pub struct Editor<'d, T> {
    pub(super) document: &'d mut Document,
    pub(super) handle: DxfHandle,
    pub(super) view: PhantomData<T>,
}

impl<T> Editor<'_, T> {
    /// Puts it on a layer, which is added if it is missing.
    pub fn set_layer(self, layer: &str) -> Result<Self, EditError> {
        self.set(&[Tag::new(code::LAYER, layer)])
    }

    /// Sets its colour, as [`Document::set_color`] does.
    pub fn set_color(self, color: DxfColor) -> Result<Self, EditError> {
        self.document.set_color(self.handle, color).map(|()| self)
    }

    /// Gives it a linetype of the document, `"ByLayer"` or `"ByBlock"`.
    pub fn set_linetype(self, linetype: &str) -> Result<Self, EditError> {
        self.set(&[Tag::new(code::LINETYPE, linetype)])
    }

    /// Sets the factor on its linetype's pattern.
    pub fn set_linetype_scale(self, scale: f64) -> Result<Self, EditError> {
        self.set(&[Tag::new(code::LINETYPE_SCALE, scale)])
    }

    /// Sets its lineweight.
    pub fn set_lineweight(self, lineweight: Lineweight) -> Result<Self, EditError> {
        self.set(&[Tag::new(code::LINEWEIGHT, lineweight.number())])
    }

    /// Sets its transparency.
    pub fn set_transparency(self, transparency: Transparency) -> Result<Self, EditError> {
        match transparency.packed() {
            Some(packed) => self.set(&[Tag::new(code::TRANSPARENCY, packed)]),
            None => self.document.unset(self.handle, code::TRANSPARENCY).map(|()| self),
        }
    }

    /// Shows or hides it.
    pub fn set_visible(self, is_visible: bool) -> Result<Self, EditError> {
        self.set(&[Tag::new(code::INVISIBLE, !is_visible)])
    }

    pub(super) fn tags(&self) -> Tags<'_> {
        self.document.get(self.handle).map(|record| record.tags()).unwrap_or_default()
    }

    pub(super) fn set(self, tags: &[Tag]) -> Result<Self, EditError> {
        self.document.set_all(self.handle, tags).map(|()| self)
    }
}
