//! What one entity drew: points, and the parts that connect them.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};
use serde::{Deserialize, Serialize};

use super::{DrawError, Sides, Style};
use crate::document::entities::GradientShape;

/// How the points of a part connect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Dots,
    /// Each point joins the next.
    Strip,
    /// Like a strip, with two control points between each pair of points on the curve.
    Cubics,
    /// Separate pairs.
    Segments,
    /// Indexed, flat, unlit triangles.
    Fill,
    /// A fill along a line, whose points alternate between the left and the right edge.
    Band,
    /// The four corners of a [`TextBox`] of filled glyphs: along its bottom, and then along its top.
    Text,
    /// The same, of stroked glyphs.
    StrokedText,
    /// Indexed, lit triangles.
    Facets,
    /// Like facets, with normals averaged at the points.
    Smooth,
    /// Like facets, with the normals of a true surface.
    BodyFace,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Paint {
    /// The style's colour.
    #[default]
    Plain,
    /// The colour of the background, to hide what was drawn before.
    Background,
    /// The style's colour on screen, and nothing on paper.
    Unplotted,
    Gradient(Gradient),
    Image(ImageId),
}

/// A blend of two colours over texture coordinates that run from -1 to 1 across the hatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Gradient {
    pub shape: GradientShape,
    pub colors: [[u8; 3]; 2],
}

/// How a linetype's pattern lies on a part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dashes {
    /// What a unit of length counts as in the pattern.
    pub rate: f32,
    /// The pattern is fitted to a line that starts and ends here, in lengths of the part from its start.
    pub line: [f32; 2],
    /// That line ends where it starts.
    pub is_closed: bool,
}

/// Primitives of one form and style.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub form: Form,
    pub style: Style,
    pub paint: Paint,
    /// The normal of the plane that it lies in, or zero.
    pub normal: DVec3,
    /// For a line whose linetype may have a pattern.
    pub dashes: Option<Dashes>,
    /// It stands for an endless line, and does not count towards the bounds.
    pub unbounded: bool,
    pub points: Range<usize>,
    /// These count from the part's first point.
    pub indices: Range<usize>,
    /// Where its texture coordinates start, if its paint has any.
    pub uvs: usize,
    /// Where its sides start, if it is lit.
    pub first_side: usize,
    /// Where its normals and its isolines start, if it is the face of a body.
    pub first_normal: usize,
    pub first_isoline: usize,
}

/// A rectangle round some glyphs on one baseline.
///
/// Its measures are in the glyphs' own units, in which they are upright. There its lower left corner is
/// at x = 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TextBox {
    pub size: Vec2,
    /// How far its top lies to the right of its bottom.
    pub shear: f32,
    pub bottom: f32,
    pub glyphs: Range<u32>,
    /// How many vertices the outlines of those have.
    pub outline_vertices: u32,
}

crate::ids::id_type!(
    /// One of the pictures that were loaded with a drawing.
    ImageId
);

/// A glyph of a [`TextBox`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct BoxedGlyph {
    pub number: super::fonts::GlyphId,
    pub x: f32,
}

/// What one entity drew, in the coordinates of its block.
#[derive(Default)]
pub(crate) struct Sketch {
    pub points: Vec<DVec3>,
    pub indices: Vec<u32>,
    pub uvs: Vec<[f32; 2]>,
    /// For each lit triangle.
    pub sides: Vec<Sides>,
    pub normals: Vec<Vec3>,
    pub isolines: Vec<[DVec3; 2]>,
    /// For each part that is text.
    pub text_boxes: Vec<TextBox>,
    pub glyphs: Vec<BoxedGlyph>,
    pub parts: Vec<Part>,
    /// What was simplified or left out.
    pub notes: Vec<DrawError>,
    /// Characters that no font has.
    pub missing_glyphs: Vec<char>,
}
