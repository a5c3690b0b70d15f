//! An entity to segments and triangles, computed in f64. None of this needs Bevy.
//!
//! Each family of entities has a file that reads its group codes and draws on a [`Canvas`].
//! A [`Registry`] adds entity types or replaces these, and [`Fonts`] chooses how text looks.

mod body;
mod canvas;
mod curves;
mod dimension;
mod dimstyle;
mod faces;
mod facets;
pub(crate) mod fill;
mod font;
mod hatch;
mod image;
mod leader;
mod mesh;
mod mline;
mod mtext;
mod path;
mod pattern;
mod point;
mod polyline;
mod registry;
mod spline;
mod style;
mod subdivide;
mod text;
mod tolerance;

pub(crate) use body::MeshedBodies;
pub use canvas::{Canvas, DrawError};
pub(crate) use canvas::{Context, Form, Paint, Part, Sketch, in_range};
pub(crate) use facets::Sides;
pub use font::{FontError, Fonts};
pub(crate) use hatch::Gradient;
pub(crate) use mtext::stand_ins;
pub use registry::{EntityType, Registry};
pub(crate) use style::{By, Names, Style};
pub use text::plain_text;

type Drawn = Result<(), DrawError>;
