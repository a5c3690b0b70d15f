//! What takes the place of a TrueType font that is not there, so that its lines are as long as they were.

/// Families whose letters are as wide as those of a common font.
#[cfg_attr(not(feature = "system_fonts"), allow(dead_code, reason = "only installed fonts are looked up"))]
struct Twins {
    /// The common font's family, and the names of its files.
    names: &'static [&'static str],
    families: &'static [&'static str],
}

/// Helvetica and its clones match Arial in Latin letters only.
const ARIAL: Twins = Twins {
    names: &["arial", "arialbd", "ariali", "arialbi", "helvetica", "swis721 bt", "swiss", "swissb"],
    families: &["Arial", "Liberation Sans", "Arimo"],
};

const TWINS: [Twins; 6] = [
    ARIAL,
    Twins {
        names: &["arial narrow", "arialn", "arialnb", "arialni", "arialnbi"],
        families: &["Liberation Sans Narrow"],
    },
    Twins {
        names: &["times new roman", "times", "timesbd", "timesi", "timesbi"],
        families: &["Liberation Serif", "Tinos", "Times", "Nimbus Roman"],
    },
    Twins {
        names: &["courier new", "courier", "cour", "courbd", "couri", "courbi"],
        families: &["Liberation Mono", "Cousine", "Courier", "Nimbus Mono PS"],
    },
    Twins { names: &["calibri", "calibrib", "calibrii", "calibriz"], families: &["Carlito"] },
    Twins { names: &["cambria", "cambriab", "cambriai", "cambriaz"], families: &["Caladea"] },
];

/// The families with the same metrics as the font with this key, the best first.
pub(super) fn twins_of(key: &str) -> &'static [&'static str] {
    TWINS.iter().find(|twins| twins.names.contains(&key)).map_or(&[], |twins| twins.families)
}

pub(super) fn is_arial(key: &str) -> bool {
    ARIAL.names.contains(&key)
}

/// The families that stand in for a font without a twin.
pub(super) const USUAL_FAMILIES: &[&str] = ARIAL.families;

/// The width of a font's letters in hundredths of Arial's at the same height, by a part of its key.
///
/// Those of the drafting fonts are medians of the widths that AutoCAD stores with MTEXT.
pub(super) fn width_percent(key: &str) -> u8 {
    const WIDTHS: [(&str, u8); 10] = [
        ("narrow", 82),
        ("arialn", 82),
        ("condense", 78),
        ("cn bt", 78),
        ("swissc", 78),
        ("gost common", 92),
        ("gost", 80),
        ("isocp", 97),
        ("times", 96),
        ("verdana", 112),
    ];
    WIDTHS.iter().find(|(part, _)| key.contains(part)).map_or(100, |(_, percent)| *percent)
}
