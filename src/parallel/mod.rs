//! Runs independent jobs on several threads and returns their results in job order.
//!
//! Callers size their jobs from the input alone, so what is drawn does not depend on the thread count. Bevy's task
//! pools are not used: a thread that waits for its jobs there runs the app's other tasks meanwhile.

mod helpers;
mod pipeline;

use std::sync::{
    Mutex,
    atomic::{AtomicUsize, Ordering},
};

#[cfg(test)]
pub(crate) use self::helpers::WORKS_ALONE;
use self::helpers::{CORES, Helper};
pub(crate) use self::pipeline::Pipeline;

/// `job(0), job(1), …`, on this thread and on the helpers that are free.
pub(crate) fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if count <= 1 {
        return (0..count).map(job).collect();
    }
    let next = AtomicUsize::new(0);
    let done = Mutex::new(Vec::with_capacity(count));
    on_threads(count.min(*CORES), &|| {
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

/// Runs two jobs at once if a helper is free, and otherwise one after the other.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut a, mut b) = (None, None);
    let jobs: Vec<Box<dyn FnOnce() + Send>> =
        vec![Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
    map_each(jobs, |job| job());
    a.zip(b).expect("both jobs have run")
}

/// Frees a value of many allocations on a helper that nothing waits for, or here if none is free.
#[cfg(feature = "dwg")]
pub(crate) fn drop_aside(value: impl Send + 'static) {
    if let Some(helper) = Helper::take() {
        helper.start(move || drop(value));
    }
}

fn on_threads(count: usize, worker: &(dyn Fn() + Sync)) {
    if count > 1
        && let Some(helper) = Helper::take()
    {
        helper.run_beside(worker, || on_threads(count - 1, worker));
    } else {
        worker();
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;

    #[test]
    fn jobs_that_start_jobs_from_several_callers_all_end_in_order() {
        let table = || map(20, |row| map(20, |column| join(|| row, || column)));
        let expected: Vec<Vec<_>> =
            (0..20).map(|row| (0..20).map(|column| (row, column)).collect()).collect();
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| assert_eq!(table(), expected));
            }
        });
    }

    #[test]
    fn a_job_may_start_jobs_while_it_holds_a_lock_that_its_siblings_need() {
        for _ in 0..2000 {
            let shared = std::sync::OnceLock::new();
            let sums = map(8, |_| *shared.get_or_init(|| map(8, |index| index).iter().sum::<usize>()));
            assert_eq!(sums, [28; 8]);
        }
    }

    #[test]
    fn a_panic_in_a_job_reaches_the_caller_and_later_calls_work() {
        assert!(catch_unwind(|| map(100, |index| assert!(index < 50))).is_err());
        assert_eq!(map(3, |index| index), [0, 1, 2]);
    }
}
