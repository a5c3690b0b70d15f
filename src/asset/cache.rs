//! Compiles a file once, however often Bevy loads it.
//!
//! Bevy runs the loader again for each label that is requested, and replaces the whole asset each time.
//! Handing out the same drawing for the same bytes saves that work, and tells spawned scenes that nothing
//! has changed.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy::{asset::AssetPath, platform::collections::HashMap};

use super::{
    drawing::Stamp,
    latest::Latest,
    neighbors::{Lookups, Neighbors},
};
use crate::DxfSettings;

/// The last drawing that was compiled from a path, and all that went into it.
#[derive(Default)]
pub(super) struct Entry {
    pub drawing: Weak<Latest>,
    /// As they were asked for. A baked drawing has some of its own.
    pub settings: DxfSettings,
    pub content: u128,
    pub lookups: Lookups,
}

/// Loads of one path take turns, so that the later ones find the result of the first.
#[derive(Default)]
pub(super) struct Cache(Mutex<HashMap<AssetPath<'static>, Arc<async_lock::Mutex<Entry>>>>);

impl Cache {
    pub fn entry(&self, path: &AssetPath<'static>) -> Arc<async_lock::Mutex<Entry>> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        entries.retain(|_, entry| {
            Arc::strong_count(entry) > 1
                || entry.try_lock().is_none_or(|entry| entry.drawing.strong_count() > 0)
        });
        entries.entry(path.clone()).or_default().clone()
    }
}

impl Entry {
    /// The drawing, if it is still in use and has these settings.
    pub fn drawing_with(&self, settings: &DxfSettings) -> Option<Arc<Latest>> {
        self.drawing.upgrade().filter(|_| self.settings == *settings)
    }

    pub async fn is_current(&self, file: &Stamp, neighbors: Neighbors<'_>) -> bool {
        file.content == self.content && neighbors.confirm(&self.lookups).await
    }
}
