//! Why an edit is refused.

use crate::document::{DxfHandle, Version};

/// An edit that was refused. The document is unchanged.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// No record has this handle. It may have been destroyed or unbound.
    #[error("no record has the handle {0}")]
    UnknownHandle(DxfHandle),
    /// The handle is that of the wrong kind of record.
    #[error("the handle must be that of {expected}")]
    WrongKind {
        /// What is needed.
        expected: &'static str,
    },
    /// The record has an owner, and can have only one.
    #[error("{0} already has an owner; unlink it first")]
    AlreadyLinked(DxfHandle),
    /// The record has no owner to be unlinked from.
    #[error("{0} has no owner")]
    NotLinked(DxfHandle),
    /// The document needs this record, or other records refer to it.
    #[error("{0} is required by the document or in use")]
    InUse(DxfHandle),
    /// A block or a dictionary would contain itself.
    #[error("{0} would contain itself")]
    Cycle(DxfHandle),
    /// The record refers to a table entry that the document lacks.
    #[error("the {table} table has no entry {name:?}; add it first")]
    MissingResource {
        /// The table's name.
        table: &'static str,
        /// The entry's name.
        name: String,
    },
    /// The name is empty or too long, or has a character that the document's version forbids in names.
    #[error("{0:?} is not allowed as a name here")]
    InvalidName(String),
    /// A table or a dictionary has this name already.
    #[error("the name {0:?} is taken")]
    NameTaken(String),
    /// The code holds structure that the document manages, or the value does not suit it.
    #[error("group code {0} cannot be set to this value here")]
    InvalidTag(i16),
    /// The numbers describe no shape, as with a singular matrix.
    #[error("{0}")]
    InvalidGeometry(&'static str),
    /// A dynamic block has no property of this name, or that cannot have this value.
    #[error("{name:?} must be {allowed}")]
    InvalidProperty {
        /// The name that was given.
        name: String,
        /// The values that it can have, or the names that there are, in words.
        allowed: String,
    },
    /// A dynamic block keeps the look that it was saved with, for this cause.
    #[error("the dynamic block cannot change: {0}")]
    Unchangeable(String),
    /// The document's version cannot store this.
    #[error("{what} needs DXF {needs:?} or later")]
    Unsupported {
        /// What was to be stored.
        what: String,
        /// The first version that can.
        needs: Version,
    },
}
