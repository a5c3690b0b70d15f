//! Turns one placed batch into marks.

use std::{
    borrow::Cow,
    collections::BTreeMap,
    sync::atomic::{AtomicU64, Ordering},
};

use glam::{Affine2, DAffine3, Mat2, Vec2, Vec3};

use super::{
    dashes::Dashes,
    hidden_lines::Occluders,
    outlines::Outliner,
    page::{Mark, Order, Paths, Shape, Stratum, Text, TextLine},
    pictures::Rasters,
    shading::Face,
};
use crate::{
    clip::{self, Outcome, Primitives, Topology},
    document::entities::Shading,
    geometry::{By, LinetypeId, Paint, Style},
    prefab::{
        Batch, BatchKind, BatchRef, Bounds, EdgeKind, Frame, Nesting, PatternedLines, Tables, Vertices,
        appearance::{self, LayerView, Pen, Pens},
    },
};

/// A fill that is narrower than this many millimetres is outlined, so that it cannot vanish.
const THIN_FILL: f32 = 0.1;
/// Symbols that repeat within this many millimetres cannot be read.
const FINEST_SYMBOLS: f32 = 0.5;

/// The plot is over `limits.total_vertices`.
pub(super) struct TooLarge;

/// One placement of something to paint.
pub(super) struct Piece {
    pub content: Content,
    pub style: Style,
    pub nesting: Nesting,
    /// From its positions to the page, with the clips that may cut it.
    pub frame: Frame,
}

pub(super) enum Content {
    Batch(BatchRef),
    ClipFrame(Vec<[f32; 3]>),
}

#[derive(Clone, Copy)]
pub(super) struct Painter<'a> {
    pub tables: &'a Tables,
    pub layers: &'a [LayerView],
    pub pens: &'a Pens,
    pub rasters: &'a Rasters<'a>,
    /// How many more vertices the page may have.
    pub budget: &'a AtomicU64,
    /// That of the view's lines at level 0.
    pub order: Order,
    /// All of the view lies at one level of its page.
    pub has_view_level: bool,
    pub shading: Shading,
    pub occluders: Option<&'a Occluders>,
}

/// What the clips leave of some vertices, on the page.
struct Projected<'a> {
    points: Vec<Vec3>,
    indices: Cow<'a, [u32]>,
    distances: Cow<'a, [[f32; 2]]>,
    normals: Cow<'a, [[f32; 3]]>,
    /// For each primitive, the number of the one that it is part of, unless none is cut.
    origins: Option<Vec<u32>>,
}

impl Projected<'_> {
    fn origin(&self, primitive: usize) -> usize {
        self.origins.as_ref().map_or(primitive, |origins| origins[primitive] as usize)
    }

    fn triangles(&self) -> impl Iterator<Item = [Vec2; 3]> {
        self.indices
            .as_chunks()
            .0
            .iter()
            .map(|corners| corners.map(|corner| self.points[corner as usize].truncate()))
    }
}

impl Piece {
    /// About how many entities it has.
    pub fn weight(&self) -> usize {
        if let Content::Batch(batch) = &self.content { batch.spans.len() } else { 1 }
    }

    /// Around what the clips leave of a batch.
    pub fn bounds_of(batch: &Batch, frame: &Frame) -> Bounds {
        let axes = frame.to_top.matrix3.to_cols_array();
        if frame.clips.is_empty() && axes.iter().filter(|&&value| value != 0.0).count() <= 3 {
            return Bounds { min: batch.min.as_dvec3(), max: batch.max.as_dvec3() }.transformed(frame.to_top);
        }
        let boxes = batch.text.as_ref().map(|text| text.vertices());
        let Vertices { positions, indices, .. } = boxes.as_ref().unwrap_or(&batch.vertices);
        let geometry = Primitives { positions, indices, topology: batch.kind.topology() };
        let kept = match clip::cut(geometry, &frame.clips, usize::MAX) {
            Ok(Outcome::Cut(cut)) => Cow::from(cut.interpolate(positions)),
            Ok(Outcome::Nothing) => Cow::default(),
            _ => positions.into(),
        };
        Bounds::of(kept.iter().map(|&point| frame.to_top.transform_point3(Vec3::from(point).as_dvec3())))
    }
}

impl Painter<'_> {
    pub fn paint_all(&self, pieces: &[Piece]) -> Result<Vec<Mark>, TooLarge> {
        let mut marks = Vec::new();
        for piece in pieces {
            let first = marks.len();
            Brush { painter: self, piece, pen: self.pen(piece), marks: &mut marks }.paint()?;
            self.spend(marks[first..].iter().map(Mark::vertex_count).sum())?;
        }
        Ok(marks)
    }

    /// Does nothing for a piece that has none.
    pub fn add_faces(&self, piece: &Piece, faces: &mut Vec<Face>) -> Result<(), TooLarge> {
        let Content::Batch(batch) = &piece.content else { return Ok(()) };
        if batch.kind != BatchKind::Surface {
            return Ok(());
        }
        let ink = appearance::resolve(&piece.style, self.tables, self.layers);
        let color =
            appearance::face_color(self.tables.materials.get(ink.material).color.unwrap_or(ink.color));
        let projected = self.project(&batch.vertices, Topology::Triangles, &piece.frame, true)?;
        self.spend(projected.indices.len())?;
        let turn = piece.frame.to_top.matrix3.inverse().transpose();
        let normal = |corner: u32| {
            let own = projected.normals.get(corner as usize).map_or(Vec3::Z, |&normal| normal.into());
            (turn * own.as_dvec3()).normalize_or_zero().as_vec3()
        };
        faces.extend(projected.indices.as_chunks().0.iter().map(|corners: &[u32; 3]| Face {
            corners: corners.map(|corner| projected.points[corner as usize]),
            normals: corners.map(normal),
            color,
        }));
        Ok(())
    }

    fn pen(&self, piece: &Piece) -> Pen {
        let mut style = piece.style;
        // A batch of faces has no lineweight of its own.
        if matches!(&piece.content, Content::Batch(batch) if batch.kind == BatchKind::Surface) {
            style.weight =
                if self.shading == Shading::ShadedWithEdges { By::Own(0) } else { By::Layer(style.layer) };
        }
        self.pens.pen(appearance::resolve(&style, self.tables, self.layers), self.tables)
    }

    fn spend(&self, vertices: usize) -> Result<(), TooLarge> {
        let take = |left: u64| left.checked_sub(vertices as u64);
        self.budget.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).map(drop).or(Err(TooLarge))
    }

    fn room(&self) -> usize {
        usize::try_from(self.budget.load(Ordering::Relaxed)).unwrap_or(usize::MAX)
    }

    fn project<'v>(
        &self,
        vertices: &'v Vertices,
        topology: Topology,
        frame: &Frame,
        with_normals: bool,
    ) -> Result<Projected<'v>, TooLarge> {
        let Vertices { positions, indices, distances, normals, .. } = vertices;
        let normals = if with_normals { &normals[..] } else { &[] };
        let on_page = |positions: &[[f32; 3]]| {
            positions
                .iter()
                .map(|&point| frame.to_top.transform_point3(Vec3::from(point).as_dvec3()).as_vec3())
                .collect()
        };
        let outcome = match &frame.clips[..] {
            [] => Outcome::Whole,
            clips => clip::cut(Primitives { positions, indices, topology }, clips, self.room())
                .or(Err(TooLarge))?,
        };
        let cut = match outcome {
            Outcome::Whole => {
                return Ok(Projected {
                    points: on_page(positions),
                    indices: indices.into(),
                    distances: distances.into(),
                    normals: normals.into(),
                    origins: None,
                });
            }
            Outcome::Nothing => clip::Cut::default(),
            Outcome::Cut(cut) => cut,
        };
        Ok(Projected {
            points: on_page(&cut.interpolate(positions)),
            distances: if distances.is_empty() { Cow::default() } else { cut.interpolate(distances).into() },
            normals: if normals.is_empty() { Cow::default() } else { cut.interpolate(normals).into() },
            indices: cut.indices.into(),
            origins: Some(cut.origins),
        })
    }
}

/// Paints one piece.
struct Brush<'a> {
    painter: &'a Painter<'a>,
    piece: &'a Piece,
    pen: Pen,
    marks: &'a mut Vec<Mark>,
}

impl Brush<'_> {
    fn paint(&mut self) -> Result<(), TooLarge> {
        let batch = match &self.piece.content {
            Content::Batch(batch) => batch,
            Content::ClipFrame(corners) => {
                let count = corners.len() as u32;
                let indices = (0..count).flat_map(|start| [start, (start + 1) % count]).collect();
                return self.lines(
                    &Vertices { positions: corners.clone(), indices, ..Vertices::default() },
                    Topology::Lines,
                );
            }
        };
        match batch.kind {
            BatchKind::Dots => self.lines(&batch.vertices, Topology::Points),
            BatchKind::Lines => {
                self.lines(&batch.vertices, Topology::Lines).and_then(|()| self.symbols(&batch.vertices))
            }
            BatchKind::Fill => self.fills(batch),
            BatchKind::Surface => self.edges(batch),
            BatchKind::Text | BatchKind::StrokedText => self.text(batch),
        }
    }

    fn add(&mut self, level: u32, stratum: Stratum, shape: Shape, clip: Option<Paths>) {
        let Painter { order, has_view_level, occluders, .. } = *self.painter;
        let level = self.piece.nesting.level.saturating_add(level);
        let view_level = if has_view_level { order.view_level } else { level };
        let order = Order {
            view_level,
            stratum: if occluders.is_some() { stratum } else { order.stratum },
            level,
            ..order
        };
        self.marks.push(Mark {
            order,
            layer: self.piece.style.layer,
            pen: self.pen,
            clip: clip.map(Box::new),
            shape,
        });
    }

    /// The length of its pattern in the units of its distances, if it has one.
    fn period(&self) -> Option<f32> {
        let period =
            self.painter.tables.linetypes[self.pen.linetype].pattern.period / self.piece.nesting.dash_scale;
        (self.pen.linetype != LinetypeId::CONTINUOUS && period.is_normal()).then_some(period)
    }

    fn dashes(&self) -> Option<Dashes<'_>> {
        Some(Dashes {
            pattern: &self.painter.tables.linetypes[self.pen.linetype].pattern,
            period: self.period()?,
        })
    }

    fn lines(&mut self, vertices: &Vertices, topology: Topology) -> Result<(), TooLarge> {
        let projected = self.painter.project(vertices, topology, &self.piece.frame, false)?;
        let dashes = self.dashes().filter(|_| !projected.distances.is_empty());
        let (size, mut room) = (topology as usize, self.painter.room());
        let mut by_level = BTreeMap::<u32, Paths>::new();
        let level = |primitive: usize| level_of(vertices, projected.origin(primitive) * size);
        let (count, mut next) = (projected.indices.len() / size, 0);
        while next < count {
            let own_level = level(next);
            let paths = by_level.entry(own_level).or_default();
            let mut add = |[start, end]: [Vec3; 2]| match self.painter.occluders {
                Some(occluders) => {
                    occluders.visible_parts(start, end, |start, end| paths.add_segment(start, end))
                }
                None => paths.add_segment(start.truncate(), end.truncate()),
            };
            while next < count && level(next) == own_level {
                let corners = [0, size - 1].map(|corner| projected.indices[next * size + corner] as usize);
                let ends = corners.map(|corner| projected.points[corner]);
                match dashes {
                    Some(dashes) => dashes
                        .on_segment(
                            ends,
                            corners.map(|corner| projected.distances[corner]),
                            &mut room,
                            &mut add,
                        )
                        .ok_or(TooLarge)?,
                    None => add(ends),
                }
                next += 1;
            }
        }
        for (level, paths) in by_level.into_iter().filter(|(_, paths)| !paths.is_empty()) {
            self.add(level, Stratum::Lines, Shape::Strokes(paths), None);
        }
        Ok(())
    }

    fn symbols(
        &mut self,
        Vertices { positions, indices, normals, levels, distances, .. }: &Vertices,
    ) -> Result<(), TooLarge> {
        let linetype = &self.painter.tables.linetypes[self.pen.linetype];
        let scale = self.piece.frame.to_top.x_axis.length() as f32;
        let Some(period) =
            self.period().filter(|period| !linetype.symbols.is_empty() && period * scale >= FINEST_SYMBOLS)
        else {
            return Ok(());
        };
        let lines = PatternedLines {
            geometry: Primitives { positions, indices, topology: Topology::Lines },
            normals,
            levels,
            distances,
        };
        let room = self.painter.room() as u64;
        if linetype.symbol_cost(lines, period, room) > room {
            return Err(TooLarge);
        }
        let [strokes, fills] = linetype.symbols_along(lines, period);
        self.lines(&strokes, Topology::Lines)?;
        let projected = self.painter.project(&fills, Topology::Triangles, &self.piece.frame, false)?;
        let rings = Outliner::default().rings_of(projected.triangles());
        if !rings.is_empty() {
            self.add(level_of(&fills, 0), Stratum::Lines, Shape::Fill(rings), None);
        }
        Ok(())
    }

    fn edges(&mut self, batch: &Batch) -> Result<(), TooLarge> {
        let towards_eye = self.piece.frame.to_top.matrix3.inverse().z_axis.normalize_or_zero().as_vec3();
        let kind = match self.painter.shading {
            Shading::Shaded => return Ok(()),
            Shading::Wireframe => EdgeKind::WithIsolines,
            Shading::HiddenLine | Shading::ShadedWithEdges => EdgeKind::seen_from(towards_eye),
        };
        if self.painter.shading == Shading::ShadedWithEdges {
            self.pen.rgb = self.pen.rgb.map(|channel| channel / 3);
        }
        let Vertices { positions, indices, .. } = &batch.vertices;
        let positions = batch
            .edge_lines(Primitives { positions, indices, topology: Topology::Triangles }, kind)
            .positions;
        self.lines(
            &Vertices { indices: (0..positions.len() as u32).collect(), positions, ..Vertices::default() },
            Topology::Lines,
        )
    }

    /// Each entity's triangles of one level become rings, which leave no seams.
    fn fills(&mut self, batch: &Batch) -> Result<(), TooLarge> {
        let projected =
            self.painter.project(&batch.vertices, Topology::Triangles, &self.piece.frame, false)?;
        if batch.paint == Paint::Background {
            self.pen.rgb = [u8::MAX; 3];
        }
        let owner = |primitive: usize| {
            let origin = projected.origin(primitive);
            (
                batch.spans.partition_point(|span| span.end as usize <= origin),
                level_of(&batch.vertices, 3 * origin),
            )
        };
        let primitives: Vec<_> =
            (0..projected.indices.len() / 3).map(|primitive| (owner(primitive), primitive)).collect();
        let mut outliner = Outliner::default();
        let mut by_level = BTreeMap::<u32, [Paths; 2]>::new();
        for own in primitives.chunk_by(|one, other| one.0 == other.0) {
            let ((_, level), first) = own[0];
            let rings =
                outliner.rings_of(self.dashed_triangles(&projected, first..first + own.len())?.into_iter());
            match batch.paint {
                _ if rings.is_empty() => {}
                Paint::Image(_) | Paint::Gradient(_) => {
                    let originals = projected.origin(first)..projected.origin(first + own.len() - 1) + 1;
                    if let Some(image) = self.image(batch, originals) {
                        self.add(level, Stratum::Fills, image, Some(rings));
                    }
                }
                _ if self.pen.alpha < u8::MAX => self.add(level, Stratum::Fills, Shape::Fill(rings), None),
                paint => {
                    let [fills, hairlines] = by_level.entry(level).or_default();
                    fills.append(&rings);
                    if paint == Paint::Plain && outliner.mean_width < THIN_FILL {
                        hairlines.append(&rings);
                    }
                }
            }
        }
        self.pen.width = 0.0;
        for (level, [fills, hairlines]) in by_level {
            self.add(level, Stratum::Fills, Shape::Fill(fills), None);
            if !hairlines.is_empty() {
                self.add(level, Stratum::Fills, Shape::Strokes(hairlines), None);
            }
        }
        Ok(())
    }

    /// Only those of wide polylines have dashes.
    fn dashed_triangles(
        &self,
        projected: &Projected,
        primitives: std::ops::Range<usize>,
    ) -> Result<Vec<[Vec2; 3]>, TooLarge> {
        let dashes = self.dashes().filter(|_| !projected.distances.is_empty());
        let (mut triangles, mut room) = (Vec::with_capacity(primitives.len()), self.painter.room());
        for corners in &projected.indices.as_chunks::<3>().0[primitives] {
            let points = corners.map(|corner| projected.points[corner as usize].truncate());
            match dashes {
                Some(dashes) => {
                    let distances = corners.map(|corner| projected.distances[corner as usize]);
                    dashes.on_triangle(points, distances, &mut room, &mut triangles).ok_or(TooLarge)?;
                }
                None => triangles.push(points),
            }
        }
        Ok(triangles)
    }

    /// It is placed by the texture coordinates of the largest of these triangles.
    fn image(&self, batch: &Batch, triangles: std::ops::Range<usize>) -> Option<Shape> {
        let (raster, to_uv) = self.painter.rasters.of(batch.paint)?;
        let Vertices { positions, uvs, indices, .. } = &batch.vertices;
        let spanned = |[origin, x, y]: [Vec2; 3]| {
            Affine2::from_mat2_translation(Mat2::from_cols(x - origin, y - origin), origin)
        };
        let in_uv = |corners: &[u32; 3]| {
            spanned(corners.map(|corner| uvs.get(corner as usize).map_or(Vec2::ZERO, |&uv| uv.into())))
        };
        let area = |corners| in_uv(corners).matrix2.determinant().abs();
        let largest =
            indices.as_chunks().0[triangles].iter().max_by(|one, other| area(one).total_cmp(&area(other)))?;
        let on_page = |corner: u32| {
            self.piece.frame.to_top.transform_point3(Vec3::from(positions[corner as usize]).as_dvec3())
        };
        let to_page = spanned(largest.map(|corner| on_page(corner).truncate().as_vec2()))
            * in_uv(largest).inverse()
            * to_uv;
        to_page.is_finite().then_some(Shape::Image { raster, to_page })
    }

    fn text(&mut self, batch: &BatchRef) -> Result<(), TooLarge> {
        let Some(boxes) = &batch.text else { return Ok(()) };
        let blank = || Text {
            table: batch.region().glyphs.clone(),
            is_stroked: batch.kind == BatchKind::StrokedText,
            lines: Vec::new(),
            glyphs: Vec::new(),
        };
        let mut by_level = BTreeMap::new();
        for placed in &boxes.boxes {
            let in_space = self.piece.frame.to_top * placed.placement().as_daffine3();
            let to_page = flattened(in_space);
            let middle = self
                .piece
                .frame
                .to_top
                .transform_point3((placed.corner + (placed.along + placed.up) / 2.0).as_dvec3());
            let is_covered = self.painter.occluders.is_some_and(|occluders| occluders.hide(middle.as_vec3()));
            if is_covered || !to_page.matrix2.determinant().is_normal() {
                continue;
            }
            let add_to = |text: &mut Text| {
                let first = text.glyphs.len();
                text.glyphs.extend(boxes.glyphs_of(placed));
                text.lines.push(TextLine { to_page, glyphs: first..text.glyphs.len() });
            };
            match self.kept_of([placed.corner, placed.along, placed.up])? {
                None => add_to(by_level.entry(placed.level as u32).or_insert_with(blank)),
                Some(rings) if rings.is_empty() => {}
                Some(rings) => {
                    let mut text = blank();
                    add_to(&mut text);
                    self.add(placed.level as u32, Stratum::Lines, Shape::Text(text.into()), Some(rings));
                }
            }
        }
        by_level
            .into_iter()
            .for_each(|(level, text)| self.add(level, Stratum::Lines, Shape::Text(text.into()), None));
        Ok(())
    }

    /// What the clips leave of a box of text and some room around it. `None` if that is all.
    fn kept_of(&self, [corner, along, up]: [Vec3; 3]) -> Result<Option<Paths>, TooLarge> {
        const ROOM: f32 = 0.25;
        if self.piece.frame.clips.is_empty() {
            return Ok(None);
        }
        let (aside, above) = (along.normalize_or_zero() * up.length() * ROOM, up * ROOM);
        let (corner, along, up) = (corner - aside - above, along + 2.0 * aside, up + 2.0 * above);
        let positions = [corner, corner + along, corner + up, corner + along + up].map(Into::into).to_vec();
        let quad = Vertices { positions, indices: vec![0, 1, 2, 2, 1, 3], ..Vertices::default() };
        let kept = self.painter.project(&quad, Topology::Triangles, &self.piece.frame, false)?;
        Ok(kept.origins.is_some().then(|| Outliner::default().rings_of(kept.triangles())))
    }
}

/// That of the vertex at this place among the indices.
#[inline]
fn level_of(vertices: &Vertices, corner: usize) -> u32 {
    let vertex = vertices.indices.get(corner).and_then(|&vertex| vertices.levels.get(vertex as usize));
    vertex.map_or(0, |&level| level as u32)
}

fn flattened(transform: DAffine3) -> Affine2 {
    let [x, y, origin] =
        [transform.x_axis, transform.y_axis, transform.translation].map(|own| own.truncate().as_vec2());
    Affine2::from_cols(x, y, origin)
}
