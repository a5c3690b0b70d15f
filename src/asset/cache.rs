//! Compiles a file once, however often Bevy loads it.
//!
//! Bevy runs the loader again for each label that is requested, and replaces the whole asset each time.
//! Handing out the same drawing for the same bytes saves that work, and tells spawned scenes that nothing
//! has changed.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy::{
    asset::{AssetPath, LoadContext},
    platform::collections::HashMap,
};
use xxhash_rust::xxh3::xxh3_128;

use super::drawing::Drawing;
use crate::DxfSettings;

/// The XREFs and images that were looked for, each with the hash of its content if it was there.
pub(super) type Lookups = Vec<(AssetPath<'static>, Option<u128>)>;

/// The last drawing that was compiled from a path, and all that went into it.
#[derive(Default)]
pub(super) struct Entry {
    pub drawing: Weak<Drawing>,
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
    pub fn drawing_with(&self, settings: &DxfSettings) -> Option<Arc<Drawing>> {
        self.drawing.upgrade().filter(|drawing| drawing.settings == *settings)
    }

    /// Reading the references again also makes them dependencies of this load.
    pub async fn is_current(&self, bytes: &[u8], context: &mut LoadContext<'_>) -> bool {
        if xxh3_128(bytes) != self.content {
            return false;
        }
        for (path, content) in &self.lookups {
            if context.read_asset_bytes(path).await.ok().map(|bytes| xxh3_128(&bytes)) != *content {
                return false;
            }
        }
        true
    }
}
