//! Runs the program of an SHX shape, which moves a pen.

use std::f64::consts::{FRAC_PI_4 as OCTANT, TAU};

use glam::DVec2;

use super::glyph::GLYPH_TOLERANCE;

/// How deep shapes may call each other.
const MOST_DEPTH: usize = 8;
/// How many commands and points one shape may have, with those that it calls. The rest is left out.
const MOST_STEPS: usize = 5000;

mod command {
    pub const END: u8 = 0;
    pub const PEN_DOWN: u8 = 1;
    pub const PEN_UP: u8 = 2;
    pub const DIVIDE: u8 = 3;
    pub const MULTIPLY: u8 = 4;
    pub const PUSH: u8 = 5;
    pub const POP: u8 = 6;
    pub const SUBSHAPE: u8 = 7;
    pub const MOVE: u8 = 8;
    pub const MOVES: u8 = 9;
    pub const OCTANT_ARC: u8 = 10;
    pub const FRACTIONAL_ARC: u8 = 11;
    pub const BULGE: u8 = 12;
    pub const BULGES: u8 = 13;
    /// The next command is only for vertical text.
    pub const IF_VERTICAL: u8 = 14;
    pub const UNUSED: u8 = 15;
}

/// How a program names the shape that it calls.
pub(super) enum SubshapeNumber {
    Byte,
    TwoBytes,
    /// After a 0 come two bytes, and the corner and size of a box that a character's cell is fitted to.
    ByteOrBox {
        cell: DVec2,
    },
}

pub(super) trait Programs {
    fn program(&self, number: u16) -> Option<&[u8]>;
    fn subshape_number(&self) -> SubshapeNumber;
}

/// The strokes of a shape, and where the pen ends.
pub(super) fn run(font: &dyn Programs, number: u16, scale: f64) -> (Vec<Vec<DVec2>>, DVec2) {
    let scale = DVec2::splat(scale);
    let mut pen =
        Pen { font, strokes: Vec::new(), saved: Vec::new(), at: DVec2::ZERO, scale, is_down: true, steps: 0 };
    pen.call(number, 0);
    (pen.strokes, if pen.at.is_finite() { pen.at } else { DVec2::ZERO })
}

struct Pen<'a> {
    font: &'a dyn Programs,
    strokes: Vec<Vec<DVec2>>,
    saved: Vec<DVec2>,
    at: DVec2,
    scale: DVec2,
    is_down: bool,
    steps: usize,
}

struct Program<'a>(std::slice::Iter<'a, u8>);

impl Program<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.next().copied()
    }

    fn two_bytes(&mut self) -> Option<u16> {
        Some(u16::from_be_bytes([self.byte()?, self.byte()?]))
    }

    fn signed(&mut self) -> Option<f64> {
        Some(self.byte()?.cast_signed().into())
    }

    fn vector(&mut self) -> Option<DVec2> {
        Some(DVec2::new(self.signed()?, self.signed()?))
    }

    /// The way that an arc turns as 1 or -1, its first octant, and its number of octants.
    fn octants(&mut self) -> Option<[f64; 3]> {
        let byte = self.byte()?;
        let count = if byte & 7 == 0 { 8 } else { byte & 7 };
        Some([if byte & 0x80 == 0 { 1.0 } else { -1.0 }, (byte >> 4 & 7).into(), count.into()])
    }
}

impl Pen<'_> {
    fn call(&mut self, number: u16, depth: usize) {
        let Some(bytes) = self.font.program(number).filter(|_| depth <= MOST_DEPTH) else { return };
        let mut program = Program(bytes.iter());
        self.is_down = true;
        while self.steps < MOST_STEPS && self.step(&mut program, depth).is_some() {}
    }

    /// Runs one command. `None` at the end of the program.
    fn step(&mut self, program: &mut Program, depth: usize) -> Option<()> {
        self.steps += 1;
        let code = program.byte()?;
        if code != command::IF_VERTICAL {
            return self.obey(code, program, depth);
        }
        // A pen that is up and calls nothing steps over the command's arguments.
        let mut idle = Pen { strokes: Vec::new(), saved: Vec::new(), is_down: false, ..*self };
        let result = idle.obey(program.byte()?, program, MOST_DEPTH);
        self.steps = idle.steps;
        result
    }

    fn obey(&mut self, code: u8, program: &mut Program, depth: usize) -> Option<()> {
        match code {
            command::END => return None,
            command::PEN_DOWN => self.is_down = true,
            command::PEN_UP => self.is_down = false,
            command::DIVIDE => self.scale /= f64::from(program.byte()?.max(1)),
            command::MULTIPLY => self.scale *= f64::from(program.byte()?.max(1)),
            command::PUSH => self.saved.push(self.at),
            command::POP => self.at = self.saved.pop().unwrap_or(self.at),
            command::SUBSHAPE => self.subshape(program, depth + 1)?,
            command::MOVE => self.line(program.vector()?),
            command::BULGE => self.bulge(program.vector()?, program.signed()?),
            command::MOVES | command::BULGES => {
                while let Some(step) =
                    program.vector().filter(|&step| step != DVec2::ZERO && self.steps < MOST_STEPS)
                {
                    self.bulge(step, if code == command::BULGES { program.signed()? } else { 0.0 });
                }
            }
            command::OCTANT_ARC => {
                let (radius, [way, first, count]) = (program.byte()?, program.octants()?);
                self.arc(radius.into(), first * OCTANT, way * count * OCTANT);
            }
            command::FRACTIONAL_ARC => {
                // How far into its first and its last octant it starts and ends, in 256ths.
                let [start, end] = [program.byte()?, program.byte()?].map(|share| f64::from(share) / 256.0);
                let (radius, [way, first, count]) = (program.two_bytes()?, program.octants()?);
                let octants = if end == 0.0 { count } else { count - 1.0 + end } - start;
                self.arc(radius.into(), (first + way * start) * OCTANT, way * octants * OCTANT);
            }
            command::IF_VERTICAL | command::UNUSED => {}
            // A length, and one of the 16 directions to the corners, middles and quarters of a square's sides.
            vector => {
                let direction = DVec2::from_angle(f64::from(vector & 15) * TAU / 16.0);
                let on_square = (direction / direction.abs().max_element() * 2.0).round() / 2.0;
                self.line(on_square * f64::from(vector >> 4));
            }
        }
        Some(())
    }

    fn subshape(&mut self, program: &mut Program, depth: usize) -> Option<()> {
        let first = program.byte()?;
        match self.font.subshape_number() {
            SubshapeNumber::TwoBytes => self.call(u16::from_be_bytes([first, program.byte()?]), depth),
            SubshapeNumber::ByteOrBox { cell } if first == 0 => {
                let (number, corner) = (program.two_bytes()?, program.vector()?);
                let size = DVec2::new(program.byte()?.into(), program.byte()?.into());
                let (at, scale) = (self.at, self.scale);
                (self.at, self.scale) = (at + corner * scale, scale * size / cell);
                self.call(number, depth);
                (self.at, self.scale) = (at, scale);
            }
            _ => self.call(first.into(), depth),
        }
        Some(())
    }

    fn line(&mut self, step: DVec2) {
        self.go_to(self.at + step * self.scale);
    }

    /// A bulge of 127 is a half circle, counter-clockwise.
    fn bulge(&mut self, step: DVec2, bulge: f64) {
        if bulge == 0.0 || step == DVec2::ZERO {
            return self.line(step);
        }
        let bulge = bulge / 127.0;
        let to_center = step / 2.0 + step.perp() * ((1.0 / bulge - bulge) / 4.0);
        self.arc(to_center.length(), (-to_center).to_angle(), 4.0 * bulge.atan());
    }

    fn arc(&mut self, radius: f64, start: f64, sweep: f64) {
        let center = self.at - DVec2::from_angle(start) * radius * self.scale;
        let per_radian = (radius * self.scale.max_element() / (8.0 * GLYPH_TOLERANCE)).sqrt();
        let steps = (sweep.abs() * per_radian).ceil().clamp(2.0, 64.0);
        for step in 1..=steps as usize {
            self.go_to(center + DVec2::from_angle(start + sweep * step as f64 / steps) * radius * self.scale);
        }
    }

    fn go_to(&mut self, end: DVec2) {
        self.steps += 1;
        let start = std::mem::replace(&mut self.at, end);
        if !self.is_down || !start.is_finite() || !end.is_finite() {
            return;
        }
        match self.strokes.last_mut().filter(|stroke| stroke.last() == Some(&start)) {
            Some(stroke) => stroke.push(end),
            None => self.strokes.push(vec![start, end]),
        }
    }
}
