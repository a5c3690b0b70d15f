//! The edits that need to know an entity's geometry.

mod explode;
mod transform;
