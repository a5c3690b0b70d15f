//! The loads that are under way.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::{asset::AssetPath, prelude::*};

use crate::{LoadProgress, progress::Progress};

/// Says how far each drawing that is loading has come. To cancel a load, drop all its handles.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::{asset::DxfLoads, prelude::*};
/// fn report(roots: Query<&DxfRoot>, loads: Res<DxfLoads>) {
///     for progress in roots.iter().filter_map(|root| loads.progress(&root.0)) {
///         info!("{:?}, {:.0}%", progress.stage, progress.share * 100.0);
///     }
/// }
/// ```
#[derive(Resource, Clone, Default)]
pub struct DxfLoads(Arc<Mutex<Vec<Load>>>);

struct Load {
    path: AssetPath<'static>,
    progress: Arc<Progress>,
}

impl DxfLoads {
    /// For a drawing or one of its labels. `None` before its file is open, and after the load.
    pub fn progress<A: Asset>(&self, handle: &Handle<A>) -> Option<LoadProgress> {
        let path = handle.path()?.without_label();
        self.list().iter().find(|load| load.path == path).map(|load| load.progress.get())
    }

    /// Whether all work has ended, that of cancelled loads too.
    pub fn is_idle(&self) -> bool {
        self.list().is_empty()
    }

    /// For the work itself, and for whoever waits for it.
    pub(super) fn begin(&self, path: &AssetPath<'static>) -> (Listed, CancelOnDrop) {
        let progress = Arc::<Progress>::default();
        self.list().push(Load { path: path.clone(), progress: progress.clone() });
        (Listed { loads: self.clone(), progress: progress.clone() }, CancelOnDrop(progress))
    }

    fn list(&self) -> MutexGuard<'_, Vec<Load>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Keeps a load in the list.
pub(super) struct Listed {
    loads: DxfLoads,
    pub progress: Arc<Progress>,
}

impl Drop for Listed {
    fn drop(&mut self) {
        self.loads.list().retain(|load| !Arc::ptr_eq(&load.progress, &self.progress));
    }
}

/// Bevy drops the task of a load with the last of its handles.
pub(super) struct CancelOnDrop(Arc<Progress>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
