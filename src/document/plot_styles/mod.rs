//! Plot style tables, which give each colour or each named style its pen.

mod read;

use super::DxfColor;
use crate::DxfError;
#[cfg(any(feature = "bevy", feature = "plot"))]
use crate::{Warning, WarningKind, message::excerpt};

/// The shape of a line's ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum LineEnd {
    Butt,
    Square,
    #[default]
    Round,
}

/// The shape of its corners.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum LineJoin {
    Miter,
    Bevel,
    #[default]
    Round,
}

/// One entry of a table. `None` keeps what the entity has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlotStyle {
    pub color: Option<[u8; 3]>,
    pub is_gray: bool,
    /// The share of ink, from 0 to 1.
    pub screen: f32,
    /// In millimetres.
    pub lineweight: Option<f32>,
    /// It has no dashes, whatever the entity's linetype.
    pub is_solid: bool,
    pub end: LineEnd,
    pub join: LineJoin,
}

impl PlotStyle {
    pub const NORMAL: Self = Self {
        color: None,
        is_gray: false,
        screen: 1.0,
        lineweight: None,
        is_solid: false,
        end: LineEnd::Round,
        join: LineJoin::Round,
    };
    const BLACK: Self = Self { color: Some([0; 3]), ..Self::NORMAL };

    /// The ink on white paper.
    pub fn ink_for(&self, own: [u8; 3]) -> [u8; 3] {
        let mut ink = glam::Vec3::from(self.color.unwrap_or(own).map(f32::from));
        if self.is_gray {
            ink = glam::Vec3::splat(ink.dot([0.299, 0.587, 0.114].into()));
        }
        (255.0 - (255.0 - ink) * self.screen).round().to_array().map(|channel| channel as u8)
    }
}

/// The pens of a CTB or an STB file. The default changes nothing.
///
/// ```
/// # use bevy_dxf::document::PlotStyleTable;
/// assert_eq!(PlotStyleTable::stock("Monochrome.ctb"), Some(PlotStyleTable::monochrome()));
/// assert!(PlotStyleTable::from_bytes(b"no table").is_err());
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlotStyleTable(Styles);

#[derive(Clone, Debug, Default, PartialEq)]
enum Styles {
    #[default]
    None,
    /// From index 1 on. True colours have none.
    ByColor(Box<[PlotStyle; 255]>),
    /// The names are in lower case.
    ByName(foldhash::HashMap<String, PlotStyle>),
    /// For every name but `Normal`.
    ForAllNames(PlotStyle),
}

impl PlotStyleTable {
    /// Reads a `.ctb` or `.stb` file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, DxfError> {
        read::table(bytes).map(Self).map_err(DxfError::PlotStyles)
    }

    /// Plots all indexed colours in black.
    pub fn monochrome() -> Self {
        Self::for_all_colors(PlotStyle::BLACK)
    }

    /// One of the tables that come with AutoCAD, by its file name: `acad`, `monochrome`, `Grayscale` and `Screening 50%`
    /// and the like.
    pub fn stock(file_name: &str) -> Option<Self> {
        let name = file_name.trim().to_lowercase();
        Some(match name.rsplit_once('.').unwrap_or((&name, "ctb")) {
            ("acad" | "acadlt" | "aclt" | "none" | "dwf virtual pens" | "autodesk-color", _) => {
                Self::default()
            }
            ("monochrome" | "autodesk-mono", "stb") => Self(Styles::ForAllNames(PlotStyle::BLACK)),
            ("monochrome", _) => Self::monochrome(),
            ("grayscale", _) => Self::for_all_colors(PlotStyle { is_gray: true, ..PlotStyle::NORMAL }),
            (other, _) => {
                let percent: u8 = other.strip_prefix("screening ")?.strip_suffix('%')?.parse().ok()?;
                Self::for_all_colors(PlotStyle {
                    screen: f32::from(percent.min(100)) / 100.0,
                    ..PlotStyle::NORMAL
                })
            }
        })
    }

    /// For a table that has not been loaded: the stock one of its name, or else one that its name suggests.
    pub(crate) fn stand_in(file_name: &str) -> Self {
        let name = file_name.to_lowercase();
        let suggested =
            ["mono", "black", "b&w", "bw"].iter().any(|word| name.contains(word)).then(Self::monochrome);
        Self::stock(file_name).or(suggested).unwrap_or_default()
    }

    #[cfg(any(feature = "bevy", feature = "plot"))]
    pub(crate) fn note_on_missing(file_name: &str, cause: &str) -> Warning {
        let instead = if Self::stand_in(file_name) == Self::default() {
            "in its own colour"
        } else {
            "with a stock table"
        };
        let message = format!(
            "plot style table \"{}\" is not loaded: {cause}; all is plotted {instead}",
            excerpt(file_name)
        );
        Warning::new(WarningKind::MissingPlotStyles, None, message).into_note()
    }

    fn for_all_colors(style: PlotStyle) -> Self {
        Self(Styles::ByColor(Box::new([style; 255])))
    }

    /// `name` is that of the named plot style, in lower case.
    pub(crate) fn style(&self, color: DxfColor, name: &str) -> &PlotStyle {
        let found = match (&self.0, color) {
            (Styles::ByColor(styles), DxfColor::Index(index)) => {
                styles.get(usize::from(index).wrapping_sub(1))
            }
            (Styles::ByName(styles), _) => styles.get(name),
            (Styles::ForAllNames(style), _) => Some(style).filter(|_| name != "normal"),
            _ => None,
        };
        found.unwrap_or(&PlotStyle::NORMAL)
    }
}
