//! An LWPOLYLINE in proxy graphics, which is packed into bits as in a DWG file.

use glam::{DVec2, DVec3};

use crate::document::{Version, entities::Corner};

mod flag {
    pub const NORMAL: u32 = 1;
    pub const THICKNESS: u32 = 2;
    pub const CONSTANT_WIDTH: u32 = 4;
    pub const ELEVATION: u32 = 8;
    pub const BULGES: u32 = 16;
    pub const WIDTHS: u32 = 32;
    pub const CONTINUOUS_PATTERN: u32 = 256;
    pub const CLOSED: u32 = 512;
    pub const VERTEX_IDS: u32 = 1024;
}

pub(super) struct PackedPolyline {
    pub corners: Vec<Corner>,
    pub is_closed: bool,
    pub has_continuous_pattern: bool,
    pub elevation: f64,
    pub thickness: f64,
    pub normal: DVec3,
}

impl PackedPolyline {
    pub fn read(data: &[u8], version: Version) -> Option<Self> {
        let mut bits = Bits { data, at: 0 };
        let _byte_count = bits.bytes::<4>()?;
        let flags = bits.int::<2>()?;
        let has = |flag| flags & flag != 0;
        let mut real_if = |flag| if has(flag) { bits.real() } else { Some(0.0) };
        let (width, elevation) = (real_if(flag::CONSTANT_WIDTH)?, real_if(flag::ELEVATION)?);
        let thickness = real_if(flag::THICKNESS)?;
        let normal = DVec3::new(real_if(flag::NORMAL)?, real_if(flag::NORMAL)?, real_if(flag::NORMAL)?);
        let mut count_if = |is_there| if is_there { bits.int::<4>() } else { Some(0) };
        let (corner_count, bulge_count) = (count_if(true)?, count_if(has(flag::BULGES))?);
        let id_count = count_if(has(flag::VERTEX_IDS) && version >= Version::R2010)?;
        let width_count = count_if(has(flag::WIDTHS))?;

        let mut corners: Vec<Corner> = Vec::new();
        for _ in 0..corner_count {
            let position = match corners.last() {
                Some(last) => DVec2::new(bits.real_near(last.position.x)?, bits.real_near(last.position.y)?),
                None => DVec2::new(bits.whole_real()?, bits.whole_real()?),
            };
            corners.push(Corner::at(position).with_widths(width, width));
        }
        for index in 0..bulge_count as usize {
            corners.get_mut(index)?.bulge = bits.real()?;
        }
        for _ in 0..id_count {
            bits.int::<4>()?;
        }
        for index in 0..width_count as usize {
            let corner = corners.get_mut(index)?;
            (corner.start_width, corner.end_width) = (bits.real()?, bits.real()?);
        }
        Some(Self {
            corners,
            is_closed: has(flag::CLOSED),
            has_continuous_pattern: has(flag::CONTINUOUS_PATTERN),
            elevation,
            thickness,
            normal: normal.normalize_or(DVec3::Z),
        })
    }
}

/// Most values start with two bits that say how much of them follows.
struct Bits<'a> {
    data: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    fn bits(&mut self, count: usize) -> Option<u8> {
        let bit = |at: usize| Some(self.data.get(at / 8)? >> (7 - at % 8) & 1);
        let value = (self.at..self.at + count).try_fold(0, |value, at| Some(value << 1 | bit(at)?));
        self.at += count;
        value
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = self.bits(8)?;
        }
        Some(bytes)
    }

    /// A number of up to `N` bytes.
    fn int<const N: usize>(&mut self) -> Option<u32> {
        Some(match self.bits(2)? {
            0 => self.bytes::<N>()?.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)),
            1 => self.bits(8)?.into(),
            2 => 0,
            _ => 256,
        })
    }

    fn whole_real(&mut self) -> Option<f64> {
        self.bytes().map(f64::from_le_bytes)
    }

    fn real(&mut self) -> Option<f64> {
        match self.bits(2)? {
            0 => self.whole_real(),
            1 => Some(1.0),
            _ => Some(0.0),
        }
    }

    /// A number of which only the bytes are given that differ from those of another.
    fn real_near(&mut self, other: f64) -> Option<f64> {
        let mut bytes = other.to_le_bytes();
        match self.bits(2)? {
            0 => {}
            1 => bytes[..4].copy_from_slice(&self.bytes::<4>()?),
            2 => {
                bytes[4..6].copy_from_slice(&self.bytes::<2>()?);
                bytes[..4].copy_from_slice(&self.bytes::<4>()?);
            }
            _ => bytes = self.bytes()?,
        }
        Some(f64::from_le_bytes(bytes))
    }
}
