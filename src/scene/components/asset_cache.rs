//! Equal meshes and materials as one asset.

use std::sync::{Arc, Weak};

use bevy::{asset::StrongHandle, prelude::*};

/// Shares equal assets without keeping any alive.
pub(crate) struct AssetCache<K, A: Asset> {
    assets: foldhash::HashMap<K, Weak<StrongHandle>>,
    /// Entries of dropped assets are swept out when there are this many entries.
    sweep_at: usize,
    asset: std::marker::PhantomData<A>,
}

impl<K, A: Asset> Default for AssetCache<K, A> {
    fn default() -> Self {
        Self { assets: Default::default(), sweep_at: 0, asset: Default::default() }
    }
}

impl<K: Eq + std::hash::Hash, A: Asset> AssetCache<K, A> {
    pub fn get_or_add(&mut self, key: K, assets: &mut Assets<A>, make: impl FnOnce() -> A) -> Handle<A> {
        self.try_get_or_add(key, assets, |_| Some(make())).expect("making it cannot fail")
    }

    pub fn try_get_or_add(
        &mut self,
        key: K,
        assets: &mut Assets<A>,
        make: impl FnOnce(&Assets<A>) -> Option<A>,
    ) -> Option<Handle<A>> {
        if let Some(handle) = self.assets.get(&key).and_then(Weak::upgrade) {
            return Some(Handle::Strong(handle));
        }
        if self.assets.len() >= self.sweep_at {
            self.assets.retain(|_, handle| handle.strong_count() > 0);
            self.sweep_at = 2 * self.assets.len() + 64;
        }
        let asset = make(assets)?;
        let handle = assets.add(asset);
        if let Handle::Strong(strong) = &handle {
            self.assets.insert(key, Arc::downgrade(strong));
        }
        Some(handle)
    }
}
