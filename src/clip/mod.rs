//! Cuts points, lines and triangles to clip volumes. None of this needs Bevy.
//!
//! [`cut`] does not build vertices. It says where each comes from, so a caller can interpolate any
//! attribute with [`Cut::gather`].
//!
//! ```
//! use bevy_dxf::{clip::*, document::SpatialFilter, glam::DVec2};
//!
//! let volume = ClipVolume::new(&SpatialFilter::rectangle(DVec2::ZERO, DVec2::splat(4.0)))?;
//! let positions = [[2.0, 1.0, 0.0], [10.0, 1.0, 0.0]];
//! let line = Primitives { positions: &positions, indices: &[0, 1], topology: Topology::Lines };
//! let Outcome::Cut(cut) = cut(line, &[volume], usize::MAX)? else { unreachable!() };
//! assert_eq!(cut.interpolate(&positions), [[2.0, 1.0, 0.0], [4.0, 1.0, 0.0]]);
//! # Ok::<(), ClipError>(())
//! ```

mod cap;
mod cutter;
mod error;
mod primitives;
#[cfg(any(feature = "bevy", feature = "plot", feature = "rooms"))]
mod ray;
mod region;
mod runs;
mod solids;
mod splitter;
mod volume;

#[cfg(feature = "bevy")]
pub(crate) use cap::caps_of;
pub use cap::{Caps, caps};
pub use cutter::{Cut, Outcome, cut};
#[cfg(feature = "bevy")]
pub(crate) use cutter::{cut_indexed, cut_runs};
pub use error::ClipError;
pub use primitives::{Primitives, Topology};
#[cfg(any(feature = "bevy", feature = "plot", feature = "rooms"))]
pub(crate) use ray::RayIndex;
#[cfg(feature = "bevy")]
pub(crate) use ray::{Probe, RayHit};
#[cfg(feature = "bevy")]
pub(crate) use runs::Runs;
pub(crate) use solids::{Solid, is_closed};
pub use volume::ClipVolume;
pub(crate) use volume::Overlap;
