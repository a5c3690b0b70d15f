//! A typed view of each entity type, with named getters in place of group codes.
//!
//! ```
//! use bevy_dxf::{document::{entities::*, *}, glam::DVec3};
//!
//! let mut document = Document::default();
//! let column = document.add(document.model_space().handle(), Draft::circle(DVec3::ZERO, 0.2))?;
//! document.edit::<Circle>(column)?.set_radius(0.3)?.set_layer("Columns")?;
//!
//! for record in document.model_space().entities() {
//!     match record.as_entity() {
//!         Some(DxfEntity::Line(line)) => println!("from {} to {}", line.start(), line.end()),
//!         Some(DxfEntity::Circle(circle)) => assert_eq!((circle.radius(), record.layer()), (0.3, "Columns")),
//!         _ => {}
//!     }
//! }
//! # Ok::<(), EditError>(())
//! ```
//!
//! A view borrows its record's tags and copies nothing. A value that the file leaves out has its default.
//! Points are in the coordinates of the entity's block, unless they are said to be in its object
//! coordinate system, the [OCS](super::Record::ocs). What all entities have is on [`Record`](super::Record).

mod annotative;
mod any;
mod arc_text;
mod body;
pub(super) mod common;
mod curves;
mod dim_variables;
mod dimension;
mod drawing_view;
mod editor;
mod faces;
mod foreign;
mod hatch;
mod image;
pub(super) mod insert;
mod leader;
mod light;
mod mline;
pub(super) mod mtext;
mod multileader;
mod polyline;
mod polyline_kind;
mod section;
mod shading;
mod spline;
mod table;
mod text;
mod view;
mod viewport;

#[cfg(feature = "ole")]
pub(crate) use crate::format::ole::{FigureForm, Label, OlePicture};
pub(crate) use annotative::{ScaleContext, TextSpot};
pub use any::{DxfEntity, Editable};
pub use arc_text::{ArcAlignment, ArcText};
pub use body::Body;
pub use common::{Lineweight, Transparency};
pub use curves::{Arc, Circle, Ellipse, EndlessLine, Line, Point};
pub use dim_variables::{AngleUnit, DimVariables, FractionForm, HiddenZeros, LengthUnit};
pub use dimension::{Dimension, GeometricTolerance, Measured};
pub(crate) use drawing_view::SectionLine;
pub use editor::Editor;
pub use faces::{Face, Mesh, Solid};
pub use foreign::{OleFrame, Shape, Underlay};
pub use hatch::{
    ArcEdge, GradientShape, Hatch, HatchEdge, HatchFill, HatchGradient, HatchLoop, HatchPattern, IslandStyle,
    LineFamily, PatternLine, SplineEdge,
};
pub use image::Image;
pub use insert::{Attribute, Insert, Placement};
pub use leader::{Annotation, Leader};
pub use light::{Light, LightKind};
pub use mline::{MLine, MLineCap, MLineCrossing, MLineElement, MLineStyle, MLineVertex};
pub use mtext::{Attachment, Backdrop, Columns, MText};
pub use multileader::{
    Landing, LeaderBlock, LeaderLine, LeaderStyle, LeaderText, LineKind, MultiLeader, TextAttachment,
};
pub use polyline::{Corner, FaceCorner, LwPolyline, Polyline, Vertex};
pub use polyline_kind::PolylineKind;
pub use section::{Section, SectionKind};
pub use shading::Shading;
pub use spline::{Helix, KnotSpacing, Spline};
pub(crate) use table::{Border, CellLook};
pub use table::{Table, TableCell};
pub use text::{Attrib, HorizontalAlignment, Text, VerticalAlignment};
pub(super) use viewport::Lens;
pub use viewport::{PaperViewport, ViewportView};
