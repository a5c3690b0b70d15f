//! All that a drawing's prefabs are compiled from.

use super::{Region, Sources};
use crate::{
    DxfSettings,
    geometry::{Fonts, Registry},
};

#[derive(Clone)]
pub(crate) struct Inputs {
    pub sources: Sources,
    pub settings: DxfSettings,
    pub registry: Registry,
    pub fonts: Fonts,
    /// Gives new regions their [`Region::assets`], and may take their vertices for that.
    pub back_end: Option<fn(&mut [&mut Region])>,
}
