//! Assets that are added when they are first needed.

use std::sync::{Mutex, OnceLock, PoisonError};

use bevy::prelude::*;

/// An asset that is added when it is first spawned, so that unused blocks never reach the GPU.
///
/// These are not labelled assets, which a reload would overwrite under the old scene.
pub(crate) struct Deferred<A: Asset> {
    make: Mutex<Option<Box<dyn FnOnce() -> A + Send>>>,
    handle: OnceLock<Handle<A>>,
}

impl<A: Asset> Deferred<A> {
    /// `make` runs on the main thread, so it should do little.
    pub(super) fn new(make: impl FnOnce() -> A + Send + 'static) -> Self {
        Self { make: Mutex::new(Some(Box::new(make))), handle: OnceLock::new() }
    }

    pub(super) fn of(asset: A) -> Self {
        Self::new(|| asset)
    }

    #[inline]
    pub fn added(&self) -> Option<&Handle<A>> {
        self.handle.get()
    }

    pub fn handle(&self, assets: &mut Assets<A>) -> &Handle<A> {
        self.handle.get_or_init(|| {
            let make = self.make.lock().unwrap_or_else(PoisonError::into_inner).take();
            assets.add(make.expect("a handle is made once")())
        })
    }
}
