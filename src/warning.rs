//! Flaws that cost a part of a drawing at most, and notes on what costs nothing that a user would miss.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Place, handle::DxfHandle, message::excerpt, printable};

/// How many warnings of one kind are listed before the rest are only counted.
const LISTED_PER_KIND: usize = 100;

/// The class of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum WarningKind {
    /// A record or a value could not be read and is left out.
    Damaged,
    /// The file ends in the middle of a section.
    Truncated,
    /// The text is not in the encoding that the file declares.
    Encoding,
    /// A record is out of place, and was moved or left out.
    Structure,
    /// Two records have one handle, and the later got a new one.
    DuplicateHandle,
    /// An INSERT names a block that is not defined.
    MissingBlock,
    /// A block or an XREF contains itself.
    Cycle,
    /// Values that describe no shape, such as NaN or a zero scale.
    InvalidGeometry,
    /// One entity exceeds a limit, and is left out or replaced by a stand-in.
    Limit,
    /// An entity type or a feature that this crate does not draw.
    NotDrawn,
    /// An XREF, an image or a diffuse map could not be loaded.
    MissingFile,
    /// No font has a character.
    MissingGlyph,
    /// An object has no living owner. Reported by an audit.
    Orphan,
    /// A handle points to nothing, or to the wrong owner. Reported by an audit.
    DanglingHandle,
    /// An entity is on a layer that the layer table lacks. Reported by an audit.
    UndeclaredLayer,
    /// A linetype, a style or what the header names is not defined. Reported by an audit.
    Undefined,
    /// Entities or objects of a DWG have no DXF form, and are left out.
    NotConverted,
    /// A font is not found, and another takes its place. This is always a note.
    StandInFont,
    /// A part lies so far from the rest that f32 world space cannot show it steadily. This is always a note.
    Precision,
    /// A plot style table is missing or damaged, and another takes its place. This is always a note.
    MissingPlotStyles,
}

/// A flaw in a drawing, and what was done about it.
///
/// It is among the `warnings` if a user would miss something in the drawing or in a saved file. Otherwise it is among
/// the `notes`, which the `strict` setting ignores.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// The class of the flaw.
    pub kind: WarningKind,
    /// Where it is in the file, if it has one place.
    pub place: Option<Place>,
    /// The cause and the consequence. It holds no control characters.
    pub message: String,
    /// How many flaws this stands for.
    pub count: usize,
    /// The record that it is about, or the first of them. It is a handle of the XREF's file, if there is an XREF.
    pub handle: Option<DxfHandle>,
    /// The name of the XREF whose file has the flaw, or `None` for the drawing's own.
    pub xref: Option<String>,
    is_note: bool,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, place: Option<Place>, message: impl AsRef<str>) -> Self {
        let message = printable(message.as_ref());
        Self { kind, place, message, count: 1, handle: None, xref: None, is_note: false }
    }

    pub(crate) fn about(self, handle: impl Into<Option<DxfHandle>>) -> Self {
        Self { handle: handle.into(), ..self }
    }

    pub(crate) fn times(self, count: usize) -> Self {
        Self { count, ..self }
    }

    pub(crate) fn saying(self, message: impl AsRef<str>) -> Self {
        Self { message: printable(message.as_ref()), ..self }
    }

    pub(crate) fn into_note(self) -> Self {
        Self { is_note: true, ..self }
    }

    /// The same warning, as the drawing that references its file reports it.
    pub(crate) fn in_xref(self, name: &str) -> Self {
        let message = format!("in XREF \"{}\": {self}", excerpt(name));
        Self { place: None, message, xref: Some(name.into()), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// The warnings and the notes of a drawing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    warnings: ShortList,
    notes: ShortList,
}

impl Warnings {
    pub fn push(&mut self, warning: Warning) {
        if warning.is_note {
            self.notes.push(warning, "notes");
        } else {
            self.warnings.push(warning, "warnings");
        }
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.warnings.list
    }

    pub fn notes(&self) -> &[Warning] {
        &self.notes.list
    }
}

/// A list that stays short however flawed the file is.
#[derive(Clone, Debug, Default)]
struct ShortList {
    list: Vec<Warning>,
    /// For each kind: how many are listed, and the index of the entry that counts the rest.
    kinds: foldhash::HashMap<WarningKind, (usize, Option<usize>)>,
}

impl ShortList {
    fn push(&mut self, warning: Warning, plural: &str) {
        let (listed, overflow) = self.kinds.entry(warning.kind).or_default();
        if *listed < LISTED_PER_KIND {
            *listed += 1;
            self.list.push(warning);
            return;
        }
        let index = *overflow.get_or_insert_with(|| {
            self.list.push(Warning { count: 0, place: None, ..warning.clone() });
            self.list.len() - 1
        });
        let rest = &mut self.list[index];
        rest.count += warning.count;
        rest.message = format!("{} more {plural} of kind {:?} are not listed", rest.count, rest.kind);
    }
}

/// The warnings, and then the notes.
impl IntoIterator for Warnings {
    type Item = Warning;
    type IntoIter = std::iter::Chain<std::vec::IntoIter<Warning>, std::vec::IntoIter<Warning>>;

    fn into_iter(self) -> Self::IntoIter {
        self.warnings.list.into_iter().chain(self.notes.list)
    }
}

impl Extend<Warning> for Warnings {
    fn extend<I: IntoIterator<Item = Warning>>(&mut self, warnings: I) {
        warnings.into_iter().for_each(|warning| self.push(warning));
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(warnings: I) -> Self {
        let mut all = Self::default();
        all.extend(warnings);
        all
    }
}
