//! The header variables that change how entities are drawn.

use crate::document::Header;

/// `$ATTMODE`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ShownAttributes {
    None,
    /// Those that are not invisible.
    #[default]
    Visible,
    All,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Modes {
    /// `$PDMODE`.
    pub point_marker: i64,
    /// `$PDSIZE`.
    pub point_size: f64,
    /// `$FILLMODE` is off: hatches are not drawn, and solids and wide lines only as outlines.
    pub hides_fills: bool,
    pub attributes: ShownAttributes,
}

impl Modes {
    pub fn of(header: Header) -> Self {
        Self {
            point_marker: header.int("$PDMODE").unwrap_or(0),
            point_size: header.real("$PDSIZE").unwrap_or(0.0),
            hides_fills: header.int("$FILLMODE") == Some(0),
            attributes: match header.int("$ATTMODE") {
                Some(0) => ShownAttributes::None,
                Some(2) => ShownAttributes::All,
                _ => ShownAttributes::Visible,
            },
        }
    }
}
