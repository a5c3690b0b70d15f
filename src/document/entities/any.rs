//! An entity of any type.

use std::marker::PhantomData;

use glam::DVec3;

use super::{
    Arc, ArcText, Attrib, Body, Circle, Dimension, Editor, Ellipse, EndlessLine, Face, GeometricTolerance,
    Hatch, Helix, Image, Insert, Leader, Light, Line, LwPolyline, MLine, MText, Mesh, MultiLeader, OleFrame,
    PaperViewport, Point, Polyline, PolylineKind, Shape, Solid, Spline, Table, Text, Underlay, Vertex,
};
use crate::document::{Document, DxfHandle, EditError, Record, Role, is_acis_type};

/// An entity, as the view for its type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum DxfEntity<'a> {
    /// A LINE, or the 3DLINE of early files.
    Line(Line<'a>),
    /// A POINT.
    Point(Point<'a>),
    /// A CIRCLE.
    Circle(Circle<'a>),
    /// An ARC.
    Arc(Arc<'a>),
    /// An ELLIPSE.
    Ellipse(Ellipse<'a>),
    /// An XLINE.
    XLine(EndlessLine<'a>),
    /// A RAY.
    Ray(EndlessLine<'a>),
    /// A SPLINE.
    Spline(Spline<'a>),
    /// A HELIX.
    Helix(Helix<'a>),
    /// An LWPOLYLINE.
    LwPolyline(LwPolyline<'a>),
    /// A POLYLINE of any kind.
    Polyline(Polyline<'a>),
    /// A VERTEX.
    Vertex(Vertex<'a>),
    /// A 3DFACE.
    Face(Face<'a>),
    /// A SOLID or a TRACE.
    Solid(Solid<'a>),
    /// A MESH.
    Mesh(Mesh<'a>),
    /// A HATCH or an MPOLYGON.
    Hatch(Hatch<'a>),
    /// A TEXT.
    Text(Text<'a>),
    /// An ATTRIB.
    Attrib(Attrib<'a>),
    /// An ATTDEF.
    AttDef(Attrib<'a>),
    /// An MTEXT.
    MText(MText<'a>),
    /// An INSERT or a MINSERT.
    Insert(Insert<'a>),
    /// A dimension of any kind.
    Dimension(Dimension<'a>),
    /// An ACAD_TABLE.
    Table(Table<'a>),
    /// A TOLERANCE.
    Tolerance(GeometricTolerance<'a>),
    /// A LEADER.
    Leader(Leader<'a>),
    /// A MULTILEADER.
    MultiLeader(MultiLeader<'a>),
    /// An MLINE.
    MLine(MLine<'a>),
    /// An IMAGE.
    Image(Image<'a>),
    /// A WIPEOUT.
    Wipeout(Image<'a>),
    /// A VIEWPORT.
    Viewport(PaperViewport<'a>),
    /// A LIGHT.
    Light(Light<'a>),
    /// A 3DSOLID, REGION, BODY or surface.
    Body(Body<'a>),
    /// An ARCALIGNEDTEXT.
    ArcText(ArcText<'a>),
    /// A SHAPE.
    Shape(Shape<'a>),
    /// A PDF, DWF or DGN underlay.
    Underlay(Underlay<'a>),
    /// An OLE2FRAME.
    OleFrame(OleFrame<'a>),
    /// A type that has no view. A later release may give it one.
    Other(Record<'a>),
}

impl<'a> Record<'a> {
    /// This record as the view for its type, if it is an entity.
    #[inline(always)]
    pub fn as_entity(self) -> Option<DxfEntity<'a>> {
        if self.role() != Role::Entity {
            return None;
        }
        let tags = self.tags();
        Some(match self.kind() {
            "LINE" | "3DLINE" => DxfEntity::Line(Line::new(self, tags)),
            "POINT" => DxfEntity::Point(Point::new(self, tags)),
            "CIRCLE" => DxfEntity::Circle(Circle::new(self, tags)),
            "ARC" => DxfEntity::Arc(Arc::new(self, tags)),
            "ELLIPSE" => DxfEntity::Ellipse(Ellipse::new(self, tags)),
            "XLINE" => DxfEntity::XLine(EndlessLine::new(self, tags)),
            "RAY" => DxfEntity::Ray(EndlessLine::new(self, tags)),
            "SPLINE" => DxfEntity::Spline(Spline::new(self, tags)),
            "HELIX" => DxfEntity::Helix(Helix::new(self, Helix::own_tags(tags))),
            "LWPOLYLINE" => DxfEntity::LwPolyline(LwPolyline::new(self, tags)),
            "POLYLINE" => DxfEntity::Polyline(Polyline::new(self, tags)),
            "VERTEX" => DxfEntity::Vertex(Vertex::new(self, tags)),
            "3DFACE" => DxfEntity::Face(Face::new(self, tags)),
            "SOLID" | "TRACE" => DxfEntity::Solid(Solid::new(self, tags)),
            "MESH" => DxfEntity::Mesh(Mesh::new(self, Mesh::own_tags(tags))),
            "HATCH" | "MPOLYGON" => DxfEntity::Hatch(Hatch::new(self, tags)),
            "TEXT" => DxfEntity::Text(Text::new(self, tags)),
            "ATTRIB" => DxfEntity::Attrib(Attrib::new(self, Attrib::own_tags(tags))),
            "ATTDEF" => DxfEntity::AttDef(Attrib::new(self, Attrib::own_tags(tags))),
            "MTEXT" => DxfEntity::MText(MText::new(self, MText::own_tags(tags))),
            "INSERT" | "MINSERT" => DxfEntity::Insert(Insert(self)),
            "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => {
                DxfEntity::Dimension(Dimension::new(self, tags))
            }
            "ACAD_TABLE" => DxfEntity::Table(Table::new(self, Table::own_tags(tags))),
            "TOLERANCE" => DxfEntity::Tolerance(GeometricTolerance::new(self, tags)),
            "LEADER" => DxfEntity::Leader(Leader::new(self, tags)),
            "MULTILEADER" | "MLEADER" => {
                DxfEntity::MultiLeader(MultiLeader::new(self, MultiLeader::own_tags(tags)))
            }
            "MLINE" => DxfEntity::MLine(MLine::new(self, tags)),
            "IMAGE" => DxfEntity::Image(Image::new(self, tags)),
            "WIPEOUT" => DxfEntity::Wipeout(Image::new(self, tags)),
            "VIEWPORT" => DxfEntity::Viewport(PaperViewport::new(self, tags)),
            "LIGHT" => DxfEntity::Light(Light::new(self, Light::own_tags(tags))),
            "ARCALIGNEDTEXT" => DxfEntity::ArcText(ArcText::new(self, tags)),
            "SHAPE" => DxfEntity::Shape(Shape::new(self, tags)),
            "PDFUNDERLAY" | "DWFUNDERLAY" | "DGNUNDERLAY" => DxfEntity::Underlay(Underlay::new(self, tags)),
            "OLE2FRAME" => DxfEntity::OleFrame(OleFrame::new(self, tags)),
            kind if is_acis_type(kind) => DxfEntity::Body(Body::new(self, tags)),
            _ => DxfEntity::Other(self),
        })
    }
}

impl<'a> DxfEntity<'a> {
    /// The record that it is read from, for its handle, layer, colour and XDATA.
    pub fn record(self) -> Record<'a> {
        match self {
            Self::Line(view) => view.record(),
            Self::Point(view) => view.record(),
            Self::Circle(view) => view.record(),
            Self::Arc(view) => view.record(),
            Self::Ellipse(view) => view.record(),
            Self::XLine(view) | Self::Ray(view) => view.record(),
            Self::Spline(view) => view.record(),
            Self::Helix(view) => view.record(),
            Self::LwPolyline(view) => view.record(),
            Self::Polyline(view) => view.record(),
            Self::Vertex(view) => view.record(),
            Self::Face(view) => view.record(),
            Self::Solid(view) => view.record(),
            Self::Mesh(view) => view.record(),
            Self::Hatch(view) => view.record(),
            Self::Text(view) => view.record(),
            Self::Attrib(view) | Self::AttDef(view) => view.record(),
            Self::MText(view) => view.record(),
            Self::Insert(view) => view.record(),
            Self::Dimension(view) => view.record(),
            Self::Table(view) => view.record(),
            Self::Tolerance(view) => view.record(),
            Self::Leader(view) => view.record(),
            Self::MultiLeader(view) => view.record(),
            Self::MLine(view) => view.record(),
            Self::Image(view) | Self::Wipeout(view) => view.record(),
            Self::Viewport(view) => view.record(),
            Self::Light(view) => view.record(),
            Self::Body(view) => view.record(),
            Self::ArcText(view) => view.record(),
            Self::Shape(view) => view.record(),
            Self::Underlay(view) => view.record(),
            Self::OleFrame(view) => view.record(),
            Self::Other(record) => record,
        }
    }

    /// A point on or near it, found without drawing it.
    #[inline(always)]
    pub(crate) fn anchor(self) -> Option<DVec3> {
        let in_ocs = |record: Record, point: DVec3| Some(record.ocs().transform_point3(point));
        match self {
            Self::Line(line) => Some(line.start()),
            Self::Circle(circle) => in_ocs(circle.record(), circle.center()),
            Self::Arc(arc) => in_ocs(arc.record(), arc.center()),
            Self::Text(text) => in_ocs(text.record(), text.position()),
            Self::AttDef(definition) => in_ocs(definition.record(), definition.text().position()),
            Self::Solid(solid) => in_ocs(solid.record(), solid.corners()?[0]),
            Self::Hatch(hatch) => in_ocs(hatch.record(), hatch.first_point()?),
            Self::LwPolyline(polyline) => in_ocs(polyline.record(), polyline.first_point()?),
            Self::Polyline(polyline) => {
                let first = polyline.vertices().next()?.position();
                match polyline.kind() {
                    PolylineKind::Flat => in_ocs(polyline.record(), first.with_z(polyline.elevation())),
                    _ => Some(first),
                }
            }
            // What these draw can be anywhere.
            Self::Insert(_) | Self::Light(_) | Self::Body(_) => None,
            _ => self.record().tags().point(10).or_else(|| self.record().tags().point(11)),
        }
    }
}

mod sealed {
    pub trait Matches {
        const EXPECTED: &'static str;
        fn matches(entity: super::DxfEntity) -> bool;
    }
}

/// A view that [`Document::edit`] has setters for.
pub trait Editable: sealed::Matches {}

impl<T: sealed::Matches> Editable for T {}

macro_rules! editable {
    ($($view:ident: $pattern:pat, $expected:literal;)*) => {$(
        impl sealed::Matches for $view<'_> {
            const EXPECTED: &'static str = $expected;

            fn matches(entity: DxfEntity) -> bool {
                matches!(entity, $pattern)
            }
        }
    )*};
}

editable! {
    DxfEntity: _, "an entity";
    Line: DxfEntity::Line(_), "a LINE";
    Point: DxfEntity::Point(_), "a POINT";
    Circle: DxfEntity::Circle(_), "a CIRCLE";
    Arc: DxfEntity::Arc(_), "an ARC";
    Ellipse: DxfEntity::Ellipse(_), "an ELLIPSE";
    EndlessLine: DxfEntity::XLine(_) | DxfEntity::Ray(_), "an XLINE or a RAY";
    LwPolyline: DxfEntity::LwPolyline(_), "an LWPOLYLINE";
    Polyline: DxfEntity::Polyline(_), "a POLYLINE";
    Vertex: DxfEntity::Vertex(_), "a VERTEX";
    Face: DxfEntity::Face(_), "a 3DFACE";
    Text: DxfEntity::Text(_), "a TEXT";
    Attrib: DxfEntity::Attrib(_) | DxfEntity::AttDef(_), "an ATTRIB or an ATTDEF";
    MText: DxfEntity::MText(_), "an MTEXT";
    Insert: DxfEntity::Insert(_), "an INSERT or a MINSERT";
    Table: DxfEntity::Table(_), "an ACAD_TABLE";
    GeometricTolerance: DxfEntity::Tolerance(_), "a TOLERANCE";
    Image: DxfEntity::Image(_) | DxfEntity::Wipeout(_), "an IMAGE or a WIPEOUT";
    PaperViewport: DxfEntity::Viewport(_), "a VIEWPORT";
    Light: DxfEntity::Light(_), "a LIGHT";
}

impl Document {
    /// The setters for an entity of this type: `document.edit::<Circle>(handle)?.set_radius(2.0)?`.
    ///
    /// With [`DxfEntity`] as the type, it gives those that all entities have.
    pub fn edit<T: Editable>(&mut self, entity: DxfHandle) -> Result<Editor<'_, T>, EditError> {
        if !self.record(self.id_of(entity)?).as_entity().is_some_and(T::matches) {
            return Err(EditError::WrongKind { expected: T::EXPECTED });
        }
        Ok(Editor { document: self, handle: entity, view: PhantomData })
    }
}
