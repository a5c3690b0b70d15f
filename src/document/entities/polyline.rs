//! LWPOLYLINE, and POLYLINE with its VERTEX records.

use glam::{DVec2, DVec3};

use super::{
    Editor,
    polyline_kind::{IS_3D, PolylineKind},
    view::{count_tag, point2_tags, view},
};
use crate::document::{
    Draft, EditError, Tag, Tags,
    edit::values::{checked, point_tags},
};

const CLOSED: i64 = 1;
const CLOSED_ALONG_ROWS: i64 = 32;
const CONTINUOUS_PATTERN: i64 = 128;

mod vertex_flag {
    pub const FITTED: i64 = 8;
    pub const FRAME: i64 = 16;
    pub const OF_3D_POLYLINE: i64 = 32;
    pub const OF_MESH: i64 = 64;
}

/// A corner of a flat polyline, and the segment that starts at it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Corner {
    /// Where it is, in the OCS.
    pub position: DVec2,
    /// The tangent of a quarter of the segment's angle: 0 is straight, and 1 a counter-clockwise half circle.
    pub bulge: f64,
    /// The segment's width at its start.
    pub start_width: f64,
    /// The segment's width at its end.
    pub end_width: f64,
}

impl Corner {
    /// The start of a straight segment without width.
    pub fn at(position: DVec2) -> Self {
        Self { position, ..Self::default() }
    }

    /// With this bulge.
    pub fn with_bulge(self, bulge: f64) -> Self {
        Self { bulge, ..self }
    }

    /// With these widths.
    pub fn with_widths(self, start_width: f64, end_width: f64) -> Self {
        Self { start_width, end_width, ..self }
    }

    /// Whether the segment has any width.
    pub fn is_wide(self) -> bool {
        self.start_width != 0.0 || self.end_width != 0.0
    }

    /// The tags that follow its position.
    fn segment_tags(self) -> impl Iterator<Item = Tag<'static>> {
        let widths = [Tag::new(40, self.start_width), Tag::new(41, self.end_width)];
        let bulge = (self.bulge != 0.0).then(|| Tag::new(42, self.bulge));
        widths.into_iter().filter(move |_| self.is_wide()).chain(bulge)
    }
}

/// The corners in a run of tags. A `constant_width` stands for every width that is 0 or absent.
#[inline]
pub(super) fn read_corners(tags: Tags<'_>, constant_width: f64) -> impl Iterator<Item = Corner> + '_ {
    let mut rest = tags.starting_at(10).iter();
    let mut next_x = rest.next().map(Tag::real);
    std::iter::from_fn(move || {
        let mut corner =
            Corner::at(DVec2::new(next_x.take()?, 0.0)).with_widths(constant_width, constant_width);
        for tag in rest.by_ref() {
            match tag.code {
                10 => {
                    next_x = Some(tag.real());
                    break;
                }
                20 => corner.position.y = tag.real(),
                40 if tag.real() != 0.0 => corner.start_width = tag.real().abs(),
                41 if tag.real() != 0.0 => corner.end_width = tag.real().abs(),
                42 => corner.bulge = tag.real(),
                _ => {}
            }
        }
        Some(corner)
    })
}

fn corner_tags(corners: &[Corner]) -> impl Iterator<Item = Tag<'static>> {
    corners
        .iter()
        .flat_map(|corner| point2_tags(10, corner.position).into_iter().chain(corner.segment_tags()))
}

view! {
    /// An LWPOLYLINE: flat, with its corners in its own tags.
    LwPolyline {
        /// Whether a segment joins its last corner to its first.
        is_closed, set_closed: bool = bit(70, CLOSED);
        /// Whether its linetype's pattern runs on through the corners.
        has_continuous_pattern, set_continuous_pattern: bool = bit(70, CONTINUOUS_PATTERN);
        /// Its Z in the OCS.
        elevation, set_elevation: f64 = real(38) or 0.0;
        /// The width of the segments that have none of their own.
        constant_width, set_constant_width: f64 = real(43) or 0.0;
    }
}

impl<'a> LwPolyline<'a> {
    /// Its corners, with the constant width applied.
    #[inline]
    pub fn corners(self) -> impl Iterator<Item = Corner> + 'a {
        read_corners(self.tags, self.constant_width().abs())
    }

    #[inline]
    pub(super) fn first_point(self) -> Option<DVec3> {
        Some(self.tags.point2(10)?.extend(self.elevation()))
    }

    /// No fewer than it has.
    pub(crate) fn most_corners(self) -> usize {
        self.tags.len() / 2
    }
}

impl Editor<'_, LwPolyline<'_>> {
    /// Replaces all its corners.
    pub fn set_corners(self, corners: &[Corner]) -> Result<Self, EditError> {
        let new = checked(&corner_tags(corners).collect::<Vec<_>>(), |_| true)?;
        let editor = self.set(&[count_tag(90, corners.len())])?;
        let id = editor.document.id_of(editor.handle)?;
        editor.document.db[id].stored.edit(|tags| {
            tags.retain(|tag| !matches!(tag.code, 10 | 20 | 30 | 40..=42 | 91));
            let at = tags.view().before(1001).before(210).len();
            tags.splice(at..at, new.view());
        });
        Ok(editor)
    }
}

view! {
    /// A POLYLINE, which owns its vertices.
    Polyline {
        /// Whether it returns to its first vertex, or a polygon mesh to its first row.
        is_closed, set_closed: bool = bit(70, CLOSED);
        /// Whether each row of a polygon mesh returns to its first vertex.
        has_closed_rows: bool = bit(70, CLOSED_ALONG_ROWS);
        /// Whether its linetype's pattern runs on through the corners.
        has_continuous_pattern, set_continuous_pattern: bool = bit(70, CONTINUOUS_PATTERN);
        /// The number of vertices in a row of a polygon mesh.
        row_length: u32 = count(72) or 0;
        /// The number of fitted vertices in a row of a smoothed polygon mesh.
        fitted_row_length: u32 = count(74) or 0;
    }
}

view! {
    /// A VERTEX of a POLYLINE, or a face of a polyface mesh.
    Vertex {
        /// Where it is. In a flat polyline that is in the OCS.
        position, set_position: DVec3 = point(10) or DVec3::ZERO;
        /// As in [`Corner::bulge`].
        bulge, set_bulge: f64 = real(42) or 0.0;
        /// Whether it is a control point of a spline fit, and not on the curve.
        is_frame: bool = bit(70, vertex_flag::FRAME);
        /// Whether a spline fit made it.
        is_fitted: bool = bit(70, vertex_flag::FITTED);
    }
}

/// A corner of a face of a polyface mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaceCorner {
    /// Its position among the vertices, from 0.
    pub vertex: usize,
    /// Whether the edge that starts at it is shown.
    pub edge_is_visible: bool,
}

impl<'a> Polyline<'a> {
    /// What it is.
    pub fn kind(self) -> PolylineKind {
        PolylineKind::of(self.tags)
    }

    /// Its vertices, without the faces of a polyface mesh.
    pub fn vertices(self) -> impl Iterator<Item = Vertex<'a>> + Clone {
        let has_faces = self.kind() == PolylineKind::PolyfaceMesh;
        self.records().filter(move |vertex| !(has_faces && vertex.is_face()))
    }

    /// The faces of a polyface mesh.
    pub fn faces(self) -> impl Iterator<Item = Vertex<'a>> + Clone {
        self.records().filter(|vertex| vertex.is_face())
    }

    /// The vertices that its line passes through. Those leave out the frame of a spline fit.
    pub fn path(self) -> impl Iterator<Item = Vertex<'a>> + Clone {
        let only_frame = self.records().all(Vertex::is_frame);
        self.records()
            .filter(move |vertex| (only_frame || !vertex.is_frame()) && vertex.tags.position(10).is_some())
    }

    /// The path of a flat polyline, with its default widths applied.
    pub fn corners(self) -> impl Iterator<Item = Corner> + 'a {
        self.path().map(move |vertex| {
            let width = |code| vertex.tags.real(code).or(self.tags.real(code)).unwrap_or(0.0).abs();
            Corner::at(vertex.position().truncate())
                .with_bulge(vertex.bulge())
                .with_widths(width(40), width(41))
        })
    }

    /// The Z of a flat polyline in the OCS. Some programs write it only in the vertices.
    pub fn elevation(self) -> f64 {
        let own = self.tags.real(30).or(self.tags.real(38)).filter(|&z| z != 0.0);
        own.or_else(|| Some(self.path().next()?.position().z)).unwrap_or(0.0)
    }

    fn records(self) -> impl Iterator<Item = Vertex<'a>> + Clone {
        self.record.parts("VERTEX").map(|record| Vertex::new(record, record.tags()))
    }
}

impl<'a> Vertex<'a> {
    /// The up to four corners of a face.
    pub fn face_corners(self) -> impl Iterator<Item = FaceCorner> + Clone + 'a {
        // They count from 1, and a negative one starts an invisible edge.
        let numbers = (71..=74).map(move |code| self.tags.flags(code)).filter(|&number| number != 0);
        numbers.map(|number| FaceCorner {
            vertex: (number.unsigned_abs() - 1) as usize,
            edge_is_visible: number > 0,
        })
    }

    fn is_face(self) -> bool {
        !self.tags.bit(70, vertex_flag::OF_MESH) && self.tags.position(71).is_some()
    }
}

impl Draft {
    /// An LWPOLYLINE of straight segments. It needs R14 or later.
    pub fn polyline(points: &[DVec2], closed: bool) -> Self {
        Self::lwpolyline(&points.iter().copied().map(Corner::at).collect::<Vec<_>>(), closed)
    }

    /// An LWPOLYLINE with bulges and widths. It needs R14 or later.
    pub fn lwpolyline(corners: &[Corner], closed: bool) -> Self {
        let mut tags = vec![count_tag(90, corners.len()), Tag::new(70, closed)];
        tags.extend(corner_tags(corners));
        Self::entity("LWPOLYLINE", "AcDbPolyline", &tags)
    }

    /// A flat POLYLINE with its vertices, which every version can store.
    pub fn polyline_2d(corners: &[Corner], closed: bool) -> Self {
        corners.iter().fold(Self::without_vertices("AcDb2dPolyline", closed.into()), |polyline, corner| {
            let vertex = Self::vertex("AcDb2dVertex", corner.position.extend(0.0), 0);
            polyline.with_part(vertex.append(&corner.segment_tags().collect::<Vec<_>>()))
        })
    }

    /// A POLYLINE through points in space, with its vertices.
    pub fn polyline_3d(points: &[DVec3], closed: bool) -> Self {
        let polyline = Self::without_vertices("AcDb3dPolyline", IS_3D | i64::from(closed));
        points.iter().fold(polyline, |polyline, &point| {
            polyline.with_part(Self::vertex("AcDb3dPolylineVertex", point, vertex_flag::OF_3D_POLYLINE))
        })
    }

    fn without_vertices(subclass: &str, flags: i64) -> Self {
        Self::entity("POLYLINE", subclass, &[Tag::new(66, 1)])
            .append(&point_tags(10, DVec3::ZERO))
            .with(70, flags)
    }

    fn vertex(subclass: &str, position: DVec3, flags: i64) -> Self {
        let vertex = Self::unchecked_entity("VERTEX", "AcDbVertex").append(&[Tag::new(100, subclass)]);
        vertex.append(&point_tags(10, position)).with(70, flags)
    }
}
