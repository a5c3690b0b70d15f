//! Writes small ACIS bodies, as SAT or SAB, for the sample and the tests.

use std::f64::consts::TAU;

use bevy_dxf::glam::DVec3;

#[derive(Clone)]
pub enum Field {
    Pointer(Option<usize>),
    Integer(i32),
    Real(f64),
    Position(DVec3),
    Vector(DVec3),
    /// With the word that SAT has for it.
    Flag(bool, &'static str),
    Choice(i32, &'static str),
    Word(&'static str),
    Open,
    Close,
}
use Field::*;

pub const UNBOUNDED: Field = Flag(false, "I");
const NULL: Field = Pointer(None);

/// A curve or a surface: its record's type and fields.
pub type Geometry = (&'static str, Vec<Field>);

/// An edge's record, and whether a loop runs against it.
#[derive(Clone, Copy)]
pub struct Coedge(usize, bool);

impl std::ops::Neg for Coedge {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0, !self.1)
    }
}

pub fn sense(is_reversed: bool) -> Field {
    Flag(is_reversed, if is_reversed { "reversed" } else { "forward" })
}

fn surface(kind: &'static str, fields: impl IntoIterator<Item = Field>) -> Geometry {
    (kind, fields.into_iter().chain([Flag(false, "forward_v")]).chain([UNBOUNDED; 4]).collect())
}

pub fn plane(origin: DVec3, normal: DVec3) -> Geometry {
    surface("plane-surface", [Position(origin), Vector(normal), Vector(normal.any_orthonormal_vector())])
}

/// Around Z. `slope` is the change of the radius with height, and `ratio` that of the Y radius to the X.
pub fn cone(center: DVec3, radius: f64, slope: f64, ratio: f64) -> Geometry {
    let (sine, cosine) = slope.atan().sin_cos();
    let base =
        [Position(center), Vector(DVec3::Z), Vector(DVec3::X * radius), Real(ratio), UNBOUNDED, UNBOUNDED];
    surface("cone-surface", base.into_iter().chain([sine, cosine, radius].map(Real)))
}

pub fn sphere(center: DVec3, radius: f64) -> Geometry {
    surface("sphere-surface", [Position(center), Real(radius), Vector(DVec3::X), Vector(DVec3::Z)])
}

/// Around Z.
pub fn torus(center: DVec3, major: f64, minor: f64) -> Geometry {
    surface("torus-surface", [Position(center), Vector(DVec3::Z), Real(major), Real(minor), Vector(DVec3::X)])
}

struct Record {
    kind: &'static str,
    attribute: Option<usize>,
    fields: Vec<Field>,
}

/// One body with one lump.
pub struct BodyWriter {
    records: Vec<Record>,
    shell: usize,
    vertices: Vec<(DVec3, usize)>,
}

const BODY: usize = 0;
const LUMP: usize = 1;

impl Default for BodyWriter {
    fn default() -> Self {
        let mut writer = Self { records: Vec::new(), shell: 0, vertices: Vec::new() };
        writer.add(("body", vec![Pointer(Some(LUMP)), NULL, NULL]));
        writer.add(("lump", vec![NULL, NULL, Pointer(Some(BODY))]));
        writer.start_shell();
        writer
    }
}

impl BodyWriter {
    fn add(&mut self, (kind, fields): Geometry) -> usize {
        self.records.push(Record { kind, attribute: None, fields });
        self.records.len() - 1
    }

    /// Puts a new record at the head of a list, where each record's first field points to the next.
    fn prepend(&mut self, owner: usize, field: usize, (kind, mut fields): Geometry) -> usize {
        let number = self.records.len();
        fields[0] = std::mem::replace(&mut self.records[owner].fields[field], Pointer(Some(number)));
        self.add((kind, fields))
    }

    /// The faces that follow bound a void.
    pub fn start_shell(&mut self) {
        self.shell = self.prepend(LUMP, 1, ("shell", vec![NULL, NULL, NULL, NULL, Pointer(Some(LUMP))]));
    }

    pub fn transform(&mut self, axes: [DVec3; 3], translation: DVec3, scale: f64) {
        let flags = [Flag(true, "rotate"), Flag(false, "no_reflect"), Flag(false, "no_shear")];
        let fields = axes.into_iter().chain([translation]).map(Vector).chain([Real(scale)]).chain(flags);
        self.records[BODY].fields[2] = Pointer(Some(self.add(("transform", fields.collect()))));
    }

    fn vertex(&mut self, at: DVec3, edge: usize) -> Field {
        let known =
            self.vertices.iter().find(|(known, _)| known.distance(at) < 1e-9).map(|&(_, vertex)| vertex);
        Pointer(known.or_else(|| {
            let point = self.add(("point", vec![Position(at)]));
            let vertex = self.add(("vertex", vec![Pointer(Some(edge)), Integer(2), Pointer(Some(point))]));
            self.vertices.push((at, vertex));
            Some(vertex)
        }))
    }

    pub fn edge(&mut self, curve: Geometry, [start, end]: [DVec3; 2], [first, last]: [f64; 2]) -> Coedge {
        let (curve, edge) = (self.add(curve), self.add(("edge", Vec::new())));
        let (start, end) = (self.vertex(start, edge), self.vertex(end, edge));
        self.records[edge].fields =
            vec![start, Real(first), end, Real(last), NULL, Pointer(Some(curve)), sense(false)];
        Coedge(edge, false)
    }

    pub fn line(&mut self, start: DVec3, end: DVec3) -> Coedge {
        let (direction, length) = (end - start).normalize_and_length();
        let curve = ("straight-curve", vec![Position(start), Vector(direction), UNBOUNDED, UNBOUNDED]);
        self.edge(curve, [start, end], [0.0, length])
    }

    /// From `center + major`, counter-clockwise around `normal`.
    pub fn arc(&mut self, center: DVec3, normal: DVec3, major: DVec3, ratio: f64, sweep: f64) -> Coedge {
        let end = center + major * sweep.cos() + normal.cross(major) * ratio * sweep.sin();
        let fields = vec![Position(center), Vector(normal), Vector(major), Real(ratio), UNBOUNDED, UNBOUNDED];
        self.edge(("ellipse-curve", fields), [center + major, end], [0.0, sweep])
    }

    /// Around Z.
    pub fn circle(&mut self, center: DVec3, radius: f64) -> Coedge {
        self.arc(center, DVec3::Z, DVec3::X * radius, 1.0, TAU)
    }

    /// Seen from outside, the face is to the left of each loop. Gives the face's record.
    pub fn face(&mut self, surface: Geometry, is_reversed: bool, loops: &[&[Coedge]]) -> usize {
        let (surface, shell) = (Pointer(Some(self.add(surface))), Pointer(Some(self.shell)));
        let fields = vec![NULL, NULL, shell, NULL, surface, sense(is_reversed), Flag(false, "single")];
        let face = self.prepend(self.shell, 2, ("face", fields));
        for coedges in loops {
            let first = self.records.len() + 1;
            let owner =
                self.prepend(face, 1, ("loop", vec![NULL, Pointer(Some(first)), Pointer(Some(face))]));
            for (index, &Coedge(edge, is_reversed)) in coedges.iter().enumerate() {
                let [own, next, previous] = [0, 1, coedges.len() - 1]
                    .map(|step| Pointer(Some(first + (index + step) % coedges.len())));
                let partner = std::mem::replace(&mut self.records[edge].fields[4], own.clone());
                if let Pointer(Some(partner)) = partner {
                    self.records[partner].fields[2] = own;
                }
                let [edge, owner] = [edge, owner].map(|record| Pointer(Some(record)));
                self.add(("coedge", vec![next, previous, partner, edge, sense(is_reversed), owner, NULL]));
            }
        }
        face
    }

    /// Gives a face an attribute, such as `color-adesk-attrib`.
    pub fn attribute(&mut self, face: usize, kind: &'static str, values: &[Field]) {
        let links = [Pointer(self.records[face].attribute), NULL, Pointer(Some(face))];
        self.records[face].attribute = Some(self.add((kind, [&links, values].concat())));
    }

    /// A record's fields in the layout of a version.
    fn layout(record: &Record, version: u32) -> Vec<Field> {
        let mut fields = vec![Pointer(record.attribute)];
        if version >= 700 {
            fields.push(Integer(-1));
            fields.extend((record.kind != "transform" && !record.kind.ends_with("attrib")).then_some(NULL));
        }
        fields.extend(record.fields.iter().enumerate().filter_map(|(index, field)| {
            match (record.kind, field) {
                ("edge", Real(_)) if version < 500 => None,
                ("vertex", Integer(_)) if version < 21200 => None,
                ("shell", _) if version < 107 && index == 3 => None,
                ("edge" | "coedge", &Flag(is_reversed, _)) if version < 200 => {
                    Some(Integer(is_reversed.into()))
                }
                _ => Some(field.clone()),
            }
        }));
        fields
    }

    pub fn to_sat(&self, version: u32) -> String {
        let mut text = format!("{version} 0 1 0\n");
        if version >= 200 {
            text += "8 bevy_dxf 4 ACIS 0\n1 1e-6 1e-10\n";
        }
        for record in &self.records {
            let words = Self::layout(record, version).into_iter().map(|field| match field {
                Pointer(number) => number.map_or("$-1".into(), |number| format!("${number}")),
                Integer(integer) => integer.to_string(),
                Real(real) => real.to_string(),
                Position(DVec3 { x, y, z }) | Vector(DVec3 { x, y, z }) => format!("{x} {y} {z}"),
                Flag(_, word) | Choice(_, word) | Word(word) => word.into(),
                Open => "{".into(),
                Close => "}".into(),
            });
            text += &format!("{} {} #\n", record.kind, words.collect::<Vec<_>>().join(" "));
        }
        text + "End-of-ACIS-data\n"
    }

    pub fn to_sab(&self) -> Vec<u8> {
        const VERSION: u32 = 21200;
        let tagged = |tag: u8, bytes: &[u8]| [&[tag], bytes].concat();
        let string = |tag: u8, text: &str| tagged(tag, &tagged(text.len() as u8, text.as_bytes()));
        let triple =
            |tag: u8, vector: DVec3| tagged(tag, vector.to_array().map(f64::to_le_bytes).as_flattened());
        let type_name = |kind: &str| {
            let last = kind.matches('-').count();
            let parts = kind.split('-').enumerate();
            parts
                .flat_map(|(index, part)| string(if index == last { 13 } else { 14 }, part))
                .collect::<Vec<_>>()
        };
        let mut bytes = b"ACIS BinaryFile".to_vec();
        bytes.extend([VERSION, 0, 1, 0].map(u32::to_le_bytes).as_flattened());
        bytes.extend(["bevy_dxf", "ACIS", ""].map(|text| string(7, text)).concat());
        bytes.extend([1.0_f64, 1e-6, 1e-10].map(|real| tagged(6, &real.to_le_bytes())).concat());
        for record in &self.records {
            bytes.extend(type_name(record.kind));
            bytes.extend(Self::layout(record, VERSION).into_iter().flat_map(|field| match field {
                Pointer(number) => tagged(12, &number.map_or(-1, |number| number as i32).to_le_bytes()),
                Integer(integer) => tagged(4, &integer.to_le_bytes()),
                Real(real) => tagged(6, &real.to_le_bytes()),
                Position(position) => triple(19, position),
                Vector(vector) => triple(20, vector),
                Flag(flag, _) => vec![if flag { 10 } else { 11 }],
                Choice(choice, _) => tagged(21, &choice.to_le_bytes()),
                Word(word) => string(13, word),
                Open => vec![15],
                Close => vec![16],
            }));
            bytes.push(17);
        }
        bytes.extend(type_name("End-of-ACIS-data"));
        bytes
    }
}
