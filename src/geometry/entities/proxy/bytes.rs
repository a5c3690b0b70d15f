//! The numbers and strings of proxy graphics: little-endian, each at a multiple of four bytes.

use encoding_rs::Encoding;
use glam::DVec3;

/// Every read gives `None` if the data ends first.
pub(super) struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn long(&mut self) -> Option<i32> {
        Some(i32::from_le_bytes(self.take(4)?.try_into().ok()?))
    }

    pub fn count(&mut self) -> Option<usize> {
        usize::try_from(self.long()?).ok()
    }

    pub fn switch(&mut self) -> Option<bool> {
        Some(self.long()? != 0)
    }

    pub fn real(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(self.take(8)?.try_into().ok()?))
    }

    pub fn point(&mut self) -> Option<DVec3> {
        Some(DVec3::new(self.real()?, self.real()?, self.real()?))
    }

    pub fn points(&mut self, count: usize) -> Option<Vec<DVec3>> {
        (0..count).map(|_| self.point()).collect()
    }

    /// A string that ends with a zero, in UTF-16 or in a code page.
    pub fn string(&mut self, encoding: &'static Encoding) -> Option<String> {
        let unit = if encoding == encoding_rs::UTF_16LE { 2 } else { 1 };
        let len = unit * self.0.chunks_exact(unit).position(|unit| unit.iter().all(|&byte| byte == 0))?;
        let padded = self.take((len + unit).next_multiple_of(4).min(self.0.len()))?;
        Some(encoding.decode_without_bom_handling(&padded[..len]).0.into())
    }
}
