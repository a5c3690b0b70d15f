//! Why an export fails.

/// Why a drawing cannot be exported.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The entity is not the root of a drawing that is ready.
    #[error("the entity is not the root of a drawing that is ready")]
    NotReady,
    /// The glyphs of its text have too many vertices.
    #[error("the outlines of its text are over `limits.total_vertices`; hide some layers of text")]
    TooMuchText,
    /// The format cannot hold it.
    #[error("it is over the 4 GiB that a binary glTF file can hold; hide some layers")]
    TooLarge,
    /// There is no room for the file.
    #[error("there is not enough memory for it; hide some layers")]
    OutOfMemory,
}
