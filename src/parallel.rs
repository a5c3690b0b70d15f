//! Runs independent jobs on several threads and returns their results in job order.
//!
//! Callers size their jobs from the input alone, so no result depends on the thread count.

use std::sync::{
    Mutex,
    atomic::{AtomicUsize, Ordering},
};

/// `job(0), job(1), …`, on Bevy's pool for background work if an app has started it.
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

fn on_all_threads(most: usize, worker: &(dyn Fn() + Sync)) {
    #[cfg(feature = "bevy")]
    if let Some(pool) = bevy::tasks::AsyncComputeTaskPool::try_get() {
        // The waiting thread runs the pool's tasks too, so a job that starts more jobs cannot deadlock.
        pool.scope(|scope| {
            (0..most.min(pool.thread_num() + 1)).for_each(|_| scope.spawn(async move { worker() }))
        });
        return;
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(most);
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be started, this one does all the jobs.
            let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
}
