//! The number by which records point to each other.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// The number that identifies a table entry, an entity or an object within its document.
///
/// It prints and parses as hexadecimal, as in the file.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::document::database")]
pub struct DxfHandle(pub u64);

impl DxfHandle {
    /// The handle in a tag's text. Handle 0 points to nothing.
    #[inline]
    pub(crate) fn from_text(text: &str) -> Option<Self> {
        let mut digits = text.as_bytes().trim_ascii().iter().map(|&byte| char::from(byte).to_digit(16));
        let number =
            digits.try_fold(0_u64, |number, digit| Some(number.checked_mul(16)? | u64::from(digit?)));
        number.filter(|&number| number != 0).map(Self)
    }
}

impl fmt::Display for DxfHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:X}", self.0)
    }
}

impl fmt::Debug for DxfHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{self}")
    }
}

impl FromStr for DxfHandle {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        u64::from_str_radix(text.trim_ascii(), 16).map(Self)
    }
}
