//! An entity to segments, triangles and glyphs, computed in f64. None of this needs Bevy.
//!
//! Each family of entities has a file that takes their [views](crate::document::entities) and draws on a [`Canvas`].
//! A [`Registry`] adds entity types or replaces these, and [`Fonts`] chooses how text looks.

// The canvas builds on the files beside it, `text` on the canvas, `entities` and `linetype` on both, and `registry`,
// `alone`, `edits`, `measure` and `snap` on `entities`.
mod alone;
mod canvas;
mod edits;
mod entities;
mod error;
mod facets;
pub(crate) mod fill;
mod fonts;
mod linetype;
mod measure;
mod meshed_bodies;
mod modes;
mod nurbs;
mod path;
mod registry;
mod sketch;
mod snap;
mod style;
mod subdivide;
mod text;
#[cfg(feature = "rooms")]
mod tracer;

pub(crate) use alone::sketch_alone;
pub use canvas::Canvas;
pub(crate) use canvas::{Context, PatternSources};
pub use error::DrawError;
use error::Drawn;
pub(crate) use error::in_range;
pub(crate) use facets::Sides;
#[cfg(feature = "system_fonts")]
pub use fonts::installed_font_with;
pub(crate) use fonts::{FontChoice, Glyph, GlyphId, GlyphTable, Shaper, Typeface};
pub use fonts::{FontError, Fonts};
#[cfg(feature = "bevy")]
pub(crate) use fonts::{file_name, font_key};
#[cfg(feature = "plot")]
pub(crate) use linetype::Repeats;
pub(crate) use linetype::{Pattern, PatternedSegment, Symbol, symbols_of};
pub use measure::{Measure, measure};
pub(crate) use meshed_bodies::MeshedBodies;
pub(crate) use modes::Modes;
pub use registry::{EntityType, Registry};
pub(crate) use sketch::{BoxedGlyph, Dashes, Form, Gradient, ImageId, Paint, Part, Sketch, TextBox};
pub use snap::{Outline, Snap, SnapKind, snap};
pub(crate) use style::{By, LayerId, LinetypeId, MaterialId, Names, PlotStyleId, Style};
pub use text::plain_text;
#[cfg(feature = "rooms")]
pub(crate) use tracer::{Trace, Tracer};
