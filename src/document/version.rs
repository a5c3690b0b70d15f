//! The versions of the format.

/// A version of the DXF format, named after the AutoCAD release that introduced it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Version {
    /// AC1009, and anything older or unlabelled.
    R12,
    /// AC1012.
    R13,
    /// AC1014.
    R14,
    /// AC1015, the first with layouts and XCLIP.
    R2000,
    /// AC1018, the first with true colours.
    R2004,
    /// AC1021, the first in UTF-8.
    R2007,
    /// AC1024.
    R2010,
    /// AC1027.
    R2013,
    /// AC1032, and anything newer.
    R2018,
}

impl Version {
    pub(super) const ALL: [Self; 9] = {
        use Version::*;
        [R12, R13, R14, R2000, R2004, R2007, R2010, R2013, R2018]
    };

    /// Its `$ACADVER` value.
    pub fn code(self) -> &'static str {
        ["AC1009", "AC1012", "AC1014", "AC1015", "AC1018", "AC1021", "AC1024", "AC1027", "AC1032"]
            [self as usize]
    }
}
