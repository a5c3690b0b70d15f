//! What entities draw on.

use std::sync::Mutex;

use glam::{DAffine3, DVec2, DVec3};

use super::{
    By, Dashes, DrawError, Drawn, Form, ImageId, LayerId, LinetypeId, MeshedBodies, Modes, Names, Paint,
    Part, Sketch, Style,
    error::are_in_range,
    facets::Facets,
    fill,
    fonts::{FontChoice, Shaper},
    path::Path,
};
use crate::{
    DxfSettings, WarningKind,
    document::{Block, Document, DxfColor, Id, Record, entities::ScaleContext},
};

/// How deep the blocks within a dimension, an arrowhead or a table may nest.
const INLINE_DEPTH: u8 = 8;
/// How many entities of such blocks one entity may draw.
const INLINE_ENTITIES: u32 = 200_000;

/// Draws an entity of any type. The canvas needs that for the blocks within an entity.
pub(crate) trait EntityTypes: Sync {
    fn draw<'a>(&self, record: Record<'a>, canvas: &mut Canvas<'a>) -> Drawn;
}

/// What all entities of one block are drawn with.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub document: &'a Document,
    pub settings: &'a DxfSettings,
    pub fonts: &'a FontChoice,
    pub entity_types: &'a dyn EntityTypes,
    /// For each record whose picture was loaded.
    pub images: Option<&'a foldhash::HashMap<Id, ImageId>>,
    /// For the PDFDEFINITIONs among those.
    pub page_sizes: Option<&'a foldhash::HashMap<Id, DVec2>>,
    pub modes: Modes,
    /// The rough size of the block, for things that have no size of their own.
    pub reach: f64,
    /// The tilted planes that the block has fills in: a normal, and the distance along it.
    pub planes: &'a [(DVec3, f64)],
    /// `None` draws every line as if it were continuous.
    pub patterns: Option<PatternSources<'a>>,
    /// Glyphs become triangles and lines, and not text boxes.
    pub text_as_outlines: bool,
}

/// Where the lines of a block may get a linetype with a pattern from, in any of its placements.
#[derive(Clone, Copy)]
pub(crate) struct PatternSources<'a> {
    /// From an INSERT, by BYBLOCK.
    pub by_block: bool,
    /// From layer 0, or from the layer of an INSERT in its place.
    pub by_layer_zero: bool,
    /// From the layer of this name.
    pub by_layer: &'a (dyn Fn(&str) -> bool + Sync),
}

impl<'a> Context<'a> {
    /// For drawing outside any block.
    pub fn alone(
        document: &'a Document,
        settings: &'a DxfSettings,
        fonts: &'a FontChoice,
        entity_types: &'a dyn EntityTypes,
    ) -> Self {
        let modes = Modes::default();
        Self {
            document,
            settings,
            fonts,
            entity_types,
            images: None,
            page_sizes: None,
            modes,
            reach: 1.0,
            planes: &[],
            patterns: None,
            text_as_outlines: true,
        }
    }
}

/// Receives the geometry of one entity, in the coordinates of its block, in its layer and colour.
pub struct Canvas<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) sketch: Sketch,
    pub(crate) names: Names<'a>,
    /// Keeps curves as cubic Béziers.
    pub(crate) exact_curves: bool,
    /// Set while an annotative entity is drawn at another scale than its own tags have.
    pub(crate) scale_context: Option<ScaleContext<'a>>,
    pub(super) pen: Pen,
    /// Text is measured through a shared reference.
    pub(crate) shaper: Mutex<Shaper>,
    spare_points: Vec<DVec3>,
    spare_facets: Facets,
    /// Whether each of the first `names` is a layer with a pattern.
    patterned_layers: Vec<bool>,
    /// How many entities of blocks the current entity has drawn.
    inline_entities: u32,
    /// What the current entity has cost besides its vertices, measured in vertices.
    pub(crate) work: u64,
    pub(crate) meshed_bodies: MeshedBodies,
    overflowed: bool,
}

/// The state that [`Canvas::scoped`] restores.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    /// From the coordinates being drawn in to the block's, unless they are the same.
    pub frame: Option<DAffine3>,
    pub style: Style,
    pub paint: Paint,
    pub dash_rate: f64,
    pub unbounded: bool,
    /// How many blocks deep within one entity this is.
    pub depth: u8,
}

impl<'a> Canvas<'a> {
    /// Draws connected segments.
    pub fn polyline(&mut self, points: &[DVec3]) {
        self.lines(Form::Strip, points);
    }

    /// Draws an elliptical arc: `center + x_axis·cos t + y_axis·sin t`, for `t` in radians.
    pub fn arc(&mut self, center: DVec3, x_axis: DVec3, y_axis: DVec3, start: f64, sweep: f64) {
        let mut path = self.path();
        path.arc(center, x_axis, y_axis, start, sweep);
        self.stroke(path);
    }

    /// Draws a lit, two-sided face, which may be concave.
    pub fn face(&mut self, corners: &[DVec3]) {
        self.face_with_edges(corners, |_| true);
    }

    /// Fills the area that an odd number of the rings enclose, unlit, in the XY plane.
    pub fn fill(&mut self, rings: &[Vec<DVec2>]) -> Result<(), DrawError> {
        let (points, indices) = fill::triangulate(rings, fill::Rule::EvenOdd, self.room())?;
        self.flat(points, &indices);
        Ok(())
    }

    /// Sets the colour of what is drawn next. `ByBlock` leaves it as it is.
    pub fn set_color(&mut self, color: DxfColor) {
        self.pen.style.color = self.pen.style.color_from(color, self.pen.style.color);
    }

    /// Draws in other coordinates. Colour changes made inside end with it.
    pub fn transformed<T>(&mut self, transform: DAffine3, draw: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|canvas| {
            canvas.enter(transform);
            draw(canvas)
        })
    }

    pub(crate) fn new(context: Context<'a>) -> Self {
        Self {
            context,
            sketch: Sketch::default(),
            names: Names::default(),
            exact_curves: false,
            scale_context: None,
            pen: Pen {
                frame: None,
                style: Style::ROOT,
                paint: Paint::Plain,
                dash_rate: 1.0,
                unbounded: false,
                depth: 0,
            },
            shaper: Mutex::default(),
            spare_points: Vec::new(),
            spare_facets: Facets::default(),
            patterned_layers: Vec::new(),
            inline_entities: 0,
            work: 0,
            meshed_bodies: MeshedBodies::default(),
            overflowed: false,
        }
    }

    /// Replaces the sketch with that of an entity, which is empty if this fails.
    pub(crate) fn draw(&mut self, record: Record<'a>, transform: Option<DAffine3>) -> Drawn {
        self.clear();
        (self.inline_entities, self.work, self.overflowed, self.pen.frame) = (0, 0, false, transform);
        let mut result = self.entity(record, None);
        if self.overflowed {
            result = Err(self.too_many_vertices());
        } else if !are_in_range(&self.sketch.points) {
            result = Err(DrawError::invalid("a coordinate is not finite or is out of range"));
        }
        result.inspect_err(|_| self.clear())
    }

    fn clear(&mut self) {
        let Sketch {
            points, indices, uvs, sides, normals, isolines, text_boxes, glyphs, parts, notes, ..
        } = &mut self.sketch;
        points.clear();
        indices.clear();
        uvs.clear();
        sides.clear();
        normals.clear();
        isolines.clear();
        text_boxes.clear();
        glyphs.clear();
        parts.clear();
        notes.clear();
    }

    /// Draws an entity, by itself or as part of one that has the style `parent`.
    pub(super) fn entity(&mut self, record: Record<'a>, parent: Option<Style>) -> Drawn {
        if !record.is_visible() {
            return Ok(());
        }
        let (style, dash_scale) = Style::of(record, &mut self.names);
        self.scoped(|canvas| {
            canvas.pen.style =
                parent.map_or(style, |p| Style { host_layer: p.host_layer, ..style.within(&p) });
            canvas.pen.dash_rate = 1.0 / dash_scale;
            canvas.context.entity_types.draw(record, canvas)
        })
    }

    /// Draws a block as part of the current entity. `transform` starts from the block's base point.
    pub(super) fn block(&mut self, block: Block<'a>, transform: DAffine3) -> Drawn {
        self.transformed(transform * DAffine3::from_translation(-block.base_point()), |canvas| {
            canvas.pen.depth += 1;
            let style = canvas.pen.style;
            for record in block.entities() {
                canvas.spend_inline()?;
                match canvas.entity(record, Some(style)) {
                    Err(error) if error.kind == WarningKind::Cycle => return Err(error),
                    Err(error) => canvas.note(error.kind, format!("its {record:?} is left out: {error}")),
                    Ok(()) => {}
                }
            }
            Ok(())
        })
    }

    /// `None` for the entities of a block within the one that is being drawn.
    #[inline]
    pub(super) fn scale_context_of(&self, entity: Record) -> Option<ScaleContext<'a>> {
        self.scale_context.filter(|context| context.entity.id() == entity.id())
    }

    pub(super) fn spend_inline(&mut self) -> Drawn {
        self.inline_entities += 1;
        self.work += 1;
        if self.pen.depth > INLINE_DEPTH || self.inline_entities > INLINE_ENTITIES {
            let message = "its block contains itself, or expands to far too much".into();
            return Err(DrawError { kind: WarningKind::Cycle, message });
        }
        Ok(())
    }

    pub(super) fn scoped<T>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> T {
        let pen = self.pen;
        let result = draw(self);
        self.pen = pen;
        result
    }

    /// Changes coordinates until the current scope ends.
    #[inline]
    pub(super) fn enter(&mut self, transform: DAffine3) {
        if transform != DAffine3::IDENTITY {
            self.pen.frame = Some(self.pen.frame.map_or(transform, |frame| frame * transform));
        }
    }

    pub(super) fn set_continuous(&mut self) {
        self.pen.style.linetype = By::Own(LinetypeId::CONTINUOUS);
    }

    /// `ByBlock` leaves it as it is.
    pub(super) fn set_linetype(&mut self, name: &'a str) {
        self.pen.style.linetype =
            self.pen.style.linetype_from(name, self.pen.style.linetype, &mut self.names);
    }

    /// Whether the lines that are drawn next may have a pattern once they are placed.
    #[inline]
    pub(super) fn may_have_pattern(&mut self) -> bool {
        let Some(sources) = self.context.patterns else { return false };
        match self.pen.style.linetype {
            By::Own(linetype) => linetype != LinetypeId::CONTINUOUS,
            By::Block => sources.by_block,
            By::Layer(LayerId::ZERO) => sources.by_layer_zero,
            By::Layer(layer) => {
                let known = self.patterned_layers.len();
                if layer.index() >= known {
                    self.patterned_layers
                        .extend(self.names.list[known..].iter().map(|name| (sources.by_layer)(name)));
                }
                self.patterned_layers[layer]
            }
        }
    }

    pub(super) fn note(&mut self, kind: WarningKind, message: String) {
        if self.sketch.notes.len() < 8 {
            self.sketch.notes.push(DrawError { kind, message });
        }
    }

    /// How many more vertices this entity may draw. A glyph counts as four.
    pub(super) fn room(&self) -> usize {
        let limit = usize::try_from(self.context.settings.limits.entity_vertices).unwrap_or(usize::MAX);
        if self.overflowed {
            0
        } else {
            limit
                .min(u32::MAX as usize / 4)
                .saturating_sub(self.sketch.points.len() + 4 * self.sketch.glyphs.len())
        }
    }

    pub(super) fn too_many_vertices(&self) -> DrawError {
        DrawError::limit("its vertex count", "entity_vertices", self.context.settings.limits.entity_vertices)
    }

    /// An empty list that has room already.
    pub(super) fn borrow_points(&mut self) -> Vec<DVec3> {
        std::mem::take(&mut self.spare_points)
    }

    pub(super) fn return_points(&mut self, mut points: Vec<DVec3>) {
        points.clear();
        self.spare_points = points;
    }

    /// A path to [`stroke`](Self::stroke).
    pub(super) fn path(&mut self) -> Path {
        Path { points: self.borrow_points(), cubic: self.exact_curves, ..self.outline() }
    }

    /// A path whose points the caller uses.
    pub(super) fn outline(&self) -> Path {
        Path {
            points: Vec::new(),
            tolerance: self.context.settings.tolerance,
            cubic: false,
            room: self.room(),
        }
    }

    pub(super) fn stroke(&mut self, path: Path) {
        self.lines(if path.cubic { Form::Cubics } else { Form::Strip }, &path.points);
        self.return_points(path.points);
    }

    pub(super) fn line(&mut self, start: DVec2, end: DVec2) {
        self.polyline(&[start.extend(0.0), end.extend(0.0)]);
    }

    pub(super) fn ring(&mut self, points: &[DVec2]) {
        let closed: Vec<_> = points.iter().chain(points.first()).map(|point| point.extend(0.0)).collect();
        self.polyline(&closed);
    }

    /// Like [`Self::polyline`], with any pattern fitted to each segment.
    pub(super) fn sides(&mut self, points: &[DVec3]) {
        if self.may_have_pattern() {
            self.lines(Form::Segments, &points.windows(2).flatten().copied().collect::<Vec<_>>());
        } else {
            self.polyline(points);
        }
    }

    /// Draws dots or lines, and finds the plane that they lie in.
    pub(super) fn lines(&mut self, form: Form, points: &[DVec3]) {
        let Some(&first) = points.first().filter(|_| points.len() > 1 || form == Form::Dots) else { return };
        let is_level = points.iter().all(|point| point.z == first.z);
        let normal = if is_level { self.normal() } else { DVec3::ZERO };
        let start = self.sketch.points.len();
        self.push(form, normal, points.iter().copied(), &[]);
        let drawn = &self.sketch.points[start..];
        let holds = |&&(normal, distance): &&(DVec3, f64)| {
            drawn.iter().all(|point| (normal.dot(*point) - distance).abs() <= 1e-7 * self.context.reach)
        };
        if let (Some((normal, _)), Some(part)) =
            (self.context.planes.iter().find(holds), self.sketch.parts.last_mut())
        {
            part.normal = *normal;
        }
    }

    /// `is_visible` says whether a visual style shows the edge that starts at a corner.
    pub(super) fn face_with_edges(&mut self, corners: &[DVec3], is_visible: impl Fn(usize) -> bool) {
        let mut facets = std::mem::take(&mut self.spare_facets);
        facets.clear();
        match [0, 1, 2, 3].get(..corners.len()) {
            Some(face) => facets.add_with_edges(corners, face, is_visible),
            None => {
                facets.add_with_edges(corners, &(0..corners.len() as u32).collect::<Vec<_>>(), is_visible)
            }
        }
        self.facets(Form::Facets, corners, &facets);
        self.spare_facets = facets;
    }

    pub(super) fn facets(&mut self, form: Form, points: &[DVec3], facets: &Facets) {
        self.push(form, DVec3::ZERO, points.iter().copied(), &facets.indices);
        if !self.overflowed {
            self.sketch.sides.extend_from_slice(&facets.sides);
        }
    }

    /// Like [`Self::facets`]. The first of an entity keep their buffers, which for a large mesh saves a copy.
    pub(super) fn take_facets(&mut self, points: Vec<DVec3>, facets: Facets) {
        let fits = points.len().max(facets.sides.len()) <= self.room();
        if !fits || !self.sketch.parts.is_empty() || self.pen.frame.is_some() {
            return self.facets(Form::Facets, &points, &facets);
        }
        self.facets(Form::Facets, &[], &Facets::default());
        let sketch = &mut self.sketch;
        (sketch.parts[0].points, sketch.parts[0].indices) = (0..points.len(), 0..facets.indices.len());
        (sketch.points, sketch.indices, sketch.sides) = (points, facets.indices, facets.sides);
    }

    /// Draws triangles in the XY plane.
    pub(super) fn flat(
        &mut self,
        points: impl IntoIterator<Item = DVec2, IntoIter: ExactSizeIterator>,
        indices: &[u32],
    ) {
        if !indices.is_empty() {
            self.push(Form::Fill, self.normal(), points.into_iter().map(|point| point.extend(0.0)), indices);
        }
    }

    /// Fills a convex polygon in the XY plane.
    pub(super) fn convex(&mut self, corners: &[DVec2]) {
        let fan: Vec<_> = (2..corners.len() as u32).flat_map(|corner| [0, corner - 1, corner]).collect();
        self.flat(corners.iter().copied(), &fan);
    }

    /// Fills with a paint that needs texture coordinates.
    pub(super) fn painted(
        &mut self,
        paint: Paint,
        rings: &[Vec<DVec2>],
        uv: impl Fn(DVec2) -> DVec2,
    ) -> Drawn {
        let (points, indices) = fill::triangulate(rings, fill::Rule::EvenOdd, self.room())?;
        self.scoped(|canvas| {
            canvas.pen.paint = paint;
            canvas.flat(points.iter().copied(), &indices);
        });
        let uvs = points
            .iter()
            .map(|&point| Some(uv(point).as_vec2()).filter(|uv| uv.is_finite()).unwrap_or_default());
        self.sketch.uvs.extend(uvs.map(|uv| uv.to_array()));
        Ok(())
    }

    /// The normal of the current XY plane.
    pub(super) fn normal(&self) -> DVec3 {
        self.pen.frame.map_or(DVec3::Z, |frame| frame.x_axis.cross(frame.y_axis).normalize_or_zero())
    }

    pub(super) fn push(
        &mut self,
        form: Form,
        normal: DVec3,
        points: impl ExactSizeIterator<Item = DVec3>,
        indices: &[u32],
    ) {
        if points.len().max(indices.len() / 3) > self.room() {
            self.overflowed = true;
            return;
        }
        let has_dashes = matches!(form, Form::Strip | Form::Segments | Form::Band) && self.may_have_pattern();
        let (sketch, pen) = (&mut self.sketch, &self.pen);
        let (first_point, first_index) = (sketch.points.len(), sketch.indices.len());
        match pen.frame {
            Some(frame) => sketch.points.extend(points.map(|point| frame.transform_point3(point))),
            None => sketch.points.extend(points),
        }
        // Glyphs and the like continue the part before them.
        if let Some(last) = sketch.parts.last_mut()
            && (form, last.form, pen.paint) == (Form::Fill, Form::Fill, Paint::Plain)
            && (last.style, last.paint, last.normal) == (pen.style, pen.paint, normal)
        {
            sketch.indices.extend(indices.iter().map(|index| index + last.points.len() as u32));
            (last.points.end, last.indices.end) = (sketch.points.len(), sketch.indices.len());
            return;
        }
        sketch.indices.extend_from_slice(indices);
        let dashes = has_dashes.then(|| {
            let is_closed = form == Form::Strip && sketch.points.get(first_point) == sketch.points.last();
            Dashes { rate: pen.dash_rate as f32, line: [0.0, 1.0], is_closed }
        });
        sketch.parts.push(Part {
            form,
            style: pen.style,
            paint: pen.paint,
            normal,
            dashes,
            unbounded: pen.unbounded,
            points: first_point..sketch.points.len(),
            indices: first_index..sketch.indices.len(),
            uvs: sketch.uvs.len(),
            first_side: sketch.sides.len(),
            first_normal: sketch.normals.len(),
            first_isoline: sketch.isolines.len(),
        });
    }
}
