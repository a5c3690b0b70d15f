//! The records of a document, and their way from a file and back to one.

pub(super) mod acis_data;
mod align;
pub(super) mod classes;
pub(super) mod database;
pub(super) mod load;
pub(super) mod loose_record;
pub(super) mod paged;
pub(super) mod reads;
pub(super) mod record;
pub(super) mod save;
pub(super) mod snapshot;
pub(super) mod strip;
pub(super) mod template;
