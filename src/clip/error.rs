//! The errors of clipping.

use crate::document::EditError;

/// Why something cannot be clipped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ClipError {
    /// The filter describes no volume.
    #[error(transparent)]
    Invalid(#[from] EditError),
    /// The boundary crosses itself so often that it would take too much memory.
    #[error("the clip's boundary crosses itself too often")]
    Tangled,
    /// The result would have more vertices than the caller allows.
    #[error("the clipped geometry has too many vertices")]
    TooLarge,
}
