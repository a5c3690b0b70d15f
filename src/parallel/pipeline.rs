//! Jobs that helpers work on while their caller prepares further ones, or uses the first results.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Mutex,
        mpsc::{Receiver, sync_channel},
    },
};

use super::helpers::{CORES, Helper};

/// Gives the results in the order in which the jobs were added. It is an iterator over them, and runs jobs
/// itself while the next result is not there.
pub(crate) struct Pipeline<T> {
    /// Each helper that works on it has a share.
    waiting: Arc<Queue>,
    results: VecDeque<Receiver<T>>,
}

#[derive(Default)]
struct Queue(Mutex<VecDeque<Box<dyn FnOnce() + Send>>>);

impl Queue {
    /// Says whether there was a job.
    fn run_one(&self) -> bool {
        let job = self.0.lock().expect("no job runs under the lock").pop_front();
        job.map(|job| job()).is_some()
    }
}

/// It takes this many to keep a thread busy.
const JOBS_PER_THREAD: usize = 3;

impl<T> Default for Pipeline<T> {
    fn default() -> Self {
        Self { waiting: Arc::default(), results: VecDeque::new() }
    }
}

impl<T: Send + 'static> Pipeline<T> {
    pub fn add(&mut self, job: impl FnOnce() -> T + Send + 'static) {
        let (sender, result) = sync_channel(1);
        let job = Box::new(move || _ = sender.send(job()));
        self.waiting.0.lock().expect("no job runs under the lock").push_back(job);
        self.results.push_back(result);
        // The caller does a single job sooner than a helper could.
        if self.results.len() > 1
            && Arc::strong_count(&self.waiting) < *CORES
            && let Some(helper) = Helper::take()
        {
            let waiting = self.waiting.clone();
            helper.start(move || while waiting.run_one() {});
        }
    }

    /// Runs a job if many wait. Unlike [`Self::next_if_full`], this is not held up by one that takes long.
    pub fn help_if_full(&mut self) {
        if self.waiting.0.lock().expect("no job runs under the lock").len() > JOBS_PER_THREAD * *CORES {
            self.waiting.run_one();
        }
    }

    /// The next result, if there are more jobs than it takes to keep every thread busy.
    pub fn next_if_full(&mut self) -> Option<T> {
        if self.results.len() > JOBS_PER_THREAD * *CORES { self.next() } else { None }
    }
}

impl<T> Iterator for Pipeline<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let result = self.results.pop_front()?;
        loop {
            if let Ok(done) = result.try_recv() {
                return Some(done);
            } else if !self.waiting.run_one() {
                return Some(result.recv().expect("a job has panicked"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;

    #[test]
    fn results_keep_their_order_whenever_they_are_taken() {
        let (mut pipeline, mut results) = (Pipeline::default(), Vec::new());
        for number in 0..5000 {
            pipeline.add(move || number);
            results.extend(pipeline.next_if_full());
        }
        assert!(!results.is_empty());
        assert!(results.into_iter().chain(pipeline).eq(0..5000));
    }

    #[test]
    fn a_panic_in_a_job_reaches_the_caller() {
        let run = || {
            let mut pipeline = Pipeline::default();
            (0..100).for_each(|number| pipeline.add(move || assert_ne!(number, 3)));
            pipeline.count()
        };
        assert!(catch_unwind(run).is_err());
    }
}
