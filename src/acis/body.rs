//! Follows the pointers from each body to its faces and edges.
//!
//! A body has lumps, a lump has an outer shell and one for each void, and a shell has faces and wires.
//! A face has loops of coedges, and a coedge is one face's use of an edge.

use glam::{DAffine3, DMat3, DVec3};

use super::{
    budget::Budget,
    curve::{CurveCache, Stretch, Trim},
    error::{AcisError, Flaw},
    records::{Class, Record, Records, Token},
    sat,
    surface::{Surface, SurfaceCache},
};
use crate::document::{DxfColor, DxfHandle};

pub(super) struct Body {
    pub transform: DAffine3,
    pub faces: Vec<Face>,
    pub edges: Vec<Edge>,
    /// The edges that belong to no face.
    pub wires: Vec<usize>,
}

pub(super) struct Face {
    /// The number of its record.
    pub number: usize,
    /// Also an error if a loop is broken.
    pub surface: Result<Surface, Flaw>,
    /// Its outside is opposite to the surface's normal.
    pub is_reversed: bool,
    /// Seen from outside, the face is to the left of each.
    pub loops: Vec<Vec<Coedge>>,
    pub color: Option<DxfColor>,
    pub material: Option<DxfHandle>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Coedge {
    /// A position in [`Body::edges`].
    pub edge: usize,
    pub is_reversed: bool,
}

pub(super) struct Edge {
    /// The number of its record.
    pub number: usize,
    pub ends: [DVec3; 2],
    pub stretch: Stretch,
    /// Why a straight line stands in for its curve.
    pub flaw: Option<Flaw>,
}

pub(super) fn read_all(records: &Records, budget: &Budget) -> Result<Vec<Body>, AcisError> {
    let mut reader = Reader {
        budget,
        is_visited: vec![false; records.len()],
        edges: Vec::new(),
        edge_numbers: Default::default(),
        curves: Default::default(),
        surfaces: Default::default(),
    };
    let all = (0..records.len()).filter_map(|number| records.get(number));
    let bodies = all.clone().filter(|record| record.class == Class::Body).map(|record| reader.body(record));
    let mut bodies = bodies.collect::<Result<Vec<_>, _>>()?;
    if bodies.is_empty() {
        bodies.push(reader.loose_parts(all)?);
    }
    budget.check().map(|()| bodies)
}

struct Reader<'a> {
    budget: &'a Budget,
    /// Each record has one owner, so a second visit means a cycle.
    is_visited: Vec<bool>,
    /// Those of the body that is being read.
    edges: Vec<Edge>,
    edge_numbers: foldhash::HashMap<usize, usize>,
    curves: CurveCache,
    surfaces: SurfaceCache,
}

impl Reader<'_> {
    fn is_first_visit(&mut self, record: Record) -> bool {
        !std::mem::replace(&mut self.is_visited[record.number], true)
    }

    fn body(&mut self, body: Record) -> Result<Body, AcisError> {
        let transform = match body.pointee(Class::Transform) {
            Some(record) => {
                transform(record).ok_or(AcisError::Invalid("has a transform that is not valid"))?
            }
            None => DAffine3::IDENTITY,
        };
        let (mut faces, mut wires, mut pending) = (Vec::new(), Vec::new(), vec![body]);
        while let Some(record) = pending.pop() {
            match record.class {
                Class::Face => faces.push(self.face(record)),
                Class::Coedge => {
                    wires.extend(record.pointee(Class::Edge).and_then(|edge| self.edge(edge).ok()))
                }
                _ => {}
            }
            for next in record.pointees().rev() {
                let is_part = match next.class {
                    Class::Lump | Class::Shell | Class::Subshell | Class::Face | Class::Wire => true,
                    Class::Coedge => matches!(record.class, Class::Wire | Class::Coedge),
                    _ => false,
                };
                if is_part && self.is_first_visit(next) {
                    pending.push(next);
                }
            }
        }
        self.edge_numbers = Default::default();
        Ok(Body { transform, faces, edges: std::mem::take(&mut self.edges), wires })
    }

    /// Faces and edges can be saved without a body.
    fn loose_parts<'r>(&mut self, all: impl Iterator<Item = Record<'r>> + Clone) -> Result<Body, AcisError> {
        let of_class = |class| all.clone().filter(move |record| record.class == class);
        let faces: Vec<_> = of_class(Class::Face).map(|record| self.face(record)).collect();
        let first_wire = self.edges.len();
        of_class(Class::Edge).for_each(|record| _ = self.edge(record));
        if faces.is_empty() && self.edges.is_empty() {
            return Err(AcisError::Invalid("holds no body"));
        }
        let wires = (first_wire..self.edges.len()).collect();
        Ok(Body { transform: DAffine3::IDENTITY, faces, edges: std::mem::take(&mut self.edges), wires })
    }

    fn face(&mut self, record: Record) -> Face {
        let mut loops = Vec::new();
        let has_loops = self.read_loops(record, &mut loops);
        let surface = has_loops.and_then(|()| {
            let surface = record.pointee(Class::Surface).ok_or("it has no surface")?;
            Surface::read(surface, &mut self.surfaces, self.budget)
        });
        let mut fields = record.fields();
        fields.skip_pointers();
        let is_reversed = fields.is_reversed() != matches!(surface, Ok((_, true)));
        let surface = surface.map(|(surface, _)| surface);
        let mut face =
            Face { number: record.number, surface, is_reversed, loops, color: None, material: None };
        self.read_attributes(record, &mut face);
        face
    }

    /// Reads as many of the coedges as it can, since a broken face still shows its edges.
    fn read_loops(&mut self, face: Record, loops: &mut Vec<Vec<Coedge>>) -> Result<(), Flaw> {
        let (mut next, mut result) = (face.pointee(Class::Loop), Ok(()));
        while let Some(record) = next.filter(|&record| self.is_first_visit(record)) {
            let mut coedges = Vec::new();
            result = result.and(self.read_coedges(record, &mut coedges));
            loops.push(coedges);
            next = record.pointee(Class::Loop);
        }
        result
    }

    fn read_coedges(&mut self, of_loop: Record, coedges: &mut Vec<Coedge>) -> Result<(), Flaw> {
        const BROKEN: Flaw = "a loop of its edges does not close";
        let first = of_loop.pointee(Class::Coedge).ok_or(BROKEN)?;
        let mut record = first;
        while self.is_first_visit(record) {
            let mut fields = record.fields();
            let next = fields.pointer(Class::Coedge);
            fields.skip_pointers();
            let edge = self.edge(record.pointee(Class::Edge).ok_or("an edge is missing")?)?;
            coedges.push(Coedge { edge, is_reversed: fields.is_reversed() });
            record = next.ok_or(BROKEN)?;
            if record.number == first.number {
                return Ok(());
            }
        }
        Err(BROKEN)
    }

    /// The edge's position in the body's list.
    fn edge(&mut self, record: Record) -> Result<usize, Flaw> {
        if let Some(&known) = self.edge_numbers.get(&record.number) {
            return Ok(known);
        }
        let mut fields = record.fields();
        let (start, first) = (position(fields.pointer(Class::Vertex))?, fields.optional_number());
        let (end, last) = (position(fields.pointer(Class::Vertex))?, fields.optional_number());
        fields.skip_pointers();
        let parameters = first.zip(last).map(<[f64; 2]>::from);
        let trim = Trim { ends: [start, end], parameters, is_reversed: fields.is_reversed() };
        // An edge at an apex has no curve.
        let stretch = match record.pointee(Class::Curve) {
            Some(curve) => Stretch::read(curve, trim, &mut self.curves, self.budget),
            None => Ok(Stretch::straight(trim.ends)),
        };
        let flaw = stretch.as_ref().err().copied();
        let stretch = stretch.unwrap_or(Stretch::straight(trim.ends));
        self.edges.push(Edge { number: record.number, ends: trim.ends, stretch, flaw });
        self.edge_numbers.insert(record.number, self.edges.len() - 1);
        Ok(self.edges.len() - 1)
    }

    /// AutoCAD's true colour wins over its colour index, and both over the kernel's own colour.
    fn read_attributes(&mut self, owner: Record, face: &mut Face) {
        let (mut true_color, mut index, mut kernel_color) = (None, None, None);
        let mut next = owner.all_fields().pointer(Class::Attribute);
        while let Some(attribute) = next.filter(|&record| self.is_first_visit(record)) {
            let mut fields = attribute.fields();
            next = fields.pointer(Class::Attribute);
            fields.skip_pointers();
            match attribute.name {
                b"truecolor" => true_color = fields.number().ok().map(|n| DxfColor::from_packed(n as i64)),
                b"color" => index = fields.number().ok().map(|n| DxfColor::from_codes(Some(n as i64), None)),
                b"rgb_color" => {
                    let channels = fields.vector().ok().map(|rgb| (rgb * 255.0).round().to_array());
                    kernel_color = channels.map(|rgb| DxfColor::Rgb(rgb.map(|channel| channel as u8)));
                }
                b"material" => face.material = fields.number().ok().map(|handle| DxfHandle(handle as u64)),
                _ => {}
            }
        }
        face.color = true_color.or(index).or(kernel_color);
    }
}

fn position(vertex: Option<Record>) -> Result<DVec3, Flaw> {
    vertex.and_then(|vertex| vertex.pointee(Class::Point)).ok_or("a vertex is missing")?.fields().vector()
}

/// Thirteen numbers: three axes, a translation and a scale for the axes.
pub(super) fn transform(record: Record) -> Option<DAffine3> {
    const MOST_FIELDS: usize = 32;
    let mut numbers = Vec::new();
    for token in record.all_fields().take(MOST_FIELDS) {
        match token {
            Token::Number(number) => numbers.push(number),
            Token::Text(text) => numbers.extend(sat::numbers(&text[..text.len().min(32 * MOST_FIELDS)])),
            _ => {}
        }
    }
    // An id may come before them, and three flags after them.
    let values: &[f64; 13] = numbers.get(usize::from(numbers.len() % 3 == 2)..)?.first_chunk()?;
    let axes = DMat3::from_cols_slice(&values[..9]) * values[12];
    let transform = DAffine3::from_mat3_translation(axes, DVec3::from_slice(&values[9..]));
    (transform.is_finite() && axes.determinant().is_normal()).then_some(transform)
}
