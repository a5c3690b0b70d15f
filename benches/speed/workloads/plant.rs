//! 3D as exporters write it: 1,500 polyface pipes, each its own block, and 60,000 3DFACEs.
//!
//! This writes the tags itself, since the editing API has no draft of a polyface mesh.

use std::{
    f64::consts::{FRAC_PI_2, TAU},
    fmt::Display,
    fs::File,
    io::{BufWriter, Result, Write},
    path::Path,
};

use bevy_dxf::glam::{DVec2, DVec3, dvec3};

use super::Random;

const RINGS: u32 = 13;
const SIDES: u32 = 8;
/// The flags of a polyface mesh, of its vertices and of its faces.
const POLYFACE: u32 = 64;
const VERTEX: u32 = 192;
const FACE: u32 = 128;

struct Writer {
    out: BufWriter<File>,
    last_handle: u64,
}

pub fn write(path: &Path, random: &mut Random, scale: u32) -> Result<()> {
    let mut file = Writer { out: BufWriter::new(File::create(path)?), last_handle: 0xff };
    file.tags(&[(0, &"SECTION"), (2, &"HEADER"), (9, &"$ACADVER"), (1, &"AC1032"), (0, &"ENDSEC")])?;
    file.tags(&[(0, &"SECTION"), (2, &"BLOCKS")])?;
    for pipe in 0..1500 * scale {
        file.start("BLOCK", "0", "AcDbBlockBegin")?;
        file.tags(&[(2, &format_args!("Pipe{pipe}"))])?;
        file.bend(random.between(1.0, 3.0), random.between(0.1, 0.4))?;
        file.start("ENDBLK", "0", "AcDbBlockEnd")?;
    }
    file.tags(&[(0, &"ENDSEC"), (0, &"SECTION"), (2, &"ENTITIES")])?;
    let mut somewhere = || DVec3::from_array([(); 3].map(|()| random.between(0.0, 200.0)));
    for pipe in 0..1500 * scale {
        file.start("INSERT", &format!("System{}", pipe % 20), "AcDbBlockReference")?;
        file.point(10, somewhere())?;
        file.tags(&[(2, &format_args!("Pipe{pipe}")), (50, &(pipe * 37 % 360))])?;
    }
    for beam in 0..10_000 * scale {
        file.beam(somewhere(), dvec3(2.0 + f64::from(beam % 7), 0.3, 0.3))?;
    }
    file.tags(&[(0, &"ENDSEC"), (0, &"EOF")])?;
    file.out.flush()
}

impl Writer {
    fn tags(&mut self, tags: &[(u16, &dyn Display)]) -> Result<()> {
        tags.iter().try_for_each(|(code, value)| write!(self.out, "{code:>3}\n{value}\n"))
    }

    fn point(&mut self, code: u16, point: DVec3) -> Result<()> {
        (0..)
            .zip(point.to_array())
            .try_for_each(|(axis, value)| self.tags(&[(code + 10 * axis, &format_args!("{value:?}"))]))
    }

    fn start(&mut self, kind: &str, layer: &str, subclass: &str) -> Result<()> {
        self.last_handle += 1;
        let handle = format!("{:X}", self.last_handle);
        self.tags(&[
            (0, &kind),
            (5, &handle),
            (330, &"1F"),
            (100, &"AcDbEntity"),
            (8, &layer),
            (100, &subclass),
        ])
    }

    /// A quarter of a torus.
    fn bend(&mut self, major: f64, minor: f64) -> Result<()> {
        self.start("POLYLINE", "0", "AcDbPolyFaceMesh")?;
        self.tags(&[(66, &1), (70, &POLYFACE), (71, &(RINGS * SIDES)), (72, &((RINGS - 1) * SIDES))])?;
        let grid = |rings: u32| (0..rings * SIDES).map(|index| (index / SIDES, index % SIDES));
        for (ring, side) in grid(RINGS) {
            let around = DVec2::from_angle(TAU * f64::from(side) / f64::from(SIDES)) * minor;
            let along = DVec2::from_angle(FRAC_PI_2 * f64::from(ring) / f64::from(RINGS - 1));
            self.start("VERTEX", "0", "AcDbVertex")?;
            self.tags(&[(100, &"AcDbPolyFaceMeshVertex")])?;
            self.point(10, (along * (major + around.x)).extend(around.y))?;
            self.tags(&[(70, &VERTEX)])?;
        }
        for (ring, side) in grid(RINGS - 1) {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)]
                .map(|(on, up)| 1 + (ring + on) * SIDES + (side + up) % SIDES);
            self.start("VERTEX", "0", "AcDbFaceRecord")?;
            self.point(10, DVec3::ZERO)?;
            self.tags(&[(70, &FACE), (71, &a), (72, &b), (73, &c), (74, &d)])?;
        }
        self.start("SEQEND", "0", "AcDbSequenceEnd")
    }

    fn beam(&mut self, corner: DVec3, size: DVec3) -> Result<()> {
        for (axis, level) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
            let [across, along, up] = [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3] * size);
            self.start("3DFACE", "Steel", "AcDbFace")?;
            for (code, offset) in (10..).zip([DVec3::ZERO, along, along + up, up]) {
                self.point(code, corner + across * level + offset)?;
            }
        }
        Ok(())
    }
}
