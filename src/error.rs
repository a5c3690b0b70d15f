//! Why a drawing could not be loaded or saved.

use crate::{Place, Warning, message::excerpt, printable, warning::Warnings};

/// A failure that leaves no usable result. Lesser flaws are [`Warning`]s.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DxfError {
    /// The file has no content.
    #[error("the file is empty; export or download the drawing again")]
    Empty,
    /// The file is HTML, as when a link to a download page was saved.
    #[error("the file is a web page (HTML), not a DXF drawing; download the raw file instead of its page")]
    WebPage,
    /// The file is in AutoCAD's other format, and the `dwg` feature is off.
    #[error(
        "the file is a DWG drawing, not a DXF; build with bevy_dxf's `dwg` feature, or save it as DXF in a CAD program"
    )]
    Dwg,
    /// The file is a DWG of the version given, which cannot be read.
    #[error(
        "the file is a DWG of version {0}, and only R11 to R2018 (AC1009 to AC1032) can be read; save it in one of those"
    )]
    DwgVersion(String),
    /// The file is a DWG whose content cannot be reached, for the cause given.
    #[error("the DWG is cut short or damaged: {0}; copy it again, or recover it in a CAD program")]
    DamagedDwg(String),
    /// Saving would put DXF over a DWG, or under the name of one.
    #[error("only DXF can be written, so the target must not be a DWG; choose a name that ends in .dxf")]
    SaveAsDwg,
    /// Something that is no drawing was to be written over one.
    #[error("it is a drawing, which would be lost; choose another name")]
    OverDrawing,
    /// The document cannot be saved or compiled again, since it was loaded without `keep_tags`.
    #[error(
        "the drawing was loaded without `keep_tags`, so its entities have lost their data; load it with that setting, or bake it with `keep_document`"
    )]
    TagsDropped,
    /// A baked file cannot be used. It is only a cache.
    #[error("the baked drawing {0}; bake it again from its source")]
    Baked(BakedFlaw),
    /// Nobody waits for the load any more.
    #[error("the load was cancelled")]
    Cancelled,
    /// A CTB or STB file cannot be read, for the cause given.
    #[error("the plot style table cannot be read: {0}")]
    PlotStyles(String),
    /// The curves of a layer are over a limit, which is given.
    #[error("{0}")]
    Contours(String),
    /// A point cannot be converted to or from a latitude and a longitude, for the cause given.
    #[error("there is no place on the map: {0}")]
    Projection(String),
    /// The drawing has no layout of that name.
    #[error("the drawing has no layout \"{}\"; it has {}", excerpt(name), printable(&layouts.join(", ")))]
    UnknownLayout {
        /// The name that was asked for.
        name: String,
        /// Those that it has.
        layouts: Vec<String>,
    },
    /// A plot cannot be made as it was asked for, for the cause given.
    #[error("it cannot be plotted: {0}")]
    Plot(&'static str),
    /// An edit to a loaded drawing was refused.
    #[error(transparent)]
    Edit(#[from] crate::document::EditError),
    /// A live drawing's file has been read again, and has the flaw given, which it did not have.
    #[error("the file is half written or broken, so the drawing stays as it was: {0}")]
    BrokenReload(Warning),
    /// The file is in some other recognised format.
    #[error("the file is {what}, not a DXF drawing; {advice}")]
    OtherFormat {
        /// What the file appears to be.
        what: &'static str,
        /// How to get a DXF file from it.
        advice: &'static str,
    },
    /// Nothing in the file reads as a DXF section or entity.
    #[error("not a DXF drawing: {place}: {cause}; export the drawing as DXF again")]
    NotDxf {
        /// Where reading first failed.
        place: Place,
        /// What was found there.
        cause: String,
    },
    /// The drawing exceeds one of its [`Limits`](crate::Limits).
    #[error("{what}, over the limit of {limit}; raise `limits.{setting}` if the file is sound")]
    Limit {
        /// What is too large.
        what: String,
        /// The field of [`Limits`](crate::Limits) that applies.
        setting: &'static str,
        /// That field's value.
        limit: u64,
    },
    /// The `encoding` setting names no known encoding.
    #[error("unknown encoding {0:?}; use a name such as \"utf-8\", \"windows-1251\" or \"dos850\"")]
    UnknownEncoding(String),
    /// The first warning of a load with the `strict` setting.
    #[error("{0} (an error because `strict` is set)")]
    Strict(Warning),
    /// A value cannot be written in binary DXF without changing it.
    #[error("{value:?} does not fit group code {code} in binary DXF; save as text instead")]
    Unrepresentable {
        /// The value's group code.
        code: i16,
        /// The value.
        value: String,
    },
    /// Reading or writing the file failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// What is wrong with a baked file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BakedFlaw {
    /// Another release has made it.
    #[error("was made by another version of bevy_dxf")]
    Stale,
    /// Its end is missing.
    #[error("is cut short")]
    CutShort,
    /// With what has shown that.
    #[error("is damaged: {0}")]
    Damaged(&'static str),
}

impl DxfError {
    pub(crate) fn too_many_vertices(limit: u64) -> Self {
        Self::Limit {
            what: "the drawing's vertex count is too high".into(),
            setting: "total_vertices",
            limit,
        }
    }

    pub(crate) fn damaged_bake(cause: &'static str) -> Self {
        Self::Baked(BakedFlaw::Damaged(cause))
    }
}

impl Warnings {
    /// Fails on the first warning if `strict` is set.
    pub fn check(&self, strict: bool) -> Result<(), DxfError> {
        match self.warnings().first() {
            Some(first) if strict => Err(DxfError::Strict(first.clone())),
            _ => Ok(()),
        }
    }
}
