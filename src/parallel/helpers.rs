//! The threads that help whoever has several jobs.
//!
//! They are kept, since a new thread can wait milliseconds for a core, which is as long as many calls take.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

pub(super) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

static HELPERS: Mutex<Helpers> = Mutex::new(Helpers { free: Vec::new(), started: 0 });

#[cfg(test)]
thread_local! {
    /// This thread gets no helpers.
    pub(crate) static WORKS_ALONE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

struct Helpers {
    free: Vec<Arc<ThreadPool>>,
    started: usize,
}

/// The sole use of one thread, until it is dropped.
///
/// Each is a pool of its own. In a shared pool, a job that waits for the jobs that it has started would run
/// those of other callers meanwhile, and one of them could need a lock that it holds.
pub(super) struct Helper(Arc<ThreadPool>);

impl Helper {
    /// `None` if one for each core is busy already, or no thread can be started.
    pub fn take() -> Option<Self> {
        #[cfg(test)]
        if WORKS_ALONE.get() {
            return None;
        }
        let mut helpers = helpers();
        if let Some(free) = helpers.free.pop() {
            return Some(Self(free));
        } else if *CORES == 1 || helpers.started == *CORES {
            return None;
        }
        // A job that panics makes its caller do so. Without a handler, it could also end the process.
        let builder = ThreadPoolBuilder::new().num_threads(1).panic_handler(drop);
        let pool = builder.thread_name(|_| "bevy_dxf".into()).build().ok()?;
        helpers.started += 1;
        Some(Self(Arc::new(pool)))
    }

    /// Runs a job that nothing waits for.
    pub fn start(self, job: impl FnOnce() + Send + 'static) {
        self.0.clone().spawn(move || {
            job();
            drop(self);
        });
    }

    /// Runs a job while this thread does its own, and returns when both have ended.
    pub fn run_beside(self, job: impl FnOnce() + Send, own: impl FnOnce()) {
        self.0.clone().in_place_scope(|scope| {
            scope.spawn(move |_| {
                job();
                drop(self);
            });
            own();
        });
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        helpers().free.push(self.0.clone());
    }
}

fn helpers() -> MutexGuard<'static, Helpers> {
    HELPERS.lock().unwrap_or_else(PoisonError::into_inner)
}
