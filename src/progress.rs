//! How far a load has come, and whether anyone still waits for it.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use crate::DxfError;

/// The stages of a load, in order. A baked file has only the first and the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LoadStage {
    /// The file is read and parsed.
    #[default]
    Reading,
    /// Its records are joined up. A DWG is decoded first.
    Linking,
    /// XREFs, images and fonts are loaded.
    References,
    /// Its entities are tessellated.
    Drawing,
    /// The draw order, meshes and labels are made.
    Finishing,
}

impl LoadStage {
    /// The shares of a usual load at which it starts and ends.
    fn shares(self) -> [f32; 2] {
        match self {
            Self::Reading => [0.0, 0.35],
            Self::Linking => [0.35, 0.45],
            Self::References => [0.45, 0.5],
            Self::Drawing => [0.5, 0.9],
            Self::Finishing => [0.9, 1.0],
        }
    }
}

/// How far a load has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LoadProgress {
    /// What it is doing.
    pub stage: LoadStage,
    /// Of the whole load, from 0 to 1. It is an estimate, which never falls.
    pub share: f32,
}

/// What the threads of a load share with whoever watches it.
#[derive(Default)]
pub(crate) struct Progress {
    work: Mutex<Work>,
    is_cancelled: AtomicBool,
}

#[derive(Default)]
struct Work {
    stage: LoadStage,
    done: u64,
    /// 0 if it is not known.
    total: u64,
}

impl Progress {
    /// Starts a later stage, which has `total` of its own units of work.
    pub fn begin(&self, stage: LoadStage, total: u64) -> Result<(), DxfError> {
        let mut work = self.work();
        if stage > work.stage || (stage == work.stage && work.total == 0) {
            *work = Work { stage, done: 0, total };
        }
        self.check()
    }

    pub fn advance(&self, done: u64) -> Result<(), DxfError> {
        self.work().done += done;
        self.check()
    }

    pub fn check(&self) -> Result<(), DxfError> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(DxfError::Cancelled) } else { Ok(()) }
    }

    fn work(&self) -> MutexGuard<'_, Work> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg_attr(not(feature = "bevy"), allow(dead_code, reason = "only the asset loader watches a load"))]
impl Progress {
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn get(&self) -> LoadProgress {
        let Work { stage, done, total } = *self.work();
        let [start, end] = stage.shares();
        LoadProgress {
            stage,
            share: (start + (end - start) * done.min(total) as f32 / total.max(1) as f32).min(end),
        }
    }
}
