//! What can be wrong with a body, or with a part of one.

/// Why a body has no mesh at all.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AcisError {
    /// The data is neither SAT nor SAB, or is damaged.
    #[error("its ACIS data cannot be read at byte {offset}: {cause}")]
    Unreadable {
        /// The place in the data.
        offset: usize,
        /// What is wrong there.
        cause: &'static str,
    },
    /// The data has nothing to draw, or a transform that is not valid.
    #[error("its ACIS data {0}")]
    Invalid(&'static str),
    /// Meshing it takes more vertices, or more work, than the limit allows.
    #[error("its body is over `limits.entity_vertices` ({0})")]
    Limit(u64),
}

/// Why one face or curve is not usable. The rest of the body does not depend on it.
pub(super) type Flaw = &'static str;
