//! Replaces an INSERT or a polyline with its parts.

use glam::{DAffine3, DVec2, DVec3};

use crate::document::{
    Document, Draft, DxfHandle, EditError, Insert, Record, Version,
    entities::{Corner, DxfEntity, Polyline, PolylineKind},
    sweep,
};

impl Document {
    /// Replaces an INSERT with copies of its block's entities, or a polyline with lines, arcs or faces. Returns those.
    ///
    /// The parts look as they did: those of a block take from the INSERT what they inherited, its visible attributes
    /// become TEXTs, and circles that it stretches become ellipses. A clip and the widths of a polyline are dropped.
    pub fn explode(&mut self, entity: DxfHandle) -> Result<Vec<DxfHandle>, EditError> {
        self.all_or_nothing(|document| {
            let record = document.record(document.id_of(entity)?);
            let owner =
                record.owner().and_then(Record::as_block).ok_or(EditError::NotLinked(entity))?.handle();
            let parts = match record.as_insert() {
                Some(insert) => {
                    let (sources, cells) = content_of(insert)?;
                    let texts: Vec<_> = insert.attribs().filter_map(Draft::text_like).collect();
                    let mut parts = Vec::new();
                    for (&matrix, &source) in
                        cells.iter().flat_map(|cell| sources.iter().map(move |own| (cell, own)))
                    {
                        parts.extend(document.add_placed(owner, source, matrix)?);
                    }
                    for text in texts {
                        parts.push(document.add(owner, text)?);
                    }
                    parts.iter().try_for_each(|&part| document.inherit_style(part, entity))?;
                    parts
                }
                None => {
                    let pieces = pieces_of(record)
                        .ok_or(EditError::WrongKind { expected: "an INSERT or a polyline" })?;
                    document.add_pieces(owner, pieces, DAffine3::IDENTITY)?
                }
            };
            document.destroy(entity)?;
            Ok(parts)
        })
    }

    /// Adds a transformed copy of an entity, or its pieces if it cannot take the transform whole.
    fn add_placed(
        &mut self,
        owner: DxfHandle,
        source: DxfHandle,
        matrix: DAffine3,
    ) -> Result<Vec<DxfHandle>, EditError> {
        let record = self.record(self.id_of(source)?);
        let pieces = pieces_of(record)
            .or_else(|| Piece::of_round(record).map(|piece| Pieces::of(record, vec![piece])));
        let draft = match record.as_entity() {
            Some(DxfEntity::AttDef(definition)) if definition.is_constant() => Draft::text_like(definition),
            Some(DxfEntity::AttDef(_)) => None,
            _ => Some(self.copy(source)?),
        };
        let Some(draft) = draft else { return Ok(Vec::new()) };
        let copy = self.add(owner, draft)?;
        match (self.transform_entity(self.id_of(copy)?, matrix), pieces) {
            (Ok(()), _) => Ok(vec![copy]),
            (Err(error), None) => Err(error),
            (Err(_), Some(pieces)) => {
                self.destroy(copy).and_then(|()| self.add_pieces(owner, pieces, matrix))
            }
        }
    }

    fn add_pieces(
        &mut self,
        owner: DxfHandle,
        pieces: Pieces,
        matrix: DAffine3,
    ) -> Result<Vec<DxfHandle>, EditError> {
        let matrix = matrix * pieces.ocs;
        let add = |piece: Piece| {
            let styled = |document: &Self, draft: Draft| {
                Ok(draft.styled_like(document.record(document.id_of(pieces.source)?)))
            };
            let handle = self.add(owner, styled(self, piece.draft())?)?;
            match (self.transform_entity(self.id_of(handle)?, matrix), piece) {
                (Err(_), Piece::Arc { center, radius, angles }) => {
                    self.destroy(handle)?;
                    let axes = [DVec3::X, DVec3::Y].map(|axis| axis * radius);
                    let stretched = match self.version() {
                        Version::R12 => flattened_arc(center, axes, angles, matrix),
                        _ => Draft::placed_arc(center, axes, angles, matrix),
                    };
                    self.add(owner, styled(self, stretched)?)
                }
                (moved, _) => moved.map(|()| handle),
            }
        };
        pieces.list.into_iter().map(add).collect()
    }
}

/// For a version without ellipses.
fn flattened_arc(center: DVec3, axes: [DVec3; 2], [start, end]: [f64; 2], matrix: DAffine3) -> Draft {
    const SEGMENTS: u32 = 128;
    let sweep = sweep(start, end);
    let point = |step: u32| {
        let (sin, cos) = (start + sweep * f64::from(step) / f64::from(SEGMENTS)).sin_cos();
        matrix.transform_point3(center + axes[0] * cos + axes[1] * sin)
    };
    Draft::polyline_3d(&(0..=SEGMENTS).map(point).collect::<Vec<_>>(), false)
}

/// The entities of its block, and the matrix of each of its cells.
fn content_of(insert: Insert) -> Result<(Vec<DxfHandle>, Vec<DAffine3>), EditError> {
    /// More would take minutes, and a damaged file can ask for any number.
    const MOST_PARTS: u64 = 1_000_000;
    let block = insert.block().filter(|block| block.xref_path().is_none());
    let block =
        block.ok_or(EditError::WrongKind { expected: "an INSERT of a block that this document defines" })?;
    let sources: Vec<_> = block.entities_in_draw_order().map(Record::handle).collect();
    let (grid, spacing) = insert.grid();
    let grid = glam::UVec2::select(spacing.cmpeq(DVec2::ZERO), glam::UVec2::ONE, grid);
    if grid.as_u64vec2().element_product().saturating_mul(sources.len().max(1) as u64) > MOST_PARTS {
        return Err(EditError::InvalidGeometry("the INSERT has more than a million parts"));
    }
    let cells =
        (0..grid.y).flat_map(|row| (0..grid.x).map(move |column| DVec2::new(column.into(), row.into())));
    let matrix = |cell: DVec2| {
        DAffine3::from_translation(insert.placement().rotation * (cell * spacing).extend(0.0))
            * insert.matrix()
    };
    Ok((sources, cells.map(matrix).collect()))
}

/// What an entity is made of.
struct Pieces {
    source: DxfHandle,
    /// From their coordinates to its block's.
    ocs: DAffine3,
    list: Vec<Piece>,
}

#[derive(Clone, Copy)]
enum Piece {
    Line([DVec3; 2]),
    /// Counter-clockwise, in radians.
    Arc {
        center: DVec3,
        radius: f64,
        angles: [f64; 2],
    },
    Face([DVec3; 4]),
}

impl Pieces {
    fn of(record: Record, list: Vec<Piece>) -> Self {
        Self { source: record.handle(), ocs: record.ocs(), list }
    }
}

fn pieces_of(record: Record) -> Option<Pieces> {
    let in_world = |list| Pieces { ocs: DAffine3::IDENTITY, ..Pieces::of(record, list) };
    Some(match record.as_entity()? {
        DxfEntity::LwPolyline(own) => {
            Pieces::of(record, spans(own.corners().collect(), own.is_closed(), own.elevation()))
        }
        DxfEntity::Polyline(own) => match own.kind() {
            PolylineKind::Flat => {
                Pieces::of(record, spans(own.corners().collect(), own.is_closed(), own.elevation()))
            }
            PolylineKind::PolyfaceMesh => in_world(polyface_faces(own)),
            PolylineKind::PolygonMesh => in_world(grid_faces(own)),
            _ => {
                let points: Vec<_> = own.path().map(|vertex| vertex.position()).collect();
                in_world(neighbours(&points, own.is_closed()).map(Piece::Line).collect())
            }
        },
        _ => return None,
    })
}

/// Each with the next.
fn neighbours<T: Copy>(list: &[T], is_closed: bool) -> impl Iterator<Item = [T; 2]> {
    let count = if is_closed { list.len() } else { list.len().saturating_sub(1) };
    (0..count).map(move |index| [list[index], list[(index + 1) % list.len()]])
}

fn spans(corners: Vec<Corner>, is_closed: bool, elevation: f64) -> Vec<Piece> {
    let span = |[from, to]: [Corner; 2]| {
        let ends = [from.position, to.position];
        if from.bulge.abs() < 1e-9 {
            return Piece::Line(ends.map(|end| end.extend(elevation)));
        }
        let chord = to.position - from.position;
        let center =
            from.position.midpoint(to.position) + chord.perp() * (from.bulge.recip() - from.bulge) / 4.0;
        let [start, end] = ends.map(|end| (end - center).to_angle());
        let angles = if from.bulge > 0.0 { [start, end] } else { [end, start] };
        Piece::Arc { center: center.extend(elevation), radius: center.distance(from.position), angles }
    };
    neighbours(&corners, is_closed).filter(|[from, to]| from.position != to.position).map(span).collect()
}

fn polyface_faces(mesh: Polyline) -> Vec<Piece> {
    let points: Vec<_> = mesh.vertices().map(|vertex| vertex.position()).collect();
    let faces = mesh.faces().filter_map(|face| {
        let corners: Vec<_> =
            face.face_corners().map(|corner| points.get(corner.vertex).copied()).collect::<Option<_>>()?;
        let last = *corners.last()?;
        Some(Piece::Face(std::array::from_fn(|index| corners.get(index).copied().unwrap_or(last))))
    });
    faces.collect()
}

fn grid_faces(mesh: Polyline) -> Vec<Piece> {
    let is_fitted = mesh.vertices().any(|vertex| vertex.is_fitted());
    let vertices = mesh.vertices().filter(|vertex| vertex.is_fitted() == is_fitted);
    let points: Vec<_> = vertices.map(|vertex| vertex.position()).collect();
    let length = if is_fitted { mesh.fitted_row_length() } else { mesh.row_length() };
    let rows: Vec<_> = points.chunks_exact(length.max(1) as usize).collect();
    let between = |[near, far]: [&[DVec3]; 2]| {
        let sides = neighbours(near, mesh.has_closed_rows()).zip(neighbours(far, mesh.has_closed_rows()));
        sides.map(|([a, b], [d, c])| Piece::Face([a, b, c, d])).collect::<Vec<_>>()
    };
    neighbours(&rows, mesh.is_closed()).flat_map(between).collect()
}

impl Piece {
    fn of_round(record: Record) -> Option<Self> {
        let (circle, angles) = match record.as_entity()? {
            DxfEntity::Circle(circle) => (circle, [0.0, std::f64::consts::TAU]),
            DxfEntity::Arc(arc) => (arc.circle(), [arc.start_angle(), arc.end_angle()].map(f64::to_radians)),
            _ => return None,
        };
        Some(Self::Arc { center: circle.center(), radius: circle.radius(), angles })
    }

    fn draft(self) -> Draft {
        match self {
            Self::Line([start, end]) => Draft::line(start, end),
            Self::Arc { center, radius, angles } => {
                let [start, end] = angles.map(|angle| angle.to_degrees().rem_euclid(360.0));
                Draft::arc(center, radius, start, end)
            }
            Self::Face(corners) => Draft::face(corners),
        }
    }
}
