//! Runs independent jobs on several threads and returns their results in job order.
//!
//! Callers size their jobs from the input alone, so no result depends on the thread count. Bevy's task
//! pools are not used: a thread that waits for its jobs there runs the app's other tasks meanwhile.

use std::sync::{
    LazyLock, Mutex,
    atomic::{AtomicUsize, Ordering},
};

static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// `job(0), job(1), …`, on this thread and on helpers that end with the call.
pub(crate) fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if count <= 1 {
        return (0..count).map(job).collect();
    }
    let next = AtomicUsize::new(0);
    let done = Mutex::new(Vec::with_capacity(count));
    on_all_threads(count, &|| {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                break;
            }
            let result = job(index);
            done.lock().expect("pushing does not panic").push((index, result));
        }
    });
    let mut done = done.into_inner().expect("pushing does not panic");
    done.sort_unstable_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Like [`map`], for jobs that each consume one item.
pub(crate) fn map_each<I: Send, T: Send>(items: Vec<I>, job: impl Fn(I) -> T + Sync) -> Vec<T> {
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    map(items.len(), |index| {
        let item = items[index].lock().expect("taking does not panic").take();
        job(item.expect("each job runs once"))
    })
}

/// Gives the result of `job`. `aside` runs meanwhile if a thread is free, and otherwise afterwards.
pub(crate) fn beside<T: Send>(job: impl FnOnce() -> T + Send, aside: impl Fn() + Sync) -> T {
    let mut results = map_each(vec![Some(job), None], |job| {
        if job.is_none() {
            aside();
        }
        job.map(|job| job())
    });
    results.swap_remove(0).expect("the first has the job")
}

/// Frees a value of many allocations on a thread that nothing waits for, or here if none can be started.
#[cfg(feature = "dwg")]
pub(crate) fn drop_aside(value: impl Send + 'static) {
    if let Some(permit) = Permit::take() {
        let _ = std::thread::Builder::new().name("bevy_dxf".into()).spawn(move || drop((value, permit)));
    }
}

fn on_all_threads(most: usize, worker: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..most.min(*CORES) {
            let Some(permit) = Permit::take() else { break };
            // If no thread can be started, this one does all the jobs.
            let _ = std::thread::Builder::new().name("bevy_dxf".into()).spawn_scoped(scope, move || {
                worker();
                drop(permit);
            });
        }
        worker();
    });
}

/// Counts the helpers that are running, since jobs start jobs, and several files can load at once.
struct Permit;

static HELPERS: AtomicUsize = AtomicUsize::new(0);

impl Permit {
    fn take() -> Option<Self> {
        let add_one = |count| (count < 2 * *CORES).then_some(count + 1);
        HELPERS.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add_one).ok().map(|_| Self)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        HELPERS.fetch_sub(1, Ordering::Relaxed);
    }
}
