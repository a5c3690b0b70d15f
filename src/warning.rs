//! Flaws that cost a part of a drawing at most.

use std::fmt;

use crate::{DxfError, Place, error::excerpt, printable};

/// How many warnings of one kind are listed before the rest are only counted.
const LISTED_PER_KIND: usize = 100;

/// The class of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
}

/// A flaw in a drawing, and what was done about it.
#[derive(Clone, Debug, PartialEq, Eq)]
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
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, place: Option<Place>, message: impl AsRef<str>) -> Self {
        Self { kind, place, message: printable(message.as_ref()), count: 1 }
    }

    /// The same warning, as the drawing that references its file reports it.
    pub(crate) fn in_xref(self, name: &str) -> Self {
        Self { place: None, message: format!("in XREF \"{}\": {self}", excerpt(name)), ..self }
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

/// A list of warnings that stays short however flawed the file is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    list: Vec<Warning>,
    /// For each kind: how many are listed, and the index of the entry that counts the rest.
    kinds: foldhash::HashMap<WarningKind, (usize, Option<usize>)>,
}

impl Warnings {
    pub fn push(&mut self, warning: Warning) {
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
        rest.message = format!("{} more warnings of kind {:?} are not listed", rest.count, rest.kind);
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.list
    }

    pub fn into_vec(self) -> Vec<Warning> {
        self.list
    }

    /// Fails on the first warning if `strict` is set.
    pub fn check(&self, strict: bool) -> Result<(), DxfError> {
        match self.list.first() {
            Some(first) if strict => Err(DxfError::Strict(first.clone())),
            _ => Ok(()),
        }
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
