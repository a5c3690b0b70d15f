//! All that a drawing's prefabs are compiled from.

use std::sync::Arc;

use super::{Region, Sources};
use crate::{
    DxfSettings,
    geometry::{FontChoice, Fonts, Registry},
    progress::Progress,
};

/// How many entities a region has where an edit has to draw it again.
const EDITABLE_REGION_ENTITIES: u64 = 1024;

/// Gives new regions their [`Region::assets`], and may take their vertices for that.
pub(crate) type BackEnd = Arc<dyn Fn(&mut [&mut Region]) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Inputs {
    pub sources: Sources,
    pub settings: DxfSettings,
    pub registry: Registry,
    pub fonts: Fonts,
    pub back_end: Option<BackEnd>,
    /// Its prefabs keep ledgers. That can be so without the setting.
    pub is_editable: bool,
    /// That of the load which compiles it.
    pub progress: Arc<Progress>,
}

impl Inputs {
    pub fn new(sources: Sources, settings: DxfSettings, registry: &Registry, fonts: &Fonts) -> Self {
        let (registry, fonts) = (registry.clone(), fonts.clone());
        Self {
            sources,
            settings,
            registry,
            fonts,
            back_end: None,
            is_editable: false,
            progress: Arc::default(),
        }
    }

    pub(super) fn font_choice(&self) -> FontChoice {
        FontChoice::new(&self.fonts, self.sources.0.iter().rev().flat_map(|source| source.fonts.clone()))
    }

    pub(super) fn region_entities(&self) -> Option<u64> {
        self.settings.region_entities.or(self.is_editable.then_some(EDITABLE_REGION_ENTITIES))
    }
}
