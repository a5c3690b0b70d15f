//! The pattern of an LTYPE.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::document::{DxfHandle, Linetype, Record, Tag, Tags, TextStyle};

const ABSOLUTE: i64 = 1;
const TEXT: i64 = 2;
const SHAPE: i64 = 4;
const UPRIGHT: i64 = 8;

impl<'a> Linetype<'a> {
    /// The lengths of its elements: a positive one is a dash, a negative one a gap, and zero a dot.
    pub fn pattern(self) -> impl Iterator<Item = f64> + 'a {
        self.0.tags().all(49).map(Tag::real)
    }

    /// Its dashes, gaps and dots, with the text and shapes among them.
    pub fn elements(self) -> impl Iterator<Item = LinetypeElement<'a>> {
        self.0.tags().groups(49).map(move |tags| LinetypeElement { linetype: self.0, tags })
    }
}

/// A dash, gap or dot of a linetype. It may have a symbol at its end.
#[derive(Clone, Copy, Debug)]
pub struct LinetypeElement<'a> {
    linetype: Record<'a>,
    tags: Tags<'a>,
}

/// What is embedded in a linetype.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinetypeSymbol<'a> {
    /// A line of text.
    Text(&'a str),
    /// The shape with this number in the style's shape file.
    Shape(u16),
}

/// What the angle of a [`LinetypeSymbol`] is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SymbolRotation {
    /// The line.
    Relative,
    /// The line, or its reverse if that keeps the symbol readable.
    Upright,
    /// The X axis.
    Absolute,
}

impl<'a> LinetypeElement<'a> {
    /// Positive for a dash, negative for a gap, and zero for a dot.
    pub fn length(self) -> f64 {
        self.tags.real(49).unwrap_or(0.0)
    }

    /// The text or shape at its end.
    pub fn symbol(self) -> Option<LinetypeSymbol<'a>> {
        if self.tags.bit(74, TEXT) {
            return self.tags.text(9).map(LinetypeSymbol::Text);
        }
        let number = self.tags.int(75).filter(|_| self.tags.bit(74, SHAPE))?;
        // No file has a shape 0, and some programs write that for none.
        u16::try_from(number).ok().filter(|&number| number != 0).map(LinetypeSymbol::Shape)
    }

    /// The style with the symbol's font or shape file.
    pub fn style(self) -> Option<TextStyle<'a>> {
        let handle = DxfHandle::from_text(self.tags.text(340)?)?;
        self.linetype.document().get(handle).filter(|record| record.kind() == "STYLE").map(TextStyle)
    }

    /// The factor on the size of the shape, or on the style's text height.
    pub fn scale(self) -> f64 {
        self.tags.positive(46).unwrap_or(1.0)
    }

    /// From the element's end to the symbol: along the line, and to its left.
    pub fn offset(self) -> DVec2 {
        DVec2::from_array([44, 45].map(|code| self.tags.real(code).unwrap_or(0.0)))
    }

    /// The symbol's angle in degrees. Autodesk's reference says radians, but AutoCAD writes degrees.
    pub fn angle(self) -> f64 {
        self.tags.real(50).unwrap_or(0.0)
    }

    /// What that angle is measured from.
    pub fn rotation(self) -> SymbolRotation {
        if self.tags.bit(74, ABSOLUTE) {
            SymbolRotation::Absolute
        } else if self.tags.bit(74, UPRIGHT) {
            SymbolRotation::Upright
        } else {
            SymbolRotation::Relative
        }
    }
}
