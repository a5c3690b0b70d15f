//! The threads that help whoever has several jobs.

use std::sync::{
    LazyLock,
    atomic::{AtomicUsize, Ordering},
};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// One thread for each core, or `None` if there is only one or none can be started. They are kept, since a new
/// thread can wait milliseconds for a core, which is as long as many calls take.
pub(super) static HELPERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().ok().filter(|cores| cores.get() > 1)?;
    // A job that panics makes its caller do so. Without a handler, it could also end the process.
    ThreadPoolBuilder::new()
        .panic_handler(drop)
        .num_threads(cores.get())
        .thread_name(|_| "bevy_dxf".into())
        .build()
        .ok()
});

/// The right to one helper. Jobs start jobs, and several files can load at once, and no call may have to wait
/// for a helper that is busy with another's jobs.
pub(super) struct Permit;

static BUSY_HELPERS: AtomicUsize = AtomicUsize::new(0);

impl Permit {
    pub fn take(pool: &ThreadPool) -> Option<Self> {
        let add_one = |count| (count < pool.current_num_threads()).then_some(count + 1);
        BUSY_HELPERS.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add_one).ok().map(|_| Self)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        BUSY_HELPERS.fetch_sub(1, Ordering::Relaxed);
    }
}
